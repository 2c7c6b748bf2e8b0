"""What the field's customary names and numbers suggest.

They never overrule the equations. They settle what is left open, and say which line to blame for a mismatch.
"""

import math
import re
from functools import cache, lru_cache

from ihtlike.units.dimension import Dimension
from ihtlike.units.names import is_difference_name
from ihtlike.units.parser import parse_unit

# The stems of names, and the units that they usually have, the likeliest first.
_CUSTOMS = {
    "D d L r w H x y z dx dy dr delta thick thickness length diameter radius width height depth": "m",
    "A area": "m²",
    "V": "m/s m³ V",
    "Vol vol volume": "m³",
    "u v vel velocity": "m/s J/kg m³/kg",
    "U": "W/m²·K m/s",
    "UA": "W/K",
    "T dT theta": "K",
    "t": "s m",
    "time tau dt": "s",
    "k": "W/m·K",
    "h hbar": "W/m²·K J/kg m",
    "hfg hsf": "J/kg",
    "rho": "kg/m³",
    "c cp Cp cv": "J/kg·K",
    "C": "W/K J/K 1",
    "mu": "N·s/m²",
    "nu": "m²/s",
    "alpha": "m²/s 1",
    "beta": "1/K",
    "q": "W W/m W/m² W/m³",
    "qdot": "W/m³ W",
    "Q": "J W m³/s J/m J/m²",
    "G E J": "W/m² W J",
    "m": "kg kg/s 1/m",
    "mdot": "kg/s",
    "p P dp dP": "Pa m W",
    "R": "K/W m·K/W m²·K/W J/kg·K Ω m",
    "sigma": "W/m²·K⁴ N/m",
    "g": "m/s²",
    "Re Nu Pr Ra Gr Bi Fo NTU eps eta N n f": "1",
}
# What may follow a stem: a short subscript, or any that is set off.
_SUBSCRIPT = re.compile(r"[^\W\d_]{0,3}(?:[_\d'#].*)?")
_TEMPERATURE_NAME = re.compile(r"T(?!ime|hick|orq|ot|hrust|ens)|t(?:$|[_\d]|emp)|.*[Tt]emp")
_PURE_GROUP = re.compile(r"(?:Re|Ra|Gr|Pr|Nu|Bi|Fo|NTU)_?[A-Za-z]?\d*")
_GAS_CONSTANT = re.compile(r"R_?(?:u|g|gas|air|a|v|bar|s)?|k_?B")
_SPECIFIC_HEAT = re.compile(r"[cC](?:_?[pv]\w*|_?[a-z]?\d*)")

STEFAN_BOLTZMANN = 5.67e-8
_CONSTANTS = ((STEFAN_BOLTZMANN, "W/m²·K⁴"), (9.81, "m/s²"))
# How closely people type such a constant: 9.8 for 9.81.
_ROUNDED_TO = 2e-3
_LARGEST_SMALL_NUMBER = 9


@lru_cache(maxsize=4096)
def customary_dimensions(name: str) -> tuple[Dimension, ...]:
    """The dimensions that a variable of this name usually has."""
    stems = _stems()
    for length in range(min(len(name), 10), 0, -1):
        if name[:length] in stems and _SUBSCRIPT.fullmatch(name, length):
            return stems[name[:length]]
    return stems["T"] if name[0] == "T" and is_temperature_name(name) else ()


@cache
def _stems() -> dict[str, tuple[Dimension, ...]]:
    dimensions = {
        stems: tuple(parse_unit(unit).dimension for unit in units.split()) for stems, units in _CUSTOMS.items()
    }
    return {stem: found for stems, found in dimensions.items() for stem in stems.split()}


def is_familiar(dimension: Dimension) -> bool:
    """Whether a quantity could be expected to have this dimension, which a fractional power or a lone K⁴ is not."""
    is_whole = all(power.is_integer() for power in dimension.powers)
    return is_whole and dimension.power_of("K") <= 2 and abs(dimension.power_of("kg")) <= 1


def is_temperature_name(name: str) -> bool:
    return _TEMPERATURE_NAME.match(name) is not None and not is_difference_name(name)


def is_pure_group_name(name: str) -> bool:
    """Such as ReD or Ra_L."""
    return _PURE_GROUP.fullmatch(name) is not None


def is_gas_constant_name(name: str) -> bool:
    return _GAS_CONSTANT.fullmatch(name) is not None


def is_specific_heat_name(name: str) -> bool:
    return _SPECIFIC_HEAT.fullmatch(name) is not None


def physical_constant(value: float) -> Dimension | None:
    """The dimension of the physical constant that has this value in SI."""
    return next((parse_unit(unit).dimension for known, unit in _CONSTANTS if is_about(value, known)), None)


def is_about(value: float, known: float) -> bool:
    return math.isclose(value, known, rel_tol=_ROUNDED_TO)


def is_always_pure(value: float) -> bool:
    """A small whole number, a half or pi comes from geometry or algebra, and is never an empirical constant."""
    return value in (0.5, math.pi) or (value.is_integer() and 0 < value <= _LARGEST_SMALL_NUMBER)


def is_temperature_offset(value: float) -> bool:
    """The kelvins at 0 °C, or the degrees Rankine at 0 °F or 32 °F."""
    return any(is_about(abs(value), known) for known in (273.15, 459.67, 491.67))
