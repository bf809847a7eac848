"""Any copper under power, from the planar solver's currents and charges."""

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from analysis.constants import EPS0, Complexes, Reals
from analysis.copper import Copper
from analysis.cross_section import CrossSection
from analysis.fullwave.planar.conductor import per_ohm
from analysis.fullwave.planar.mesh import Mesh
from analysis.fullwave.planar.mpie import Mpie, Solution
from analysis.fullwave.planar.solver import Problem
from analysis.power.kernels import Kernel
from analysis.power.loading import Loading
from analysis.progress import Meter
from analysis.substrate import Substrate

_PATCH_WIDTH = 4  # heights: most of the electric energy is under copper about this wide


def copper_loading(
    copper: Copper,
    line: CrossSection,
    frequency: Reals,
    ports: tuple[float, float],
    top: float,
    refinement: float,
    meter: Meter,
) -> Loading:
    """At rising frequencies, on the mesh of a sweep up to `top`. Raises as `solve_copper` does."""
    problem, slab = Problem(copper, line, top, refinement), line.substrate
    frequency = np.unique(np.maximum(frequency, problem.floor))
    with threadpool_limits(1):
        mpie, columns = problem.equation(meter.part(0, 0.5)), []
        for each, part in zip(frequency, meter.part(0.5, 1).split(len(frequency)), strict=True):
            solution = mpie.solve(each)
            columns.append(mpie.coefficients(solution) @ _incoming(solution, ports))
            part(1, 1)
    x, mesh, omega = np.transpose(columns), mpie.mesh, 2 * np.pi * frequency
    sources = mpie.basis.moments(x)
    charge = 1j / omega * sources[2]
    for feed in mesh.feeds:  # the wave is cut off there, which leaves a charge that is not real
        charge[feed.triangles[-2:]] = 0

    own, er = mesh.on_copper, slab.permittivity(frequency).real
    statics = Kernel.of_slab(slab.height, EPS0 * er[-1], EPS0, slab.lid)
    voltage = statics.field(mesh.corners[1, own], mesh.corners[1], charge)
    voltage *= (er[-1] + 1) / (er + 1)
    shunt = line.constants(np.array([_PATCH_WIDTH * slab.height]), frequency).shunt[0]
    in_dielectric = omega / 2 * shunt.real / shunt.imag * (voltage * charge[own].conj()).real
    in_copper = _local_loss(mpie, frequency, x)[own]
    in_copper += _underside_loss(mesh, slab, frequency, np.hstack(sources[:2]))
    return Loading(frequency, mesh.corners[1, own], in_copper, in_dielectric, voltage)


def _incoming(solution: Solution, ports: tuple[float, float]) -> Complexes:
    """Eq. 3, (port,): the currents of the feeds' incoming waves, with 1 W available at port 1."""
    feeds, ends = solution.impedances, np.array(ports)
    reflection, root = (ends - feeds) / (ends + feeds), np.sqrt(feeds)
    launched = np.array([np.sqrt(8 * ends[0]), 0]) * root / (ends + feeds)
    return np.linalg.inv(np.eye(2) - reflection[:, None] * solution.s) @ launched / root


def _local_loss(mpie: Mpie, frequency: Reals, x: Complexes) -> Reals:
    """The solver's eq. 4.13, (triangle, frequency), for the currents `x`, (function, frequency)."""
    mesh, basis, conductor = mpie.mesh, mpie.basis, mpie.conductor
    ohms = np.array([(conductor.weights(each) / per_ohm(each)).real for each in frequency]).T
    terms = zip(ohms, conductor.terms, strict=True)
    by_function = sum(each * (x.conj() * (term @ x)).real for each, term in terms) / 2
    triangle, slot = np.nonzero(basis.functions >= 0)
    function = basis.functions[triangle, slot]
    areas, shape = mesh.areas[0], (len(mesh.triangles), basis.size)
    shares = areas[triangle] / np.bincount(function, areas[triangle])[function]
    return sparse.csr_array((shares, (triangle, function)), shape) @ by_function


def _underside_loss(mesh: Mesh, slab: Substrate, frequency: Reals, moments: Complexes) -> Reals:
    """Eq. 4, (triangle on the copper, frequency): the ground draws the current to the underside.

    The solver has this loss in a Green's function, together with the ground plane's. `moments` is
    (triangle, 2 x frequency): the integrals of the current along x, and then along y.
    """
    own, corners = mesh.on_copper, mesh.corners[0]
    image = Kernel.of_image(slab.height).field(corners[own], corners, moments)
    squares = (moments[own] * image.conj()).real + np.abs(image) ** 2 * mesh.areas[0, own, None]
    return slab.surface_resistances(frequency)[0] / 2 * np.add(*np.hsplit(squares, 2))
