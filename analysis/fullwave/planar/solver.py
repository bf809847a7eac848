"""What the planar solver gives: a sweep, the current at one frequency, and a problem's size."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.cross_section import CrossSection
from analysis.fullwave.current import SurfaceCurrent
from analysis.fullwave.limits import (
    CELLS_PER_WAVELENGTH,
    MOST_UNKNOWNS,
    Size,
    lowest_frequency,
    planar_unknowns,
    require_affordable,
    require_refinement,
    require_single_mode,
)
from analysis.fullwave.planar.basis import Basis
from analysis.fullwave.planar.grid import grid_shape
from analysis.fullwave.planar.mesh import Mesh, Sheet
from analysis.fullwave.planar.mpie import Mpie, Solution
from analysis.fullwave.planar.near_field import Neighbours
from analysis.fullwave.planar.outline import Resolution
from analysis.fullwave.planar.splitting import REACH, Splitting
from analysis.fullwave.ports import FEED_PITCHES
from analysis.fullwave.sweep import Sweep, checked_frequencies, made_passive, sweep
from analysis.progress import Meter, Progress
from analysis.twoport import lost_power, renormalized

_PITCHES_PER_WAVELENGTH = 10  # which the Sommerfeld path needs
_PITCHES_ACROSS = 10  # the copper, at least, so that not every two cells are neighbours
_MANY_VIAS = 50
_SET_UP_SHARE = 0.3  # of a sweep's time


class Problem:
    """The copper on its mesh, for frequencies up to `top`. A `refinement` of 2 halves the cells."""

    def __init__(
        self, copper: Copper, line: CrossSection, top: float, refinement: float = 1.0
    ) -> None:
        require_refinement(refinement)
        self.copper, self.line, slab = copper, line, line.substrate
        self._extent = np.ptp(np.vstack(copper.polygons), axis=0)
        feed = max(port.width for port in copper.ports)
        self.floor = lowest_frequency(self._extent.max(), feed, slab)
        self.top = max(top, 2 * self.floor)
        self._wavelength = 2 * np.pi / slab.wavenumber(self.top)
        by_shape = max(self._extent.max() / _PITCHES_ACROSS, slab.height / 2)
        longest = min(self._wavelength / CELLS_PER_WAVELENGTH, by_shape) / refinement
        self._resolution = Resolution(longest, refinement)
        self._pitch = min(self._wavelength / _PITCHES_PER_WAVELENGTH, by_shape) / max(refinement, 1)

    @cached_property
    def mesh(self) -> Mesh:
        longest = self._resolution.longest
        period = min(longest * max(self._resolution.refinement, 1), self._pitch)
        columns = int((REACH * self._pitch + longest) / period) + 3
        return self._sheet.mesh(self._resolution, period, columns)

    @cached_property
    def size(self) -> Size:
        """Its factors are measured bytes per entry. A hopeless problem is not even meshed."""
        unknowns = planar_unknowns(
            self.copper, self.line.substrate, self.top, self._resolution.refinement
        )
        per_vector = 32 * np.prod(np.array(grid_shape(self._extent, self._pitch), float))
        vectors = 100 + 25 * self._phase / np.pi
        if unknowns > 2 * MOST_UNKNOWNS:
            return Size(unknowns, float(4e4 * unknowns + per_vector * vectors))
        unknowns = self._basis.size
        near = (
            4e4 * unknowns if unknowns > MOST_UNKNOWNS else 60 * self._neighbours.skyline.starts[-1]
        )
        table = 40 * (self._farthest / self._pitch) ** 2
        return Size(
            unknowns, float(2.5e8 + near + table + 2 * (per_vector + 8 * unknowns) * vectors)
        )

    def equation(self, progress: Progress) -> Mpie:
        """Raises `ProblemTooLarge` before any heavy work."""
        slab, (length, breadth) = self.line.substrate, self._extent / self._wavelength
        require_single_mode(
            max(port.width for port in self.copper.ports), slab, self.top, self.size
        )
        vias = len(self.copper.vias)
        mends = ["leave out copper that is far from the circuit"]
        mends += [f"keep fewer of the {vias:,} vias"] * (vias > _MANY_VIAS)
        mends += ["end the sweep at a lower frequency"] * bool(max(length, breadth) > 1)
        mends += ["lower the refinement"] * (self._resolution.refinement > 1)
        require_affordable(
            self.size,
            f"At {self.top / 1e9:.4g} GHz the copper spans {length:,.1f} by {breadth:,.1f} "
            f"wavelengths. To make it smaller, {', or '.join(mends)}.",
        )
        wire = min(self.mesh.wires[:, 2], default=0)
        splitting = Splitting(slab, self._pitch, (self.floor, self.top), self._farthest, wire)
        parts = self.mesh, self._basis, self._neighbours, splitting
        return Mpie(*parts, self.line, self.top, progress)

    @property
    def _phase(self) -> float:
        """At the top frequency, along about the longest way that a wave takes."""
        return 2 * np.pi * self.copper.path_length / self._wavelength

    @property
    def _farthest(self) -> float:
        diagonal = np.hypot(*np.ptp(self.mesh.points[0], axis=0))
        return float(2.3 * FEED_PITCHES * self.mesh.period + 1.1 * diagonal + 12 * self._pitch)

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self.copper, self.line.substrate, self._resolution.longest)

    @cached_property
    def _basis(self) -> Basis:
        return Basis(self.mesh)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return Neighbours(self.mesh, self._basis, REACH * self._pitch)


def solve_copper(
    copper: Copper,
    line: CrossSection,
    frequencies: Reals,
    *,
    refinement: float = 1.0,
    progress: Progress | None = None,
    shares: bool = True,
) -> Sweep:
    """As `model.solve`."""
    frequencies, meter = checked_frequencies(frequencies), Meter(progress)
    problem = Problem(copper, line, frequencies.max(), refinement)
    below, lowest = frequencies < problem.floor, problem.floor * np.array([1, 2])
    wanted = np.concatenate([np.maximum(frequencies, problem.floor), lowest[: 2 * below.any()]])
    distinct, index = np.unique(wanted, return_inverse=True)

    def solve_one(frequency: float) -> tuple[Complexes, Reals]:
        solution = mpie.solve(frequency)
        own = _between(solution, _real_impedances(solution))
        s = _between(solution, copper.port_impedances) if copper.port_impedances else own
        if not shares:
            return s[0], np.zeros(2)
        # Other ports let in another power, of which radiation keeps its part in the loss.
        radiated = mpie.radiated(solution) * lost_power(s) / np.maximum(lost_power(own), 1e-12)
        by_finish = -2 * (mpie.by_finish(solution) * solution.s.conj())[1, 0].real
        return s[0], np.array([radiated[0], by_finish])

    # One thread always gives the same digits.
    with threadpool_limits(1):
        mpie = problem.equation(meter.part(0, _SET_UP_SHARE))
        phase = (
            np.ptp([line.substrate.wavenumber(f) for f in distinct[[0, -1]]]) * copper.path_length
        )
        swept = sweep(solve_one, distinct, phase / 2, meter.part(_SET_UP_SHARE, 1))
    own = index[: len(frequencies)]
    s = swept.s[own]
    if below.any():
        s[below] = _towards_dc(frequencies[below] / problem.floor, swept.s[index[-2:]])
    meter(1, 1)
    return replace(
        swept, s=s, radiated=swept.radiated[own] * ~below, by_finish=swept.by_finish[own]
    )


def copper_current(copper: Copper, line: CrossSection, frequency: float) -> SurfaceCurrent:
    problem = Problem(copper, line, float(checked_frequencies(np.array([frequency]))[0]))
    with threadpool_limits(1):
        mpie = problem.equation(Meter(None))
        solution = mpie.solve(max(frequency, problem.floor))
    mesh, x = mpie.mesh, mpie.coefficients(solution)[:, 0]
    along_x, along_y, _ = mpie.basis.moments(x * np.sqrt(2 / abs(solution.impedances[0])))
    moments = np.hypot(np.abs(along_x), np.abs(along_y))
    beyond = mesh.beyond_ports(mesh.points[1])
    shown = np.abs(beyond).sum(axis=1)[mesh.triangles].min(axis=1) == 0
    # Each vertex shows the mean over its triangles.
    sums = np.zeros((2, mesh.points.shape[1]))
    for total, values in zip(sums, (moments, mesh.areas[0]), strict=True):
        np.add.at(total, mesh.triangles[shown], values[shown, None])
    used, triangles = np.unique(mesh.triangles[shown], return_inverse=True)
    return SurfaceCurrent(
        frequency,
        (mesh.points[1] - beyond)[used],
        triangles.reshape(-1, 3),
        sums[0, used] / sums[1, used],
    )


def _between(solution: Solution, impedances: tuple[float, float]) -> Complexes:
    """(1, 2, 2)."""
    return renormalized(solution.s[None], solution.impedances[None], impedances)


def _real_impedances(solution: Solution) -> tuple[float, float]:
    """The feeds' root of L over C, which resistance leaves as it is."""
    gamma = 1j * np.array([waves.beta for waves in solution.waves])
    first, second = np.sqrt((gamma * solution.impedances).imag / (gamma / solution.impedances).imag)
    return first, second


def _towards_dc(share: Reals, lowest: Complexes) -> Complexes:
    """Eq. 6.5, at this `share` of the lowest frequency, from S there and at twice that."""
    x, (first, second) = share[:, None, None], lowest
    bend = (x**2 - 1) / 3
    real = first.real + bend * (second.real - first.real)
    return made_passive(real + 1j * x * (first.imag + bend * (second.imag / 2 - first.imag)))
