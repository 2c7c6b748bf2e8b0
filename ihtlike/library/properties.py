"""Properties of one argument: at 1 bar, and along the saturation line. Each is a curve through CoolProp's values."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library import fluid_limits
from ihtlike.library.curve import Curve
from ihtlike.library.fluids import BAR, PROPERTIES, Fluid, coolprop
from ihtlike.library.operation import TEMPERATURE, Limit, Operation, with_slopes
from ihtlike.messages import number

_SAMPLES = 700
_ROOM_TEMPERATURE = 293.15
# Several properties are zero or infinite at the critical point itself.
_SHORT_OF_CRITICAL = 1 - 1e-4
# Cold water contracts as it warms. Near its triple point a heavy fluid's pressure is lost in rounding.
_LEAST = {"beta": -np.inf, "p": 1e-7}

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
        return with_slopes(name, 1, gas, fluid_limits.gas_temperatures(gas.low, gas.high, fluid))
    liquid = _curve(_one_bar_samples(fluid.name, "liquid"), key)

    def either(temperature: Any) -> tuple[Any, ...]:
        pairs = zip(liquid(temperature), gas(temperature), strict=True)
        return tuple(np.where(temperature <= boiling, *pair) for pair in pairs)

    advice = f'this is the vapour\'s value: write "{fluid.name} vapour" if that is meant, or use _Tx for the liquid'
    boiled = Limit(0, high=boiling, quantity=TEMPERATURE, owner=f"liquid {owner}", advice=lambda _: advice)
    when_hot = f"above {number(boiling, 5)} K this is the vapour: for a hotter liquid, use the _Tx functions"
    return with_slopes(name, 1, either, (fluid_limits.temperatures(liquid.low, gas.high, owner, when_hot), boiled))


@cache
def saturated_liquid(fluid: Fluid, key: str) -> Operation:
    when_hot = "if this was found from a pressure, that is in bar: 1 bar is 1e5 Pa" * (key == "p")
    return _saturated(fluid, f"{key}_liquid", _curve(_saturation_samples(fluid.name, 0), key), when_hot)


@cache
def saturated_vapour(fluid: Fluid, key: str) -> Operation:
    return _saturated(fluid, f"{key}_vapour", _curve(_saturation_samples(fluid.name, 1), key))


@cache
def latent_heat(fluid: Fluid) -> Operation:
    (temperatures, liquid), (_, vapour) = (_saturation_samples(fluid.name, quality) for quality in (0, 1))
    return _saturated(fluid, "hfg", _curve((temperatures, {"h": vapour["h"] - liquid["h"]}), "h"))


@cache
def saturation_temperature(fluid: Fluid) -> Operation:
    temperatures, pressures = _usable(_saturation_samples(fluid.name, 0), "p")
    is_rising = pressures > np.maximum.accumulate(np.concatenate([[0], pressures[:-1]]))
    curve = Curve(pressures[is_rising], temperatures[is_rising])
    limit = fluid_limits.pressures(curve.low, curve.high, f"saturated {fluid.name}")
    return with_slopes(f"Tsat_{fluid.name}", 1, curve, (limit,))


def _saturated(fluid: Fluid, name: str, curve: Curve, when_hot: str = "") -> Operation:
    limit = fluid_limits.temperatures(curve.low, curve.high, f"saturated {fluid.name}", when_hot)
    return with_slopes(f"{name}_{fluid.name}", 1, curve, (limit,))


def _curve(samples: _Samples, key: str) -> Curve:
    return Curve(*_usable(samples, key))


def _usable(samples: _Samples, key: str) -> tuple[Floats, Floats]:
    temperatures, values = samples[0], samples[1][key]
    is_usable = values > _LEAST.get(key, 0)
    if is_usable.sum() < _SAMPLES / 10:
        raise NoDataError
    return temperatures[is_usable], values[is_usable]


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
