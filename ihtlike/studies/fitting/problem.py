"""A fit as a problem: the one that it wraps, solved at each row of the data with the best inputs."""

from collections.abc import Collection, Mapping

import numpy as np

from ihtlike.arrays import Floats, sizes_or_one
from ihtlike.engine.axes import Axis
from ihtlike.engine.checks import check_adjusted
from ihtlike.engine.problem import Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.engine.sensitivity import dependents
from ihtlike.language.directives import Fit
from ihtlike.messages import Message, fail, listing
from ihtlike.studies.fitting.fitter import Fitter


class Fitting(Wrapper):
    """Around an optimum, the rows of the data are followed by one more: the best design, with the fitted inputs."""

    def check(self, given: Mapping[str, float]) -> Typical:
        study, fitter = self.study, self._fitter(given)
        plan = self.inner.check(self._design_inputs(fitter, given) if study.choices() else given).plan
        check_adjusted(study, study.settings.winning(Fit), study.compiled.built(given), plan)
        if counts := study.choices().keys() & plan.model.structural:
            assert study.goal is not None
            text = f"{min(counts)} sets the size of a loop, so it cannot be optimised in a sheet that has a fit"
            fail("directive", text, study.goal.span(), help="fit first, and type in what was found", names=counts)
        measured = [fitter.plan.model.variables.cell(name) for name in fitter.data.measured]
        for name in self._unset(fitter):
            if dependents(fitter.plan, fitter.plan.model.variables.matching(name))[np.array(measured)].any():
                assert study.goal is not None
                text = f"the measurements depend on {name}, and nothing says what it was when they were taken"
                advice = f"give {name} that value on a line of its own, or a column in the data"
                fail("directive", text, study.goal.span(), help=advice, names=[name])
        return Typical(fitter.given, fitter.plan)

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        return [self._fitter(given).axis]

    def solve(self, given: Mapping[str, float]) -> Rows:
        fitter = self._fitter(given)
        rows = fitter.solve()
        return self._with_design(rows, fitter, given) if self.study.choices() else rows

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        fitter = self._fitter(given)
        fitted, values = fitter.values_near(rows.values[:, : len(fitter.data)])
        if not self.study.choices():
            return values
        return np.hstack([values, self.inner.solve(self._design_inputs(fitter, given) | fitted).values[:, -1:]])

    def measured(self, given: Mapping[str, float]) -> Collection[str]:
        return self._fitter(given).data.matched.values()

    def _fitter(self, given: Mapping[str, float]) -> Fitter:
        """The measurements were taken at the sheet's own values of what is to be optimised."""
        typed = {name: value for name in self.study.choices() if (value := self._typed(name)) is not None}
        return Fitter(self.inner, {**self.study.with_choices(given), **typed})

    def _typed(self, name: str) -> float | None:
        return self.study.early(self.study.request.given).value_of(name)

    def _unset(self, fitter: Fitter) -> list[str]:
        """The choices that have no value in the rows of the data."""
        return [name for name in self.study.choices() if name not in fitter.data.inputs and self._typed(name) is None]

    def _design_inputs(self, fitter: Fitter, given: Mapping[str, float]) -> dict[str, float]:
        """Where the data have a column, the sheet's own value, or else that of the last row of the data."""
        time = self.study.transient.input_name() if self.study.transient else ""
        typed = {name: self._typed(name) for name in fitter.data.inputs if name != time}
        inputs = {name: float(fitter.data.inputs[name][-1]) if at is None else at for name, at in typed.items()}
        return {name: at for name, at in given.items() if name != time} | inputs

    def _with_design(self, rows: Rows, fitter: Fitter, given: Mapping[str, float]) -> Rows:
        assert self.study.goal is not None
        variables, count = rows.variables, len(rows)
        design = self.inner.solve(
            self._design_inputs(fitter, given) | {name: rows.given[name] for name in fitter.names}
        )
        fitted = fitter.evaluator.inputs[: len(fitter.names)]
        unset = np.array([variables.cell(name) for name in self._unset(fitter)], dtype=int)
        rows.values[dependents(fitter.plan, unset)] = np.nan
        rows.values, rows.state = (
            np.hstack([rows.values, design.values[:, -1:]]),
            np.append(rows.state, design.state[-1]),
        )
        if reason := design.reason(len(design) - 1):
            rows.fail(count, reason)
        rows.axes = {name: np.append(at, rows.values[variables.cell(name), -1]) for name, at in rows.axes.items()}
        rows.columns = {name: np.append(at, at[0] if np.ptp(at) == 0 else np.nan) for name, at in rows.columns.items()}
        errors = np.nan_to_num(np.linalg.norm(fitter.directions, axis=1))
        moves = self.inner.spreads(
            design, dict(zip(fitter.names, np.repeat(errors[:, None], len(design), 1), strict=True))
        )
        slopes = np.array([move[:, -1] for move in moves.values()]) / sizes_or_one(errors)[:, None]
        spreads = zip(rows.spreads.items(), fitter.directions.T @ slopes, strict=True)
        rows.spreads = {name: np.column_stack([spread, last]) for (name, spread), last in spreads}
        # Those of the fitted inputs are the same in every row, and not only to the error of a difference.
        for spread in rows.spreads.values():
            spread[fitted, -1] = spread[fitted, 0]
        text = f"the last row is the optimum, with the fitted {listing(fitter.names)}"
        rows.messages.append(Message("note", "optimum", text, (self.study.goal.span(),)))
        rows.note(count, *design.notes.get(len(design) - 1, ()))
        return rows
