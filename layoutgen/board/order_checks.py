"""What may go wrong in ordering and assembling a board whose artwork is sound."""

from collections.abc import Iterator

from layoutgen.board.model import Board
from layoutgen.board.silkscreen import label_of, printable
from layoutgen.findings import Finding
from layoutgen.inputs import presets
from layoutgen.inputs.design import Design
from layoutgen.inputs.profiles import CellProfile
from layoutgen.units import ohms

_SLOT_FIT = (-0.35, 0.11)  # mm of board thinner or thicker than nominal that still solders well
_LEAST_MARGIN_IN_HEIGHTS = 3
_ONE_OUNCE_AT_MOST = 0.04  # mm
_SAME_LAMINATE = 0.13  # of er; the most that S2130 may be off
_SAME_IMPEDANCE = 0.05  # as a share, which reflects -32 dB
_SAME_SIZE = 0.02  # mm


def order_findings(design: Design, board: Board) -> Iterator[Finding]:
    checks = (
        _connector,
        _impedances,
        _relief,
        _pour,
        _ports,
        _masked_ports,
        _laminate,
        _named_parts,
        _size,
        _drill,
        _margin,
        _copper,
        _lettering,
    )
    for find in checks:
        for rule, field, message, mend in find(design, board):
            yield Finding("warning", rule, field, message, mend)


_Remarks = Iterator[tuple[str, str, str, str]]


def _connector(design: Design, _: Board) -> _Remarks:
    slot, thickness = design.launch and design.launch.slot_mm, design.substrate.thickness_mm
    if slot and not _fits(thickness, slot):
        yield (
            "connector-fit",
            "board.connector",
            f"{design.board.connector} is made for a board thickness of {slot:g} mm, and does not "
            f"fit this one's {thickness:.3g} mm.",
            _fitting(thickness),
        )


def _fits(thickness_mm: float, slot_mm: float) -> bool:
    return _SLOT_FIT[0] <= thickness_mm - slot_mm <= _SLOT_FIT[1]


def _fitting(thickness_mm: float) -> str:
    part = presets.connector_for(thickness_mm)
    if _fits(thickness_mm, presets.connectors()[part]["board_thickness_mm"]):
        return f'Use connector = "{part}".'
    return 'Use connector = "generic", and give under [launch] the lands of a part that fits.'


def _impedances(design: Design, _: Board) -> _Remarks:
    ports, coax = design.port_impedance_ohm, design.coax_impedance_ohm[0]
    odd = [n for n, port in enumerate(ports, 1) if abs(port / coax - 1) > _SAME_IMPEDANCE]
    if odd and design.board.connector not in ("none", "generic"):
        which = f"port {odd[0]} is {ports[odd[0] - 1]:g} ohm"
        left_out = "" if design.connectors else " The prediction leaves out that mismatch."
        yield (
            "connector-impedance",
            "board.connector",
            f"{design.board.connector} is a {coax:g} ohm part, and "
            f"{f'the ports are {ohms(ports)}' if odd[1:] else which}.{left_out}",
            'Unless it is only for measuring, use connector = "none", or "generic" with the lands '
            "of a part that suits.",
        )
    if isinstance(design.profile, CellProfile) and max(ports) / min(ports) > 1 + _SAME_IMPEDANCE:
        mean = design.system_impedance_ohm
        message = f"cells and their feeds end at {mean:.3g} ohm, between ports of {ohms(ports)}."
        mend = "`layoutgen design` draws a smooth profile that ends at each port's own."
        yield "ends-unmatched", "profile.shape", message, mend


def _relief(_: Design, board: Board) -> _Remarks:
    for number, relief in enumerate(board.reliefs, 1):
        if relief and abs(relief.mismatch) > _SAME_IMPEDANCE:
            message = (
                f"no slot in the inner planes matches port {number}'s land to its feed. It stays "
                f"{abs(relief.mismatch):.0%} off in impedance, which the prediction leaves out."
            )
            mend = "Use a connector with a narrower land, or end the profile at a lower impedance."
            yield "launch-unmatched", "launch.signal_width", message, mend


def _pour(_: Design, board: Board) -> _Remarks:
    if board.pour and not board.pour.fence:
        message = "there is no room for a pour with its vias, so none is drawn."
        yield "no-pour", "board.pour_gap", message, "Lengthen the feeds, or remove pour_gap."


def _ports(_: Design, board: Board) -> _Remarks:
    for number in sorted({1, 2} - {*board.ports_on(board.outline.exterior)}):
        message = f"port {number} ends inside the board, as other copper lies farther out."
        mend = "Give feed_length a value above 0, which leads it to the edge."
        yield "port-inside", "board.feed_length", message, mend


def _laminate(design: Design, _: Board) -> _Remarks:
    substrate, fab = design.substrate, presets.fabs()[design.board.fab]
    offered = fab["laminates"].get(substrate.preset)
    if offered is None:
        yield (
            "laminate",
            "substrate.preset",
            f"{fab['title']} is not known to offer {substrate.title}; another laminate in its "
            "place moves the bands.",
            f"Ask the fab first, or use one that it lists: {', '.join(fab['laminates'])}.",
        )
        return
    laminate = presets.laminate_of(substrate)
    if substrate.core_mm != laminate.get("core_mm"):
        message = f"this is not the stack-up of {substrate.title}, which the fab is asked for."
        yield "preset-differs", "substrate.core", message, "Remove either core or the preset."
    finished = laminate["sold_by"] == "finished"
    key, size = (
        ("thickness", substrate.thickness_mm) if finished else ("height", substrate.height_mm)
    )
    closest = min(offered, key=lambda listed: abs(listed - size))
    if abs(closest - size) > (_SAME_SIZE / 10 if substrate.core_mm else _SAME_SIZE):
        yield (
            "laminate-thickness",
            "substrate.height",
            f"{substrate.height_mm:g} mm of dielectric makes a {substrate.thickness_mm:.3g} mm "
            f"board, which {fab['title']} does not list in {substrate.title}.",
            f'For the nearest that it does, write {key} = "{closest:g} mm" as the only size.',
        )


def _named_parts(design: Design, _: Board) -> _Remarks:
    """A name goes to the fab or the supplier, so it must agree with the numbers."""
    substrate, launch = design.substrate, design.launch
    laminate = presets.laminate_of(substrate)
    if laminate and abs(substrate.er / laminate["er"] - 1) > _SAME_LAMINATE:
        message = f"the fab is asked for {substrate.title}, whose er is {laminate['er']:g}."
        yield "preset-differs", "substrate.er", message, "Remove either er or the preset."
    part = presets.connectors().get(design.board.connector)
    if part and launch and any(part.get(key, size) != size for key, size in launch):
        message = f"these lands are not those of {design.board.connector}."
        yield "lands-differ", "launch", message, 'Remove [launch], or use connector = "generic".'


def _size(design: Design, board: Board) -> _Remarks:
    fab = presets.fabs()[design.board.fab]
    sides = sorted((board.length, board.breadth), reverse=True)
    bounds = zip(fab["min_size_mm"], sides, fab["max_size_mm"], strict=True)
    if not all(least <= side <= most for least, side, most in bounds):
        made = "{:g} x {:g} to {:g} x {:g}".format(*fab["min_size_mm"], *fab["max_size_mm"])
        message = f"the board is {sides[0]:.1f} x {sides[1]:.1f} mm; {fab['title']} makes {made}."
        yield "board-size", "board.fab", message, "Ask the fab first, or change the board's size."


def _drill(design: Design, board: Board) -> _Remarks:
    fab = presets.fabs()[design.board.fab]
    if fab.get("needs_drill_file") and not board.holes:
        yield (
            "no-drill-file",
            "board.fab",
            f"the board has no holes, so the zip has no drill file; {fab['title']} is reported to "
            "refuse an upload without one.",
            "Set mounting_holes = true under [board], or choose a connector or another fab.",
        )


def _masked_ports(design: Design, _: Board) -> _Remarks:
    if design.board.mask == "covered" and design.launch is None:
        yield (
            "ports-masked",
            "board.mask",
            "mask covers the whole top side, so nothing can be soldered to the ports.",
            "To order it, choose a connector, or use the files that it was imported from.",
        )


def _margin(design: Design, _: Board) -> _Remarks:
    needed = _LEAST_MARGIN_IN_HEIGHTS * design.substrate.height_mm
    if design.board.margin_mm < needed - 1e-9:
        message = "the board's side cuts into the fringing field, which the prediction leaves out."
        yield "fringing", "board.margin", message, f"Use {needed:.3g} mm or more."


def _copper(design: Design, _: Board) -> _Remarks:
    fab, rules = presets.fabs()[design.board.fab], design.rules
    as_listed = all(getattr(rules, key) == fab[key] for key in ("min_trace_mm", "min_space_mm"))
    usual_mm = presets.laminate_of(design.substrate).get("copper_mm", 0)
    if design.substrate.copper_mm > max(_ONE_OUNCE_AT_MOST, usual_mm) and as_listed:
        message = f"{fab['title']}'s limits here are for 1 oz; thicker copper needs wider features."
        mend = "Give the fab's min_trace and min_space for this copper under [rules]."
        yield "heavy-copper", "substrate.copper", message, mend
    if design.board.finish.lower() not in map(str.lower, fab["finishes"]):
        message = f"{fab['title']} is not known to offer {design.board.finish!r}."
        mend = f"Ask the fab, or use {', '.join(fab['finishes'])}."
        yield "finish", "board.finish", message, mend


def _lettering(design: Design, board: Board) -> _Remarks:
    label = " ".join(label_of(design).split())
    if not board.image("top", "silk").regions:
        message = "there is no room for the silkscreen, so the ports are not marked."
        yield "silkscreen", "board.margin", message, "Widen the margin, or lengthen the feeds."
    elif printable(label) != label:
        message = "the silkscreen leaves out the characters that its font lacks."
        yield "silkscreen", "board.label", message, "Give a label in Latin, Greek or Cyrillic."
