"""Matches the name of a substance however it is typed, and reads the files of data that list such names."""

import csv
import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")

_SPELLINGS = {
    "aluminium": "aluminum",
    "anodised": "anodized",
    "fibre": "fiber",
    "moulded": "molded",
    "oxidised": "oxidized",
    "sulphur": "sulfur",
    "vapour": "vapor",
    "vulcanised": "vulcanized",
}
_FILLERS = {"aisi", "alloy", "grade", "on", "pure", "type"}


def words_of(name: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+|\d+", re.sub("fib(er|re)glass", "glass fiber", name.casefold()))
    return [_SPELLINGS.get(word, word) for word in words if word not in _FILLERS]


class Names(Generic[T]):
    """Finds a thing by any of its names. Case, punctuation, spaces and the order of the words are ignored."""

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._things = {key: thing for name, thing in named for key in _keys(name)}

    def find(self, name: str) -> T | None:
        return next((self._things[key] for key in _keys(name) if key in self._things), None)


def _keys(name: str) -> tuple[str, str]:
    words = words_of(name)
    return "".join(words), " ".join(sorted(words))


def nearest_names(name: str, named: Iterable[tuple[str, Sequence[str]]]) -> tuple[list[str], list[str]]:
    """Of things with a name and other names: those that have all the words of this name, and all that are near it."""
    words = set(words_of(name))
    spellings = [(spelling, main) for main, others in named for spelling in (main, *others)]
    wider = list(dict.fromkeys(main for spelling, main in spellings if words and words <= set(words_of(spelling))))
    narrower = [main for spelling, main in spellings if set(words_of(spelling)) <= words]
    by_letters = {"".join(words_of(spelling)): main for spelling, main in spellings}
    alike = [by_letters[match] for match in get_close_matches("".join(words_of(name)), by_letters, 4, 0.7)]
    return wider, list(dict.fromkeys([*wider, *narrower, *alike]))


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def other_names(row: dict[str, str]) -> tuple[str, ...]:
    return tuple(filter(None, row["other names"].split(";")))
