"""Solutions in water and heat-transfer oils, from CoolProp. Each is one row of incompressibles.csv."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.properties import curve_of
from ihtlike.library.fluids.sampling import Table, incompressible_table
from ihtlike.library.names import Names, other_names, read_rows, words_of
from ihtlike.library.operation import Operation, with_slopes
from ihtlike.messages import Span, fail, number

_PERCENT = re.compile(r"(?<![\d.])(\d{1,3}(?:\.\d{1,9})?) ?%")
# As in "30% ethylene glycol in water, by mass".
_IN_WATER = {"aqueous", "by", "in", "mass", "solution", "water", "weight"}


@dataclass(frozen=True)
class Incompressible:
    """A solution has `most_percent`, by mass. It may also have a `usual_percent`, which its bare name stands for."""

    name: str
    other_names: tuple[str, ...]
    coolprop_name: str
    most_percent: float | None
    usual_percent: float | None


@dataclass(frozen=True)
class Liquid:
    """An incompressible fluid, at one strength if it is a solution."""

    kind: Incompressible
    percent: float | None

    @property
    def name(self) -> str:
        return self.kind.name if self.percent is None else f"{self.kind.name} {self.percent:g}%"

    @property
    def table(self) -> Table:
        return incompressible_table(self.kind.coolprop_name, None if self.percent is None else self.percent / 100)


@cache
def incompressibles() -> tuple[Incompressible, ...]:
    return tuple(
        Incompressible(
            row["name"],
            other_names(row),
            row["CoolProp's name"],
            *(float(row[column]) if row[column] else None for column in ("most percent", "usual percent")),
        )
        for row in read_rows(Path(__file__).with_name("incompressibles.csv"))
    )


def find_liquid(name: str, asked_at: Span) -> Liquid | None:
    strength = _PERCENT.search(name)
    if strength is None:
        kind = _names().find(name)
        return Liquid(kind, kind.usual_percent) if kind and (kind.usual_percent or not kind.most_percent) else None
    words = words_of(name.replace(strength[0], " "))
    kind = _names().find(" ".join(words)) or _names().find(" ".join(word for word in words if word not in _IN_WATER))
    if kind is None or kind.most_percent is None:
        return None
    if float(strength[1]) > kind.most_percent:
        text = f"there is data on {kind.name} in water only up to {number(kind.most_percent)}% by mass"
        fail("unknown-fluid", text, asked_at, help="`ihtlike materials` lists what there is, pure liquids too")
    return Liquid(kind, float(strength[1]))


@cache
def liquid_property(liquid: Liquid, key: str) -> Operation:
    curve = curve_of(liquid.table, key)
    limit = fluid_limits.temperatures(curve.low, curve.high, liquid.name)
    return with_slopes(f"{key}_{'_'.join(words_of(liquid.name))}", 1, curve, (limit,))


@cache
def _names() -> Names[Incompressible]:
    return Names((name, each) for each in incompressibles() for name in (each.name, *each.other_names))
