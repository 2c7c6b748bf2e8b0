"""A property of the state that other properties fix, as an operation on arrays, with the limits on that state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.library.fluids.coolprop_data import BAR
from ihtlike.library.fluids.state import NoQualityError, NoStateError, OnSaturationLineError, SeveralStatesError
from ihtlike.library.operation import Limit, Operation, checking, keeping_last, with_slopes

# Why a state was not found. The operation that watches for this gives a position in the list, or 0 if all is well.
_FAULTS = (
    (None, ""),
    (OnSaturationLineError, "they lie on the saturation line, where the quality is open: give x in place of one"),
    (SeveralStatesError, "more than one state has them: give P with another property"),
    (NoQualityError, "only a state between the triple and the critical pressure has a quality"),
    (Exception, "no state in the range of its data has them: check the values and their units"),
)
# CoolProp raises the second and third.
FAILURES = (NoStateError, ValueError, RuntimeError, ArithmeticError)

# From the given values to the property, its slope by each of them, and whatever is watched.
AtOnePoint = Callable[..., Sequence[float]]


@dataclass(frozen=True)
class StateFunction:
    """`operation` gives the property. Each of `watches` is an operation on the same arguments, and a check on that."""

    operation: Operation
    watches: tuple[tuple[Operation, Operation], ...] = ()
    note: str = ""


def in_plain_terms(key: str, value: float) -> tuple[float, float]:
    """A density as a volume, and bar as Pa, with the slope of that conversion."""
    if key == "rho":
        return 1 / value, -1 / value**2
    return (value * BAR, BAR) if key == "bar" else (value, 1.0)


def plain_keys(keys: Sequence[str]) -> list[str]:
    return [{"rho": "v", "bar": "P"}.get(key, key) for key in keys]


def on_arrays(
    wanted: str,
    owner: str,
    keys: tuple[str, ...],
    at_one_point: AtOnePoint,
    limits: Sequence[Limit],
    limits_on_state: Sequence[Limit | None],
    keeping: Callable[[str, Callable[..., Sequence[float]]], Callable[..., Sequence[float]]] = lambda _, row: row,
) -> StateFunction:
    """A point with no state gives NaN, from which an iteration backs off. `keeping` may save the work at each point."""
    arity, name = len(keys), "_".join([wanted, owner.replace(" ", "_"), *keys])
    width = 1 + arity + len(limits_on_state)

    def work_out(*given: float) -> Sequence[float]:
        try:
            return [*at_one_point(*given), 0]
        except FAILURES as failure:
            fault = next(at for at, (kind, _) in enumerate(_FAULTS) if kind and isinstance(failure, kind))
            return [*[np.nan] * width, fault]

    row = keeping(name, work_out)

    @keeping_last
    def evaluate(*arguments: Any) -> tuple[Any, ...]:
        points = np.stack(np.broadcast_arrays(*arguments), axis=-1)
        table = np.full((*points.shape[:-1], width + 1), np.nan)
        is_finite = np.isfinite(points).all(axis=-1)
        table[is_finite] = np.reshape([row(*given) for given in points[is_finite].tolist()], (-1, width + 1))
        for limit in limits:
            # An argument that is out of range has a message of its own.
            table[limit.is_strict & limit.excludes(points[..., limit.argument]), -1] = 0
        return tuple(np.moveaxis(table, -1, 0))

    def watch(column: int, limit: Limit) -> tuple[Operation, Operation]:
        watched = with_slopes(f"{name}_{column}", arity, lambda *at: (evaluate(*at)[column], *[0.0] * arity))
        return watched, checking(name, limit)

    shown = ["P" if key == "bar" else key for key in keys]
    text = f"these values of {joined(shown)} do not fix a state of {owner}"
    found = Limit(0, high=0.5, is_strict=True, advice=lambda fault: _FAULTS[int(fault)][1], text=text)
    watches = (watch(column, limit) for column, limit in enumerate([*limits_on_state, found], 1 + arity) if limit)
    return StateFunction(with_slopes(name, arity, evaluate, tuple(limits)), tuple(watches))


def joined(keys: Sequence[str]) -> str:
    return f"{', '.join(keys[:-1])} and {keys[-1]}"
