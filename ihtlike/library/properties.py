"""Properties of one argument: at 1 bar, and along the saturation line. Each is a curve through CoolProp's values."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.curve import Curve
from ihtlike.library.fluids import BAR, PROPERTIES, Fluid, coolprop, kelvin_advice
from ihtlike.library.operation import TEMPERATURE, Limit, Operation, with_slopes

_SAMPLES = 700
_ROOM_TEMPERATURE = 293.15
# Several properties are zero or infinite at the critical point itself.
_SHORT_OF_CRITICAL = 1 - 1e-4

_Samples = tuple[Floats, dict[str, Floats]]


class NoDataError(Exception):
    """CoolProp has no model of this property for this fluid."""


@cache
def at_one_bar(fluid: Fluid, key: str) -> Operation:
    """The gas. What is a liquid in a room is that liquid up to its boiling point, unless the gas was named."""
    if fluid == Fluid("Water") and key == "beta":
        return saturated_liquid(fluid, key)
    name, owner = f"{key}_{fluid.name}", f"{fluid.name} at 1 bar"
    gas = _curve(_one_bar_samples(fluid.name, "gas"), key)
    boiling = _boiling_point(fluid.name, 0)
    if fluid.is_vapour or boiling is None or boiling < _ROOM_TEMPERATURE:
        advice = "for the liquid, use the _Tx functions with x = 0"
        return with_slopes(name, 1, gas, (_temperatures(gas.low, gas.high, owner, advice),))
    liquid = _curve(_one_bar_samples(fluid.name, "liquid"), key)

    def either(temperature: Any) -> tuple[Any, ...]:
        pairs = zip(liquid(temperature), gas(temperature), strict=True)
        return tuple(np.where(temperature <= boiling, *pair) for pair in pairs)

    advice = f'this is the vapour\'s value: write "{fluid.name} vapour" if that is meant, or use _Tx for the liquid'
    boiled = Limit(0, high=boiling, quantity=TEMPERATURE, owner=f"liquid {owner}", advice=lambda _: advice)
    return with_slopes(name, 1, either, (_temperatures(liquid.low, gas.high, owner), boiled))


@cache
def saturated_liquid(fluid: Fluid, key: str) -> Operation:
    return _saturated(fluid, f"{key}_liquid", _curve(_saturation_samples(fluid.name, 0), key))


@cache
def saturated_vapour(fluid: Fluid, key: str) -> Operation:
    return _saturated(fluid, f"{key}_vapour", _curve(_saturation_samples(fluid.name, 1), key))


@cache
def latent_heat(fluid: Fluid) -> Operation:
    (temperatures, liquid), (_, vapour) = (_saturation_samples(fluid.name, quality) for quality in (0, 1))
    return _saturated(fluid, "hfg", _curve((temperatures, {"h": vapour["h"] - liquid["h"]}), "h"))


@cache
def saturation_temperature(fluid: Fluid) -> Operation:
    temperatures, values = _saturation_samples(fluid.name, 0)
    # Near its triple point a heavy fluid's pressure is so low that it is lost in rounding.
    pressures = np.where(values["p"] > 1e-9, values["p"], np.nan)
    is_rising = pressures > np.fmax.accumulate(np.concatenate([[0], pressures[:-1]]))
    curve = Curve(pressures[is_rising], temperatures[is_rising])
    limit = Limit(0, curve.low, curve.high, "the pressure", f"saturated {fluid.name}", True, bar_advice)
    return with_slopes(f"Tsat_{fluid.name}", 1, curve, (limit,))


def bar_advice(_: float) -> str:
    return "the pressure is absolute and in bar: 1 bar is 1e5 Pa"


def _saturated(fluid: Fluid, name: str, curve: Curve) -> Operation:
    limit = _temperatures(curve.low, curve.high, f"saturated {fluid.name}")
    return with_slopes(f"{name}_{fluid.name}", 1, curve, (limit,))


def _temperatures(low: float, high: float, owner: str, when_cold: str = "") -> Limit:
    def advice(temperature: float) -> str:
        # A value that is far too low is in Celsius. One that is a little too low may really be the liquid's.
        is_near = max(0.7 * low, 60) < temperature < low
        return "; ".join(filter(None, [kelvin_advice(temperature, low, high), when_cold * is_near]))

    return Limit(0, low, high, TEMPERATURE, owner, True, advice)


def _curve(samples: _Samples, key: str) -> Curve:
    temperatures, values = samples[0], samples[1][key]
    is_usable = np.isfinite(values) if key == "beta" else values > 0
    if is_usable.sum() < _SAMPLES / 10:
        raise NoDataError
    return Curve(temperatures[is_usable], values[is_usable])


@cache
def _boiling_point(name: str, quality: int) -> float | None:
    """None for carbon dioxide and the like, which have no liquid at 1 bar."""
    state = Fluid(name).state()
    if state.keyed_output(coolprop().iP_triple) > BAR:
        return None
    state.update(coolprop().PQ_INPUTS, BAR, quality)
    return float(state.T())


@cache
def _one_bar_samples(name: str, phase: str) -> _Samples:
    fluid = Fluid(name)
    state, boiling = fluid.state(), _boiling_point(name, int(phase == "gas"))
    state.specify_phase(getattr(coolprop(), f"iphase_{phase}"))
    edge = boiling or fluid.coldest
    low, high = (edge, state.Tmax()) if phase == "gas" else (fluid.coldest, edge)
    return _sampled(state, coolprop().PT_INPUTS, BAR, _spaced(low, high), ("rho", "cp", "mu", "k", "beta"))


@cache
def _saturation_samples(name: str, quality: int) -> _Samples:
    fluid = Fluid(name)
    state = fluid.state()
    temperatures = _spaced(fluid.coldest, state.T_critical() * _SHORT_OF_CRITICAL)
    return _sampled(state, coolprop().QT_INPUTS, quality, temperatures, PROPERTIES.keys() - {"s"})


def _spaced(low: float, high: float) -> Floats:
    """Closer together towards the ends, where properties change fastest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, _SAMPLES))) / 2
    temperatures: Floats = low * (high / low) ** shares
    return temperatures


def _sampled(state: Any, inputs: Any, fixed: float, temperatures: Floats, keys: Iterable[str]) -> _Samples:
    """NaN stands wherever CoolProp has no answer."""
    columns = {key: np.full(len(temperatures), np.nan) for key in keys}
    for row, temperature in enumerate(temperatures.tolist()):
        with suppress(ValueError, RuntimeError):
            state.update(inputs, fixed, temperature)
            for key, column in columns.items():
                with suppress(ValueError, RuntimeError):
                    column[row] = PROPERTIES[key][1](state)
    return temperatures, columns
