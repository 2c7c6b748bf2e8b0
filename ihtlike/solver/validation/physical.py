"""Finds results outside the range that the facts give them, such as a negative length."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, any_in_row, as_columns
from ihtlike.facts.records import PhysicalRange
from ihtlike.numerics.tolerances import SAME_ROOT
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan

# A value this far below zero, relative to the largest in the sheet, is zero on paper.
_ZERO_ON_PAPER = 1e-15


class UnphysicalValues(NamedTuple):
    """Variables that are one kind of quantity. `is_outside` is for each of them and each column."""

    quantity: PhysicalRange
    variables: Ints
    is_outside: Bools


def unphysical_values(plan: Plan, hints: Hints, cells: Floats) -> Iterator[UnphysicalValues]:
    """A guess or a bound that is itself outside the range shows that the user expects such a value."""
    values = cells[: plan.model.variables.count]
    noise = _ZERO_ON_PAPER * np.fmax.reduce(np.abs(values), axis=0, initial=0.0)
    for limits, variables in plan.model.fact_arrays.ranges:
        own = values[variables := variables[~plan.is_given[variables]]]
        if (is_outside := (own < limits.low - noise) | (own > limits.high * (1 + SAME_ROOT))).any():
            hinted = np.stack([as_columns(hint)[variables, 0] for hint in (hints.guesses, hints.lower, hints.upper)], 1)
            is_expected = any_in_row(np.isfinite(hinted) & ((hinted < limits.low) | (hinted > limits.high)))
            if (is_outside := is_outside & ~is_expected[:, None]).any():
                yield UnphysicalValues(limits, variables, is_outside)
