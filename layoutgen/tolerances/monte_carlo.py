"""Monte Carlo over the tolerances: each sample's margins, and what each tolerance costs.

`samples` are (sample, tolerance), in the shares that `Variation.of` takes.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.fixture import through_connectors
from analysis.progress import Meter, Progress
from analysis.twoport import decibels
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design, load_in_model
from layoutgen.prediction.response import Response
from layoutgen.prediction.solvers import solver_of
from layoutgen.prediction.spec import (
    Requirement,
    band_frequencies,
    requirements,
    spec_top_hz,
    top_frequency_hz,
)
from layoutgen.synthesis import strip_of
from layoutgen.tolerances.surrogate import FastSweep, SolvedSurrogate, Surrogate, full_wave_mapping
from layoutgen.tolerances.variation import CORNERS, NOMINAL, TOLERANCES, Variation, spreads_of

CONFIDENCE = 0.95

_COARSENING = 0.7  # the error of coarser slices is nearly the same in every sample
_TRUSTED_DB = 0.5  # of weighted margin, between the solver and the surrogate


@dataclass(frozen=True)
class Influence:
    """One tolerance alone, at the worse of its two ends. Margins are weighted.

    `spread` is in mm for `height` and `etch`.
    """

    tolerance: str
    spread: float
    margin_db: float
    margin_lost_db: float

    def __str__(self) -> str:
        unit = " mm" if self.tolerance in ("height", "etch") else ""
        return f"{self.tolerance} ±{self.spread:.3g}{unit}"


def draw_samples(count: int, seed: int) -> Reals:
    """Uniform over each tolerance: a data sheet gives limits, and promises no more than that."""
    return np.random.default_rng(seed).uniform(-1, 1, (count, len(TOLERANCES)))


def wilson_interval(passes: int, samples: int) -> tuple[float, float]:
    """Wilson's score interval, which holds at shares of 0 and 1 too."""
    from scipy.stats import binomtest  # slow to import

    low, high = binomtest(passes, samples).proportion_ci(CONFIDENCE, "wilson")
    return float(low), float(high)


def by_surface(nominal: Response, copper: Copper) -> bool:
    """True where the samples come from a response surface, and not from the line model."""
    return nominal.solver.full_wave and not copper.is_smooth_strip


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    design: Design
    surrogate: Surrogate | SolvedSurrogate
    delay: float
    bias_db: Reals  # (requirement,): what the nominal margins lack, for want of finer slices
    drift_db: Reals  # (2, tolerance, requirement): what they lack at the low and the high end

    @classmethod
    def of(cls, nominal: Response, copper: Copper, meter: Meter) -> Self:
        design, solver = load_in_model(nominal.design, nominal.model), nominal.solver
        surrogate: Surrogate | SolvedSurrogate
        if by_surface(nominal, copper):
            surrogate = SolvedSurrogate.of(design, copper, meter)
        else:
            slices = solver.slices(strip_of(design, copper), spec_top_hz(design), _COARSENING)
            mapping = full_wave_mapping(design, copper, slices, meter) if solver.full_wave else None
            surrogate = Surrogate(slices, design.port_impedance_ohm, mapping, design.connectors)
        wanted = np.array([verdict.margin_db for verdict in nominal.verdicts])
        delay = design.substrate.in_si().delay(copper.path_length)
        drift = np.zeros((2, len(TOLERANCES), len(wanted)))
        study = cls(design, surrogate, delay, np.zeros_like(wanted), drift)
        return replace(study, bias_db=wanted - study.margins_db(NOMINAL)[0])

    def margins_db(self, samples: Reals, progress: Progress | None = None) -> Reals:
        """(sample, requirement), on the frequencies of a verdict."""
        needs, sweep = list(requirements(self.design.spec)), self._in_bands
        margins = np.empty((len(samples), len(needs)))
        for row, shares in enumerate(samples):
            if progress:
                progress(row, len(samples))
            s = sweep(Variation.of(self.design, shares))
            margins[row] = _least_margins_db(needs, self._frequency, s)
        low, high = self.drift_db
        return margins + self.bias_db + (-samples).clip(0) @ low + samples.clip(0) @ high

    def envelope_db(self, samples: Reals, frequency: Reals) -> Reals:
        """The least and then the greatest level of the samples, (2, frequencies, 2, 2)."""
        sweep = self._fast_sweep(frequency)
        levels = [decibels(sweep(Variation.of(self.design, shares))) for shares in samples]
        return np.stack([np.min(levels, axis=0), np.max(levels, axis=0)])

    def influences(self) -> tuple[Influence, ...]:
        """The one that costs most comes first."""
        alone, spreads = np.eye(len(TOLERANCES)), spreads_of(self.design)
        margins = (self.margins_db(np.vstack([NOMINAL, alone, -alone])) * self._weights).min(axis=1)
        nominal, worst = float(margins[0]), margins[1:].reshape(2, -1).min(axis=0).tolist()
        found = [
            Influence(name, spread, margin, nominal - margin)
            for (name, spread), margin in zip(spreads.items(), worst, strict=True)
        ]
        return tuple(sorted(found, key=lambda influence: influence.margin_db))

    def calibrated(self, copper: Copper, meter: Meter) -> tuple[Self, tuple[Finding, ...]]:
        """Tied to the solver at both ends of er and of height, and checked at the worst corner.

        The nominal mapping does not follow all that changes with the laminate: leakage round a deep
        stop band, above all, grows with the height.
        """
        spreads, drift = spreads_of(self.design), np.zeros_like(self.drift_db)
        mapped = isinstance(self.surrogate, Surrogate)  # a response surface has those ends already
        varied = [name for name in ("er", "height") if mapped and spreads[name]]
        ends = [(side, TOLERANCES.index(name)) for name in varied for side in (0, 1)]
        *parts, last = meter.split(len(ends) + 1)
        for (side, index), part in zip(ends, parts, strict=True):
            shares = np.eye(len(TOLERANCES))[index] * (-1, 1)[side]
            drift[side, index] = self._shortfall_db(copper, shares, part)
        study = replace(self, drift_db=drift)
        corners = study.margins_db(CORNERS) * self._weights
        worst, need = np.unravel_index(corners.argmin(), corners.shape)
        error = float((study._shortfall_db(copper, CORNERS[worst], last) * self._weights)[need])
        if abs(error) <= _TRUSTED_DB:
            return study, ()
        message = (
            f"at the worst corner the solver finds {abs(error):.1f} dB "
            f"{'less' if error < 0 else 'more'} margin than the sampling does, so the yield is "
            "rough."
        )
        mend = "Design for more margin, or narrow the tolerances by measuring the laminate."
        return study, (Finding("warning", "yield-rough", "tolerance", message, mend),)

    def _shortfall_db(self, copper: Copper, shares: Reals, meter: Meter) -> Reals:
        """The solver's margins in one sample, less the surrogate's."""
        design, etched = Variation.of(self.design, shares).applied(self.design, copper)
        frequency = np.union1d(self._frequency, [top_frequency_hz(design)])
        s = solver_of(design).solve(etched, frequency, meter).s
        s = through_connectors(s, frequency, design.connectors)
        solved = _least_margins_db(requirements(design.spec), frequency, s)
        return solved - self.margins_db(shares[None])[0]

    @property
    def _weights(self) -> list[float]:
        return [need.weight for need in requirements(self.design.spec)]

    @cached_property
    def _frequency(self) -> Reals:
        return band_frequencies(self.design.spec, self.delay)

    @cached_property
    def _in_bands(self) -> Callable[[Variation], Complexes]:
        return self._fast_sweep(self._frequency)

    def _fast_sweep(self, frequency: Reals) -> Callable[[Variation], Complexes]:
        if isinstance(self.surrogate, SolvedSurrogate):
            return partial(self.surrogate, frequency=frequency)
        trials = [Variation.of(self.design, shares) for shares in CORNERS[[0, -1]]]
        return FastSweep.proven(self.surrogate, frequency, self.delay, trials)


def _least_margins_db(needs: Iterable[Requirement], frequency: Reals, s: Complexes) -> Reals:
    return np.array([need.margin_db(s[need.inside(frequency)]).min() for need in needs])
