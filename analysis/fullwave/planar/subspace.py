"""The span of the solutions so far, in which each new frequency is solved first: eq. 6.4.

Where that leaves a residual, its preconditioned form joins the span. So the first frequencies cost
a few dozen products with the matrix, and the later ones one or two.
"""

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.fullwave.gmres import Operator
from analysis.fullwave.planar.grid import Grid
from analysis.fullwave.planar.near_field import NearField
from analysis.fullwave.ports import Border

_MOST_STEPS = 300
_LEAST_NOVELTY = 0.03  # a weaker direction waits for a later step


class Subspace:
    """Its vectors are real and orthonormal, so the projected matrix stays symmetric and passive."""

    def __init__(
        self, near: NearField, grid: Grid, precondition: Operator, free: np.ndarray
    ) -> None:
        self._near, self._grid, self._precondition = near, grid, precondition
        self._free = free[:, None]
        self.size = 0
        self._vectors = np.empty((0, len(free)))
        self._sources = np.empty((grid.components, 0, grid.shape[0] * grid.shape[1]))
        self._terms = np.empty((len(near.weights(1e9)), 0, 0))

    def solve(
        self, weights: Complexes, kernels: Reals, border: Border, tolerance: float
    ) -> tuple[Complexes, Complexes]:
        """The solution of eq. 5.4 and its residual, each (function, port).

        It ends when the residual's energy, and so about the error in S, is under `tolerance`.
        """
        grid, sources = self._grid, self._sources[:, : self.size]
        matrix = _real_product(self._terms.T, weights[:, None])[..., 0] + grid.reactions(
            kernels, sources, sources
        )
        for _ in range(_MOST_STEPS):
            vectors, sources = self._vectors[: self.size], self._sources[:, : self.size]
            outgoing, rhs = (
                _real_product(vectors, each) for each in (border.outgoing, -border.excitation)
            )
            y = np.linalg.solve(matrix - outgoing @ border.inverse @ outgoing.T, rhs)
            x = _real_product(vectors.T, y)
            near = np.tensordot(weights, self._near.products(x.view(float)).view(complex), 1)
            far = grid.tested(kernels, _real_product(sources.swapaxes(1, 2), y).swapaxes(1, 2))
            residual = -(border.excitation + near + far + border.field(x)) * self._free
            correction = self._precondition(residual) * self._free
            energy = np.abs((residual.conj() * correction).sum(axis=0)) / border.norm
            if energy.max() < tolerance:
                return x, residual
            matrix = self._grown(matrix, correction, residual, weights, kernels)
        raise ArithmeticError("the currents did not converge")

    def _grown(
        self,
        matrix: Complexes,
        correction: Complexes,
        residual: Complexes,
        weights: Complexes,
        kernels: Reals,
    ) -> Complexes:
        """Takes in the strongest real directions of `correction`, and extends `matrix` by them."""
        old, new = self.size, np.ascontiguousarray(correction).view(float)
        energies, mixes = np.linalg.eigh(np.ascontiguousarray(residual).view(float).T @ new)
        new = new @ mixes[:, np.abs(energies) > _LEAST_NOVELTY**2 * np.abs(energies).max()]
        for _ in range(2):  # Gram-Schmidt needs a second pass
            new = (
                np.linalg.qr(new - self._vectors[:old].T @ (self._vectors[:old] @ new))[0]
                * self._free
            )
        self.size = size = old + new.shape[1]
        if size > len(self._vectors):
            self._vectors = np.pad(self._vectors, ((0, size // 2 + 16), (0, 0)))
            self._sources = np.pad(self._sources, ((0, 0), (0, size // 2 + 16), (0, 0)))
        self._vectors[old:size], self._sources[:, old:size] = new.T, self._grid.transformed(new)
        columns = self._vectors[:size] @ self._near.products(new)
        self._terms = _bordered(self._terms, columns)
        far = self._grid.reactions(kernels, self._sources[:, :size], self._sources[:, old:size])
        return _bordered(matrix, np.tensordot(weights, columns, 1) + far)


def _bordered(symmetric: np.ndarray, columns: np.ndarray) -> np.ndarray:
    old, size = symmetric.shape[-1], columns.shape[-2]
    grown = np.empty((*columns.shape[:-1], size), columns.dtype)
    grown[..., :old, :old], grown[..., old:] = symmetric, columns
    grown[..., old:, :old] = columns[..., :old, :].swapaxes(-1, -2)
    return grown


def _real_product(real: Reals, other: np.ndarray) -> Complexes:
    """Without making `real` complex."""
    return (real @ np.ascontiguousarray(other).view(float)).view(complex)
