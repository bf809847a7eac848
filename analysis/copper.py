"""The top copper and its ports: the one geometry that is both analysed and drawn. Metres."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from analysis.constants import Reals

_STEEP = 4.0  # an edge's slope, sideways over along


@dataclass(frozen=True, eq=False)
class Strip:
    """A strip symmetric about its axis, with straight edges between vertices.

    `z` never decreases, and a repeated position is a step in width. `cell_edges` bounds the cells
    of a periodic profile, which only the paper's way of slicing needs.
    """

    z: Reals
    width: Reals
    cell_edges: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.z.ndim != 1 or self.z.shape != self.width.shape or len(self.z) < 2:
            raise ValueError("a strip needs two or more positions, and a width for each")
        if not (np.isfinite(self.z).all() and np.isfinite(self.width).all()):
            raise ValueError("a strip's positions and widths must be finite")
        if (np.diff(self.z) < 0).any() or self.length <= 0 or (self.width <= 0).any():
            raise ValueError("a strip needs rising positions and positive widths")

    @property
    def length(self) -> float:
        return float(self.z[-1] - self.z[0])

    @property
    def steps(self) -> np.ndarray:
        """For each piece of edge: it is steep, and over a twentieth of the width."""
        rise, run = np.abs(np.diff(self.width)), np.diff(self.z)
        return (rise > 2 * _STEEP * run) & (rise > self.width[1:] / 20)

    def width_at(self, z: Reals) -> Reals:
        """The width at each position; exactly on a step, the width after it."""
        return np.interp(z, self.z, self.width)

    def widened(self, change: float) -> "Strip":
        """The strip with `change` added to every width, as an etching error does."""
        return replace(self, width=self.width + change)


class Port(NamedTuple):
    """Where a feed meets the copper: the middle of its reference plane."""

    x: float
    y: float
    direction: tuple[int, int]  # the unit vector that points out of the copper, along an axis
    width: float  # of the feed that carries on from there
    impedance: float | None  # ohm; `None` refers S to the waves of the feed itself

    def at(self, inward: float, sideways: float = 0.0) -> tuple[float, float]:
        """A place measured from the port. `sideways` is along +x or +y."""
        dx, dy = self.direction
        return self.x - dx * inward + abs(dy) * sideways, self.y - dy * inward + abs(dx) * sideways


class Via(NamedTuple):
    """A plated hole from the copper to the ground plane."""

    x: float
    y: float
    diameter: float


@dataclass(frozen=True, eq=False)
class Copper:
    """The union of `polygons`, each (vertices, 2), which may touch or overlap.

    `strip` is the same shape as a width along x from port 1, where it has that form.
    """

    polygons: tuple[Reals, ...]
    ports: tuple[Port, Port]
    strip: Strip | None = None
    vias: tuple[Via, ...] = ()

    @classmethod
    def of_strip(cls, strip: Strip, impedances: Sequence[float | None]) -> Self:
        """With the strip's axis on y = 0, and port 1 at its start."""
        z = strip.z
        # A step at the very end of the strip has no copper on its outer side.
        inside = slice(np.searchsorted(z, z[0], side="right") - 1, np.searchsorted(z, z[-1]) + 1)
        x, width = z[inside], strip.width[inside]
        outline = np.column_stack([np.append(x, x[::-1]), np.append(-width, width[::-1]) / 2])
        first = Port(float(z[0]), 0.0, (-1, 0), float(strip.width[0]), impedances[0])
        second = Port(float(z[-1]), 0.0, (1, 0), float(strip.width[-1]), impedances[1])
        return cls((outline,), (first, second), strip)

    def between(self, impedances: tuple[float, float]) -> Self:
        """The same copper, with S referred to other impedances."""
        first, second = (
            port._replace(impedance=ohms) for port, ohms in zip(self.ports, impedances, strict=True)
        )
        return replace(self, ports=(first, second))

    @property
    def port_impedances(self) -> tuple[float, float] | None:
        """`None` where S refers to the feeds' own waves."""
        first, second = (port.impedance for port in self.ports)
        return None if first is None or second is None else (first, second)

    @property
    def is_smooth_strip(self) -> bool:
        """Only then does the line model follow it closely enough to be mapped to full wave."""
        return self.strip is not None and not self.strip.steps.any()

    @property
    def path_length(self) -> float:
        """About the farthest that a wave travels, which sets how fast S can ripple."""
        if self.strip:
            return self.strip.length
        sides = [polygon - np.roll(polygon, 1, axis=0) for polygon in self.polygons]
        return float(np.hypot(*np.concatenate(sides).T).sum() / 2)
