"""The files that a worksheet is read from."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ihtlike.language.source import locate, read_text
from ihtlike.library.tables.file_names import SUFFIXES, file_and_sheet
from ihtlike.messages import Span, WorksheetError, fail

_QUOTED = re.compile(r'(include\s*)?["“”„]([^"“”„\r\n]+)["“”„]')
_NOWHERE = Span("", 1, 1, 0, "")


def sources_of(text: str, folder: Path) -> set[Path]:
    """A sheet's includes and tables, as far as they exist.

    Every quoted name counts, so that this works for a sheet that does not parse.
    """
    root = folder.resolve()
    found: set[Path] = set()
    pending = [(text, root)]
    while pending:
        text, beside = pending.pop()
        for include, name in set(_QUOTED.findall(text)):
            for path in _named(name, beside, root) - found:
                found.add(path)
                pending += [(_text(path), path.parent)] if include else []
    return found


def file_and_sources(file: Path) -> set[Path]:
    return {file.resolve(), *sources_of(_text(file), file.parent)}


def protect_sources(sources: set[Path], outputs: Iterable[Path]) -> None:
    for path in outputs:
        if os.path.isfile(path) and any(path.samefile(source) for source in sources):  # noqa: PTH113
            fail("output", f"will not write over {path}, which the worksheet is read from", help="choose another name")


def _named(name: str, beside: Path, root: Path) -> set[Path]:
    found = set()
    # A table's name may differ in case from its file's, and leave out the suffix.
    for suffix in ("", *SUFFIXES):
        with suppress(WorksheetError, OSError):
            wanted = locate(file_and_sheet(name)[0] + suffix, beside, root, _NOWHERE)
            for path in wanted.parent.iterdir():
                if path.name.casefold() == wanted.name.casefold() and path.is_file():
                    found.add(locate(path.name, wanted.parent, root, _NOWHERE).resolve())
    return found


def _text(path: Path) -> str:
    try:
        return read_text(path)
    except WorksheetError:
        return ""
