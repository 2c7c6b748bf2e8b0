"""Files and bytes to lines of text."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from ihtlike import limits
from ihtlike.messages import Span, fail

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, eq=False)
class Source:
    """A worksheet's text. It may read other files under `folder`, and none if that is None."""

    name: str
    text: str
    folder: Path | None = None

    def lines(self) -> list[str]:
        return re.split(r"\r\n?|\n", self.text) if "\r" in self.text else self.text.split("\n")

    def span(self, line: int, column: int, length: int, label: str = "") -> Span:
        """A span from a line and a column that count from 0."""
        start = re.match(rf"(?:[^\r\n]*+(?:\r\n?+|\n)){{{line}}}+([^\r\n]*)", self.text)
        return Span(self.name, line + 1, column + 1, length, start[1] if start else "", label)


def decode(data: bytes, name: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if b"\0" in data:
        fail("not-text", f"{name} is not a text file", help="save the worksheet as plain text")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def read_text(path: Path, *asked_at: Span) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as problem:
        fail("file", f"cannot read {path}: {(problem.strerror or 'unknown error').lower()}", *asked_at)
    if len(data) > limits.FILE_BYTES:
        fail("limit", f"{path} is larger than the limit of {limits.FILE_BYTES // 10**6} MB", *asked_at)
    return decode(data, str(path))


def read_source(path: Path) -> Source:
    return Source(str(path), read_text(path), path.parent)


def locate(name: str, beside: Path | None, root: Path | None, asked_at: Span) -> Path:
    """The file that a sheet names, which must lie under the root once links are followed."""
    if beside is None or root is None:
        fail("file", f"this worksheet has no folder, so it cannot read {name}", asked_at)
    path = beside / name.replace("\\", "/")
    if "\0" in name or not path.resolve().is_relative_to(root.resolve()):
        fail("file", f"{name} is outside the worksheet's folder", asked_at, help="copy it into that folder")
    return path
