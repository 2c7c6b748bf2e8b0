"""`ihtlike FILE --watch`"""

import sys
import time
from pathlib import Path

from watchfiles import watch

from ihtlike.analysis.sources import file_and_sources
from ihtlike.language.source import read_text
from ihtlike.messages import WorksheetError, fail, printable
from ihtlike.ui.cli.opening import STANDARD_INPUT
from ihtlike.ui.cli.refusal import refuse
from ihtlike.ui.cli.solving import Invocation, solve_and_report
from ihtlike.ui.console import Console

_Stamps = dict[Path, tuple[int, int] | None]
_LOOK_AGAIN_MILLISECONDS = 500
_CLEAR_SCREEN = "\x1b[2J\x1b[H"


def solve_on_every_save(call: Invocation) -> int:
    """Until Ctrl-C. The status is that of the last solve."""
    if call.file == STANDARD_INPUT:
        fail("usage", "--watch needs a file, not standard input")
    file, status = Path(call.file), 0
    out, err = Console(sys.stdout), Console(sys.stderr)
    if not file.is_file():
        read_text(file)
    try:
        while True:
            # Taken first, so that a save during the solve is noticed.
            stamps = _stamps(file_and_sources(file))
            if out.is_terminal and not call.as_json:
                out.print(_CLEAR_SCREEN)
            status = _solve(call)
            notice = printable(f"{time.strftime('%H:%M:%S')}  watching {file}; Ctrl-C stops")
            err.print("\n" + err.paint(notice, "aside"))
            _wait_for_change(file, stamps)
    except KeyboardInterrupt:
        return status


def _solve(call: Invocation) -> int:
    try:
        return solve_and_report(call)
    except WorksheetError as problem:
        return refuse(problem.messages, call.as_json)


def _wait_for_change(file: Path, stamps: _Stamps) -> None:
    # Folders are watched because many editors save by renaming. The timeout covers drives that send no events.
    folders = {path.parent for path in stamps if path.parent.is_dir()} or {Path()}
    for _ in watch(*folders, recursive=False, rust_timeout=_LOOK_AGAIN_MILLISECONDS, yield_on_timeout=True):
        if _stamps(set(stamps)) != stamps and file.exists():
            return


def _stamps(paths: set[Path]) -> _Stamps:
    return {path: _stamp(path) for path in paths}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
