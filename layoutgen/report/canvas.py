"""Matplotlib figures that look the same, and give the same bytes, whatever the user's settings."""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from layoutgen.export.saving import PlotFormat

INK, MUTED, GRID = "#1d2733", "#66717f", "#e1e5ea"
THROUGH, REFLECTED, LIMIT, OTHER = "#1663c7", "#e0851f", "#c9303a", "#1d8a63"
BEYOND = "#8db4e8"
_DOTS_PER_INCH = 130

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,  # a name with dollar signs is still a name
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "layoutgen",
}
_UNDATED: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_CJK_FAMILIES = ("Noto Sans CJK", "Microsoft YaHei", "PingFang", "SimHei", "WenQuanYi")
_SETTINGS_LOCK = threading.Lock()  # Matplotlib's settings are global


@dataclass(frozen=True)
class Picture:
    draw: Callable[[Figure], None]  # fills in an empty figure
    size_inches: tuple[float, float]

    def file(self, file_format: PlotFormat = "png") -> bytes:
        buffer = io.BytesIO()
        with _our_settings():
            figure = Figure(figsize=self.size_inches, dpi=_DOTS_PER_INCH)
            self.draw(figure)
            figure.savefig(buffer, format=file_format, metadata=_UNDATED[file_format])
        return buffer.getvalue()

    def figure(self) -> Figure:
        """One of pyplot's, which a script shows or saves as it does any other."""
        from matplotlib import pyplot  # it starts a backend, which files do without

        kind = _InlineFigure if "inline" in pyplot.get_backend() else Figure
        figure = pyplot.figure(figsize=self.size_inches, facecolor="white", FigureClass=kind)
        figure.set_layout_engine("none")
        with _our_settings():
            self.draw(figure)
            figure.draw_without_rendering()  # ticks are made late, and take the settings of then
        return figure


class _InlineFigure(Figure):
    """A notebook would show a figure twice: as the cell's value, and as one that is still open."""

    def _ipython_display_(self) -> None:
        from IPython.display import display_png
        from matplotlib import pyplot

        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        display_png(buffer.getvalue(), raw=True)
        pyplot.close(self)


@contextmanager
def _our_settings() -> Iterator[None]:
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with _SETTINGS_LOCK, matplotlib.rc_context(defaults | _SETTINGS):
        yield


def put_title(figure: Figure, title: str, x: float, y: float) -> None:
    """A user's text, in whichever installed fonts can draw it; the rest becomes a box."""
    families = ["DejaVu Sans"] if title.isascii() else ["DejaVu Sans", *_cjk_families()]
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]
    drawable = "".join(c if any(f.get_char_index(ord(c)) for f in fonts) else "□" for c in title)
    short = drawable if len(drawable) <= 60 else drawable[:59] + "…"
    figure.text(x, y, short, size=14, family=families, va="baseline")


@cache
def _cjk_families() -> list[str]:
    names = {font.name for font in font_manager.fontManager.ttflist}
    return sorted(name for name in names if name.startswith(_CJK_FAMILIES))[:1]
