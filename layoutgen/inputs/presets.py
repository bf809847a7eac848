"""The templates and the tables that ship, and the defaults that they supply."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from analysis.substrate import Coat
from layoutgen.errors import InputError
from layoutgen.inputs import quantities
from layoutgen.inputs.quantities import chosen, read_field, split_quantity
from layoutgen.inputs.sections import (
    USUAL_COPPER_MM,
    BoardSection,
    LaunchSection,
    RulesSection,
    SpecBand,
    SubstrateSection,
    SweepSection,
    ToleranceSection,
)
from layoutgen.units import from_mm

_PACKAGE = Path(__file__).parent.parent
# In a wheel the folder is inside the package; in a checkout it is beside it.
_FOLDER = next(p for p in (_PACKAGE / "templates", _PACKAGE.parent / "templates") if p.is_dir())

Table = dict[str, dict[str, Any]]

Values = Mapping[str, Any]

DEFAULT_FAB = "jlcpcb"
STANDARD_CONNECTOR = "142-0701-801"
# Each for boards under that finished thickness, in mm.
_THIN_BOARD_CONNECTORS = {"142-0701-881": 0.95, "142-0701-831": 1.12, "142-0711-871": 1.3}
MARGIN_IN_HEIGHTS = 4  # of dielectric, beside the widest copper, for the fringing field
SHORTEST_NECK_MM = 1.0
_BEHIND_FENCE_MM = 0.6  # of board, beyond the fab's distance to the edge
# For a laminate that is not in the table; the height's tolerance is then the fab's.
ASSUMED_ER_TOLERANCE, ASSUMED_TAN_DELTA_TOLERANCE = 0.03, 0.25


@cache
def shipped_table(name: str) -> Table:
    return tomllib.loads((_FOLDER / "tables" / f"{name}.toml").read_text(encoding="utf-8"))


def laminates() -> Table:
    return shipped_table("laminates")


def laminate_of(substrate: SubstrateSection) -> dict[str, Any]:
    """Its row of `laminates`, which is empty without a preset."""
    return laminates().get(substrate.preset or "", {})


def fabs() -> Table:
    return shipped_table("fabs")


def connectors() -> Table:
    return shipped_table("connectors")


def coats_of(finish: str) -> tuple[Coat, ...]:
    known = {name.lower(): entry for name, entry in shipped_table("finishes").items()}
    return tuple(
        Coat(from_mm(coat["thickness_mm"]), coat["resistivity"], coat.get("magnetic", False))
        for coat in known.get(finish.strip().lower(), known["enig"])["coats"]
    )


def template_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def read_substrate(values: Values, origin: str) -> SubstrateSection:
    laminate: Values = {}
    filled: dict[str, Any] = {}
    if "preset" in values:
        name = chosen(values["preset"], laminates(), origin, "substrate.preset")
        laminate = laminates()[name]
        filled = {key: laminate[key] for key in ("er", "tan_delta")}
        filled["measured_at"] = laminate["measured_at_ghz"]
        filled |= _entries(laminate, ["copper", "core", "core_er", "inner_copper"])
        values = {**values, "preset": name}
    copper, height, thickness = (
        read_field(read, values[key], origin, f"substrate.{key}") if key in values else None
        for key, read in (
            ("copper", quantities.read_copper),
            ("height", quantities.read_height),
            ("thickness", quantities.read_height),
        )
    )
    foil = filled.get("copper", USUAL_COPPER_MM) if copper is None else copper
    cladding = 2 * foil
    if "mask_mm" in laminate:  # a real board, even if its copper is analysed as ideal
        cladding = round(2 * (foil or USUAL_COPPER_MM) + laminate["mask_mm"], 9)
    if laminate and foil:
        filled["roughness"] = f"{_row_for(foil, laminate['roughness_mm'])[1]} mm"
    if "core" in filled or "core" in values:
        return _four_layers(
            {**_entries(laminate, ["height", "thickness"]), **filled}, values, origin
        )
    if "thickness_mm" in laminate and foil:
        cladding = round(laminate["thickness_mm"] - laminate["height_mm"], 9)
        cladding += 2 * (foil - filled.get("copper", USUAL_COPPER_MM))
    if thickness and not height and thickness < cladding + 0.02:
        problem = f'{thickness:g} mm leaves no dielectric. Did you mean "{thickness:g} in"?'
        raise InputError(origin, "substrate.thickness", problem)
    height = height or (thickness - cladding if thickness else laminate.get("height_mm"))
    if height is not None:
        filled |= {"height": f"{height} mm", "thickness": f"{height + cladding} mm"}
    return SubstrateSection.read({**filled, **values}, origin, "substrate")


def _four_layers(filled: Values, values: Values, origin: str) -> SubstrateSection:
    """A board whose layers are not the preset's is as thick as they are."""
    keys = {"copper": USUAL_COPPER_MM, "inner_copper": USUAL_COPPER_MM / 2, **filled, **values}
    if "thickness" not in values and values.keys() & {"height", "core"} and "height" in keys:
        counts = {"height": 2, "core": 1, "copper": 2, "inner_copper": 2}
        read = {
            key: quantities.read_copper if "copper" in key else quantities.read_height
            for key in counts
        }
        sizes = (
            n * read_field(read[key], keys[key], origin, f"substrate.{key}")
            for key, n in counts.items()
        )
        keys["thickness"] = f"{sum(sizes):.1f} mm"
    return SubstrateSection.read({"core_er": keys.get("er"), **keys}, origin, "substrate")


def connector_for(thickness_mm: float) -> str:
    fitting = (part for part, under in _THIN_BOARD_CONNECTORS.items() if thickness_mm < under)
    return next(fitting, STANDARD_CONNECTOR)


def read_sweep(values: Values, spec: tuple[SpecBand, ...], origin: str) -> SweepSection:
    stop_ghz = min(1.25 * max(band.band_ghz[1] for band in spec), 1000) if spec else 10.0
    if "stop" in values:
        stop_ghz = read_field(quantities.read_frequency, values["stop"], origin, "sweep.stop")
    filled = {"start": f"{stop_ghz / 200} GHz", "stop": f"{stop_ghz} GHz"}
    return SweepSection.read({**filled, **values}, origin, "sweep")


def read_board(values: Values, laminate: SubstrateSection, origin: str) -> BoardSection:
    offer, fitting = laminate_of(laminate), connector_for(laminate.thickness_mm)
    fab = chosen(values.get("fab", offer.get("fab", DEFAULT_FAB)), fabs(), origin, "board.fab")
    known = ["none", "generic", *connectors()]
    connector = chosen(values.get("connector", fitting), known, origin, "board.connector")
    filled = {
        "margin": max(MARGIN_IN_HEIGHTS * laminate.height_mm, 3.0),
        "finish": fabs()[fab]["default_finish"],
        **_entries(offer, ["mask_thickness", "mask_er"]),
    }
    return BoardSection.read(
        {**filled, **values, "fab": fab, "connector": connector}, origin, "board"
    )


def with_room_for_pour(
    values: Values, settings: BoardSection, rules: RulesSection, origin: str
) -> BoardSection:
    """The widths allow for a pour all round, so the margin must hold one with its vias."""
    if not settings.pour_gap_mm:
        return settings
    needed_mm = (
        settings.pour_gap_mm + settings.via_pad_mm + rules.copper_to_edge_mm + _BEHIND_FENCE_MM
    )
    if settings.margin_mm >= (needed_mm := round(needed_mm, 2)):
        return settings
    if "margin" in values:
        problem = f"this leaves no room for the pour and its vias. Use {needed_mm:g} mm or more."
        raise InputError(origin, "board.margin", problem)
    return settings.model_copy(update={"margin_mm": needed_mm})


def read_launch(
    values: Values, settings: BoardSection, laminate: SubstrateSection, origin: str
) -> LaunchSection | None:
    if settings.connector == "none":
        if values:
            problem = 'a board without connectors has no launch. Set board.connector = "generic".'
            raise InputError(origin, "launch", problem)
        return None
    generic = settings.connector == "generic"
    part = connectors()[STANDARD_CONNECTOR if generic else settings.connector]
    filled = _entries(part, LaunchSection.file_keys())
    if not generic:
        filled["slot"] = part["board_thickness_mm"]
    if laminate.core_mm:
        filled["relieved"] = True
    lands = LaunchSection.read({**filled, **values}, origin, "launch")
    if lands.relieved and not laminate.core_mm:
        problem = "a board of two layers has no inner plane to cut away. Remove this key."
        raise InputError(origin, "launch.relieved", problem)
    needed_mm = lands.land_length_mm + SHORTEST_NECK_MM
    if settings.feed_length_mm < needed_mm - 1e-9:
        raise InputError(
            origin,
            "board.feed_length",
            f"{settings.feed_length_mm:g} mm leaves no room for the connector's land and neck. "
            f'Use {needed_mm:g} mm or more, or connector = "none".',
        )
    return lands


def read_rules(values: Values, settings: BoardSection, origin: str) -> RulesSection:
    filled = _entries(fabs()[settings.fab], RulesSection.file_keys())
    return RulesSection.read({**filled, **values}, origin, "rules")


def read_tolerance(
    values: Values, laminate: SubstrateSection, settings: BoardSection, origin: str
) -> ToleranceSection:
    fab = fabs()[settings.fab]
    assumed = {
        "er_tolerance": ASSUMED_ER_TOLERANCE * laminate.er,
        "tan_delta_tolerance": ASSUMED_TAN_DELTA_TOLERANCE,
    }
    table = laminate_of(laminate) or assumed
    nominal = {"er": laminate.er, "height": laminate.height_mm, "tan_delta": laminate.tan_delta}
    filled = {
        "er": table["er_tolerance"],
        "height": _height_tolerance_mm(laminate, fab["thickness_tolerance"]),
        "etch": fab["etch_tolerance_mm"],
        "tan_delta": table["tan_delta_tolerance"] * laminate.tan_delta,
    }
    for key, value in values.items():
        bare = value.strip().lstrip("±") if isinstance(value, str) else value
        number, unit = read_field(split_quantity, bare, origin, f"tolerance.{key}")
        filled[key] = number / 100 * nominal[key] if unit == "%" and key in nominal else bare
    spread = ToleranceSection.read(filled, origin, "tolerance")
    for key, amount in (("er", spread.er), ("height", spread.height_mm)):
        if key in values and amount > nominal[key] / 2:
            problem = f'{amount:g} is over half of the value itself. For a share, write "5 %".'
            raise InputError(origin, f"tolerance.{key}", problem)
    return spread


def _height_tolerance_mm(laminate: SubstrateSection, share_without_preset: float) -> float:
    if not (table := laminate_of(laminate)):
        return share_without_preset * laminate.height_mm
    sold_mm = laminate.thickness_mm if table["sold_by"] == "finished" else laminate.height_mm
    size_mm, tolerance_mm = _row_for(sold_mm, table["height_tolerance_mm"])
    return min(tolerance_mm * max(sold_mm / size_mm, 1), 0.49 * laminate.height_mm)


def _row_for(size_mm: float, rows: list[list[float]]) -> list[float]:
    return next((row for row in rows if size_mm <= 1.02 * row[0]), rows[-1])


def _entries(table: Values, keys: list[str]) -> dict[str, Any]:
    """Those of a design file's keys that it has. A table adds _mm to a length's."""
    return {key: table[own] for key in keys for own in (key, f"{key}_mm") if own in table}
