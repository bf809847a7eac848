"""The plot of a response: S21 and S11 up to the first spurious band, and a close-up beside them."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from analysis.constants import Reals
from analysis.twoport import decibels
from layoutgen.prediction.response import Response
from layoutgen.report import canvas
from layoutgen.report.scales import CloseUp, close_up_of, floor_db
from layoutgen.report.tables import NOTABLE_DB
from layoutgen.units import to_ghz

Box = tuple[float, float, float, float]  # left, bottom, width and height, as shares of the figure

_CLOSE_UP_SHARE = 0.22  # of the box's width
_STEPS_DB = {1.7: (0.2, 0.1), 3.5: (0.5, 0.1), np.inf: (1, 0.2)}  # by the close-up's depth


class ResponseAxes(NamedTuple):
    whole: Axes
    close_up: Axes

    @classmethod
    def within(cls, figure: Figure, box: Box, gap: float = 0.075) -> "ResponseAxes":
        """The `gap`, a share of the box's width, holds the close-up's scale."""
        left, bottom, width, height = box
        narrow = _CLOSE_UP_SHARE * width
        return cls(
            figure.add_axes((left, bottom, width * (1 - gap) - narrow, height)),
            figure.add_axes((left + width - narrow, bottom, narrow, height)),
        )


def draw_response(axes: ResponseAxes, response: Response, *others_db: Reals) -> None:
    """Add curves, then call `add_legend`. `others_db` are more S21s that the close-up must hold."""
    ghz, through = to_ghz(response.frequency_hz), decibels(response.s[:, 1, 0])
    axes.whole.plot(ghz, decibels(response.s[:, 0, 0]), color=canvas.REFLECTED, lw=1, label="S11")
    for each in axes:
        each.plot(ghz, through, color=canvas.THROUGH, label="S21")
    close_up = close_up_of(response, *others_db)
    draw_frame(axes, response, close_up)
    if close_up.worst_db is not None:
        _mark_loss(axes.close_up, close_up.worst_db, response.finish_loss_db)


def draw_frame(axes: ResponseAxes, response: Response, close_up: CloseUp) -> None:
    """All but the swept curves: the scales, the spec's mask, the outlook and the valid range."""
    start, top = to_ghz(response.frequency_hz[0]), to_ghz(response.outlook.top_hz)
    axes.whole.set(xlabel="Frequency (GHz)", ylabel="dB", xlim=(start, top))
    axes.whole.set_ylim(floor_db(response), 2)
    scale_close_up(axes.close_up, close_up)
    _draw_outlook(axes.whole, response)
    for each in axes:
        _draw_spec_mask(each, response)
        shade_above_ceiling(each, response)


def scale_close_up(axes: Axes, close_up: CloseUp) -> None:
    span = to_ghz(close_up.low_hz), to_ghz(close_up.high_hz)
    axes.set(xlabel=f"{close_up.name} (GHz)", xlim=span, ylim=(close_up.floor_db, close_up.top_db))
    axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    labelled, ruled = next(steps for most, steps in _STEPS_DB.items() if close_up.depth_db < most)
    axes.yaxis.set_major_locator(MultipleLocator(labelled))
    axes.yaxis.set_minor_locator(MultipleLocator(ruled))
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(which="minor", length=0)
    axes.grid(which="minor", axis="y", lw=0.4)


def _mark_loss(axes: Axes, worst_db: float, finish_db: float) -> None:
    finish = f"\nthe finish may add {finish_db:.2f}" if finish_db >= NOTABLE_DB else ""
    style = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1.5}
    text = f"worst loss {max(worst_db, 0):.2f} dB{finish}"
    axes.text(0.04, 0.025, text, transform=axes.transAxes, size=8, va="bottom", bbox=style)


def add_legend(axes: Axes) -> None:
    """In one row above the plot and its close-up."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=9, borderaxespad=0.2)


def shade_above_ceiling(axes: Axes, response: Response) -> None:
    ceiling, (start, stop) = to_ghz(response.ceiling.frequency_hz), axes.get_xlim()
    if ceiling < stop * (1 - 1e-9):
        label = f"not valid above {ceiling:.3g} GHz"
        # Over the curves, so that they fade where they cannot be trusted.
        axes.axvspan(max(ceiling, start), stop, fc="#d9dde3", alpha=0.7, zorder=3, label=label)


def _draw_outlook(axes: Axes, response: Response) -> None:
    outlook = response.outlook
    if len(outlook.frequency_hz):
        ghz = to_ghz(outlook.frequency_hz)
        axes.plot(ghz, outlook.through_db, color=canvas.BEYOND, label="past the sweep")
    if band := outlook.spurious:
        place = to_ghz(band.frequency_hz), band.level_db
        axes.plot(*place, "o", c=canvas.INK, mfc="white", ms=5, zorder=4, label="first spurious")


def _draw_spec_mask(axes: Axes, response: Response) -> None:
    bottom, top = axes.get_ylim()
    for number, verdict in enumerate(response.verdicts):
        need = verdict.requirement
        span, level = to_ghz(np.array([need.low_hz, need.high_hz])), -need.limit_db
        label = "spec" if number == 0 else None
        if need.low_hz == need.high_hz:
            axes.plot(span[0], level, "v", color=canvas.LIMIT, label=label)
            continue
        # A narrow band's line would be too short to see.
        axes.plot(span.mean(), level, "_", color=canvas.LIMIT, ms=7, mew=1.2)
        if need.demand == "min_return_loss":
            axes.plot(span, [level, level], color=canvas.LIMIT, lw=1.2, ls="--", label=label)
            continue
        forbidden = top if need.demand == "min_rejection" else bottom
        axes.plot(span, [level, level], color=canvas.LIMIT, lw=1.2, label=label)
        axes.fill_between(span, level, forbidden, color=canvas.LIMIT, alpha=0.07, lw=0)
