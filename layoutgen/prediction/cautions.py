"""What a prediction leaves out or cannot vouch for."""

from bisect import bisect
from collections.abc import Iterable, Iterator

import numpy as np

from analysis.copper import Copper, Strip
from analysis.validity import FORMULA_ASPECT, FORMULA_HIGHEST_ER, enclosed_shift, likely_shift
from layoutgen.findings import Finding
from layoutgen.inputs import presets
from layoutgen.inputs.design import Design
from layoutgen.inputs.text import one_line
from layoutgen.prediction.launches import lands_shift
from layoutgen.prediction.spec import Verdict, spec_top_hz
from layoutgen.units import from_ghz, to_ghz, to_mm

# The estimate from which the true shift may be 1 %: tests/benchmarks/bench_validity.py.
DOUBTFUL_SHIFT = 0.005
DEEPEST_TRUSTED_DB = 40.0  # leakage round the strip, which no line shows, can reach this level
_NOTABLE_GAIN = 0.005  # 0.04 dB
_NOTABLE_SHIFT = 0.02  # of S
_RELIEF_HOLDS_GHZ = 10  # tests/benchmarks/bench_board.py
_ROUNDING_MM = 0.02
_SETTLE_IT = "Settle it with `layoutgen check DESIGN --model fullwave`."


def design_cautions(design: Design) -> Iterator[Finding]:
    """Those that hold in every model."""
    substrate = design.substrate

    if substrate.tan_delta == 0 and substrate.copper_mm > 0 and substrate.er > 1:
        message = "it is 0, so the prediction has no dielectric loss."
        mend = "Take the value from the laminate's datasheet."
        yield Finding("warning", "no-loss", "substrate.tan_delta", message, mend)
    if substrate.copper_mm == 0:
        message = (
            "0 is an ideal conductor, which no fab makes: resistivity and roughness count for "
            "nothing, and real copper changes the widths."
        )
        mend = 'Use "35 um" for a board to order.'
        yield Finding("warning", "ideal-copper", "substrate.copper", message, mend)
    if substrate.height_mm + 2 * substrate.copper_mm > substrate.thickness_mm + _ROUNDING_MM:
        message = "the dielectric and its two coppers are thicker than the finished board."
        mend = "Give only one of thickness and height."
        yield Finding("warning", "layers-too-thick", "substrate.thickness", message, mend)
    yield from _relief_caution(design)
    if design.fixture and not design.connectors:
        message = "it is not this board's connector, so the prediction leaves the fixture out."
        mend = "Fit boards with this part, or use the part that was measured."
        yield Finding("warning", "fixture-differs", "fixture.connector", message, mend)
    laminate = presets.laminate_of(substrate)
    if "caution" in laminate and substrate.er == laminate["er"]:
        message = f"{substrate.title}'s {substrate.er:g} {laminate['caution']}."
        mend = "Measure it with `layoutgen coupon` and `fit`."
        yield Finding("warning", "er-uncertain", "substrate.er", message, mend)
    if spec_top_hz(design) > from_ghz(design.sweep.stop_ghz):
        message = "the spec reaches above the sweep; it is judged there, but not written."
        mend = f"Use {to_ghz(spec_top_hz(design)):g} GHz or more."
        yield Finding("warning", "spec-beyond-sweep", "sweep.stop", message, mend)


def layer_cautions(design: Design) -> Iterator[Finding]:
    """For a model of the bare line."""
    mend = "Use another model: all the others have it."
    if design.board.mask == "covered":
        message = (
            "the prediction leaves out the solder mask over the strip, which lowers its impedance "
            "by 1 to 3 ohm and moves the bands down."
        )
        yield Finding("warning", "mask-not-modelled", "board.mask", message, mend)
    if design.board.lid_mm:
        message = (
            "the prediction leaves out the lid, which lowers impedances and moves the bands up."
        )
        yield Finding("warning", "lid-not-modelled", "board.lid", message, mend)
    if design.board.pour_gap_mm:
        message = "the prediction leaves out the pour, which lowers impedances."
        yield Finding("warning", "pour-not-modelled", "board.pour_gap", message, mend)


def lands_caution(design: Design, copper: Copper) -> Finding | None:
    """A warning if the ground lands, which no line shows, matter to a limit on return loss."""
    top_ghz = _return_loss_top_ghz(design)
    if (shift := lands_shift(design, copper, from_ghz(top_ghz))) < _NOTABLE_SHIFT:
        return None
    problem = (
        "the line model is doubtful for this return loss, as it leaves out the connectors' ground "
        f"lands: up to {top_ghz:.3g} GHz they may move S by {shift:.2f}."
    )
    return Finding("warning", "line-model-doubtful", "analysis.model", problem, _SETTLE_IT)


def _relief_caution(design: Design) -> Iterator[Finding]:
    top_ghz = _return_loss_top_ghz(design)
    if design.launch and design.launch.relieved and top_ghz > _RELIEF_HOLDS_GHZ:
        message = (
            f"the launches are taken as matched, but above {_RELIEF_HOLDS_GHZ} GHz each may "
            "reflect -25 dB or more, which the return loss leaves out."
        )
        yield Finding("warning", "launch-not-modelled", "launch", message, "Keep margin for it.")


def _return_loss_top_ghz(design: Design) -> float:
    return max((band.band_ghz[1] for band in design.spec if band.min_return_loss_db), default=0)


def error_cautions(verdicts: Iterable[Verdict]) -> Iterator[Finding]:
    for verdict in verdicts:
        if verdict.within_error:
            message = (
                f"the solver may be {verdict.error_db:.2f} dB off in "
                f"spec[{verdict.requirement.band}], whose margin is {verdict.margin_db:.2f} dB."
            )
            mend = "Design for more margin. A higher refinement takes away a part of the error."
            yield Finding("warning", "within-error", "analysis.refinement", message, mend)


def finish_cautions(design: Design, verdicts: Iterable[Verdict]) -> Iterator[Finding]:
    for verdict in verdicts:
        if verdict.rests_on_finish:
            message = (
                f"{one_line(design.board.finish)} may add {verdict.finish_db:.2f} dB of loss in "
                f"spec[{verdict.requirement.band}], whose margin is {verdict.sure_db:.2f} dB."
            )
            mend = "Allow more loss, or use HASL or, from a fab that offers it, immersion silver."
            yield Finding("warning", "finish-loss", "board.finish", message, mend)


def gain_caution(gain: float) -> Iterator[Finding]:
    if gain > _NOTABLE_GAIN:
        message = (
            f"the solution had up to {20 * np.log10(1 + gain):.2f} dB of gain, which was clipped; "
            "its levels are in error by at least as much."
        )
        mend = "Lower sweep.stop, or raise analysis.refinement."
        yield Finding("warning", "gain-clipped", "analysis.model", message, mend)


def line_model_caution(design: Design, strip: Strip, frequency_hz: float) -> Finding | None:
    """A warning if `line` may be over 1 % off up to that frequency, or may miss leakage."""
    shift = likely_shift(strip, design.cross_section, frequency_hz)
    if shift >= DOUBTFUL_SHIFT:
        amount = f"about {max(100 * shift, 1):.0f} %" if shift < 0.1 else "10 % or far more"
        problem = (
            "the line model is doubtful for so wide and steep a strip on this substrate: up to "
            f"{to_ghz(frequency_hz):.2g} GHz the bands may lie {amount} lower."
        )
    elif enclosed_shift(strip, design.cross_section, frequency_hz) >= DOUBTFUL_SHIFT:
        problem = (
            f"the line model is doubtful up to {to_ghz(frequency_hz):.2g} GHz, as its dispersion "
            "is that of a line with no pour and no lid."
        )
    elif _leaking_from_hz(design) <= frequency_hz:
        problem = (
            f"the line model is doubtful for over {DEEPEST_TRUSTED_DB:g} dB of rejection, as it "
            "has no leakage round the strip."
        )
    else:
        return None
    return Finding("warning", "line-model-doubtful", "analysis.model", problem, _SETTLE_IT)


def trusted_up_to(design: Design, strip: Strip, top_hz: float) -> float:
    """The highest frequency at which the line model is not yet doubtful, to within 5 %."""
    frequency = top_hz / 1.05 ** np.arange(140, -1, -1)
    doubted = bisect(frequency, False, key=lambda f: bool(line_model_caution(design, strip, f)))
    return float(frequency[doubted - 1]) if doubted else 0.0


def _leaking_from_hz(design: Design) -> float:
    deep = (band for band in design.spec if (band.min_rejection_db or 0) > DEEPEST_TRUSTED_DB)
    return from_ghz(min((band.band_ghz[0] for band in deep), default=np.inf))


def formula_cautions(design: Design, strip: Strip) -> Iterator[Finding]:
    aspect = to_mm(strip.width) / design.substrate.height_mm
    least, most = FORMULA_ASPECT
    mend = "Confirm with --model fullwave."
    if aspect.min() < least or aspect.max() > most:
        message = (
            f"the strip is {aspect.min():.3g} to {aspect.max():.3g} times as wide as the substrate "
            f"is high; the formula for impedance dispersion is stated for {least:g} to {most:g}."
        )
        yield Finding("warning", "formula-range", "profile", message, mend)
    if design.substrate.er > FORMULA_HIGHEST_ER:
        message = f"the dispersion formulas are stated for er up to {FORMULA_HIGHEST_ER:g}."
        yield Finding("warning", "formula-range", "substrate.er", message, mend)
