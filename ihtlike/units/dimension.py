"""Dimensions, as powers of the SI base units and of money."""

from dataclasses import dataclass

# No rate of exchange is fixed, so each currency is a dimension of its own.
BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "$", "€", "£")
# Powers are rounded to this many decimals, so that the cube of a cube root is the dimension itself.
_DECIMALS = 12
_WHOLE_WITHIN = 1e-9


@dataclass(frozen=True, slots=True)
class Dimension:
    """The power of each of `BASE_UNITS`. An angle is a pure number."""

    powers: tuple[float, ...] = (0.0,) * len(BASE_UNITS)

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(tuple(tidy(a + b) for a, b in zip(self.powers, other.powers, strict=True)))

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def __pow__(self, exponent: float) -> "Dimension":
        return Dimension(tuple(tidy(power * exponent) for power in self.powers))

    def power_of(self, base_unit: str) -> float:
        return self.powers[BASE_UNITS.index(base_unit)]


def tidy(power: float) -> float:
    """A power without the rounding errors of the arithmetic that gave it."""
    whole = round(power, 0)
    return whole + 0.0 if abs(power - whole) < _WHOLE_WITHIN else round(power, _DECIMALS)


def _base(unit: str) -> Dimension:
    return Dimension(tuple(float(name == unit) for name in BASE_UNITS))


PURE = Dimension()
MASS, LENGTH, TIME, TEMPERATURE, AMOUNT, CURRENT, DOLLARS, EUROS, POUNDS_STERLING = map(_base, BASE_UNITS)
AREA = LENGTH**2
VOLUME = LENGTH**3
FORCE = MASS * LENGTH / TIME**2
PRESSURE = FORCE / AREA
ENERGY = FORCE * LENGTH
POWER = ENERGY / TIME
VOLTAGE = POWER / CURRENT
