"""Any copper as openEMS gets it: a thin sheet with endless feeds, in whole cells. Metres."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.copper import Copper, Port, Via
from analysis.cross_section import CrossSection
from layoutgen.errors import InputError
from layoutgen.inputs.copper_geometry import beside_port
from layoutgen.openems_model.mesh import ABSORBER_CELLS, Mesh
from layoutgen.openems_model.planar_mesh import axis_of, planar_mesh
from layoutgen.openems_model.staircase import Box, boxes, covered, keeps_connections, via_walls
from layoutgen.polygons import offset
from layoutgen.units import to_mm

_FEEDS_APART_IN_HEIGHTS = 6  # closer feeds share their waves, which each one's probes cannot tell
_NANOMETRE = 1e-9


class Metal(NamedTuple):
    circuit: list[Box]
    feeds: list[Box]
    via_walls: list[Box]
    lossy_area: Box


@dataclass(frozen=True, eq=False)
class Sheet:
    """Copper with no thickness, and wider all round to make up for that."""

    drawn: BaseGeometry
    shape: BaseGeometry
    ports: tuple[Port, ...]
    vias: tuple[Via, ...]
    cross_section: CrossSection

    @classmethod
    def of(cls, copper: Copper, cross_section: CrossSection) -> "Sheet":
        _require_feeds_apart(copper, cross_section.substrate.height)
        widths = np.array([port.width for port in copper.ports])
        growth = float((cross_section.sheet_width(widths) - widths).mean()) / 2
        drawn = shapely.union_all([Polygon(each) for each in copper.polygons], grid_size=_NANOMETRE)
        grown = offset(drawn, growth)
        shape = shapely.set_precision(grown, _NANOMETRE).simplify(_NANOMETRE)
        ports = tuple(port._replace(width=port.width + 2 * growth) for port in copper.ports)
        return cls(drawn, shape, ports, copper.vias, cross_section)

    def mesh(self, top_frequency: float, cell: float) -> Mesh:
        substrate = self.cross_section.substrate
        return planar_mesh(self.shape, self.ports, self.vias, substrate, top_frequency, cell)

    def metal(self, mesh: Mesh, cell: float) -> Metal:
        x, y = mesh.x, mesh.y
        beyond = float(np.ptp(x) + np.ptp(y))
        feeds = shapely.union_all(
            [beside_port(port, -beyond, 0, port.width) for port in self.ports]
        )
        cells = covered(self.shape.union(feeds), x, y)
        middles = (x[:-1, None] + x[1:, None]) / 2, (y[:-1] + y[1:]) / 2
        is_feed = shapely.contains_xy(feeds, *middles)
        circuit = boxes(cells & ~is_feed, x, y)
        if not circuit or not keeps_connections(self.drawn, circuit, (2 * cell) ** 2):
            problem = f"cells of {to_mm(cell):.3g} mm break a track or close a gap in the copper."
            mend = "Use smaller cells, or widen the finest tracks and gaps."
            raise InputError("", "cell size", f"{problem} {mend}")
        walls = list(via_walls(self.vias, cells, x, y))
        return Metal(circuit, boxes(cells & is_feed, x, y), walls, self._lossy_area(mesh))

    def _lossy_area(self, mesh: Mesh) -> Box:
        """Up to the copper's end on a side with a feed, and elsewhere to near the absorber."""
        clear = ABSORBER_CELLS + 2
        area = [mesh.x[clear], mesh.y[clear], mesh.x[-clear - 1], mesh.y[-clear - 1]]
        for port in self.ports:
            side = axis_of(port) + 2 * (sum(port.direction) > 0)
            area[side] = self.drawn.bounds[side]
        return area[0], area[1], area[2], area[3]


def _require_feeds_apart(copper: Copper, height: float) -> None:
    first, second = copper.ports
    across = 1 - axis_of(first)
    gap = abs((first.x - second.x, first.y - second.y)[across]) - (first.width + second.width) / 2
    if first.direction == second.direction and gap < (least := _FEEDS_APART_IN_HEIGHTS * height):
        raise InputError(
            "",
            "profile.ports",
            f"the feeds run side by side, {to_mm(gap):.3g} mm apart, and couple too much for "
            f"openEMS's probes. Draw them {to_mm(least):.3g} mm or more apart, or turn one.",
        )
