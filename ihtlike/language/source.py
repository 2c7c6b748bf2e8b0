"""Files and bytes to lines of text."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ihtlike import limits
from ihtlike.language.decoding import foreign_kind, to_text
from ihtlike.messages import Span, fail

# Word and macOS put the last four where a line was broken by hand. A form feed only ever starts a page.
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\v", "\x85", "\u2028", "\u2029")

_file_listener: ContextVar[Callable[[Path], object] | None] = ContextVar("file_listener", default=None)


class Source:
    """A worksheet's text. It may read other files under `folder`, and none if that is None.

    Only the lines are kept, since the statements share them and a text may be the largest thing in memory.
    """

    def __init__(self, name: str, text: str, folder: Path | None = None) -> None:
        _check_size(len(text), name)
        text = text.removeprefix("\ufeff").rstrip("\0")
        for end in _LINE_ENDS:
            if end[0] in text:
                text = text.replace(end, "\n")
        if text.count("\n", 0, -1) >= limits.LINES:
            problem = f"{name} has more than {limits.LINES:,} lines, which is the limit"
            fail("limit", problem, help="write repeated equations once, in a `for` loop")
        self.name, self.lines, self.folder = name, text.split("\n"), folder

    @property
    def text(self) -> str:
        return "\n".join(self.lines)

    def span(self, line: int, column: int, length: int, label: str = "") -> Span:
        """A span from a line and a column that count from 0."""
        return Span(self.name, line + 1, column + 1, length, self.lines[line] if line < len(self.lines) else "", label)


def decode(data: bytes, name: str, *asked_at: Span) -> str:
    if kind := foreign_kind(data):
        advice = "copy the equations into a text editor, and save them as plain text"
        fail("not-text", f"{name} is {kind}, not a text file", *asked_at, help=advice)
    _check_size(len(data), name, *asked_at)
    return to_text(data)


def read_text(path: Path, *asked_at: Span) -> str:
    return decode(read_bytes(path, *asked_at), str(path), *asked_at)


def read_bytes(path: Path, *asked_at: Span) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as problem:
        # Windows reports a folder as a lack of permission.
        reason = "it is a folder" if os.path.isdir(path) else (problem.strerror or "unknown error").lower()  # noqa: PTH112
        fail("file", f"cannot read {path}: {reason}", *asked_at)
    except ValueError:
        fail("file", f"cannot read {path}: no file can have this name", *asked_at)
    _check_size(len(data), str(path), *asked_at)
    return data


def locate(name: str, beside: Path | None, root: Path | None, asked_at: Span) -> Path:
    """The file that a sheet names, which must lie under the root once links are followed."""
    if beside is None or root is None:
        fail("file", f"this worksheet has no folder, so it cannot read {name}", asked_at)
    path = beside / name.replace("\\", "/")
    try:
        # By its spelling first, because on Windows merely resolving //host/share opens a connection.
        if not all(Path(full(path)).is_relative_to(full(root)) for full in (os.path.abspath, os.path.realpath)):
            fail("file", f"{name} is outside the worksheet's folder", asked_at, help="copy it into that folder")
        # Reading a pipe or a device might never end.
        if path.exists() and not (path.is_file() or path.is_dir()):
            fail("file", f"cannot read {name}: it is not an ordinary file", asked_at)
    except (OSError, ValueError):
        fail("file", f"cannot read {name:.200}: no file here can have this name", asked_at)
    if (listener := _file_listener.get()) and not path.is_dir():
        listener(path)
    return path


@contextmanager
def reporting_files(listener: Callable[[Path], object]) -> Iterator[None]:
    """Tells the listener of each file that a sheet asks for, whether or not it exists."""
    token = _file_listener.set(listener)
    try:
        yield
    finally:
        _file_listener.reset(token)


def _check_size(size: int, name: str, *asked_at: Span) -> None:
    if size > limits.FILE_BYTES:
        fail("limit", f"{name} is larger than the limit of {limits.FILE_BYTES // 10**6} MB", *asked_at)
