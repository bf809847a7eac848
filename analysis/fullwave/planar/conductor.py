"""The copper's resistance, eq. 4.13, but for the part that is in a Green's function."""

import numpy as np
from scipy import sparse

from analysis.constants import EPS0, Complexes, Reals
from analysis.fullwave.planar.basis import Basis
from analysis.fullwave.planar.mesh import Mesh
from analysis.substrate import Substrate

_CUT_OFF = 4 * np.pi  # an edge's current density stops rising within the thickness over this
_EVEN_PART = 1.7  # of a row's current, for each height of its depth: fitted to Wheeler's rule
_AT_MOST = 1.25  # the finished faces' loss may be a fifth short, and the finish must be bounded
_SKIN_OF_A_SHEET = 0.8  # a typical line's resistance per square, in surface resistances


class Conductor:
    """`terms` are Gram matrices of the current: for the bonded faces, the finished ones, and DC."""

    def __init__(self, mesh: Mesh, basis: Basis, substrate: Substrate) -> None:
        self._substrate, self.terms = substrate, []
        if not substrate.thickness:
            return
        in_row = mesh.row_depth > 0
        logarithm = np.log(np.maximum(_CUT_OFF * mesh.row_depth / substrate.thickness, np.e))
        on_top = 0.5 / (1 + np.pi / 2 * mesh.from_edge * ~in_row / substrate.height)
        singular = in_row / (1 + _EVEN_PART * mesh.row_depth / substrate.height) ** 2
        bonded = 0.25 + singular * (logarithm / 16 - 0.25)
        finished = on_top**2 + singular * ((logarithm + 2 * np.pi) / 16 - 0.25)

        self.finished = _gram(mesh, basis, _AT_MOST * finished * mesh.on_copper)
        # A via's current is on its outer face.
        barrels = substrate.height / (2 * np.pi * mesh.wires[:, 2])
        vias = basis.vertical.T @ sparse.diags_array(barrels) @ basis.vertical
        weights = bonded, finished, mesh.widening
        self.terms = [_gram(mesh, basis, weight) for weight in weights]
        self.terms[0] = (self.terms[0] + vias).tocsr()

    def weights(self, frequency: float) -> Complexes:
        slab = self._substrate
        if not self.terms:
            return np.zeros(0, complex)
        bonded, finished = slab.surface_resistances(np.array([frequency]))[:, 0]
        skin = _SKIN_OF_A_SHEET * finished
        excess = np.hypot(skin, slab.resistivity / slab.thickness) - skin
        return per_ohm(frequency) * np.array([bonded, finished, excess])


def per_ohm(frequency: float) -> complex:
    """The matrix is the impedance matrix times this."""
    return 8j * np.pi**2 * frequency * EPS0


def _gram(mesh: Mesh, basis: Basis, weight: Reals) -> sparse.csr_array:
    """The integrals of `weight`, (triangle,), times the product of two functions."""
    at_points = sparse.diags_array(np.repeat(3 * weight / mesh.areas[0], 3))
    x, y = basis.sources[:2]
    return (x.T @ at_points @ x + y.T @ at_points @ y).tocsr()
