"""What the script needs to know of the copper and its materials, as data for `model.json`."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.constants import C0, Complexes, Reals
from analysis.copper import Copper, Port, Strip
from analysis.cross_section import CrossSection
from analysis.microstrip import Microstrip
from analysis.substrate import Substrate
from layoutgen.errors import InputError
from layoutgen.openems_model.mesh import (
    ABSORBER_CELLS,
    Mesh,
    default_cell,
    mesh_for,
    slab_wavelength,
)
from layoutgen.openems_model.planar import Sheet
from layoutgen.openems_model.planar_mesh import axis_of
from layoutgen.units import gigahertz, to_mm

TRANSITS = 6  # of the copper that are recorded; the ringing after them is predicted
MOST_CELLS = 50_000_000
SMALLEST_CELL = 1e-6  # m
MOST_PERIODS = 10_000  # of the top frequency, in a record

Description = dict[str, Any]

RELAXATIONS = np.array([1 / 25, 1 / 5, 1.1])  # their frequencies, over the top frequency
FITTED_BAND = np.geomspace(1 / 30, 1, 40)  # likewise


def describe(
    copper: Copper,
    cross_section: CrossSection,
    frequency: Reals,
    *,
    cell: float | None = None,
    duration: float | None = None,
) -> Description:
    """The model: half of a strip, or the whole of any other copper."""
    substrate, strip, ports = cross_section.substrate, copper.strip, copper.port_impedances
    # A low sweep would need a long pulse, and a shorter one costs nothing on this mesh.
    top = max(float(frequency.max()), C0 / (100 * substrate.height * np.sqrt(substrate.er)))
    cell = default_cell(substrate, top) if cell is None else cell
    _require_in_range(cell, substrate, top)

    if strip:
        thin = replace(strip, width=cross_section.sheet_width(strip.width))
        mesh = _affordable(mesh_for(thin, substrate, top, cell), cell)
        shape: Description = {"strip": {"x_mm": _mm(thin.z), "width_mm": _mm(thin.width)}}
        places: list[Description] = [{}, {}]
    else:
        sheet = Sheet.of(copper, cross_section)
        mesh = _affordable(sheet.mesh(top, cell), cell)
        metal = sheet.metal(mesh, cell)._asdict()
        shape = {"boxes_mm": {name: _mm(np.array(each)) for name, each in metal.items()}}
        places = [_place(port) for port in sheet.ports]
    # The formulas are for a bare line; for any other the probes give the impedance.
    widths = np.array([port.width for port in copper.ports])
    impedances = cross_section.mode(widths, frequency).impedance.tolist()
    return {
        "cell_mm": _mm(cell),
        "duration_s": _duration(duration, copper, substrate, mesh, top),
        "top_frequency_hz": top,
        "mirror_symmetric": strip is not None and _is_mirror_symmetric(strip),
        "port_impedance_ohm": ports[0] if ports and ports[0] == ports[1] else ports,
        "absorber_cells": ABSORBER_CELLS,
        "substrate": _slab(substrate, top),
        "copper": _copper(substrate, top),
        **shape,
        **({"cover": _cover(substrate, mesh.z)} if substrate.cover else {}),
        **({"lid_mm": _mm(substrate.lid)} if substrate.lid else {}),
        **({"poured": True} if substrate.pour_gap else {}),
        "mesh_mm": {"x": _mm(mesh.x), "y": _mm(mesh.y), "z": _mm(mesh.z)},
        "feeds": [
            {
                "source": feed.source,
                "probes": list(feed.probes),
                "impedance_ohm": ohms if substrate.bare else None,
                **place,
            }
            for feed, ohms, place in zip(mesh.feeds, impedances, places, strict=True)
        ],
        "frequency_hz": frequency.tolist(),
    }


def _place(port: Port) -> Description:
    plane, middle = (port.y, port.x) if axis_of(port) else (port.x, port.y)
    edges = middle + np.array([-0.5, 0.5]) * port.width
    return {"axis": "xy"[axis_of(port)], "plane_mm": _mm(plane), "edges_mm": _mm(edges)}


def _cover(substrate: Substrate, z: Reals) -> list[Description]:
    """Layers that give each field its share of the cover, which is mostly thinner than a cell.

    openEMS reads er a quarter of a cell from a line for the fields in that line's plane, and in the
    middle of a cell for the upright field. A mesh line on the cover would shorten the time step.
    """
    surface, layers = substrate.height + substrate.cover, []
    for bottom, top in pairwise(z[z > substrate.height * (1 - 1e-9)]):
        if (share := min((surface - bottom) / (top - bottom), 1)) <= 0:
            break
        # A flat field meets the cover in parallel with the air, and an upright one in series.
        lower, upper = 1 + (substrate.cover_er - 1) * np.clip([2 * share, 2 * share - 1], 0, 1)
        upright = 1 / (1 - share + share / substrate.cover_er)
        cuts = pairwise(bottom + (top - bottom) * np.array([0, 0.4, 0.6, 1]))
        layers += [
            {"z_mm": _mm(np.array(cut)), "er": float(er)}
            for cut, er in zip(cuts, (lower, upright, upper), strict=True)
        ]
    return layers


def _require_in_range(cell: float, substrate: Substrate, top: float) -> None:
    largest = slab_wavelength(substrate, top) / 20
    if not SMALLEST_CELL <= cell <= largest:
        problem = (
            f"{to_mm(cell):g} mm is out of range for a model up to {gigahertz(top, 3)}. "
            f"Use {to_mm(SMALLEST_CELL):g} to {largest * 0.995e3:.3g} mm."
        )
        raise InputError("", "cell size", problem)


def _affordable(mesh: Mesh, cell: float) -> Mesh:
    if mesh.cells > MOST_CELLS:
        problem = (
            f"cells of {to_mm(cell):.3g} mm make a mesh of {mesh.cells / 1e6:.0f} million, over "
            f"the limit of {MOST_CELLS / 1e6:.0f} million. Use larger cells, a lower sweep.stop or "
            "a shorter profile."
        )
        raise InputError("", "cell size", problem)
    return mesh


def _duration(
    asked: float | None, copper: Copper, substrate: Substrate, mesh: Mesh, top: float
) -> float:
    slowness = float(np.sqrt(substrate.er)) / C0
    crossed = {axis_of(port) for port in copper.ports}
    # The ringing is fitted to the later half of the record, by when the pulse must be over.
    least = 12 / top + sum(float(np.ptp((mesh.x, mesh.y)[axis])) for axis in crossed) * slowness
    if asked is None:
        return least + TRANSITS * copper.path_length * slowness
    most = least + MOST_PERIODS / top
    if not least <= asked <= most:
        problem = (
            f"{asked * 1e9:g} ns is out of range for this copper. "
            f"Use {least * 1.005e9:.3g} to {most * 1e9:.0f} ns."
        )
        raise InputError("", "duration", problem)
    return asked


def _is_mirror_symmetric(strip: Strip) -> bool:
    corners = np.unique(np.concatenate([strip.z, strip.z[0] + strip.z[-1] - strip.z]))
    run = np.diff(corners)
    # Two points inside each straight piece settle it, and stay clear of the steps.
    inside = (corners[:-1, None] + run[:, None] * [0.25, 0.75])[run > 1e-9].ravel()
    widths = [strip.width[0], *strip.width_at(inside)]
    mirrored = [strip.width[-1], *strip.width_at(strip.z[0] + strip.z[-1] - inside)]
    return bool(np.allclose(widths, mirrored, rtol=1e-3, atol=0))


def _slab(substrate: Substrate, top: float) -> Description:
    debye = debye_fit(substrate, top)
    return {
        "height_mm": _mm(substrate.height),
        "er_of_feeds": float(debye.permittivity(np.array([top / 3]))[0].real),
        "er_infinite": debye.er_infinite,
        "debye_steps": debye.steps.tolist(),
        "debye_times_s": debye.times.tolist(),
    }


def _copper(substrate: Substrate, top: float) -> Description | None:
    if substrate.thickness == 0:
        return None
    conductivity = rough_conductivity(substrate, top / 2)
    return {"thickness_m": substrate.thickness, "conductivity_s_per_m": conductivity}


def _mm(metres: Reals | float) -> Any:
    """Rounded alike everywhere, so that the copper lies exactly on its mesh line."""
    return np.round(to_mm(np.asarray(metres)), 6).tolist()


@dataclass(frozen=True, eq=False)
class Debye:
    """er(f) = er_infinite + the sum of step / (1 + j 2 pi f time)."""

    er_infinite: float
    steps: Reals
    times: Reals

    def permittivity(self, frequency: Reals) -> Complexes:
        return self.er_infinite + _relaxations(frequency, self.times) @ self.steps


def debye_fit(substrate: Substrate, top_frequency: float) -> Debye:
    """Three relaxations that follow the laminate's loss; none if it has no loss."""
    if substrate.tan_delta == 0:
        return Debye(substrate.er, np.empty(0), np.empty(0))
    frequency = top_frequency * FITTED_BAND
    wanted = substrate.permittivity(frequency)
    times = 1 / (2 * np.pi * top_frequency * RELAXATIONS)
    terms = _relaxations(frequency, times)
    steps = np.linalg.lstsq(terms.imag, wanted.imag, rcond=None)[0].astype(float)
    # An error in er shifts the phase in proportion to frequency.
    er_infinite = np.average(wanted.real - terms.real @ steps, weights=frequency)
    return Debye(max(float(er_infinite), 1.0), steps, times)


def rough_conductivity(substrate: Substrate, frequency: float) -> float:
    """The conductivity of smooth metal that loses as much as the rough copper at `frequency`."""
    usual_width = np.array([2 * substrate.height])
    rough, smooth = (
        Microstrip(copper).resistance(usual_width, np.array([frequency])).item()
        for copper in (substrate, replace(substrate, roughness=0.0))
    )
    return (smooth / rough) ** 2 / substrate.resistivity


def _relaxations(frequency: Reals, times: Reals) -> Complexes:
    return 1 / (1 + 2j * np.pi * frequency[:, None] * times)
