"""One fit: the best inputs, their standard errors, and the sheet's values at each row of the data."""

from collections.abc import Mapping

import numpy as np

from ihtlike.arrays import Floats, Ints, sizes_or_one
from ihtlike.diagnosis.counting import too_few
from ihtlike.engine.axes import Axis
from ihtlike.engine.point_solver import NO_ROOT
from ihtlike.engine.problem import Problem
from ihtlike.engine.rows import Rows, Spreads
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message, WorksheetError, counted, error, fail, listing, warning
from ihtlike.studies.fitting.data import Data, read_data
from ihtlike.studies.fitting.least_squares import LeastSquares, best_fit, error_directions

# A steady sheet is cheap, and always gets other starts. A transient gets a few, if its first fit is poor.
_OTHER_STARTS, _OTHER_STARTS_OF_A_TRANSIENT = 12, 6
# A fit that leaves less than this share of the measurements' variance is not poor.
_GOOD_FIT = 0.02
# For a forward difference through an integration, whose own error is some 1e-9.
_DIFFERENCE_STEP = 1e-5
_ON_BOUND = 1e-8


class Fitter:
    """Raises WorksheetError, when made, if the directive or its file is wrong."""

    def __init__(self, problem: Problem, given: Mapping[str, float]) -> None:
        study = problem.study
        assert study.fit is not None
        self._study, self._setting, given = study, study.fit, study.with_starts(given)
        self.names = list(dict.fromkeys(map(study.fit.input_name, study.fit.directive.fitted)))
        self.data = data = self._read(given)
        self.given = {**given, **{name: float(values[0]) for name, values in data.inputs.items()}}
        self._evaluator = problem.varying(self.given, [*self.names, *data.inputs])
        self.plan = plan = self._evaluator.plan
        self._cells: Ints = np.array([plan.model.variables.cell(name) for name in data.measured])
        if np.isin(self._cells, plan.undetermined).any():
            raise WorksheetError(too_few(plan))
        self._measured = np.array(list(data.measured.values()))
        self._is_used = np.isfinite(self._measured)
        self._weights, self._is_weighted = self._uncertainties()
        self._latest: tuple[Floats, Floats] | None = None
        self._starts: Floats | None = None

    @property
    def axis(self) -> Axis:
        """What the rows are listed by: the time, or the input that takes the most values."""
        inputs = self.data.inputs or {self.names[0]: np.full(self._measured.shape[1], self.given[self.names[0]])}
        time = self._study.transient.input_name() if self._study.transient else ""
        name = max(inputs, key=lambda name: (name == time, len(np.unique(inputs[name]))))
        return Axis(name, inputs[name], is_listed=True)

    def _read(self, given: Mapping[str, float]) -> Data:
        study, span = self._study, self._setting.span()
        built = study.compiled.built(given)
        time = {study.transient.input_name()} if study.transient else set()
        data = read_data(self._setting, built.model, time)
        if not time:
            # A column stands in for an input that has no line of its own, taking the columns from the left.
            for name in list(data.measured)[:-1]:
                supplied = [
                    built.model.variables.cell(other) for other in data.inputs if not len(built.input_cells(other))
                ]
                if built.model.variables.cell(name) in built.plan(np.array(supplied, dtype=int)).undetermined:
                    data.inputs[name] = data.measured.pop(name)
        if clashes := data.inputs.keys() & {*study.adjusted, *study.swept, *built.model.structural}:
            fail(
                "table",
                f"{min(clashes)} has a column in the file, and so cannot be varied by the sheet, or size a loop",
                span,
            )
        if (count := int(np.isfinite(list(data.measured.values())).sum())) < len(self.names):
            text = f"{counted(count, 'measurement')} cannot fix {counted(len(self.names), 'input')}"
            fail("table", text, span, help="add rows to the file, or fit fewer inputs", names=self.names)
        return data

    def _uncertainties(self) -> tuple[Floats, bool]:
        """The weight of each measurement, and whether those are stated."""
        variables, early = self.plan.model.variables, self._study.early(self.given)
        sizes, varied = np.full(self._measured.shape, np.nan), (*self.names, *self.data.inputs)
        for setting, cells in self._study.settings.by_precedence(Uncertain, variables):
            size, is_relative = setting.value(setting.directive.size, early), bool(setting.directive.percent)
            for name in map(variables.name, cells.tolist()):
                if name in self.data.measured:
                    own = np.abs(self.data.measured[name]) * size / 100 if is_relative else size
                    sizes[list(self.data.measured).index(name)] = own
                    if np.any(own <= 0):
                        advice = "a share of a measurement of zero is zero, so give it as a number"
                        fail("directive", f"the uncertainty of {name} must be above zero", setting.span(), help=advice)
                elif len(cells) == 1 and (name in varied or cells[0] not in self.plan.model.inputs.variables):
                    text = f"in a fit, only a measurement or a fixed input can be uncertain, and {name} is neither"
                    fail("directive", text, setting.span(), names=[name])
        return 1 / np.nan_to_num(sizes, nan=1.0), bool(np.isfinite(sizes[self._is_used]).all())

    def solve(self) -> Rows:
        """Raises WorksheetError if the sheet has no solution at any start."""
        best, is_minimum = self._best(is_thorough=True)
        rows = self._evaluator.solve(self._points(best), self._starts)
        if not rows.is_solved.all() and not np.isfinite(self._residuals(best)).all():
            reason = rows.reasons.get(min(rows.reasons, default=0), NO_ROOT)
            advice = f"no start was found at which every row is solved; give {listing(self.names)} likelier values"
            raise WorksheetError(
                [
                    Message(
                        "error",
                        reason.code,
                        reason.text,
                        reason.spans or (self._setting.span(),),
                        reason.names,
                        (*reason.help, advice),
                    )
                ]
            )
        spreads, messages = self._errors(best, rows.values)
        if not is_minimum:
            text = "the fit does not settle: the sum of squares is still falling"
            messages.append(
                error(
                    "no-optimum",
                    text,
                    self._setting.span(),
                    help="give the inputs `//@ bounds`, or fit fewer",
                    names=self.names,
                )
            )
        rows.variables, rows.given = (
            self.plan.model.variables,
            self.given | dict(zip(self.names, best.tolist(), strict=True)),
        )
        rows.spreads, rows.messages = spreads, [*too_few(self.plan), *self.data.messages, *messages]
        name = self.axis.name
        rows.axes = {name: self.data.inputs.get(name, np.full(len(rows), rows.given[name]))}
        for (name, measured), values in zip(self.data.measured.items(), rows.values[self._cells], strict=True):
            mean_square = np.nanmean((measured - values) ** 2) if np.isfinite(measured - values).any() else np.nan
            shown = {
                "measured": measured,
                "residual": measured - values,
                "rms": np.full(len(rows), np.sqrt(mean_square)),
            }
            rows.columns |= {f"{kind}({name})": part for kind, part in shown.items()}
        return rows

    def values_near(self, starts: Floats) -> Floats:
        """The values at the best fit that is nearest to the given inputs. `starts` are those of a fit close by."""
        self._starts = starts if self._evaluator.needs_starts else None
        return self._evaluator.solve(self._points(self._best(is_thorough=False)[0]), self._starts).values

    def _best(self, is_thorough: bool) -> tuple[Floats, bool]:
        problem = LeastSquares(self._residuals, self._jacobian, *self._bounds(), self._evaluator.accuracy)

        def other_starts(point: Floats) -> int:
            if not self._study.transient:
                return _OTHER_STARTS * is_thorough
            deviations = (self._measured - np.nanmean(self._measured, axis=1, keepdims=True)) * self._weights
            is_poor = problem.cost(point) > _GOOD_FIT * np.nansum(deviations**2)
            return _OTHER_STARTS_OF_A_TRANSIENT * (is_thorough and is_poor)

        return best_fit(problem, np.array([self.given[name] for name in self.names]), other_starts)

    def _bounds(self) -> tuple[Floats, Floats]:
        hints = self._study.settings.hints(self.plan, self._study.early(self.given), for_given=True)
        cells = self._evaluator.inputs[: len(self.names)]
        return hints.lower[cells], hints.upper[cells]

    def _points(self, parameters: Floats) -> Floats:
        count = self._measured.shape[1]
        return np.vstack([np.repeat(parameters[:, None], count, axis=1), *self.data.inputs.values()])

    def _values(self, parameters: Floats) -> Floats:
        if self._latest is None or not np.array_equal(self._latest[0], parameters):
            points = self._points(parameters)
            if self._evaluator.needs_starts and self._starts is None:
                rows = self._evaluator.solve(points)
                values, is_solved = rows.values, rows.is_solved
            else:
                unknown = np.full((self.plan.model.variables.count, points.shape[1]), np.nan)
                values, is_solved = self._evaluator.follow(points, unknown if self._starts is None else self._starts)
            if is_solved.all() and self._evaluator.needs_starts:
                self._starts = values
            self._latest = parameters.copy(), np.where(is_solved, values, np.nan)
        return self._latest[1]

    def _residuals(self, parameters: Floats) -> Floats:
        return np.asarray(((self._values(parameters)[self._cells] - self._measured) * self._weights)[self._is_used])

    def _slopes(self, parameters: Floats, wanted: Ints | None) -> Floats:
        """Indexed by parameter, variable and row. A transient's are forward differences, which cost one run each."""
        values, sizes = self._values(parameters), sizes_or_one(parameters)
        if not self._study.transient:
            changes = dict(zip(self.names, sizes.tolist(), strict=True))
            return self._evaluator.sensitivities(self._points(parameters), values, changes, wanted)
        steps = _DIFFERENCE_STEP * sizes * np.where(parameters >= self._bounds()[1] - _DIFFERENCE_STEP * sizes, -1, 1)
        moved = (self._evaluator.solve(self._points(parameters + move)).values for move in np.diag(steps))
        return np.array([(other - values) / step for other, step in zip(moved, steps, strict=True)])

    def _jacobian(self, parameters: Floats) -> Floats:
        return np.asarray((self._slopes(parameters, self._cells)[:, self._cells] * self._weights)[:, self._is_used].T)

    def _errors(self, best: Floats, values: Floats) -> tuple[Spreads, list[Message]]:
        """How far the scatter of the data leaves each value in doubt, along each independent direction."""
        self._latest, span, messages = (best, values), self._setting.span(), []
        slopes = self._slopes(best, None)
        jacobian = np.nan_to_num((slopes[:, self._cells] * self._weights)[:, self._is_used].T)
        directions, is_indistinct = error_directions(
            jacobian, self._evaluator.accuracy ** (2 / 3) if self._study.transient else 0.0
        )
        spare = len(jacobian) - len(self.names)
        if spare:
            directions *= np.sqrt((self._residuals(best) ** 2).sum() / spare)
        elif not self._is_weighted:
            directions *= np.nan
            text = "there are no more measurements than inputs, so the fit is exact, and has no standard errors"
            messages.append(warning("fit", text, span, names=self.names))
        spreads = np.tensordot(directions.T, slopes, 1)
        if names := [name for name, flag in zip(self.names, is_indistinct, strict=True) if flag]:
            spreads[:, self._evaluator.inputs[: len(self.names)][is_indistinct]] = np.nan
            text = (
                f"the data cannot tell {listing(names)} apart"
                if len(names) > 1
                else f"the data say nothing of {names[0]}"
            )
            advice = "other values fit as well as these; fit fewer inputs, or measure something more"
            messages.append(warning("fit", text, span, help=advice, names=names))
        is_held = (np.abs(best - np.array(self._bounds())) <= _ON_BOUND * np.abs(best) + _ON_BOUND**2).any(axis=0)
        if names := [name for name, flag in zip(self.names, is_held, strict=True) if flag]:
            text = f"the best fit has {listing(names)} on a bound"
            messages.append(warning("on-bound", text, span, help="a better fit may lie beyond it", names=names))
        return dict(zip(self.names, spreads, strict=True)), messages
