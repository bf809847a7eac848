"""`layoutgen fit`, and its files: the laminate as a preset, and a design that stands on it."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import wrap
from typing import Any

from analysis.progress import Progress
from layoutgen import caps
from layoutgen.board.drc import board_findings
from layoutgen.board.layout import lay_out
from layoutgen.errors import InputError
from layoutgen.export.checksums import sealed
from layoutgen.export.saving import plot_format, require_writable, save_files
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design, DesignSource, load, load_in_model
from layoutgen.inputs.document import to_text
from layoutgen.inputs.quantities import read_field, read_frequency
from layoutgen.inputs.sections import FixtureSection, Model
from layoutgen.inputs.text import one_line
from layoutgen.measurement.diagnostics import UNRELATED
from layoutgen.measurement.dut import Dut, Laminate
from layoutgen.measurement.grid_search import USUAL_DELAYS
from layoutgen.measurement.laminate_fit import FitResult, fitted
from layoutgen.measurement.reading.measured import Columns, MeasuredSource, Ports, read_measurement
from layoutgen.measurement.retune import retuned
from layoutgen.prediction.solvers import AutoSolver, solver_of
from layoutgen.report.measurement_report import fit_picture
from layoutgen.synthesis import copper_of
from layoutgen.units import from_ghz, to_mm

_MOST_BOARDS = 20
_LEAST_ETCH_MM = 0.001


def fit(
    boards: Iterable[tuple[DesignSource, MeasuredSource]],
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    max_frequency: float | str | None = None,
    etch: bool = False,
    de_embedded: bool = False,
    ports: Ports | None = None,
    columns: Columns | None = None,
    retune: DesignSource | None = None,
    retuned_output: str | os.PathLike[str] | None = None,
    plot: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> FitResult:
    """Find the laminate's er and tan_delta from pairs of a design and its measurement.

    The boards share one laminate and one kind of connector. With no `model`, a board on which the
    line model is doubtful is fitted in full wave. `max_frequency` is as in a design file.
    `de_embedded` data has no connectors in it. `ports` and `columns` are as for `compare`, and
    serve every board.

    `output` gets the laminate, as a file that designs can name as their preset. The design
    `retune` is moved to that laminate, and written to `retuned_output` if one is named. `plot` gets
    a picture of the fit. Data that is not of its design raises `InputError` sooner than be written.
    """
    read = partial(read_measurement, ports=ports, columns=columns)
    duts = []
    for design, measured in _pairs(boards, model):
        coax = design.coax_impedance_ohm  # only in this reference is a connector a plain delay
        duts.append(Dut(design, copper_of(design).between(coax), read(measured, coax), de_embedded))
    forced = bool(model) and duts[0].design.analysis.model != AutoSolver.name
    old = None if retune is None else load(retune)
    if old is not None:
        copper_of(old, "profile")
    elif retuned_output is not None:
        raise InputError("", "retune", "name the design to retune.")
    inputs = [path for each in duts for path in each.design.inputs + each.measurement.inputs]
    _require_outputs(output, retuned_output, plot, [*inputs, *(old.inputs if old else ())])
    result = fitted(duts, forced, _hertz(max_frequency), etch, progress)
    unrelated = [found for found in result.findings if found.rule == UNRELATED]
    if unrelated and (output is not None or old is not None):
        problem = f"{unrelated[0].message} {unrelated[0].mend} Nothing was written."
        raise InputError(unrelated[0].field, "", problem)
    files = {} if output is None else {output: _preset_file(result)}
    if old is not None:
        moved, findings = _on_fitted_laminate(old, result)
        retuning = retuned(old, moved, progress)
        if retuned_output is not None:
            files[retuned_output] = _retuned_file(result, old, retuning.design)
        findings += [*_broken_rules(retuning.design), *retuning.response.findings]
        result = replace(result, retuning=retuning, findings=(*result.findings, *findings))
    if plot is not None:
        files[plot] = fit_picture(result).file(plot_format(plot))
    paths = {Path(path): sealed(Path(path).suffix, content) for path, content in files.items()}
    save_files(paths)
    return replace(result, files=tuple(paths))


def _pairs(
    boards: Iterable[tuple[DesignSource, MeasuredSource]], model: Model | None
) -> Iterator[tuple[Design, MeasuredSource]]:
    pairs = [] if isinstance(boards, str | os.PathLike | Design) else list(boards)
    paired = all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs)
    if not paired or not 0 < len(pairs) <= _MOST_BOARDS:
        problem = f"give 1 to {_MOST_BOARDS} pairs, each of a design and its measurement."
        raise InputError("", "boards", problem)
    for source, measured in pairs:
        design = load_in_model(source, model)
        if model and not solver_of(design).lossy:
            raise InputError("", "model", "the paper's model has no loss. Use line or fullwave.")
        yield design, measured


def _hertz(max_frequency: float | str | None) -> float | None:
    if max_frequency is None:
        return None
    return max(from_ghz(read_field(read_frequency, max_frequency, "", "max_frequency")), 1)


def _require_outputs(
    preset: str | os.PathLike[str] | None,
    design: str | os.PathLike[str] | None,
    plot: str | os.PathLike[str] | None,
    inputs: list[Path],
) -> None:
    paths = [Path(path) for path in (preset, design, plot) if path is not None]
    for path in paths:
        require_writable(path, inputs)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("", "output", "two outputs have the same name. Give each its own.")
    if preset is not None and Path(preset).suffix.lower() != ".toml":
        problem = "a design can name a preset's file only if it ends in .toml. Rename it."
        raise InputError(os.fspath(preset), "", problem)
    if plot is not None:
        plot_format(plot)


def _broken_rules(design: Design) -> list[Finding]:
    findings = board_findings(design, lay_out(design, copper_of(design)))
    return [
        replace(found, severity="warning", message=f"in the retuned design, {found.message}")
        for found in findings
        if found.severity == "error"
    ]


def _preset_file(result: FitResult) -> bytes:
    """The first board's [substrate], with the fitted values in it."""
    first = result.boards[0].design
    tables = _tables(result, first)
    notes = [
        "Name this file as substrate.preset, and remove the design's own er and tan_delta.",
        "The tolerances are the fit's uncertainties. Another batch of laminate may differ by more.",
    ]
    if result.etch_mm is not None:
        notes.append(f"The strips were {result.etch_mm * 1e3:+.0f} um off their designed width.")
    text = to_text(tables | {"substrate": first.substrate.written() | tables["substrate"]})
    return (_heading(result, notes) + text).encode(errors="replace")


def _retuned_file(result: FitResult, old: Design, new: Design) -> bytes:
    note = f"This is {old.title}, with its bands put back in place on the fitted laminate."
    return (_heading(result, [note]) + new.to_toml()).encode(errors="replace")


def _on_fitted_laminate(design: Design, result: FitResult) -> tuple[Design, list[Finding]]:
    """The design under a new name, with the etch compensated if that was fitted and can be."""
    tables = _tables(result, design)
    # The fitted values mean what they do only with the loss model that they were fitted in.
    fitted_with = result.boards[0].design.substrate.written()
    tables["substrate"] |= {key: fitted_with[key] for key in ("dielectric", "roughness")}
    board, findings = {}, []
    if result.etch_mm is not None and result.etch_uncertainty_mm is not None:
        needed_mm = result.boards[0].design.board.etch_compensation_mm - result.etch_mm
        if abs(result.etch_mm) > result.etch_uncertainty_mm and needed_mm > _LEAST_ETCH_MM:
            board = {"etch_compensation": f"{needed_mm * 1e3:.0f} um"}
        else:
            message = "only an etch that narrows the strips, beyond doubt, can be compensated."
            mend = "The retuned design keeps the compensation that it had."
            findings = [Finding("warning", "etch-kept", "board.etch_compensation", message, mend)]
    name = design.name.removesuffix("-retuned")[: caps.NAME_CHARACTERS - 8] + "-retuned"
    return load(design, name=name, board=board, **tables), findings


def _tables(result: FitResult, design: Design) -> dict[str, Any]:
    """What the fit adds to a design. A height holds only for the size that was measured."""
    substrate, connectors = Laminate(result.er, result.tan_delta).as_keys(), result.connectors
    for measured in (board.design for board in result.boards):
        if measured.substrate.height_mm == design.substrate.height_mm and result.height_ratio != 1:
            height_mm = to_mm(measured.cross_section.substrate.height) * result.height_ratio
            substrate["measured_height"] = f"{height_mm:.5g} mm"
    if connectors.delay < USUAL_DELAYS[0]:  # the analyser's doing, and not the connector's
        connectors = connectors._replace(delay=0)
    tolerance = {
        "er": round(min(result.er_uncertainty, 0.49 * result.er), 3),
        "tan_delta": round(min(result.tan_delta_uncertainty, result.tan_delta), 5),
    }
    fixture = FixtureSection.keys_for(connectors, result.boards[0].design.board.connector)
    return {"substrate": substrate, "tolerance": tolerance, "fixture": fixture}


def _heading(result: FitResult, notes: list[str]) -> str:
    sources = ", ".join(board.origin for board in result.boards)
    lines = [f"Fitted by layoutgen in the {result.model} model to {sources}.", *notes]
    if not result.confident:
        lines += ["THE FIT IS NOT CONFIDENT:", *map(str, result.findings)]
    return "".join(f"# {part}\n" for line in lines for part in wrap(one_line(line), 98))
