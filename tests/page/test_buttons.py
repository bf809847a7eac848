"""The page's downloads and long jobs, in Chromium, against the commands."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

import layoutgen
from tests.page.driving import (
    assert_shows,
    choose,
    download,
    downloaded_design,
    drop,
    enter,
    open_text,
    plotted,
    wait_for_job,
)

pytestmark = pytest.mark.slow

SMALL_FULL_WAVE = """
[substrate]
preset = "RO4350B"
[profile]
cells = 1
cell_length = 10
z_min = 35
[sweep]
stop = 4
points = 41
[analysis]
model = "fullwave"
[board]
connector = "none"
feed_length = 2
"""
SPEC = """
[substrate]
preset = "FR4"
[limits]
max_length = 60
[[spec]]
band = [0, 0.8]
min_return_loss = 12
[[spec]]
band = [2.5, 3]
min_rejection = 20
"""


def build_downloaded(page, run, tmp_path, *flags):
    """The files that the command writes for the page's design."""
    name, content = download(page, "#get-design")
    (tmp_path / name).write_bytes(content)
    assert run("build", name, "-o", "built", *flags).status in (0, 1)
    return {path.name: path.read_bytes() for path in (tmp_path / "built").iterdir()}


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_an_unchanged_template_is_the_file_that_new_writes(page, run, tmp_path):
    run("new", "uniform-s2130", "-o", "new.toml")
    wanted = ("uniform-s2130.toml", (tmp_path / "new.toml").read_bytes())
    assert download(page, "#get-design") == wanted


def test_the_package_is_what_build_writes_for_the_downloaded_design(page, run, tmp_path):
    enter(page, "name", "my filter")
    enter(page, "profile-cells", "3")
    name, package = download(page, "#get-package")
    assert name == "my filter-gerber.zip"
    assert package == build_downloaded(page, run, tmp_path)[name]


def test_a_board_that_breaks_a_rule_downloads_only_when_forced(page, run, tmp_path):
    enter(page, "profile-z_max", "170")
    expect(page.locator("#findings .status").first).to_have_text("ERROR")
    page.click("#get-package")
    wait_for_job(page)
    expect(page.locator("#notice")).to_contain_text("breaks a fab rule")
    name, package = download(page, "text=Download anyway")
    assert package == build_downloaded(page, run, tmp_path, "--force")[name]


def test_a_full_wave_design_downloads_as_build_writes_it(page, run, tmp_path):
    open_text(page, "small.toml", SMALL_FULL_WAVE)
    built = build_downloaded(page, run, tmp_path)
    assert download(page, "#get-package")[1] == built["small-gerber.zip"]
    assert unzipped(download(page, "#get-all")[1]) == built


def test_full_wave_runs_when_asked_and_stays_until_the_design_changes(page):
    design = layoutgen.loads(SMALL_FULL_WAVE)
    open_text(page, "small.toml", SMALL_FULL_WAVE)
    expect(page.locator("#model")).to_have_text("line model until checked")
    assert_shows(page, layoutgen.load(design, analysis={"model": "line"}))
    line = plotted(page, "through")
    page.click("#full-wave")
    wait_for_job(page)
    expect(page.locator("#model")).to_have_text("full wave")
    assert_shows(page, design)
    assert plotted(page, "line") == line != plotted(page, "through")
    enter(page, "profile-z_min", "30")
    assert_shows(page, layoutgen.load(design, analysis={"model": "line"}, profile={"z_min": 30}))
    assert plotted(page, "line")["y"] == []


def test_all_files_after_a_full_wave_check_are_those_of_full_wave(page, run, tmp_path):
    open_text(
        page, "small.toml", SMALL_FULL_WAVE.replace("fullwave", "line").replace("= 35", "= 33")
    )
    page.click("#full-wave")
    wait_for_job(page)
    built = build_downloaded(page, run, tmp_path, "--model", "fullwave")
    assert unzipped(download(page, "#get-all")[1]) == built


@pytest.mark.parametrize("button", ["#full-wave", "#search"])
def test_a_job_shows_progress_and_can_be_cancelled(page, button):
    page.get_by_text("Add a stop band").click()
    page.get_by_text("Add a pass band").click()
    page.click(button)
    page.wait_for_selector("#progress[value]")
    page.click("#cancel")
    expect(page.locator("#job")).to_be_hidden()
    expect(page.locator("#notice")).to_be_hidden()
    enter(page, "profile-cells", "5")
    assert_shows(page, layoutgen.load("uniform-s2130", profile={"cells": 5}))


def test_meeting_a_spec_gives_the_file_that_design_writes(page, run, tmp_path):
    open_text(page, "wish.toml", SPEC)
    expect(page.locator("#verdict")).to_contain_text("a spec with no profile")
    assert plotted(page, "limits")["level"] == [-12, -20]
    page.click("#search")
    wait_for_job(page)
    expect(page.locator("#verdict")).to_contain_text("the spec is met")
    (tmp_path / "wish.toml").write_text(SPEC)
    assert run("design", "wish.toml", "-o", "found.toml").status == 0
    assert download(page, "#get-design")[1] == (tmp_path / "found.toml").read_bytes()
    assert_shows(page, layoutgen.load(tmp_path / "found.toml"))


def test_a_miss_in_full_wave_offers_a_search_whose_curve_is_shown(page):
    spec = "[limits]\nmax_length = 50\n[[spec]]\nband = [3, 3.5]\nmin_rejection = 12"
    open_text(page, "small.toml", SMALL_FULL_WAVE.replace("fullwave", "line") + spec)
    page.click("#full-wave")
    page.get_by_text("Meet it in full wave").click()
    wait_for_job(page)
    expect(page.locator("#verdict")).to_contain_text("the spec is met in the fullwave model")
    assert_shows(page, downloaded_design(page))
    enter(page, "profile-length", "49")
    expect(page.locator("#verdict.unverified")).to_contain_text("judged in full wave")


def test_a_compact_filter_is_found_within_the_board_that_is_typed(page):
    choose(page, "template", "gps-notch")
    page.get_by_text("How to meet the spec").click()
    enter(page, "limits-max_board", "38, 24")
    choose(page, "search-shape", "compact")
    page.click("#search")
    expect(page.locator("#verdict")).to_contain_text("the spec is met", timeout=600_000)
    found = downloaded_design(page)
    assert found.limits.max_board_mm == (38, 24)
    assert_shows(page, found)


def test_meeting_no_spec_asks_for_a_band(page):
    page.click("#search")
    wait_for_job(page)
    expect(page.locator('[data-field="spec"] .problem')).to_be_visible()


def test_a_dropped_measurement_is_plotted_and_compared(page, tmp_path):
    board = layoutgen.load("uniform-s2130", profile={"cell_length": 17.5}, sweep={"points": 201})
    layoutgen.analyze(board, tmp_path / "board.s2p")
    drop(page, "<b>board.s2p", (tmp_path / "board.s2p").read_bytes())
    card = page.locator("#measurement")
    card.wait_for()
    expect(card).to_contain_text("<b>board.s2p")
    assert_shows(page, board, "measuredThrough")
    expect(card).not_to_contain_text("0.00 %")
    enter(page, "profile-cell_length", "17.5")
    expect(card).to_contain_text("0.00 %", timeout=60_000)
    drop(page, "notes.txt", b"not a measurement")
    expect(page.locator("#notice")).to_contain_text("notes.txt")
    page.click("#unmeasure")
    assert plotted(page, "measuredThrough")["y"] == []


def test_several_files_are_one_board_and_open_columns_are_asked_for(page, tmp_path):
    mhz = [*range(100, 1000, 20), *range(2400, 3000, 20)]
    (tmp_path / "a.txt").write_text("".join(f"{f} {-f / 2000}\n" for f in mhz))
    (tmp_path / "b.csv").write_text("MHz,S11(dB)\n" + "".join(f"{f},{f / 200 - 40}\n" for f in mhz))
    page.set_input_files("#measured-file", [tmp_path / "a.txt", tmp_path / "b.csv"])
    card = page.locator("#measurement")
    expect(card).to_contain_text("as in --columns")
    page.fill("#measured-columns", "MHz,S21:dB")
    page.press("#measured-columns", "Enter")
    expect(card).to_contain_text("S11, S21 at 75 points", timeout=60_000)
    expect(card).to_contain_text("0.98 to 2.4")
    assert len(plotted(page, "measuredThrough")["y"]) == 76  # with the break


def test_a_refusal_goes_away_when_the_design_is_mended(page):
    enter(page, "profile-cells", "abc")
    page.click("#get-package")
    expect(page.locator("#notice")).to_contain_text("abc")
    enter(page, "profile-cells", "5")
    expect(page.locator("#notice")).to_be_hidden()


def test_the_current_is_shown_at_a_frequency_that_is_typed_or_clicked(page):
    open_text(page, "small.toml", SMALL_FULL_WAVE)
    page.fill("#current-at", "fast")
    page.click("#show-current")
    expect(page.locator("#notice")).to_contain_text("Current at")
    page.fill("#current-at", "900 MHz")
    page.click("#show-current")
    caption, picture = page.locator("#current figcaption"), page.locator("#current img")
    expect(caption).to_contain_text("Current at 0.9 GHz", timeout=120_000)
    first = picture.get_attribute("src")
    box = page.locator("#plot").bounding_box()
    page.mouse.click(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2)
    expect(caption).to_contain_text("Current at 3.", timeout=120_000)
    assert picture.get_attribute("src") != first
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
    enter(page, "profile-z_min", "30")  # it is of the copper as it was
    expect(picture).to_be_hidden()
    expect(page.locator("#drawing svg")).to_be_visible()
