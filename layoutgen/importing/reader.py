"""From a path to its `Artwork`. Each format's library is loaded only for a file of that format."""

from dataclasses import replace
from pathlib import Path

from layoutgen.errors import InputError
from layoutgen.export.checksums import checksum, recorded
from layoutgen.export.design_note import Tables, noted_tables
from layoutgen.importing import fab_files
from layoutgen.importing.artwork import Artwork, Stack
from layoutgen.importing.drawing import DrawingChoices
from layoutgen.importing.file_format import file_format
from layoutgen.inputs.design import loads
from layoutgen.inputs.text import decode

_DRAWINGS = ("dxf", "gds")
_FORMATS = "Give a Gerber zip, folder or file, a .kicad_pcb, a DXF or a GDSII file."


def read_artwork(path: Path, choices: DrawingChoices) -> tuple[Artwork, list[Path]]:
    """With the files beside it that belong to it. Also gives the files that were read."""
    origin, is_folder = str(path), fab_files.is_folder(path)
    data = b"" if is_folder else fab_files.read_file(path)
    kind = "folder" if is_folder else _kind(data, origin)
    if kind not in ("folder", "gerber"):
        artwork = artwork_of(data, origin, choices)
        return _with_its_build(artwork, data, path) if kind in _DRAWINGS else artwork, [path]
    _require_none(choices, origin)
    from layoutgen.importing.gerber_set import gerber_artwork

    folder = path if is_folder else path.parent
    paths = fab_files.paths_in_folder(path) if is_folder else fab_files.companions(path)
    files = {each.relative_to(folder).as_posix(): fab_files.read_file(each) for each in paths}
    return gerber_artwork(files, origin, None if is_folder else path.name), paths


def artwork_of(data: bytes, origin: str, choices: DrawingChoices) -> Artwork:
    """Of one file alone. It opens nothing."""
    kind = _kind(data, origin)
    if kind == "dxf":
        from layoutgen.importing.dxf import dxf_artwork

        return dxf_artwork(data, origin, choices)
    if kind == "gds":
        from layoutgen.importing.gds import gds_artwork

        return gds_artwork(data, origin, choices)
    _require_none(choices, origin)
    if kind == "kicad":
        from layoutgen.importing.kicad import kicad_artwork

        return kicad_artwork(decode(data, origin).content, origin)
    from layoutgen.importing.gerber_set import gerber_artwork

    if kind == "zip":
        return gerber_artwork(fab_files.files_of_zip(data, origin), origin)
    return gerber_artwork({origin: data}, origin, origin)


def _kind(data: bytes, origin: str) -> str:
    kind = file_format(data)
    if kind == "drill" or origin.lower().endswith(".gbrjob"):
        raise InputError(origin, "", "this has no copper. Give the folder or zip that it is in.")
    if kind is None:
        raise InputError(origin, "", f"this is no artwork that layoutgen knows. {_FORMATS}")
    return kind


def _require_none(choices: DrawingChoices, origin: str) -> None:
    if choices != DrawingChoices():
        problem = "--layer, --via-layer and --unit are only for DXF and GDSII. Leave them out."
        raise InputError(origin, "", problem)


def _with_its_build(artwork: Artwork, data: bytes, path: Path) -> Artwork:
    resolved = path.with_name(f"{path.stem}-resolved.toml")
    if noted := _from_its_build(data, path, resolved):
        layers = (*artwork.layers, ("Stack-up", resolved.name))
        return replace(artwork, stack=Stack(noted=noted), layers=layers)
    return artwork


def _from_its_build(data: bytes, path: Path, resolved: Path) -> Tables | None:
    """The design beside a drawing counts only if the build's record vouches for both files."""
    sums = recorded(path.with_name(f"{path.stem}.json"))
    if sums.get(path) != checksum(data) or not resolved.is_file():
        return None
    design = fab_files.read_file(resolved)
    return noted_tables(loads(design)) if sums.get(resolved) == checksum(design) else None
