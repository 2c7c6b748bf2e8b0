"""The REPL's `load` and `save`."""

import os
from pathlib import Path

from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source, read_text
from ihtlike.messages import WorksheetError, counted, fail, warning
from ihtlike.output.files import SUFFIXES, write_output
from ihtlike.output.saving import write_atomically
from ihtlike.ui.progress_bar import showing_progress
from ihtlike.ui.repl.desk import Desk
from ihtlike.ui.repl.entries import split_entries
from ihtlike.ui.repl.state import solved
from ihtlike.ui.sources import protect_sources, sources_of


def load(desk: Desk, name: str) -> None:
    path = _path(name, "load")
    if not os.path.lexists(path) and os.path.isfile(f"{path}.iht"):
        path = Path(f"{path}.iht")
    text = read_text(path)
    with showing_progress():
        # Parsed as the file first, so that an error carries its name.
        parse_sheet(Source(str(path), text, path.parent))
        state = solved(split_entries(text.rstrip()), path.parent)
    if desk.state.entries:
        desk.say(f"{path} takes the place of {_size(desk)}, which `undo` brings back.")
    desk.file, desk.file_text = path, text
    desk.move_to(state)


def save(desk: Desk, name: str, *, may_replace: bool = False) -> None:
    path = desk.file if desk.file and not name else _path(name, "save")
    if not desk.state.entries:
        fail("repl", "there is nothing to save")
    if path.suffix.lower() in SUFFIXES:
        _save_results(desk, path)
        return
    if not may_replace and os.path.isfile(path) and _holds_other_work(desk, path):
        reason = "has changed since it was read" if _is_own(desk, path) else "already exists"
        fail("file", f"{path} {reason}", help=f"`save! {path}` writes over it")
    write_atomically(path, desk.state.text.encode("utf-8", errors="replace"))
    desk.file, desk.file_text = path, desk.state.text
    desk.say(f"wrote {_size(desk)} to {path}")
    if path.parent.resolve() != desk.state.folder.resolve() and sources_of(desk.state.text, desk.state.folder):
        text = f"the files that it reads are in {desk.state.folder.resolve()}"
        desk.report([warning("file", text, help=f"copy them to {path.parent} before solving it there")])


def _save_results(desk: Desk, path: Path) -> None:
    state = desk.state
    if state.results is None or not state.has_values:
        fail("repl", "there are no values to write yet")
    protect_sources(sources_of(state.text, state.folder), [path])
    with showing_progress():
        write_output(state.results, path)
    desk.say(f"wrote {path}")


def _holds_other_work(desk: Desk, path: Path) -> bool:
    try:
        text = read_text(path)
    except WorksheetError:
        return True
    return text not in ("", desk.state.text) and not (_is_own(desk, path) and text == desk.file_text)


def _is_own(desk: Desk, path: Path) -> bool:
    return desk.file is not None and desk.file.resolve() == path.resolve()


def _path(name: str, command: str) -> Path:
    if not name or "\0" in name:
        fail("repl", f"{command} needs a file's name", help=f"as in `{command} wall.iht`")
    return Path(os.path.expanduser(name.strip("\"'")))


def _size(desk: Desk) -> str:
    return counted(desk.state.text.count("\n"), "line")
