"""The problems that the full-wave model takes, and the refusal of the others."""

from typing import NamedTuple

import numpy as np

from analysis.copper import Copper
from analysis.substrate import Substrate

MOST_UNKNOWNS = 20_000
MOST_MEMORY = 2e9  # bytes
WIDEST_FEED = 1.0  # wavelengths in the dielectric; a wider one carries a second even mode
THICKEST_SLAB = 0.3  # on a thicker one, the feed's wave merges with a surface wave
CELLS_PER_WAVELENGTH = 24  # of the planar mesh, in the slab: a wave then runs under 0.3 % too fast
_LEAST_PHASE = 0.02  # rad over the whole copper; with less, rounding would show in the solution


class Size(NamedTuple):
    unknowns: int
    memory: float  # bytes

    def __str__(self) -> str:
        return f"about {self.unknowns:,} unknowns and {self.memory / 1e9:,.1f} GB"


class ProblemTooLarge(ValueError):
    """The message gives the size, and what to change."""


class CannotMesh(ValueError):
    """The message gives the place, and what to change."""


def lowest_frequency(length: float, breadth: float, substrate: Substrate) -> float:
    """Of copper with this extent. Its fields reach well beyond a short piece."""
    extent = max(length, 10 * breadth, 20 * substrate.height)
    return float(_LEAST_PHASE / extent * 1e9 / substrate.wavenumber(1e9))


def planar_unknowns(
    copper: Copper, substrate: Substrate, top: float, refinement: float = 1.0
) -> int:
    """A rough count, without meshing. Corners and narrow places add to it."""
    cell = 2 * np.pi / substrate.wavenumber(max(top, 1.0)) / (CELLS_PER_WAVELENGTH * refinement)
    points, following = np.vstack(copper.polygons), [np.roll(p, 1, axis=0) for p in copper.polygons]
    (x, y), (dx, dy) = points.T, (points - np.vstack(following)).T
    starts = np.cumsum([0, *map(len, copper.polygons[:-1])])
    area = np.abs(np.add.reduceat(x * dy - y * dx, starts)).sum() / 2
    return int(3.3 * area / cell**2 + 2 * np.hypot(dx, dy).sum() / cell + 30 * len(copper.vias))


def require_refinement(refinement: float) -> None:
    if not 0 < refinement < np.inf:
        raise ValueError(f"refinement must be a positive number, not {refinement:g}")


def require_single_mode(feed_width: float, substrate: Substrate, top: float, size: Size) -> None:
    wavelength = 2 * np.pi / substrate.wavenumber(top)
    # The fringing field makes a feed act about one height wider.
    feed, slab = (feed_width + substrate.height) / wavelength, substrate.height / wavelength
    excess = max(feed / WIDEST_FEED, slab / THICKEST_SLAB)
    if excess > 1:
        # A lossy slab is a little slower at the lower frequency.
        lower = top / excess
        lower *= 0.99 * 2 * np.pi / (wavelength * excess) / substrate.wavenumber(lower)
        raise ProblemTooLarge(
            f"too large for the full-wave model: at {top / 1e9:.4g} GHz the feed acts "
            f"{feed:.2f} wavelengths wide (limit {WIDEST_FEED:g}) on a substrate {slab:.2f} "
            f"wavelengths thick (limit {THICKEST_SLAB:g}), so it does not guide one clean mode; "
            f"the mesh would have {size}. End the sweep below "
            f"{lower / 1e9:.3g} GHz, or use a thinner substrate."
        )


def require_affordable(size: Size, advice: str) -> None:
    if size.unknowns > MOST_UNKNOWNS or size.memory > MOST_MEMORY:
        limits = f"limits {MOST_UNKNOWNS:,} and {MOST_MEMORY / 1e9:g} GB"
        raise ProblemTooLarge(f"too large for the full-wave model: {size} ({limits}). {advice}")
