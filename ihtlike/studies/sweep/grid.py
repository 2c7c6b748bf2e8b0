"""Solves one model over a grid of inputs.

The grid grows from its first point one axis at a time. On a long line only every so many rows, the anchors, are reached
by continuation. Those between start from a polynomial through the anchors, which often leaves Newton nothing to do.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.axes import Axis, grid_points, swept_axis
from ihtlike.engine.branches import is_on_branch, other_root
from ihtlike.engine.continuation import (
    Continuation,
    SearchBudget,
    run_together,
    solve_line,
)
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.problem import Problem
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import note_instability, validate_rows
from ihtlike.engine.rows import FAILED, UNTRIED, Interrupted, Rows
from ihtlike.engine.steady import Steady
from ihtlike.studies.sweep.executors import Runner

_FEWEST_ANCHORS, _ANCHORS = 32, 256
_SMALL_BATCH = 16
# The anchors that one polynomial goes through.
_STENCIL = 8
# Searches that may end in vain in one task.
_SEARCHES_BETWEEN_ANCHORS = 2
# Variables in the largest sheet whose rows are searched for other roots.
_LARGEST_PROBED = 300
_MOST_RETRIES = 40


@dataclass(eq=False)
class GridLine:
    """Rows along one axis, with the anchors that the whole of that line has."""

    rows: Rows
    positions: Floats
    anchors: Rows | None = None
    anchor_positions: Floats | None = None


_Task = Callable[[PointSolver, list[GridLine], bool, Floats | None], list[Rows]]


class SteadyGrid(Steady):
    """A steady sheet in a study that has rows. One solve runs through all the swept inputs that are `together`."""

    def __init__(self, study: Study, together: Sequence[str]) -> None:
        super().__init__(study)
        self.together = together

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        study = self.study
        return [
            swept_axis(study, at, study.early(given)) for at, name in enumerate(study.swept) if name in self.together
        ]

    def solve(self, given: Mapping[str, float]) -> Rows:
        axes = self.axes(given)
        given = {**given, **{axis.name: float(axis.values[0]) for axis in axes}}
        variables = self.study.compiled.built(given).model.variables
        rows = Rows.untried(grid_points(axes), variables.count)
        rows.variables, rows.given, rows.axes = variables, given, dict(zip(self.together, rows.points, strict=True))
        rows.varied = self.together
        # The workers take either whole grids or the lines of one.
        with Runner(self, is_local=not axes or len(axes) < len(self.study.swept)) as runner:
            growth = _Growth(runner, given, axes, rows)
            rows.messages += too_few(growth.solver.plan)
            try:
                growth.solve()
            except KeyboardInterrupt:
                raise Interrupted(rows) from None
            finally:
                validate_rows(growth.solver, rows)
                note_instability(growth.solver, rows)
        return rows


class _Growth:
    """Solves a grid into `rows`, which keep what is finished if the work is interrupted."""

    def __init__(self, runner: Runner, given: Mapping[str, float], axes: Sequence[Axis], rows: Rows) -> None:
        self.runner, self.given, self.axes, self.rows = runner, given, axes, rows
        self.names = [axis.name for axis in axes]
        self.solver = runner.study.point_solver(given, self.names)

    def solve(self) -> None:
        lengths = [len(axis.values) for axis in self.axes]
        # Zero is often degenerate, as in x*tan(x) = 0, so unless there are guesses the next row chooses the branch.
        has_guesses = np.isfinite(self.solver.hints.guesses).any()
        starts = [int(len(axis.values) > 1 and axis.values[0] == 0 and not has_guesses) for axis in self.axes]
        strides = [math.prod(lengths[at + 1 :]) for at in range(len(lengths))]
        seed = int(np.dot(starts, strides))
        self.rows.record(seed, self.solver.search(self.rows.points[:, seed]))
        if not len(self.solver.nonlinear):
            size = 2 * self.solver.batch
            parts = np.split(np.arange(len(self.rows)), range(size, len(self.rows), size))
            self._run(
                [[(part, GridLine(self.rows.take(part), np.zeros(len(part))))] for part in parts], _fill_lines, False
            )
            return
        firsts = np.array([seed])
        # The longest axis last, which makes the fewest lines.
        for at in np.argsort(lengths, kind="stable").tolist():
            lines = firsts[:, None] + (np.arange(lengths[at]) - starts[at]) * strides[at]
            self._solve_lines(lines, self.axes[at], starts[at])
            firsts = lines.ravel()
        self._retry_failures()
        self._look_for_other_roots()

    def _solve_lines(self, lines: Ints, axis: Axis, start: int) -> None:
        count, positions, batch = lines.shape[1], axis.positions, self.solver.batch
        stride = _stride(count, batch)
        anchors = np.unique([*range(0, count, 1 if axis.is_listed else max(stride, 1)), start, count - 1])
        anchor_lines = [(line[anchors], GridLine(self.rows.take(line[anchors]), positions[anchors])) for line in lines]
        self._run(_in_groups(anchor_lines, 2 * batch // len(anchors)), _continue_lines, axis.is_geometric)
        if len(anchors) == count:
            return
        cuts = np.unique([*anchors[:: max(1, 2 * batch // stride)], count - 1]).tolist()
        stretches = []
        for line in lines:
            solved = self.rows.take(line[anchors])
            for first, last in pairwise(cuts):
                part = line[first : last + 1]
                stretch = GridLine(self.rows.take(part), positions[first : last + 1], solved, positions[anchors])
                stretches.append((part, stretch))
        self._run(_in_groups(stretches, 2 * batch // (cuts[1] + 1)), _fill_lines, axis.is_geometric)
        for line in lines:
            self._place_jumps(line, anchors)

    def _place_jumps(self, line: Ints, anchors: Ints) -> None:
        """Moves each warning of a change of branch from the anchor that met it to the first row of the new branch."""
        notes, branch = self.rows.notes, self.rows.branch[line]
        for before, at in pairwise(anchors.tolist()):
            if jumps := [note for note in notes.get(line[at], ()) if note.code == "branch-change"]:
                first = before + 1 + np.argmax(branch[before + 1 : at + 1] == branch[at])
                notes[line[at]] = [note for note in notes[line[at]] if note not in jumps]
                self.rows.note(int(line[first]), *jumps)

    def _run(self, groups: list[list[tuple[Ints, GridLine]]], task: _Task, is_geometric: bool) -> None:
        solved = np.flatnonzero(self.rows.is_solved)
        latest = self.rows.values[:, solved[-1]].copy() if len(solved) else None
        calls = [(self.given, self.names, task, [line for _, line in group], is_geometric, latest) for group in groups]
        try:
            for at, parts in self.runner.map(_run_lines, calls, f"solving {len(self.rows):,} rows"):
                for (_, line), part in zip(groups[at], parts, strict=True):
                    line.rows = part
        finally:
            # In order, whoever finished first. A task that was interrupted in this process has its rows here too.
            for group in groups:
                for rows, line in group:
                    self.rows.put(rows, line.rows)

    def _retry_failures(self) -> None:
        """Most failed rows had no search of their own. Newton from a few starts shows which of them deserve one."""
        rows, solver = self.rows, self.solver
        doubtful = np.setdiff1d(np.flatnonzero(rows.state == FAILED), list(rows.reasons))
        doubtful = doubtful[:: 1 + len(doubtful) // (4 * solver.batch)]
        solved = np.flatnonzero(rows.is_solved)
        if len(solved):
            starts = list(rows.values[:, np.unique(solved[[0, len(solved) // 2, -1]])].T)
        else:
            starts = [np.where(np.isnan(solver.hints.guesses), 1.0, solver.hints.guesses)]
        for _ in range(_MOST_RETRIES):
            if not starts or not len(doubtful):
                return
            start = starts.pop()
            is_hopeful = solver.follow(rows.points[:, doubtful], np.repeat(start[:, None], len(doubtful), axis=1))[1]
            for row in doubtful[is_hopeful][:1].tolist():
                rows.record(row, solver.search(rows.points[:, row]))
                if rows.is_solved[row]:
                    self._spread(row)
                    starts.append(start)
            doubtful = np.setdiff1d(doubtful[rows.state[doubtful] == FAILED], list(rows.reasons))

    def _spread(self, row: int) -> None:
        """Follows a solved row's branch both ways along the last axis, through the failed rows beside it."""
        axis, rows = self.axes[-1], self.rows
        line = row - row % len(axis.values) + np.arange(len(axis.values))
        part = rows.take(line)
        continuation = Continuation(self.solver, part, axis.positions, SearchBudget(), axis.is_geometric)
        run_together(self.solver, [continuation.spread(row - line[0])])
        rows.put(line, part)

    def _look_for_other_roots(self) -> None:
        """Searches a few more rows, since other roots may appear only some way along."""
        solved = np.flatnonzero(self.rows.is_solved)
        if self.solver.count > _LARGEST_PROBED or not len(solved):
            return
        for row in sorted({int(solved[len(solved) // 2]), int(solved[-1])} - self.rows.notes.keys()):
            found, values = self.solver.search(self.rows.points[:, row]), self.rows.values[:, row]
            self.rows.notes[row] = found.notes
            if not found.reason and not self.solver.agree(found.values[:, None], values[:, None])[0]:
                text = "the branch followed has {0} = {1}, but this row solved alone gives {0} = {2}"
                advice = "a sweep keeps to the branch of its first row; `//@ bounds {0} = ...` chooses another"
                self.rows.notes[row] = [
                    other_root(
                        self.solver.plan, self.solver.nonlinear, "other-root", values, found.values, text, advice
                    )
                ]


def _stride(count: int, batch: int) -> int:
    """The rows from one anchor to the next, on a line of `count` rows."""
    if batch < _SMALL_BATCH:
        # Each row is slow, so a good prediction matters more than a full batch.
        return min(count // 4, _STENCIL)
    return count // (_FEWEST_ANCHORS if count < _STENCIL * _ANCHORS else _ANCHORS)


def _in_groups(items: list[Any], size: int) -> list[list[Any]]:
    size = max(size, 1)
    return [items[first : first + size] for first in range(0, len(items), size)]


def _run_lines(grid: Problem, given: Mapping[str, float], names: list[str], task: _Task, *arguments: Any) -> list[Rows]:
    return task(grid.study.point_solver(given, names), *arguments)


def _continue_lines(
    solver: PointSolver, lines: list[GridLine], is_geometric: bool, latest: Floats | None
) -> list[Rows]:
    return _complete(solver, lines, SearchBudget(latest=latest), is_geometric)


def _fill_lines(solver: PointSolver, lines: list[GridLine], is_geometric: bool, latest: Floats | None) -> list[Rows]:
    if not len(solver.nonlinear):
        solve_line(solver, lines[0].rows, lines[0].positions)
        return [lines[0].rows]
    for line in lines:
        _fill(solver, line)
    return _complete(solver, lines, SearchBudget(_SEARCHES_BETWEEN_ANCHORS, latest=latest), is_geometric)


def _complete(solver: PointSolver, lines: list[GridLine], budget: SearchBudget, is_geometric: bool) -> list[Rows]:
    continuations = [Continuation(solver, line.rows, line.positions, budget, is_geometric) for line in lines]
    run_together(solver, [each.complete() for each in continuations])
    return [line.rows for line in lines]


def _fill(solver: PointSolver, line: GridLine) -> None:
    """Solves the rows that lie between two anchors of one branch."""
    rows, anchors, nonlinear = line.rows, line.anchors, solver.nonlinear
    assert anchors is not None and line.anchor_positions is not None
    direction = np.sign(line.anchor_positions[-1] - line.anchor_positions[0])
    places, known = direction * line.positions, direction * line.anchor_positions
    is_joined = anchors.is_solved[:-1] & anchors.is_solved[1:] & (np.diff(anchors.branch) == 0)
    left = np.clip(np.searchsorted(known, places) - 1, 0, len(known) - 2)
    between = np.flatnonzero((rows.state == UNTRIED) & is_joined[left])
    left, places = left[between], places[between]
    # The run of joined anchors that each row lies in.
    runs = np.concatenate([[0], np.cumsum(~is_joined)])
    lowest, highest = np.searchsorted(runs, runs[left]), np.searchsorted(runs, runs[left], side="right") - 1
    solved = anchors.values[nonlinear]
    straight = _interpolate(known, solved, left, 2, places)
    predicted = straight.copy()
    wide = np.flatnonzero(highest - lowest + 1 >= _STENCIL)
    firsts = np.clip(left + 1 - _STENCIL // 2, lowest, highest + 1 - _STENCIL)
    predicted[:, wide] = _interpolate(known, solved, firsts[wide], _STENCIL, places[wide])
    # Beside a kink a polynomial swings wide, and the straight line is the better start.
    farther = np.where(places - known[left] < known[left + 1] - places, solved[:, left + 1], solved[:, left])
    predicted = np.where(is_on_branch(predicted, straight, farther), predicted, straight)
    starts = rows.values[:, between]
    starts[nonlinear] = predicted
    values, is_solved = solver.follow(rows.points[:, between], starts, is_interpolated=True)
    is_solved &= is_on_branch(values[nonlinear], predicted, farther)
    rows.solve(between[is_solved], values[:, is_solved], anchors.branch[left[is_solved]])


def _interpolate(known: Floats, values: Floats, firsts: Ints, count: int, places: Floats) -> Floats:
    """At each place, Lagrange's polynomial through `count` columns of the values from its own first one on."""
    nodes = known[firsts + np.arange(count)[:, None]]
    result = np.zeros((len(values), len(places)))
    for at in range(count):
        others = np.delete(nodes, at, axis=0)
        result += values[:, firsts + at] * ((places - others) / (nodes[at] - others)).prod(axis=0)
    return result
