"""Responses and boards as the page draws them."""

from collections.abc import Sequence
from dataclasses import asdict

import layoutgen
from analysis.constants import Complexes, Reals
from analysis.copper import Strip
from analysis.twoport import decibels
from layoutgen.board.model import Board
from layoutgen.findings import Finding
from layoutgen.measurement.reading.trace import ENTRIES
from layoutgen.page.messages import Answer
from layoutgen.report.board_view import board_drawing
from layoutgen.report.result import tone_of
from layoutgen.report.scales import CloseUp, close_up_of, floor_db
from layoutgen.report.tables import figure_rows, power_rows, spurious_rows, verdict_row
from layoutgen.units import to_ghz, to_mm


def opened(design: layoutgen.Design, text: str | None = None) -> Answer:
    """`text` is the file as a command writes it, to be handed back while nothing is changed."""
    return {
        "document": {**design.document, "name": design.name},
        "text": text,
        "warnings": design.warnings,
    }


def solved(result: layoutgen.CheckResult) -> Answer:
    return {"response": response_view(result.response), "checked": checked(result)}


def response_view(response: layoutgen.Response) -> Answer:
    outlook = response.outlook
    band = outlook.spurious
    return {
        "model": response.model,
        "curves": curves(response.frequency_hz, response.s),
        "outlook": {"ghz": in_ghz(outlook.frequency_hz), "S21": in_db(outlook.through_db)},
        "spurious": band and {"ghz": to_ghz(band.frequency_hz), "db": band.level_db},
        "floor_db": floor_db(response),
        "close_up": close_up_view(close_up_of(response)),
        "ceiling_ghz": to_ghz(response.ceiling.frequency_hz),
        "figures": [*figure_rows(response, with_power=False), *spurious_rows(response)],
        "verdicts": [verdict_row(verdict) for verdict in response.verdicts],
    }


def close_up_view(close_up: CloseUp) -> Answer:
    return {
        "span": [to_ghz(close_up.low_hz), to_ghz(close_up.high_hz)],
        "levels": [close_up.floor_db, close_up.top_db],
        "name": close_up.name,
        "worst_db": close_up.worst_db,
    }


def curves(frequency_hz: Reals, s: Complexes) -> Answer:
    levels = {name: in_db(decibels(s[:, *ENTRIES[name]])) for name in ("S21", "S11")}
    return {"ghz": in_ghz(frequency_hz), **levels}


def in_ghz(frequency_hz: Reals) -> list[float]:
    return to_ghz(frequency_hz).round(9).tolist()


def in_db(levels: Reals) -> list[float]:
    return levels.round(3).tolist()


def checked(result: layoutgen.CheckResult) -> Answer:
    return drawn(result.board, result.copper.strip, result.findings) | {
        "verdict": result.verdict,
        "tone": tone_of(result),
        "power": power_rows(result.power) if result.power else [],
    }


def drawn(board: Board, strip: Strip | None, findings: Sequence[Finding]) -> Answer:
    size = f"{board.length:.1f} × {board.breadth:.1f} mm"
    if strip:
        size += f"; strip {to_mm(strip.width.min()):.2f} to {to_mm(strip.width.max()):.2f} mm wide"
    return {
        "size": size,
        "findings": [asdict(finding) for finding in findings],
        "drawing": board_drawing(board, findings),
    }
