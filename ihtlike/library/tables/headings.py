"""The headings of a table's columns, each with the unit that it may give."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

# `T (K)`, `T [K]` or `T, K`. The brackets of an element, as in `T[2]`, hold no unit.
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)\s*(?:\((?P<round>.*)\)|\[(?![-\d, ]*\d\])(?P<square>[^][]*)\]|,(?![-\d, ]*\])\s*(?P<bare>.+))"
)


@dataclass(frozen=True)
class Heading:
    """The heading of one column. `unit` is the text in its brackets, or "" if it has none."""

    text: str
    name: str
    unit: str

    @classmethod
    def of(cls, text: str, unit_below: str = "") -> "Heading":
        if parts := _WITH_UNIT.fullmatch(text):
            return cls(text, parts["name"], (parts["round"] or parts["square"] or parts["bare"] or "").strip())
        is_bracketed = unit_below[:1] + unit_below[-1:] in ("()", "[]")
        return cls(text, text, unit_below[1:-1] if is_bracketed else unit_below)


def columns_headed(headings: Sequence[Heading], wanted: str) -> list[int]:
    """The columns, counted from 1, with this heading. Case is ignored only if none has it as it is written."""
    for spelt in (str.strip, lambda text: text.strip().casefold()):
        found = [at for at, each in enumerate(headings, 1) if spelt(wanted) in (spelt(each.text), spelt(each.name))]
        if found:
            return found
    return []


def with_units_joined(words: Sequence[str]) -> list[str]:
    """Where blanks separate the columns, `T (K)` has been split in two, and `k (W/m K)` in three."""
    cells: list[str] = []
    for word in words:
        is_open = bool(cells) and sum(map(cells[-1].count, "([")) > sum(map(cells[-1].count, ")]"))
        if is_open or (cells and word[:1] in "([" and cells[-1][:1] not in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
