"""CoolProp, and the tables of its values that the properties of one argument are fitted to.

CoolProp takes some seconds to load. The tables are kept on disk, so that the usual sheet does not load it at all.
It is always loaded plainly, with none of its settings changed, since the program that imports us may use it too.
"""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike import disk_cache

BAR = 1e5
SAMPLES = 700
# Several properties are zero or infinite at the critical point itself.
SHORT_OF_CRITICAL = 1 - 1e-4
# Tables of water start at the ice point, a little below its triple point.
_COLDEST_WATER = 273.1
# An incompressible fluid is sampled at this pressure in Pa, at which none of them boils.
_NO_BOILING = 5e6

# Each property's name for people, and how to read it from a CoolProp state.
PROPERTIES: dict[str, tuple[str, Callable[[Any], float]]] = {
    "rho": ("density", lambda state: state.rhomass()),
    "cp": ("specific heat", lambda state: state.cpmass()),
    "mu": ("viscosity", lambda state: state.viscosity()),
    "k": ("thermal conductivity", lambda state: state.conductivity()),
    "beta": ("expansion coefficient", lambda state: state.isobaric_expansion_coefficient()),
    "h": ("enthalpy", lambda state: state.hmass()),
    "s": ("entropy", lambda state: state.smass()),
    "p": ("saturation pressure", lambda state: state.p() / BAR),
    "sigma": ("surface tension", lambda state: state.surface_tension()),
}
_AT_ONE_BAR = ("rho", "cp", "mu", "k", "beta")
_AT_SATURATION = (*_AT_ONE_BAR, "h", "p", "sigma")

# A column for "T" and for each property. NaN stands wherever CoolProp has no answer.
Table = dict[str, list[float]]


@dataclass(frozen=True)
class FluidTables:
    """`boiling_point` is at 1 bar. Carbon dioxide and the like have none, and no liquid there."""

    boiling_point: float | None
    gas: Table
    liquid: Table
    saturated_liquid: Table
    saturated_vapour: Table


@cache
def coolprop() -> Any:
    return import_module("CoolProp.CoolProp")


def new_state(name: str) -> Any:
    return coolprop().AbstractState("HEOS", name)


def coldest(name: str) -> float:
    return _COLDEST_WATER if name == "Water" else float(new_state(name).Tmin())


@cache
def fluid_aliases() -> dict[str, list[str]]:
    """CoolProp's name of each fluid, with its other names."""

    def ask() -> dict[str, list[str]]:
        names = sorted(coolprop().get_global_param_string("FluidsList").split(","))
        return {name: list(coolprop().get_aliases(name)) for name in names}

    return dict(_remembered("names", ask))


@cache
def fluid_tables(name: str) -> FluidTables:
    return FluidTables(**_remembered(f"fluid {name}", lambda: vars(_sample_fluid(name))))


@cache
def fluid_ranges() -> dict[str, list[float]]:
    """The lowest and the highest temperature of each fluid."""

    def ask() -> dict[str, list[float]]:
        return {name: [coldest(name), new_state(name).Tmax()] for name in fluid_aliases()}

    return dict(_remembered("ranges", ask))


@cache
def incompressible_table(name: str, mass_fraction: float | None) -> Table:
    """From its freezing point up. A solution has a mass fraction."""
    return dict(_remembered(f"liquid {name} {mass_fraction}", lambda: _sample_incompressible(name, mass_fraction)))


def _remembered(subject: str, work_out: Callable[[], Any]) -> Any:
    key = f"{disk_cache.edition('CoolProp', Path(__file__))} {subject}"
    data = disk_cache.load(key)
    if data is None:
        data = work_out()
        if _has_its_usual_settings():
            disk_cache.store(key, data)
    return data


def _has_its_usual_settings() -> bool:
    """Without its superancillaries CoolProp is wrong near some critical points. Later runs must not inherit that."""
    is_set_from_outside = any(variable.startswith("COOLPROP_") for variable in os.environ)
    return not is_set_from_outside and bool(coolprop().get_config_bool(coolprop().ENABLE_SUPERANCILLARIES))


def _sample_fluid(name: str) -> FluidTables:
    library, state, low = coolprop(), new_state(name), coldest(name)
    bubble, dew = _boiling_point(name, 0), _boiling_point(name, 1)

    def at_one_bar(phase: Any, temperatures: list[float]) -> Table:
        single = new_state(name)
        single.specify_phase(phase)
        return _sampled(single, library.PT_INPUTS, BAR, temperatures, _AT_ONE_BAR)

    saturated = _spaced(low, state.T_critical() * SHORT_OF_CRITICAL)
    return FluidTables(
        bubble,
        at_one_bar(library.iphase_gas, _spaced(dew or low, state.Tmax())),
        at_one_bar(library.iphase_liquid, _spaced(low, bubble) if bubble else []),
        _sampled(state, library.QT_INPUTS, 0, saturated, _AT_SATURATION),
        _sampled(state, library.QT_INPUTS, 1, saturated, _AT_SATURATION),
    )


def _sample_incompressible(name: str, mass_fraction: float | None) -> Table:
    library = coolprop()
    state = library.AbstractState("INCOMP", name)
    low = state.Tmin()
    if mass_fraction is not None:
        state.set_mass_fractions([mass_fraction])
        # Seawater has no freezing curve.
        with suppress(ValueError):
            low = max(low, state.keyed_output(library.iT_freeze))
    temperatures = np.clip(_spaced(low, state.Tmax()), low, state.Tmax()).tolist()
    table = _sampled(state, library.PT_INPUTS, _NO_BOILING, temperatures, ("rho", "cp", "mu", "k"))
    expansion = -np.gradient(np.log(table["rho"]), temperatures, edge_order=2)
    return {**table, "beta": expansion.tolist()}


def _boiling_point(name: str, quality: int) -> float | None:
    state = new_state(name)
    if state.keyed_output(coolprop().iP_triple) > BAR:
        return None
    state.update(coolprop().PQ_INPUTS, BAR, quality)
    return float(state.T())


def _spaced(low: float, high: float) -> list[float]:
    """Closer together towards the ends, where properties change fastest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2
    return list(map(float, low * (high / low) ** shares))


def _sampled(state: Any, inputs: Any, fixed: float, temperatures: list[float], keys: Iterable[str]) -> Table:
    columns = {key: [np.nan] * len(temperatures) for key in keys}
    for row, temperature in enumerate(temperatures):
        with suppress(ValueError, RuntimeError):
            state.update(inputs, fixed, temperature)
            for key, column in columns.items():
                with suppress(ValueError, RuntimeError):
                    column[row] = PROPERTIES[key][1](state)
    return {"T": temperatures, **columns}
