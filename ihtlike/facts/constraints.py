"""Lines to the linear equations that their units must satisfy."""

import math
from dataclasses import dataclass
from itertools import count

from ihtlike.facts.algebra import Numeral, value_of
from ihtlike.facts.constants import is_about, is_always_pure
from ihtlike.facts.elimination import FIRST_UNKNOWN, Vector, combination, vector_of
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.signatures import Call, Parameter
from ihtlike.system.expressions import Expression, Power, Product, Quantity, Sum, Variable
from ihtlike.units.unit import Unit


@dataclass(eq=False, slots=True)
class Constraint:
    """`vector = 0` says that `first` has the unit of `second`, or else the `wanted` one that `asker` needs."""

    vector: Vector
    first: Expression
    second: Expression | None = None
    asker: str = ""
    wanted: Vector | None = None


class Constraints:
    """`of_line[k]` are the constraints of `lines[k]`, innermost first, and `vectors` has the unit of each expression.

    With `has_scales`, numbers are in the units that their comments name, so mm and m differ. Otherwise all are in SI.
    `adaptable` are the bare numbers that may take a unit.
    """

    def __init__(self, lines: Lines, *, has_scales: bool = False) -> None:
        self.lines, self.inputs, self.has_scales = lines.all, lines.values, has_scales
        self.variables: dict[str, Vector] = {}
        self.vectors: dict[Expression, Vector] = {}
        self.adaptable: list[tuple[Line, Numeral]] = []
        # Powers whose exponent is not known, which are pure if their base is.
        self.open_powers: list[Power] = []
        self.of_line: list[list[Constraint]] = []
        self._unknowns = count(FIRST_UNKNOWN)
        for line in lines:
            self._line = line
            self.of_line.append([])
            self._vector(line.left)
            self._vector(line.right, is_measured=line.is_input or line.role != "equation")
            self._equate(line.left, line.right)

    def unit_vector(self, unit: Unit) -> Vector:
        return vector_of(unit.dimension, unit.scale if self.has_scales else 1.0)

    def _unknown(self) -> Vector:
        return {next(self._unknowns): 1.0}

    def _vector(self, expression: Expression, *, is_measured: bool = False) -> Vector:
        """`is_measured` says that a bare number here is the value of a quantity, however small and whole it is."""
        if expression not in self.vectors:
            self.vectors[expression] = (
                self._number(expression, is_measured) if isinstance(expression, Numeral) else self._other(expression)
            )
        return self.vectors[expression]

    def _number(self, number: Numeral, is_measured: bool) -> Vector:
        is_pi = self._line.target == "pi" and is_about(number.value, math.pi)
        if is_pi or (not is_measured and all(is_always_pure(part.value) for part in number.numbers)):
            return {}
        self.adaptable.append((self._line, number))
        return self._unknown()

    def _other(self, expression: Expression) -> Vector:
        match expression:
            case Quantity(children=(number,)):
                if not isinstance(number, Numeral):
                    self._vector(number)
                    self._require(number, {}, f"the unit [{expression.unit}]")
                return self.unit_vector(expression.unit)
            case Variable():
                if expression.name not in self.variables:
                    self.variables[expression.name] = self._unknown()
                return self.variables[expression.name]
            case Sum():
                vectors = [self._vector(child, is_measured=self.has_scales) for child in expression.children]
                for child in expression.children[1:]:
                    self._equate(expression.children[0], child)
                return vectors[0]
            case Product():
                return combination(zip(map(self._vector, expression.children), expression.powers, strict=True))
            case Power():
                return self._power(expression)
            case Call():
                return self._call(expression)
        for child in expression.children:
            self._vector(child)
        return self._unknown()

    def _power(self, power: Power) -> Vector:
        base, exponent = power.children
        self._vector(base)
        self._vector(exponent)
        self._require(exponent, {}, "an exponent")
        if math.isfinite(value := value_of(exponent, self.inputs)):
            return combination([(self.vectors[base], value)])
        self.open_powers.append(power)
        return self._unknown()

    def _call(self, call: Call) -> Vector:
        for child, parameter in zip(call.children, call.parameters, strict=True):
            self._vector(child, is_measured=True)
            if parameter.same_as is not None:
                self._equate(call.children[parameter.same_as], child)
            elif (wanted := self._declared(parameter)) is not None:
                self._require(child, wanted, call.name)
        if call.result.same_as is not None:
            return self.vectors[call.children[call.result.same_as]]
        declared = self._declared(call.result)
        return self._unknown() if declared is None else declared

    def _declared(self, parameter: Parameter) -> Vector | None:
        if parameter.unit is not None:
            return self.unit_vector(parameter.unit)
        return None if parameter.dimension is None or self.has_scales else vector_of(parameter.dimension)

    def _equate(self, first: Expression, second: Expression) -> None:
        if vector := combination([(self.vectors[first], 1.0), (self.vectors[second], -1.0)]):
            self.of_line[-1].append(Constraint(vector, first, second))

    def _require(self, expression: Expression, wanted: Vector, asker: str) -> None:
        if vector := combination([(self.vectors[expression], 1.0), (wanted, -1.0)]):
            self.of_line[-1].append(Constraint(vector, expression, None, asker, wanted))
