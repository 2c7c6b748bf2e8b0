"""Where a sheet with units uses its temperatures: in sums that must balance, and as factors of products.

An expression's weight is how far it would move if the zero of the scale moved by a degree: 1 for a temperature, 0 for a
difference. Weights add as the expressions do, so each sum is linear in them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from ihtlike.facts.algebra import ROUNDED_TO, Atom, Factors, Numeral, Terms, cancels, combined, factors, terms
from ihtlike.facts.inference import Inference
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.signatures import Call
from ihtlike.system.expressions import Expression, Power, Product, Quantity, Sum
from ihtlike.units.dimension import TEMPERATURE

# Each choice of weights for a balance's open atoms is tried, so they must be few.
_MOST_OPEN = 6
# Each use is compared with the others in its line. A line that has more is a long sum of like terms.
_MOST_USES = 50
# Stands for an exponent that is a variable, as in T^n. Like most of those, it is no whole number.
_ANY_POWER = 0.7


@dataclass(eq=False)
class Balance:
    """The weights of `terms`, which are those of `expression`, add up to `weight`. None is any weight above 0."""

    line: Line
    expression: Expression
    terms: Terms
    weight: float | None = 0.0

    def choices(self, known: dict[Atom, float]) -> tuple[list[Atom], list[tuple[float, ...]] | None]:
        """The atoms with no weight yet, and each choice of their weights that satisfies it, unless there are many."""
        open_atoms = [atom for atom in self.terms if atom not in known]
        if len(open_atoms) > _MOST_OPEN:
            return [], None
        fixed = sum(known.get(atom, 0.0) * coefficient for atom, coefficient in self.terms.items())
        slack = ROUNDED_TO * max(map(abs, self.terms.values()), default=1.0) * math.sqrt(len(self.terms))

        def holds(choice: tuple[float, ...]) -> bool:
            total = fixed + sum(self.terms[atom] * weight for atom, weight in zip(open_atoms, choice, strict=True))
            return total > slack if self.weight is None else abs(total - self.weight) <= slack

        return open_atoms, list(filter(holds, product((0.0, 1.0), repeat=len(open_atoms))))

    @property
    def lone_terms(self) -> Terms:
        """Its variables and quantities."""
        return {atom: value for atom, value in self.terms.items() if isinstance(atom, str | Quantity)}

    @property
    def admits_temperatures(self) -> bool:
        """Whether it can hold with a temperature in it, as `Ts = Tinf + rise/2` can, and `y = 2*T + 30` cannot."""
        if cancels(self.terms) or all(abs(coefficient) == 1 for coefficient in self.terms.values()):
            return True
        choices = self.choices({atom: 0.0 for atom in self.terms if isinstance(atom, Numeral)})[1]
        return choices is None or any(map(any, choices))


@dataclass(eq=False)
class Use:
    """A sum in kelvin that is a factor, as the `Ts - Tinf` of `h*(Ts - Tinf)` is, or an argument of a function.

    `power` and `sign` are those that it has in its side of the equation, or in the argument of the `function`.
    `beside` are the factors around it, and `added` the terms that its products are added to. `term` is the outermost
    product.
    """

    line: Line
    expression: Expression
    terms: Terms
    power: float = 1.0
    sign: float = 1.0
    beside: tuple[tuple[Expression, float], ...] = ()
    added: tuple[Expression, ...] = ()
    term: Expression | None = None
    function: Expression | None = None

    @cached_property
    def is_difference(self) -> bool:
        """Whether it is written as one."""
        return not self.terms or cancels(self.terms)

    def balance(self, weight: float | None) -> Balance:
        return Balance(self.line, self.expression, self.terms, weight)


class TemperatureUses:
    """`balances` must hold, and `equations` are those of them that are whole lines.

    `arguments` are the library's that are temperatures, and `stated` has the weights of its results.
    """

    def __init__(self, lines: Lines, inference: Inference) -> None:
        self._inference = inference
        self.balances: list[Balance] = []
        self.equations: dict[Line, Balance] = {}
        self.arguments: list[Balance] = []
        self.stated: dict[Atom, float] = {}
        self.by_line: dict[Line, list[Use]] = {}
        for line in lines:
            self.by_line[line] = []
            if line.role == "shown":
                continue
            if line.role == "difference" and self.is_in_kelvin(line.right):
                self._equate(line, line.right)
            elif self.is_in_kelvin(line.left) and self.is_in_kelvin(line.right):
                self.equations[line] = self._equate(line, line.right, line.left)
            else:
                for side, sign in ((line.left, -1.0), (line.right, 1.0)):
                    self._visit(side, Use(line, side, {}, sign=sign))

    def __iter__(self) -> Iterator[Use]:
        return (use for uses in self.by_line.values() for use in uses)

    def is_in_kelvin(self, expression: Expression) -> bool:
        return self._inference.dimension(expression) == TEMPERATURE

    def terms(self, expression: Expression, *, may_scale: bool = True) -> Terms:
        """A number that may have a unit of its own, as the 4.1 of `180 + 4.1*T` may, is no mere coefficient."""
        found = terms(expression, lambda part: may_scale and self._inference.certain(part) == TEMPERATURE)
        return combined((self._through_calls(atom), coefficient) for atom, coefficient in found.items())

    def _through_calls(self, atom: Atom) -> Terms:
        """`max(T1, T2)` has the weight of its arguments."""
        if isinstance(atom, Call) and atom.result.same_as is not None and atom.name != "sum":
            return self.terms(atom.children[atom.result.same_as])
        return {atom: 1.0}

    def _equate(self, line: Line, first: Expression, second: Expression | None = None) -> Balance:
        """With no second, the first is a difference."""
        sides = [(first, 1.0), *([(second, -1.0)] if second else [])]
        for may_scale in (True, False):
            balance = Balance(line, first, combined((self.terms(at, may_scale=may_scale), sign) for at, sign in sides))
            if second is None or balance.admits_temperatures:
                break
        self.balances.append(balance)
        for side, sign in sides:
            self._within(side, balance.terms, Use(line, side, {}, sign=sign))
        return balance

    def _visit(self, expression: Expression, around: Use) -> None:
        if self.is_in_kelvin(expression) and not isinstance(expression, Numeral):
            parts = self.terms(expression)
            found = self.by_line[around.line]
            if len(found) < _MOST_USES and any(isinstance(atom, str | Quantity | Call) for atom in parts):
                found.append(replace(around, expression=expression, terms=parts))
            self._within(expression, parts, around)
        else:
            self._descend(expression, around)

    def _within(self, expression: Expression, parts: Terms, around: Use) -> None:
        """Goes on into the products and the calls of a sum whose `parts` have been dealt with."""
        if isinstance(expression, Sum):
            for child, inner in _summands(expression, around):
                self._within(child, parts, inner)
        elif isinstance(expression, Product) and expression not in parts and expression not in terms(expression):
            for child in expression.children:
                self._within(child, parts, around)
        else:
            self._descend(expression, around)

    def _descend(self, expression: Expression, around: Use) -> None:
        if isinstance(expression, Sum):
            for child, inner in _summands(expression, around):
                self._visit(child, inner)
        elif isinstance(expression, Call):
            self._call(expression, around)
        elif next(factors(expression))[0] is not expression:
            self._factors(list(factors(expression)), replace(around, term=around.term or expression))
        elif isinstance(expression, Power):
            self._visit(expression.children[0], replace(around, power=around.power * _ANY_POWER, term=expression))
            self._visit(expression.children[1], Use(around.line, expression, {}, function=expression))
        else:
            for child in expression.children:
                self._visit(child, Use(around.line, child, {}))

    def _factors(self, parts: Factors, around: Use) -> None:
        for at, (part, power) in enumerate(parts):
            if not isinstance(part, Numeral):
                beside = (*around.beside, *parts[:at], *parts[at + 1 :])
                self._visit(part, replace(around, power=around.power * power, beside=beside))

    def _call(self, call: Call, around: Use) -> None:
        line, shared = around.line, {at.same_as for at in (*call.parameters, call.result)}
        if call.result.temperature == "absolute":
            self.stated[call] = 1.0
        for at, (child, parameter) in enumerate(zip(call.children, call.parameters, strict=True)):
            is_in_kelvin = self.is_in_kelvin(child)
            if is_in_kelvin and parameter.temperature in ("absolute", "any scale"):
                self.arguments.append(Balance(line, call, self.terms(child), 1.0))
            if call.name == "sum":
                self._visit(child, replace(around, term=around.term or call))
            elif is_in_kelvin and parameter.same_as is not None:
                first = call.children[parameter.same_as]
                self.balances.append(Balance(line, call, combined([(self.terms(child), 1), (self.terms(first), -1)])))
                self._within(child, self.terms(child), Use(line, child, {}))
            elif is_in_kelvin and parameter.temperature == "difference":
                self._equate(line, child)
            elif is_in_kelvin and (
                parameter.temperature or at in shared or parameter.unit is None or call.name == "number"
            ):
                self._within(child, self.terms(child), Use(line, child, {}))
            else:
                self._visit(
                    child,
                    around if at in shared or parameter.same_as is not None else Use(line, child, {}, function=call),
                )


def _summands(total: Sum, around: Use) -> Iterator[tuple[Expression, Use]]:
    for at, (child, sign) in enumerate(zip(total.children, total.signs, strict=True)):
        others = (*total.children[max(at - _MOST_OPEN, 0) : at], *total.children[at + 1 : at + _MOST_OPEN])
        yield child, replace(around, sign=around.sign * sign, added=(*around.added, *others))
