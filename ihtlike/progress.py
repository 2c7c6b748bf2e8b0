"""How long work reports on itself, without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# What is being done, and the fraction finished where that is known.
Watcher = Callable[[str, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_flush: ContextVar[Callable[[], None] | None] = ContextVar("flush", default=None)


def report(activity: str, fraction: float | None = None) -> None:
    if (watcher := _watcher.get()) is not None:
        watcher(activity, fraction)


def announce(activity: str) -> None:
    """Reports long work during which no other thread can run, and waits until that has been shown."""
    report(activity)
    if (flush := _flush.get()) is not None:
        flush()


@contextmanager
def watched_by(watcher: Watcher | None, flush: Callable[[], None] | None = None) -> Iterator[None]:
    """A watcher that draws in a thread of its own gives `flush`, which returns once the latest report is drawn."""
    watcher_token, flush_token = _watcher.set(watcher), _flush.set(flush)
    try:
        yield
    finally:
        _watcher.reset(watcher_token)
        _flush.reset(flush_token)


@contextmanager
def within(activity: str) -> Iterator[None]:
    """Whatever is reported meanwhile is a part of this."""
    report(activity)
    outer = _watcher.get()
    with watched_by(outer and (lambda part, fraction: outer(f"{activity}: {part}", fraction)), _flush.get()):
        yield
