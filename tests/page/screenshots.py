"""Makes the pictures of docs/page.md again: `python -m tests.page.screenshots`."""

import tempfile

import layoutgen
from tests import outside
from tests.page import driving

IMAGES = outside.ROOT / "docs" / "images"


def main():
    with tempfile.TemporaryDirectory() as folder:
        package = layoutgen.build("harmonic-915", folder).folder / "harmonic-915-gerber.zip"
        content = package.read_bytes()
    with driving.serving() as address, driving.chromium() as browser:
        for name, width, height in [("narrow", 390, 844), ("wide", 1440, 900)]:
            size = {"width": width, "height": height}
            page = browser.new_page(viewport=size, device_scale_factor=1.5)
            page.goto(address)
            driving.settle(page)
            page.wait_for_timeout(1000)
            page.screenshot(path=IMAGES / f"page-{name}.png")
        driving.drop(page, package.name, content)
        page.wait_for_selector("#port-marks circle")
        page.locator("#importer").screenshot(path=IMAGES / "page-import.png")


if __name__ == "__main__":
    main()
