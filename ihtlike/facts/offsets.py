"""Which expressions are temperatures, and which are differences.

An expression's weight is how far it would move if the zero of the scale moved by a degree: 1 for a temperature, 0 for a
difference, 2 for the sum of two temperatures. Weights add as the expressions do, so each equation is linear in the
weights, and each variable's is 0 or 1.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from ihtlike.facts.conventions import is_temperature_name
from ihtlike.facts.expressions import (
    BareNumber,
    Call,
    Expression,
    Line,
    Power,
    Product,
    Quantity,
    Sum,
    Variable,
    factors,
    is_numeral,
    value_of,
)

# A variable by its name, or an expression that is not a linear combination of others.
Atom = str | Expression
Terms = dict[Atom, float]

# The weights of a mean may be rounded, as in 0.33*(T1 + T2 + T3).
_ROUNDED_TO = 0.02
# Each choice of weights for a balance's unknown atoms is tried, so they must be few.
_MOST_UNKNOWN = 6


@dataclass(eq=False, slots=True)
class Balance:
    """The weights of `terms` add up to `weight`. They are those of `expression`, or of its whole line."""

    line: Line
    expression: Expression
    terms: Terms
    weight: float = 0.0


@dataclass(eq=False, slots=True)
class Factor:
    """A factor of a product that is not linear in it, as the `Ts - Tinf` of `h*(Ts - Tinf)`, with its power."""

    balance: Balance
    power: float
    product: Expression


class Offsets:
    """The weights that follow from some lines. `is_candidate` says which expressions could be temperatures at all.

    `balances` must hold. `absolute` are the arguments that must be absolute temperatures, each with its function.
    `on_any_scale` are the other temperatures of the library, and `factors` are mostly differences.
    """

    def __init__(self, lines: Sequence[Line], is_candidate: Callable[[Expression], bool]) -> None:
        self._is_candidate = is_candidate
        self.weights: dict[Atom, float] = {}
        self.balances: list[Balance] = []
        self.absolute: list[tuple[Balance, str]] = []
        self.on_any_scale: list[Balance] = []
        self.factors: list[Factor] = []
        self.results: list[Call] = []
        self._terms: dict[Expression, Terms] = {}
        self._uses: dict[Atom, list[Balance]] = defaultdict(list)
        for line in lines:
            self._line = line
            sides = [(self.terms(line.left), 1.0), (self.terms(line.right), -1.0)]
            if is_candidate(line.left) and line.role in ("equation", "values"):
                self.require(Balance(line, line.right, _combined(sides)))

    def require(self, balance: Balance) -> None:
        self.balances.append(balance)
        for atom in balance.terms:
            self._uses[atom].append(balance)

    def weight(self, terms: Terms) -> float | None:
        if any(atom not in self.weights for atom in terms):
            return None
        return round(sum(self.weights[atom] * coefficient for atom, coefficient in terms.items()), 1)

    def temperatures_in(self, terms: Terms) -> list[Atom]:
        return [atom for atom in terms if self.weights.get(atom)]

    def is_broken(self, balance: Balance) -> bool:
        return self._choices(balance)[1] == []

    def assume(self, atoms: Iterable[Atom], weight: float) -> None:
        """Gives a weight to each atom that has none yet, and then works out what follows."""
        new = [atom for atom in atoms if atom not in self.weights]
        self.weights |= dict.fromkeys(new, weight)
        self.propagate(balance for atom in new for balance in self._uses[atom])

    def propagate(self, balances: Iterable[Balance]) -> None:
        """Gives each atom the weight that these balances leave it, if they leave it only one, and so on from there."""
        pending = list(balances)
        while pending:
            unknown, choices = self._choices(pending.pop())
            for at, atom in enumerate(unknown):
                if choices and all(choice[at] == choices[0][at] for choice in choices):
                    self.weights[atom] = choices[0][at]
                    pending += self._uses[atom]

    def spread(self) -> None:
        """Takes the likeliest reading of what is still open, wherever it stands beside a known temperature."""
        steps = (self._differences_in_products, self._differences_in_sums, self._means, self._named_temperatures)
        while True:
            known = len(self.weights)
            for step in steps:
                step()
                if len(self.weights) > known:
                    break
            else:
                return

    def _differences_in_products(self) -> None:
        """What is subtracted from a temperature in `h*(Ts - Tinf)` is a temperature."""
        for factor in self.factors:
            terms = factor.balance.terms
            if self.temperatures_in(terms) and all(isinstance(atom, str) or atom in self.weights for atom in terms):
                self.propagate([factor.balance])

    def _differences_in_sums(self) -> None:
        """The `q*R` of `T = Ts - q*R` is a difference, and so is the x of `T = Ts - x` where `q = h*A*x`."""
        in_products = {
            atom for factor in self.factors if len(factor.balance.terms) == 1 for atom in factor.balance.terms
        }
        for balance in self.balances:
            if self.temperatures_in(balance.terms):
                others = (atom for atom in balance.terms if not isinstance(atom, str) or atom in in_products)
                self.assume((atom for atom in others if not is_named_temperature(atom)), 0.0)

    def _means(self) -> None:
        """The T of `m*T = m1*T1 + m2*T2` is a mean of temperatures."""
        by_line: dict[Line, list[Balance]] = defaultdict(list)
        for balance in (*(factor.balance for factor in self.factors if factor.power == 1), *self.balances):
            by_line[balance.line].append(balance)
        for line, balances in by_line.items():
            known = sum(max(sum(terms[atom] for atom in self.temperatures_in(terms)), 0) for terms in _of(balances))
            if known >= 2 or (known and any(_is_total(part) for part in line.walk())):
                self.assume((atom for terms in _of(balances) for atom in terms if is_named_temperature(atom)), 1.0)

    def _named_temperatures(self) -> None:
        """Of x and T2 in `x = T1 - T2` only one is a temperature, and the names say which."""
        for balance in (*self.balances, *(factor.balance for factor in self.factors)):
            if self.temperatures_in(balance.terms):
                for atom in filter(is_named_temperature, balance.terms):
                    self.assume([atom], 1.0)

    def _choices(self, balance: Balance) -> tuple[list[Atom], list[tuple[float, ...]] | None]:
        """The atoms with no weight yet, and each choice of weights that satisfies the balance."""
        terms = balance.terms
        unknown = [atom for atom in terms if atom not in self.weights]
        if len(unknown) > _MOST_UNKNOWN:
            return [], None
        rest = balance.weight - sum(self.weights.get(atom, 0.0) * coefficient for atom, coefficient in terms.items())
        slack = _ROUNDED_TO * max(map(abs, terms.values()), default=1.0) * max(len(terms), 1) ** 0.5
        return unknown, [
            choice
            for choice in product((0.0, 1.0), repeat=len(unknown))
            if abs(sum(terms[atom] * weight for atom, weight in zip(unknown, choice, strict=True)) - rest) <= slack
        ]

    def terms(self, expression: Expression) -> Terms:
        """The expression as a linear combination of atoms."""
        if expression not in self._terms:
            self._terms[expression] = self._linear(expression)
        return self._terms[expression]

    def _linear(self, expression: Expression) -> Terms:
        match expression:
            case Variable():
                return {expression.name: 1.0}
            case Sum():
                return _combined(zip(map(self.terms, expression.children), expression.signs, strict=True))
            case Product():
                return self._product(expression)
            case Call():
                return self._call(expression)
            case Quantity() | BareNumber():
                pass
            case Power():
                self._note_factor(expression.children[0], value_of(expression.children[1], {}), expression)
                self.terms(expression.children[1])
            case _:
                for child in expression.children:
                    self.terms(child)
        return {expression: 1.0}

    def _product(self, expression: Product) -> Terms:
        parts = list(factors(expression))
        others = [(part, power) for part, power in parts if not is_numeral(part)]
        if len(others) == 1 and others[0][1] == 1 and (coefficient := _coefficient(expression, others[0][0])):
            return _combined([(self.terms(others[0][0]), coefficient)])
        for part, power in others:
            self._note_factor(part, power, expression)
        return {expression: 1.0}

    def _note_factor(self, part: Expression, power: float, whole: Expression) -> None:
        terms = self.terms(part)
        if self._is_candidate(part):
            self.factors.append(Factor(Balance(self._line, part, terms), power, whole))

    def _call(self, call: Call) -> Terms:
        arguments = [self.terms(child) for child in call.children]
        for child, terms, parameter in zip(call.children, arguments, call.parameters, strict=True):
            if not self._is_candidate(child):
                continue
            if parameter.same_as is not None:
                self.require(
                    Balance(self._line, child, _combined([(terms, 1.0), (arguments[parameter.same_as], -1.0)]))
                )
            if parameter.temperature == "absolute":
                self.absolute.append((Balance(self._line, child, terms, 1.0), call.name))
            elif parameter.temperature == "any scale":
                self.on_any_scale.append(Balance(self._line, child, terms, 1.0))
            elif parameter.temperature == "difference":
                self.require(Balance(self._line, child, terms))
        if call.result.same_as is not None and not _is_total(call):
            return arguments[call.result.same_as]
        if _is_total(call):
            self._note_factor(call.children[0], 1.0, call)
        elif call.result.temperature:
            self.results.append(call)
        return {call: 1.0}


def _coefficient(expression: Expression, part: Expression) -> float:
    """What the only factor that is not a number is multiplied by, or 0 if that has no value."""
    if isinstance(expression, Product | Sum) and expression is not part:
        if isinstance(expression, Sum):
            return expression.signs[0] * _coefficient(expression.children[0], part)
        try:
            value = 1.0
            for child, power in zip(expression.children, expression.powers, strict=True):
                value *= math.pow(_coefficient(child, part), power)
        except (ValueError, OverflowError):
            return 0.0
        return value if math.isfinite(value) else 0.0
    return 1.0 if expression is part else value_of(expression, {})


def _combined(parts: Iterable[tuple[Terms, float]]) -> Terms:
    total: Terms = defaultdict(float)
    for terms, factor in parts:
        for atom, coefficient in terms.items():
            total[atom] += factor * coefficient
    return {atom: coefficient for atom, coefficient in total.items() if coefficient}


def _of(balances: Iterable[Balance]) -> list[Terms]:
    return [balance.terms for balance in balances]


def _is_total(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.name.lower() == "sum"


def is_named_temperature(atom: Atom) -> bool:
    return isinstance(atom, str) and is_temperature_name(atom)
