"""What a search has in hand, for whoever watches it."""

from typing import NamedTuple

import numpy as np

from analysis.constants import Complexes, Reals
from layoutgen.inputs.design import Design
from layoutgen.prediction.response import Response
from layoutgen.prediction.spec import top_frequency_hz

_POINTS = 300


class Draft(NamedTuple):
    """`s` is by the search's own quick model, which is `corrected` once full wave has been run."""

    design: Design
    frequency_hz: Reals
    s: Complexes
    corrected: bool

    @classmethod
    def of(cls, response: Response) -> "Draft":
        return cls(response.design, response.frequency_hz, response.s, response.solver.full_wave)


def draft_frequencies(design: Design) -> Reals:
    return np.linspace(0, top_frequency_hz(design), _POINTS + 1)[1:]
