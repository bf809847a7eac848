"""A board's file that was dropped on the page: its copper to click on, and then its design."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

import layoutgen
from layoutgen.importing import flags
from layoutgen.importing.artwork import Artwork
from layoutgen.importing.drawing import DrawingChoices
from layoutgen.importing.laminate import states_laminate
from layoutgen.importing.reader import artwork_of
from layoutgen.importing.understanding import surveyed
from layoutgen.inputs import presets
from layoutgen.inputs.text import one_line
from layoutgen.jobs.import_copper import blaming, imported
from layoutgen.page import views
from layoutgen.page.messages import Answer, ArtworkMessage
from layoutgen.polygons import polygons

_PIXELS = 3000  # across the view: finer detail is left out of the drawing
_MOST_MARKS = 2000
# The command's flags, as the dialog names them.
_WORDS = {
    r"--port X,Y twice": "the two ports",
    r"--(height|copper) sets it\.": "Set it under Substrate and stack-up.",
    r"--port\b": "the ports",
    r"--region( X0,Y0,X1,Y1)?": "Region",
    r"--substrate\b": "Laminate",
    r"--er\b": "Permittivity",
    r"--height\b": "Height",
    r"--tan-delta\b": "Loss tangent",
    r"--copper\b": "Copper",
    r"--(etch-compensation|layer|via-layer|unit)\b": r"`layoutgen import --\1`",
}


def survey(message: ArtworkMessage) -> Answer:
    """In the file's coordinates. `ports` is empty where they are not plain."""
    with _in_the_dialogs_words():
        artwork, region = _artwork(message), flags.region(message.region or None)
        with blaming(artwork):
            copper, ends, ports = surveyed(artwork, region)
    whole = artwork.top if artwork.outline is None else artwork.outline
    left, bottom, right, top = region or shapely.GeometryCollection([whole, copper]).bounds
    size = max(right - left, top - bottom)
    margin = size * (0.15 if region else 0.04)
    view = (left - margin, bottom - margin, right + margin, top + margin)
    holes = [hole for hole in artwork.holes if view[0] < hole.x < view[2]]
    shapes = {"outline": whole, "rest": artwork.top if region else None, "copper": copper}
    return {
        "view": view,
        "y_down": artwork.y_down,
        "paths": {name: _path(shape, view, size / _PIXELS) for name, shape in shapes.items()},
        "holes": [[hole.x, hole.y, hole.diameter] for hole in holes[:_MOST_MARKS]],
        "ends": [_rounded(end.point) for end in ends[:_MOST_MARKS]],
        "ports": [_rounded(port.point) for port in ports],
        "states_laminate": states_laminate(artwork.stack),
    }


def design(message: ArtworkMessage) -> Answer:
    given: dict[str, str] = {
        key: text.strip() for key, text in message.substrate.items() if text.strip()
    }
    if given.get("preset", "FR4") not in presets.laminates():  # any other would name a file
        raise layoutgen.InputError("", "Laminate", "choose one from the list.")
    source = Path(message.name)
    with _in_the_dialogs_words():
        points, region = flags.ports(message.ports), flags.region(message.region or None)
        result = imported(_artwork(message), flags.board_name(source), given, points, region, None)
    sweep = {"sweep": {"stop": message.stop}} if message.stop.strip() else {}
    try:
        found = layoutgen.load(result.design, **sweep)
    except layoutgen.InputError as error:
        raise layoutgen.InputError("", "Solve up to", error.problem) from None
    findings = [
        asdict(each) | {"message": _reworded(each.message), "mend": _reworded(each.mend)}
        for each in result.findings
        if each.rule != "ports-inferred"  # the user has seen them
    ]
    heading = result.heading(source)
    opened = views.opened(found, heading + found.to_toml())
    return opened | {"findings": findings, "heading": heading}


def _artwork(message: ArtworkMessage) -> Artwork:
    return artwork_of(message.content, one_line(message.name), DrawingChoices())


def _path(shape: BaseGeometry | None, view: tuple[float, ...], detail: float) -> str:
    if shape is None:
        return ""
    pieces = polygons(shapely.clip_by_rect(shape, *view).simplify(detail, preserve_topology=False))
    rings = (shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(pieces))
    return "".join(f"M{' '.join(f'{x:.4f} {y:.4f}' for x, y in ring)}z" for ring in rings)


def _rounded(point: tuple[float, float]) -> list[float]:
    return [round(float(each), 4) + 0.0 for each in point]


def _reworded(text: str) -> str:
    for flag, words in _WORDS.items():
        text = re.sub(flag, words, text)
    return text


@contextmanager
def _in_the_dialogs_words() -> Iterator[None]:
    try:
        yield
    except layoutgen.InputError as error:
        field, problem = _reworded(error.field), _reworded(error.problem)
        raise layoutgen.InputError(error.origin, field, problem) from None
