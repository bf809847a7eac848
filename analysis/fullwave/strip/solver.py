"""What the strip solver gives: a sweep, the current at one frequency, and a problem's size."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.cascade import cascade, converged_slices, feed_impedances
from analysis.constants import EPS0, Complexes, Reals
from analysis.copper import Strip
from analysis.cross_section import CrossSection
from analysis.fullwave.current import SurfaceCurrent
from analysis.fullwave.limits import (
    MOST_UNKNOWNS,
    Size,
    lowest_frequency,
    require_affordable,
    require_refinement,
    require_single_mode,
)
from analysis.fullwave.ports import FEED_PITCHES
from analysis.fullwave.skyline import Skyline
from analysis.fullwave.strip.basis import functions_per_spline, longitudinal, shapes_across
from analysis.fullwave.strip.mesh import LONGEST_CELL, STEP_SLOPE, Mesh, grid_pitch, mesh_strip
from analysis.fullwave.strip.mpie import Mpie, Solution
from analysis.fullwave.strip.near_field import bandwidths
from analysis.fullwave.sweep import Sweep, checked_frequencies, made_passive, sweep
from analysis.progress import Meter, Progress

_SET_UP_SHARE = 0.2  # of a sweep's time
_BANDS = 10  # across half the strip; each shows its mean, as the density is infinite at an edge


def solve_strip(
    strip: Strip,
    cross_section: CrossSection,
    frequencies: Reals,
    *,
    refinement: float = 1.0,
    progress: Progress | None = None,
    shares: bool = True,
) -> Sweep:
    """In the waves of endless feeds of the strip's own end widths, with the planes at its ends.

    A `refinement` of 2 halves the cells. Without `shares`, radiation is left at zero.
    """
    frequencies, substrate = checked_frequencies(frequencies), cross_section.substrate
    floor = lowest_frequency(strip.length, strip.width.max(), substrate)
    distinct, index = np.unique(np.maximum(frequencies, floor), return_inverse=True)
    mesh, meter = _affordable_mesh(strip, cross_section, distinct[-1], refinement), Meter(progress)
    phase = (substrate.wavenumber(distinct[-1]) - substrate.wavenumber(distinct[0])) * mesh.length

    def solve_one(frequency: float) -> tuple[Complexes, Reals]:
        solution = mpie.solve(frequency)
        return solution.s, np.array([mpie.radiated(solution) if shares else 0, 0])

    # The matrices are too small to gain from threads, and one thread always gives the same digits.
    with threadpool_limits(1):
        band = floor, distinct[-1]
        mpie = Mpie(strip, cross_section, mesh, band, meter.part(0, _SET_UP_SHARE))
        swept = sweep(solve_one, distinct, phase, meter.part(_SET_UP_SHARE, 1))
    s, radiated, below = swept.s[index], swept.radiated[index], frequencies < floor
    if below.any():
        s[below] = _quasi_static(strip, cross_section, frequencies[below], floor, s[below][0])
        radiated[below] = 0
    meter(1, 1)
    return replace(swept, s=s, radiated=radiated, by_finish=swept.by_finish[index])


def surface_current(strip: Strip, cross_section: CrossSection, frequency: float) -> SurfaceCurrent:
    checked_frequencies(np.array([frequency]))
    at = max(frequency, lowest_frequency(strip.length, strip.width.max(), cross_section.substrate))
    mesh = _affordable_mesh(strip, cross_section, at, 1.0)
    with threadpool_limits(1):
        mpie = Mpie(strip, cross_section, mesh, (at, at), Meter(None))
        density = _band_densities(mpie, mpie.solve(at))
    off_steps = np.abs(mesh.node_borders[1][:, -1]) < STEP_SLOPE / 2
    nodes, density = mesh.nodes[0][off_steps] + strip.z[0], density[off_steps]

    # Rows at the nodes show the current, and rows at the vertices the strip's own outline.
    inside = np.setdiff1d(nodes[(nodes > strip.z[0]) & (nodes < strip.z[-1])], strip.z)
    z = np.concatenate([strip.z, inside])
    order = np.argsort(z, kind="stable")
    z, half = z[order], np.concatenate([strip.width, strip.width_at(inside)])[order] / 2
    density = np.transpose([np.interp(z, nodes, band) for band in density.T])
    y = np.outer(half, np.linspace(-1, 1, 2 * _BANDS))
    n = np.arange(y.size).reshape(y.shape)
    cells = np.stack([n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]], axis=-1)
    points = np.column_stack([np.repeat(z, 2 * _BANDS), y.ravel()])
    triangles = cells[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return SurfaceCurrent(
        frequency, points, triangles, np.hstack([density[:, ::-1], density]).ravel()
    )


def problem_size(
    strip: Strip, cross_section: CrossSection, top: float, refinement: float = 1.0
) -> Size:
    """A quick estimate for a sweep that ends at `top`. Its factors are measured bytes per entry."""
    require_refinement(refinement)
    substrate = cross_section.substrate
    top = max(top, lowest_frequency(strip.length, strip.width.max(), substrate))
    pitch = grid_pitch(strip, substrate, top, refinement)
    pitches = (strip.length + 4 * max(substrate.height, strip.width[0], strip.width[-1])) / pitch
    table = 60 * (pitches + 2 * FEED_PITCHES) ** 2
    if pitches > MOST_UNKNOWNS:  # even the mesh could be large
        return Size(int(3 * pitches / LONGEST_CELL), float(table))
    mesh = mesh_strip(strip, cross_section, top, refinement)
    unknowns, across = int(functions_per_spline(mesh).sum()), mesh.outline.half.max() / pitch + 4
    memory = (
        8e7  # the interpreter and its libraries
        + table  # of Bessel functions
        + 110 * Skyline(bandwidths(mesh)).starts[-1]  # the near field
        + 16 * unknowns * (40 + pitches / 4)  # the Krylov space
        + 800 * unknowns * across  # the projection
        + 250 * (pitches + 2 * FEED_PITCHES) * across**2  # the convolution
    )
    return Size(unknowns, float(memory))


def _affordable_mesh(
    strip: Strip, cross_section: CrossSection, top: float, refinement: float
) -> Mesh:
    size, substrate = problem_size(strip, cross_section, top, refinement), cross_section.substrate
    require_single_mode(strip.width[[0, -1]].max(), substrate, top, size)
    wavelength = 2 * np.pi / substrate.wavenumber(top)
    coarser = ", lower the refinement" if refinement > 1 else ""
    require_affordable(
        size,
        f"At {top / 1e9:.4g} GHz the strip is {strip.length / wavelength:,.1f} wavelengths long "
        f"and up to {strip.width.max() / wavelength:,.2f} wide. End the sweep at a lower "
        f"frequency, use fewer or gentler cells{coarser}, or use the line model.",
    )
    return mesh_strip(strip, cross_section, top, refinement)


def _quasi_static(
    strip: Strip, cross_section: CrossSection, frequencies: Reals, floor: float, at_floor: Complexes
) -> Complexes:
    """Eq. 6.3: the line model is exact at 0 Hz, and what it misses grows with frequency."""
    points = np.append(frequencies, floor)
    slices = converged_slices(strip, cross_section.substrate, floor)
    line = cascade(slices, cross_section, points, feed_impedances(strip, cross_section, points))
    return made_passive(line[:-1] + (at_floor - line[-1]) * (frequencies / floor)[:, None, None])


def _band_densities(mpie: Mpie, solution: Solution) -> Reals:
    """(node, band): the mean of |J| over equal bands from the axis to the edge."""
    basis, (borders, slopes) = mpie.basis, mpie.mesh.node_borders
    # The norm is twice voltage times current, so four times the power, in the matrix's units.
    watts = abs(solution.waves[0].norm) / 4 / (8 * np.pi**2 * solution.frequency * EPS0)
    by_shape = (basis.current @ solution.coefficients).reshape(-1, basis.shapes) / np.sqrt(watts)
    terms, transverse = shapes_across(borders, slopes, basis.order)
    jz = by_shape[:, longitudinal(basis.order)] @ terms
    jy = np.einsum("ns,nst->nt", by_shape, transverse)  # node, shape, transverse cell
    within = np.pad(np.cumsum(np.hypot(abs(jz), abs(jy)), axis=1), ((0, 0), (1, 0)))
    bands = np.outer(borders[:, -1], np.linspace(0, 1, _BANDS + 1))
    summed = [np.interp(*row) for row in zip(bands, borders, within, strict=True)]
    return np.diff(summed) / np.diff(bands)
