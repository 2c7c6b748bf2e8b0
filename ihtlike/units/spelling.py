"""The coherent SI unit of a dimension, as the field spells it: W/m²·K, and never kg/s³·K."""

from functools import cache, lru_cache

from ihtlike.units.dimension import BASE_UNITS, PURE, Dimension
from ihtlike.units.parser import parse_unit
from ihtlike.units.unit import Unit

# Where the shortest spelling is not the customary one.
_CUSTOMARY = (
    *("W/m²", "W/m³", "W/m²·K", "J/kg", "J/kg·K", "J/m³·K", "W·s^0.5/m²·K"),
    *("m/s²", "N·s/m²", "N/m", "kg/s", "kg/s·m²", "Pa/m", "Ω·m", "V/m"),
)
# Earlier ones win a tie.
_DERIVED = ("W", "J", "Pa", "N", "V", "Ω")
_ORDER = (*_DERIVED, "kg", "mol", "m", "s", "K", "A")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST_DENOMINATOR = 12


@lru_cache(maxsize=1024)
def si_unit(dimension: Dimension) -> Unit:
    """Its text is empty for a pure number."""
    return Unit(_customary().get(dimension) or _shortest(dimension), dimension)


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
    above = [_raised(name, powers[name]) for name in _ORDER if powers.get(name, 0) > 0]
    below = [_raised(name, -powers[name]) for name in _ORDER if powers.get(name, 0) < 0]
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
