"""What `import` understood of a board, in the file's own coordinates."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from layoutgen.importing.artwork import counted
from layoutgen.importing.shapes import area_of, bore, disc, mitred
from layoutgen.importing.understanding import Understanding
from layoutgen.inputs.design import Design
from layoutgen.inputs.text import one_line
from layoutgen.polygons import polygons
from layoutgen.report.canvas import INK, LIMIT, MUTED, OTHER, THROUGH, Picture, put_title

_KEPT, _LEFT_OUT = "#c8873a", "#c3c9d1"
_WIDTH, _ABOVE, _BELOW, _BESIDE = 10.0, 1.0, 1.1, 0.8  # inches
_MOST_LABELS = 30


def import_picture(found: Understanding, design: Design) -> Picture:
    left, bottom, right, top = view = _view(found)
    plot_height = float(np.clip((_WIDTH - 1.5 * _BESIDE) * (top - bottom) / (right - left), 1.5, 7))
    height = plot_height + _ABOVE + _BELOW

    def draw(figure: Figure) -> None:
        x = _BESIDE / _WIDTH
        put_title(figure, design.title, x, 1 - 0.4 / height)
        figure.text(x, 1 - 0.7 / height, _summary(found, design), color=MUTED)
        axes = figure.add_axes((x, _BELOW / height, 1 - 1.5 * x, plot_height / height))
        _board(axes, found, shapely.box(*view))
        _marks(axes, found, shapely.box(*view))
        axes.update_datalim([(left, bottom), (right, top)])
        axes.margins(0)
        axes.set_aspect("equal", adjustable="datalim")
        axes.yaxis.set_inverted(found.artwork.y_down)
        axes.set(xlabel="x in the file (mm)", ylabel="y (mm)")
        axes.ticklabel_format(useOffset=False)
        figure.legend(loc="lower center", ncols=5)

    return Picture(draw, (_WIDTH, height))


def _view(found: Understanding) -> tuple[float, float, float, float]:
    """A region is shown with a little of what lies round it, and else the whole board."""
    outline = found.artwork.outline
    whole = [found.copper, found.artwork.top if outline is None else outline]
    shown = (
        shapely.box(*found.region).intersection(shapely.GeometryCollection(whole).envelope)
        if found.region
        else shapely.GeometryCollection(whole)
    )
    return mitred(shown.envelope, 0.035 * shown.envelope.length).bounds


def _summary(found: Understanding, design: Design) -> str:
    laminate = design.substrate
    vias, warnings = counted(len(found.vias), "via"), counted(len(found.findings), "warning")
    mask = "bare" if design.board.mask == "open" else "under solder mask"
    return (
        f"er {laminate.er:g}, tan δ {laminate.tan_delta:g}, {laminate.height_mm:g} mm above the "
        f"plane; {laminate.copper_mm * 1e3:g} µm copper, {mask}; "
        f"{vias}."
    ) + f" The design file lists {warnings}." * bool(found.findings)


def _board(axes: Axes, found: Understanding, view: BaseGeometry) -> None:
    def paint(shape: BaseGeometry | None, label: str, **style: object) -> None:
        pieces = [] if shape is None else polygons(area_of(shape.intersection(view)))
        oriented = map(shapely.geometry.polygon.orient, pieces)
        rings = [
            Path(np.array(ring.coords), closed=True)
            for p in oriented
            for ring in shapely.get_rings(p)
        ]
        if rings:
            patch = PathPatch(Path.make_compound_path(*rings), label=label)
            patch.update({"linewidth": 0, **style})
            axes.add_patch(patch)

    artwork, line = found.artwork, {"fill": False, "linewidth": 0.9}
    dropped = artwork.top.intersection(view).difference(mitred(found.copper, 0.003))
    paint(found.copper, "Copper", facecolor=_KEPT, edgecolor=_KEPT, linewidth=0.2)
    paint(dropped, "Copper left out", facecolor=_LEFT_OUT)
    paint(
        shapely.union_all([disc((x, y), size) for x, y, size in found.vias]),
        "Via to ground",
        facecolor=INK,
    )
    paint(
        shapely.union_all([bore(hole) for hole in found.holes_left_out]),
        "Hole left out",
        facecolor="white",
        edgecolor=LIMIT,
        linewidth=1.2,
    )
    paint(found.plane_gaps, "No ground plane", edgecolor=LIMIT, hatch="////", **line)
    paint(artwork.mask_openings, "Mask opening", edgecolor=OTHER, fill=False, linewidth=0.6)
    paint(artwork.outline, "Outline", edgecolor=MUTED, **line)
    paint(
        found.region and shapely.box(*found.region),
        "Region",
        edgecolor=THROUGH,
        linestyle="--",
        **line,
    )


def _marks(axes: Axes, found: Understanding, view: BaseGeometry) -> None:
    reach = 0.012 * view.length
    for number, port in enumerate(found.ports, 1):
        axes.plot(
            *port.strip(0, 0).exterior.xy,
            color=THROUGH,
            linewidth=2.5,
            label="Port" if number == 1 else None,
        )
        arrow = {"arrowstyle": "->", "color": THROUGH}
        axes.annotate(
            str(number),
            port.point,
            port.beyond(1.7 * reach),
            arrowprops=arrow,
            color=THROUGH,
            size=12,
            weight="bold",
            ha="center",
            va="center",
        )
    if pads := [pad for part in found.parts for pad in part.pads]:
        axes.plot(*np.transpose(pads), "x", color=LIMIT, markersize=4, label="Part, not modelled")
    for part in found.parts[:_MOST_LABELS]:
        name = one_line(part.reference).encode("ascii", "replace").decode()[:12]
        axes.annotate(name, max(part.pads), (5, 5), textcoords="offset points", color=LIMIT)
