"""Keeps the states that CoolProp gave in recent runs of the command, so that a sheet run again need not load it.

A result is used only for exactly the numbers that gave it, so no answer changes. The first new state loads CoolProp as
usual. Nothing is kept or used unless `switch_on` is called: a program that imports us may have changed CoolProp's
settings or its reference states.
"""

import atexit
import hashlib
import os
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from ihtlike import disk_cache

# Enough for a few sheets, and quick to read.
_MOST_RESULTS = 4000

_Calculation = Callable[..., Sequence[float]]
_is_on = False
# What this run asked for, in that order, and whether any of it is new.
_asked: dict[str, Sequence[float]] = {}
_has_news = False


def switch_on() -> None:
    """For a process in which nothing else uses CoolProp. Variables such as COOLPROP_X change CoolProp's settings."""
    global _is_on
    _is_on = not any(variable.startswith("COOLPROP_") for variable in os.environ)


def remembering(subject: str, work_out: _Calculation) -> _Calculation:
    """`subject` must tell this calculation from every other."""
    if not _is_on:
        return work_out

    def recalled(*given: float) -> Sequence[float]:
        global _has_news
        if len(_asked) >= _MOST_RESULTS:
            return work_out(*given)
        key = f"{subject} {given}"
        if key not in _asked:
            result = _earlier().get(key)
            _has_news = _has_news or result is None
            _asked[key] = [float(value) for value in work_out(*given)] if result is None else result
        return _asked[key]

    return recalled


@cache
def _earlier() -> dict[str, Sequence[float]]:
    atexit.register(_save)
    return dict(disk_cache.load(f"{edition()} states") or {})


def _save() -> None:
    if _has_news:
        older = [item for item in _earlier().items() if item[0] not in _asked]
        disk_cache.store(f"{edition()} states", dict([*_asked.items(), *older][:_MOST_RESULTS]))


@cache
def edition() -> str:
    """The start of a key. It changes with CoolProp's version, and with any file in this folder."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{disk_cache.edition('CoolProp', Path(__file__))} {hashlib.sha256(sources).hexdigest()}"
