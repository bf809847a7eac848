"""Measurements over their models: the figures in words, and the pictures."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.constants import Complexes, Reals
from analysis.metrics import figures_of
from analysis.twoport import decibels
from layoutgen.measurement.comparison import Comparison
from layoutgen.measurement.dut import Laminate
from layoutgen.measurement.edges import EdgeShift
from layoutgen.measurement.laminate_fit import FitResult, FittedBoard
from layoutgen.measurement.reading.trace import ENTRIES
from layoutgen.measurement.retune import Retuning
from layoutgen.report import canvas
from layoutgen.report.canvas import Picture
from layoutgen.report.response_plot import ResponseAxes, add_legend, draw_frame, scale_close_up
from layoutgen.report.scales import CloseUp, close_up_on
from layoutgen.report.tables import verdict_row
from layoutgen.units import gigahertz, to_ghz

_EDGES_LISTED = 7
_GAPS_LISTED = 3
_DASHES = (0, (4, 2))
_TITLE_LETTERS = 60
_THROUGH = ("S21", "S12")


def comparison_rows(comparison: Comparison) -> list[tuple[str, str]]:
    """Labels and values."""
    frequency, response = comparison.frequency_hz, comparison.response
    span = f"{len(frequency)} points from {gigahertz(frequency[0])} to {gigahertz(frequency[-1])}"
    rows = [
        ("Measured", f"{', '.join(comparison.measured)} at {span}"),
        *_gap_rows(comparison.gaps_hz),
        ("Model", f"{response.model}, valid up to {gigahertz(response.ceiling.frequency_hz, 3)}"),
        *edge_rows(comparison.edges, "predicted", "measured"),
    ]
    if comparison.extra_loss_db is not None:
        rows.append(("Extra loss", f"{comparison.extra_loss_db:+.2f} dB, the pass band's median"))
    for worst in comparison.worst_differences:
        value = f"{worst.difference_db:+.2f} dB at {gigahertz(worst.frequency_hz)}"
        rows.append((f"Worst difference, {worst.parameter}", value))
    return rows


def _gap_rows(gaps: list[tuple[float, float]]) -> list[tuple[str, str]]:
    spans = [f"{to_ghz(low):.4g} to {gigahertz(high)}" for low, high in gaps[:_GAPS_LISTED]]
    more = f", and {len(gaps) - len(spans)} more" if len(gaps) > len(spans) else ""
    return [("No points", ", ".join(spans) + more)] if gaps else []


def edge_rows(edges: Iterable[EdgeShift], expected: str, found: str) -> list[tuple[str, str]]:
    """The edges under the model's ceiling. `expected` and `found` name the two sides."""
    rows = []
    for edge in [edge for edge in edges if edge.verified][:_EDGES_LISTED]:
        other = f"none {found}" if edge.measured else "not measured: it may lie in a gap"
        if edge.found_hz is not None:
            other = f"{found} {gigahertz(edge.found_hz)} ({edge.shift_percent:+.2f} %)"
        rows.append((edge.edge.capitalize(), f"{expected} {gigahertz(edge.expected_hz)}, {other}"))
    return rows


def spec_rows(comparison: Comparison) -> list[tuple[str, str, str, str]]:
    """Status, requirement, worst point and margin."""
    rows, reasons = [], comparison.reasons
    for verdict in comparison.verdicts:
        status, need, worst, margin = verdict_row(verdict)
        reason = reasons.get(verdict.requirement)
        rows.append((status, need, worst, f"{margin}, but {reason}" if reason else margin))
    unmeasured = comparison.unmeasured
    return rows + [("UNVERIFIED", str(need), "not measured", reasons[need]) for need in unmeasured]


def fit_rows(result: FitResult) -> list[tuple[str, str]]:
    """Labels and values."""
    stated = Laminate.stated_in(result.boards[0].design)
    er = f"{result.er:.3f} ± {result.er_uncertainty:.3f}"
    tan_delta = f"{result.tan_delta:.4f} ± {result.tan_delta_uncertainty:.4f}"
    rows = [
        ("er at 1 GHz", f"{er} (the design has {stated.er:.4g})"),
        ("tan_delta at 1 GHz", f"{tan_delta} (the design has {abs(stated.tan_delta):.3g})"),
    ]
    if result.etch_mm is not None and result.etch_uncertainty_mm is not None:
        etch = f"{result.etch_mm * 1e3:+.0f} ± {result.etch_uncertainty_mm * 1e3:.0f} um"
        rows.append(("Etch", f"{etch} on the strip's width"))
    connector = f"{result.connector_loss_db:.3f} dB at 1 GHz"
    if result.connector_delay_s is not None and result.connector_delay_uncertainty_s is not None:
        delay, spread = result.connector_delay_s, result.connector_delay_uncertainty_s
        connector = f"{delay * 1e12:.1f} ± {spread * 1e12:.1f} ps, {connector}"
    if result.height_ratio != 1:
        rows.append(("Height", f"{100 * (result.height_ratio - 1):+.1f} % on the design's"))
    if result.connector_loss_db or result.connector_delay_s is not None:
        rows.append(("Each connector", connector))
    for board in result.boards:
        used = f"{board.model} model up to {gigahertz(board.frequency_hz[-1])}"
        rows.append(("Board", f"{board.origin}: {used}, {100 * board.misfit:.1f} % unexplained"))
    return rows


def retuning_rows(retuning: Retuning) -> list[tuple[str, str]]:
    return [
        ("Model", retuning.response.model),
        ("Profile length", f"{100 * (retuning.length_ratio - 1):+.2f} %"),
        *edge_rows(retuning.edges, "meant", "retuned"),
    ]


def comparison_picture(comparison: Comparison) -> Picture:
    response = comparison.response

    def draw(figure: Figure) -> None:
        files = " + ".join(Path(origin).name for origin in comparison.origin.split(" + "))
        files = files if len(files) <= _TITLE_LETTERS else f"{files[:_TITLE_LETTERS]}..."
        canvas.put_title(figure, f"{response.design.title}: {files}", 0.075, 0.94)
        caption = f"Solid: measured. Dashed: predicted by the {response.model} model."
        figure.text(0.075, 0.895, caption, color=canvas.MUTED)
        axes = ResponseAxes.within(figure, (0.075, 0.1, 0.9, 0.73))
        # Only a spec gives a reason to look past what was measured.
        framed = comparison.unbroken if response.design.spec else response
        draw_frame(axes, framed, measured_close_up(comparison))
        names = drawn_traces(comparison)
        _draw_comparison(axes.whole, comparison, names)
        _draw_comparison(axes.close_up, comparison, [name for name in names if name in _THROUGH])
        if not comparison.figures:
            for each in axes:
                _draw_unmeasured(each, framed.frequency_hz, framed.s)
        add_legend(axes.whole)

    return Picture(draw, (9, 5.2))


def measured_close_up(comparison: Comparison) -> CloseUp:
    """It holds the measured transmission as well as the predicted one."""
    predicted = comparison.unbroken
    curves = [(predicted.frequency_hz, decibels(predicted.s[:, 1, 0]))]
    curves += [comparison.curve(name) for name in drawn_traces(comparison) if name in _THROUGH]
    curves = [curve for curve in curves if len(curve[0])]
    return close_up_on(curves, predicted.design.spec, predicted.figures.pass_bands)


def drawn_traces(comparison: Comparison) -> list[str]:
    """Both reflections, as the worse one is judged, and one transmission."""
    names = comparison.measured
    return [name for name in names if name != "S12" or "S21" not in names]


def _draw_comparison(axes: Axes, comparison: Comparison, names: list[str]) -> None:
    predicted, labels = comparison.unbroken, iter(["stray point"])
    for name in names:
        colour = {"S11": canvas.REFLECTED, "S22": canvas.OTHER}.get(name, canvas.THROUGH)
        frequency, level = comparison.curve(name)
        axes.plot(to_ghz(frequency), level, color=colour, label=name)
        beside = np.isnan(np.pad(level, 1, constant_values=np.nan))
        alone = beside[:-2] & beside[2:]  # a line does not show these
        axes.plot(to_ghz(frequency[alone]), level[alone], ".", color=colour)
        modelled = decibels(predicted.s[:, *ENTRIES[name]])
        axes.plot(to_ghz(predicted.frequency_hz), modelled, color=colour, lw=1, ls=_DASHES)
        if strays := comparison.traces[name].at(comparison.traces[name].stray):
            place = to_ghz(strays.frequency_hz), decibels(strays.values)
            axes.plot(*place, "x", color=colour, label=next(labels, None))
    for number, gap in enumerate(comparison.gaps_hz):
        label = None if number else "no points"
        axes.axvspan(*map(to_ghz, gap), fc="#f3ecd9", alpha=0.6, lw=0, zorder=0, label=label)


def _draw_unmeasured(axes: Axes, frequency: Reals, model: Complexes) -> None:
    """The model's S21, where only a reflection was measured."""
    curve = to_ghz(frequency), decibels(model[:, 1, 0])
    axes.plot(*curve, color=canvas.THROUGH, lw=1, ls=_DASHES, label="predicted S21")


def _draw_over(
    axes: Axes, frequency: Reals, measured: Complexes, model: Complexes, names: tuple[str, ...]
) -> None:
    for name, colour in _shown(names):
        levels, modelled = (decibels(s[:, *ENTRIES[name]]) for s in (measured, model))
        axes.plot(to_ghz(frequency), levels, color=colour, label=name)
        axes.plot(to_ghz(frequency), modelled, color=colour, lw=1, ls=_DASHES)


def _shown(names: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """One reflection and one transmission, of those that were measured, each with its colour."""
    for choices, colour in ((("S11", "S22"), canvas.REFLECTED), (_THROUGH, canvas.THROUGH)):
        yield from [(name, colour) for name in choices if name in names][:1]


def fit_picture(result: FitResult) -> Picture:
    """For each board its levels, a close-up of them, and what the fit leaves unexplained."""

    def draw(figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        verdict = "" if result.confident else " (not confident)"
        values = f"er {result.er:.3f}, tan_delta {result.tan_delta:.4f}{verdict}"
        figure.suptitle(f"{values}. Solid: measured. Dashed: fitted.", size=11)
        grid = figure.subplots(len(result.boards), 3, squeeze=False, width_ratios=(5, 2, 3))
        for board, (levels, close_up, errors) in zip(result.boards, grid, strict=True):
            through = tuple(name for name in board.measured if name in _THROUGH)
            for axes, names in ((levels, board.measured), (close_up, through)):
                _draw_over(axes, board.frequency_hz, board.s, board.fitted_s, names)
            if not through:
                _draw_unmeasured(close_up, board.frequency_hz, board.fitted_s)
            scale_close_up(close_up, _fitted_close_up(board, through))
            name = Path(board.origin).name.encode("ascii", "replace").decode()[:60]
            levels.set_title(f"{name}, {board.model} model", loc="left", size=9, pad=20)
            levels.set(xlabel="Frequency (GHz)", ylabel="dB")
            levels.set_ylim(max(levels.get_ylim()[0], -60), 2)
            add_legend(levels)
            _draw_errors(errors, board)

    return Picture(draw, (9, 0.4 + 2.7 * len(result.boards)))


def _fitted_close_up(board: FittedBoard, through: tuple[str, ...]) -> CloseUp:
    frequency = board.frequency_hz
    curves = [(frequency, decibels(board.fitted_s[:, 1, 0]))]
    curves += [(frequency, decibels(board.s[:, *ENTRIES[name]])) for name in through]
    found = figures_of(frequency, board.fitted_s, np.inf, 0.0).pass_bands
    return close_up_on(curves, board.design.spec, found)


def _draw_errors(axes: Axes, board: FittedBoard) -> None:
    fitted = board.fitted_s if board.s.imag.any() else np.abs(board.fitted_s)
    for name, colour in _shown(board.measured):
        error = (board.s - fitted)[:, *ENTRIES[name]]
        axes.plot(to_ghz(board.frequency_hz), np.abs(error), color=colour, lw=1)
    axes.set(xlabel="Frequency (GHz)", ylabel="|measured − fitted|")
    axes.set_ylim(bottom=0)
