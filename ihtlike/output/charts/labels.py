"""The words on a chart, from the variables' comments."""

import re
import textwrap
from collections.abc import Sequence
from itertools import takewhile

from ihtlike.engine.table import Table
from ihtlike.messages import listing, number, printable
from ihtlike.output.case_rows import CASE
from ihtlike.output.rows import heading
from ihtlike.system.names import array_of, is_pattern
from ihtlike.units.labels import split_label

_LONGEST_COMMENT = 100
_LINK = re.compile("of|the|a|an|in|at|for|with|from|to|by|through")
_LOOSE_END = re.compile(f"(?:(?:^| )(?:{_LINK.pattern}))+$")


def _comment(results: Table, name: str) -> str:
    comment = printable(results.description(name)[: 10 * _LONGEST_COMMENT])
    return comment if len(comment) <= _LONGEST_COMMENT else comment[: _LONGEST_COMMENT - 1].rstrip() + "…"


def comment_of(results: Table, name: str) -> str:
    """A variable's comment, which ends in its unit if that is known."""
    comment, unit = _comment(results, name), results.unit(name)
    words = split_label(comment)[0]
    return f"{words}, {unit}" if words and unit else "" if unit else comment


def unit_of(results: Table, name: str) -> str:
    """In a sheet with no units, it is the one that ends a comment such as `heat rate, W/m`."""
    return results.unit(name) if results.has_units else unit_in(_comment(results, name))


def unit_in(comment: str) -> str:
    unit = split_label(comment)[1]
    return unit.text if unit else ""


def label_of(results: Table, name: str) -> str:
    if name == CASE:
        return "case"
    comment = comment_of(results, name)
    return f"{_short(name)}: {comment}" if comment else heading(_short(name), results.unit(name))


def shared_label(results: Table, names: Sequence[str]) -> str:
    """For one axis with several variables: the words that their comments start or end with, and their unit."""
    if len(names) == 1:
        return label_of(results, names[0])
    if len(arrays := {array_of(name) for name in names}) == 1:
        return label_of(results, arrays.pop())
    comments = [comment_of(results, name) for name in names]
    if comments[0] and len(set(comments)) == 1:
        return comments[0]
    units = {unit_of(results, name) for name in names}
    phrases = [split_label(comment)[0].replace(",", "").split() for comment in comments]
    opening = _LOOSE_END.sub("", " ".join(_common_start(phrases)))
    ending = " ".join(reversed(_common_start([phrase[::-1] for phrase in phrases])))
    # Of `inner temperature` and `outer temperature` it is the subject. Of `mass of the rod` it would not be.
    is_subject = not any(_LINK.fullmatch(word) for phrase in phrases for word in phrase)
    subject = opening or (ending if is_subject and len(units) == 1 else "")
    unit = units.pop() if len(units) == 1 else ""
    if subject:
        return f"{subject}, {unit}" if unit else subject
    return listing([_short(name) for name in names], most=4) + (f" ({unit})" if unit else "")


def curve_label(results: Table, name: str, axis_label: str, member: str) -> str:
    """For one of several variables on an axis: only what the axis does not say already."""
    if member:
        return f"{_short(name)}, {member}"
    comment = comment_of(results, array_of(name) if is_pattern(name) else name)
    return _short(name) if axis_label.endswith(comment) else f"{_short(name)}: {comment}"


def setting(results: Table, name: str, value: float) -> str:
    """`k = 180 W/m·K`"""
    if name in results.labels:
        text = _short(printable(results.labels[name][int(value)]))
        return text if name == CASE else f"{_short(name)} = {text}"
    return f"{_short(name)} = {number(value, 5)} {unit_of(results, name)}".rstrip()


def wrapped(label: str, width: int) -> str:
    return "\n".join(textwrap.wrap(label, width))


def _common_start(phrases: list[list[str]]) -> list[str]:
    return [alike[0] for alike in takewhile(lambda alike: len(set(alike)) == 1, zip(*phrases, strict=False))]


def _short(name: str) -> str:
    return name if len(name) <= 40 else name[:39] + "…"
