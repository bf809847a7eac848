"""Gerber layers and the Excellon drill file, in mm and from one origin.

Gerber is to revision 2023.08 of the specification, with plain apertures and regions only.
"""

import re
from typing import NamedTuple

import numpy as np
from shapely import Polygon

from layoutgen.board.model import Board, LayerImage, Pad
from layoutgen.inputs.stackup import Layer
from layoutgen.polygons import vertices
from layoutgen.version import __version__

_PEN = "C,0.100000"  # draws the outline; some readers take a file with no aperture for RS-274D
_ATTRIBUTE_FORMS = {"x2": r"G04 #@! \1\n", "x2-commands": r"\g<0>", "rs274x": ""}
_PAD_FUNCTIONS = {
    "signal": "ConnectorPad",
    "ground": "ConnectorPad",
    "via": "ViaPad",
    "short": "ViaPad",
    "stitch": "ViaPad",
    "mount": "ComponentPad",
}
_SIDES = {"top": ("T", "Top"), "inner": ("", "Inr"), "bottom": ("B", "Bot")}


class GerberFile(NamedTuple):
    extension: str
    contents: str
    function: str  # the X2 attribute
    polarity: str = "Positive"
    layer: Layer | None = None  # `None` for the outline and the holes
    format: str = "Gerber"


def gerber_files(board: Board) -> list[GerberFile]:
    """An empty silkscreen is left out. An empty mask is not: a fab would leave that side bare."""
    layers = [
        layer for layer, image in board.images.items() if layer.kind != "silk" or image.regions
    ]
    outline = GerberFile("GKO", "outline (the line's centre is the edge)", "Profile,NP")
    return [*map(_file_of, layers), outline]


def drill_file(board: Board) -> GerberFile:
    function = f"Plated,1,{board.stackup.coppers},PTH"
    return GerberFile("DRL", "plated holes", function, format="NC")


def _file_of(layer: Layer) -> GerberFile:
    letter, side = _SIDES[layer.side]
    if layer.kind == "mask":
        contents = f"{layer.side} solder mask (shapes are openings)"
        return GerberFile(f"G{letter}S", contents, f"Soldermask,{side}", "Negative", layer)
    if layer.kind == "silk":
        return GerberFile(f"G{letter}O", f"{layer.side} silkscreen", f"Legend,{side}", layer=layer)
    extension = f"G{letter}L" if letter else f"G{layer.number - 1}"
    function = f"Copper,L{layer.number},{side}"
    return GerberFile(extension, f"{layer.side} copper", function, layer=layer)


def gerber(board: Board, file: GerberFile, flavour: str) -> bytes:
    """`flavour` says what becomes of the X2 attributes.

    "x2" writes them in the specification's comment form, because older readers, Debian's gerbv
    among them, report the command form as an error. "x2-commands" writes the command form, and
    "rs274x" leaves them out.
    """
    digits = 4 if max(board.length, board.breadth) < 9_999 else 5
    lines = [
        "%MOMM*%",
        f"%FSLAX{digits}6Y{digits}6*%",
        f"%TF.GenerationSoftware,layoutgen,layoutgen,{__version__}*%",
        "%TF.SameCoordinates,Original*%",
        f"%TF.FileFunction,{file.function}*%",
        f"%TF.FilePolarity,{file.polarity}*%",
        "%LPD*%",
        "G01*",
    ]
    if file.layer is None:
        lines += [*_with_function("Profile", [f"%ADD10{_PEN}*%"]), "D10*", *_path(board.outline)]
    else:
        lines += _artwork(board.images[file.layer], copper=file.layer.kind == "copper")
    text = "\n".join([*lines, "M02*", ""])
    return re.sub(r"%(T[FAD].*\*)%\n", _ATTRIBUTE_FORMS[flavour], text).encode("ascii")


def _artwork(image: LayerImage, copper: bool) -> list[str]:
    keys = [(_aperture(pad), _PAD_FUNCTIONS[pad.role] if copper else None) for pad in image.pads]
    codes = {key: code for code, key in enumerate(dict.fromkeys(keys), 11)}
    lines = [f"%ADD10{_PEN}*%"]
    for (aperture, function), code in codes.items():
        lines += _with_function(function, [f"%ADD{code}{aperture}*%"])
    regions = [line for region in image.regions for line in ("G36*", *_path(region), "G37*")]
    lines += ["D10*", *_with_function("Conductor" if copper else None, regions)]
    for pad, key in zip(image.pads, keys, strict=True):
        lines += [f"D{codes[key]}*", f"X{round(pad.x * 1e6)}Y{round(pad.y * 1e6)}D03*"]
    return lines


def _with_function(function: str | None, lines: list[str]) -> list[str]:
    return [f"%TA.AperFunction,{function}*%", *lines, "%TD*%"] if function else lines


def _aperture(pad: Pad) -> str:
    return f"C,{pad.size_x:.6f}" if pad.round else f"R,{pad.size_x:.6f}X{pad.size_y:.6f}"


def _path(polygon: Polygon) -> list[str]:
    """A move, then draws that end exactly where it began."""
    start, *others = (f"X{x}Y{y}" for x, y in np.rint(vertices(polygon) * 1e6).astype(int).tolist())
    return [f"{start}D02*", *(f"{point}D01*" for point in (*others, start))]


def excellon(board: Board, attributes: bool) -> bytes:
    drills = sorted({hole.drill for hole in board.holes})
    lines = ["M48", "; Absolute coordinates in mm", ";TYPE=PLATED"]
    if attributes:
        lines.append(f"; #@! TF.FileFunction,{drill_file(board).function}")
    lines += ["FMAT,2", "METRIC"]
    lines += [f"T{tool:02}C{drill:.3f}" for tool, drill in enumerate(drills, 1)]
    lines += ["%", "G05"]
    for tool, drill in enumerate(drills, 1):
        lines.append(f"T{tool:02}")
        lines += [f"X{hole.x:.3f}Y{hole.y:.3f}" for hole in board.holes if hole.drill == drill]
    return "\n".join([*lines, "M30", ""]).encode("ascii")
