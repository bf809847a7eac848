"""A real server and Chromium, for the page's tests, its benchmark and its screenshots."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
from playwright.sync_api import expect, sync_playwright

import layoutgen
from tests import outside

_DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById("plot").dispatchEvent(drop);
}"""
WHOLE, CLOSE_UP = (
    f"Bokeh.index.roots.find(view => view.model.name === {name!r}).model"
    for name in ("whole", "close-up")
)


@contextmanager
def serving(*arguments):
    """Runs `layoutgen serve` on a free port, and gives its address. It must stop cleanly."""
    command = [sys.executable, "-m", "layoutgen", "serve", "--port", "0", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    server = subprocess.Popen(
        command,
        cwd=outside.ROOT,
        # A shell's background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        **pipes,
    )
    try:
        announced = re.search(r"http://\S+", server.stdout.readline())
        assert announced, server.stderr.read()
        yield announced[0]
        server.send_signal(signal.SIGINT)
        assert (server.communicate(timeout=30)[1], server.returncode) == ("", 0)
    finally:
        server.kill()
        server.wait()


@contextmanager
def chromium():
    path = outside.program("chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as app:
        yield app


def settle(page):
    """Waits until every answer to the last change is on the page."""
    page.wait_for_selector("body[data-settled]", state="attached")


def enter(page, field, text):
    page.fill(f"#{field}", text)
    page.press(f"#{field}", "Tab")
    settle(page)


def choose(page, field, value):
    page.select_option(f"#{field}", value)
    settle(page)


def wait_for_job(page):
    page.wait_for_selector("#job", state="hidden")
    settle(page)


def drop(page, name, content):
    """`content` is bytes, or the length of a file of zeros."""
    page.evaluate(_DROP, [name, content if isinstance(content, int) else list(content)])


def ranges(page, plot):
    """Its span in GHz, and in dB."""
    return page.evaluate(f"[{plot}.x_range, {plot}.y_range].map(r => [r.start, r.end])")


def plotted(page, name, plot=WHOLE):
    """The columns that the plot draws under this name, read from the plotting library."""
    return page.evaluate(
        f"name => {plot}.renderers.find(r => r.name === name).data_source.data", name
    )


def download(page, button):
    """The file's name and bytes."""
    with page.expect_download() as started:
        page.click(button)
    return started.value.suggested_filename, started.value.path().read_bytes()


def downloaded_design(page):
    name, content = download(page, "#get-design")
    return layoutgen.loads(content, name)


def open_text(page, name, text):
    page.set_input_files("#design-file", {"name": name, "mimeType": "", "buffer": text.encode()})
    expect(page.locator("#name")).to_have_value(name.removesuffix(".toml"), timeout=60_000)
    settle(page)


def assert_shows(page, design, name="through"):
    """The plot has this design's S21, to the 0.001 dB that the page is sent."""
    response, curve = layoutgen.analyze(design), plotted(page, name)
    np.testing.assert_allclose(curve["x"], response.frequency_hz / 1e9, atol=1e-8)
    np.testing.assert_allclose(curve["y"], 20 * np.log10(abs(response.s[:, 1, 0])), atol=1e-3)
