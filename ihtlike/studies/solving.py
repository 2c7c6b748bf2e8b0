"""Solves one case of a study: a grid, an optimum or a transient, and then its uncertainty."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.language.directives import Uncertain
from ihtlike.messages import WorksheetError
from ihtlike.studies.case import Case
from ihtlike.studies.executors import Runner
from ihtlike.studies.grid import Grid, grid_points
from ihtlike.studies.optimum import Optimiser
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.study import Study
from ihtlike.studies.tracker import Tracker
from ihtlike.studies.transient.solving import Transient
from ihtlike.studies.uncertainty import Uncertainty


def solve_case(runner: Runner, case: Case) -> None:
    """The case keeps its finished rows if this is interrupted."""
    (_solve_transient if runner.study.transient else _solve_steady)(runner, case)


def solve_among_others(study: Study, case: Case) -> Case:
    """A fault that only some values of the inputs bring out fails their rows, and spares the rest."""
    try:
        solve_case(Runner(study, is_local=True), case)
    except WorksheetError as problem:
        case.rows, case.spreads = Rows.untried(grid_points(case.axes), case.variables.count), {}
        case.rows.state[:] = FAILED
        case.rows.reasons = dict.fromkeys(range(len(case.rows)), problem.messages[0])
    return case


def _solve_steady(runner: Runner, case: Case) -> None:
    study, notes = runner.study, []
    if study.choices():
        optimum = Optimiser(study, case.given).solve()
        case.given, notes = {**case.given, **optimum.inputs}, optimum.messages
    case.variables = study.compiled.built(case.given).model.variables
    case.rows = Rows.untried(grid_points(case.axes), case.variables.count)
    grid = Grid(runner, case.given, case.axes, case.rows)
    case.messages += too_few(grid.tracker.plan)
    try:
        grid.solve()
    finally:
        case.settle(grid.tracker)
    if notes:
        case.rows.notes.setdefault(0, []).extend(notes)
    if study.settings.every(Uncertain):
        uncertainty = Uncertainty(study, grid.tracker.plan, case.given)
        if study.choices():
            case.spreads = uncertainty.of_optimum(case.rows.values)
        else:
            _propagate(uncertainty, grid.tracker, case)


def _propagate(uncertainty: Uncertainty, tracker: Tracker, case: Case) -> None:
    rows = case.rows
    solved = np.flatnonzero(rows.is_solved)
    sizes = uncertainty.sizes(rows.values, {axis.name: at for axis, at in zip(case.axes, rows.points, strict=True)})
    spreads = np.full((len(sizes), *rows.values.shape), np.nan)
    for batch in tracker.batches(len(solved)):
        part = solved[batch]
        cells = tracker.cells(rows.points[:, part], rows.values[:, part])
        spreads[:, :, part], is_bent = uncertainty.spreads(cells, sizes[:, part])
        for column in np.flatnonzero(is_bent.any(axis=0))[:1].tolist():
            rows.notes.setdefault(int(part[column]), []).append(uncertainty.doubt(is_bent[:, column]))
    case.spreads = dict(zip(uncertainty.names, spreads, strict=True))


def _solve_transient(runner: Runner, case: Case) -> None:
    study = runner.study
    transient = Transient(study, case.given)
    plan = transient.tracker.plan
    case.variables = plan.model.variables
    transient.solve(case)

    def solve_again(given: Mapping[str, float]) -> Floats:
        # The start of the range may move with the input. The other rows keep their places.
        assert study.transient is not None
        axis, start = case.axes[0], study.transient.value(study.transient.directive.values.first, study.early(given))
        other = Case(given, [replace(axis, values=np.array([start, *axis.values[1:]]))])
        Transient(study, given).solve(other)
        is_alike = other.rows.values.shape == case.rows.values.shape
        return other.rows.values if is_alike else np.full_like(case.rows.values, np.nan)

    if study.settings.every(Uncertain):
        case.spreads = Uncertainty(study, plan, case.given).by_differences(case.rows.values, solve_again)
