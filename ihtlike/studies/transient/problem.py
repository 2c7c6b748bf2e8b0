"""A sheet with Der() as a problem, which any study can wrap."""

from collections.abc import Mapping, Sequence

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.axes import Axis, axis_of
from ihtlike.engine.checks import check_adjusted, check_dense
from ihtlike.engine.problem import Evaluator, Problem, Typical
from ihtlike.engine.rows import Interrupted, Rows, Spreads
from ihtlike.language.directives import Find
from ihtlike.studies.transient.evaluator import TransientEvaluator
from ihtlike.studies.transient.stages import with_first_values
from ihtlike.studies.transient.transient import Transient


class TransientProblem(Problem):
    """One solve is one run, with a row at each time of its range."""

    def check(self, given: Mapping[str, float]) -> Typical:
        study, given = self.study, with_first_values(self.study, given)
        plan = Transient(study, given).plan
        check_adjusted(study, study.settings.winning(Find), study.compiled.built(given), plan)
        if study.request.method:
            check_dense(plan)
        return Typical(given, plan)

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        assert self.study.transient is not None
        return [axis_of(self.study.transient, self.study.early(self.study.with_choices(given)))]

    def solve(self, given: Mapping[str, float]) -> Rows:
        transient = Transient(self.study, given)
        try:
            transient.solve()
        except KeyboardInterrupt:
            raise Interrupted(_rows_of(transient)) from None
        return _rows_of(transient)

    def varying(self, given: Mapping[str, float], names: Sequence[str]) -> Evaluator:
        return TransientEvaluator(self.study, given, names)

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        return self.varying(given, list(rows.axes)).solve(self._times(rows)[None]).values

    def spreads(self, rows: Rows, sizes: Mapping[str, Floats]) -> Spreads:
        changes = {name: float(size[0]) for name, size in sizes.items()}
        inputs = rows.values[np.array([rows.variables.cell(name) for name in sizes]), :1]
        points = np.vstack([np.repeat(inputs, len(rows), axis=1), self._times(rows)])
        slopes = self.varying(rows.given, [*sizes, *rows.axes]).sensitivities(points, rows.values, changes)
        return {name: change * slope for (name, change), slope in zip(changes.items(), slopes, strict=True)}

    def _times(self, rows: Rows) -> Floats:
        """The start may move with an input, and so may an end that has a condition. Other rows keep their places."""
        (times,) = rows.axes.values()
        times = np.append(-np.inf, times[1:])
        if self.study.settings.of("stop", "final"):
            times[-1] = np.inf
        return times


def _rows_of(transient: Transient) -> Rows:
    transient.blank_stopped_parts()
    rows = transient.rows
    rows.variables, rows.given = transient.plan.model.variables, transient.given
    rows.axes, rows.messages = {transient.dynamics.time_name: transient.times}, list(transient.messages)
    rows.breakdowns = [transient.breakdown] if transient.breakdown else []
    return rows
