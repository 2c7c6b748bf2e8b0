"""A sheet's statements, reduced to what matters to their units: sums, products of powers, and calls."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from ihtlike.language.directives import Bounds
from ihtlike.language.forms import Form
from ihtlike.language.syntax import Element, Node
from ihtlike.messages import Span
from ihtlike.units.dimension import Dimension
from ihtlike.units.unit import Unit


@dataclass(frozen=True, slots=True)
class Place:
    """Where an expression was written."""

    form: Form
    node: Node
    row: int = 0

    def span(self, label: str = "") -> Span:
        return self.form.span(self.node, self.row, label)

    def text(self) -> str:
        text = self.form.text(self.node, self.row)
        return text if len(text) <= 50 else text[:47] + "..."


@dataclass(eq=False, slots=True)
class Expression:
    """Used as it is for an expression of which nothing is known."""

    place: Place
    children: "tuple[Expression, ...]"

    def walk(self) -> "Iterator[Expression]":
        """Each expression once, though the argument of a function may stand in several places."""
        seen, pending = {self}, [self]
        while pending:
            expression = pending.pop()
            yield expression
            unseen = [child for child in reversed(expression.children) if child not in seen]
            seen.update(unseen)
            pending += unseen


@dataclass(eq=False, slots=True)
class BareNumber(Expression):
    """A number with no unit, or arithmetic on the `numerals`. A loop's index is one with NaN for its value."""

    value: float
    numerals: tuple[float, ...] = ()


@dataclass(eq=False, slots=True)
class Quantity(Expression):
    """A number with its unit."""

    value: float
    unit: Unit


@dataclass(eq=False, slots=True)
class Variable(Expression):
    """`name` is that of a scalar or of a whole array, whose elements share a unit."""

    name: str


@dataclass(eq=False, slots=True)
class Sum(Expression):
    signs: tuple[float, ...]


@dataclass(eq=False, slots=True)
class Product(Expression):
    """Each child is raised to a constant power, so this is also a quotient, a square or a root."""

    powers: tuple[float, ...]


@dataclass(eq=False, slots=True)
class Power(Expression):
    """A base, and an exponent that is not a plain number."""


@dataclass(frozen=True, slots=True)
class Parameter:
    """What a function asks of an argument, or says of its result. With no field set, it may be in any unit.

    `unit` fixes the dimension and the scale, and `dimension` leaves the scale open. `same_as` is the position of an
    argument with the same unit. `temperature` tells an absolute temperature from one on any scale, and a difference.
    """

    unit: Unit | None = None
    dimension: Dimension | None = None
    same_as: int | None = None
    temperature: Literal["", "absolute", "any scale", "difference"] = ""


@dataclass(eq=False, slots=True)
class Call(Expression):
    """A built-in function, with a parameter for each child. The sheet's own functions are written out."""

    name: str
    parameters: tuple[Parameter, ...]
    result: Parameter


# What a line does: an equation; a directive or flag that gives a variable its values, or only limits or guesses them,
# or gives a step or an uncertainty; or a choice of the unit that results are shown in.
Role = Literal["equation", "values", "hint", "difference", "shown"]


@dataclass(eq=False, slots=True)
class Line:
    """Two expressions that must have the same unit."""

    left: Expression
    right: Expression
    role: Role = "equation"
    comment: str = ""
    is_from_pattern: bool = False

    @property
    def target(self) -> str:
        """The variable that is the whole left side, or ""."""
        return self.left.name if isinstance(self.left, Variable) else ""

    @property
    def is_input(self) -> bool:
        """Whether the line gives its target a number, with a unit or without."""
        is_number = isinstance(self.right, Quantity) or is_numeral(self.right)
        return is_number and bool(self.target) and self.role in ("equation", "values")

    @property
    def is_from_flag(self) -> bool:
        return self.left.place.form.statements[0].source.name.startswith("--")

    @property
    def is_about_element(self) -> bool:
        return isinstance(self.left.place.node, Element)

    @property
    def is_limit(self) -> bool:
        return isinstance(getattr(self.left.place.form.tree, "directive", None), Bounds)

    def walk(self) -> Iterator[Expression]:
        yield from self.left.walk()
        yield from self.right.walk()

    def span(self, label: str = "") -> Span:
        place = self.right.place
        return place.form.statements[place.row].span(label=label)


def is_numeral(expression: Expression) -> bool:
    return isinstance(expression, BareNumber) and bool(expression.numerals)


def names_in(*expressions: Expression) -> list[str]:
    parts = (part for expression in expressions for part in expression.walk())
    return list(dict.fromkeys(part.name for part in parts if isinstance(part, Variable)))


def input_values(lines: Iterable[Line]) -> dict[str, float]:
    return {line.target: value_of(line.right, {}) for line in lines if line.is_input and not line.is_about_element}


def factors(expression: Expression, power: float = 1.0) -> Iterator[tuple[Expression, float]]:
    """The factors of a product with their powers, through any brackets and signs."""
    if isinstance(expression, Product):
        for child, own_power in zip(expression.children, expression.powers, strict=True):
            yield from factors(child, power * own_power)
    elif isinstance(expression, Sum) and len(expression.children) == 1:
        yield from factors(expression.children[0], power)
    else:
        yield expression, power


def value_of(expression: Expression, inputs: Mapping[str, float]) -> float:
    """The value of arithmetic on numbers and inputs, and NaN for anything else."""
    match expression:
        case BareNumber():
            return expression.value
        case Quantity():
            return float(expression.unit.to_si(expression.value))
        case Variable():
            return inputs.get(expression.name, math.nan)
        case Sum():
            terms = zip(expression.signs, expression.children, strict=True)
            return sum(sign * value_of(child, inputs) for sign, child in terms)
        case Product():
            parts = zip(expression.children, expression.powers, strict=True)
            try:
                return math.prod(math.pow(value_of(child, inputs), power) for child, power in parts)
            except (ValueError, OverflowError):
                return math.nan
    return math.nan
