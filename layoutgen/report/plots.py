"""The plots of a design, on axes that the caller places, and its whole pictures."""

from collections.abc import Sequence
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from analysis.constants import Reals
from analysis.twoport import decibels
from layoutgen.board.model import Board
from layoutgen.polygons import vertices
from layoutgen.prediction.response import Response
from layoutgen.report import canvas
from layoutgen.report.board_view import coats
from layoutgen.report.canvas import Picture
from layoutgen.report.response_plot import (
    ResponseAxes,
    add_legend,
    draw_response,
    shade_above_ceiling,
)
from layoutgen.report.result import CheckResult
from layoutgen.units import to_ghz, to_mm

if TYPE_CHECKING:
    from analysis.fullwave.current import SurfaceCurrent
    from layoutgen.tolerances.monte_carlo import Influence

_CURRENT_RANGE_DB = 50
_HEADING_INCHES = 0.65


def draw_board(axes: Axes, board: Board) -> None:
    for colour, shapes in coats(board):
        outlines = [vertices(shape) for shape in shapes]
        axes.add_collection(PolyCollection(outlines, fc=colour, ec=colour, lw=0.15), autolim=False)
    axes.set(xlim=(0, board.length), ylim=(0, board.breadth), aspect="equal")
    axes.set_axis_off()


def draw_profile(axes: Axes, result: CheckResult) -> None:
    """Impedance and width from edge to edge, the launches included."""
    strip = result.strip
    z_mm = to_mm(strip.z)
    impedance = result.design.cross_section.static(strip.width).impedance
    axes.plot(z_mm, impedance, color=canvas.THROUGH)
    axes.set(xlabel="Position along the board (mm)", ylim=(0, impedance.max() * 1.1))
    axes.set_ylabel("Impedance (ohm)", color=canvas.THROUGH)
    right = axes.twinx()
    right.plot(z_mm, to_mm(strip.width), color=canvas.REFLECTED, lw=1)
    right.set_ylabel("Width (mm)", color=canvas.REFLECTED)
    right.set_ylim(0, 1.1 * to_mm(strip.width.max()))
    right.grid(False)
    right.spines["right"].set_visible(True)


def draw_line_model(axes: Axes, line: Response) -> None:
    ghz, through = to_ghz(line.frequency_hz), decibels(line.s[:, 1, 0])
    axes.plot(ghz, through, ":", color=canvas.INK, lw=1, zorder=1.9, label="line model")


def draw_radiation(axes: Axes, response: Response) -> None:
    ghz, percent = to_ghz(response.frequency_hz), 100 * np.asarray(response.radiated)
    axes.plot(ghz, percent, color=canvas.OTHER)
    axes.fill_between(ghz, percent, color=canvas.OTHER, alpha=0.15, lw=0)
    axes.set(xlabel="Frequency (GHz)", ylabel="Radiated (%)", xlim=(ghz[0], ghz[-1]))
    axes.set_ylim(0, max(1.1 * percent.max(), 5))
    shade_above_ceiling(axes, response)


def current_picture(
    current: "SurfaceCurrent", width_inches: float, tallest_inches: float = 4.5
) -> Picture:
    # The density is unbounded at the very edge, so the scale's top is a high percentile.
    level = decibels(current.density / np.percentile(current.density, 99.5))

    x, y = to_mm(current.points).T
    # The axes' height follows the copper's shape, with room below for the labels.
    height = float(np.clip(0.8 * width_inches * 1.1 * np.ptp(y) / np.ptp(x), 1.4, tallest_inches))
    bottom, tall = 0.48 / (height + 0.6), height / (height + 0.6)

    def draw(figure: Figure) -> None:
        left, right = 0.63 / width_inches, 1 - 1.17 / width_inches
        axes = figure.add_axes((left, bottom, right - left, tall))
        mesh = axes.tripcolor(
            Triangulation(x, y, current.triangles), level, shading="gouraud", cmap="inferno"
        )
        mesh.set_clim(-_CURRENT_RANGE_DB, 0)
        axes.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
        axes.margins(0.01, 0.05)
        axes.grid(False)
        figure.colorbar(mesh, axes.inset_axes((1.02, 0, 0.02, 1)), label="|J| (dB)")

    return Picture(draw, (width_inches, height + 0.6))


def board_picture(result: CheckResult, *, headed: bool = True) -> Picture:
    """Board and response at a glance, and if `headed` the name and the verdict above them."""
    design, board = result.design, result.board
    height = 6 - _HEADING_INCHES * (not headed)

    def draw(figure: Figure) -> None:
        if headed:
            canvas.put_title(figure, design.title, 0.075, 5.67 / height)
            colour = canvas.OTHER if result.passed else canvas.LIMIT
            figure.text(0.075, 5.43 / height, result.verdict, color=colour, size=10)
        caption = (
            f"{board.length:.1f} × {board.breadth:.1f} mm on {design.substrate.title}, "
            f"{design.substrate.height_mm:g} mm high. Predicted in the {result.response.model} "
            "model:"
        )
        figure.text(0.075, 3.28 / height, caption, color=canvas.MUTED)
        draw_board(figure.add_axes((0.075, 3.51 / height, 0.9, 1.77 / height)), board)
        axes = ResponseAxes.within(figure, (0.075, 0.51 / height, 0.9, 2.43 / height))
        draw_response(axes, result.response)
        add_legend(axes.whole)

    return Picture(draw, (9, height))


def response_picture(response: Response, line: Response | None = None) -> Picture:
    """`line` is the same design in the line model, to set beside full wave."""

    def draw(figure: Figure) -> None:
        axes = ResponseAxes.within(figure, (0.07, 0.135, 0.91, 0.775))
        draw_response(axes, response)
        if line:
            for each in axes:
                draw_line_model(each, line)
        add_legend(axes.whole)

    return Picture(draw, (9, 3.6))


def yield_picture(
    nominal: Response,
    verdict: str,
    spread: tuple[Reals, Reals, int],
    influences: Sequence["Influence"],
) -> Picture:
    """`spread` is the frequencies, the least and greatest levels, and the number of samples."""
    frequency, (least, greatest), boards = spread

    def draw(figure: Figure) -> None:
        canvas.put_title(figure, nominal.design.title, 0.075, 0.945)
        figure.text(0.075, 0.925, fill(verdict, 115), size=10, va="top")
        axes, ghz = ResponseAxes.within(figure, (0.075, 0.36, 0.9, 0.465)), to_ghz(frequency)
        through = least[:, 1, 0], greatest[:, 1, 0]
        draw_response(axes, nominal, np.interp(nominal.frequency_hz, frequency, through[0]))
        # The spec judges the worse of the two ports.
        reflected = [level[:, [0, 1], [0, 1]].max(axis=1) for level in (least, greatest)]
        axes.whole.fill_between(ghz, *reflected, fc=canvas.REFLECTED, alpha=0.22, lw=0)
        for each in axes:
            label = f"range of {boards} boards"
            each.fill_between(ghz, *through, fc=canvas.THROUGH, alpha=0.22, lw=0, label=label)
        add_legend(axes.whole)
        _draw_influences(figure.add_axes((0.2, 0.085, 0.775, 0.17)), influences)

    return Picture(draw, (9, 6))


def _draw_influences(axes: Axes, influences: Sequence["Influence"]) -> None:
    lost = [max(influence.margin_lost_db, 0) for influence in influences]
    bars = axes.barh([str(influence) for influence in influences], lost, color=canvas.THROUGH)
    axes.bar_label(bars, fmt="%.2f", padding=3)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set_xlim(0, 1.1 * max(*lost, 0.1))
    axes.set_xlabel("Weighted margin lost with one tolerance alone at its limit (dB)")
