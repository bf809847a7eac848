"""The filter alone, as a part to place on another board."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Polygon, affinity
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.copper import Port, Strip
from layoutgen.board.frame import OUTWARD, SIDES
from layoutgen.board.layout import lay_out
from layoutgen.board.model import Board, Pad
from layoutgen.inputs.copper_geometry import beside_port, geometry_of
from layoutgen.inputs.copper_profile import CopperProfile
from layoutgen.inputs.design import Design, load
from layoutgen.polygons import regions, snapped
from layoutgen.synthesis import copper_of
from layoutgen.units import to_mm

# From the profile's end to its pad. KiCad 7 and 8 take a mask opening that bares both a net
# tie's pad and its copper for a solder bridge, so the opening stops short of the pads.
_LEAD = 0.25


@dataclass(frozen=True)
class Footprint:
    """In mm from the middle of the profile.

    Each pad is a square piece of feed, so that the round end of a track as wide as the feed
    stays inside it and adds no copper to the profile.
    """

    copper: tuple[Polygon, ...]  # from one pad's centre to the other's
    pads: tuple[Pad, Pad]
    vias: tuple[Pad, ...]
    mask_openings: tuple[Polygon, ...]
    courtyard: Polygon  # holds the fringing field
    between_leads: Polygon  # the part of it that no track needs to enter
    no_pour: tuple[Polygon, ...]  # the courtyard, or the gap to a pour that the design has


def between_pads(design: Design) -> Design:
    """The footprint as a design of its own, from one pad's inner edge to the other's."""
    board = {"connector": "none", "feed_length": _LEAD, "mounting_holes": False}
    return load(design, board=board, launch=None, fixture=None)


def footprint(design: Design, profile: Strip | None, board: Board) -> Footprint:
    """`profile` is `None` for copper that is not a strip."""
    if board.pour:  # whose vias then lie as they do in the footprint's own prediction
        design = between_pads(design)
        board = lay_out(design, copper_of(design))
    centre, extent, ports = _ends(design, profile, board)
    faced = [any(port.direction == side for port in ports) for side in SIDES]
    span = shapely.box(*np.where(faced, extent, np.subtract(board.outline.bounds, [*centre] * 2)))

    def over_profile(shape: BaseGeometry) -> list[Polygon]:
        return snapped(affinity.translate(shape, -centre[0], -centre[1]).intersection(span))

    pads, leads = [], []
    for port in ports:
        size = 2 * round((port.width + design.board.etch_compensation_mm) / 2, 6)
        side = SIDES.index(port.direction)
        reach = abs(extent[side] - (port.x, port.y)[side % 2]) + _LEAD + size / 2
        pads.append(Pad("signal", *port.at(-reach), size, size))
        leads.append(beside_port(port, -reach, 0, size))
    joined = shapely.union_all(
        [*over_profile(board.drawn_circuit), *snapped(shapely.union_all(leads))]
    )
    copper = regions(snapped(joined))
    beside, vias = design.board.margin_mm, [hole for hole in board.holes if hole.role == "short"]
    if board.pour:
        beside = (design.board.pour_gap_mm or 0) + design.board.via_pad_mm + _LEAD
    field = shapely.total_bounds(copper) + OUTWARD * beside
    with_pads = shapely.total_bounds([pad.shape for pad in pads])
    no_pour = [courtyard := shapely.box(*np.where(faced, with_pads, field))]
    if board.pour:
        vias += board.pour.fence
        clear = board.outline - shapely.union_all(board.pour_regions)
        clear = affinity.translate(clear, -centre[0], -centre[1])
        no_pour = regions(snapped(clear & courtyard))
    return Footprint(
        copper=tuple(copper),
        pads=(pads[0], pads[1]),
        vias=tuple(replace(via, x=via.x - centre[0], y=via.y - centre[1]) for via in vias),
        mask_openings=tuple(
            opening
            for window in board.image("top", "mask").regions
            for opening in over_profile(window)
        ),
        courtyard=courtyard,
        between_leads=shapely.box(*np.where(faced, extent, field)),
        no_pour=tuple(no_pour),
    )


def _ends(
    design: Design, profile: Strip | None, board: Board
) -> tuple[tuple[float, float], Reals, list[Port]]:
    """The profile's middle on the board, and from there its bounds and its ports."""
    if profile:
        start, stop = board.filter_span
        half = round((stop - start) / 2, 6)
        ports = [
            Port(side * half, 0.0, (side, 0), to_mm(float(profile.width[end])), None)
            for side, end in ((-1, 0), (1, -1))
        ]
        return (start + half, board.axis), OUTWARD * half, ports
    assert isinstance(design.profile, CopperProfile)
    shape, own_ports, _ = geometry_of(design.profile, design.origin)
    x, y = np.reshape(shape.bounds, (2, 2)).mean(axis=0).round(3).tolist()
    # Copper may lie along a side that a port faces, and keeps its etch compensation there.
    extent = np.subtract(shape.bounds, [x, y] * 2) + OUTWARD * design.board.etch_compensation_mm / 2
    ports = [port._replace(x=port.x - x, y=port.y - y) for port in own_ports]
    return (x + board.frame.origin[0], y + board.frame.origin[1]), extent, ports
