"""Variables with their values at the point that is worked, in the units that they are shown in."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.messages import counted, natural_key
from ihtlike.output.values import format_value
from ihtlike.output.working.items import Value
from ihtlike.output.working.point import Point
from ihtlike.units.spelling import si_unit
from ihtlike.units.unit import Unit

_MOST_VALUES, _MOST_ELEMENTS = 60, 12


def names_of(point: Point, cells: Ints) -> list[str]:
    """With an array named once, if more than one of its elements is among them."""
    variables, cells = point.model.variables, cells[cells < point.model.variables.visible]
    numbers = variables.array_numbers(cells)
    names = [variables.name(cell) for cell in cells[numbers == 0].tolist()]
    for at, name in enumerate(variables.arrays, 1):
        if len(own := cells[numbers == at]):
            names.append(name if len(own) > 1 else variables.name(int(own[0])))
    return sorted(names, key=natural_key)


def value_of(point: Point, cell: int, *, continues: bool = False) -> Value:
    """One that `continues` a formula is first given in SI, as the formula gives it."""
    name, value = point.model.variables.name(cell), float(point.cells[cell])
    unit = _unit_of(point, name)
    reading = "not found" if math.isnan(value) else f"{format_value(unit.from_si(value))} {unit}".rstrip()
    if continues and not unit.is_si:
        reading = f"{format_value(value)} {si_unit(unit.dimension)}".rstrip() + f" = {reading}"
    return Value(name, reading, _description(point, name), continues)


def values_of(point: Point, cells: Ints) -> Iterator[Value | str]:
    """A large array is given by its range."""
    variables, cells = point.model.variables, cells[cells < point.model.variables.visible]
    numbers = variables.array_numbers(cells)
    scalars = sorted(cells[numbers == 0].tolist(), key=lambda cell: natural_key(variables.name(cell)))
    yield from (value_of(point, cell) for cell in scalars[:_MOST_VALUES])
    names, arrays = list(variables.arrays), np.unique(numbers[numbers > 0]).tolist()
    for at in arrays[:_MOST_VALUES]:
        name = names[at - 1]
        own, unit = np.sort(cells[numbers == at]), _unit_of(point, name)
        if len(own) <= _MOST_ELEMENTS:
            values = [value_of(point, cell) for cell in own.tolist()]
            for _, (first, *others) in groupby(values, key=lambda value: value.comment):
                yield from (first, *(replace(value, comment="") for value in others))
        else:
            low, high = (format_value(unit.from_si(float(end.reduce(point.cells[own])))) for end in (np.fmin, np.fmax))
            extent = (low if low == high else f"{low} .. {high}") + f" {unit}".rstrip()
            yield Value(name, extent, f"{_description(point, name)} ({counted(len(own), 'value')})".lstrip())
    if left_out := len(scalars[_MOST_VALUES:]) + len(arrays[_MOST_VALUES:]):
        yield f"There are {left_out:,} more."


def _unit_of(point: Point, name: str) -> Unit:
    """A rate is in SI, as its formula gives it."""
    sheet, system = point.model.sheet, point.model.system
    if (symbol := system.symbol(name)).role == "rate" and sheet.unit_of(system.time).text:
        return si_unit(sheet.unit_of(symbol.of).dimension / sheet.unit_of(system.time).dimension)
    return sheet.unit_of(name)


def _description(point: Point, name: str) -> str:
    symbol = point.model.system.symbol(name)
    return f"rate of change of {symbol.of}" if symbol.role == "rate" else point.results.description(name)
