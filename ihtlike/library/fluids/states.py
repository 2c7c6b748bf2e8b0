"""Chooses the model for a function of a state: a real fluid, an ideal gas or moist air."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache

from ihtlike.library.fluids import fluid_limits, moist_air, properties, real_fluid, replay
from ihtlike.library.fluids.fluid import is_moist_air
from ihtlike.library.fluids.ideal_gas import IdealGas, ideal_gas_named, ideal_gases, of_ideal_gas, without_ideal
from ihtlike.library.fluids.state_function import StateFunction, joined, on_arrays
from ihtlike.library.fluids.state_limits import FITTED_SATURATION, NEAR_SATURATION, OF_ONE_PHASE, ROUNDING
from ihtlike.library.operation import Limit
from ihtlike.library.substances import find_fluid, find_property
from ihtlike.messages import Span, fail, listing

_OF_TRANSPORT = {"viscosity": ("mu",), "conductivity": ("k",), "prandtl": ("cp", "mu", "k")}
RELATIVE_TO_A_ZERO = ("h", "u", "s")
# Each of these fixes the temperature of an ideal gas.
_LIKE_TEMPERATURE = {"T", "h", "u"}
_OF_MOIST_AIR = ("w", "rh", "Twb", "Tdp")


def ideal_gas_in(name: str, keys: Sequence[str]) -> IdealGas | None:
    """The ideal gas that a call means: by a name such as "Ideal air", or by giving a gas one property alone."""
    bare = without_ideal(name)
    if bare is not None:
        return ideal_gas_named(bare, is_surely_gas=True)
    return ideal_gas_named(name, is_surely_gas=False) if len(keys) == 1 and keys[0] in _LIKE_TEMPERATURE else None


def find_state_function(
    name: str,
    wanted: str,
    keys: tuple[str, ...],
    asked_at: Span,
    in_use: Collection[IdealGas] = (),
    *,
    is_from_boiling_point: bool = False,
) -> StateFunction:
    """The keys are those of `state` or `moist_air`, or "rho", or "bar" for a pressure in bar.

    A real fluid whose ideal gas is `in_use` in the sheet counts its h, u and s from the same zero as that.
    """
    if gas := ideal_gas_in(name, keys):
        return _of_ideal_gas(gas, wanted, keys, asked_at)
    if is_moist_air(name):
        _check_moist_air_keys(wanted, keys, asked_at)
        return _of_moist_air(wanted, keys)
    if without_ideal(name) is not None:
        known = listing([gas.name for gas in ideal_gases()], most=30)
        fail("unknown-fluid", f'there is no ideal gas called "{name}"', asked_at, help=f"there are {known}")
    fluid = find_fluid(name, asked_at)
    if wanted in _OF_MOIST_AIR or set(keys) & set(_OF_MOIST_AIR):
        text = f"{fluid.name} has no humidity, wet bulb or dew point"
        fail("call", text, asked_at, help='write "AirH2O" for moist air')
    if len(keys) != 2:
        text = f"a state of {fluid.name} is fixed by two properties, not {len(keys)}"
        advice = "give two of T, P, rho, v, h, s, u and x"
        if len(keys) == 1 and keys[0] in _LIKE_TEMPERATURE and ideal_gas_named(fluid.name, is_surely_gas=True):
            advice += f', as with x=0 for the liquid; for the ideal gas, write "{fluid.name} vapour"'
        fail("call", text, asked_at, help=advice)
    if set(keys) in ({"rho", "v"}, {"h", "u"}):
        fail("call", f"{joined(keys)} do not fix a state", asked_at, help="give T or P in place of one of them")
    if wanted in OF_ONE_PHASE and not real_fluid.has_data(fluid.name, wanted):
        subject = "thermal conductivity" if wanted == "conductivity" else wanted.replace("prandtl", "Prandtl number")
        text = f"there is no data on the {subject} of {fluid.name}"
        fail("unknown-fluid", text, asked_at, help="put the data in a table and use LOOKUPVAL")
    twin = next((gas for gas in in_use if gas.fluid == fluid.name), None)
    margin = FITTED_SATURATION if is_from_boiling_point else NEAR_SATURATION
    return real_fluid.of_fluid(fluid, wanted, keys, twin if {wanted, *keys} & set(RELATIVE_TO_A_ZERO) else None, margin)


def _of_ideal_gas(gas: IdealGas, wanted: str, keys: tuple[str, ...], asked_at: Span) -> StateFunction:
    if unknown := [key for key in (wanted, *keys) if key in ("x", *_OF_MOIST_AIR)]:
        fail("call", f"an ideal gas has no {'quality' if 'x' in unknown else 'humidity'}", asked_at)
    temperatures, volumes = _LIKE_TEMPERATURE & set(keys), {"v", "rho"} & set(keys)
    is_enough = len(keys) == 2 or (len(keys) == len(temperatures) == 1 and wanted not in ("P", "v"))
    if not is_enough or len(temperatures) > 1 or len(volumes) > 1:
        text = f"{joined(keys) if keys[1:] else keys[0] + ' alone'} cannot fix this property of {gas.name}"
        fail("call", text, asked_at, help="give two properties, such as T and P")
    if wanted not in _OF_TRANSPORT:
        return of_ideal_gas(gas, wanted, keys)
    if keys != ("T",):
        fail("call", "the transport properties of an ideal gas take T alone", asked_at)
    curves = [find_property("at_one_bar", (f"{gas.fluid} gas", key), asked_at) for key in _OF_TRANSPORT[wanted]]
    operation = properties.prandtl_number(*curves) if wanted == "prandtl" else curves[0]
    return StateFunction(operation, note=f"with T alone, the transport properties of {gas.name} are those at 1 bar")


def _check_moist_air_keys(wanted: str, keys: tuple[str, ...], asked_at: Span) -> None:
    advice = 'give P and two of T, rh, w, h, Twb and Tdp, as in enthalpy("AirH2O", T=300, P=101325, rh=0.5)'
    if wanted == "x":
        fail("call", "moist air has no quality", asked_at, help="relhum() gives its relative humidity")
    if len(keys) != 3 or "P" not in keys or not set(keys) <= set(moist_air.KEYS):
        fail("call", "a state of moist air is fixed by its pressure and two more properties", asked_at, help=advice)
    if (pair := set(keys) - {"P"}) in moist_air.DEPENDENT_PAIRS:
        text = f"{joined(sorted(pair))} do not fix a state of moist air, as one follows from the other"
        fail("call", text, asked_at, help="give T or rh in place of one of them")


@cache
def _of_moist_air(wanted: str, keys: tuple[str, ...]) -> StateFunction:
    def at_one_point(*given: float) -> Sequence[float]:
        return [*moist_air.property_at(wanted, keys, given), moist_air.relative_humidity(keys, given)]

    temperatures = fluid_limits.temperatures(moist_air.COLDEST, moist_air.HOTTEST, "moist air")
    pressures = fluid_limits.pressures(moist_air.LOWEST_PRESSURE, moist_air.HIGHEST_PRESSURE, "moist air", "Pa")
    known = {"P": pressures, "T": temperatures, "Twb": temperatures, "Tdp": temperatures}
    limits = [replace(known[key], argument=at) for at, key in enumerate(keys) if key in known]
    advice = "some of the water would condense as fog, which the result leaves out"
    fog = Limit(0, high=1 + ROUNDING, quantity="the relative humidity", owner="moist air", advice=lambda _: advice)
    return on_arrays(wanted, "moist air", keys, at_one_point, limits, [fog], replay.remembering)
