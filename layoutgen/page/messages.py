"""What the browser sends, how it is told of an error, and the stream of a long job."""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Callable
from threading import Thread
from typing import Any, Literal

from fastapi.responses import StreamingResponse
from pydantic import Base64Bytes, BaseModel

import layoutgen
from layoutgen.errors import LayoutgenError
from layoutgen.inputs.document import to_text, with_known_keys
from layoutgen.jobs.searches import Shape

Answer = dict[str, Any]
_Scalar = bool | int | float | str
_Table = dict[str, _Scalar | list[_Scalar | list[_Scalar | list[_Scalar]]]]  # as deep as polygons
_ORIGIN = "form/design.toml"  # no name that a browser gives a file has a slash

Work = Callable[["Job"], Answer]
_SECONDS_BETWEEN_LINES = 0.1


class DesignMessage(BaseModel):
    """A design file's keys, as the form holds them."""

    document: dict[str, _Scalar | _Table | list[_Table]]

    def design(self) -> layoutgen.Design:
        return design_of(self.document)


def design_of(document: dict[str, Any]) -> layoutgen.Design:
    """By way of text, since `loads` opens no file that a design names, and `load` would."""
    return layoutgen.loads(to_text(with_known_keys(document, _ORIGIN)), _ORIGIN)


class BuildMessage(DesignMessage):
    force: bool = False
    full_wave: bool = False  # the page is showing a full-wave check


class SearchMessage(DesignMessage):
    shape: Shape = "auto"
    shortest: bool = False
    smallest: bool = False
    robust: bool = False


class NeedMessage(DesignMessage):
    """What a filter is to do, as it was typed."""

    passes: str
    stops: str
    harmonics: int | None
    rejection: str
    insertion_loss: str
    max_board: str


class CurrentMessage(DesignMessage):
    frequency: str
    pixels: int  # the room that its picture has across


class FileMessage(BaseModel):
    """`name` is only what messages call the file."""

    name: str
    content: Base64Bytes


class ArtworkMessage(FileMessage):
    """A board's file, with `import`'s flags as they were typed, and the sweep's `stop`."""

    region: str = ""
    ports: list[str] = []
    substrate: dict[Literal["preset", "er", "height", "tan_delta", "copper"], str] = {}
    stop: str = ""


class MeasuredMessage(DesignMessage):
    """`ports` and `columns` are the flags' values, with a space between one file's and the next."""

    measured: list[FileMessage]
    ports: str = ""
    columns: str = ""


def refusal(problem: str, field: str = "", **more: object) -> Answer:
    return {"error": {"problem": problem, "field": field, **more}}


def refusal_of(error: layoutgen.LayoutgenError) -> Answer:
    """An error in the form's design names its field; one in another file names that file."""
    if isinstance(error, layoutgen.RuleError):
        return refusal(
            "The board breaks a fab rule or a limit on power, so it was not built.", forcible=True
        )
    if isinstance(error, layoutgen.InputError) and (error.origin == _ORIGIN or _is_flag(error)):
        return refusal(error.problem, error.field)
    return refusal(str(error))


def _is_flag(error: layoutgen.InputError) -> bool:
    return not error.origin and error.field.startswith("--")


class _Cancelled(Exception):
    pass


class Job:
    """To its work it is a `Progress`, and a place to leave a `draft` for the browser."""

    def __init__(self, work: Work) -> None:
        self.share: float | None = None
        self.draft: Answer | None = None
        self.outcome: Answer | None = None
        self.cancelled = False
        Thread(target=self._run, args=[work], name="layoutgen job", daemon=True).start()

    def _run(self, work: Work) -> None:
        try:
            self.outcome = {"result": work(self)}
        except _Cancelled:
            pass
        except LayoutgenError as error:
            self.outcome = refusal_of(error)
        except Exception:
            logging.getLogger("uvicorn.error").exception("A job failed")
            self.outcome = refusal("The job failed. The terminal that runs the page has details.")

    def __call__(self, done: int, total: int) -> None:
        if self.cancelled:
            raise _Cancelled
        self.share = done / max(total, 1)


def streamed(work: Work, stopping: Callable[[], bool]) -> StreamingResponse:
    """JSON lines: the job's progress with any new draft, then its result or its error.

    Hanging up cancels the job, so the server keeps nothing between requests.
    """

    async def lines() -> AsyncIterator[str]:
        job, sent = Job(work), None
        try:
            while job.outcome is None and not stopping():
                draft = job.draft
                news = {} if draft is sent else {"draft": (sent := draft)}
                yield json.dumps({"progress": job.share, **news}) + "\n"
                await asyncio.sleep(_SECONDS_BETWEEN_LINES)
            yield json.dumps(job.outcome or refusal("The server was stopped.")) + "\n"
        finally:
            job.cancelled = True

    return StreamingResponse(lines(), media_type="application/x-ndjson")
