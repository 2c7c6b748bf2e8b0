"""The limits on the arguments of a real fluid's functions, and on the state that they fix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.coolprop_data import BAR
from ihtlike.library.fluids.flash import LOWEST_PRESSURE, Flash
from ihtlike.library.fluids.fluid import Fluid
from ihtlike.library.fluids.ideal_gas import ideal_gas_of
from ihtlike.library.fluids.state import State, by_keys
from ihtlike.library.fluids.state_function import plain_keys
from ihtlike.library.operation import Limit
from ihtlike.messages import number

OF_ONE_PHASE = ("cp", "cv", "viscosity", "conductivity", "prandtl", "soundspeed")
# A quality or a relative humidity may be past 0 or 1 by this much through rounding alone.
ROUNDING = 1e-6
# Below this many Pa, a pressure is far more likely to be in bar than to be a vacuum.
_LIKELY_IN_BAR = 250.0
# Water with less than this, in J/kg or J/kg·K, is within a degree of freezing.
_LIKELY_IN_KILOJOULES = {"h": 4200.0, "u": 4200.0, "s": 13.0}
# A saturation temperature that was read from a table, or rounded, may be out by this many K.
NEAR_SATURATION = 0.5
# One that the sheet finds for itself is good to this many.
FITTED_SATURATION = 0.01
# A blend that warms by more K than this as it boils has a quality that its temperature shows.
_LEAST_TELLING_GLIDE = 2.0
# Within these shares of the critical temperature and pressure, their last printed digits move the density by a tenth.
_NEAR_CRITICAL = (5e-4, 3e-3)
_IF_WET = (
    "the answer may be part liquid and part vapour, which no T and P give: "
    "make the enthalpy or the volume the unknown, and find the state from it with quality() and temperature()"
)


@dataclass(frozen=True)
class Extent:
    """The ranges of a fluid's states, in K and Pa. A sheet may go a little below `coldest`, to `least_temperature`."""

    least_temperature: float
    coldest: float
    hottest: float
    hottest_saturation: float
    highest_pressure: float
    lowest_saturation_pressure: float
    highest_saturation_pressure: float
    is_pure: float


def limits_on_argument(fluid: Fluid, extent: Extent, key: str, is_saturated: bool) -> list[Limit]:
    """On the argument with this key."""
    owner = f"saturated {fluid.name}" if is_saturated else fluid.name
    if key == "T":
        hottest = extent.hottest_saturation if is_saturated else extent.hottest
        has_ideal = not is_saturated and ideal_gas_of(fluid.name)
        when_hot = f'for the ideal gas, which goes further, write "Ideal {fluid.name}"' if has_ideal else ""
        possible = fluid_limits.temperatures(extent.least_temperature, hottest, owner, when_hot)

        def explained(temperature: float) -> str:
            """Below absolute zero on any scale, this is the stray root of a property that jumps where it boils."""
            is_stray = temperature < -fluid_limits.ICE_POINT and not is_saturated
            return _IF_WET if is_stray else possible.advice(temperature)

        return [replace(possible, advice=explained)]
    if key in ("P", "bar"):
        low, high = LOWEST_PRESSURE, extent.highest_pressure
        if is_saturated:
            low, high = extent.lowest_saturation_pressure, extent.highest_saturation_pressure
        if key == "bar":
            return [fluid_limits.pressures(low / BAR, high / BAR, owner)]
        possible = fluid_limits.pressures(low, high, owner, "Pa")
        usual = Limit(0, _LIKELY_IN_BAR, quantity=possible.quantity, owner="usual pressures", advice=possible.advice)
        return [possible, usual] if low < _LIKELY_IN_BAR else [possible]
    if key in _LIKELY_IN_KILOJOULES and (fluid.is_vapour or fluid.may_be_in_celsius) and fluid.name == "Water":
        advice = f'{key} is in J, not kJ; if water this cold is meant, write "Water"'
        return [Limit(0, _LIKELY_IN_KILOJOULES[key], quantity=key, owner="steam", advice=lambda _: advice)]
    return []


def limits_on_state(
    fluid: Fluid, extent: Extent, wanted: str, keys: tuple[str, ...], margin: float
) -> list[Limit | None]:
    """One for each of the values that `watched_in` gives, or None where this call has no use for it."""
    temperature = mixture = quality = liquid = saturation = critical = None
    if "T" not in keys and "x" not in keys:
        units = (
            "h and u are in J/kg, and s is in J/kg·K, from CoolProp's reference state; check the pressure's unit too"
        )
        known = fluid_limits.temperatures(extent.least_temperature, extent.hottest, fluid.name)
        temperature = Limit(
            0, known.low, known.high, "the temperature of this state", fluid.name, True, lambda _: units
        )
    if wanted in OF_ONE_PHASE:
        text = f"this state is a mixture of liquid and vapour, and only a single phase has a value of {wanted}"
        advice = "the result is the mean of the two by mass: give x=0 for the liquid, or x=1 for the vapour"
        mixture = Limit(0, high=ROUNDING, advice=lambda _: advice, text=text)
    if wanted == "x" and "x" not in keys:
        text = "this state is a single phase, so its quality is outside 0 to 1"
        meaning = (
            "the result is (h - hf)/hfg, which is below 0 for a subcooled liquid, and above 1 for a superheated vapour"
        )
        quality = Limit(0, -ROUNDING, 1 + ROUNDING, advice=lambda _: meaning, text=text)
    if fluid.may_be_in_celsius and "T" in keys and "x" not in keys:
        text = "temperatures are in kelvin, and at this one the water is liquid"
        in_kelvin = 'if it is in °C, add 273.15; if the liquid is meant, write "Water"'
        liquid = Limit(0, high=0.5, advice=lambda _: in_kelvin, text=text)
    if fluid.is_vapour and "x" not in keys:
        text = f"the vapour of {fluid.name} was named, but this state is a liquid, so {wanted} is the liquid's"
        ways = f'for the saturated vapour, give x=1; if the liquid is meant, write "{fluid.name}"'
        liquid = Limit(0, high=0.5, advice=lambda _: ways, text=text)
    if _is_by_temperature_and_pressure(keys):
        saturation = _near_saturation(fluid, bool(extent.is_pure), margin)
        text = f"this state is so near the critical point of {fluid.name} that T and P barely fix it"
        critical = Limit(0, high=0.5, advice=lambda _: "give rho or v in place of one of them", text=text)
    return [temperature, mixture, quality, liquid, saturation, critical]


def watched_in(
    state: State, flash: Flash, plain: Sequence[str], given: Sequence[float], result: float, margin: float
) -> tuple[float, ...]:
    """What the limits on a state judge. `given` are the values of the `plain` keys."""
    temperature = by_keys(state, state.properties["T"], plain, given)[0]
    lesser_phase = min(state.value("x"), 1 - state.value("x")) if state.phases else 0.0
    is_dense = not state.phases and 1 / state.value("v") > flash.critical_density
    is_liquid = is_dense and temperature < flash.critical_temperature
    boiling_point, is_critical = 0.0, False
    if _is_by_temperature_and_pressure(plain):
        pressure = given[plain.index("P")]
        bubble, dew = flash.boiling_range(pressure) or (np.nan, np.nan)
        if dew - bubble < _LEAST_TELLING_GLIDE and bubble - margin < temperature < dew + margin:
            boiling_point = -bubble if temperature < bubble else dew
        misses = temperature / flash.critical_temperature - 1, pressure / flash.critical_pressure - 1
        is_critical = all(abs(miss) < most for miss, most in zip(misses, _NEAR_CRITICAL, strict=True))
    return temperature, lesser_phase, result, is_liquid, 0.0 if is_critical else boiling_point, is_critical


def _is_by_temperature_and_pressure(keys: Sequence[str]) -> bool:
    return set(plain_keys(keys)) == {"T", "P"}


def _near_saturation(fluid: Fluid, is_pure: bool, margin: float) -> Limit:
    """On the boiling point of a state that is near it, which is negated for a liquid. It is 0 for any other state."""

    def advice(boiling_point: float) -> str:
        phase = "the liquid's" if boiling_point < 0 else "the vapour's" if is_pure else "a mixture's or the vapour's"
        ways = "give the quality in place of T: x=0 for the liquid, or x=1 for the vapour"
        return f"it boils at {number(abs(boiling_point), 5)} K, so the result is {phase}; {ways}"

    text = f"this state of {fluid.name} is within {margin} K of saturation, where T and P do not show the phase"
    return Limit(0, 0.0, 0.0, advice=advice, text=text, if_unsolved=f"that is where {fluid.name} boils, so {_IF_WET}")
