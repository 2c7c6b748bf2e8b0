"""One case of a study: a grid, an optimum, a fit or a transient, and then its uncertainty."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.axes import Axis, grid_points
from ihtlike.engine.request import Study
from ihtlike.engine.row_validation import validate_rows
from ihtlike.engine.rows import FAILED, Rows
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message, WorksheetError
from ihtlike.model.cells import Variables
from ihtlike.studies.fitting.fitter import Fitter
from ihtlike.studies.optimization.optimizer import at_optimum
from ihtlike.studies.sweep.executors import Runner
from ihtlike.studies.sweep.grid import Grid
from ihtlike.studies.transient.transient import Transient
from ihtlike.studies.uncertainty import Spreads, Uncertainty


@dataclass(eq=False)
class Case:
    """The rows of a study that share one model, and one value of each input that is swept a value at a time.

    `axes` are run through within the case. `messages` hold for all its rows. `breakdown` is why an integration ended
    early, which is the reason for every row from there on.
    """

    given: Mapping[str, float]
    axes: Sequence[Axis]
    variables: Variables = field(default_factory=lambda: Variables([], {}, 0, 0))
    rows: Rows = field(default_factory=lambda: Rows.untried(np.empty((0, 0)), 0))
    messages: list[Message] = field(default_factory=list)
    spreads: Spreads = field(default_factory=dict)
    breakdown: Message | None = None
    # Of a fit: the measurements and the residuals, with a value for each row.
    columns: dict[str, Floats] = field(default_factory=dict)


def solve_case(runner: Runner, case: Case) -> None:
    """The case keeps its finished rows if this is interrupted."""
    case.given, notes = at_optimum(runner.study, case.given)
    if runner.study.fit:
        _solve_fit(runner.study, case)
    elif runner.study.transient:
        _solve_transient(runner.study, case)
    else:
        _solve_steady(runner, case)
    if notes:
        case.rows.note(len(case.rows) - 1, *notes)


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
    study = runner.study
    case.variables = study.compiled.built(case.given).model.variables
    case.rows = Rows.untried(grid_points(case.axes), case.variables.count)
    grid = Grid(runner, case.given, case.axes, case.rows)
    case.messages += too_few(grid.solver.plan)
    try:
        grid.solve()
    finally:
        validate_rows(grid.solver, case.rows)
    if study.settings.every(Uncertain):
        case.spreads = Uncertainty(study, grid.solver.plan, case.given).of_rows(grid.solver, case.rows, grid.names)


def _solve_fit(study: Study, case: Case) -> None:
    fitter = Fitter(study, case.given)
    case.variables = fitter.plan.model.variables
    fitted = fitter.solve()
    case.given, case.rows, case.spreads, case.columns = fitted.given, fitted.rows, fitted.spreads, fitted.columns
    case.messages += [*too_few(fitter.plan), *fitted.messages]
    name = case.axes[0].name
    case.axes = [Axis(name, fitter.data.inputs.get(name, np.full(len(case.rows), case.given[name])), is_listed=True)]


def _solve_transient(study: Study, case: Case) -> None:
    transient = Transient(study, case.given)
    case.variables = transient.plan.model.variables
    case.messages += transient.messages
    try:
        transient.solve()
    finally:
        case.rows, case.breakdown, case.given = transient.rows, transient.breakdown, transient.given
        case.axes = [Axis(case.axes[0].name, transient.times)]
    if study.settings.every(Uncertain):
        # The start may move with an input, and so may an end that has a condition. Other rows keep their places.
        times = np.append(-np.inf, case.axes[0].values[1:])
        if transient.conditions.stops or transient.conditions.final:
            times[-1] = np.inf
        case.spreads = Uncertainty(study, transient.plan, case.given).of_transient(times, case.rows.values)
