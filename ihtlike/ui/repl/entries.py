"""The REPL's text, in the pieces that can be replaced or dropped."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ihtlike.language.blocks import NOUNS, OPENINGS
from ihtlike.language.directives import Directive, DirectiveTree
from ihtlike.language.forms import Form
from ihtlike.language.inputs import component_used, is_input
from ihtlike.language.parser import parse
from ihtlike.language.parts import Node
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement, split_statements

NAME = "<repl>"
STRING_OR_COMMENT = re.compile(r'(?P<string>"[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|(?P<unclosed>\Z))', re.DOTALL)

_LITERAL_TARGET = re.compile(r"(?:(?:^|\.)[^\W\d][\w']*(?:\[[-0-9,.]+\])?)+")


@dataclass(frozen=True, eq=False)
class Entry:
    """Whole lines, as typed: an equation, a block, a function, a directive, or a comment, which has no `statements`."""

    text: str
    statements: tuple[Statement, ...] = ()

    @property
    def line_count(self) -> int:
        return self.text.count("\n") + 1

    @property
    def kind(self) -> str:
        return self.statements[0].kind if self.statements else "comment"

    @property
    def is_named_block(self) -> bool:
        return self.kind == "table" or (self.kind in OPENINGS and self.kind not in NOUNS)

    @cached_property
    def code(self) -> str:
        """What it says, whatever the spacing and the comments."""
        return ";".join("".join(statement.code.split()) for statement in self.statements)

    @cached_property
    def subject(self) -> str:
        """The variable alone on its left, its function or block, or its directive's keyword. Otherwise empty."""
        if self.is_named_block:
            return "".join(self.statements[0].code.split()[1:2]).rstrip(":")
        if self.kind in ("equation", "list_of_values"):
            left = self.code.partition("=")[0]
            return left if _LITERAL_TARGET.fullmatch(left) else ""
        if self.kind == "function":
            return self.code.removeprefix("function").partition("(")[0]
        return self.directive.keyword if self.directive else ""

    @cached_property
    def directive(self) -> Directive | None:
        return self._tree.directive if self.kind == "directive" and isinstance(self._tree, DirectiveTree) else None

    @property
    def is_about_derivatives(self) -> bool:
        return self.directive.needs_derivatives if self.directive else "der(" in self.code.lower()

    def is_input(self, functions: Mapping[str, Form]) -> bool:
        return self.kind == "equation" and bool(self.subject) and is_input(self._tree, functions)

    def replaces(self, other: "Entry", functions: Mapping[str, Form]) -> bool:
        if self.kind != other.kind or self.kind == "comment":
            return False
        if self.code == other.code:
            return True
        if self.directive and other.directive:
            return self.directive.replaces(other.directive)
        if not self.subject or self.subject != other.subject:
            return False
        if self.kind == "equation":
            are_inputs = self.is_input(functions) and other.is_input(functions)
            used = component_used(self._tree)
            return are_inputs or (bool(used) and used == component_used(other._tree))
        return True

    def in_place_of(self, other: "Entry") -> "Entry":
        """With the other's comment, if it has none of its own."""
        if (
            not (comment := other.statements[0].comment)
            or self.is_named_block
            or "//" in self.text
            or "/*" in self.text
        ):
            return self
        column = other.text.find("//") if other.line_count == 1 else 0
        statements = (replace(self.statements[0], comment=comment), *self.statements[1:])
        return Entry(f"{(self.text.rstrip() + ' ').ljust(column)}// {comment}", statements)

    @cached_property
    def _tree(self) -> Node:
        return parse(self.statements[0])


def split_entries(text: str) -> list[Entry]:
    """By the wrapping rule of files."""
    source = Source(NAME, text)
    lines = source.lines
    statements = sorted(
        split_statements(source, []), key=lambda statement: (statement.line, statement.kind == "directive")
    )
    is_joined = [False] * len(lines)
    for first, last in (*_statement_extents(statements, len(lines)), *_comment_extents(lines)):
        is_joined[first + 1 : last + 1] = [True] * (last - first)
    starts = [line for line, joined in enumerate(is_joined) if not joined]
    owned: list[list[Statement]] = [[] for _ in starts]
    for statement in statements:
        owned[bisect_right(starts, statement.line) - 1].append(statement)
    stops = [*starts[1:], len(lines)]
    return [
        Entry("\n".join(lines[start:stop]), tuple(own)) for start, stop, own in zip(starts, stops, owned, strict=True)
    ]


def numbered(entries: Sequence[Entry]) -> Iterator[tuple[range, Entry]]:
    """Each with the numbers of its lines."""
    first = 1
    for entry in entries:
        yield range(first, first + entry.line_count), entry
        first += entry.line_count


def _statement_extents(statements: list[Statement], line_count: int) -> Iterator[tuple[int, int]]:
    opened: list[int] = []
    for statement in statements:
        if statement.kind in OPENINGS:
            opened.append(statement.line)
        first = opened.pop() if statement.kind == "end" and opened else statement.line
        yield first, statement.line + statement.typed.count("\n")
    if opened:
        yield opened[0], line_count - 1


def _comment_extents(lines: list[str]) -> Iterator[tuple[int, int]]:
    text, line, position = "\n".join(lines), 0, 0
    for comment in STRING_OR_COMMENT.finditer(text):
        line, position = line + text.count("\n", position, comment.start()), comment.start()
        yield line, line + comment[0].count("\n")
