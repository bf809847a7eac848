"""Laying out a board round its copper: planes, launches, pour, holes and mask openings."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.copper import Copper, Port
from layoutgen.board.frame import BESIDE_LANDS, OUTWARD, Frame, frame_round, screw_head
from layoutgen.board.legend import legend
from layoutgen.board.model import Board, LayerImage, Pad, Role
from layoutgen.board.pour import Pour, least_via_pitch_mm, stitches_at
from layoutgen.board.relief import Relief
from layoutgen.board.silkscreen import silkscreen
from layoutgen.inputs.copper_geometry import beside_port
from layoutgen.inputs.design import Design
from layoutgen.inputs.stackup import Layer
from layoutgen.polygons import GRID, joined, offset, polygons, regions, snapped, with_holes_over
from layoutgen.units import to_mm

MASK_GROWTH = 0.05  # of an opening round a land, for the mask's registration
_CLEAR_IN_HEIGHTS, _SITE_STEP = 4, 0.05  # from the circuit to a via that it must not feel
_PATCH = (3.0, 8.0)  # bare, along and across a feed that has no connector
_WEB_TO_LANDS = 0.5  # of mask that is left between the lands and the filter's opening
_RING_SLACK = 0.002  # for the drill file's rounding, and a round pad that was drawn as a polygon


def lay_out(design: Design, copper: Copper) -> Board:
    """Each port that is outermost on its side of `copper` lies on an edge of the board."""
    layout, stackup = _Layout(design, copper), design.substrate.stackup
    left, _, right, _ = layout.frame.box(design.board.feed_length_mm, layout.frame.copper).bounds
    return Board(
        frame=layout.frame,
        stackup=stackup,
        images={layer: layout.image(layer) for layer in stackup.drawn},
        ports=layout.ports,
        reliefs=layout.reliefs,
        circuit=layout.circuit,
        drawn_circuit=layout.drawn,
        filter_span=(left, round(right, 6)),
        pour=layout.pour,
    )


class _Layout:
    """The parts of one board, each placed clear of those before it."""

    def __init__(self, design: Design, copper: Copper) -> None:
        self._design, self._copper = design, copper
        self._growth = design.board.etch_compensation_mm / 2
        self.frame = frame = frame_round(design, copper)
        self.reliefs = tuple(Relief.of(design, to_mm(port.width)) for port in copper.ports)
        self.ports = tuple(map(self._placed, copper.ports, self.reliefs))
        self._relieved = [(r, port) for r, port in zip(self.reliefs, self.ports, strict=True) if r]
        self.circuit = circuit = self._circuit()
        self.drawn = _grown(circuit, self._growth, frame.outline)
        self._plane = _plane(design, frame)
        self._window = _over_filter(design, frame, is_strip=copper.strip is not None)

        self._openings = _lands(design, self.ports, self._growth + MASK_GROWTH)
        self._mounts = _mounts(design, frame, circuit, self._openings)
        shorts = _shorts(design, copper, frame, circuit)
        holes = (*shorts, *_land_vias(design, self.ports), *self._mounts)
        self.pour = pour = self._pour(holes)
        stitches = pour.fence if pour else self._stitches(holes)
        self._ink = self._silkscreen(stitches)
        self._holes = (*holes, *stitches, *(pour.clear_of(self._ink.merged) if pour else ()))

    def image(self, layer: Layer) -> LayerImage:
        design, ports, plane, holes = self._design, self.ports, self._plane, self._holes
        match layer.kind, layer.side:
            case "copper", "top":
                poured = polygons(_grown(self.pour.shape, self._growth, plane)) if self.pour else []
                top = regions([*polygons(self.drawn), *poured])
                return LayerImage(tuple(top), (*_lands(design, ports, self._growth), *holes))
            case "copper", "inner":
                slots = [relief.cut_out(port) for relief, port in self._relieved]
                inner = plane - shapely.union_all(slots) if slots else plane
                return LayerImage(tuple(snapped(inner)), holes)
            case "copper", _:
                return LayerImage(tuple(snapped(plane)), (*_grounds(_lands(design, ports)), *holes))
            case "mask", "top":
                windows = _mask_windows(design, self.frame, self.circuit, self._window)
                return LayerImage(windows, (*self._openings, *self._mounts))
            case "mask", _:
                patches = () if design.launch else _solder_patches(ports, plane)
                return LayerImage(patches, (*_grounds(self._openings), *self._mounts))
        return self._ink

    def _placed(self, port: Port, relief: Relief | None) -> Port:
        """A relieved one is as wide as its land."""
        x, y = self.frame.placed(np.array(port[:2])).tolist()
        width = float(relief.width[0]) if relief else to_mm(port.width)
        return port._replace(x=x, y=y, width=width)

    def _circuit(self) -> BaseGeometry:
        """With the flares, which the models take for more of the feeds."""
        placed = map(self.frame.placed, self._copper.polygons)
        pieces = shapely.make_valid([Polygon(corners) for corners in placed])
        circuit = joined(snapped(shapely.union_all(pieces) if len(pieces) > 1 else pieces[0]))
        if flares := [relief.flare(port) for relief, port in self._relieved]:
            return joined(snapped(shapely.union_all([circuit, *flares], grid_size=GRID)))
        return circuit

    def _pour(self, holes: Sequence[Pad]) -> Pour | None:
        if not (gap := self._design.board.pour_gap_mm):
            return None
        reach = max(self.frame.length, self.frame.breadth)
        clear = [relief.clearance(port) for relief, port in self._relieved]
        clear += [beside_port(port, -reach, 0, port.width + 2 * gap) for port in self.ports]
        return Pour.round(self._design, self.circuit, self._plane, clear, holes)

    def _stitches(self, holes: Sequence[Pad]) -> tuple[Pad, ...]:
        """Those that join the planes of a board with no pour."""
        design, circuit = self._design, self.circuit
        sites = [at for relief, port in self._relieved for at in relief.via_places(design, port)]
        if design.substrate.core_mm and all(hole.role == "mount" for hole in holes):
            sites = [
                at for port in self.ports for at in _beside(design, port, circuit, self._plane)
            ]
        return stitches_at(design, sites, holes)

    def _silkscreen(self, stitches: Sequence[Pad]) -> LayerImage:
        design, frame, window = self._design, self.frame, self._window
        if self._copper.strip and not self.pour:
            lands_edge = frame.launches[3] + self._growth + MASK_GROWTH if design.launch else 0
            axis, bare_edge = frame.breadth / 2, max(window.bounds[3], lands_edge)
            return silkscreen(design, frame.length, axis, (bare_edge - axis, frame.field[3] - axis))
        pads = [pad.shape for pad in (*self._openings, *self._mounts, *stitches)]
        taken = [window, *polygons(self.drawn.difference(window)), *pads]
        return legend(design, frame.outline, self.ports, taken)


def _plane(design: Design, frame: Frame) -> Polygon:
    """It runs to the edges that carry the ports, and keeps the fab's distance from the others."""
    sizes = np.tile([frame.length, frame.breadth], 2)
    pull_back = np.minimum(design.rules.copper_to_edge_mm + 0.1, sizes / 4)
    return frame.box(0, frame.outline.bounds - OUTWARD * pull_back)


def _shorts(design: Design, copper: Copper, frame: Frame, circuit: BaseGeometry) -> Iterator[Pad]:
    """The copper's own vias, on the drill file's grid. Their pads add nothing to the copper."""
    least, edge = design.rules.min_ring_mm, circuit.boundary
    usual = max(least, (design.board.via_pad_mm - design.board.via_drill_mm) / 2)
    for via in copper.vias:
        x, y = frame.placed(np.array(via[:2])).round(3).tolist()
        drill = round(to_mm(via.diameter), 3)
        ring = min(max(edge.distance(shapely.Point(x, y)) - drill / 2, 0), usual)
        ring = least if least - _RING_SLACK <= ring < least else ring
        pad = round(drill + 2 * ring, 6)
        yield Pad("short", x, y, pad, pad, drill)


def _lands(design: Design, ports: Sequence[Port], growth: float = 0.0) -> list[Pad]:
    """Of the connectors. Each reaches the board's edge; its other sides move out by `growth`."""
    launch = design.launch
    if launch is None:
        return []
    depth, offset = launch.land_length_mm + growth, launch.ground_offset_mm
    ground = launch.ground_width_mm + 2 * growth

    def row(signal: float) -> list[tuple[Role, float, float]]:
        return [("signal", 0, signal), ("ground", -offset, ground), ("ground", offset, ground)]

    return [
        Pad(role, *port.at(depth / 2, sideways), *_turned(port, depth, width))
        for port, land in zip(ports, design.land_widths_mm, strict=True)
        for role, sideways, width in row(land + 2 * growth)
    ]


def _turned(port: Port, along: float, across: float) -> tuple[float, float]:
    """Sizes along and across a port's feed as sizes in x and y, and the reverse."""
    return (along, across) if port.direction[0] else (across, along)


def _grounds(lands: list[Pad]) -> list[Pad]:
    return [pad for pad in lands if pad.role == "ground"]


def _land_vias(design: Design, ports: Sequence[Port]) -> list[Pad]:
    """A row along the inner side of each ground land, where the return current runs."""
    launch, rules = design.launch, design.rules
    if launch is None:
        return []
    drill, pad = design.board.via_drill_mm, design.board.via_pad_mm
    first = pad / 2 + max(rules.copper_to_edge_mm, 0.4)
    last = max(launch.land_length_mm - pad / 2 - 0.1, first)
    pitch = least_via_pitch_mm(design)
    from_edge = np.linspace(first, last, int((last - first) / pitch) + 1).round(3).tolist()
    offset = launch.ground_offset_mm - max(launch.ground_width_mm / 2 - pad / 2 - 0.1, 0)
    places = [
        port.at(inward, side * offset)
        for port in ports
        for inward in from_edge[:: -sum(port.direction)]
        for side in (-1, 1)
    ]
    return [Pad("via", round(x, 3), round(y, 3), pad, pad, drill) for x, y in places]


def _beside(design: Design, port: Port, circuit: BaseGeometry, plane: Polygon) -> Iterator[Reals]:
    """The nearest place for a via on each side: nothing else would join the inner planes."""
    radius = design.board.via_pad_mm / 2
    clear = radius + max(
        _CLEAR_IN_HEIGHTS * design.substrate.height_mm, 2 * design.rules.min_space_mm
    )
    within = plane.buffer(-radius)
    for side in (-1, 1):
        across = side * np.arange(0, max(plane.bounds), _SITE_STEP)
        sites = shapely.points([port.at(radius + 0.5, each) for each in across.tolist()])
        free = shapely.covers(within, sites) & ~shapely.dwithin(circuit, sites, clear)
        yield from shapely.get_coordinates(sites[free][:1])


def _solder_patches(ports: Sequence[Port], plane: Polygon) -> tuple[Polygon, ...]:
    """With no connector's lands, the plane is bared under each port, to solder a ground to."""
    low, high = np.reshape(plane.bounds, (2, 2))
    patches = []
    for port in ports:
        along, across = _turned(port, *(high - low))
        patch = beside_port(port, 0, min(_PATCH[0], along / 3), min(_PATCH[1], across))
        patches += snapped(shapely.box(*np.clip(np.reshape(patch.bounds, (2, 2)), low, high).flat))
    return tuple(patches)


def _grown(circuit: BaseGeometry, growth: float, outline: Polygon) -> BaseGeometry:
    if growth == 0 or circuit.is_empty:
        return circuit
    grown = offset(circuit, growth).intersection(outline)
    # Where mitres overlap, they may enclose specks.
    return joined([with_holes_over(part, growth**2) for part in snapped(grown)])


def _mounts(design: Design, frame: Frame, circuit: BaseGeometry, lands: list[Pad]) -> list[Pad]:
    """One in each corner. The corner between two ports' edges has one only if there is room."""
    if not design.board.mounting_holes:
        return []
    (head, inset), mounts = screw_head(design), []
    for x, x_side in ((inset, 0), (frame.length - inset, 2)):
        for y, y_side in ((inset, 1), (frame.breadth - inset, 3)):
            pad = Pad("mount", round(x, 3), round(y, 3), head, head, design.board.mounting_drill_mm)
            crowded = pad.shape.distance(circuit) < design.board.margin_mm or any(
                pad.shape.distance(land.shape) < BESIDE_LANDS for land in lands
            )
            if not (frame.fed[x_side] and frame.fed[y_side] and crowded):
                mounts.append(pad)
    return mounts


def _over_filter(design: Design, frame: Frame, *, is_strip: bool) -> Polygon:
    """The profile and its strongest fringing field, and with no connector the feeds too."""
    settings = design.board
    fringe = min(design.substrate.height_mm, settings.margin_mm / 8)
    beyond = settings.etch_compensation_mm / 2 + fringe
    inset = settings.feed_length_mm if design.launch else 0.0
    if design.launch and not is_strip:  # whose copper may lie along the profile's ends
        inset = max(inset - beyond, design.launch.land_length_mm + _WEB_TO_LANDS)
    return frame.box(inset, frame.copper + OUTWARD * beyond)


def _mask_windows(
    design: Design, frame: Frame, circuit: BaseGeometry, over_filter: Polygon
) -> tuple[Polygon, ...]:
    """One opening over the whole circuit: wide over the filter, close along the feeds."""
    if design.board.mask == "covered":
        return ()
    if design.launch is None:
        return tuple(snapped(over_filter))
    between_feeds = frame.box(design.board.feed_length_mm, frame.outline.bounds)
    feeds = circuit.intersection(frame.outline.difference(between_feeds))
    growth = design.board.etch_compensation_mm / 2 + MASK_GROWTH
    window = over_filter.union(feeds.buffer(growth, join_style="mitre")).intersection(frame.outline)
    return tuple(Polygon(part.exterior) for part in snapped(window))
