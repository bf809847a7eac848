"""The commands' common options, and printing: results to stdout, all else to stderr."""

import json
import logging
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import layoutgen


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def output_option(metavar: str, text: str) -> Any:
    return option(metavar, text, "--output", "-o")


DesignArgument = Annotated[
    str,
    typer.Argument(
        metavar="DESIGN", help="A design file, or a template's name (see `layoutgen new`)."
    ),
]
ModelOption = Annotated[
    str | None,
    option(
        "auto|line|fullwave|paper",
        "Overrides the design's model. auto is line where that is good to 1 %, and else fullwave.",
    ),
]
PlanesOption = Annotated[
    str,
    option(
        "board|profile",
        "board: edge to edge, between the ports. profile: the profile between its feeds.",
    ),
]
ForceOption = Annotated[
    bool,
    typer.Option("--force", help="Write artwork even if it breaks a fab rule or a limit on power."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

_STATUS_COLOURS = {"PASS": "green", "FAIL": "red", "UNVERIFIED": "yellow"}


def open_design(source: str, model: str | None = None, **flags: Any) -> "layoutgen.Design":
    """The design, with each flag that was given in place of its key: `table={key: flag}`."""
    flags["analysis"] = {**flags.get("analysis", {}), "model": model}
    changes = {
        table: {key: value for key, value in keys.items() if value is not None}
        for table, keys in flags.items()
    }
    design = layoutgen.load(source, **{table: keys for table, keys in changes.items() if keys})
    for warning in design.warnings:
        warn(warning)
    return design


def warn(message: str) -> None:
    typer.echo(f"{typer.style('warning', fg='yellow')}: {message}", err=True)


class WarningHandler(logging.Handler):
    """Prints what the library logs as the commands' other warnings are printed."""

    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def command_line(*words: object) -> str:
    """Quoted for pasting into this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join([str(word) for word in words])


def print_json(result: Any) -> None:
    typer.echo(json.dumps(result, indent=2, allow_nan=False))


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns. Lines are never wrapped or cut, so that scripts can search them."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [
            typer.style(cell.ljust(width), fg=colour) if colour else cell.ljust(width)
            for cell, width in zip(row, widths, strict=True)
            for colour in [_STATUS_COLOURS.get(cell)]
        ]
        typer.echo(f"  {'  '.join(cells)}".rstrip())


def print_findings(findings: Iterable["layoutgen.Finding"], origin: str) -> None:
    for finding in findings:
        if finding.severity == "error":
            typer.echo(f"{typer.style('error', fg='red')}: {origin}: {finding}", err=True)
        else:
            warn(str(finding).replace(" DESIGN ", f" {command_line(origin)} "))


def print_response(response: "layoutgen.Response") -> None:
    from layoutgen.report.tables import figure_rows, verdict_row

    typer.secho(response.design.title, bold=True)
    print_rows(figure_rows(response))
    if response.verdicts:
        typer.secho("Spec", bold=True)
        print_rows([verdict_row(verdict) for verdict in response.verdicts])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback for a job's `progress`. Nothing shows until the job first calls it."""
    if not sys.stderr.isatty():
        yield _progress_lines(label)
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(label)

    def advance(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def _progress_lines(label: str) -> Callable[[int, int], None]:
    """For a log: a line at each quarter."""
    shown = -1

    def advance(done: int, total: int) -> None:
        nonlocal shown
        if (quarter := 4 * done // max(total, 1)) > shown:
            shown = quarter
            typer.echo(f"{label}: {25 * quarter} %", err=True)

    return advance


def print_result(result: "layoutgen.CheckResult", as_json: bool, file: Path | None = None) -> None:
    """`file` holds the design, if that is not where it came from."""
    print_findings(result.findings, str(file or result.design.origin))
    if as_json:
        print_json(result.to_dict())
    else:
        print_response(result.response)
        typer.secho(result.verdict, bold=True)
