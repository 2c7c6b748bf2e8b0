"""Binary diffusion coefficients at 1 atm, each from one row of diffusion.csv, or else estimated for two gases."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.fluid import Fluid, fluid_named
from ihtlike.library.fluids.properties import is_liquid_in_a_room
from ihtlike.library.materials import fuller
from ihtlike.library.names import Names, other_names, read_rows, words_of
from ihtlike.library.operation import TEMPERATURE, Limit, Operation, with_slopes
from ihtlike.messages import Span, fail

# Fuller's power of the temperature for gases, and the range over which it is trusted here.
_GAS_EXPONENT = 1.75
_GAS_RANGE = (250.0, 500.0)
_ESTIMATE, _ESTIMATED_RANGE = "Fuller", (250.0, 1000.0)
_ATMOSPHERE_IN_BAR = 1.01325
# There is no such rule for a liquid, so its one figure is trusted within this many K.
_LIQUID_MARGIN = 10.0


@dataclass(frozen=True)
class DiffusionPair:
    """`coefficient` is in m²/s, at `temperature`."""

    solute: str
    other_names: tuple[str, ...]
    medium: str
    temperature: float
    coefficient: float
    source: str
    note: str

    @property
    def is_gas(self) -> bool:
        return self.medium != "Water" or self.source == _ESTIMATE

    @property
    def range(self) -> tuple[float, float]:
        if self.source == _ESTIMATE:
            return _ESTIMATED_RANGE
        return _GAS_RANGE if self.is_gas else (self.temperature - _LIQUID_MARGIN, self.temperature + _LIQUID_MARGIN)


@cache
def diffusion_pairs() -> tuple[DiffusionPair, ...]:
    return tuple(
        DiffusionPair(
            row["solute"], other_names(row), row["medium"], float(row["T"]), float(row["D"]), row["source"], row["note"]
        )
        for row in read_rows(Path(__file__).with_name("diffusion.csv"))
    )


def diffusion_coefficient(solute: str, medium: str, asked_at: Span) -> Operation:
    if pair := _find(solute, medium):
        return _operation(pair)
    # Two gases diffuse into each other alike.
    if (pair := _find(medium, solute)) and pair.is_gas and not _in_medium(medium):
        return _operation(pair)
    first, second = fluid_named(solute), fluid_named(medium)
    if first and second and (second.is_vapour or not is_liquid_in_a_room(second)):
        return estimated_coefficient(first, second, asked_at)
    media = [pair.medium for pair in _in_medium(medium)] or [pair.medium for pair in diffusion_pairs()]
    offers = (
        f"in {name} there are {', '.join(pair.solute for pair in _in_medium(name))}" for name in dict.fromkeys(media)
    )
    text = f'there is no diffusion coefficient of "{solute}" in "{medium}"'
    return fail("unknown-fluid", text, asked_at, help=f"{'; '.join(offers)}; DAB_PT takes any two gases")


def estimated_coefficient(first: Fluid, second: Fluid, asked_at: Span) -> Operation:
    factor = fuller.at_one_kelvin_and_bar(first, second)
    if factor is None:
        text = f"the diffusion coefficient of {first.name} and {second.name} cannot be estimated"
        fail("unknown-fluid", text, asked_at, help="the method needs two pure gases, or air")
    return _operation(DiffusionPair(first.name, (), second.name, 1.0, factor / _ATMOSPHERE_IN_BAR, _ESTIMATE, ""))


def _in_medium(medium: str) -> list[DiffusionPair]:
    words = ["water"] if words_of(medium) == words_of("H2O") else words_of(medium)
    return [pair for pair in diffusion_pairs() if words_of(pair.medium) == words]


def _find(solute: str, medium: str) -> DiffusionPair | None:
    names = Names((name, pair) for pair in _in_medium(medium) for name in (pair.solute, *pair.other_names))
    return names.find(" ".join(word for word in words_of(solute) if word not in ("vapor", "gas")))


@cache
def _operation(pair: DiffusionPair) -> Operation:
    exponent, (low, high) = _GAS_EXPONENT if pair.is_gas else 0.0, pair.range

    def evaluate(temperature: Any) -> tuple[Any, Any]:
        value = pair.coefficient * (temperature / pair.temperature) ** exponent
        return value, exponent * value / temperature

    def advice(temperature: float) -> str:
        return fluid_limits.in_kelvin(temperature, *_GAS_RANGE) if temperature < _GAS_RANGE[0] else ""

    owner = f"the data for {pair.solute} in {pair.medium}"
    possible = Limit(0, 1.0, quantity=TEMPERATURE, owner="absolute temperatures", is_strict=True, advice=advice)
    name = "_".join(["DAB", *words_of(pair.solute), pair.medium])
    return with_slopes(name, 1, evaluate, (possible, Limit(0, low, high, TEMPERATURE, owner, False, advice)))
