"""A measured board in full wave, quick enough to fit: a solution, and how a laminate moves it.

The connectors that are fitted stand for the ground lands too, so those are not solved.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.cascade import cascade
from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.progress import Meter, Progress
from analysis.response_surface import ResponseSurface
from analysis.space_mapping import extract_mapping
from analysis.twoport import as_entries
from layoutgen.any_copper import etched
from layoutgen.inputs.design import load
from layoutgen.measurement.dut import Dut, Laminate
from layoutgen.prediction.solvers import FullWaveSolver
from layoutgen.units import to_mm

Model = Callable[[Laminate, Reals], Complexes]

_DENSE_POINTS = 600  # of the solved sweep, for the output mapping
_FITTED_POINTS = 80  # of those, for the input mapping
_SURFACE_POINTS = 2001
_FIRST_HEADROOM, _HEADROOM = 1.3, 1.1  # above the top frequency, for the bands to move into


def roughly_modelled(dut: Dut, guess: Laminate) -> Dut:
    """Copper that has no line model needs a solution even for a first guess."""
    if dut.copper.strip:
        return dut
    frequency = np.linspace(0, _FIRST_HEADROOM * dut.frequency[-1], _SURFACE_POINTS)
    return dut.stretched_from(frequency, _solved(dut, guess, frequency, None), guess)


def model_near(dut: Dut, solved_on: Laminate, meter: Meter) -> Model:
    return (_space_mapped if dut.copper.is_smooth_strip else _on_surface)(dut, solved_on, meter)


def _space_mapped(dut: Dut, solved_on: Laminate, meter: Meter) -> Model:
    solved_on, design = solved_on._replace(height_error=0), dut.design
    dense = np.linspace(0, dut.frequency[-1], _DENSE_POINTS + 1)[1:]
    ports, line = dut.reference_ohm, solved_on.under(design)
    solved = _solved(dut, solved_on, dense, meter)
    mapping = extract_mapping(dut.slices_on(solved_on), line, dense, solved, ports, _FITTED_POINTS)

    def response(laminate: Laminate, frequency: Reals) -> Complexes:
        slices = mapping.mapped(dut.slices_on(laminate))
        entries = as_entries(cascade(slices, laminate.under(design), frequency, ports))
        return mapping.corrected(entries, frequency * np.sqrt(laminate.er / solved_on.er))

    return response


def _on_surface(dut: Dut, solved_on: Laminate, meter: Meter) -> Model:
    """A straight line in each value of the laminate, from one more solution for each."""
    frequency = np.linspace(0, _HEADROOM * dut.frequency[-1], _SURFACE_POINTS)
    steps = {"er": 0.04 * solved_on.er, "tan_delta": 0.005, "etch": 0.02 * dut.widths.min()}
    steps |= {"height_error": 0.06, "copper_loss_error": 0.3}
    moved = [
        solved_on._replace(**{name: getattr(solved_on, name) + by}) for name, by in steps.items()
    ]
    nominal, *others = (
        _solved(dut, laminate, frequency, part)
        for laminate, part in zip([solved_on, *moved], meter.split(len(moved) + 1), strict=True)
    )
    surface = ResponseSurface.through(frequency, nominal, [(None, s) for s in others])

    def response(laminate: Laminate, at: Reals) -> Complexes:
        shares = [
            (getattr(laminate, name) - getattr(solved_on, name)) / by for name, by in steps.items()
        ]
        delay = laminate.under(dut.design).substrate.delay(2 * laminate.end_error)
        return surface(np.array(shares), at) * np.exp(-1.7j * np.pi * at * delay)[:, None, None]

    return response


def _solved(dut: Dut, laminate: Laminate, frequency: Reals, progress: Progress | None) -> Complexes:
    slab, copper = laminate.under(dut.design).substrate, dut.copper
    design = load(dut.design, substrate=laminate.as_keys())
    values = {"measured_height_mm": to_mm(slab.height), "resistivity_ohm_m": slab.resistivity}
    design = replace(design, substrate=design.substrate.model_copy(update=values), launch=None)
    if copper.strip:
        copper = Copper.of_strip(copper.strip.widened(laminate.etch), dut.reference_ohm)
    elif laminate.etch:
        copper = etched(copper, laminate.etch)
    return FullWaveSolver(design).solve(copper, frequency, progress).s
