"""`layoutgen build`."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from analysis.progress import Progress
from layoutgen.export.checksums import checksum, recorded, sealed
from layoutgen.export.formats import Source, exported
from layoutgen.export.kicad import KICAD_LARGEST_MM
from layoutgen.export.saving import require_writable, save_keeping_copies
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design, DesignSource, load_in_model
from layoutgen.inputs.sections import Model
from layoutgen.jobs.check import examine
from layoutgen.report.html import report
from layoutgen.report.plots import board_picture
from layoutgen.report.result import CheckResult

_TOO_LARGE_FOR_KICAD = Finding(
    "warning",
    "kicad-size",
    "profile",
    f"the board is over {KICAD_LARGEST_MM} mm, more than KiCad can hold, so this build writes no "
    "KiCad files; any in the folder are from an earlier one.",
    "Use the Gerber, DXF or GDSII, or make the board smaller.",
)
_OWN_FILES = {".png": "Board and response at a glance", ".json": "The figures of this report"}


@dataclass(frozen=True, eq=False)
class BuildResult(CheckResult):
    """What `check` finds, and the files that were written."""

    folder: Path
    files: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        paths = {"folder": str(self.folder), "files": [str(path) for path in self.files]}
        return super().to_dict() | paths


def build(
    design: DesignSource,
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> BuildResult:
    """Predict, check, and write every file into the folder `output` (default `output/<name>`).

    A board that breaks a fab rule or a limit on power raises `RuleError`, unless `force` is set.
    A missed spec still writes. If anything fails, the folder is left as it was.
    """
    loaded = load_in_model(design, model)
    folder = Path("output", loaded.stem) if output is None else Path(output)
    [result] = saved([prepared(loaded, folder, force, progress)])
    return result


class Prepared(NamedTuple):
    """A build whose files are still in memory."""

    result: CheckResult
    record: Path  # the JSON file, which has the others' checksums
    files: dict[Path, bytes]


def prepared(design: Design, folder: Path, force: bool, progress: Progress | None) -> Prepared:
    record = folder / f"{design.stem}.json"
    require_writable(record, design.inputs)
    result = examine(design, progress, stop_at_errors=not force)
    if max(result.board.length, result.board.breadth) > KICAD_LARGEST_MM:
        result = replace(result, findings=(*result.findings, _TOO_LARGE_FOR_KICAD))
    files = {folder / (design.stem + suffix): content for suffix, content in _files(result).items()}
    sums = {path.name: checksum(content) for path, content in files.items()}
    figures = json.dumps(result.to_dict() | {"sha256": sums}, indent=2, allow_nan=False)
    return Prepared(result, record, files | {record: sealed(".json", f"{figures}\n".encode())})


def saved(builds: Sequence[Prepared]) -> list[BuildResult]:
    """All of their files, or none."""
    copies = save_keeping_copies(
        {path: content for each in builds for path, content in each.files.items()},
        [path for each in builds for path in each.result.design.inputs],
        {path: known for each in builds for path, known in recorded(each.record).items()},
    )
    results = []
    for result, record, files in builds:
        findings = (*result.findings, *(_kept(copies[path]) for path in files if path in copies))
        fields = vars(replace(result, findings=findings))
        results.append(BuildResult(**fields, folder=record.parent, files=tuple(files)))
    return results


def _kept(copy: Path) -> Finding:
    message = f"a file there was not as a build had left it, and is kept as {copy.name}."
    return Finding("warning", "edited-file", "output", message, "Delete it if you do not need it.")


def _files(result: CheckResult) -> dict[str, bytes]:
    """By the suffixes of their names."""
    written = exported(Source(result.design, result.board, result.profile, result.response))
    suffixes = [exporter.suffix for exporter in written] + [".html", *_OWN_FILES]
    if repeated := [suffix for suffix in suffixes if suffixes.count(suffix) > 1]:
        raise ValueError(f"two files would end in {repeated[0]}. Give the exporter another suffix.")
    listed = {exporter.suffix: exporter.description for exporter in written} | _OWN_FILES
    files = {exporter.suffix: content for exporter, content in written.items()}
    return files | {".png": board_picture(result).file(), ".html": report(result, listed)}
