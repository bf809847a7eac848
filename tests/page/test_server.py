"""The command, the guard and the routes, over real HTTP."""

import base64
import http.client
import json
import socket
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import uvicorn

import layoutgen
from layoutgen.inputs.document import KEYS
from layoutgen.page import form, routes
from tests.coppers import CORNER, design_of
from tests.importing.kicad_board import BOARD
from tests.page import driving

TEMPLATE = layoutgen.load("uniform-s2130").document


@pytest.fixture(scope="module")
def client(address):
    with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
        yield client


def ask(client, route, **message):
    return json.loads(client.post(f"/api/{route}", json=message).text.splitlines()[-1])


def as_file(name, content):
    return {"name": str(name), "content": base64.b64encode(content).decode()}


def test_it_listens_on_loopback_alone():
    class Seen(Exception):
        pass

    def look(address):
        table = Path("/proc/net/tcp")
        if not table.exists():
            pytest.skip("needs Linux's table of sockets")
        port = f":{urlsplit(address).port:04X}"
        rows = [line.split() for line in table.read_text().splitlines()]
        raise Seen([row[1][:8] for row in rows if row[1].endswith(port) and row[3] == "0A"])

    with pytest.raises(Seen) as seen:
        layoutgen.serve(port=0, ready=look)
    assert seen.value.args == (["0100007F"],)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(client, headers):
    assert client.get("/", headers=headers).status_code == 403
    assert client.post("/api/start", headers=headers).status_code == 403


def test_it_answers_through_a_tunnel_from_another_port(client):
    headers = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert client.post("/api/start", headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("path", "header", "value", "status"),
    [
        ("/api/curve", "Content-Length", routes.MOST_BYTES + 1, 413),
        ("/api/compare", "Content-Length", routes.MOST_BYTES_MEASURED + 1, 413),
        ("/api/survey", "Content-Length", routes.MOST_BYTES_ARTWORK + 1, 413),
        ("/api/import", "Content-Length", routes.MOST_BYTES_ARTWORK + 1, 413),
        ("/api/curve", "Transfer-Encoding", "chunked", 411),
    ],
)
def test_a_large_request_is_refused_before_it_is_sent(address, path, header, value, status):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=30)
    connection.putrequest("POST", path)
    connection.putheader(header, value)
    connection.endheaders()
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.parametrize("route", ["curve", "board", "search", "full-wave", "all-files"])
def test_a_file_that_a_design_names_is_not_read(client, tmp_path, route):
    (tmp_path / "strip.csv").write_text("z_mm,width_mm\n0,3\n50,3\n")
    (tmp_path / "slab.toml").write_text("[substrate]\ner = 3\nheight = 1\n")
    for table, key, name in [
        ("profile", "file", "strip.csv"),
        ("substrate", "preset", "slab.toml"),
    ]:
        document = TEMPLATE | {table: {key: str(tmp_path / name)}}
        assert layoutgen.load(document).inputs  # what the page must not do
        error = ask(client, route, document=document)["error"]
        assert (error["field"], "cannot name a file" in error["problem"]) == (
            f"{table}.{key}",
            True,
        )


def test_an_upload_is_its_content_whatever_its_name(client, tmp_path):
    layoutgen.new("uniform-s2130", tmp_path / "a.toml")
    layoutgen.analyze(TEMPLATE, tmp_path / "a.s2p")
    assert "error" in ask(client, "open", **as_file(tmp_path / "a.toml", b""))
    measured = as_file(tmp_path / "a.s2p", b"")
    assert "error" in ask(client, "compare", document=TEMPLATE, measured=[measured])
    (tmp_path / "a.kicad_pcb").write_text(BOARD)
    for route in ("survey", "import"):
        assert (
            "no artwork"
            in ask(client, route, **as_file(tmp_path / "a.kicad_pcb", b""))["error"]["problem"]
        )


def test_a_dropped_board_cannot_name_a_laminates_file(client, tmp_path):
    (tmp_path / "slab.toml").write_text("[substrate]\ner = 3\nheight = 1\n")
    board, slab = as_file("a.kicad_pcb", BOARD.encode()), {"preset": str(tmp_path / "slab.toml")}
    assert "from the list" in ask(client, "import", **board, substrate=slab)["error"]["problem"]


def test_a_board_that_cannot_bear_its_power_is_packaged_only_when_forced(client):
    document = layoutgen.load("bandstop-fr4-sma", ports={"power": "2 kW"}).document
    assert ask(client, "fab-package", document=document)["error"]["forcible"]
    assert "result" in ask(client, "fab-package", document=document, force=True)


@pytest.mark.parametrize("path", ["static/..%2Froutes.py", "static/routes.py", "docs", "README.md"])
def test_only_the_pages_own_files_are_served(client, path):
    assert client.get(path).status_code == 404


@pytest.mark.parametrize(
    "body",
    [
        "",
        "[]",
        '{"document": {"substrate": null}}',
        '{"document": {"substrate": 5}}',
        '{"document": {"spec": 5}}',
        '{"document": {"name": {"a": 1}}}',
        '{"document": {"name": [{"a": 1}]}}',
        '{"document": {"substrate": {"er": NaN, "height": 1}}}',
        '{"document": {"substrate": {"\\ud800": "\\ud800"}}}',
        '{"document": {"substrate": {"preset": "\\ud800"}}}',
        '{"document": {"profile": {"points": [[0, 1], 2]}}}',
    ],
)
def test_a_malformed_request_gets_a_message(client, body):
    answer = client.post("/api/curve", content=body, headers={"Content-Type": "application/json"})
    assert answer.json()["error"]["problem"]


def test_the_form_has_every_key_and_its_choices_load():
    for table in form.describe_form():
        name, controls = table["table"], table["controls"] + table["more"]
        keys = {control["key"].split(".")[0] for control in controls}
        assert keys == set(KEYS[name]) - {"file"}
        for control in controls:
            for value, _ in control["choices"] if control["kind"] != "shape" else ():
                layoutgen.load(TEMPLATE, **{name: {control["key"]: value or None, **_er(name)}})
    assert {table["table"] for table in form.describe_form()} == set(KEYS)


def _er(table):
    return {"er": 4} if table == "substrate" else {}


def test_hanging_up_stops_the_job(monkeypatch):
    stopped, served = threading.Event(), threading.Event()

    def endless(design, *, model, progress):
        try:
            while not served.wait(0.01):
                progress(1, 4)
        finally:
            stopped.set()

    monkeypatch.setattr(layoutgen, "check", endless)
    app = routes.create_app(None, stopping=served.is_set)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/api/full-wave"
        try:
            with httpx.stream("POST", url, json={"document": TEMPLATE}, trust_env=False) as answer:
                assert '{"progress": 0.25}' in answer.iter_lines()
            assert stopped.wait(20)
        finally:
            served.set()
            server.should_exit = True
            thread.join()


@pytest.mark.slow
def test_it_starts_from_a_design_with_its_table_and_stops_during_a_job(tmp_path):
    (tmp_path / "strip.csv").write_text("z_mm,width_mm\n0,3\n40,12\n200,3\n")
    (tmp_path / "mine.toml").write_text('[substrate]\npreset="FR4"\n[profile]\nfile="strip.csv"')
    with httpx.Client(timeout=120, trust_env=False) as client:
        with driving.serving(tmp_path / "mine.toml") as address:
            document = client.post(f"{address}api/start").json()["result"]["opened"]["document"]
            job = client.build_request(
                "POST", f"{address}api/full-wave", json={"document": document}
            )
            lines = client.send(job, stream=True).iter_lines()
            next(lines)
        assert "The server was stopped" in list(lines)[-1]
    assert document["name"] == "mine"
    assert layoutgen.load(document).profile.points_mm == ((0, 3), (40, 12), (200, 3))


def test_a_port_in_use_is_one_message(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("serve", "--port", taken.getsockname()[1])
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "Choose another" in result.err


def test_a_wrong_port_or_design_is_refused(run):
    assert run("serve", "--port", 70000).status == run("serve", "absent.toml").status == 2


def test_without_the_extra_it_gives_the_install_command(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    result = run("serve")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert 'pip install ".[page]"' in result.err


def test_any_copper_has_a_board_and_its_files_but_no_live_curve(client):
    text = design_of(CORNER).to_toml().encode()
    document = ask(client, "open", **as_file("copper.toml", text))["result"]["document"]
    curve, board, file, package = (
        ask(client, route, document=document)["result"]
        for route in ("curve", "board", "design-file", "fab-package")
    )
    assert (curve["response"], curve["has_board"]) == (None, True)
    assert board["drawing"].startswith("<svg")
    assert "Check in full wave" in board["verdict"]
    assert base64.b64decode(file["content"]) == text
    assert package["name"] == "copper-gerber.zip"
