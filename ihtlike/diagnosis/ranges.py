"""Arguments of library functions that lie outside their ranges at the answer."""

from collections.abc import Callable, Hashable, Iterator

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.cold_means import Means, may_be_in_celsius
from ihtlike.library.operation import TEMPERATURE, Limit
from ihtlike.messages import Message, Severity, counted, listing, number
from ihtlike.model.model import with_indices
from ihtlike.solver.plan import Plan
from ihtlike.solver.validation.ranges import Breach, limit_breaches

_MOST_MESSAGES = 5


def range_messages(plan: Plan, cells: Floats) -> list[Message]:
    """A message for each call whose argument is out of range."""
    found = [pair for breach in limit_breaches(plan.model, cells) for pair in _messages_of(plan, cells, breach)]
    distinct: dict[Hashable, Message] = {}
    for fault, message in sorted(found, key=lambda pair: (pair[1].spans[0].line, pair[1].spans[0].column)):
        distinct.setdefault(fault, message)
    # What follows from an impossible value is not worth a warning.
    errors = [message for message in distinct.values() if message.severity == "error"]
    return (errors or list(distinct.values()))[:_MOST_MESSAGES]


def describe_breach(limit: Limit, value: float, show: Callable[[float], str] = lambda value: number(value, 5)) -> str:
    if limit.text:
        return limit.text
    return f"{limit.quantity} is {show(value)}, outside the range of {limit.owner}: {extent_of(limit)}"


def extent_of(limit: Limit) -> str:
    low, high = number(limit.low, 5), number(limit.high, 5)
    if np.isfinite(limit.high - limit.low):
        return f"{low} to {high}"
    return f"{low} and above" if np.isfinite(limit.low) else f"up to {high}"


def _messages_of(plan: Plan, cells: Floats, breach: Breach) -> Iterator[tuple[Hashable, Message]]:
    """One for each place in the sheet, with a key. A film temperature passed to five properties is one fault."""
    group, position, limit, values, is_outside = breach
    variables, terms = plan.model.variables, np.flatnonzero(is_outside)
    places = np.searchsorted([origin.first for origin in group.origins], terms, side="right")
    _, starts, counts = np.unique(places, return_index=True, return_counts=True)
    severity: Severity = "error" if limit.is_strict else "warning"
    for term, count in zip(terms[starts].tolist(), counts.tolist(), strict=True):
        origin, row, indices = group.origin(term)
        label = with_indices(f"and at {counted(count - 1, 'other')}" if count > 1 else "", indices)
        sources = [group.cells(term)[slot] for slot in sorted(group.shape.sources()[position])]
        names = tuple(variables.name(cell) for cell in sources if cell < variables.visible)
        value, advice = float(values[term]), _advice(plan, cells, breach, term)
        message = Message(
            severity,
            "out-of-range",
            describe_breach(limit, value),
            (origin.places[position].span(row, label),),
            names,
            tuple(filter(None, [_found_values(plan, cells, sources, value), advice])),
            topic=f"{limit.quantity} {limit.owner} {limit.text}",
        )
        yield (message.topic, number(value, 5), names), message


def _found_values(plan: Plan, cells: Floats, sources: list[int], argument: float) -> str:
    """The unknowns behind an argument that were solved for, and so stand nowhere in the sheet."""
    variables, setters = plan.model.variables, plan.model.setters()
    found = [cell for cell in sources if cell < variables.visible and not plan.is_given[cell] and setters[cell] < 0]
    values = [
        f"{variables.name(cell)} = {plan.model.reading(cell, cells[cell], 5)}"
        for cell in found
        if cells[cell] != argument
    ]
    return f"the equations give {listing(values, most=4)}" if values else ""


def _advice(plan: Plan, cells: Floats, breach: Breach, term: int) -> str:
    group, position, limit, values, _ = breach
    value = float(values[term])
    if limit.quantity != TEMPERATURE or value >= limit.low:
        return limit.advice(value)
    argument = group.shape.steps[position - group.shape.slots][1][limit.argument]
    sources = [group.cells(term)[slot] for slot in sorted(group.shape.sources()[argument])]
    if not may_be_in_celsius(plan, sources):
        names = [plan.model.variables.name(cell) for cell in sources if cell < plan.model.variables.visible]
        return f"this follows from the result for {listing(names)}, so check the inputs and the signs"
    if end := Means(plan.model, cells).cold_end(group, term, argument, limit.low):
        return f"it is a mean with {end}, and {limit.advice(end.value)}"
    return limit.advice(value)
