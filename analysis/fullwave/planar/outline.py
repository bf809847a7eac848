"""The copper's edge as the mesh sees it: nodes that crowd at corners, and a row of thin cells.

Charge and current are singular at an edge. A row of even density acts as if the edge lay a little
further in, so the mesh's edge is put further out by that much, eq. 4.9. The copper's thickness is
such a shift too. The constants are empirical, and docs/validation.md has their convergence.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from analysis.constants import Indices, Reals
from analysis.fullwave.limits import CannotMesh
from analysis.geometry import cross, right_normals, sides_of
from analysis.substrate import Substrate

GROWTH = 0.8  # of cell size with distance, as the charge of a corner dies away

_ROW_DEPTH = 0.2  # in scales
_ROW_SHIFT = 0.13  # of its depth: lines and gaps then have their capacitance within 0.15 %
_CORNER_CELL = 1.0  # in scales, beside a right angle
_LEAST_CORNER_CELL = 2.0  # in shifts for thickness, which would fold a smaller cell in a notch
_DEVIATION = 0.08  # in scales: of the straight pieces from a curve, before its area is restored
_LARGEST_SCALE, _LEAST_SCALE = 1.5, 0.01  # in the reach of the fringe field, and in heights
_SCALE_SLOPE = 0.5  # with distance from a narrow place
_LONGEST_IN_SCALES = 60  # a thinner triangle would defeat the quadrature
_CROWDING = 1.5
_MOST_OF_GAP = 0.47  # that the edge may be moved into
_SHRINKINGS = 10


class Resolution(NamedTuple):
    longest: float  # of any cell's side
    refinement: float  # of the cells at edges and corners


@dataclass(frozen=True, eq=False)
class Rim:
    """The nodes of all rings, with the copper on the left of each segment to the `following` node.

    `outer` is (2, nodes, 2): the mesh's edge for the current, and for the charge.
    """

    outer: Reals
    inner: Reals  # where the row ends
    following: Indices
    is_open: np.ndarray  # the segment is a feed's end, and has no row
    size: Reals  # of the cells at each node
    widening: Reals  # there, of the sheet that carries the current over the copper itself


class Edges:
    """The rings of `shape`, and the *scale* near them: a half width, a gap or the height."""

    def __init__(self, shape: shapely.Geometry, substrate: Substrate, step: float) -> None:
        self._substrate = substrate
        self.fringe = 1 / (1 / substrate.height + 1 / (substrate.lid or np.inf))  # its reach
        self._largest = _LARGEST_SCALE * self.fringe
        self.rings = [
            shapely.get_coordinates(ring)
            for part in shapely.get_parts(shape)
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(part))
        ]
        self._step = max(step, substrate.height / 2)

    def scales(self, points: Reals) -> tuple[Reals, Reals, Reals]:
        """At points of the edge: the scale, the width and the gap, which grow with distance."""
        tree, width, gap = self._samples
        near = KDTree(points).sparse_distance_matrix(
            tree, self._largest / _SCALE_SLOPE + self._step, output_type="ndarray"
        )
        found = np.full((2, len(points)), 4 * self._largest)
        beyond = _SCALE_SLOPE * np.maximum(near["v"] - self._step / 2, 0)
        np.minimum.at(found[0], near["i"], width[near["j"]] + 2 * beyond)
        np.minimum.at(found[1], near["i"], gap[near["j"]] + beyond)
        scale = np.minimum(found[0] / 2, found[1])
        return scale.clip(_LEAST_SCALE * self._substrate.height, self._largest), *found

    @cached_property
    def _samples(self) -> tuple[KDTree, Reals, Reals]:
        """Along the edge, with how far a ray goes at right angles: into the copper, and out."""
        fine = [shapely.segmentize(shapely.LineString(ring), self._step) for ring in self.rings]
        pieces = sides_of(fine)
        middle, along = pieces.mean(axis=1), pieces[:, 1] - pieces[:, 0]
        normal, reach = right_normals(along), 4 * self._largest
        walls = shapely.STRtree(shapely.linestrings(pieces))
        lengths = np.full((2, len(middle)), reach)
        for length, way in zip(lengths, (-normal, normal), strict=True):
            rays = shapely.linestrings(np.stack([middle, middle + reach * way], axis=1))
            ray, wall = walls.query(rays, "intersects")
            facing = (way[ray] * normal[wall]).sum(axis=1)
            ray, wall, facing = (
                each[(ray != wall) & (facing != 0)] for each in (ray, wall, facing)
            )
            apart = ((middle[wall] - middle[ray]) * normal[wall]).sum(axis=1) / facing
            np.minimum.at(length, ray, np.abs(apart))
        return KDTree(middle), *lengths

    def rim(self, ends: Reals, holes: list[Reals], resolution: Resolution) -> Rim:
        """`ends` are the feeds', (2, 2, 2). `holes` are the vias', each (corners, 2)."""
        rings = [self._simplified(ring, ends.reshape(-1, 2), resolution) for ring in self.rings]
        sources = [self._corner_sizes(ring, ends.reshape(-1, 2), resolution) for ring in rings]
        sources += [(hole, np.full(len(hole), 2 * np.ptp(hole[:, 0]))) for hole in holes]
        places, sizes = map(np.concatenate, zip(*sources, strict=True))
        field = SizeField(places, sizes, resolution.longest)
        found = [self._nodes(ring, ends, field, resolution) for ring in rings]
        counts = np.array([len(nodes) for nodes, _, _ in found])
        following = np.arange(counts.sum()) + 1
        following[np.cumsum(counts) - 1] -= counts
        nodes, lost, is_open = map(np.concatenate, zip(*found, strict=True))
        return self._with_row(nodes, following, lost, is_open, holes, resolution)

    def _simplified(self, ring: Reals, kept: Reals, resolution: Resolution) -> "_Ring":
        """By Douglas and Peucker, with a tolerance that follows the scale."""
        open_ring = ring[:-1]
        start = np.hypot(*(open_ring - open_ring.mean(axis=0)).T).argmax()
        points = open_ring[(start + np.arange(len(ring))) % len(open_ring)]
        allowed = _DEVIATION * self.scales(points)[0] / resolution.refinement**2
        keep = _is_among(points, kept)
        keep[[0, -1, np.hypot(*(points - points[0]).T).argmax()]] = True
        first = np.flatnonzero(keep)
        spans = list(pairwise(first))
        halves = [*spans] if len(spans) == 2 else []  # of a speck, which must keep some area
        while spans:
            a, b = spans.pop()
            if b - a < 2:
                continue
            chord, offset = points[b] - points[a], points[a + 1 : b] - points[a]
            share = (offset @ chord / max(chord @ chord, 1e-40)).clip(0, 1)
            excess = np.hypot(*(offset - share[:, None] * chord).T) / allowed[a + 1 : b]
            if excess.max() > 1 or (a, b) in halves:
                worst = a + 1 + int(excess.argmax())
                keep[worst] = True
                spans += [(a, worst), (worst, b)]
        return _Ring(points, np.flatnonzero(keep))

    def _corner_sizes(self, ring: "_Ring", ends: Reals, wanted: Resolution) -> tuple[Reals, Reals]:
        corners = ring.points[ring.kept]
        sides = np.diff(corners, axis=0) @ [1, 1j]
        turn = np.abs(np.angle(sides / np.roll(sides, 1))) * ~_is_among(corners[:-1], ends)
        sharpness = (turn / (np.pi / 2)).clip(1e-3, 1) ** 1.5
        scale, width, gap = self.scales(corners[:-1])
        least = _LEAST_CORNER_CELL * _thickness_shifts(self._substrate, width, gap)[0]
        return corners[:-1], np.maximum(_CORNER_CELL * scale / wanted.refinement, least) / sharpness

    def _nodes(
        self, ring: "_Ring", ends: Reals, field: "SizeField", resolution: Resolution
    ) -> tuple[Reals, Reals, np.ndarray]:
        """Equal shares of the integral of 1 / size, and the area that each chord leaves out."""
        arc = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(ring.points, axis=0).T))])
        stops = arc[ring.kept]
        steps = np.minimum(resolution.longest / 4, field(ring.points[ring.kept]) / 8)
        offsets = np.outer(steps, 1.5 ** np.arange(12)).clip(max=2 * resolution.longest)
        graded = stops[:, None] + np.hstack([-offsets, offsets])
        even = np.arange(0, arc[-1], resolution.longest / 4)
        probes = np.unique(np.concatenate([stops, even, graded.ravel().clip(0, arc[-1])]))

        def at(places: Reals) -> Reals:
            return np.column_stack([np.interp(places, arc, axis) for axis in ring.points.T])

        middles = at((probes[1:] + probes[:-1]) / 2)
        size = np.minimum(field(middles), _LONGEST_IN_SCALES * self.scales(middles)[0])
        needed = np.concatenate([[0], np.cumsum(np.diff(probes) / size)])
        at_stops = np.interp(stops, probes, needed)
        on_end = [_is_among(ring.points[ring.kept], end) for end in ends]
        is_open = np.any([each[1:] & each[:-1] for each in on_end], axis=0)
        counts = np.where(is_open, 1, np.maximum(np.diff(at_stops) + 0.7, 1)).astype(np.intp)
        marks = np.interp(np.arange(counts.sum() + 1), np.cumsum([0, *counts]), at_stops)
        places = np.interp(marks, needed, probes)
        nodes, origin = at(places), ring.points[0]
        swept = np.cumsum([0, *cross(ring.points[:-1] - origin, ring.points[1:] - origin)])
        lost = np.diff(np.interp(places, arc, swept)) - cross(
            nodes[:-1] - origin, nodes[1:] - origin
        )
        return nodes[:-1], lost / 2, np.repeat(is_open, counts)

    def _with_row(
        self,
        nodes: Reals,
        following: Indices,
        lost: Reals,
        is_open: np.ndarray,
        holes: list[Reals],
        resolution: Resolution,
    ) -> Rim:
        before = np.argsort(following)
        along = nodes[following] - nodes
        length, normal = np.hypot(*along.T), right_normals(along)
        ahead = np.where(is_open[:, None], normal[before], normal)
        behind = np.where(is_open[before, None], normal, normal[before])
        mitre = (ahead + behind) / np.maximum(1 + (ahead * behind).sum(axis=1), 0.25)[:, None]
        on_end = is_open | is_open[before]
        mean_loss = (lost + lost[before]) / (length + length[before]) * ~on_end
        skew = (lost / length - (lost / length)[before]) / (
            0.5 + ((ahead - behind) ** 2).sum(axis=1)
        )
        restored = mitre * mean_loss[:, None] + (ahead - behind) * skew[:, None]

        scale, width, gap = self.scales(nodes)
        shifts = _thickness_shifts(self._substrate, width, gap)
        scale = np.minimum(scale, np.maximum(gap - 2 * shifts[0], scale / 4))
        depth = np.minimum(_ROW_DEPTH * scale / resolution.refinement, 0.3 * resolution.longest)
        depth = np.maximum(depth - shifts[1], depth / 2)
        if holes:
            vias = shapely.multipolygons(shapely.polygons(np.array(holes)))
            depth = np.minimum(depth, 0.4 * shapely.distance(shapely.points(nodes), vias))
        size = np.minimum(length, length[before])
        size[on_end] = resolution.longest
        for shrinking in range(_SHRINKINGS + 1):
            for values in (depth, *shifts):  # a feed is the same on both sides
                values[is_open] = values[following[is_open]] = np.minimum(
                    values[is_open], values[following[is_open]]
                )
            # A row that is deep beside its gap needs less, as the charge is then more even.
            row, left = depth + shifts, gap - 2 * shifts
            for_row = _ROW_SHIFT * row / np.hypot(1, _CROWDING * row / left)
            outwards = np.minimum(shifts + for_row, _MOST_OF_GAP * gap)
            outer = nodes + restored + outwards[..., None] * mitre
            inner = nodes + restored - depth[:, None] * mitre
            rim = Rim(outer, inner, following, is_open, size, 1 + 2 * outwards[0] / width)
            tangled = _tangled(rim, holes)
            if not tangled.any():
                return rim
            tangled |= tangled[before]
            depth[tangled] /= 2
            restored[tangled] /= 2
            shifts[:, tangled] /= 2 if shrinking else 1
        x, y = nodes[tangled][0] * 1e3
        raise CannotMesh(
            f"the copper cannot be meshed near {x:.3f}, {y:.3f} mm, where its edges meet at a "
            "point or nearly so. Join them, or draw them apart."
        )


class _Ring(NamedTuple):
    points: Reals  # closed
    kept: Indices  # of those that its simple form has


class SizeField:
    """The size of cells, which grows with the distance from places that want small ones."""

    def __init__(self, places: Reals, sizes: Reals, longest: float) -> None:
        small = sizes < longest
        self._tree, self._sizes, self._longest = KDTree(places[small]), sizes[small], longest

    def __call__(self, points: Reals) -> Reals:
        count = min(len(self._sizes), 12)
        if not count:
            return np.full(len(points), self._longest)
        distance, which = self._tree.query(points, list(range(1, count + 1)))
        return (self._sizes[which] + GROWTH * distance).min(axis=1, initial=self._longest)


def _thickness_shifts(slab: Substrate, width: Reals, gap: Reals) -> Reals:
    """Eq. 4.9, (2, nodes): how far out thick copper's edge seems, to current and to charge."""
    if not slab.thickness:
        return np.zeros((2, len(width)))
    reach = slab.height * np.tanh(np.sqrt(6.517 * width / slab.height)) ** 2
    reach = np.where(gap < 4 * slab.height, np.minimum(reach, np.pi * gap), reach)
    magnetic = slab.thickness / (2 * np.pi) * np.log1p(4 * np.e * reach / slab.thickness)
    # A deep slot acts like this narrower one in a sheet, by conformal mapping.
    deep = 8 / (np.pi * np.e) * np.exp(-np.pi / 2 * slab.thickness / gap)
    left = np.where(slab.thickness > gap / 2, deep, np.maximum(1 - 2 * magnetic / gap, deep))
    above = 1 + (slab.cover_er - 1) * slab.cover / (slab.cover + slab.thickness)
    return gap / 2 * (1 - np.stack([left, left ** (2 * above / (max(slab.er, above) + above))]))


def _tangled(rim: Rim, holes: list[Reals]) -> np.ndarray:
    """For each segment: its cell is folded, or its inner side crosses another."""
    inner, ahead = rim.inner, rim.inner[rim.following]
    folded = np.zeros(len(inner), bool)
    for outer in rim.outer:
        corners = np.stack([outer, outer[rim.following], ahead, inner])
        sides = np.roll(corners, -1, axis=0) - corners
        folded |= (cross(sides, np.roll(sides, -1, axis=0)) <= 0).any(axis=0)
        folded |= -(sides[0] * sides[2]).sum(axis=1) < 0.1 * (sides[0] ** 2).sum(axis=1)
    folded &= ~rim.is_open
    lines = shapely.linestrings(np.stack([inner, ahead], axis=1))
    tree = shapely.STRtree(lines)
    first, second = tree.query(lines, "intersects")
    apart = (first != second) & (rim.following[first] != second) & (rim.following[second] != first)
    folded[first[apart]] = True
    if holes:
        folded[tree.query(shapely.polygons(np.array(holes)), "intersects")[1]] = True
    return folded


def _is_among(points: Reals, others: Reals) -> np.ndarray:
    return (np.abs(points[:, None] - others).max(axis=2) < 3e-9).any(axis=1)
