"""The design's [substrate]: what the file's stack-up has, with the flags over it."""

from collections.abc import Mapping, Sequence
from typing import Any

from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.importing.artwork import Ply, Stack, caution
from layoutgen.inputs.design import load
from layoutgen.inputs.quantities import split_quantity
from layoutgen.inputs.sections import USUAL_COPPER_MM

Keys = dict[str, Any]

_OF_THE_MATERIAL = ("preset", "er", "tan_delta", "measured_at", "dielectric", "roughness")
_SIZES = ("height", "thickness", "measured_height")
_FLAGS = {"er": "--er", "height": "--height", "tan_delta": "--tan-delta"}
_KICAD_DEFAULTS = (4.5, 0.02)


def substrate_keys(
    stack: Stack, plane: int, flags: Mapping[str, Any], origin: str
) -> tuple[Keys, list[Finding]]:
    """`plane` is the number of the copper layer that is ground. `flags` are by their keys."""
    between = _between(stack.plies, plane)
    keys = _stated(stack.plies, between)
    noted = dict(stack.noted["substrate"]) if stack.noted else {}
    # The note is stale once somebody has edited the stack-up.
    is_noted = bool(noted) and all(_agrees(noted.get(key), value) for key, value in keys.items())
    if is_noted:
        keys = noted
    elif "height" not in keys and stack.thickness_mm:
        keys["thickness"] = _in_mm(stack.thickness_mm)
    replaced = _OF_THE_MATERIAL * ("preset" in flags) + _SIZES * ("height" in flags)
    if "copper" in flags and "height" in keys:
        replaced += ("thickness",)
    keys = {key: value for key, value in keys.items() if key not in replaced} | dict(flags)
    _require_complete(keys, origin)

    findings = []
    if "height" not in keys:
        source = (
            "the board's thickness less its copper"
            if "thickness" in keys
            else "the preset's usual one"
        )
        message = f"the file does not give the dielectric's height, so it is {source}."
        findings.append(caution("assumed-height", "substrate.height", message, "--height sets it."))
    if "copper" not in keys:
        message = (
            f"the file does not give the copper's thickness, so it is {USUAL_COPPER_MM * 1e3:g} um."
        )
        findings.append(caution("assumed-copper", "substrate.copper", message, "--copper sets it."))
    if not (is_noted or flags.keys() & {"preset", "er"}):
        findings += _about_the_files_er(keys, between)
    if not keys.keys() & {"preset", "roughness"}:
        message = "er and the loss tangent are taken to hold at 1 GHz, and the copper to be smooth."
        mend = "Set measured_at and roughness in the design, or name a preset with --substrate."
        findings.append(caution("assumed-loss", "substrate", message, mend))
    # A preset's file is read in, so that the design stands alone.
    return load({"substrate": keys}).document["substrate"], findings


def states_laminate(stack: Stack) -> bool:
    """Whether the file gives a material, so that no preset need be named."""
    return bool(stack.noted) or any(ply.er and ply.tan_delta is not None for ply in stack.plies)


def _between(plies: Sequence[Ply], plane: int) -> Sequence[Ply]:
    coppers = [index for index, ply in enumerate(plies) if ply.kind == "copper"]
    return plies[coppers[0] + 1 : coppers[plane - 1]] if len(coppers) >= plane else ()


def _stated(plies: Sequence[Ply], between: Sequence[Ply]) -> Keys:
    """Several dielectrics are capacitors in series. Resin fills a cleared copper layer."""
    keys: Keys = {}
    foil = next((ply.thickness_mm for ply in plies if ply.kind == "copper"), None)
    if foil is not None:
        keys["copper"] = _in_mm(foil)
    sheets = [ply for ply in between if ply.kind == "dielectric"]
    has_sizes = bool(sheets) and all(ply.thickness_mm for ply in sheets)
    if has_sizes:
        keys["height"] = _in_mm(sum(ply.thickness_mm or 0 for ply in between))
    all_alike = len({(ply.er, ply.tan_delta) for ply in sheets}) == 1
    if all(ply.er for ply in sheets) and (has_sizes or all_alike):
        weights = [(ply.thickness_mm or 1) / (ply.er or 1) for ply in sheets]
        keys["er"] = round(sum(ply.thickness_mm or 1 for ply in sheets) / sum(weights), 6)
        if all(ply.tan_delta is not None for ply in sheets):
            losses = (w * (ply.tan_delta or 0) for w, ply in zip(weights, sheets, strict=True))
            keys["tan_delta"] = round(sum(losses) / sum(weights), 8)
    return keys


def _in_mm(length: float) -> str:
    return f"{length:.9g} mm"


def _agrees(noted: object, stated: object) -> bool:
    try:
        return abs(split_quantity(noted)[0] - split_quantity(stated)[0]) < 2e-6
    except ValueError:
        return False


def _require_complete(keys: Keys, origin: str) -> None:
    known = {*keys, *["height"] * ("thickness" in keys)}
    if "preset" not in keys and (
        missing := [flag for key, flag in _FLAGS.items() if key not in known]
    ):
        problem = (
            f"the file does not give the whole laminate. Give {', '.join(missing)}, or name a "
            "preset with --substrate."
        )
        raise InputError(origin, "substrate", problem)


def _about_the_files_er(keys: Keys, between: Sequence[Ply]) -> list[Finding]:
    findings = []
    if (keys["er"], keys["tan_delta"]) == _KICAD_DEFAULTS:
        message = "the file's er of 4.5 and loss tangent of 0.02 are KiCad's defaults."
        mend = "If nobody set them, give the laminate's own with --er and --tan-delta."
        findings.append(caution("default-laminate", "substrate.er", message, mend))
    if len(values := sorted({ply.er for ply in between if ply.er})) > 1:
        spread = f"{values[0]:g} to {values[-1]:g}"
        message = f"dielectrics of er {spread} are taken as one of {keys['er']:.4g}."
        mend = "That holds for wide lines; narrow ones see more of the top layer."
        findings.append(caution("mixed-dielectrics", "substrate.er", message, mend))
    return findings
