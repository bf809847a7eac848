"""From what a newcomer types to a spec, and the search for it, with its drafts as they come."""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import layoutgen
from analysis.progress import Meter
from analysis.twoport import decibels
from layoutgen.board.layout import lay_out
from layoutgen.jobs.typed_spec import board_sizes, typed_bands
from layoutgen.optimiser.bounds import bounds_for, require_consistent
from layoutgen.page import views
from layoutgen.page.messages import Answer, Job, NeedMessage, SearchMessage, design_of
from layoutgen.prediction.draft import Draft
from layoutgen.report.scales import close_up_on, floor_under
from layoutgen.synthesis import copper_of

_OF_THE_BOARD = (
    "format",
    "substrate",
    "board",
    "launch",
    "fixture",
    "ports",
    "rules",
    "tolerance",
    "output",
)
_LEAST_PAUSE_S = 0.4
_PAUSE_IN_COSTS = 8  # so that drawing takes about a tenth of the search's time


def spec_for(need: NeedMessage) -> Answer:
    """A new spec, on the laminate and the kind of board that the form has."""
    passes, stops = (_listed(text) for text in (need.passes, need.stops))
    stopping = bool(stops or need.harmonics)
    if not passes:
        raise layoutgen.InputError("", "--pass", "give the band to pass, such as 902-928 MHz.")
    spec = typed_bands(
        passes,
        stops,
        need.harmonics,
        return_loss=None,
        insertion_loss=need.insertion_loss.strip() or None,
        rejection=(need.rejection.strip() or None) if stopping else None,
    )
    document: dict[str, Any] = {k: v for k, v in need.document.items() if k in _OF_THE_BOARD}
    if isinstance(board := document.get("board"), dict):
        # An imported board has no launches of ours, but a new one needs them.
        stale = ("label", *(("connector", "feed_length") if board.get("feed_length") == 0 else ()))
        document["board"] = {key: value for key, value in board.items() if key not in stale}
    # The narrowest line is a matter of the fab, while the other limits were of the earlier filter.
    earlier = need.document.get("limits")
    limits: dict[str, Any] = {}
    if isinstance(earlier, dict) and "min_width" in earlier:
        limits["min_width"] = earlier["min_width"]
    if need.max_board.strip():
        limits["max_board"] = board_sizes(need.max_board)
    document |= {"limits": limits} if limits else {}
    design = design_of(document | {"name": "filter", "spec": spec})
    if not stopping and len(set(design.port_impedance_ohm)) == 1:
        problem = "give a band to stop, such as 1.8-2.8 GHz, or choose harmonics."
        raise layoutgen.InputError("", "--stop", problem)
    require_consistent(design)  # as the search would, but before the form is replaced
    bounds_for(design)
    return views.opened(design)


def _listed(text: str) -> list[str]:
    """A comma between digits may be a decimal mark, so it does not part two bands."""
    return [band.strip() for band in re.split(r";|,\s|(?<=\D),|\band\b", text) if band.strip()]


def search(message: SearchMessage, job: Job) -> Answer:
    options, drafts = message.model_dump(exclude={"document"}), _Drafts(job)
    meter = Meter(drafts.advance, watcher=drafts.offer)
    result = layoutgen.design(message.design(), progress=meter, **options)
    opening = () if result.passed else ("This is the best filter found.",)
    solved = views.solved(result) if result.response.solver.full_wave else None
    if solved and result.yield_result:
        solved["response"]["figures"].insert(0, ("Yield", result.yield_result.verdict))
    notes = [*opening, *result.explanation] if result.explanation else []
    return views.opened(result.design, result.design.to_toml()) | {
        "notes": notes,
        "full_wave": solved,
    }


class _Drafts:
    """Draws the newest draft whenever the pause since the last is over, in the search's thread."""

    def __init__(self, job: Job) -> None:
        self._job, self._due = job, 0.0
        self._waiting: Callable[[], Draft] | None = None

    def offer(self, make: Callable[[], Draft]) -> None:
        self._waiting = make
        self._draw_if_due()

    def advance(self, done: int, total: int) -> None:
        self._job(done, total)
        self._draw_if_due()

    def _draw_if_due(self) -> None:
        if self._waiting is None or (began := time.monotonic()) < self._due:
            return
        make, self._waiting = self._waiting, None
        with suppress(layoutgen.InputError):  # an early draft may be no board at all
            self._job.draft = _draft_view(make())
        now = time.monotonic()
        self._due = now + max(_LEAST_PAUSE_S, _PAUSE_IN_COSTS * (now - began))


def _draft_view(draft: Draft) -> Answer:
    design, through = draft.design, decibels(draft.s[:, 1, 0])
    copper = copper_of(design)
    response = {
        "curves": views.curves(draft.frequency_hz, draft.s),
        "floor_db": floor_under(through, design.spec),
        "close_up": views.close_up_view(close_up_on([(draft.frequency_hz, through)], design.spec)),
    }
    board = views.drawn(lay_out(design, copper), copper.strip, ())
    return {"response": response, "board": board, "corrected": draft.corrected}
