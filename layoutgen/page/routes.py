"""The page's routes. They serve its own scripts alone, and are not a public interface."""

import secrets
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

import layoutgen
from layoutgen import caps
from layoutgen.inputs import presets
from layoutgen.page import answers, dropped, search, views
from layoutgen.page.form import describe_form
from layoutgen.page.guard import Guard
from layoutgen.page.messages import (
    Answer,
    ArtworkMessage,
    BuildMessage,
    CurrentMessage,
    DesignMessage,
    FileMessage,
    MeasuredMessage,
    NeedMessage,
    SearchMessage,
    refusal,
    refusal_of,
    streamed,
)

FIRST_TEMPLATE = "bandstop-fr4-sma"
# Files travel as base64, which is a third longer.
MOST_BYTES = caps.DESIGN_FILE_BYTES * 7 // 5
MOST_BYTES_MEASURED = MOST_BYTES + caps.MEASURED_FILE_BYTES * 7 // 5
MOST_BYTES_ARTWORK = caps.ARTWORK_FILE_BYTES * 7 // 5

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES |= {".svg": "image/svg+xml"}
_HEADERS = {
    # BokehJS writes its own style elements, and holds its icons as data.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def create_app(start: layoutgen.Design | None, stopping: Callable[[], bool]) -> FastAPI:
    """`stopping` tells a running job that the server is shutting down."""
    app = FastAPI(openapi_url=None)
    larger = {"/api/compare": MOST_BYTES_MEASURED}
    larger |= dict.fromkeys(["/api/survey", "/api/import"], MOST_BYTES_ARTWORK)
    app.add_middleware(Guard, most_bytes=MOST_BYTES, most_bytes_at=larger)
    _add_errors(app)
    _add_page(app, start)
    _add_answers(app)
    _add_jobs(app, stopping)
    return app


def _add_errors(app: FastAPI) -> None:
    @app.exception_handler(layoutgen.LayoutgenError)
    def refuse_design(_: Request, error: layoutgen.LayoutgenError) -> Response:
        # An answer like any other: a value is often wrong for a moment while it is typed.
        return JSONResponse(refusal_of(error))

    @app.exception_handler(RequestValidationError)
    def refuse_message(_: Request, __: RequestValidationError) -> Response:
        return JSONResponse(refusal("The request is not one that the page sends."), 400)


def _add_page(app: FastAPI, start: layoutgen.Design | None) -> None:
    assets = _read_assets()  # once, so that no request leads to a path
    templates = {
        name: _template(name) | {"about": about}
        for name, about in layoutgen.list_templates().items()
    }
    beginning = {
        "run": secrets.token_hex(8),  # a reloaded tab keeps its design only within one run
        "form": describe_form(),
        "templates": templates,
        "opened": views.opened(start) if start else templates[FIRST_TEMPLATE],
        "most_file_bytes": {
            "design": caps.DESIGN_FILE_BYTES,
            "measured": caps.MEASURED_FILE_BYTES,
            "artwork": caps.ARTWORK_FILE_BYTES,
        },
        "laminates": list(presets.laminates()),
    }

    @app.get("/")
    async def page() -> Response:
        return assets["index.html"]

    @app.get("/static/{name}")
    async def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404)
        return assets[name]

    @app.post("/api/start")
    def begin() -> Response:
        return _result(beginning)


def _add_answers(app: FastAPI) -> None:
    @app.post("/api/open")
    def open_file(file: FileMessage) -> Response:
        return _result(views.opened(layoutgen.loads(file.content, file.name)))

    @app.post("/api/spec")
    def spec(message: NeedMessage) -> Response:
        return _result(search.spec_for(message))

    @app.post("/api/curve")
    def curve(message: DesignMessage) -> Response:
        return _result(answers.curve(message.design()))

    @app.post("/api/board")
    def board(message: DesignMessage) -> Response:
        return _result(answers.board(message.design()))

    @app.post("/api/compare")
    def compare(message: MeasuredMessage) -> Response:
        return _result(answers.comparison(message))

    @app.post("/api/design-file")
    def design_file(message: DesignMessage) -> Response:
        return _result(answers.design_download(message.design()))


def _add_jobs(app: FastAPI, stopping: Callable[[], bool]) -> None:
    @app.post("/api/search")
    def find(message: SearchMessage) -> Response:
        return streamed(lambda job: search.search(message, job), stopping)

    @app.post("/api/survey")
    def survey(message: ArtworkMessage) -> Response:
        return streamed(lambda _: dropped.survey(message), stopping)

    @app.post("/api/import")
    def import_board(message: ArtworkMessage) -> Response:
        return streamed(lambda _: dropped.design(message), stopping)

    @app.post("/api/current")
    def current(message: CurrentMessage) -> Response:
        return streamed(lambda _: answers.current(message), stopping)

    @app.post("/api/full-wave")
    def full_wave(message: DesignMessage) -> Response:
        return streamed(lambda progress: answers.full_wave(message.design(), progress), stopping)

    @app.post("/api/fab-package")
    def fab_package(message: BuildMessage) -> Response:
        return streamed(
            lambda job: answers.fab_download(message.design(), message.force, job), stopping
        )

    @app.post("/api/all-files")
    def all_files(message: BuildMessage) -> Response:
        return streamed(lambda progress: answers.zip_download(message, progress), stopping)


def _template(name: str) -> Answer:
    text = layoutgen.new(name)
    return views.opened(layoutgen.loads(text, f"{name}.toml"), text)


def _result(answer: Answer) -> Response:
    return JSONResponse({"result": answer})


def _read_assets() -> dict[str, Response]:
    paths = [*Path(__file__).with_name("static").iterdir(), *_bokeh_scripts()]
    return {
        path.name: Response(path.read_bytes(), headers=_HEADERS, media_type=_TYPES[path.suffix])
        for path in paths
        if path.suffix in _TYPES
    }


def _bokeh_scripts() -> list[Path]:
    """Found without importing Bokeh, of which only the JavaScript is used."""
    spec = find_spec("bokeh")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    return [folder / "bokeh.min.js", folder / "bokeh-api.min.js"]
