"""Statements that differ only in their names and numbers, parsed once for all of them."""

import re
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import accumulate, count, pairwise
from typing import Self

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Bools, Floats, Ints, grouped
from ihtlike.language.comments import MOST_MESSAGES
from ihtlike.language.numerals import has_leading_zero, is_out_of_range
from ihtlike.language.parser import parse, terminal_pattern
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.messages import Message, Span, WorksheetError

MOST_ERRORS = 10
# The kinds of atom. `pi` and `infinity` are usually numbers in disguise. Only one statement of a form meets the
# parser's checks, so numbers that may fail them are kept apart.
_NAME, _NUMBER, _PI, _INFINITY, _OUT_OF_RANGE, _LEADING_ZERO = range(6)
# What stands between a number and the first word of its unit: a bracket, a degree sign, or no operator at all.
_UNIT_OPENING = re.compile(r"[\s)]*(?:(?:,\s*)?\[|/? ?[°˚℃℉%$€£¢\ufffd]|$)")


@dataclass(eq=False)
class Form:
    """The tree of `statements[0]`, and what the other statements have in place of its names and numbers.

    `names` and `numbers` are keyed by the leaf's offset, and hold only leaves that vary. Names are positions in the
    sheet's list of names. `loops` are the enclosing `for` and `if` lines, outermost first.
    """

    tree: Node
    statements: list[Statement]
    names: dict[int, Ints] = field(default_factory=dict)
    numbers: dict[int, Floats] = field(default_factory=dict)
    loops: "tuple[Form, ...]" = ()

    @classmethod
    def of(cls, statement: Statement, loops: "tuple[Form, ...]" = ()) -> "Form":
        return cls(parse(statement), [statement], loops=loops)

    def with_rows(self, rows: Ints) -> Self:
        """The form of some of its statements."""
        statements = [self.statements[row] for row in rows.tolist()]
        kept = replace(self, tree=parse(statements[0]), statements=statements, names={}, numbers={})
        for own, columns in ((kept.names, self.names), (kept.numbers, self.numbers)):
            for start, column in columns.items():
                if (column[rows] != column[rows[0]]).any():
                    own[self.extent(start, start, int(rows[0]))[0]] = column[rows]  # type: ignore[assignment]
        return kept

    def extent(self, start: int, end: int, row: int) -> tuple[int, int]:
        """Offsets into the first statement, as offsets into another."""
        if row == 0:
            return start, end
        first, other = ([0, *accumulate(map(len, _atoms().split(self.statements[at].code)))] for at in (0, row))
        parts = (bisect_right(first, start) - 1, bisect_right(first, end) - 1)
        return other[parts[0]] + start - first[parts[0]], other[parts[1]] + end - first[parts[1]]

    def span(self, node: Node, row: int = 0, label: str = "") -> Span:
        return self.statements[row].span(*self.extent(node.start, node.end, row), label)

    def text(self, node: Node, row: int = 0) -> str:
        start, end = self.extent(node.start, node.end, row)
        return " ".join(self.statements[row].code[start:end].split())


@cache
def _atoms(flags: int = 0) -> re.Pattern[str]:
    return re.compile(f"({terminal_pattern('NAME')}|{terminal_pattern('NUMBER')})", flags)


def gather_forms(statements: list[Statement], messages: list[Message]) -> tuple[list[Form], list[str]]:
    """The forms of equations outside loops, and the list of names that they refer to."""
    atom_ids: dict[str, int] = defaultdict(count().__next__)
    by_skeleton: dict[str, tuple[list[Statement], array[int]]] = defaultdict(lambda: ([], array("i")))
    split, split_ascii = _atoms().split, _atoms(re.ASCII).split
    # Sorted, so that nothing downstream can depend on the order of the lines.
    for done, statement in enumerate(sorted(statements, key=lambda statement: statement.code)):
        if done % 4096 == 4095:
            progress.report("reading the equations", done / len(statements))
        parts = split_ascii(statement.code) if statement.code.isascii() else split(statement.code)
        members, ids = by_skeleton["a".join(parts[::2])]
        members.append(statement)
        ids.extend(map(atom_ids.__getitem__, parts[1::2]))
    atoms = list(atom_ids)
    values = np.array([float(atom) if atom[0] in "0123456789." else np.nan for atom in atoms])
    kinds = np.where(np.isnan(values), _NAME, _NUMBER).astype(np.int8)
    if "pi" in atom_ids:
        kinds[atom_ids["pi"]] = _PI
    if "infinity" in atom_ids:
        kinds[atom_ids["infinity"]] = _INFINITY
    for at in np.flatnonzero(kinds == _NUMBER).tolist():
        if is_out_of_range(atoms[at]):
            kinds[at] = _OUT_OF_RANGE
        elif has_leading_zero(atoms[at]):
            kinds[at] = _LEADING_ZERO
    forms = []
    errors: list[Message] = []
    for skeleton, (members, ids) in by_skeleton.items():
        table = np.frombuffer(ids, dtype=np.intc).reshape(len(members), len(ids) // len(members))
        for rows in _alike(skeleton, table, kinds, atoms):
            alike = [members[row] for row in rows.tolist()]
            try:
                forms.append(_form(alike, table if len(rows) == len(table) else table[rows], values))
            except WorksheetError:
                errors += _errors(alike)
            if len(errors) > MOST_MESSAGES:
                messages += errors
                return forms, atoms
    messages += errors
    return forms, atoms


def _alike(skeleton: str, table: Ints, kinds: Ints, atoms: list[str]) -> Iterator[Ints]:
    """Sets of rows with one tree: the same functions, keys, arrays, strings and units, and the same kinds of atom."""
    if len(table) == 1 or not table.size:
        yield np.arange(len(table))
        return
    gaps = skeleton.split("a")
    in_string = np.cumsum([gap.count('"') for gap in gaps[:-1]]) % 2 == 1
    is_head = np.array([gap.lstrip().startswith(("(", "[")) for gap in gaps[1:]])
    is_key = np.array(
        [before.rstrip()[-1:] in (",", "(") and after.lstrip()[:1] == "=" for before, after in pairwise(gaps)]
    )
    is_member = np.array([gap.endswith("].") for gap in gaps[:-1]])
    # A name that is bound is no variable, and cannot stand for another line's.
    columns = np.flatnonzero(is_head).tolist() if is_key.any() else []
    has_derivative = any(atoms[at].lower() == "derivative" for column in columns for at in np.unique(table[:, column]))
    is_fixed = in_string | is_key | is_member | (".." in skeleton or has_derivative)
    in_unit = _unit_columns(gaps, table, kinds)

    def trait(at: int) -> Ints:
        """A column at a time: the table may be the largest thing in memory."""
        column = table[:, at]
        if is_fixed[at]:
            return column
        matters = in_unit.get(at, False) | (is_head[at] & (kinds[column] == _NAME))
        return np.where(matters, -1 - column, kinds[column])

    signature = [each for each in map(trait, _varying(table).tolist()) if (each != each[0]).any()]
    trees = np.unique(signature, axis=1, return_inverse=True)[1] if signature else np.zeros(len(table), int)
    for _, rows in grouped(trees.ravel()):
        yield rows


def _unit_columns(gaps: list[str], table: Ints, kinds: Ints) -> dict[int, Bools]:
    """The columns whose atoms may be parts of a unit, each with the rows in which they are. `gaps[k]` is before `k`."""
    columns: dict[int, Bools] = {}
    rows, is_bracketed = None, False
    for at, gap in enumerate(gaps[1:-1], 1):
        if is_bracketed and "]" in gap:
            rows = None
        if rows is None and (opening := _UNIT_OPENING.match(gap)):
            # `T[i]` and `2 [m]` differ only in what stands before the bracket.
            follows_number = (kinds[table[:, at - 1]] != _NAME) | (")" in opening[0]) | ("," in opening[0])
            rows, is_bracketed = follows_number if follows_number.any() else None, "[" in opening[0]
        if rows is not None:
            columns[at] = rows
    return columns


def _varying(table: Ints) -> Ints:
    return np.flatnonzero(table.min(axis=0) != table.max(axis=0))


def _form(statements: list[Statement], table: Ints, values: Floats) -> Form:
    form = Form(parse(statements[0]), statements)
    if len(statements) > 1:
        offsets = [match.start() for match in _atoms().finditer(statements[0].code)]
        for at in _varying(table).tolist():
            column = table[:, at]
            if np.isnan(values[column[0]]):
                same = (
                    earlier for earlier in form.names.values() if earlier[0] == column[0] and (earlier == column).all()
                )
                form.names[offsets[at]] = next(same, column.copy())
            else:
                form.numbers[offsets[at]] = values[column]
    return form


def _errors(statements: list[Statement]) -> Iterator[Message]:
    for statement in sorted(statements, key=lambda statement: statement.line)[: MOST_ERRORS + 1]:
        try:
            parse(statement)
        except WorksheetError as problem:
            yield from problem.messages
