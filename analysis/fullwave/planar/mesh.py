"""The triangles of any copper: a row along its edge, a Delaunay mesh inside, and two feeds.

Each port has a *lead*, a length of feed that is meshed freely, for the copper's fields to die away
in. Equal columns follow it. A via is a hexagonal hole, down whose sides the current runs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from analysis.constants import Indices, Reals
from analysis.copper import Copper, Port, Via
from analysis.fullwave.limits import CannotMesh
from analysis.fullwave.planar.outline import Edges, Resolution, Rim, SizeField
from analysis.geometry import areas_of, cross, delaunay, shape_of
from analysis.substrate import Substrate

VIA_SIDES = 6
WIRES_A_SIDE = 3  # close enough together on a slab that is thinner than the via is wide
_VIA_CORNERS = 1.087  # radii: a hexagon this large over its corners has a circle's capacitance
_MOST_OF_RING = 0.88  # of the way to the copper's edge or to half way to another via, for those
_VIA_CELL = 0.6  # diameters
_GRID = 1e-9  # of the files
_HAIRLINE = 1e-6  # a narrower gap is a seam between two polygons
_LARGEST_AREA = 0.6  # in squared sizes; an equilateral triangle has 0.43
_SMOOTHINGS = 2


@dataclass(frozen=True, eq=False)
class FeedMesh:
    """`vertices` is (columns + 1, across), outwards from the lead's end."""

    port: Port
    lead: float
    vertices: Indices
    triangles: Indices  # (columns, triangles of one)


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` is (2, vertices, 2): as the current sees the edge, and as the charge does.

    The triangles run counter-clockwise. The first of them come in pairs that make one cell, with
    their common side opposite vertex 0: those of the edge's row, and then those of the feeds.
    """

    points: Reals
    triangles: Indices
    paired: int
    row_depth: Reals  # (triangle,): of the edge's row that it lies in, or else 0
    from_edge: Reals  # (triangle,): to its centre, from the row
    widening: Reals  # (triangle,): as in `Rim`

    feeds: tuple[FeedMesh, FeedMesh]
    period: float  # the length of a feed's columns
    via_sides: Indices  # (side, 2): vertices
    wires: Reals  # (wire, 3): x, y and radius of the thin wires that stand for each side in turn

    @cached_property
    def corners(self) -> Reals:
        """(2, triangle, 3, 2)."""
        return self.points[:, self.triangles]

    @cached_property
    def areas(self) -> Reals:
        """(2, triangle)."""
        return areas_of(self.corners)

    @cached_property
    def on_copper(self) -> np.ndarray:
        """(triangle,): it is not in a lead or a feed."""
        return np.abs(self.beyond_ports(self.corners[1].mean(axis=1))).sum(axis=1) == 0

    def beyond_ports(self, places: Reals) -> Reals:
        """For (..., 2) places in a lead or a feed, the vector from its port's plane; else zero."""
        beyond = np.zeros_like(places)
        for feed in self.feeds:
            offset, way = places - feed.port[:2], np.array(feed.port.direction)
            half = 0.6 * np.ptp(self.points[0, feed.vertices[0]] @ way[::-1])
            distance = np.maximum(offset @ way, 0) * (np.abs(offset @ way[::-1]) < half)
            beyond += distance[..., None] * way
        return beyond


class Sheet:
    """The copper as one shape with its leads, from which meshes of any resolution are made."""

    def __init__(self, copper: Copper, substrate: Substrate, longest: float) -> None:
        self._ports, self._vias = copper.ports, copper.vias

        whole = shape_of(copper, _GRID)
        corners = shapely.get_coordinates(whole)
        self._leads = [
            max(((corners - port[:2]) @ port.direction).max(), 0)
            + max(port.width, 1.5 * substrate.height, longest / 2)
            for port in copper.ports
        ]
        ends = [_across(*each) for each in zip(copper.ports, self._leads, strict=True)]
        self._ends = np.array(ends)
        leads = [
            shapely.Polygon([*end, *_across(port, -_HAIRLINE)[::-1]])
            for port, end in zip(copper.ports, self._ends, strict=True)
        ]
        whole = shapely.union_all([whole, *leads], grid_size=_GRID)
        for growth in (_HAIRLINE / 2, -_HAIRLINE / 2):
            whole = whole.buffer(growth, join_style="mitre")
        self.shape = whole.simplify(min(substrate.height / 500, _HAIRLINE))
        self._holes = _holes(copper.vias, self.shape)
        self._edges = Edges(self.shape, substrate, longest / 4)

    def mesh(self, resolution: Resolution, period: float, columns: int) -> Mesh:
        holes = self._holes
        rim = self._edges.rim(self._ends, holes, resolution)
        count, ahead = len(rim.inner), rim.following
        fixed, sizes = [rim.inner], [rim.size]
        sides = [np.column_stack([np.arange(count), ahead])[~rim.is_open]]
        sections = []
        for end in self._ends:
            first = min(
                np.flatnonzero(rim.is_open), key=lambda n: np.hypot(*(rim.inner[n] - end[0]))
            )
            between = self._between(rim.inner[first], rim.inner[ahead[first]], resolution)
            chain = [first, *(sum(map(len, fixed)) + np.arange(len(between))), ahead[first]]
            sections.append(chain)
            sides.append(np.column_stack([chain[:-1], chain[1:]]))
            fixed.append(between)
            sizes.append(np.full(len(between), resolution.longest))
        corner = sum(map(len, fixed)) + np.arange(len(holes) * VIA_SIDES).reshape(-1, VIA_SIDES)
        via_sides = np.stack([corner, np.roll(corner, -1, axis=1)], axis=-1).reshape(-1, 2)
        sizes += [
            np.full(VIA_SIDES, _VIA_CELL * via.diameter / resolution.refinement)
            for via in self._vias
        ]
        places = np.vstack([*fixed, *holes])
        field = SizeField(places, np.concatenate(sizes), resolution.longest)
        inside, filling = _filled(places, np.vstack([*sides, via_sides]), field)

        points = [np.stack([inside, inside]), rim.outer]
        cells, depths = (list(each) for each in zip(_row(rim, len(inside)), strict=True))
        feeds = []
        for port, lead, chain in zip(self._ports, self._leads, sections, strict=True):
            section = np.array([len(inside) + chain[0], *chain, len(inside) + chain[-1]])
            known = np.concatenate(points, axis=1)
            steps = period * np.arange(1, columns + 1)[:, None, None] * port.direction
            points.append((known[:, None, section] + steps).reshape(2, -1, 2))
            added = known.shape[1] + np.arange(columns * len(section)).reshape(columns, -1)
            at = np.vstack([section, added])
            quads = np.stack([at[:-1, :-1], at[1:, :-1], at[1:, 1:], at[:-1, 1:]], axis=-1)
            own = 2 * sum(map(len, cells)) + np.arange(2 * quads[..., 0].size)
            feeds.append(FeedMesh(port, lead, at, own.reshape(columns, -1)))
            cells.append(quads.reshape(-1, 4))
            across = np.zeros(len(section) - 1)
            across[[0, -1]] = np.hypot(*(known[0, section[0]] - known[0, section[1]]))
            depths.append(np.tile(across, columns))
        paired = np.vstack(cells)[:, [1, 2, 0, 3, 0, 2]].reshape(-1, 3)
        vertices, triangles = np.concatenate(points, axis=1), np.vstack([paired, filling])
        from_edge, widening = _nearest_edge(rim, vertices[0, triangles].mean(axis=1), feeds)
        return Mesh(
            points=vertices,
            triangles=triangles,
            from_edge=from_edge,
            widening=widening,
            paired=len(paired),
            row_depth=np.pad(np.repeat(np.concatenate(depths), 2), (0, len(filling))),
            feeds=(feeds[0], feeds[1]),
            period=period,
            via_sides=via_sides,
            wires=np.array([_wires(via) for via in self._vias]).reshape(-1, 3),
        )

    def _between(self, start: Reals, stop: Reals, resolution: Resolution) -> Reals:
        """The points that divide a feed between its two rows, closer together towards those."""
        width = float(np.hypot(*(stop - start)))
        size = min(resolution.longest, min(width, 2.5 * self._edges.fringe) / resolution.refinement)
        even = np.linspace(0, 1, int(np.ceil(width / size - 0.2)) + 1)[1:-1]
        return start + np.outer((even + np.sin(np.pi / 2 * even) ** 2) / 2, stop - start)


def _across(port: Port, distance: float) -> Reals:
    """A feed's two edges at this distance outwards, the one on its right first."""
    way = np.array(port.direction)
    return port[:2] + distance * way + np.outer([-1, 1], way[::-1] * [-1, 1]) * port.width / 2


def _holes(vias: tuple[Via, ...], shape: shapely.Geometry) -> list[Reals]:
    """Hexagons, each (corners, 2). With little copper round a via, its hole is made smaller."""
    if not vias:
        return []
    centres, diameters = np.hsplit(np.array(vias), [2])
    to_edge = shapely.distance(shapely.points(centres), shape.boundary)
    room = np.minimum(to_edge, KDTree(centres).query(centres, 2)[0][:, 1] / 2)
    radii = np.minimum(_VIA_CORNERS * diameters[:, 0] / 2, _MOST_OF_RING * room)
    turn = np.exp(2j * np.pi * np.arange(VIA_SIDES) / VIA_SIDES)
    return list(centres[:, None] + radii[:, None, None] * np.column_stack([turn.real, turn.imag]))


def _wires(via: Via) -> Reals:
    """n wires of radius r / n, round a circle of radius r, have the inductance of that tube."""
    count = VIA_SIDES * WIRES_A_SIDE
    turn = np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    places = np.column_stack([turn.real, turn.imag, np.full(count, 1 / count)])
    return (via.x, via.y, 0) + places * via.diameter / 2


def _row(rim: Rim, first_outer: int) -> tuple[Indices, Reals]:
    """Its cells, (cell, 4), each starting on its shorter diagonal, and their depths."""
    own = np.flatnonzero(~rim.is_open)
    ahead, outer = rim.following[own], rim.outer[0]
    cells = np.column_stack([first_outer + own, first_outer + ahead, ahead, own])
    first, second = outer[own] - rim.inner[ahead], outer[ahead] - rim.inner[own]
    turned = np.hypot(*first.T) > 1.001 * np.hypot(*second.T)
    cells[turned] = np.roll(cells[turned], 1, axis=1)
    return cells, np.abs(cross(first, second)) / np.hypot(*(first - second).T)


def _nearest_edge(rim: Rim, centres: Reals, feeds: list[FeedMesh]) -> Reals:
    """(2, triangle): the distance to the edge's row, and the widening there."""
    own = np.flatnonzero(~rim.is_open)
    lines = shapely.linestrings(np.stack([rim.inner[own], rim.inner[rim.following[own]]], axis=1))
    tree, places = shapely.STRtree(lines), shapely.points(centres)
    (_, nearest), distance = tree.query_nearest(places, return_distance=True, all_matches=False)
    widening = (rim.widening + rim.widening[rim.following])[own[nearest]] / 2
    found = np.stack([distance, widening])
    for feed in feeds:  # whose columns must all be alike
        way, first = np.array(feed.port.direction), feed.triangles[0]
        half = np.ptp(rim.inner[feed.vertices[0, [1, -2]]] @ way[::-1]) / 2
        inside = np.maximum(half - np.abs((centres[first] - feed.port[:2]) @ way[::-1]), 0)
        found[:, feed.triangles] = np.stack([inside, widening[first]])[:, None]
    return found


def _filled(fixed: Reals, sides: Indices, field: SizeField) -> tuple[Reals, Indices]:
    """Points and triangles within the sides. Large triangles get a point, until none is left."""
    points = fixed
    while True:
        triangles = _delaunay(points, sides)
        centres, areas = points[triangles].mean(axis=1), areas_of(points[triangles])
        size = field(centres)
        excess = areas / (_LARGEST_AREA * size**2)
        large = np.argsort(-excess)[: (excess > 1).sum()]
        if not len(large):
            break
        apart = np.maximum(0.8 * size[large], 0.7 * np.sqrt(areas[large]))
        free = np.ones(len(large), bool)
        for index, near in enumerate(
            KDTree(centres[large]).query_ball_point(centres[large], apart)
        ):
            if free[index]:
                free[[other for other in near if other > index]] = False
        points = np.vstack([points, centres[large[free]]])
        points = _smoothed(points, _delaunay(points, sides), len(fixed), field)
    for _ in range(_SMOOTHINGS * (len(points) > len(fixed))):
        points = _smoothed(points, triangles, len(fixed), field)
        triangles = _delaunay(points, sides)
    return points, triangles


def _smoothed(points: Reals, triangles: Indices, fixed: int, field: SizeField) -> Reals:
    """Each free point goes to the middle of its triangles, weighted by their wanted number."""
    centres = points[triangles].mean(axis=1)
    weight = areas_of(points[triangles]) / field(centres) ** 2
    sums = np.zeros((len(points), 3))
    np.add.at(
        sums,
        triangles,
        (weight[:, None] * np.pad(centres, ((0, 0), (0, 1)), constant_values=1))[:, None],
    )
    free = (np.arange(len(points)) >= fixed) & (sums[:, 2] > 0)
    moved = points.copy()
    moved[free] = sums[free, :2] / sums[free, 2:]
    return moved


def _delaunay(points: Reals, sides: Indices) -> Indices:
    try:
        return delaunay(points, sides, checked=True)
    except RuntimeError as error:
        raise CannotMesh(
            "the copper cannot be meshed. Remove slivers and points of contact."
        ) from error
