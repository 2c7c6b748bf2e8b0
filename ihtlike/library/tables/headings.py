"""The headings of a table's columns, each with the unit that it may give."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from ihtlike.library.tables.cells import tidied
from ihtlike.units.parser import unit_or_none

_LONGEST_HEADING = 200
# `T (K)`, `T [K]` or `T, K`. The brackets of an element, as in `T[2]`, hold no unit.
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)[\s,/]*(?:\((?P<round>.*)\)|\[(?![-\d, ]*\d\])(?P<square>[^][]*)\]|,(?![-\d, ]*\])\s*(?P<bare>.+))"
)
# What a logger adds, as in `Temp, °F (LGR S/N: 2045)`.
_REMARK = re.compile(r" \([^()]*: [^()]*\)$")
# `T / K`, `T in °C` or `T °C`, which give a unit only if what follows is one.
_BEFORE_BARE_UNIT = re.compile(r" ?/ ?| in | ")
# After a slash or a blank, any other letter is more likely a variable or a label, as in `x/L` and `Tank A`.
_LETTERS_THAT_ARE_UNITS = frozenset("KWJVNsmhg%")
_FACTOR = re.compile(
    r"(?:[ ,]*[x×·⋅*/] ?|[ ,]+|^|(?<=[(\[]))(?P<factor>10 ?(?:\^|\*\*) ?\(?[-+]?\d+\)?|10[⁺⁻]?[⁰¹²³⁴-⁹]+|1[eE][-+]?\d+)"
    r"(?: ?[x×·⋅*](?![A-Za-z]{3}))? ?|[ ,(\[]*(?<=[^A-Za-z])[x×] ?(?P<plain>10+|10-\d+)\b[)\]]?"
)


@dataclass(frozen=True)
class Heading:
    """The heading of one column. `unit` is the text that stands where a unit would, or "".

    `factor` is the 10^7 of `mu x 10^7`, and `group` the name in a heading above that spans several columns.
    `doubtful_unit` is one that may or may not be meant for this column.
    """

    text: str
    name: str
    unit: str = ""
    factor: str = ""
    group: str = ""
    doubtful_unit: str = ""

    @classmethod
    def of(cls, cell: str) -> "Heading":
        text = " ".join(tidied(cell[:_LONGEST_HEADING]).split())
        if found := _FACTOR.search(text):
            rest = re.sub(r"\( *\)|\[ *\]", "", f"{text[: found.start()]} {text[found.end() :]}").strip()
            return replace(cls._split(rest), text=text, factor=found["factor"] or found["plain"])
        return replace(cls._split(_REMARK.sub("", text)), text=text)

    @classmethod
    def _split(cls, text: str) -> "Heading":
        parts = _WITH_UNIT.fullmatch(text)
        # In `k / W/(m K)` the brackets are only a part of the unit.
        if parts and parts["round"] is not None and (bare := cls._with_bare_unit(text)) and "/" in bare.unit:
            return bare
        if parts:
            return cls(text, parts["name"], (parts["round"] or parts["square"] or parts["bare"] or "").strip())
        return cls._with_bare_unit(text) or cls(text, text)

    @classmethod
    def _with_bare_unit(cls, text: str) -> "Heading | None":
        for mark in _BEFORE_BARE_UNIT.finditer(text):
            name, unit = text[: mark.start()], text[mark.end() :]
            # `T in` is an inlet's temperature, and `T min` the least.
            is_word = mark[0] == " " and unit in ("in", "min")
            if not name or is_word or unit[:1] in "([-1" or not unit_or_none(unit):
                continue
            if len(unit) > 1 or unit in _LETTERS_THAT_ARE_UNITS:
                return cls(text, name, unit)
            if mark[0] == " / ":
                return cls(text, text, doubtful_unit=unit)
        return None


def headings_of(rows: Sequence[Sequence[str]]) -> list[Heading]:
    """From the rows above the data. The last has the names or their units, and one before may name their groups."""
    units: Sequence[str] = []
    if len(rows) > 1 and are_units(rows[-1], rows[-2]):
        *rows, units = rows
    names, groups = rows[-1], rows[-2] if len(rows) > 1 else []
    width = max(len(names), len(units), len(groups) if len(groups) > 1 else 0)
    names, units, groups = ([*row, *[""] * width][:width] for row in (names, units, groups))
    # A merged cell is saved in the first of the columns that it spans.
    spanning: Iterable[str] = accumulate(groups, lambda before, cell: cell or before)
    is_title = not any(groups[1:])
    headings = []
    for name, unit, own, group in zip(names, units, groups, spanning, strict=True):
        heading = Heading.of(name or ("" if is_title else own))
        if unit and not heading.unit:
            below = Heading.of(f"_ [{_unbracketed(unit)}]")
            heading = replace(heading, unit=below.unit, factor=heading.factor or below.factor)
        headings.append(_in_group(heading, Heading.of(group), is_title) if name and group else heading)
    return headings


def are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row holds the units of the names in the row above it."""
    filled = [cell for cell in cells if cell]
    known = [cell for cell in filled if cell != _unbracketed(cell) or unit_or_none(_FACTOR.sub("", tidied(cell)))]
    return len(names) >= len(cells) and 2 * len(known) > len(filled)


def columns_headed(headings: Sequence[Heading], wanted: str) -> list[int]:
    """The columns, counted from 1, with this heading. Case is ignored only if none has it as it is written."""
    wanted = Heading.of(wanted).text
    for spelt in (str, str.casefold):
        found = [
            at
            for at, each in enumerate(headings, 1)
            if spelt(wanted) in map(spelt, (each.text, each.name, f"{each.group} {each.name}"))
        ]
        if found:
            return found
    return []


def with_units_joined(words: Sequence[str]) -> list[str]:
    """Where blanks separate the columns, `T (K)` has been split in two, and `k (W/m K)` and `T / K` in three."""
    cells: list[str] = []
    for word in words:
        last = cells[-1] if cells else ""
        is_open = sum(map(last.count, "([")) > sum(map(last.count, ")]")) or last.endswith(" /")
        if is_open or (last and (word == "/" or (word[:1] in "([" and last[:1] not in "(["))):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _in_group(heading: Heading, group: Heading, is_title: bool) -> Heading:
    """A title, which is a lone cell at the left, may be meant for only some of the columns under it."""
    unit = group.unit if not heading.unit and unit_or_none(group.unit) else ""
    if is_title:
        return replace(heading, doubtful_unit=heading.doubtful_unit or unit)
    return replace(heading, group=group.name, unit=heading.unit or unit, factor=heading.factor or group.factor)


def _unbracketed(cell: str) -> str:
    return cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]") else cell
