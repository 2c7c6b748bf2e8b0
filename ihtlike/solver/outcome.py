"""What a solve found, what it chose, and where it failed."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.model.model import TermGroup
from ihtlike.solver.multistart.search import Search
from ihtlike.solver.plan import Plan
from ihtlike.solver.priors.ranking import Root
from ihtlike.solver.validation.ranges import limit_breaches


@dataclass
class Failure:
    """A block that was not solved though everything that it depends on was.

    `search` is None for a linear block. `rejected` is its solution, if that lay outside the bounds. `noise` is a
    term that has a value only by accident of rounding.
    """

    equations: Ints
    unknowns: Ints
    search: Search | None = None
    rejected: Floats | None = None
    noise: tuple[TermGroup, int] | None = None


@dataclass
class RootChoice:
    """A block that was searched, and the root that was taken."""

    search: Search
    root: Root

    @property
    def key(self) -> int:
        return int(self.search.problem.system.unknowns[0, 0])


@dataclass
class Outcome:
    """One solve. `cells` has NaN for each variable not found, and `conflicts` are the extra equations that fail."""

    plan: Plan
    cells: Floats
    failures: list[Failure] = field(default_factory=list)
    choices: list[RootChoice] = field(default_factory=list)
    conflicts: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    # For the key of a choice, the roots that fail in later blocks.
    dead_ends: dict[int, list[Root]] = field(default_factory=dict)

    @property
    def is_solved(self) -> bool:
        return not len(self.conflicts) and bool(np.isfinite(self.cells[: self.plan.model.variables.count]).all())

    @cached_property
    def values(self) -> Floats:
        """The variables, with NaN for those that rest on a library function outside the range where it has a value."""
        plan, values = self.plan, self.cells[: self.plan.model.variables.count].copy()
        for breach in limit_breaches(plan.model, self.cells):
            if breach.limit.is_strict:
                unknowns = plan.unknown_of[breach.group.equations[breach.is_outside]]
                values[plan.downstream(unknowns[unknowns >= 0])] = np.nan
        return values
