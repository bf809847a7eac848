"""The zip that is uploaded to the fab: Gerber layers, drill file, job file and notes."""

import io
import stat
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from layoutgen.board.feature_size import through_neck
from layoutgen.board.model import Board
from layoutgen.export.gerber import drill_file, excellon, gerber, gerber_files
from layoutgen.export.job_file import job_file
from layoutgen.inputs.copper_profile import CopperProfile
from layoutgen.inputs.design import Design
from layoutgen.inputs.text import one_line

_UNIX = 3

# Tools guess a layer from anywhere in a file's name, so the design's name stays out of it: to
# tracespace, `bandstop.GBL` is top copper, and whatever has "fab" or ".txt" is a drill file.
_STEM = "filter"
_JOB = f"{_STEM}.gbrjob"
_NOTES = "README.md"


def fab_package(design: Design, board: Board) -> bytes:
    flavour = design.output.gerber
    files = {f"{_STEM}.{file.extension}": file for file in gerber_files(board)}
    members = {name: gerber(board, file, flavour) for name, file in files.items()}
    if board.holes:
        drill = drill_file(board)
        name = f"{_STEM}.{drill.extension}"
        files[name], members[name] = drill, excellon(board, attributes=flavour != "rs274x")
    members[_JOB] = job_file(design, board, files, order_remark(design, board))
    contents = {name: file.contents for name, file in files.items()}
    members[_NOTES] = _notes(design, board, contents | {_JOB: "job file"})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)  # dated 1980, so that the bytes repeat
            entry.create_system, entry.external_attr = _UNIX, (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def order_rows(design: Design, board: Board) -> list[tuple[str, str]]:
    """What to order, as labels and values."""
    substrate, settings = design.substrate, design.board
    coppers, neck = board.stackup.coppers, through_neck(board.circuit, board.ports)
    holes = Counter(hole.drill for hole in board.holes)
    drills = ", ".join(f"{count} x {drill:g} mm" for drill, count in sorted(holes.items()))
    material = f"er {substrate.er:g}, tan delta {substrate.tan_delta:g}"
    narrowest = f"{round(neck.width, 6):.3f} mm of strip, as finished"
    if isinstance(design.profile, CopperProfile):  # whose stubs and gaps may be narrower
        rules = design.rules
        narrowest = (
            f"checked against {rules.min_trace_mm:g} mm of track, {rules.min_space_mm:g} mm of gap"
        )
    mask = "open over the strip" if settings.mask == "open" else "covers the strip"
    return [
        ("Board", f"{board.length:.2f} x {board.breadth:.2f} mm, {coppers} layers"),
        ("Laminate", f"{substrate.title} ({material} at {substrate.measured_at_ghz:g} GHz)"),
        ("Dielectric height", f"{substrate.height_mm:g} mm"),
        *([("Stack-up", _stack_up(board))] if coppers > 2 else []),
        ("Finished thickness", f"{substrate.thickness_mm:g} mm"),
        ("Copper", f"{substrate.copper_mm * 1e3:g} um ({substrate.copper_mm / 0.035:.2g} oz)"),
        ("Finish", one_line(settings.finish)),
        ("Solder mask", f"both sides; {mask}"),
        ("Narrowest feature", narrowest),
        ("Holes", f"{drills}, plated" if drills else "none"),
    ]


def _stack_up(board: Board) -> str:
    layers = (layer for layer in board.stackup.layers if layer.thickness_mm)
    kinds = {False: "core", True: "prepreg"}
    named = ((each, "copper" if each.kind == "copper" else kinds[each.prepreg]) for each in layers)
    return ", ".join(f"{name} {layer.thickness_mm:g}" for layer, name in named) + " mm"


def order_remark(design: Design, board: Board) -> str:
    """One short line for the order form's remark, which is the only text that some fabs read."""
    return " ".join(request.brief for request in _requests(design, board) if request.brief)


class _Request(NamedTuple):
    brief: str  # empty if the board comes out right without it
    full: str


def _requests(design: Design, board: Board) -> Iterator[_Request]:
    yield _Request(
        "RF filter: do not alter widths.",
        "This is a microwave filter, and the copper's shape is the circuit: do not alter widths.",
    )
    yield _Request(
        f"Use only {design.substrate.title}.",
        "Do not substitute another laminate or thickness without asking.",
    )
    yield _Request(
        "Keep copper to the port edges; no tabs there.",
        "The strip and the ground plane run to the edges that carry the ports, by design.\n"
        "   Do not pull the copper back there, and put no tabs or V-cuts on those edges.",
    )
    yield _Request(
        "No thieving or marks near the strip.",
        "Add no copper thieving, and no order number or other marking near the strip.",
    )
    is_open, is_relieved = design.board.mask == "open", design.launch and design.launch.relieved
    if is_open:
        # One brief stands for both, or the remark would pass 200 characters.
        brief = "" if is_relieved else "Mask opening is meant."
        yield _Request(brief, "The large opening in the top solder mask is meant.")
    elif not board.image("top", "mask").shapes:
        yield _Request(
            "Mask the whole top side.",
            "The top solder mask file is empty, with no openings: coat the whole side.",
        )
    if is_relieved:
        yield _Request(
            "Keep mask and inner cut-outs." if is_open else "Inner-layer cut-outs are meant.",
            "The inner planes are cut away under the connectors' pins by design: do not fill them.",
        )
    if any(hole.role == "stitch" for hole in board.holes):
        yield _Request("", "Every via is a ground via, and none needs plugging.")
    elif any(hole.role != "mount" for hole in board.holes):
        yield _Request(
            "", "The vias lie in lands or in the circuit, and need no plugging or tenting."
        )
    if compensation := design.board.etch_compensation_mm:
        yield _Request(
            "Add no etch compensation.",
            f"The top copper is already drawn {compensation:g} mm wider, for etching "
            f"({compensation / 2:g} mm on each edge).\n   Add no compensation.",
        )


def _notes(design: Design, board: Board, contents: Mapping[str, str]) -> bytes:
    """Markdown that reads as plain text. A user's words are indented, and so are never markup."""
    rows = [("Name", design.title), *order_rows(design, board)]
    lines = [
        "Paste this remark into the order form, as the fab may not read this file:",
        "",
        f"    {order_remark(design, board)}",
        "",
        "Fabrication notes:",
        "",
        *(f"    {label + ':':<20}{value}" for label, value in rows),
        "",
        *(f"{number}. {each.full}" for number, each in enumerate(_requests(design, board), 1)),
        "",
        "Files, all in mm and seen from the top:",
        "",
        *(f"    {name}: {what}" for name, what in contents.items()),
    ]
    return "\n".join([*lines, ""]).encode()
