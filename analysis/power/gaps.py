"""The gaps in copper: from each place on its edge, straight out to the next copper."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from analysis.constants import Reals
from analysis.geometry import rings_of, sides_of

_CLEAR = 1e-3  # of a step: a ray starts this far off its own edge
_RAYS_A_CORNER = 8  # for each right angle
_MOST_RAYS = 5000  # along the straight edges


def gaps_from(own: BaseGeometry, every: BaseGeometry, step: float, reach: float) -> Reals:
    """(gap, 2, 2): a place on the edge of `own`, and the one of `every` that faces it.

    The places are about a `step` apart, and fan out round corners. No gap is wider than `reach`.
    """
    clear = _CLEAR * step
    rounded = own.buffer(clear, quad_segs=_RAYS_A_CORNER).normalize()  # copper on the right
    sides = _sides(shapely.segmentize(rounded, max(step, own.length / _MOST_RAYS)))
    start, along = sides.mean(axis=1), sides[:, 1] - sides[:, 0]
    way = along[:, ::-1] * [-1, 1] / np.linalg.norm(along, axis=1, keepdims=True)
    rays, walls = np.stack([start, start + reach * way], axis=1), _sides(every)
    tree = shapely.STRtree(shapely.linestrings(walls))
    ray, wall = tree.query(shapely.linestrings(rays), "crosses")
    normal = (walls[wall, 1] - walls[wall, 0])[:, ::-1] * [-1, 1]
    ahead = ((walls[wall, 0] - start[ray]) * normal).sum(axis=1) / (way[ray] * normal).sum(axis=1)
    first = np.full(len(start), np.inf)
    np.minimum.at(first, ray, ahead)
    ends = np.column_stack([np.full(len(start), -clear), first])
    hit = np.isfinite(first)
    return start[hit, None] + ends[hit, :, None] * way[hit, None]


def _sides(shape: BaseGeometry) -> Reals:
    """(side, 2, 2), without those of no length."""
    sides = sides_of(rings_of(shape))
    return sides[(sides[:, 0] != sides[:, 1]).any(axis=1)]
