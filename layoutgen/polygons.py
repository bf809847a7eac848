"""Small operations on polygons, in mm."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals

GRID = 1e-6  # Gerber's six decimals, and the unit of GDSII and KiCad
_CIRCLE_DEVIATION = 0.001


def polygons(geometry: BaseGeometry) -> list[Polygon]:
    parts = shapely.get_parts(geometry)
    return [part for part in parts if isinstance(part, Polygon) and not part.is_empty]


def snapped(geometry: BaseGeometry) -> list[Polygon]:
    """Valid polygons on the files' grid, with no repeated vertex."""
    return polygons(shapely.set_precision(geometry, GRID))


def joined(parts: list[Polygon]) -> BaseGeometry:
    """Of parts that do not overlap."""
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def offset(shape: BaseGeometry, by: float) -> BaseGeometry:
    """Every edge moved outwards, as by etching. Corners stay sharp, but for acute ones."""
    return shape.buffer(by, join_style="mitre", mitre_limit=2)


def vertices(polygon: Polygon) -> Reals:
    """The outline without its closing repeat."""
    return shapely.get_coordinates(polygon.exterior)[:-1]


def with_holes_over(polygon: Polygon, least_area: float) -> Polygon:
    holes = [ring for ring in polygon.interiors if Polygon(ring).area > least_area]
    return Polygon(polygon.exterior, holes)


def circle(x: float, y: float, diameter: float) -> Polygon:
    quarter = np.pi / 4 / np.arccos(1 - min(2 * _CIRCLE_DEVIATION / diameter, 0.1))
    disc = shapely.Point(x, y).buffer(diameter / 2, quad_segs=int(np.ceil(quarter)))
    return Polygon(np.round(vertices(disc), 6))


def without_holes(polygon: Polygon) -> list[Polygon]:
    """The polygon cut through each of its holes."""
    if not polygon.interiors:
        return [polygon]
    middle = Polygon(polygon.interiors[0]).representative_point().x
    return regions(_halves(polygon, middle))


def regions(parts: Iterable[Polygon]) -> list[Polygon]:
    """Each part `without_holes`, as files and solvers take them."""
    return [piece for part in parts for piece in without_holes(part)]


def split_below(polygon: Polygon, most_vertices: int) -> list[Polygon]:
    """The polygon cut across x into abutting pieces, none with more vertices than asked."""
    x = vertices(polygon)[:, 0]
    if len(x) <= most_vertices:
        return [polygon]
    distinct = np.unique(x)
    halves = _halves(polygon, distinct[len(distinct) // 2])
    return [piece for half in halves for piece in split_below(half, most_vertices)]


def _halves(polygon: Polygon, x: float) -> list[Polygon]:
    left, bottom, right, top = polygon.bounds
    x = round(x, 6)
    sides = [(left - 1, x), (x, right + 1)]
    boxes = [shapely.box(start, bottom - 1, stop, top + 1) for start, stop in sides]
    return [piece for box in boxes for piece in snapped(polygon.intersection(box))]
