"""A Stefan-Boltzmann constant whose exponent has lost its sign."""

from collections.abc import Iterator
from itertools import pairwise

from ihtlike.facts.algebra import factors, names_in, value_of
from ihtlike.facts.lines import Lines
from ihtlike.facts.scales import Scales
from ihtlike.messages import Message, number, warning
from ihtlike.system.expressions import Expression, Product, Quantity

# As books round it, in SI and in English units, each with the value that was meant.
_WITHOUT_THE_SIGN = (((5.6e8, 5.7e8), "5.67e-8"), ((1.7e9, 1.73e9), "1.714e-9"), ((1.7e7, 1.73e7), "0.1714e-8"))


def lost_sign_warnings(lines: Lines, scales: Scales) -> Iterator[Message]:
    """One, for the first such number that multiplies a fourth power."""
    for use in (use for use in scales.uses if use.cause == "4"):
        for product in (part for part in use.line.parts if isinstance(part, Product) and use.whole in part.walk()):
            parts = [part for part, _ in factors(product)]
            # In `eps*5.67*10^8` it is two factors.
            pairs = [(first, value_of(first) * value_of(second)) for first, second in pairwise(parts)]
            for part, value in [*((part, _as_typed(lines, part)) for part in parts), *pairs]:
                for meant in (meant for (low, high), meant in _WITHOUT_THE_SIGN if low <= value <= high):
                    text = f"{part.origin.text()} is {number(value)}, and multiplies a fourth power"
                    advice = f"the Stefan-Boltzmann constant is {meant}, with a minus sign in its exponent"
                    yield warning("constant", text, part.origin.span(), help=advice, names=names_in(part))
                    return


def _as_typed(lines: Lines, part: Expression) -> float:
    value = lines.defined(part)
    return value_of(value.children[0] if isinstance(value, Quantity) else value)
