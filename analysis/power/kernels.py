"""Static Green's functions of a grounded slab, and their integrals over triangles."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from scipy import integrate, special
from scipy.spatial.distance import cdist

from analysis.constants import Complexes, Reals
from analysis.geometry import GAUSS_POINTS, areas_of, cross

_DISTANCES = 30 * np.linspace(0, 1, 300) ** 2  # in heights; what lies beyond is left out
_WAVENUMBERS = 3000
_DECAYS = 6  # k h at the end of the spectrum, which falls as exp(-2 k h)
_NEAR = 1.5  # times the sum of two triangles' radii: farther apart, they are points
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_ENTRIES_AT_ONCE = 500_000


class Kernel:
    """A function of distance. It is kept times the distance, which is finite at 0."""

    def __init__(self, distance: Reals, times_distance: Reals) -> None:
        self._distance, self._kernel = distance, times_distance
        self._within = integrate.cumulative_trapezoid(times_distance, distance, initial=0)

    @classmethod
    def of_slab(cls, height: float, below: float, above: float, lid: float | None = None) -> Self:
        """Eq. 5: the voltage of a charge on the slab, or the rise that a heat there gives.

        `below` and `above` are the permittivities, or the thermal conductivities.
        """
        step = _DECAYS / min(height, lid or height) / _WAVENUMBERS
        k, distance = step * (np.arange(_WAVENUMBERS) + 0.5), height * _DISTANCES
        spectrum = 1 / (below / np.tanh(k * height) + above / np.tanh(k * (lid or np.inf)))
        direct = 1 / (below + above)  # the part in 1 / distance, whose spectrum does not decay
        rest = special.j0(np.outer(distance, k)) @ (spectrum - direct) * step
        return cls(distance, (direct + distance * rest) / (2 * np.pi))

    @classmethod
    def of_image(cls, height: float) -> Self:
        """Eq. 4: the magnetic field along the copper that is due to a current's image."""
        distance = height * _DISTANCES
        return cls(distance, distance * height / (2 * np.pi * np.hypot(distance, 2 * height) ** 3))

    def field(self, observers: Reals, sources: Reals, strengths: Complexes) -> Complexes:
        """(observer, case), for `strengths`, (source, case)."""
        parts = np.ascontiguousarray(strengths).view(float)
        return np.vstack([rows @ parts for rows in self.couplings(observers, sources)]).view(
            complex
        )

    def couplings(self, observers: Reals, sources: Reals, reach: float = np.inf) -> Iterator[Reals]:
        """Blocks of rows of (observer, source): the mean potential, for a unit spread evenly.

        Both are triangles, (triangle, 3, 2). Those farther apart than `reach` are left at zero.
        """
        centres, radii = _circles(sources)
        for block in np.array_split(
            observers, len(observers) * len(sources) // _ENTRIES_AT_ONCE + 1
        ):
            own_centres, own_radii = _circles(block)
            apart, touching = cdist(own_centres, centres), own_radii[:, None] + radii
            near = apart < _NEAR * touching
            far = ~near & (apart < reach)
            rows = np.zeros_like(apart)
            rows[far] = np.interp(apart[far], self._distance, self._kernel, right=0) / apart[far]
            observer, source = np.nonzero(near)
            places = (GAUSS_POINTS @ block)[observer].swapaxes(0, 1)
            rows[near] = np.mean([self._potential(at, sources[source]) for at in places], axis=0)
            yield rows

    def _potential(self, places: Reals, corners: Reals) -> Reals:
        """Eq. 4.11 of docs/theory.md, for each pair of a place and a triangle.

        Along a side at distance p, the position p sinh(u) makes the integrand smooth in u.
        """
        start = corners - places[:, None]
        side = np.roll(corners, -1, axis=1) - corners
        length = np.hypot(side[..., 0], side[..., 1])
        along = (start * side).sum(axis=2) / length
        across = cross(start, side) / length
        p = np.maximum(np.abs(across), 1e-6 * length)
        first, last = np.arcsinh(along / p), np.arcsinh((along + length) / p)
        half = (last - first) / 2
        cosh = np.cosh((first + half)[..., None] + half[..., None] * _NODES)
        integrand = np.interp(p[..., None] * cosh, self._distance, self._within) / cosh
        return (np.sign(across) * half * (integrand @ _WEIGHTS)).sum(axis=1) / areas_of(corners)


def _circles(corners: Reals) -> tuple[Reals, Reals]:
    centres = corners.mean(axis=1)
    return centres, np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
