"""The coupon, and designs retuned for what it shows."""

import numpy as np
import pytest

import layoutgen
from layoutgen.measurement.retune import retuned
from layoutgen.prediction.solvers import LineSolver
from layoutgen.synthesis import copper_of
from tests.measurement.bench import SWEEP, board, measured

FR4 = {"er": 4.4, "height": 0.8, "tan_delta": 0.02}
PROFILES = {
    "cells": {"cells": 5, "cell_length": 30, "z_min": 25, "z_max": 100},
    "widths": {"points": [[15 * n, (1.5, 5, 1.5, 0.3)[n % 4]] for n in range(17)]},
    "impedances": {
        "impedances": [[15 * (n + e), (30, 90)[n % 2]] for n in range(7) for e in (0, 1)]
    },
}


def edges_by_scikit_rf(design):
    frequency = np.linspace(0.5e9, 4e9, 176)
    over = board(design, frequency, slice_mm=2.5).s_db[:, 1, 0] + 20
    before = np.flatnonzero(np.diff(np.sign(over)))[:2]
    return frequency[before] + 20e6 * over[before] / (over[before] - over[before + 1])


@pytest.mark.parametrize("kind", PROFILES)
def test_a_retuned_design_has_its_bands_where_they_were_meant(kind):
    bare = {"connector": "none", "feed_length": 0}
    old = layoutgen.load(
        {"substrate": FR4, "profile": PROFILES[kind], "board": bare, "sweep": {"stop": 4}},
        analysis={"model": "line"},
    )
    moved = layoutgen.load(old, substrate={"er": 5.0})
    retuning = retuned(old, moved, None)
    meant = edges_by_scikit_rf(old)
    assert len(meant) == 2
    assert (edges_by_scikit_rf(moved) < 0.97 * meant).all()
    assert edges_by_scikit_rf(retuning.design) == pytest.approx(meant, rel=0.004)
    assert abs(retuning.worst_shift_percent) < 0.5


@pytest.mark.slow
def test_a_coupon_has_the_filters_launches_and_its_files_serve_fit(run, tmp_path):
    design = layoutgen.load("uniform-s2130", name="滤波器 1", board={"feed_length": 12})
    (tmp_path / "filter.toml").write_text(design.to_toml(), encoding="utf-8")
    done = run("coupon", "filter.toml", "-o", "coupon", "--json")
    assert done.status == 0
    launch, near_edge = copper_of(design).strip, np.linspace(0, 11.9e-3, 50)
    boards = []
    for which, length_mm in (("short", 44), ("long", 144)):
        path = tmp_path / "coupon" / f"滤波器 1-coupon-{which}.toml"
        assert path.with_name(f"{path.stem}-gerber.zip").exists()
        assert done.json[which]["board"]["length_mm"] == length_mm
        strip = copper_of(layoutgen.load(path)).strip
        assert strip.width_at(near_edge) == pytest.approx(launch.width_at(near_edge), abs=1e-6)
        boards.append((path, measured(board(path, SWEEP[::3], er=5.3))))
    result = layoutgen.fit(boards)
    assert result.confident
    assert result.er == pytest.approx(5.3, rel=0.003)


@pytest.mark.slow
def test_a_measured_fixture_takes_the_place_of_a_relieved_launchs_delay():
    plain = {"substrate": {"preset": "JLC04161H-7628"}, "sweep": {"stop": 6, "points": 31}}
    design = layoutgen.load(plain, profile={"points": [[0, 0.36], [20, 0.36]]})
    fixture = {"connector": design.board.connector, "delay_ps": 40}
    seen = layoutgen.analyze(layoutgen.load(design, fixture=fixture))
    copper, frequency = copper_of(design), seen.frequency_hz
    bare = LineSolver(design).solve(copper, frequency).s[:, 1, 0]
    assert abs(np.angle(layoutgen.analyze(design).s[-1, 1, 0] / bare[-1], deg=True)) > 1
    delayed = bare * np.exp(-2j * np.pi * frequency * 80e-12)
    assert np.angle(seen.s[:, 1, 0] / delayed, deg=True) == pytest.approx(0, abs=0.05)
