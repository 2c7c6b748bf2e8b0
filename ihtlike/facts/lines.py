"""The system as a list of lines to learn from. A loop is one line, and so are the like rows of a typed-out mesh."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ihtlike.arrays import Ints, grouped
from ihtlike.facts.algebra import Numeral, value_of
from ihtlike.facts.signatures import Call, Parameter
from ihtlike.facts.simplifying import Simplifier
from ihtlike.messages import Span
from ihtlike.system.assignments import Assignment
from ihtlike.system.equations import EquationSet
from ihtlike.system.expressions import Expression, LibraryCall, Number, Power, Quantity, Variable, variables_in
from ihtlike.system.names import without_digits
from ihtlike.system.system import System
from ihtlike.units.labels import split_label
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

# This many names that differ only in their digits, such as T1 to T900, are the nodes of a mesh that was written out.
MANY_NAMES = 200
FREED = "?"
_MOST_COMMENTS = 2000


@dataclass(eq=False)
class Line:
    """Two expressions that have the same unit: the sides of an equation, or a subject and what a directive says of it.

    `role` is "equation", or else that of the assignment. `keyword` is its directive, or FREED. `rows` are those of its
    form that it stands for.
    """

    left: Expression
    right: Expression
    role: str = "equation"
    keyword: str = ""
    comment: str = ""
    rows: Sequence[int] | Ints = (0,)
    is_about_element: bool = False
    is_from_pattern: bool = False
    is_tie: bool = False

    @property
    def target(self) -> str:
        """The variable that is the whole left side, or ""."""
        return self.left.name if isinstance(self.left, Variable) else ""

    @cached_property
    def is_input(self) -> bool:
        """Whether the line gives its target a number, with a unit or without."""
        number = self.right.children[0] if isinstance(self.right, Quantity) else self.right
        return isinstance(number, Numeral) and bool(self.target) and self.role in ("equation", "values")

    @property
    def is_from_flag(self) -> bool:
        return self.left.origin.statement().source.name.startswith("--")

    @property
    def unit(self) -> Unit | None:
        """That in which the right side is typed, if it is one quantity."""
        return self.right.unit if isinstance(self.right, Quantity) else None

    @cached_property
    def parts(self) -> list[Expression]:
        return [*self.left.walk(), *self.right.walk()]

    def span(self, label: str = "") -> Span:
        return self.right.origin.statement().span(label=label)


class Lines:
    """Some lines, with what they say outright of each variable."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.all = list(lines)

    def __iter__(self) -> Iterator[Line]:
        return iter(self.all)

    @cached_property
    def values(self) -> dict[str, float]:
        """Of the inputs that are scalars, in SI."""
        return {line.target: value_of(line.right) for line in self if line.is_input and not line.is_about_element}

    @cached_property
    def definitions(self) -> dict[str, Line]:
        """A line that sets each variable. A range or a flag takes the place of the sheet's own number."""
        setters = [line for line in self if line.target and (line.role == "equation" or line.is_input)]
        return {line.target: line for line in sorted(setters, key=lambda line: line.is_input)}

    @cached_property
    def labels(self) -> dict[str, tuple[Unit, Line]]:
        """The unit that ends each variable's comment. One whose lines name different units has none."""
        labels: dict[str, tuple[Unit, Line]] = {}
        disputed = set()
        for line in self:
            if line.target and line.comment and (unit := split_label(line.comment)[1]):
                first = labels.setdefault(line.target, (unit, line))[0]
                if (first.dimension, first.scale, first.offset) != (unit.dimension, unit.scale, unit.offset):
                    disputed.add(line.target)
        return {name: label for name, label in labels.items() if name not in disputed}

    @cached_property
    def typed_units(self) -> list[Unit]:
        """Each unit that a number is typed in, in the sheet or in a column that it looks up."""
        parts = [part for line in self if line.role != "shown" for part in line.parts]
        units = [part.unit for part in parts if isinstance(part, Quantity)]
        columns = (part.result for part in parts if isinstance(part, Call) and part.result.is_column)
        return list(dict.fromkeys([*units, *(column.unit for column in columns if column.unit)]))

    def defined(self, expression: Expression) -> Expression:
        """What a variable is set to. Anything else stands for itself."""
        line = self.definitions.get(expression.name) if isinstance(expression, Variable) else None
        return line.right if line else expression

    def typed_unit(self, expression: Expression) -> Unit | None:
        """That of a quantity, or of a variable that is set to one."""
        value = self.defined(expression)
        return value.unit if isinstance(value, Quantity) else None


def equation_lines(system: System, equations: Sequence[EquationSet], merged: dict[str, str]) -> Iterator[Line]:
    """`merged` has the name that stands for each node of a typed-out mesh."""
    kinds = np.unique([merged.get(name, name) for name in system.names], return_inverse=True)[1] if merged else None
    rows_of = [(equation, rows) for equation in equations for rows in _like_rows(equation, kinds)]
    if len(rows_of) > MANY_NAMES and not system.sheet.has_units and not any(map(_may_need_absolute_zero, equations)):
        # There is little to learn from such a sheet but what its comments say, so a sample will do.
        commented = [(at, rows) for at, rows in rows_of[MANY_NAMES:] if at.origin.statement(int(rows[0])).comment]
        rows_of = [*rows_of[:MANY_NAMES], *commented[:_MOST_COMMENTS]]
    for equation, rows in rows_of:
        simplifier = Simplifier(system, int(rows[0]), merged)
        yield Line(
            simplifier.whole(equation.left),
            simplifier.whole(equation.right),
            comment="" if equation.is_tie else equation.origin.statement(int(rows[0])).comment,
            rows=rows,
            is_about_element=bool(equation.left.children),
            is_tie=equation.is_tie,
        )


def freed_lines(system: System, merged: dict[str, str]) -> Iterator[Line]:
    """An input that is freed keeps its unit and its comment. Its number is no longer of any account."""
    for line in equation_lines(system, system.freed_inputs, merged):
        if line.target in system.freed:
            yield replace(line, right=line.right if line.unit else line.left, role="hint", keyword=FREED)


def directive_lines(system: System, assignments: Iterable[Assignment], merged: dict[str, str]) -> Iterator[Line]:
    for said in assignments:
        left, right = map(Simplifier(system, 0, merged).whole, (said.subject, said.value))
        yield Line(left, right, said.role, said.keyword, "", (0,), said.is_about_element, said.is_from_pattern)


def section_lines(system: System, merged: dict[str, str]) -> Iterator[Line]:
    """A section's nodes are temperatures. Its coordinates, its dimensions and the points in it are lengths."""
    for section in system.sections:
        from ihtlike.system.expand.sections.bare_numbers import UNITS

        origin, simplifier = section.origin, Simplifier(system, 0, merged)
        absolute = Call(origin, (), section.name, (), Parameter(parse_unit("K"), temperature="absolute"))
        length = Call(origin, (), section.name, (), Parameter(parse_unit("m")))
        yield Line(Variable(origin, (), section.nodes), absolute, "hint")
        yield from (Line(Variable(origin, (), section.result(at)), length, "hint") for at in section.coordinates)
        lengths = [*(dimension.expression for dimension in section.dimensions), *chain(*section.answers.values())]
        yield from (Line(length, simplifier.whole(expression), "hint") for expression in lengths)
        for face in section.faces if section.heat_rate_unit else ():
            heat_rate = Call(face.origin, (), face.name, (), Parameter(parse_unit(section.heat_rate_unit or "")))
            yield Line(Variable(face.origin, (), section.result(face.name, "qin")), heat_rate, "hint")
        for key, law in (
            each for part in section.parts for each in part.laws.items() if each[0] in UNITS and not each[1].uses
        ):
            wanted = Call(law.origin, (), key, (), Parameter(parse_unit(UNITS[key])))
            yield Line(wanted, simplifier.whole(law.formula), "hint")


def _like_rows(equation: EquationSet, kinds: Ints | None) -> list[Ints]:
    """Sets of a form's rows that have the same kinds of variable and the same exponents."""
    count = len(equation.form.statements)
    if count == 1 or (kinds is None and count <= MANY_NAMES):
        return list(np.arange(count)[:, None])
    name_ids = (part.name_ids for part in variables_in(equation.left, equation.right) if part.name_ids is not None)
    columns: list[Any] = [ids if kinds is None else kinds[ids] for ids in name_ids]
    powers = (part for side in (equation.left, equation.right) for part in side.walk() if isinstance(part, Power))
    numbers = (part for power in powers for part in power.children[1].walk() if isinstance(part, Number))
    columns += [number.values for number in numbers if number.values is not None]
    if not (varying := [column for column in columns if (column != column[0]).any()]):
        return [np.arange(count)]
    return [rows for _, rows in grouped(np.unique(varying, axis=1, return_inverse=True)[1].ravel())]


def _may_need_absolute_zero(equation: EquationSet) -> bool:
    parts = [*equation.left.walk(), *equation.right.walk()]
    exponents = (getattr(part.children[1], "value", 0) for part in parts if isinstance(part, Power))
    return 4 in exponents or any(isinstance(part, LibraryCall) for part in parts)


def mesh_names(names: list[str]) -> dict[str, str]:
    """For each of the numbered names that come in hundreds, the first of its kind."""
    if len(names) <= MANY_NAMES:
        return {}
    stems = dict(zip(names, without_digits(names), strict=True))
    counts = Counter(stems.values())
    firsts: dict[str, str] = {}
    return {name: firsts.setdefault(stem, name) for name, stem in stems.items() if counts[stem] > MANY_NAMES}


def is_plain_number(expression: Expression) -> bool:
    """As 25 is, and 25/1000 is not."""
    return isinstance(expression, Numeral) and len(expression.numbers) == 1 and math.isfinite(expression.value)
