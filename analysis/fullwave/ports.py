"""The ports: endless feeds, whose outgoing and incoming waves are each one basis function.

A feed's cells are all alike, so its wave is an exact Bloch mode of the discrete problem and meets
no reflection. A *period* is the functions that repeat, a *pitch* is its length, and periods are
counted outwards. Sums along a feed converge slowly, and are taken under a window.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special
from scipy.optimize import newton

from analysis.constants import EPS0, Complexes, Reals
from analysis.fullwave.spectra import Medium

FEED_PITCHES = 192  # the window's usual length: up to twenty wavelengths at the top of a sweep
OUT, IN = slice(0, 4, 2), slice(1, 4, 2)  # the four waves: port 1's out and in, then port 2's

_FLAT = 16  # pitches at full weight: the periods in the mesh, and the grid's stencil beyond them
_RIPPLES = 14  # Legendre polynomials that bend the taper, where it is few wavelengths long
_TIKHONOV = 3e-3  # on their size, which magnifies any error in the Green's functions
_BETA_SPREAD = np.array([0.995, 1.005])  # the feed's beta is as yet the line model's, to 0.5 %
_MOST_WEIGHT = 3  # of a well-damped series, which any window sums
# Over the whole window: from next to none, to one that ends within its flat part.
_DAMPINGS = np.geomspace(0.03, 60, 24)


@dataclass(frozen=True, eq=False)
class Waves:
    """The outgoing wave, then the incoming. They have the same voltage at the port."""

    beta: complex
    steps: Complexes  # (2,): the factor from one period to the next
    first: Complexes  # (function, 2): coefficients in the first period
    reactions: Complexes  # (2, 2): of the waves with one another
    window: Complexes  # (pitches,)

    @property
    def norm(self) -> complex:
        """The mode's normalisation, N of eq. 5.6: twice voltage times current."""
        return complex(self.reactions[1, 0] - self.reactions[0, 1])

    def impedance(self, frequency: float) -> complex:
        """By power and current, eq. 5.7."""
        ohms = self.norm / (16j * np.pi**2 * frequency * EPS0)
        return ohms if ohms.real > 0 else -ohms

    def meshed(self, periods: int) -> Complexes:
        """(period, function, wave): the coefficients of as much as lies in a mesh."""
        return self.first * self.steps ** np.arange(periods)[:, None, None]


class Feed:
    """`stencil` is the first period's sources on a lattice with a row at each pitch.

    It is (component, point outwards, point across, function), and its components are the current
    along and across, and the charge. Function 0 carries a net current of 1, or of -1 if `outward`
    is; the others carry none. The first period lies `offset` beyond the port.
    """

    def __init__(self, stencil: Reals, pitch: float, offset: float, outward: int = 1) -> None:
        self.stencil, self.pitch, self._offset, self.outward = stencil, pitch, offset, outward

    def waves(
        self, couplings: Complexes, near: Complexes, guess: complex, window: Complexes
    ) -> Waves:
        """`couplings` are the lattice's, (component, points apart, point across, point across).

        `near` is what they lack of the first few blocks, and `guess` is a first phase constant.
        """
        blocks = self._blocks(couplings * window[:, None, None])
        blocks[: len(near)] += near
        phase, first = _bloch_mode(blocks, guess * self.pitch)
        steps = np.exp(np.array([-1j, 1j]) * phase)
        first = first * np.array([1, -1]) * self.outward * steps ** (self._offset / self.pitch)

        # Eq. 5.6: a wave has a field on its own feed only for lack of periods before its first.
        apart = np.arange(1, len(blocks))
        # n: periods apart. i, j: functions. a, b: waves.
        lacking = np.einsum("ia,nji,jb->nab", first, blocks[1:], first, optimize=True)
        lacking *= steps ** -apart[:, None, None]
        runs = np.cumsum(np.outer(steps, steps) ** (apart[:, None, None] - 1), axis=0)
        return Waves(phase / self.pitch, steps, first, -(lacking * runs).sum(axis=0), window)

    def sources(self, waves: Waves) -> Complexes:
        """(component, point outwards, point across, wave), under the window."""
        point = np.arange(len(waves.window))
        phases = np.exp(np.outer(point, np.log(waves.steps)))
        span = self.stencil.shape[1]
        unwound = (self.stencil @ waves.first) / phases[:span, None]
        reached = np.minimum(point, span - 1)
        begun = np.cumsum(unwound, axis=1)[:, reached]
        return begun * (phases * waves.window[:, None])[:, None]

    def _blocks(self, couplings: Complexes) -> Complexes:
        """A_p of eq. 5.1, (p, function, function): the first period with each."""
        (span, wide, count), pitches = self.stencil.shape[1:], couplings.shape[1]
        periods = pitches + span
        kernel = np.zeros((3, periods + span, wide, wide), complex)
        kernel[:, :pitches] = couplings[:, :, :wide, :wide]
        # The field of a period whose first row is that far,
        # as (component, row, point across, function).
        apart = np.abs(np.arange(1 - span, periods)[:, None] + np.arange(span))
        gathered = kernel[:, apart].swapaxes(2, 3).reshape(3, -1, span * wide)
        fields = (gathered @ self.stencil.reshape(3, -1, count)).reshape(3, -1, wide, count)
        by_row = np.ascontiguousarray(fields.transpose(1, 0, 2, 3)).reshape(-1, 3 * wide, count)
        blocks = np.zeros((periods, count, count), complex)
        for row in range(span):
            tested = self.stencil[:, row].reshape(-1, count).T
            blocks += (tested @ by_row[span - 1 - row :][:periods].view(float)).view(complex)
        return blocks


class Border:
    """The four waves' rows and columns of eq. 5.3, with the outgoing ones eliminated by eq. 5.4.

    `b` is (function, 4) and `c` is (4, 4).
    """

    def __init__(self, b: Complexes, c: Complexes, waves: list[Waves]) -> None:
        self.outgoing, self._c = b[:, OUT], c
        self.inverse = np.linalg.inv(c[OUT, OUT])
        self.excitation = b[:, IN] - self.outgoing @ self.inverse @ c[OUT, IN]
        self._norms = np.array([wave.norm for wave in waves])
        self.norm = float(np.abs(self._norms).min())

    def field(self, x: Complexes) -> Complexes:
        """Of the outgoing waves that the currents `x`, (function, column), set off."""
        return -self.outgoing @ (self.inverse @ (self.outgoing.T @ x))

    def scaled(self, reactions: Complexes) -> Complexes:
        """What reactions between the two ports' solutions, (2, 2), add to S."""
        root = np.sqrt(self._norms / self._norms[0])  # near 1, so far from the branch cut
        return -reactions / (self._norms[0] * np.outer(root, root))

    def scattering(self, x: Complexes, residual: Complexes) -> Complexes:
        """Eq. 5.5, in the feeds' own waves. `x` and `residual` are (function, port)."""
        c = self._c
        direct = c[IN, IN] - c[OUT, IN].T @ self.inverse @ c[OUT, IN]
        return self.scaled(direct + self.excitation.T @ x - x.T @ residual)

    def amplitudes(self, x: Complexes) -> Complexes:
        """(port, wave, port that is driven)."""
        outgoing = -self.inverse @ (self._c[OUT, IN] + self.outgoing.T @ x)
        return np.stack([outgoing, np.eye(2)], axis=1)


def field_wavenumbers(medium: Medium) -> Reals:
    """Of the fastest and the slowest wave that carries a feed's field far."""
    slowest = medium.surface_waves()
    if medium.substrate.lid:
        return np.sqrt(medium.k0**2 + slowest[[-1, 0]])
    return np.sqrt(medium.k0**2 + np.array([0, slowest.max(initial=0)]))


def feed_window(
    beta: complex, air: float, surface: float, pitches: int = FEED_PITCHES
) -> Complexes:
    """Eq. 5.2, (pitches,): weights that make a finite sum along a feed the endless one.

    The wavenumbers, of the feed, of air and of the slowest surface wave, are in rad per pitch.
    """
    field, wave = np.meshgrid([air, surface], np.outer([1, -1], _BETA_SPREAD * beta))
    turns = np.exp(1j * (wave - field)).ravel()
    dampings, (basis, decays) = _DAMPINGS / pitches, _window_basis(pitches)
    ratios = turns[:, None] * np.exp(-dampings)  # (turn, damping)
    terms = decays * np.exp(np.outer(np.log(turns), np.arange(pitches)))[:, None]
    sums = terms.real @ basis + 1j * (terms.imag @ basis)
    # The least damped series are a small part of a field that falls with distance.
    weight = np.minimum(pitches * np.sqrt(dampings * (dampings + air)), _MOST_WEIGHT)
    reached = (sums * ((1 - ratios) * weight)[..., None]).reshape(-1, _RIPPLES + 1)
    lacking = np.tile(weight, len(turns)) - reached[:, 0]
    rows = np.vstack([reached[:, 1:], _TIKHONOV * np.eye(_RIPPLES)])
    ripple = np.linalg.lstsq(rows, np.pad(lacking, (0, _RIPPLES)), rcond=None)[0]
    return basis[:, 0] + basis[:, 1:] @ ripple


@cache
def _window_basis(pitches: int) -> tuple[Reals, Reals]:
    """The taper and its ripples, (point, 1 + ripple), and the decays, (damping, point).

    The taper is an incomplete beta function: it leaves 1 as x^5 and meets 0 as (1 - x)^4, so that
    neither end scatters. The ripples are under its slope, and keep those ends.
    """
    point = np.arange(pitches)
    share = ((point - _FLAT) / (pitches - _FLAT)).clip(0)
    slope = special.beta(5, 4) ** -1 * share**4 * (1 - share) ** 3
    ripples = np.polynomial.legendre.legvander(2 * share - 1, _RIPPLES - 1) * slope[:, None]
    taper = special.betainc(4, 5, 1 - share)
    return np.column_stack([taper, ripples]), np.exp(-np.outer(_DAMPINGS / pitches, point))


def _bloch_mode(blocks: Complexes, guess: complex) -> tuple[complex, Complexes]:
    """Eq. 5.1: the phase per period, and the coefficients going each way, (function, 2).

    The net current is 1, and the phase is the root of its Schur complement.
    """

    def reduced(square: complex) -> tuple[complex, Complexes]:
        phases = np.exp(-1j * np.sqrt(square) * np.arange(1, len(blocks)))
        ahead, behind = np.tensordot(np.stack([phases, 1 / phases]), blocks[1:], 1)
        matrix = blocks[0] + ahead + behind.T
        both = np.stack([matrix, matrix.T])
        others = -np.linalg.solve(both[:, 1:, 1:], both[:, 1:, :1])[..., 0]
        return matrix[0, 0] + matrix[0, 1:] @ others[0], np.vstack([np.ones(2), others.T])

    # The complement is almost linear in the square of the phase, which suits the secant method.
    start = complex(guess) ** 2
    try:
        square = newton(lambda x: reduced(x)[0], start, x1=1.002 * start, tol=2e-7 * abs(start))
    except RuntimeError:
        raise ArithmeticError("the feed's mode was not found") from None
    return np.sqrt(square), reduced(square)[1]
