"""The silkscreen of any copper or a poured board: each text goes in the nearest free place."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon, affinity

from analysis.copper import Port
from layoutgen.board.frame import OUTWARD
from layoutgen.board.model import LayerImage
from layoutgen.board.silkscreen import (
    CLEARANCE,
    LINE_HEIGHT,
    heights,
    label_of,
    lettering,
    printable,
    text_width,
)
from layoutgen.inputs.design import Design
from layoutgen.polygons import snapped

_SIZES = 5  # of text, that are tried


def legend(
    design: Design, outline: Polygon, ports: Sequence[Port], taken: Sequence[Polygon]
) -> LayerImage:
    """Nothing, unless both ports can be marked. No ink goes on the bounds of what is `taken`."""
    sizes = np.linspace(*heights(design), _SIZES)[::-1].tolist()
    for height in sizes:
        if marks := _port_marks(outline, ports, list(taken), height):
            spaced = [mark.envelope.buffer(height / 2) for mark in marks]
            name = _name(printable(label_of(design)), outline, [*taken, *spaced], sizes)
            return LayerImage((*marks, *name))
    return LayerImage()


def _port_marks(
    outline: Polygon, ports: Sequence[Port], taken: list[Polygon], height: float
) -> list[Polygon]:
    marks: list[Polygon] = []
    places = shapely.points([port[:2] for port in ports])
    if ports[0].direction == ports[1].direction:  # a mark between them could be either's
        reach = -outline.length * np.array(ports[0].direction)
        corners = [np.add(port[:2], shift) for port in ports for shift in (-reach, reach)]
        taken = [*taken, shapely.multipoints(corners).envelope]
    for number, own, other in zip((1, 2), places, places[::-1], strict=True):
        mark = _written(f"P{number}", height, own, outline, taken + marks)
        middle = shapely.MultiPolygon(mark).centroid
        if not mark or middle.distance(own) >= middle.distance(other):
            return []
        marks += mark
    return marks


def _name(name: str, outline: Polygon, taken: list[Polygon], sizes: list[float]) -> list[Polygon]:
    """Along the top if it fits there. One that is too long loses its end."""
    top = shapely.Point(outline.centroid.x, outline.bounds[3])
    while name:
        for upright in (False, True):
            for height in sizes:
                if shapes := _written(name, height, top, outline, taken, upright):
                    return shapes
        name = name[: len(name) * 9 // 10].strip()
    return []


def _written(
    text: str,
    height: float,
    near: shapely.Point,
    outline: Polygon,
    taken: Sequence[Polygon],
    upright: bool = False,
) -> list[Polygon]:
    width = text_width(text, height)
    half = np.array([width, LINE_HEIGHT * height])[:: -1 if upright else 1] / 2 + CLEARANCE
    grown = OUTWARD * np.tile(half, 2)
    left, low, right, high = outline.bounds - grown
    barred = shapely.union_all(shapely.box(*(shapely.bounds(taken) + grown).T))
    if (
        left >= right
        or low >= high
        or (free := shapely.box(left, low, right, high) - barred).is_empty
    ):
        return []
    x, y = shapely.shortest_line(free, near).coords[0]
    shapes = lettering(text, x - width / 2, y - height / 2, height)
    if not upright:
        return shapes
    return [part for shape in shapes for part in snapped(affinity.rotate(shape, 90, (x, y)))]
