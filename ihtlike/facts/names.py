"""What the field's customary names suggest.

A name never overrules the equations. It settles what they leave open, and says which line to blame for a mismatch.
"""

import re
from functools import cache, lru_cache

from ihtlike.facts.records import PhysicalRange
from ihtlike.system.names import own_name
from ihtlike.units.dimension import AREA, LENGTH, MASS, Dimension
from ihtlike.units.parser import parse_unit, unit_or_none
from ihtlike.units.unit import Unit

# The stems of names, and the units that they usually have, the likeliest first.
_CUSTOMS = {
    "D d L r H x y z dx dy dr delta thick thickness length diameter radius width height depth": "m",
    "w": "m 1",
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
    "R": "K/W m·K/W m²·K/W J/kg·K J/mol·K Ω m",
    "sigma": "W/m²·K⁴ N/m",
    "g": "m/s²",
    "Re Nu Pr Ra Gr Bi Fo NTU eps eta N n f": "1",
}
# What may follow a stem: a short subscript, or any that is set off.
_SUBSCRIPT = re.compile(r"[^\W\d_]{0,3}(?:[_\d'#].*)?")
# A length may be a position or a change, and so be negative, unless it is named as a size.
_SIZES = {
    LENGTH: (re.compile(r"[DLrt](?:$|[_\d]|[a-z]{1,3}$)|thick|length|diam|radius|width"), "a length"),
    AREA: (re.compile(r"A(?:$|[_\d]|[a-z]{1,3}$)|area"), "an area"),
    MASS: (re.compile(r"[mM](?:$|[_\d]|[a-z]$|ass)"), "a mass"),
}


class Named:
    """The names of one kind of quantity. Only the last part of a dotted name counts."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self._pattern.fullmatch(own_name(name)) is not None


# The symbol of a difference, as dT is, and a word for one, which T_drop may be or not: it could be a droplet's.
DIFFERENCE_SYMBOLS = Named(r"(?:(?:[dDΔ]|(?i:del))_?T(?![a-z]{7})|(?i:delta|LMTD)|Δ).*")
DIFFERENCE_WORDS = Named(
    r"(?:T_?|.*_)?(?i:diff|difference|rise|drop|lm|superheat|subcool|subcooling|excess)(?:[_\d].*)?"
)
_TEMPERATURES = Named(r"T(?!ime|hick|orq|ot|hrust|ens).*|t(?:[_\d].*)?|.*[Tt]emp.*")
PURE_GROUPS = Named(r"(?:Re|Ra|Gr|Pr|Nu|Bi|Fo|NTU)_?[A-Za-z]?\d*")
GAS_CONSTANTS = Named(r"R_?(?:u|g|gas|air|a|v|bar|s)?|k_?[Bb]")
HEAT_CAPACITIES = Named(r"[cC](?:_?[pv]\w*|_?[a-z]{0,5}\d*)|(?:m|rho)_?[cC]p?\w?")
ENTROPIES = Named(r"(?:[dΔ]|[dD]elta_?)?[sS].*|σ.*|.*[eE]ntropy.*")
EXPANSIONS = Named(r"(?i:beta|β|ra|gr).*")
PRESSURES_AND_DENSITIES = Named(r"(?:[pPρ]|rho).*")
GRAVITATIONAL_FACTORS = Named(r"g_?c")
ANGULAR_SPEEDS = Named(r"(?i:omega|ω|w).*")
TIME_STEPS = Named(r"(?:d|D|Δ|(?i:del|delta))_?(?:t|tau|time)|(?:t|time)?_?step")
EMISSIVITIES = Named(r"(?i:eps|emis|[εϵ]).*")
EXCESSES = Named(r"(?:theta|θ).*")


def is_difference_name(name: object) -> bool:
    return name in DIFFERENCE_SYMBOLS or name in DIFFERENCE_WORDS


def is_temperature_name(name: object) -> bool:
    return name in _TEMPERATURES and not is_difference_name(name)


@lru_cache(maxsize=4096)
def customary_dimensions(name: str) -> tuple[Dimension, ...]:
    """The dimensions that a variable of this name usually has."""
    stems, name = _stems(), own_name(name)
    for length in range(min(len(name), 10), 0, -1):
        if name[:length] in stems and _SUBSCRIPT.fullmatch(name, length):
            return stems[name[:length]]
    return stems["T"] if name[:1] == "T" and is_temperature_name(name) else ()


@cache
def _stems() -> dict[str, tuple[Dimension, ...]]:
    dimensions = {
        stems: tuple(parse_unit(unit).dimension for unit in units.split()) for stems, units in _CUSTOMS.items()
    }
    return {stem: found for stems, found in dimensions.items() for stem in stems.split()}


def unit_in_name(name: str) -> Unit | None:
    """The kW of q_kW."""
    return unit_or_none(own_name(name).partition("_")[2].rpartition("_")[2])


def size_named(name: str, dimension: Dimension) -> PhysicalRange | None:
    pattern, noun = _SIZES.get(dimension, (None, ""))
    return PhysicalRange(noun) if pattern and pattern.match(own_name(name)) else None
