"""Solves one plan at other values of a few of its cells: by Newton from nearby, or by the full search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, all_in_row
from ihtlike.diagnosis.outcome import diagnose
from ihtlike.messages import Message, error
from ihtlike.numerics.tolerances import is_same_root
from ihtlike.solver.assembly import LARGEST_DENSE
from ihtlike.solver.backtracking import solve
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.solver.stages import with_inputs
from ihtlike.solver.warm_start import follow

# Terms times points in one batch: enough to hide Python's overhead, and few enough to stay near the cache.
_BATCH_TERMS = 300_000
# These do not belong to one point, or are judged for all points together.
_JUDGED_ELSEWHERE = ("too-few-equations", "out-of-range")
# An unknown this small, relative to the largest, may be a zero with rounding errors in it.
_NEGLIGIBLE = 2e-10

NO_ROOT = error("no-root", "no solution found")


@dataclass
class PointResult:
    """The result of one search. `reason` is None if it succeeded.

    `search_failed` if a nonlinear block was searched in vain, which costs far more than any other failure.
    """

    values: Floats
    reason: Message | None
    notes: list[Message]
    search_failed: bool = False


@dataclass(eq=False)
class PointSolver:
    """Solves a plan at points. A point gives a value to each of the `varied` cells, and the rest keep those of `base`.

    Where guesses or bounds depend on the point, `hints_at` gives them with a column for each point. A varied cell that
    is an unknown is not held there, but started from there.
    """

    plan: Plan
    base: Floats
    varied: Ints
    hints: Hints
    hints_at: Callable[[Floats], Hints] | None = None

    @property
    def count(self) -> int:
        return self.plan.model.variables.count

    @cached_property
    def nonlinear(self) -> Ints:
        """The unknowns that need a start, and so could stray to another root."""
        unknowns = [stage.unknowns.ravel() for stage in self.plan.stages if not stage.is_linear]
        return np.setdiff1d(np.concatenate([np.empty(0, dtype=int), *unknowns]), self.varied)

    @cached_property
    def is_sparse(self) -> bool:
        """Whether it has a large block. Points are then solved one at a time, and nothing is gained by batches."""
        return any(stage.unknowns.shape[1] > LARGEST_DENSE for stage in self.plan.stages)

    @cached_property
    def batch(self) -> int:
        """How many points to solve at once."""
        matrices = max((stage.unknowns.size * stage.unknowns.shape[1] for stage in self.plan.stages), default=0)
        size = max(int(self.plan.model.term_counts.sum()), matrices, 1)
        return 1 if self.is_sparse else max(1, _BATCH_TERMS // size)

    def batches(self, count: int) -> list[slice]:
        return [slice(first, first + self.batch) for first in range(0, count, self.batch)]

    def cells(self, points: Floats, values: Floats | None = None) -> Floats:
        """A column of cells for each point, with the variables' values if they are given, and else only the inputs."""
        cells = np.repeat(self.base[:, None], points.shape[1], axis=1)
        cells[self.varied] = points
        if values is not None:
            cells[: self.count] = values
        return with_inputs(self.plan, cells)

    def follow(self, points: Floats, starts: Floats, *, is_interpolated: bool = False) -> tuple[Floats, Bools]:
        """Newton from a start for each point: the variables' values, and which points were solved."""
        values, is_solved = np.empty_like(starts), np.empty(starts.shape[1], dtype=bool)
        for part in self.batches(len(is_solved)):
            values[:, part], is_solved[part] = self._follow(points[:, part], starts[:, part], is_interpolated)
        return values, is_solved

    def search(self, point: Floats, near: Floats | None = None) -> PointResult:
        """What solving the sheet at this point alone would give, or else the root nearest to some values."""
        cells, hints = self.cells(point[:, None])[:, 0], self.hints
        if self.hints_at:
            own = self.hints_at(point[:, None])
            hints = replace(hints, guesses=own.guesses[:, 0], lower=own.lower[:, 0], upper=own.upper[:, 0])
        is_start = ~self.plan.is_given & ~np.isnan(cells[: self.count])
        hints = replace(hints, guesses=np.where(is_start, cells[: self.count], hints.guesses))
        cells[: self.count][is_start] = np.nan
        if near is not None:
            hints.guesses[self.nonlinear] = near[self.nonlinear]
        outcome = solve(self.plan, hints, cells)
        found = diagnose(outcome, hints)
        messages = [message for message in found if message.code not in _JUDGED_ELSEWHERE]
        values = outcome.cells[: self.count]
        if not len(outcome.conflicts) and np.isfinite(np.delete(values, self.plan.undetermined)).all():
            return PointResult(values, None, messages)
        refusals = [message for message in found if message.code == "out-of-range"]
        reason = next((message for message in messages + refusals if message.severity == "error"), NO_ROOT)
        return PointResult(values, reason, [], any(failure.search for failure in outcome.failures))

    def agree(self, first: Floats, second: Floats) -> Bools:
        """For each column, whether two solutions are the same root."""
        first, second = first[self.nonlinear].T, second[self.nonlinear].T
        return is_same_root(first, second, _NEGLIGIBLE * np.abs(first).max(axis=1, keepdims=True, initial=0))

    def _follow(self, points: Floats, starts: Floats, is_interpolated: bool) -> tuple[Floats, Bools]:
        cells = self.cells(points)
        starts = np.where(np.isnan(cells[: self.count]), starts, cells[: self.count])
        hints = Hints.none(self.count) if self.hints_at else self.hints
        solved, is_solved = follow(self.plan, hints, cells, starts, is_interpolated=is_interpolated)
        values = solved[: self.count]
        if self.hints_at:
            own = self.hints_at(points)
            is_solved &= all_in_row(~((values < own.lower) | (values > own.upper)).T)
            is_moved = np.isfinite(own.guesses) & (own.guesses != self.hints.guesses[:, None])
            if is_moved.any():
                # A guess that moves with the point says which root is meant there, whatever the branch.
                meant = follow(self.plan, hints, cells, np.where(is_moved, own.guesses, values))[0]
                is_solved &= self.agree(meant, values)
        return values, is_solved
