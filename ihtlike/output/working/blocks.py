"""How each block of equations is worked: by its formula, as a linear system, or numerically with a check."""

import math
from collections.abc import Iterator

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.diagnosis.places import sides
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.library.declarations import PURE_NUMBER, Declaration, find_declaration
from ihtlike.library.substances import source_of
from ihtlike.messages import listing, natural_key, number
from ihtlike.numerics.tolerances import CONVERGED_STEP
from ihtlike.output.values import format_value
from ihtlike.output.working.items import Formula, Item
from ihtlike.output.working.lines import WorkedLine, is_own_function, key_of
from ihtlike.output.working.ordering import Group
from ihtlike.output.working.point import Point
from ihtlike.output.working.readings import names_of, value_of, values_of
from ihtlike.output.working.rearranging import rearranged
from ihtlike.solver.assembly import BlockProblem, BlockSystem, points_in
from ihtlike.units.parser import unit_or_none

_MOST_LINES = 40
_LONGEST_STATEMENT = 2000
_METHODS = {
    "hybr": "Powell's hybrid method (scipy.optimize.root)",
    "lm": "the Levenberg-Marquardt method (scipy.optimize.root)",
    "bracketing": "bracketing",
}


class BlockWriter:
    def __init__(self, point: Point) -> None:
        self._point, self._plan, self._model = point, point.results.plan, point.model

    def items(self, group: Group, unknowns: Ints) -> Iterator[Item]:
        line, is_found = group.lines[0], bool(np.isfinite(self._point.cells[unknowns]).all())
        is_single = len(unknowns) == len(group.lines) == 1 and line.is_one_equation
        is_short = is_single and len(line.code) <= _LONGEST_STATEMENT
        if is_short and is_found and (items := self._closed_form(line, int(unknowns[0]))):
            yield from items
            return
        yield from _equations(group)
        is_small = len(group.blocks) == len(group.blocks[0]) == 1 and group.largest <= _MOST_LINES
        if not is_found:
            yield self._why_not(group)
        elif group.is_linear and is_small and 1 < len(unknowns) == group.largest:
            yield "With the numbers put in, these are linear:"
            yield from self._linear(group.equations)
            yield "They give:"
        elif group.largest > 1 or not group.is_linear:
            yield self._method(group, unknowns)
        yield from values_of(self._point, unknowns)
        if is_found:
            yield from self._library_calls(group.lines[:_MOST_LINES])
            yield from () if group.is_linear else self._checks(group.equations)

    def _closed_form(self, line: WorkedLine, cell: int) -> list[Item]:
        """Empty if there is none."""
        point, form, name = self._point, line.form, self._model.variables.name(cell)
        left, right = form.tree.children
        items: list[Item] = [formula_of(line.code)]
        is_explicit = point.variable_at(form, left) == name
        if is_explicit and all(point.variable_at(form, node) != name for node in right.walk()):
            solved, node, head = form, right, form.text(left)
        elif found := rearranged(point, line, name):
            head = next(form.text(node) for node in form.tree.walk() if point.variable_at(form, node) == name)
            solved, node = found, found.tree
            items.append(Formula(f"{head} = {solved.text(node)}"))
        else:
            return []
        numbers = point.with_enough_digits(solved, node)
        if numbers not in (solved.text(node), format_value(point[name])):
            items.append(Formula(f"{head} = {numbers}", continues=True))
        return [
            *items,
            value_of(point, cell, continues=True),
            *self._library_calls([line]),
        ]

    def _method(self, group: Group, unknowns: Ints) -> str:
        methods = self._point.methods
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
        # A key only passes a value on.
        shown = [at for at in sample.tolist() if not (model.run_of(at).is_hidden or key_of(model.run_of(at).form))]
        # A formula's left side is among the answers already.
        balances = [at for at in shown if model.left_sides[at] not in unknowns[:_MOST_LINES]]
        for equation in sorted(balances or shown, key=lambda at: (model.statement(at)[0].line, at)):
            statement, indices = model.statement(equation)
            left, right = (number(side, 6) for side in self._sides(equation))
            path = model.run_of(equation).equations.origin.namespace.path
            where = (
                f"line {statement.line + 1}" + (f" in {path}" if path else "") + (f" at {indices}" if indices else "")
            )
            yield f"Check, {where}: the left side is {left}, and the right side is {right}."

    def _sides(self, equation: int) -> tuple[float, float]:
        """Where the terms of a side cancel, what rounding leaves of them is given as zero."""
        unknown, cells = self._plan.unknown_of[[equation]], self._point.cells[:, None]
        system = BlockSystem(self._model, np.array([[equation]]), unknown[None])
        size = BlockProblem.unbounded(system, cells).evaluate(points_in(system, cells)).term_sizes[0, 0]
        left, right = (
            0.0 if abs(side) <= CONVERGED_STEP * size else side for side in sides(self._model, cells[:, 0], equation)
        )
        return left, right

    def _why_not(self, group: Group) -> str:
        used = np.setdiff1d(self._plan.variables_in(group.equations), self._plan.unknown_of[group.equations])
        if lacking := names_of(self._point, used[np.isnan(self._point.cells[used])]):
            return f"This needs {listing(lacking)}, which {'was' if len(lacking) == 1 else 'were'} not found."
        return "No solution was found."

    def _library_calls(self, lines: list[WorkedLine]) -> Iterator[str]:
        """Calls that have one source are named together."""
        by_source: dict[str, dict[str, None]] = {}
        for line in lines:
            form, has_values = line.form, line.is_one_equation
            for call, function in _library_calls_in(form):
                source, first = "; ".join(function.said("Source")), call.children[0]
                is_of_a_substance = function.topic == "Properties" and function.parameters[1:] == ("T",)
                if is_of_a_substance and (substance := self._point.text(form, first)):
                    source = source_of(substance, form.span(call))
                subject = call.name
                # The value of a whole side is plain already, and that of a node's balance is only rounding.
                is_a_part = has_values and call not in form.tree.children
                if is_a_part and math.isfinite(value := self._point.value(form, call)):
                    unit = unit_or_none(function.unit) if function.unit != PURE_NUMBER else None
                    shown = unit.from_si(value) if unit and self._model.sheet.has_units else value
                    subject = f"{self._point.with_numbers(form, call)} = {format_value(shown)} {unit or ''}".rstrip()
                by_source.setdefault(source, {})[subject] = None
        return (f"{', '.join(subjects)}. Source: {source}." for source, subjects in by_source.items())


def _library_calls_in(form: Form) -> Iterator[tuple[syntax.Call, Declaration]]:
    calls = (node for node in form.tree.walk() if isinstance(node, syntax.Call))
    for call in calls:
        if not is_own_function(form, call.name) and (function := find_declaration(call.name)):
            yield call, function


def formula_of(code: str, kind: str = "equation", depth: int = 0) -> Formula:
    return Formula(" ".join(code[:_LONGEST_STATEMENT].split()) + " ..." * (len(code) > _LONGEST_STATEMENT), kind, depth)


def _equations(group: Group) -> Iterator[Formula | str]:
    """Each line once, inside its loops. The lines of a use or a case come under its name."""
    open_loops: tuple[Form, ...] = ()
    by_path: dict[str, dict[object, WorkedLine]] = {}
    for line in group.lines[:_MOST_LINES]:
        by_path.setdefault(line.namespace.path, {})[line.statement, line.code] = line
    for path in sorted(by_path, key=lambda path: not path):
        if any(by_path):
            yield f"In {path or 'the sheet'}:"
            open_loops = ()
        for line in by_path[path].values():
            for depth, loop in enumerate(line.loops):
                if loop not in open_loops:
                    yield Formula(_heading_of(loop), "loop" if loop.statements[0].kind == "loop" else "if_block", depth)
            yield formula_of(line.code, depth=len(line.loops))
            open_loops = line.loops
    if len(group.lines) > _MOST_LINES:
        yield f"There are {len(group.lines) - _MOST_LINES:,} more equations."


def _heading_of(loop: Form) -> str:
    """A `for` line, or a branch of an `if` as a condition of its own."""
    if loop.statements[0].kind == "loop":
        return " ".join(loop.statements[0].code.split())
    (where,) = loop.tree.children
    assert isinstance(where, syntax.Where)
    condition = loop.text(where.children[0])
    return f"if {condition}" if where.holds else f"if not ({condition})"
