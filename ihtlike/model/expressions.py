"""Whole equations in sympy, in the user's own names. These are for reading; the solver uses the kernels."""

import math
from typing import Any

import numpy as np
import sympy

from ihtlike.arrays import Ints
from ihtlike.library.operation import Operation
from ihtlike.model.model import Model
from ihtlike.symbolic.derivation import ARGUMENTS, expression


class Expressions:
    """The residuals, left side minus right, of the equations that are not inputs, in the order of their lines."""

    def __init__(self, model: Model) -> None:
        self._model = model
        hidden = [run for run in model.runs if run.is_hidden]
        sums = [equation for run in hidden for equation in range(run.first, run.first + run.scope.size)]
        # Hidden variables and their equations are numbered in step.
        self._sums = dict(zip(range(model.variables.visible, model.variables.count), sums, strict=True))
        shown = np.setdiff1d(np.arange(model.equation_count), [*sums, *model.inputs.equations]).tolist()
        self.equations = sorted(shown, key=lambda equation: model.statement(equation)[0].line)
        self.residuals = [self._residual(equation) for equation in self.equations]

    def derivatives(self, unknowns: Ints) -> dict[tuple[int, int], Any]:
        """The Jacobian's entries by row and column, leaving out those that are zero by structure."""
        column_of = {symbol(self._model.variables.name(cell)): at for at, cell in enumerate(unknowns.tolist())}
        return {
            (row, column_of[variable]): residual.diff(variable)
            for row, residual in enumerate(self.residuals)
            for variable in residual.free_symbols & column_of.keys()
        }

    def _residual(self, equation: int, leaving_out: int = -1) -> Any:
        terms = []
        for group, members in self._model.terms_of(np.array([equation])):
            for term in members.tolist():
                if (cells := group.cells(term)) != [leaving_out]:
                    values = [self._leaf(cell) for cell in cells]
                    for operation, arguments in group.shape.steps:
                        values.append(_apply(operation, [values[argument] for argument in arguments]))
                    terms.append(int(group.signs[term]) * values[-1])
        return sympy.Add(*terms)

    def _leaf(self, cell: int) -> Any:
        if cell in self._sums:
            return -self._residual(self._sums[cell], leaving_out=cell)
        if cell < self._model.variables.count:
            return symbol(self._model.variables.name(cell))
        value = float(self._model.cells[cell])
        if value == math.pi:
            return sympy.pi
        return sympy.Integer(int(value)) if value.is_integer() and abs(value) < 1e15 else sympy.Float(value)


def symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


def _apply(operation: Operation, arguments: list[Any]) -> Any:
    if not operation.formula:
        return sympy.Function(operation.name, real=True)(*arguments)
    if operation.name in ("^", "exp", "sinh", "cosh") and arguments[-1].is_number and not abs(arguments[-1]) < 100:
        # sympy would work out every digit of 9^9^9^9.
        with np.errstate(all="ignore"):
            if all(argument.is_number for argument in arguments):
                return sympy.Float(operation(*(np.float64(complex(argument).real) for argument in arguments)))
        arguments[-1] = sympy.Float(arguments[-1])
    if operation.name in ("min", "max", "if") and not all(part.is_comparable for part in arguments if part.is_number):
        return sympy.nan
    return expression(operation.formula).xreplace(dict(zip(ARGUMENTS, arguments, strict=False)))
