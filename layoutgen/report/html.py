"""The report: one HTML file that needs nothing else."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes

from layoutgen.export.fab_package import order_remark, order_rows
from layoutgen.inputs import presets
from layoutgen.inputs.design import load_in_model
from layoutgen.prediction.response import predict
from layoutgen.prediction.solvers import LineSolver
from layoutgen.prediction.spec import top_frequency_hz
from layoutgen.report.canvas import Picture
from layoutgen.report.markup import data_address, fill_in
from layoutgen.report.plots import current_picture, draw_profile, draw_radiation, response_picture
from layoutgen.report.result import CheckResult, tone_of
from layoutgen.report.tables import figure_rows, spurious_rows, verdict_row
from layoutgen.units import from_ghz, gigahertz, ohms
from layoutgen.version import __version__

_WIDTH_INCHES = 9.0


def report(result: CheckResult, files: Mapping[str, str]) -> bytes:
    """`files` describes each file of the build, by the suffix of its name."""
    design, response = result.design, result.response
    # The current is shown where the design asks, or else where the least power passes or, in a
    # band-pass, the most.
    through = np.abs(response.s[:, 1, 0])
    telling = through.argmax() if through[0] < through.max() / 2 else through.argmin()
    current_hz = (
        from_ghz(design.analysis.current_at_ghz or 0.0)
        or float(response.frequency_hz[telling])
        or 1e6
    )
    current = response.solver.current(result.copper, current_hz, top_frequency_hz(design))
    line = None
    if response.solver.full_wave and result.copper.strip:
        line = predict(load_in_model(design, LineSolver.name), result.copper)

    plots = {"response": data_address("svg+xml", response_picture(response, line).file("svg"))}
    if result.copper.strip:
        plots["profile"] = _plot(lambda axes: draw_profile(axes, result), 2.4)
    if current:
        plots["radiation"] = _plot(lambda axes: draw_radiation(axes, response), 2.2)
        plots["current"] = data_address("png", current_picture(current, _WIDTH_INCHES).file())
    parts = [("Fab", presets.fabs()[design.board.fab]["title"])]
    parts += [("Connectors", design.board.connector)]
    parts += [("Remark for the order form", order_remark(design, result.board))]
    return fill_in(
        "report.html",
        title=design.title,
        result=result,
        tone="unverified" if result.passed and result.findings else tone_of(result),
        ports=ohms(response.port_impedance_ohm),
        verdicts=[verdict_row(verdict) for verdict in response.verdicts],
        drawing=result.board_svg(),
        plots=plots,
        current_at=gigahertz(current_hz),
        figures=[*figure_rows(response), *spurious_rows(response)],
        order_rows=[*order_rows(design, result.board), *parts],
        files=[(design.stem + suffix, what) for suffix, what in files.items()],
        version=__version__,
    ).encode()


def _plot(draw: Callable[[Axes], None], height_inches: float) -> str:
    place = (0.07, 0.48 / height_inches, 0.86, 1 - 0.8 / height_inches)
    size = (_WIDTH_INCHES, height_inches)
    picture = Picture(lambda figure: draw(figure.add_axes(place)), size)
    return data_address("svg+xml", picture.file("svg"))
