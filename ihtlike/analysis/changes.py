"""Whether an answer still holds. It rests on a sheet's text and on the files that the sheet asked for, and on no more.

Any edit calls for a fresh solve. Even a new number can change a unit's reading, a message or the equations that exist,
and reading a sheet again costs little beside solving it.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from ihtlike.language.source import Source, reporting_files


@dataclass(frozen=True)
class SheetText:
    text: str
    name: str
    folder: Path

    @property
    def source(self) -> Source:
        return Source(self.name, self.text, self.folder)


@dataclass
class Basis:
    """What an answer rests on. `files` has the stamp of each file that was asked for, whether or not it was there."""

    sheet: SheetText
    files: dict[Path, str] = field(default_factory=dict)

    @contextmanager
    def recording(self) -> Iterator[None]:
        """A file is stamped before it is read, so a change during a solve is noticed afterwards."""
        with reporting_files(lambda path: self.files.setdefault(path, stamp(path))):
            yield

    def holds_for(self, sheet: SheetText) -> bool:
        return sheet == self.sheet and all(stamp(path) == known for path, known in self.files.items())

    def stamps_by_name(self) -> dict[str, str]:
        """With each file named from the sheet's folder."""
        return {os.path.relpath(path, self.sheet.folder): known for path, known in self.files.items()}


def stamp(path: Path) -> str:
    """A text that changes when the file does, and is empty while there is none."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return ""
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns}"
