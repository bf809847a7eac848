"""The page's ways in, in Chromium: as it opens, from a need, and from a board that one has."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import layoutgen
from layoutgen import caps
from tests.importing import boards
from tests.importing.kicad_board import BOARD
from tests.page.driving import (
    CLOSE_UP,
    WHOLE,
    assert_shows,
    choose,
    download,
    downloaded_design,
    drop,
    enter,
    plotted,
    ranges,
    settle,
    wait_for_job,
)

pytestmark = pytest.mark.slow

_WATCH = f"""() => {{
  window.seen = {{ boards: new Set(), curves: new Set() }};
  const through = {WHOLE}.renderers.find(r => r.name === "through").data_source;
  new MutationObserver(() => {{
    if (!document.getElementById("model").textContent.startsWith("draft")) return;
    seen.boards.add(document.getElementById("drawing").innerHTML);
    seen.curves.add(String(through.data.y));
  }}).observe(document.getElementById("drawing"), {{ childList: true }});
}}"""
_CUT_OFF = """() => [...document.querySelectorAll("button, header select")]
  .filter(each => each.checkVisibility())
  .filter(each => {
    const { left, right } = each.getBoundingClientRect();
    const clipped = each.matches("button") && each.scrollWidth > each.clientWidth;
    return clipped || left < 0 || right > innerWidth;
  }).map(each => each.textContent)"""
# Two lines cross the board, so that no pair of ends is plain. The upper has an open stub.
TWO_LINES = (
    boards.box(0, 4.5, 30, 5.5) + boards.box(0, 9.5, 30, 10.5) + boards.box(14.5, 10, 15.5, 19)
)


def newcomer(tab, address, width=1440, height=900):
    page = tab.context.browser.new_page(viewport={"width": width, "height": height})
    page.goto(address)
    settle(page)
    return page


def on_screen(page, x, y):
    """Of a point of a Gerber, whose y runs upwards."""
    script = "([x, y]) => new DOMPoint(x, -y).matrixTransform(artwork.getScreenCTM()).toJSON()"
    point = page.evaluate(script, [x, y])
    return point["x"], point["y"]


def drop_two_lines(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = Path(shutil.make_archive("two", "zip", boards.board(GTL=TWO_LINES)))
    drop(page, "<b>two.zip", path.read_bytes())
    expect(page.locator("#import-status")).to_contain_text("Click port 1", timeout=60_000)
    return path


def solve(page):
    page.click("#import-solve")
    expect(page.locator("#model")).to_have_text("full wave", timeout=120_000)
    wait_for_job(page)


def test_it_opens_on_a_board_that_can_be_ordered(tab, address, tmp_path):
    with newcomer(tab, address) as page:
        expect(page.locator("#verdict.pass")).to_contain_text("the spec is met")
        expect(page.locator("#findings .result")).to_have_text("None.")
        design, package = downloaded_design(page), download(page, "#get-package")
    built = layoutgen.build(design, tmp_path, model="fullwave")
    assert (built.passed, built.findings) == (True, ())
    assert package[1] == (tmp_path / package[0]).read_bytes()
    assert layoutgen.estimate_yield(design).share_with_finish > 0.95


def test_at_390_px_no_button_is_cut_off(tab, address):
    with newcomer(tab, address, 390, 844) as page:
        page.evaluate("document.querySelectorAll('details').forEach(fold => (fold.open = true))")
        assert page.evaluate(_CUT_OFF) == []
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.click("#full-wave")
        page.locator("#output-gerber").scroll_into_view_if_needed()
        expect(page.locator("#cancel")).to_be_in_viewport(ratio=1)
        page.click("#cancel")
        enter(page, "profile-z_max", "175")
        page.click("#get-package")
        expect(page.get_by_text("Download anyway")).to_be_visible()
        assert page.evaluate(_CUT_OFF) == []
        drop(page, "a.kicad_pcb", BOARD.encode())
        page.wait_for_selector("#artwork .copper")
        assert page.evaluate(_CUT_OFF) == []


def test_the_plot_has_a_close_up_and_goes_past_the_sweep_to_the_spurious_band(page):
    choose(page, "template", "bandstop-fr4-sma")
    page.get_by_text("Sweep", exact=True).click()
    enter(page, "sweep-stop", "2.6")
    (low, high), (floor, top) = ranges(page, CLOSE_UP)
    assert 1 < low < 1.085 < 1.095 < high < 1.2
    assert -2 <= floor < -1.2 < 0 <= top
    assert plotted(page, "through", CLOSE_UP) == plotted(page, "through")
    longer = layoutgen.analyze(layoutgen.load("bandstop-fr4-sma", sweep={"stop": 5}))
    beyond, [spurious] = plotted(page, "beyond"), plotted(page, "spurious")["x"]
    levels = np.interp(
        beyond["x"], longer.frequency_hz / 1e9, 20 * np.log10(abs(longer.s[:, 1, 0]))
    )
    np.testing.assert_allclose(beyond["y"], levels, atol=0.1)
    assert longer.figures.stop_bands[0].high_hz / 1e9 < spurious < ranges(page, WHOLE)[0][1]
    page.get_by_text("Sweep", exact=True).click()


def test_a_measurement_does_not_hold_the_close_up_on_an_earlier_designs_band(page, tmp_path):
    choose(page, "template", "bandstop-fr4-sma")
    layoutgen.analyze("bandstop-fr4-sma", tmp_path / "board.s2p")
    drop(page, "board.s2p", (tmp_path / "board.s2p").read_bytes())
    page.wait_for_selector("#measurement")
    choose(page, "template", "harmonic-2g4")
    page.click("#full-wave")
    wait_for_job(page)
    low, high = ranges(page, CLOSE_UP)[0]
    page.click("#unmeasure")
    assert 2.2 < low < 2.4 < 2.5 < high < 2.7


def test_the_real_board_has_its_fields(page):
    choose(page, "template", "bandstop-fr4-sma")
    page.evaluate("document.querySelectorAll('details').forEach(fold => (fold.open = true))")
    enter(page, "ports-power", "5")
    expect(page.locator("#figures")).to_contain_text("Hottest place")
    enter(page, "ports-impedance", "50, 75")
    choose(page, "board-mask", "covered")
    choose(page, "profile-synthesis", "bare")
    choose(page, "substrate-preset", "JLC04161H-7628")
    enter(page, "board-pour_gap", "0.5")
    enter(page, "board-lid", "4")
    design = downloaded_design(page)
    assert (design.port_impedance_ohm, design.ports.power_w) == ((50, 75), 5)
    assert (design.board.mask, design.board.pour_gap_mm, design.board.lid_mm) == ("covered", 0.5, 4)
    assert (design.substrate.stackup.coppers, design.profile.synthesis) == (4, "bare")


def test_a_need_is_searched_in_sight_and_ends_as_the_command_does(page, run, tmp_path):
    choose(page, "template", "bandstop-fr4-sma")
    page.evaluate(_WATCH)
    page.fill("#need-pass", "2.4-2.5 GHz")
    page.select_option("#need-harmonics", "2")
    page.fill("#need-board", "30 x 25 mm")
    page.press("#need-board", "Enter")
    expect(page.locator("#verdict")).to_contain_text("Searching", timeout=60_000)
    expect(page.locator("#verdict")).to_contain_text("the spec is met", timeout=600_000)
    assert min(page.evaluate("[seen.boards.size, seen.curves.size]")) >= 8
    expect(page.locator("#figures")).to_contain_text("Yield")
    flags = "--pass 2.4-2.5GHz --harmonics 2 --max-board 30x25mm --thickness 1.6mm -o filter.toml"
    assert run("design", *flags.split()).status == 0
    assert downloaded_design(page) == layoutgen.load(tmp_path / "filter.toml")
    page.click("#undo")
    settle(page)
    assert_shows(page, "bandstop-fr4-sma")


def test_a_cancelled_search_leaves_no_draft_and_undo_brings_the_design_back(page):
    page.fill("#need-pass", "0-1 GHz")
    page.fill("#need-stop", "2.2-3 GHz, 3.5-4 GHz")
    page.select_option("#need-harmonics", "")
    page.fill("#need-board", "")
    page.click("#find")
    expect(page.locator("#model")).to_contain_text("draft", timeout=60_000)
    assert plotted(page, "limits")["left"] == [0, 0, 2.2, 3.5]
    page.click("#cancel")
    expect(page.locator("#verdict")).to_contain_text("a spec with no profile")
    assert plotted(page, "through")["y"] == []
    page.click("#undo")
    settle(page)
    assert_shows(page, "uniform-s2130")


@pytest.mark.parametrize(
    ("passes", "stops", "board", "field", "words"),
    [
        ("", "2-3 GHz", "", "pass", "Give the band"),
        ("915", "2-3 GHz", "", "pass", "is not a band"),
        ("0-1 GHz", "", "", "stop", "Give a band to stop"),
        ("0-1 GHz", "2-3 GHz", "small", "board", "is not a size"),
        ("0-1 GHz", "2-3 GHz", "5 x 5 mm", "board", "mm"),
    ],
)
def test_a_wrong_need_is_explained_at_its_field(page, passes, stops, board, field, words):
    page.select_option("#need-harmonics", "")
    for name, text in (("pass", passes), ("stop", stops), ("board", board)):
        page.fill(f"#need-{name}", text)
    page.click("#find")
    expect(page.locator(f".control:has(#need-{field}) .refused")).to_contain_text(words)
    assert_shows(page, "uniform-s2130")


def test_a_dropped_zip_is_solved_between_the_ports_that_are_clicked(page, tmp_path, monkeypatch):
    path = drop_two_lines(page, tmp_path, monkeypatch)
    expect(page.locator("#import-name")).to_have_text("<b>two.zip")
    expect(page.locator("#import-assumed")).to_be_visible()
    expect(page.locator("#import-solve")).to_be_disabled()
    page.mouse.click(*on_screen(page, 29.8, 10.2))  # near an end, and so at it
    page.mouse.click(*on_screen(page, 0.2, 9.9))
    page.fill("#import-height", "0.5")
    page.fill("#import-stop", "6")
    solve(page)
    flags = {"substrate": "FR4", "height": 0.5, "ports": [(30, 10), (0, 10)]}
    wanted = layoutgen.import_copper(path, **flags)
    assert downloaded_design(page).profile == wanted.design.profile
    # The stub is a quarter wave long: 8.5 mm, where the effective permittivity is about 3.3.
    curve = plotted(page, "through")
    assert curve["x"][np.argmin(curve["y"])] == pytest.approx(299.8 / 4 / 8.5 / 3.3**0.5, rel=0.06)
    assert page.locator("#imported .row").count() == len(wanted.findings) > 0
    expect(page.locator("#verdict")).to_contain_text("The import left")
    page.click("#get-package")
    expect(page.locator("#notice")).to_contain_text("use its own files")
    enter(page, "name", "edited")
    assert b"# Warning" in download(page, "#get-design")[1]
    drop(page, "other.kicad_pcb", BOARD.encode())
    page.click("#import-solve")
    page.click("#cancel")
    page.click("#undo")
    page.reload()
    settle(page)
    expect(page.locator("#imported .row")).to_have_count(len(wanted.findings))


def test_a_dragged_box_cuts_a_filter_out_and_a_stray_click_is_told(page, tmp_path, monkeypatch):
    drop_two_lines(page, tmp_path, monkeypatch)
    for place in [(8, 16), (22, 16)]:
        page.mouse.click(*on_screen(page, *place))
    page.click("#import-solve")
    expect(page.locator("#import-status.refused")).to_contain_text("copper", timeout=60_000)
    expect(page.locator("#import-status")).not_to_contain_text("--port")
    page.mouse.move(*on_screen(page, 5, 8))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 25, 20.5), steps=3)
    page.mouse.up()
    expect(page.locator("#import-whole")).to_be_visible()
    expect(page.locator("#import-status")).to_contain_text("Click port 1", timeout=60_000)
    for place in [(5, 10), (25, 10)]:
        page.mouse.click(*on_screen(page, *place))
    page.fill("#import-stop", "3")
    solve(page)
    ports = downloaded_design(page).document["profile"]["ports"]
    np.testing.assert_allclose(ports, [[5, 10], [25, 10]], atol=0.1)


def test_a_dropped_kicad_board_is_the_design_that_import_writes(page, tmp_path):
    (tmp_path / "mine.kicad_pcb").write_text(BOARD)
    wanted = layoutgen.import_copper(tmp_path / "mine.kicad_pcb")
    drop(page, "mine.kicad_pcb", BOARD.encode())
    expect(page.locator("#import-status")).to_contain_text("look like the ports", timeout=60_000)
    expect(page.locator("#import-assumed")).to_be_hidden()
    page.click("#import-solve")
    page.click("#cancel")
    assert downloaded_design(page) == wanted.design


def test_a_file_over_the_limit_or_damaged_leaves_the_design_alone(page):
    drop(page, "huge.zip", caps.ARTWORK_FILE_BYTES + 1)
    expect(page.locator("#notice")).to_contain_text("huge.zip is over the limit of 50 MB")
    drop(page, "torn.zip", b"PK\x03\x04 and no more")
    expect(page.locator("#import-status.refused")).to_contain_text("torn.zip")
    expect(page.locator("#import-solve")).to_be_disabled()
    page.click("#import-cancel")
    assert_shows(page, "uniform-s2130")
