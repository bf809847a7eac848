"""Rating a board at its stated power. It loads SciPy, so it is imported only where there is one."""

from dataclasses import replace

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from analysis.constants import Reals
from analysis.copper import Copper
from analysis.cross_section import CrossSection
from analysis.fullwave.limits import CannotMesh, ProblemTooLarge
from analysis.power.gaps import gaps_from
from analysis.power.heat import HeatedCopper
from analysis.power.line import conductance_to_ground, strip_loading, strip_resistance
from analysis.power.loading import Loading
from analysis.progress import Meter
from analysis.twoport import lost_power
from layoutgen.board.model import Board
from layoutgen.errors import InputError
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.inputs.presets import coats_of
from layoutgen.inputs.sections import USUAL_COPPER_MM
from layoutgen.inputs.text import one_line
from layoutgen.inputs.thermal import conductivity_of
from layoutgen.polygons import joined, polygons
from layoutgen.prediction.finish import finished
from layoutgen.prediction.launches import with_grounds
from layoutgen.prediction.power_rating import (
    FIELD,
    MOST_FIELD_V_PER_MM,
    MOST_RISE_K,
    SINK_C,
    Gap,
    HotSpot,
    Place,
    PowerRating,
    RatedResponse,
    spacing_mm,
)
from layoutgen.prediction.response import Response
from layoutgen.prediction.solvers import FullWaveSolver, LineSolver
from layoutgen.prediction.spec import top_frequency_hz
from layoutgen.synthesis import strip_of
from layoutgen.units import from_mm, gigahertz, to_mm

_RESISTIVITY_PER_K, _RESISTIVITY_AT_C = 0.00393, 20.0  # of copper
_WARMING_STEPS = 12  # each at least halves the error
_POINTS_IN_FULL_WAVE, _POINTS_IN_LINE = 7, 41  # evenly over each pass band
_PEAKS = 4  # of the loss in each band: a resonance may lie between the even points
_LOWEST_HZ = 1e3
_RAY_STEP_MM, _WIDEST_GAP_MM = 0.1, 5.0
_TOUCHING_MM = 1e-3

_NOTHING_PASSES = Finding(
    "warning",
    "power-unverified",
    FIELD,
    "there is no pass band in the sweep, so heat and voltage were not checked.",
    "Give a [[spec]] band with max_insertion_loss where the power is applied.",
)


def rated(response: Response, copper: Copper, board: Board, watts: float, meter: Meter) -> Response:
    """The same with its rating, and with the findings on that."""
    design, bands = response.design, response.figures.pass_bands
    if not bands:
        return replace(response, findings=(*response.findings, _NOTHING_PASSES))
    line, conductivity = lossiest_line(design), conductivity_of(design.substrate).w_per_m_k
    grounded = response.with_lands or (response.solver.full_wave and board.pour)
    whole = with_grounds(design, copper) if grounded else copper
    loading, doubts = None, []
    if not all(band.verified for band in bands):
        doubts.append(f"a pass band reaches above {gigahertz(response.ceiling.frequency_hz, 3)}")
    if response.solver.full_wave:
        try:
            loading = _in_full_wave(response, copper, whole, line, meter)
        except (ProblemTooLarge, CannotMesh, ArithmeticError) as error:
            if copper.strip is None:
                problem = f"the currents could not be solved ({error}). Remove this key."
                raise InputError(design.origin, FIELD, problem) from None
            doubts.append("full wave could not give the currents, and the line model stands in")
    model = FullWaveSolver.name if loading else LineSolver.name
    if loading is None:
        frequency = _frequencies(response, _POINTS_IN_LINE)
        loading = strip_loading(
            strip_of(design, copper), line, frequency, design.port_impedance_ohm
        )

    with threadpool_limits(1):  # one thread always gives the same digits
        heated = HeatedCopper(whole, line.substrate, conductivity)
        by_copper, by_dielectric = heated.rises(loading)
    rise = warmed(watts * by_copper, watts * by_dielectric)
    worst = int(rise.max(axis=0).argmax())
    place, width = heated.hottest(rise[:, worst])
    spot = HotSpot(
        float(rise.max()),
        float(loading.frequency[worst]),
        _rounded(board.frame.placed(place)),
        round(to_mm(width), 3),
    )
    most_w = MOST_RISE_K / float((by_copper * _warming(MOST_RISE_K) + by_dielectric).max())
    gap, crowded = _worst_gaps(design, board, loading, watts)
    if gap and gap.voltage_v:
        most_w = min(most_w, watts * (MOST_FIELD_V_PER_MM / gap.field_v_per_mm) ** 2)
    peak_v = float(np.sqrt(watts) * np.abs(loading.voltage).max())
    rating = PowerRating(
        watts, model, spot, peak_v, gap, crowded, most_w, conductivity, _assumptions(design)
    )
    findings = (*response.findings, *rating.findings(), *map(_unverified, doubts))
    return RatedResponse(**vars(replace(response, findings=findings)), power=rating)


def lossiest_line(design: Design) -> CrossSection:
    """With the finish, and with real copper where the design has an ideal conductor."""
    line = design.cross_section
    thickness = line.substrate.thickness or from_mm(USUAL_COPPER_MM)
    return finished(design, line.on(replace(line.substrate, thickness=thickness)))


def matched_rise_k(design: Design, width: Reals, frequency_hz: float, watts: float) -> Reals:
    """Eq. 7, (widths,): of endless lines with the current and the voltage of a matched port."""
    line, at = lossiest_line(design), np.array([frequency_hz])
    ohms, conductivity = design.system_impedance_ohm, conductivity_of(design.substrate).w_per_m_k
    in_copper = watts / ohms * strip_resistance(line, width, at)[:, 0]
    in_dielectric = watts * ohms * line.constants(width, at).shunt[:, 0].real
    to_ground = conductance_to_ground(width, line.substrate.height, conductivity)
    return warmed(in_copper / to_ground, in_dielectric / 2 / to_ground)


def warmed(by_copper: Reals, by_dielectric: Reals) -> Reals:
    """Eq. 8: the whole rise, from its two parts as they would be with cold copper."""
    rise = by_copper + by_dielectric
    for _ in range(_WARMING_STEPS):
        rise = by_copper * _warming(np.maximum(rise, 0)) + by_dielectric
    return rise


def _warming(rise_k: Reals | float) -> Reals:
    return np.sqrt(1 + _RESISTIVITY_PER_K * (SINK_C + rise_k - _RESISTIVITY_AT_C))


def _in_full_wave(
    response: Response, copper: Copper, whole: Copper, line: CrossSection, meter: Meter
) -> Loading:
    """On the mesh of the response, so that resonances lie where that has them.

    The strip solver gives no charges. Its strips are meshed for the pass bands alone.
    """
    from analysis.fullwave.model import strip_for_solver
    from analysis.power.full_wave import copper_loading  # it loads Numba

    design, frequency = response.design, _frequencies(response, _POINTS_IN_FULL_WAVE)
    top = top_frequency_hz(design)
    if strip_for_solver(copper, design.cross_section, top):
        top = float(frequency[-1])
    ports, refinement = design.port_impedance_ohm, design.analysis.refinement
    return copper_loading(whole, line, frequency, ports, top, refinement, meter)


def _frequencies(response: Response, count: int) -> Reals:
    swept, lost = response.frequency_hz, lost_power(response.s)
    peaks = 1 + np.flatnonzero((lost[1:-1] > lost[:-2]) & (lost[1:-1] >= lost[2:]))
    peaks_hz = swept[peaks[np.argsort(-lost[peaks])]]
    chosen = []
    for band in response.figures.pass_bands:
        inside = peaks_hz[(peaks_hz > band.low_hz) & (peaks_hz < band.high_hz)]
        chosen += [np.linspace(band.low_hz, band.high_hz, count), inside[:_PEAKS]]
    return np.unique(np.maximum(np.concatenate(chosen), _LOWEST_HZ))


def _worst_gaps(
    design: Design, board: Board, loading: Loading, watts: float
) -> tuple[Gap | None, Gap | None]:
    """That with the strongest field, and that farthest under its spacing, if any is."""
    every = board.top.merged
    live = joined([part for part in polygons(every) if part.intersects(board.circuit)])
    peak_v = np.sqrt(watts) * np.abs(loading.voltage).max()
    reach_mm = max(_WIDEST_GAP_MM, float(spacing_mm(2 * peak_v, False)))
    ends = gaps_from(live, every, _RAY_STEP_MM, reach_mm)
    widths, places, points = np.hypot(*(ends[:, 1] - ends[:, 0]).T), ends.mean(axis=1), ends[:, 1]
    near, far = (loading.voltage_at(from_mm(ends[:, n] - board.frame.origin)) for n in (0, 1))
    # Whatever else is on top is ground.
    across = np.abs(
        near - far * shapely.dwithin(live, shapely.points(points), _TOUCHING_MM)[:, None]
    )
    openings = board.image("top", "mask").merged
    coated = ~shapely.intersects_xy(openings, ends[..., 0], ends[..., 1]).any(axis=1)
    if lid := design.cross_section.substrate.lid:
        highest = np.abs(loading.voltage).max(axis=1).argmax()
        across = np.vstack([across, np.abs(loading.voltage[highest])])
        places = np.vstack([places, board.frame.placed(loading.corners[highest].mean(axis=0))])
        widths = np.append(widths, to_mm(lid) - design.substrate.copper_mm)
        coated = np.append(coated, False)
    if not len(widths):
        return None, None
    volts = np.sqrt(watts) * across.max(axis=1)
    spacings, widths = spacing_mm(volts, coated), widths.round(3).clip(_TOUCHING_MM)

    def gap(n: np.intp) -> Gap:
        at_hz = float(loading.frequency[across[n].argmax()])
        return Gap(
            float(volts[n]), at_hz, _rounded(places[n]), float(widths[n]), float(spacings[n])
        )

    # Of gaps that are as far under, that with the most voltage.
    crowded = gap(np.lexsort([volts, spacings / widths])[-1])
    return gap(
        (volts / widths).argmax()
    ), crowded if crowded.spacing_mm > crowded.width_mm else None


def _assumptions(design: Design) -> tuple[str, ...]:
    conductivity, board = conductivity_of(design.substrate), design.board
    laminate = f"{conductivity.w_per_m_k:g} W/(m K) for {one_line(design.substrate.title)}"
    assumptions = [
        "a steady carrier into a matched load",
        f"the ground plane held at {SINK_C:g} °C by a heat sink",
    ]
    if design.substrate.stackup.coppers > 2:
        assumptions.append("enough vias to hold the inner ground plane at that too")
    assumptions.append(laminate + ", a cautious guess" * conductivity.assumed)
    if board.mask == "open" and coats_of(board.finish):
        assumptions.append(f"the full loss of {one_line(board.finish)}")
    if not design.substrate.copper_mm:
        assumptions.append(f"{1e3 * USUAL_COPPER_MM:g} um of real copper")
    if not design.substrate.tan_delta:
        assumptions.append("no dielectric loss, as substrate.tan_delta is 0")
    return tuple(assumptions)


def _unverified(reason: str) -> Finding:
    message = f"heat and voltage are unverified: {reason}."
    return Finding("warning", "power-unverified", FIELD, message, "Leave more margin.")


def _rounded(place_mm: Reals) -> Place:
    x, y = place_mm.round(3).tolist()
    return x, y
