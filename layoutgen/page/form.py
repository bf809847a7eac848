"""The form: a control for every key of a design file, with sliders for those worth dragging."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from layoutgen.inputs import presets, sections
from layoutgen.inputs.document import KEYS

Choices = tuple[tuple[str, str], ...]  # a value and its label; "" leaves the key out
Kind = Literal["number", "pair", "text", "flag", "cells", "rows", "length", "shape", "fixed"]


@dataclass(frozen=True)
class Slider:
    """The span that is worth dragging over; any other value can be typed.

    With no `step` the scale is logarithmic. With no `most` it ends where the sweep does.
    """

    least: float
    most: float | None
    step: float | None = None


@dataclass(frozen=True)
class Control:
    key: str
    label: str
    unit: str = ""
    slider: Slider | None = None
    choices: Choices = ()
    kind: Kind = "number"


def _named(names: Iterable[str]) -> Choices:
    return tuple((name, name) for name in names)


def _lengths(table: str) -> list[Control]:
    return [Control(key, key.replace("_", " ").capitalize(), "mm") for key in KEYS[table]]


_SHAPES = (
    ("sine", "Sine cells"),
    ("triangle", "Triangle cells"),
    ("points", "Table of widths"),
    ("impedances", "Table of impedances"),
    ("klopfenstein", "Klopfenstein taper"),
    ("exponential", "Exponential taper"),
    ("", "None yet: only a spec"),
)
_LAMINATES = (("", "My own values"), *_named(presets.laminates()))
_FABS = tuple((name, fab["title"]) for name, fab in presets.fabs().items())
_FINISHES = _named(dict.fromkeys(f for fab in presets.fabs().values() for f in fab["finishes"]))
_LINES = (("", "The line as it is"), ("bare", "The bare line"))
_CONNECTORS = (("", "SMA, by thickness"), *_named(["none", "generic", *presets.connectors()]))

# Each table's title, the controls that always show, and those under "More".
_TABLES: dict[str, tuple[str, list[Control], list[Control]]] = {
    "profile": (
        "Profile",
        [
            Control("shape", "Shape", choices=_SHAPES, kind="shape"),
            Control("cells", "Cells", "", Slider(1, 20, 1)),
            Control("cell_length", "First cell", "mm", Slider(3, 80)),
            Control("ratio", "Length ratio", "", Slider(0.6, 1.4, 0.005)),
            Control("z_min", "Lowest Z", "Ω", Slider(10, 50, 0.5), kind="cells"),
            Control("z_max", "Highest Z", "Ω", Slider(50, 180, 0.5), kind="cells"),
            Control("length", "Stretch to", "mm", Slider(10, 400), kind="length"),
            Control("ripple", "Ripple", "", Slider(0.005, 0.3)),
            Control("points", "Position and width, in mm", kind="rows"),
            Control("impedances", "Position in mm, impedance in Ω", kind="rows"),
            Control("polygons", "Polygons", kind="fixed"),
            Control("vias", "Vias", kind="fixed"),
            Control("ports", "Ports at", kind="fixed"),
        ],
        [
            Control("deviation", "Deviation", "um"),
            Control("synthesis", "Widths for", choices=_LINES),
        ],
    ),
    "substrate": (
        "Substrate and stack-up",
        [
            Control("preset", "Laminate", choices=_LAMINATES),
            Control("er", "Permittivity", "", Slider(1, 12, 0.01)),
            Control("height", "Height", "mm", Slider(0.1, 3.2)),
            Control("tan_delta", "Loss tangent", "", Slider(0.0002, 0.05)),
            Control("copper", "Copper", "um", Slider(9, 105, 1)),
        ],
        [
            Control("thickness", "Finished board", "mm"),
            Control("measured_height", "Height as measured", "mm"),
            Control("measured_at", "Values hold at", "GHz"),
            Control("dielectric", "Dielectric", choices=_named(["wideband", "constant"])),
            Control("roughness", "Roughness", "um", Slider(0, 5, 0.1)),
            Control("resistivity", "Resistivity", "Ω·m"),
            Control("core", "Core, for four layers", "mm"),
            Control("core_er", "Core's er"),
            Control("inner_copper", "Inner copper", "um"),
        ],
    ),
    "ports": (
        "Ports and power",
        [
            Control("impedance", "Impedance, or one for each port", "Ω", kind="pair"),
            Control("power", "Power", "W"),
        ],
        [],
    ),
    "spec": (
        "Spec",
        [
            Control("band.0", "From", "GHz", Slider(0, None, 0.01)),
            Control("band.1", "To", "GHz", Slider(0, None, 0.01)),
            Control("min_rejection", "Rejection ≥", "dB", Slider(3, 80, 0.5)),
            Control("min_return_loss", "Return loss ≥", "dB", Slider(3, 30, 0.5)),
            Control("max_insertion_loss", "Insertion loss ≤", "dB", Slider(0.1, 6, 0.05)),
        ],
        [],
    ),
    "limits": (
        "How to meet the spec",
        [
            Control("max_board", "Board's length, breadth ≤", "mm", kind="pair"),
            Control("max_length", "Length ≤", "mm", Slider(10, 400)),
            Control("min_width", "Width ≥", "mm", Slider(0.1, 3)),
            Control("max_width", "Width ≤", "mm", Slider(1, 40)),
        ],
        [],
    ),
    "board": (
        "Board: mask, pour and lid",
        [
            Control("fab", "Fab", choices=_FABS),
            Control("connector", "Connector", choices=_CONNECTORS),
            Control("feed_length", "Feed length", "mm", Slider(0, 40, 0.5)),
            Control("margin", "Margin", "mm", Slider(1, 25, 0.5)),
            Control("mask", "Solder mask", choices=_named(["open", "covered"])),
            Control("mask_thickness", "Mask thickness", "um"),
            Control("mask_er", "Mask's er"),
            Control("pour_gap", "Gap to a pour", "mm"),
            Control("lid", "Lid above", "mm"),
            Control("mounting_holes", "Mounting holes", kind="flag"),
        ],
        [
            Control("finish", "Finish", choices=_FINISHES),
            Control("label", "Label", kind="text"),
            Control("via_drill", "Via drill", "mm"),
            Control("via_pad", "Via pad", "mm"),
            Control("mounting_drill", "Mounting drill", "mm"),
            Control("etch_compensation", "Etch allowance", "um"),
        ],
    ),
    "sweep": (
        "Sweep",
        [
            Control("start", "From", "GHz"),
            Control("stop", "To", "GHz", Slider(0.5, 100)),
            Control("points", "Points"),
        ],
        [],
    ),
    "analysis": (
        "Analysis",
        [Control("model", "Model", choices=_named(get_args(sections.Model)))],
        [Control("refinement", "Refinement"), Control("current_at", "Report's current at", "GHz")],
    ),
    "launch": (
        "Connector lands",
        [],
        [
            *_lengths("launch")[:-2],
            Control("matched", "Match the land", kind="flag"),
            Control("relieved", "Cut the inner planes", kind="flag"),
        ],
    ),
    "fixture": (
        "Connectors as measured",
        [],
        [
            Control("connector", "Holds for", kind="text"),
            Control("delay_ps", "Delay in ps"),
            Control("flat_loss", "Flat loss in dB"),
            Control("root_loss", "Loss as √f, in dB"),
            Control("linear_loss", "Loss as f, in dB"),
            Control("reactance_ps", "Reactance in ps"),
            Control("barrel_ratio", "Barrel Z ratio"),
            Control("strip_ratio", "Strip Z ratio"),
        ],
    ),
    "rules": ("Fab rules", [], _lengths("rules")),
    "tolerance": (
        "Tolerances",
        [],
        [
            Control("er", "Permittivity ±"),
            Control("height", "Height ±", "mm"),
            Control("etch", "Strip width ±", "mm"),
            Control("tan_delta", "Loss tangent ±"),
        ],
    ),
    "output": (
        "Output",
        [],
        [
            Control("gerber", "Gerber", choices=_named(["x2", "x2-commands", "rs274x"])),
            Control("dxf", "DXF", choices=_named(["r2000", "r12"])),
            Control("mirror", "Mirror the print", kind="flag"),
            Control("negative", "Negative print", kind="flag"),
        ],
    ),
}


def describe_form() -> list[dict[str, Any]]:
    return [
        {
            "table": table,
            "title": title,
            "controls": [asdict(control) for control in controls],
            "more": [asdict(control) for control in more],
        }
        for table, (title, controls, more) in _TABLES.items()
    ]
