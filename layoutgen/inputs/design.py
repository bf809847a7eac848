"""A design with every default filled in, from a file, a template's name, a mapping or text."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from analysis.constants import Reals
from analysis.cross_section import CrossSection, ImpedanceOutOfReach
from analysis.fixture import Connectors
from analysis.microstrip import Microstrip
from analysis.surrounded import Surrounded
from analysis.validity import land_loading
from layoutgen import caps
from layoutgen.errors import InputError
from layoutgen.inputs import presets, sections
from layoutgen.inputs.document import KEYS, Document, merged, parse, to_text, with_known_keys
from layoutgen.inputs.file_kind import other_kind
from layoutgen.inputs.migration import migrated
from layoutgen.inputs.profile_table import read_table_file
from layoutgen.inputs.profiles import Profile, read_profile
from layoutgen.inputs.quantities import nearest, shown
from layoutgen.inputs.text import decode, one_line, read_bytes, require_size
from layoutgen.units import from_mm, to_mm

SMA_OHM = 50.0  # of every listed connector, and of an analyser's cables

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MATCHING_STEPS = 14  # each about halves the error
_SMA_INSULATOR_MM = 4.0  # a wider land would touch the connector's body
_LEAST_LAND_GAP_MM = 0.5  # that solder will not bridge
_STEM_BYTES = 150
_OF_A_PRESET = ("tolerance", "fixture")
_RESOLVED_HEADING = """\
# Every value is written out, so changing a preset, fab or connector here does not change the values
# that it supplied. To change the design, edit its own file.
"""


@dataclass(frozen=True)
class Design:
    """A design file's tables as frozen values. `load` makes one, and changed copies of one.

    A specification that is still to be designed has no `profile`.
    """

    name: str
    substrate: sections.SubstrateSection
    profile: Profile | None
    limits: sections.LimitsSection
    sweep: sections.SweepSection
    analysis: sections.AnalysisSection
    board: sections.BoardSection
    launch: sections.LaunchSection | None
    rules: sections.RulesSection
    tolerance: sections.ToleranceSection
    output: sections.OutputSection
    spec: tuple[sections.SpecBand, ...]
    # The keys as the user gave them, with referenced files read in.
    document: Document = field(compare=False, repr=False)
    origin: str = field(compare=False)  # what messages call this design
    inputs: tuple[Path, ...] = field(compare=False, default=())  # never to be overwritten
    warnings: tuple[str, ...] = field(compare=False, default=())  # about how the file was read
    fixture: sections.FixtureSection | None = None
    ports: sections.PortsSection = field(default_factory=sections.PortsSection)

    @property
    def port_impedance_ohm(self) -> tuple[float, float]:
        return self.ports.each_ohm

    @property
    def system_impedance_ohm(self) -> float:
        """The ports' geometric mean: that of a cell's two ends."""
        return math.sqrt(math.prod(self.port_impedance_ohm))

    @property
    def coax_impedance_ohm(self) -> tuple[float, float]:
        """Of what joins the board to an analyser. A generic connector is taken to suit its port."""
        return self.port_impedance_ohm if self.board.connector == "generic" else (SMA_OHM, SMA_OHM)

    @property
    def cross_section(self) -> CrossSection:
        """The line that widths are synthesised for and that the models start from."""
        board = self.board
        lid, gap = (size and from_mm(size) for size in (board.lid_mm, board.pour_gap_mm))
        slab = replace(self.substrate.in_si(), lid=lid, pour_gap=gap)
        if board.mask == "covered" and board.mask_thickness_mm:
            slab = replace(slab, cover=from_mm(board.mask_thickness_mm), cover_er=board.mask_er)
        return Microstrip(slab) if slab.bare else Surrounded.of(slab)

    @cached_property
    def land_widths_mm(self) -> tuple[float, float]:
        """Of the connectors' signal lands, at ports 1 and 2."""
        widths = {ohms: self._land_width_mm(ohms) for ohms in set(self.port_impedance_ohm)}
        return widths[self.port_impedance_ohm[0]], widths[self.port_impedance_ohm[1]]

    @property
    def land_width_mm(self) -> float:
        """The wider of the two."""
        return max(self.land_widths_mm)

    def _land_width_mm(self, port_ohm: float) -> float:
        """The ground lands load a matched one, by eq. 2.9."""
        launch = self.launch
        if launch is None or launch.relieved or not launch.matched:
            return launch.signal_width_mm if launch else 0.0
        width_mm, line = launch.signal_width_mm, self.cross_section
        if port_ohm >= line.impedance(from_mm(width_mm)):  # the pin needs its own land at least
            return width_mm
        key = "launch.matched" if port_ohm == SMA_OHM else "ports.impedance"
        for _ in range(_MATCHING_STEPS):
            loading = land_loading(from_mm(launch.gap_mm(width_mm)), line.substrate)
            wanted = np.array([port_ohm / (1 - loading)])
            width_mm = (width_mm + to_mm(float(self.width_for(wanted, key)[0]))) / 2
        if port_ohm != SMA_OHM:  # the part was not made for a line of this width
            width_mm = min(width_mm, 2 * (launch.gap_mm(0) - _LEAST_LAND_GAP_MM))
            if self.board.connector != "generic":
                width_mm = min(width_mm, _SMA_INSULATOR_MM)
        return max(round(width_mm, 3), launch.signal_width_mm)

    @property
    def connectors(self) -> Connectors | None:
        """What a prediction from edge to edge is seen through: a fixture, if it is of this part."""
        if self.fixture and self.fixture.connector in (None, self.board.connector):
            first, second = np.log(np.divide(self.port_impedance_ohm, self.coax_impedance_ohm))
            return self.fixture.in_si()._replace(level_1=float(first), level_2=float(second))
        return None

    def width_for(self, impedance_ohm: Reals, field: str) -> Reals:
        """In metres. An impedance that the substrate cannot give is an error in `field`."""
        try:
            return self.cross_section.width_for(impedance_ohm)
        except ImpedanceOutOfReach as error:
            raise InputError(self.origin, field, str(error)) from None

    @property
    def title(self) -> str:
        """The name on one line, with no control characters."""
        return one_line(self.name)

    @property
    def stem(self) -> str:
        """The name made safe as a file name on any system, and in KiCad, which expands `$`."""
        stem = re.sub(r'[/\\:*?"<>|$]', "_", self.title)
        stem = stem.encode()[:_STEM_BYTES].decode(errors="ignore")
        stem = re.sub(r"\.{2,}", "_", stem).lstrip(". -~").rstrip(". ") or "design"
        return f"_{stem}" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem

    @property
    def ascii_stem(self) -> str:
        """For places where tools stumble on anything but plain letters."""
        plain = re.sub(r"[^A-Za-z0-9_-]+", "_", self.stem).strip("_-") or "filter"
        return replace(self, name=plain).stem  # "con" and its like are devices on Windows

    def to_toml(self, *, resolved: bool = False) -> str:
        """A design file that stands alone: the keys as given or, if `resolved`, every key."""
        if not resolved:
            return to_text({**self.document, "name": self.name})
        tables = {name: getattr(self, name) for name in KEYS if name != "spec"}
        written = {name: table.written() for name, table in tables.items() if table is not None}
        spec = [band.written() for band in self.spec]
        return _RESOLVED_HEADING + to_text({"name": self.name, **written, "spec": spec})


DesignSource = Design | str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class _Draft:
    document: Document
    origin: str
    folder: Path | None  # where referenced files are; None forbids them
    inputs: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()


def load(source: DesignSource, /, **changes: Any) -> Design:
    """Read a design from a file, a template's name, or a mapping laid out like the file.

    Each keyword changes a table of it, key by key, and `None` removes a key or a table:
    `load("uniform-s2130", profile={"cells": 8})`. Raises `InputError`.
    """
    if isinstance(source, Design):
        if not changes:
            return source
        draft = _Draft(source.document, source.origin, Path(), source.inputs, source.warnings)
    elif isinstance(source, Mapping):
        document = merged({"name": "design"}, with_known_keys(_plain(source), "design"))
        draft = _Draft(document, "design", Path())
    else:
        draft = _from_file(os.fspath(source))
    changed = merged(draft.document, with_known_keys(_plain(changes), draft.origin))
    return _resolved(replace(draft, document=changed))


def load_in_model(source: DesignSource, model: str | None) -> Design:
    """The design, with `model` in place of its own if one is given."""
    return load(source) if model is None else load(source, analysis={"model": model})


def loads(content: str | bytes, filename: str = "design.toml") -> Design:
    """Read a design from a file's content. This opens no file, so the design may name none."""
    require_size(content, caps.DESIGN_FILE_BYTES, filename)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return _resolved(_from_bytes(data, filename, None))


def _plain(value: Any) -> Any:
    """A copy made of Python's own types, so that callers may pass NumPy values and paths."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _from_file(name: str) -> _Draft:
    templates = presets.template_paths()
    path = Path(name)
    folder = path.parent  # for a template's name, that is the current folder
    if not os.path.isfile(path) and name.lower() in templates:  # noqa: PTH113 (never raises)
        path = templates[name.lower()]
    elif not os.path.exists(path):  # noqa: PTH110 (never raises)
        guess = nearest(path.name, templates) if not path.suffix else None
        mend = f"Did you mean '{guess}'?" if guess else "Check the path."
        problem = f"there is no such file or template. {mend} `layoutgen new` lists the templates."
        raise InputError(name, "", problem)
    draft = _from_bytes(read_bytes(path, caps.DESIGN_FILE_BYTES), name, folder)
    return replace(draft, inputs=(path.resolve(),))


def _from_bytes(data: bytes, origin: str, folder: Path | None) -> _Draft:
    try:
        text = decode(data, origin)
        raw = parse(text.content, origin)
    except InputError:
        if b"[substrate]" not in data and (problem := other_kind(data)):
            raise InputError(origin, "", problem) from None
        raise
    document = with_known_keys(raw, origin)
    words = [document.get("name", ""), document.get("board", {}).get("label", "")]
    warnings = tuple(
        f"{origin} is not clean UTF-8. Read as {text.guessed_encoding}, it has {word!r}. "
        "If that is wrong, save the file as UTF-8."
        for word in map(str, words)
        if text.guessed_encoding and not word.isascii()
    )
    return _Draft({"name": Path(origin).stem, **document}, origin, folder, warnings=warnings)


def _referenced(draft: _Draft, field: str, name: object) -> Path:
    if draft.folder is None:
        problem = "a design given as text cannot name a file. Use its resolved form, from `build`."
        raise InputError(draft.origin, field, problem)
    path = draft.folder / str(name).replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        problem = f"there is no file {shown(name)}. Give its path from the design file's folder."
        raise InputError(draft.origin, field, problem)
    return path


def _with_table_read_in(draft: _Draft) -> _Draft:
    profile = dict(draft.document.get("profile", {}))
    if "file" not in profile:
        return draft
    if profile.keys() & {"points", "impedances"}:
        raise InputError(draft.origin, "profile.file", "give only one of points and file.")
    if str(profile.get("shape", "table")).strip().lower() in ("sine", "triangle"):
        raise InputError(draft.origin, "profile.file", 'a file needs shape = "table". Set that.')
    path = _referenced(draft, "profile.file", profile.pop("file"))
    document = {**draft.document, "profile": profile | read_table_file(path)}
    return replace(draft, document=document, inputs=(*draft.inputs, path.resolve()))


def _with_preset_read_in(draft: _Draft) -> _Draft:
    """A preset may be a file with a [substrate] table, and perhaps [tolerance] and [fixture]."""
    own = dict(draft.document.get("substrate", {}))
    if not str(own.get("preset", "")).strip().lower().endswith(".toml"):
        return draft
    path = _referenced(draft, "substrate.preset", own.pop("preset"))
    preset = _from_file(str(path)).document
    base = preset.get("substrate", {})
    height_mm = presets.read_substrate(base, str(path)).height_mm
    if own.keys() & {"height", "thickness"}:
        sizes = ("height", "thickness", "measured_height")
        measured = {key: base[key] for key in sizes[2:] if key in base}
        base = {key: value for key, value in base.items() if key not in sizes}
        # A measured height holds only for the size of laminate that was measured.
        if abs(presets.read_substrate(base | own, draft.origin).height_mm / height_mm - 1) < 0.02:
            base |= measured
    tables = {name: preset.get(name, {}) | draft.document.get(name, {}) for name in _OF_A_PRESET}
    document = {**draft.document, "substrate": base | own, **tables}
    return replace(draft, document=document, inputs=(*draft.inputs, path.resolve()))


def _name(document: Document, origin: str) -> str:
    name = document.get("name", "design")
    text = str(name).encode(errors="replace").decode()
    if not isinstance(name, str | int | float) or not 0 < len(text.strip()) <= caps.NAME_CHARACTERS:
        mend = f"Give text in quotes, 1 to {caps.NAME_CHARACTERS} characters long."
        raise InputError(origin, "name", f"{shown(name)} cannot be a name. {mend}")
    return text.strip()


def _resolved(draft: _Draft) -> Design:
    draft = _with_preset_read_in(_with_table_read_in(draft))
    document, origin = draft.document, draft.origin
    if not document.get("substrate"):
        problem = 'this table is missing. Add [substrate] with preset = "FR4", or er and height.'
        raise InputError(origin, "substrate", problem)
    bands = document.get("spec", [])
    if len(bands) > caps.SPEC_BANDS:
        raise InputError(origin, "spec", f"the limit is {caps.SPEC_BANDS} bands. Use fewer.")
    substrate = presets.read_substrate(document["substrate"], origin)
    document = migrated(document, substrate)
    ports = sections.PortsSection.read(document.get("ports", {}), origin, "ports")
    ohms = ports.each_ohm
    profile = read_profile(document["profile"], origin, ohms) if "profile" in document else None
    spec = tuple(sections.SpecBand.read(b, origin, f"spec[{n}]") for n, b in enumerate(bands, 1))
    board = presets.read_board(document.get("board", {}), substrate, origin)
    if board.lid_mm and board.lid_mm <= (
        least := 2 * max(board.mask_thickness_mm, substrate.copper_mm)
    ):
        problem = f"this is too near the copper to model. Use over {least:g} mm."
        raise InputError(origin, "board.lid", problem)
    rules = presets.read_rules(document.get("rules", {}), board, origin)
    board = presets.with_room_for_pour(document.get("board", {}), board, rules, origin)
    fixture = document.get("fixture")
    return Design(
        name=_name(document, origin),
        substrate=substrate,
        profile=profile,
        limits=sections.LimitsSection.read(document.get("limits", {}), origin, "limits"),
        sweep=presets.read_sweep(document.get("sweep", {}), spec, origin),
        analysis=sections.AnalysisSection.read(document.get("analysis", {}), origin, "analysis"),
        board=board,
        launch=presets.read_launch(document.get("launch", {}), board, substrate, origin),
        rules=rules,
        tolerance=presets.read_tolerance(document.get("tolerance", {}), substrate, board, origin),
        output=sections.OutputSection.read(document.get("output", {}), origin, "output"),
        spec=spec,
        document=document,
        origin=origin,
        inputs=draft.inputs,
        warnings=draft.warnings,
        fixture=sections.FixtureSection.read(fixture, origin, "fixture") if fixture else None,
        ports=ports,
    )
