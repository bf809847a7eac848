"""KiCad's board, project, rules and footprint, in version 6's format, which later versions read.

On the board each piece of the circuit is a pad of custom shape, on one net with its signal lands.
"""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import shapely
from shapely import Polygon

from layoutgen.board.footprint import Footprint
from layoutgen.board.model import Board, LayerImage, Pad
from layoutgen.export.design_note import design_note
from layoutgen.inputs.design import Design
from layoutgen.inputs.stackup import Layer, Side
from layoutgen.inputs.text import one_line
from layoutgen.polygons import polygons, vertices, without_holes

_FORMAT = "(version 20211014) (generator layoutgen)"

KICAD_LARGEST_MM = 1400  # KiCad clips coordinates near 1518 mm
_PAGE_MARGIN, _TITLE_BLOCK = 25, 25
_PAPERS = {"A4": (297, 210), "A3": (420, 297), "A2": (594, 420), "A1": (841, 594)}
_GROUND, _SIGNAL = '(net 1 "GND")', '(net 2 "RF")'
_SECOND_SIGNAL, _NO_NET = '(net 3 "RF2")', '(net 0 "")'  # of port 2's piece, and of a floating one
_FACES: tuple[tuple[Side, str], ...] = (("top", "F"), ("bottom", "B"))
_USER_LAYERS = {34: "B.Paste", 35: "F.Paste", 36: "B.SilkS", 37: "F.SilkS", 38: "B.Mask"}
_USER_LAYERS |= {39: "F.Mask", 40: "Dwgs.User", 41: "Cmts.User", 44: "Edge.Cuts", 45: "Margin"}
_USER_LAYERS |= {46: "B.CrtYd", 47: "F.CrtYd", 48: "B.Fab", 49: "F.Fab"}
_KINDS = {"copper": "Cu", "mask": "Mask", "silk": "SilkS"}
_ANCHOR = 0.001  # a custom pad needs one; it is hidden in the copper, however narrow
_KEEP_OUT_KINDS = ("tracks", "vias", "pads", "copperpour", "footprints")

# KiCad's own values; the first two are in mil. Version 9 fills in no key that the Default class
# lacks, and a schematic's wires then have no width.
_NET_CLASS_DEFAULTS = {
    "wire_width": 6,
    "bus_width": 12,
    "line_style": 0,
    "microvia_diameter": 0.3,
    "microvia_drill": 0.1,
    "diff_pair_width": 0.2,
    "diff_pair_gap": 0.25,
    "diff_pair_via_gap": 0.25,
    "pcb_color": "rgba(0, 0, 0, 0.000)",
    "schematic_color": "rgba(0, 0, 0, 0.000)",
}

_NO_POUR = "No pour beside the filter"
_WHOLE_PLANE = "No track in the plane under the filter"
_NOTE_STYLE = '(layer "Cmts.User") (effects (font (size 0.5 0.5) (thickness 0.08)))'
_PLANE_NAME = "Ground plane"
# A negative clearance is KiCad's way to waive one. Other copper keeps the project's distance.
KICAD_DRU = f"""(version 1)

(rule "The strip, the lands and the ground plane reach the ports' edges by design"
  (condition "A.Pad_Type == 'Edge connector' || (A.Type == 'Zone' && A.Name == '{_PLANE_NAME}')")
  (constraint edge_clearance (min -1mm)))

(rule "A refill does not pull the ground plane back from them"
  (condition "A.Type == 'Zone' && A.Name == '{_PLANE_NAME}' && B.Layer == 'Edge.Cuts'")
  (constraint clearance (min 0mm)))
""".encode()

# KiCad 6 knows a net tie by tags that start with these words, and refuses the later
# `net_tie_pad_groups`. Versions 7 on put all pads in one group when a file this old has them.
_NET_TIE = "net tie"


def _number(value: float) -> str:
    return f"{value:z.6f}".rstrip("0").rstrip(".")


def _quoted(text: str) -> str:
    """`text` is on one line. KiCad would take `${...}` in it for a variable."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("${", "$ {") + '"'


def _block(head: str, items: Iterable[str]) -> str:
    body = "\n".join(items).replace("\n", "\n  ")
    return f"({head}\n  {body}\n)"


@dataclass(frozen=True)
class _Frame:
    """KiCad's y runs down from an origin, which lies at (`x`, `y`) in our coordinates."""

    x: float = 0.0
    y: float = 0.0

    def point(self, x: float, y: float) -> str:
        return f"{_number(x - self.x)} {_number(self.y - y)}"

    def points(self, shape: Polygon) -> str:
        return _block("pts", (f"(xy {self.point(x, y)})" for x, y in vertices(shape).tolist()))

    def filled(self, kind: str, shape: Polygon, layer: str) -> str:
        return _block(kind, [self.points(shape), f'(layer "{layer}") (width 0) (fill solid)'])

    def rectangle(self, kind: str, shape: Polygon, layer: str) -> str:
        left, bottom, right, top = shape.bounds
        corners = f"(start {self.point(left, top)}) (end {self.point(right, bottom)})"
        return f'({kind} {corners} (layer "{layer}") (width 0.05) (fill none))'

    def place(self, pad: Pad) -> str:
        return f"(at {self.point(pad.x, pad.y)}) (size {_number(pad.size_x)} {_number(pad.size_y)})"

    def keep_out(self, name: str, shape: Polygon, *barred: str, layer: str = "F.Cu") -> str:
        """A rule area on one copper layer alone: the ground plane must run on under the top."""
        rules = (f"({kind} {'not_' * (kind in barred)}allowed)" for kind in _KEEP_OUT_KINDS)
        items = [
            f'(net 0) (net_name "") (layer "{layer}") (name "{name}") (hatch edge 0.5)',
            _block("keepout", rules),
            _block("polygon", [self.points(shape)]),
        ]
        return _block("zone", items)


def _labels(reference: str, value: str) -> list[str]:
    """A footprint's two texts, on the assembly drawing: ink does not belong on the strip."""
    style = '(layer "F.Fab") (effects (font (size 1 1) (thickness 0.15)))'
    return [
        f"(fp_text reference {_quoted(reference)} (at 0 -0.8) {style})",
        f"(fp_text value {_quoted(value)} (at 0 0.8) {style})",
    ]


def kicad_pcb(design: Design, board: Board) -> bytes:
    page = _Frame(-_PAGE_MARGIN, _PAGE_MARGIN + math.ceil(board.breadth))
    nets = {_net(board, piece) for piece in polygons(board.drawn_circuit)}
    user_layers = (f'({index} "{layer}" user)' for index, layer in _USER_LAYERS.items())
    items = [
        f"(general (thickness {_number(design.substrate.thickness_mm)}))",
        f'(paper "{_paper(board)}")',
        # The drawing sheet shows only the first four comments.
        f"(title_block (title {_quoted(design.title)}) (comment 9 {_quoted(design_note(design))}))",
        _block("layers", [*_copper_layers(board), *user_layers]),
        _setup(design, board, page),
        _NO_NET,
        _GROUND,
        *(net for net in (_SIGNAL, _SECOND_SIGNAL) if net in nets),
        _filter(board, design.ascii_stem, page),
        *_connectors(design, board, page),
        *_mounting_holes(board, page),
        page.rectangle("gr_rect", board.outline, "Edge.Cuts"),
        *(_via(hole, page) for hole in board.holes if hole.role != "mount"),
        *(zone for layer in board.stackup.of_kind("copper") for zone in _plane(board, layer, page)),
    ]
    return (_block(f"kicad_pcb {_FORMAT}", items) + "\n").encode()


def _paper(board: Board) -> str:
    across, down = board.length + 2 * _PAGE_MARGIN, board.breadth + 2 * _PAGE_MARGIN + _TITLE_BLOCK
    return next((name for name, (x, y) in _PAPERS.items() if across <= x and down <= y), "A0")


def _layer_name(layer: Layer) -> str:
    if layer.kind == "dielectric":
        return f"dielectric {layer.number}"
    side = {"top": "F", "inner": f"In{layer.number - 1}", "bottom": "B"}[layer.side]
    return f"{side}.{_KINDS[layer.kind]}"


def _copper_layers(board: Board) -> Iterator[str]:
    for layer in board.stackup.of_kind("copper"):
        index = 31 if layer.side == "bottom" else layer.number - 1
        yield f'({index} "{_layer_name(layer)}" signal)'


def _stacked(layer: Layer, design: Design) -> str:
    thickness = f"(thickness {_number(layer.thickness_mm)})"
    if layer.kind == "mask":
        properties = f'(type "{layer.side.capitalize()} Solder Mask") {_mask(design)}'
    elif layer.kind == "copper":
        properties = f'(type "copper") {thickness}'
    else:
        properties = (
            f'(type "{"prepreg" if layer.prepreg else "core"}") {thickness} '
            f"(material {_quoted(layer.material)}) "
            f"(epsilon_r {_number(layer.er)}) (loss_tangent {_number(layer.tan_delta)})"
        )
    return f'(layer "{_layer_name(layer)}" {properties})'


def _mask(design: Design) -> str:
    """KiCad's own values, unless the prediction rests on ours."""
    board = design.board
    if board.mask == "open":
        return "(thickness 0.01)"
    return f"(thickness {_number(board.mask_thickness_mm)}) (epsilon_r {_number(board.mask_er)})"


def _setup(design: Design, board: Board, page: _Frame) -> str:
    # KiCad lists silkscreen and paste on both sides, whether they are used or not.
    stack = [
        '(layer "F.SilkS" (type "Top Silk Screen"))',
        '(layer "F.Paste" (type "Top Solder Paste"))',
        *(_stacked(layer, design) for layer in board.stackup.layers if layer.kind != "silk"),
        '(layer "B.Paste" (type "Bottom Solder Paste"))',
        '(layer "B.SilkS" (type "Bottom Silk Screen"))',
        f"(copper_finish {_quoted(one_line(design.board.finish))})",
        "(dielectric_constraints yes)",  # or KiCad's job file leaves out er and the loss tangent
    ]
    settings = [
        _block("stackup", stack),
        "(pad_to_mask_clearance 0)",
        f"(solder_mask_min_width {_number(design.rules.min_mask_web_mm)})",
        f"(aux_axis_origin {page.point(0, 0)})",
        f"(grid_origin {page.point(0, 0)})",
        "(pcbplotparams (useauxorigin true))",
    ]
    return _block("setup", settings)


def _footprint(name: str, reference: str, value: str, at: str, items: list[str]) -> str:
    head = f'footprint "{name}" locked (layer "F.Cu") (at {at})'
    return _block(head, [*_labels(reference, value), *items])


def _net(board: Board, piece: Polygon) -> str:
    """To KiCad a piece with a via is ground, whatever it is to a wave."""
    if board.is_grounded(piece):
        return _GROUND
    ports = board.ports_on(piece)
    return _SIGNAL if 1 in ports else _SECOND_SIGNAL if ports else _NO_NET


def _anchor(board: Board, piece: Polygon) -> _Frame:
    point = shapely.Point(round(board.length / 2, 3), board.axis)
    if not piece.contains(point.buffer(_ANCHOR / 2)):
        point = piece.representative_point()
    return _Frame(round(point.x, 6), round(point.y, 6))


def _filter(board: Board, name: str, page: _Frame) -> str:
    pieces = polygons(board.drawn_circuit)
    centre = _anchor(board, pieces[0])
    items = [
        "(attr board_only exclude_from_pos_files exclude_from_bom)",
        *(
            centre.filled("fp_poly", region, _layer_name(layer))
            for layer in board.stackup.of_kind("mask", "silk")
            for region in board.images[layer].regions
        ),
        *(
            _block(f'pad "{number}" connect custom', _custom_pad(board, piece, centre))
            for number, piece in enumerate(pieces, 1)
        ),
        # A zone is in the board's coordinates, even within a footprint.
        *([] if board.pour else [page.keep_out(_NO_POUR, board.outline, "copperpour")]),
    ]
    return _footprint("Strip", "FL1", name, page.point(centre.x, centre.y), items)


def _custom_pad(board: Board, piece: Polygon, centre: _Frame) -> list[str]:
    anchor = _anchor(board, piece)
    outlines = [anchor.points(region) for region in without_holes(piece)]
    at = centre.point(anchor.x, anchor.y)
    return [
        f'(at {at}) (size {_ANCHOR} {_ANCHOR}) (layers "F.Cu") {_net(board, piece)}',
        "(options (clearance outline) (anchor rect))",
        _block(
            "primitives", [_block("gr_poly", [pts, "(width 0) (fill yes)"]) for pts in outlines]
        ),
    ]


def _connectors(design: Design, board: Board, page: _Frame) -> Iterator[str]:
    for port, signal in enumerate((pad for pad in board.top.pads if pad.role == "signal"), 1):
        [fed] = [piece for piece in polygons(board.drawn_circuit) if port in board.ports_on(piece)]
        frame, items = _Frame(signal.x, signal.y), ["(attr smd board_only)"]
        for side, letter in _FACES:
            lands = _lands(board.image(side, "copper"), port)
            openings = _lands(board.image(side, "mask"), port)
            items += [
                _land(land, opening, letter, frame, _net(board, fed))
                for land, opening in zip(lands, openings, strict=True)
            ]
        at = page.point(signal.x, signal.y)
        yield _footprint("Edge_launch", f"J{port}", design.board.connector, at, items)


def _lands(image: LayerImage, port: int) -> list[Pad]:
    """An image lists those of port 1, and then as many of port 2."""
    lands = [pad for pad in image.pads if not pad.round]
    return lands[: len(lands) // 2] if port == 1 else lands[len(lands) // 2 :]


def _land(land: Pad, opening: Pad, face: str, frame: _Frame, signal_net: str) -> str:
    """An edge-connector pad: the custom rules let only that kind touch the board's edge."""
    pin, net = (1, signal_net) if land.role == "signal" else (2, _GROUND)
    margin = max(opening.size_x - land.size_x, opening.size_y - land.size_y) / 2
    return (
        f'(pad "{pin}" connect rect {frame.place(land)} (layers "{face}.Cu" "{face}.Mask") {net} '
        f"(solder_mask_margin {_number(margin)}))"
    )


def _mounting_holes(board: Board, page: _Frame) -> Iterator[str]:
    for index, hole in enumerate((hole for hole in board.holes if hole.role == "mount"), 1):
        items = [
            "(attr board_only exclude_from_pos_files exclude_from_bom)",
            f'(pad "1" thru_hole circle {_Frame(hole.x, hole.y).place(hole)} '
            f'(drill {_number(hole.drill)}) (layers "*.Cu" "*.Mask") {_GROUND})',
        ]
        size, at = f"{hole.drill:g} mm", page.point(hole.x, hole.y)
        yield _footprint("Mounting_hole", f"H{index}", size, at, items)


def _via(hole: Pad, page: _Frame) -> str:
    sizes = f"(size {_number(hole.size_x)}) (drill {_number(hole.drill)})"
    return f'(via (at {page.point(hole.x, hole.y)}) {sizes} (layers "F.Cu" "B.Cu") (net 1))'


def _plane(board: Board, layer: Layer, page: _Frame) -> Iterator[str]:
    """Filled already, and set so that a refill gives the same: solid round every pad."""
    image, on_layer = board.images[layer], f'(layer "{_layer_name(layer)}")'
    # A zone whose net has no pad is an error to KiCad.
    net = '(net 1) (net_name "GND")' if board.holes else '(net 0) (net_name "")'
    regions = board.pour_regions if layer.side == "top" else image.regions
    for priority, region in enumerate(regions):  # zones that abut must differ in it
        items = [
            f'{net} {on_layer} (name "{_PLANE_NAME}") (hatch edge 0.5)',
            *([f"(priority {priority})"] if priority else []),
            "(connect_pads yes (clearance 0))",
            "(min_thickness 0.0254) (filled_areas_thickness no)",
            "(fill yes (thermal_gap 0.5) (thermal_bridge_width 0.5))",
            _block("polygon", [page.points(region)]),
            _block(f"filled_polygon {on_layer}", [page.points(region)]),
        ]
        yield _block("zone", items)


def kicad_pro(design: Design) -> bytes:
    """The fab's limits, with every check left on."""
    rules, settings = design.rules, design.board
    limits = {
        "min_clearance": rules.min_space_mm,
        "min_copper_edge_clearance": rules.copper_to_edge_mm,
        "min_hole_to_hole": rules.hole_to_hole_mm,
        "min_through_hole_diameter": rules.min_drill_mm,
        "min_track_width": rules.min_trace_mm,
        "min_via_annular_width": rules.min_ring_mm,
        "min_via_diameter": round(rules.min_drill_mm + 2 * rules.min_ring_mm, 6),
    }
    net_class = {
        "name": "Default",
        "clearance": rules.min_space_mm,
        "track_width": max(rules.min_trace_mm, 0.25),
        "via_diameter": settings.via_pad_mm,
        "via_drill": settings.via_drill_mm,
        **_NET_CLASS_DEFAULTS,
    }
    project = {
        "board": {"design_settings": {"meta": {"version": 2}, "rules": limits}},
        "meta": {"filename": f"{design.stem}.kicad_pro", "version": 1},
        "net_settings": {"classes": [net_class], "meta": {"version": 2}},
    }
    return (json.dumps(project, indent=2, allow_nan=False) + "\n").encode("ascii")


def _surroundings(design: Design) -> list[str]:
    """What else the board that takes the footprint must have."""
    substrate, board = design.substrate, design.board
    needs = []
    if substrate.core_mm:
        needs.append(f"ground on In1.Cu, top copper {substrate.copper_mm * 1e3:g} um")
    if board.mask == "covered":
        needs.append(f"under {board.mask_thickness_mm * 1e3:g} um of mask, er {board.mask_er:g}")
    if board.pour_gap_mm:
        needs.append(f"in a ground pour whose clearance is at most {board.pour_gap_mm:g} mm")
    return needs + ([f"a lid {board.lid_mm:g} mm above the laminate"] if board.lid_mm else [])


def kicad_mod(design: Design, part: Footprint) -> bytes:
    """The filter alone: two pads, a third for any vias, and copper that is declared a net tie."""
    frame, substrate, name = _Frame(), design.substrate, design.ascii_stem
    description = (
        f"{design.title}: microstrip filter for {substrate.title}, er {substrate.er:g}, "
        f"{substrate.height_mm:g} mm above an unbroken ground plane"
    )
    needs = _surroundings(design)
    description += "".join(f"; {need}" for need in needs)
    below = frame.point(0, part.courtyard.bounds[1] - 1)
    note = f"(fp_text user {_quoted(description)} (at {below}) {_NOTE_STYLE})"
    items = [
        '(layer "F.Cu")',
        f"(descr {_quoted(description)})",
        f'(tags "{_NET_TIE} microstrip filter")',
        "(attr exclude_from_pos_files exclude_from_bom)",
        *_labels("REF**", name),
        *(frame.filled("fp_poly", piece, "F.Cu") for piece in part.copper),
        *(frame.filled("fp_poly", opening, "F.Mask") for opening in part.mask_openings),
        frame.rectangle("fp_rect", part.courtyard, "F.CrtYd"),
        *(
            f'(pad "{port}" smd rect {frame.place(pad)} (layers "F.Cu"))'
            for port, pad in enumerate(part.pads, 1)
        ),
        *(
            f'(pad "3" thru_hole circle {frame.place(via)} (drill {_number(via.drill)}) '
            '(layers "*.Cu") (zone_connect 2))'
            for via in part.vias
        ),
        *(frame.keep_out(_NO_POUR, shape, "copperpour") for shape in part.no_pour),
        frame.keep_out("No track or via beside the filter", part.between_leads, "tracks", "vias"),
        *([note] if needs else []),
    ]
    if substrate.core_mm:
        items.append(frame.keep_out(_WHOLE_PLANE, part.courtyard, "tracks", layer="In1.Cu"))
    return (_block(f"footprint {_quoted(name)} {_FORMAT}", items) + "\n").encode()
