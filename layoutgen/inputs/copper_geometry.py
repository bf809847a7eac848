"""What the polygons of shape = "copper" draw, checked: one shape, two ports and vias, in mm."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.copper import Port, Via
from layoutgen import caps
from layoutgen.errors import InputError
from layoutgen.inputs.copper_profile import CopperProfile, Point
from layoutgen.inputs.sections import KeyProblem
from layoutgen.polygons import GRID, joined, polygons, snapped, vertices
from layoutgen.units import to_mm

_SMALLEST = 0.5  # across the whole copper
_TYPED = 0.006  # how far a place may be off, if it was rounded to two decimals
_NO_AREA = 1e-7  # mm^2
_ENDLESS = 10.0 * caps.PROFILE_LENGTH_MM
_PORTS_MEND = "Give ports = [[x1, y1], [x2, y2]], each the middle of a feed's square end."


class CopperGeometry(NamedTuple):
    shape: BaseGeometry
    ports: tuple[Port, Port]
    vias: tuple[Via, ...]


def geometry_of(profile: CopperProfile, origin: str) -> CopperGeometry:
    try:
        shape = _union(profile.polygons_mm)
        ports = _ports(shape, profile.ports_mm)
        _require_clear_ways(shape, ports)
        return CopperGeometry(shape, ports, _vias(shape, profile.vias_mm))
    except KeyProblem as problem:
        raise InputError(origin, f"profile.{problem.key}", str(problem)) from None


def port_in_mm(port: Port) -> Port:
    """From one of a `Copper`."""
    return port._replace(x=to_mm(port.x), y=to_mm(port.y), width=to_mm(port.width))


def beside_port(port: Port, start: float, stop: float, width: float) -> Polygon:
    """A rectangle on the port's axis, between two distances inwards from it."""
    (x1, y1), (x2, y2) = port.at(start, -width / 2), port.at(stop, width / 2)
    return shapely.box(min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2))


def along_port(port: Port, stations: Sequence[tuple[float, float]]) -> Polygon:
    """An outline on the port's axis. Each station is a distance inwards, and the width there."""
    left, right = ([port.at(z, side * w / 2) for z, w in stations] for side in (-1, 1))
    return Polygon(np.round(left + right[::-1], 6))


def _at(x: float, y: float) -> str:
    return f"[{round(x, 4) + 0.0:.10g}, {round(y, 4) + 0.0:.10g}]"


def _union(outlines: tuple[tuple[Point, ...], ...]) -> BaseGeometry:
    size = float(np.ptp(np.concatenate(outlines), axis=0).max())
    if not _SMALLEST <= size <= caps.PROFILE_LENGTH_MM:
        unit = "metres" if size < _SMALLEST else "micrometres"
        allowed = f"outside {_SMALLEST} to {caps.PROFILE_LENGTH_MM} mm"
        mend = f"Are the points in {unit}? Give them in mm."
        raise KeyProblem("polygons", f"the copper is {size:g} mm across, {allowed}. {mend}")
    parts = [part for n, outline in enumerate(outlines, 1) for part in _filled(outline, n)]
    return joined(snapped(shapely.union_all(parts, grid_size=GRID)))


def _filled(outline: tuple[Point, ...], number: int) -> list[Polygon]:
    """An outline may touch itself, as one that reaches a hole along a cut does."""
    drawn = Polygon(np.round(outline, 6))
    parts = [
        part for each in shapely.get_parts(shapely.make_valid(drawn)) for part in polygons(each)
    ]
    area = sum(part.area for part in parts)
    if area < _NO_AREA:
        problem = f"polygon {number}, at {_at(*outline[0])}, has no area."
        raise KeyProblem("polygons", f"{problem} Give the corners of its outline, or remove it.")
    # Where an outline crosses itself, its signed area counts some part twice or backwards.
    if abs(area - drawn.area) > _NO_AREA * max(area, 1):
        place = re.findall(r"[-+]?\d[-+.\de]*", shapely.is_valid_reason(drawn))
        problem = f"polygon {number} crosses itself at {_at(*map(float, place[-2:]))}."
        mend = "List its points in order round its outline, or split it in two."
        raise KeyProblem("polygons", f"{problem} {mend}")
    return parts


def _square_ends(shape: BaseGeometry) -> list[Port]:
    """Each whole edge that is parallel to an axis and has an outer corner at both ends."""
    ends = []
    for part in polygons(shape):
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
            corners = vertices(Polygon(ring))
            corners = corners[_turns(corners) != 0]
            outer, sides = _turns(corners) > 0, np.roll(corners, -1, axis=0) - corners
            for index in np.flatnonzero(outer & np.roll(outer, -1) & (sides == 0).any(axis=1)):
                (x, y), (dx, dy) = (corners[index] + sides[index] / 2).tolist(), sides[index]
                outward = int(np.sign(dy)), -int(np.sign(dx))
                ends.append(Port(x, y, outward, round(float(abs(dx + dy)), 6), None))
    return ends


def _turns(corners: Reals) -> Reals:
    """Positive where the outline turns left."""
    before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
    return before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]


def _ports(shape: BaseGeometry, places: tuple[Point, Point] | None) -> tuple[Port, Port]:
    ends = _square_ends(shape)
    if places is None:
        left, _, right, _ = shape.bounds
        return _outermost(ends, left, "least"), _outermost(ends, right, "greatest")
    first, second = (_end_at(ends, place, number) for number, place in enumerate(places, 1))
    if first == second:
        problem = f"both ports are on the same end, at {_at(first.x, first.y)}."
        raise KeyProblem("ports", f"{problem} Move one to the other feed's end.")
    return first, second


def _outermost(ends: list[Port], x: float, which: str) -> Port:
    there = [end for end in ends if end.direction[0] and abs(end.x - x) < GRID]
    if len(there) != 1:
        problem = f"the copper has {len(there) or 'no'} square ends at its {which} x, {x:g} mm."
        raise KeyProblem("ports", f"{problem} {_PORTS_MEND}")
    return there[0]


def _end_at(ends: list[Port], place: Point, number: int) -> Port:
    point = shapely.Point(place)
    nearest = min(ends, key=lambda end: np.hypot(end.x - place[0], end.y - place[1]), default=None)
    if nearest and max(abs(nearest.x - place[0]), abs(nearest.y - place[1])) <= _TYPED:
        return nearest
    problem = f"port {number}, at {_at(*place)}, is not the middle of a square end of the copper."
    if nearest is None:
        raise KeyProblem("ports", f"{problem} End each feed in an edge that is parallel to x or y.")
    meant = min(ends, key=lambda end: beside_port(end, 0, GRID, end.width).distance(point))
    mend = f"The nearest is {meant.width:g} mm wide, with its middle at {_at(meant.x, meant.y)}."
    raise KeyProblem("ports", f"{problem} {mend} Use that, or draw a feed along x or y.")


def _require_clear_ways(shape: BaseGeometry, ports: tuple[Port, Port]) -> None:
    """A feed runs straight on without end, as the solvers take it."""
    ways = [beside_port(port, -_ENDLESS, -2 * GRID, port.width) for port in ports]
    for number, (port, way) in enumerate(zip(ports, ways, strict=True), 1):
        for what, other in (("other copper", shape), ("the other port's feed", ways[2 - number])):
            if way.intersects(other):
                met = shapely.shortest_line(way.intersection(other), shapely.Point(port[:2]))
                raise KeyProblem(
                    "ports",
                    f"the feed of port {number} runs straight out from {_at(port.x, port.y)}, and "
                    f"meets {what} at {_at(*met.coords[0])}. Lead it out to a clear way.",
                )


def _vias(shape: BaseGeometry, rows: tuple[tuple[float, float, float], ...]) -> tuple[Via, ...]:
    if not rows:
        return ()
    vias = tuple(Via(round(x, 6), round(y, 6), round(size, 6)) for x, y, size in rows)
    table = np.array(vias)
    centres, radii, edge = shapely.points(table[:, :2]), table[:, 2] / 2, shape.boundary
    shapely.prepare([shape, edge])
    on_copper = shapely.contains(shape, centres)
    for index in np.flatnonzero(~on_copper | shapely.dwithin(edge, centres, radii - _TYPED)):
        how = "reaches over the copper's edge" if on_copper[index] else "is off the copper"
        problem = f"via {index + 1}, at {_at(*vias[index][:2])}, {how}."
        raise KeyProblem("vias", f"{problem} Move it, or add a polygon as its pad.")
    near, far = shapely.STRtree(centres).query(centres, "dwithin", 2 * radii)
    overlap = shapely.distance(centres[near], centres[far]) < radii[near] + radii[far]
    for pair in np.column_stack([near, far])[overlap & (near != far)]:
        first, second = sorted(pair)
        problem = f"vias {first + 1} and {second + 1} overlap at {_at(*vias[first][:2])}."
        raise KeyProblem("vias", f"{problem} Move them apart, or remove one.")
    return vias
