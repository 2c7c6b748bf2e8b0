"""Ideal gases, with enthalpies of formation and absolute entropies, from the polynomials for cp/R in ideal_gases.csv.

A row has seven coefficients for below 1000 K, and seven for above. They are from McBride, Gordon and Reno, NASA TM-4513
(1993), as Cantera distributes them. Air's are those of 78.08% N2, 20.95% O2 and 0.97% Ar, with the entropy of mixing.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.coolprop_data import BAR
from ihtlike.library.fluids.state import NoStateError, Sloped, State, by_keys
from ihtlike.library.fluids.state_function import StateFunction, in_plain_terms, on_arrays, plain_keys
from ihtlike.library.names import other_names, read_rows, words_of
from ihtlike.library.operation import Limit

STANDARD_TEMPERATURE = 298.15
COLDEST, HOTTEST = 200.0, 6000.0
SOURCE = "NASA TM-4513"
_NOTE = (
    "a gas that is given one property, or is named as ideal, is an ideal gas from NASA's polynomials, "
    "and its h includes the enthalpy of formation"
)
# In J/kmol·K.
_GAS_CONSTANT = 8314.462618
_JOIN = 1000.0
_MOST_STEPS = 40
# `by_keys` corrects for a last step that is this small a share of the temperature.
_CLOSE_ENOUGH = 1e-7


@dataclass(frozen=True)
class IdealGas:
    """`fluid` is CoolProp's name for it, or "". Only its formula means the gas, if it `condenses` in everyday use."""

    name: str
    other_names: tuple[str, ...]
    fluid: str
    condenses: bool
    molar_mass: float
    cool: tuple[float, ...]
    hot: tuple[float, ...]

    def state(self, temperature: float, pressure: float) -> State:
        """Its coordinates are T and P."""
        *powers, enthalpy, entropy = self.cool if temperature < _JOIN else self.hot
        constant, terms = _GAS_CONSTANT / self.molar_mass, [each * temperature**n for n, each in enumerate(powers)]
        cp, warming = constant * sum(terms), constant * sum(n * term for n, term in enumerate(terms)) / temperature
        enthalpy += temperature * sum(term / n for n, term in enumerate(terms, 1))
        entropy += terms[0] * math.log(temperature) + sum(term / n for n, term in enumerate(terms[1:], 1))
        volume, cv = constant * temperature / pressure, cp - constant
        sound = math.sqrt(cp / cv * constant * temperature)
        properties: dict[str, Sloped] = {
            "T": (temperature, 1.0, 0.0),
            "P": (pressure, 0.0, 1.0),
            "v": (volume, volume / temperature, -volume / pressure),
            "h": (constant * enthalpy, cp, 0.0),
            "u": (constant * (enthalpy - temperature), cv, 0.0),
            "s": (constant * (entropy - math.log(pressure / BAR)), cp / temperature, -constant / pressure),
            "cp": (cp, warming, 0.0),
            "cv": (cv, warming, 0.0),
            "soundspeed": (sound, sound / 2 * (1 / temperature + warming / cp - warming / cv), 0.0),
        }
        return State(properties)

    def state_with(self, given: dict[str, float]) -> State:
        """Past the temperatures of the data, this is the state at the nearer end of them."""
        if any(given.get(key, 1.0) <= 0 for key in ("P", "v")):
            raise NoStateError
        keys, temperature, pressure = list(given), given.get("T", _JOIN), given.get("P", BAR)
        for _ in range(_MOST_STEPS):
            temperature = min(max(temperature, COLDEST), HOTTEST)
            constant = _GAS_CONSTANT / self.molar_mass
            if "P" not in given and "v" in given:
                pressure = constant * temperature / given["v"]
            elif "P" not in given:
                pressure = BAR * math.exp((self.state(temperature, BAR).value("s") - given["s"]) / constant)
            state = self.state(temperature, pressure)
            better = by_keys(state, state.properties["T"], keys, list(given.values()))[0]
            if abs(min(max(better, COLDEST), HOTTEST) - temperature) < _CLOSE_ENOUGH * temperature:
                return state
            temperature = better
        raise NoStateError


@cache
def ideal_gases() -> tuple[IdealGas, ...]:
    return tuple(
        IdealGas(
            row["name"],
            other_names(row),
            row["fluid"],
            row["condenses"] == "yes",
            float(row["M"]),
            *(tuple(map(float, row[part].split())) for part in ("cool", "hot")),
        )
        for row in read_rows(Path(__file__).with_name("ideal_gases.csv"))
    )


def without_ideal(name: str) -> str | None:
    """The "air" of "Ideal air", or None if the name does not ask for an ideal gas."""
    bare, count = re.subn(r"(?i)(?<![a-z])ideal([ _-]?gas)?(?![a-z])", " ", name)
    return bare.strip(" ,()_-") if count else None


def ideal_gas_named(name: str, *, is_surely_gas: bool) -> IdealGas | None:
    words = words_of(re.sub("(?i)^steam$", "water vapor", name.strip()))
    bare = " ".join(word for word in words if word not in ("vapor", "gas"))
    gas = _names().get(bare.replace(" ", ""))
    is_gas = is_surely_gas or bare != " ".join(words)
    return gas if gas and (is_gas or not gas.condenses or words == words_of(gas.name)) else None


def ideal_gas_of(fluid: str) -> IdealGas | None:
    return next((gas for gas in ideal_gases() if gas.fluid == fluid), None)


@cache
def of_ideal_gas(gas: IdealGas, wanted: str, keys: tuple[str, ...]) -> StateFunction:
    """With one key the pressure is 1 bar, which bears only on the entropy."""
    plain, owner = plain_keys(keys), f"ideal {gas.name}"

    def at_one_point(*given: float) -> Sequence[float]:
        values, rates = zip(*map(in_plain_terms, keys, given), strict=True)
        fixing = dict(zip(plain, values, strict=True)) | ({"P": BAR} if len(keys) == 1 else {})
        state = gas.state_with(fixing)
        (value, *slopes), (temperature, *_) = (
            by_keys(state, state.properties[key], list(fixing), list(fixing.values())) for key in (wanted, "T")
        )
        return value, *(slope * rate for slope, rate in zip(slopes, rates, strict=False)), temperature

    temperatures = fluid_limits.temperatures(COLDEST, HOTTEST, owner)
    zero = "h is in J/kg, and is the enthalpy of formation at 298.15 K, which is 0 for air and the elements"
    found = Limit(0, COLDEST, HOTTEST, "the temperature of this state", owner, True, lambda _: zero)
    limits = [replace(temperatures, argument=keys.index("T"))] if "T" in keys else []
    function = on_arrays(wanted, owner, keys, at_one_point, limits, [None if "T" in keys else found])
    return replace(function, note=_NOTE)


@cache
def _names() -> dict[str, IdealGas]:
    """The order of the words counts, since C2H4 is not C4H2."""
    spellings = ((name, gas) for gas in ideal_gases() for name in (gas.name, gas.fluid, *gas.other_names) if name)
    return {"".join(words_of(name)): gas for name, gas in spellings}
