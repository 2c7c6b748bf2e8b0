"""Sheets in Celsius whose temperatures happen to be possible ones in kelvin, as the mean of 25 and 200 is for air."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.places import mention
from ihtlike.library.operation import TEMPERATURE, Limit
from ihtlike.messages import Message, Span, number, warning
from ihtlike.model.model import Model, TermGroup
from ihtlike.solver.plan import Plan

# Calls are only sampled, since a sheet in Celsius is so throughout.
_CALLS_SAMPLED = 20


@dataclass
class ColdEnd:
    """The colder of two temperatures whose mean is passed to a property. `name` is empty for a plain number."""

    cell: int
    name: str
    value: float
    span: Span

    def __str__(self) -> str:
        return f"{self.name} = {number(self.value, 5)}" if self.name else number(self.value, 5)


class Means:
    """Finds the two ends of a film or mean temperature, in the call itself or in the equation that sets it."""

    def __init__(self, model: Model, cells: Floats) -> None:
        self.model, self.cells = model, cells

    def cold_end(self, group: TermGroup, term: int, position: int, below: float) -> ColdEnd | None:
        """If the value at this position is a mean, an end of it that is below this. One that is given comes first."""
        model, cells, slots = self.model, self.cells, group.cells(term)
        mean = group.shape.trace(list(cells[slots]))[position]
        equation, sources = int(group.equations[term]), {slots[slot] for slot in group.shape.sources()[position]}
        if position < group.shape.slots and (definition := self._definition(slots[position])) >= 0:
            equation, sources = definition, self._cells_of(definition) - sources
        # The two ends, and the 2 or the halves.
        pairs = combinations(sources, 2) if len(sources) <= 4 else ()
        ends = next((pair for pair in pairs if np.isclose(cells[list(pair)].mean(), mean)), ())
        if not (cold := [cell for cell in ends if cells[cell] < below]):
            return None
        cell = min(cold, key=lambda cell: (not self._is_given(cell), cells[cell]))
        name = model.variables.name(cell) if cell < model.variables.visible else ""
        return ColdEnd(cell, name, float(cells[cell]), mention(model, equation, cell))

    @cached_property
    def _setters(self) -> Ints:
        return self.model.setters()

    def _definition(self, cell: int) -> int:
        return int(self._setters[cell]) if cell < self.model.variables.visible else -1

    def _is_given(self, cell: int) -> bool:
        visible = self.model.variables.visible
        if (definition := self._definition(cell)) < 0:
            return cell >= visible
        return all(other == cell or other >= visible for other in self._cells_of(definition))

    def _cells_of(self, equation: int) -> set[int]:
        groups = self.model.terms_of(np.array([equation]))
        return {cell for group, terms in groups for term in terms[:10].tolist() for cell in group.cells(term)}


def may_be_in_celsius(plan: Plan, sources: list[int]) -> bool:
    """False if a temperature is a result that is known to be absolute."""
    model = plan.model
    if any(unit.is_temperature for unit in model.sheet.units.values()):
        return False
    results = [cell for cell in sources if cell < model.variables.visible and not plan.is_given[cell]]
    return not any(model.facts.of(model.variables.name(cell)).temperature == "absolute" for cell in results)


def celsius_messages(plan: Plan, cells: Floats) -> list[Message]:
    """A warning if a property is taken at the mean of two temperatures, one of which is too cold for the fluid."""
    calls, means = list(_property_calls(plan.model, cells)), Means(plan.model, cells)
    # A temperature that is itself too cold has a message of its own.
    if any(temperature < max(limit.low, limit.doubtful_below) for *_, limit, temperature in calls):
        return []
    for group, term, argument, limit, _ in calls:
        if end := means.cold_end(group, term, argument, limit.doubtful_below):
            text = f"properties are taken at a mean with {end}, too cold for {limit.owner}"
            advice = limit.advice(end.value) if may_be_in_celsius(plan, [end.cell]) else ""
            return [warning("celsius", text, end.span, help=advice, names=[end.name] if end.name else [])]
    return []


def _property_calls(model: Model, cells: Floats) -> Iterator[tuple[TermGroup, int, int, Limit, float]]:
    """Each with its group and term, and with the position, the limit and the value of its temperature."""
    for group in model.groups:
        steps = enumerate(group.shape.steps, group.shape.slots)
        watched = {
            (arguments[limit.argument], limit.owner): (position, limit)
            for position, (operation, arguments) in steps
            for limit in operation.limits
            if limit.quantity == TEMPERATURE and limit.is_strict
        }
        for origin in group.origins[:_CALLS_SAMPLED] if watched else ():
            trace = group.shape.trace(list(cells[group.cells(origin.first)]))
            used = group.shape.in_use(trace)
            for (argument, _), (position, limit) in watched.items():
                if used[position]:
                    yield group, origin.first, argument, limit, float(trace[argument])
