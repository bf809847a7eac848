"""The copper's rise above its ground plane: a sheet spreads the heat, and the slab takes it down.

The sheet has linear finite elements, and the slab is a Green's function on the same triangles.
"""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import splu
from shapely.geometry.base import BaseGeometry

from analysis.constants import Indices, Reals
from analysis.copper import Copper
from analysis.geometry import areas_of, delaunay, rings_of, shape_of, sides_of
from analysis.power.kernels import Kernel
from analysis.power.loading import Loading, nearest_triangles
from analysis.substrate import Substrate

COPPER_CONDUCTIVITY, AIR_CONDUCTIVITY = 390.0, 0.026  # W/(m K)
VIA_PLATING = 18e-6

_CELLS_PER_SPREAD = 7  # in the distance over which a wide sheet spreads heat
_LEAST_CELL = 0.5  # heights, which bounds the number of neighbours
_MOST_CELLS = 3000
_REACH = 4  # heights: the slab's kernel falls by exp(-pi/2) in each
_GRID, _TOLERANCE = 1e-8, 4e-6  # of the outline
_SCATTER = np.array([0.7548777, 0.5698403])  # steps that fill a square evenly


class HeatedCopper:
    """The laminate's `conductivity` is in W/(m K)."""

    def __init__(self, copper: Copper, slab: Substrate, conductivity: float) -> None:
        whole = shape_of(copper, _GRID)
        self.shape = whole.buffer(_GRID, join_style="mitre").simplify(_TOLERANCE)
        self._sheet = COPPER_CONDUCTIVITY * slab.thickness
        spread = np.sqrt(self._sheet * slab.height / conductivity)
        affordable = max(np.sqrt(whole.area / _MOST_CELLS), 2 * whole.length / _MOST_CELLS)
        self._cell = max(spread / _CELLS_PER_SPREAD, _LEAST_CELL * slab.height, affordable)
        self.points, triangles = _triangulated(self.shape, self._cell)
        self._corners = corners = self.points[triangles]
        # (triangle, point): it takes the mean of three corners, and its transpose shares out heat.
        layout = np.full(triangles.size, 1 / 3), triangles.ravel(), 3 * np.arange(len(corners) + 1)
        self._mean = sparse.csr_array(layout, (len(corners), len(self.points)))

        # Eq. 6, in units of the sheet's conductance.
        along = _stiffness(corners, triangles)
        if copper.vias:
            centres, diameters = np.hsplit(np.array(copper.vias), [2])
            barrels = np.pi * diameters[:, 0] * VIA_PLATING / (slab.height * slab.thickness)
            at_vias = self._mean[nearest_triangles(corners, centres)]
            along += at_vias.T @ sparse.diags_array(barrels) @ at_vias
        laminate = Kernel.of_slab(
            slab.height, conductivity / self._sheet, AIR_CONDUCTIVITY / self._sheet
        )
        blocks = laminate.couplings(corners, corners, _REACH * slab.height)
        down = sparse.vstack([sparse.csr_array(rows) for rows in blocks])
        matrix = sparse.block_array([[along, self._mean.T], [self._mean, -(down + down.T) / 2]])
        self._factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)

    def rises(self, loading: Loading) -> tuple[Reals, Reals]:
        """In K/W, each (point, frequency): by the copper's loss, and by the dielectric's.

        The dielectric's heat arises half way to the sink on average, so half of it counts.
        """
        both = self.rise(loading.corners, np.hstack([loading.copper_loss, loading.dielectric_loss]))
        by_copper, by_dielectric = np.hsplit(both, 2)
        return by_copper, by_dielectric / 2

    def rise(self, corners: Reals, watts: Reals) -> Reals:
        """(point, case), for `watts`, (triangle, case), spread evenly over any triangles."""
        places, source, share = _scattered(corners, self._cell)
        into = nearest_triangles(self._corners, places)
        moved = sparse.csr_array((share, (into, source)), (len(self._corners), len(corners)))
        heat = np.pad(self._mean.T @ (moved @ watts), ((0, len(self._corners)), (0, 0)))
        return self._factors.solve(heat / self._sheet)[: len(self.points)]

    def hottest(self, rise: Reals) -> tuple[Reals, float]:
        """A place inside the copper for the peak of `rise`, (point,), and the width there."""
        place = self._corners[np.argmax(self._mean @ rise)].mean(axis=0)
        angles = np.linspace(0, np.pi, 16, endpoint=False)
        ways = self.shape.length * np.column_stack([np.cos(angles), np.sin(angles)])
        lines = shapely.linestrings(np.stack([place - ways, place + ways], axis=1))
        chords = shapely.get_parts(shapely.intersection(lines, self.shape))
        through = shapely.dwithin(chords, shapely.Point(place), _GRID)
        return place, float(shapely.length(chords[through]).min())


def _triangulated(shape: BaseGeometry, cell: float) -> tuple[Reals, Indices]:
    """Close points along the outline, where heat crowds, and a triangular lattice within it."""
    ends = sides_of(rings_of(shapely.segmentize(shape, cell / 2)))
    outline, index = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
    left, low, right, high = shape.bounds
    x, y = np.meshgrid(np.arange(left, right, cell), np.arange(low, high, 0.87 * cell))
    x[::2] += cell / 2
    inside = shapely.contains_xy(shape.buffer(-cell / 3), x, y)
    points = np.vstack([outline, np.column_stack([x[inside], y[inside]])])
    triangles = delaunay(points, index.reshape(-1, 2), checked=False)
    # Rounding can leave a triangle with no area between three points of one straight side.
    triangles = triangles[areas_of(points[triangles]) > _GRID * cell / 100]
    used, triangles = np.unique(triangles, return_inverse=True)
    return points[used], triangles.reshape(-1, 3)


def _stiffness(corners: Reals, triangles: Indices) -> sparse.csr_array:
    """(point, point): the integrals of the products of the hat functions' gradients."""
    opposite = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    entries = opposite @ opposite.swapaxes(1, 2) / (4 * areas_of(corners)[:, None, None])
    place = triangles.repeat(3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    return sparse.csr_array((entries.ravel(), place))


def _scattered(corners: Reals, cell: float) -> tuple[Reals, Indices, Reals]:
    """Places in the triangles, several to a `cell`; whose they are; and their shares of it."""
    sides = corners[:, 1:] - corners[:, :1]
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    counts = np.ceil(4 * longest / cell + 12 * np.abs(areas_of(corners)) / cell**2).astype(int)
    source = np.arange(len(corners)).repeat(counts)
    square = np.outer(np.arange(1, len(source) + 1), _SCATTER) % 1
    folded = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square)
    places = corners[source, 0] + (folded[:, None] @ sides[source])[:, 0]
    return places, source, 1 / counts[source]
