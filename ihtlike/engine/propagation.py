"""How far small moves of a steady sheet's inputs move its results, from the Jacobian."""

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.sensitivity import Linearisation, dependents
from ihtlike.messages import Message, listing, warning
from ihtlike.solver.plan import Plan

# The share of an uncertainty over which the equations must be straight for first order to mean anything.
_PROBE = 1e-4
# They are not, if the slopes leave more than this share of the change unexplained, or than rounding could.
_LARGEST_BEND, _ROUNDING = 0.05, 1e3 * EPSILON


def propagate(plan: Plan, cells: Floats, inputs: Ints, sizes: Floats) -> tuple[Floats, dict[int, Message]]:
    """The moves by input, variable and column, and a warning for the first column where first order fails."""
    values = cells[: plan.model.variables.count]
    spreads = np.repeat(0.0 * values[None], len(inputs), axis=0)
    spreads[np.arange(len(inputs)), inputs] = sizes
    unknowns = np.flatnonzero(dependents(plan, inputs) & ~plan.is_given & np.isfinite(values).all(axis=1))
    if not len(unknowns):
        return spreads, {}
    linear = Linearisation(plan, unknowns, inputs)
    spreads[:, unknowns] = linear.slopes(cells) * sizes[:, None]
    is_bent = _bends(linear, cells, spreads)
    bent = np.flatnonzero(is_bent.any(axis=0))[:1].tolist()
    return spreads, {column: _doubt(plan, unknowns[is_bent[:, column]]) for column in bent}


def _doubt(plan: Plan, cells: Ints) -> Message:
    names = names_of(plan.model, cells)
    text = f"the uncertainty of {listing(names, len(cells))} is not reliable: this has no steady slope here"
    advice = "first order fails at a corner, a turning point or a jump; explore the input to see its effect"
    return warning("not-linear", text, plan.model.span(int(plan.equation_of[cells[0]])), help=advice, names=names)


def _bends(linear: Linearisation, cells: Floats, spreads: Floats) -> Bools:
    """For each equation and column, whether a tiny move along the slopes leaves a residual that they cannot explain."""
    at, pattern = linear.evaluate(cells, magnitudes=True), linear.system.pattern
    # Unequal weights, so that no two inputs cancel.
    move = _PROBE * np.tensordot(np.linspace(1, 0.6, len(spreads)), spreads, 1)
    changes = np.zeros(at.residual.T.shape)
    np.add.at(changes, pattern.rows, np.abs(at.entries() * move[linear.system.unknowns[0, pattern.columns]]))
    is_bent = np.zeros(changes.shape, dtype=bool)
    for side in (move, -move):
        moved = cells.copy()
        moved[: len(move)] += side
        left = np.abs(linear.evaluate(moved).residual - at.residual).T
        is_bent |= ~(left <= _LARGEST_BEND * changes + _ROUNDING * at.magnitude.T)
    return is_bent
