"""Finds results that cannot be physical, such as a negative length, from what the sheet says of each variable."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, any_in_row, as_columns
from ihtlike.numerics.tolerances import SAME_ROOT
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.solver.priors.quantities import ABSOLUTE_TEMPERATURE, Quantity, quantities_of
from ihtlike.solver.priors.temperatures import below_absolute_zero, cubed_cells

# A value this far below zero, relative to the largest in the sheet, is zero on paper.
_ZERO_ON_PAPER = 1e-15


class UnphysicalValues(NamedTuple):
    """Variables that are one kind of quantity. `is_outside` is for each of them and each column."""

    quantity: Quantity
    variables: Ints
    is_outside: Bools


def unphysical_values(plan: Plan, hints: Hints, cells: Floats) -> Iterator[UnphysicalValues]:
    """A guess or a bound that is itself outside the range shows that the user expects such a value."""
    values = cells[: plan.model.variables.count]
    noise = _ZERO_ON_PAPER * np.fmax.reduce(np.abs(values), axis=0, initial=0.0)
    hinted = np.stack([as_columns(hint)[:, 0] for hint in (hints.guesses, hints.lower, hints.upper)], axis=1)
    hinted[np.isinf(hinted)] = np.nan
    is_reported = np.zeros(len(values), dtype=bool)
    for quantity, variables in quantities_of(plan):
        is_outside = (values[variables] < quantity.low - noise) | (values[variables] > quantity.high * (1 + SAME_ROOT))
        is_expected = any_in_row((hinted[variables] < quantity.low) | (hinted[variables] > quantity.high))
        if (is_outside := is_outside & ~is_expected[:, None]).any():
            is_reported[variables] = True
            yield UnphysicalValues(quantity, variables, is_outside)
    is_candidate = (values < 0).any(axis=1) & ~plan.is_given & ~is_reported & ~(hinted < 0).any(axis=1)
    if is_candidate.any() and (is_cold := _are_below_absolute_zero(plan, cells) & is_candidate[:, None]).any():
        variables = np.flatnonzero(is_cold.any(axis=1))
        yield UnphysicalValues(ABSOLUTE_TEMPERATURE, variables, is_cold[variables])


def _are_below_absolute_zero(plan: Plan, cells: Floats) -> Bools:
    """For each variable and column, whether the equations use it as an absolute temperature, and that is negative."""
    model, count = plan.model, plan.model.variables.count
    is_cold = np.zeros((count, cells.shape[1]), dtype=bool)
    is_cubed = cubed_cells(((group.shape, group.columns) for group in model.groups), cells)
    for group in model.groups:
        shape = group.shape
        for position, is_negative in below_absolute_zero(shape, group.columns, cells, is_cubed, needs_a_pair=True):
            terms, columns = np.nonzero(np.broadcast_to(is_negative, (len(group.signs), cells.shape[1])))
            for slot in shape.sources()[position]:
                variables = np.broadcast_to(group.columns[slot], len(group.signs))[terms]
                is_variable = variables < count
                is_cold[variables[is_variable], columns[is_variable]] = True
    return np.asarray(is_cold & (cells[:count] < 0))
