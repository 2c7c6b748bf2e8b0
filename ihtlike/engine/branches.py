"""The one test of whether a root is on the branch that is being followed, and the warning if it is not."""

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, all_in_row
from ihtlike.diagnosis.places import readings_apart
from ihtlike.messages import Message, warning
from ihtlike.numerics.tolerances import TINY
from ihtlike.solver.plan import Plan

JUMP = "the branch followed so far has ended, and {0} jumps from {1} to {2}"

# A root is on the predicted branch if it misses the prediction by no more than the sum of three allowances: a share
# of its own move, a share of its size, and a share of the largest move. The last is for an unknown at its own maximum,
# which hardly moves while the others do. Neighbouring eigenvalues differ by more than the cap.
_OF_OWN_MOVE, _OF_SIZE, _OF_LARGEST_MOVE, _LARGEST_MISS = 0.25, 1e-3, 0.03, 0.1
# An unknown that passes through zero is measured by these shares of its earlier peak, and of the largest unknown.
OF_PEAK, _OF_LARGEST = 1e-3, 1e-9


def is_on_branch(
    values: Floats, predicted: Floats, before: Floats, peaks: Floats | float = 0.0, leniency: float = 1.0
) -> Bools:
    """For each column, whether a root is where the prediction put it, relative to its move since `before`."""
    sizes = np.maximum(np.abs(values), np.abs(before)) + OF_PEAK * peaks
    sizes += _OF_LARGEST * sizes.max(axis=0, initial=0) + TINY
    misses, moves = np.abs(values - predicted) / sizes, np.abs(values - before) / sizes
    allowed = _OF_OWN_MOVE * moves + _OF_SIZE + _OF_LARGEST_MOVE * moves.max(axis=0, initial=0)
    return all_in_row((misses <= leniency * np.minimum(allowed, _LARGEST_MISS)).T)


def other_root(plan: Plan, unknowns: Ints, code: str, first: Floats, second: Floats, text: str, advice: str) -> Message:
    """A warning about two solutions. The texts are filled with the name and values of the unknown that differs most."""
    model = plan.model
    gaps = np.abs(first - second)[unknowns] / ((np.abs(first) + np.abs(second))[unknowns] + TINY)
    is_hidden = unknowns >= model.variables.visible
    cell = int(unknowns[np.argmax(np.where(is_hidden, -1.0, gaps))])
    name = model.variables.name(cell)
    words = name, *readings_apart(model, name, first[cell], second[cell])
    span = model.span(int(plan.equation_of[cell]))
    return warning(code, text.format(*words), span, help=advice.format(*words), names=words[:1])
