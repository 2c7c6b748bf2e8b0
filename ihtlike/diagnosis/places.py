"""From cells and equations back to what the user wrote."""

from collections.abc import Iterable

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.messages import Span, listing, natural_key, number
from ihtlike.model.model import Model, with_indices

# Enough for a program that reads the messages, without a list of a million.
MOST_NAMES = 200


def names_of(model: Model, cells: Iterable[int] | Ints) -> list[str]:
    """The first of the cells' names, in natural order. Hidden variables have none."""
    visible = np.asarray(cells, dtype=int)
    visible = visible[visible < model.variables.visible][:MOST_NAMES]
    return sorted(map(model.variables.name, visible.tolist()), key=natural_key)


def count_visible(model: Model, cells: Ints) -> int:
    return int((cells < model.variables.visible).sum())


def in_line_order(model: Model, equations: Ints, most: int) -> list[int]:
    """The first few equations, one for each statement."""
    by_statement = {model.statement(equation)[0]: equation for equation in equations[:2000][::-1].tolist()}
    return [by_statement[statement] for statement in sorted(by_statement, key=lambda statement: statement.line)][:most]


def line_of(model: Model, equation: int) -> int:
    return model.statement(equation)[0].line + 1


def lines_of(model: Model, equations: Ints) -> str:
    """Such as "lines 3, 4"."""
    lines = [str(line_of(model, equation)) for equation in in_line_order(model, equations, len(equations))]
    return f"{'lines' if len(lines) > 1 else 'line'} {listing(lines)}"


def mention(model: Model, equation: int, cell: int, label: str = "") -> Span:
    """Where an equation names a variable."""
    for group, terms in model.terms_of(np.array([equation])):
        for slot, column in enumerate(group.columns):
            if (found := terms[np.broadcast_to(column, len(group.signs))[terms] == cell]).size:
                origin, row, indices = group.origin(int(found[0]))
                return origin.places[slot].span(row, with_indices(label, indices))
    return model.span(equation, label)


def sides(model: Model, cells: Floats, equation: int) -> tuple[float, float]:
    """The values of an equation's left and right sides."""
    totals = np.zeros(2)
    for group, terms in model.terms_of(np.array([equation])):
        values = group.shape.trace(group.slot_values(cells, terms))[-1] * group.signs[terms]
        origins = np.searchsorted([origin.first for origin in group.origins], terms, side="right") - 1
        totals += np.bincount(np.array([origin.side for origin in group.origins])[origins], values, 2)
    return float(totals[0]), -float(totals[1])


def told_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers with enough digits to differ."""
    digits = next((digits for digits in range(4, 17) if number(first, digits) != number(second, digits)), 4)
    return number(first, digits), number(second, digits)


def describe_sides(model: Model, cells: Floats, equation: int) -> str:
    left, right = told_apart(*sides(model, cells, equation))
    return f"the left side is {left}, and the right side is {right}"


def readings_apart(model: Model, name: str, first: float, second: float) -> list[str]:
    """The same for two values of a variable, in its unit."""
    unit = model.sheet.unit_of(name)
    return [f"{digits} {unit}".rstrip() for digits in told_apart(unit.from_si(first), unit.from_si(second))]
