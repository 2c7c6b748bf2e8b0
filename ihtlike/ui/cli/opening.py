"""The worksheet that a command's FILE names, and what its options ask of it."""

import os
import sys
from pathlib import Path

from ihtlike import limits
from ihtlike.driver import Compiled, Request, loaded
from ihtlike.language.source import Source, decode, read_text
from ihtlike.messages import WorksheetError, fail
from ihtlike.numerics.minpack import METHODS
from ihtlike.output.examples import examples
from ihtlike.system.names import near_names

STANDARD_INPUT = "-"


def open_sheet(file: str, commands: list[str]) -> Compiled:
    """A file that does not exist may be one of the `commands`, mistyped."""
    if file == STANDARD_INPUT:
        return loaded(Source("<stdin>", _standard_input(), Path()))
    try:
        return loaded(Source(str(Path(file)), read_text(Path(file)), Path(file).parent))
    except WorksheetError as problem:
        if not os.path.lexists(file) and (advice := _advice(file, commands)):
            fail("file", problem.messages[0].text, help=advice)
        raise


def request_of(
    inputs: list[str] | None,
    flags: tuple[tuple[str, str], ...] = (),
    all_roots: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    method: str | None = None,
) -> Request:
    if method is not None and method not in METHODS:
        fail("usage", f"--method is {' or '.join(METHODS)}, not {method:.60}")
    return Request({}, flags, all_roots, jobs, scheduler, method, tuple(inputs or ()))


def _standard_input() -> str:
    data = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
    return decode(data, "<stdin>")


def _advice(missing: str, commands: list[str]) -> str:
    """What may have been meant by a file that does not exist."""
    # Notepad adds .txt to a name unless it is told not to.
    if similar := [missing + suffix for suffix in (".iht", ".txt") if os.path.lexists(missing + suffix)]:
        return f"did you mean {similar[0]}?"
    if "=" in missing:
        return "equations go in a file, or run `ihtlike` alone to type them"
    if (stem := Path(missing).stem) in [example.name for example in examples()]:
        return f"`ihtlike examples {stem}` copies the example of that name to this folder"
    return near_names(missing, commands)
