"""A design's predicted response over its sweep, judged against its spec."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.constants import Complexes, Reals
from analysis.copper import Copper
from analysis.fixture import through_connectors
from analysis.metrics import Figures, figures_of, pass_band
from analysis.progress import Meter, Progress
from analysis.twoport import decibels
from analysis.validity import Ceiling
from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.prediction.cautions import design_cautions, error_cautions, finish_cautions
from layoutgen.prediction.enclosure import cavity_caution, ceiling_of
from layoutgen.prediction.finish import finish_loss_db, solved_finish_loss_db
from layoutgen.prediction.launches import through_reliefs
from layoutgen.prediction.outlook import Outlook, look_beyond
from layoutgen.prediction.solvers import Solver, SParameters, solved
from layoutgen.prediction.spec import Verdict, band_frequencies, judge, requirements, spec_top_hz
from layoutgen.shown import Plotted
from layoutgen.synthesis import Planes, strip_of
from layoutgen.units import from_ghz

if TYPE_CHECKING:
    import skrf

    from analysis.fullwave.error import Error

_FINE_SHARE = 0.65  # of the time, beside the coarser solution that gives the error
_DEEPEST_LEVEL = 0.01  # -40 dB: deeper, the error of a null is any number of dB
_POINTS_PER_RIPPLE = 12  # a sampled peak is then within 4 % of the true one
_COARSENING = 0.3  # of the slices, which will do for a difference of two losses
_POINTS_FOR_FIGURES = (401, 2001)  # the top keeps the cost linear in the length


@dataclass(frozen=True, eq=False)
class Response(Plotted):
    """`s` is (points, 2, 2). `radiated` is the share of port 1's power, in full wave only.

    `finish_loss_db` is the most that the board's finish may add to the loss in a pass band.
    In full wave, any band edge may be off by the share `frequency_error`, and S21 by
    `level_error_db` in the pass bands and by `stop_error_db` down to -40 dB. `with_lands` tells if
    the connectors' ground lands were solved.
    """

    design: Design = field(repr=False)
    solver: Solver = field(repr=False)
    planes: Planes
    frequency_hz: Reals = field(repr=False)
    s: Complexes = field(repr=False)
    port_impedance_ohm: tuple[float, float]
    ceiling: Ceiling
    figures: Figures
    verdicts: tuple[Verdict, ...]
    findings: tuple[Finding, ...]
    radiated: Reals | None = field(repr=False, default=None)
    finish_loss_db: float = 0.0
    frequency_error: float | None = None
    level_error_db: float | None = None
    stop_error_db: float | None = None
    with_lands: bool = False
    # The points of the figures, which may be denser than the sweep's.
    _described: tuple[Reals, Complexes] | None = field(repr=False, default=None)

    @property
    def model(self) -> str:
        """The one that was used, and so never `auto`."""
        return self.solver.name

    @property
    def meets_spec(self) -> bool:
        """True if every band passes, or there is none. An unverified band has not passed."""
        return all(verdict.status == "pass" for verdict in self.verdicts)

    @property
    def radiation_peak(self) -> tuple[float, float] | None:
        """The largest share radiated and its frequency in Hz; `None` outside full wave."""
        if self.radiated is None:
            return None
        return float(self.radiated.max()), float(self.frequency_hz[self.radiated.argmax()])

    @cached_property
    def outlook(self) -> Outlook:
        """For plots. In full wave it takes a few seconds, so it is found only when asked for."""
        frequency, s = self._described or (self.frequency_hz, self.s)
        through = decibels(s[:, 1, 0])
        return look_beyond(self.solver, self.planes, frequency, through, self.ceiling.frequency_hz)

    def to_network(self) -> "skrf.Network":
        import skrf  # slow to import, and `build` does without it

        frequency = skrf.Frequency.from_f(self.frequency_hz, unit="Hz")
        ports = [list(self.port_impedance_ohm)] * len(self.frequency_hz)
        return skrf.Network(frequency=frequency, s=self.s, z0=ports, name=self.design.stem)

    def to_dict(self) -> dict[str, Any]:
        """The figures, without the arrays."""
        peak = self.radiation_peak
        return {
            "name": self.design.name,
            "model": self.model,
            "planes": self.planes,
            "valid_up_to_hz": self.ceiling.frequency_hz,
            "valid_up_to_reason": self.ceiling.reason,
            **asdict(self.figures),
            "finish_loss_db": self.finish_loss_db,
            "frequency_error": self.frequency_error,
            "level_error_db": self.level_error_db,
            "stop_error_db": self.stop_error_db,
            "with_lands": self.with_lands,
            "most_radiated": peak and {"share": peak[0], "frequency_hz": peak[1]},
            "spec": [verdict.to_dict() for verdict in self.verdicts],
            "meets_spec": self.meets_spec,
            "findings": [asdict(finding) for finding in self.findings],
        }


def sweep_frequencies(design: Design) -> Reals:
    sweep = design.sweep
    return np.linspace(from_ghz(sweep.start_ghz), from_ghz(sweep.stop_ghz), sweep.points)


def predict(design: Design, copper: Copper, progress: Progress | None = None) -> Response:
    swept, delay = sweep_frequencies(design), design.substrate.in_si().delay(copper.path_length)
    described = _fine_enough(swept, delay)
    frequency = np.unique(np.concatenate([swept, described, band_frequencies(design.spec, delay)]))
    meter = Meter(progress)
    solver, result = solved(design, copper, frequency, meter.part(0, _FINE_SHARE))
    s, radiated, findings, _ = result
    if not np.isfinite(s).all():
        problem = "the model gives no finite result for this strip. Lower the stop frequency."
        raise InputError(design.origin, "sweep.stop", problem)
    error = solver.error(copper, frequency, s, meter.part(_FINE_SHARE, 1))
    if copper.port_impedances:
        s = through_reliefs(design, copper, frequency, s)
        s = through_connectors(s, frequency, design.connectors)

    def at(grid: Reals) -> tuple[Reals, Complexes]:
        return grid, s[np.searchsorted(frequency, grid)]

    ceiling = ceiling_of(solver, copper)
    limit = ceiling.frequency_hz
    passes = sorted((b for b in design.spec if not b.min_rejection_db), key=lambda b: b.band_ghz)
    asked = [pass_band(*at(band_frequencies((band,), delay)), limit, delay) for band in passes]
    figures = figures_of(*at(described), limit, delay, asked)
    finish_db = _finish_loss_db(solver, copper, figures, frequency, result)
    needs = requirements(design.spec)
    magnitudes = error.magnitudes if error else None
    verdicts = tuple(judge(need, frequency, s, limit, finish_db, magnitudes) for need in needs)
    top = min(_top_of_interest(design, figures), limit)
    cautions = [*design_cautions(design), *solver.cautions(copper, top), *findings]
    cautions += cavity_caution(design, copper)
    return Response(
        design=design,
        solver=solver,
        planes="board" if copper.port_impedances else "profile",
        frequency_hz=swept,
        s=at(swept)[1],
        port_impedance_ohm=stated_impedances(design, copper),
        ceiling=ceiling,
        figures=figures,
        verdicts=verdicts,
        findings=(*cautions, *error_cautions(verdicts), *finish_cautions(design, verdicts)),
        with_lands=solver.includes_lands(copper, float(frequency[-1])),
        **(_error_figures(error, frequency, s, figures, limit) if error else {}),
        radiated=None if radiated is None else radiated[np.searchsorted(frequency, swept)],
        finish_loss_db=float(finish_db.max()),
        _described=at(described),
    )


def _error_figures(
    error: "Error", frequency: Reals, s: Complexes, figures: Figures, ceiling_hz: float
) -> dict[str, Any]:
    through = np.abs(s[:, 1, 0])
    level_db = decibels(1 + error.levels[:, 1, 0] / np.maximum(through, _DEEPEST_LEVEL))
    passing = np.zeros(len(frequency), bool)
    for band in figures.pass_bands:
        passing |= (frequency >= band.low_hz) & (frequency <= band.high_hz)
    valid = frequency <= ceiling_hz
    return {
        "frequency_error": error.shift,
        "level_error_db": float(level_db[passing & valid].max(initial=0)),
        "stop_error_db": float(level_db[valid & (through >= _DEEPEST_LEVEL)].max(initial=0)),
    }


def _finish_loss_db(
    solver: Solver, copper: Copper, figures: Figures, frequency: Reals, result: SParameters
) -> Reals:
    """(frequencies,): in the pass bands and wherever insertion loss is limited, and else 0."""
    needs = requirements(solver.design.spec)
    spans = [(need.low_hz, need.high_hz) for need in needs if need.demand == "max_insertion_loss"]
    loss, inside = np.zeros(len(frequency)), np.zeros(len(frequency), bool)
    for low, high in [*spans, *((band.low_hz, band.high_hz) for band in figures.pass_bands)]:
        inside |= (frequency >= low) & (frequency <= high)
    if copper.strip is None and result.by_finish is not None:
        return inside * solved_finish_loss_db(solver.design, frequency, result.s, result.by_finish)
    if inside.any():
        slices = solver.slices(strip_of(solver.design, copper), frequency[inside][-1], _COARSENING)
        loss[inside] = finish_loss_db(
            solver.design, slices, solver.cross_section, frequency[inside]
        )
    return loss


def _fine_enough(swept: Reals, delay: float) -> Reals:
    """The frequencies for the figures: a sweep that steps over the ripple would flatter them."""
    ripples = 2 * delay * (swept[-1] - swept[0])
    least = int(np.clip(_POINTS_PER_RIPPLE * ripples, *_POINTS_FOR_FIGURES))
    return swept if len(swept) >= least else np.linspace(swept[0], swept[-1], least)


def _top_of_interest(design: Design, figures: Figures) -> float:
    """The top of the spec or, without one, of the first stop band or the sweep."""
    if design.spec:
        return spec_top_hz(design)
    first_edge = figures.stop_bands[0].high_hz if figures.stop_bands else None
    return first_edge or from_ghz(design.sweep.stop_ghz)


def stated_impedances(design: Design, copper: Copper) -> tuple[float, float]:
    """The ports' own. A feed's waves are named by its static impedance."""
    first, second = (
        port.impedance or round(design.cross_section.impedance(port.width), 4)
        for port in copper.ports
    )
    return first, second
