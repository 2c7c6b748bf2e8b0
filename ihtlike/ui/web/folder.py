"""The worksheets and data files under the workspace's root, which are all that the page can read or write."""

import hashlib
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path

from ihtlike.language.decoding import foreign_kind
from ihtlike.language.source import decode
from ihtlike.library.tables.file_names import SUFFIXES as TABLE_SUFFIXES
from ihtlike.messages import fail, listing, natural_key
from ihtlike.output.saving import write_atomically
from ihtlike.ui.web.file_format import editable, in_format_of

# A browser's text area slows to a crawl beyond this.
MOST_BYTES = 5_000_000
_SUFFIXES = (".iht", ".txt")
# Sent as Base64, a file of this size is still within the limit of a request.
MOST_ADDED_BYTES = 10_000_000
DATA_SUFFIXES = (*TABLE_SUFFIXES, ".tsv", ".txt")
_MOST_LISTED = 500
_MOST_FOLDERS_SEARCHED = 2000


@dataclass(frozen=True)
class Stored:
    """`version` identifies a file's bytes, and is None where there is no file. `note` is for the user."""

    path: str
    version: str | None
    text: str = ""
    note: str = ""


class Folder:
    """Paths are relative to `root`. `first` is the file that the user named, which may have any suffix."""

    def __init__(self, start: Path | None) -> None:
        place = Path(os.path.realpath(start or Path.cwd()))
        self.first = None if os.path.isdir(place) else place.name
        self.root = place.parent if self.first else place
        self._saving = threading.Lock()
        if not os.path.isdir(self.root):
            fail("file", f"there is no folder {self.root}")
        if self.first:
            self.read(self.first)

    def locate(self, path: str) -> Path:
        """Where a worksheet is."""
        place = self.inside(path)
        if place.suffix.lower() not in _SUFFIXES and place != self.root / (self.first or ""):
            fail("file", f"{path} is not a worksheet, whose name ends in {' or '.join(_SUFFIXES)}")
        return place

    def inside(self, path: str) -> Path:
        """Where a file under the root is, once links are followed."""
        outside = f"{path} is outside the workspace's folder"
        # On Windows, merely looking at a path such as \\host\share would reach the network.
        if Path(path).anchor:
            fail("file", outside)
        try:
            place = Path(os.path.realpath(self.root / path))
        except (OSError, ValueError):
            fail("file", "no file can have this name")
        if not self._holds(place):
            fail("file", outside)
        return place

    def worksheets(self) -> list[str]:
        """Shallow ones first. The search is cut short, since the root may be someone's whole home."""
        found: list[str] = []
        folders = [self.root]
        for searched, folder in enumerate(folders):
            if searched >= _MOST_FOLDERS_SEARCHED or len(found) >= _MOST_LISTED:
                break
            # Text files further down are seldom worksheets.
            suffixes = _SUFFIXES if folder == self.root else _SUFFIXES[0]
            for entry in _entries(folder):
                if entry.is_dir(follow_symlinks=False):
                    folders.append(Path(entry))
                elif entry.name.lower().endswith(suffixes) and self._holds(Path(os.path.realpath(entry))):
                    found.append(Path(entry).relative_to(self.root).as_posix())
        return list(dict.fromkeys([*filter(None, [self.first]), *found[:_MOST_LISTED]]))

    def read(self, path: str) -> Stored:
        data = _contents(self.locate(path), path)
        return Stored(path, _version(data), "" if data is None else editable(decode(data, path)))

    def save(self, path: str, text: str, version: str | None) -> Stored:
        """Writes only over the version that the text started from."""
        place, note = self.locate(path), ""
        with self._saving:
            old = _contents(place, path)
            if old is not None and _version(old) != version:
                fail("conflict", f"{path} has changed on disk" if version else f"{path} already exists")
            data, is_converted = in_format_of(old or b"", text)
            _check_reopens(data)
            if old and is_converted:
                copy = _unused(place.with_name(f"{place.name}.{number}.bak") for number in count(1))
                write_atomically(copy, old)
                note = f"Saved as UTF-8, since the old encoding cannot hold this text. The old file is now {copy.name}."
            write_atomically(place, data)
        return Stored(place.relative_to(self.root).as_posix(), _version(data), note=note)

    def data_files(self, beside: Path) -> list[str]:
        found = (entry.name for entry in _entries(beside) if entry.name.lower().endswith(DATA_SUFFIXES))
        return list(islice(found, _MOST_LISTED))

    def add(self, beside: Path, name: str, data: bytes, if_taken: str) -> str:
        """Copies a data file into a sheet's folder, and gives its name there.

        Other data of the same name is refused, unless `if_taken` is "replace" or "rename".
        """
        if not name.lower().endswith(DATA_SUFFIXES):
            fail("file", f"the name of a data file ends in one of {listing(DATA_SUFFIXES)}")
        if name.startswith(".") or not name.isprintable() or any(sign in name for sign in '/\\:"#'):
            fail("file", "a sheet could not name this file", help='rename it, with no / \\ : " or #, and no dot first')
        if len(data) > MOST_ADDED_BYTES:
            fail("limit", f"it is over {MOST_ADDED_BYTES // 10**6} MB, which is the limit here")
        place = self.inside(str(beside.relative_to(self.root) / name))
        with self._saving:
            if os.path.lexists(place) and not _has_content(place, data):
                if if_taken == "rename":
                    place = _unused(beside / f"{Path(name).stem}_{number}{Path(name).suffix}" for number in count(2))
                    name = place.name
                elif if_taken != "replace":
                    fail("conflict", "another file of this name is beside the sheet")
            write_atomically(place, data)
        return name

    def _holds(self, real: Path) -> bool:
        # realpath gives up at a loop of links, and what it returns may then still have a link in it.
        return real.parent.is_relative_to(self.root) and os.path.realpath(real) == str(real)


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted((each for each in entries if each.name[0] != "."), key=lambda each: natural_key(each.name))
    except OSError:
        return []


def _contents(place: Path, path: str) -> bytes | None:
    try:
        if not place.exists():
            return None
        if not place.is_file():
            fail("file", f"{path} is not a plain file")
        if place.stat().st_size > MOST_BYTES:
            advice = "solve it from the command line, or include it from a small sheet"
            fail("limit", f"{path} is over {MOST_BYTES // 10**6} MB, which is too large to edit here", help=advice)
        return place.read_bytes()
    except OSError as problem:
        fail("file", f"cannot read {path}: {(problem.strerror or 'unknown error').lower()}")


def _check_reopens(data: bytes) -> None:
    advice = "download it as a worksheet instead"
    if len(data) > MOST_BYTES:
        fail("limit", f"the text is over {MOST_BYTES // 10**6} MB", help=advice)
    if kind := foreign_kind(data):
        fail("not-text", f"this text would be taken for {kind}, and could not be opened again", help=advice)


def _version(data: bytes | None) -> str | None:
    return None if data is None else hashlib.sha256(data).hexdigest()


def _has_content(place: Path, data: bytes) -> bool:
    try:
        return place.is_file() and place.stat().st_size == len(data) and place.read_bytes() == data
    except OSError:
        return False


def _unused(places: Iterator[Path]) -> Path:
    return next(place for place in places if not os.path.lexists(place))
