"""A fast stand-in for a design's model.

For a smooth strip it is the matrix method, space-mapped if the model is full wave. For other copper
it is a response surface through a few solutions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from analysis.cascade import Slices, cascade
from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.fixture import Connectors, through_connectors
from analysis.interpolation import even_stencil
from analysis.progress import Meter, Progress
from analysis.response_surface import ResponseSurface
from analysis.space_mapping import SpaceMapping, extract_mapping
from analysis.twoport import as_entries, as_matrices
from layoutgen.inputs.design import Design
from layoutgen.prediction.solvers import solver_of
from layoutgen.prediction.spec import band_frequencies, spec_top_hz, top_frequency_hz
from layoutgen.tolerances.variation import NOMINAL, TOLERANCES, Variation, spreads_of

_FITTED_PER_RIPPLE = 6  # points of the full-wave sweep from which the mapping is extracted
_FITTED = (40, 200)  # the least and the most of those
_BETWEEN_BANDS = 1001  # points, as the output mapping is read off them when the bands move

_HEADROOM = 1.08  # above the top frequency, for the bands to move into
_SURFACE_POINTS = 3001
_COARSENING = 0.7

_SOLVED_PER_RIPPLE = 4.0  # twice Nyquist's rate, at which the stencil is good to about 1e-3
_STENCIL = 8  # points of each local polynomial
_ALLOWED_ERROR = 1e-3  # of a reflection, and of S21 as a share of itself
_FAINTEST = 1e-150  # keeps 1 / S21 finite


@dataclass(frozen=True, eq=False)
class Surrogate:
    """One strip, under any variation."""

    slices: Slices  # from edge to edge, as drawn
    ports: tuple[float, float]
    mapping: SpaceMapping | None
    connectors: Connectors | None

    def mapped_slices(self, variation: Variation) -> Slices:
        etched = Slices(variation.etched(self.slices.width), self.slices.length)
        return self.mapping.mapped(etched) if self.mapping else etched

    def coarse(self, variation: Variation, frequency: Reals) -> Complexes:
        """`entries` of the matrix method, before the output mapping."""
        slices = self.mapped_slices(variation)
        return as_entries(cascade(slices, variation.cross_section, frequency, self.ports))

    def corrected(self, entries: Complexes, variation: Variation, frequency: Reals) -> Complexes:
        """`s`. The output mapping moves in frequency with the bands, as the waves slow."""
        s = as_matrices(entries)
        if self.mapping:
            s = self.mapping.corrected(entries, frequency * variation.slowing)
        return through_connectors(s, frequency, self.connectors)

    def __call__(self, variation: Variation, frequency: Reals) -> Complexes:
        return self.corrected(self.coarse(variation, frequency), variation, frequency)


@dataclass(frozen=True, eq=False)
class SolvedSurrogate:
    """Any copper, under any variation within its tolerances."""

    surface: ResponseSurface
    connectors: Connectors | None

    @classmethod
    def of(cls, design: Design, copper: Copper, meter: Meter) -> Self:
        frequency = np.linspace(0, _HEADROOM * top_frequency_hz(design), _SURFACE_POINTS)
        # A coarser mesh will do, as the nominal margins are put right afterwards.
        coarse = {"refinement": _COARSENING * design.analysis.refinement}
        design = replace(design, analysis=design.analysis.model_copy(update=coarse))
        parts = iter(meter.split(2 * len(TOLERANCES)))

        def solved(shares: Reals) -> Complexes:
            varied, etched = Variation.of(design, shares).applied(design, copper)
            return solver_of(varied).solve(etched, frequency, next(parts)).s

        spreads, alone = spreads_of(design), np.eye(len(TOLERANCES))
        # Loss acts in proportion, so one end of it will do.
        ends = [
            (
                solved(-shares) if spread and name != "tan_delta" else None,
                solved(shares) if spread else None,
            )
            for (name, spread), shares in zip(spreads.items(), alone, strict=True)
        ]
        return cls(ResponseSurface.through(frequency, solved(NOMINAL[0]), ends), design.connectors)

    def __call__(self, variation: Variation, frequency: Reals) -> Complexes:
        s = self.surface(np.array(variation.shares), frequency)
        return through_connectors(s, frequency, self.connectors)


def full_wave_mapping(
    design: Design, copper: Copper, slices: Slices, progress: Progress
) -> SpaceMapping:
    """From one run of the design's solver. `slices` are the same copper."""
    line, top = design.cross_section, spec_top_hz(design)
    delay = line.substrate.delay(copper.path_length)
    # The solver's mesh follows the highest frequency, so this ends where `check` does.
    everywhere = np.linspace(0, top_frequency_hz(design), _BETWEEN_BANDS)
    frequency = np.union1d(everywhere, band_frequencies(design.spec, delay))
    s = solver_of(design).solve(copper, frequency, progress).s
    points = int(np.clip(_FITTED_PER_RIPPLE * 2 * delay * top, *_FITTED))
    return extract_mapping(slices, line, frequency, s, design.port_impedance_ohm, points, top)


@dataclass(frozen=True, eq=False)
class FastSweep:
    """A surrogate at dense frequencies, interpolated from a few.

    1 / S21, S11 / S21 and S22 / S21 have no poles: they are sums of waves no longer than the strip.
    So local polynomials give them everywhere, sharp resonances included.
    """

    surrogate: Surrogate
    frequency: Reals
    solved: Reals
    interpolation: sparse.csr_array | None  # (frequency, solved)

    @classmethod
    def proven(
        cls, surrogate: Surrogate, frequency: Reals, delay: float, trials: Sequence[Variation]
    ) -> Self:
        """With as many solved frequencies as it takes to agree with a full sweep of `trials`."""
        wanted = [surrogate(variation, frequency) for variation in trials]
        step = 1 / (2 * delay * _SOLVED_PER_RIPPLE)
        while True:
            spans = np.split(frequency, np.flatnonzero(np.diff(frequency) > 2 * step) + 1)
            solved, blocks = zip(*(_thinned(span, step) for span in spans), strict=True)
            if sum(map(len, solved)) > len(frequency) / 2:
                return cls(surrogate, frequency, frequency, None)
            interpolation = sparse.block_diag(blocks, "csr")
            fast = cls(surrogate, frequency, np.concatenate(solved), interpolation)
            if all(map(_agree, map(fast, trials), wanted)):
                return fast
            step /= 1.4

    def __call__(self, variation: Variation) -> Complexes:
        entries = self.surrogate.coarse(variation, self.solved)
        if self.interpolation is not None:
            smooth = np.ascontiguousarray(_over_s21(entries).T).view(float)
            entries = _over_s21((self.interpolation @ smooth).view(complex).T)
        return self.surrogate.corrected(entries, variation, self.frequency)


def _thinned(span: Reals, step: float) -> tuple[Reals, sparse.csr_array]:
    """Even points over the span, and the Lagrange weights that give it back from them."""
    count = max(int(np.ptp(span) / step) + 2, _STENCIL)
    if count >= len(span):
        return span, sparse.eye_array(len(span), format="csr")
    columns, weights = even_stencil((span - span[0]) / np.ptp(span) * (count - 1), _STENCIL, count)
    layout = weights.ravel(), columns.ravel(), _STENCIL * np.arange(len(span) + 1)
    return np.linspace(span[0], span[-1], count), sparse.csr_array(layout, (len(span), count))


def _over_s21(entries: Complexes) -> Complexes:
    """S11, 1 and S22 over S21. This is its own inverse."""
    first, through, second = entries
    inverse = 1 / (through + _FAINTEST)
    return np.stack([first * inverse, inverse, second * inverse])


def _agree(s: Complexes, wanted: Complexes) -> bool:
    scale = np.where(np.eye(2, dtype=bool), 1, np.abs(wanted))
    return bool((np.abs(s - wanted) <= _ALLOWED_ERROR * scale).all())
