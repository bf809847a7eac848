"""The HTML report in a real browser."""

import pytest
from playwright.sync_api import sync_playwright

import layoutgen
from tests.designs import bare_strip
from tests.outside import program

NAME = '<img src=x onerror="alert(1)"> & {{ 7*7 }} $a^b$ 低通'


def test_the_report_stands_alone_and_shows_a_name_as_text(tmp_path):
    spec = [{"band": [4, 5], "min_rejection": 30}, {"band": [6, 8], "min_rejection": 1}]
    result = layoutgen.build(
        layoutgen.load("uniform-s2130", name=NAME, spec=spec), tmp_path, model="line"
    )
    report = next(path for path in result.files if path.suffix == ".html")
    complaints, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page = browser.new_page(viewport={"width": 400, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert page.inner_text("h1") == page.title() == NAME
        assert "unverified" in page.inner_text("h1 + .verdict")
        assert page.locator("td.status").all_inner_texts()[:2] == ["PASS", "UNVERIFIED"]
        assert page.locator("h2").all_inner_texts() == [
            "Board",
            "Predicted response",
            "Impedance and width",
            "Findings",
            "Stack-up",
            "Files",
        ]
        assert "122.00 mm" in page.text_content("svg")
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True, True]
        assert page.evaluate("document.documentElement.scrollWidth") == pytest.approx(400, abs=1)
        browser.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


@pytest.mark.slow
def test_a_full_wave_report_adds_radiation_and_current(run, tmp_path):
    small = layoutgen.load("uniform-s2130", profile={"cells": 2}, sweep={"stop": 8})
    (tmp_path / "f.toml").write_text(small.to_toml())
    result = run(
        "build", "f.toml", "--model", "fullwave", "--current-at", "7GHz", "-o", ".", "--json"
    )
    report = (tmp_path / "uniform-s2130.html").read_text(encoding="utf-8")
    assert "Current on the copper at 7 GHz" in report
    assert report.count("<img") == 4
    assert 0.05 < result.json["most_radiated"]["share"] < 0.5
    assert "doubtful" not in result.err


def test_a_full_wave_problem_that_is_too_large_is_refused_with_its_mend(run):
    result = run("build", "lowpass-er2p2", "--model", "fullwave")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "GHz" in result.err


@pytest.mark.slow
def test_without_loss_all_that_is_lost_between_50_ohm_ports_is_radiated():
    points = [[0, 0.5], [5, 0.5], [10, 12], [20, 12], [25, 0.5], [30, 0.5]]
    design = bare_strip(points, {"er": 4.8, "height": 2, "copper": 0}, sweep={"stop": 6})
    response = layoutgen.analyze(design, model="fullwave")
    lost = 1 - (abs(response.s[:, :, 0]) ** 2).sum(axis=1)
    assert lost.max() > 0.05
    assert response.radiated == pytest.approx(lost, abs=0.005)
