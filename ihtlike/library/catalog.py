"""Every function that a sheet can call without defining it, described for people."""

from dataclasses import dataclass
from functools import cache

from ihtlike.library.mathematics import FUNCTIONS


@dataclass(frozen=True)
class Entry:
    """`details` are lines on the arguments, units, range and source."""

    name: str
    signature: str
    summary: str
    topic: str
    details: tuple[str, ...] = ()


@cache
def catalog() -> tuple[Entry, ...]:
    return tuple(
        Entry(operation.name, f"{operation.name}({parameters})", summary, "Mathematics")
        for operation, parameters, summary in FUNCTIONS
    )
