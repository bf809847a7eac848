"""Mesh lines for half of a strip. x runs along it, y across from its axis, z up. Metres."""

from bisect import bisect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, sqrt

import numpy as np

from analysis.constants import C0, Reals
from analysis.copper import Strip
from analysis.substrate import Substrate

ABSORBER_CELLS = 8
GROWTH = 0.3  # of a cell's size over its neighbour's
CELL_ASPECT = 2.0  # length along the strip over width across it

Size = Callable[[Reals], Reals]
Cell = tuple[float, float]


@dataclass(frozen=True)
class Feed:
    """Where a port's parts lie, as indices of lines along it. The probes run towards the copper."""

    source: int
    probes: range


@dataclass(frozen=True, eq=False)
class Mesh:
    x: Reals
    y: Reals
    z: Reals
    feeds: tuple[Feed, Feed]

    @property
    def cells(self) -> int:
        return len(self.x) * len(self.y) * len(self.z)


def slab_wavelength(substrate: Substrate, frequency: float) -> float:
    return C0 / frequency / sqrt(substrate.er)


def default_cell(substrate: Substrate, top_frequency: float) -> float:
    """The cell across the strip. The staircase on a sloping edge sets it, not the wave."""
    return min(slab_wavelength(substrate, top_frequency) / 90, substrate.height / 4)


def mesh_for(strip: Strip, substrate: Substrate, top_frequency: float, cell: float) -> Mesh:
    """Cells `cell` wide and twice as long on the copper, finer at a neck, growing outside."""
    wavelength = slab_wavelength(substrate, top_frequency)
    # Two lines on the narrowest copper, and its edge a third of a cell past the second.
    finest = min(cell, float(strip.width.min()) / 2 / (1.5 + 1 / 3))
    margin = max(5 * substrate.height, float(strip.width.max()) / 2)
    x, feeds = _along(strip, substrate.height, wavelength, CELL_ASPECT * cell)
    y = _across(strip, finest, cell, margin, max(cell, wavelength / 10))
    z = upward(substrate, sqrt(finest * cell), margin, wavelength)
    return Mesh(x, y, z, feeds)


@dataclass(frozen=True)
class Lead:
    """The even cells of a feed: past `reach` come its probes, its source and the absorber."""

    cell: float
    reach: float  # over which the near fields of the source and of the copper die away

    @property
    def _feed(self) -> Feed:
        source = ABSORBER_CELLS + 2
        first = source + ceil(self.reach / self.cell)
        return Feed(source, range(first, first + ceil(1.5 * self.reach / self.cell) + 1))

    @property
    def outer(self) -> Reals:
        """Distances of the lines beyond `reach`."""
        return self.cell * np.arange(1, self._feed.probes.stop, dtype=np.float64)

    def feeds(self, lines: int) -> tuple[Feed, Feed]:
        """At the start and at the end of an axis with so many lines."""
        first, last = self._feed, lines - 1
        probes = range(last - first.probes.start, last - first.probes.stop, -1)
        return first, Feed(last - first.source, probes)


def lead_for(widths: Iterable[float], height: float, wavelength: float, cell: float) -> Lead:
    feed_cell = max(cell, min(wavelength / 24, height))
    reach = max(4 * height, *widths, min(wavelength / 2, 16 * height), 6 * feed_cell)
    return Lead(feed_cell, reach)


def _along(
    strip: Strip, height: float, wavelength: float, cell: float
) -> tuple[Reals, tuple[Feed, Feed]]:
    start, stop = float(strip.z[0]), float(strip.z[-1])
    lead = lead_for(strip.width[[0, -1]], height, wavelength, cell)

    def size(x: Reals) -> Reals:
        outside = np.maximum(np.maximum(start - x, x - stop), 0)
        return np.minimum(cell + GROWTH / 2 * outside, lead.cell)

    rise = np.diff(strip.width)
    steps = np.flatnonzero((np.diff(strip.z) == 0) & (rise != 0))
    edges = [astride(strip.z[k], -np.sign(rise[k]) * cell) for k in steps]
    inner = lines_keeping(start - lead.reach, stop + lead.reach, size, edges)
    x = np.concatenate([inner[0] - lead.outer[::-1], inner, inner[-1] + lead.outer])
    return x, lead.feeds(len(x))


def _across(strip: Strip, finest: float, cell: float, margin: float, largest: float) -> Reals:
    widest = float(strip.width.max()) / 2

    def size(y: Reals) -> Reals:
        on_copper = np.clip(GROWTH * y, finest, cell)
        return np.minimum(on_copper + GROWTH * np.maximum(y - widest - cell, 0), largest)

    run = np.where(np.diff(strip.width) == 0, np.diff(strip.z), 0)
    longest_first = np.argsort(-run, kind="stable")[: np.count_nonzero(run)]
    widths = [strip.width[0], strip.width[-1], *strip.width[longest_first], strip.width.min()]
    edges = [astride(width / 2, float(size(width / 2))) for width in widths]
    # openEMS puts a magnetic wall midway between the first two lines.
    lines = lines_keeping(finest / 2, widest + margin, size, edges)
    return _with_absorber(np.concatenate([[-finest / 2], lines]))


def upward(substrate: Substrate, finest: float, margin: float, wavelength: float) -> Reals:
    """Up to the lid, or else into an absorber."""
    height, lid = substrate.height, substrate.lid
    in_slab = min(height / 4, wavelength / 20)
    in_air = wavelength * sqrt(substrate.er) / 15
    if lid:
        in_air = min(in_air, lid / 4)
    finest = min(finest, in_slab, in_air)

    def size(z: Reals) -> Reals:
        grown = finest + GROWTH * np.maximum(np.abs(z - height) - finest, 0)
        return np.minimum(grown, np.where(z < height, in_slab, in_air))

    at_surface = [height - finest, height, height + finest]
    below, above = (
        _fill(0, at_surface[0], size),
        _fill(at_surface[2], height + (lid or margin), size),
    )
    lines = np.concatenate([below, [height], above])
    return lines if lid else _with_absorber(lines)


def astride(edge: float, outward: float) -> Cell:
    """The thirds rule: a metal edge acts as if a third of a cell past its last line."""
    inside, outside = edge - outward / 3, edge + 2 * outward / 3
    return min(inside, outside), max(inside, outside)


def lines_keeping(start: float, stop: float, size: Size, wanted: Iterable[Cell]) -> Reals:
    """Lines that keep the `wanted` cells, but for any that crowd an earlier one."""
    kept: list[Cell] = [(start, start), (stop, stop)]
    for low, high in wanted:
        place = bisect(kept, (low, high), 1, len(kept) - 1)
        if min(low - kept[place - 1][1], kept[place][0] - high) >= 0.6 * (high - low):
            kept.insert(place, (low, high))
    return np.concatenate([_fill(a[1], b[0], size) for a, b in pairwise(kept)])


def _fill(start: float, stop: float, size: Size) -> Reals:
    samples = np.linspace(start, stop, 2001)
    density = 1 / size((samples[:-1] + samples[1:]) / 2)
    count = np.concatenate([[0], np.cumsum(density * np.diff(samples))])
    return np.interp(np.linspace(0, count[-1], max(round(count[-1]), 1) + 1), count, samples)


def _with_absorber(lines: Reals) -> Reals:
    beyond = (lines[-1] - lines[-2]) * np.arange(1, ABSORBER_CELLS + 1)
    return np.concatenate([lines, lines[-1] + beyond])
