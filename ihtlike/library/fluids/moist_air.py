"""Moist air, from CoolProp's model of it. Whatever is specific is per kg of dry air.

CoolProp has no derivatives of this model. Each property is differenced in T, w and P, where it is explicit and smooth,
and its slopes by any other keys follow from those.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.library.fluids.coolprop_data import coolprop

KEYS = ("P", "T", "rh", "w", "h", "Twb", "Tdp")
# At one pressure, w and Tdp say the same thing, and h and Twb very nearly do.
DEPENDENT_PAIRS = ({"w", "Tdp"}, {"h", "Twb"})
COLDEST, HOTTEST = 173.15, 623.15
# The lower limit is of use only to catch a pressure in kPa or bar.
LOWEST_PRESSURE, HIGHEST_PRESSURE = 2e3, 1e7

_COOLPROP_NAMES = {
    "P": "P",
    "T": "T",
    "rh": "R",
    "w": "W",
    "h": "H",
    "Twb": "B",
    "Tdp": "D",
    "v": "Vda",
    "s": "S",
    "cp": "C",
    "cv": "CV",
    "viscosity": "mu",
    "conductivity": "k",
    "soundspeed": "speed_of_sound",
}
# Of the molar masses of water and dry air, as CoolProp has it.
_MOLAR_MASS_RATIO = 0.621945
# The relative step of a central difference. It is large because the dew point and the wet bulb are found by iteration.
_STEP = 2e-5
# The step in w is never less than it is at this humidity.
_DRY = 1e-4


def property_at(wanted: str, keys: tuple[str, ...], given: Sequence[float]) -> Floats:
    """The value, and then its slope by each key. Raises ValueError where there is no such air."""
    point, inverse, gaps = _state(keys, tuple(given))
    value, gradient = _with_gradient(wanted, *point)
    slopes = gradient @ inverse
    # The correction removes the error of CoolProp's iteration, and carries the property on past rh = 1 and w = 0.
    return np.array([value + slopes @ gaps, *slopes])


def relative_humidity(keys: tuple[str, ...], given: Sequence[float]) -> float:
    return _explicit("rh", *_state(keys, tuple(given))[0])


@lru_cache(4096)
def _state(keys: tuple[str, ...], given: tuple[float, ...]) -> tuple[tuple[float, float, float], Floats, Floats]:
    """(T, w, P), the slopes of those by the keys, and what the given values differ by from those of this point."""
    known = dict(zip(keys, given, strict=True))
    for key, most in (("rh", 1.0), ("w", np.inf)):
        if key in known:
            known[key] = min(max(known[key], 0.0), most)
    inputs = [part for key, value in known.items() for part in (_COOLPROP_NAMES[key], value)]
    temperature, humidity = (
        known[key] if key in known else coolprop().HAPropsSI(_COOLPROP_NAMES[key], *inputs) for key in ("T", "w")
    )
    if not COLDEST <= temperature <= HOTTEST:
        raise ValueError
    point = temperature, humidity, known["P"]
    values, gradients = zip(*(_with_gradient(key, *point) for key in keys), strict=True)
    return point, np.linalg.inv(gradients), np.subtract(given, values)


@lru_cache(4096)
def _with_gradient(key: str, temperature: float, humidity: float, pressure: float) -> tuple[float, Floats]:
    point = [temperature, humidity, pressure]
    if key in ("T", "w", "P"):
        position = ("T", "w", "P").index(key)
        return point[position], np.eye(3)[position]
    gradient = np.zeros(3)
    for position, size in enumerate((temperature, max(humidity, _DRY), pressure)):
        above, below = point.copy(), point.copy()
        above[position] += _STEP * size
        below[position] = max(below[position] - _STEP * size, 0.0)
        gradient[position] = (_explicit(key, *above) - _explicit(key, *below)) / (above[position] - below[position])
    return _explicit(key, *point), gradient


def _explicit(key: str, temperature: float, humidity: float, pressure: float) -> float:
    library = coolprop()

    def ask(name: str) -> float:
        return float(library.HAPropsSI(name, "T", temperature, "W", humidity, "P", pressure))

    if key == "rh":
        # CoolProp's own function refuses air that is past saturation, which an iteration may cross.
        enhancement, saturation = (library.HAProps_Aux(name, temperature, pressure, 0.0)[0] for name in ("f", "p_ws"))
        return float(humidity / (_MOLAR_MASS_RATIO + humidity) * pressure / (enhancement * saturation))
    if key == "u":
        return ask("H") - pressure * ask("Vda")
    if key == "prandtl":
        return ask("Cha") * ask("mu") / ask("k")
    return ask(_COOLPROP_NAMES[key])
