"""Continuation: solves a line of rows, each from those before it, so that they stay on one branch of the solution.

A walk is a generator that yields the points it wants solved. So the lines of a grid can share each Newton batch.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints, all_in_row
from ihtlike.diagnosis.places import told_apart
from ihtlike.messages import Message, warning
from ihtlike.solver.plan import Plan
from ihtlike.studies.rows import FAILED, UNTRIED, Rows
from ihtlike.studies.tracker import Tracker

_Result = TypeVar("_Result")
# Yields points with their starts, and is sent their values and which were solved.
Steps = Generator[tuple[Floats, Floats], tuple[Floats, Bools], _Result]

JUMP = "the branch followed so far has ended, and {0} jumps from {1} to {2}"

# As fractions of the way from one row to the next.
_FIRST_STEP, _SHORTEST_STEP, _NEARLY_THERE = 1e-3, 2e-5, 0.999
_MOST_STEPS = 150
# After so many breaks in one line, as with a sawtooth, the way between rows is no longer tried in small steps.
_MOST_BREAKS = 12


@dataclass
class Allowance:
    """Searches that may end in vain. Past them only some failing rows are searched, and past thrice as many, none."""

    searches: float = 12
    spent: float = 0.0
    # The latest solution on any line, as a start where a line has none of its own.
    latest: Floats | None = None


def run_together(tracker: Tracker, walks: Sequence[Steps[None]]) -> None:
    asked = {walk: request for walk in walks if (request := next(walk, None))}
    while asked:
        points, starts = (np.concatenate(parts, axis=1) for parts in zip(*asked.values(), strict=True))
        values, is_solved = tracker.correct(points, starts)
        first = 0
        for walk, (wanted, _) in list(asked.items()):
            part = slice(first, first := first + wanted.shape[1])
            try:
                asked[walk] = walk.send((values[:, part], is_solved[part]))
            except StopIteration:
                del asked[walk]


def is_near(
    values: Floats, predicted: Floats, before: Floats, peaks: Floats | float = 0.0, leniency: float = 1.0
) -> Bools:
    """For each column, whether a root is where the prediction put it, beside how far it has moved since `before`."""
    sizes = np.maximum(np.abs(values), np.abs(before)) + 1e-3 * peaks
    sizes += 1e-9 * sizes.max(axis=0, initial=0) + 1e-300
    misses, moves = np.abs(values - predicted) / sizes, np.abs(values - before) / sizes
    # The last term is for an unknown at its own maximum, which hardly moves while the others do.
    allowed = 0.25 * moves + 1e-3 + 0.03 * moves.max(axis=0, initial=0)
    return all_in_row((misses <= leniency * np.minimum(allowed, 0.1)).T)


class Walk:
    """`positions` places the rows along the line. With `is_geometric`, the way between rows goes by factors."""

    def __init__(
        self, tracker: Tracker, rows: Rows, positions: Floats, allowance: Allowance, is_geometric: bool = False
    ) -> None:
        self.tracker, self.rows, self.positions, self.allowance = tracker, rows, positions, allowance
        self.is_geometric = is_geometric
        self._peaks = np.zeros((len(tracker.watched), 1))
        self._slope: Floats | None = None
        self._breaks = 0
        # The last point before a branch gave out, with its values, and its share of the way to the next row.
        self._edge: tuple[Floats, Floats, float] | None = None

    def complete(self) -> Steps[None]:
        """Leaves every row solved or failed."""
        rows, first, blocked = self.rows, 0, -1
        if not len(self.tracker.watched):
            for row in np.flatnonzero(rows.state == UNTRIED).tolist():
                if self.allowance.spent >= self.allowance.searches or not self._search(row):
                    rows.state[row] = FAILED
            return
        while (first := first + _leading(rows.is_solved[first:])) < len(rows):
            stop = first + _leading(~rows.is_solved[first:])
            self._edge = None
            if first and rows.is_solved[first - 1]:
                first = 1 + (yield from self._advance(first - 1, stop))
            edge = self._edge
            if first < stop < len(rows) and stop != blocked:
                stop = blocked = yield from self._advance(stop, first - 1)
            found = yield from self._restart(first, stop)
            if found < stop:
                yield from self._advance(found, first - 1)
                if edge and rows.is_solved[first]:
                    yield from self._note_jump(first, *edge)
            skipped = rows.state[first:found]
            skipped[skipped == UNTRIED] = FAILED
            first = found

    def spread(self, row: int) -> Steps[None]:
        """Follows the branch of a solved row both ways, as far as it goes or to the next solved row."""
        yield from self._advance(row, row + 1 + _leading(~self.rows.is_solved[row + 1 :]))
        yield from self._advance(row, row - 1 - _leading(~self.rows.is_solved[:row][::-1]))

    def _advance(self, row: int, stop: int) -> Steps[int]:
        """Follows the branch of a solved row towards `stop`. Returns the last row reached."""
        direction = 1 if stop > row else -1
        rows, watched, most = self.rows, self.tracker.watched, self.tracker.batch
        self._slope, window = None, min(4, most)
        while row + direction != stop:
            ahead = row + direction * np.arange(1, 1 + min(window, abs(stop - row) - 1))
            here, places = rows.values[:, [row]], self.positions[[row, *ahead.tolist()]]
            slope = np.zeros_like(here) if self._slope is None else self._slope
            values, is_solved = yield rows.points[:, ahead], here + slope * (places[1:] - places[0])
            # Each row is judged by the slope of the two before it.
            path, gaps = np.concatenate([here, values], axis=1)[watched], np.diff(places)
            slopes = np.concatenate([slope[watched], np.diff(path) / np.where(gaps == 0, np.inf, gaps)], axis=1)
            is_smooth = is_near(path[:, 1:], path[:, :-1] + slopes[:, :-1] * gaps, path[:, :-1], self._peaks)
            reached = _leading(is_solved & is_smooth)
            points = rows.points[:, [row, *ahead[:reached].tolist()]]
            if reached := (yield from self._confirm(points, np.concatenate([here, values[:, :reached]], axis=1))):
                self._record(ahead[:reached], values[:, :reached], row)
                self._slope = np.zeros_like(here)
                self._slope[watched] = slopes[:, [reached]]
            elif not (yield from self._creep(row, row + direction)):
                break
            row += direction * max(reached, 1)
            window = min(most, 3 * window if reached == len(ahead) else max(2, reached))
        return row

    def _confirm(self, points: Floats, values: Floats) -> Steps[int]:
        """How many of these successive steps hold, judged by the slope at the end of each long one.

        Where roots lie thick, as eigenvalues do, a long step finds one near any prediction, but not with its slope.
        """
        path = values[self.tracker.watched]
        long = np.flatnonzero(~is_near(path[:, 1:], path[:, 1:] + 0.05 * np.diff(path), path[:, 1:], self._peaks))
        holds = np.ones(path.shape[1] - 1, dtype=bool)
        if len(long):
            back, is_solved = yield self._between(points[:, long + 1], points[:, long], 1e-3), values[:, long + 1]
            ends = path[:, long + 1]
            predicted = ends + 1e3 * (back[self.tracker.watched] - ends)
            holds[long] = is_solved & is_near(path[:, long], predicted, ends, self._peaks, leniency=2.5)
        return _leading(holds)

    def _creep(self, row: int, target: int) -> Steps[bool]:
        """Goes from one row to the next in steps as short as need be."""
        here, watched = self.rows.values[:, [row]], self.tracker.watched
        gap, done = self.positions[target] - self.positions[row], 0.0
        start, end = self.rows.points[:, [row]], self.rows.points[:, [target]]
        step = _FIRST_STEP if self._slope is None else 0.5
        for _ in range(_MOST_STEPS if self._breaks < _MOST_BREAKS else 0):
            fraction = min(1.0, done + step)
            predicted = here if self._slope is None else here + self._slope * gap * (fraction - done)
            points = np.concatenate([self._between(start, end, at) for at in (done, fraction)], axis=1)
            values, is_solved = yield points[:, 1:], predicted
            # With no slope yet, a step this short may move the root by a few percent.
            expected = predicted + 0.97 * (values - predicted) * (self._slope is None)
            is_smooth = is_solved[0] and is_near(values[watched], expected[watched], here[watched], self._peaks)[0]
            if is_smooth and (yield from self._confirm(points, np.concatenate([here, values], axis=1))):
                growth = 30.0 if self._slope is None else 2.5
                self._slope = (values - here) / (gap * (fraction - done) or np.inf)
                here, done, step = values, fraction, growth * step
                if done == 1:
                    self._record(np.array([target]), values, row)
                    return True
            elif (step := (fraction - done) / 4) < _SHORTEST_STEP:
                self._edge = points[:, :1], here, done
                break
        self._breaks += 1
        return done > _NEARLY_THERE and self._land(row, target, here)

    def _land(self, row: int, target: int, here: Floats) -> bool:
        """The last bit of the way to a row that is singular, as where two roots meet. Only a search takes those."""
        watched = self.tracker.watched
        has_vanished = np.abs(here[:, 0]) < 0.2 * np.abs(self.rows.values[:, row])
        finding = self.tracker.search(self.rows.points[:, target], np.where(has_vanished, 0.0, here[:, 0]))
        values, start = finding.values[watched, None], self.rows.values[watched, row, None]
        if finding.reason or not is_near(values, here[watched], start, np.abs(start) * 1e3)[0]:
            return False
        self._record(np.array([target]), finding.values[:, None], row)
        return True

    def _between(self, start: Floats, end: Floats, fraction: float) -> Floats:
        if fraction == 1:
            return end
        moved = start * (end / start) ** fraction if self.is_geometric else start + (end - start) * fraction
        return np.where(start == end, start, moved)

    def _record(self, reached: Ints, values: Floats, origin: int) -> None:
        self.rows.solve(reached, values, self.rows.branch[origin])
        self.allowance.latest = values[:, -1]
        self._peaks = np.maximum(self._peaks, np.abs(values[self.tracker.watched]).max(axis=1, keepdims=True))

    def _restart(self, row: int, stop: int) -> Steps[int]:
        """Searches from this row on until one is solved, and returns that one, or else `stop`."""
        allowance, stride = self.allowance, 1
        while row < stop:
            is_due = allowance.spent < 3 * allowance.searches
            if allowance.spent >= allowance.searches:
                # Plain Newton is cheap, and shows which of many rows is worth a search.
                stride *= 2
                ahead = np.arange(row, min(row + stride, stop))
                row = int(ahead[-1])
                if allowance.latest is not None:
                    starts = np.repeat(allowance.latest[:, None], len(ahead), axis=1)
                    _, is_solved = yield self.rows.points[:, ahead], starts
                    if is_solved.any():
                        row, is_due = int(ahead[is_solved][0]), True
            if is_due and row not in self.rows.reasons and self._search(row):
                return row
            row += 1
        return stop

    def _search(self, row: int) -> bool:
        finding = self.tracker.search(self.rows.points[:, row])
        if finding.reason:
            self.rows.fail(row, finding.reason)
            self.allowance.spent += 1.0 if finding.was_dear or self.tracker.is_heavy else 0.02
            return False
        self.rows.solve(row, finding.values, int(self.rows.branch.max()) + 1)
        self.rows.notes.setdefault(row, []).extend(finding.notes)
        self.allowance.latest = finding.values
        return True

    def _note_jump(self, row: int, point: Floats, before: Floats, share: float) -> Steps[None]:
        """Warns of a change of branch. A step in an `if` leaves one root, and a singular point is on no one branch."""
        after = self.rows.values[:, [row]]
        values, is_solved = yield np.hstack([point, point]), np.hstack([before, after])
        if self.tracker.hints_at or not (is_solved[1] or 0 < share <= _NEARLY_THERE):
            return
        if is_solved[0] and not self.tracker.agree(values[:, 1:], before)[0]:
            advice = "sweeping the other way may jump elsewhere; `//@ bounds` keeps a sweep to one branch"
            landing = values[:, 1] if is_solved[1] else after[:, 0]
            note = other_root(
                self.tracker.plan, self.tracker.watched, "branch-change", before[:, 0], landing, JUMP, advice
            )
            self.rows.notes.setdefault(row, []).append(note)


def other_root(plan: Plan, watched: Ints, code: str, first: Floats, second: Floats, text: str, advice: str) -> Message:
    """A warning about two solutions. The texts are filled with the name and values of the unknown that differs most."""
    model = plan.model
    gaps = np.abs(first - second)[watched] / ((np.abs(first) + np.abs(second))[watched] + 1e-300)
    cell = int(watched[np.argmax(gaps - 2 * (watched >= model.variables.visible))])
    words = model.variables.name(cell), *told_apart(first[cell], second[cell])
    span = model.span(int(plan.equation_of[cell]))
    return warning(code, text.format(*words), span, help=advice.format(*words), names=words[:1])


def _leading(flags: Bools) -> int:
    """How many are true before the first that is not."""
    return len(flags) if flags.all() else int(np.argmin(flags))
