"""Many starts, of which the best few go on, and a polish of the winner on dense frequencies.

Each start is a Bragg grating: a ripple in width that reflects a stop band, and fades at both ends.
The counts and shares here are empirical, tuned on the specs of tests/benchmarks/bench_design.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import count, islice

import numpy as np

from analysis.constants import Reals
from analysis.progress import Meter
from layoutgen.inputs.design import Design, load
from layoutgen.optimiser.bounds import Bounds, edges_hz
from layoutgen.optimiser.levenberg import levenberg_marquardt
from layoutgen.optimiser.objective import Objective, search_frequencies
from layoutgen.optimiser.parametrisation import (
    SHORTEST_CELL,
    Cells,
    Parametrisation,
    Spline,
    length_entry,
    log_width_range,
)
from layoutgen.prediction.draft import Draft, draft_frequencies
from layoutgen.prediction.spec import spec_top_hz
from layoutgen.tolerances.variation import NOMINAL, Variation
from layoutgen.units import from_mm

Start = tuple[Parametrisation, Reals]
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)
_SPANS = (44, 200)  # the least and the most of a spline
_SPANS_PER_WAVELENGTH = 11  # at the top of the spec: five to a Bragg period
_SPAN_IN_FAB_FEATURES = 2.0  # a shorter span could draw what the fab cannot etch
_RIPPLE_TIMES_PERIODS = 4.0  # in log width; it gives about 10 dB of rejection
_LOW_PASS_BOOST = 2.5  # of the ripple: see `spline_starts`


@dataclass(frozen=True)
class Stage:
    starts: int
    steps: int
    softness_db: float
    fineness: int
    points_per_ripple: float


_STAGES = (Stage(20, 14, 2.5, 2, 5), Stage(6, 25, 1.0, 2, 7), Stage(3, 40, 0.4, 3, 6))
_POLISH = ((20, 0.2), (20, 0.1), (15, 0.05), (10, 0.05))  # steps and softness in dB
_POLISH_FINENESS = 5
_CHASE = ((15, 0.2),) * 5  # more rounds, if a sharp resonance has slipped between the frequencies
_AROUND = np.arange(-60, 61, 3)  # dense points beside it, so that it gains nothing by moving
_WATCHED_DB = 1.0  # a dip this near to the worst margin joins the frequencies
# Slices times frequencies. Larger problems get fewer starts and fewer steps of polish.
_USUAL_STAGE, _USUAL_POLISH = 6000, 50_000


@dataclass(frozen=True, eq=False)
class Candidate:
    objective: Objective
    x: Reals

    @cached_property
    def margin(self) -> float:
        """The least weighted margin, on dense frequencies and in every variation."""
        return float(self.objective.dense_margins(self.x)[1].min())

    def design(self) -> Design:
        objective = self.objective
        return load(objective.design, profile=objective.shape.profile(self.x, objective.bounds))

    def draft(self) -> Draft:
        objective, frequency = self.objective, draft_frequencies(self.objective.design)
        s = objective.nominal_s(self.x, frequency)
        return Draft(self.design(), frequency, s, objective.mapping is not None)


def multistart(
    design: Design, bounds: Bounds, starts: Iterator[Start], meter: Meter
) -> list[Candidate]:
    """The best few of the starts on the nominal board, best first, still to be polished."""
    variations = (Variation.of(design, NOMINAL[0]),)
    candidates = [
        Candidate(Objective(design, bounds, shape, np.empty(0), 1, variations), x)
        for shape, x in islice(starts, _STAGES[0].starts)
    ]
    effort = _effort(_for_stage(candidates[0], _STAGES[0]), candidates[0].x, _USUAL_STAGE, 0.1)
    for stage, part in zip(_STAGES, meter.split(len(_STAGES)), strict=True):
        candidates = candidates[: int(np.ceil(effort * stage.starts))]
        runs = zip(candidates, part.split(len(candidates)), strict=True)
        results = [_run(candidate, stage, own) for candidate, own in runs]
        candidates = [candidate for _, candidate in sorted(results, key=lambda result: result[0])]
    return candidates


def polish(candidate: Candidate, meter: Meter) -> Candidate:
    """Each round adds the worst dense points, so that no resonance hides between the others."""
    x = candidate.x
    frequency = search_frequencies(candidate.objective.design, candidate.objective.delay(x), 5)
    objective = replace(candidate.objective, frequency=frequency, fineness=_POLISH_FINENESS)
    box, effort = objective.shape.box(objective.bounds), _effort(objective, x, _USUAL_POLISH, 0.3)
    for (steps, softness), part in zip(_POLISH, meter.split(len(_POLISH)), strict=True):
        objective = objective.with_worst_points(x, _WATCHED_DB)
        model = partial(objective.model_at, softness=softness)
        x = levenberg_marquardt(model, x, box, round(effort * steps), part)
        part.show(Candidate(objective, x).draft)
    best, promised = Candidate(objective, x), -objective.model_at(x, softness).cost
    for steps, softness in _CHASE:
        if best.margin > promised - _WATCHED_DB / 2:
            break
        frequency, margins = objective.dense_margins(x)
        around = (margins.min(axis=0).argmin() + _AROUND).clip(0, len(frequency) - 1)
        objective = replace(objective, frequency=np.union1d(objective.frequency, frequency[around]))
        model = partial(objective.model_at, softness=softness)
        x = levenberg_marquardt(model, x, box, steps, Meter(None))
        best = max(best, Candidate(objective, x), key=lambda each: each.margin)
    return best


def _effort(objective: Objective, x: Reals, usual_work: int, least: float) -> float:
    work = len(objective.frequency) * len(objective.slices(x).width)
    return float(np.clip(usual_work / work, least, 1))


def _for_stage(candidate: Candidate, stage: Stage) -> Objective:
    objective, delay = candidate.objective, candidate.objective.delay(candidate.x)
    frequency = search_frequencies(objective.design, delay, stage.points_per_ripple)
    return replace(objective, frequency=frequency, fineness=stage.fineness)


def _run(candidate: Candidate, stage: Stage, meter: Meter) -> tuple[float, Candidate]:
    objective = _for_stage(candidate, stage)
    model = partial(objective.model_at, softness=stage.softness_db)
    box = objective.shape.box(objective.bounds)
    x = levenberg_marquardt(model, candidate.x, box, stage.steps, meter)
    meter.show(Candidate(objective, x).draft)
    # Ranked on other, denser points, a resonance that hides between the stage's own gains nothing.
    judge = _for_stage(Candidate(objective, x), replace(stage, points_per_ripple=17))
    return judge.model_at(x, stage.softness_db / 2).cost, Candidate(objective, x)


def kronecker_sequence(dimensions: int) -> Iterator[Reals]:
    """Points that fill the unit cube evenly, the same on every run: frac(n sqrt(prime))."""
    turn, prime = np.divmod(np.arange(dimensions), len(_PRIMES))
    steps: Reals = np.sqrt(_PRIMES)[prime] * (1 + turn)
    return (np.modf(float(index) * steps)[0] for index in count())


def start_length(bounds: Bounds, share: float) -> float:
    """Longer filters reject more and shorter ones lose less, so the starts try both."""
    usual = min(bounds.longest.size, bounds.likely_length)
    return float(min(1.8 * usual / 3**share, bounds.longest.size))


def bragg_frequency(band: Reals, share: float) -> float:
    """A frequency to tune the cells to: a strong ripple stops a wide band on both sides of it."""
    low = max(band[0], band[1] / 10)
    middle = min((low + band[1]) / 2, 1.6 * low)
    return float(middle + (share - 0.5) * (middle - low) * 1.2)


def spline_starts(design: Design, bounds: Bounds) -> Iterator[Start]:
    stops, (narrow, wide) = edges_hz(design, stop=True), log_width_range(bounds)
    low_pass = edges_hz(design, stop=False).max(initial=0) < stops.min(initial=np.inf)
    for index, shares in enumerate(kronecker_sequence(3 + 2 * len(stops))):
        length = start_length(bounds, shares[0])
        shape = Spline(_spans(design, bounds, length), bounds.port_width, bounds.end_widths)
        along = shape.places - 0.5
        ripple = np.zeros(shape.widths)
        for band, (tuning, phase) in zip(stops, shares[3:].reshape(-1, 2), strict=True):
            centre = bragg_frequency(band, (tuning + 0.5) % 1)
            chirp = (index % 3 == 2) * shares[1] * min(band[1] - band[0], centre)
            turns = 2 * length / bounds.speed * (centre + chirp * along / 2) * along
            periods = 2 * length * centre / bounds.speed
            strength = max(_RIPPLE_TIMES_PERIODS / periods, np.ptp(band) / band.mean())
            ripple += min(strength, 1) * np.cos(2 * np.pi * (turns + np.floor(4 * phase) / 4))
        # A strong ripple has stop bands at its harmonics too. They serve a low-pass, but the
        # search cannot move them out of a pass band.
        boost = _LOW_PASS_BOOST if low_pass and index % 4 != 3 else 1
        ripple *= boost * (0.5 + shares[2]) * np.cos(np.pi * along) ** 0.8
        ripple += shape.plainest[:-1]
        yield shape, np.r_[ripple.clip(narrow, wide), length_entry(length)]


def _spans(design: Design, bounds: Bounds, length: float) -> int:
    wanted = np.clip(_SPANS_PER_WAVELENGTH * length * spec_top_hz(design) / bounds.speed, *_SPANS)
    feature = from_mm(max(design.rules.min_trace_mm, design.rules.min_space_mm, 0.01))
    return max(int(min(wanted, length / (_SPAN_IN_FAB_FEATURES * feature))), 4)


def cell_starts(kind: str, design: Design, bounds: Bounds) -> Iterator[Start]:
    stops, (narrow, wide) = edges_hz(design, stop=True), log_width_range(bounds)
    span = np.array([stops[0, 0], stops[-1, 1]] if len(stops) else [spec_top_hz(design)] * 2)
    for index, (length_share, tuning, depth, taper) in enumerate(kronecker_sequence(4)):
        length = start_length(bounds, length_share)
        periods = 2 * length * bragg_frequency(span, (tuning + 0.5) % 1) / bounds.speed
        cells = int(np.clip(round(periods) + index % 3 - 1, 1, length / SHORTEST_CELL))
        fade = (0.3 + 0.7 * depth) * np.sin(np.pi * (np.arange(cells) + 0.5) / cells)
        tapering = -(index % 2) * taper * np.log(span[1] / max(span[0], span[1] / 4))
        x = np.r_[wide * fade, max(narrow, -2 * wide) * fade, tapering, length_entry(length)]
        line, centre = design.cross_section, design.system_impedance_ohm
        yield Cells(kind, cells, line, bounds.port_width, centre), x
