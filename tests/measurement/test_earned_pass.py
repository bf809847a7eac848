"""`compare` judges only what was measured. The board is the one in tests/data/faults/measured."""

from base64 import b64encode

import numpy as np
import pytest
import skrf
from matplotlib.figure import Figure

import layoutgen
from layoutgen.page import answers
from layoutgen.page.messages import MeasuredMessage
from layoutgen.report import measurement_report
from layoutgen.report.measurement_report import comparison_rows, spec_rows
from tests.measurement.bench import board, control, fault, line, measured, rules, save, with_s

BOARD = control()
F = BOARD.f
ONE_PATH = [[1, 0], [1, 0]]
FORWARD, REVERSE = (with_s(BOARD, way.s * ONE_PATH) for way in (BOARD, BOARD.flipped()))


def compare(data, design="notch", spec=None, **options):
    loaded = layoutgen.load(fault(f"{design}.toml"), **({"spec": spec} if spec else {}))
    data = fault(data) if isinstance(data, str) else data
    return layoutgen.compare(loaded, data, model="line", **options)


def statuses(comparison):
    return [row["status"] for row in comparison.to_dict()["spec"]]


def only_reason(comparison):
    [reason] = comparison.reasons.values()
    assert not comparison.meets_spec
    assert any(reason in row[3] for row in spec_rows(comparison))
    return reason


def test_the_whole_board_passes_without_a_word():
    comparison = compare("control.s2p")
    assert comparison.meets_spec
    assert not comparison.findings
    assert comparison.edges[0].found_hz == pytest.approx(1.859e9, abs=1e6)


def test_no_band_passes_across_a_gap(run):
    files = fault("notch-wide-stop.toml"), fault("two-segments.s2p")
    done = run("compare", *files, "--json", "--model", "line", "-o", "plot.svg")
    stop = done.json["spec"][2]
    assert (done.status, stop["status"]) == (1, "unverified")
    assert stop["reason"] == "no point from 1 to 2.4 GHz"
    assert compare("control.s2p", "notch-wide-stop").verdicts[2].status == "fail"


@pytest.mark.parametrize(
    ("kept", "reason"),
    [
        (F > 2.34e9, "no point from 2.3 to 2.35 GHz"),
        (F < 2.56e9, "no point from 2.55 to 2.6 GHz"),
        ((F < 2.36e9) | (F > 2.54e9), "no point from 2.35 to 2.55 GHz"),
        ((F < 2.2e9) | (F > 2.7e9), "no point lies in the band"),
    ],
)
def test_each_kind_of_gap_gets_its_own_reason(kept, reason):
    spec = [{"band": [2.3, 2.6], "min_rejection": 15}]
    assert only_reason(compare(BOARD[kept], spec=spec)) == reason


@pytest.mark.slow
def test_a_gap_counts_though_the_board_is_short():
    design = layoutgen.load(line(10), spec=[{"band": [1, 2], "max_insertion_loss": 1}])
    data = measured(board(design, np.r_[0.9:1.4:0.01, 1.7:2.1:0.01] * 1e9))
    assert only_reason(layoutgen.compare(design, data)) == "no point from 1.39 to 1.7 GHz"


def test_the_zeros_of_a_stopped_sweep_are_no_rejection():
    stopped = with_s(BOARD, BOARD.s * (F < 2.42e9)[:, None, None])
    assert only_reason(compare(stopped)) == "no point from 2.4 to 2.6 GHz"


def test_a_miss_between_the_last_point_and_the_bands_edge_is_no_pass():
    # The rejection is 18.4 dB at 2.25 GHz and 19.2 dB at 2.3, so it is under 19 at 2.26.
    level = dict(zip(F, -BOARD.s_db[:, 1, 0], strict=True))
    assert level[2.25e9] < 18.9 < 19.1 < level[2.3e9]
    comparison = compare(BOARD, spec=[{"band": [2.255, 2.6], "min_rejection": 19}])
    assert "between two points" in only_reason(comparison)


@pytest.mark.slow
def test_a_miss_on_a_crest_between_two_points_is_no_pass():
    design = line(150, width_mm=2)
    fine = board(design, np.linspace(0.1e9, 0.45e9, 141))
    crest = int(fine.s_db[:, 0, 0].argmax())
    coarse = fine[(crest + 12) % 24 :: 24]
    limit = -(fine.s_db[crest, 0, 0] + coarse.s_db[:, 0, 0].max()) / 2
    design = layoutgen.load(design, spec=[{"band": [0.2, 0.38], "min_return_loss": limit}])
    assert "between two points" in only_reason(
        layoutgen.compare(design, measured(coarse, 1e-6, farad=0, ohm=50, loss_db=0))
    )


def test_a_log_sweep_is_told_how_many_points_it_needs():
    comparison = compare("log-sweep.s2p", spec=[{"band": [2.3, 2.6], "min_rejection": 15}])
    # 185 mm on er 4.4 ripples every 390 MHz, so six points to a ripple are five steps in 300 MHz.
    assert only_reason(comparison).startswith("too few points in the band: it has 2,")
    assert "needs 6," in only_reason(comparison)


def test_no_figure_comes_from_inside_a_gap():
    comparison = compare("two-segments9.s2p", "notch9")
    [edge] = [edge for edge in comparison.edges if "lower" in edge.edge]
    assert edge.expected_hz == pytest.approx(2.04e9 * 1.02, rel=0.01)  # the board is 2 % low
    assert not any(edge.found_hz or edge.measured for edge in comparison.edges)
    assert comparison.figures.cutoff_hz is None
    assert [(band.low_hz, band.high_hz) for band in comparison.figures.stop_bands] == [(None, None)]
    assert "not measured" in dict(comparison_rows(comparison))["Stop band, lower edge"]
    figure = Figure()
    measurement_report.comparison_picture(comparison).draw(figure)
    curves = [curve for curve in figure.axes[0].get_lines() if curve.get_label()[0] == "S"]
    assert len(curves) == 3
    for curve in curves:
        ghz, level = curve.get_data()
        assert np.diff(ghz)[np.isfinite(np.diff(level))].max() < 0.031


def test_the_page_says_and_draws_the_same():
    design = layoutgen.load(fault("notch-wide-stop.toml"))
    file = {"name": "a.s2p", "content": b64encode(fault("two-segments.s2p").read_bytes())}
    answer = answers.comparison(MeasuredMessage(document=design.document, measured=[file]))
    assert answer["verdicts"][2][0] == "UNVERIFIED"
    assert answer["verdicts"][2][3].endswith("no point from 1 to 2.4 GHz")
    assert answer["curves"]["S21"]["S21"].count(None) == 1


def copying(network):
    return with_s(network, network.s + network.s[:, ::-1, ::-1])


def again(network):
    noise = np.random.default_rng(2).normal(size=network.s.shape)
    return with_s(network, network.s * (1.002 + 0.002j * noise))


@pytest.mark.parametrize(
    ("data", "rule"),
    [
        ("forward-only.s2p", "unmeasured-port"),
        (copying(FORWARD), "copied"),
        pytest.param([FORWARD, FORWARD], "same-direction", marks=pytest.mark.slow),
        ([FORWARD, again(FORWARD)], "same-direction"),
    ],
)
def test_one_port_cannot_pass_for_both(data, rule):
    comparison = compare(data, "notch-tight-match")
    assert only_reason(comparison) == "port 2 was not measured"
    assert {rule, "unmeasured-port"} <= rules(comparison)


@pytest.mark.parametrize(
    ("data", "ports"),
    [
        ([FORWARD, REVERSE], None),
        pytest.param([REVERSE, FORWARD], None, marks=pytest.mark.slow),
        ([copying(FORWARD), copying(REVERSE)], None),
        ([FORWARD[F < 1.6e9], FORWARD[F > 1.5e9], REVERSE[1::2]], None),
        pytest.param([FORWARD, REVERSE], ["1,2", "2,1"], marks=pytest.mark.slow),
    ],
)
def test_both_directions_settle_it(data, ports):
    verdict = compare(data, "notch-tight-match", ports=ports).verdicts[0]
    assert verdict.status == "fail"
    assert verdict.worst_db == pytest.approx(-BOARD.s_db[F <= 1e9, 1, 1].max())


@pytest.mark.slow
def test_both_directions_can_pass_on_the_command_line(run, tmp_path):
    files = fault("forward-only.s2p"), save(REVERSE, tmp_path / "back.s2p")
    flags = "--ports", "1,2", "--ports", "2,1", "--model", "line", "-o", "plot.svg"
    assert run("compare", fault("notch.toml"), *files, *flags).status == 0


@pytest.mark.parametrize("second", [FORWARD, again(FORWARD)])
def test_the_same_direction_is_not_taken_on_trust(second):
    for ports in (["1,2", "2,1"], ["2,1", "1,2"]):
        with pytest.raises(layoutgen.InputError, match="same port"):
            compare([FORWARD, second], ports=ports)


@pytest.mark.slow
def test_a_symmetric_boards_direction_has_to_be_given():
    design = layoutgen.load(line(50, 2.5), spec=[{"band": [0.1, 2], "min_return_loss": 10}])
    whole = measured(board(design, F[1:]))
    both = [with_s(whole, way.s * ONE_PATH) for way in (whole, whole.flipped())]
    assert only_reason(layoutgen.compare(design, both)) == "port 2 was not measured"
    assert layoutgen.compare(design, both, ports=[(1, 2), (2, 1)]).meets_spec


def test_segments_join_and_another_board_does_not():
    assert compare([BOARD[F > 1.5e9], BOARD[F < 1.6e9]]).s == pytest.approx(BOARD.s)
    with pytest.raises(layoutgen.InputError, match="one board only"):
        compare([BOARD, with_s(BOARD, BOARD.s[::-1])])


def test_the_worse_of_two_sweeps_is_judged():
    assert statuses(compare([BOARD, with_s(BOARD, BOARD.s * 0.902)]))[1] == "fail"


def test_a_stray_point_is_named_and_left_out():
    comparison = compare("one-bad-point.s2p")
    assert comparison.edges[0].found_hz == pytest.approx(1.859e9, abs=1e6)
    assert "S21 has a stray point at 1.5 GHz" in str(comparison.findings[0])
    assert abs(comparison.worst_differences[1].difference_db) < 5
    inside = compare("one-bad-point.s2p", spec=[{"band": [0, 1.6], "max_insertion_loss": 3}])
    assert only_reason(inside) == "a stray point at 1.5 GHz misses it"
    alone = compare("one-bad-point.s2p", spec=[{"band": [1.49, 1.51], "min_rejection": 20}])
    assert not alone.meets_spec


def test_a_narrow_resonance_is_no_stray():
    media = skrf.media.DefinedGammaZ0(BOARD.frequency, z0=50)
    trap = media.shunt(
        media.resistor(5)
        ** media.inductor(1e-5)
        ** media.capacitor(1 / (1e-5 * (2 * np.pi * 0.5e9) ** 2))
        ** media.short()
    )
    data = trap**BOARD
    for seen in (data, with_s(data, data.s * ONE_PATH)):
        comparison = compare(seen)
        assert "narrow-resonance" in rules(comparison)
        assert "stray-point" not in rules(comparison)
        assert statuses(comparison)[:2] == ["fail", "fail"]
    assert statuses(compare(with_s(data, data.s * [[0, 0], [1, 0]])))[0] == "unverified"


@pytest.mark.parametrize("scale", [0.53, 1.47])
def test_an_edge_that_has_moved_far_gets_its_shift(scale):
    design = layoutgen.load(fault("notch.toml"), sweep={"stop": 4.5})
    moved = skrf.Network(frequency=skrf.Frequency.from_f(F * scale, unit="Hz"), s=BOARD.s)
    edges = layoutgen.compare(design, moved, model="line").edges
    expected = np.array([1.859e9, 2.359e9, 2.619e9]) * scale
    assert [edge.found_hz for edge in edges[:3]] == pytest.approx(expected, rel=1e-3)


def test_an_attenuator_or_an_open_cable_earns_no_rejection():
    spec = [{"band": [2.0, 2.6], "min_rejection": 15}]
    assert "uncalibrated" in only_reason(compare(with_s(BOARD, BOARD.s * 0.3), spec=spec))
    unplugged = with_s(BOARD, BOARD.s * [[0, 1e-3], [1e-3, 0]])[F > 0.5e9]
    assert "does not look like" in only_reason(compare(unplugged, spec=spec))
