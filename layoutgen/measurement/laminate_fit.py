"""From measured boards to a laminate, in the model that each of them needs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.fixture import Connectors
from analysis.progress import Meter, Progress
from analysis.validity import likely_shift
from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.measurement.diagnostics import (
    UNRELATED,
    data_findings,
    disagreements,
    misfit,
    orientation_findings,
    remarks_on,
    value_findings,
)
from layoutgen.measurement.dut import REFERENCE_HZ, Dut, Laminate
from layoutgen.measurement.full_wave import model_near, roughly_modelled
from layoutgen.measurement.least_squares import (
    Estimate,
    connectors_in,
    estimate,
    laminate_in,
    priors_for,
)
from layoutgen.measurement.retune import Retuning
from layoutgen.measurement.uncertainty import uncertainties
from layoutgen.prediction.cautions import line_model_caution
from layoutgen.prediction.enclosure import ceiling_of
from layoutgen.prediction.solvers import SOLVERS, FullWaveSolver, LineSolver, solver_of
from layoutgen.shown import Plotted
from layoutgen.units import gigahertz, to_mm

_POINTS = 400  # of each sweep: more only average the noise, which is not the limit
_FEWEST_POINTS = 8
_REACH = 2.2  # of er, on either side of the stated one
_HOPELESS = 0.7  # a misfit that no model would mend
# What each model may be off by in er, at about 95 %, where it is not doubtful.
_LINE_ERROR, _FULL_WAVE_ERROR = 0.006, 0.03
_MOST_LINE_ERROR = 0.3  # the estimate means nothing beyond it
_AT_WORST = 3  # times the likely error: tests/benchmarks/bench_validity.py
_ER_PER_SHIFT = 2.3  # a band moves with the root of the effective permittivity

_MOST_ROUNDS = 4  # solutions of each DUT
_SETTLED = 0.01  # of er: the mapping holds well over this much
_MAPPED_REACH = 1.35  # of er, about the laminate that was solved


@dataclass(frozen=True, eq=False)
class FittedBoard:
    """`misfit` is the share of the measurement, rms, that `fitted_s` leaves unexplained."""

    design: Design = field(repr=False)
    origin: str
    model: str
    misfit: float
    measured: tuple[str, ...]
    frequency_hz: Reals = field(repr=False)
    s: Complexes = field(repr=False)
    fitted_s: Complexes = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.design.name,
            "measurement": self.origin,
            "measured": list(self.measured),
            "model": self.model,
            "start_hz": float(self.frequency_hz[0]),
            "stop_hz": float(self.frequency_hz[-1]),
            "misfit": self.misfit,
        }


@dataclass(frozen=True, eq=False)
class FitResult(Plotted):
    """`er`, `tan_delta` and the loss hold at 1 GHz, and uncertainties at about 95 %.

    The delay and the loss are of one connector; magnitudes alone give no delay. The etch is what
    every strip is wider than designed, and `None` unless it was asked for. If the fit is not
    `confident`, the first of the `findings` say why.
    """

    er: float
    er_uncertainty: float
    tan_delta: float
    tan_delta_uncertainty: float
    etch_mm: float | None
    etch_uncertainty_mm: float | None
    connector_delay_s: float | None
    connector_delay_uncertainty_s: float | None
    connector_loss_db: float
    confident: bool
    boards: tuple[FittedBoard, ...]
    findings: tuple[Finding, ...]
    retuning: Retuning | None = None
    files: tuple[Path, ...] = ()
    height_ratio: float = 1.0  # of the dielectric's fitted height to the one that was assumed
    connectors: Connectors = Connectors()  # noqa: RUF009 (immutable)

    @property
    def model(self) -> str:
        return max((board.model for board in self.boards), key=lambda name: SOLVERS[name].full_wave)

    def to_dict(self) -> dict[str, Any]:
        """The figures, without the arrays."""
        return vars(self) | {
            "boards": [board.to_dict() for board in self.boards],
            "findings": [asdict(finding) for finding in self.findings],
            "retuning": self.retuning and self.retuning.to_dict(),
            "files": [str(path) for path in self.files],
            "connectors": {k: v for k, v in self.connectors._asdict().items() if "level" not in k},
            "model": self.model,
            "measured_at_hz": REFERENCE_HZ,
        }


def fitted(
    whole: Sequence[Dut],
    forced: bool,
    max_frequency_hz: float | None,
    etch: bool,
    progress: Progress | None,
) -> FitResult:
    """`forced` keeps each DUT to its design's model, which is then the user's own choice."""
    guess = Laminate.stated_in(whole[0].design)
    duts = [roughly_modelled(_in_range(given, max_frequency_hz, forced), guess) for given in whole]
    best = estimate(duts, priors_for(duts, guess, etch), guess, _REACH)
    chosen = [_needs_full_wave(dut, forced) for dut in duts]
    doubts = []
    if any(chosen) and (forced or any(dut.full_wave for dut in duts) or not _hopeless(best)):
        try:
            best, settled = _space_mapped(
                best, _first_laminate(best, guess, chosen), chosen, progress
            )
        except InputError as error:
            if forced or any(dut.full_wave for dut in duts):
                raise
            doubts.append(Finding("warning", "no-full-wave", error.origin, error.problem, ""))
        else:
            if not settled:
                message, mend = "the full-wave fit did not settle.", "Lower --max-frequency."
                doubts.append(Finding("warning", "unsettled", "er", message, mend))
    doubts += disagreements(best, guess, etch)
    return _result(best, doubts, _notes(whole, best, max_frequency_hz))


def _in_range(given: Dut, max_frequency_hz: float | None, forced: bool) -> Dut:
    """Up to the line model's ceiling; in full wave, a maximum that the user sets may lie above."""
    frequency = given.frequency
    solver = solver_of(given.design) if max_frequency_hz else LineSolver(given.design)
    if given.copper.strip is None:
        solver = solver_of(given.design) if forced else FullWaveSolver(given.design)
    ceiling = ceiling_of(solver, given.copper).frequency_hz
    top_hz = min(ceiling, max_frequency_hz or np.inf)
    kept = replace(given, measurement=given.measurement.up_to(top_hz)).thinned(_POINTS)
    if len(kept.frequency) < _FEWEST_POINTS:
        limit = "where the model ends" if top_hz == ceiling else "the maximum frequency"
        problem = (
            f"a fit needs {_FEWEST_POINTS} points or more up to {gigahertz(top_hz)}, {limit}. The "
            f"sweep has {len(kept.frequency)} there, and starts at {gigahertz(frequency[0])}. "
            "Check that this is the board's file and that the units are right, or measure more."
        )
        raise InputError(given.measurement.origin, "", problem)
    return kept


def _line_caution(dut: Dut) -> Finding | None:
    """Of er alone, on which the spec has no bearing."""
    return line_model_caution(replace(dut.design, spec=()), dut.strip, float(dut.frequency[-1]))


def _needs_full_wave(dut: Dut, forced: bool) -> bool:
    if dut.copper.strip is None or solver_of(dut.design).full_wave:
        return True
    return not forced and (dut.design.cross_section.substrate.enclosed or bool(_line_caution(dut)))


def _line_model_error(dut: Dut) -> float:
    """As a share of er."""
    if dut.copper.strip is None:
        return 0.0
    shift = likely_shift(dut.strip, dut.design.cross_section, float(dut.frequency[-1]))
    return min(_ER_PER_SHIFT * shift, _MOST_LINE_ERROR)


def _hopeless(line: Estimate) -> bool:
    """True for data so far from the line model that full wave is not worth the wait."""
    return any(
        misfit(dut, line.values) > _HOPELESS + _line_model_error(dut) for dut in line.problem.duts
    )


def _first_laminate(line: Estimate, guess: Laminate, chosen: Sequence[bool]) -> Laminate:
    """The line model's laminate, less about half the bias that it has at the top frequency."""
    found, duts = laminate_in(line.values), line.problem.duts
    bias = min(_line_model_error(each) for each in duts) / 2 if all(chosen) else 0
    lost = any(found.rule == UNRELATED for found in data_findings(line))
    return guess if lost else found._replace(er=max(found.er / (1 + bias), 1))


def _notes(whole: Sequence[Dut], best: Estimate, asked_hz: float | None) -> list[Finding]:
    """What the user should know, though it is no reason for doubt."""
    notes = list(_unlike_boards([given.design for given in whole]))
    for given, used in zip(whole, best.problem.duts, strict=True):
        measurement, top_hz = given.measurement, used.frequency[-1]
        notes += measurement.findings
        if not any(found.rule == UNRELATED for found in data_findings(best)):
            notes += orientation_findings(used)
        if not measurement.has_phase:
            message, mend = "it has no phases, so magnitudes are fitted.", "Phases would pin er."
            notes.append(measurement.warning("no-phase", message, mend))
        if asked_hz and measurement.up_to(asked_hz).frequency_hz[-1] > top_hz:
            message = f"the model does not hold above {gigahertz(top_hz)}, so the fit stops there."
            notes.append(measurement.warning("above-ceiling", message, "Full wave reaches higher."))
    return notes


def _unlike_boards(designs: Sequence[Design]) -> Iterator[Finding]:
    for key, names in (
        ("substrate.preset", {design.substrate.preset for design in designs} - {None}),
        ("board.connector", {design.board.connector for design in designs} - {"none"}),
    ):
        if len(names) > 1:
            message = "the designs differ in this, and the fit takes all boards to be alike in it."
            yield Finding("warning", "unlike-boards", key, message, "Fit them separately.")


def _result(best: Estimate, doubts: list[Finding], notes: list[Finding]) -> FitResult:
    values, duts = best.values, best.problem.duts
    spreads, connectors = uncertainties(best.problem, values), connectors_in(values)
    doubts = [*data_findings(best), *doubts]
    mend = "That passes for a higher er. Fit with --model fullwave, or fit plain lines."
    in_line = [_line_caution(dut) for dut in duts if not dut.full_wave]
    doubts += [replace(found, mend=mend) for found in in_line if found]
    if not any(found.rule == UNRELATED for found in doubts):
        doubts += value_findings(best, spreads)
        notes = [*remarks_on(values, spreads, trusted=not doubts), *notes]
    model_error = max(
        _FULL_WAVE_ERROR
        if each.full_wave
        else np.hypot(_LINE_ERROR, _AT_WORST * _line_model_error(each))
        for each in duts
    )
    er_spread = max([spreads["er"].spread, *(abs(er - values["er"]) for er in best.rival_ers)])
    etch, delay = spreads.get("etch"), spreads.get("delay")
    return FitResult(
        er=values["er"],
        er_uncertainty=float(np.hypot(er_spread, model_error * values["er"])),
        tan_delta=values["tan_delta"],
        tan_delta_uncertainty=spreads["tan_delta"].spread,
        etch_mm=to_mm(values["etch"]) if etch else None,
        etch_uncertainty_mm=to_mm(etch.spread) if etch else None,
        connector_delay_s=connectors.delay if delay else None,
        connector_delay_uncertainty_s=delay.spread if delay else None,
        connector_loss_db=float(connectors.loss_db(np.array(REFERENCE_HZ))),
        confident=not doubts,
        boards=tuple(_board(dut, best) for dut in duts),
        findings=tuple(dict.fromkeys([*doubts, *notes])),
        height_ratio=1 + values.get("height_error", 0),
        connectors=connectors,
    )


def _board(dut: Dut, best: Estimate) -> FittedBoard:
    measurement = dut.measurement
    return FittedBoard(
        design=dut.design,
        origin=measurement.origin,
        model=(FullWaveSolver if dut.full_wave else LineSolver).name,
        misfit=misfit(dut, best.values),
        measured=measurement.measured,
        frequency_hz=dut.frequency,
        s=measurement.s,
        fitted_s=dut.predicted(laminate_in(best.values), connectors_in(best.values)),
    )


def _space_mapped(
    first: Estimate, solved_on: Laminate, chosen: Sequence[bool], progress: Progress | None
) -> tuple[Estimate, bool]:
    """The estimate with the `chosen` DUTs in full wave, and whether it settled.

    The fit runs on a quick model that follows a solution on the laminate `solved_on`. The
    DUTs are then solved on the laminate that was found, until that no longer moves.
    """
    latest, meter = first, Meter(progress)
    parts = iter(meter.split(_MOST_ROUNDS * sum(chosen)))
    for _ in range(_MOST_ROUNDS):
        duts = list(first.problem.duts)
        for index in np.flatnonzero(chosen):
            model = model_near(duts[index], solved_on, next(parts))
            duts[index] = replace(duts[index], full_wave=model)
        latest = estimate(duts, first.problem.priors, solved_on, _MAPPED_REACH)
        found = laminate_in(latest.values)
        settled = abs(found.er / solved_on.er - 1) < _SETTLED
        if settled:
            break
        solved_on = found
    meter(1, 1)
    return latest, settled
