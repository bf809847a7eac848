"""Results in a real Jupyter kernel."""

import base64
import io
import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from matplotlib.image import imread
from nbclient import NotebookClient

from tests.outside import ROOT

pytestmark = pytest.mark.slow

CELLS = {
    "start": """
import layoutgen
design = layoutgen.load("bandstop-fr4-sma", name="<script>alert(1)</script> $x$")
result = layoutgen.check(design)""",
    "check": "result",
    "plot": "result.plot()",
    "added to": "figure = result.plot()\nfigure.axes[1].axvline(2)\nprint(type(figure).__mro__)",
    "miss": """thin = layoutgen.load(design, profile={"cells": 2, "z_max": 175})
layoutgen.check(thin, model="line")""",
    "build": 'built = layoutgen.build("bandstop-fr4-sma")\nbuilt',
    "design": """layoutgen.design({
    "substrate": {"preset": "FR4"},
    "spec": [{"band": [0, 0.8], "min_return_loss": 12}, {"band": [2.5, 3], "min_rejection": 20}],
}, model="line")""",
    "analyze": 'layoutgen.analyze(design, "board.s2p")',
    "compare": 'layoutgen.compare(design, "board.s2p")',
    "fit": 'layoutgen.fit([(design, "board.s2p")])',
    "yield": "boards = layoutgen.estimate_yield(design, samples=50)\nboards",
    "yield plot": "boards.plot()",
    "import": 'layoutgen.import_copper(built.folder / "bandstop-fr4-sma-gerber.zip")',
    "own plot": "from matplotlib import pyplot\npyplot.plot([1, 2]);",
}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, CELLS.values())])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PATH": path}
    environment.pop("MPLBACKEND", None)
    folder = tmp_path_factory.mktemp("notebook")
    NotebookClient(notebook, timeout=300).execute(cwd=str(folder), env=environment)
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


def colours_in(encoded):
    pixels = (255 * imread(io.BytesIO(base64.b64decode(encoded)))[..., :3]).round().astype(int)
    return {"#{:02x}{:02x}{:02x}".format(*pixel) for pixel in pixels.reshape(-1, 3)[::7].tolist()}


COPPER, CURVE = "#c8873a", "#1663c7"


@pytest.mark.parametrize(
    ("cell", "words", "colours"),
    [
        ("check", "the spec is met in the line model", {COPPER, CURVE}),
        ("build", "the spec is met", {COPPER, CURVE}),
        ("design", "the spec is met", {COPPER, CURVE}),
        ("miss", "breaks a fab rule.*FAIL.*ERROR", {COPPER, CURVE}),
        ("analyze", "the spec is met.*PASS", {CURVE}),
        ("compare", "As measured", {CURVE}),
        ("fit", "confident.*er at 1 GHz", {CURVE}),
        ("yield", "of 50 boards meet the spec", {CURVE}),
        ("import", "what was understood", {COPPER}),
    ],
)
def test_a_result_shows_its_verdict_and_its_picture(outputs, cell, words, colours):
    [output] = outputs[cell]
    html = output.data["text/html"]
    assert re.search(words, html, re.S)
    assert "<script" not in html
    assert colours <= colours_in(re.search(r'base64,([^"]+)', html)[1])


@pytest.mark.parametrize("cell", ["plot", "added to", "yield plot", "own plot"])
def test_a_plot_appears_once(outputs, cell):
    pictures = [
        each.data["image/png"] for each in outputs[cell] if "image/png" in each.get("data", {})
    ]
    assert len(pictures) == 1
    assert cell == "own plot" or CURVE in colours_in(pictures[0])


def test_plot_gives_a_matplotlib_figure_and_nothing_warns(outputs):
    assert "matplotlib.figure.Figure" in outputs["added to"][0].text
    assert [
        each for cell in outputs.values() for each in cell if each.get("name") == "stderr"
    ] == []
