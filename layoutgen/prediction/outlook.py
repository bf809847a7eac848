"""S21 beyond the sweep, as far as the first spurious band above the spec. It is drawn, not judged.

A longer sweep would refine the mesh of the whole prediction, and so cost more and move verdicts.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analysis.constants import Reals
from analysis.fixture import through_connectors
from analysis.metrics import CUTOFF_DB, STOP_BAND_DB
from analysis.twoport import decibels
from layoutgen.errors import InputError
from layoutgen.inputs.design import Design
from layoutgen.prediction.solvers import Solver
from layoutgen.prediction.spec import spec_top_hz
from layoutgen.synthesis import Planes, copper_of

_REACHES = (2.0, 3.2, 5.0)  # of the spec's top; each is another solution
_PAST = 1.08  # of the band's frequency, so that it does not sit on the plot's edge
_UNWANTED_NULL_DB = -10.0
_POINTS = 301


class SpuriousBand(NamedTuple):
    """Where S21 comes back above a stop band or, above a pass band, where it `stops` again."""

    frequency_hz: float
    level_db: float
    stops: bool


@dataclass(frozen=True, eq=False)
class Outlook:
    """The arrays are empty if the sweep reaches far enough. `top_hz` is where a plot ends."""

    frequency_hz: Reals
    through_db: Reals
    top_hz: float
    sought: bool
    spurious: SpuriousBand | None


def look_beyond(
    solver: Solver, planes: Planes, swept: Reals, swept_db: Reals, ceiling_hz: float
) -> Outlook:
    """`swept_db` is S21 at the frequencies `swept`. It stops at the ceiling, or at a refusal."""
    design, frequency, level = solver.design, swept, swept_db
    sought = any(band.min_rejection_db for band in design.spec)
    rise = np.diff(level)
    found = _first_spurious(design, frequency, level, rise) if sought else None
    for reach in _REACHES if sought else ():
        if found and _PAST * found.frequency_hz <= frequency[-1]:
            break
        top = min(reach * spec_top_hz(design), ceiling_hz)
        if top < _PAST * frequency[-1]:
            continue
        copper, further = copper_of(design, planes), np.linspace(frequency[-1], top, _POINTS)
        try:
            s = solver.rough(copper, further)
        except InputError:
            break
        if not np.isfinite(s).all():
            break
        if copper.port_impedances:
            s = through_connectors(s, further, design.connectors)
        further_db = decibels(s[:, 1, 0])
        frequency, level = np.r_[frequency, further[1:]], np.r_[level, further_db[1:]]
        rise = np.r_[rise, np.diff(further_db)]  # the step between two meshes is no peak
        found = _first_spurious(design, frequency, level, rise)
    if found and found.frequency_hz > ceiling_hz:
        found = None
    beyond = slice(len(swept) - (len(frequency) > len(swept)), None)  # joined to the sweep's end
    return Outlook(frequency[beyond], level[beyond], float(frequency[-1]), sought, found)


def _first_spurious(
    design: Design, frequency: Reals, level_db: Reals, rise: Reals
) -> SpuriousBand | None:
    """The first peak out of the highest stop band, or the first null past the highest pass band."""
    rejection = max(design.spec, key=lambda band: band.band_ghz[1]).min_rejection_db
    inner, above = level_db[1:-1], frequency[1:-1] > spec_top_hz(design)
    if rejection:
        peak = above & (rise[:-1] > 0) & (rise[1:] <= 0) & (inner > max(STOP_BAND_DB, -rejection))
        there = peak if peak.any() else above & (inner > CUTOFF_DB)  # a broad band has none soon
    else:
        there = above & (rise[:-1] < 0) & (rise[1:] >= 0) & (inner < _UNWANTED_NULL_DB)
    places = np.flatnonzero(there)
    if not len(places):
        return None
    return SpuriousBand(float(frequency[places[0] + 1]), float(inner[places[0]]), not rejection)
