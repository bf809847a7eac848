"""The commands that lead to a design: `design`, `new`, `width` and `serve`."""

import os
import re
import sys
from dataclasses import asdict
from pathlib import Path
from threading import Thread
from typing import Annotated, Any, cast

import typer

import layoutgen
from layoutgen.cli import terminal
from layoutgen.cli.terminal import (
    JsonOption,
    ModelOption,
    open_design,
    option,
    output_option,
    print_result,
)
from layoutgen.units import to_mm


def design(
    spec: Annotated[
        str | None,
        typer.Argument(metavar="[SPEC]", help="A design file with [[spec]] bands and [limits]."),
    ] = None,
    output: Annotated[Path | None, output_option("X.toml", "Default: output/<name>.toml.")] = None,
    model: ModelOption = None,
    passes: Annotated[
        list[str] | None, option("BAND", "A pass band, such as 0-1GHz. Repeatable.", "--pass")
    ] = None,
    stops: Annotated[
        list[str] | None, option("BAND", "A stop band, such as 2-4GHz. Repeatable.", "--stop")
    ] = None,
    harmonics: Annotated[
        int | None, option("N", "Stop bands at 2 to N times the pass band.")
    ] = None,
    return_loss: Annotated[str | None, option("DB", "Least, in --pass bands. Default: 15.")] = None,
    insertion_loss: Annotated[
        str | None, option("DB", "Most, in --pass bands. Default: 1.")
    ] = None,
    rejection: Annotated[str | None, option("DB", "Least, in --stop bands. Default: 30.")] = None,
    substrate: Annotated[
        str | None, option("NAME", "A preset or its file. With no SPEC, the default is FR4.")
    ] = None,
    height: Annotated[str | None, option("LENGTH", "Of the dielectric, such as 20mil.")] = None,
    thickness: Annotated[str | None, option("LENGTH", "Of the finished board.")] = None,
    er: Annotated[str | None, option("NUMBER", "The laminate's permittivity.")] = None,
    impedance: Annotated[
        str | None, option("OHM", "Of both ports, such as 75, or of each: 50,12.5. Default: 50.")
    ] = None,
    power: Annotated[
        str | None, option("POWER", "Continuous, in the pass band: 50W or 47dBm.")
    ] = None,
    connector: Annotated[str | None, option("PART", "Or generic, or none.")] = None,
    max_board: Annotated[
        str | None, option("LxB", "The whole board, port to port first: 50x40mm.")
    ] = None,
    max_length: Annotated[str | None, option("LENGTH", "Of the copper, without feeds.")] = None,
    min_width: Annotated[str | None, option("LENGTH", "Of the strip.")] = None,
    max_width: Annotated[str | None, option("LENGTH", "Across the copper.")] = None,
    shape: Annotated[
        str,
        option(
            "SHAPE",
            "smooth: a free outline. sine, triangle: the paper's cells. compact: patches on a "
            "folded line. klopfenstein: a matching taper. auto: that taper for pass bands alone "
            "between unequal ports; else smooth if that meets the spec, and else compact.",
        ),
    ] = "auto",
    smallest: Annotated[
        bool, typer.Option("--smallest", help="The least board that meets the spec.")
    ] = False,
    shortest: Annotated[
        bool, typer.Option("--shortest", help="The shortest filter that meets the spec.")
    ] = False,
    robust: Annotated[
        bool, typer.Option("--robust", help="Seek margin with every tolerance at its limit.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Find a filter that meets a spec, and write it as a design file.

    Exits 1 if the spec cannot be met; the best attempt is still written.

    Example: layoutgen design --pass 0-1GHz --stop 2-4GHz -o lowpass.toml
    """
    from layoutgen.jobs.typed_spec import board_sizes, typed_bands  # `--help` does without

    bands = typed_bands(
        passes or [],
        stops or [],
        harmonics,
        return_loss=return_loss,
        insertion_loss=insertion_loss,
        rejection=rejection,
    )
    if spec is None and not bands:
        problem = "name a spec file, or give the bands: --pass 0-1GHz --stop 2-4GHz."
        raise layoutgen.InputError("", "spec", problem)
    name = output.stem if output else "filter"
    source = open_design(spec) if spec else {"name": name, "substrate": {"preset": "FR4"}}
    limits: dict[str, Any] = {
        "max_length": max_length,
        "min_width": min_width,
        "max_width": max_width,
    }
    limits |= {"max_board": max_board and board_sizes(max_board)}
    changes: dict[str, Any] = {"limits": {key: size for key, size in limits.items() if size}}
    if substrate:
        source = _without_substrate(source, substrate)
    if height or thickness:
        changes["substrate"] = {"height": height, "thickness": thickness}
    if er:
        changes["substrate"] = changes.get("substrate", {}) | {"er": er}
    ports = {"impedance": impedance and _impedances(impedance), "power": power}
    changes["ports"] = {key: value for key, value in ports.items() if value}
    changes["profile"] = None  # which is replaced, and may not suit the new ports
    if connector:
        changes |= {"board": {"connector": connector}, "launch": None}
    if bands:  # another filter, which the file's name and sweep no longer describe
        changes |= {"spec": bands, "name": name, "sweep": None}
    loaded = layoutgen.load(source, **changes)
    with terminal.progress_bar("Designing") as progress:
        result = layoutgen.design(
            loaded,
            output or Path("output", f"{loaded.stem}.toml"),
            model=cast(Any, model),
            shape=cast(Any, shape),
            shortest=shortest,
            smallest=smallest,
            robust=robust,
            progress=progress,
        )
    print_result(result, as_json, result.file)
    if not as_json:
        _print_outcome(result, chosen=shape.lower() == "auto" and not smallest)
    raise typer.Exit(0 if result.passed else 1)


def _without_substrate(source: Any, preset: str) -> "layoutgen.Design":
    """A named laminate replaces the file's whole table, whose keys would override it."""
    loaded = layoutgen.load(source)
    cleared = dict.fromkeys(loaded.substrate.file_keys())
    return layoutgen.load(loaded, substrate=cleared | {"preset": preset})


def _impedances(text: str) -> float | str | list[float | str]:
    def plain(word: str) -> float | str:
        """So that the file has a number, as one written by hand does."""
        return float(word) if re.fullmatch(r"\d+\.?\d*", word) else word

    each = [plain(word.strip()) for word in re.split("[,;:]", text.strip("[] "))]
    if len(each) > 2 or "" in each:
        problem = f"{text!r} is not one impedance or two. Write 75, or 50,12.5."
        raise layoutgen.InputError("", "--impedance", problem)
    return each if each[1:] else each[0]


def _print_outcome(result: "layoutgen.DesignResult", *, chosen: bool) -> None:
    length, breadth = result.copper_box_mm
    if result.profile:
        narrowest, widest = to_mm(result.profile.width.min()), to_mm(result.profile.width.max())
        rows = [("Profile", f"{length:.1f} mm long, {narrowest:.2f} to {widest:.2f} mm wide")]
    else:
        why = ", as no smooth profile met the spec in the limits" * (chosen and result.passed)
        rows = [("Copper", f"{length:.1f} by {breadth:.1f} mm, compact{why}")]
    rows.append(("Board", f"{result.board.length:.1f} by {result.board.breadth:.1f} mm"))
    rows.append(("Weighted margin", f"{result.margin_db:+.2f} dB"))
    if result.yield_result:
        rows.append(("Yield", result.yield_result.verdict))
    elif result.corner_margin_db is not None and result.profile:
        rows.append(("At the worst corner", f"{result.corner_margin_db:+.2f} dB"))
    terminal.print_rows(rows)
    for sentence in result.explanation:
        typer.echo(sentence)
    if not result.passed:
        typer.echo(f"Wrote the best attempt to {result.file}")
        return
    typer.echo(f"Wrote {result.file}. Next: layoutgen build {terminal.command_line(result.file)}")
    if any(finding.rule == "line-model-doubtful" for finding in result.findings):
        typer.echo("Before ordering, design with --model fullwave: real lobes move the bands.")


def new(
    template: Annotated[str | None, typer.Argument(help="Leave out to list them.")] = None,
    output: Annotated[Path | None, output_option("X.toml", "Default: print the file.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file, keeping a copy.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Start a commented design file from a template, or list the templates.

    Example: layoutgen new bandstop-fr4-sma -o filter.toml
    """
    if template is None:
        if output is not None:
            problem = "name the template to start from. `layoutgen new` lists them."
            raise layoutgen.InputError("", "template", problem)
        if as_json:
            terminal.print_json(layoutgen.list_templates())
        else:
            terminal.print_rows(list(layoutgen.list_templates().items()))
        return
    text = layoutgen.new(template, output, force=force)
    if as_json:
        terminal.print_json({"template": template, "text": text})
    elif output is None:
        typer.echo(text.encode(), nl=False)
    else:
        typer.echo(
            f"Wrote {output}. Edit it, then run: layoutgen build {terminal.command_line(output)}"
        )


def width(
    impedances: Annotated[list[str], typer.Argument(metavar="OHM...", help="Static impedances.")],
    substrate: Annotated[
        str | None, option("NAME", "A preset, such as FR4 or RO4350B, or its file.")
    ] = None,
    er: Annotated[str | None, option("NUMBER", "Permittivity.")] = None,
    height: Annotated[str | None, option("LENGTH", "Of the dielectric, such as 20mil.")] = None,
    copper: Annotated[str | None, option("LENGTH", "Its thickness. Default: 35um.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Print the width of strip for each impedance.

    Example: layoutgen width --substrate S2130 25 50 100
    """
    lines = layoutgen.width(impedances, substrate, er=er, height=height, copper=copper)
    if as_json:
        terminal.print_json({"widths": [asdict(line) for line in lines]})
        return
    rows = [
        (f"{w.impedance_ohm:g} ohm", f"{w.width_mm:.4f} mm", f"{w.effective_permittivity:.3f}")
        for w in lines
    ]
    terminal.print_rows([("Impedance", "Width", "Effective er"), *rows])


def serve(
    design: Annotated[
        str | None,
        typer.Argument(metavar="[DESIGN]", help="A design file or a template to start from."),
    ] = None,
    port: Annotated[
        int | None, option("N", "Default: 8750, or a free one. 0 takes any free port.")
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Find, shape or check a filter on a local page.

    Example: layoutgen serve
    """

    def announce(address: str) -> None:
        typer.echo(f"The page is at {address} (Ctrl+C stops it)")
        if not no_browser and _at_a_desktop():
            import webbrowser

            # With some browsers the call returns only when they close.
            Thread(target=webbrowser.open, args=[address], daemon=True).start()

    layoutgen.serve(None if design is None else open_design(design), port=port, ready=announce)


def _at_a_desktop() -> bool:
    """Without a display, a text browser would take over the terminal."""
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return sys.stdout.isatty() and (sys.platform in ("win32", "darwin") or bool(display))
