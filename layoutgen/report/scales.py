"""The ranges of a response's plots, the same in every picture and on the page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.constants import Reals
from analysis.metrics import PassBand
from analysis.twoport import decibels
from layoutgen.inputs.sections import SpecBand
from layoutgen.prediction.response import Response
from layoutgen.units import from_ghz

_LOWEST_DB = -100
_LEAST_DEPTH_DB, _MOST_DEPTH_DB = 1.0, 6.0  # a loss of 0.3 dB is a twentieth of the height or more
_ROOM = 1.3  # under the worst loss and its limit, for the note
_BESIDE, _BESIDE_NARROW = 0.12, 0.05  # of the band's width; of its frequency, if that is more
_SKIRT_PERCENT = 15
_LEAST_STEPS = 3  # of the sweep, on each side of a band


@dataclass(frozen=True)
class CloseUp:
    """`worst_db` is the worst loss in the spec's pass bands, if it has any."""

    low_hz: float
    high_hz: float
    floor_db: float
    top_db: float
    worst_db: float | None
    name: str

    @property
    def depth_db(self) -> float:
        return self.top_db - self.floor_db


def floor_db(response: Response) -> float:
    """A round lower end for the plot, which shows the stop band and every limit."""
    return floor_under(decibels(response.s[:, 1, 0]), response.design.spec)


def floor_under(through_db: Reals, spec: Sequence[SpecBand]) -> float:
    limits = [limit for band in spec for limit in (band.min_rejection_db, band.min_return_loss_db)]
    deepest = min([float(through_db.min()), *(-limit for limit in limits if limit)]) - 3
    return float(np.clip(10 * np.floor(deepest / 10), _LOWEST_DB, -40))


def close_up_of(response: Response, *others_db: Reals) -> CloseUp:
    """On the bands that the spec passes, or else on the one that the response has."""
    frequency, found = response.frequency_hz, response.figures.pass_bands
    curves = [(frequency, level) for level in (decibels(response.s[:, 1, 0]), *others_db)]
    shown = close_up_on(curves, response.design.spec, found)
    if shown.worst_db is None or not found:
        return shown
    # The figures are from denser points than the sweep's.
    return replace(shown, worst_db=max(band.insertion_loss_db for band in found))


def close_up_on(
    curves: Sequence[tuple[Reals, Reals]], spec: Sequence[SpecBand], found: Sequence[PassBand] = ()
) -> CloseUp:
    """Each curve is frequencies and S21 in dB. The first sets the span."""
    frequency, through = curves[0]
    start, stop = float(frequency[0]), float(frequency[-1])
    passes = [band for band in spec if not band.min_rejection_db]
    asked = [(from_ghz(band.band_ghz[0]), from_ghz(band.band_ghz[1])) for band in passes]
    asked = [(low, high) for low, high in asked if high >= start and low <= stop]
    own = [(b.low_hz, b.high_hz) for b in found if b.high_hz >= start and b.low_hz <= stop]
    best = float(frequency[through.argmax()])
    bands = asked or own or [(best, best)]
    low, high = min(band[0] for band in bands), max(band[1] for band in bands)
    step = (stop - start) / max(len(frequency) - 1, 1)
    beside = max(_BESIDE * (high - low), _BESIDE_NARROW * high, _LEAST_STEPS * step)
    levels = np.concatenate([_in_band(*curve, *band) for curve in curves for band in bands])
    # A band that nobody asked for runs down its skirts, which would take the whole height.
    lowest = levels.min() if asked else np.percentile(levels, _SKIRT_PERCENT)
    limits = [-(band.max_insertion_loss_db or 0) for band in passes]
    # One that is lossy throughout is shown from its own best, and not from 0 dB.
    top = float(np.ceil(levels.max())) if levels.max() < -_MOST_DEPTH_DB / 2 else 0.0
    deepest = _ROOM * (top - min([lowest, *limits]))
    depth = float(np.clip(np.ceil(5 * deepest) / 5, _LEAST_DEPTH_DB, _MOST_DEPTH_DB))
    span = max(low - beside, start), min(high + beside, stop)
    worst, name = -float(lowest) if asked else None, "Pass band" if asked or own else "Highest S21"
    return CloseUp(*span, top - depth, top + 0.02 * depth, worst, name)


def _in_band(frequency: Reals, level_db: Reals, low: float, high: float) -> Reals:
    """With the band's edges, where the curve reaches them. A gap in the curve is NaN."""
    edges = np.interp([low, high], frequency, level_db, left=np.nan, right=np.nan)
    levels = np.r_[edges, level_db[(frequency >= low) & (frequency <= high)]]
    return levels[np.isfinite(levels)]
