"""Numbers that are recognised by their values: physical constants, and the factors between units."""

import math
from functools import lru_cache
from typing import NamedTuple

from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

# How closely people type a constant: 9.8 for 9.81.
_ROUNDED_TO = 2e-3
_LARGEST_SMALL_NUMBER = 9
# A temperature that is typed as a smaller number than this is more likely in degrees than in kelvin.
COLDEST_KELVIN = 200.0


class Constant(NamedTuple):
    """One that `is_distinctive` could hardly be anything else. The others could be a fraction or a Prandtl number."""

    value: float
    spelling: str
    noun: str
    is_distinctive: bool = False

    @property
    def unit(self) -> Unit:
        return parse_unit(self.spelling)


SIGMA = "the Stefan-Boltzmann constant"
GAS_CONSTANT = "a gas constant"
GRAVITY = "gravity"
SPECIFIC_HEAT = "a specific heat"
_CONSTANTS = (
    Constant(5.67e-8, "W/m²·K⁴", SIGMA, True),
    *(Constant(value, "Btu/h·ft²·R⁴", SIGMA, True) for value in (1.714e-9, 1.71e-9)),
    Constant(9.81, "m/s²", GRAVITY, True),
    Constant(32.2, "ft/s²", GRAVITY, True),
    *(Constant(value, "J/kg·K", GAS_CONSTANT) for value in (287, 461.5)),
    *(Constant(value, "kJ/kg·K", GAS_CONSTANT) for value in (0.287, 0.4615, 0.2968, 0.1889, 0.2598, 0.2081, 2.077)),
    Constant(8.314, "J/mol·K", GAS_CONSTANT, True),
    Constant(1.381e-23, "J/K", GAS_CONSTANT, True),
    Constant(8314, "J/kmol·K", GAS_CONSTANT),
    Constant(0.08206, "L·atm/mol·K", GAS_CONSTANT, True),
    Constant(1.986, "Btu/lbmol·R", GAS_CONSTANT),
    Constant(10.73, "psia·ft³/lbmol·R", GAS_CONSTANT),
    Constant(1545, "ft·lbf/lbmol·R", GAS_CONSTANT),
    Constant(53.35, "ft·lbf/lbm·R", GAS_CONSTANT, True),
    Constant(0.06855, "Btu/lbm·R", GAS_CONSTANT, True),
    Constant(0.3704, "psia·ft³/lbm·R", GAS_CONSTANT),
    *(Constant(value, "kJ/kg·K", SPECIFIC_HEAT) for value in (1.006, 0.718, 4.184, 4.2, 1.86)),
    *(Constant(value, "Btu/lbm·R", SPECIFIC_HEAT) for value in (0.24, 0.171)),
    *(Constant(value, "kJ/kg", "a latent heat of water") for value in (2257, 2501, 333.7)),
    *(Constant(value, "Btu/h·cfm·°F", "the heat capacity of air") for value in (1.08, 1.085, 1.1)),
    *(Constant(value, "kJ/m³·K", "the heat capacity of air") for value in (1.2, 1.21, 1.23)),
    Constant(4.5, "lbm/h·cfm", "the density of air"),
    *(Constant(value, "Btu/h·cfm", "the latent heat of moist air") for value in (4840, 4760)),
    Constant(3960, "gpm·ft/hp", "the constant of a water pump"),
    Constant(500, "Btu/h·gpm·°F", "the heat capacity of water"),
    Constant(62.4, "lbm/ft³", "the density of water", True),
    Constant(0.075, "lbm/ft³", "the density of air"),
    Constant(14.7, "psi", "an atmosphere"),
    Constant(101.3, "kPa", "an atmosphere"),
    Constant(1.013, "bar", "an atmosphere"),
    Constant(8760, "h", "a year", True),
    Constant(2898, "µm·K", "Wien's constant", True),
    Constant(14388, "µm·K", "the second radiation constant", True),
)
# Pairs of units whose ratio is seldom typed for any other reason.
_CONVERSIONS = (
    *(("h", "s"), ("kWh", "J"), ("W", "Btu/h"), ("kW", "Btu/h"), ("Btu", "ft·lbf"), ("hp", "ft·lbf/s")),
    *(("hp", "ft·lbf/min"), ("hp", "Btu/h"), ("hp", "W"), ("TR", "Btu/h"), ("ft²", "in²"), ("ft³", "in³")),
    *(("ft³", "gal"), ("mi", "ft"), ("ft", "m"), ("Btu/lbm", "ft²/s²")),
)


def is_about(value: float, known: float) -> bool:
    return math.isclose(value, known, rel_tol=_ROUNDED_TO)


@lru_cache(maxsize=4096)
def constant_of(value: float) -> Constant | None:
    if math.isnan(value):
        return None
    return next((constant for constant in _CONSTANTS if is_about(value, constant.value)), None)


def is_constant(value: float, noun: str) -> bool:
    return (constant := constant_of(value)) is not None and constant.noun == noun


@lru_cache(maxsize=4096)
def conversion_by(value: float) -> tuple[str, str] | None:
    """Two units, the first of which is this many of the second."""
    return next((pair for pair in _CONVERSIONS if is_about(value, ratio(*map(parse_unit, pair)))), None)


def ratio(first: Unit, second: Unit) -> float:
    return first.scale / second.scale


def is_always_pure(value: float) -> bool:
    """A small whole number, a half or pi comes from geometry or algebra, and is never an empirical constant."""
    return value in (0.5, math.pi) or (value.is_integer() and 0 < value <= _LARGEST_SMALL_NUMBER)


def is_temperature_offset(value: float) -> bool:
    """The kelvins at 0 °C, or the degrees Rankine at 0 °F or at 32 °F."""
    celsius, fahrenheit = parse_unit("°C"), parse_unit("°F")
    offsets = celsius.offset, fahrenheit.offset, celsius.offset / fahrenheit.scale
    return any(is_about(abs(value), offset) for offset in offsets)
