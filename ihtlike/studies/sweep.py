"""Runs a study that has rows: cuts it into cases, solves them, and joins the results."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ihtlike.diagnosis.typos import near_names
from ihtlike.language.directives import Initial, Plot, Uncertain
from ihtlike.messages import WorksheetError, counted, error, fail, fail_unfinished
from ihtlike.solver.plan import Plan
from ihtlike.studies.axes import Axis, axis_of, check_size
from ihtlike.studies.case import Case
from ihtlike.studies.compiled import Built
from ihtlike.studies.executors import Runner
from ihtlike.studies.naming import shown_variables
from ihtlike.studies.optimum import Optimiser
from ihtlike.studies.plots import plot_requests
from ihtlike.studies.results import Results
from ihtlike.studies.solving import solve_among_others, solve_case
from ihtlike.studies.study import Study
from ihtlike.studies.table import Table
from ihtlike.studies.transient.initial import InitialValues
from ihtlike.studies.transient.states import dynamics_of
from ihtlike.studies.uncertainty import Uncertainty


class Sweep:
    """An input is swept a value at a time if the model, or another range, depends on it. The rest go together.

    `given` and `built` are those of one row, which stands for all where the sheet itself is checked.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = [setting.input_name() for setting in study.sweeps]
        self._consulted: set[str] = set()
        self.given, self.built = self._representative()
        self.plan = self._checked_plan()

    def _checked_plan(self) -> Plan:
        """Every directive is tried on the one row, so that a mistake costs no waiting."""
        study, variables = self.study, self.built.model.variables
        if dynamics := dynamics_of(self.built, study.transient):
            assert study.transient is not None
            InitialValues(self.built, dynamics, study.settings)
            check_size(study.transient, self._rows * len(axis_of(study.transient, study.early(self.given)).values), 1)
        elif initials := study.settings.every(Initial):
            text = "no equation has a Der(), so there is no use for an initial value"
            fail_unfinished(
                "directive", text, initials[0].span(), help="to start the search for a root, use `//@ guess`"
            )
        plan = dynamics.plan if dynamics else self.built.plan()
        if len(plan.extra) and not dynamics:
            self._check_free()
        if both := study.choices().keys() & self.names:
            assert study.goal is not None
            fail("directive", f"{min(both)} cannot be both explored and optimised over", study.goal.span())
        if study.choices():
            Optimiser(study, self.given)
        if study.settings.every(Uncertain):
            Uncertainty(study, plan, self.given)
        # Another row's model may have an element that this one lacks.
        if study.settings.every(Plot) and not variables.arrays:
            plot_requests(study.settings, shown_variables([variables])[0])
        return plan

    def _check_free(self) -> None:
        """A result cannot be explored, since the equations give it already."""
        for setting, name in zip(self.study.sweeps, self.names, strict=True):
            if name in self.built.added - self.built.model.structural:
                plain = self.study.compiled.built({at: value for at, value in self.given.items() if at != name})
                plan, cell = plain.plan(), plain.model.variables.cell(name)
                if cell is not None and cell not in plan.undetermined and not self._holds_anyway(name):
                    text = f"{name} is not an input, so it cannot be explored"
                    advice = f"explore an input instead, or remove the line that sets the one to be found from {name}"
                    given_by = plain.model.span(int(plan.equation_of[cell]), f"gives {name}")
                    fail("directive", text, setting.span(), given_by, help=advice, names=[name])

    def _holds_anyway(self, name: str) -> bool:
        """Whether the equations only seem to give it, because some of them repeat others."""
        tracker, value = self.study.tracker(self.given, [name]), self.given[name]
        return not any(tracker.search(np.array([at])).reason for at in (value, 1.0137 * value or 0.0137))

    def _axis(self, at: int, given: Mapping[str, float]) -> Axis:
        setting, early = self.study.sweeps[at], self.study.early(given)
        axis = axis_of(setting, early)
        if later := early.consulted & set(self.names[at + 1 :]):
            text = f"this range depends on {min(later)}, which is explored after it"
            fail("directive", text, setting.span(), help=f"explore {min(later)} first")
        self._consulted |= early.consulted - {axis.name}
        return axis

    def _representative(self) -> tuple[dict[str, float], Built]:
        """The first row, or the last if the first makes no model, as a mesh of no nodes may not."""
        problems = []
        for end in (0, -1):
            given, self._rows = dict(self.study.request.given), 1
            for at, name in enumerate(self.names):
                values = self._axis(at, given).values
                given[name], self._rows = float(values[end]), self._rows * len(values)
                check_size(self.study.sweeps[at], self._rows, 1)
            given = self.study.with_choices(given)
            try:
                built = self.study.compiled.built(given)
            except WorksheetError as problem:
                problems.append(problem)
                continue
            self._check_used(built)
            return given, built
        raise problems[0]

    def _check_used(self, built: Built) -> None:
        unused = {message.names[0] for message in self.study.unused(built)}
        for setting, name in zip(self.study.sweeps, self.names, strict=True):
            if name in unused:
                others = [other for other in built.model.variables.scalars if other != name]
                span = setting.form.span(setting.directive.targets[0])
                fail_unfinished(
                    "directive", f"no variable is called {name}", span, help=near_names(name, others), names=[name]
                )

    def _cases(
        self, place: dict[str, int], given: dict[str, float], axes: list[Axis]
    ) -> Iterator[tuple[dict[str, int], Case]]:
        """Every case that begins with these values."""
        study = self.study
        if (at := len(place) + len(axes)) == len(self.names):
            given = given | {axis.name: float(axis.values[0]) for axis in axes}
            yield place, Case(given, [axis_of(study.transient, study.early(given))] if study.transient else axes)
            return
        axis = self._axis(at, given)
        if study.transient or study.choices() or axis.name in self.built.model.structural | self._consulted:
            for index, value in enumerate(axis.values.tolist()):
                yield from self._cases(place | {axis.name: index}, given | {axis.name: value}, axes)
        else:
            yield from self._cases(place, given, [*axes, axis])

    def run(self) -> Results:
        study, cases, rows = self.study, [], 0
        for place, case in self._cases({}, dict(study.request.given), []):
            rows += math.prod(len(axis.values) for axis in case.axes)
            check_size(study.transient or study.sweeps[-1], rows, self.built.model.variables.count)
            cases.append((place, case))
        is_interrupted = False
        try:
            with Runner(study) as runner:
                if len(cases) == 1:
                    solve_case(runner, cases[0][1])
                else:
                    calls = [(case,) for _, case in cases]
                    for at, case in runner.map(solve_among_others, calls, f"solving {rows:,} rows"):
                        cases[at] = cases[at][0], case
        except KeyboardInterrupt:
            is_interrupted = True
        axes = [*self.names, *([study.transient.input_name()] if study.transient else [])]
        table = Table(cases, axes, self.built.model.variables)
        results = table.results(self.plan)
        if is_interrupted:
            text = f"interrupted after {table.count:,} of {counted(rows, 'row')}; the finished rows are kept"
            results.messages.insert(0, error("interrupted", text))
        return results
