"""Linear differential equations for the slopes of a solution, by the three-stage Radau IIA method."""

import numpy as np

from ihtlike.arrays import Floats

# The shares of a step at which the rates' own slopes are needed.
NODES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
_ORDERS = np.arange(len(NODES))
# Row `i` integrates, up to node `i`, the parabola through values at the nodes.
_WEIGHTS = (NODES[:, None] ** (_ORDERS + 1) / (_ORDERS + 1)) @ np.linalg.inv(NODES[:, None] ** _ORDERS)


def slopes_along(rates: Floats, lengths: Floats, at_start: Floats) -> Floats:
    """The states and the parameters by the parameters, at the start and after each of some steps.

    `rates` are the rates by the states and the parameters: indexed by step, by node and by rate.
    """
    slopes = [np.vstack([at_start, np.eye(at_start.shape[1])])]
    for transition in _transitions(rates, lengths):
        slopes.append(transition @ slopes[-1])
    return np.array(slopes)


def _transitions(rates: Floats, lengths: Floats) -> Floats:
    """For each step, the states and the parameters at its end, by those at its start."""
    steps, stages, count, width = rates.shape
    coupling = np.einsum("p,ij,pirs->pirjs", lengths, _WEIGHTS, rates[..., :count]).reshape(steps, stages * count, -1)
    changes = np.linalg.solve(np.eye(stages * count) - coupling, rates.reshape(steps, -1, width)).reshape(rates.shape)
    transitions = np.tile(np.eye(width), (steps, 1, 1))
    transitions[:, :count] += np.einsum("p,j,pjrw->prw", lengths, _WEIGHTS[-1], changes)
    return transitions
