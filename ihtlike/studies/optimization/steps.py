"""An optimum over inputs that take only the values of a stepped range. Every combination of them is tried."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats
from ihtlike.engine.axes import Axis, grid_points, stepped
from ihtlike.engine.problem import Problem
from ihtlike.messages import Message, WorksheetError, fail, warning
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.studies.optimization.optimizer import Best, Optimizer

# Combinations: in all, and of those that each need a model, a run or an optimum of their own.
_MOST_COMBINATIONS, _MOST_SINGLY = 100_000, 2_000


class SteppedOptimizer:
    """Raises WorksheetError, when made, if the optimum makes no sense."""

    def __init__(self, problem: Problem, given: Mapping[str, float]) -> None:
        study = problem.study
        assert study.goal is not None
        self._problem, self._goal, self._given = problem, study.goal, study.with_choices(given)
        self._reading = study.compiled.sheet.reading
        self._reason: Message | None = None
        lowest = {name: self._given[name] for name in study.stepped_choices()}
        optimizer = Optimizer(problem, given, lowest)
        self._is_mixed = bool(optimizer.names)
        self._axes = [Axis(name, self._values(name, optimizer)) for name in lowest]
        structural = optimizer.evaluator.plan.model.structural
        is_dear = self._is_mixed or study.transient
        self._singly = [axis for axis in self._axes if is_dear or axis.name in structural]
        for axes, most in ((self._axes, _MOST_COMBINATIONS), (self._singly, _MOST_SINGLY)):
            if (count := math.prod(len(axis.values) for axis in axes)) > most:
                text = f"these steps make {count:,} combinations, and the limit here is {most:,}"
                fail("limit", text, self._goal.span(), help="take a longer step, or leave `step` out")

    def solve(self) -> Best:
        """Raises WorksheetError if there is no optimum."""
        best, *others = sorted(self._candidates(), key=lambda candidate: candidate.cost) or [self._nowhere()]
        span, objective = self._goal.span(), self._goal.input_name()
        extreme, messages = "minimum" if self._goal.directive.sign > 0 else "maximum", list(best.messages)
        if others and others[0].cost <= best.cost + ROUNDING * abs(best.cost):
            where = ", ".join(self._setting(axis.name, others[0]) for axis in self._axes)
            text = f"{objective} has the same {extreme} at {where}"
            messages.append(warning("level-optimum", text, span, names=[axis.name for axis in self._axes]))
        for axis in self._axes:
            if len(axis.values) > 2 and best.inputs[axis.name] in axis.values[[0, -1]]:
                end = "lower" if best.inputs[axis.name] == axis.values[0] else "upper"
                text = (
                    f"the {extreme} of {objective} lies on a bound: {self._setting(axis.name, best)} is its {end} bound"
                )
                messages.append(
                    warning("on-bound", text, span, help="a better value may lie beyond it", names=[axis.name])
                )
        return replace(best, messages=messages)

    def _values(self, name: str, optimizer: Optimizer) -> Floats:
        study, interval = self._problem.study, self._problem.study.choices()[name]
        assert interval.step is not None
        (low, high), span = study.choice_bounds(self._given)[name], self._goal.form.span(interval.target)
        if low > high:
            text = f"the lower bound, {self._reading(name, low)}, must be below the upper, {self._reading(name, high)}"
            fail("directive", text, span)
        values = stepped(self._goal, low, high, self._goal.value(interval.step, study.early(self._given)))
        plan = optimizer.evaluator.plan
        if name not in plan.model.structural:
            optimizer.check_effect(name, span)
        if (cell := plan.model.variables.cell(name)) is not None:
            bounds = study.settings.hints(plan, study.early(self._given), for_given=True)
            values = values[(bounds.lower[cell] <= values) & (values <= bounds.upper[cell])]
        if not len(values):
            fail("directive", f"no step of {name} lies within its bounds", span, names=[name])
        return values

    def _setting(self, name: str, at: Best) -> str:
        return f"{name} = {self._reading(name, at.inputs[name], 6)}"

    def _candidates(self) -> Iterator[Best]:
        combinations = list(product(*(axis.values.tolist() for axis in self._singly)))
        for done, values in enumerate(combinations):
            progress.report("trying each step", done / len(combinations))
            held = dict(zip((axis.name for axis in self._singly), values, strict=True))
            try:
                with progress.watched_by(None):
                    found = (
                        [Optimizer(self._problem, self._given, held).solve()] if self._is_mixed else self._grid(held)
                    )
            except WorksheetError as fault:
                # Some steps may make no model, or have no solution. A pole at any of them spoils the optimum.
                if fault.messages[0].code == "no-optimum":
                    raise
                self._reason = self._reason or fault.messages[0]
            else:
                yield from found

    def _grid(self, held: Mapping[str, float]) -> list[Best]:
        """The best two combinations of the inputs that are not held."""
        axes = [axis for axis in self._axes if axis.name not in held]
        evaluator = self._problem.varying({**self._given, **held}, [axis.name for axis in axes])
        cell, points = int(self._goal.cells(evaluator.plan.model.variables)[0]), grid_points(axes)
        rows = evaluator.solve(points)
        self._reason = self._reason or next(iter(rows.reasons.values()), None)

        def ranked() -> list[int]:
            solved = np.flatnonzero(rows.is_solved)
            return list(solved[np.argsort(self._goal.directive.sign * rows.values[cell, solved], kind="stable")][:2])

        # The branch that was followed may not be the root that the sheet gives at the winner.
        for row in ranked()[: evaluator.needs_starts]:
            if not evaluator.agree(evaluator.search(points[:, row]).values, rows.values[:, row]):
                for other in range(len(rows)):
                    rows.record(other, evaluator.search(points[:, other]))
        costs = self._goal.directive.sign * rows.values[cell]
        return [
            Best({**held, **dict(zip(evaluator.names, points[:, row].tolist(), strict=True))}, float(costs[row]), [])
            for row in ranked()
        ]

    def _nowhere(self) -> Best:
        assert self._reason is not None
        raise WorksheetError([replace(self._reason, text=f"no solution was found at any step: {self._reason.text}")])
