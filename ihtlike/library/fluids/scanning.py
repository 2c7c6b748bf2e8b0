"""Finds a state from two properties that CoolProp has no sure method for, such as h and s."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ihtlike.library.fluids.state import NoStateError, SeveralStatesError, State, state_where

if TYPE_CHECKING:
    from ihtlike.library.fluids.flash import Flash

# A scan finds the edge of the fluid's range to within this many halvings of its step.
_HALVINGS = 12
# The shares by which a point of a scan keeps inside the least volume, and on the liquid's side of saturation.
_INSIDE, _BESIDE_THE_LINE = 1e-5, 1e-8


def by_scan(flash: "Flash", keys: tuple[str, str], first: float, second: float) -> State:
    """Follows a line of the first property from low pressure to high, and looks for the second along it.

    A state above the critical pressure gives way to one below it, but two below it leave the state open.
    """
    path, points = _line(flash, keys[0], first)
    found = []
    for state in _crossings(path, keys[1], second, points):
        found.append(state)
        # Along an isochore or an isentrope, h, s and u only ever rise with the pressure.
        if keys[0] in ("v", "s"):
            break
    if not found:
        raise NoStateError
    if len(found) > 1 and found[1].value("P") <= flash.highest_saturation_pressure:
        raise SeveralStatesError
    return flash.within_range(found[0])


def _line(flash: "Flash", key: str, value: float) -> tuple[Callable[[float], State], list[float]]:
    """The states at which this property has this value, by a parameter, and enough points to follow them."""
    triple, critical = flash.triple_pressure, flash.highest_saturation_pressure
    if key == "x":
        pressures = [*np.geomspace(triple, critical / 2, 40), *critical * (1 - np.geomspace(0.4, 1e-3, 12))]
        return lambda pressure: flash.mixture(pressure, value), list(map(float, pressures))
    if key == "v":
        temperatures = np.geomspace(flash.coldest, flash.hottest, 16).tolist()
        return lambda temperature: flash.at_temperature_and_volume(temperature, value), temperatures
    if key == "s":
        below = np.geomspace(max(triple / 100, 1.0), 0.9 * critical, 14)
        above = np.geomspace(1.1 * critical, flash.highest_pressure, 6)
        return lambda pressure: flash.on_isentrope(pressure, value), list(map(float, [*below, *above]))
    least = flash.least_volume * (1 + _INSIDE)
    volumes = [*np.geomspace(1e10 * least, 5 * least, 20), *np.geomspace(4 * least, least, 16)]
    if flash.coldest <= value < flash.critical_temperature:
        # The enthalpy is least at the saturated liquid, which the points must therefore not step over.
        volumes.append(flash.mixture_at_temperature(value, 0).value("v") * (1 - _BESIDE_THE_LINE))
    return lambda volume: flash.at_temperature_and_volume(value, volume), sorted(map(float, volumes), reverse=True)


def _crossings(path: Callable[[float], State], key: str, value: float, points: list[float]) -> Iterator[State]:
    """Each state on the path at which a property has this value. The path may have gaps, where there is no state."""

    def miss(point: float) -> tuple[float, float]:
        try:
            return point, path(point).value(key) - value
        except (NoStateError, ValueError):
            return point, math.nan

    for start, end in pairwise(map(miss, points)):
        inside, outside = (end, start) if math.isnan(start[1]) else (start, end)
        # The state may lie between the last point and the edge of a gap.
        for _ in range(_HALVINGS):
            if math.isnan(inside[1]) or not math.isnan(outside[1]):
                break
            middle = miss(math.sqrt(inside[0] * outside[0]))
            inside, outside = (middle, outside) if middle[1] * inside[1] > 0 else (inside, middle)
        if inside[1] * outside[1] < 0 or outside[1] == 0:
            yield state_where(path, key, value, inside[0], outside[0])
