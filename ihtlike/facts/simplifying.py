"""One row of a resolved expression, with only what bears on its unit: sums, products, powers and signatures.

An expression of a kind that is not listed here has no known unit, and its parts are checked all the same.
"""

from collections.abc import Mapping
from dataclasses import replace

from ihtlike import limits
from ihtlike.facts import signatures
from ihtlike.facts.algebra import Numeral, value_of
from ihtlike.facts.signatures import PURE_NUMBER, Call, Parameter
from ihtlike.library.mathematics import find_operation
from ihtlike.system import expressions as resolved
from ihtlike.system.expressions import Expression, Number, Power, Product, Quantity, Sum, Variable
from ihtlike.system.origins import Origin
from ihtlike.system.system import System

# A longer run of bare numbers is data, and no constant.
_MOST_NUMBERS = 200


class Simplifier:
    """`merged` has the name that stands for each node of a typed-out mesh."""

    def __init__(self, system: System, row: int, merged: Mapping[str, str]) -> None:
        self._system, self._row, self._merged = system, row, merged
        self._done: dict[Expression, Expression] = {}
        # How many parts each has as a tree. Functions that nest can make that far more than it has as a graph.
        self._sizes: dict[Expression, int] = {}

    def whole(self, expression: Expression) -> Expression:
        try:
            return self._simple(expression)
        except RecursionError:
            return Expression(expression.origin.at(self._row), ())

    def _simple(self, expression: Expression) -> Expression:
        if expression not in self._done:
            simple = self._simplified(expression, expression.origin.at(self._row))
            self._sizes[simple] = 1 + sum(self._sizes.get(child, 1) for child in simple.children)
            self._done[expression] = Expression(simple.origin, ()) if self._sizes[simple] > limits.EXPANSION else simple
        return self._done[expression]

    def _each(self, expression: Expression) -> tuple[Expression, ...]:
        return tuple([self._simple(child) for child in expression.children])

    def _simplified(self, expression: Expression, origin: Origin) -> Expression:
        # The temperature at a point of a section is a weighted mean of its nodes'.
        for section in (section for section in self._system.sections if expression in section.answers):
            return Variable(origin, (), section.nodes)
        match expression:
            case resolved.Rate():
                changes = (_change_in(self._simple(part)) for part in (expression.state, expression.time))
                return Product(origin, tuple(changes), (1, -1))
            case resolved.EndValue():
                return self._simple(expression.of)
            case Variable(name_ids=name_ids):
                name = expression.name if name_ids is None else self._system.names[name_ids[self._row]]
                return Variable(origin, (), self._merged.get(name, name))
            case Number(values=values):
                value = expression.value if values is None else float(values[self._row])
                return Numeral(origin, (), value, (Number(origin, (), value),))
            case resolved.PlainNumber(quantity=quantity, unit=unit):
                return Call(origin, (self._simple(quantity),), "number", (Parameter(unit),), PURE_NUMBER)
            case Sum() | Product() | Power():
                return _folded(replace(expression, origin=origin, children=self._each(expression)))
            case Quantity():
                return Quantity(origin, self._each(expression), expression.unit)
            case resolved.FunctionCall():
                return self._simple(expression.children[0])
            case resolved.Application() if expression.operation.name == "sqrt":
                return _folded(Power(origin, (*self._each(expression), Numeral(origin, (), 0.5, ()))))
            case resolved.Integral(children=(integrand, resolved.Range() as extent)):
                change = self._bind(extent.index, extent.children, origin)
                return Product(origin, (self._simple(integrand), change), (1, 1))
            case resolved.Derivative(children=(body, point)):
                change = self._bind(expression.index, (point,), origin)
                return Product(origin, (_change_in(self._simple(body)), change), (1, -1))
            case resolved.Reduction(children=(term, *_)):
                return Call(origin, (self._simple(term),), expression.name, *signatures.alike(1))
        return self._call(expression, origin, self._each(expression))

    def _call(self, expression: Expression, origin: Origin, children: tuple[Expression, ...]) -> Expression:
        match expression:
            case resolved.Application(operation=operation) if find_operation(operation.name):
                return Call(origin, children, operation.name, *signatures.of_operation(operation.name, len(children)))
            case resolved.LibraryCall(function=function):
                parameters, result = signatures.of_declaration(function)
                if isinstance(expression.body, resolved.Lookup):
                    parameters, result = self._of_lookup(expression, (*parameters, result))
                return Call(origin, children, function.name, parameters, result)
            case resolved.Comparison():
                return Call(origin, children, "the comparison", *signatures.alike(2, PURE_NUMBER))
            case resolved.Choice():
                return Call(origin, children, "if", *signatures.CHOICE)
            case resolved.Index(unit=unit):
                return Call(origin, (), expression.name, (), Parameter(unit) if unit else PURE_NUMBER)
        return Expression(origin, children)

    def _of_lookup(self, call: resolved.LibraryCall, declared: tuple[Parameter, ...]) -> signatures.Signature:
        # Imported late, so that a sheet with no table starts no slower.
        from ihtlike.system.table_calls import table_units

        units, is_applied = table_units(call, self._system.sheet) or {}, self._system.sheet.has_units
        columns = {name: signatures.of_column(unit, is_applied) for name, unit in units.items()}
        *parameters, result = map(columns.get, (*call.function.parameters, ""), declared)
        return tuple(parameters), result

    def _bind(self, index: resolved.Index, ends: tuple[Expression, ...], origin: Origin) -> Expression:
        """Lets the variable of an integral or a derivative stand for its limits, and gives a change in it."""
        finite = tuple(end for end in map(self._simple, ends) if abs(value_of(end)) != float("inf"))
        self._done[index] = Call(origin, finite, "the range", *signatures.alike(len(finite)))
        return _change_in(self._done[index])


def _change_in(expression: Expression) -> Expression:
    """A small change in a quantity, which has its unit, and is a difference even where that is a temperature."""
    return Sum(expression.origin, (expression, expression), (1, -1))


def _folded(expression: Expression) -> Expression:
    """Arithmetic on bare numbers is one bare number."""
    numerals = [child for child in expression.children if isinstance(child, Numeral)]
    if len(numerals) < len(expression.children):
        return expression
    numbers = tuple(number for numeral in numerals for number in numeral.numbers)
    return Numeral(expression.origin, (), value_of(expression), numbers[:_MOST_NUMBERS])
