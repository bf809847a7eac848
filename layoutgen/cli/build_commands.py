"""The commands that take one design: `build`, `analyze`, `check`, `yield` and `openems`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

import layoutgen
from layoutgen.cli import terminal
from layoutgen.cli.terminal import (
    DesignArgument,
    ForceOption,
    JsonOption,
    ModelOption,
    PlanesOption,
    open_design,
    option,
    output_option,
    print_result,
)


def build(
    design: DesignArgument,
    output: Annotated[Path | None, output_option("DIR", "Default: output/<name>.")] = None,
    model: ModelOption = None,
    force: ForceOption = False,
    plain_gerber: Annotated[
        bool, typer.Option("--plain-gerber", help="RS-274X with no X2 attributes.")
    ] = False,
    dxf_r12: Annotated[bool, typer.Option("--dxf-r12", help="DXF R12, for old CAM tools.")] = False,
    mirror: Annotated[bool, typer.Option("--mirror", help="Mirror the SVG and PDF.")] = False,
    negative: Annotated[
        bool, typer.Option("--negative", help="Clear copper on black in the SVG and PDF.")
    ] = False,
    etch_compensation: Annotated[
        str | None, option("LENGTH", "Draw the top copper wider by this, such as 30um.")
    ] = None,
    current_at: Annotated[
        str | None, option("FREQUENCY", "In full wave, where the report shows the current.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Predict, check, and write the fab package, the CAD files and the report.

    Example: layoutgen build harmonic-2g4
    """
    loaded = open_design(
        design,
        model,
        analysis={"current_at": current_at},
        board={"etch_compensation": etch_compensation},
        output={
            "gerber": "rs274x" if plain_gerber else None,
            "dxf": "r12" if dxf_r12 else None,
            "mirror": mirror or None,
            "negative": negative or None,
        },
    )
    with terminal.progress_bar("Solving") as progress:
        result = layoutgen.build(loaded, output, force=force, progress=progress)
    print_result(result, as_json)
    if not as_json:
        typer.echo(f"Wrote {len(result.files)} files to {result.folder}")
        order = f"{loaded.stem}-gerber.zip goes to the fab" if result.passed else "do not order yet"
        typer.echo(f"Read {loaded.stem}.html first; {order}.")
    raise typer.Exit(0 if result.passed else 1)


def analyze(
    design: DesignArgument,
    model: ModelOption = None,
    planes: PlanesOption = "board",
    output: Annotated[Path | None, output_option("X.s2p", "Write a Touchstone file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Predict the response, and print its figures and each spec band's verdict.

    Example: layoutgen analyze uniform-s2130 --model fullwave -o filter.s2p
    """
    loaded = open_design(design, model)
    with terminal.progress_bar("Solving") as progress:
        response = layoutgen.analyze(loaded, output, planes=cast(Any, planes), progress=progress)
    terminal.print_findings(response.findings, loaded.origin)
    if as_json:
        terminal.print_json(response.to_dict())
    else:
        terminal.print_response(response)
    raise typer.Exit(0 if response.meets_spec else 1)


def check(design: DesignArgument, model: ModelOption = None, as_json: JsonOption = False) -> None:
    """Check the fab's rules, the model's range, the spec and the power. Writes nothing.

    Exits 1 if a rule or a limit on power is broken, or a spec band fails or is unverified.
    """
    loaded = open_design(design, model)
    with terminal.progress_bar("Solving") as progress:
        result = layoutgen.check(loaded, progress=progress)
    print_result(result, as_json)
    raise typer.Exit(0 if result.passed else 1)


def estimate_yield(
    design: DesignArgument,
    output: Annotated[
        Path | None, output_option("X.png", "Write the plot: PNG, SVG or PDF.")
    ] = None,
    model: ModelOption = None,
    samples: Annotated[int, option("N", "Boards to draw at random.")] = 1000,
    seed: Annotated[int, option("N", "The same seed draws the same boards.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Estimate the share of boards that meet the spec, as laminate and etching vary.

    Exits 1 if even the nominal board misses the spec.

    Example: layoutgen yield lowpass-fr4-sma -o spread.png
    """
    loaded = open_design(design, model)
    with terminal.progress_bar("Sampling") as progress:
        result = layoutgen.estimate_yield(
            loaded, output, samples=samples, seed=seed, progress=progress
        )
    terminal.print_findings(result.nominal.findings, loaded.origin)
    if as_json:
        terminal.print_json(result.to_dict())
    else:
        _print_yield(result)
        if output:
            typer.echo(f"Wrote {output}")
    raise typer.Exit(0 if result.nominal.meets_spec else 1)


def _print_yield(result: "layoutgen.YieldResult") -> None:
    typer.secho(result.nominal.design.title, bold=True)
    bands = [
        (
            str(verdict.requirement),
            f"{100 * (margins >= verdict.error_at_limit_db).mean():.1f} %",
            f"{verdict.margin_db:+.2f} dB",
            f"{margins.min():+.2f} dB",
        )
        for verdict, margins in zip(result.nominal.verdicts, result.margins_db.T, strict=True)
    ]
    terminal.print_rows([("Band", "Passing", "Nominal margin", "Least margin"), *bands])
    typer.secho("Each tolerance alone, at its limit", bold=True)
    costs = [
        (str(one), f"{one.margin_db:+.2f} dB", f"{max(one.margin_lost_db, 0):.2f} dB")
        for one in result.influences
    ]
    terminal.print_rows([("Tolerance", "Weighted margin", "Lost"), *costs])
    if (most := result.influences[0]).margin_lost_db > 0:
        typer.echo(f"The tolerance on {most.tolerance} matters most.")
    typer.secho(result.verdict, bold=True)


def openems(
    design: DesignArgument,
    output: Annotated[Path | None, output_option("DIR", "Default: output/<name>/openems.")] = None,
    run: Annotated[
        bool, typer.Option("--run", help="Run the model too, and write a Touchstone file.")
    ] = False,
    planes: PlanesOption = "board",
    cell_size: Annotated[
        float | None,
        option("MM", "Width of the cells on the copper; on a strip they are twice as long."),
    ] = None,
    duration: Annotated[
        float | None, option("NS", "Time to simulate. Raise it if the strip still rings.")
    ] = None,
    threads: Annotated[int | None, option("N", "For --run. Default: one for each core.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write an openEMS model of the same copper, for a second opinion. A run takes minutes.

    Example: layoutgen openems uniform-s2130 --run
    """
    loaded = open_design(design)
    with terminal.progress_bar("Running openEMS") as progress:
        result = layoutgen.openems(
            loaded,
            output,
            run=run,
            planes=cast(Any, planes),
            cell_size_mm=cell_size,
            duration_ns=duration,
            threads=threads,
            progress=progress,
        )
    for warning in result.warnings:
        terminal.warn(warning)
    if as_json:
        terminal.print_json(result.to_dict())
        return
    ports = "each of two ports" if result.ports_driven == 2 else "one port of a symmetric strip"
    rows = [
        ("Model", str(result.folder)),
        ("Mesh", f"{result.cells:,} cells, {result.cell_size_mm:.3g} mm across the strip"),
        ("Duration", f"{result.duration_ns:.3g} ns for {ports}"),
        ("Response", str(result.touchstone))
        if result.touchstone
        else ("To run it", terminal.command_line("python3", result.script)),
    ]
    typer.secho(loaded.title, bold=True)
    terminal.print_rows(rows)
