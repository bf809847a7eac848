"""Compact filters, the limits on the board, and advice that is followed."""

import re

import numpy as np
import pytest

import layoutgen
from analysis.progress import Meter
from analysis.response_surface import best_stretch
from layoutgen.measurement.retune import retuned
from tests.design.specs import SPECS, passing, stopping

THIN = {"preset": "FR4", "thickness": "0.8 mm"}
NOTCH = {"substrate": THIN, "spec": [passing(1.5, 1.6), stopping(2.4, 2.5, 20)]}
IN_BOARD = layoutgen.load(NOTCH, limits={"max_board": [32, 26], "min_width": 0.25})


@pytest.fixture(scope="module")
def compact():
    calls = []
    return layoutgen.design(IN_BOARD, progress=lambda *call: calls.append(call)), calls


@pytest.mark.slow
def test_harmonics_become_stop_bands_and_the_board_keeps_its_limit(run):
    bands = ["--pass", "1.5-2.1GHz", "--return-loss", 8, "--harmonics", 4, "--rejection", 0.1]
    made = run("design", *bands, "--max-board", "3x2.2cm", "--model", "line", "--json")
    written = layoutgen.load(made.json["file"])
    assert [band.band_ghz for band in written.spec] == [(1.5, 2.1), (3, 4.2), (4.5, 8.4)]
    assert written.limits.max_board_mm == (30, 22)
    assert made.json["board"]["length_mm"] <= 30
    assert made.json["board"]["breadth_mm"] <= 22


def test_a_compact_search_may_be_cancelled(tmp_path):
    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        layoutgen.design(NOTCH, tmp_path / "x.toml", shape="compact", progress=cancel)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_default_goes_compact_in_a_small_board_and_can_be_retuned(compact):
    result, calls = compact
    assert (result.passed, result.shape, result.findings) == (True, "compact", ())
    assert result.board.length <= 32
    assert result.board.breadth <= 26
    assert result.yield_result.share >= 0.9
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]
    saved = layoutgen.loads(result.design.to_toml())
    assert layoutgen.check(
        layoutgen.load(saved, analysis={"refinement": 2}, rules={"min_trace": 0.25})
    ).passed

    moved = layoutgen.load(saved, substrate={"er": 5.2})
    assert not layoutgen.check(moved).passed
    again = retuned(saved, moved, Meter(None)).response
    assert again.meets_spec
    assert best_stretch(again.frequency_hz, result.response.s, again.s) == pytest.approx(
        1, abs=0.005
    )


@pytest.mark.slow
def test_the_smallest_keeps_the_coppers_box_and_is_the_same_on_every_run(run, tmp_path):
    spec = layoutgen.load(NOTCH, limits={"max_length": 14, "max_width": 8})
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    made = run("design", "spec.toml", "--smallest", "-o", "a.toml")
    again = layoutgen.design(spec, smallest=True)
    assert made.status == 0
    assert f"Board            {again.board.length:.1f} by {again.board.breadth:.1f} mm" in made.out
    assert layoutgen.load("a.toml").profile == again.design.profile
    assert (np.array(again.copper_box_mm) <= [14, 8]).all()


@pytest.mark.slow
def test_the_board_that_is_advised_after_a_miss_will_do():
    missed = layoutgen.design(layoutgen.load(NOTCH, limits={"max_board": [23.5, 17.6]}))
    assert not missed.passed
    advised = re.search(r"With limits.max_board = \[(\S+), (\S+)\]", missed.explanation[-1])
    board = [float(size) for size in advised.groups()]
    assert layoutgen.design(layoutgen.load(NOTCH, limits={"max_board": board})).passed


@pytest.mark.slow
def test_every_change_that_is_advised_for_a_profile_meets_the_spec():
    spec = layoutgen.load(SPECS["small"], limits={"max_length": 22, "max_width": 6, "min_width": 1})
    advice = re.findall(r"With (.*) the spec is met", "\n".join(layoutgen.design(spec).explanation))
    assert advice
    for sentence in advice:
        limits = dict(re.findall(r"limits\.(\w+) = (\S+)", sentence))
        assert layoutgen.design(layoutgen.load(spec, limits=limits)).passed


@pytest.mark.slow
def test_a_board_that_few_real_ones_would_match_is_warned_of():
    """The limit on loss leaves room for a narrow notch only, which the laminate's er moves."""
    spec = {
        "substrate": {"preset": "JLC04161H-7628"},
        "spec": [passing(1.559, 1.61) | {"max_insertion_loss": 1.5}, stopping(2.4, 2.5, 30)],
    }
    loose = layoutgen.load(spec, limits={"max_board": [40, 30]}, tolerance={"er": 0.5})
    result = layoutgen.design(loose, shape="compact")
    [warning] = [finding for finding in result.findings if finding.rule == "low-yield"]
    assert (result.passed, result.yield_result.share < 0.9) == (True, True)
    assert "er ±0.5" in warning.message
    assert "--robust" in warning.mend


@pytest.mark.slow
def test_robust_keeps_a_compact_filter_within_its_spec_at_the_tolerances_limits():
    design = layoutgen.design(NOTCH, shape="compact", robust=True).design
    slab, spread = design.substrate, design.tolerance
    for sign in (-1, 1):
        moved = {"er": slab.er + sign * spread.er, "thickness": None}
        moved["height"] = slab.height_mm - sign * spread.height_mm
        assert layoutgen.check(layoutgen.load(design, substrate=moved)).response.meets_spec
