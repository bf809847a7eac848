"""The stages of a search, in the order that the options ask for."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.progress import Meter
from layoutgen.errors import InputError
from layoutgen.inputs.design import Design, load_in_model
from layoutgen.optimiser.bounds import SHORTEST, Bounds, Limit
from layoutgen.optimiser.multistart import Candidate, cell_starts, multistart, polish, spline_starts
from layoutgen.optimiser.parametrisation import length_of
from layoutgen.prediction.response import predict
from layoutgen.prediction.solvers import FullWaveSolver, LineSolver, solver_of
from layoutgen.prediction.spec import top_frequency_hz, weighted_margin_db
from layoutgen.synthesis import copper_of
from layoutgen.tolerances.surrogate import full_wave_mapping
from layoutgen.tolerances.variation import CORNERS, Variation

_SPARE_DB = 0.1  # that the shortest filter keeps, so that rounding cannot fail it
_BESIDE_FINISH_DB = 0.15  # of weighted margin, which covers the search's coarser slices
_TOWARDS_FINISH = 10  # steps from the best profile on bare copper to the best under the finish
_NEAR_MISS_DB = -3.0
_THIN_DB = 1.5  # a margin that the solver's error might take
ERROR_IN_HAND = 1.2
_HALVINGS = 7  # each is a whole search
_CLOSE_ENOUGH = 1.015  # between a length that passes and one that does not
_FIRST_CUT = 0.7  # of the length, until one is too short
_TRIMS = 15  # each by `_CLOSE_ENOUGH`: a fifth in all, over which a mapping holds
_GROWTH = (1.0, 1.1, 1.25, np.inf)  # of the shortest length, until it holds in full wave

_MOST_RUNS = 8  # of the solver; two or three are usual
_FIRST_PROXIMAL_WEIGHT = 0.5  # dB for a squared unit of x
_WORTH_A_RUN_DB = 0.15  # a smaller predicted gain is within the error of the mapping
_SOLVER_SHARE = 0.8  # of a round's time


@dataclass(frozen=True)
class Strategy:
    design: Design
    shape: str
    shortest: bool
    robust: bool
    with_finish: bool = False

    def run(self, bounds: Bounds, meter: Meter) -> Candidate:
        """In `auto`, a result on which the line model is doubtful goes on in full wave."""
        named = solver_of(self.design)
        line = meter.part(0, 0.15) if named.may_be_slow else meter
        candidate = None
        if self.shortest:  # which would leave no margin for the finish to take
            candidate = replace(self, with_finish=True)._shortest(bounds, line)
        if candidate is None or candidate.margin < 0:
            candidate = self._shortest(bounds, line) if self.shortest else self._best(bounds, line)
        design = candidate.design()
        if not named.chosen_for(copper_of(design), top_frequency_hz(design)).full_wave:
            return _bearing_the_finish(candidate)
        in_full_wave = load_in_model(self.design, FullWaveSolver.name)
        solved = replace(self, design=in_full_wave, with_finish=candidate.objective.with_finish)
        moved = Candidate(replace(candidate.objective, design=solved.design), candidate.x)
        try:
            return solved._in_full_wave(moved, bounds, meter.part(0.15, 1))
        except InputError as refusal:
            named.after(refusal, copper_of(design))
            return _bearing_the_finish(candidate)

    def _in_full_wave(self, candidate: Candidate, bounds: Bounds, meter: Meter) -> Candidate:
        if self.shortest and candidate.margin >= _SPARE_DB:
            return self._shortest_in_full_wave(candidate, bounds, meter)
        bare = _space_mapped(candidate, meter.part(0, 0.8))
        if bare.margin < 0 or _coated(bare).margin >= _THIN_DB:
            return bare
        wary = _beyond_error(_coated(bare))
        if wary.margin >= 0 or not (moved := _just_far_enough(wary)):
            return bare
        solved = with_mapping(moved, meter.part(0.8, 0.85))
        if solved.margin < 0:
            solved = _space_mapped(solved, meter.part(0.85, 1))
        plain = replace(bare.objective, mapping=solved.objective.mapping)
        return Candidate(plain, solved.x) if solved.margin >= 0 else bare

    def _best(self, bounds: Bounds, meter: Meter) -> Candidate:
        design = self.design
        smooth = self.shape == "smooth"
        starts = (
            spline_starts(design, bounds) if smooth else cell_starts(self.shape, design, bounds)
        )
        searching = 0.4 if self.robust else 0.7
        first, *rest = multistart(design, bounds, starts, meter.part(0, searching))
        best = self._polished(first, meter.part(searching, 1))
        if not rest or not _NEAR_MISS_DB < best.margin < _SPARE_DB:
            return best
        # A polish can be caught by a sharp resonance, which another start may not have.
        return max(best, self._polished(rest[0], meter.part(1, 1)), key=lambda each: each.margin)

    def _polished(self, candidate: Candidate, meter: Meter) -> Candidate:
        if self.with_finish:
            candidate = _coated(candidate)
        if self.robust:
            corners = tuple(Variation.of(self.design, shares) for shares in CORNERS)
            # A first polish finds the corners that matter.
            cornered = Candidate(replace(candidate.objective, corners=corners), candidate.x)
            candidate, meter = polish(cornered, meter.part(0, 0.5)), meter.part(0.5, 1)
        return polish(candidate, meter)

    def _shortest(self, bounds: Bounds, meter: Meter) -> Candidate:
        """Bisection, with a whole search at each length: a shorter filter has fewer lobes."""
        first, *parts = meter.split(_HALVINGS + 1)
        best, too_short = self._best(bounds, first), 0.0
        if best.margin < _SPARE_DB:
            return best
        for part in parts:
            enough = length_of(best.x)
            if enough < _CLOSE_ENOUGH * max(too_short, SHORTEST):
                break
            share = _FIRST_CUT if best.margin < 10 else _FIRST_CUT**3
            length = float(np.sqrt(too_short * enough)) or max(share * enough, SHORTEST)
            candidate = self._best(_up_to(bounds, length), part)
            best, too_short = (candidate, too_short) if _holds(candidate) else (best, length)
        return best

    def _shortest_in_full_wave(
        self, candidate: Candidate, bounds: Bounds, meter: Meter
    ) -> Candidate:
        """Longer and longer filters, until one holds; then that one is trimmed."""
        shortest, (*parts, last) = length_of(candidate.x), meter.split(len(_GROWTH) + 1)
        for growth, part in zip(_GROWTH, parts, strict=True):
            allowed = _up_to(bounds, growth * shortest)
            if growth > 1:
                candidate = self._best(allowed, part.part(0, 0.2))
            candidate = _space_mapped(_within(candidate, allowed), part.part(0.2, 1))
            if candidate.margin >= _SPARE_DB and candidate.margin >= (
                spare := _SPARE_DB + _error_db(candidate)
            ):
                return _trimmed(candidate, spare, last)
            if allowed is bounds:
                break
        return candidate


def _coated(candidate: Candidate) -> Candidate:
    return Candidate(replace(candidate.objective, with_finish=True), candidate.x)


def _beyond_error(candidate: Candidate) -> Candidate:
    """Its margin is then what the solver's own error leaves, with some in hand."""
    design = candidate.design()
    verdicts = predict(design, copper_of(design)).verdicts
    errors_db = tuple(ERROR_IN_HAND * verdict.error_at_limit_db for verdict in verdicts)
    return Candidate(replace(candidate.objective, errors_db=errors_db), candidate.x)


def _error_db(candidate: Candidate) -> float:
    """The most weighted margin that the solver's error takes from any limit."""
    design = candidate.design()
    verdicts = predict(design, copper_of(design)).verdicts
    return ERROR_IN_HAND * max(v.requirement.weight * v.error_db for v in verdicts)


def _bearing_the_finish(bare: Candidate) -> Candidate:
    """The finish's loss is a bound, so it is not worth a margin of its own, nor another miss."""
    if bare.margin < 0 or _coated(bare).margin >= min(bare.margin, _BESIDE_FINISH_DB):
        return bare
    moved = _just_far_enough(_coated(bare))
    return Candidate(bare.objective, moved.x) if moved else bare


def _just_far_enough(start: Candidate) -> Candidate | None:
    """Moved towards the best profile near it until it passes. None, if that one does not."""
    best = polish(start, Meter(None))
    for x in np.linspace(start.x, best.x, _TOWARDS_FINISH + 1)[1:]:
        if (moved := Candidate(best.objective, x)).margin >= _BESIDE_FINISH_DB:
            return moved
    return best if best.margin > 0 else None


def _holds(candidate: Candidate) -> bool:
    """With so little to spare, the search's own coarse slices are not proof enough."""
    if candidate.margin < _SPARE_DB:
        return False
    design = candidate.design()
    named = solver_of(design)
    if named.full_wave:
        return True  # the solver has the last word
    design = load_in_model(design, LineSolver.name) if named.may_be_slow else design
    return weighted_margin_db(predict(design, copper_of(design)).verdicts) >= 0


def _trimmed(candidate: Candidate, spare_db: float, meter: Meter) -> Candidate:
    """As short as its own mapping allows, if the solver then agrees."""
    shorter = candidate
    for part in meter.part(0, 0.3).split(_TRIMS):
        bounds = _up_to(shorter.objective.bounds, length_of(shorter.x) / _CLOSE_ENOUGH)
        trial = polish(_within(shorter, bounds), part)
        if trial.margin < spare_db + _SPARE_DB:
            break
        shorter = trial
    if shorter is not candidate:
        shorter = _space_mapped(shorter, meter.part(0.3, 1))
    return shorter if shorter.margin >= spare_db else candidate


def _within(candidate: Candidate, bounds: Bounds) -> Candidate:
    return Candidate(replace(candidate.objective, bounds=bounds, proximal_weight=0.0), candidate.x)


def _up_to(bounds: Bounds, length: float) -> Bounds:
    if length >= bounds.longest.size:
        return bounds
    return replace(bounds, longest=Limit(length, "the length being tried"))


def _space_mapped(candidate: Candidate, meter: Meter) -> Candidate:
    """Solve in full wave, extract a mapping, polish on it, and repeat: a proximal trust region.

    Gives the best of the profiles that were solved, with its own mapping in its objective.
    """
    best, best_margin, proximal_weight = candidate, -float("inf"), _FIRST_PROXIMAL_WEIGHT
    predicted = -float("inf")
    for run, part in enumerate(meter.split(_MOST_RUNS), 1):
        candidate = with_mapping(candidate, part.part(0, _SOLVER_SHARE))
        margin = candidate.margin
        if run > 1:
            gain_ratio = (margin - best_margin) / (predicted - best_margin)
            proximal_weight *= 0.5 if gain_ratio > 0.75 else 1 if gain_ratio > 0.3 else 4
        if margin > best_margin:
            best, best_margin = candidate, margin
        if run == _MOST_RUNS:
            break
        held = replace(best.objective, centre=best.x, proximal_weight=proximal_weight)
        candidate = polish(Candidate(held, best.x), part.part(_SOLVER_SHARE, 1))
        predicted = candidate.margin
        if predicted - best_margin < (_WORTH_A_RUN_DB if best_margin > 0 else 0.01):
            break
    return best


def with_mapping(candidate: Candidate, meter: Meter) -> Candidate:
    design, slices = candidate.design(), candidate.objective.slices(candidate.x)
    mapping = full_wave_mapping(design, copper_of(design), slices, meter)
    mapped = Candidate(replace(candidate.objective, mapping=mapping), candidate.x)
    meter.show(mapped.draft)
    return mapped
