"""How long work reports on itself, without knowing who is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# What is being done, and the fraction finished where that is known.
Watcher = Callable[[str, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(activity: str, fraction: float | None = None) -> None:
    if (watcher := _watcher.get()) is not None:
        watcher(activity, fraction)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def within(activity: str) -> Iterator[None]:
    """Whatever is reported meanwhile is a part of this."""
    report(activity)
    outer = _watcher.get()
    with watched_by(outer and (lambda part, fraction: outer(f"{activity}: {part}", fraction))):
        yield
