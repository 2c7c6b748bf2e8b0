"""What is known of each variable, and on what evidence."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal

from ihtlike.messages import Message
from ihtlike.system.names import applied_to, array_of
from ihtlike.units.unit import Unit

# An absolute temperature is in kelvin or rankine. One in degrees is a bare number on a scale that starts elsewhere.
TemperatureKind = Literal["", "absolute", "degrees", "any scale", "difference"]

# The codes of slips that come in sets, such as an offset on each of two temperatures. To mend only one is of no use.
SLIPS_IN_NUMBERS = ("converted-by-hand", "missing-unit")


class Evidence(IntEnum):
    """Weakest first. A weaker kind settles only what the stronger ones leave open."""

    DEFAULT = 0
    NAME = 1
    COMMENT = 2
    EQUATIONS = 3
    STATED = 4


@dataclass(frozen=True)
class PhysicalRange:
    """The values that a kind of quantity can have. `noun` reads on from "cannot be negative"."""

    noun: str
    low: float = 0.0
    high: float = math.inf
    is_temperature: bool = False


@dataclass(eq=False)
class Fact:
    """Of a scalar, or of all the elements of an array. `evidence` is by the name of the field.

    A result outside its `range` gets a warning. The choice among roots rests on `is_positive`, on `floor`, the least
    possible value, and on `zero`, the value from which it is truly counted. `label` is the unit in its comment.
    """

    unit: Unit | None = None
    temperature: TemperatureKind = ""
    range: PhysicalRange | None = None
    is_positive: bool = False
    floor: float = -math.inf
    zero: float = 0.0
    label: Unit | None = None
    # These only shape a slider, and a piece of advice.
    is_fraction: bool = False
    is_time_step: bool = False
    evidence: dict[str, Evidence] = field(default_factory=dict)

    def learn(self, aspect: str, value: object, evidence: Evidence) -> None:
        """Sets a field, unless it already rests on evidence that is as strong."""
        if aspect not in self.evidence or evidence > self.evidence[aspect]:
            setattr(self, aspect, value)
            self.evidence[aspect] = evidence

    def contradicts(self, heading: Unit) -> bool:
        """Whether, in a sheet with no units, it cannot take the numbers that stand under this unit in a table."""
        if self.label is not None:
            return not math.isclose(self.label.scale, heading.scale) or self.label.offset != heading.offset
        return heading.is_temperature and (self.temperature == "absolute" or self.floor == 0)


class Units(dict[str, Unit]):
    """The unit of each symbol. It also answers for an element, and for a column of a fit, such as `residual(T)`."""

    def __missing__(self, name: str) -> Unit:
        function, inside = applied_to(name)
        if function in ("measured", "residual", "rms"):
            return self[inside] if function == "measured" else self[inside].as_difference()
        return self.get(array_of(name), Unit(""))


@dataclass(frozen=True)
class Facts:
    """`readings` has the numbers in °C or °F that are differences, by the keys of their origins.

    `standing_for` has the name whose facts each node of a typed-out mesh shares. A sheet with no units
    `needs_units` if a table gives it a temperature in degrees where it must have one in kelvin.
    """

    by_symbol: Mapping[str, Fact]
    standing_for: Mapping[str, str]
    readings: Mapping[Hashable, Unit]
    messages: list[Message]
    needs_units: bool = False

    def of(self, name: str) -> Fact:
        """For an element, that of its array."""
        name = array_of(name)
        return self.by_symbol.get(name) or self.by_symbol.get(self.standing_for.get(name, "")) or _NOTHING

    @property
    def units(self) -> Units:
        own = {name: fact.unit for name, fact in self.by_symbol.items() if fact.unit is not None}
        return Units({name: own[first] for name, first in self.standing_for.items() if first in own} | own)


_NOTHING = Fact()
