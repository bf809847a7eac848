"""Each result as a notebook shows it: the verdict, the board, the curve and the findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch

from layoutgen.findings import Finding
from layoutgen.measurement.comparison import Comparison
from layoutgen.measurement.laminate_fit import FitResult
from layoutgen.prediction.response import Response
from layoutgen.report import measurement_report
from layoutgen.report.canvas import Picture
from layoutgen.report.markup import data_address, fill_in
from layoutgen.report.plots import board_picture, response_picture
from layoutgen.report.result import CheckResult, tone_of
from layoutgen.report.tables import verdict_row


@dataclass(frozen=True)
class View:
    """Each of the `rows` is the cells of a line under the picture."""

    verdict: str
    tone: str
    picture: Picture
    rows: Sequence[Sequence[str]]
    findings: Sequence[Finding]
    shown: Picture | None = None  # in place of a `picture` that has the verdict in it

    def html(self) -> str:
        image = data_address("png", (self.shown or self.picture).file())
        return fill_in("notebook.html", view=self, image=image)


@singledispatch
def view_of(result: object) -> View:
    raise NotImplementedError(f"{type(result).__name__} has no view")


@view_of.register
def _(result: CheckResult) -> View:
    rows = [verdict_row(verdict) for verdict in result.response.verdicts]
    whole, untitled = board_picture(result), board_picture(result, headed=False)
    return View(result.verdict, tone_of(result), whole, rows, result.findings, untitled)


@view_of.register
def _(result: Response) -> View:
    rows = [verdict_row(verdict) for verdict in result.verdicts]
    tone, words = _outcome(rows)
    verdict = f"Predicted in the {result.model} model; {words}."
    return View(verdict, tone, response_picture(result), rows, result.findings)


@view_of.register
def _(result: Comparison) -> View:
    rows = measurement_report.spec_rows(result)
    tone, words = _outcome(rows)
    figures = [("", *row) for row in measurement_report.comparison_rows(result)]
    picture = measurement_report.comparison_picture(result)
    return View(f"As measured, {words}.", tone, picture, [*rows, *figures], result.findings)


@view_of.register
def _(result: FitResult) -> View:
    verdict = f"The fit is {'' if result.confident else 'not '}confident."
    tone, rows = "pass" if result.confident else "unverified", measurement_report.fit_rows(result)
    return View(verdict, tone, measurement_report.fit_picture(result), rows, result.findings)


def _outcome(spec_rows: Sequence[Sequence[str]]) -> tuple[str, str]:
    """The tone, and words for it."""
    statuses = {row[0].lower() for row in spec_rows}
    for status, word in (("fail", "missed"), ("unverified", "unverified"), ("pass", "met")):
        if status in statuses:
            return status, f"the spec is {word}"
    return "", "no spec is given"
