"""The public functions' results, laid out for the page to show."""

import base64
import io
import math
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import layoutgen
from analysis.progress import Progress
from layoutgen.export.fab_package import fab_package
from layoutgen.export.read_back import read_fab_package, verify
from layoutgen.findings import Finding
from layoutgen.inputs.copper_profile import CopperProfile
from layoutgen.inputs.document import KEYS
from layoutgen.inputs.sections import Model, Section
from layoutgen.jobs.check import checked_board, examine
from layoutgen.page import views
from layoutgen.page.messages import Answer, BuildMessage, CurrentMessage, MeasuredMessage
from layoutgen.prediction.solvers import FullWaveSolver, LineSolver, solver_of
from layoutgen.prediction.spec import requirements, top_frequency_hz
from layoutgen.report.markup import data_address
from layoutgen.report.measurement_report import (
    comparison_rows,
    drawn_traces,
    measured_close_up,
    spec_rows,
)
from layoutgen.report.plots import current_picture
from layoutgen.synthesis import copper_of
from layoutgen.units import from_ghz, gigahertz

_CURRENT_INCHES = (4.5, 10.0)  # the least and the most, so that its text is as large as the page's
_CURRENT_TALLEST_INCHES = 2.5
_PIXELS_PER_INCH = 96
_SHOWN_AS_WRITTEN = ("z_min", "z_max", "points", "impedances")


def live_model(design: layoutgen.Design) -> Model:
    """The model that follows a slider; full wave is too slow for that."""
    return LineSolver.name if solver_of(design).may_be_slow else design.analysis.model


def _has_strip(design: layoutgen.Design) -> bool:
    """Only a strip has a model that is quick enough to follow the form."""
    if isinstance(design.profile, CopperProfile):
        return copper_of(design).strip is not None
    return design.profile is not None


def _judged_in_full_wave(design: layoutgen.Design) -> bool:
    return solver_of(design).chosen_for(copper_of(design), top_frequency_hz(design)).full_wave


def curve(design: layoutgen.Design) -> Answer:
    """The quick answer to a change. Without a strip, there is only the spec's mask."""
    response = layoutgen.analyze(design, model=live_model(design)) if _has_strip(design) else None
    return {
        "has_board": design.profile is not None,
        "values": _values(design),
        "mask": [asdict(need) for need in requirements(design.spec)],
        "response": response and views.response_view(response),
        "stands_in": bool(response) and _judged_in_full_wave(design),
    }


def board(design: layoutgen.Design) -> Answer:
    """The slower answer, which follows the curve."""
    if not _has_strip(design):
        _, laid_out, findings = checked_board(design, stop_at_errors=False)
        return views.drawn(laid_out, None, findings) | _left_to_full_wave(findings)
    result = layoutgen.check(design, model=live_model(design))
    if not design.spec or not _judged_in_full_wave(design):
        return views.checked(result)
    # A profile that was corrected for full wave often misses in the line model, and the reverse.
    return views.checked(result) | _left_to_full_wave(result.findings)


def _left_to_full_wave(findings: Sequence[Finding]) -> Answer:
    broken = any(finding.severity == "error" for finding in findings)
    rules = "breaks a fab rule" if broken else "keeps the fab's rules"
    verdict = f"The board {rules}. This design is judged in full wave: press Check in full wave."
    return {"verdict": verdict, "tone": "fail" if broken else "unverified"}


def full_wave(design: layoutgen.Design, progress: Progress) -> Answer:
    return views.solved(layoutgen.check(design, model=FullWaveSolver.name, progress=progress))


def current(message: CurrentMessage) -> Answer:
    """In full wave, whatever the design's model, as no other knows where the current flows."""
    try:
        asked = layoutgen.load(message.design(), analysis={"current_at": message.frequency})
        frequency = from_ghz(asked.analysis.current_at_ghz or 0.0)
        top = max(top_frequency_hz(asked), frequency)
        found = FullWaveSolver(asked).current(copper_of(asked), frequency, top)
    except layoutgen.InputError as error:
        if error.field != "analysis.current_at":
            raise
        raise layoutgen.InputError("", "Current at", error.problem) from None
    least, most = _CURRENT_INCHES
    inches = min(max(message.pixels / _PIXELS_PER_INCH, least), most)
    picture = current_picture(found, inches, _CURRENT_TALLEST_INCHES)
    return {"at": gigahertz(frequency), "picture": data_address("png", picture.file())}


def comparison(message: MeasuredMessage) -> Answer:
    design, files = message.design(), [(file.name, file.content) for file in message.measured]
    if design.profile and not _has_strip(design):
        problem = "This copper is compared in full wave, which is too slow to follow the form."
        raise layoutgen.InputError("", "", f"{problem} Use the command `layoutgen compare`.")
    ports, columns = message.ports.split(), message.columns.split()
    result = layoutgen.compare(
        design, files, model=live_model(design), ports=ports, columns=columns
    )
    curves = {}
    for name in drawn_traces(result):
        frequency, level = result.curve(name)
        levels = [None if math.isnan(db) else db for db in views.in_db(level)]  # a gap
        curves[name] = {"ghz": views.in_ghz(frequency), name: levels}
    own = [finding for finding in result.findings if finding not in result.response.findings]
    return {
        "curves": curves,
        "close_up": views.close_up_view(measured_close_up(result)),
        "figures": comparison_rows(result),
        "verdicts": spec_rows(result),
        "findings": [asdict(finding) for finding in own],
    }


def _values(design: layoutgen.Design) -> dict[str, Any]:
    """Every field's value with the defaults filled in, as a bare number of a design file."""
    tables: dict[str, Section] = {name: getattr(design, name) for name in KEYS if name != "spec"}
    tables |= {f"spec[{number}]": band for number, band in enumerate(design.spec, 1)}
    values = {
        f"{name}.{key}": value
        for name, table in tables.items()
        if table is not None
        for key, (_, value) in zip(table.file_keys(), table, strict=True)
    }
    written = design.profile.written() if design.profile else {}
    return values | {f"profile.{key}": written[key] for key in _SHOWN_AS_WRITTEN if key in written}


def design_download(design: layoutgen.Design) -> Answer:
    return _download(f"{design.stem}.toml", design.to_toml().encode())


def fab_download(design: layoutgen.Design, force: bool, progress: Progress) -> Answer:
    """The package holds no prediction, so it waits for the solver only to rate the power."""
    name = f"{design.stem}-gerber.zip"
    if design.ports.power_w and not force:
        laid_out = examine(design, progress, stop_at_errors=True).board
    else:
        _, laid_out, _ = checked_board(design, stop_at_errors=not force)
    package = fab_package(design, laid_out)
    verify(name, package, read_fab_package, laid_out.artwork)
    return _download(name, package)


def zip_download(message: BuildMessage, progress: Progress) -> Answer:
    """In the model whose verdict the page shows."""
    design, buffer = message.design(), io.BytesIO()
    build = partial(layoutgen.build, force=message.force, progress=progress)
    model = FullWaveSolver.name if message.full_wave else None
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(buffer, "w") as archive:
        for path in build(design, folder, model=model).files:
            archive.write(path, path.name, zipfile.ZIP_DEFLATED)
    return _download(f"{design.stem}-all.zip", buffer.getvalue())


def _download(name: str, content: bytes) -> Answer:
    return {"name": name, "content": base64.b64encode(content).decode()}
