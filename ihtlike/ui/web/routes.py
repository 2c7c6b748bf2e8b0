"""What the page can ask for. These routes are private to it, and may change in any release."""

import asyncio
import json
import re
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ihtlike.library.catalog import catalog
from ihtlike.messages import WorksheetError, fail
from ihtlike.output.examples import examples
from ihtlike.ui.directives import DIRECTIVES
from ihtlike.ui.web.folder import MOST_BYTES, Folder
from ihtlike.ui.web.questions import Question, Reply, SheetText
from ihtlike.ui.web.workers import Job, Workers

_STATIC = Path(__file__).with_name("static")
# Named here, since on Windows the system's own table often has scripts down as plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_HALF_PAIR = re.compile("[\ud800-\udfff]")

T = TypeVar("T")


class _Fields:
    """A request's JSON object."""

    def __init__(self, content: object) -> None:
        self._content = content if isinstance(content, dict) else {}

    def get(self, name: str, kind: type[T], default: T | None = None) -> T:
        value: Any = default if self._content.get(name) is None else self._content[name]
        if not isinstance(value, kind):
            fail("request", f"the request has no proper {name}")
        return value

    def text(self) -> str:
        """A browser lets half of a surrogate pair be pasted, which no file can hold."""
        return _HALF_PAIR.sub("\ufffd", self.get("text", str))


def application(folder: Folder, workers: Workers, token: str) -> Starlette:
    page = (_STATIC / "index.html").read_text(encoding="utf-8").replace("{token}", token)
    site = _Site(folder, workers)
    plain = {"start": site.start, "list": site.list, "example": site.example, "read": site.read, "save": site.save}
    handlers = {"work": site.work, "progress": site.progress} | {name: _in_thread(plain[name]) for name in plain}
    return Starlette(
        routes=[
            Route("/", lambda _: HTMLResponse(page)),
            *(_static(token, file) for file in _STATIC.iterdir() if file.suffix in _MEDIA_TYPES),
            *(Route(f"/{token}/{name}", _endpoint(handlers[name]), methods=["POST"]) for name in handlers),
        ]
    )


class _Site:
    def __init__(self, folder: Folder, workers: Workers) -> None:
        self._folder = folder
        self._workers = workers
        self._jobs: dict[str, Job] = {}

    def start(self, _: _Fields) -> object:
        language = {"functions": [*map(asdict, catalog())], "directives": DIRECTIVES}
        return {"root": str(self._folder.root), "first": self._folder.first} | language

    def list(self, _: _Fields) -> object:
        shipped = [{"name": example.path.name, "title": example.title} for example in examples()]
        return {"files": self._folder.worksheets(), "examples": shipped}

    def example(self, fields: _Fields) -> object:
        name, paths = fields.get("name", str), {example.path.name: example.path for example in examples()}
        if name not in paths:
            fail("file", f"there is no example called {name}")
        return {"text": paths[name].read_text(encoding="utf-8")}

    def read(self, fields: _Fields) -> object:
        stored = self._folder.read(fields.get("path", str))
        # The page asks every second or two whether the file has changed.
        return {"version": stored.version} if stored.version == fields.get("known", str, "") else asdict(stored)

    def save(self, fields: _Fields) -> object:
        return asdict(self._folder.save(fields.get("path", str), fields.text(), fields.get("version", str, "")))

    async def work(self, fields: _Fields, request: Request) -> Reply:
        """The page cancels a job by dropping its request, as it also does by being closed."""
        name, job = fields.get("job", str, ""), Job(self._question(fields))
        self._jobs[name] = job
        dropped = asyncio.ensure_future(request.receive())
        dropped.add_done_callback(lambda _: job.cancelled.set())
        try:
            return await run_in_threadpool(self._workers.run, job)
        finally:
            dropped.cancel()
            self._jobs.pop(name, None)

    async def progress(self, fields: _Fields, _: Request) -> Reply:
        job = self._jobs.get(fields.get("job", str))
        return Reply.of({"activity": job.activity, "fraction": job.fraction} if job else {})

    def _question(self, fields: _Fields) -> Question:
        place = self._folder.locate(fields.get("path", str, "untitled.iht"))
        return Question(
            SheetText(fields.text(), place.name, place.parent),
            fields.get("action", str),
            fields.get("isFresh", bool, False),
            fields.get("filter", str, ""),
            fields.get("page", int, 0),
            fields.get("suffix", str, ""),
        )


_Handler = Callable[[_Fields, Request], Awaitable[Reply]]


def _in_thread(handle: Callable[[_Fields], object]) -> _Handler:
    async def handler(fields: _Fields, _: Request) -> Reply:
        return Reply.of(await run_in_threadpool(handle, fields))

    return handler


def _endpoint(handler: _Handler) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            reply = await handler(await _fields(request), request)
        except WorksheetError as problem:
            reply = Reply.explaining(problem)
        return Response(reply.body, reply.status, media_type=reply.media_type)

    return endpoint


async def _fields(request: Request) -> _Fields:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > 4 * MOST_BYTES:
                fail("limit", "the text is too large for the workspace", help="solve it from the command line")
        return _Fields(json.loads(body))
    except (ValueError, RecursionError, ClientDisconnect):
        fail("request", "the request is not whole JSON")


def _static(token: str, file: Path) -> Route:
    content, media_type = file.read_bytes(), _MEDIA_TYPES[file.suffix]
    return Route(f"/{token}/static/{file.name}", lambda _: Response(content, media_type=media_type))
