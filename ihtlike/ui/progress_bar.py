"""A progress bar on standard error, which appears only on a terminal and only once the work has taken a while."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ihtlike import progress
from ihtlike.messages import printable
from ihtlike.ui.console import Console

_QUIET_SECONDS = 0.8
_REFRESH_SECONDS = 0.1


@contextmanager
def showing_progress() -> Iterator[Callable[[], None]]:
    """Yields a function that hides the bar early."""
    if not Console(sys.stderr).is_terminal:
        yield lambda: None
        return
    bar = _Bar()
    try:
        with progress.watched_by(bar.note, bar.flush):
            yield bar.hide
    finally:
        bar.hide()


class _Bar:
    def __init__(self) -> None:
        self._finished, self._due, self._drawn = (threading.Event() for _ in range(3))
        self._latest: tuple[str, float | None] = ("working", None)
        # A thread, because one step of the work, such as a factorisation, can be long.
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def note(self, activity: str, fraction: float | None) -> None:
        self._latest = (activity, fraction)

    def flush(self) -> None:
        self._drawn.clear()
        self._due.set()
        self._drawn.wait(_QUIET_SECONDS)

    def hide(self) -> None:
        self._finished.set()
        self._due.set()
        self._thread.join()

    def _show(self) -> None:
        self._due.wait(_QUIET_SECONDS)
        if self._finished.is_set():
            return
        from rich.console import Console as RichConsole
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(24),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        display = Progress(
            *columns,
            console=RichConsole(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        with display:
            task = display.add_task("", visible=False)
            while not self._finished.is_set():
                activity, fraction = self._latest
                # `update` cannot take a total away again. With 1 for the total, rich would stop the clock at 100%.
                display.tasks[0].total = None if fraction is None else 1.001
                display.update(task, description=printable(activity), completed=fraction, visible=True, refresh=True)
                if (activity, fraction) == self._latest:
                    self._drawn.set()
                self._finished.wait(_REFRESH_SECONDS)
