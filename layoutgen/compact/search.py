"""The stages of a compact search: many starts in the equivalent circuit, the best in full wave."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from analysis.constants import Reals
from analysis.fixture import through_connectors
from analysis.progress import Meter
from analysis.twoport import as_matrices
from layoutgen.compact.margins import LOSS_WEIGHT, Margins, Spread
from layoutgen.compact.prototypes import starts, straightened
from layoutgen.compact.surrogate import Fixture, Surrogate
from layoutgen.compact.tuning import Candidate, tuned
from layoutgen.inputs.design import Design, load
from layoutgen.optimiser.room import Room
from layoutgen.prediction.draft import Draft, draft_frequencies
from layoutgen.prediction.finish import solved_finish_loss_db
from layoutgen.prediction.response import Response
from layoutgen.prediction.solvers import FullWaveSolver
from layoutgen.prediction.spec import Verdict, requirements, spec_top_hz, top_frequency_hz
from layoutgen.synthesis import copper_of

# The counts here are empirical, from tests/benchmarks/bench_compact.py.
_STARTS, _FIRST_STEPS = 36, 15
_KEPT, _SECOND_STEPS = 8, 30
_FINALISTS, _FINAL_STEPS = 3, 22
_RANKING_AREA_DB = 10.0  # about what a neper of board buys, while the descents are unfinished

GOAL_DB, SMALLEST_GOAL_DB = 3.0, 1.0  # the solver's error usually takes 1 to 2
ROBUST_GOAL_DB, ROBUST_SHARE = 4.5, 4 / 3  # the corners then have each tolerance at its limit
_BEYOND_ERROR_DB, _NEAR_DB = 1.8, 4.0
_SHARES = (1.0, 0.5, 0.0)  # of the tolerances: where all cannot be borne, less are
_HOLDS_DB = 0.3
_ERRORS = 1.5  # a pass by fewer of the solver's errors may be unverified on a finer mesh
_HOPELESS_DB = -3.0  # full wave seldom gains more than this on the circuit

_MOST_RUNS, _STEPS = 7, 15
_FIRST_REACH = 0.3
_FIRST_TRY = 0.8  # of the progress, as a second topology is seldom needed
_WORTH_A_RUN_DB = 0.4
_SOLVED_POINTS, _HEADROOM = 1501, 1.1


class Tuned(NamedTuple):
    """A comb that was solved, and the search that it came from."""

    search: "CompactSearch"
    candidate: Candidate
    mapped: Surrogate | None  # none, if it was too far from the spec to be worth solving
    design: Design


@dataclass(frozen=True, eq=False)
class CompactSearch:
    design: Design
    room: Room
    goal: float  # of weighted margin at the corners
    share: float = 1.0  # of the tolerances, across which that is sought

    def explored(self, meter: Meter) -> list[Candidate]:
        """The best few, best first, by the equivalent circuit alone. None, if nothing fits."""
        first, second, third = meter.split(3)
        found = list(islice(starts(self.design, self.room), _STARTS))
        found = self._ranked(found, Spread.rough, _FIRST_STEPS, first)
        found = self._ranked(found[:_KEPT], Spread.rough, _SECOND_STEPS, second)[:_FINALISTS]
        plainer = [plain for each in found[:2] if (plain := straightened(each))]
        return self._ranked(found + plainer, Spread.cornered, _FINAL_STEPS, third)

    def finished(self, found: list[Candidate], meter: Meter) -> Tuned:
        """The best of them, tuned in full wave for as much of the tolerances as it can bear."""
        search, quick = self, meter.part(0, 0.05)
        for share in _SHARES:
            if share < self.share and found[0].margin < _HOLDS_DB:
                search = replace(self, share=share)
                found = search._ranked(found[:_FINALISTS], Spread.cornered, 2 * _FINAL_STEPS, quick)
        if found[0].margin < _HOPELESS_DB:
            return Tuned(search, found[0], None, self._drawn(found[0]))
        first = search._in_full_wave(found[0], None, meter.part(0.05, _FIRST_TRY))
        # The circuit can miss a resonance of one topology, which no tuning then escapes.
        rivals = [each for each in found if _sides(each) != _sides(found[0]) and self._ample(each)]
        if self._ample(first.candidate) or not rivals:
            return first
        second = search._in_full_wave(rivals[0], None, meter.part(_FIRST_TRY, 1))
        return max(first, second, key=lambda each: each.candidate.merit(self.goal))

    def mended(self, first: Tuned, response: Response, meter: Meter) -> Tuned | None:
        """A second round, if its check shows that the solver's error takes the margin."""
        margin = first.candidate.margin
        near = (v.error_db for v in response.verdicts if v.margin_db < self.goal + _NEAR_DB)
        error = max(near, default=0.0)
        sure = self.goal == SMALLEST_GOAL_DB or margin - error > _HOLDS_DB
        has_room, lacking = self._ample(first.candidate), max(map(_lacking_db, response.verdicts))
        holds = response.meets_spec and lacking <= 0
        if first.mapped is None or (holds and (sure or not has_room)):
            return None
        goal = max(self.goal, error + _BEYOND_ERROR_DB, margin + lacking + _HOLDS_DB)
        search = replace(self, goal=goal, share=first.search.share * has_room)
        return search._in_full_wave(first.candidate, first.mapped, meter)

    def corner_margin(self, result: Tuned) -> float | None:
        return self._margin(result.mapped, result.candidate) if result.mapped else None

    def _ample(self, candidate: Candidate) -> bool:
        return candidate.margin > self.goal / 2

    def _ranked(
        self,
        candidates: list[Candidate],
        spread: Callable[[Fixture, float], Spread],
        steps: int,
        meter: Meter,
    ) -> list[Candidate]:
        goal = self.goal
        margins = Margins.of(self._fixture, spread(self._fixture, self.share), None)
        found = []
        for each, part in zip(candidates, meter.split(len(candidates)), strict=True):
            circuit = self._surrogate(each)
            found.append(tuned(each, circuit, margins, goal=goal, steps=steps, progress=part))
            part.show(partial(self._draft, found[-1], circuit))
        found.sort(key=lambda each: (each.margin < 0, -each.merit(goal, _RANKING_AREA_DB)))
        return found

    def _in_full_wave(self, candidate: Candidate, solved: Surrogate | None, meter: Meter) -> Tuned:
        """Solve, map the circuit to that, tune on it, and repeat: a trust region."""
        best, kept = replace(candidate, margin=-np.inf), self._surrogate(candidate)
        goal, reach, promised = self.goal, _FIRST_REACH, 0.0
        for run, part in enumerate(meter.split(_MOST_RUNS), 1):
            mapped = (run == 1 and solved) or self._mapped(kept, candidate, part.part(0, 0.8))
            candidate = replace(candidate, margin=self._margin(mapped, candidate))
            part.show(partial(self._draft, candidate, mapped))
            gain = candidate.merit(goal) - best.merit(goal)
            reach *= 1 if gain > 0.7 * promised else 0.6 if gain > 0 else 0.35
            if gain > 0:
                best, kept = candidate, mapped
            if run == _MOST_RUNS:
                break
            margins, rest = self._margins(kept), part.part(0.8, 1)
            candidate = tuned(
                best, kept, margins, goal=goal, steps=_STEPS, progress=rest, reach=reach
            )
            part.show(partial(self._draft, candidate, kept))
            promised = candidate.merit(goal) - best.merit(goal)
            if promised < _WORTH_A_RUN_DB * (1 if best.margin > _HOLDS_DB else 0.2):
                break
        return Tuned(self, best, kept, self._drawn(best))

    def _margins(self, mapped: Surrogate) -> Margins:
        return Margins.of(self._fixture, Spread.cornered(self._fixture, self.share), mapped.mapping)

    def _margin(self, mapped: Surrogate, candidate: Candidate) -> float:
        return float(self._margins(mapped).at(mapped, candidate.x[:-2]).db.min())

    def _drawn(self, candidate: Candidate) -> Design:
        outline = candidate.footprint.comb.outline(candidate.x[:-2])
        ports = [[0, 0], [outline[:, 0].max(), 0]]
        return load(self.design, profile={"shape": "copper", "polygons": [outline], "ports": ports})

    def _draft(self, candidate: Candidate, circuit: Surrogate) -> Draft:
        frequency = draft_frequencies(self.design)
        probe = self._fixture.probe(frequency, coated=False, mapping=circuit.mapping)
        s = as_matrices(circuit.at(candidate.x[:-2]).entries(probe))
        return Draft(self._drawn(candidate), frequency, s, circuit.mapping is not None)

    @cached_property
    def _fixture(self) -> Fixture:
        return Fixture(self.design, self.room.sizes)

    @cached_property
    def _solved_at(self) -> Reals:
        top = max(top_frequency_hz(self.design), _HEADROOM * spec_top_hz(self.design))
        return np.linspace(0, top, _SOLVED_POINTS)

    def _surrogate(self, candidate: Candidate) -> Surrogate:
        return Surrogate.of(self._fixture, candidate.footprint.comb, candidate.x[:-2])

    def _mapped(self, circuit: Surrogate, candidate: Candidate, meter: Meter) -> Surrogate:
        design, frequency, x = self._drawn(candidate), self._solved_at, candidate.x[:-2]
        s, _, _, by_finish = FullWaveSolver(design).solve(copper_of(design), frequency, meter)
        mapped = circuit.mapped_to(
            x, frequency, through_connectors(s, frequency, design.connectors)
        )
        tops = [n.high_hz for n in requirements(design.spec) if n.demand == "max_insertion_loss"]
        if not tops or by_finish is None:
            return mapped
        loss_db = np.interp(
            tops[0], frequency, solved_finish_loss_db(design, frequency, s, by_finish)
        )
        return mapped.with_finish(x, tops[0], float(loss_db))


def _sides(candidate: Candidate) -> tuple[tuple[int, ...], ...]:
    return candidate.footprint.comb.topology.sides


def _lacking_db(verdict: Verdict) -> float:
    """Of weighted margin, for a pass that a finer mesh will confirm."""
    weight = LOSS_WEIGHT if verdict.requirement.demand == "max_insertion_loss" else 1.0
    return weight * (_ERRORS * verdict.error_db + verdict.finish_db - verdict.margin_db)
