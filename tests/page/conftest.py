import pytest

from tests.page import driving


@pytest.fixture(scope="package")
def address():
    with driving.serving() as address:
        yield address


@pytest.fixture(scope="module")
def tab(address):
    with driving.chromium() as browser:
        tab = browser.new_page(viewport={"width": 1440, "height": 900})
        tab.set_default_timeout(120_000)
        tab.goto(address)
        driving.settle(tab)
        yield tab


@pytest.fixture
def page(tab, address):
    """The page on the paper's filter. It may raise no error, and ask no other server."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda line: line.type == "error" and faults.append(line.text),
        "request": lambda sent: address[:-1] in sent.url or faults.append(sent.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    driving.choose(tab, "template", "uniform-s2130")
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults
