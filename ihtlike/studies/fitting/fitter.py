"""One fit: the best inputs, their standard errors, and the sheet's values at each row of the data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.axes import Axis
from ihtlike.engine.point_solver import NO_ROOT
from ihtlike.engine.problem import Problem
from ihtlike.engine.rows import Rows
from ihtlike.engine.table import measured_name, rms_name
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message, WorksheetError, counted, error, fail, listing, warning
from ihtlike.studies.data import Data, read_data
from ihtlike.studies.fitting.doubts import doubt_about
from ihtlike.studies.fitting.least_squares import Misfit, descend, error_directions
from ihtlike.studies.fitting.starts import best_fit

_MOST_ROWS = 100_000
_ON_BOUND = 1e-8
_POINTS_OF_A_CURVE = 200


class Fitter:
    """Raises WorksheetError, when made, if the directive or its file is wrong.

    Once it is solved, `directions` has a column for each independent way in which the data leave the inputs in doubt.
    """

    def __init__(self, problem: Problem, given: Mapping[str, float]) -> None:
        study = problem.study
        assert study.fit is not None
        self._study, self._setting, given = study, study.fit, study.with_starts(given)
        self.names = list(dict.fromkeys(map(study.fit.input_name, study.fit.directive.fitted)))
        self.data = data = self._read(given)
        self.given = {**given, **{name: float(values[0]) for name, values in data.inputs.items()}}
        self.evaluator = evaluator = problem.varying(self.given, [*self.names, *data.inputs])
        self.plan = plan = evaluator.plan
        cells = np.array([plan.model.variables.cell(name) for name in data.measured])
        if np.isin(cells, plan.undetermined).any():
            raise WorksheetError(too_few(plan))
        measured = np.array(list(data.measured.values()))
        sizes = self._uncertainties(measured)
        self._is_weighted = bool(np.isfinite(sizes[np.isfinite(measured)]).all())
        hints = study.settings.hints(plan, study.early(self.given), for_given=True)
        bounds = (limit[evaluator.inputs[: len(self.names)]] for limit in (hints.lower, hints.upper))
        inputs = np.array(list(data.inputs.values())).reshape(len(data.inputs), len(data))
        self._misfit = Misfit(evaluator, inputs, cells, measured, 1 / np.nan_to_num(sizes, nan=1.0), *bounds)
        self._start = np.array([self.given[name] for name in self.names])
        self.directions: Floats = np.empty((len(self.names), 0))

    @property
    def axis(self) -> Axis:
        """What the rows are listed by: the time, or the input that takes the most values."""
        inputs = self.data.inputs or {self.names[0]: np.full(len(self.data), self.given[self.names[0]])}
        time = self._study.transient.input_name() if self._study.transient else ""
        name = max(inputs, key=lambda name: (name == time, len(np.unique(inputs[name]))))
        return Axis(name, inputs[name], is_listed=True)

    def solve(self) -> Rows:
        """Raises WorksheetError if the sheet has no solution at any start."""
        misfit, span = self._misfit, self._setting.span()
        best = best_fit(misfit, self._start)
        misfit.values(best.point)
        rows = self.evaluator.solve(misfit.points(best.point), misfit.starts)
        if not np.isfinite(best.cost):
            reason = rows.reasons.get(min(rows.reasons, default=0), NO_ROOT)
            advice = f"no start was found at which every row is solved; give {listing(self.names)} likelier values"
            raise WorksheetError([replace(reason, spans=reason.spans or (span,), help=(*reason.help, advice))])
        rows.variables, rows.messages = self.plan.model.variables, [*too_few(self.plan), *self.data.messages]
        rows.given = self.given | dict(zip(self.names, best.point.tolist(), strict=True))
        name = self.axis.name
        rows.axes = {name: self.data.inputs.get(name, np.full(len(rows), rows.given[name]))}
        self._add_errors(rows, best.point, best.cost)
        if not best.is_minimum:
            text = "the fit does not settle: the sum of squares is still falling"
            advice = "give the inputs `//@ bounds`, or fit fewer"
            rows.messages.append(error("no-optimum", text, span, help=advice, names=self.names))
        elif doubt := doubt_about(misfit, best, rows.values):
            advice = "check the model; or give the inputs likelier values to start from, or `//@ bounds`"
            rows.messages.append(warning("fit", doubt, span, help=advice, names=self.names))
        for (name, measured), values in zip(self.data.measured.items(), rows.values[misfit.cells], strict=True):
            misses = measured - values
            rms = np.sqrt(np.nanmean(misses**2)) if np.isfinite(misses).any() else np.nan
            rows.columns |= {measured_name(name): measured, f"residual({name})": misses}
            rows.columns[rms_name(name)] = np.full(len(rows), rms)
        rows.curve = self._curve(rows, best.point)
        return rows

    def values_near(self, starts: Floats) -> tuple[dict[str, float], Floats]:
        """The best fit that is nearest to the given inputs, and its values. `starts` are those of a fit close by."""
        self._misfit.starts = starts if self.evaluator.needs_starts else None
        best = descend(self._misfit, self._start).point
        return dict(zip(self.names, best.tolist(), strict=True)), self._misfit.values(best)

    def _read(self, given: Mapping[str, float]) -> Data:
        study, span = self._study, self._setting.span()
        built = study.compiled.built(given)
        data = read_data(self._setting, self._setting.directive.file, study, built, needs_measurements=True)
        if len(data) > _MOST_ROWS:
            fail("limit", f"{data.table.name} has {len(data):,} rows, and the limit for a fit is {_MOST_ROWS:,}", span)
        if ignored := [f'"{heading.text}"' for heading in data.unmatched.values() if heading.text]:
            text = f"the sheet has no variable for {listing(ignored)} in {data.table.name}, which the fit ignores"
            advice = (
                "no column sets an input, so every row is taken as the same run; head a column with an input's name"
            )
            at = self._setting.form.span(self._setting.directive.file)
            data.messages.append(
                Message("note", "table", text, (at,)) if data.inputs else warning("table", text, at, help=advice)
            )
        if clashes := data.inputs.keys() & {*study.adjusted, *study.swept, *built.model.structural}:
            text = f"{min(clashes)} has a column in the file, and so cannot be varied by the sheet, or size a loop"
            fail("table", text, span)
        if (count := int(np.isfinite(list(data.measured.values())).sum())) < len(self.names):
            text = f"{counted(count, 'measurement')} cannot fix {counted(len(self.names), 'input')}"
            fail("table", text, span, help="add rows to the file, or fit fewer inputs", names=self.names)
        return data

    def _uncertainties(self, measured: Floats) -> Floats:
        """That of each measurement, or NaN where none is stated."""
        variables, early = self.plan.model.variables, self._study.early(self.given)
        sizes, varied = np.full(measured.shape, np.nan), (*self.names, *self.data.inputs)
        for setting, cells in self._study.settings.by_precedence(Uncertain, variables):
            size = setting.value(setting.directive.size, early)
            for name in map(variables.name, cells.tolist()):
                if name in self.data.measured:
                    own = np.abs(self.data.measured[name]) * size / 100 if setting.directive.percent else size
                    sizes[list(self.data.measured).index(name)] = own
                    if np.any(own <= 0):
                        advice = "a share of a measurement of zero is zero, so give it as a number"
                        fail("directive", f"the uncertainty of {name} must be above zero", setting.span(), help=advice)
                elif len(cells) == 1 and (name in varied or cells[0] not in self.plan.model.inputs.variables):
                    text = f"in a fit, only a measurement or a fixed input can be uncertain, and {name} is neither"
                    fail("directive", text, setting.span(), names=[name])
        return sizes

    def _add_errors(self, rows: Rows, best: Floats, cost: float) -> None:
        """How far the scatter of the data leaves each value in doubt, along each independent direction."""
        misfit, span = self._misfit, self._setting.span()
        slopes = misfit.slopes(best)
        jacobian = misfit.jacobian(slopes)
        self.directions, is_indistinct = error_directions(jacobian, self.evaluator.accuracy ** (2 / 3))
        if spare := len(jacobian) - len(self.names):
            self.directions *= np.sqrt(cost / spare)
        elif not self._is_weighted:
            self.directions *= np.nan
            text = "there are no more measurements than inputs, so the fit is exact, and has no standard errors"
            rows.messages.append(warning("fit", text, span, names=self.names))
        spreads = np.tensordot(self.directions.T, slopes, 1)
        if names := np.extract(is_indistinct, self.names).tolist():
            spreads[:, self.evaluator.inputs[: len(self.names)][is_indistinct]] = np.nan
            text = (
                f"the data cannot tell {listing(names)} apart" if names[1:] else f"the data say nothing of {names[0]}"
            )
            advice = "other values fit as well as these; fit fewer inputs, or measure something more"
            rows.messages.append(warning("fit", text, span, help=advice, names=names))
        is_held = (np.abs(best - np.array([misfit.low, misfit.high])) <= _ON_BOUND * np.abs(best) + _ON_BOUND**2).any(
            axis=0
        )
        if names := np.extract(is_held, self.names).tolist():
            text = f"the best fit has {listing(names)} on a bound"
            rows.messages.append(warning("on-bound", text, span, help="a better fit may lie beyond it", names=names))
        rows.spreads = dict(zip(self.names, spreads, strict=True))

    def _curve(self, rows: Rows, best: Floats) -> Floats | None:
        """The model between the rows, where only one input changes from row to row."""
        inputs = self._misfit.inputs
        changing = np.flatnonzero(np.ptp(inputs, axis=1))
        is_dear = self.evaluator.batch == 1 and not self._study.transient
        if len(changing) != 1 or len(rows) >= _POINTS_OF_A_CURVE or is_dear:
            return None
        along = inputs[changing[0]]
        low, high = along.min(), along.max()
        places = (np.geomspace if 0 < low < high / 100 else np.linspace)(low, high, _POINTS_OF_A_CURVE)
        nearest = np.abs(places[:, None] - along).argmin(axis=1)
        points = self._misfit.points(best)[:, nearest]
        points[len(best) + changing[0]] = places
        values, is_solved = self.evaluator.follow(points, rows.values[:, nearest])
        return np.where(is_solved, values, np.nan)
