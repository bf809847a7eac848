"""The families of profile that are searched, each as a function of a vector `x`.

`x` starts with log widths, and ends with the log of the length, scaled by `LENGTH_SCALE`.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from analysis.constants import Reals
from analysis.cross_section import CrossSection
from layoutgen.optimiser.bounds import SHORTEST, Bounds
from layoutgen.synthesis import cell_swing
from layoutgen.units import to_mm

LENGTH_SCALE = 5.0  # so that a step in any entry of x changes the response about as much
_ROWS_PER_SPAN = 10  # of the written table, whose straight pieces must pass for the curve
_FIXED = 2  # control points at each end, which join the feed without a kink
_SMOOTHING = 0.004  # dB for a unit of squared bend; it removes wiggles that gain nothing

_SLICES_PER_CELL = 12  # at a fineness of 1
SHORTEST_CELL = 0.5e-3  # on average
_MOST_TAPER = np.log(8)  # from the first cell's length to the last one's


class SlicedProfile(NamedTuple):
    """The logs are (slices,), and their Jacobians (slices, x)."""

    log_width: Reals
    log_length: Reals
    width_by_x: Reals
    length_by_x: Reals


class Parametrisation(Protocol):
    @property
    def widths(self) -> int:
        """How many entries of `x` are log widths."""

    @property
    def smoothing(self) -> Reals:
        """The matrix of the quadratic cost of an untidy `x`, in dB."""

    @property
    def plainest(self) -> Reals:
        """The `x` that has no such cost."""

    @property
    def end_widths(self) -> tuple[float, float]:
        """Which the feeds continue."""

    def box(self, bounds: Bounds) -> tuple[Reals, Reals]: ...

    def sliced(self, x: Reals, fineness: int) -> SlicedProfile: ...

    def profile(self, x: Reals, bounds: Bounds) -> dict[str, Any]:
        """The [profile] table of a design file."""


def length_of(x: Reals) -> float:
    return float(np.exp(x[-1] / LENGTH_SCALE))


def length_entry(length: float) -> float:
    return float(LENGTH_SCALE * np.log(length))


def log_width_range(bounds: Bounds) -> Reals:
    """Log widths over that of the ports."""
    return np.log(np.array([bounds.narrowest.size, bounds.widest.size]) / bounds.port_width)


def rounded_down(size_mm: float, decimals: int) -> float:
    return float(np.floor(size_mm * 10**decimals + 1e-6) / 10**decimals)


@dataclass(frozen=True)
class Spline:
    """A cubic B-spline in log width. It never leaves the range of its control points."""

    spans: int
    port_width: float
    end_widths: tuple[float, float]

    @property
    def plainest(self) -> Reals:
        """A ramp in log width from one end to the other."""
        return np.r_[np.interp(self.places, [0, 1], self._end_entries), 0]

    @property
    def widths(self) -> int:
        return self.spans + 3 - 2 * _FIXED

    @property
    def places(self) -> Reals:
        """Where each free control point acts, as a share of the length."""
        return np.arange(1, self.widths + 1) / self.spans

    @cached_property
    def smoothing(self) -> Reals:
        bend = np.diff(np.eye(self.spans + 3), 2, axis=0)[:, _FIXED:-_FIXED]
        return np.pad(_SMOOTHING * bend.T @ bend, (0, 1))

    def box(self, bounds: Bounds) -> tuple[Reals, Reals]:
        low, high = (np.full(self.widths, limit) for limit in log_width_range(bounds))
        return np.r_[low, length_entry(SHORTEST)], np.r_[high, length_entry(bounds.longest.size)]

    def sliced(self, x: Reals, fineness: int) -> SlicedProfile:
        count = self.spans * fineness
        width_by_x, by_end = (each[1::2] for each in _basis(self.spans, 2 * count + 1))
        length_by_x = np.zeros_like(width_by_x)
        length_by_x[:, -1] = 1 / LENGTH_SCALE
        log_width = np.log(self.port_width) + width_by_x @ x + by_end @ self._end_entries
        return SlicedProfile(log_width, length_by_x @ x - np.log(count), width_by_x, length_by_x)

    def profile(self, x: Reals, bounds: Bounds) -> dict[str, Any]:
        rows = self.spans * _ROWS_PER_SPAN + 1
        z_mm = np.linspace(0, rounded_down(to_mm(length_of(x)), 3), rows).round(4)
        by_x, by_end = _basis(self.spans, rows)
        width_mm = (to_mm(self.port_width) * np.exp(by_x @ x + by_end @ self._end_entries)).round(4)
        least = -rounded_down(to_mm(-bounds.narrowest.size), 4)
        width_mm = width_mm.clip(least, rounded_down(to_mm(bounds.widest.size), 4))
        return {"shape": "table", "points": np.column_stack([z_mm, width_mm]).tolist()}

    @property
    def _end_entries(self) -> Reals:
        return np.log(np.array(self.end_widths) / self.port_width)


@cache
def _basis(spans: int, points: int) -> tuple[Reals, Reals]:
    """What each entry of `x`, and each end, adds to the log width: (points, x) and (points, 2).

    The points are evenly spaced, ends included.
    """
    knots = np.pad(np.linspace(0, 1, spans + 1), 3, mode="edge")
    basis = BSpline.design_matrix(np.linspace(0, 1, points), knots, 3).toarray()
    ends = np.column_stack([basis[:, :_FIXED].sum(axis=1), basis[:, -_FIXED:].sum(axis=1)])
    return np.pad(basis[:, _FIXED:-_FIXED], ((0, 0), (0, 1))), ends


@dataclass(frozen=True)
class Cells:
    """The paper's sine or triangle cells, each with its own two impedances.

    `x` has each cell's widest log width, then each one's narrowest, the taper and the length.
    """

    kind: str
    cells: int
    cross_section: CrossSection
    port_width: float
    centre_ohm: float

    @property
    def widths(self) -> int:
        return 2 * self.cells

    @property
    def smoothing(self) -> Reals:
        return np.zeros((self.widths + 2, self.widths + 2))

    @property
    def plainest(self) -> Reals:
        return np.zeros(self.widths + 2)

    @property
    def end_widths(self) -> tuple[float, float]:
        return self.port_width, self.port_width

    def box(self, bounds: Bounds) -> tuple[Reals, Reals]:
        (narrow, wide), longest = log_width_range(bounds), bounds.longest.size
        shortest = min(self.cells * SHORTEST_CELL, longest)
        return (
            np.r_[np.repeat([0, narrow], self.cells), -_MOST_TAPER, length_entry(shortest)],
            np.r_[np.repeat([wide, 0], self.cells), _MOST_TAPER, length_entry(longest)],
        )

    def sliced(self, x: Reals, fineness: int) -> SlicedProfile:
        each = _SLICES_PER_CELL * fineness
        cell = np.repeat(np.arange(self.cells), each)
        swing = np.tile(cell_swing(self.kind, (np.arange(each) + 0.5) / each), self.cells)
        extreme = np.where(swing >= 0, cell, cell + self.cells)
        impedance_at, log_width_at = self._curves
        impedance = self.centre_ohm + np.abs(swing) * (impedance_at(x[extreme]) - self.centre_ohm)
        width_by_x, length_by_x = np.zeros((2, len(cell), len(x)))
        rate = log_width_at(impedance, 1) * np.abs(swing) * impedance_at(x[extreme], 1)
        width_by_x[np.arange(len(cell)), extreme] = rate
        shares = self._shares(x)
        length_by_x[:, -2] = (self._places - shares @ self._places)[cell]
        length_by_x[:, -1] = 1 / LENGTH_SCALE
        log_length = np.log(length_of(x) * shares[cell] / each)
        log_width = np.log(self.port_width) + log_width_at(impedance)
        return SlicedProfile(log_width, log_length, width_by_x, length_by_x)

    def profile(self, x: Reals, bounds: Bounds) -> dict[str, Any]:
        lowest, highest = (
            self.cross_section.impedance(limit.size) for limit in (bounds.widest, bounds.narrowest)
        )
        lows, highs = self._curves[0](x[: self.widths]).round(3).reshape(2, -1)
        under, over = rounded_down(self.centre_ohm, 3), -rounded_down(-self.centre_ohm, 3)
        ratio = round(float(np.exp(x[-2] / max(self.cells - 1, 1))), 5)
        first_mm = to_mm(length_of(x)) / (ratio ** np.arange(self.cells)).sum()
        return {
            "shape": self.kind,
            "cells": self.cells,
            "cell_length": f"{rounded_down(first_mm, 4)} mm",
            "ratio": ratio if self.cells > 1 else 1.0,
            "z_min": lows.clip(-rounded_down(-lowest, 3), under).tolist(),
            "z_max": highs.clip(over, rounded_down(highest, 3)).tolist(),
        }

    @property
    def _places(self) -> Reals:
        return np.linspace(0, 1, self.cells)

    def _shares(self, x: Reals) -> Reals:
        lengths = np.exp(x[-2] * self._places)
        return lengths / lengths.sum()

    @cached_property
    def _curves(self) -> tuple[CubicSpline, CubicSpline]:
        """Impedance against log width over that of the ports, and the inverse."""
        log_width = np.linspace(-7, 6, 261)
        impedance = self.cross_section.static(self.port_width * np.exp(log_width)).impedance
        return CubicSpline(log_width, impedance), CubicSpline(impedance[::-1], log_width[::-1])
