"""Solids, oils and liquid metals, each from one row of materials.csv.

A row has a list of temperatures, and for each property a list of as many values, with `-` for a gap. A single value
holds at every temperature. All are in SI.
"""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ihtlike.library.curve import Curve
from ihtlike.library.fluids import fluid_limits
from ihtlike.library.fluids.properties import NoDataError
from ihtlike.library.names import Names, other_names, read_rows
from ihtlike.library.operation import TEMPERATURE, Limit, Operation, with_slopes

# A solid's properties change little over these temperatures, so data that reaches them holds throughout them.
_AROUND_THE_ROOM = (250.0, 400.0)
# A liquid's viscosity changes fast, so its table is carried on by no more than this many K.
_LIQUID_MARGIN = 50.0
_COLDEST_SOLID = 1.0


@dataclass(frozen=True, eq=False)
class Material:
    """`tables` has the temperatures and the values of each property that is known."""

    name: str
    other_names: tuple[str, ...]
    is_solid: bool
    melting_point: float
    tables: dict[str, tuple[list[float], list[float]]]
    source: str
    note: str

    def range_of(self, key: str) -> tuple[float, float]:
        temperatures = self.tables[key][0]
        low, high = temperatures[0], temperatures[-1]
        if not self.is_solid or low > _AROUND_THE_ROOM[1]:
            return low, high
        return min(low, _AROUND_THE_ROOM[0]), min(max(high, _AROUND_THE_ROOM[1]), self.melting_point)


@cache
def materials() -> tuple[Material, ...]:
    return tuple(map(_material, read_rows(Path(__file__).with_name("materials.csv"))))


def find_material(name: str) -> Material | None:
    return _names().find(name)


@cache
def material_property(material: Material, key: str) -> Operation:
    if key not in material.tables:
        raise NoDataError
    temperatures, values = material.tables[key]

    def constant(temperature: Any) -> tuple[Any, Any]:
        return values[0] + 0 * temperature, 0 * temperature

    curve = Curve.without_overshoot(np.array(temperatures), np.array(values)) if len(set(values)) > 1 else constant
    return with_slopes(f"{key}_{'_'.join(material.name.split())}", 1, curve, _limits(material, key))


def _limits(material: Material, key: str) -> tuple[Limit, ...]:
    low, high = material.range_of(key)
    melt = find_material(f"liquid {material.name}") if material.is_solid else None

    def advice(temperature: float) -> str:
        if temperature < low:
            return fluid_limits.in_kelvin(temperature, low, high)
        if temperature > material.melting_point:
            return f'for the melt, write "{melt.name}"' if melt else "it has melted at this temperature"
        return "if you have data for this temperature, put it in a table and use LOOKUPVAL"

    if material.is_solid:
        least, most, owner = _COLDEST_SOLID, material.melting_point, f"solid {material.name}"
    else:
        least, most, owner = low - _LIQUID_MARGIN, high + _LIQUID_MARGIN, f"{material.name}, even by extrapolation"
    return (
        Limit(0, least, most, TEMPERATURE, owner, True, advice),
        Limit(0, low, high, TEMPERATURE, f"the data for {material.name}", False, advice),
    )


@cache
def _names() -> Names[Material]:
    return Names((name, each) for each in materials() for name in (each.name, *each.other_names))


def _material(row: dict[str, str]) -> Material:
    temperatures = row["T"].split()
    tables = {}
    for key in ("rho", "cp", "k", "mu", "beta"):
        if cells := row[key].split():
            cells = cells * len(temperatures) if len(cells) == 1 else cells
            known = [(float(at), float(cell)) for at, cell in zip(temperatures, cells, strict=True) if cell != "-"]
            tables[key] = [at for at, _ in known], [value for _, value in known]
    melting_point = float(row["melts at"] or math.inf)
    return Material(
        row["name"], other_names(row), row["phase"] == "solid", melting_point, tables, row["source"], row["note"]
    )
