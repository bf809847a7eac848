"""The searches of `design`, each ending in a check, and the choice between them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from analysis.progress import Meter
from analysis.validity import port_ceiling
from layoutgen.errors import InputError
from layoutgen.inputs.design import Design, load
from layoutgen.jobs.check import examine
from layoutgen.optimiser import matching
from layoutgen.optimiser.bounds import SHORTEST, bounds_for, edges_hz
from layoutgen.optimiser.multistart import Candidate
from layoutgen.optimiser.room import Room
from layoutgen.optimiser.strategy import ERROR_IN_HAND, Strategy, with_mapping
from layoutgen.prediction.solvers import LineSolver, solver_of
from layoutgen.prediction.spec import spec_top_hz, weighted_margin_db
from layoutgen.report.result import CheckResult
from layoutgen.units import gigahertz, to_mm

Shape = Literal["auto", "smooth", "sine", "triangle", "klopfenstein", "compact"]

_HOPELESS_DB = -4.0  # in the line model: a smooth profile is then not worth full wave
_LOOK_SHARE = 0.05  # of the time, to find that out
_TAPER_CHECKS = 3  # each after the first follows a correction by full wave
_COMPACT_STAGES = (0, 0.25, 0.7, 0.8, 0.95, 1)  # the circuit; then twice full wave and a check


@dataclass(frozen=True, eq=False)
class Attempt:
    """`smooth` is where a search for a profile ended. A compact one has none."""

    checked: CheckResult
    smooth: Candidate | None
    corner_margin_db: float | None

    @property
    def rank(self) -> tuple[bool, float]:
        return self.checked.passed, weighted_margin_db(self.checked.response.verdicts)


@dataclass(frozen=True)
class Searches:
    shape: Shape
    shortest: bool
    smallest: bool
    robust: bool

    def best(self, spec: Design, meter: Meter) -> Attempt:
        if self.shape == "auto" and not matching.against_taper(spec):
            taper = self.taper(spec, meter.part(0, 0.4))
            if taper.checked.passed:
                return taper
            return max(taper, self.smooth(spec, meter.part(0.4, 1)), key=lambda each: each.rank)
        if not self.may_go_compact(spec):
            return self.smooth(spec, meter)
        if self.shape == "compact":
            if compact := self.compact(spec, meter):
                return compact
            problem = "no compact filter of these bands fits in so little room. Raise them."
            raise InputError(spec.origin, "limits", problem)
        if self.smallest:
            return self._smaller(spec, meter)
        smooth, rest = None, meter.part(_LOOK_SHARE, 1)
        if self.in_line_model(spec, meter.part(0, _LOOK_SHARE)).margin > _HOPELESS_DB:
            smooth, rest = self.smooth(spec, rest.part(0, 0.7)), rest.part(0.7, 1)
            if smooth.checked.passed:
                return smooth
        return self._or_smooth(self._compact_if_solvable(spec, rest), smooth, spec, meter)

    def may_go_compact(self, spec: Design) -> bool:
        """If that shape was named, whatever rules it out is an error."""
        if self.shape not in ("auto", "compact"):
            return False
        obstacle = _against_compact(spec)
        if obstacle and self.shape == "compact":
            raise InputError(spec.origin, *obstacle)
        return obstacle is None

    def smooth(self, spec: Design, meter: Meter) -> Attempt:
        if self.shape == "klopfenstein":
            return self.taper(spec, meter)
        searching = 0.92 if solver_of(spec).may_be_slow else 0.99
        strategy = Strategy(spec, self.profile_shape, self.shortest or self.smallest, self.robust)
        found = strategy.run(bounds_for(spec), meter.part(0, searching))
        checked = examine(found.design(), meter.part(searching, 1), stop_at_errors=False)
        return Attempt(checked, found, found.margin if self.robust else None)

    def taper(self, spec: Design, meter: Meter) -> Attempt:
        """The shortest Klopfenstein taper with some margin, corrected if full wave disagrees."""
        if obstacle := matching.against_taper(spec):
            raise InputError(spec.origin, *obstacle)
        objective = matching.taper_objective(spec, bounds_for(spec), robust=self.robust)
        tight = self.shortest or self.smallest or self.robust  # the corners are a margin already
        goal, attempts = matching.SHORTEST_GOAL_DB if tight else matching.GOAL_DB, []
        for part in meter.split(_TAPER_CHECKS):
            found = matching.shortest_taper(objective, goal, part.part(0, 0.2))
            part.show(found.draft)
            checked = examine(found.design(), part.part(0.2, 0.7), stop_at_errors=False)
            attempts.append(Attempt(checked, found, found.margin if self.robust else None))
            response = checked.response
            hopeless = found.margin < 0 or len(attempts) == _TAPER_CHECKS
            if response.meets_spec or hopeless or not response.solver.full_wave:
                break
            objective = with_mapping(found, part.part(0.7, 1)).objective
            error_db = max(v.requirement.weight * v.error_at_limit_db for v in response.verdicts)
            goal = max(goal, matching.SHORTEST_GOAL_DB + ERROR_IN_HAND * error_db)
        return max(attempts, key=lambda each: each.rank)

    def in_line_model(self, spec: Design, meter: Meter) -> Candidate:
        """A quick look at what a smooth profile can do."""
        in_line = load(spec, analysis={"model": LineSolver.name})
        if self.shape == "klopfenstein":
            objective = matching.taper_objective(in_line, bounds_for(spec), robust=False)
            return matching.shortest_taper(objective, matching.GOAL_DB, meter)
        return Strategy(in_line, self.profile_shape, False, False).run(bounds_for(spec), meter)

    def compact(self, spec: Design, meter: Meter) -> Attempt | None:
        """None, if no comb fits the limits."""
        from layoutgen.compact import search as compact  # loads Numba

        goal, share = (
            (compact.ROBUST_GOAL_DB, compact.ROBUST_SHARE)
            if self.robust
            else (compact.GOAL_DB, 1.0)
        )
        if self.smallest or self.shortest:
            goal = compact.SMALLEST_GOAL_DB
        search = compact.CompactSearch(spec, Room.of(spec, bounds_for(spec)), goal, share)
        parts = [meter.part(*shares) for shares in pairwise(_COMPACT_STAGES)]
        if not (found := search.explored(parts[0])):
            return None
        first = search.finished(found, parts[1])
        checked = examine(first.design, parts[2], stop_at_errors=False)
        attempt = Attempt(checked, None, search.corner_margin(first))
        if second := search.mended(first, checked.response, parts[3]):
            checked = examine(second.design, parts[4], stop_at_errors=False)
            again = Attempt(checked, None, search.corner_margin(second))
            return max(attempt, again, key=lambda each: each.rank)
        return attempt

    @property
    def profile_shape(self) -> str:
        return "smooth" if self.shape in ("auto", "compact") else self.shape

    def _compact_if_solvable(self, spec: Design, meter: Meter) -> Attempt | None:
        try:
            return self.compact(spec, meter)
        except InputError:  # too large for full wave, which a smooth profile can do without
            return None

    def _or_smooth(
        self, compact: Attempt | None, smooth: Attempt | None, spec: Design, meter: Meter
    ) -> Attempt:
        if compact and compact.checked.passed:
            return compact
        smooth = smooth or self.smooth(spec, meter.part(1, 1))
        return compact if compact and compact.rank > smooth.rank else smooth

    def _smaller(self, spec: Design, meter: Meter) -> Attempt:
        """The compact filter, unless a smooth one does on less board, as at high frequencies."""
        compact = self._compact_if_solvable(spec, meter)
        if not (compact and compact.checked.passed):
            return self._or_smooth(compact, None, spec, meter)
        room, rest = Room.of(spec, bounds_for(spec)), meter.part(1, 1)
        longest = _area(compact) / (2 * room.least_side) - room.feeds
        if longest < to_mm(SHORTEST):
            return compact
        shorter = load(spec, limits={"max_length": min(longest, room.longest)})
        if self.in_line_model(shorter, rest).margin < 0:
            return compact
        smooth = self.smooth(spec, rest)
        return smooth if smooth.checked.passed and _area(smooth) < _area(compact) else compact


def _area(attempt: Attempt) -> float:
    return attempt.checked.board.length * attempt.checked.board.breadth


def _against_compact(spec: Design) -> tuple[str, str] | None:
    """The field that rules a compact filter out, and why."""
    stops = edges_hz(spec, stop=True)
    if not solver_of(spec).may_be_slow:
        model = spec.analysis.model
        return "analysis.model", f"the {model} model cannot solve a compact filter. Use auto."
    if len(set(spec.port_impedance_ohm)) > 1:
        return "ports.impedance", "a compact filter needs equal ports. Use --shape smooth."
    if not len(stops) or not np.all(stops):
        return "spec", "a compact filter needs a stop band that starts above 0 Hz. Give one."
    ceiling = port_ceiling(bounds_for(spec).port_width, spec.cross_section.substrate)
    if spec_top_hz(spec) > ceiling.frequency_hz:
        above = f"{gigahertz(ceiling.frequency_hz)} ({ceiling.reason})"
        return "spec", f"nothing can be verified above {above}. Use a thinner substrate."
    return None
