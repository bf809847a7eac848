"""What the search lowers: a soft maximum of the misses, over frequencies and variations.

A penalty on the slope of the strip's edge keeps the profile smooth. The line model misjudges
steeper lobes badly, and below a slope of 3 no tip or notch can break a fab's rule.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from analysis.cascade import LineTable, Slices, converged_slices
from analysis.constants import Complexes, Reals
from analysis.fixture import connectors_jacobian, through_connectors
from analysis.sensitivity import sensitivity
from analysis.space_mapping import FACTOR_RANGE, SpaceMapping
from analysis.twoport import as_entries, as_matrices
from layoutgen.inputs.design import Design
from layoutgen.optimiser.bounds import Bounds
from layoutgen.optimiser.levenberg import QuadraticModel
from layoutgen.optimiser.parametrisation import Parametrisation, SlicedProfile, length_of
from layoutgen.prediction.finish import finished
from layoutgen.prediction.spec import Requirement, band_frequencies, requirements, spec_top_hz
from layoutgen.synthesis import feed_strip
from layoutgen.tolerances.surrogate import Surrogate
from layoutgen.tolerances.variation import Variation
from layoutgen.units import from_ghz

_DB_PER_NEPER = 20 / np.log(10)
_LOWEST_HZ = 1e3  # stands for 0 Hz, where a line's constants have no logarithm
_QUIET = 1e-4  # reflections below this are all equally good
_ROWS = {"min_return_loss": (0, 2), "max_insertion_loss": (1,), "min_rejection": (1,)}

STEEPEST_EDGE = 2.0  # sideways over along
_STEEPNESS_COST = 10.0  # dB, for each slice at twice that slope


@dataclass(frozen=True, eq=False)
class Objective:
    design: Design
    bounds: Bounds
    shape: Parametrisation
    frequency: Reals
    fineness: int  # slices in each span of the shape
    variations: tuple[Variation, ...]  # the nominal one, and the corners that were once the worst
    corners: tuple[Variation, ...] = ()
    mapping: SpaceMapping | None = None
    # A mapping holds near the `centre` where it was extracted. Leaving that has a cost, in dB.
    centre: Reals | None = field(default=None, repr=False)
    proximal_weight: float = 0.0
    with_finish: bool = False  # every sample is judged with the most loss that the finish may add
    errors_db: tuple[float, ...] = ()  # the solver's, by which each limit is then tightened

    def model_at(self, x: Reals, softness: float) -> QuadraticModel:
        """Eq. 7.1, within a few times `softness` of the largest weighted miss. All in dB."""
        sliced = self.shape.sliced(x, self.fineness)
        pairs = zip(self.variations, self._tables, strict=True)
        each = [self._misses(sliced, variation, table) for variation, table in pairs]
        miss, gradient, sideways_rows = (np.concatenate(part) for part in zip(*each, strict=True))
        share = np.exp((miss - miss.max()) / softness)
        cost = miss.max() + softness * np.log(share.sum())
        share /= share.sum()
        mean_gradient, felt = share @ gradient, share > 1e-6
        centred = (gradient[felt] - mean_gradient) / np.sqrt(softness)
        rows = np.vstack([centred, sideways_rows[felt]])
        rows *= np.tile(np.sqrt(share[felt]), 2)[:, None]
        misses = QuadraticModel(cost, mean_gradient, rows.T @ rows)
        return misses.plus(_steepness_cost(sliced)).plus(self._regularisation(x))

    def dense_margins(self, x: Reals) -> tuple[Reals, Reals]:
        """Frequencies as dense as a verdict's, and the least weighted margin at each.

        The margins are (variation, frequency): the nominal one, and then each corner.
        """
        frequency = _above_dc(band_frequencies(self.design.spec, self.delay(x)))
        variations, surrogate = (self.variations[0], *self.corners), self._surrogate(self.slices(x))
        margins = np.full((len(variations), len(frequency)), np.inf)
        for margin, variation in zip(margins, variations, strict=True):
            s = surrogate(self._finished(variation), frequency)
            for need in self._needs:
                inside = need.inside(frequency)
                own = need.weight * need.margin_db(s[inside])
                margin[inside] = np.minimum(margin[inside], own)
        return frequency, margins

    def nominal_s(self, x: Reals, frequency: Reals) -> Complexes:
        return self._surrogate(self.slices(x))(self.variations[0], frequency)

    def with_worst_points(self, x: Reals, within_db: float) -> "Objective":
        """With the dips of the dense margin, and each band's worst corner, taken in."""
        frequency, margins = self.dense_margins(x)
        margin = margins.min(axis=0)
        dip = (margin[1:-1] < margin[:-2]) & (margin[1:-1] <= margin[2:])
        dips = frequency[1:-1][dip & (margin[1:-1] < margin.min() + within_db)]
        judged, needs = (self.variations[0], *self.corners), self._needs
        worst = [judged[margins[:, need.inside(frequency)].min(axis=1).argmin()] for need in needs]
        variations = tuple(dict.fromkeys([*self.variations, *worst]))
        return replace(self, frequency=np.union1d(self.frequency, dips), variations=variations)

    def delay(self, x: Reals) -> float:
        """With a tenth to spare, for wide strips are slower than the feeds."""
        return (
            1.1
            * (length_of(x) + sum(feed.length.sum() for feed in self._feeds))
            / self.bounds.speed
        )

    def slices(self, x: Reals) -> Slices:
        """From edge to edge."""
        return self._with_feeds(self.shape.sliced(x, self.fineness))

    def _with_feeds(self, sliced: SlicedProfile) -> Slices:
        first, second = self._feeds
        return Slices(
            np.concatenate([first.width, np.exp(sliced.log_width), second.width[::-1]]),
            np.concatenate([first.length, np.exp(sliced.log_length), second.length[::-1]]),
        )

    def _finished(self, variation: Variation) -> Variation:
        if not self.with_finish:
            return variation
        return replace(variation, cross_section=finished(self.design, variation.cross_section))

    def _surrogate(self, slices: Slices) -> Surrogate:
        design = self.design
        return Surrogate(slices, design.port_impedance_ohm, self.mapping, design.connectors)

    def _misses(
        self, sliced: SlicedProfile, variation: Variation, table: LineTable
    ) -> tuple[Reals, Reals, Reals]:
        """The weighted misses, their Jacobian (miss, x), and rows for the rest of the Hessian."""
        drawn = self._with_feeds(sliced)
        surrogate = self._surrogate(drawn)
        mapped = surrogate.mapped_slices(variation)
        s, by_width, by_length = sensitivity(mapped, table, surrogate.ports)
        start = len(self._feeds[0].width)
        own = slice(start, start + len(sliced.log_width))
        width_by_x = sliced.width_by_x * (drawn.width / variation.etched(drawn.width))[own, None]
        by_x = (width_by_x.T @ by_width[:, own].view(float)).view(complex)
        moving = sliced.length_by_x.any(axis=0)
        by_moving = sliced.length_by_x.T[moving] @ by_length[:, own].view(float)
        by_x[:, moving] += by_moving.view(complex)
        if self.mapping:
            gain, offset = self.mapping.output_terms(self.frequency * variation.slowing)
            s, by_x = s * gain + offset, by_x * gain[:, None]
        if connectors := surrogate.connectors:
            # e, g: entries seen and of the board. f: frequency. x: parameter.
            by_x = np.einsum(
                "egf,gxf->exf", connectors_jacobian(s, self.frequency, connectors), by_x
            )
            s = as_entries(through_connectors(as_matrices(s), self.frequency, connectors))
        return self._in_decibels(s, by_x.swapaxes(1, 2))

    def _in_decibels(self, s: Complexes, by_x: Complexes) -> tuple[Reals, Reals, Reals]:
        """From `entries`, and their Jacobian (3, frequencies, x)."""
        power = np.abs(s) ** 2 + np.array([[_QUIET**2], [1e-200], [_QUIET**2]])
        level, log_by_x = 10 * np.log10(power), by_x * (s.conj() / power)[..., None]
        miss, gradient, sideways_rows = [], [], []
        for need in self._needs:
            inside = need.inside(self.frequency)
            scale = need.weight * need.sign
            for row in _ROWS[need.demand]:
                miss.append(scale * (level[row, inside] + need.limit_db))
                gradient.append(scale * _DB_PER_NEPER * log_by_x[row, inside].real)
                # A reflection grows when it is pushed sideways too; a stop band's log is straight.
                sideways = 0.0 if row == 1 else np.sqrt(_DB_PER_NEPER)
                sideways_rows.append(sideways * log_by_x[row, inside].imag)
        return np.concatenate(miss), np.concatenate(gradient), np.concatenate(sideways_rows)

    def _regularisation(self, x: Reals) -> QuadraticModel:
        smoothing, bent = self.shape.smoothing, x - self.shape.plainest
        moved = np.zeros_like(x) if self.centre is None else x - self.centre
        return QuadraticModel(
            float(bent @ smoothing @ bent + self.proximal_weight * moved @ moved),
            2 * (smoothing @ bent + self.proximal_weight * moved),
            2 * (smoothing + self.proximal_weight * np.eye(len(x))),
        )

    @cached_property
    def _needs(self) -> list[Requirement]:
        pairs = zip_longest(requirements(self.design.spec), self.errors_db)
        return [need.tightened(error_db or 0.0) for need, error_db in pairs]

    @cached_property
    def _feeds(self) -> list[Slices]:
        """From each of the board's edges to the profile."""
        if self.design.board.feed_length_mm == 0:
            return [Slices(np.empty(0), np.empty(0))] * 2
        slab, top = self.design.substrate.in_si(), spec_top_hz(self.design)
        return [
            converged_slices(feed_strip(self.design, end, width), slab, top, 0.5)
            for end, width in enumerate(self.shape.end_widths)
        ]

    @cached_property
    def _tables(self) -> list[LineTable]:
        feeds = np.concatenate([feed.width for feed in self._feeds])
        span = np.r_[self.bounds.narrowest.size, self.bounds.widest.size, feeds]
        reach = FACTOR_RANGE if self.mapping else np.ones(1)
        spans = (np.outer(variation.etched(span), reach) for variation in self.variations)
        return [
            LineTable(self._finished(variation).cross_section, widths, self.frequency)
            for widths, variation in zip(spans, self.variations, strict=True)
        ]


def _steepness_cost(sliced: SlicedProfile) -> QuadraticModel:
    """The sum of the squared excesses of slope, as shares of the limit."""
    width, (run, steepness) = np.exp(sliced.log_width), _steepness(sliced)
    at = np.flatnonzero(np.abs(steepness) > 1)
    rise_by_x = (
        width[at + 1, None] * sliced.width_by_x[at + 1] - width[at, None] * sliced.width_by_x[at]
    )
    length_by_x = (sliced.length_by_x[at] + sliced.length_by_x[at + 1]) / 2
    by_x = rise_by_x / run[at, None] - steepness[at, None] * length_by_x
    excess = steepness[at] - np.sign(steepness[at])
    return QuadraticModel(
        _STEEPNESS_COST * float(excess @ excess),
        2 * _STEEPNESS_COST * excess @ by_x,
        2 * _STEEPNESS_COST * by_x.T @ by_x,
    )


def steepness_pressure(sliced: SlicedProfile) -> float:
    """How fast the cost would fall with the log of the limit."""
    steepness = np.abs(_steepness(sliced)[1])
    return float(2 * _STEEPNESS_COST * np.maximum(steepness - 1, 0) @ steepness)


def _steepness(sliced: SlicedProfile) -> tuple[Reals, Reals]:
    """The change of width allowed between neighbouring slices, and the share that is used."""
    length = np.exp(sliced.log_length)
    allowed = STEEPEST_EDGE * (length[1:] + length[:-1])
    return allowed, np.diff(np.exp(sliced.log_width)) / allowed


def search_frequencies(design: Design, delay: float, per_ripple: float) -> Reals:
    """A few points for each ripple of each band, closer at its edges, where ripples crowd."""
    grids = []
    for band in design.spec:
        low, high = from_ghz(np.array(band.band_ghz))
        even = np.linspace(0, 1, int(per_ripple * (2 * delay * (high - low) + 1.5)))
        grids.append(low + (high - low) * (even + np.sin(np.pi / 2 * even) ** 2) / 2)
    return _above_dc(np.concatenate(grids))


def _above_dc(frequency: Reals) -> Reals:
    return np.unique(np.maximum(frequency, _LOWEST_HZ))
