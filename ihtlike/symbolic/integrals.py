"""A definite integral as an operation on its limits and on the parameters of its integrand, with exact derivatives."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints, sizes_or_one
from ihtlike.library.operation import Operation, keeping_last
from ihtlike.messages import number
from ihtlike.numerics.quadrature import Fault, Pieces, integrate
from ihtlike.symbolic.breakpoints import MOST_BREAKPOINTS, split, switches_along
from ihtlike.symbolic.kernels import kernel
from ihtlike.symbolic.shape import Shape
from ihtlike.symbolic.singularities import part_of

# For a derivative that Leibniz's rule cannot give, as at a singularity that moves. It balances truncation and rounding.
_DIFFERENCE_STEP = 1e-5


@lru_cache(maxsize=2000)
def integral_of(shape: Shape, infinities: tuple[float, float]) -> Operation:
    """Slot 0 of the shape is the variable of integration. The arguments are the two limits, and then the other slots.

    Each of `infinities` that is not zero stands in for that limit.
    """

    @keeping_last
    def batch(*arguments: Floats) -> tuple[_Integrals]:
        return (_Integrals(shape, infinities, arguments),)

    def value(*arguments: Any) -> Any:
        return batch(*arguments)[0].values()

    def slope(position: int, *arguments: Any) -> Any:
        return batch(*arguments)[0].slopes(position)

    def explain(*arguments: float) -> tuple[str, str]:
        integrals: _Integrals = batch(*arguments)[0]
        return integrals.explanation()

    arity = shape.slots + 1
    partials = tuple(partial(slope, position) for position in range(arity))
    return Operation("integral", arity, value, partials=partials, explain=explain)


class _Integrals:
    """One for each point of the broadcast arguments."""

    def __init__(self, shape: Shape, infinities: tuple[float, float], arguments: tuple[Floats, ...]) -> None:
        self._shape, self._infinities = shape, infinities
        arrays = np.broadcast_arrays(*arguments)
        self._layout, self._arguments = arrays[0].shape, [array.flatten() for array in arrays]
        ends = zip(self._arguments, infinities, strict=False)
        self._first, self._last = (np.full_like(end, infinity) if infinity else end for end, infinity in ends)
        self._parameters, self._count = self._arguments[2:], len(self._first)
        self._is_known = np.asarray(np.isfinite(self._arguments).all(axis=0))
        self._signs = np.where(self._last >= self._first, 1.0, -1.0)
        owners = np.flatnonzero(self._is_known & (self._first != self._last))
        low, high = np.minimum(self._first, self._last)[owners], np.maximum(self._first, self._last)[owners]
        # A peak or a pole at zero shows in no step of the formula.
        is_split = (low < 0) & (high > 0)
        highs = np.append(np.where(is_split, 0.0, high), high[is_split])
        whole = Pieces(np.append(owners, owners[is_split]), np.append(low, np.zeros(is_split.sum())), highs)
        pieces, self._breakpoints, self._crowded = split(shape, self._parameters, whole)
        self._pieces, self._is_known[self._crowded] = pieces[~np.isin(pieces.owners, self._crowded)], False
        self._values, self._faults = self._integrals(kernel(shape), 0)
        self._slopes: dict[int, Floats] = {}

    def values(self) -> Any:
        return self._values.reshape(self._layout).copy()[()]

    @np.errstate(all="ignore")
    def slopes(self, position: int) -> Any:
        if position not in self._slopes:
            slopes = self._by_leibniz(position)
            if (is_lost := ~np.isfinite(slopes) & np.isfinite(self._values)).any():
                slopes[is_lost] = self._by_differences(position, np.flatnonzero(is_lost))
            self._slopes[position] = slopes
        return self._slopes[position].reshape(self._layout).copy()[()]

    def _at(self, function: Callable[..., Any], output: int, owners: Ints, positions: Floats) -> Floats:
        values = function(positions, *(parameter[owners, None] for parameter in self._parameters))[output]
        return np.broadcast_to(values, positions.shape)

    def _integrals(self, function: Callable[..., Any], output: int) -> tuple[Floats, Ints]:
        values, faults = integrate(partial(self._at, function, output), self._pieces, self._count)
        return np.where(self._is_known, self._signs * values, np.nan), faults

    def _by_leibniz(self, position: int) -> Floats:
        if position < 2:
            if self._infinities[position]:
                return np.zeros(self._count)
            end = (self._first, self._last)[position][:, None]
            return (-1.0, 1.0)[position] * self._at(kernel(self._shape), 0, np.arange(self._count), end)[:, 0]
        slot = position - 1
        return self._integrals(kernel(self._shape, (slot,)), 1)[0] + self._signs * self._moving_steps(slot)

    def _moving_steps(self, slot: int) -> Floats:
        """What the steps of the integrand add, as this parameter moves them."""
        shape, found = self._shape, self._breakpoints
        if found is None or not found.is_jump.any():
            return np.zeros(self._count)
        owners, sides = found.owners[found.is_jump], np.stack([found.before, found.after], axis=1)[found.is_jump]
        speeds, trace = np.zeros(len(owners)), shape.trace([sides, *(at[owners, None] for at in self._parameters)])
        for switch in switches_along(shape):
            if switch.thresholds.is_jump and slot in switch.slots:
                rates = kernel(part_of(shape, switch.sides[0]), (0, slot))
                by_position, by_parameter = (self._at(rates, output, owners, sides)[:, 0] for output in (1, 2))
                levels = switch.thresholds.level(trace[switch.sides[0]])
                speeds = np.where(levels[:, 0] != levels[:, 1], -by_parameter / by_position, speeds)
        gains = np.where(speeds != 0, (trace[-1][:, 0] - trace[-1][:, 1]) * speeds, 0.0)
        return np.bincount(owners, gains, self._count).astype(float)

    def _by_differences(self, position: int, points: Ints) -> Floats:
        arguments = [argument[points] for argument in self._arguments]
        step = _DIFFERENCE_STEP * sizes_or_one(arguments[position])
        sides = []
        for sign in (1.0, -1.0):
            moved = tuple(argument + sign * step * (at == position) for at, argument in enumerate(arguments))
            sides.append(
                (_Integrals(self._shape, self._infinities, moved)._values - self._values[points]) / (sign * step)
            )
        return np.asarray(np.where(np.isnan(sides), sides[::-1], sides).mean(axis=0))

    def explanation(self) -> tuple[str, str]:
        """Why the first has no value, and a line of help."""
        extent = f"from {number(self._first[0])} to {number(self._last[0])}".replace("inf", "infinity")
        if 0 in self._crowded:
            return f"the integrand jumps more than {MOST_BREAKPOINTS:,} times {extent}", "integrate it in parts"
        if self._faults[0] == Fault.DIVERGENT:
            return f"the integral {extent} diverges", "its integrand has a pole, or does not die away fast enough"
        if self._faults[0] == Fault.INACCURATE:
            text = f"the integral {extent} cannot be worked out to 8 digits"
            return text, "it may diverge or oscillate without end; try it in parts"
        return (
            f"the integrand has no value somewhere {extent}",
            "check the limits, and look for a pole or a root of a negative number",
        )
