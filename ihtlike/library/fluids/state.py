"""A state of a fluid: each of its properties, with slopes along two coordinates.

The slope of any property by any two others follows from those. The keys are T, P, v, h, s, u and x, all in SI.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

KEYS = ("P", "T", "x", "v", "s", "h", "u")

# A value, and its slopes along the two coordinates.
Sloped = tuple[float, float, float]


class NoStateError(Exception):
    """The fluid has no state with these properties, within the range of its data."""


class OnSaturationLineError(NoStateError):
    """T and P are those of saturation, so they leave the quality open."""


class SeveralStatesError(NoStateError):
    """More than one state has these properties."""


class NoQualityError(NoStateError):
    """There is no saturation at this pressure."""


@dataclass(frozen=True, slots=True)
class State:
    """`phases` holds the saturated liquid and vapour of a mixture, whose one coordinate is the pressure."""

    properties: dict[str, Sloped]
    phases: "tuple[SaturatedPhase, ...]" = ()

    def value(self, key: str) -> float:
        return self.properties[key][0]


@dataclass(frozen=True, slots=True)
class SaturatedPhase:
    """A single phase, with the rates at which its temperature and density follow the saturation pressure."""

    state: State
    warming: float
    thickening: float

    def along_the_line(self, sloped: Sloped) -> tuple[float, float]:
        return sloped[0], sloped[1] * self.warming + sloped[2] * self.thickening


def by_keys(state: State, wanted: Sloped, keys: Sequence[str], given: Sequence[float]) -> Sloped:
    """A property, with its slopes by two keys.

    The value is corrected to first order for any gap between the state and the given values. That removes the error of
    CoolProp's iteration, and past the fluid's temperatures it carries the property on in a straight line.
    """
    (first, first_1, first_2), (second, second_1, second_2) = (state.properties[key] for key in keys)
    determinant = first_1 * second_2 - first_2 * second_1
    by_first = (wanted[1] * second_2 - wanted[2] * second_1) / determinant
    by_second = (wanted[2] * first_1 - wanted[1] * first_2) / determinant
    return wanted[0] + by_first * (given[0] - first) + by_second * (given[1] - second), by_first, by_second


def mixed(liquid: tuple[float, float], vapour: tuple[float, float], quality: float) -> Sloped:
    """From each phase's value and its slope by the pressure."""
    return (
        (1 - quality) * liquid[0] + quality * vapour[0],
        (1 - quality) * liquid[1] + quality * vapour[1],
        vapour[0] - liquid[0],
    )


def state_where(path: Callable[[float], State], key: str, value: float, start: float, end: float) -> State:
    """The state between two points of a path at which a property has this value."""
    # Imported here because it is slow to load, and most states need no search.
    from scipy.optimize import brentq

    return path(brentq(lambda point: path(point).value(key) - value, start, end, xtol=1e-300, rtol=1e-12))
