"""A response between the few variations that were solved, for copper that no line model follows.

A change of laminate or etch mostly stretches the frequency axis. So each variation is kept as a
stretch, and as what is left once the curves are lined up: eq. 7.6.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.constants import Complexes, Reals

_FIRST_STRETCHES = np.linspace(-0.12, 0.12, 49)  # logarithms
_ZOOMS, _ZOOM = 3, np.linspace(-1, 1, 9)
_FITTED_POINTS = 400


def resampled(frequency: Reals, s: Complexes, at: Reals) -> Complexes:
    """By straight lines. Beyond its ends `s` stays as it is there."""
    columns = [np.interp(at, frequency, entry) for entry in s.reshape(len(s), -1).T]
    return np.stack(columns, axis=-1).reshape(len(at), *s.shape[1:])


def best_stretch(frequency: Reals, reference: Complexes, s: Complexes) -> float:
    """The k for which s(f) is nearest to reference(k f)."""
    some = np.searchsorted(frequency, np.linspace(frequency[0], frequency[-1], _FITTED_POINTS))
    some = np.unique(some.clip(max=len(frequency) - 1))

    def misfit(logarithm: float) -> float:
        at = frequency[some] * np.exp(logarithm)
        inside = (at >= frequency[0]) & (at <= frequency[-1])
        if 2 * inside.sum() < len(some):
            return np.inf
        return float(
            np.mean(np.abs(resampled(frequency, reference, at[inside]) - s[some[inside]]) ** 2)
        )

    best, step = min(_FIRST_STRETCHES, key=misfit), _FIRST_STRETCHES[1] - _FIRST_STRETCHES[0]
    for _ in range(_ZOOMS):
        best, step = min(best + step * _ZOOM, key=misfit), step / 4
    return float(np.exp(best))


@dataclass(frozen=True, eq=False)
class ResponseSurface:
    """A parabola in each parameter, through its solutions at -1, 0 and 1."""

    frequency: Reals
    nominal: Complexes
    stretches: Reals  # (parameter, power): of the logarithm
    residuals: Complexes  # (parameter, power, frequencies, 2, 2)

    @classmethod
    def through(
        cls,
        frequency: Reals,
        nominal: Complexes,
        solved: Sequence[tuple[Complexes | None, Complexes | None]],
    ) -> Self:
        """`solved` has each parameter's S at -1 and 1. One makes a line; none, no change."""

        def lined_up(s: Complexes | None) -> Complexes | None:
            """The logarithm of its stretch, then its residual, in one row."""
            if s is None:
                return None
            stretch = best_stretch(frequency, nominal, s)
            residual = resampled(frequency, s, frequency / stretch) - nominal
            known = frequency <= frequency[-1] * min(stretch, 1)
            return np.append(
                np.log(stretch), resampled(frequency[known], residual[known], frequency)
            )

        powers = np.zeros((len(solved), 2, 1 + nominal.size), complex)
        for row, pair in zip(powers, solved, strict=True):
            low, high = map(lined_up, pair)
            if high is not None:
                row[:] = (high, 0 * high) if low is None else ((high - low) / 2, (high + low) / 2)
        residuals = powers[..., 1:].reshape(len(solved), 2, *nominal.shape)
        return cls(frequency, nominal, powers[..., 0].real, residuals)

    def __call__(self, shares: Reals, at: Reals) -> Complexes:
        powers = np.column_stack([shares, shares**2])
        s = self.nominal + np.tensordot(powers, self.residuals, 2)
        return resampled(self.frequency, s, at * np.exp((powers * self.stretches).sum()))
