"""The validation of whole solutions, once each block's root has passed the test of residuals.py."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, as_columns
from ihtlike.model.model import TermGroup
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.solver.validation.log_means import NegativeLogMean, negative_log_means
from ihtlike.solver.validation.physical import UnphysicalValues, unphysical_values
from ihtlike.solver.validation.ranges import Breach, limit_breaches
from ihtlike.solver.validation.rounding import noisy_terms, unbalanced_equations

# An extra equation holds if its residual is this small relative to its terms. Roots are right to about as much.
_AGREEMENT = 1e-9


class Validation:
    """Judges each column of the cells. Every test is worked out when it is first asked for."""

    def __init__(self, plan: Plan, hints: Hints, cells: Floats) -> None:
        self.plan, self.hints, self.cells = plan, hints, cells
        self._values = cells[: plan.model.variables.count]

    @cached_property
    def is_root(self) -> Bools:
        """Whether every variable that has an equation has a value, within its bounds, and every equation holds."""
        is_wrong = ~np.isfinite(self._values) | self.is_out_of_bounds
        is_wrong[self.plan.undetermined] = False
        is_refused = is_wrong.any(axis=0) | self.conflicts.any(axis=1)
        for _, is_noise in () if is_refused.all() else self.noisy_terms:
            is_refused |= is_noise.any(axis=0)
        return np.asarray(~is_refused)

    @cached_property
    def is_in_range(self) -> Bools:
        """Whether every library function has a value for its arguments."""
        is_in_range = np.ones(self.cells.shape[1], dtype=bool)
        for breach in self.breaches:
            if breach.limit.is_strict:
                is_in_range &= ~breach.is_outside.any(axis=0)
        return is_in_range

    @cached_property
    def doubts(self) -> dict[Hashable, Bools]:
        """For each cause of a warning, the columns in which it arises."""
        doubts: dict[Hashable, Any] = {}
        for breach in self.breaches:
            if not breach.limit.is_strict:
                doubts[breach.group, breach.position, breach.limit] = breach.is_outside.any(axis=0)
        for unphysical in self.unphysical_values:
            doubts[unphysical.quantity, int(unphysical.variables[0])] = unphysical.is_outside.any(axis=0)
        for mean in self.negative_log_means:
            doubts[mean.group, mean.position] = mean.is_negative.any(axis=0)
        for equation, is_unbalanced in self.unbalanced_equations:
            doubts[equation] = is_unbalanced
        return doubts

    @cached_property
    def is_out_of_bounds(self) -> Bools:
        """For each variable and column. Inputs are not held to bounds."""
        lower, upper = (as_columns(bound) for bound in (self.hints.lower, self.hints.upper))
        return np.asarray(((self._values < lower) | (self._values > upper)) & ~self.plan.is_given[:, None])

    @cached_property
    def conflicts(self) -> Bools:
        """For each column and each extra equation, whether it fails though all its variables are known."""
        plan = self.plan
        if not len(plan.extra):
            return np.zeros((self.cells.shape[1], 0), dtype=bool)
        system = plan.extra_system
        points = self.cells[system.unknowns[0]].T
        evaluation = BlockProblem.unbounded(system, self.cells).evaluate(points, magnitudes=True)
        is_unknown = (plan.incidence[plan.extra] @ np.isnan(self._values)).T > 0
        holds = np.abs(evaluation.residual) <= _AGREEMENT * evaluation.term_sizes + ROUNDING * evaluation.magnitude
        return np.asarray(~(holds & np.isfinite(evaluation.residual)) & ~is_unknown)

    @cached_property
    def noisy_terms(self) -> list[tuple[TermGroup, Bools]]:
        return list(noisy_terms(self.plan, self.cells))

    @cached_property
    def breaches(self) -> list[Breach]:
        return list(limit_breaches(self.plan.model, self.cells))

    @cached_property
    def unphysical_values(self) -> list[UnphysicalValues]:
        return list(unphysical_values(self.plan, self.hints, self.cells))

    @cached_property
    def negative_log_means(self) -> list[NegativeLogMean]:
        return list(negative_log_means(self.plan.model, self.cells))

    @cached_property
    def unbalanced_equations(self) -> list[tuple[int, Bools]]:
        return list(unbalanced_equations(self.plan, self.cells))
