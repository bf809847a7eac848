"""Mesh lines for the whole of any copper, in its own x and y. Metres."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.copper import Port, Via
from analysis.geometry import right_normals, sides_of
from analysis.substrate import Substrate
from layoutgen.openems_model import mesh
from layoutgen.openems_model.mesh import CELL_ASPECT, GROWTH, Feed, Mesh
from layoutgen.polygons import polygons

_CELLS_ACROSS = 2.4  # a narrow track or gap: the fewest that leave both edges their thirds
_CELLS_ACROSS_SLOPE = 4
_CELLS_ACROSS_VIA = 3
_FINEST_SHARE = 1 / 8  # of the asked cell: a sharp tip would halve the time step without end
_FACING = -0.7  # the cosine between the normals of a track's, or a gap's, two edges
_MOST_SAMPLES = 200_000


class Edges(NamedTuple):
    """Of the copper, a row each."""

    start: Reals
    stop: Reals
    outward: Reals
    clearance: Reals  # to the edge that faces it, through copper or air


def axis_of(port: Port) -> int:
    return abs(port.direction[1])


def planar_mesh(
    sheet: BaseGeometry,
    ports: Sequence[Port],
    vias: Sequence[Via],
    substrate: Substrate,
    top_frequency: float,
    cell: float,
) -> Mesh:
    """Cells are `cell` wide at an edge, finer at narrow parts, and up to twice that between."""
    wavelength, height = mesh.slab_wavelength(substrate, top_frequency), substrate.height
    widths = [port.width for port in ports]
    lead = mesh.lead_for(widths, height, wavelength, CELL_ASPECT * cell)
    margin = max(5 * height, *widths)
    edges = _edges(sheet, _CELLS_ACROSS_SLOPE * cell)
    lines, feeds, finest = [], {}, cell
    for axis in (0, 1):
        fed = [any(port.direction[axis] == side for port in ports) for side in (-1, 1)]
        low, high = sheet.bounds[axis::2]
        start, stop = (
            end + side * (lead.reach if has_feed else margin)
            for end, side, has_feed in zip((low, high), (-1, 1), fed, strict=True)
        )
        wanted, spans = _demands(edges, axis, ports, vias, cell)
        finest = min(finest, float(spans[:, 2].min()))
        count = min(int((stop - start) / finest * 4), _MOST_SAMPLES)
        samples = np.linspace(start, stop, count)
        far = [lead.cell if has_feed else max(cell, wavelength / 10) for has_feed in fed]
        largest = np.select([samples < low, samples > high], far, CELL_ASPECT * cell)
        inner = mesh.lines_keeping(start, stop, _graded(samples, largest, spans), wanted)
        before, after = (
            lead.outer if has_feed else end_cell * np.arange(1, mesh.ABSORBER_CELLS + 1)
            for has_feed, end_cell in zip(fed, np.diff(inner)[[0, -1]], strict=True)
        )
        lines.append(np.concatenate([inner[0] - before[::-1], inner, inner[-1] + after]))
        for number, port in enumerate(ports):
            if side := port.direction[axis]:
                feeds[number] = lead.feeds(len(lines[axis]))[side > 0]
    z = mesh.upward(substrate, float(np.sqrt(finest * cell)), margin, wavelength)
    both: tuple[Feed, Feed] = feeds[0], feeds[1]
    return Mesh(lines[0], lines[1], z, both)


def _edges(sheet: BaseGeometry, reach: float) -> Edges:
    """A clearance of over `reach` is given as infinite."""
    parts = [shapely.geometry.polygon.orient(part) for part in polygons(sheet)]
    ends = sides_of(shapely.get_rings(parts))
    start, stop = ends.swapaxes(0, 1)
    sides, middles, outward = (
        shapely.linestrings(ends),
        (start + stop) / 2,
        right_normals(stop - start),
    )
    rays = shapely.linestrings(np.stack([middles - reach * outward, middles + reach * outward], 1))
    own, met = shapely.STRtree(sides).query(rays, "intersects")
    facing = (outward[own] * outward[met]).sum(axis=1) < _FACING
    own, met = own[facing], met[facing]
    distance = shapely.distance(shapely.points(middles[own]), sides[met])
    clearance = np.full(len(start), np.inf)
    np.minimum.at(clearance, own, distance)
    np.minimum.at(clearance, met, distance)
    return Edges(start, stop, outward, clearance)


def _demands(
    edges: Edges, axis: int, ports: Sequence[Port], vias: Sequence[Via], cell: float
) -> tuple[list[mesh.Cell], Reals]:
    """The cells astride straight edges, the most needed first, and rows (from, to, cell size)."""
    low, high = np.sort([edges.start[:, axis], edges.stop[:, axis]], axis=0)
    length = np.abs(edges.stop - edges.start)[:, 1 - axis]
    straight, sloping = low == high, (low != high) & (length > 0)
    across = np.where(straight, _CELLS_ACROSS, _CELLS_ACROSS_SLOPE)
    size = np.clip(edges.clearance / across, _FINEST_SHARE * cell, cell)
    rows = [
        (
            (port.x, port.y)[axis] + side * port.width / 2,
            side,
            min(cell, port.width / _CELLS_ACROSS),
        )
        for port in ports
        if axis_of(port) != axis
        for side in (-1, 1)
    ]
    longest_first = np.flatnonzero(straight)[np.argsort(-length[straight], kind="stable")]
    rows += zip(*(each[longest_first] for each in (low, edges.outward[:, axis], size)), strict=True)
    places, sides, sizes = np.array(rows).T
    # Edges far apart on the board may still be close along one axis, and need room between.
    distinct, index = np.unique(places.round(9), return_inverse=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    room = np.minimum(gaps[:-1], gaps[1:]) / _CELLS_ACROSS
    least = np.full(len(distinct), cell)
    np.minimum.at(least, index, sizes)
    sizes = np.minimum(least, np.where(room < cell / 3, cell, room))[index]
    spans = [
        *zip(places, places, sizes, strict=True),
        *zip(low[sloping], high[sloping], size[sloping], strict=True),
        *(
            (via[axis] - radius, via[axis] + radius, min(cell, 2 * radius / _CELLS_ACROSS_VIA))
            for via in vias
            for radius in [via.diameter / 2]
        ),
    ]
    wanted = [mesh.astride(*edge) for edge in zip(places, sides * sizes, strict=True)]
    return wanted, np.array(spans)


def _graded(samples: Reals, largest: Reals, spans: Reals) -> mesh.Size:
    """The largest sizes that meet every demand and grow no faster than `GROWTH`."""
    size = largest.copy()
    for low, high, most in spans:
        first, last = np.searchsorted(samples, [low - most / 2, high + most / 2])
        size[first : last + 1] = np.minimum(size[first : last + 1], most)
    rise = GROWTH * samples
    size = np.minimum.accumulate(size - rise) + rise
    size = np.minimum.accumulate((size + rise)[::-1])[::-1] - rise
    return lambda at: np.interp(at, samples, size)
