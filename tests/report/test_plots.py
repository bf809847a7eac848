"""Every response plot: its close-up, and how far it reaches."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import layoutgen
from tests.designs import bare_strip

C0_MM_GHZ = 299.792458
PASS = {"band": [0, 0.3], "max_insertion_loss": 0.5}


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def wide_section(*spec, **tables):
    """100 mm of very wide line in air. It stops most at a quarter wave, and passes at a half."""
    points = [[0, 2.46], [0, 40], [100, 40], [100, 2.46]]
    air = {"er": 1, "height": 0.5, "copper": 0}
    return bare_strip(points, air, spec=list(spec), **tables)


def curves(axes):
    return {line.get_label(): line.get_xydata() for line in axes.get_lines()}


def test_a_plot_reaches_the_half_wave_resonance_above_a_stop_band():
    response = layoutgen.analyze(wide_section(PASS, {"band": [0.7, 0.8], "min_rejection": 12}))
    whole, half_wave = response.plot().axes[0], C0_MM_GHZ / 200
    assert response.frequency_hz[-1] == 1e9  # what is judged and written stays as it was
    assert whole.get_xlim()[1] > 1.05 * half_wave
    assert curves(whole)["first spurious"][0, 0] == pytest.approx(half_wave, rel=0.03)
    ghz, level = curves(whole)["past the sweep"].T
    assert ghz[level.argmax()] == pytest.approx(half_wave, rel=0.01)


def test_above_a_pass_band_the_spurious_band_is_the_next_null():
    spec = {"band": [0.7, 0.8], "min_rejection": 12}, {"band": [1.49, 1.51], "min_return_loss": 3}
    whole = layoutgen.analyze(wide_section(*spec)).plot().axes[0]
    assert curves(whole)["first spurious"][0, 0] == pytest.approx(0.75 * C0_MM_GHZ / 100, rel=0.01)


@pytest.mark.parametrize("spec", [[], [PASS]])
def test_with_nothing_to_stop_a_plot_ends_with_the_sweep(spec):
    whole = layoutgen.analyze(wide_section(*spec, sweep={"stop": 1})).plot().axes[0]
    assert whole.get_xlim()[1] == 1
    assert "past the sweep" not in curves(whole)


def test_nothing_is_sought_above_the_models_ceiling():
    stop = {"band": [4, 5], "min_rejection": 30}
    design = layoutgen.load("uniform-s2130", profile={"z_min": 18}, spec=[stop], sweep={"stop": 5})
    response = layoutgen.analyze(design)
    reach_hz = response.plot().axes[0].get_xlim()[1] * 1e9
    assert reach_hz <= max(response.ceiling.frequency_hz, 5e9) * (1 + 1e-9)


def test_a_coarse_sweep_finds_the_same_spurious_band():
    designs = [layoutgen.load("bandstop-fr4-sma", sweep={"points": n}) for n in (11, 1001)]
    coarse, fine = (curves(layoutgen.analyze(d).plot().axes[0])["first spurious"] for d in designs)
    assert coarse == pytest.approx(fine, rel=0.01)


def test_a_sweep_without_a_pass_band_does_not_call_its_close_up_one():
    design = layoutgen.load("bandstop-fr4-sma", sweep={"start": 2, "stop": 2.5})
    assert layoutgen.analyze(design).plot().axes[1].get_xlabel() == "Highest S21 (GHz)"


def results_with_a_plot(tmp_path):
    design = layoutgen.load("bandstop-fr4-sma", sweep={"stop": 2.6})
    lossier = layoutgen.load(design, substrate={"tan_delta": 0.06}, sweep={"stop": 5})
    layoutgen.analyze(lossier, tmp_path / "board.s2p")
    yield layoutgen.analyze(design).plot(), 0.73
    yield layoutgen.check(design).plot(), 0.73
    yield layoutgen.estimate_yield(design, samples=20)._view().picture.figure(), 0.73
    worst = layoutgen.analyze(lossier).figures.pass_band.insertion_loss_db
    yield layoutgen.compare(design, tmp_path / "board.s2p").plot(), worst


def test_every_plot_shows_a_third_of_a_decibel_and_the_spurious_band(tmp_path):
    for figure, worst_db in results_with_a_plot(tmp_path):
        by_label = {axes.get_xlabel(): axes for axes in figure.axes}
        whole, close_up = by_label["Frequency (GHz)"], by_label["Pass band (GHz)"]
        (low, high), (floor, top) = close_up.get_xlim(), close_up.get_ylim()
        assert 1 < low < 1.085 < 1.095 < high < 1.2
        assert floor < -max(worst_db, 1.2) < 0 <= top
        inches = close_up.get_position().height * figure.get_figheight()
        assert 25.4 * inches * 0.3 / (top - floor) > 5  # mm on paper
        assert np.diff(close_up.get_yticks()).max() <= 0.5
        assert whole.get_xlim()[1] > 3.6  # the cells' Bragg band has ended by 3.4 GHz


@pytest.mark.parametrize(
    "changes",
    [
        {"sweep": {"points": 2}},
        {"sweep": {"start": 2.2, "stop": 2.7}},
        {"sweep": {"start": 2.2, "stop": 2.7}, "spec": None},
        {
            "spec": [
                {"band": [1, 1], "max_insertion_loss": 1},
                {"band": [2.4, 2.4], "min_rejection": 9},
            ]
        },
        {"substrate": {"tan_delta": 0.3}},
    ],
)
def test_an_odd_sweep_or_spec_still_has_its_curve_in_the_close_up(changes):
    close_up = layoutgen.analyze(layoutgen.load("bandstop-fr4-sma", **changes)).plot().axes[1]
    (low, high), (floor, top) = close_up.get_xlim(), close_up.get_ylim()
    levels = np.interp(np.linspace(low, high, 200), *curves(close_up)["S21"].T)
    assert ((floor < levels) & (levels < top)).any()


@pytest.mark.slow
def test_the_step_where_the_sweep_ends_is_not_taken_for_a_band():
    drawn = curves(layoutgen.check("notch-fr4-sma").response.plot().axes[0])
    ghz, level = drawn["past the sweep"].T
    assert drawn["first spurious"][0, 0] == ghz[level.argmin()] > 5.2


@pytest.mark.slow
@pytest.mark.parametrize("template", ["harmonic-2g4", "harmonic-915", "lowpass-fr4-sma"])
def test_the_coarser_outlook_is_within_a_decibel_of_a_longer_sweep(template):
    response = layoutgen.check(template).response
    ghz, level = curves(response.plot().axes[0])["past the sweep"].T
    longer = layoutgen.check(layoutgen.load(template, sweep={"stop": ghz[-1]})).response
    wanted = np.interp(ghz, longer.frequency_hz / 1e9, 20 * np.log10(abs(longer.s[:, 1, 0])))
    assert wanted.max() > -10
    assert abs(level - wanted)[wanted > -20].max() < 1
