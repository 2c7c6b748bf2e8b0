"""A smooth curve through samples of a property, which carries on past its ends.

It is written out here because importing scipy.interpolate takes longer than all the rest of a fluid's first use.
"""

from typing import Any

import numpy as np

from ihtlike.arrays import Floats


def carried_on(value: Any, slope: Any, distance: Any) -> tuple[Any, Any]:
    """The value and slope at a distance past the end of a range. They stay finite, and the value keeps its sign."""
    rate = slope / value
    reach = np.clip(rate * distance, -1e100, 1e100)
    result = value * np.exp(np.arcsinh(reach))
    return result, result * rate / np.hypot(1, reach)


class Curve:
    """Cubic pieces with a continuous slope. They are in logarithms, where properties are nearly straight lines."""

    def __init__(self, points: Floats, values: Floats, slopes: Floats | None = None) -> None:
        """`slopes` are those of the logarithms. Without them the points must be close together."""
        self.low, self.high = float(points[0]), float(points[-1])
        self._is_positive = bool((values > 0).all())
        self._typical = float(np.median(values))
        self._knots = np.log(points)
        heights = np.log(values) if self._is_positive else values
        if slopes is None:
            slopes = np.gradient(heights, self._knots, edge_order=2)
        widths = np.diff(self._knots)
        chords = np.diff(heights) / widths
        first, second = slopes[:-1], slopes[1:]
        squares, cubes = (3 * chords - 2 * first - second) / widths, (first + second - 2 * chords) / widths**2
        self._pieces = (self._knots[:-1], heights[:-1], first, squares, cubes)

    @classmethod
    def without_overshoot(cls, points: Floats, values: Floats) -> "Curve":
        """For the few positive values of a printed table. Between two of them it only rises, or only falls."""
        from scipy.interpolate import PchipInterpolator

        return cls(points, values, PchipInterpolator(np.log(points), np.log(values))(np.log(points), 1))

    def __call__(self, point: Any) -> tuple[Any, Any]:
        """The value and the slope."""
        inside = np.minimum(np.maximum(point, self.low), self.high)
        position = np.log(inside)
        piece = self._knots[1:-1].searchsorted(position)
        knot, constant, linear, square, cube = (column[piece] for column in self._pieces)
        step = position - knot
        value = constant + step * (linear + step * (square + step * cube))
        slope = (linear + step * (2 * square + 3 * step * cube)) / inside
        if self._is_positive:
            value = np.exp(value)
            slope = slope * value
        distance = point - inside
        if not distance.any():
            return value, slope
        return carried_on(value, slope, distance) if self._is_positive else self._settled(value, slope, distance)

    def _settled(self, value: Any, slope: Any, distance: Any) -> tuple[Any, Any]:
        """Water's expansion coefficient is negative at its cold end. Beyond, it returns to a usual value, so that a
        sheet in Celsius has a positive Rayleigh number, is solved, and is then told about kelvin."""
        width = self.low / 20
        reach = np.clip(distance / width, -30, 30)
        fade, gap = np.exp(-(reach**2)), value - self._typical + slope * width * reach
        return self._typical + gap * fade, (slope - 2 * reach * gap / width) * fade
