"""Finds the inputs that are strings, as in `fluid = "Water"`. They choose functions, so they are settled first."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ihtlike.language import syntax
from ihtlike.messages import fail
from ihtlike.system.names import own_name
from ihtlike.system.namespaces import Line


def take_strings(lines: list[Line]) -> tuple[dict[str, str], list[Line], list[Line]]:
    """The strings by name, the lines that set them, and the other lines. `a = b` makes `a` a string if `b` is one."""
    if not any(isinstance(line.tree.children[1], syntax.Text) for line in lines):
        return {}, [], lines
    lines = [single for line in lines for single in _apart(line)]
    setters: dict[str, list[Line]] = defaultdict(list)
    taken: dict[Line, None] = {}
    while found := [line for line in lines if line not in taken and _gives_string(line, setters)]:
        for line in found:
            setters[_name_set_by(line)].append(line)
            taken[line] = None
    winners = {name: _winner(name, candidates) for name, candidates in setters.items()}
    others = [line for line in lines if line not in taken]
    for line in others:
        left = line.tree.children[0]
        if isinstance(left, syntax.Name) and line.namespace.qualified(left.name) in winners:
            text = f"{left.name} is a string, so it needs quotes"
            fail(
                "input",
                text,
                line.span(line.tree),
                help=f'write {own_name(left.name)} = "{line.text(line.tree.children[1])}"',
            )
    return {name: _string_of(name, winners) for name in winners}, list(taken), others


def _apart(line: Line) -> Iterator[Line]:
    """One line at a time, of a form that may set strings."""
    if len(line.statements) > 1 and isinstance(line.tree.children[1], syntax.Text | syntax.Name):
        return (line.with_rows(np.array([row])) for row in range(len(line.statements)))
    return iter([line])


def _gives_string(line: Line, strings: dict[str, list[Line]]) -> bool:
    right = line.tree.children[1]
    if isinstance(right, syntax.Name):
        return line.namespace.qualified(right.name) in strings
    return isinstance(right, syntax.Text)


def _name_set_by(line: Line) -> str:
    left = line.tree.children[0]
    if not line.key_of and (line.loops or not isinstance(left, syntax.Name)):
        text = "a string can only be given to a plain name, outside any loop or `if`"
        fail("input", text, line.span(line.tree), help='write it as in fluid = "Water"')
    assert isinstance(left, syntax.Name | syntax.Element)
    return line.namespace.qualified(left.name)


def _winner(name: str, candidates: list[Line]) -> Line:
    first, *others = sorted(candidates, key=lambda line: line.level)
    for other in others:
        if other.level == first.level and other.text(other.tree.children[1]) != first.text(first.tree.children[1]):
            advice = "a string has one value, also in an array of uses; to compare two, put one in a case"
            spans = other.span(other.tree), first.span(first.tree)
            fail("input", f"{name} is given two strings", *spans, help=advice, names=[name])
    return first


def _string_of(name: str, winners: dict[str, Line]) -> str:
    line = winners[name]
    for _ in winners:
        right = line.tree.children[1]
        if isinstance(right, syntax.Text):
            return right.value
        assert isinstance(right, syntax.Name)
        line = winners[line.namespace.qualified(right.name)]
    return fail("input", f"{name} is set from a string that is set from {name}", line.span(line.tree), names=[name])
