"""A model's folder, and running it. The scripts are the same for every design; the rest is data."""

import hashlib
import json
import os
import re
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from analysis.progress import Progress
from layoutgen.errors import InputError, LayoutgenError
from layoutgen.export.scratch import scratch_folder
from layoutgen.export.touchstone import touchstone
from layoutgen.openems_model.description import Description
from layoutgen.openems_model.script.simulate import NOT_INSTALLED, python_with_openems

ENTRY = "simulate.py"
SCRIPTS = (ENTRY, "solve.py", "structure.py", "waves.py")

PER_PORT = 1000  # steps of progress
LAST_WORDS = 5  # lines of a failed run's output that are shown


def fingerprint(model: Description) -> str:
    """A line of the result's header, which ties it to the model that it came from."""
    return f"Model fingerprint {hashlib.sha256(json.dumps(model).encode()).hexdigest()[:16]}"


def model_files(
    model: Description, result_name: str, ports: tuple[float, float], comments: list[str]
) -> dict[str, bytes]:
    frequency = np.array(model["frequency_hz"])
    blank = np.zeros((len(frequency), 2, 2), complex)
    comments = [*comments, *_method(model), fingerprint(model)]
    lines = touchstone(frequency, blank, ports, comments).decode().splitlines()
    first = next(k for k, line in enumerate(lines) if line[0].isdigit())
    around_the_numbers = {"header": lines[:first], "footer": lines[first + len(frequency) :]}
    data = {"touchstone": {"file": result_name, **around_the_numbers}, **model}
    rows = ",\n".join(f' "{key}": {json.dumps(data[key], allow_nan=False)}' for key in data)
    scripts = files("layoutgen.openems_model.script")
    return {name: (scripts / name).read_bytes() for name in SCRIPTS} | {
        "model.json": f"{{\n{rows}\n}}\n".encode()
    }


def _method(model: Description) -> list[str]:
    driven = "One end driven, the strip being symmetric" if model["mirror_symmetric"] else None
    dielectric = "Debye fit" if model["substrate"]["debye_steps"] else "none"
    conductor = "conducting sheets" if model["copper"] else "none"
    vias = "vias" if "strip" in model else "their vias"
    lands = "" if "poured" in model else f"ground lands, {vias}, "
    mask = "" if "cover" in model else ", solder mask"
    return [
        f"{driven or 'Both ends driven'}; cells {model['cell_mm']:.3g} mm across the strip; "
        f"{model['duration_s'] * 1e9:.3g} ns recorded",
        f"Dielectric loss: {dielectric}. Conductor loss: {conductor}",
        *([f"A metal lid lies {model['lid_mm']:g} mm above"] if "lid_mm" in model else []),
        *(["The solder mask is a flat cover"] if "cover" in model else []),
        *(["The pour reaches to its first row of vias"] if "poured" in model else []),
        f"Left out: {lands}connectors{mask} and the board's edges",
    ]


@dataclass(frozen=True)
class Outcome:
    touchstone: bytes
    log: str

    @property
    def warnings(self) -> list[str]:
        return re.findall(r"^warning: (.*)", self.log, re.MULTILINE)


def simulate(
    files: Mapping[str, bytes], result_name: str, threads: int, progress: Progress | None
) -> Outcome:
    python = python_with_openems()
    if python is None:
        raise InputError("", "", f"{NOT_INSTALLED}\nWithout --run, the model is only written.")
    with scratch_folder() as scratch:
        for name, content in files.items():
            (scratch / name).write_bytes(content)
        status, log = _followed([python, ENTRY, f"--threads={threads}"], scratch, progress)
        result = scratch / result_name
        if status != 0 or not result.exists():
            last_words = "\n".join(log.splitlines()[-LAST_WORDS:])
            raise LayoutgenError(
                f"openEMS failed (status {status}), so nothing was written. To look into it, "
                f"write the model without --run and run its {ENTRY}. It ended with:\n{last_words}"
            )
        return Outcome(result.read_bytes(), log)


def steps_done(lines: Iterable[str]) -> Iterator[tuple[int, int]]:
    """Progress over all ports, as (done, in all), from the lines of the script's output."""
    port, ports, steps = 1, 1, 1
    for line in lines:
        if found := re.match(r"Driving port (\d) of (\d)", line):
            port, ports = int(found[1]), int(found[2])
            yield PER_PORT * (port - 1), PER_PORT * ports
        elif found := re.match(r"Max\. number of timesteps: (\d+)", line):
            steps = int(found[1])
        elif found := re.search(r"Timestep: +(\d+)", line):
            done = min(PER_PORT * int(found[1]) // steps, PER_PORT)
            yield PER_PORT * (port - 1) + done, PER_PORT * ports
        elif line.startswith("Wrote "):
            yield PER_PORT * ports, PER_PORT * ports


def _followed(command: list[str], folder: Path, progress: Progress | None) -> tuple[int, str]:
    log = []

    def logged(lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            log.append(line)
            yield line

    with subprocess.Popen(
        command,
        cwd=folder,
        # On Windows a pipe takes the code page, in which the script cannot print every name.
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for done, total in steps_done(logged(process.stdout or ())):
                if progress:
                    progress(done, total)
        except BaseException:
            process.kill()  # cancelled: do not wait for minutes of work
            raise
    return process.returncode, "".join(log)
