"""A sheet with no Der()."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.diagnosis.outcome import diagnose
from ihtlike.engine.axes import Axis
from ihtlike.engine.checks import check_dense
from ihtlike.engine.continuation import solve_line
from ihtlike.engine.problem import Evaluator, Problem, Typical
from ihtlike.engine.propagation import propagate
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import is_in_range, validate_rows
from ihtlike.engine.rows import FAILED, Rows, Spreads, Worked
from ihtlike.engine.sensitivity import Linearisation, dependents
from ihtlike.language.directives import Directive, Initial
from ihtlike.messages import fail_unfinished
from ihtlike.solver.backtracking import solve
from ihtlike.solver.hints import Hints
from ihtlike.solver.outcome import Outcome
from ihtlike.solver.plan import Plan
from ihtlike.solver.warm_start import follow
from ihtlike.system.names import applied_to


class Steady(Problem):
    """One solve, with the full search and all that can be said of it. What was found is kept even if the rest fails."""

    def check(self, given: Mapping[str, float]) -> Typical:
        plan = self.study.compiled.built(given).plan()
        _check_steady(self.study, plan)
        if self.study.request.method:
            check_dense(plan)
        return Typical(given, plan)

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        return []

    def solve(self, given: Mapping[str, float]) -> Rows:
        built, all_roots = self.study.compiled.built(given), self.study.request.all_roots
        hints = self.study.hints(built.plan(), self.study.early(given))
        plan, cells = built.plan(), built.cells(given)
        is_warm = self.study.request.starts and not (all_roots or hints.method)
        outcome = (_from_guesses(plan, hints, cells) if is_warm else None) or solve(
            plan, hints, cells, finds_all=all_roots
        )
        rows = Rows.untried(np.empty((0, 1)), built.model.variables.count)
        rows.solve(0, outcome.values)
        rows.variables, rows.given, rows.plan = built.model.variables, given, outcome.plan
        rows.messages = diagnose(outcome, hints, lists_all_roots=all_roots)
        if any(message.severity == "error" for message in rows.messages):
            rows.state[0] = FAILED
        methods = {int(at.search.problem.system.unknowns.min()): at.root.method for at in outcome.choices}
        rows.worked = Worked(outcome.cells, methods)
        return rows

    def varying(self, given: Mapping[str, float], names: Sequence[str]) -> Evaluator:
        return SteadyEvaluator(self.study, given, names)

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        return self.varying(given, rows.varied).solve(rows.points).values

    def spreads(self, rows: Rows, sizes: Mapping[str, Floats]) -> Spreads:
        solver = self.study.point_solver(rows.given, rows.varied)
        built = self.study.compiled.built(rows.given)
        groups = [[name, *(copy for copy in built.followers(name) if copy not in sizes)] for name in sizes]
        counts = np.array(list(map(len, groups)))
        inputs = np.array([rows.variables.cell(name) for group in groups for name in group])
        moves = np.repeat(list(sizes.values()), counts, axis=0)
        solved = np.flatnonzero(rows.is_solved) if rows.plan is None else np.array([0])
        spreads = np.full((len(sizes), *rows.values.shape), np.nan)
        for part in (solved[batch] for batch in solver.batches(len(solved))):
            cells = solver.cells(rows.points[:, part], rows.values[:, part])
            apart, doubts = propagate(rows.plan or solver.plan, cells, inputs, moves[:, part])
            spreads[:, :, part] = np.add.reduceat(apart, np.cumsum(counts) - counts)
            for column, doubt in doubts.items():
                rows.note(int(part[column]), doubt)
        return dict(zip(sizes, spreads, strict=True))


def _from_guesses(plan: Plan, hints: Hints, cells: Floats) -> Outcome | None:
    """Newton alone, as for a row of a sweep, where the guesses are a solution close by. None if that fails."""
    solved, is_root = follow(plan, hints, cells[:, None].copy(), hints.guesses[:, None])
    return Outcome(plan, solved[:, 0]) if is_root[0] else None


def _check_steady(study: Study, plan: Plan) -> None:
    for setting in study.settings.every(Directive):
        if isinstance(setting.directive, Initial):
            text = "no equation has a Der(), so there is no use for an initial value"
            fail_unfinished("directive", text, setting.span(), help="to start the search for a root, use `//@ guess`")
        if setting.directive.needs_derivatives:
            text = f"no equation has a Der(), so there is no use for `{setting.directive.keyword}`"
            fail_unfinished("directive", text, setting.span(), help="in a steady sheet, write it as one more equation")
    variables = plan.model.variables
    if ends := [
        variables.matching(name)[0]
        for name in (*variables.scalars, *variables.arrays)
        if applied_to(name)[0] in ("initial", "final")
    ]:
        text = "no equation has a Der(), so initial() and final() have no meaning"
        fail_unfinished("derivative", text, plan.model.span(int(plan.incidence[:, ends].nonzero()[0][0])))


class SteadyEvaluator(Evaluator):
    """A point is one solve, and its sensitivities are exact."""

    accuracy = EPSILON

    def __init__(self, study: Study, given: Mapping[str, float], names: Sequence[str]) -> None:
        self.solver = solver = study.point_solver(given, names)
        self.names, self.plan, self.hints = names, solver.plan, solver.hints
        self.batch, self.needs_starts = solver.batch, bool(len(solver.nonlinear))
        self._linearisations: dict[object, Linearisation | None] = {}

    def solve(self, points: Floats, near: Floats | None = None) -> Rows:
        rows = Rows.untried(points, self.solver.count)
        if near is not None:
            values, is_solved = self.solver.follow(points, near)
            rows.solve(np.flatnonzero(is_solved), values[:, is_solved])
        elif len(rows):
            rows.record(0, self.solver.search(points[:, 0]))
        solve_line(self.solver, rows, np.arange(len(rows), dtype=float))
        validate_rows(self.solver, rows)
        return rows

    def follow(self, points: Floats, starts: Floats) -> tuple[Floats, Bools]:
        values, is_solved = self.solver.follow(points, starts)
        return values, is_solved & is_in_range(self.solver, points, values)

    def sensitivities(
        self, points: Floats, values: Floats, changes: Mapping[str, float], wanted: Ints | None = None
    ) -> Floats:
        inputs = self.inputs[[self.names.index(name) for name in changes]]
        slopes = np.zeros((len(inputs), *values.shape))
        slopes[np.arange(len(inputs)), inputs] = 1.0
        if linear := self._linearisation(inputs, wanted):
            for part in self.solver.batches(points.shape[1]):
                slopes[:, linear.unknowns, part] = linear.slopes(self.solver.cells(points[:, part], values[:, part]))
        return slopes

    def dependents(self, inputs: Ints) -> Bools:
        return dependents(self.plan, inputs)

    def without_bounds(self) -> Evaluator:
        free = copy(self)
        free.hints = Hints.none(self.solver.count)
        free.solver = replace(self.solver, hints=free.hints, hints_at=None)
        return free

    def agree(self, first: Floats, second: Floats) -> bool:
        return bool(self.solver.agree(first[:, None], second[:, None])[0])

    def _linearisation(self, inputs: Ints, wanted: Ints | None) -> Linearisation | None:
        key = inputs.tobytes(), None if wanted is None else wanted.tobytes()
        if key not in self._linearisations:
            plan = self.plan
            unknowns = np.flatnonzero(dependents(plan, inputs) & ~plan.is_given)
            if wanted is not None:
                unknowns = np.intersect1d(unknowns, plan.upstream(plan.equation_of[wanted]))
            self._linearisations[key] = Linearisation(plan, unknowns, inputs) if len(unknowns) else None
        return self._linearisations[key]
