"""The connectors' ground lands and their vias, which lower the impedance of the strip between them.

The planar solver takes them with the rest of the copper. For the strip solver each launch is solved
by itself, with and without them, and the difference is put before that port.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.copper import Copper, Strip
from analysis.response_surface import resampled
from analysis.twoport import chained, undone
from analysis.validity import land_reflection
from layoutgen.board.relief import Relief
from layoutgen.inputs.design import Design
from layoutgen.inputs.sections import PortsSection
from layoutgen.synthesis import with_feeds
from layoutgen.units import from_mm, to_mm

_WORTH_SOLVING = 0.01  # of the estimate, which may be half of the truth
_POINTS = 401
_REFINEMENT = 0.6  # which will do for a difference


def lands_shift(design: Design, copper: Copper, top_hz: float) -> float:
    """About the most by which they move S. A measured fixture has them in it already."""
    launch = design.launch
    if launch is None or launch.relieved or design.connectors or not copper.port_impedances:
        return 0.0
    length, gap = from_mm(launch.land_length_mm), from_mm(launch.gap_mm(design.land_width_mm))
    return 2 * land_reflection(length, gap, design.cross_section.substrate, top_hz)


def lands_matter(design: Design, copper: Copper, top_hz: float) -> bool:
    return lands_shift(design, copper, top_hz) >= _WORTH_SOLVING


def with_grounds(design: Design, copper: Copper) -> Copper:
    """With the lands and the pour."""
    from layoutgen.board.layout import lay_out  # it loads Matplotlib, for the silkscreen
    from layoutgen.board.whole_copper import whole_copper

    if not copper.port_impedances or (design.launch and design.launch.relieved):
        design = replace(design, launch=None)
    whole, line = whole_copper(lay_out(design, copper)), design.cross_section
    # A solver's endless feeds have no pour, so their waves are not this line's.
    first, second = (port.impedance or line.impedance(port.width) for port in whole.ports)
    return whole.between((first, second))


def through_reliefs(design: Design, copper: Copper, frequency: Reals, s: Complexes) -> Complexes:
    """`s` with the delay by which a relieved launch differs from the feed that stands for it.

    A measured fixture has that in it already.
    """
    reliefs = [Relief.of(design, to_mm(port.width)) for port in copper.ports]
    if design.connectors or not any(reliefs):
        return s
    turn = np.exp(-2j * np.pi * np.outer(frequency, [r.delay if r else 0 for r in reliefs]))
    return s * turn[:, :, None] * turn[:, None, :]


def behind_lands(design: Design, strip: Strip, frequency: Reals, s: Complexes) -> Complexes:
    """`s` of a strip from edge to edge, with the effect of the lands at both of its ends."""
    feed, top = from_mm(design.board.feed_length_mm), float(frequency[-1])
    widths = strip.width_at(np.array([feed - 1e-9, strip.length - feed + 1e-9])).round(8)

    def twinned(ohms: float) -> Design:
        """With this port's launch at both ends."""
        ports = PortsSection.model_construct(impedance_ohm=ohms)
        return replace(design, name="", profile=None, spec=(), ports=ports)

    first, second = (
        resampled(np.linspace(0, top, _POINTS), _error_box(twinned(ohms), width, top), frequency)
        for width, ohms in zip(widths.tolist(), design.port_impedance_ohm, strict=True)
    )
    return chained(chained(first, s), second[:, ::-1, ::-1])


@lru_cache(maxsize=4)
def _error_box(design: Design, feed_width: float, top_hz: float) -> Complexes:
    """The two-port that, put before a launch without its lands, acts like the one with them."""
    from analysis.fullwave.planar.solver import solve_copper

    both = with_feeds(Strip(np.array([0, 1e-3]), np.full(2, feed_width)), design)
    half, ports = len(both.z) // 2, design.port_impedance_ohm
    alone = Copper.of_strip(Strip(both.z[:half], both.width[:half]), ports)
    whole, end = with_grounds(design, Copper.of_strip(both, ports)), both.z[half - 1]
    lands = tuple(polygon for polygon in whole.polygons if polygon[:, 0].max() < end)
    vias = tuple(via for via in whole.vias if via.x < end)
    frequency = np.linspace(0, top_hz, _POINTS)
    without, with_them = (
        solve_copper(each, design.cross_section, frequency, refinement=_REFINEMENT, shares=False).s
        for each in (alone, Copper((*alone.polygons, *lands), alone.ports, None, vias))
    )
    return chained(with_them, undone(without))
