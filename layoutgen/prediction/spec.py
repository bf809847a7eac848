"""Judging a response against the [[spec]] bands."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.twoport import decibels
from layoutgen.inputs.design import Design
from layoutgen.inputs.sections import SpecBand
from layoutgen.units import from_ghz, to_ghz

Status = Literal["pass", "fail", "unverified"]
Demand = Literal["min_return_loss", "max_insertion_loss", "min_rejection"]

_POINTS_PER_BAND = (501, 10_001)
_POINTS_PER_RIPPLE = 100  # so that the worst of a sharp resonance is not stepped over
_INSERTION_LOSS_WEIGHT = 10.0  # its limits are about a tenth of the others


@dataclass(frozen=True)
class Requirement:
    """One limit of one band. `band` counts from 1."""

    band: int
    low_hz: float
    high_hz: float
    demand: Demand
    limit_db: float

    @property
    def weight(self) -> float:
        """Of a dB of this margin, where one figure must stand for the whole spec."""
        return _INSERTION_LOSS_WEIGHT if self.demand == "max_insertion_loss" else 1.0

    @property
    def sign(self) -> int:
        """1 if more loss is better, and -1 if less is."""
        return -1 if self.demand == "max_insertion_loss" else 1

    def inside(self, frequency: Reals) -> slice:
        """The part of a rising array of frequencies that lies in the band."""
        first = np.searchsorted(frequency, self.low_hz * (1 - 1e-12))
        return slice(first, np.searchsorted(frequency, self.high_hz * (1 + 1e-12), side="right"))

    def level_db(self, s: Complexes) -> Reals:
        """The loss that is limited. Return loss is that of the worse port."""
        if self.demand == "min_return_loss":
            return -decibels(np.maximum(np.abs(s[..., 0, 0]), np.abs(s[..., 1, 1])))
        return -decibels(s[..., 1, 0])

    def margin_db(self, s: Complexes) -> Reals:
        return self.sign * (self.level_db(s) - self.limit_db)

    def tightened(self, by_db: float) -> "Requirement":
        return replace(self, limit_db=self.limit_db + self.sign * by_db)

    def __str__(self) -> str:
        bound, loss = self.demand.split("_", 1)
        limit = f"{'at least' if bound == 'min' else 'at most'} {self.limit_db:g} dB"
        span = f"{to_ghz(self.low_hz):g} to {to_ghz(self.high_hz):g} GHz"
        return f"{span}, {loss.replace('_', ' ')} {limit}"


@dataclass(frozen=True)
class Verdict:
    """A requirement's worst point. A negative margin is a miss.

    `finish_db` is the most that the board's finish may take from the margin, and `error_db` the
    most that the full-wave solver's own error may.
    """

    requirement: Requirement
    status: Status
    worst_db: float
    worst_hz: float
    margin_db: float
    finish_db: float = 0.0
    error_db: float = 0.0

    @property
    def sure_db(self) -> float:
        """The margin, less the solver's error."""
        return self.margin_db - self.error_db

    @property
    def error_at_limit_db(self) -> float:
        """The solver's error on a board that only just passes.

        A small error in |S| is many dB at a null. It grows as the root of |S|, as in eq. 6.6.
        """
        if self.requirement.demand == "max_insertion_loss" or self.margin_db <= 0:
            return self.error_db
        share = (10 ** (self.error_db / 20) - 1) * 10 ** (-self.margin_db / 40)
        return float(decibels(np.array(1 + share)))

    @property
    def within_error(self) -> bool:
        return self.sure_db < 0 <= self.margin_db

    @property
    def rests_on_finish(self) -> bool:
        return 0 <= self.sure_db < self.finish_db

    def to_dict(self) -> dict[str, Any]:
        own = asdict(self)
        return own.pop("requirement") | own


def requirements(spec: tuple[SpecBand, ...]) -> Iterator[Requirement]:
    for number, band in enumerate(spec, 1):
        limits: dict[Demand, float | None] = {
            "min_return_loss": band.min_return_loss_db,
            "max_insertion_loss": band.max_insertion_loss_db,
            "min_rejection": band.min_rejection_db,
        }
        for demand, limit in limits.items():
            if limit is not None:
                low, high = band.band_ghz
                yield Requirement(number, from_ghz(low), from_ghz(high), demand, limit)


def spec_top_hz(design: Design) -> float:
    """The highest frequency of the spec, or 0 without one."""
    return from_ghz(max((band.band_ghz[1] for band in design.spec), default=0))


def top_frequency_hz(design: Design) -> float:
    """The highest at which a design is predicted."""
    return max(spec_top_hz(design), from_ghz(design.sweep.stop_ghz))


def band_frequencies(spec: tuple[SpecBand, ...], delay: float) -> Reals:
    """Dense points over every band, edges included: a verdict must not depend on the sweep."""
    grids = [np.empty(0)]
    for band in spec:
        low, high = from_ghz(np.array(band.band_ghz))
        ripples = 2 * delay * (high - low)
        count = int(np.clip(_POINTS_PER_RIPPLE * ripples, *_POINTS_PER_BAND))
        grids.append(np.linspace(low, high, count))
    return np.unique(np.concatenate(grids))


def judge(
    requirement: Requirement,
    frequency: Reals,
    s: Complexes,
    ceiling_hz: float,
    finish_loss_db: Reals | None = None,
    error: Reals | None = None,
) -> Verdict:
    """A miss under the ceiling fails. A band above it is unverified.

    So is one whose margin the finish may take, or the `error` of each |S|, (frequencies, 2, 2).
    """
    inside = requirement.inside(frequency)
    frequency, s = frequency[inside], s[inside]
    margin = requirement.margin_db(s)
    trusted = np.where(frequency <= ceiling_hz, margin, np.inf)
    status: Status = "unverified" if requirement.high_hz > ceiling_hz else "pass"
    worst = int(np.argmin(margin))
    if trusted.min() < 0:
        status, worst = "fail", int(np.argmin(trusted))
    level = float(requirement.level_db(s[worst]))
    verdict = Verdict(requirement, status, level, float(frequency[worst]), float(margin[worst]))
    if finish_loss_db is not None and requirement.demand == "max_insertion_loss":
        finish_db = margin.min() - (margin - finish_loss_db[inside]).min()
        verdict = replace(verdict, finish_db=float(finish_db))
    if error is not None:
        worsened = np.abs(s) + requirement.sign * error[inside]
        at_worst = requirement.margin_db(np.maximum(worsened, 1e-9))
        verdict = replace(verdict, error_db=float(margin.min() - at_worst.min()))
    in_doubt = verdict.rests_on_finish or verdict.within_error
    return replace(verdict, status="unverified") if in_doubt else verdict


def weighted_margin_db(verdicts: Iterable[Verdict]) -> float:
    return min(verdict.requirement.weight * verdict.margin_db for verdict in verdicts)
