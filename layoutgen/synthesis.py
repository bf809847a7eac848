"""From a design to its `Copper`: the profile, and a land, a neck and a feed on each side of it.

docs/design-file.md has a sketch of those parts.
"""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np

from analysis.constants import Reals
from analysis.copper import Copper, Strip
from analysis.cross_section import CrossSection, ImpedanceOutOfReach
from analysis.microstrip import Microstrip
from analysis.taper import length_shares
from layoutgen import caps
from layoutgen.any_copper import in_si, led_to_edges
from layoutgen.errors import InputError
from layoutgen.inputs.copper_geometry import geometry_of
from layoutgen.inputs.copper_profile import CopperProfile
from layoutgen.inputs.design import Design
from layoutgen.inputs.presets import SHORTEST_NECK_MM
from layoutgen.inputs.profiles import CellProfile, Rows
from layoutgen.inputs.taper_profile import TaperProfile
from layoutgen.units import from_mm, to_mm

_KNOTS_PER_CELL = 8  # they include every corner of a cell
_TAPER_KNOTS = 33
_TAPER_PIECES = 512  # of equal delay, which place the impedances along a taper

_PROBES = np.array([0.25, 0.5, 0.75])
_PROBE_SAFETY = 0.9  # the true worst point may lie between the probes
_FULL_DEVIATION_WIDTH = 2e-3  # below it the deviation shrinks, as impedance grows more sensitive

Planes = Literal["board", "profile"]  # where the ports' reference planes are


class _TooManyVertices(ValueError):
    pass


def copper_of(design: Design, planes: Planes = "board") -> Copper:
    """From edge to edge between the design's ports, or the profile alone in its feeds' waves."""
    if planes not in get_args(Planes):
        raise InputError("", "planes", f"{planes!r} is not known. Choose board or profile.")
    if isinstance(design.profile, CopperProfile):
        return _any_copper(design, design.profile, planes)
    profile = profile_strip(design)
    if planes == "profile":
        return Copper.of_strip(profile, (None, None))
    return board_copper(design, profile)


def _any_copper(design: Design, profile: CopperProfile, planes: Planes) -> Copper:
    """In the coordinates of its polygons."""
    geometry = geometry_of(profile, design.origin)
    if planes == "profile":
        return in_si(geometry, (None, None))
    if design.board.feed_length_mm:
        feeds = [_feed(design, end, from_mm(port.width)) for end, port in enumerate(geometry.ports)]
        geometry = led_to_edges(geometry, design, feeds)
    return in_si(geometry, design.port_impedance_ohm)


def board_copper(design: Design, profile: Strip) -> Copper:
    return Copper.of_strip(with_feeds(profile, design), design.port_impedance_ohm)


def strip_of(design: Design, copper: Copper) -> Strip:
    """For the work that only a single straight strip allows."""
    if copper.strip is None:
        problem = (
            "this needs one straight, symmetric strip, as do the line and paper models. "
            "For other copper use --model fullwave, or name no model."
        )
        raise InputError(design.origin, "profile", problem)
    return copper.strip


def profile_strip(design: Design) -> Strip:
    """The profile alone, from z = 0."""
    profile, line = design.profile, design.cross_section
    if profile is None:
        mend = "Add a [profile] table, or let `layoutgen design` find one for the [[spec]] bands."
        raise InputError(design.origin, "profile", f"this table is missing. {mend}")
    if isinstance(profile, CopperProfile):
        return strip_of(design, copper_of(design, "profile"))
    if not isinstance(profile, TaperProfile) and profile.synthesis == "bare":
        line = Microstrip(design.substrate.in_si())
    try:
        if isinstance(profile, CellProfile):
            return _cells(profile, design.system_impedance_ohm, line)
        if isinstance(profile, TaperProfile):
            return _taper(profile, design)
        if profile.impedances:
            return _impedance_table(profile.impedances, line, from_mm(profile.deviation_mm))
        z_mm, width_mm = np.array(profile.points_mm).T
        return Strip(from_mm(z_mm - z_mm[0]), from_mm(width_mm))
    except ImpedanceOutOfReach as error:
        key = "z_max" if error.too_high else "z_min"
        field = f"profile.{key if isinstance(profile, CellProfile) else 'impedances'}"
        raise InputError(design.origin, field, str(error)) from None
    except _TooManyVertices:
        problem = f"the outline needs over {caps.OUTLINE_VERTICES} vertices, the limit."
        mend = "Raise the deviation, or shorten the profile."
        raise InputError(design.origin, "profile.deviation", f"{problem} {mend}") from None


def cell_swing(shape: str, turn: Reals) -> Reals:
    """From 1 where a cell is widest to -1 where it is narrowest, a share `turn` along it."""
    if shape == "sine":
        return np.sin(2 * np.pi * turn)
    return np.interp(turn, [0, 0.25, 0.75, 1], [0, 1, -1, 0])


def _cells(profile: CellProfile, centre: float, line: CrossSection) -> Strip:
    edges, extremes = from_mm(np.cumsum([0.0, *profile.cell_lengths_mm])), profile.extremes_ohm
    lows, highs = np.array(extremes).T
    line.width_for(np.array(extremes))  # so that an error names a value that the user gave

    def width_at(z: Reals) -> Reals:
        cell = np.clip(np.searchsorted(edges, z, side="right") - 1, 0, profile.cells - 1)
        swing = cell_swing(profile.shape, (z - edges[cell]) / (edges[cell + 1] - edges[cell]))
        reach = np.where(swing >= 0, centre - lows[cell], highs[cell] - centre)
        return line.width_for(centre - reach * swing)

    knots = np.unique(np.linspace(edges[:-1], edges[1:], _KNOTS_PER_CELL + 1))
    z, width = _flattened(width_at, knots, from_mm(profile.deviation_mm))
    return Strip(z, width, tuple(edges))


def _taper(profile: TaperProfile, design: Design) -> Strip:
    """Its law holds in electrical length, and a wave is slower where the strip is wide."""
    line, ports = design.cross_section, design.port_impedance_ohm
    ends = design.width_for(np.array(ports), "ports.impedance")

    def width_along(share: Reals) -> Reals:
        return line.width_for(profile.impedance_ohm(share, ports))

    along, length = np.linspace(0, 1, _TAPER_PIECES + 1), from_mm(profile.length_mm)
    permittivity = line.static(width_along((along[1:] + along[:-1]) / 2)).permittivity
    places = length * np.cumsum([0, *length_shares(permittivity)])
    z, width = _flattened(
        lambda at: width_along(np.interp(at, places, along)),
        np.linspace(0, length, _TAPER_KNOTS),
        from_mm(profile.deviation_mm),
    )
    if np.allclose(width[[0, -1]], ends, rtol=1e-9, atol=0):
        return Strip(z, width)
    return Strip(np.r_[0, z, length], np.r_[ends[0], width, ends[1]])


def _impedance_table(rows: Rows, line: CrossSection, deviation: float) -> Strip:
    """Straight lines in impedance, which are curves in width."""
    z_mm, impedance = np.array(rows).T
    z = from_mm(z_mm - z_mm[0])
    line.width_for(impedance)
    # Opening each step into a short ramp lets one pass flatten the whole table.
    steps = np.diff(z) == 0
    opened = z + np.cumsum([0, *steps]) * 1e-9
    places, width = _flattened(
        lambda at: line.width_for(np.interp(at, opened, impedance)), opened, deviation
    )
    return Strip(np.interp(places, opened, z), width)


def with_feeds(profile: Strip, design: Design) -> Strip:
    feed = from_mm(design.board.feed_length_mm)
    if feed == 0:
        return profile
    z_in, width_in = _feed(design, 0, float(profile.width[0]))
    z_out, width_out = _feed(design, 1, float(profile.width[-1]))
    return Strip(
        np.concatenate([z_in, profile.z + feed, profile.length + 2 * feed - z_out[::-1]]),
        np.concatenate([width_in, profile.width, width_out[::-1]]),
        tuple(edge + feed for edge in profile.cell_edges),
    )


def feed_strip(design: Design, end: int, width: float) -> Strip:
    """From the board's edge to a profile's end of that width. `end` is 0 at port 1, or 1."""
    z, widths = _feed(design, end, width)
    return Strip(np.append(z, from_mm(design.board.feed_length_mm)), np.append(widths, width))


def _feed(design: Design, end: int, width: float) -> tuple[Reals, Reals]:
    """Distances from the board's edge and widths, up to but without the profile's end."""
    launch = design.launch
    # A relieved land acts as more of the feed.
    if launch is None or (launch.relieved and to_mm(width) <= launch.signal_width_mm):
        return np.array([0.0]), np.array([width])
    land, land_width = from_mm(launch.land_length_mm), from_mm(design.land_widths_mm[end])
    z, widths = [0.0, land], [land_width, land_width]
    # A neck as long as its change of width has edges that slope at 27 degrees.
    neck_end = land + max(abs(width - land_width), from_mm(SHORTEST_NECK_MM))
    if neck_end < from_mm(design.board.feed_length_mm) - 1e-9:
        z, widths = [*z, neck_end], [*widths, width]
    return np.array(z), np.array(widths)


def _flattened(
    width_at: Callable[[Reals], Reals], knots: Reals, deviation: float
) -> tuple[Reals, Reals]:
    """Vertices through `knots`, whose straight edges stay within `deviation` of the smooth ones.

    Each piece is halved until it does. The width must be smooth between the knots.
    """
    z, width = [knots], [width_at(knots)]
    start, stop, start_width, stop_width = knots[:-1], knots[1:], width[0][:-1], width[0][1:]
    while len(start):
        run, flare = stop - start, stop_width - start_width
        probe_z = start[:, None] + run[:, None] * _PROBES
        probe_width = width_at(probe_z.ravel()).reshape(probe_z.shape)
        off_chord = np.abs(probe_width - start_width[:, None] - flare[:, None] * _PROBES) / 2
        distance = off_chord.max(axis=1) * run / np.hypot(run, flare / 2)
        allowed = deviation * np.minimum(probe_width.min(axis=1) / _FULL_DEVIATION_WIDTH, 1)
        split = distance > _PROBE_SAFETY * allowed
        middle, middle_width = probe_z[split, 1], probe_width[split, 1]
        z.append(middle)
        width.append(middle_width)
        if sum(map(len, z)) > caps.OUTLINE_VERTICES:
            raise _TooManyVertices
        start, stop = np.append(start[split], middle), np.append(middle, stop[split])
        start_width = np.append(start_width[split], middle_width)
        stop_width = np.append(middle_width, stop_width[split])
    order = np.argsort(np.concatenate(z))
    return np.concatenate(z)[order], np.concatenate(width)[order]


def copper_box_mm(design: Design) -> tuple[float, float]:
    """The filter's own length and breadth, without the feeds."""
    corners = np.vstack(copper_of(design, "profile").polygons)
    length, breadth = to_mm(np.ptp(corners, axis=0)).round(4).tolist()
    return length, breadth
