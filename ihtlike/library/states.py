"""Properties at any pressure and temperature, straight from CoolProp."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ihtlike.library import fluid_limits
from ihtlike.library.coolprop_data import BAR, PROPERTIES, coldest, coolprop, new_state
from ihtlike.library.curve import carried_on
from ihtlike.library.fluids import Fluid
from ihtlike.library.operation import Operation, with_slopes
from ihtlike.library.properties import NoDataError

_LOWEST_PRESSURE = 1e-9
# The properties that CoolProp can differentiate.
_OUTPUTS = {"rho": "iDmass", "h": "iHmass", "s": "iSmass", "cp": "iCpmass"}


@cache
def at_state(fluid: Fluid, key: str) -> Operation:
    state = new_state(fluid.name)
    low, high, highest_pressure = coldest(fluid.name), state.Tmax(), state.pmax() / BAR
    if all(np.isnan(_point(state, key, 1.0, trial)[0]) for trial in np.linspace(low, high, 6)):
        raise NoDataError

    def evaluate(pressure: Any, temperature: Any) -> tuple[Any, ...]:
        held = np.clip(pressure, _LOWEST_PRESSURE, highest_pressure)
        # As complex numbers the pairs can be sorted, so that a state that recurs is worked out once.
        pairs, positions = np.unique(held + 1j * np.clip(temperature, low - 1, high), return_inverse=True)
        # A state of its own, since sheets may be solved in several threads.
        own = new_state(fluid.name)
        points = np.array([_point(own, key, pair.real, pair.imag) for pair in pairs.tolist()]).reshape(-1, 4)
        value, by_pressure, by_temperature, reached = np.moveaxis(points[positions], -1, 0)
        distance = temperature - reached
        if key in ("h", "s"):
            value = value + by_temperature * distance
        else:
            value, by_temperature = carried_on(value, by_temperature, distance)
        return value, by_pressure * (held == pressure), by_temperature

    limits = (
        fluid_limits.pressures(_LOWEST_PRESSURE, highest_pressure, fluid.name),
        replace(fluid_limits.temperatures(low, high, fluid.name), argument=1),
    )
    return with_slopes(f"{key}_PT", 2, evaluate, limits)


def _point(state: Any, key: str, pressure: float, temperature: float) -> tuple[float, float, float, float]:
    """The value, its two slopes, and the temperature that they are for. A solid or a mixture of phases gives NaN."""
    library = coolprop()
    if temperature <= state.Tmin():
        temperature = state.Tmin() + 1e-6
        with suppress(ValueError, RuntimeError):
            temperature = max(temperature, state.melting_line(library.iT, library.iP, pressure * BAR) + 1e-6)
    try:
        state.unspecify_phase()
        state.update(library.PT_INPUTS, pressure * BAR, temperature)
        value = PROPERTIES[key][1](state)
        output = getattr(library, _OUTPUTS.get(key, "iDmass"))
        by_pressure = state.first_partial_deriv(output, library.iP, library.iT) * BAR
        by_temperature = state.first_partial_deriv(output, library.iT, library.iP)
        if key not in _OUTPUTS:
            by_density, at_fixed_density = _transport_slopes(state, key)
            by_pressure, by_temperature = by_density * by_pressure, by_density * by_temperature + at_fixed_density
    except (ValueError, RuntimeError):
        return np.nan, np.nan, np.nan, np.nan
    return value, by_pressure, by_temperature, temperature


def _transport_slopes(state: Any, key: str) -> tuple[float, float]:
    """Differences in density and in temperature, which unlike a step in pressure cannot jump to the other phase."""
    density, temperature, step = state.rhomass(), state.T(), 1e-5
    state.specify_phase(coolprop().iphase_gas)

    def at(denser: float, hotter: float) -> float:
        state.update(coolprop().DmassT_INPUTS, density * (1 + denser), temperature * (1 + hotter))
        return PROPERTIES[key][1](state)

    return (at(step, 0) - at(-step, 0)) / (2 * step * density), (at(0, step) - at(0, -step)) / (2 * step * temperature)
