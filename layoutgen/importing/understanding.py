"""From a board's artwork to what the model takes of it, and what it has to leave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.importing import flags, ground
from layoutgen.importing.artwork import Artwork, Hole, Part, caution
from layoutgen.importing.circuit import (
    circuit_of,
    cut_findings,
    part_findings,
    parts_on,
)
from layoutgen.importing.feed_ends import FeedEnd
from layoutgen.importing.laminate import substrate_keys
from layoutgen.importing.mask import mask_keys
from layoutgen.importing.port_cuts import ports_at, squared
from layoutgen.importing.port_search import found_ports, free_ends, open_feeds
from layoutgen.importing.size import require_small, size_findings, surroundings
from layoutgen.importing.top_copper import Region, top_copper
from layoutgen.inputs import presets
from layoutgen.inputs.copper_profile import Point
from layoutgen.polygons import polygons, regions, vertices


@dataclass(frozen=True)
class Understanding:
    """Geometry is in the file's coordinates, and `tables` in the design's."""

    artwork: Artwork
    copper: BaseGeometry
    ports: Sequence[FeedEnd]
    vias: Sequence[ground.Via]
    region: Region | None
    plane_name: str
    plane_gaps: BaseGeometry
    holes_left_out: Sequence[Hole]
    parts: Sequence[Part]
    tables: dict[str, dict[str, Any]]
    findings: tuple[Finding, ...]


def understood(
    artwork: Artwork,
    substrate_flags: Mapping[str, Any],
    points: Sequence[Point] | None,
    region: Region | None,
    etch_mm: float | None,
) -> Understanding:
    origin = artwork.origin
    etch_mm, about_etch = _etch(artwork, etch_mm)
    top = top_copper(artwork, region, etch_mm)
    copper, about_ports = top.copper, list[Finding]()
    if points:
        copper, ports = ports_at(copper, points, origin)
    else:
        ports, about_ports = found_ports(artwork, top)
    copper, about_cuts = squared(copper, ports, top.drilled, origin)

    circuit = circuit_of(copper, ports, top)
    plane = ground.ground_plane(artwork, circuit)
    substrate, about_substrate = substrate_keys(
        artwork.stack, plane.number, substrate_flags, origin
    )
    height = presets.read_substrate(substrate, origin).height_mm
    window = surroundings(circuit, ports, height)
    require_small(copper, window, origin)
    vias, left_out, about_holes = ground.sorted_holes(artwork.holes, copper, plane, circuit, height)
    gaps = ground.plane_gaps(plane, circuit, top.outline, height, vias)
    mask, about_mask = mask_keys(artwork, circuit)
    parts = parts_on(artwork.parts, copper)
    findings = (
        *ground.plane_findings(artwork, plane, circuit, gaps, height),
        *ground.cut_out_findings(plane, circuit, gaps, ports, window.bounds),
        *part_findings(parts, circuit),
        *(open_feeds(artwork, top, circuit, ports) if points else about_ports),
        *about_cuts,
        *about_holes,
        *cut_findings(copper, circuit, ports, vias, top, region),
        *top.findings,
        *artwork.findings,
        *about_etch,
        *about_mask,
        *about_substrate,
        *size_findings(copper, circuit, window, vias),
    )
    board = {"connector": "none", "feed_length": 0, **mask}
    if noted := artwork.stack.noted:
        board |= {key: value for key, value in noted["board"].items() if key in ("finish", "lid")}
    if etch_mm:
        board["etch_compensation"] = f"{etch_mm:g} mm"
    tables = {
        "substrate": substrate,
        "profile": _profile(artwork, copper, ports, vias),
        "board": board,
    }
    return Understanding(
        artwork, copper, ports, vias, region, plane.name, gaps, left_out, parts, tables, findings
    )


def surveyed(
    artwork: Artwork, region: Region | None
) -> tuple[BaseGeometry, list[FeedEnd], list[FeedEnd]]:
    """For choosing ports by eye: the top copper, its free ends, and the ports if they are plain."""
    top = top_copper(artwork, region, _etch(artwork, None)[0])
    try:
        ports = found_ports(artwork, top)[0]
    except InputError:
        ports = []
    return top.copper, free_ends(artwork, top, top.copper), ports


def _etch(artwork: Artwork, given_mm: float | None) -> tuple[float, list[Finding]]:
    """The prediction is of the finished copper, which is narrower than compensated artwork."""
    if given_mm is not None:
        return given_mm, []
    field = "board.etch_compensation"
    if noted := artwork.stack.noted:
        etch_mm = flags.etch(noted["board"].get("etch_compensation"), artwork.origin) or 0.0
        message = f"the artwork was drawn {etch_mm:g} mm wider for etching, which is taken off."
        mend = "--etch-compensation 0 keeps it as drawn."
        return etch_mm, [caution("etch-compensation", field, message, mend)] * bool(etch_mm)
    message = (
        "away from its build's folder, this file does not say if it was drawn wider for etching."
    )
    mend = "If it was, give --etch-compensation."
    return 0.0, [caution("etch-unknown", field, message, mend)] * artwork.from_build


def _profile(
    artwork: Artwork, copper: BaseGeometry, ports: Sequence[FeedEnd], vias: Sequence[ground.Via]
) -> dict[str, Any]:
    """In an order that does not depend on the file's, so that one board gives one design."""
    moved = shapely.transform(
        copper, lambda xy: np.array([artwork.in_design(*p) for p in xy.tolist()])
    )
    pieces = regions(polygons(shapely.normalize(moved)))
    profile = {
        "shape": "copper",
        "ports": [list(artwork.in_design(*port.point)) for port in ports],
        "vias": sorted([*artwork.in_design(x, y), size] for x, y, size in vias),
        "polygons": sorted((vertices(piece).round(6) + 0.0).tolist() for piece in pieces),
    }
    return {key: value for key, value in profile.items() if value}
