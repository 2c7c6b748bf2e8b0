"""Natural-parameter continuation: solves a line of rows, each from those before it, so that they stay on one branch.

A secant predicts each root, and Newton corrects it. A continuation is a generator that yields the points it wants
solved, so the lines of a grid can share each batch of Newton's method.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, leading
from ihtlike.engine.branches import JUMP, OF_PEAK, is_on_branch, other_root
from ihtlike.engine.point_solver import PointResult, PointSolver
from ihtlike.engine.rows import FAILED, UNTRIED, Rows

_Result = TypeVar("_Result")
# Yields points with their starts, and is sent their values and which were solved.
Steps = Generator[tuple[Floats, Floats], tuple[Floats, Bools], _Result]

# Step-size control, in fractions of the way from one row to the next.
_FIRST_STEP, _SHORTEST_STEP, _NEARLY_THERE = 1e-3, 2e-5, 0.999
_FIRST_GROWTH, _GROWTH, _SHRINKAGE = 30.0, 2.5, 4.0
_MOST_STEPS = 150
# With no slope yet, the first step is taken to be on the branch if it moves the root by a few percent at most.
_FIRST_MISS = 0.03
# A step is long if this share of its move would count as a miss. Its end's tangent must then lead back to its start.
_LONG_STEP, _TANGENT_LENIENCY = 0.05, 2.5
# An unknown that has shrunk to this share on the way to a singular row is probably zero there.
_VANISHED = 0.2
# After so many breaks in one line, as with a sawtooth, the way between rows is no longer tried in small steps.
_MOST_BREAKS = 12
# What a failure that needed no multistart search costs, as a share of one that did.
_QUICK_FAILURE = 0.02


@dataclass
class SearchBudget:
    """Searches that may end in vain. Past them only some failing rows are searched, and past thrice as many, none."""

    searches: float = 12
    spent: float = 0.0
    # The latest solution on any line, as a start where a line has none of its own.
    latest: Floats | None = None

    def count(self, found: PointResult, solver: PointSolver) -> None:
        if found.reason:
            self.spent += 1.0 if found.search_failed or solver.is_sparse else _QUICK_FAILURE
        else:
            self.latest = found.values


class _BranchEnd(NamedTuple):
    """The last point before a branch gave out, with its values, and its share of the way to the next row."""

    point: Floats
    values: Floats
    share: float


def solve_line(solver: PointSolver, rows: Rows, positions: Floats) -> None:
    """Leaves every row of one line solved or failed."""
    if not len(solver.nonlinear):
        # The rows need no starts, so they do not depend on one another.
        untried = np.flatnonzero(rows.state == UNTRIED)
        for batch in solver.batches(len(untried)):
            part = untried[batch]
            values, is_solved = solver.follow(rows.points[:, part], rows.values[:, part])
            rows.solve(part[is_solved], values[:, is_solved])
    run_together(solver, [Continuation(solver, rows, positions, SearchBudget()).complete()])


def run_together(solver: PointSolver, lines: Sequence[Steps[None]]) -> None:
    asked = {line: request for line in lines if (request := next(line, None))}
    while asked:
        points, starts = (np.concatenate(parts, axis=1) for parts in zip(*asked.values(), strict=True))
        values, is_solved = solver.follow(points, starts)
        first = 0
        for line, (wanted, _) in list(asked.items()):
            part = slice(first, first + wanted.shape[1])
            first = part.stop
            try:
                asked[line] = line.send((values[:, part], is_solved[part]))
            except StopIteration:
                del asked[line]


class Continuation:
    """Solves the rows of one line, which `positions` places along it.

    With `is_geometric`, the way between two rows goes by factors.
    """

    def __init__(
        self, solver: PointSolver, rows: Rows, positions: Floats, budget: SearchBudget, is_geometric: bool = False
    ) -> None:
        self.solver, self.rows, self.positions, self.budget = solver, rows, positions, budget
        self.is_geometric = is_geometric
        self._peaks = np.zeros((len(solver.nonlinear), 1))
        self._slope: Floats | None = None
        self._breaks = 0
        self._branch_end: _BranchEnd | None = None

    def complete(self) -> Steps[None]:
        """Leaves every row solved or failed."""
        rows, first, blocked = self.rows, 0, -1
        if not len(self.solver.nonlinear):
            for row in np.flatnonzero(rows.state == UNTRIED).tolist():
                if self.budget.spent >= self.budget.searches or not self._search(row):
                    rows.state[row] = FAILED
            return
        while (first := first + leading(rows.is_solved[first:])) < len(rows):
            # The unsolved rows from `first` to `stop` are approached from both sides, and then searched.
            stop = first + leading(~rows.is_solved[first:])
            self._branch_end = None
            if first and rows.is_solved[first - 1]:
                first = 1 + (yield from self._advance(first - 1, stop))
            branch_end = self._branch_end
            if first < stop < len(rows) and stop != blocked:
                stop = blocked = yield from self._advance(stop, first - 1)
            found = yield from self._restart(first, stop)
            if found < stop:
                yield from self._advance(found, first - 1)
                if branch_end and rows.is_solved[first]:
                    yield from self._note_jump(first, branch_end)
            skipped = rows.state[first:found]
            skipped[skipped == UNTRIED] = FAILED
            first = found

    def spread(self, row: int) -> Steps[None]:
        """Follows the branch of a solved row both ways, as far as it goes or to the next solved row."""
        yield from self._advance(row, row + 1 + leading(~self.rows.is_solved[row + 1 :]))
        yield from self._advance(row, row - 1 - leading(~self.rows.is_solved[:row][::-1]))

    def _advance(self, row: int, stop: int) -> Steps[int]:
        """Follows the branch of a solved row towards `stop`, many rows at a time. Returns the last row reached."""
        direction = 1 if stop > row else -1
        rows, nonlinear, most = self.rows, self.solver.nonlinear, self.solver.batch
        self._slope, window = None, min(4, most)
        while row + direction != stop:
            ahead = row + direction * np.arange(1, 1 + min(window, abs(stop - row) - 1))
            here, places = rows.values[:, [row]], self.positions[[row, *ahead.tolist()]]
            slope = np.zeros_like(here) if self._slope is None else self._slope
            values, is_solved = yield rows.points[:, ahead], here + slope * (places[1:] - places[0])
            # Each row is judged by the slope of the two before it.
            path, gaps = np.concatenate([here, values], axis=1)[nonlinear], np.diff(places)
            slopes = np.concatenate([slope[nonlinear], np.diff(path) / np.where(gaps == 0, np.inf, gaps)], axis=1)
            is_smooth = is_on_branch(path[:, 1:], path[:, :-1] + slopes[:, :-1] * gaps, path[:, :-1], self._peaks)
            reached = leading(is_solved & is_smooth)
            points = rows.points[:, [row, *ahead[:reached].tolist()]]
            if reached := (yield from self._confirm(points, np.concatenate([here, values[:, :reached]], axis=1))):
                self._record(ahead[:reached], values[:, :reached], row)
                self._slope = np.zeros_like(here)
                self._slope[nonlinear] = slopes[:, [reached]]
            elif not (yield from self._take_small_steps(row, row + direction)):
                break
            row += direction * max(reached, 1)
            window = min(most, 3 * window if reached == len(ahead) else max(2, reached))
        return row

    def _confirm(self, points: Floats, values: Floats) -> Steps[int]:
        """How many of these successive steps hold, judged by the tangent at the end of each long one.

        Where roots lie thick, as eigenvalues do, a long step finds one near any prediction, but not with its slope.
        """
        path = values[self.solver.nonlinear]
        is_short = is_on_branch(path[:, 1:], path[:, 1:] + _LONG_STEP * np.diff(path), path[:, 1:], self._peaks)
        long = np.flatnonzero(~is_short)
        holds = np.ones(path.shape[1] - 1, dtype=bool)
        if len(long):
            back, is_solved = yield (
                self._between(points[:, long + 1], points[:, long], _FIRST_STEP),
                values[:, long + 1],
            )
            ends = path[:, long + 1]
            predicted = ends + (back[self.solver.nonlinear] - ends) / _FIRST_STEP
            holds[long] = is_solved & is_on_branch(path[:, long], predicted, ends, self._peaks, _TANGENT_LENIENCY)
        return leading(holds)

    def _take_small_steps(self, row: int, target: int) -> Steps[bool]:
        """Goes from one row to the next under step-size control."""
        here, nonlinear = self.rows.values[:, [row]], self.solver.nonlinear
        gap, done = self.positions[target] - self.positions[row], 0.0
        start, end = self.rows.points[:, [row]], self.rows.points[:, [target]]
        step = _FIRST_STEP if self._slope is None else 0.5
        for _ in range(_MOST_STEPS if self._breaks < _MOST_BREAKS else 0):
            fraction = min(1.0, done + step)
            predicted = here if self._slope is None else here + self._slope * gap * (fraction - done)
            points = np.concatenate([self._between(start, end, share) for share in (done, fraction)], axis=1)
            values, is_solved = yield points[:, 1:], predicted
            if self._slope is None:
                predicted = values + _FIRST_MISS * (here - values)
            is_smooth = is_on_branch(values[nonlinear], predicted[nonlinear], here[nonlinear], self._peaks)[0]
            if is_solved[0] and is_smooth and (yield from self._confirm(points, np.hstack([here, values]))):
                growth = _FIRST_GROWTH if self._slope is None else _GROWTH
                self._slope = (values - here) / (gap * (fraction - done) or np.inf)
                here, done, step = values, fraction, growth * step
                if done == 1:
                    self._record(np.array([target]), values, row)
                    return True
            elif (step := (fraction - done) / _SHRINKAGE) < _SHORTEST_STEP:
                self._branch_end = _BranchEnd(points[:, :1], here, done)
                break
        self._breaks += 1
        return done > _NEARLY_THERE and self._reach_singular_row(row, target, here)

    def _reach_singular_row(self, row: int, target: int, here: Floats) -> bool:
        """The last bit of the way to a row where two roots meet, say. Only a search accepts such a root."""
        nonlinear = self.solver.nonlinear
        has_vanished = np.abs(here[:, 0]) < _VANISHED * np.abs(self.rows.values[:, row])
        found = self.solver.search(self.rows.points[:, target], np.where(has_vanished, 0.0, here[:, 0]))
        values, start = found.values[nonlinear, None], self.rows.values[nonlinear, row, None]
        if found.reason or not is_on_branch(values, here[nonlinear], start, np.abs(start) / OF_PEAK)[0]:
            return False
        self._record(np.array([target]), found.values[:, None], row)
        return True

    def _between(self, start: Floats, end: Floats, fraction: float) -> Floats:
        if fraction == 1:
            return end
        moved = start * (end / start) ** fraction if self.is_geometric else start + (end - start) * fraction
        return np.where(start == end, start, moved)

    def _record(self, reached: Ints, values: Floats, origin: int) -> None:
        self.rows.solve(reached, values, self.rows.branch[origin])
        self.budget.latest = values[:, -1]
        self._peaks = np.maximum(self._peaks, np.abs(values[self.solver.nonlinear]).max(axis=1, keepdims=True))

    def _restart(self, row: int, stop: int) -> Steps[int]:
        """Searches from this row on until one is solved, and returns that one, or else `stop`."""
        budget, stride = self.budget, 1
        while row < stop:
            is_due = budget.spent < 3 * budget.searches
            if budget.spent >= budget.searches:
                # Plain Newton is cheap, and shows which of many rows is worth a search.
                stride *= 2
                ahead = np.arange(row, min(row + stride, stop))
                row = int(ahead[-1])
                if budget.latest is not None:
                    starts = np.repeat(budget.latest[:, None], len(ahead), axis=1)
                    _, is_solved = yield self.rows.points[:, ahead], starts
                    if is_solved.any():
                        row, is_due = int(ahead[is_solved][0]), True
            if is_due and row not in self.rows.reasons and self._search(row):
                return row
            row += 1
        return stop

    def _search(self, row: int) -> bool:
        found = self.solver.search(self.rows.points[:, row])
        self.rows.record(row, found)
        self.budget.count(found, self.solver)
        return not found.reason

    def _note_jump(self, row: int, end: _BranchEnd) -> Steps[None]:
        """Warns of a change of branch. A step in an `if` leaves one root, and a singular point is on no one branch."""
        solver, after = self.solver, self.rows.values[:, [row]]
        values, is_solved = yield np.hstack([end.point, end.point]), np.hstack([end.values, after])
        if solver.hints_at or not (is_solved[1] or 0 < end.share <= _NEARLY_THERE):
            return
        if is_solved[0] and not solver.agree(values[:, 1:], end.values)[0]:
            advice = "sweeping the other way may jump elsewhere; `//@ bounds` keeps a sweep to one branch"
            landing = values[:, 1] if is_solved[1] else after[:, 0]
            note = other_root(solver.plan, solver.nonlinear, "branch-change", end.values[:, 0], landing, JUMP, advice)
            self.rows.note(row, note)
