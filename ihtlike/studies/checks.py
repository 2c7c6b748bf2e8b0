"""Tries every directive on one row of a study, so that a mistake costs no waiting."""

from dataclasses import dataclass

import numpy as np

from ihtlike.engine.axes import check_size, swept_axis
from ihtlike.engine.compiled import Built
from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting, fail_no_variable
from ihtlike.language.directives import Directive, Find, Fit, Initial, Uncertain
from ihtlike.messages import Span, WorksheetError, fail, fail_unfinished
from ihtlike.numerics.minpack import MOST_UNKNOWNS
from ihtlike.solver.plan import Plan
from ihtlike.studies.fitting.fitter import Fitter
from ihtlike.studies.optimization.optimizer import Optimizer
from ihtlike.studies.transient.dynamics import end_values
from ihtlike.studies.transient.transient import Transient
from ihtlike.studies.uncertainty import Uncertainty

# A factor that leads to no value that a sheet is likely to single out.
_ARBITRARY_FACTOR = 1.0137


@dataclass
class TypicalRow:
    """The inputs, model and plan of one row, which stands for all where the sheet itself is checked."""

    given: dict[str, float]
    built: Built
    plan: Plan


def check_study(study: Study) -> TypicalRow:
    """Raises WorksheetError if a directive is wrong."""
    given, built, count = _first_row(study)
    for sweep, name in zip(study.sweeps, study.swept, strict=True):
        _check_used(study, built, name, sweep.form.span(sweep.directive.target))
    if study.transient or built.model.derivatives:
        transient = Transient(study, given)
        assert study.transient is not None
        check_size(study.transient, count * len(transient.planned_times()), 1)
        plan = transient.plan
    else:
        plan = built.plan()
        _check_steady(study, plan)
        if len(plan.extra):
            _check_free(study, given, built)
    _check_adjusted(study, built, plan)
    if study.request.method:
        _check_dense(plan)
    if both := study.choices().keys() & study.swept:
        assert study.goal is not None
        fail("directive", f"{min(both)} cannot be both explored and optimised over", study.goal.span())
    if study.choices():
        Optimizer(study, given)
    if study.fit:
        fitter = Fitter(study, given)
        given, plan = fitter.given, fitter.plan
    elif study.settings.every(Uncertain):
        Uncertainty(study, plan, given)
    return TypicalRow(given, built, plan)


def _first_row(study: Study) -> tuple[dict[str, float], Built, int]:
    """With the number of points in the sweep. The last row stands in if the first makes no model, as N = 0 may not."""
    problems = []
    for end in (0, -1):
        given, count = dict(study.request.given), 1
        for at, name in enumerate(study.swept):
            values = swept_axis(study, at, study.early(given)).values
            given[name], count = float(values[end]), count * len(values)
            check_size(study.sweeps[at], count, 1)
        given = study.with_choices(given)
        try:
            return given, study.compiled.built(given), count
        except WorksheetError as problem:
            problems.append(problem)
    raise problems[0]


def _check_used(study: Study, built: Built, name: str, span: Span) -> None:
    if any(message.code == "unused-input" and name in message.names for message in study.model_messages(built)):
        fail_no_variable(name, span, [other for other in built.model.variables.scalars if other != name])


def _check_steady(study: Study, plan: Plan) -> None:
    for setting in study.settings.every(Directive):
        if isinstance(setting.directive, Initial):
            text = "no equation has a Der(), so there is no use for an initial value"
            fail_unfinished("directive", text, setting.span(), help="to start the search for a root, use `//@ guess`")
        if setting.directive.needs_derivatives:
            text = f"no equation has a Der(), so there is no use for `{setting.directive.keyword}`"
            fail_unfinished("directive", text, setting.span(), help="in a steady sheet, write it as one more equation")
    if len(ends := end_values(plan.model)[0]):
        text = "no equation has a Der(), so initial() and final() have no meaning"
        fail_unfinished("derivative", text, plan.model.span(int(plan.incidence[:, ends].nonzero()[0][0])))


def _check_adjusted(study: Study, built: Built, plan: Plan) -> None:
    """What `find` and `fit` adjust must be a constant that the sheet uses, and that nothing else sets."""
    settings: list[Setting[Directive]] = [*study.settings.winning(Find), *study.settings.winning(Fit)]
    for setting in settings:
        for target in setting.directive.targets:
            name, span = setting.input_name(target), setting.form.span(target)
            _check_used(study, built, name, span)
            if name in built.model.structural:
                fail(
                    "directive", f"{name} sets the size of a loop, so it cannot be varied smoothly", span, names=[name]
                )
            if name in (*study.swept, *study.choices()):
                fail("directive", f"{name} is already varied by another line", span, names=[name])
            if name in built.added and built.model.variables.cell(name) in plan.variables_in(plan.over_equations):
                text = f"{name} is not an input, since the equations give it already"
                fail("directive", text, span, help="name one of the inputs that it follows from", names=[name])


def _check_dense(plan: Plan) -> None:
    for stage in plan.stages:
        if not stage.is_linear and (size := stage.unknowns.shape[1]) > MOST_UNKNOWNS:
            text = f"scipy.optimize.root takes at most {MOST_UNKNOWNS:,} coupled unknowns, and there are {size:,}"
            span = plan.model.span(int(stage.equations[0, size // 2]))
            fail("limit", text, span, help="leave out the method, so that a sparse solver is used")


def _check_free(study: Study, given: dict[str, float], built: Built) -> None:
    """A result cannot be explored, since the equations give it already."""
    for setting, name in zip(study.sweeps, study.swept, strict=True):
        if name not in built.added - built.model.structural:
            continue
        plain = study.compiled.built({other: value for other, value in given.items() if other != name})
        plan, cell = plain.plan(), plain.model.variables.cell(name)
        if cell is not None and cell not in plan.undetermined and not _holds_anyway(study, given, name):
            text = f"{name} is not an input, so it cannot be explored"
            advice = f"explore an input instead, or remove the line that sets the one to be found from {name}"
            given_by = plain.model.span(int(plan.equation_of[cell]), f"gives {name}")
            fail("directive", text, setting.span(), given_by, help=advice, names=[name])


def _holds_anyway(study: Study, given: dict[str, float], name: str) -> bool:
    """Whether the equations only seem to give it, because some of them repeat others."""
    solver, value = study.point_solver(given, [name]), given[name]
    other = _ARBITRARY_FACTOR * value or _ARBITRARY_FACTOR - 1
    return not any(solver.search(np.array([each])).reason for each in (value, other))
