"""The tables of CoolProp's values that the properties of one argument are fitted to."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ihtlike.library.fluids.coolprop_data import BAR, MIXTURES, coldest, coolprop, new_state, remembered
from ihtlike.library.fluids.flashes import flash_of

SAMPLES = 700
# Several properties are zero or infinite at the critical point itself.
SHORT_OF_CRITICAL = 1 - 1e-4
# An incompressible fluid is sampled at this pressure in Pa, at which none of them boils.
_NO_BOILING = 5e6

# CoolProp has no surface tension of a mixture, and only rough rules for its viscosity and conductivity.
_NOT_OF_MIXTURES = ("mu", "k", "sigma")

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
def fluid_tables(name: str) -> FluidTables:
    return FluidTables(**remembered(f"fluid {name}", lambda: vars(_sample_fluid(name))))


@cache
def incompressible_table(name: str, mass_fraction: float | None) -> Table:
    """From its freezing point up. A solution has a mass fraction."""
    return dict(remembered(f"liquid {name} {mass_fraction}", lambda: _sample_incompressible(name, mass_fraction)))


def _sample_fluid(name: str) -> FluidTables:
    library, state, low = coolprop(), new_state(name), coldest(name)
    bubble, dew = _boiling_point(name, 0), _boiling_point(name, 1)

    def at_one_bar(phase: Any, temperatures: list[float]) -> Table:
        single = new_state(name)
        single.specify_phase(phase)
        return _sampled(single, [(library.PT_INPUTS, BAR, each) for each in temperatures], _AT_ONE_BAR)

    def saturated(quality: int) -> Table:
        if name in MIXTURES:
            return _of_saturated_mixture(name, quality)
        temperatures = _spaced(low, state.T_critical() * SHORT_OF_CRITICAL)
        return _sampled(state, [(library.QT_INPUTS, quality, each) for each in temperatures], _AT_SATURATION)

    gas = at_one_bar(library.iphase_gas, _spaced(dew or low, state.Tmax()))
    liquid = at_one_bar(library.iphase_liquid, _spaced(low, bubble) if bubble else [])
    tables = gas, liquid, saturated(0), saturated(1)
    for table in tables if name in MIXTURES else ():
        table.update({key: [np.nan] * len(table["T"]) for key in _NOT_OF_MIXTURES})
    return FluidTables(bubble, *tables)


def _of_saturated_mixture(name: str, quality: int) -> Table:
    flash, single = flash_of(name), new_state(name)
    single.specify_phase(coolprop().iphase_gas)
    lowest = flash.state(("T", "x"), flash.coldest, quality).value("P")
    states = [flash.mixture(each, quality) for each in _spaced(lowest, flash.highest_saturation_pressure)]
    points = [(coolprop().DmassT_INPUTS, 1 / state.value("v"), state.value("T")) for state in states]
    return _sampled(single, points, [key for key in _AT_SATURATION if key not in _NOT_OF_MIXTURES])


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
    table = _sampled(state, [(library.PT_INPUTS, _NO_BOILING, each) for each in temperatures], ("rho", "cp", "mu", "k"))
    expansion = -np.gradient(np.log(table["rho"]), temperatures, edge_order=2)
    return {**table, "T": temperatures, "beta": expansion.tolist()}


def _boiling_point(name: str, quality: int) -> float | None:
    state = new_state(name)
    if name not in MIXTURES and state.keyed_output(coolprop().iP_triple) > BAR:
        return None
    state.update(coolprop().PQ_INPUTS, BAR, quality)
    return float(state.T())


def _spaced(low: float, high: float) -> list[float]:
    """Closer together towards the ends, where properties change fastest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, SAMPLES))) / 2
    return list(map(float, low * (high / low) ** shares))


def _sampled(state: Any, points: Sequence[tuple[Any, float, float]], keys: Iterable[str]) -> Table:
    """Each point is CoolProp's pair of inputs, and their values."""
    readers = {"T": lambda state: state.T()} | {key: PROPERTIES[key][1] for key in keys}
    columns = {key: [np.nan] * len(points) for key in readers}
    for row, point in enumerate(points):
        with suppress(ValueError, RuntimeError):
            state.update(*point)
            for key, column in columns.items():
                with suppress(ValueError, RuntimeError):
                    column[row] = readers[key](state)
    return columns
