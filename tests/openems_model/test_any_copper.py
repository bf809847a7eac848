"""The openEMS model of any copper, of a mask and of a lid. Sizes are in mm."""

import json

import numpy as np
import pytest
import shapely
import skrf
from skrf.media import MLine

import layoutgen
from analysis.constants import C0
from tests.coppers import BARE, CORNER, HOOKS, STUBS, box, design_of, shape_of, turned
from tests.designs import bare_strip
from tests.outside import system_python

IDEAL = {"copper": 0, "tan_delta": 0}


def model_of(design, folder, **options):
    layoutgen.openems(design, folder, planes="profile", **options)
    return json.loads((folder / "model.json").read_text())


def simulated(design, folder, cell_mm):
    system_python("openEMS")
    result = layoutgen.openems(design, folder, run=True, cell_size_mm=cell_mm, threads=1)
    assert result.warnings == ()
    return skrf.Network(result.touchstone)


@pytest.mark.parametrize("profile", [turned(STUBS, 90), CORNER, HOOKS])
def test_the_cells_follow_the_copper_and_the_probes_lie_on_its_feeds(profile, tmp_path):
    model = model_of(design_of(profile, substrate=IDEAL), tmp_path)
    circuit, feeds = (
        shapely.union_all([shapely.box(*each) for each in model["boxes_mm"][name]])
        for name in ("circuit", "feeds")
    )
    wanted = shape_of(profile)
    assert wanted.buffer(model["cell_mm"]).covers(circuit)
    assert circuit.buffer(model["cell_mm"]).covers(wanted)
    assert len(shapely.get_parts(circuit | feeds)) == len(shapely.get_parts(wanted))
    for feed, port in zip(model["feeds"], profile["ports"], strict=True):
        order = 1 if feed["axis"] == "x" else -1
        assert [feed["plane_mm"], np.mean(feed["edges_mm"])][::order] == pytest.approx(port)
        along = np.array(model["mesh_mm"][feed["axis"]])[[feed["source"], *feed["probes"]]]
        assert all(feeds.contains(shapely.Point([at, port[::order][1]][::order])) for at in along)
    walls = [
        shapely.LineString(np.reshape(each, (2, 2))) for each in model["boxes_mm"]["via_walls"]
    ]
    for x, y, size in profile.get("vias", []):
        assert shapely.dwithin(walls, shapely.Point(x, y), size / 2).sum() >= 2


@pytest.mark.parametrize("pour_gap", [1, None])
def test_the_results_header_says_whether_the_grounds_are_modelled(pour_gap, tmp_path):
    model = model_of(design_of(CORNER, board={"pour_gap": pour_gap}), tmp_path)
    header = "\n".join(model["touchstone"]["header"])
    assert ("The pour reaches" in header) == bool(pour_gap)
    assert ("Left out: ground lands" in header) != bool(pour_gap)


def test_a_lid_ends_the_mesh(tmp_path):
    model = model_of(design_of(STUBS, board={"lid": 3}), tmp_path)
    assert model["mesh_mm"]["z"][-1] == 4.5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"substrate": {"height": 3}}, "side by side"),
        ({"board": {"lid": 0.05}}, "too near the copper"),
        ({"profile": {"polygons": [*HOOKS["polygons"], box(5, 1.52, 9, 4)]}}, "close a gap"),
    ],
)
def test_what_the_model_cannot_hold_is_refused(changes, words, tmp_path):
    with pytest.raises(layoutgen.InputError, match=words):
        model_of(layoutgen.load(design_of(HOOKS), **changes), tmp_path)


@pytest.mark.slow
def test_a_lossy_line_along_y_agrees_with_scikit_rf(tmp_path):
    profile = {"polygons": [box(0, 0, 5, 15)], "ports": [[2.5, 15], [2.5, 0]]}
    substrate, sweep = {"roughness": 0}, {"start": 0.5, "stop": 8, "points": 16}
    network = simulated(
        design_of(profile, board=BARE, substrate=substrate, sweep=sweep), tmp_path, 0.6
    )
    line = MLine(
        network.frequency, w=5e-3, h=1.5e-3, t=35e-6, ep_r=4.4, tand=0.02, rough=0, z0_port=50
    ).line(15, "mm")
    assert np.abs(network.s - line.s).max() < 0.06
    lost, wanted = (1 - (np.abs(each.s) ** 2).sum(axis=1) for each in (network, line))
    assert lost == pytest.approx(wanted, rel=0.15, abs=0.01)


def line_under(width, height, substrate, board, cell_mm, folder):
    """Its impedance and effective er, at a frequency low enough to be static."""
    length, top = 20 * height, 4 / height
    sweep = {"start": top / 10, "stop": top, "points": 2}
    points = [[0, width], [length, width]]
    design = bare_strip(points, {"height": height, **substrate}, board=board, sweep=sweep)
    network = simulated(design, folder, cell_mm)
    (a, b), (c, _) = network.a[0]
    index = np.arccos(a).real * C0 / (2e-3 * np.pi * network.f[0] * length)
    return np.sqrt(b / c).real, index**2


@pytest.mark.slow
def test_a_line_under_a_lid_agrees_with_a_field_solution(tmp_path):
    found = line_under(1.7, 0.762, {"er": 3.66}, {"lid": 1.5}, 0.3, tmp_path)
    assert found == pytest.approx((44.11, 2.5634), rel=0.015)  # from data/cross-sections.csv


@pytest.mark.slow
def test_a_line_under_mask_agrees_with_the_spectral_solution(tmp_path):
    """Galerkin's method gives 54.29 ohm and 3.292 bare, and 52.99 ohm and 3.455 covered."""
    found = line_under(0.35, 0.2104, {"er": 4.4, "copper": 0}, {"mask": "covered"}, 0.1, tmp_path)
    assert found == pytest.approx((52.99, 3.455), rel=0.017)
