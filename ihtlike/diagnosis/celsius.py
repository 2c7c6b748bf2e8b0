"""A sheet in Celsius whose film temperature happens to be a possible one in kelvin, as the mean of 25 and 200 is."""

from collections.abc import Iterator

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.places import mention
from ihtlike.library.operation import TEMPERATURE, Limit
from ihtlike.messages import Message, number, warning
from ihtlike.model.model import Model

# Above this, a temperature that is too low for the fluid is more likely a cold wall than a slip.
_HOTTEST_SUSPECT = 150


def celsius_messages(model: Model, cells: Floats) -> list[Message]:
    """A warning if a property is taken at the mean of two variables, one of which is far too cold for the fluid."""
    uses = list(_temperature_arguments(model, cells))
    defined_by = model.setters() if uses else np.empty(0, dtype=int)
    for limit, temperature, equation, sources in uses:
        if len(sources) == 1 and (definition := int(defined_by[next(iter(sources))])) >= 0:
            equation, sources = definition, _variables(model, definition) - sources
        if len(sources) != 2 or not limit.low <= temperature <= limit.high:
            continue
        colder, hotter = sorted(sources, key=lambda cell: cells[cell])
        value, name = float(cells[colder]), model.variables.name(colder)
        if value < min(limit.low, _HOTTEST_SUSPECT) and np.isclose(value + cells[hotter], 2 * temperature):
            text = f"properties are taken at a mean with {name} = {number(value, 5)}, too cold for {limit.owner}"
            return [warning("celsius", text, mention(model, equation, colder), help=limit.advice(value), names=[name])]
    return []


def _temperature_arguments(model: Model, cells: Floats) -> Iterator[tuple[Limit, float, int, set[int]]]:
    """For a sample of the calls of properties: the limit, the temperature, the equation, and the variables used."""
    for group in model.groups:
        for operation, arguments in group.shape.steps:
            for limit in operation.limits:
                if limit.quantity == TEMPERATURE and limit.is_strict:
                    position = arguments[limit.argument]
                    for origin in group.origins[:20]:
                        slots = group.cells(origin.first)
                        sources = {slots[slot] for slot in group.shape.sources()[position]}
                        temperature = float(group.shape.trace(list(cells[slots]))[position])
                        variables = {cell for cell in sources if cell < model.variables.visible}
                        yield limit, temperature, int(group.equations[origin.first]), variables


def _variables(model: Model, equation: int) -> set[int]:
    groups = model.terms_of(np.array([equation]))
    cells = (cell for group, terms in groups for term in terms[:10].tolist() for cell in group.cells(term))
    return {cell for cell in cells if cell < model.variables.visible}
