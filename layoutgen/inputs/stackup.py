"""A board's layers, from top to bottom. Layout and exporters loop over them."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["copper", "mask", "silk", "dielectric"]
Side = Literal["top", "inner", "bottom"]


@dataclass(frozen=True)
class Layer:
    """`number` counts the coppers from the top, and the dielectrics apart from them."""

    kind: Kind
    side: Side
    number: int = 0
    thickness_mm: float = 0.0
    material: str = ""  # this and the rest are a dielectric's
    er: float = 1.0
    tan_delta: float = 0.0
    prepreg: bool = False

    @property
    def name(self) -> str:
        """Such as TOP_COPPER, or INNER1_COPPER for the second copper."""
        side = f"inner{self.number - 1}" if self.side == "inner" else self.side
        return f"{side}_{self.kind}".upper()


@dataclass(frozen=True)
class Stackup:
    """The first copper carries the circuit, and every other one is a ground plane."""

    layers: tuple[Layer, ...]

    @classmethod
    def of(cls, copper_mm: float, *dielectrics: Layer, inner_mm: float | None = None) -> "Stackup":
        """Copper on each face of the dielectrics, mask on the outside, and silkscreen on top."""
        layers = [
            Layer("silk", "top"),
            Layer("mask", "top"),
            Layer("copper", "top", 1, copper_mm),
        ]
        for number, dielectric in enumerate(dielectrics, 2):
            side: Side = "inner" if number <= len(dielectrics) else "bottom"
            foil_mm = inner_mm if inner_mm and side == "inner" else copper_mm
            layers += [dielectric, Layer("copper", side, number, foil_mm)]
        return cls((*layers, Layer("mask", "bottom")))

    def of_kind(self, *kinds: Kind) -> list[Layer]:
        """Kind by kind, and each from the top."""
        return [layer for kind in kinds for layer in self.layers if layer.kind == kind]

    @property
    def coppers(self) -> int:
        return len(self.of_kind("copper"))

    @property
    def thickness_mm(self) -> float:
        """Without the masks."""
        return sum(layer.thickness_mm for layer in self.layers)

    @property
    def drawn(self) -> list[Layer]:
        """The layers that have artwork, in the order that files list them."""
        return self.of_kind("copper", "mask", "silk")
