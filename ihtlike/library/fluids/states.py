"""A property of the state that other properties fix, as an operation on arrays, with the limits on that state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ihtlike.library.fluids import flash, fluid_limits, moist_air
from ihtlike.library.fluids.coolprop_data import BAR, coldest
from ihtlike.library.fluids.flash import Flash, NoStateError, by_keys, flash_of
from ihtlike.library.fluids.fluid import Fluid, is_moist_air
from ihtlike.library.operation import Limit, Operation, StateArgument, checking, keeping_last, with_slopes
from ihtlike.library.substances import find_fluid
from ihtlike.messages import Span, fail

# Why a state was not found. The operation that watches for this gives a position in the list, or 0 if all is well.
_FAULTS = (
    (None, ""),
    (flash.OnSaturationLineError, "they lie on the saturation line, where the quality is open: give x in place of one"),
    (flash.SeveralStatesError, "more than one state has them: give P with another property"),
    (flash.NoQualityError, "only a state between the triple and the critical pressure has a quality"),
    (Exception, "no state in the range of its data has them: check the values and their units"),
)
# CoolProp raises the second and third.
_FAILURES = (NoStateError, ValueError, RuntimeError, ArithmeticError)
_OF_ONE_PHASE = ("cp", "cv", "viscosity", "conductivity", "prandtl", "soundspeed")
_OF_MOIST_AIR = ("w", "rh", "Twb", "Tdp")
# A quality or a relative humidity may be past 0 or 1 by this much through rounding alone.
_ROUNDING = 1e-6
# Below this many Pa, a pressure is far more likely to be in bar than to be a vacuum.
_LIKELY_IN_BAR = 250.0
# Water with less than this, in J/kg or J/kg·K, is within a degree of freezing.
_LIKELY_IN_KILOJOULES = {"h": 4200.0, "u": 4200.0, "s": 13.0}

# From the given values to the property, its slope by each of them, and whatever is watched.
_AtOnePoint = Callable[..., Sequence[float]]


@dataclass(frozen=True)
class StateFunction:
    """`operation` gives the property. Each of `watches` is an operation on the same arguments, and a check on that."""

    operation: Operation
    watches: tuple[tuple[Operation, Operation], ...]


def find_state_function(name: str, wanted: str, keys: tuple[str, ...], asked_at: Span) -> StateFunction:
    """The keys are those of `flash` or `moist_air`, or "rho", or "bar" for a pressure in bar."""
    if is_moist_air(name):
        _check_moist_air_keys(wanted, keys, asked_at)
        return _of_moist_air(wanted, keys)
    fluid = find_fluid(name, asked_at)
    if wanted in _OF_MOIST_AIR or set(keys) & set(_OF_MOIST_AIR):
        text = f"{fluid.name} has no humidity, wet bulb or dew point"
        fail("call", text, asked_at, help='write "AirH2O" for moist air')
    if len(keys) != 2:
        text = f"a state of {fluid.name} is fixed by two properties, not {len(keys)}"
        fail("call", text, asked_at, help="give two of T, P, rho, v, h, s, u and x")
    if set(keys) in ({"rho", "v"}, {"h", "u"}):
        fail("call", f"{_joined(keys)} do not fix a state", asked_at, help="give T or P in place of one of them")
    if wanted in _OF_ONE_PHASE and not _has_data(fluid.name, wanted):
        subject = "thermal conductivity" if wanted == "conductivity" else wanted.replace("prandtl", "Prandtl number")
        text = f"there is no data on the {subject} of {fluid.name}"
        fail("unknown-fluid", text, asked_at, help="put the data in a table and use LOOKUPVAL")
    return _of_fluid(fluid, wanted, keys)


def _check_moist_air_keys(wanted: str, keys: tuple[str, ...], asked_at: Span) -> None:
    advice = 'give P and two of T, rh, w, h, Twb and Tdp, as in enthalpy("AirH2O", T=300, P=101325, rh=0.5)'
    if wanted == "x":
        fail("call", "moist air has no quality", asked_at, help="relhum() gives its relative humidity")
    if len(keys) != 3 or "P" not in keys or not set(keys) <= set(moist_air.KEYS):
        fail("call", "a state of moist air is fixed by its pressure and two more properties", asked_at, help=advice)
    if (pair := set(keys) - {"P"}) in moist_air.DEPENDENT_PAIRS:
        text = f"{_joined(sorted(pair))} do not fix a state of moist air, as one follows from the other"
        fail("call", text, asked_at, help="give T or rh in place of one of them")


@cache
def _has_data(name: str, wanted: str) -> bool:
    states = flash_of(name)
    for temperature in np.linspace(states.coldest, states.hottest, 6).tolist():
        try:
            states.property_of(states.state(("P", "T"), BAR, temperature), wanted)
        except _FAILURES:
            continue
        return True
    return False


@cache
def _of_fluid(fluid: Fluid, wanted: str, keys: tuple[str, ...]) -> StateFunction:
    plain = [{"rho": "v", "bar": "P"}.get(key, key) for key in keys]
    ordered = min(plain, key=flash.KEYS.index), max(plain, key=flash.KEYS.index)
    first = plain.index(ordered[0])

    def at_one_point(*given: float) -> Sequence[float]:
        states = flash_of(fluid.name)
        values, rates = zip(*map(_in_plain_terms, keys, given), strict=True)
        state = states.state(ordered, values[first], values[1 - first])
        value, *slopes = by_keys(state, states.property_of(state, wanted), plain, values)
        temperature = by_keys(state, state.properties["T"], plain, values)[0]
        lesser_phase = min(state.value("x"), 1 - state.value("x")) if state.phases else 0.0
        is_liquid = 1 / state.value("v") > states.critical_density
        watched = temperature, lesser_phase, value, is_liquid
        return value, slopes[0] * rates[0], slopes[1] * rates[1], *watched

    states = flash_of(fluid.name)
    limits = [
        replace(limit, argument=at) for at, key in enumerate(keys) for limit in _limits(fluid, states, key, "x" in keys)
    ]
    function = _on_arrays(wanted, fluid.name, keys, at_one_point, limits, _limits_on_state(fluid, states, wanted, keys))
    arguments = tuple(_state_argument(fluid, keys, at) for at, key in enumerate(keys) if key in ("P", "bar", "h", "s"))
    return replace(function, operation=replace(function.operation, state_arguments=arguments))


def _state_argument(fluid: Fluid, keys: tuple[str, ...], position: int) -> StateArgument:
    key, states = keys[position], flash_of(fluid.name)
    is_pressure, unit = key in ("P", "bar"), BAR if key == "bar" else 1.0

    def at_one_point(temperature: float, quality: float) -> float:
        try:
            ends = [flash_of(fluid.name).state(("T", "x"), temperature, end) for end in (0.0, 1.0)]
        except _FAILURES:
            return np.nan
        liquid, vapour = (end.value("P" if is_pressure else key) for end in ends)
        return vapour / unit if is_pressure else liquid + quality * (vapour - liquid)

    is_saturated = is_pressure and "x" in keys
    least = fluid_limits.NEAR_VACUUM / unit if is_saturated else -np.inf
    extent = states.coldest, states.critical_temperature
    return StateArgument(position, extent, np.vectorize(at_one_point), is_pressure, is_saturated, least)


def _in_plain_terms(key: str, value: float) -> tuple[float, float]:
    """A density as a volume, and bar as Pa, with the slope of that conversion."""
    if key == "rho":
        return 1 / value, -1 / value**2
    return (value * BAR, BAR) if key == "bar" else (value, 1.0)


def _limits(fluid: Fluid, states: Flash, key: str, is_saturated: bool) -> list[Limit]:
    """On the argument with this key."""
    owner = f"saturated {fluid.name}" if is_saturated else fluid.name
    if key == "T":
        hottest = states.critical_temperature if is_saturated else states.hottest
        return [fluid_limits.temperatures(coldest(fluid.name), hottest, owner)]
    if key in ("P", "bar"):
        low, high = flash.LOWEST_PRESSURE, states.highest_pressure
        if is_saturated:
            low, high = states.lowest_saturation_pressure, states.highest_saturation_pressure
        if key == "bar":
            return [fluid_limits.pressures(low / BAR, high / BAR, owner)]
        possible = fluid_limits.pressures(low, high, owner, "Pa")
        usual = Limit(0, _LIKELY_IN_BAR, quantity=possible.quantity, owner="usual pressures", advice=possible.advice)
        return [possible, usual] if low < _LIKELY_IN_BAR else [possible]
    if key in _LIKELY_IN_KILOJOULES and (fluid.is_vapour or fluid.may_be_in_celsius) and fluid.name == "Water":
        advice = f'{key} is in J, not kJ; if water this cold is meant, write "Water"'
        return [Limit(0, _LIKELY_IN_KILOJOULES[key], quantity=key, owner="steam", advice=lambda _: advice)]
    return []


def _limits_on_state(fluid: Fluid, states: Flash, wanted: str, keys: tuple[str, ...]) -> list[Limit | None]:
    """One for each of the values that `_of_fluid` watches, or None where this call has no use for it."""
    temperature = mixture = quality = celsius = None
    if "T" not in keys and "x" not in keys:
        units = (
            "h and u are in J/kg, and s is in J/kg·K, from CoolProp's reference state; check the pressure's unit too"
        )
        known = fluid_limits.temperatures(coldest(fluid.name), states.hottest, fluid.name)
        temperature = Limit(
            0, known.low, known.high, "the temperature of this state", fluid.name, True, lambda _: units
        )
    if wanted in _OF_ONE_PHASE:
        text = f"this state is a mixture of liquid and vapour, and only a single phase has a value of {wanted}"
        advice = "the result is the mean of the two by mass: give x=0 for the liquid, or x=1 for the vapour"
        mixture = Limit(0, high=_ROUNDING, advice=lambda _: advice, text=text)
    if wanted == "x" and "x" not in keys:
        text = "this state is a single phase, so its quality is outside 0 to 1"
        meaning = (
            "the result is (h - hf)/hfg, which is below 0 for a subcooled liquid, and above 1 for a superheated vapour"
        )
        quality = Limit(0, -_ROUNDING, 1 + _ROUNDING, advice=lambda _: meaning, text=text)
    if fluid.may_be_in_celsius and "T" in keys and "x" not in keys:
        text = "temperatures are in kelvin, and at this one the water is liquid"
        in_kelvin = 'if it is in °C, add 273.15; if the liquid is meant, write "Water"'
        celsius = Limit(0, high=0.5, advice=lambda _: in_kelvin, text=text)
    return [temperature, mixture, quality, celsius]


@cache
def _of_moist_air(wanted: str, keys: tuple[str, ...]) -> StateFunction:
    def at_one_point(*given: float) -> Sequence[float]:
        return [*moist_air.property_at(wanted, keys, given), moist_air.relative_humidity(keys, given)]

    temperatures = fluid_limits.temperatures(moist_air.COLDEST, moist_air.HOTTEST, "moist air")
    pressures = fluid_limits.pressures(moist_air.LOWEST_PRESSURE, moist_air.HIGHEST_PRESSURE, "moist air", "Pa")
    known = {"P": pressures, "T": temperatures, "Twb": temperatures, "Tdp": temperatures}
    limits = [replace(known[key], argument=at) for at, key in enumerate(keys) if key in known]
    advice = "some of the water would condense as fog, which the result leaves out"
    fog = Limit(0, high=1 + _ROUNDING, quantity="the relative humidity", owner="moist air", advice=lambda _: advice)
    return _on_arrays(wanted, "moist air", keys, at_one_point, limits, [fog])


def _on_arrays(
    wanted: str,
    owner: str,
    keys: tuple[str, ...],
    at_one_point: _AtOnePoint,
    limits: Sequence[Limit],
    limits_on_state: Sequence[Limit | None],
) -> StateFunction:
    """A point with no state gives NaN, from which an iteration backs off."""
    arity, name = len(keys), "_".join([wanted, owner.replace(" ", "_"), *keys])
    width = 1 + arity + len(limits_on_state)

    def row(given: list[float]) -> Sequence[float]:
        try:
            return [*at_one_point(*given), 0]
        except _FAILURES as failure:
            fault = next(at for at, (kind, _) in enumerate(_FAULTS) if kind and isinstance(failure, kind))
            return [*[np.nan] * width, fault]

    @keeping_last
    def evaluate(*arguments: Any) -> tuple[Any, ...]:
        points = np.stack(np.broadcast_arrays(*arguments), axis=-1)
        table = np.full((*points.shape[:-1], width + 1), np.nan)
        is_finite = np.isfinite(points).all(axis=-1)
        table[is_finite] = np.reshape([row(given) for given in points[is_finite].tolist()], (-1, width + 1))
        for limit in limits:
            # An argument that is out of range has a message of its own.
            table[limit.is_strict & limit.excludes(points[..., limit.argument]), -1] = 0
        return tuple(np.moveaxis(table, -1, 0))

    def watch(column: int, limit: Limit) -> tuple[Operation, Operation]:
        watched = with_slopes(f"{name}_{column}", arity, lambda *at: (evaluate(*at)[column], *[0.0] * arity))
        return watched, checking(name, limit)

    shown = ["P" if key == "bar" else key for key in keys]
    text = f"these values of {_joined(shown)} do not fix a state of {owner}"
    found = Limit(0, high=0.5, is_strict=True, advice=lambda fault: _FAULTS[int(fault)][1], text=text)
    watches = (watch(column, limit) for column, limit in enumerate([*limits_on_state, found], 1 + arity) if limit)
    return StateFunction(with_slopes(name, arity, evaluate, tuple(limits)), tuple(watches))


def _joined(keys: Sequence[str]) -> str:
    return f"{', '.join(keys[:-1])} and {keys[-1]}"
