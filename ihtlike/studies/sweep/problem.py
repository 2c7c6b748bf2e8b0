"""A study that has rows: it is split into parts, which are solved one by one and then joined."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.engine.axes import Axis, check_size, grid_points, swept_axis
from ihtlike.engine.checks import check_used
from ihtlike.engine.compiled import Built
from ihtlike.engine.problem import Problem, Typical, Wrapper
from ihtlike.engine.request import Study
from ihtlike.engine.rows import FAILED, Interrupted, Rows
from ihtlike.messages import WorksheetError, counted, error, fail
from ihtlike.studies.sweep.executors import Runner
from ihtlike.studies.sweep.extent import Extent
from ihtlike.studies.sweep.joining import joined

# A factor that leads to no value that a sheet is likely to single out.
_ARBITRARY_FACTOR = 1.0137


@dataclass(eq=False)
class _Part:
    """One solve of the inner problem, with its `place` on each axis that is swept a value at a time."""

    place: dict[str, int]
    given: Mapping[str, float]
    texts: Mapping[str, str]
    axes: list[Axis]
    rows: Rows | None = None


class Sweep(Wrapper):
    """Solves a problem at each value of the swept inputs that it does not run through itself, if there are any."""

    def __init__(self, inner: Problem, extent: Extent) -> None:
        super().__init__(inner)
        self._extent, self._together, self._table = extent, extent.together, extent.table

    def check(self, given: Mapping[str, float]) -> Typical:
        study, built = self.study, self.study.compiled.built(given)
        for sweep, name in zip(study.sweeps, study.swept, strict=True):
            check_used(study, built, name, sweep.form.span(sweep.directive.target))
        if study.sweeps and not built.model.derivatives and len(built.plan().extra):
            _check_free(study, given, built)
        typical = self.inner.check(given)
        own = [len(axis.values) for axis in ([] if self._together else self.inner.axes(given))]
        self._check_size(self._extent.count * math.prod(own), 1)
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        """Ctrl-C gives the finished rows, with an error whose code is "interrupted"."""
        model = self.study.compiled.built(self._extent.first).model
        parts, count = [], 0
        for part in self._parts({}, given, 0):
            count += math.prod(len(axis.values) for axis in part.axes)
            self._check_size(count, model.variables.count)
            parts.append(part)
        is_interrupted = False
        try:
            self._solve_parts(parts, count)
        except KeyboardInterrupt:
            is_interrupted = True
        table = self._table
        listed = [*self.study.swept, *([table.axis.name] if table else []), *(axis.name for axis in parts[0].axes)]
        axes = list(dict.fromkeys(listed))
        rows = joined([self._placed(part, part.rows, axes) for part in parts if part.rows], axes, model)
        rows.labels = self._extent.labels
        if table:
            rows.messages[:0], rows.headings = table.messages, table.headings
        if is_interrupted:
            text = f"interrupted after {len(rows):,} of {counted(count, 'row')}; the finished rows are kept"
            rows.messages.insert(0, error("interrupted", text))
        return rows

    def _parts(self, place: dict[str, int], given: Mapping[str, float], at: int) -> Iterator[_Part]:
        """Every part that begins with these values of the first `at` swept inputs."""
        if at == len(self.study.sweeps):
            yield from self._parts_of_table(place, given)
            return
        if self.study.swept[at] in self._together:
            yield from self._parts(place, given, at + 1)
            return
        axis = swept_axis(self.study, at, self.study.early(given))
        for index, value in enumerate(axis.values.tolist()):
            yield from self._parts(
                place | {axis.name: index}, given if axis.labels else {**given, axis.name: value}, at + 1
            )

    def _parts_of_table(self, place: dict[str, int], given: Mapping[str, float]) -> Iterator[_Part]:
        table, labels = self._table, self._extent.labels
        texts = {name: labels[name][index] for name, index in place.items() if name in labels}
        if table is None or self._together:
            yield _Part(place, given, texts, self.inner.axes(given))
            return
        strings = table.labels.keys() & self.study.compiled.system.texts
        for index in range(len(table)):
            own = {**given, **table.row(index)}
            own_texts = texts | {name: labels[name][int(table.carried[name][index])] for name in strings}
            yield _Part(place | {table.axis.name: index}, own, own_texts, self.inner.axes(own))

    def _solve_parts(self, parts: list[_Part], count: int) -> None:
        if len(parts) == 1:
            try:
                parts[0].rows = _solve(self.inner, parts[0])
            except Interrupted as interrupt:
                parts[0].rows = interrupt.rows
                raise
            return
        with Runner(self.inner) as runner:
            for at, rows in runner.map(_solve_among_others, [(part,) for part in parts], f"solving {count:,} rows"):
                parts[at].rows = rows

    def _placed(self, part: _Part, rows: Rows, axes: Sequence[str]) -> tuple[Rows, Ints]:
        """Its rows with a value on every axis and in every column of the table, and their places on the axes."""
        # A run that stops early has fewer rows than were planned.
        lengths = [len(rows)] if len(part.axes) == 1 else [len(axis.values) for axis in part.axes]
        places = dict(zip(rows.axes, np.indices(lengths).reshape(len(lengths), len(rows)), strict=True))
        places |= {name: np.full(len(rows), index) for name, index in part.place.items()}
        values = {
            name: np.full(len(rows), part.given.get(name, float(at))) for name, at in part.place.items()
        } | rows.axes
        if table := self._table:
            at = places[table.axis.name]
            values[table.axis.name] = table.axis.values[at]
            rows.columns |= {name: column[at] for name, column in (table.inputs | table.carried).items()}
        rows.axes = {name: values[name] for name in axes}
        return rows, np.array([places[name] for name in axes])

    def _check_size(self, rows: int, variables: int) -> None:
        check_size(self.study.fit or self.study.transient or next(reversed(self.study.sweeps), None), rows, variables)


def _solve(problem: Problem, part: _Part) -> Rows:
    if part.texts:
        problem = problem.of(Study(problem.study.compiled.varied([], part.texts), problem.study.request))
    return problem.solve(part.given)


def _solve_among_others(problem: Problem, part: _Part) -> Rows:
    """A fault that only some values of the inputs bring out fails their rows, and spares the rest."""
    try:
        return _solve(problem, part)
    except WorksheetError as fault:
        rows = Rows.untried(grid_points(part.axes), 0)
        rows.axes = dict(zip((axis.name for axis in part.axes), rows.points, strict=True))
        rows.state[:], rows.reasons = FAILED, dict.fromkeys(range(len(rows)), fault.messages[0])
        return rows


def _check_free(study: Study, given: Mapping[str, float], built: Built) -> None:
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


def _holds_anyway(study: Study, given: Mapping[str, float], name: str) -> bool:
    """Whether the equations only seem to give it, because some of them repeat others."""
    solver, value = study.point_solver(given, [name]), given[name]
    other = _ARBITRARY_FACTOR * value or _ARBITRARY_FACTOR - 1
    return not any(solver.search(np.array([each])).reason for each in (value, other))
