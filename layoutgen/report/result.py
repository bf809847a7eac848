"""Everything that is known of a design once it has been checked."""

from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.copper import Copper, Strip
from layoutgen.board.model import Board
from layoutgen.findings import Finding
from layoutgen.inputs.design import Design
from layoutgen.prediction.power_rating import FIELD, PowerRating, rating_of
from layoutgen.prediction.response import Response
from layoutgen.prediction.spec import Status
from layoutgen.shown import Plotted
from layoutgen.synthesis import strip_of
from layoutgen.units import to_mm


@dataclass(frozen=True, eq=False)
class CheckResult(Plotted):
    """`findings` are those on the board, errors first, and then those on the prediction.

    `profile`, `copper`, `strip` and `board` are internal geometry, and not part of the public API.
    Copper that is not a strip has no `profile`.
    """

    response: Response
    findings: tuple[Finding, ...]
    profile: Strip | None = field(repr=False)
    copper: Copper = field(repr=False)
    board: Board = field(repr=False)

    @property
    def design(self) -> Design:
        return self.response.design

    @property
    def strip(self) -> Strip:
        return strip_of(self.design, self.copper)

    @property
    def power(self) -> PowerRating | None:
        """Heat and voltage at `ports.power`, if that is stated."""
        return rating_of(self.response)

    @property
    def keeps_rules(self) -> bool:
        return all(each.severity != "error" for each in self.findings if each.field != FIELD)

    @property
    def bears_power(self) -> bool:
        """True if neither heat nor voltage is over its limit, or no power is stated."""
        return all(each.severity != "error" for each in self.findings if each.field == FIELD)

    @property
    def passed(self) -> bool:
        """True if the board keeps the fab's rules, bears its power and passes every spec band."""
        return self.keeps_rules and self.bears_power and self.response.meets_spec

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        statuses = {verdict.status for verdict in self.response.verdicts}
        rules = "keeps the fab's rules" if self.keeps_rules else "breaks a fab rule"
        if self.power:
            but = "and" if self.keeps_rules == self.bears_power else "but"
            rules += f" {but} {'bears' if self.bears_power else 'cannot bear'} "
            rules += f"{self.power.power_w:.4g} W"
        if "fail" in statuses:
            spec = "the spec is missed"
        elif "unverified" in statuses:
            verdicts, reason = self.response.verdicts, "above the model's range"
            if any(verdict.within_error for verdict in verdicts):
                reason = "within the solver's error"
            elif any(verdict.rests_on_finish for verdict in verdicts):
                reason = "with this finish"
            spec = f"the spec is unverified {reason}"
        else:
            spec = f"the spec is met in the {self.response.model} model"
        warnings = sum(finding.severity == "warning" for finding in self.findings)
        notes = f" {warnings} warning{'s' * (warnings != 1)} to read." if warnings else ""
        return f"The board {rules}; {spec if statuses else 'no spec is given'}.{notes}"

    def board_svg(self) -> str:
        """The board from above, with its dimensions and the places of its findings."""
        from layoutgen.report.board_view import board_drawing  # `check` needs no Jinja

        return board_drawing(self.board, self.findings)

    def to_dict(self) -> dict[str, Any]:
        strip, (start, stop) = self.copper.strip, self.board.filter_span
        sizes = {
            "length_mm": self.board.length,
            "breadth_mm": self.board.breadth,
            "thickness_mm": self.design.substrate.thickness_mm,
            "profile_length_mm": to_mm(self.profile.length) if self.profile else stop - start,
            "narrowest_strip_mm": to_mm(float(strip.width.min())) if strip else None,
            "widest_strip_mm": to_mm(float(strip.width.max())) if strip else None,
        }
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            **self.response.to_dict(),
            "findings": [asdict(finding) for finding in self.findings],
            "board": {key: size and round(size, 6) for key, size in sizes.items()},
        }


def tone_of(result: CheckResult) -> Status:
    """The colour in which its verdict is shown."""
    sound = result.keeps_rules and result.bears_power
    if not sound or any(each.status == "fail" for each in result.response.verdicts):
        return "fail"
    return "pass" if result.passed else "unverified"
