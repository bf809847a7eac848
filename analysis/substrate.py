"""The dielectric between the top copper and its ground plane, and the copper's own properties."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.constants import C0, MU0, Complexes, Reals

# The corners of the wideband dielectric, as circuit simulators set them by default.
LOW_CORNER = 1e3  # Hz
HIGH_CORNER = 1e12  # Hz

# Plated nickel, by Shlepnev and McMorrow (2011): its permeability falls through a resonance.
_NICKEL_LOW, _NICKEL_HIGH = 6.0, 2.0
_NICKEL_RESONANCE, _NICKEL_DAMPING = 2.6e9, 0.18  # Hz, and as a share of that


class Coat(NamedTuple):
    """A layer of metal that a finish puts on the copper."""

    thickness: float
    resistivity: float
    magnetic: bool = False


@dataclass(frozen=True)
class Substrate:
    """A grounded slab. A `thickness` of 0 is an ideal conductor, with no loss.

    The cover is a solder mask. Only a field solution sees it, the lid and the pour.
    """

    er: float
    height: float
    thickness: float = 0.0
    tan_delta: float = 0.0
    measured_at: float = 1e9
    wideband: bool = True
    roughness: float = 0.0  # rms, of the faces that are bonded to the dielectric
    resistivity: float = 1.72e-8  # annealed copper
    finish: tuple[Coat, ...] = ()  # on the strip's top and sides, from the outside inwards
    cover: float = 0.0  # its thickness; it is flat, and as lossy as the slab
    cover_er: float = 1.0
    lid: float | None = None  # metal, this far above the slab
    pour_gap: float | None = None  # grounded copper, this far from the strip on both sides

    @property
    def bare(self) -> bool:
        return not (self.cover or self.enclosed)

    @property
    def enclosed(self) -> bool:
        """By a ground other than the plane. The formulas for dispersion know of none."""
        return bool(self.lid or self.pour_gap)

    def permittivity(self, frequency: Reals) -> Complexes:
        """Relative permittivity e' - j e'', in the shape of `frequency`.

        The wideband form, eq. 1.2, is the causal one of Djordjevic and others (2001). It passes
        through `er` and `tan_delta` at `measured_at`.
        """
        if not self.wideband:
            return np.full(np.shape(frequency), self.er * (1 - 1j * self.tan_delta))
        anchor = _relaxation(np.array(self.measured_at))
        strength = -self.er * self.tan_delta / anchor.imag
        return self.er + strength * (_relaxation(frequency) - anchor.real)

    def surface_resistances(self, frequency: Reals) -> Reals:
        """Eq. 1.5, (2, frequencies): of the rough, bonded faces, and of the finished ones."""
        j_omega_mu = 2j * np.pi * np.maximum(frequency, 1e-3) * MU0
        impedance = np.sqrt(j_omega_mu * self.resistivity)
        skin_depths = self.roughness * impedance.real / self.resistivity
        bonded = impedance.real * (1 + 2 / np.pi * np.arctan(1.4 * skin_depths**2))
        for coat in reversed(self.finish):
            permeability = _nickel_permeability(frequency) if coat.magnetic else 1.0
            own = np.sqrt(j_omega_mu * permeability * coat.resistivity)
            tanh = np.tanh(own / coat.resistivity * coat.thickness)
            impedance = own * (impedance + own * tanh) / (own + impedance * tanh)
        return np.stack([bonded, impedance.real])

    def wavenumber(self, frequency: float) -> float:
        """Of a plane wave in the dielectric, in rad/m: no wave on the copper is slower."""
        er = max(abs(complex(self.permittivity(np.array(frequency)))), self.cover_er)
        return float(2 * np.pi * frequency / C0 * np.sqrt(er))

    def delay(self, length: float) -> float:
        """An upper bound on the time that a wave takes along `length`, resonances aside."""
        return float(length * np.sqrt(self.er) / C0)


def _nickel_permeability(frequency: Reals) -> Complexes:
    """The Landau-Lifshitz form."""
    x = frequency / _NICKEL_RESONANCE
    damping = 1j * _NICKEL_DAMPING * x
    return _NICKEL_HIGH + (_NICKEL_LOW - _NICKEL_HIGH) * (1 + damping) / (1 + 2 * damping - x**2)


def _relaxation(frequency: Reals) -> Complexes:
    return np.log((HIGH_CORNER + 1j * frequency) / (LOW_CORNER + 1j * frequency))
