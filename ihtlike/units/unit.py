"""A unit, and the conversion of numbers between it and coherent SI."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ihtlike.units.dimension import PURE, Dimension

# A number that was typed has no more significant digits than this.
_TYPED_DIGITS = 13
# What converting a number, and adding a few steps to it, may have changed it by.
_ROUNDING = 1e-15


@dataclass(frozen=True, slots=True)
class Unit:
    """`x` of this unit is `(x + offset) * scale` in coherent SI. `text` is its spelling.

    Only a lone °C or °F has an offset. `is_difference` marks a unit such as Δ°C, which is never a temperature.
    """

    text: str
    dimension: Dimension = PURE
    scale: float = 1.0
    offset: float = 0.0
    is_difference: bool = False

    def __str__(self) -> str:
        return self.text

    @property
    def is_temperature(self) -> bool:
        """Whether a number in this unit is a point on a scale of temperature. K and R may be that or a difference."""
        return self.offset != 0

    @property
    def is_si(self) -> bool:
        """Whether a number in this unit is the same number in coherent SI."""
        return self.offset == 0 and abs(self.scale - 1) < 1e-12

    def as_difference(self) -> "Unit":
        """The unit of a step or an uncertainty, which has this one's size and no offset."""
        return replace(self, offset=0.0, is_difference=True) if self.is_temperature else self

    def to_si(self, values: Any) -> Any:
        return values if self.is_si else (values + self.offset) * self.scale

    def from_si(self, values: Any) -> Any:
        """A number that was converted to SI comes back as it was typed: 27 °C, and not 26.999999999999977."""
        if self.is_si:
            return values
        with np.errstate(all="ignore"):
            scaled = np.asarray(values) / self.scale
            size = np.maximum(np.abs(scaled), self.offset)
            shift = 10.0 ** (_TYPED_DIGITS - np.ceil(np.log10(size)))
            short = np.rint((scaled - self.offset) * shift) / shift
            result = (
                np.where(np.abs(self.to_si(short) - values) <= _ROUNDING * np.abs(values), short, scaled - self.offset)
                + 0.0
            )
        return result if isinstance(values, np.ndarray) else float(result)
