"""How the rows of a run change with some inputs, from the variational equations along the steps that it took."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.sensitivity import Linearisation, dependents
from ihtlike.model.switches import watched_in
from ihtlike.numerics.ode.variational import NODES, slopes_along
from ihtlike.studies.transient.integration import Integration
from ihtlike.studies.transient.rates import dense_slopes

# The run's own method may be of a higher order, so each of its steps is taken in parts.
_PARTS = np.arange(5) / 4
_MOST_VALUES = 10_000_000


def row_slopes(run: Integration, inputs: Ints, at_start: Floats, times: Floats, cells: Floats) -> Floats | None:
    """By input, variable and row, for rows with these times and cells. `at_start` is by state and input.

    None if something jumps at an instant that the inputs can move, or if the states are too many.
    """
    dynamics = run.rates.dynamics
    plan, count = dynamics.plan, len(dynamics.states)
    parameters = np.append(dynamics.states, inputs)
    is_moved = dependents(plan, parameters)
    unknowns = np.flatnonzero((is_moved | dynamics.is_live) & ~plan.is_given)
    needed = unknowns[dynamics.is_needed[unknowns]]
    switches = watched_in(plan.model, plan.equation_of[needed], is_moved, np.zeros_like(is_moved))
    size = (len(run.steps) * len(_PARTS) + len(times)) * len(NODES) * max(len(NODES) * count**2, len(needed) ** 2)
    if not run.steps or size > _MOST_VALUES or any(at.switch.thresholds.is_jump for at in switches):
        return None
    ends, lengths, nodes = _nodes(run, times)
    rates = dense_slopes(Linearisation(plan, needed, parameters), nodes)[:, np.searchsorted(needed, dynamics.rates)]
    slopes = slopes_along(rates.reshape(len(lengths), len(NODES), count, -1), lengths, at_start)
    at_rows = slopes[np.searchsorted(run.direction * ends[:-1], run.direction * times)]
    result = np.zeros((len(inputs), len(is_moved), len(times)))
    result[:, parameters] = at_rows.T
    result[:, unknowns] = (dense_slopes(Linearisation(plan, unknowns, parameters), cells) @ at_rows).T
    return result


def _nodes(run: Integration, times: Floats) -> tuple[Floats, Floats, Floats]:
    """The ends of the parts, which include the times, then their lengths, and a column of cells for each node."""
    ends, nodes, states, starts = [np.array([run.start])], [], [], []
    for step, branch in run.steps:
        inside = times[(times - step.start) * (step.end - times) > 0]
        cuts = np.concatenate([step.start + step.length * _PARTS[:-1], inside, [step.end]])
        cuts = np.unique(run.direction * cuts) * run.direction
        ends.append(cuts[1:])
        nodes.append((cuts[:-1, None] + np.diff(cuts)[:, None] * NODES).ravel())
        states.append(step.path(nodes[-1]))
        starts.append(np.repeat(branch[:, None], len(nodes[-1]), axis=1))
    cells = run.rates.cells_at(np.concatenate(nodes), np.hstack(states), np.hstack(starts))
    return np.concatenate(ends), np.diff(np.concatenate(ends)), cells
