"""The [profile] table: cells of a sine or a triangle, a table, and the choice of a shape."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self, cast

from pydantic import ValidationInfo, field_validator, model_validator

from layoutgen import caps
from layoutgen.errors import InputError
from layoutgen.inputs import quantities
from layoutgen.inputs.copper_profile import CopperProfile
from layoutgen.inputs.quantities import chosen, count, plain, shown
from layoutgen.inputs.sections import KeyProblem, Section
from layoutgen.inputs.taper_profile import KlopfensteinProfile, TaperProfile

Rows = tuple[tuple[float, float], ...]
SHORTEST_CELL_MM = 0.01
_Synthesis = Annotated[str, quantities.one_of("bare")]  # widths as if nothing were round the strip


class CellProfile(Section):
    """Cells swing about the geometric mean of the ports, which `read` is given as its context."""

    _centre_ohm: float
    shape: str
    cells: Annotated[int, count(1, caps.CELLS)]
    cell_length_mm: quantities.Length
    ratio: Annotated[float, plain(0.05, 20)] = 1.0
    z_min_ohm: quantities.Impedances | None = None
    z_max_ohm: quantities.Impedances | None = None
    deviation_mm: quantities.Deviation = 0.002
    synthesis: _Synthesis | None = None

    @property
    def cell_lengths_mm(self) -> list[float]:
        return [self.cell_length_mm * self.ratio**index for index in range(self.cells)]

    @property
    def extremes_ohm(self) -> list[tuple[float, float]]:
        """Each cell's (z_min, z_max); one left out is the centre squared over the other."""
        lows, highs = (
            given if isinstance(given, tuple) else (given or 0.0,) * self.cells
            for given in (self.z_min_ohm, self.z_max_ohm)
        )
        square = self._centre_ohm**2
        pairs = zip(lows, highs, strict=True)
        return [(low or square / high, high or square / low) for low, high in pairs]

    @model_validator(mode="after")
    def _impedances_fit(self, info: ValidationInfo) -> Self:
        self._centre_ohm = centre = math.sqrt(math.prod(cast(tuple[float, float], info.context)))
        if self.z_min_ohm is None and self.z_max_ohm is None:
            raise KeyProblem("z_min", "this key is missing. Give z_min, z_max or both, in ohm.")
        for key, given in (("z_min", self.z_min_ohm), ("z_max", self.z_max_ohm)):
            if isinstance(given, tuple) and len(given) != self.cells:
                problem = f"{len(given)} values for {self.cells} cells."
                raise KeyProblem(key, f"{problem} Give one for each cell, or a single number.")
        for low, high in self.extremes_ohm:
            if low > high and self.z_min_ohm and self.z_max_ohm:
                raise KeyProblem("z_min", f"{low:g} ohm is above z_max, {high:g} ohm. Swap them.")
            if low > centre or high < centre:
                wrong_low = low > centre and self.z_min_ohm
                key, value, side = ("z_min", low, "less") if wrong_low else ("z_max", high, "more")
                problem = f"cells swing about {centre:g} ohm, so {value:g} ohm does not fit."
                raise KeyProblem(key, f'{problem} Use {centre:g} or {side}, or shape = "table".')
        return self

    @model_validator(mode="after")
    def _lengths_fit(self) -> Self:
        try:
            lengths = self.cell_lengths_mm
        except OverflowError:
            lengths = [float("inf")]
        mend = "Use fewer cells, or a ratio nearer to 1."
        if min(lengths) < SHORTEST_CELL_MM:
            raise KeyProblem("ratio", f"the last cell is under {SHORTEST_CELL_MM} mm long. {mend}")
        if sum(lengths) > caps.PROFILE_LENGTH_MM:
            problem = f"the profile is over the limit of {caps.PROFILE_LENGTH_MM} mm."
            raise KeyProblem("cells", f"{problem} {mend}")
        return self

    def written(self) -> dict[str, Any]:
        lows, highs = zip(*self.extremes_ohm, strict=True)
        extremes = {"z_min": lows, "z_max": highs}
        unset = {"synthesis"} if self.synthesis is None else None
        return self.model_dump(by_alias=True, exclude=unset) | {
            key: values[0] if len(set(values)) == 1 else values for key, values in extremes.items()
        }


class TableProfile(Section):
    shape: str
    points_mm: Rows | None = None
    impedances: Rows | None = None  # position in mm, impedance in ohm
    deviation_mm: quantities.Deviation = 0.002
    synthesis: _Synthesis | None = None

    @field_validator("points_mm", mode="plain")
    @classmethod
    def _read_widths(cls, rows: Any) -> Rows:
        return read_rows(rows, quantities.read_width)

    @field_validator("impedances", mode="plain")
    @classmethod
    def _read_impedances(cls, rows: Any) -> Rows:
        return read_rows(rows, quantities.read_impedance)

    @model_validator(mode="after")
    def _one_table(self) -> Self:
        if (self.points_mm is None) == (self.impedances is None):
            raise KeyProblem("points", "give exactly one of points, impedances and file.")
        return self

    def written(self) -> dict[str, Any]:
        plain_keys = self.model_dump(
            by_alias=True, include={"shape", "deviation_mm", "synthesis"}, exclude_none=True
        )
        if self.points_mm is None:
            return plain_keys | {"impedances": self.impedances}
        points = [(z, quantities.read_width.bare(width)) for z, width in self.points_mm]
        return plain_keys | {"points": points}


Profile = CellProfile | TableProfile | TaperProfile | CopperProfile
KINDS: dict[str, type[Profile]] = {
    "sine": CellProfile,
    "triangle": CellProfile,
    "table": TableProfile,
    "klopfenstein": KlopfensteinProfile,
    "exponential": TaperProfile,
    "copper": CopperProfile,
}


def read_rows(
    rows: Any, read_value: Callable[[object], float], line_numbers: Sequence[int] = ()
) -> Rows:
    """Rows of (position, value) that make a strip; errors name the row, or its line in a file."""
    if not isinstance(rows, list | tuple) or len(rows) < 2:
        raise ValueError("a table needs two rows or more, such as [[0, 3.0], [50, 3.0]].")
    if len(rows) > caps.TABLE_ROWS:
        raise ValueError(f"{len(rows)} rows are over the limit of {caps.TABLE_ROWS}. Use fewer.")
    table: list[tuple[float, float]] = []
    for index, row in enumerate(rows):
        try:
            table.append(_next_row(row, read_value, table))
        except ValueError as error:
            where = f"line {line_numbers[index]}" if line_numbers else f"row {index + 1}"
            raise ValueError(f"{where}: {error}") from None
    length_mm = table[-1][0] - table[0][0]
    if not 0.5 <= length_mm <= caps.PROFILE_LENGTH_MM:
        mend = "Are the positions in metres? Give them in mm." if length_mm < 1 else "Shorten it."
        allowed = f"outside 0.5 to {caps.PROFILE_LENGTH_MM} mm"
        raise ValueError(f"the profile is {length_mm:g} mm long, {allowed}. {mend}")
    return tuple(table)


def _next_row(
    row: Any, read_value: Callable[[object], float], before: list[tuple[float, float]]
) -> tuple[float, float]:
    if not isinstance(row, list | tuple) or len(row) != 2:
        raise ValueError(f"{shown(row)} is not a pair. Write [position, value].")
    position, value = quantities.read_position(row[0]), read_value(row[1])
    if before and position < before[-1][0]:
        problem = f"position {position:g} mm comes after {before[-1][0]:g} mm."
        raise ValueError(f"{problem} Sort the rows by position.")
    if len(before) > 1 and position == before[-2][0] and before[-2][1] != before[-1][1] != value:
        raise ValueError(f"position {position:g} mm has three values. A step takes two rows.")
    return position, value


def read_profile(values: Mapping[str, Any], origin: str, ports: tuple[float, float]) -> Profile:
    default = "table" if values.keys() & {"points", "impedances"} else "sine"
    default = "copper" if "polygons" in values else default
    shape = chosen(values.get("shape", default), KINDS, origin, "profile.shape")
    kind = KINDS[shape]
    for key in values:
        if key not in kind.file_keys():
            problem = f'shape = "{shape}" does not use this key. Remove it, or change the shape.'
            raise InputError(origin, f"profile.{key}", problem)
    return kind.read({**values, "shape": shape}, origin, "profile", ports)
