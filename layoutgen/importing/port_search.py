"""Finding the two ports where they are plain. Where they are not, the user is asked."""

import math
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.importing.artwork import Artwork, caution, listed
from layoutgen.importing.feed_ends import SLACK, FeedEnd, feed_ends
from layoutgen.importing.top_copper import TopCopper

_TOUCHING = 0.01
_NEAR_EDGE = 1.0  # mm: lands and tracks are often pulled back from the board's edge
_VIA_REACH_IN_WIDTHS = 2


def found_ports(artwork: Artwork, top: TopCopper) -> tuple[list[FeedEnd], list[Finding]]:
    """Port 1 is the one at less x, or else the lower one."""
    ends = free_ends(artwork, top, top.copper)
    at_edge = _at_edge(ends, top)
    if len(at_edge) == 2:
        return at_edge, []
    pair = _likeliest(at_edge, top) if len(at_edge) > 2 else _inland(ends, top.copper)
    if pair is None:
        raise InputError(artwork.origin, "", _question(at_edge if len(at_edge) > 2 else ends))
    others = [end for end in (at_edge if len(at_edge) > 2 else ends) if end not in pair]
    message = f"the ports were taken to be the ends at {_places(pair)}."
    if others:
        message += f" Not chosen: {_places(others)}."
    mend = "Check the picture; --port X,Y twice sets them."
    return pair, [caution("ports-inferred", "profile.ports", message, mend)]


def open_feeds(
    artwork: Artwork, top: TopCopper, circuit: BaseGeometry, ports: Sequence[FeedEnd]
) -> list[Finding]:
    """With the user's ports: the circuit's other ends at the edge, which look like more ports."""
    others = [
        end
        for end in _at_edge(free_ends(artwork, top, circuit), top)
        if all(math.dist(end.point, port.point) > _TOUCHING for port in ports)
    ]
    if not others:
        return []
    message = f"the circuit also ends at the edge, and is left open there: {_places(others)}."
    mend = "The model has two ports, so a load on a third is not predicted."
    return [caution("open-feed", "profile.ports", message, mend, others[0].point)]


def free_ends(artwork: Artwork, top: TopCopper, copper: BaseGeometry) -> list[FeedEnd]:
    shapely.prepare(copper)
    holes = shapely.STRtree(
        [shapely.Point(h.x, h.y) for h in artwork.holes if h.plated is not False]
    )
    edge = copper.envelope if top.boundary is None else top.boundary
    ends = [
        end
        for end in feed_ends(copper)
        if (end.straight or _reaches(end, edge, _TOUCHING))
        and not copper.intersects(end.way_out)
        # A ground land, a pour and a shorted stub all have a via close behind their end.
        and not len(holes.query(end.strip(-_VIA_REACH_IN_WIDTHS * end.width, 0)))
    ]
    return sorted(ends, key=lambda end: artwork.in_design(*end.point))


def _at_edge(ends: Sequence[FeedEnd], top: TopCopper) -> list[FeedEnd]:
    return [e for e in ends if top.boundary is not None and _reaches(e, top.boundary, _NEAR_EDGE)]


def _reaches(end: FeedEnd, area: BaseGeometry, distance: float) -> bool:
    return not shapely.contains_xy(area, *end.beyond(end.tip - end.plane + distance))


def _likeliest(ends: Sequence[FeedEnd], top: TopCopper) -> list[FeedEnd] | None:
    """Of several at the edge: the only two on copper that no via joins to ground."""
    pair = [end for end in ends if not shapely.contains_xy(top.drilled, *end.beyond(-SLACK))]
    return pair if len(pair) == 2 else None


def _inland(ends: list[FeedEnd], copper: BaseGeometry) -> list[FeedEnd] | None:
    """The only two ends of a line; or else the only end at each of two opposite extremes."""
    if len(ends) == 2 and (_opposed(ends) or abs(ends[0].width / ends[1].width - 1) < 0.05):
        return ends
    outermost = [end for end in ends if _reaches(end, copper.envelope, _TOUCHING)]
    on_axes = ([end for end in outermost if end.direction[axis]] for axis in (0, 1))
    pairs = [pair for pair in on_axes if len(pair) == 2 and _opposed(pair)]
    return pairs[0] if len(pairs) == 1 else None


def _opposed(pair: Sequence[FeedEnd]) -> bool:
    (ax, ay), (bx, by) = (end.direction for end in pair)
    return (ax, ay) == (-bx, -by)


def _places(ends: Sequence[FeedEnd]) -> str:
    places = ["{:z.3f},{:z.3f}".format(*end.point) for end in ends]
    return listed([f"{at} ({end.width:.3g} mm wide)" for at, end in zip(places, ends, strict=True)])


def _question(ends: Sequence[FeedEnd]) -> str:
    found = (
        f"The ends that could be ports are at {_places(ends)}." if ends else "No feed ends freely."
    )
    return (
        f"the two ports are not plain. {found} Give --port X,Y twice, in the file's coordinates in "
        "mm: each at an end, or on a feed where it is to be cut. --region X0,Y0,X1,Y1 cuts a "
        "filter out of a larger board."
    )
