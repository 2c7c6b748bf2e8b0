"""An expression as a product of factors, as a sum of terms, and as a value."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from ihtlike.system.expressions import Expression, Number, Power, Product, Quantity, Sum, Variable, variables_in

# A variable by its name, or an expression that is not a linear combination of others.
Atom = str | Expression
Terms = dict[Atom, float]
Factors = list[tuple[Expression, float]]

# The coefficients of a mean may be rounded, as in 0.33*(T1 + T2 + T3).
ROUNDED_TO = 0.02


@dataclass(eq=False, slots=True)
class Numeral(Expression):
    """A number with no unit, or arithmetic on such `numbers`, as `2*pi/60` is."""

    value: float
    numbers: tuple[Number, ...]


def names_in(*expressions: Expression) -> list[str]:
    return list(dict.fromkeys(variable.name for variable in variables_in(*expressions)))


def factors(expression: Expression, power: float = 1.0) -> Iterator[tuple[Expression, float]]:
    """The factors of a product with their powers, through any brackets, signs and constant exponents."""
    match expression:
        case Product():
            for child, own_power in zip(expression.children, expression.powers, strict=True):
                yield from factors(child, power * own_power)
        case Power(children=(base, Numeral(value=exponent))) if math.isfinite(exponent):
            yield from factors(base, power * exponent)
        case Sum(children=(negated,)):
            yield from factors(negated, power)
        case _:
            yield expression, power


def terms(expression: Expression, may_scale: Callable[[Expression], bool] = lambda _: True) -> Terms:
    """The expression as a linear combination of atoms. A multiple is an atom itself, unless it `may_scale`."""
    match expression:
        case Variable():
            return {expression.name: 1.0}
        case Sum():
            return combined(zip((terms(at, may_scale) for at in expression.children), expression.signs, strict=True))
        case Product() if may_scale(expression):
            pairs = list(zip(expression.children, expression.powers, strict=True))
            others = [(part, power) for part, power in pairs if not isinstance(part, Numeral)]
            multiple = product_of((part, power) for part, power in pairs if isinstance(part, Numeral))
            if len(others) == 1 and others[0][1] == 1 and multiple and math.isfinite(multiple):
                return combined([(terms(others[0][0], may_scale), multiple)])
    return {expression: 1.0}


def combined(parts: Iterable[tuple[Terms, float]]) -> Terms:
    total: Terms = defaultdict(float)
    for part, factor in parts:
        for atom, coefficient in part.items():
            total[atom] += factor * coefficient
    return {atom: coefficient for atom, coefficient in total.items() if coefficient}


def cancels(parts: Terms) -> bool:
    """Whether there are coefficients, and they add up to nothing, as in `Ts - Tinf` or `Tf - (Ts + Tinf)/2`."""
    return bool(parts) and abs(sum(parts.values())) < ROUNDED_TO * max(map(abs, parts.values()))


def value_of(expression: Expression, inputs: Mapping[str, float] | None = None) -> float:
    """The value in SI of arithmetic on numbers and inputs, and NaN for anything else."""
    match expression:
        case Numeral():
            return expression.value
        case Quantity():
            return float(expression.unit.to_si(value_of(expression.children[0], inputs)))
        case Variable() if inputs:
            return inputs.get(expression.name, math.nan)
        case Sum():
            pairs = zip(expression.signs, expression.children, strict=True)
            return sum(sign * value_of(child, inputs) for sign, child in pairs)
        case Product():
            return product_of(zip(expression.children, expression.powers, strict=True), inputs)
        case Power(children=(base, exponent)):
            return product_of([(base, value_of(exponent, inputs))], inputs)
    return math.nan


def product_of(parts: Iterable[tuple[Expression, float]], inputs: Mapping[str, float] | None = None) -> float:
    try:
        return math.prod(math.pow(value_of(part, inputs), power) for part, power in parts)
    except (ValueError, OverflowError):
        return math.nan
