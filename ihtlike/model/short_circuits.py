"""Terms such as `(Eb - J)/R` where the resistance is zero, as that of a black surface is.

Such a term is 0/0: the difference vanishes, and the flow through it is whatever the rest of the sheet needs. So the
flow becomes a hidden variable, with the equation `flow*R = Eb - J`, which holds for any R. Each equation that has the
same difference over the same resistance has the same flow.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, NEGATE, SUBTRACT
from ihtlike.messages import Message
from ihtlike.model.early import EarlyValues
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Applied, ArrayElement, Constant, Scalar, Value, signed_terms


@dataclass
class ShortCircuit:
    """A term is `sign*difference/resistance` times its other factors, each to its power. `is_zero` says where."""

    sign: int
    difference: Value
    resistance: Value
    others: list[tuple[Value, int]]
    is_zero: Bools

    def with_flow(self, flow: Value) -> Value:
        """The term, less its sign, with the flow in place of the quotient."""
        term = flow
        for factor, power in self.others:
            term = Applied(flow.place, flow.scope, MULTIPLY if power > 0 else DIVIDE, (term, factor))
        return term

    def key(self, instance: Scope, names: Sequence[str]) -> tuple[Hashable, int]:
        """What tells this flow from others, and -1 if the difference is written the other way round."""
        terms = [(_spelt(term, instance, names), sign) for sign, term, _ in signed_terms(self.difference, 1, instance)]
        direction = min(terms)[1]
        spelt = tuple(sorted((term, sign * direction) for term, sign in terms))
        return (spelt, _spelt(self.resistance, instance, names)), direction

    def note(self, instance: Scope) -> Message:
        row, _ = instance.describe(0)
        zero, difference = self.resistance.place, self.difference.place
        text = f"where {zero.text(row)} is zero there is no resistance, so {difference.text(row)} is zero too"
        return Message("note", "zero-resistance", text, (zero.span(row),))


def short_circuit(term: Value, scope: Scope, points: Sequence[EarlyValues]) -> ShortCircuit | None:
    """If the term is a difference over something that the inputs make zero, at one of these points."""
    factors, sign = [], 1
    for factor, power in _factors(term, 1):
        if factor is None:
            sign = -sign
        else:
            factors.append((factor, power))
    zeros = [(at, _is_zero(factor, scope, points)) for at, (factor, power) in enumerate(factors) if power < 0]
    zeros = [(at, is_zero) for at, is_zero in zeros if is_zero.any()]
    if len(zeros) != 1:
        return None
    above = [at for at, (factor, power) in enumerate(factors) if power > 0 and _is_unknown(factor, points[0])]
    differences = [at for at in above if getattr(factors[at][0], "operation", None) in (ADD, SUBTRACT)]
    if len(chosen := differences or above) != 1:
        return None
    (below, is_zero), top = zeros[0], chosen[0]
    others = [factor for at, factor in enumerate(factors) if at not in (top, below)]
    return ShortCircuit(sign, factors[top][0], factors[below][0], others, is_zero)


def _factors(value: Value, power: int) -> Iterator[tuple[Value | None, int]]:
    """None stands for a minus sign."""
    if not isinstance(value, Applied) or value.operation not in (MULTIPLY, DIVIDE, NEGATE):
        yield value, power
        return
    yield from _factors(value.arguments[0], power)
    if value.operation is NEGATE:
        yield None, power
    else:
        yield from _factors(value.arguments[1], power if value.operation is MULTIPLY else -power)


def _is_unknown(value: Value, early: EarlyValues) -> bool:
    return early.attempt(value, is_structural=False) is None


def _is_zero(value: Value, scope: Scope, points: Sequence[EarlyValues]) -> Bools:
    is_zero = np.zeros(scope.size, dtype=bool)
    for early in points:
        if (values := early.attempt(value, is_structural=False)) is not None:
            is_zero |= scope.lift(values, value.scope) == 0
    return is_zero


def _spelt(value: Value, instance: Scope, names: Sequence[str]) -> str:
    """A text that is the same for the same value, in whichever equation it stands."""
    match value:
        case Constant():
            return repr(float(instance.lift(value.values, value.scope)[0]))
        case Scalar():
            return value.name if value.name_ids is None else names[instance.lift(value.name_ids, value.scope)[0]]
        case ArrayElement():
            return f"{value.name}{[int(instance.lift(index, value.scope)[0]) for index in value.indices]}"
        case Applied():
            parts = [_spelt(argument, instance, names) for argument in value.arguments]
            return f"{id(value.operation)}{sorted(parts) if value.operation in (ADD, MULTIPLY) else parts}"
    return f"{id(value)} {instance.lift(np.arange(value.scope.size), value.scope)[0]}"
