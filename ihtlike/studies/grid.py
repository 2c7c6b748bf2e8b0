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
from ihtlike.studies.axes import Axis
from ihtlike.studies.executors import Runner
from ihtlike.studies.rows import FAILED, UNTRIED, Rows
from ihtlike.studies.study import Study
from ihtlike.studies.tracker import Tracker
from ihtlike.studies.walk import Allowance, Walk, is_near, other_root, run_together

_ANCHORS = 256
# The anchors that one polynomial goes through.
_STENCIL = 8
# Searches that may end in vain in one task.
_SEARCHES_BETWEEN_ANCHORS = 2
_LARGEST_PROBED = 300
_RESCUES = 40


@dataclass(eq=False)
class Line:
    """Rows along one axis, with the anchors that the whole of that line has."""

    rows: Rows
    positions: Floats
    anchors: Rows | None = None
    anchor_positions: Floats | None = None


_Task = Callable[[Tracker, list[Line], bool, Floats | None], list[Rows]]


def grid_points(axes: Sequence[Axis]) -> Floats:
    """A column for each point, with the last axis varying fastest."""
    if not axes:
        return np.empty((0, 1))
    return np.stack([part.ravel() for part in np.meshgrid(*(axis.values for axis in axes), indexing="ij")])


class Grid:
    """Fills in `rows`, which keep what is finished if the work is interrupted."""

    def __init__(self, runner: Runner, given: Mapping[str, float], axes: Sequence[Axis], rows: Rows) -> None:
        self.runner, self.given, self.axes, self.rows = runner, given, axes, rows
        self.names = [axis.name for axis in axes]
        self.tracker = runner.study.tracker(given, self.names)

    def solve(self) -> None:
        lengths = [len(axis.values) for axis in self.axes]
        # Zero is often degenerate, as in x*tan(x) = 0, so unless there are guesses the next row chooses the branch.
        has_guesses = np.isfinite(self.tracker.hints.guesses).any()
        starts = [int(len(axis.values) > 1 and axis.values[0] == 0 and not has_guesses) for axis in self.axes]
        strides = [math.prod(lengths[at + 1 :]) for at in range(len(lengths))]
        seed = int(np.dot(starts, strides))
        finding = self.tracker.search(self.rows.points[:, seed])
        if finding.reason:
            self.rows.fail(seed, finding.reason)
        else:
            self.rows.solve(seed, finding.values)
            self.rows.notes[seed] = finding.notes
        if not len(self.tracker.watched):
            size = 2 * self.tracker.batch
            parts = np.split(np.arange(len(self.rows)), range(size, len(self.rows), size))
            self._run([[(part, Line(self.rows.take(part), np.zeros(len(part))))] for part in parts], _fill_lines, False)
            return
        firsts = np.array([seed])
        # The longest axis last, which makes the fewest lines.
        for at in np.argsort(lengths, kind="stable").tolist():
            lines = firsts[:, None] + (np.arange(lengths[at]) - starts[at]) * strides[at]
            self._solve_lines(lines, self.axes[at], starts[at])
            firsts = lines.ravel()
        self._rescue()
        self._probe()

    def _solve_lines(self, lines: Ints, axis: Axis, start: int) -> None:
        count, positions, batch = lines.shape[1], axis.positions, self.tracker.batch
        stride = min(count // 4, 8) if batch < 16 else count // 32 if count < 8 * _ANCHORS else count // _ANCHORS
        anchors = np.unique([*range(0, count, 1 if axis.is_listed else max(stride, 1)), start, count - 1])
        walked = [(line[anchors], Line(self.rows.take(line[anchors]), positions[anchors])) for line in lines]
        self._run(_in_groups(walked, 2 * batch // len(anchors)), _walk_lines, axis.is_geometric)
        if len(anchors) == count:
            return
        cuts = np.unique([*anchors[:: max(1, 2 * batch // stride)], count - 1]).tolist()
        stretches = []
        for line in lines:
            solved = self.rows.take(line[anchors])
            for first, last in pairwise(cuts):
                part = line[first : last + 1]
                stretch = Line(self.rows.take(part), positions[first : last + 1], solved, positions[anchors])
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
                notes.setdefault(int(line[first]), []).extend(jumps)

    def _run(self, groups: list[list[tuple[Ints, Line]]], task: _Task, is_geometric: bool) -> None:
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

    def _rescue(self) -> None:
        """Most failed rows had no search of their own. Newton from a few starts shows which of them deserve one."""
        rows, tracker = self.rows, self.tracker
        doubtful = np.setdiff1d(np.flatnonzero(rows.state == FAILED), list(rows.reasons))
        doubtful = doubtful[:: 1 + len(doubtful) // (4 * tracker.batch)]
        solved = np.flatnonzero(rows.is_solved)
        if len(solved):
            starts = list(rows.values[:, np.unique(solved[[0, len(solved) // 2, -1]])].T)
        else:
            starts = [np.where(np.isnan(tracker.hints.guesses), 1.0, tracker.hints.guesses)]
        for _ in range(_RESCUES):
            if not starts or not len(doubtful):
                return
            start = starts.pop()
            is_hopeful = tracker.correct(rows.points[:, doubtful], np.repeat(start[:, None], len(doubtful), axis=1))[1]
            for row in doubtful[is_hopeful][:1].tolist():
                if (finding := tracker.search(rows.points[:, row])).reason:
                    rows.fail(row, finding.reason)
                    continue
                rows.solve(row, finding.values, int(rows.branch.max()) + 1)
                rows.notes.setdefault(row, []).extend(finding.notes)
                self._spread(row)
                starts.append(start)
            doubtful = np.setdiff1d(doubtful[rows.state[doubtful] == FAILED], list(rows.reasons))

    def _spread(self, row: int) -> None:
        """Follows a solved row's branch both ways along the last axis, through the failed rows beside it."""
        axis, rows = self.axes[-1], self.rows
        line = row - row % len(axis.values) + np.arange(len(axis.values))
        part = rows.take(line)
        walk = Walk(self.tracker, part, axis.positions, Allowance(), axis.is_geometric)
        run_together(self.tracker, [walk.spread(row - line[0])])
        rows.put(line, part)

    def _probe(self) -> None:
        """Searches a few more rows, since other roots may appear only some way along."""
        solved = np.flatnonzero(self.rows.is_solved)
        if self.tracker.count > _LARGEST_PROBED or not len(solved):
            return
        for row in sorted({int(solved[len(solved) // 2]), int(solved[-1])} - self.rows.notes.keys()):
            finding, values = self.tracker.search(self.rows.points[:, row]), self.rows.values[:, row]
            self.rows.notes[row] = finding.notes
            if not finding.reason and not self.tracker.agree(finding.values[:, None], values[:, None])[0]:
                text = "the branch followed has {0} = {1}, but this row solved alone gives {0} = {2}"
                advice = "a sweep keeps to the branch of its first row; `//@ bounds {0} = ...` chooses another"
                self.rows.notes[row] = [
                    other_root(
                        self.tracker.plan, self.tracker.watched, "other-root", values, finding.values, text, advice
                    )
                ]


def _in_groups(items: list[Any], size: int) -> list[list[Any]]:
    size = max(size, 1)
    return [items[first : first + size] for first in range(0, len(items), size)]


def _run_lines(study: Study, given: Mapping[str, float], names: list[str], task: _Task, *arguments: Any) -> list[Rows]:
    return task(study.tracker(given, names), *arguments)


def _walk_lines(tracker: Tracker, lines: list[Line], is_geometric: bool, latest: Floats | None) -> list[Rows]:
    return _complete(tracker, lines, Allowance(latest=latest), is_geometric)


def _fill_lines(tracker: Tracker, lines: list[Line], is_geometric: bool, latest: Floats | None) -> list[Rows]:
    if not len(tracker.watched):
        solve_directly(tracker, lines[0].rows)
        return [lines[0].rows]
    for line in lines:
        _fill(tracker, line)
    return _complete(tracker, lines, Allowance(_SEARCHES_BETWEEN_ANCHORS, latest=latest), is_geometric)


def solve_directly(tracker: Tracker, rows: Rows) -> None:
    """For a tracker with nothing to watch, whose rows do not depend on one another."""
    untried = np.flatnonzero(rows.state == UNTRIED)
    for batch in tracker.batches(len(untried)):
        part = untried[batch]
        values, is_solved = tracker.correct(rows.points[:, part], rows.values[:, part])
        rows.solve(part[is_solved], values[:, is_solved])
    _complete(tracker, [Line(rows, np.zeros(len(rows)))], Allowance(), is_geometric=False)


def _complete(tracker: Tracker, lines: list[Line], allowance: Allowance, is_geometric: bool) -> list[Rows]:
    walks = [Walk(tracker, line.rows, line.positions, allowance, is_geometric) for line in lines]
    run_together(tracker, [walk.complete() for walk in walks])
    return [line.rows for line in lines]


def _fill(tracker: Tracker, line: Line) -> None:
    """Solves the rows that lie between two anchors of one branch."""
    rows, anchors, watched = line.rows, line.anchors, tracker.watched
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
    solved = anchors.values[watched]
    straight = _interpolate(known, solved, left, 2, places)
    predicted = straight.copy()
    wide = np.flatnonzero(highest - lowest + 1 >= _STENCIL)
    firsts = np.clip(left + 1 - _STENCIL // 2, lowest, highest + 1 - _STENCIL)
    predicted[:, wide] = _interpolate(known, solved, firsts[wide], _STENCIL, places[wide])
    # Beside a kink a polynomial swings wide, and the straight line is the better start.
    farther = np.where(places - known[left] < known[left + 1] - places, solved[:, left + 1], solved[:, left])
    predicted = np.where(is_near(predicted, straight, farther), predicted, straight)
    starts = rows.values[:, between]
    starts[watched] = predicted
    values, is_solved = tracker.correct(rows.points[:, between], starts, is_interpolated=True)
    is_solved &= is_near(values[watched], predicted, farther)
    rows.solve(between[is_solved], values[:, is_solved], anchors.branch[left[is_solved]])


def _interpolate(known: Floats, values: Floats, firsts: Ints, count: int, places: Floats) -> Floats:
    """At each place, Lagrange's polynomial through `count` columns of the values from its own first one on."""
    nodes = known[firsts + np.arange(count)[:, None]]
    result = np.zeros((len(values), len(places)))
    for at in range(count):
        others = np.delete(nodes, at, axis=0)
        result += values[:, firsts + at] * ((places - others) / (nodes[at] - others)).prod(axis=0)
    return result
