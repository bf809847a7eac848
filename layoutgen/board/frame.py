"""Where the board's four edges lie round its copper. Sizes are in mm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Polygon

from analysis.constants import Reals
from analysis.copper import Copper
from layoutgen.inputs.copper_geometry import beside_port, port_in_mm
from layoutgen.inputs.design import Design
from layoutgen.polygons import GRID
from layoutgen.units import to_mm

Bounds = tuple[float, float, float, float]  # a value for each of `SIDES`
SIDES = ((-1, 0), (0, -1), (1, 0), (0, 1))  # outward directions, in the order of shapely's bounds
OUTWARD = np.array([-1, -1, 1, 1])

BESIDE_LANDS = 3.0  # room for the connector's body and the port's number
_SCREW_HEAD_IN_DRILLS = 1.9


@dataclass(frozen=True)
class Frame:
    """Copper reaches an edge that carries a port, and keeps its margin from the others."""

    length: float
    breadth: float
    fed: tuple[bool, ...]  # whether each of `SIDES` carries a port
    copper: Bounds  # on the board, as are the next two
    launches: Bounds  # the connectors' lands; without them, the copper again
    field: Bounds  # all that must stay clear of a screw
    _anchor: tuple[float, float]  # a point in the copper's coordinates
    _shift: tuple[float, float]  # and its place on the board

    @property
    def outline(self) -> Polygon:
        return shapely.box(0, 0, self.length, self.breadth)

    @property
    def origin(self) -> tuple[float, float]:
        """Where the origin of the copper's coordinates lies on the board."""
        return self._shift[0] - self._anchor[0], self._shift[1] - self._anchor[1]

    def placed(self, points_m: Reals) -> Reals:
        return np.round(np.round(to_mm(points_m) - self._anchor, 6) + self._shift, 6)

    def box(self, from_ports_edges: float, elsewhere: Sequence[float] | Reals) -> Polygon:
        """A rectangle so far inside the edges with ports, and with the given bounds elsewhere."""
        inside = np.array([0, 0, self.length, self.breadth]) - OUTWARD * from_ports_edges
        return shapely.box(*np.where(self.fed, inside, elsewhere))


def screw_head(design: Design) -> tuple[float, float]:
    """Its diameter, and its centre's distance from the board's edges."""
    head = _SCREW_HEAD_IN_DRILLS * design.board.mounting_drill_mm
    return head, head / 2 + max(design.rules.copper_to_edge_mm, 1.0)


def frame_round(design: Design, copper: Copper) -> Frame:
    ports = [port_in_mm(port) for port in copper.ports]
    ends = [port.at(0, side * port.width / 2) for port in ports for side in (-1, 1)]
    own = _bounds(np.vstack([*map(to_mm, copper.polygons), ends]))
    fed = np.array(
        [
            any(p.direction == side and abs((p.x, p.y)[n % 2] - own[n]) < GRID for p in ports)
            for n, side in enumerate(SIDES)
        ]
    )
    middle = np.tile(np.round((own[:2] + own[2:]) / 2, 6), 2)

    # Each reach is a distance outwards from the copper's middle.
    field_reach, launches = OUTWARD * (own - middle) + design.board.margin_mm, own
    if launch := design.launch:
        lands = [beside_port(port, 0, launch.land_length_mm, launch.span_mm) for port in ports]
        launches = _bounds(shapely.get_coordinates(lands))
        field_reach = np.maximum(field_reach, OUTWARD * (launches - middle) + BESIDE_LANDS)
    head, inset = screw_head(design)
    screws_reach = (head / 2 + inset) * design.board.mounting_holes * _screw_sides(fed)
    reach = np.array([math.ceil(each * 20 - 1e-6) / 20 for each in field_reach + screws_reach])

    anchor, shift = np.where(fed, own, middle)[:2], np.where(fed, 0, reach)[:2]
    size = np.round(np.where(fed, own, middle + reach)[2:] - anchor + shift, 6)

    def on_board(bounds: Reals) -> Bounds:
        left, low, right, high = (bounds - np.tile(anchor, 2) + np.tile(shift, 2)).tolist()
        return left, low, right, high

    return Frame(
        float(size[0]),
        float(size[1]),
        tuple(fed.tolist()),
        on_board(own),
        on_board(launches),
        on_board(middle + OUTWARD * field_reach),
        (float(anchor[0]), float(anchor[1])),
        (float(shift[0]), float(shift[1])),
    )


def _bounds(points: Reals) -> Reals:
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def _screw_sides(fed: Reals) -> Reals:
    """The sides that are widened for screws: two that face each other, if such are free."""
    for pair in ([0, 1, 0, 1], [1, 0, 1, 0]):
        if not fed @ pair:
            return np.array(pair)
    return 1 - fed
