"""A spec as it is typed, after `design`'s flags or on the page. An error's field is the flag."""

import re
from collections.abc import Sequence
from typing import Any

from layoutgen.errors import InputError
from layoutgen.inputs.design import load

_MOST_HARMONICS = 10
_BAND = re.compile(r"(.*?[^eE])(?:-|–|:|\.\.|to)(.+)")
_USUAL = {
    "return_loss": ("min_return_loss", 15),
    "insertion_loss": ("max_insertion_loss", 1),
    "rejection": ("min_rejection", 30),
}


def typed_bands(
    passes: Sequence[str],
    stops: Sequence[str],
    harmonics: int | None,
    *,
    return_loss: str | None,
    insertion_loss: str | None,
    rejection: str | None,
) -> list[dict[str, Any]]:
    """The [[spec]] tables, pass bands first."""
    bands = _bands("--pass", passes, return_loss=return_loss, insertion_loss=insertion_loss)
    if harmonics is not None:
        stops = [*stops, *_harmonics(bands, harmonics)]
    return bands + _bands("--stop", stops, rejection=rejection)


def _bands(flag: str, texts: Sequence[str], **given: str | None) -> list[dict[str, Any]]:
    for name, value in given.items():
        if value and not texts:
            problem = f"this applies to the bands given by {flag}. Add one, or edit the spec file."
            raise InputError("", f"--{name.replace('_', '-')}", problem)
    limits = {_USUAL[name][0]: value or _USUAL[name][1] for name, value in given.items()}
    return [{"band": _edges(flag, text), **limits} for text in texts]


def _edges(flag: str, text: str) -> list[str]:
    match = _BAND.fullmatch(text)
    if match is None:
        problem = f"{text!r} is not a band. Write its two edges, such as 1.9-4.2GHz."
        raise InputError("", flag, problem)
    low, high = (edge.strip() for edge in match.groups())
    return _with_one_unit("0" if low.lower() == "dc" else low, high)


def _with_one_unit(first: str, second: str) -> list[str]:
    """A unit after the second serves the first too."""
    return [first + ("" if first[-1:].isalpha() else re.sub(r".*[\d.]", "", second)), second]


def board_sizes(text: str) -> list[str]:
    sizes = [size.strip() for size in re.split("[x×*]", text.lower())]
    if len(sizes) != 2 or not all(sizes):
        problem = f"{text!r} is not a size. Write its length and its breadth, such as 50x40mm."
        raise InputError("", "--max-board", problem)
    return _with_one_unit(*sizes)


def _harmonics(passes: list[dict[str, Any]], highest: int) -> list[str]:
    """Of every pass band, with those that overlap made one."""
    if not 2 <= highest <= _MOST_HARMONICS or not passes:
        example = "--harmonics 3 --pass 902-928MHz"
        problem = f"give the highest, 2 to {_MOST_HARMONICS}, and the band: {example}."
        raise InputError("", "--harmonics", problem)
    read = load({"substrate": {"preset": "FR4"}, "spec": passes}).spec
    if 2 * min(band.band_ghz[0] for band in read) <= max(band.band_ghz[1] for band in read):
        problem = (
            "the second harmonic lies in a pass band. Pass only the signal: --pass 902-928MHz."
        )
        raise InputError("", "--harmonics", problem)
    orders, merged = range(2, highest + 1), [[0.0, 0.0]]
    for low, high in sorted([n * edge for edge in band.band_ghz] for band in read for n in orders):
        if low <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return [f"{low:.9g}-{high:.9g}GHz" for low, high in merged[1:]]
