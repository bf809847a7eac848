"""One sample within the tolerances: the artwork is fixed, while laminate and etching vary."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from analysis.constants import Reals
from analysis.copper import Copper
from analysis.cross_section import CrossSection
from layoutgen.any_copper import etched
from layoutgen.inputs.design import Design
from layoutgen.prediction.solvers import solver_of
from layoutgen.units import from_mm, to_mm

TOLERANCES = ("er", "height", "etch", "tan_delta")
NOMINAL = np.zeros((1, len(TOLERANCES)))
CORNERS = np.array(list(product([-1.0, 1.0], repeat=len(TOLERANCES))))

_LEAST_WIDTH_LEFT = 0.05  # as a share; a strip that is etched away is then as good as open


def spreads_of(design: Design) -> dict[str, float]:
    """By the names in `TOLERANCES`, and in the design's units."""
    given = design.tolerance
    spreads = given.er, given.height_mm, given.etch_mm, given.tan_delta
    return dict(zip(TOLERANCES, spreads, strict=True))


@dataclass(frozen=True)
class Variation:
    cross_section: CrossSection
    etch: float  # added to every width
    slowing: float  # of the waves, as a factor on their nominal delay
    shares: tuple[float, ...]

    @classmethod
    def of(cls, design: Design, shares: Reals) -> Self:
        """`shares` run from -1 to 1, one for each of `TOLERANCES`."""
        nominal, spread = solver_of(design).cross_section, design.tolerance
        slab, (er, height, etch, tan_delta) = nominal.substrate, shares.tolist()
        gap, widening = slab.pour_gap, from_mm(etch * spread.etch_mm)
        varied = nominal.on(
            replace(
                slab,
                er=max(slab.er + er * spread.er, 1.0),
                height=slab.height + from_mm(height * spread.height_mm),
                tan_delta=max(slab.tan_delta + tan_delta * spread.tan_delta, 0.0),
                pour_gap=gap and max(gap - widening, _LEAST_WIDTH_LEFT * gap),
            )
        )
        typical = np.array([2 * slab.height])  # about 50 ohm on most laminates
        after, before = (line.static(typical).permittivity[0] for line in (varied, nominal))
        return cls(varied, widening, float(np.sqrt(after / before)), tuple(shares))

    def applied(self, design: Design, copper: Copper) -> tuple[Design, Copper]:
        """The board as it came out."""
        slab = self.cross_section.substrate
        values = {
            "er": slab.er,
            "tan_delta": slab.tan_delta,
            "measured_height_mm": to_mm(slab.height),
        }
        varied = replace(design, substrate=design.substrate.model_copy(update=values))
        if slab.pour_gap:
            gap = {"pour_gap_mm": to_mm(slab.pour_gap)}
            varied = replace(varied, board=design.board.model_copy(update=gap))
        if copper.strip is None:
            return varied, etched(copper, self.etch) if self.etch else copper
        strip = replace(copper.strip, width=self.etched(copper.strip.width))
        return varied, Copper.of_strip(strip, design.port_impedance_ohm)

    def etched(self, width: Reals) -> Reals:
        return np.maximum(width + self.etch, _LEAST_WIDTH_LEFT * width)
