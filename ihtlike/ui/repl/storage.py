"""The REPL's `load` and `save`."""

import os
from pathlib import Path

from ihtlike.analysis.sources import protect_sources, sources_of
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source, read_text
from ihtlike.messages import WorksheetError, counted, fail, warning
from ihtlike.output.files import SUFFIXES, write_output
from ihtlike.output.saving import write_atomically
from ihtlike.ui.progress_bar import showing_progress
from ihtlike.ui.repl.entries import split_entries
from ihtlike.ui.repl.session_state import SessionState
from ihtlike.ui.repl.state import solved


def load(current: SessionState, name: str) -> None:
    path = _path(name, "load")
    if not os.path.lexists(path) and os.path.isfile(f"{path}.iht"):
        path = Path(f"{path}.iht")
    text = read_text(path)
    with showing_progress():
        # Parsed as the file first, so that an error carries its name.
        parse_sheet(Source(str(path), text, path.parent))
        state = solved(split_entries(text.rstrip()), path.parent)
    if current.state.entries:
        current.say(f"{path} takes the place of {_size(current)}, which `undo` brings back.")
    current.file, current.file_text = path, text
    current.move_to(state)


def save(current: SessionState, name: str, *, may_replace: bool = False) -> None:
    path = current.file if current.file and not name else _path(name, "save")
    if not current.state.entries:
        fail("repl", "there is nothing to save")
    if path.suffix.lower() in SUFFIXES:
        _save_results(current, path)
        return
    if not may_replace and os.path.isfile(path) and _holds_other_work(current, path):
        reason = "has changed since it was read" if _is_own(current, path) else "already exists"
        fail("file", f"{path} {reason}", help=f"`save! {path}` writes over it")
    write_atomically(path, current.state.text.encode("utf-8", errors="replace"))
    current.file, current.file_text = path, current.state.text
    current.say(f"wrote {_size(current)} to {path}")
    if path.parent.resolve() != current.state.folder.resolve() and sources_of(current.state.text, current.state.folder):
        text = f"the files that it reads are in {current.state.folder.resolve()}"
        current.report([warning("file", text, help=f"copy them to {path.parent} before solving it there")])


def _save_results(current: SessionState, path: Path) -> None:
    state = current.state
    if state.results is None or not state.has_values:
        fail("repl", "there are no values to write yet")
    protect_sources(sources_of(state.text, state.folder), [path])
    with showing_progress():
        write_output(state.results, path)
    current.say(f"wrote {path}")


def _holds_other_work(current: SessionState, path: Path) -> bool:
    try:
        text = read_text(path)
    except WorksheetError:
        return True
    return text not in ("", current.state.text) and not (_is_own(current, path) and text == current.file_text)


def _is_own(current: SessionState, path: Path) -> bool:
    return current.file is not None and current.file.resolve() == path.resolve()


def _path(name: str, command: str) -> Path:
    if not name or "\0" in name:
        fail("repl", f"{command} needs a file's name", help=f"as in `{command} wall.iht`")
    return Path(os.path.expanduser(name.strip("\"'")))


def _size(current: SessionState) -> str:
    return counted(current.state.text.count("\n"), "line")
