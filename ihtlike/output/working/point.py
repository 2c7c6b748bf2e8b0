"""The solved point that the working is about: the value of any expression there, and its text with the numbers in."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.messages import WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.output.values import format_value
from ihtlike.output.working.lines import is_own_function
from ihtlike.system.expressions import Variable
from ihtlike.system.names import subscript

_STAND_FOR_VARIABLES = ("der", "initial", "final")
_DIGITS = (6, 8, 10, 12, 15)
# A reader who works out a line of numbers gets the result to this share.
_AGREEMENT = 1e-4


class Point(Mapping[str, float]):
    """The variables' values in SI, by name."""

    def __init__(self, results: Table, digits: int | None = None) -> None:
        """With `digits`, the values are those that a reader sees."""
        assert results.worked is not None
        self.results, self.model, self._digits = results, results.plan.model, digits
        self.cells, self.methods = results.worked.cells, results.worked.methods
        self._early = EarlyValues(self.model.system, self)

    def __getitem__(self, name: str) -> float:
        if (cell := self.model.variables.cell(name)) is None:
            raise KeyError(name)
        value = float(self.cells[cell])
        return value if self._digits is None else float(f"{value:.{self._digits}g}")

    def __iter__(self) -> Iterator[str]:
        return map(self.model.variables.name, range(len(self)))

    def __len__(self) -> int:
        return self.model.variables.visible

    @np.errstate(all="ignore")
    def value(self, form: Form, node: syntax.Node) -> float:
        """NaN if it has none by itself, as where it holds the index of a sum."""
        try:
            values = self._early.values(self.model.system.expression(form, node))
        except WorksheetError:
            return math.nan
        return math.nan if values is None else float(values[0])

    def variable_at(self, form: Form, node: syntax.Node) -> str:
        """The name of the variable that a node stands for, or ""."""
        is_call = isinstance(node, syntax.Call) and node.name.lower() in _STAND_FOR_VARIABLES
        if not (is_call or isinstance(node, syntax.Name | syntax.Element)):
            return ""
        try:
            variable = self.model.system.expression(form, node)
            if not isinstance(variable, Variable):
                return ""
            indices = [self._early.values(index) for index in variable.children]
        except WorksheetError:
            return ""
        name = variable.name + subscript(["?" if index is None else f"{index[0]:.0f}" for index in indices])
        cell = self.model.variables.cell(name)
        return "" if cell is None else self.model.variables.name(cell)

    def text(self, form: Form, node: syntax.Node) -> str:
        """The string that a node is, or that it names. Otherwise ""."""
        if isinstance(node, syntax.Name):
            system = self.model.system
            return system.texts.get(system.origin(form, node).namespace.qualified(node.name), "")
        return node.value if isinstance(node, syntax.Text) else ""

    def with_enough_digits(self, form: Form, node: syntax.Node) -> str:
        """`with_numbers`, such that the numbers give the result even where two of them nearly cancel."""
        exact = self.value(form, node)
        for digits in _DIGITS:
            if math.isclose(Point(self.results, digits).value(form, node), exact, rel_tol=_AGREEMENT):
                return self.with_numbers(form, node, digits)
        return self.with_numbers(form, node)

    def with_numbers(self, form: Form, node: syntax.Node, digits: int = _DIGITS[0]) -> str:
        code, parts, done = form.statements[0].code, [], node.start
        for part, value in self._numbers(form, node, frozenset()):
            text = format_value(value, digits)
            is_raised = code[part.end :].lstrip().startswith(("^", "**")) and "e" in text
            is_alone = code[: part.start].rstrip()[-1:] in "(,=" and code[part.end :].lstrip()[:1] in "),"
            parts += [code[done : part.start], f"({text})" if is_raised or (value < 0 and not is_alone) else text]
            done = part.end
        return " ".join("".join([*parts, code[done : node.end]]).split())

    def _numbers(self, form: Form, node: syntax.Node, bound: frozenset[str]) -> Iterator[tuple[syntax.Node, float]]:
        is_free = not any(isinstance(part, syntax.Name) and part.name in bound for part in node.walk())
        # A formula that has a unit after it keeps that unit, and `number(T, [°F])` becomes its number.
        has_names = any(isinstance(part, syntax.Name | syntax.Element) for part in node.walk())
        is_typed = isinstance(node, syntax.Quantity) and not has_names
        is_plain = isinstance(node, syntax.Call) and node.name == "number" and not is_own_function(form, node.name)
        is_number = is_typed or (is_free and (is_plain or self.variable_at(form, node)))
        if is_number and math.isfinite(value := self.value(form, node)):
            yield node, value
        elif not isinstance(node, syntax.Element):
            own = {child.name for child in node.children if isinstance(child, syntax.Range)}
            if isinstance(node, syntax.Call) and node.name.lower() == "derivative":
                own.update(node.keys)
            for at, child in enumerate(node.children):
                yield from self._numbers(form, child, bound if at else bound | own)
