"""`layoutgen openems`."""

import os
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

from analysis.progress import Progress
from layoutgen.errors import InputError
from layoutgen.export.checksums import sealed
from layoutgen.export.saving import require_writable, save_files
from layoutgen.export.touchstone import planes_note
from layoutgen.inputs.design import DesignSource, load
from layoutgen.openems_model.description import describe
from layoutgen.openems_model.running import ENTRY, fingerprint, model_files, simulate
from layoutgen.prediction.launches import with_grounds
from layoutgen.prediction.response import stated_impedances, sweep_frequencies
from layoutgen.synthesis import Planes, copper_of
from layoutgen.units import from_mm
from layoutgen.version import __version__

LOG = "openems.log"


@dataclass(frozen=True)
class OpenemsResult:
    """The model that was written. `touchstone` is None unless it was also run."""

    folder: Path
    files: tuple[Path, ...]
    script: Path
    touchstone: Path | None
    cells: int
    cell_size_mm: float
    duration_ns: float
    ports_driven: int
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "folder": str(self.folder),
            "files": [str(path) for path in self.files],
            "script": str(self.script),
            "touchstone": self.touchstone and str(self.touchstone),
            "warnings": list(self.warnings),
        }


def openems(
    design: DesignSource,
    output: str | os.PathLike[str] | None = None,
    *,
    run: bool = False,
    planes: Planes = "board",
    cell_size_mm: float | None = None,
    duration_ns: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> OpenemsResult:
    """Write an openEMS model of the copper into `output` (default `output/<name>/openems`).

    With `run`, also run it, which takes minutes, and write `<name>-openems.s2p`. Cells on the
    copper are `cell_size_mm` wide, and on a strip twice as long; `duration_ns` is the time
    simulated. If anything fails, the folder is left as it was.
    """
    loaded = load(design)
    if threads is not None and threads < 1:
        raise InputError("", "threads", f"{threads} is too few. Use 1 or more.")
    copper = copper_of(loaded, planes)
    ports = stated_impedances(loaded, copper)
    model = describe(
        with_grounds(loaded, copper) if loaded.board.pour_gap_mm else copper,
        loaded.cross_section,
        sweep_frequencies(loaded),
        cell=None if cell_size_mm is None else from_mm(cell_size_mm),
        duration=None if duration_ns is None else duration_ns * 1e-9,
    )
    folder = Path("output", loaded.stem, "openems") if output is None else Path(output)
    result = folder / f"{loaded.stem}-openems.s2p"
    comments = [
        f"Design: {loaded.title}",
        f"Simulated by openEMS, from a model by layoutgen {__version__}",
        planes_note(planes, ports),
    ]
    files = model_files(model, result.name, ports, comments)
    if run:
        for name in (*files, result.name, LOG):
            require_writable(folder / name, loaded.inputs)
        outcome = simulate(files, result.name, threads or 0, progress)
        files |= {result.name: outcome.touchstone, LOG: outcome.log.encode()}
        warnings = outcome.warnings
    else:
        warnings = _stale(result, fingerprint(model))
    paths = {folder / name: sealed(Path(name).suffix, content) for name, content in files.items()}
    save_files(paths, loaded.inputs)
    return OpenemsResult(
        folder=folder,
        files=tuple(paths),
        script=folder / ENTRY,
        touchstone=result if run else None,
        cells=prod(len(lines) for lines in model["mesh_mm"].values()),
        cell_size_mm=model["cell_mm"],
        duration_ns=round(model["duration_s"] * 1e9, 6),
        ports_driven=1 if model["mirror_symmetric"] else 2,
        warnings=tuple(warnings),
    )


def _stale(result: Path, current: str) -> list[str]:
    try:
        if current.encode() in result.read_bytes():
            return []
    except (OSError, ValueError):
        return []
    return [f"{result} is from an earlier model. Run this one to replace it."]
