"""The basis functions of the current: Rao, Wilton and Glisson's, eq. 4.10.

Each carries 1 A across one side of the mesh. The diagonal of a paired cell has no function of its
own: it passes whatever gives both triangles the same charge density. A side of a via has half a
function, whose current goes on down to the ground plane.
"""

import numpy as np
from scipy import sparse

from analysis.constants import Complexes, Indices
from analysis.fullwave.planar.mesh import WIRES_A_SIDE, FeedMesh, Mesh
from analysis.geometry import GAUSS_POINTS

MOST_FUNCTIONS = 4  # on one triangle


class Basis:
    """The functions are in order along the copper's longer side, which keeps the matrix banded.

    `functions` is (triangle, 4), padded with -1. `linear` is (2, triangle, 4, 3): each one's
    current density there is c + b (r - centroid), as (cx, cy, b); and its charge density is cx, in
    the second. `sources` are x and y current and charge, each (3 x triangle, function), at the
    `points`.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._vertices = mesh.points.shape[1]
        flux, vertical = self._fluxes(mesh)
        self.size, count = flux.shape[1], len(mesh.triangles)
        shares = sparse.kron(
            sparse.eye_array(vertical.shape[0]), np.full((WIRES_A_SIDE, 1), 1 / WIRES_A_SIDE)
        )
        self.vertical = sparse.csr_array(shares @ vertical)  # (wire, function): upwards
        entries = flux.tocoo()
        pairs, which = np.unique(
            entries.row // 3 * np.int64(self.size) + entries.col, return_inverse=True
        )
        triangle, function = np.divmod(pairs, self.size)
        slot = np.arange(len(pairs)) - np.searchsorted(triangle, triangle)
        self.functions = np.full((count, MOST_FUNCTIONS), -1)
        self.functions[triangle, slot] = function
        outflow = np.zeros((count, MOST_FUNCTIONS, 3))
        outflow[triangle[which], slot[which], entries.row % 3] = entries.data

        corners, areas = mesh.corners, mesh.areas[..., None]
        centroid, charge = corners[0].mean(axis=1, keepdims=True), outflow.sum(axis=2)
        self.linear = np.zeros((2, count, MOST_FUNCTIONS, 3))
        self.linear[0, ..., :2] = outflow @ (centroid - corners[0]) / (2 * areas[0, ..., None])
        self.linear[0, ..., 2], self.linear[1, ..., 0] = charge / (2 * areas[0]), charge / areas[1]

        points = GAUSS_POINTS @ corners
        self.points = points.reshape(2, -1, 2)
        own, offset = self.linear[0][triangle, slot], (points[0] - centroid)[triangle]
        current = (own[:, None, :2] + own[:, None, 2:] * offset) * areas[0][triangle, None] / 3
        place = (3 * triangle[:, None] + np.arange(3)).ravel(), function.repeat(3)
        self.sources = [
            sparse.csr_array((values.ravel(), place), (3 * count, self.size))
            for values in (current[..., 0], current[..., 1], charge[triangle, slot].repeat(3) / 3)
        ]

    def moments(self, x: Complexes) -> list[Complexes]:
        """The three `sources` of the coefficients `x`, each summed over every triangle."""
        return [(each @ x).reshape(-1, 3, *x.shape[1:]).sum(axis=1) for each in self.sources]

    def of_feed(self, feed: FeedMesh) -> Indices:
        """(period, function): those across the start of a column, then those within it."""
        at = feed.vertices
        across, within = (at[1:-1, :-1], at[1:-1, 1:]), (at[1:-1, 1:-1], at[2:, 1:-1])
        keys = np.hstack([self._key(*across), self._key(*within)])
        return self._by_key[np.searchsorted(self._keys, keys)]

    def _key(self, first: Indices, second: Indices) -> Indices:
        return np.minimum(first, second) * self._vertices + np.maximum(first, second)

    def _fluxes(self, mesh: Mesh) -> tuple[sparse.csr_array, sparse.csr_array]:
        """(3 x triangle, function): the outflow through the side opposite each vertex."""
        start, stop = (np.roll(mesh.triangles, shift, axis=1).ravel() for shift in (-1, -2))
        keys, diagonals = self._key(start, stop), 3 * np.arange(mesh.paired)
        distinct, counts = np.unique(np.delete(keys, diagonals), return_counts=True)
        via_keys = self._key(*mesh.via_sides.T)
        self._keys = distinct[(counts == 2) | np.isin(distinct, via_keys)]
        middles = mesh.points[0][np.stack(np.divmod(self._keys, self._vertices))].mean(axis=0)
        self._by_key = np.argsort(
            np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")
        )
        used = np.flatnonzero(np.isin(keys, self._keys))
        place = used, self._by_key[np.searchsorted(self._keys, keys[used])]
        signs = np.where(start < stop, 1.0, -1.0)
        flux = sparse.csr_array((signs[used], place), (len(keys), len(self._keys)))

        own = np.arange(mesh.paired)
        share = mesh.areas[1, own] / (mesh.areas[1, own] + mesh.areas[1, own ^ 1])
        columns = 3 * np.stack([own, own, own ^ 1, own ^ 1]) + [[1], [2], [1], [2]]
        weights = np.stack([share - 1, share - 1, share, share])
        place = np.tile(diagonals, 4), columns.ravel()
        passed_on = sparse.csr_array((weights.ravel(), place), (len(keys), len(keys)))
        order = np.argsort(keys)
        return flux + passed_on @ flux, -flux[order[np.searchsorted(keys[order], via_keys)]]
