"""A ground pour on the top face, and the vias that stitch it to the planes. Sizes are in mm."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from layoutgen.board.model import Pad
from layoutgen.inputs.design import Design
from layoutgen.polygons import GRID, joined, offset, snapped

_SPARE = 0.02  # round a via's pad, for the drill file's rounding
_DEVIATION = 0.002  # of its edge from the true curve
_PITCH_IN_WALLS, _PITCH_IN_HEIGHTS, _WIDEST_PITCH = 1.35, 1.5, 2.5
_FIELD_IN_PITCHES = 2.5  # behind the fence, where the vias only damp the pour's own resonances
_FROM_EDGE = 0.4


def fence_pitch_mm(design: Design) -> float:
    """It follows the laminate and not the sweep, which must not change a board."""
    by_height = min(_PITCH_IN_HEIGHTS * design.substrate.height_mm, _WIDEST_PITCH)
    return max(_PITCH_IN_WALLS * least_via_pitch_mm(design), by_height)


@dataclass(frozen=True)
class Pour:
    """As finished. It reaches only where a via's pad fits, so no part of it floats."""

    shape: BaseGeometry
    fence: tuple[Pad, ...]  # along the edge that faces the circuit
    field: tuple[Pad, ...]  # the other vias
    near: BaseGeometry  # its part out to the fence, beyond which the circuit's field is spent

    @classmethod
    def round(
        cls,
        design: Design,
        circuit: BaseGeometry,
        plane: Polygon,
        kept_clear: Sequence[Polygon],
        holes: Sequence[Pad],
    ) -> Self:
        """Within `plane`, and with its vias clear of the `holes` that there are."""
        board, pitch = design.board, fence_pitch_mm(design)
        reach = board.via_pad_mm / 2 + _SPARE
        beside = offset(circuit, board.pour_gap_mm or 0).simplify(_DEVIATION)
        beside = shapely.union_all([beside, *kept_clear])
        # `sites` is where a via's centre may lie.
        sites = offset(plane.difference(beside), -reach)
        shape = offset(sites, reach + GRID).intersection(plane).difference(beside)
        sites = sites.intersection(offset(plane, -reach - _FROM_EDGE))
        line = shapely.line_merge(sites.boundary.intersection(offset(beside, reach + _SPARE)))
        fence = stitches_at(
            design, (at for part in shapely.get_parts(line) for at in _along(part, pitch)), holes
        )
        shape = _stitched(shape, [*holes, *fence])
        lattice = _lattice(sites.intersection(shape), _FIELD_IN_PITCHES * pitch)
        field = stitches_at(design, lattice, [*holes, *fence], pitch)
        near = shape.intersection(offset(beside, 2 * reach + 2 * _SPARE))
        return cls(shape, fence, field, _stitched(near, fence))

    def clear_of(self, ink: BaseGeometry) -> list[Pad]:
        """The `field`, without the vias that would pierce the silkscreen."""
        return [via for via in self.field if not ink.intersects(via.shape)]


def least_via_pitch_mm(design: Design) -> float:
    board = design.board
    return max(board.via_drill_mm + design.rules.hole_to_hole_mm + 0.05, board.via_pad_mm)


def _along(line: BaseGeometry, pitch: float) -> Reals:
    """Even places with both ends, (places, 2)."""
    if not isinstance(line, shapely.LineString) or line.is_empty:
        return np.empty((0, 2))
    shares = np.linspace(0, 1, int(np.ceil(line.length / pitch)) + 1)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))


def _lattice(sites: BaseGeometry, pitch: float) -> Reals:
    """Symmetric, and out to the bounds of `sites`, (places, 2)."""
    if sites.is_empty:
        return np.empty((0, 2))
    spans = np.reshape(sites.bounds, (2, 2)).T + np.array([_SPARE, -_SPARE])
    lines = [np.linspace(low, high, int((high - low) / pitch) + 2) for low, high in spans]
    places = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    return places[shapely.contains_xy(sites, *places.T)]


def stitches_at(
    design: Design, places: Iterable[Reals], holes: Sequence[Pad], apart: float = 0.0
) -> tuple[Pad, ...]:
    """At each place in turn that is far enough from every hole so far."""
    drill, pad = design.board.via_drill_mm, design.board.via_pad_mm
    apart = max(apart, least_via_pitch_mm(design))
    taken = np.reshape([(h.x, h.y, apart + max(h.size_x - pad, 0) / 2) for h in holes], (-1, 3))
    vias = []
    for place in places:
        x, y = place.round(3).tolist()
        if (np.hypot(taken[:, 0] - x, taken[:, 1] - y) >= taken[:, 2]).all():
            vias.append(Pad("stitch", x, y, pad, pad, drill))
            taken = np.vstack([taken, [x, y, apart]])
    return tuple(vias)


def _stitched(shape: BaseGeometry, vias: Sequence[Pad]) -> BaseGeometry:
    centres = shapely.multipoints(np.reshape([(via.x, via.y) for via in vias], (-1, 2)))
    return joined([piece for piece in snapped(shape) if piece.intersects(centres)])
