"""The commands and snippets of the README and the docs, run in order, page by page."""

import re
import shlex
from pathlib import Path

import pytest

import layoutgen
from layoutgen.inputs.document import KEYS
from layoutgen.synthesis import copper_of
from tests.outside import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install, test, wait for a browser or take many minutes; other tests cover them.
NOT_RUN = ("pip ", "sudo ", "pytest", "python", "git ", "cd ", "layoutgen serve")
FILTER = {
    "substrate": {"preset": "FR4"},
    "profile": {"cells": 3, "cell_length": 40, "z_min": 30, "z_max": 80},
    "sweep": {"stop": 3, "points": 301},
    "spec": [{"band": [2, 2.2], "min_rejection": 8}],
}


def blocks(page):
    return re.findall(
        r"^```(\w*)(?: ((?:file|append)=\S+))?\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    )


def measure(design, path):
    """Stands in for the reader's bench: the same copper on a laminate whose er is 2 % higher."""
    design = layoutgen.load(design)
    if strip := copper_of(design, "profile").strip:
        points = list(zip(strip.z * 1e3, strip.width * 1e3, strict=True))
        design = layoutgen.load(design, profile={"points": points})
    layoutgen.analyze(layoutgen.load(design, substrate={"er": 1.02 * design.substrate.er}), path)


def supply_the_readers_files():
    Path("filter.toml").write_text(layoutgen.load(FILTER, name="filter").to_toml())
    for name, length in (("short", 20), ("long", 120)):
        line = layoutgen.load(FILTER, profile={"points": [[0, 2.8], [length, 2.8]]}, spec=None)
        Path(f"{name}.toml").write_text(line.to_toml())
    Path("tests").symlink_to(ROOT / "tests")


def run_commands(text, run):
    for line in text.replace("\\\n", " ").replace(" && ", "\n").splitlines():
        if not line.strip() or line.startswith(NOT_RUN):
            continue
        program, *arguments = (word for word in shlex.split(line, comments=True) if word != "--run")
        assert program == "layoutgen"
        if arguments[0] in ("compare", "fit"):
            for design, name in zip(arguments[1::2], arguments[2::2], strict=False):
                if name.endswith(".s2p"):
                    Path(name).parent.mkdir(parents=True, exist_ok=True)
                    measure(design, name)
        result = run(*arguments)
        assert result.status == 0, f"{line}\n{result.out}{result.err}"


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=pytest.mark.slow)
        for page in PAGES
        if any(kind for kind, _, _ in blocks(page))
    ],
)
def test_a_page_can_be_followed(page, run):
    supply_the_readers_files()
    names = {"layoutgen": layoutgen}
    for kind, file, text in blocks(page):
        if kind == "sh":
            run_commands(text, run)
        elif kind == "python":
            exec(text, names)
        elif kind == "toml":
            layoutgen.loads(text if "[substrate]" in text else f'{text}[substrate]\npreset="FR4"')
            how, _, name = (file or "file=snippet.toml").partition("=")
            with Path(name).open("a" if how == "append" else "w", encoding="utf-8") as saved:
                saved.write(f"\n{text}" if how == "append" else text)


@pytest.mark.slow
def test_the_readmes_first_command_ends_with_no_warning(run):
    first = next(text for kind, _, text in blocks(PAGES[0]) if kind == "sh").splitlines()[0]
    result = run(*first.partition("&& layoutgen ")[2].split(), "--json")
    assert (result.status, result.json["findings"], "warning" in result.err) == (0, [], False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)(?:#([^)]*))?\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_references_are_complete():
    design_file, api = (
        (ROOT / "docs" / n).read_text("utf-8") for n in ("design-file.md", "python.md")
    )
    assert [key for keys in KEYS.values() for key in keys if f"`{key}`" not in design_file] == []
    assert [name for name in layoutgen.__all__ if f"`{name}" not in api] == []
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_equations_that_the_code_cites_are_those_of_the_theory_page():
    written = re.findall(r"^\((\d\.\d)\)  ", (ROOT / "docs/theory.md").read_text("utf-8"), re.M)
    files = [path for name in ("analysis", "layoutgen") for path in (ROOT / name).rglob("*.py")]
    source = " ".join(" ".join(path.read_text("utf-8").split()) for path in files)
    cited = re.findall(r"[Ee]q\. (\d\.\d)(?: and (\d\.\d))?", source)
    assert sorted({number for pair in cited for number in pair if number}) == written
