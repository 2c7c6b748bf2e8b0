"""The value of any expression at solved values, as a plot or a check needs it."""

from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.messages import fail, fail_unfinished
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.model.early import EarlyValues
from ihtlike.model.lowering import Lowering
from ihtlike.model.tape import Applied, ArrayElement, Constant, Picked, Scalar, Total, Value, arguments_first
from ihtlike.system.expressions import Expression
from ihtlike.system.names import near_names, subscript
from ihtlike.system.origins import Origin


@np.errstate(all="ignore")
def evaluated(
    expression: Expression, early: EarlyValues, variables: Variables, values: Floats
) -> tuple[Floats, ArrayLayout | None]:
    """`values` has a row for each variable. Whole arrays go element by element, and give a row for each element.

    Any other expression gives one row, and no layout.
    """
    lowering = Lowering(expression.origin, early)
    evaluation = _Evaluation(variables, values.reshape(len(values), -1))
    result = evaluation.of(lowering.lower(expression, lowering.frame()))
    count = len(evaluation.layout.positions) if evaluation.layout else 1
    return (result + np.zeros((count, evaluation.values.shape[1]))).reshape(count, *values.shape[1:]), evaluation.layout


@dataclass
class _Evaluation:
    """Each result has a row for each instance, and a column for each point."""

    variables: Variables
    values: Floats
    layout: ArrayLayout | None = None
    results: dict[Value, Floats] = field(default_factory=dict)

    def of(self, root: Value) -> Floats:
        for value in arguments_first(root, self.results.__contains__):
            self.results[value] = self._step(value)
        return self.results[root]

    def _step(self, value: Value) -> Floats:
        match value:
            case Constant():
                return value.values[:, None]
            case Applied():
                lifted = (value.scope.lift(self.results[argument], argument.scope) for argument in value.arguments)
                return np.asarray(value.operation(*np.broadcast_arrays(*lifted)))
            case Scalar():
                return self._whole(value.name, value.place)
            case Picked():
                return self.of(value.source)[value.positions]
            case Total():
                inner, outer = value.inner, value.scope
                terms = sum(sign * inner.lift(self.of(part), part.scope) for sign, part in value.parts)
                totals = np.zeros((outer.size, self.values.shape[1]))
                np.add.at(totals, np.broadcast_to(inner.lift(np.arange(outer.size), outer), inner.size), terms)
                return totals
        assert isinstance(value, ArrayElement)
        rows = value.index_table()
        layout = self.variables.arrays.get(value.name)
        cells = layout.cells_of(rows) if layout else np.full(len(rows), -1)
        if len(missing := np.flatnonzero((cells < 0) & (True if value.is_live is None else value.is_live))):
            self._fail_no_variable(value.name + subscript(list(map(str, rows[missing[0]]))), value.place)
        return self.values[cells]

    def _whole(self, name: str, place: Origin) -> Floats:
        if (cell := self.variables.cell(name)) is not None:
            return self.values[[cell]]
        if (own := self.variables.arrays.get(name)) is None:
            self._fail_no_variable(name, place)
        first = self.layout = self.layout or own
        if not np.array_equal(own.indices(), first.indices()):
            fail("directive", f"{own.name} and {first.name} do not have the same elements", place.span())
        return self.values[own.cells]

    def _fail_no_variable(self, name: str, place: Origin) -> NoReturn:
        advice = near_names(name, [*self.variables.scalars, *self.variables.arrays])
        fail_unfinished("directive", f"no variable is called {name}", place.span(), help=advice, names=[name])
