"""Properties of one argument: at 1 bar, and along the saturation line. Each is a curve through CoolProp's values."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.curve import Curve
from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.coolprop_data import BAR
from ihtlike.library.fluids.fluid import Fluid
from ihtlike.library.fluids.sampling import SAMPLES, Table, fluid_tables
from ihtlike.library.operation import TEMPERATURE, Limit, Operation, StateArgument, with_slopes
from ihtlike.messages import number

_ROOM_TEMPERATURE = 293.15
# Cold water contracts as it warms. Near its triple point a heavy fluid's pressure is lost in rounding.
_LEAST = {"beta": -np.inf, "p": 1e-7}


class NoDataError(Exception):
    """CoolProp has no model of this property for this fluid."""


def is_liquid_in_a_room(fluid: Fluid) -> bool:
    return (fluid_tables(fluid.name).boiling_point or 0.0) >= _ROOM_TEMPERATURE


@cache
def at_one_bar(fluid: Fluid, key: str) -> Operation:
    """The gas. What is a liquid in a room is that liquid up to its boiling point, unless the gas was named."""
    if fluid.name == "Water" and not fluid.is_vapour and key == "beta":
        return saturated_liquid(fluid, key)
    name, owner = f"{key}_{fluid.name}", f"{fluid.name} at 1 bar"
    tables = fluid_tables(fluid.name)
    gas, boiling = curve_of(tables.gas, key), tables.boiling_point
    if fluid.is_vapour or boiling is None or not is_liquid_in_a_room(fluid):
        return with_slopes(name, 1, gas, fluid_limits.gas_temperatures(gas.low, gas.high, fluid))
    liquid = curve_of(tables.liquid, key)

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
    return _saturated(fluid, f"{key}_liquid", curve_of(fluid_tables(fluid.name).saturated_liquid, key), when_hot)


@cache
def saturated_vapour(fluid: Fluid, key: str) -> Operation:
    return _saturated(fluid, f"{key}_vapour", curve_of(fluid_tables(fluid.name).saturated_vapour, key))


@cache
def latent_heat(fluid: Fluid) -> Operation:
    liquid, vapour = fluid_tables(fluid.name).saturated_liquid, fluid_tables(fluid.name).saturated_vapour
    latent = {"T": liquid["T"], "h": np.subtract(vapour["h"], liquid["h"]).tolist()}
    return _saturated(fluid, "hfg", curve_of(latent, "h"))


@cache
def saturation_temperature(fluid: Fluid) -> Operation:
    temperatures, pressures = _usable(fluid_tables(fluid.name).saturated_liquid, "p")
    is_rising = pressures > np.maximum.accumulate(np.concatenate([[0], pressures[:-1]]))
    curve = Curve(pressures[is_rising], temperatures[is_rising])
    limit = fluid_limits.pressures(curve.low, curve.high, f"saturated {fluid.name}")

    def at_saturation(temperature: Any, _: Any) -> Any:
        return np.interp(temperature, temperatures, pressures)

    extent = float(temperatures[0]), float(temperatures[-1])
    pressure = StateArgument(0, extent, at_saturation, True, True, fluid_limits.NEAR_VACUUM / BAR)
    return replace(with_slopes(f"Tsat_{fluid.name}", 1, curve, (limit,)), state_arguments=(pressure,))


@cache
def prandtl_number(specific_heat: Operation, viscosity: Operation, conductivity: Operation) -> Operation:
    def evaluate(temperature: Any) -> tuple[Any, Any]:
        value = specific_heat(temperature) * viscosity(temperature) / conductivity(temperature)
        rates = [each.partials[0](temperature) / each(temperature) for each in (specific_heat, viscosity, conductivity)]
        return value, value * (rates[0] + rates[1] - rates[2])

    return with_slopes(f"Pr_{viscosity.name}", 1, evaluate, viscosity.limits)


def _saturated(fluid: Fluid, name: str, curve: Curve, when_hot: str = "") -> Operation:
    limit = fluid_limits.temperatures(curve.low, curve.high, f"saturated {fluid.name}", when_hot)
    return with_slopes(f"{name}_{fluid.name}", 1, curve, (limit,))


def curve_of(table: Table, key: str) -> Curve:
    return Curve(*_usable(table, key))


def _usable(table: Table, key: str) -> tuple[Floats, Floats]:
    temperatures, values = np.array(table["T"]), np.array(table[key])
    is_usable = values > _LEAST.get(key, 0)
    if is_usable.sum() < SAMPLES / 10:
        raise NoDataError
    return temperatures[is_usable], values[is_usable]
