"""Solves one model at points that are in no order, as the rows of a test log are.

A few rows that lie far apart are searched, as each would be alone. The rest are taken in ever larger waves. Each row
starts from the tangent at the nearest solved row, and is searched itself if it does not land on that row's branch.
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from ihtlike import progress
from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.axes import Axis
from ihtlike.engine.branches import is_on_branch
from ihtlike.engine.continuation import SearchBudget, solve_line
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import validate_rows
from ihtlike.engine.rows import FAILED, UNTRIED, Interrupted, Rows
from ihtlike.engine.steady import Steady, SteadyEvaluator
from ihtlike.studies.sweep.input_table import InputTable

_SEARCHED_ROWS = 8
# Where those have met several roots, each row is searched, in a table of up to this many.
_MOST_SEARCHED_ROWS = 300
_WAVE_GROWTH = 4
# The solved rows that others start from. More would cost more in tangents than they save in steps of Newton's.
_MOST_ANCHORS = 2000
# Each of the first so many rows that no wave reaches is searched, even if many of them have no solution.
_SEARCHES_IN_VAIN = 50


class Scatter(Steady):
    """A steady sheet, of which one solve runs through a whole table of inputs."""

    def __init__(self, study: Study, table: InputTable) -> None:
        super().__init__(study)
        self._axis, self._inputs = table.axis, table.inputs

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        return [self._axis]

    def solve(self, given: Mapping[str, float]) -> Rows:
        given = {**given, **{name: float(values[0]) for name, values in self._inputs.items()}}
        evaluator = SteadyEvaluator(self.study, given, list(self._inputs))
        solver = evaluator.solver
        rows = Rows.untried(np.array(list(self._inputs.values())), solver.count)
        rows.variables, rows.given, rows.varied = solver.plan.model.variables, given, evaluator.names
        rows.axes, rows.messages = {self._axis.name: self._axis.values}, too_few(solver.plan)
        try:
            if evaluator.needs_starts:
                _Waves(evaluator, rows).solve()
            else:
                rows.record(0, solver.search(rows.points[:, 0]))
                solve_line(solver, rows, np.zeros(len(rows)))
        except KeyboardInterrupt:
            raise Interrupted(rows) from None
        finally:
            validate_rows(solver, rows)
        return rows


class _Waves:
    def __init__(self, evaluator: SteadyEvaluator, rows: Rows) -> None:
        self._evaluator, self._rows = evaluator, rows
        self._solver: PointSolver = evaluator.solver
        self._budget = SearchBudget(_SEARCHES_IN_VAIN)
        # By rank, so that an input that spans decades counts for no more than one that does not.
        ranks = (np.unique(values, return_inverse=True)[1] for values in rows.points)
        self._places = np.stack([rank / max(rank.max(), 1) for rank in ranks], axis=1)
        self._order = np.random.default_rng(1).permutation(len(rows))

    def solve(self) -> None:
        rows, order = self._rows, self._order
        distances = np.full(len(rows), np.inf)
        for _ in range(min(_SEARCHED_ROWS, len(rows))):
            self._search(row := int(np.argmax(distances)))
            distances = np.minimum(distances, np.linalg.norm(self._places - self._places[row], axis=1))
            distances[row] = -1.0
        has_rivals = any(note.code == "other-root" for notes in rows.notes.values() for note in notes)
        if has_rivals and len(rows) <= _MOST_SEARCHED_ROWS:
            for row in self._untried(order).tolist():
                self._search(row)
        reached = _SEARCHED_ROWS
        while reached < len(rows):
            reached *= _WAVE_GROWTH
            self._report()
            self._reach(self._untried(order[:reached]), order[rows.is_solved[order]][:_MOST_ANCHORS])
        # Searches in ever larger lots, after each of which the rows that they solved lead to others.
        lot = 1
        while len(left := self._untried(order)) and self._budget.spent < self._budget.searches:
            searched = left[:lot]
            for row in searched.tolist():
                self._search(row)
            self._reach(left[lot:], searched[rows.is_solved[searched]])
            lot = min(2 * lot, _SEARCHES_IN_VAIN)
        rows.state[left] = FAILED

    def _untried(self, rows: Ints) -> Ints:
        return np.extract(self._rows.state[rows] == UNTRIED, rows)

    def _report(self) -> None:
        progress.report(f"solving {len(self._rows):,} rows", float(np.mean(self._rows.state != UNTRIED)))

    def _search(self, row: int) -> None:
        self._report()
        self._rows.record(row, found := self._solver.search(self._rows.points[:, row]))
        self._budget.count(found, self._solver)

    def _reach(self, wanted: Ints, anchors: Ints) -> None:
        """Solves those of the wanted rows that are on the branch of the nearest anchor."""
        if not len(wanted) or not len(anchors):
            return
        rows, nonlinear = self._rows, self._solver.nonlinear
        changes = dict.fromkeys(self._evaluator.names, 1.0)
        slopes = self._evaluator.sensitivities(rows.points[:, anchors], rows.values[:, anchors], changes, nonlinear)
        slopes, tree = np.nan_to_num(slopes[:, nonlinear], posinf=0.0, neginf=0.0), KDTree(self._places[anchors])
        peaks = np.abs(rows.values[nonlinear[:, None], anchors]).max(axis=1, keepdims=True)
        for part in (wanted[batch] for batch in self._solver.batches(len(wanted))):
            nearest = tree.query(self._places[part])[1]
            origins = anchors[nearest]
            starts: Floats = rows.values[:, origins]
            before, moves = starts[nonlinear], rows.points[:, part] - rows.points[:, origins]
            starts[nonlinear] = predicted = before + np.einsum("ivr,ir->vr", slopes[:, :, nearest], moves)
            values, is_solved = self._solver.follow(rows.points[:, part], starts)
            is_solved &= is_on_branch(values[nonlinear], predicted, before, peaks)
            rows.solve(part[is_solved], values[:, is_solved], rows.branch[origins[is_solved]])
