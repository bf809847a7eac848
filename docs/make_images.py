"""Makes the docs' pictures, but for openEMS's and the page's: `python -m docs.make_images`."""

import shutil
import tempfile
from pathlib import Path

import layoutgen
from analysis.twoport import decibels
from layoutgen.report import canvas
from layoutgen.report.plots import draw_board
from layoutgen.report.response_plot import ResponseAxes, add_legend, draw_response
from tests.fullwave import references

IMAGES = Path(__file__).with_name("images")
INCHES_A_MM = 4.3 / 122
PAPER_FIGURES = {
    "Figure 3": ("uniform-er2p2", 18),
    "Figure 4, sine": ("ratio-sine-er2p2", 20),
    "Figure 4, triangle": ("ratio-triangle-er2p2", 20),
    "Figure 5": ("lowpass-er2p2", 80),
    "Figure 7a": ("uniform-s2130", 10),
    "Figure 7b": ("ratio-s2130", 8),
}


def draw_paper_figures(figure):
    height = 1 / len(PAPER_FIGURES)
    for row, (label, (template, stop)) in enumerate(PAPER_FIGURES.items(), 1):
        axes = ResponseAxes.within(figure, (0.08, 1 - (row - 0.23) * height, 0.9, 0.55 * height))
        design = layoutgen.load(template, sweep={"stop": stop})
        draw_response(axes, layoutgen.analyze(design, model="paper", planes="profile"))
        design = layoutgen.load(design, sweep={"stop": min(stop, 18)})
        real = layoutgen.analyze(design, model="fullwave", planes="profile")
        curve = real.frequency_hz / 1e9, decibels(real.s[:, 1, 0])
        for each in axes:
            each.plot(*curve, c=canvas.INK, lw=0.8, zorder=4, label="full wave")
        axes.whole.set_title(f"{label}: {template}", loc="left", size=10, pad=20)
        add_legend(axes.whole)


def draw_at_one_scale(figure):
    """Each board over its own response. An inch of the picture is the same on both boards."""
    width, height = figure.get_size_inches()
    shown = [
        ("uniform-s2130", "The paper's filter", 0.6, 4.3),
        ("harmonic-2g4", "A compact one", 5.65, 4.2),
    ]
    for template, title, left, room in shown:
        result = layoutgen.check(layoutgen.load(template, sweep={"stop": 12}))
        board, laminate = result.board, result.design.substrate
        size = board.length * INCHES_A_MM / width, board.breadth * INCHES_A_MM / height
        draw_board(figure.add_axes((left / width, 0.765 - size[1] / 2, *size)), board)
        caption = (
            f"{title}: {board.length:.0f} × {board.breadth:.0f} mm, "
            f"on {laminate.thickness_mm:.1f} mm {laminate.title}"
        )
        figure.text(left / width, 0.93, caption, size=11)
        axes = ResponseAxes.within(figure, (left / width, 0.125, room / width, 0.42), 0.12)
        draw_response(axes, result.response)
        axes.whole.set_ylim(-60, 2)
        for note in axes.close_up.texts:
            note.remove()
        add_legend(axes.whole)
    note = "Both boards are at the same scale,\nand both pass 2.4 GHz."
    figure.text(0.7, 0.765, note, color=canvas.MUTED, size=10, va="center")


def draw_parts(figure):
    """The sketch that names the parts of the copper. Positions are in mm on the board."""
    feed, cell = 14, 16
    profile = {"cells": 3, "cell_length": cell, "z_min": 28, "z_max": 90}
    design = {"substrate": {"preset": "FR4"}, "profile": profile, "launch": {"signal_width": 1.2}}
    board = {"feed_length": feed, "connector": "generic", "margin": 4.5, "label": ""}
    checked = layoutgen.check(design | {"board": board}, model="line")
    board, (_, land, neck) = checked.board, checked.strip.z[:3] * 1e3
    axes = figure.add_axes((0.01, 0.01, 0.98, 0.98))
    draw_board(axes, board)
    axes.set(xlim=(-9, board.length + 9), ylim=(-7.5, board.breadth + 7.5))

    def span(label, start, stop, y):
        above = y > 0
        arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "color": canvas.INK}
        axes.annotate("", (start, y), (stop, y), arrowprops=arrow)
        axes.vlines([start, stop], y, board.axis, colors=canvas.INK, lw=0.5, ls=":")
        side = {"ha": "center", "va": "bottom" if above else "top"}
        axes.text((start + stop) / 2, y + (0.4 if above else -0.5), label, **side)

    def point(label, place, text):
        line = {"arrowstyle": "-", "color": canvas.INK, "lw": 0.8, "shrinkB": 0}
        axes.annotate(label, place, text, ha="center", va="center", arrowprops=line)

    top = board.breadth
    span("feed_length", 0, feed, top + 4.5)
    span("profile", feed, board.length - feed, top + 4.5)
    span("cell", feed, feed + cell, top + 1.2)
    span("land", 0, land, -1.5)
    span("feed", neck, feed, -1.5)
    point("neck", ((land + neck) / 2, board.axis - 0.3), ((land + neck) / 2, -5.5))
    point("lobe: z_min", (feed + 1.25 * cell, board.axis - 2), (feed + 1.25 * cell, -3))
    point("z_max", (feed + 1.75 * cell, board.axis), (feed + 1.75 * cell + 2, -3))
    point("ground land, with vias", (board.length - 2.5, board.axis - 5), (board.length - 6, -3))
    point("port 1", (0, board.axis), (-5, board.axis))
    point("port 2", (board.length, board.axis), (board.length + 5, board.axis))


def main():
    (IMAGES / "parts.png").write_bytes(canvas.Picture(draw_parts, (8, 2.9)).file())
    (IMAGES / "same-scale.png").write_bytes(canvas.Picture(draw_at_one_scale, (10, 3.6)).file())
    (IMAGES / "paper.png").write_bytes(canvas.Picture(draw_paper_figures, (9, 14)).file())
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder)
        for template in ("notch-fr4-sma", "harmonic-915"):
            layoutgen.build(template, made)
        (made / "notch-fr4-sma.png").rename(made / "design-notch.png")
        layoutgen.estimate_yield("lowpass-fr4-sma", made / "design-yield.png")
        board = references.DATA / "uniform-s2130.toml", references.as_touchstone("uniform-s2130")
        layoutgen.compare(*board, made / "measuring-compare.png", model="line")
        layoutgen.fit([board], plot=made / "measuring-fit.png")
        for path in made.glob("*.png"):
            shutil.copy(path, IMAGES)


if __name__ == "__main__":
    main()
