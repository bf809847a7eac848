"""A measurement beside its prediction, at the same frequencies and connected the same way."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.fixture import through_connectors
from analysis.metrics import CUTOFF_DB, Figures, figures_of
from analysis.progress import Progress
from analysis.twoport import decibels
from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.measurement.coverage import Coverage, within
from layoutgen.measurement.diagnostics import (
    UNRELATED,
    calibration_findings,
    misfit,
    orientation_findings,
)
from layoutgen.measurement.dut import Dut, Laminate
from layoutgen.measurement.edges import FARTHEST, EdgeShift, edge_shifts
from layoutgen.measurement.grid_search import grid_search
from layoutgen.measurement.least_squares import residual_of
from layoutgen.measurement.reading.files import UNCALIBRATED
from layoutgen.measurement.reading.measured import UNEVEN, Measurement
from layoutgen.measurement.reading.ports import ASSUMED_SYMMETRIC
from layoutgen.measurement.reading.trace import ENTRIES, Trace, matrices, transmission
from layoutgen.measurement.reference import COAX_IN_DATA, coax_findings, in_coax
from layoutgen.measurement.verdicts import Evidence, Outcome
from layoutgen.prediction.cautions import design_cautions
from layoutgen.prediction.enclosure import ceiling_of
from layoutgen.prediction.launches import through_reliefs
from layoutgen.prediction.response import Response
from layoutgen.prediction.solvers import solved
from layoutgen.prediction.spec import Requirement, Verdict, judge, requirements, top_frequency_hz
from layoutgen.shown import Plotted
from layoutgen.units import from_ghz, gigahertz

# Below these levels a difference in dB says nothing, as a null moves by any amount.
FLOORS_DB = {"S21": -40.0, "S12": -40.0, "S11": -15.0, "S22": -15.0}
_POINTS_OUTSIDE = (401, 2001)  # over the design's sweep, for the prediction where no point is

_REACH = 1.5  # of er, within which a measurement may still be of this design
_UNRELATED_LEVELS = 0.25  # rms difference of magnitudes, at the best er
_UNRELATED_MISFIT = 0.8  # with the phases, and the best delay
_POINTS = 150
_FEWEST_POINTS = 5

# The findings after which no band passes.
_DOUBTS = {
    UNCALIBRATED: "the data looks uncalibrated",
    UNRELATED: "the data does not look like this design",
    ASSUMED_SYMMETRIC: "the change of reference had to guess the other port",
    COAX_IN_DATA: "the data has its connectors in it",
}


@dataclass(frozen=True)
class Difference:
    """The measured level minus the predicted one, where they are furthest apart."""

    parameter: str
    difference_db: float
    frequency_hz: float


@dataclass(frozen=True, eq=False)
class Comparison(Plotted):
    """`s` is the measurement, (points, 2, 2), and zero wherever an entry was not measured.

    `response` is the prediction at the same frequencies, and `unbroken` the same with
    points added where the measurement has none. `figures` are the measurement's own, and
    `None` without S21 or S12.
    """

    response: Response
    unbroken: Response = field(repr=False)
    origin: str
    findings: tuple[Finding, ...]
    _evidence: Evidence = field(repr=False)

    @property
    def frequency_hz(self) -> Reals:
        return self.response.frequency_hz

    @cached_property
    def traces(self) -> dict[str, Trace]:
        return _up_to(self._evidence.traces, self.frequency_hz[-1])

    @cached_property
    def s(self) -> Complexes:
        return matrices(self.traces, self.frequency_hz)

    @property
    def measured(self) -> tuple[str, ...]:
        return tuple(self.traces)

    def curve(self, name: str) -> tuple[Reals, Reals]:
        """A trace's frequencies and dB to draw: without strays, and with NaN in each gap.

        It goes past the sweep as far as the prediction's outlook does.
        """
        top_hz = max(self.frequency_hz[-1], self.unbroken.outlook.top_hz)
        runs = self._evidence.coverage.runs(self._evidence.traces[name].up_to(top_hz))
        parts = [
            np.c_[[r.frequency_hz, decibels(r.values)], [r.frequency_hz[-1], np.nan]] for r in runs
        ]
        frequency, level = np.hstack([np.empty((2, 0)), *parts])[:, :-1]
        return frequency, level

    @property
    def gaps_hz(self) -> list[tuple[float, float]]:
        """Where the transmission, or failing that the reflection, has no points."""
        return [
            (float(before.frequency_hz[-1]), float(after.frequency_hz[0]))
            for before, after in pairwise(_runs(self.traces, self._evidence.coverage))
        ]

    @cached_property
    def figures(self) -> Figures | None:
        """Each stretch is taken alone, so that no edge comes from inside a gap."""
        if not self._through:
            return None
        parts = []
        for run in self._through:
            s = self.s[np.searchsorted(self.frequency_hz, run.frequency_hz)]
            s[:, 1, 0] = run.values
            parts.append(figures_of(run.frequency_hz, s, np.inf, self._evidence.coverage.delay))
        first = next((part for part in parts if part.cutoff_hz or part.stop_bands), parts[0])
        bands = tuple(band for part in parts for band in part.stop_bands)
        return replace(parts[0], cutoff_hz=first.cutoff_hz, stop_bands=bands)

    @cached_property
    def edges(self) -> tuple[EdgeShift, ...]:
        """Those that were found, and those that are due between the sweep's two ends."""
        if self.figures is None:
            return ()
        runs, edges = self._through, []
        start, first_gap, end = *runs[0].frequency_hz[[0, -1]], runs[-1].frequency_hz[-1]
        for edge in edge_shifts(self.unbroken, self.figures, (start, first_gap)):
            if edge.found_hz is not None:
                edges.append(edge)
            elif start <= edge.expected_hz <= end:
                due = edge.expected_hz
                hidden = any(low / FARTHEST < due < high * FARTHEST for low, high in self.gaps_hz)
                edges.append(replace(edge, measured=not hidden))
        return tuple(edges)

    @property
    def extra_loss_db(self) -> float | None:
        """The median of the measured loss less the predicted, where the prediction passes."""
        if (through := transmission(self.traces)) is None:
            return None
        frequency, measured, predicted = self._levels(through, "S21")
        counted = predicted > CUTOFF_DB
        if band := self.response.figures.pass_band:
            counted &= frequency <= band.high_hz
        return float(np.median((predicted - measured)[counted])) if counted.any() else None

    @property
    def worst_differences(self) -> tuple[Difference, ...]:
        """For each measured parameter, under the model's ceiling and above `FLOORS_DB`."""
        found = []
        for name, trace in self.traces.items():
            frequency, measured, predicted = self._levels(trace, name)
            apart = np.maximum(measured, FLOORS_DB[name]) - np.maximum(predicted, FLOORS_DB[name])
            if len(apart):
                worst = int(np.abs(apart).argmax())
                found.append(Difference(name, float(apart[worst]), float(frequency[worst])))
        return tuple(found)

    @property
    def verdicts(self) -> tuple[Verdict, ...]:
        """Of the measurement. A band covered in part, or sparsely, can fail but cannot pass."""
        return tuple(verdict for verdict, _ in self._outcomes.values() if verdict)

    @property
    def reasons(self) -> dict[Requirement, str]:
        """Why each requirement that neither passes nor fails is open."""
        return {need: reason for need, (_, reason) in self._outcomes.items() if reason}

    @property
    def unmeasured(self) -> tuple[Requirement, ...]:
        """The spec's requirements that the measurement says nothing about."""
        return tuple(need for need, (verdict, _) in self._outcomes.items() if verdict is None)

    @property
    def meets_spec(self) -> bool:
        """True if the measurement passes every band, or there is none."""
        return not self.unmeasured and all(verdict.status == "pass" for verdict in self.verdicts)

    def to_dict(self) -> dict[str, Any]:
        """The figures, without the arrays."""
        spec = [(verdict.requirement, verdict.to_dict()) for verdict in self.verdicts]
        spec += [(need, asdict(need) | {"status": "unmeasured"}) for need in self.unmeasured]
        return {
            "name": self.response.design.name,
            "model": self.response.model,
            "measurement": self.origin,
            "measured": list(self.measured),
            "points": len(self.frequency_hz),
            "start_hz": float(self.frequency_hz[0]),
            "stop_hz": float(self.frequency_hz[-1]),
            "gaps_hz": [list(gap) for gap in self.gaps_hz],
            "valid_up_to_hz": self.response.ceiling.frequency_hz,
            "edges": [edge.to_dict() for edge in self.edges],
            "extra_loss_db": self.extra_loss_db,
            "worst_differences": [asdict(difference) for difference in self.worst_differences],
            "spec": [row | {"reason": self.reasons.get(need)} for need, row in spec],
            "meets_spec": self.meets_spec,
            "findings": [asdict(finding) for finding in self.findings],
        }

    @cached_property
    def _outcomes(self) -> dict[Requirement, Outcome]:
        needs = requirements(self.response.design.spec)
        return {need: self._evidence.outcome(need) for need in needs}

    @cached_property
    def _through(self) -> list[Trace]:
        through = transmission(self.traces)
        return self._evidence.coverage.runs(through) if through else []

    def _levels(self, trace: Trace, name: str) -> tuple[Reals, Reals, Reals]:
        """Frequencies under the model's ceiling, with the measured and the predicted dB."""
        trace = trace.believed().up_to(self.response.ceiling.frequency_hz)
        predicted = self.response.s[np.searchsorted(self.frequency_hz, trace.frequency_hz)]
        return trace.frequency_hz, decibels(trace.values), decibels(predicted[:, *ENTRIES[name]])


def compared(
    design: Design,
    copper: Copper,
    whole: Measurement,
    progress: Progress | None,
    read_again: Callable[[tuple[float, float]], Measurement],
) -> Comparison:
    """`whole` is between the design's ports, and `read_again` gives it between others."""
    stop_hz = top_frequency_hz(design)
    frequency, dut = _within_sweep(whole, stop_hz), Dut(design, copper, whole.up_to(stop_hz))
    coverage = Coverage(dut.transit_time)
    filled = _filled(frequency, _runs(_up_to(whole.traces, stop_hz), coverage), design, coverage)
    solver, (bare, _, cautions, _) = solved(design, copper, filled, progress)
    bare, ceiling = through_reliefs(design, copper, filled, bare), ceiling_of(solver, copper)
    seen, bare_as_seen = in_coax(dut, bare)
    seen, recognition = _recognised(seen, ceiling.frequency_hz, filled, bare_as_seen)
    dut, ports = replace(dut, orientation=seen.orientation), design.port_impedance_ohm
    if dut.orientation.turned and ports[0] != ports[1]:
        ports = ports[::-1]
        whole = read_again(ports)
        dut = replace(dut, measurement=whole.up_to(stop_hz))
    s = _connected(dut, filled, bare)
    top = min(frequency[-1], ceiling.frequency_hz)
    unbroken = Response(
        design=design,
        solver=solver,
        planes="board",
        frequency_hz=filled,
        s=s,
        port_impedance_ohm=ports,
        ceiling=ceiling,
        figures=figures_of(filled, s, ceiling.frequency_hz, coverage.delay),
        verdicts=tuple(
            judge(need, filled, s, ceiling.frequency_hz)
            for need in requirements(design.spec)
            if len(filled[need.inside(filled)])
        ),
        findings=(*design_cautions(design), *solver.cautions(copper, top), *cautions),
    )
    response = replace(unbroken, frequency_hz=frequency, s=s[np.searchsorted(filled, frequency)])
    findings = [found for found in whole.findings if found.rule != UNEVEN]  # only a fit loses any
    findings += [*(calibration_findings(dut) if len(dut.frequency) else ()), *recognition]
    doubt = next((_DOUBTS[found.rule] for found in findings if found.rule in _DOUBTS), "")
    findings += [*_unmeasured_port(dut), *response.findings]
    evidence = Evidence(whole.traces, coverage, dut.orientation, doubt)
    return Comparison(response, unbroken, whole.origin, tuple(findings), evidence)


def _up_to(traces: dict[str, Trace], top_hz: float) -> dict[str, Trace]:
    return {name: kept for name, trace in traces.items() if (kept := trace.up_to(top_hz))}


def _runs(traces: dict[str, Trace], coverage: Coverage) -> list[Trace]:
    return coverage.runs(transmission(traces) or next(iter(traces.values())))


def _within_sweep(measurement: Measurement, stop_hz: float) -> Reals:
    """The frequencies of all the traces."""
    frequency = np.unique(np.concatenate([t.frequency_hz for t in measurement.traces.values()]))
    kept = frequency[frequency <= stop_hz * (1 + 1e-9)]
    if len(frequency) == 1:
        problem = f"it has one frequency, {gigahertz(frequency[0])}. Measure a sweep."
        raise InputError(measurement.origin, "", problem)
    if len(kept) < 2:
        problem = (
            f"it runs from {gigahertz(frequency[0])} to {gigahertz(frequency[-1])}, and the "
            f"design's sweep stops at {gigahertz(stop_hz)}. Check that this is the board's file "
            "and that its frequencies have the right unit, or raise sweep.stop."
        )
        raise InputError(measurement.origin, "", problem)
    return kept


def _filled(frequency: Reals, runs: list[Trace], design: Design, coverage: Coverage) -> Reals:
    """Within a run the prediction keeps to the measured points, so both edges err alike."""
    start, stop = from_ghz(design.sweep.start_ghz), from_ghz(design.sweep.stop_ghz)
    stop = max(stop, frequency[-1])
    count = int(np.clip(4 * (stop - start) / coverage.longest_step_hz, *_POINTS_OUTSIDE))
    added = np.linspace(start, stop, count)
    return np.union1d(frequency, added[~within(runs, added)])


def _connected(dut: Dut, frequency: Reals, s: Complexes) -> Complexes:
    """The board's `s` at any frequencies, connected as it was measured."""
    there = replace(dut.measurement, frequency_hz=frequency, s=s)
    s = replace(dut, measurement=there).oriented(s, dut.orientation)
    if (connectors := dut.design.connectors) and dut.orientation.turned:
        connectors = connectors._replace(level_1=connectors.level_2, level_2=connectors.level_1)
    return through_connectors(s, frequency, connectors)


def _recognised(
    dut: Dut, ceiling_hz: float, frequency: Reals, predicted: Complexes
) -> tuple[Dut, list[Finding]]:
    """The DUT in the orientation that fits, with a warning if no likely laminate makes it fit."""
    measurement, guess = dut.measurement, Laminate.stated_in(dut.design)
    sample = replace(dut, measurement=measurement.up_to(ceiling_hz)).thinned(_POINTS)
    if len(sample.frequency) < _FEWEST_POINTS:
        message = f"it has under {_FEWEST_POINTS} points where the model holds, too few to judge."
        return dut, [measurement.warning("few-points", message, "Measure a wider sweep.")]
    if dut.copper.strip is None:
        sample = sample.stretched_from(frequency, predicted, guess)
    [orientation], [best, *_] = grid_search([sample], guess, _REACH)
    # The search is in the line model, which the design's own may know better than.
    as_stated = sample.traces(predicted[np.searchsorted(frequency, sample.frequency)])
    sample = replace(sample, orientation=orientation)
    values = guess._asdict() | best._asdict()
    searched, stated = (
        np.mean((np.abs(model) - np.abs(sample.observed)) ** 2) ** 0.5
        for model in (sample.observed + residual_of(sample, values), as_stated)
    )
    if min(searched, stated) > _UNRELATED_LEVELS:
        message = "it does not look like this design on any likely laminate."
        mend = "Check that it is this board's file, and that the analyser was calibrated."
        return dut, [measurement.warning(UNRELATED, message, mend)]
    of_coax = list(coax_findings(sample, best.delay))
    if misfit(sample, values) > _UNRELATED_MISFIT:
        message = "its levels suit this design, but its phases do not on any likely laminate."
        mend = "Check that it is this board's file. A port extension or an adapter does this too."
        if stated > _UNRELATED_LEVELS:  # the levels suit it only when it is connected that way
            dut = replace(dut, orientation=orientation)
        return dut, [
            *orientation_findings(dut),
            measurement.warning("phases-differ", message, mend),
            *of_coax,
        ]
    dut = replace(
        dut, orientation=orientation if searched <= _UNRELATED_LEVELS else dut.orientation
    )
    return dut, [*orientation_findings(dut), *of_coax]


def _unmeasured_port(dut: Dut) -> list[Finding]:
    missing = [name for name in ("S11", "S22") if name not in dut.measurement.traces]
    limited = any(need.demand == "min_return_loss" for need in requirements(dut.design.spec))
    if len(missing) != 1 or not limited:
        return []
    port = 2 if (missing == ["S22"]) != dut.orientation.turned else 1
    message = f"the board's port {port} is unmeasured, and return loss is that of the worse port."
    mend = "Measure the board turned round too, and give both files."
    return [dut.measurement.warning("unmeasured-port", message, mend)]
