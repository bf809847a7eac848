"""How far a full-wave result may be off, from a second solution on a coarser mesh: eq. 6.6."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.geometry import shape_of
from analysis.response_surface import best_stretch, resampled

COARSENING = 0.6  # of the refinement

# An error that goes as the cell size to the power 1.1 is this many times the meshes' difference.
_SAFETY = 1.3
# What both meshes share: the treatment of edges and of thickness, the ports, and the interpolation.
_LEAST_SHIFT = 0.0015
_LEAST_REFLECTION, _LEAST_LEAK = 0.002, 1e-4
_LOSS_SHARE = 0.02  # of the loss in dB, up to 1 dB of error in 50
_NARROW_GAP, _SHIFT_IN_GAPS = 12, 0.007  # thicknesses; for copper whose whole edge is in such gaps
_NEIGHBOURHOOD = 0.02  # of the points: the two curves may cross by chance, but not all along it


@dataclass(frozen=True, eq=False)
class Error:
    """`magnitudes` is how far each |S| may be off, (frequencies, 2, 2), shift included."""

    shift: float  # of any band edge, as a share of its frequency
    levels: Reals  # the part of `magnitudes` that is left when the bands are lined up
    magnitudes: Reals


def thickness_shift(copper: Copper, thickness: float) -> float:
    """What no mesh shows: the error of a sheet that stands for thick copper in narrow gaps."""
    if copper.strip is not None or not thickness:
        return 0.0
    shape, reach = shape_of(copper), _NARROW_GAP * thickness / 2
    closed = shape.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
    return _SHIFT_IN_GAPS * max(1 - closed.length / shape.length, 0)


def estimated_error(
    frequency: Reals, fine: Complexes, coarse: Complexes, unseen: float = 0.0
) -> Error:
    """`frequency` must be dense enough to interpolate on. `unseen` adds to the shift."""
    stretch = best_stretch(frequency, fine, coarse)
    size, lined_up = np.abs(fine), np.abs(resampled(frequency, coarse, frequency / stretch))
    apart = np.abs(size - lined_up)
    apart[(frequency / stretch < frequency[0]) | (frequency / stretch > frequency[-1])] = 0
    # Each point takes its neighbours' difference, in proportion where it is weaker than they are.
    count = 1 + 2 * int(_NEIGHBOURHOOD * len(frequency))
    around, peak = (maximum_filter1d(each, count, axis=0) for each in (apart, size))
    apart = np.maximum(apart, around * np.sqrt(size / np.maximum(peak, 1e-30)))
    loss = -np.log(np.maximum(size, 1e-30)) * size * _LOSS_SHARE
    levels = _SAFETY * apart + np.where(
        np.eye(2, dtype=bool), _LEAST_REFLECTION, _LEAST_LEAK + loss
    )
    shift = float(_SAFETY * abs(np.log(stretch)) + _LEAST_SHIFT + unseen)
    slope = np.abs(np.gradient(size, frequency, axis=0)) * frequency[:, None, None]
    return Error(shift, levels, levels + shift * slope)
