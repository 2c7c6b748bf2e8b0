"""The functions of a state for CoolProp's pure fluids and blends."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ihtlike.library.fluids import fluid_limits, replay
from ihtlike.library.fluids.coolprop_data import BAR, MIXTURES, coldest
from ihtlike.library.fluids.flashes import flash_of
from ihtlike.library.fluids.fluid import Fluid
from ihtlike.library.fluids.ideal_gas import STANDARD_TEMPERATURE, IdealGas
from ihtlike.library.fluids.state import KEYS, by_keys
from ihtlike.library.fluids.state_function import FAILURES, StateFunction, in_plain_terms, on_arrays, plain_keys
from ihtlike.library.fluids.state_limits import Extent, limits_on_argument, limits_on_state, watched_in
from ihtlike.library.operation import StateArgument

# At this many Pa, a real gas is an ideal one to within rounding of the data.
_RAREFIED = 1.0


@cache
def has_data(name: str, wanted: str) -> bool:
    def work_out() -> list[float]:
        states = flash_of(name)
        for temperature in np.linspace(states.coldest, states.hottest, 6).tolist():
            try:
                states.property_of(states.state(("P", "T"), BAR, temperature), wanted)
            except FAILURES:
                continue
            return [True]
        return [False]

    if name in MIXTURES:
        return wanted in ("cp", "cv", "soundspeed")
    return bool(replay.remembering(f"has {wanted} {name}", work_out)()[0])


@cache
def of_fluid(fluid: Fluid, wanted: str, keys: tuple[str, ...], twin: IdealGas | None, margin: float) -> StateFunction:
    """With a `twin`, h, u and s count from the zero of that ideal gas, and not from CoolProp's.

    A temperature within `margin` of saturation gets a warning.
    """
    plain, shifts = plain_keys(keys), _shifts(twin) if twin else {}
    ordered = min(plain, key=KEYS.index), max(plain, key=KEYS.index)
    first = plain.index(ordered[0])

    def at_one_point(*given: float) -> Sequence[float]:
        states = flash_of(fluid.name)
        unshifted = (value - shifts.get(key, 0.0) for key, value in zip(keys, given, strict=True))
        values, rates = zip(*map(in_plain_terms, keys, unshifted), strict=True)
        state = states.state(ordered, values[first], values[1 - first])
        value, *slopes = by_keys(state, states.property_of(state, wanted), plain, values)
        watched = watched_in(state, states, plain, values, value, margin)
        return value + shifts.get(wanted, 0.0), slopes[0] * rates[0], slopes[1] * rates[1], *watched

    extent = _extent(fluid.name)
    limits = [
        replace(limit, argument=at)
        for at, key in enumerate(keys)
        if key not in shifts
        for limit in limits_on_argument(fluid, extent, key, "x" in keys)
    ]
    on_state = limits_on_state(fluid, extent, wanted, keys, margin)
    function = on_arrays(
        wanted,
        fluid.name,
        keys,
        at_one_point,
        limits,
        on_state,
        lambda name, row: replay.remembering(f"{name} {bool(twin)} {margin}", row),
    )
    guides = (_state_argument(fluid, keys, at, shifts) for at, key in enumerate(keys) if key in ("P", "bar", "h", "s"))
    note = f"with two properties, {fluid.name} is CoolProp's real fluid, with the same zero of h and s as its ideal gas"
    operation = replace(function.operation, state_arguments=tuple(guides))
    return replace(function, operation=operation, note=note if twin else "")


@cache
def _extent(name: str) -> Extent:
    def work_out() -> list[float]:
        flash = flash_of(name)
        temperatures = [coldest(name), flash.coldest, flash.hottest, flash.hottest_saturation]
        saturation = [flash.lowest_saturation_pressure, flash.highest_saturation_pressure]
        return [*temperatures, flash.highest_pressure, *saturation, flash.is_pure]

    return Extent(*replay.remembering(f"extent {name}", work_out)())


def _shifts(gas: IdealGas) -> dict[str, float]:
    """What must be added to CoolProp's h, u and s for them to be the ideal gas's at a low pressure."""

    def work_out() -> list[float]:
        real = flash_of(gas.fluid).state(("P", "T"), _RAREFIED, STANDARD_TEMPERATURE)
        return [real.value("h"), real.value("s")]

    enthalpy, entropy = replay.remembering(f"rarefied {gas.fluid}", work_out)()
    ideal = gas.state(STANDARD_TEMPERATURE, _RAREFIED)
    return {"h": ideal.value("h") - enthalpy, "u": ideal.value("h") - enthalpy, "s": ideal.value("s") - entropy}


def _state_argument(fluid: Fluid, keys: tuple[str, ...], position: int, shifts: dict[str, float]) -> StateArgument:
    key, extent = keys[position], _extent(fluid.name)
    is_pressure, unit = key in ("P", "bar"), BAR if key == "bar" else 1.0

    def work_out(temperature: float) -> list[float]:
        try:
            ends = [flash_of(fluid.name).state(("T", "x"), temperature, end) for end in (0.0, 1.0)]
        except FAILURES:
            return [np.nan, np.nan]
        return [end.value("P" if is_pressure else key) for end in ends]

    saturated = replay.remembering(f"saturated {key} {fluid.name}", work_out)

    def at_one_point(temperature: float, quality: float) -> float:
        liquid, vapour = saturated(float(temperature))
        return vapour / unit if is_pressure else liquid + quality * (vapour - liquid) + shifts.get(key, 0.0)

    is_saturated = is_pressure and "x" in keys
    least = fluid_limits.NEAR_VACUUM / unit if is_saturated else -np.inf
    temperatures = extent.coldest, extent.hottest_saturation
    return StateArgument(position, temperatures, np.vectorize(at_one_point), is_pressure, is_saturated, least)
