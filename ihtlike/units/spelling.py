"""The SI or the English unit of a dimension, as the field spells it: W/m²·K, and never kg/s³·K."""

import math
from functools import cache, lru_cache

from ihtlike.units.dimension import BASE_UNITS, PURE, TEMPERATURE, TIME, Dimension
from ihtlike.units.parser import factors_of, parse_unit, unit_or_none
from ihtlike.units.unit import Unit

# Where the shortest spelling is not the customary one.
_CUSTOMARY = (
    *("W/m²", "W/m³", "W/m²·K", "J/kg", "J/kg·K", "J/m³·K", "W·s^0.5/m²·K"),
    *("m/s²", "N·s/m²", "N/m", "kg/s", "kg/s·m²", "Pa/m", "Ω·m", "V/m"),
    *("W/m³·K", "J/m²·K", "W/m⁴", "W/m²·s", "W/m³·s", "W²/m⁴·K²", "W²·s/m⁴·K²", "Pa·s²/m⁶", "Pa·m⁶/mol²"),
)
# Earlier ones win a tie.
_DERIVED = ("W", "J", "Pa", "N", "V", "Ω")
_ORDER = ("$", "€", "£", *_DERIVED, "mol", "kg", "m", "s", "K", "A")
# A watt is a Btu/h, and the degree is put in apart.
_IN_ENGLISH = {"W": "Btu", "J": "Btu", "Pa": "psi", "N": "lbf", "kg": "lbm", "mol": "lbmol", "m": "ft"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_DENOMINATOR = 12


@lru_cache(maxsize=1024)
def si_unit(dimension: Dimension) -> Unit:
    """Its text is empty for a pure number."""
    return Unit(_customary().get(dimension) or _shortest(dimension), dimension)


@lru_cache(maxsize=1024)
def english_unit(dimension: Dimension) -> Unit:
    """The counterpart of the SI unit, factor by factor: Btu/h·ft²·°F for W/m²·K. A lone kelvin gives R."""
    if dimension == PURE or unit_or_none(si_unit(dimension).text) is None:
        return si_unit(dimension)
    factors = factors_of(si_unit(dimension).text)
    hours = {"h": -sum(power for unit, power in factors if unit.text == "W")}
    degree = "°F" if dimension != TEMPERATURE and abs(dimension.power_of("K")) == 1 else "R"
    names = _IN_ENGLISH | {"K": degree}
    english = _spelt(hours | {names.get(unit.text, unit.text): power for unit, power in factors})
    return unit_or_none(english) or si_unit(dimension)


def is_english(unit: Unit) -> bool:
    """Whether it rests on the foot or the pound, so that its size is no round number of SI units, minutes or hours."""
    sizes = (math.log10(unit.scale * seconds) for seconds in (1, 60, 3600))
    return unit.dimension not in (PURE, TIME) and not any(
        math.isclose(size, round(size), abs_tol=1e-9) for size in sizes
    )


@cache
def _customary() -> dict[Dimension, str]:
    return {parse_unit(text).dimension: text for text in _CUSTOMARY}


def _shortest(dimension: Dimension) -> str:
    """The spelling with the fewest factors and the smallest powers, among those with at most one derived unit."""
    if dimension == PURE:
        return ""
    candidates = [_in_base_units(dimension)]
    for name in _DERIVED:
        derived = parse_unit(name).dimension
        candidates += [{name: power, **_in_base_units(dimension / derived**power)} for power in (1.0, -1.0)]
    powers = min(candidates, key=lambda powers: len(powers) + sum(map(abs, powers.values())))
    return _spelt({name: powers[name] for name in _ORDER if name in powers})


def _spelt(powers: dict[str, float]) -> str:
    above = [_raised(name, power) for name, power in powers.items() if power > 0]
    below = [_raised(name, -power) for name, power in powers.items() if power < 0]
    return "/".join("·".join(side) for side in (above or ["1"], below) if side)


def _in_base_units(dimension: Dimension) -> dict[str, float]:
    return {name: power for name, power in zip(BASE_UNITS, dimension.powers, strict=True) if power}


def _raised(name: str, power: float) -> str:
    if power == 1:
        return name
    if power.is_integer():
        return name + f"{power:.0f}".translate(_RAISED)
    if power != round(power, 4):
        for bottom in range(3, _LARGEST_DENOMINATOR + 1):
            if abs(power * bottom - round(power * bottom)) < 1e-6:
                return f"{name}^({round(power * bottom)}/{bottom})"
    return f"{name}^{power:.6f}".rstrip("0")
