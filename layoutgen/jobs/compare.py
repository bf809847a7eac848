"""`layoutgen compare`."""

import os
from functools import partial
from pathlib import Path

from analysis.progress import Progress
from layoutgen.export.saving import plot_format, require_writable, save_file
from layoutgen.inputs.design import DesignSource, load_in_model
from layoutgen.inputs.sections import Model
from layoutgen.measurement.comparison import Comparison, compared
from layoutgen.measurement.reading.measured import Columns, MeasuredSource, Ports, read_measurement
from layoutgen.report.measurement_report import comparison_picture
from layoutgen.synthesis import copper_of


def compare(
    design: DesignSource,
    measured: MeasuredSource,
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    ports: Ports | None = None,
    columns: Columns | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Set a measurement beside the prediction, and plot both to `output` if one is named.

    `measured` is a file's path, its name and bytes, or a `skrf.Network`; or a list of those for one
    board. `ports`, such as `(1, 3)`, are the file's ports that were on the board's ports 1 and 2.
    `columns`, such as `"MHz,S21:dB"`, says what a table's headings do not. Either may be a list,
    with a value for each file.

    Points above both the design's sweep and its spec count in no figure. The plot is a PNG, an SVG
    or a PDF.
    """
    loaded = load_in_model(design, model)
    read = partial(read_measurement, measured, ports=ports, columns=columns)
    measurement = read(loaded.port_impedance_ohm)
    if output is not None:
        require_writable(Path(output), loaded.inputs + measurement.inputs)
        plot_format(output)
    comparison = compared(loaded, copper_of(loaded), measurement, progress, read)
    if output is not None:
        save_file(output, comparison_picture(comparison).file(plot_format(output)))
    return comparison
