"""`layoutgen design`."""

import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast, get_args

from threadpoolctl import threadpool_limits

from analysis.progress import Meter, Progress
from layoutgen.export.saving import require_writable, save_file
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design, DesignSource, load, load_in_model
from layoutgen.inputs.quantities import chosen
from layoutgen.inputs.sections import Model
from layoutgen.inputs.taper_profile import KlopfensteinProfile
from layoutgen.jobs.advice import Adviser
from layoutgen.jobs.estimate_yield import YieldResult, yield_round
from layoutgen.jobs.searches import Attempt, Searches, Shape
from layoutgen.optimiser.bounds import bounds_for, require_consistent
from layoutgen.optimiser.diagnosis import BindingLimit, binding_limits, misses
from layoutgen.prediction.draft import Draft
from layoutgen.prediction.spec import weighted_margin_db
from layoutgen.report.result import CheckResult
from layoutgen.synthesis import copper_box_mm

_YIELD_SHARE = 0.3  # of a compact design's time
_GOOD_YIELD = 0.9
_NOTHING_TO_PASS = Finding(
    "warning",
    "no-pass-band",
    "spec",
    "nothing was asked to pass, so this filter may stop other frequencies too.",
    "Name what must get through: --pass 0-1.6GHz, or a [[spec]] band with max_insertion_loss.",
)


@dataclass(frozen=True, eq=False)
class DesignResult(CheckResult):
    """The best design that was found, as `check` judges it, and the limits that hold it back.

    `explanation` has sentences on what is missed and why, and on what the power asked for.
    `corner_margin_db` is the weighted margin at the worst corner, in a robust or a compact search.
    `shape` is the one that was drawn. A compact design that passes has its `yield_result`.
    """

    binding: tuple[BindingLimit, ...]
    explanation: tuple[str, ...]
    corner_margin_db: float | None
    file: Path | None
    shape: str = "smooth"
    yield_result: YieldResult | None = None

    @property
    def margin_db(self) -> float:
        """The least margin of all bands, a dB of insertion loss counting as ten."""
        return weighted_margin_db(self.response.verdicts)

    @property
    def copper_box_mm(self) -> tuple[float, float]:
        """The filter's own length and breadth, without the feeds."""
        return copper_box_mm(self.design)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "margin_db": self.margin_db,
            "corner_margin_db": self.corner_margin_db,
            "binding": [asdict(limit) for limit in self.binding],
            "explanation": list(self.explanation),
            "file": self.file and str(self.file),
            "shape": self.shape,
            "copper_box_mm": list(self.copper_box_mm),
            "yield": self.yield_result and self.yield_result.share,
        }


def design(
    spec: DesignSource,
    output: str | os.PathLike[str] | None = None,
    *,
    model: Model | None = None,
    shape: Shape = "auto",
    shortest: bool = False,
    smallest: bool = False,
    robust: bool = False,
    progress: Progress | None = None,
) -> DesignResult:
    """Find a filter that meets the [[spec]] bands within [limits].

    Any [profile] in `spec` is replaced. The design is written to the file `output` if one is
    named. So is a miss, unless the file is there already: it then goes to `<stem>-attempt`.
    `shape` is by default smooth where that meets the spec, and else compact. `shortest` gives up
    margin for length, and `smallest` for the board's area. `robust` seeks the margin at the corners
    of [tolerance]; without it a compact search allows for three quarters of each.
    """
    loaded = with_matched_launch(load(load_in_model(spec, model), profile=None))
    named = cast(Shape, chosen(shape, get_args(Shape), "", "shape"))
    searches = Searches(named, shortest, smallest, robust)
    require_consistent(loaded)
    bounds_for(loaded)
    if output is not None:
        require_writable(Path(output), loaded.inputs)
    watcher = progress.watcher if isinstance(progress, Meter) else None
    # The inner one keeps a stage that is run again from moving it back.
    meter = Meter(Meter(progress), watcher=watcher)
    searching = 1 - _YIELD_SHARE if searches.may_go_compact(loaded) else 0.99
    # The matrices are small, and the order of a threaded sum would steer the search.
    with threadpool_limits(1):
        loaded, attempt, on_power = _searched(loaded, searches, meter.part(0, searching))
        checked, smooth, rest = attempt.checked, attempt.smooth, meter.part(searching, 1)
        meter.show(lambda: Draft.of(checked.response))
        binding, explanation = binding_limits(smooth) if smooth else (), [*misses(checked.response)]
        explanation += on_power
        if not checked.response.meets_spec:
            unwatched = Meter(rest.part(0.5, 0.5))  # its searches are for other specs
            explanation += Adviser(loaded, searches, attempt, unwatched).sentences()
    sampled = checked.passed and not smooth
    boards = yield_round(checked.response, checked.copper, rest) if sampled else None
    meter(1, 1)
    if boards and boards.share < _GOOD_YIELD:
        checked = replace(checked, findings=(*checked.findings, _low_yield(boards, searches)))
    if all(band.min_rejection_db for band in loaded.spec):
        checked = replace(checked, findings=(*checked.findings, _NOTHING_TO_PASS))
    file = None if output is None else _saved(checked, Path(output))
    tapered = isinstance(checked.design.profile, KlopfensteinProfile)
    return DesignResult(
        **vars(checked),
        binding=binding,
        explanation=tuple(explanation),
        corner_margin_db=attempt.corner_margin_db,
        file=file,
        shape="klopfenstein" if tapered else searches.profile_shape if smooth else "compact",
        yield_result=boards,
    )


def _low_yield(boards: YieldResult, searches: Searches) -> Finding:
    message = (
        f"the nominal board passes, but only {100 * boards.share:.0f} % of real ones would; "
        f"{boards.influences[0]} costs most."
    )
    again = "" if searches.robust else "Design again with --robust. Failing that, "
    mend = "allow more loss or board, or narrow [tolerance] by measuring the laminate."
    return Finding(
        "warning", "low-yield", "tolerance", message, again + mend if again else mend.capitalize()
    )


def _searched(
    spec: Design, searches: Searches, meter: Meter
) -> tuple[Design, Attempt, tuple[str, ...]]:
    """The spec as its power has changed it, the best attempt, and sentences on that power."""
    if not spec.ports.power_w:
        return spec, searches.best(spec, meter), ()
    from layoutgen.jobs.power_search import PowerSearch

    found = PowerSearch(spec, spec.ports.power_w, searches).best(meter)
    return found.spec, found.attempt, found.explanation


def with_matched_launch(spec: Design) -> Design:
    """Unless the spec gives the signal land, or a fixture that was measured on the usual one."""
    given = spec.document.get("launch", {}).keys() & {"signal_width", "matched"}
    if spec.launch is None or given or spec.connectors:
        return spec
    matched = load(spec, launch={"matched": True})
    return matched if matched.land_width_mm > spec.land_width_mm else spec


def _saved(checked: CheckResult, path: Path) -> Path:
    """A miss never replaces an earlier file."""
    content = checked.design.to_toml().encode()
    if not checked.passed and path.is_file() and path.read_bytes() != content:
        path = path.with_stem(f"{path.stem}-attempt")
    return save_file(path, content, checked.design.inputs)
