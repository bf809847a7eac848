"""The commands, in the order that `--help` lists them."""

import logging
from typing import Annotated

import typer

from layoutgen.cli.build_commands import analyze, build, check, estimate_yield, openems
from layoutgen.cli.design_commands import design, new, serve, width
from layoutgen.cli.import_command import import_copper
from layoutgen.cli.measure_commands import compare, coupon, fit
from layoutgen.cli.terminal import WarningHandler
from layoutgen.version import __version__

logging.getLogger("layoutgen").addHandler(WarningHandler())

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"layoutgen {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Microstrip filters with no parts: from an impedance profile or a spec to a board.

    Start with: layoutgen build harmonic-2g4

    Exit status: 0 done; 1 the design fails a rule or its spec; 2 the input or the call is wrong.
    """


app.command()(build)
app.command()(analyze)
app.command()(check)
app.command()(width)
app.command()(new)
app.command()(design)
app.command("import")(import_copper)
app.command("yield")(estimate_yield)
app.command()(compare)
app.command()(fit)
app.command()(coupon)
app.command()(openems)
app.command()(serve)
