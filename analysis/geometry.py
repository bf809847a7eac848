"""Outlines and triangles in the plane, for the planar solver and for heat."""

from typing import Any, cast

import numpy as np
import pythoncdt
import shapely
from shapely.geometry.base import BaseGeometry

from analysis.constants import Indices, Reals
from analysis.copper import Copper

GAUSS_POINTS = np.eye(3) / 2 + 1 / 6  # (point, vertex): exact for a quadratic on a triangle


def shape_of(copper: Copper, grid: float = 1e-9) -> BaseGeometry:
    """The union of its polygons, by default on the grid of the files."""
    pieces = shapely.make_valid([shapely.Polygon(polygon) for polygon in copper.polygons])
    return shapely.union_all(pieces, grid_size=grid)


def rings_of(shape: BaseGeometry) -> np.ndarray:
    return shapely.get_rings(shapely.get_parts(shape))


def sides_of(lines: np.ndarray | list[BaseGeometry]) -> Reals:
    """(side, 2, 2): the two ends of each straight piece of these lines or rings."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]


def right_normals(along: Reals) -> Reals:
    """(side, 2), of unit length. They point out of a ring that runs counter-clockwise."""
    return along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]


def cross(first: Reals, second: Reals) -> Reals:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def areas_of(corners: Reals) -> Reals:
    """Of triangles, (..., 3, 2): positive where the corners run counter-clockwise."""
    origin = corners[..., 0, :]
    return cross(corners[..., 1, :] - origin, corners[..., 2, :] - origin) / 2


def delaunay(points: Reals, sides: Indices, *, checked: bool) -> Indices:
    """The triangles within the `sides`. If `checked`, sides that cross raise `RuntimeError`."""
    crossings = pythoncdt.IntersectingConstraintEdges
    mesh = pythoncdt.Triangulation(
        pythoncdt.VertexInsertionOrder.AUTO,
        crossings.NOT_ALLOWED if checked else crossings.DONT_CHECK,
        0.0,
    )
    mesh.insert_vertices(cast(Any, np.ascontiguousarray(points)))  # its stubs omit arrays
    mesh.insert_edges(cast(Any, np.ascontiguousarray(sides, np.uintc)))
    mesh.erase_outer_triangles_and_holes()
    return mesh.triangles_array()["vertices"].astype(np.intp)
