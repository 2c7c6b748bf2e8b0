"""What each step of the working says. Formulas are in the worksheet's own language, and are laid out elsewhere."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Bools, Ints
from ihtlike.diagnosis.places import sides
from ihtlike.engine.table import Table
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.statements import Statement
from ihtlike.library.declarations import PURE_NUMBER, find_declaration
from ihtlike.library.substances import source_of
from ihtlike.messages import counted, listing, natural_key, number
from ihtlike.output.selection import Show, patterns_in
from ihtlike.output.values import format_value
from ihtlike.output.working.ordering import Group, groups_of
from ihtlike.output.working.point import Point
from ihtlike.output.working.rearranging import rearranged
from ihtlike.solver.assembly import BlockProblem, BlockSystem
from ihtlike.system.names import is_internal
from ihtlike.units.parser import unit_or_none
from ihtlike.units.spelling import si_unit

_MOST_STEPS, _MOST_LINES, _MOST_VALUES, _MOST_ELEMENTS = 300, 40, 60, 12
_LONGEST_STATEMENT = 2000
_METHODS = {
    "hybr": "Powell's hybrid method (scipy.optimize.root)",
    "lm": "the Levenberg-Marquardt method (scipy.optimize.root)",
    "bracketing": "bracketing",
}


@dataclass(frozen=True)
class Formula:
    """`kind` is the statement's: an equation, a function or a loop. One that `continues` has the left side above it."""

    code: str
    kind: str = "equation"
    depth: int = 0
    continues: bool = False


@dataclass(frozen=True)
class Value:
    name: str
    reading: str
    comment: str = ""
    continues: bool = False


@dataclass
class Step:
    """An item that is a `str` is a sentence."""

    title: str
    items: list[Formula | Value | str] = field(default_factory=list)


def steps_of(results: Table, show: Show = None) -> list[Step]:
    """With `show`, only what those variables depend on. A study is worked out at one of its rows."""
    if results.worked is None:
        return []
    return _Working(results, Point(results.plan.model, results.worked.cells)).steps(show)


class _Working:
    def __init__(self, results: Table, point: Point) -> None:
        self._results, self._point, self._plan, self._model = results, point, results.plan, results.plan.model

    def steps(self, show: Show) -> list[Step]:
        is_wanted = self._wanted(show)
        groups, has_more = groups_of(self._plan, is_wanted, _MOST_STEPS)
        steps = [self._given(is_wanted, groups)]
        for at, group in enumerate(groups, 1):
            unknowns = self._plan.unknown_of[group.equations]
            unknowns = np.sort(unknowns[unknowns < self._model.variables.visible])
            lines = listing([str(statement.line + 1) for statement, _ in group.lines], most=3)
            title = f"{at}. {listing(self._names(unknowns), most=4)}, from line{'s' * (len(group.lines) > 1)} {lines}"
            steps.append(Step(title, list(self._items(group, unknowns))))
        if has_more:
            steps[-1].items.append("The later steps are left out. Choose a result to see only what it depends on.")
        return [step for step in steps if step.items]

    def _wanted(self, show: Show) -> Bools:
        plan, patterns = self._plan, patterns_in(show)
        is_wanted = np.full(self._model.variables.count, not patterns)
        for cells in map(self._model.variables.matching, patterns):
            equations = plan.equation_of[cells]
            is_wanted[cells] = is_wanted[plan.upstream(equations[equations >= 0])] = True
        return is_wanted

    def _given(self, is_wanted: Bools, groups: list[Group]) -> Step:
        results, sheet, step = self._results, self._model.sheet, Step("Given")
        if results.axes:
            where = ", ".join(f"{name} = {sheet.reading(name, self._point[name], 6)}" for name in results.axes)
            step.items.append(f"This is the working at {where}. The other rows follow in the same way.")
        if states := [
            name for name in self._names(self._plan.supplied) if name not in results.axes and not is_internal(name)
        ]:
            step.items.append(f"The integration gives {listing(states)}.")
        if results.chosen:
            step.items.append(f"The study has found {listing(results.chosen)}, taken as given here.")
        if sheet.has_units:
            step.items.append("Numbers are put into the formulas in SI units, with temperatures in kelvin.")
        step.items += self._values(np.flatnonzero(self._plan.is_given & is_wanted))
        code = " ".join(statement.code for group in groups for statement, _ in group.lines[:_MOST_LINES])
        for name, form in reversed(sheet.functions.items()):
            code += form.statements[0].code if f"{name}(" in code else ""
        step.items += [_formula(form.statements[0]) for name, form in sheet.functions.items() if f"{name}(" in code]
        return step

    def _names(self, cells: Ints) -> list[str]:
        """With an array named once, if more than one of its elements is among them."""
        variables, numbers = self._model.variables, self._model.variables.array_numbers(cells)
        names = [variables.name(cell) for cell in cells[numbers == 0].tolist()]
        for at, name in enumerate(variables.arrays, 1):
            if len(own := cells[numbers == at]):
                names.append(name if len(own) > 1 else variables.name(int(own[0])))
        return sorted(names, key=natural_key)

    def _value(self, cell: int, continues: bool = False) -> Value:
        name, value = self._model.variables.name(cell), float(self._point.cells[cell])
        unit = self._model.sheet.unit_of(name)
        reading = "not found" if math.isnan(value) else f"{format_value(unit.from_si(value))} {unit}".rstrip()
        if continues and not unit.is_si:
            reading = f"{format_value(value)} {si_unit(unit.dimension)}".rstrip() + f" = {reading}"
        return Value(name, reading, self._results.description(name), continues)

    def _values(self, cells: Ints) -> Iterator[Value | str]:
        variables, numbers = self._model.variables, self._model.variables.array_numbers(cells)
        scalars = sorted(cells[numbers == 0].tolist(), key=lambda cell: natural_key(variables.name(cell)))
        yield from map(self._value, scalars[:_MOST_VALUES])
        if len(scalars) > _MOST_VALUES:
            yield f"There are {len(scalars) - _MOST_VALUES:,} more."
        for at, name in enumerate(variables.arrays, 1):
            own, unit = cells[numbers == at], self._model.sheet.unit_of(name)
            if len(own) <= _MOST_ELEMENTS:
                yield from map(self._value, own.tolist())
            else:
                low, high = (
                    format_value(unit.from_si(float(end.reduce(self._point.cells[own])))) for end in (np.fmin, np.fmax)
                )
                extent = (low if low == high else f"{low} to {high}") + f" {unit}".rstrip()
                yield Value(name, extent, f"{self._results.description(name)} ({counted(len(own), 'value')})".lstrip())

    def _items(self, group: Group, unknowns: Ints) -> Iterator[Formula | Value | str]:
        (statement, loops), is_found = group.lines[0], bool(np.isfinite(self._point.cells[unknowns]).all())
        is_single = len(unknowns) == len(group.lines) == 1 and not loops and len(statement.code) <= _LONGEST_STATEMENT
        if is_single and is_found and (items := self._closed_form(Form.of(statement), int(unknowns[0]))):
            yield from items
            return
        yield from _equations(group)
        is_small = len(group.blocks) == len(group.blocks[0]) == 1 and group.largest <= _MOST_LINES
        if not is_found:
            yield "No solution was found."
        elif group.is_linear and is_small and 1 < len(unknowns) == group.largest:
            yield "With the numbers put in, these are linear:"
            yield from self._linear(group.equations)
            yield "They give:"
        elif group.largest > 1 or not group.is_linear:
            yield self._method(group, unknowns)
        yield from self._values(unknowns)
        if is_found:
            for statement, loops in group.lines[:_MOST_LINES]:
                yield from self._library_calls(Form.of(statement), has_values=not loops)
            yield from () if group.is_linear else self._checks(group.equations)

    def _closed_form(self, form: Form, cell: int) -> list[Formula | Value | str]:
        """Empty if there is none."""
        point, name = self._point, self._model.variables.name(cell)
        left, right = form.tree.children
        items: list[Formula | Value | str] = [_formula(form.statements[0])]
        is_explicit = point.variable_at(form, left) == name
        if is_explicit and all(point.variable_at(form, node) != name for node in right.walk()):
            solved, node, head = form, right, form.text(left)
        elif found := rearranged(point, form, name):
            head = next(form.text(node) for node in form.tree.walk() if point.variable_at(form, node) == name)
            solved, node = found, found.tree
            items.append(Formula(f"{head} = {solved.text(node)}"))
        else:
            return []
        numbers = point.with_numbers(solved, node)
        if numbers not in (solved.text(node), format_value(point[name])):
            items.append(Formula(f"{head} = {numbers}", continues=True))
        return [
            *items,
            self._value(cell, continues=True),
            *self._library_calls(form, has_values=not isinstance(right, syntax.Call)),
        ]

    def _method(self, group: Group, unknowns: Ints) -> str:
        assert self._results.worked is not None
        methods = self._results.worked.methods
        method = _METHODS.get(
            next((methods[at] for at in unknowns[:1000].tolist() if at in methods), ""), "Newton's method"
        )
        count = sum(map(len, group.blocks))
        subject = (
            "This is solved numerically"
            if group.largest == 1
            else f"These {group.largest:,} equations are solved together"
        )
        how = "as a linear system" if group.is_linear else f"by {method}"
        return f"{subject}, {how}" + (f", in each of {count:,} passes:" if count > 1 else ":")

    def _linear(self, equations: Ints) -> Iterator[Formula]:
        name_of = self._model.variables.name
        unknowns = np.array(
            sorted(self._plan.unknown_of[equations].tolist(), key=lambda cell: natural_key(name_of(cell)))
        )
        in_order = np.array(sorted(equations.tolist(), key=lambda at: (self._model.statement(at)[0].line, at)))
        problem = BlockProblem.unbounded(
            BlockSystem(self._model, in_order[None], unknowns[None]), self._point.cells[:, None]
        )
        at_zero = problem.evaluate(np.zeros((1, len(unknowns))))
        for row, rest in zip(at_zero.dense()[0].tolist(), at_zero.residual[0].tolist(), strict=True):
            terms = [
                ("- " if factor < 0 else "+ ") + f"{number(abs(factor), 6)}*" * (abs(factor) != 1) + name_of(cell)
                for factor, cell in zip(row, unknowns.tolist(), strict=True)
                if factor
            ]
            left = " ".join(terms).removeprefix("+ ")
            yield Formula(f"{'-' + left[2:] if left[:1] == '-' else left} = {number(-rest, 6)}")

    def _checks(self, equations: Ints) -> Iterator[str]:
        """Of a large block, a few that are spread over it."""
        model, sample = self._model, equations if len(equations) <= _MOST_LINES else equations[:: len(equations) // 3]
        unknowns = self._plan.unknown_of[equations]
        shown = [at for at in sample.tolist() if not model.run_of(at).is_hidden]
        # A formula's left side is among the answers already.
        balances = [at for at in shown if model.left_sides[at] not in unknowns[:_MOST_LINES]]
        for equation in sorted(balances or shown, key=lambda at: (model.statement(at)[0].line, at)):
            statement, indices = model.statement(equation)
            left, right = (number(side, 6) for side in sides(model, self._point.cells, equation))
            where = f"line {statement.line + 1}" + (f" at {indices}" if indices else "")
            yield f"Check, {where}: the left side is {left}, and the right side is {right}."

    def _library_calls(self, form: Form, has_values: bool) -> Iterator[str]:
        calls = (node for node in form.tree.walk() if isinstance(node, syntax.Call))
        for call in {form.text(call): call for call in calls}.values():
            if call.name in self._model.sheet.functions or not (function := find_declaration(call.name)):
                continue
            subject = call.name
            if has_values and math.isfinite(value := self._point.value(form, call)):
                unit = unit_or_none(function.unit) if function.unit != PURE_NUMBER else None
                shown = unit.from_si(value) if unit and self._model.sheet.has_units else value
                subject = f"{self._point.with_numbers(form, call)} = {format_value(shown)} {unit or ''}".rstrip()
            source, first = "; ".join(function.said("Source")), call.children[0]
            if function.topic == "Properties" and function.parameters[1:] == ("T",) and isinstance(first, syntax.Text):
                source = source_of(first.value, form.span(call))
            yield f"{subject}. Source: {source}."


def _formula(statement: Statement, depth: int = 0) -> Formula:
    code = " ".join(statement.code[:_LONGEST_STATEMENT].split())
    return Formula(code + " ..." * (len(statement.code) > _LONGEST_STATEMENT), statement.kind, depth=depth)


def _equations(group: Group) -> Iterator[Formula | str]:
    open_loops: tuple[Form, ...] = ()
    for statement, loops in group.lines[:_MOST_LINES]:
        yield from (_formula(loop.statements[0], depth) for depth, loop in enumerate(loops) if loop not in open_loops)
        yield _formula(statement, len(loops))
        open_loops = loops
    if len(group.lines) > _MOST_LINES:
        yield f"There are {len(group.lines) - _MOST_LINES:,} more equations."
