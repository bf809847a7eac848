"""The mixed-potential integral equation of any copper between endless feeds, and its solution.

The equation is eq. 4.1 of docs/theory.md, with the vias' terms of eq. 3.5. Its matrix is a sum of
real short-range terms and a convolution on a grid, eq. 4.12, and it is solved in a `Subspace`.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.constants import C0, Complexes, Reals
from analysis.cross_section import CrossSection
from analysis.fullwave.planar.basis import Basis
from analysis.fullwave.planar.conductor import Conductor, per_ohm
from analysis.fullwave.planar.feeds import PlanarFeed, bordered
from analysis.fullwave.planar.grid import Grid
from analysis.fullwave.planar.mesh import Mesh
from analysis.fullwave.planar.near_field import NearField, Neighbours
from analysis.fullwave.planar.splitting import Splitting
from analysis.fullwave.planar.subspace import Subspace
from analysis.fullwave.ports import FEED_PITCHES, Border, Waves, field_wavenumbers
from analysis.fullwave.radiation import radiated_share
from analysis.fullwave.spectra import Medium
from analysis.progress import Progress

_WINDOW_PHASE, _MOST_DOUBLINGS = 27, 4  # rad in the slab; of its length, to reach that
_TOLERANCE = 3e-6  # in S, at the top of the band


@dataclass(frozen=True, eq=False)
class Solution:
    """At one frequency. `s` is in the feeds' own waves, whose `impedances` are complex."""

    frequency: float
    s: Complexes  # (2, 2)
    impedances: Complexes  # (port,)
    waves: list[Waves]
    border: Border
    free: Complexes  # (function, port that is driven), without the waves


class Mpie:
    """The discretised equation, set up once for frequencies up to `top`. `solve` does one."""

    def __init__(
        self,
        mesh: Mesh,
        basis: Basis,
        neighbours: Neighbours,
        splitting: Splitting,
        line: CrossSection,
        top: float,
        progress: Progress,
    ) -> None:
        self.mesh, self.basis = mesh, basis
        self._splitting, self._line, self._top = splitting, line, top
        self._free = np.ones(basis.size, bool)
        for feed in mesh.feeds:
            self._free[basis.of_feed(feed)] = False
        self.conductor = Conductor(mesh, basis, line.substrate)
        self._near = near = NearField(mesh, basis, neighbours, splitting, self.conductor, progress)
        self._grid = grid = Grid(mesh, basis, self._free, splitting.pitch)

        self._feeds = [PlanarFeed(feed, mesh, basis, grid, near) for feed in mesh.feeds]
        precondition = near.preconditioner(top, np.flatnonzero(~self._free))
        self.subspace = Subspace(near, grid, precondition, self._free)

    def solve(self, frequency: float) -> Solution:
        smooth, weights = self._splitting.smooth(frequency), self._near.weights(frequency)
        widths = np.array([feed.port.width for feed in self.mesh.feeds])
        permittivity = self._line.mode(widths, np.array([frequency])).permittivity[:, 0]
        guesses = 2 * np.pi * frequency / C0 * np.sqrt(permittivity)
        fields = field_wavenumbers(Medium.at(self._line.substrate, frequency))
        times = 1
        if self._line.substrate.lid and fields[0] == fields[1]:
            # The wave between the plates falls slowly, so the window must be several waves long.
            phase = self._line.substrate.wavenumber(frequency) * self.mesh.period * FEED_PITCHES
            times = 2 ** int(np.clip(np.ceil(np.log2(_WINDOW_PHASE / phase)), 0, _MOST_DOUBLINGS))
        far = smooth.continued(fields[0], times) if times > 1 else smooth
        waves = [
            feed.find_waves(far, weights, guess, fields, times * FEED_PITCHES)
            for feed, guess in zip(self._feeds, guesses, strict=True)
        ]
        border = bordered(self._feeds, waves, self._grid, far, weights, self._free)
        # The preconditioner makes too little of a loop's residual at a lower frequency.
        tolerance = _TOLERANCE * frequency / self._top
        x, residual = self.subspace.solve(weights, self._grid.kernels(smooth), border, tolerance)
        impedances = np.array([wave.impedance(frequency) for wave in waves])
        return Solution(frequency, border.scattering(x, residual), impedances, waves, border, x)

    def coefficients(self, solution: Solution) -> Complexes:
        """(function, port that is driven), with as much of the waves as lies in the mesh."""
        parts = zip(
            self._feeds, solution.waves, solution.border.amplitudes(solution.free), strict=True
        )
        return solution.free + sum(feed.coefficients(waves) @ sizes for feed, waves, sizes in parts)

    def by_finish(self, solution: Solution) -> Complexes:
        """(2, 2): the change of S for each ohm of surface resistance on the finished faces."""
        if not self.conductor.terms:
            return np.zeros((2, 2), complex)
        x = self.coefficients(solution)
        return solution.border.scaled(
            per_ohm(solution.frequency) * x.T @ (self.conductor.finished @ x)
        )

    def radiated(self, solution: Solution) -> float:
        """As a share of the power incident at port 1."""
        medium = Medium.at(self._line.substrate, solution.frequency)
        extent = float(np.hypot(*np.ptp(self._grid.points, axis=0)))
        sources = self._grid.sources(solution.free[:, :1])[:, 0]
        used = sources[:, : (self._grid.shape[0] + 1) // 2, : (self._grid.shape[1] + 1) // 2]
        intensities = partial(self._intensities, solution, used)
        return radiated_share(medium, extent, intensities, solution.waves[0].norm)

    def _intensities(self, solution: Solution, sources: Complexes, kx: Reals, ky: Reals) -> Reals:
        grid, k0 = self._grid, 2 * np.pi * solution.frequency / C0
        x, y = (
            start + grid.pitch * np.arange(size)
            for start, size in zip(grid.origin, sources.shape[1:], strict=True)
        )
        ky = np.hstack([ky, -ky])
        along = (np.exp(1j * np.outer(kx, x)) @ sources).transpose(1, 2, 0)
        across = np.polynomial.polynomial.polyvander(np.exp(1j * ky * grid.pitch), len(y) - 1)
        spectra = np.moveaxis(across @ along, -1, 0) * np.exp(1j * ky * y[0])
        amplitudes = solution.border.amplitudes(solution.free)[..., 0]
        for feed, waves, sizes in zip(self._feeds, solution.waves, amplitudes, strict=True):
            spectra[:3] += feed.spectrum(waves, sizes, kx, ky)
        squares = np.abs(spectra) ** 2
        parts = [-(k0**2) * (squares[0] + squares[1]), squares[2]]
        if len(spectra) == 4:
            parts += [k0**2 * squares[3], 2 * k0**2 * (spectra[2] * spectra[3].conj()).real]
        return np.sum(np.split(np.array(parts), 2, axis=2), axis=0)
