"""Text as polygons, in the DejaVu Sans Bold that ships with Matplotlib, and a strip's legend."""

from functools import cache, lru_cache, reduce
from pathlib import Path

import matplotlib
import numpy as np
import shapely
from matplotlib.font_manager import FontProperties, get_font
from matplotlib.textpath import TextPath
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from layoutgen.board.model import LayerImage
from layoutgen.inputs.design import Design
from layoutgen.inputs.text import one_line
from layoutgen.polygons import polygons, regions, snapped

CLEARANCE = 0.4  # from bare copper and from the board's edge
_HEIGHTS = (1.0, 2.0)  # of text: every listed fab prints the lesser
_END_GAP = 1.0

_FONT = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans-Bold.ttf"
_SIZE = 100  # large, because Matplotlib flattens curves to about one unit
_CAPITAL_HEIGHT = 0.73  # of the size
_THINNEST_STROKE = 0.15  # of the capitals' height
_DESCENT = 0.33  # below the baseline, likewise
# Brackets and accents rise above the capitals by about as much as tails hang below.
LINE_HEIGHT = 1 + 2 * _DESCENT


def label_of(design: Design) -> str:
    return one_line(design.name if design.board.label is None else design.board.label)


def heights(design: Design) -> tuple[float, float]:
    """The least that the fab can print, and the greatest that is used."""
    least = max(_HEIGHTS[0], design.rules.min_silk_line_mm / _THINNEST_STROKE)
    return least, max(_HEIGHTS[1], least)


def silkscreen(
    design: Design, length: float, axis: float, clear: tuple[float, float]
) -> LayerImage:
    """The name above a strip and the port numbers below it.

    `clear` is the span of distances from the axis in which nothing else lies.
    """
    room = clear[1] - clear[0] - 2 * CLEARANCE
    least, most = heights(design)
    height = min(room / LINE_HEIGHT, most)
    span = length - 2 * _END_GAP
    height = min(height, span / text_width("P1   P2", 1))
    if height < least:
        return LayerImage()
    middle = (clear[0] + clear[1]) / 2
    below, above = axis - middle - height / 2, axis + middle - height / 2
    shapes = lettering("P1", _END_GAP, below, height)
    shapes += lettering("P2", length - _END_GAP - text_width("P2", height), below, height)
    name = printable(label_of(design))
    while name and text_width(name, least) > span:
        name = name[: min(len(name) - 1, int(len(name) * span / text_width(name, least)))].strip()
    if name:
        height = min(height, span / text_width(name, 1))
        shapes += lettering(name, (length - text_width(name, height)) / 2, above, height)
    return LayerImage(tuple(shapes))


def printable(text: str) -> str:
    """The part of the text that the font can draw."""
    known = _code_points()
    return " ".join("".join(c if ord(c) in known else " " for c in text).split())


def text_width(text: str, height: float) -> float:
    return _outlines(text).bounds[2] * height


def lettering(text: str, x: float, baseline: float, height: float) -> list[Polygon]:
    """`text` must be printable; `height` is that of its capitals."""
    placed = affinity.affine_transform(_outlines(text), [height, 0, 0, height, x, baseline])
    return regions(snapped(placed))


@cache
def _code_points() -> frozenset[int]:
    # Scripts from Hebrew on need shaping, which would make them wrong rather than absent.
    return frozenset(point for point in get_font(_FONT).get_charmap() if point < 0x530)


@lru_cache(maxsize=64)
def _outlines(text: str) -> BaseGeometry:
    literal = text.replace("$", r"\$")
    path = TextPath((0, 0), literal, size=_SIZE, prop=FontProperties(fname=_FONT))
    rings = [Polygon(ring) for ring in map(np.asarray, path.to_polygons()) if len(ring) > 3]
    filled = reduce(shapely.symmetric_difference, shapely.make_valid(rings), Polygon())
    scale = 1 / (_SIZE * _CAPITAL_HEIGHT)
    return affinity.scale(shapely.MultiPolygon(polygons(filled)), scale, scale, origin=(0, 0))
