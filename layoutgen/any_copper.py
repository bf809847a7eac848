"""Between shapes in mm and `Copper`, and the feeds that lead any copper to the board's edge."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.copper import Copper, Port, Strip, Via
from layoutgen.errors import InputError
from layoutgen.inputs.copper_geometry import CopperGeometry, along_port, beside_port, port_in_mm
from layoutgen.inputs.design import Design
from layoutgen.polygons import (
    GRID,
    joined,
    offset,
    polygons,
    regions,
    snapped,
    vertices,
)
from layoutgen.units import from_mm, to_mm


def in_si(geometry: CopperGeometry, impedances: Sequence[float | None]) -> Copper:
    """Its polygons are simple, and do not overlap."""
    first, second = (
        Port(from_mm(port.x), from_mm(port.y), port.direction, from_mm(port.width), impedance)
        for port, impedance in zip(geometry.ports, impedances, strict=True)
    )
    vias = tuple(Via(*(from_mm(size) for size in via)) for via in geometry.vias)
    outlines = tuple(from_mm(vertices(piece)) for piece in regions(polygons(geometry.shape)))
    return Copper(outlines, (first, second), _strip(geometry), vias)


def etched(copper: Copper, change: float) -> Copper:
    """With `change`, in metres, added to every width. The ports keep their planes."""
    growth, impedances = to_mm(change) / 2, [port.impedance for port in copper.ports]
    ports = [port_in_mm(port) for port in copper.ports]
    reach = 4 * abs(growth) + GRID
    leads = [beside_port(port, -reach, GRID, port.width) for port in ports]
    drawn = shapely.make_valid([Polygon(to_mm(polygon)) for polygon in copper.polygons])
    shape = offset(shapely.union_all([*drawn, *leads], grid_size=GRID), growth)
    first, second = (
        port._replace(width=max(port.width + 2 * growth, port.width / 20)) for port in ports
    )
    for port in (first, second):
        shape = shape.difference(beside_port(port, -2 * reach, 0, port.width + reach))
    vias = tuple(Via(*(to_mm(size) for size in via)) for via in copper.vias)
    return in_si(CopperGeometry(joined(snapped(shape)), (first, second), vias), impedances)


def _strip(geometry: CopperGeometry) -> Strip | None:
    """The copper as a width along x, if it is one symmetric strip from port 1 on the left."""
    shape, (first, second), vias = geometry
    along_x = (first.direction, second.direction) == ((-1, 0), (1, 0))
    if vias or not along_x or not isinstance(shape, Polygon) or shape.interiors:
        return None
    # Clockwise from the top of port 1's end to the top of port 2's.
    corners = vertices(shapely.geometry.polygon.orient(shape, -1))
    start, stop = (
        int(np.hypot(*(corners - port.at(0, port.width / 2)).T).argmin())
        for port in (first, second)
    )
    bank = np.roll(corners, -start, axis=0)[: (stop - start) % len(corners) + 1] - first[:2]
    z, half = bank.T
    if len(z) < 2 or z[-1] <= 0 or (np.diff(z) < 0).any() or (half <= 0).any():
        return None
    mirrored = Polygon(np.vstack([bank, bank[::-1] * (1, -1)]) + first[:2])
    if shape.symmetric_difference(mirrored).area > 2 * GRID * shape.length:
        return None
    return Strip(from_mm(z), from_mm(2 * half))


def led_to_edges(
    geometry: CopperGeometry, design: Design, feeds: Sequence[tuple[Reals, Reals]]
) -> CopperGeometry:
    """With a feed from each port to an edge that is `feed_length` beyond all of the copper.

    `feeds` has each one's distances from that edge, and its widths there, in metres.
    """
    length, box = design.board.feed_length_mm, np.reshape(geometry.shape.bounds, (2, 2))
    ports, outlines = [], []
    for port, (distances, widths) in zip(geometry.ports, feeds, strict=True):
        reach = float(((box - port[:2]) @ port.direction).max()) + length
        x, y = port.at(-reach)
        at_edge = port._replace(x=x, y=y, width=to_mm(float(widths[0])))
        stations = [*zip(to_mm(distances), to_mm(widths), strict=True)]
        if stations[-1][1] != to_mm(from_mm(port.width)) and reach > length + GRID:
            stations.append((length, port.width))
        stations.append((reach, port.width))
        ports.append(at_edge)
        outlines.append(along_port(at_edge, stations))
    _require_room(design, ports, outlines)
    shape = joined(snapped(shapely.union_all([geometry.shape, *outlines], grid_size=GRID)))
    return CopperGeometry(shape, (ports[0], ports[1]), geometry.vias)


def _require_room(design: Design, ports: Sequence[Port], feeds: Sequence[BaseGeometry]) -> None:
    """Each connector's lands must clear the other's, its feed, and the edge that it is on."""
    if (launch := design.launch) is None:
        return
    span, gap = launch.span_mm, max(design.rules.min_space_mm, design.rules.copper_to_edge_mm)
    lands = [beside_port(port, 0, launch.land_length_mm, span) for port in ports]
    if ports[0].direction == ports[1].direction:
        apart = float(np.hypot(ports[0].x - ports[1].x, ports[0].y - ports[1].y))
        needed = max(span, span / 2 + max(_breadth(feed, ports[0]) for feed in feeds) / 2) + gap
        if apart < needed - GRID:
            raise InputError(
                design.origin,
                "profile.ports",
                f"the ports are {apart:.4g} mm apart on one edge, so their connectors collide. "
                f'Draw them {needed:.4g} mm or more apart, or set board.connector = "none".',
            )
        return
    for own, other, feed, port in zip(lands, lands[::-1], feeds[::-1], ports[::-1], strict=True):
        over_edge = ((vertices(own) - port[:2]) @ port.direction).max() > -gap
        if over_edge or own.distance(other.union(feed)) <= gap - GRID:
            enough = launch.land_length_mm + span / 2 + gap
            raise InputError(
                design.origin,
                "board.feed_length",
                "the two launches collide in the corner between their edges. Raise feed_length "
                f"to {np.ceil(enough * 10) / 10:g} mm, or move a port away from that corner.",
            )


def _breadth(feed: BaseGeometry, port: Port) -> float:
    left, low, right, high = feed.bounds
    return high - low if port.direction[0] else right - left
