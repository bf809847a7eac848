"""`layoutgen import`."""

import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shapely.errors import ShapelyError

from layoutgen import caps
from layoutgen.errors import InputError
from layoutgen.export.checksums import sealed
from layoutgen.export.saving import require_writable, save_files
from layoutgen.findings import Finding
from layoutgen.importing import flags
from layoutgen.importing.artwork import Artwork, TooMuch
from layoutgen.importing.drawing import DrawingChoices
from layoutgen.importing.reader import read_artwork
from layoutgen.importing.top_copper import Region
from layoutgen.importing.understanding import Understanding, understood
from layoutgen.inputs.copper_profile import Point
from layoutgen.inputs.design import Design, load, loads
from layoutgen.inputs.text import one_line
from layoutgen.report.import_picture import import_picture
from layoutgen.shown import Plotted
from layoutgen.units import from_mm

if TYPE_CHECKING:
    from layoutgen.report.notebook import View

_NOT_THE_BOARD = (
    "A build draws a new board round this copper. To order the original, use its own files."
)
_ODD_FEED = 1.4  # as a ratio of impedances; a connector's land is mostly nearer than this


@dataclass(frozen=True)
class ImportedPort:
    """In the file's coordinates."""

    place_mm: tuple[float, float]
    direction: tuple[int, int]  # outwards
    width_mm: float


@dataclass(frozen=True)
class ImportResult(Plotted):
    design: Design
    ports: tuple[ImportedPort, ...]
    findings: tuple[Finding, ...]
    layers: tuple[tuple[str, str], ...]  # each role that was read, and its file or layer
    files: tuple[Path, ...]  # the design and its picture, if they were written
    _found: Understanding = field(repr=False, compare=False)

    def heading(self, source: Path) -> str:
        """The design file's comments. Each is made one line, so that no name can become a key."""
        notes = [f"Imported from {source.name or 'a folder'}.", _NOT_THE_BOARD]
        if self._found.artwork.y_down:
            x, y = self._found.artwork.zero
            notes.append(f"KiCad's point (x, y) is (x - {x}, {y} - y) here. Warnings give KiCad's.")
        notes += [f"Warning ({finding.rule}): {finding}" for finding in self.findings]
        lines = (
            textwrap.wrap(one_line(note), 98, subsequent_indent="  ", break_on_hyphens=False)
            for note in notes
        )
        return "".join(f"# {line}\n" for wrapped in lines for line in wrapped)

    def _view(self) -> "View":
        from layoutgen.report.notebook import View  # it loads every other kind of result

        verdict = "This is what was understood. Check the copper and the ports before solving."
        picture = import_picture(self._found, self.design)
        return View(verdict, "", picture, self.layers, self.findings)

    def to_dict(self) -> dict[str, Any]:
        profile, board = self.design.document["profile"], self.design.board.written()
        return {
            "name": self.design.name,
            "layers": [{"role": role, "source": source} for role, source in self.layers],
            "polygons": len(profile["polygons"]),
            "vias": len(profile.get("vias", ())),
            "ports": [asdict(port) for port in self.ports],
            "substrate": self.design.substrate.written(),
            "mask": board["mask"],
            "findings": [asdict(finding) for finding in self.findings],
            "files": [str(path) for path in self.files],
        }


def import_copper(
    file: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    substrate: str | None = None,
    er: float | str | None = None,
    height: float | str | None = None,
    tan_delta: float | str | None = None,
    copper: float | str | None = None,
    ports: Iterable[str | Sequence[float]] | None = None,
    region: str | Sequence[float] | None = None,
    layer: str | None = None,
    via_layer: str | None = None,
    unit: str | None = None,
    etch_compensation: float | str | None = None,
) -> ImportResult:
    """Make a design of a board's top copper, from Gerbers, a KiCad board, a DXF or a GDSII file.

    With `output`, write it there, and a picture of what was understood beside it. The laminate's
    values override the file's. `ports` and `region` are in the file's coordinates, in mm.
    """
    path, target = Path(file), None if output is None else Path(output)
    points, window = flags.ports(ports), flags.region(region)
    etch_mm = flags.etch(etch_compensation)
    choices = DrawingChoices(layer, via_layer, flags.unit_mm(unit))
    given = {
        "preset": substrate,
        "er": er,
        "height": height,
        "tan_delta": tan_delta,
        "copper": copper,
    }
    given = {key: value for key, value in given.items() if value is not None}
    if target:
        if target.suffix.lower() != ".toml":
            raise InputError(str(target), "", "a design's name must end in .toml. Rename it.")
        require_writable(target, [path])
    artwork, inputs = read_artwork(path, choices)
    name = target.stem if target else flags.board_name(path)
    result = imported(artwork, name, given, points, window, etch_mm)
    if target is None:
        return result
    text = (result.heading(path) + result.design.to_toml()).encode()
    result = replace(result, design=loads(text, str(target)))
    picture = sealed(".png", import_picture(result._found, result.design).file())
    files = {target: text, target.with_suffix(".png"): picture}
    save_files(files, [*inputs, *([Path(substrate)] if substrate else [])])
    return replace(result, files=tuple(files))


def imported(
    artwork: Artwork,
    name: str,
    substrate: Mapping[str, Any],
    points: Sequence[Point] | None,
    region: Region | None,
    etch_mm: float | None,
) -> ImportResult:
    """`substrate` has the keys that override the file's."""
    name = one_line(name).strip()[: caps.NAME_CHARACTERS] or "design"
    with blaming(artwork):
        found = understood(artwork, substrate, points, region, etch_mm)
        design = load({"name": name, **found.tables})
    found = replace(found, findings=(*found.findings, *_odd_feeds(found, design)))
    ports = tuple(
        ImportedPort((round(x, 6), round(y, 6)), port.direction, round(port.width, 6))
        for port in found.ports
        for x, y in [port.point]
    )
    layers = (*artwork.layers, *([("Ground plane", found.plane_name)] if found.plane_name else []))
    return ImportResult(design, ports, found.findings, layers, (), found)


@contextmanager
def blaming(artwork: Artwork) -> Iterator[None]:
    """Turns what goes wrong with its geometry into an error in its file."""
    try:
        yield
    except TooMuch as error:
        problem = f"it has {error}. Cut the filter out with --region X0,Y0,X1,Y1."
        raise InputError(artwork.origin, "", problem) from None
    except ShapelyError as error:
        problem = f"its shapes cannot be joined ({error}). Try a --region, or another format."
        raise InputError(artwork.origin, "", problem) from None
    except InputError as error:
        origin = artwork.origin if error.origin == "design" else error.origin
        raise InputError(origin, error.field, error.problem) from None


def _odd_feeds(found: Understanding, design: Design) -> Iterator[Finding]:
    """Artwork does not say what its ports are meant for, but the feeds' widths hint at it."""
    feeds = [design.cross_section.impedance(from_mm(port.width)) for port in found.ports]
    usual = design.system_impedance_ohm
    if any(max(feed / usual, usual / feed) > _ODD_FEED for feed in feeds):
        first, second = (f"{feed:.3g}" for feed in feeds)
        message = f"the feeds are {first} and {second} ohm, and the ports are taken as {usual:g}."
        mend = "If the board is meant for other impedances, give them under [ports]."
        yield Finding("warning", "feed-impedance", "ports.impedance", message, mend)
