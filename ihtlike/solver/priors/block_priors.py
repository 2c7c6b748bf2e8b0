"""Where a block's unknowns are expected to lie, from their roles and the sheet's own numbers."""

from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.priors.clusters import roles_of
from ihtlike.solver.priors.fluid_states import FluidStates
from ihtlike.solver.priors.node_groups import Kinds

_MOST_INPUTS = 1000


class Priors:
    """For each unknown, `low` and `high` are the extremes of its references, or NaN. `inputs` are the sheet's."""

    def __init__(self, problem: BlockProblem, inputs: Floats) -> None:
        self.problem, self.roles, self._inputs = problem, roles_of(problem.system), inputs
        roles, references = self.roles, problem.known[self.roles.reference_cells, 0]
        low, high = np.full((2, problem.system.size), np.nan)
        np.fmin.at(low, roles.reference_clusters, references)
        np.fmax.at(high, roles.reference_clusters, references)
        self.low, self.high = low[roles.cluster], high[roles.cluster]
        self.has_reference: Bools = np.isfinite(self.low)

    @cached_property
    def kinds(self) -> Kinds:
        system = self.problem.system
        return system.cached("kinds", lambda: Kinds(system))

    @cached_property
    def states(self) -> FluidStates:
        return FluidStates(self.problem)

    @cached_property
    def numbers(self) -> Floats:
        """The distinct values that the block reads, and the sheet's inputs."""
        values = np.unique(np.concatenate([self.problem.known[:, 0], self._inputs[:_MOST_INPUTS], [1.0]]))
        return np.extract(np.isfinite(values) & (values != 0), values)

    @cached_property
    def keeps_sign(self) -> Bools:
        """The unknowns that nothing in the sheet suggests could be negative."""
        is_free = self.roles.is_signed | self.roles.is_angle | (self.low <= 0)
        if self.problem.system.is_sparse:
            # A small block has other starts that cross zero.
            is_free |= self.roles.zero < 0
        return np.asarray(~is_free)
