"""Runs a study that has rows: cuts it into cases, solves them, and joins the results."""

import math
from collections.abc import Iterator, Mapping

from ihtlike.diagnosis.counting import too_few
from ihtlike.diagnosis.typos import near_names
from ihtlike.messages import WorksheetError, counted, error, fail
from ihtlike.studies.axes import Axis, axis_of, check_size
from ihtlike.studies.case import Case
from ihtlike.studies.compiled import Built
from ihtlike.studies.executors import Runner
from ihtlike.studies.grid import Grid, grid_points
from ihtlike.studies.results import Results
from ihtlike.studies.rows import FAILED, Rows
from ihtlike.studies.study import Study
from ihtlike.studies.table import Table


class Sweep:
    """An input is swept a value at a time if the model, or another range, depends on it. The rest go together.

    `given` and `built` are those of one row, which stands for all where the sheet itself is checked.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = [setting.input_name() for setting in study.sweeps]
        self._consulted: set[str] = set()
        self.given, self.built = self._representative()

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
            given, rows = dict(self.study.request.given), 1
            for at, name in enumerate(self.names):
                values = self._axis(at, given).values
                given[name], rows = float(values[end]), rows * len(values)
                check_size(self.study.sweeps[at], rows, 1)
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
                fail("directive", f"no variable is called {name}", span, help=near_names(name, others), names=[name])

    def _cases(
        self, place: dict[str, int], given: dict[str, float], axes: list[Axis]
    ) -> Iterator[tuple[dict[str, int], Case]]:
        """Every case that begins with these values."""
        study = self.study
        if (at := len(place) + len(axes)) == len(self.names):
            yield place, Case(given | {axis.name: float(axis.values[0]) for axis in axes}, axes)
            return
        axis = self._axis(at, given)
        if study.transient or study.goal or axis.name in self.built.model.structural | self._consulted:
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
        stopped = []
        try:
            with Runner(study) as runner:
                if len(cases) == 1:
                    _solve(runner, cases[0][1])
                else:
                    calls = [(case,) for _, case in cases]
                    for at, case in runner.map(_solve_among_others, calls, f"solving {rows:,} rows"):
                        cases[at] = cases[at][0], case
        except KeyboardInterrupt:
            stopped = [True]
        begun = [pair for pair in cases if len(pair[1].rows)]
        blank = Case(
            self.given, [], self.built.model.variables, Rows.untried(grid_points([]), self.built.model.variables.count)
        )
        table = Table([*begun, (dict.fromkeys(self.names, 0), blank)], self.names)
        results = table.results(self.built.plan())
        if stopped:
            text = f"interrupted after {table.count:,} of {counted(rows, 'row')}; the finished rows are kept"
            results.messages.insert(0, error("interrupted", text))
        return results


def _solve_among_others(study: Study, case: Case) -> Case:
    """A fault that only some values of the inputs bring out fails their rows, and spares the rest."""
    try:
        _solve(Runner(study, is_local=True), case)
    except WorksheetError as problem:
        case.rows = Rows.untried(grid_points(case.axes), case.variables.count)
        case.rows.state[:] = FAILED
        case.rows.reasons[0] = problem.messages[0]
    return case


def _solve(runner: Runner, case: Case) -> None:
    case.variables = runner.study.compiled.built(case.given).model.variables
    case.rows = Rows.untried(grid_points(case.axes), case.variables.count)
    grid = Grid(runner, case.given, case.axes, case.rows)
    case.messages += too_few(grid.tracker.plan)
    try:
        grid.solve()
    finally:
        case.settle(grid.tracker)
