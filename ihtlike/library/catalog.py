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


_LANGUAGE = (
    Entry("if", "if(a < b, x, y)", "x where the comparison holds, and otherwise y. Also <=, > and >=", "Language"),
    Entry("sum", "sum(q[i], i = 1 .. N)", "The sum of a term over one range or more", "Language"),
    Entry("Der", "Der(T, t)", "The rate of change of T with t, in a sheet with an integrate directive", "Language"),
)


@cache
def catalog() -> tuple[Entry, ...]:
    mathematics = (
        Entry(operation.name, f"{operation.name}({parameters})", summary, "Mathematics")
        for operation, parameters, summary in FUNCTIONS
    )
    return (*_LANGUAGE, *mathematics)
