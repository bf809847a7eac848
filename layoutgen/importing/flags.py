"""The values of `import`'s own flags, as text or as numbers."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from layoutgen.errors import InputError
from layoutgen.inputs.copper_profile import Point
from layoutgen.inputs.quantities import LENGTH, folded, read_etch, read_field, read_position, shown

Numbers = str | Sequence[float]


def ports(given: Iterable[Numbers] | None) -> list[Point] | None:
    places = [] if given is None else [given] if isinstance(given, str) else list(given)
    if len(places) not in (0, 2):
        raise InputError("", "--port", "give it twice, once for each port, or not at all.")
    return [(x, y) for x, y in (_lengths(place, "--port", "X,Y") for place in places)] or None


def region(given: Numbers | None) -> tuple[float, float, float, float] | None:
    if given is None:
        return None
    x0, y0, x1, y1 = _lengths(given, "--region", "X0,Y0,X1,Y1")
    if x0 == x1 or y0 == y1:
        raise InputError("", "--region", "it has no area. Give two opposite corners.")
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def unit_mm(given: str | None) -> float | None:
    if given is not None and folded(given) not in LENGTH.factors:
        raise InputError(
            "", "--unit", f"{shown(given)} is not known. Use {', '.join(LENGTH.offered)}."
        )
    return None if given is None else LENGTH.factors[folded(given)]


def etch(given: float | str | None, origin: str = "") -> float | None:
    return None if given is None else read_field(read_etch, given, origin, "etch_compensation")


def board_name(path: Path) -> str:
    full = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
    return full.stem.removesuffix("-gerber")


def _lengths(given: Numbers, flag: str, form: str) -> list[float]:
    try:
        values: list[object] = (
            [*re.split("[,，]", given.strip("()[] "))]
            if isinstance(given, str)
            else [*map(float, given)]
        )
        if len(values) == len(form.split(",")):
            return [round(read_position(value), 6) for value in values]
    except (ValueError, TypeError):
        pass
    raise InputError(
        "", flag, f"{shown(given)} does not fit. Write {form}, in mm and with decimal points."
    )
