"""The checks of directives that several problems share."""

from collections.abc import Iterator, Mapping, Sequence

from ihtlike.engine.axes import changed_in_cases, check_size, swept_axis
from ihtlike.engine.compiled import Built
from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting, fail_no_variable
from ihtlike.language.directives import Directive
from ihtlike.messages import Message, Span, WorksheetError, fail, warning
from ihtlike.numerics.minpack import MOST_UNKNOWNS
from ihtlike.solver.plan import Plan


def first_row(study: Study, fixed: Mapping[str, float]) -> tuple[dict[str, float], int]:
    """Its inputs, and the number of points swept. The last stands in if the first makes no model, as N = 0 may not."""
    problems = []
    for end in (0, -1):
        given, count = inputs_at(study, fixed, end)
        try:
            study.compiled.built(given)
        except WorksheetError as problem:
            problems.append(problem)
        else:
            study.notes += [note for note in _ranges_of_cases(study, given) if note not in study.notes]
            return given, count
    raise problems[0]


def _ranges_of_cases(study: Study, given: Mapping[str, float]) -> Iterator[Message]:
    """All cases share the rows of a sweep, so none can have a range of its own."""
    for sweep, swept in zip(study.sweeps, study.swept, strict=True):
        for case, name in changed_in_cases(sweep, study.early(given)):
            text = f"the case {case} changes {name}, but it is swept over the sheet's range of {swept}"
            advice = f"explore a ratio instead, and set {swept} = ratio*{name} in the sheet"
            if name != swept:
                yield warning("directive", text, sweep.span(), help=advice, names=[name])


def inputs_at(study: Study, fixed: Mapping[str, float], end: int) -> tuple[dict[str, float], int]:
    """Those of the first row or the last, and the number of points swept."""
    given, count = dict(fixed), 1
    for at, name in enumerate(study.swept):
        axis = swept_axis(study, at, study.early(given))
        given, count = given if axis.labels else {**given, name: float(axis.values[end])}, count * len(axis.values)
        check_size(study.sweeps[at], count, 1)
    given = study.with_choices(given)
    return given, count


def check_used(study: Study, built: Built, name: str, span: Span) -> None:
    if any(message.code == "unused-input" and name in message.names for message in study.model_messages(built)):
        fail_no_variable(name, span, [other for other in built.model.variables.scalars if other != name])


def check_adjusted(study: Study, settings: Sequence[Setting[Directive]], built: Built, plan: Plan) -> None:
    """What `find` and `fit` adjust must be a constant that the sheet uses, and that nothing else sets."""
    for setting in settings:
        for target in setting.directive.targets:
            name, span = setting.input_name(target), setting.form.span(target)
            check_used(study, built, name, span)
            if name in built.model.structural:
                fail(
                    "directive", f"{name} sets the size of a loop, so it cannot be varied smoothly", span, names=[name]
                )
            if name in (*study.swept, *study.choices()):
                fail("directive", f"{name} is already varied by another line", span, names=[name])
            if name in built.added and built.model.variables.cell(name) in plan.variables_in(plan.over_equations):
                text = f"{name} is not an input, since the equations give it already"
                fail("directive", text, span, help="name one of the inputs that it follows from", names=[name])


def check_dense(plan: Plan) -> None:
    """For a request that names a method of scipy.optimize.root."""
    for stage in plan.stages:
        if not stage.is_linear and (size := stage.unknowns.shape[1]) > MOST_UNKNOWNS:
            text = f"scipy.optimize.root takes at most {MOST_UNKNOWNS:,} coupled unknowns, and there are {size:,}"
            span = plan.model.span(int(stage.equations[0, size // 2]))
            fail("limit", text, span, help="leave out the method, so that a sparse solver is used")
