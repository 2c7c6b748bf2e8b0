"""Which node a nodal equation is about."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.assembly import BlockProblem, BlockSystem, points_in
from ihtlike.solver.plan import Plan

# A node's own coefficient is the sum of its neighbours', or more. A conductivity that varies may take a little off.
_LEAST_DOMINANCE = 0.9


def slopes(plan: Plan, cells: Floats, equations: Ints, variables: Ints) -> csr_array:
    """The derivatives of some equations' residuals, with a column for each of some variables."""
    system, columns = BlockSystem(plan.model, equations[None], variables[None]), cells[:, None]
    return BlockProblem.unbounded(system, columns).evaluate(points_in(system, columns)).sparse()


@np.errstate(all="ignore")
def balanced_nodes(plan: Plan) -> Ints:
    """For each of the plan's `under_equations`, the node whose energy balance it is, or -1.

    In a balance, one variable outweighs each of the others and offsets them all, as T1 does in `T2 + T3 - 4*T1 = 0`.
    """
    equations, variables = plan.under_equations, plan.undetermined
    if not len(equations):
        return np.empty(0, dtype=int)
    # Where all the temperatures are equal, each slope is a conductance.
    cells, inputs = np.nan_to_num(plan.model.cells, nan=1.0), plan.model.inputs
    cells[inputs.variables] = cells[inputs.cells]
    matrix = slopes(plan, cells, equations, variables)
    rows, largest = np.arange(len(equations)), abs(matrix).argmax(axis=1)
    own = matrix[rows, largest]
    sizes, totals = abs(matrix).sum(axis=1) - np.abs(own), matrix.sum(axis=1) - own
    has_opposite_signs = np.isclose(-np.sign(own) * totals, sizes, atol=0)
    counts = np.diff(matrix.indptr)
    # Of two variables with equal weights, as in `T[5] - T[6] = 0`, it could be about either.
    outweighs = np.where(counts > 2, np.abs(own) >= _LEAST_DOMINANCE * sizes, _LEAST_DOMINANCE * np.abs(own) > sizes)
    is_balance = (own != 0) & has_opposite_signs & outweighs & (plan.model.left_sides[equations] < 0)
    # A node has neighbours that use it too, and only one balance.
    uses, balances = np.bincount(matrix.indices, minlength=len(variables)), np.bincount(largest, is_balance)
    return np.where(is_balance & (uses[largest] > 1) & (balances[largest] == 1), variables[largest], -1)


def sets_a_shared_node(plan: Plan, equations: Ints) -> Bools:
    """For each extra equation, whether it sets an element that another sets too, as two faces do their corner."""
    if not len(equations):
        return np.zeros(0, dtype=bool)
    nodes = _element_set_by(plan, equations)
    if (nodes < 0).all():
        return np.zeros(len(equations), dtype=bool)
    return np.asarray((nodes >= 0) & (_element_set_by(plan, plan.equation_of[nodes]) == nodes))


def _element_set_by(plan: Plan, equations: Ints) -> Ints:
    """The element that is the left side of each equation, or else the only one in it, or else -1."""
    variables, left = plan.model.variables, plan.model.left_sides[equations]
    first = len(variables.scalars)
    elements = plan.incidence[equations][:, first : variables.visible]
    is_alone = np.diff(elements.indptr) == 1
    alone = np.full(len(equations), -1)
    alone[is_alone] = first + elements.indices[elements.indptr[:-1][is_alone]]
    return np.where((left >= first) & (left < variables.visible), left, alone)
