"""Runs a study that has rows: splits it into cases, solves them, and joins the results."""

import math
from collections.abc import Iterator

import numpy as np

from ihtlike.engine.axes import Axis, axis_of, check_size, swept_axis
from ihtlike.engine.request import Study
from ihtlike.engine.table import Table, Worked
from ihtlike.messages import counted, error
from ihtlike.solver.plan import Plan
from ihtlike.studies.case import Case, solve_among_others, solve_case
from ihtlike.studies.fitting.fitter import Fitter
from ihtlike.studies.sweep.executors import Runner
from ihtlike.studies.sweep.table import JoinedCases

# A case, with its place on each axis that is swept a value at a time.
_Placed = tuple[dict[str, int], Case]


def solve_rows(study: Study, plan: Plan) -> Table:
    """`plan` is that of a typical row."""
    cases, count = [], 0
    for place, case in _cases(study, _swept_singly(study, plan), {}, dict(study.request.given), []):
        count += math.prod(len(axis.values) for axis in case.axes)
        check_size(study.fit or study.transient or study.sweeps[-1], count, plan.model.variables.count)
        cases.append((place, case))
    is_interrupted = False
    try:
        with Runner(study) as runner:
            if len(cases) == 1:
                solve_case(runner, cases[0][1])
            else:
                calls = [(case,) for _, case in cases]
                for at, case in runner.map(solve_among_others, calls, f"solving {count:,} rows"):
                    cases[at] = cases[at][0], case
    except KeyboardInterrupt:
        is_interrupted = True
    axes = [*study.swept, cases[0][1].axes[0].name] if study.transient or study.fit else study.swept
    table = JoinedCases(cases, axes, plan.model)
    results = table.results(plan)
    results.worked = _worked_row(study, plan, [case for _, case in cases])
    if is_interrupted:
        text = f"interrupted after {table.count:,} of {counted(count, 'row')}; the finished rows are kept"
        results.messages.insert(0, error("interrupted", text))
    return results


def _worked_row(study: Study, plan: Plan, cases: list[Case]) -> Worked | None:
    """The first solved row that has this plan's model, or the last row of the first such run."""
    for case in cases:
        if case.variables.count == plan.model.variables.count and len(solved := np.flatnonzero(case.rows.is_solved)):
            cells = plan.model.cells.copy()
            cells[: case.variables.count] = case.rows.values[:, solved[-1 if study.transient else 0]]
            return Worked(cells)
    return None


def _swept_singly(study: Study, plan: Plan) -> set[str]:
    """An input is swept a value at a time if the model, or another range, depends on it. The rest go together."""
    if study.transient or study.fit or study.choices():
        return set(study.swept)
    names, given = set(plan.model.structural), dict(study.request.given)
    for at, name in enumerate(study.swept):
        early = study.early(dict(given))
        given[name] = float(swept_axis(study, at, early).values[0])
        names |= early.consulted - {name}
    return names


def _cases(
    study: Study, singly: set[str], place: dict[str, int], given: dict[str, float], axes: list[Axis]
) -> Iterator[_Placed]:
    """Every case that begins with these values."""
    if (at := len(place) + len(axes)) == len(study.sweeps):
        given = given | {axis.name: float(axis.values[0]) for axis in axes}
        if study.fit:
            axes = [Fitter(study, given).axis]
        elif study.transient:
            axes = [axis_of(study.transient, study.early(study.with_choices(given)))]
        yield place, Case(given, axes)
        return
    axis = swept_axis(study, at, study.early(given))
    if axis.name in singly:
        for index, value in enumerate(axis.values.tolist()):
            yield from _cases(study, singly, place | {axis.name: index}, given | {axis.name: value}, axes)
    else:
        yield from _cases(study, singly, place, given, [*axes, axis])
