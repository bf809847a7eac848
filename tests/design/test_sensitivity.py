"""Derivatives against finite differences, and space mapping against a known distortion."""

from dataclasses import replace

import numpy as np
import pytest

import layoutgen
from analysis.cascade import LineTable, Slices
from analysis.microstrip import Microstrip
from analysis.sensitivity import sensitivity
from analysis.space_mapping import extract_mapping
from analysis.substrate import Substrate
from analysis.twoport import as_entries, as_matrices
from layoutgen.optimiser.bounds import bounds_for
from layoutgen.optimiser.levenberg import QuadraticModel, levenberg_marquardt
from layoutgen.optimiser.objective import Objective
from layoutgen.optimiser.parametrisation import Cells, Spline, length_entry
from layoutgen.tolerances.variation import CORNERS, Variation
from tests.design.specs import SPECS
from tests.designs import sweep
from tests.oracles import skrf_cascade

FR4 = Substrate(er=4.4, height=1.6e-3, thickness=35e-6, tan_delta=0.02)
FREQUENCY = np.linspace(0.1e9, 5e9, 25)
SLICES = Slices(3e-3 * np.exp(1.3 * np.sin(np.linspace(0, 17, 40))), np.linspace(1e-3, 3e-3, 40))
TABLE = LineTable(Microstrip(FR4), SLICES.width, FREQUENCY)


def test_the_fields_give_the_s_parameters_of_scikit_rf():
    expected = skrf_cascade(SLICES.width, SLICES.length, FR4, FREQUENCY).s
    assert as_matrices(sensitivity(SLICES, TABLE, (50, 50)).entries) == pytest.approx(
        expected, abs=0.02
    )


@pytest.mark.parametrize("which", ["width", "length"])
@pytest.mark.parametrize("index", [0, 17, 39])
def test_derivatives_match_differences_of_the_matrix_method(which, index):
    def swept(change):
        values = getattr(SLICES, which) * np.exp(change * (np.arange(40) == index))
        return as_entries(sweep(replace(SLICES, **{which: values}), FR4, FREQUENCY))

    found = getattr(sensitivity(SLICES, TABLE, (50, 50)), f"by_log_{which}")[:, index]
    assert found == pytest.approx((swept(1e-5) - swept(-1e-5)) / 2e-5, rel=1e-4, abs=1e-8)


@pytest.mark.parametrize("kind", ["smooth", "sine", "triangle"])
def test_the_objective_has_the_gradient_of_its_cost(kind):
    fixture = {"delay_ps": 40, "reactance_ps": -3, "strip_ratio": 1.05} if kind == "sine" else None
    design = layoutgen.load(SPECS["small"], fixture=fixture)
    limits = bounds_for(design)
    if kind == "smooth":
        shape, x = (
            Spline(12, limits.port_width, limits.end_widths),
            1.2 * np.sin(2.0 * np.arange(11)),
        )
    else:
        shape = Cells(kind, 3, design.cross_section, limits.port_width, 50)
        x = np.array([1.1, 0.9, 1.0, -1.0, -2.0, -0.5, 0.3])
    x = np.r_[x, length_entry(0.02)]  # steep enough to be charged for it
    variations = tuple(Variation.of(design, shares) for shares in CORNERS[[0, 11]])
    objective = Objective(design, limits, shape, np.array([0.5e9, 1e9, 3.5e9, 4e9]), 3, variations)
    objective = replace(objective, centre=x + 0.1, proximal_weight=1.0)
    steps = 1e-6 * np.eye(len(x))
    rises = [
        objective.model_at(x + step, 3).cost - objective.model_at(x - step, 3).cost
        for step in steps
    ]
    assert objective.model_at(x, 3).gradient == pytest.approx(
        np.array(rises) / 2e-6, rel=1e-3, abs=1e-3
    )


def test_the_objective_minds_both_ports():
    """Loss hides a lobe from the far port, so one port alone would prefer a mirror image."""
    spec = [{"band": [3, 4], "min_return_loss": 20}]
    design = layoutgen.load(SPECS["small"], spec=spec)
    limits, nominal = bounds_for(design), (Variation.of(design, np.zeros(4)),)
    objective = Objective(
        design, limits, Spline(12, limits.port_width, limits.end_widths), FREQUENCY, 3, nominal
    )
    lobe = np.eye(11)[1]
    near, far = (
        objective.model_at(np.r_[x, length_entry(0.2)], 0.1).cost for x in (lobe, lobe[::-1])
    )
    assert near == pytest.approx(far)


def test_descent_stops_on_the_bound_that_hides_the_minimum():
    def rosenbrock(x):
        errors = np.array([100 * (x[1] - x[0] ** 2), 10 * (1 - x[0])])
        slopes = np.array([[-200 * x[0], 100], [-10, 0]])
        return QuadraticModel(errors @ errors, 2 * errors @ slopes, 2 * slopes.T @ slopes)

    bounds = np.array([-2.0, -2.0]), np.array([0.5, 2.0])
    x = levenberg_marquardt(rosenbrock, np.array([-1.2, 1.0]), bounds, 100, lambda *_: None)
    assert x == pytest.approx([0.5, 0.25], abs=1e-3)


def test_a_mapping_extracted_on_one_laminate_holds_on_another():
    lobes = SLICES.width / SLICES.width.max()
    real = Slices(SLICES.width * (1 - 0.1 * lobes), SLICES.length * (1 + 0.15 * lobes))
    dense, other = np.linspace(0, 5e9, 301), replace(FR4, er=4.7, height=1.45e-3)
    mapping = extract_mapping(SLICES, Microstrip(FR4), dense, sweep(real, FR4, dense), (50, 50), 50)
    coarse = as_entries(sweep(mapping.mapped(SLICES), other, dense))
    corrected = as_entries(mapping.corrected(coarse, dense))
    expected = as_entries(sweep(real, other, dense))
    assert np.abs(as_entries(sweep(SLICES, other, dense)) - expected).max() > 0.3
    assert corrected == pytest.approx(expected, abs=0.01)
