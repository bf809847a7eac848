"""Values as users write them, each kind with its units and its plausible range.

They are turned into the design file's own units: mm, GHz, ohm and dB.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, TypeVar

from pydantic import BeforeValidator, PlainSerializer

from layoutgen.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Dimension:
    """`factors` turn each unit, in lower case, into `unit`; `offered` are the ones to name."""

    unit: str
    factors: Mapping[str, float]
    offered: tuple[str, ...] = ()


def _spellings(groups: Mapping[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups.items() for name in names.split()}


_LENGTHS = _spellings(
    {
        "mm millimeter millimeters millimetre millimetres 毫米": 1,
        "um μm micron microns 微米": 1e-3,
        "nm": 1e-6,
        "cm 厘米": 10,
        "m": 1e3,
        "mil mils thou": 0.0254,
        "in inch inches": 25.4,
    }
)
LENGTH = Dimension("mm", _LENGTHS, ("mm", "um", "mil", "cm", "m", "in"))
FOIL = Dimension("mm", {**_LENGTHS, "oz": 0.035}, ("um", "oz", "mm", "mil"))
FREQUENCY = Dimension(
    "GHz", {"ghz": 1, "mhz": 1e-3, "khz": 1e-6, "hz": 1e-9}, ("GHz", "MHz", "kHz", "Hz")
)
IMPEDANCE = Dimension("ohm", _spellings({"ohm ohms ω 欧 欧姆": 1}), ("ohm",))
POWER = Dimension(
    "W", _spellings({"w watt watts": 1, "mw": 1e-3, "kw": 1e3}), ("W", "mW", "kW", "dBm")
)
LEVEL = Dimension("dB", {"db": 1}, ("dB",))
PLAIN = Dimension("", {})

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)(?:/([1-9]\d?))?\s*(\D*)")


def folded(text: str) -> str:
    """Lower case, with full-width forms, hard spaces, and both micro and ohm signs made one."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().lower()


def shown(value: object) -> str:
    """A user's value for a message: quoted, short and on one line."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def split_quantity(value: object) -> tuple[float, str]:
    """The number and the unit, which is empty for a bare number."""
    match = _QUANTITY.fullmatch(folded(value)) if isinstance(value, str) else None
    if match:
        digits, divisor, unit = match.groups()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
            readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
            raise ValueError(f"{shown(value)} could mean {readings}. Write one of those.")
        number = float(digits.replace(",", ".")) / int(divisor or 1)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        number, unit = (math.inf if abs(value) > 1e300 else float(value)), ""
    else:
        raise ValueError(f"{shown(value)} is not a number. Write one, such as 1.5.")
    if not math.isfinite(number):
        raise ValueError(f"{shown(value)} is not a finite number. Write one, such as 1.5.")
    return number, unit


@dataclass(frozen=True)
class Quantity:
    """Reads one kind of value.

    It must lie within `least` and `most`. A bare number must also lie within `usual`, or it is
    taken for a slip of unit; writing the unit out overrides that.
    """

    dimension: Dimension
    least: float
    most: float
    usual: tuple[float, float] | None = None
    may_be_zero: bool = False
    slips: tuple[str, ...] = ()  # the units that a bare number was likely meant in

    def __call__(self, value: object) -> float:
        number, unit = split_quantity(value)
        if unit and unit not in self.dimension.factors:
            units = ", ".join(self.dimension.offered)
            mend = f"Use one of {units}." if units else "Write a plain number."
            raise ValueError(f"{shown(value)} has a unit that does not fit here. {mend}")
        amount = float(f"{number * self.dimension.factors.get(unit, 1):.12g}")
        if amount == 0 and self.may_be_zero:
            return 0.0
        low, high = self.usual if self.usual and not unit else (self.least, self.most)
        if low <= amount <= high:
            return amount
        raise ValueError(self._out_of_range(number, unit, amount))

    def written(self, amount: float) -> str | float:
        return f"{amount:.12g} {self.dimension.unit}" if self.dimension.unit else amount

    def bare(self, amount: float) -> str | float:
        """Without its unit, unless it would then be taken for a slip."""
        low, high = self.usual or (self.least, self.most)
        return amount if low <= amount <= high else f"{amount!r} {self.dimension.unit}"

    def _out_of_range(self, number: float, unit: str, amount: float) -> str:
        label = f" {self.dimension.unit}".rstrip()
        stated = f"{amount:g}{label}"
        if amount < 0 <= self.least:
            return f"{stated} is negative. Write a positive value, such as {-amount:g}{label}."
        low, high = self.usual or (self.least, self.most)
        likely = [
            f'"{number:g} {slip}"'
            for slip in self.slips
            if not unit and low <= number * self.dimension.factors[slip.lower()] <= high
        ]
        if likely:
            reading = f"a bare number is in{label}, and {stated} is not plausible"
            return f"{reading}. Did you mean {' or '.join(likely[:2])}? Write the unit."
        if self.least <= amount <= self.most:
            return f'{stated} is unusual. If you mean it, write the unit: "{stated}".'
        zero = "0, or " if self.may_be_zero and self.least > 0 else ""
        return f"{stated} is out of range. Use {zero}{self.least:g} to {self.most:g}{label}."


def nearest(word: str, known: Iterable[str]) -> str | None:
    by_folded = {folded(name): name for name in known}
    matches = get_close_matches(folded(word)[:100], by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None


def choose(value: object, known: Iterable[str]) -> str:
    """The known name that `value` spells, whatever its case, spaces and hyphens."""

    def bare(name: object) -> str:
        return "".join(c for c in folded(str(name)) if c.isalnum())

    names = list(known)
    for name in names:
        if bare(name) == bare(value):
            return name
    guess = nearest(str(value), names)
    hint = f"Did you mean '{guess}'? " if guess else ""
    raise ValueError(f"{shown(value)} is not known. {hint}Choose from {', '.join(names)}.")


def read_field(read: Callable[[object], T], value: object, origin: str, field: str) -> T:
    """`read(value)`, whose refusal is an error in `field`."""
    try:
        return read(value)
    except ValueError as error:
        raise InputError(origin, field, str(error)) from None


def chosen(value: object, known: Iterable[str], origin: str, field: str) -> str:
    """`choose`, for a field."""
    return read_field(lambda name: choose(name, known), value, origin, field)


def one_of(*names: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, names))


def count(least: int, most: int) -> BeforeValidator:
    def read(value: object) -> int:
        number, unit = split_quantity(value)
        if unit or number != int(number) or not least <= number <= most:
            raise ValueError(
                f"{shown(value)} is not allowed. Use a whole number, {least} to {most}."
            )
        return int(number)

    return BeforeValidator(read)


def one_or_list(read: Callable[[object], float]) -> BeforeValidator:
    return BeforeValidator(
        lambda value: tuple(map(read, value)) if isinstance(value, list | tuple) else read(value)
    )


def _loss_tangent(value: object) -> float:
    number, unit = split_quantity(value)
    if not unit and 0.3 < number < 30:
        raise ValueError(f"{number:g} is too lossy for a laminate. Did you mean {number / 100:g}?")
    return Quantity(PLAIN, 0, 0.3)(number / 100 if unit == "%" else value)


def read_power(value: object) -> float:
    number, unit = split_quantity(value)
    if unit in ("dbm", "dbw"):
        value = f"{10 ** (min(number, 200) / 10 - 3 * (unit == 'dbm')):.6g} W"
    return Quantity(POWER, 1e-18, 1e5)(value)


# Resolved designs carry their units, so that no value of theirs can be taken for a slip.
_IN_MM = PlainSerializer(Quantity(LENGTH, 0, 0).written)
_IN_GHZ = PlainSerializer(Quantity(FREQUENCY, 0, 0).written)

read_frequency = Quantity(FREQUENCY, 1e-9, 1000, (1e-5, 200), True, ("MHz", "Hz", "kHz"))
read_impedance = Quantity(IMPEDANCE, 0.1, 1000)
read_width = Quantity(LENGTH, 0.001, 500, (0.015, 200), slips=("m", "mil", "um"))
read_position = Quantity(LENGTH, -1e5, 1e5)
read_height = Quantity(LENGTH, 0.005, 50, (0.02, 6.5), slips=("m", "mil", "um"))
read_copper = Quantity(FOIL, 1e-5, 1, (0.001, 0.3), True, ("um", "oz", "m", "mil"))
_length = Quantity(LENGTH, 0.01, 20_000, (0.1, 3000), slips=("m", "um", "mil"))
_extent = Quantity(LENGTH, 0.001, 1000, (0.1, 300), True, ("m", "mil", "um"))
_feature = Quantity(LENGTH, 0.001, 20, (0.01, 2.5), True, ("mil", "um", "m"))
_microns = Quantity(LENGTH, 0, 0.1, (1e-5, 0.02), True, ("um", "m"))
_deviation = Quantity(LENGTH, 5e-5, 0.1, (5e-5, 0.05), slips=("um", "m"))
read_etch = Quantity(LENGTH, 0, 1, (0.001, 0.3), True, ("um", "mil", "m"))

Height = Annotated[float, BeforeValidator(read_height), _IN_MM]
Foil = Annotated[float, BeforeValidator(read_copper), _IN_MM]
Length = Annotated[float, BeforeValidator(_length), _IN_MM]
Width = Annotated[float, BeforeValidator(read_width), _IN_MM]
Extent = Annotated[float, BeforeValidator(_extent), _IN_MM]
FeatureSize = Annotated[float, BeforeValidator(_feature), _IN_MM]
Roughness = Annotated[float, BeforeValidator(_microns), _IN_MM]
Deviation = Annotated[float, BeforeValidator(_deviation), _IN_MM]
Etch = Annotated[float, BeforeValidator(read_etch), _IN_MM]
HeightSpread = Annotated[float, BeforeValidator(Quantity(LENGTH, 0, 25)), _IN_MM]
Frequency = Annotated[float, BeforeValidator(read_frequency), _IN_GHZ]
Power = Annotated[
    float, BeforeValidator(read_power), PlainSerializer(Quantity(POWER, 0, 0).written)
]
Decibels = Annotated[float, BeforeValidator(Quantity(LEVEL, 0.001, 300))]
LossTangent = Annotated[float, BeforeValidator(_loss_tangent)]
Impedances = Annotated[float | tuple[float, ...], one_or_list(read_impedance)]


def plain(least: float, most: float) -> BeforeValidator:
    return BeforeValidator(Quantity(PLAIN, least, most))
