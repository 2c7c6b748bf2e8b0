"""Expressions to values. Loops become index arithmetic, and each step becomes an operation on whole arrays."""

from collections import ChainMap
from collections.abc import Hashable, Sequence
from functools import reduce

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Floats, Ints, collapse, pick
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, NEGATE, POWER, SUBTRACT, Operation
from ihtlike.messages import fail, number
from ihtlike.model.choices import choice
from ihtlike.model.clauses import enter
from ihtlike.model.frames import Early, Frame
from ihtlike.model.reductions import reduction
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Applied, ArrayElement, Constant, Scalar, Total, Value
from ihtlike.system.expressions import (
    Application,
    Choice,
    Clause,
    Derivative,
    EndValue,
    Expression,
    FunctionCall,
    Integral,
    LibraryCall,
    Lookup,
    Number,
    Power,
    Product,
    Quantity,
    Rate,
    Reduction,
    StateProperty,
    Sum,
    Text,
    Variable,
)
from ihtlike.system.origins import Origin
from ihtlike.units.unit import Unit

_LONG_SUM = 40
_LARGEST_INDEX = 10**9
# An index such as L/dx is a whole number but for its rounding.
_WHOLE_NUMBER_ATOL = 1e-9


class Lowering:
    """Lowers the expressions of one form, or of one `row` of it. Equal subexpressions become one value.

    `rates` has the state and the time of each Der(), and `at_ends` what each initial() and final() is of.
    """

    def __init__(self, origin: Origin, early: Early, row: int | None = None, *, is_surveying: bool = False) -> None:
        self.early, self.is_surveying = early, is_surveying
        self.root = Scope(len(origin.form.statements) if row is None else 1)
        self.rates: list[tuple[Value, Value, Origin]] = []
        self.at_ends: list[Value] = []
        self._rows = slice(None) if row is None else slice(row, row + 1)
        self._statement = origin.form.statements[0]
        self._values: dict[Hashable, Value] = {}
        self._budget = limits.EXPANSION + len(self._statement.code)
        self._looped_operations = 0

    def frame(self, clauses: Sequence[Clause] = ()) -> Frame:
        """That inside the clauses. It has no instance if they leave none."""
        frame = Frame(self.root, ChainMap())
        for clause in clauses:
            if frame.scope.size:
                frame = enter(self, clause, frame, limits.EQUATIONS)
        return frame

    @property
    def elements(self) -> list[ArrayElement]:
        """Those that were lowered."""
        return [value for value in self._values.values() if isinstance(value, ArrayElement)]

    def lower(self, expression: Expression, frame: Frame) -> Value:
        if isinstance(expression, Number):
            values = expression.value if expression.values is None else expression.values[self._rows]
            return self.constant(values, expression.origin)
        for known in frame.known.maps:
            if expression in known:
                return known[expression]
        self._budget -= 1
        if self._budget < 0:
            text = f"with its functions written out, this has more than {limits.EXPANSION:,} operations"
            fail("limit", text, self._statement.span(), help="name some of its parts as variables")
        value = frame.known[expression] = self._lowered(expression, frame)
        return value

    def apply(self, operation: Operation, place: Origin, *arguments: Value) -> Value:
        key = (operation, arguments)
        if key not in self._values:
            scope = max((argument.scope for argument in arguments), key=lambda scope: scope.depth)
            self.charge(scope.size)
            self._values[key] = Applied(place, scope, operation, arguments)
        return self._values[key]

    def constant(self, values: Floats | float, place: Origin) -> Value:
        key = values if isinstance(values, float) else ("numbers", values.tobytes())
        if key not in self._values:
            self._values[key] = Constant(place, self.root, np.atleast_1d(values))
        return self._values[key]

    def charge(self, operations: int) -> None:
        self._looped_operations += operations
        if self._looped_operations > limits.LOOPED_OPERATIONS:
            text = f"with its loops written out, this is past the limit of {limits.LOOPED_OPERATIONS:,} operations"
            fail("limit", text, self._statement.span(), help="use fewer passes")

    def whole(self, expression: Expression, place: Origin, frame: Frame, role: str) -> Ints:
        return self._whole(self.lower(expression, frame), place, frame, role)

    def _lowered(self, expression: Expression, frame: Frame) -> Value:
        place, children = expression.origin, expression.children
        match expression:
            case Variable():
                return self._variable(expression, frame)
            case Sum() | Product():
                return self._chain(expression, [self.lower(child, frame) for child in children], frame)
            case Power():
                return self.apply(POWER, place, *[self.lower(child, frame) for child in children])
            case Quantity():
                return self._quantity(expression, frame)
            case Application():
                operation, arguments = expression.operation, [self.lower(child, frame) for child in children]
                if len(arguments) > operation.arity:
                    return reduce(lambda left, right: self.apply(operation, place, left, right), arguments)
                return self.apply(operation, place, *arguments)
            case FunctionCall():
                self._lower_arguments(expression.arguments, frame)
                return self.lower(children[0], frame)
            case LibraryCall():
                self._lower_arguments(children, frame)
                return self.lower(expression.body, frame.inside(is_in_library=True))
            case Choice():
                return choice(self, expression, frame)
            case Reduction():
                return reduction(self, expression, frame)
            case Lookup():
                # Imported late, as calculus is, so that a sheet with no use for it starts no slower.
                from ihtlike.model.library_calls import look_up

                return look_up(self, expression, frame)
            case StateProperty():
                from ihtlike.model.library_calls import state_property

                return state_property(self, expression, frame)
        from ihtlike.model import calculus

        if isinstance(expression, Integral):
            return calculus.integral(self, expression, frame)
        assert isinstance(expression, Derivative)
        return calculus.derivative(self, expression, frame)

    def _lower_arguments(self, arguments: Sequence[Expression], frame: Frame) -> None:
        """Once, where the call stands, and not again in each sum or integral of the function's body."""
        for argument in arguments:
            if not isinstance(argument, Text):
                self.lower(argument, frame)

    def _quantity(self, quantity: Quantity, frame: Frame) -> Value:
        value, place, unit = self.lower(quantity.children[0], frame), quantity.origin, quantity.unit
        offset = self._offset(place, unit)
        if isinstance(value, Constant) and value.scope is self.root:
            values = (value.values + offset) * unit.scale
            return self.constant(float(values[0]) if len(values) == 1 else values, place)
        if np.any(offset):
            value = self.apply(ADD, place, value, self.constant(offset, place))
        return value if unit.scale == 1 else self.apply(MULTIPLY, place, value, self.constant(unit.scale, place))

    def _offset(self, place: Origin, unit: Unit) -> Floats | float:
        """That of a temperature scale, on each line of the form. A difference has none."""
        readings = self.early.system.sheet.readings
        if not (unit.offset and readings):
            return float(unit.offset)
        rows = range(len(place.form.statements))[self._rows if len(place.form.statements) > 1 else slice(1)]
        offsets = collapse(np.array([readings.get(place.key(row), unit).offset for row in rows], dtype=float))
        return float(offsets[0]) if len(offsets) == 1 else offsets

    def _variable(self, variable: Variable, frame: Frame) -> Value:
        place = variable.origin
        if isinstance(variable, Rate):
            self.rates.append((self.lower(variable.state, frame), self.lower(variable.time, frame), place))
        elif isinstance(variable, EndValue):
            self.at_ends.append(self.lower(variable.of, frame))
        indices = [self.lower(child, frame) for child in variable.children]
        if frame.elements and len(indices) < self.early.system.ranks.get(variable.name, 0):
            indices += frame.elements
        if not indices:
            name_ids = None if variable.name_ids is None else pick(variable.name_ids, self._rows)
            key: Hashable = variable.name if name_ids is None else name_ids.tobytes()
            if key not in self._values:
                self._values[key] = Scalar(place, self.root, variable.name, name_ids)
            return self._values[key]
        # Each branch of an `if` has its own live instances, so its elements are never shared.
        key = (variable.name, frame.scope, *indices) if frame.is_live is None else object()
        if key not in self._values:
            self.charge(limits.ELEMENT_COST * frame.scope.size)
            places = [place.last_part(len(variable.children) - at) for at in range(len(indices))]
            columns = [self._whole(*index, frame, "index") for index in zip(indices, places, strict=True)]
            self._values[key] = ArrayElement(place, frame.scope, variable.name, columns, frame.is_live)
        return self._values[key]

    def _chain(self, chain: Sum | Product, operands: list[Value], frame: Frame) -> Value:
        place = chain.origin
        if isinstance(chain, Product):
            signs, operations = chain.powers, {1: MULTIPLY, -1: DIVIDE}
        elif len(operands) > _LONG_SUM and not frame.writes_out_sums:
            return Total(place, frame.scope, list(zip(chain.signs, operands, strict=True)), frame.scope)
        else:
            signs, operations = chain.signs, {1: ADD, -1: SUBTRACT}
        value = operands[0] if signs[0] > 0 else self.apply(NEGATE, place, operands[0])
        for at in range(1, len(operands)):
            value = self.apply(operations[signs[at]], place.first_parts(at + 1), value, operands[at])
        return value

    def _whole(self, value: Value, place: Origin, frame: Frame, role: str) -> Ints:
        values = frame.scope.lift(self.early.evaluate(value, role), value.scope)
        if frame.is_live is not None:
            values = np.where(frame.is_live, values, 0.0)
        if np.issubdtype(values.dtype, np.integer):
            # A mesh's own indices need no check, and there may be millions.
            return collapse(values)
        whole = np.rint(values)
        is_large = np.abs(whole) > _LARGEST_INDEX
        wrong = np.flatnonzero(is_large | ~(np.abs(values - whole) <= _WHOLE_NUMBER_ATOL))
        if len(wrong) and frame.scope.size:
            row, indices = frame.scope.describe(int(wrong[0]))
            text = f"this {role} is {number(values[wrong[0]], 12)}" + (f" at {indices}" if indices else "")
            if is_large[wrong[0]]:
                fail("limit", f"{text}, past the limit of {_LARGEST_INDEX:,}", place.span(row))
            advice = "round(), floor() or ceil() makes it one"
            fail("array", f"{text}, which is not a whole number", place.span(row), help=advice)
        return collapse(np.nan_to_num(whole).astype(np.int64))
