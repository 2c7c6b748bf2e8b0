"""What the page can ask for. These routes are private to it, and may change in any release."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from ihtlike.analysis.changes import SheetText, stamp
from ihtlike.analysis.vocabulary import found_by, model_text, vocabulary
from ihtlike.messages import WorksheetError, fail
from ihtlike.output.examples import examples
from ihtlike.ui.web import manual
from ihtlike.ui.web.drafts import Drafts
from ihtlike.ui.web.examples import self_contained
from ihtlike.ui.web.fields import Fields
from ihtlike.ui.web.folder import DATA_SUFFIXES, MOST_ADDED_BYTES, MOST_BYTES, Folder
from ihtlike.ui.web.questions import Question, Reply
from ihtlike.ui.web.section_data import starting_shapes
from ihtlike.ui.web.workers import Job, Workers

_STATIC = Path(__file__).with_name("static")
# Named here, since on Windows the system's own table often has scripts down as plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".png": "image/png"}
_BUNDLES = [_STATIC / "bundled" / name for name in ("codemirror.js", "plotly.js")]


def is_bundled() -> bool:
    """Whether the install could bundle the editor and the plotting library."""
    return all(file.is_file() for file in _BUNDLES)


def application(folder: Folder, workers: Workers, token: str) -> Starlette:
    template = _STATIC / ("index.html" if is_bundled() else "unbundled.html")
    page = template.read_text(encoding="utf-8").replace("{token}", token)
    site = _Site(folder, workers)
    files = (site.list, site.example, site.read, site.save, site.add, site.data, site.stamps)
    plain = {
        handle.__name__: _in_thread(handle)
        for handle in (site.start, site.search, site.model, *files, site.drafts, site.keep)
    }
    handlers = {"work": site.work, "progress": site.progress} | plain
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
        self._drafts = Drafts(folder.root)
        self._jobs: dict[str, Job] = {}

    def start(self, _: Fields) -> object:
        limits = {"sheet": MOST_BYTES, "file": MOST_ADDED_BYTES, "suffixes": DATA_SUFFIXES}
        own = {"root": str(self._folder.root), "first": self._folder.first, "limits": limits}
        return own | {"shapes": starting_shapes()} | vocabulary()

    def search(self, fields: Fields) -> object:
        return found_by(fields.get("query", str))

    def model(self, fields: Fields) -> object:
        return {"text": model_text(fields.get("name", str), fields.text())}

    def list(self, _: Fields) -> object:
        shipped = [{"name": example.path.name, "title": example.title} for example in examples()]
        return {"files": self._folder.worksheets(), "examples": shipped}

    def example(self, fields: Fields) -> object:
        name, paths = fields.get("name", str), {example.path.name: example.path for example in examples()}
        if name not in paths:
            fail("file", f"there is no example called {name}")
        return {"text": self_contained(paths[name])}

    def read(self, fields: Fields) -> object:
        stored = self._folder.read(fields.get("path", str))
        # The page asks every second or two whether the file has changed.
        return {"version": stored.version} if stored.version == fields.get("known", str, "") else asdict(stored)

    def save(self, fields: Fields) -> object:
        return asdict(self._folder.save(fields.get("path", str), fields.text(), fields.get("version", str, "")))

    def add(self, fields: Fields) -> object:
        beside, name = self._sheet_place(fields).parent, fields.get("name", str)
        return {"name": self._folder.add(beside, name, fields.content(), fields.get("ifTaken", str, ""))}

    def data(self, fields: Fields) -> object:
        return self._folder.data_files(self._sheet_place(fields).parent)

    def stamps(self, fields: Fields) -> object:
        """Of the files that an answer rests on. The page solves again when one changes."""
        beside = self._sheet_place(fields).parent.relative_to(self._folder.root)
        return {name: stamp(self._folder.inside(str(beside / name))) for name in fields.texts("names")}

    def drafts(self, _: Fields) -> object:
        return [asdict(draft) | {"key": key} for key, draft in self._drafts.newest().items()]

    def keep(self, fields: Fields) -> object:
        self._drafts.keep(fields.get("key", str), fields.draft())
        return {}

    async def work(self, fields: Fields, request: Request) -> Reply:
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

    async def progress(self, fields: Fields, _: Request) -> Reply:
        job = self._jobs.get(fields.get("job", str))
        return Reply.of({"activity": job.activity, "fraction": job.fraction} if job else {})

    def _sheet_place(self, fields: Fields) -> Path:
        return self._folder.locate(fields.get("path", str, "untitled.iht"))

    def _question(self, fields: Fields) -> Question:
        place = self._sheet_place(fields)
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
            fields.get("node", int, 0),
            (fields.get("line", int, 0), fields.get("column", int, 0)),
        )


_Handler = Callable[[Fields, Request], Awaitable[Reply]]


def _in_thread(handle: Callable[[Fields], object]) -> _Handler:
    async def handler(fields: Fields, _: Request) -> Reply:
        return Reply.of(await run_in_threadpool(handle, fields))

    return handler


def _endpoint(handler: _Handler) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            reply = await handler(await Fields.of(request), request)
        except WorksheetError as problem:
            reply = Reply.explaining(problem)
        return Response(reply.body, reply.status, media_type=reply.media_type)

    return endpoint


def _files(prefix: str, folder: Path) -> list[Route]:
    """A route for each file, so that no request can name any other."""
    files = (file for file in folder.rglob("*") if file.suffix in _MEDIA_TYPES)
    return [_file(f"{prefix}/{file.relative_to(folder).as_posix()}", file) for file in files]


def _file(path: str, file: Path) -> Route:
    content, media_type = file.read_bytes(), _MEDIA_TYPES[file.suffix]
    return Route(path, lambda _: Response(content, media_type=media_type))


def _help(prefix: str, file: Path) -> Route:
    return Route(f"{prefix}/{file.name}", lambda _: HTMLResponse(manual.page_html(file)))
