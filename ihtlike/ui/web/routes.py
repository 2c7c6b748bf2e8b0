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

from ihtlike.analysis.changes import SheetText
from ihtlike.analysis.vocabulary import vocabulary
from ihtlike.messages import WorksheetError, fail
from ihtlike.output.examples import examples
from ihtlike.ui.sources import file_and_sources
from ihtlike.ui.web import manual
from ihtlike.ui.web.folder import MOST_BYTES, Folder
from ihtlike.ui.web.questions import ChartView, Question, Reply
from ihtlike.ui.web.workers import Job, Workers

_STATIC = Path(__file__).with_name("static")
# Named here, since on Windows the system's own table often has scripts down as plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".png": "image/png"}
_BUNDLES = [_STATIC / "bundled" / name for name in ("codemirror.js", "plotly.js")]
_HALF_PAIR = re.compile("[\ud800-\udfff]")
# An axis that reaches beyond this would overflow.
_FARTHEST = 1e300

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

    def views(self) -> tuple[ChartView, ...]:
        return tuple(_Fields(view)._view() for view in self.get("views", list, []))

    def _view(self) -> ChartView:
        hidden = tuple(at for at in self.get("hidden", list, []) if isinstance(at, int))
        return ChartView(self._ends("x"), self._ends("y"), hidden)

    def _ends(self, name: str) -> tuple[float, float] | None:
        ends = self.get(name, list, [])
        are_numbers = all(isinstance(end, int | float) and abs(end) < _FARTHEST for end in ends)
        if len(ends) not in (0, 2) or not are_numbers:
            fail("request", f"the request has no proper {name}")
        return (float(ends[0]), float(ends[1])) if ends else None


def is_bundled() -> bool:
    """Whether the install could bundle the editor and the plotting library."""
    return all(file.is_file() for file in _BUNDLES)


def application(folder: Folder, workers: Workers, token: str) -> Starlette:
    template = _STATIC / ("index.html" if is_bundled() else "unbundled.html")
    page = template.read_text(encoding="utf-8").replace("{token}", token)
    site = _Site(folder, workers)
    plain = {"start": site.start, "list": site.list, "example": site.example, "read": site.read, "save": site.save}
    handlers = {"work": site.work, "progress": site.progress} | {name: _in_thread(plain[name]) for name in plain}
    return Starlette(
        routes=[
            Route("/", lambda request: HTMLResponse(page.replace("{nonce}", request.scope["nonce"]))),
            *_files(f"/{token}/static", _STATIC),
            *_files(f"/{token}/help", manual.FOLDER),
            *(_help(f"/{token}/help", file) for file in manual.pages()),
            *(Route(f"/{token}/{name}", _endpoint(handlers[name]), methods=["POST"]) for name in handlers),
        ]
    )


class _Site:
    def __init__(self, folder: Folder, workers: Workers) -> None:
        self._folder = folder
        self._workers = workers
        self._jobs: dict[str, Job] = {}

    def start(self, _: _Fields) -> object:
        return {"root": str(self._folder.root), "first": self._folder.first} | vocabulary()

    def list(self, _: _Fields) -> object:
        # One that reads a file would not find it in the user's folder.
        alone = (example for example in examples() if len(file_and_sources(example.path)) == 1)
        shipped = [{"name": example.path.name, "title": example.title} for example in alone]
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
            fields.get("filter", str, ""),
            fields.get("page", int, 0),
            fields.get("suffix", str, ""),
            fields.get("hasGrids", bool, False),
            fields.views(),
            fields.get("name", str, ""),
            fields.get("newName", str, ""),
            fields.get("byline", str, ""),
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


def _files(prefix: str, folder: Path) -> list[Route]:
    """A route for each file, so that no request can name any other."""
    files = (file for file in folder.rglob("*") if file.suffix in _MEDIA_TYPES)
    return [_file(f"{prefix}/{file.relative_to(folder).as_posix()}", file) for file in files]


def _file(path: str, file: Path) -> Route:
    content, media_type = file.read_bytes(), _MEDIA_TYPES[file.suffix]
    return Route(path, lambda _: Response(content, media_type=media_type))


def _help(prefix: str, file: Path) -> Route:
    return Route(f"{prefix}/{file.name}", lambda _: HTMLResponse(manual.page_html(file)))
