"""The least or greatest value of a variable over bounded inputs.

The whole box is sampled, and the best samples start a local optimiser. The answer must then beat its own neighbourhood
at every scale.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats
from ihtlike.diagnosis.counting import too_few
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.problem import Problem
from ihtlike.messages import Message, Span, WorksheetError, fail, listing, warning
from ihtlike.numerics.tolerances import ROUNDING
from ihtlike.studies.optimization.objective import SAME_VALUE, Box, Objective
from ihtlike.studies.optimization.refinement import RADII, neighbours, refine
from ihtlike.studies.optimization.sampling import local_minima, sample

_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_SEARCHED_SAMPLES = 16, 2048, 64
# Local optimisations: in all, and where each point is slow.
_MOST_REFINED, _MOST_REFINED_SLOWLY = 8, 3
# Optima that are further apart than this share of the box are different ones.
_APART = 1e-2
# A share of the box that no sheet is likely to single out.
_ARBITRARY_SHARE = 0.37
# A gain of less than this, relative to the objective, is no sign of a pole.
_SLIGHT_GAIN = 1e-6


@dataclass(frozen=True)
class Best:
    """The best inputs, the objective there times its sign, and the warnings about it."""

    inputs: dict[str, float]
    cost: float
    messages: list[Message]


class Optimizer:
    """The optimum over the choices that are not `held`. Raises WorksheetError, when made, if it makes no sense."""

    def __init__(self, problem: Problem, given: Mapping[str, float], held: Mapping[str, float]) -> None:
        study, self._held = problem.study, held
        self._reading = study.compiled.sheet.reading
        assert study.goal is not None
        self.goal, self.choices = study.goal, study.choices()
        self.names, given = [name for name in self.choices if name not in held], {**study.with_choices(given), **held}
        self.evaluator = problem.varying(given, self.names)
        plan, inputs = self.evaluator.plan, self.evaluator.inputs
        ranges = study.choice_bounds(given)
        low, high = np.array([ranges[name] for name in self.names]).reshape(-1, 2).T
        bounds = study.settings.hints(plan, study.early(given), for_given=True)
        self.box = Box(np.maximum(low, bounds.lower[inputs]), np.minimum(high, bounds.upper[inputs]))
        self.objective = self.goal.input_name()
        self._cell, self._sign = int(self.goal.cells(plan.model.variables)[0]), self.goal.directive.sign
        self._check()

    def solve(self) -> Best:
        """Raises WorksheetError if there is no optimum."""
        most = _MOST_SAMPLES if len(self.names) > 1 else _MOST_SAMPLES // 2
        count = max(_FEWEST_SAMPLES, min(most, 8 * self.evaluator.batch))
        objective = Objective(self.evaluator, self.box, self._cell, self._sign)
        best, *equals = self._best(objective, count)
        messages = []
        if not objective.is_what_a_search_gives(best):
            # Newton has led to a root that the sheet would not give. Search at every point instead.
            cost, where = objective.cost(best), self._where(best)
            objective = Objective(self.evaluator, self.box, self._cell, self._sign, always_searches=True)
            best, *equals = self._best(objective, min(count, _MOST_SEARCHED_SAMPLES))
            if cost < objective.cost(best) - SAME_VALUE * abs(cost):
                reached = self._reading(self.objective, self._sign * cost)
                text = f"with another root of the equations, {self.objective} is {reached} at {where}"
                advice = "if that root is the one meant, choose it with `//@ bounds`"
                messages.append(warning("other-root", text, self.goal.span(), help=advice, names=[self.objective]))
        messages += self._judge(objective, best, equals)
        inputs = dict(zip(self.names, self.box.inputs(best[None])[:, 0].tolist(), strict=True))
        return Best({**self._held, **inputs}, objective.cost(best), messages)

    def _check(self) -> None:
        plan, goal = self.evaluator.plan, self.goal
        if self._cell >= plan.model.variables.visible or self.objective in plan.model.variables.arrays:
            fail("directive", f"{self.objective} is an array", goal.span(), help="name one element, or a sum()")
        if self._cell in plan.undetermined:
            raise WorksheetError(too_few(plan))
        for at, (name, cell) in enumerate(zip(self.names, self.evaluator.inputs.tolist(), strict=True)):
            span, low, high = goal.form.span(self.choices[name].target), self.box.low[at, 0], self.box.high[at, 0]
            if not low < high:
                text = (
                    f"the lower bound, {self._reading(name, low)}, must be below the upper, {self._reading(name, high)}"
                )
                fail("directive", text, span)
            if name in plan.model.structural:
                text = f"{name} sets the size of a loop or the branch of an `if`, so it cannot be varied smoothly"
                advice = "add `step 1` to its range, to try each whole number; or choose by if(a < b, x, y)"
                fail("directive", text, span, help=advice, names=[name])
            is_in_extra = len(plan.extra) and cell in plan.upstream(plan.extra)
            if is_in_extra and plan.incidence[plan.over_equations][:, [cell]].nnz:
                somewhere = self.box.inputs(np.full((1, len(self.names)), _ARBITRARY_SHARE))[:, 0]
                if self.evaluator.search(somewhere).reason:
                    text = f"{name} is not free to vary, since the equations already give it"
                    fail("directive", text, span, help="remove an equation or an input that fixes it", names=[name])
            else:
                self.check_effect(name, span)

    def check_effect(self, name: str, span: Span) -> None:
        """An input must move the objective, or else a result that has bounds."""
        hints, cells = self.evaluator.hints, self.evaluator.plan.model.variables.matching(name)
        is_moved = self.evaluator.dependents(cells)
        is_limited = np.isfinite(hints.lower) | np.isfinite(hints.upper)
        if not is_moved[self._cell] and not (is_moved & is_limited).any():
            fail("directive", f"{self.objective} does not depend on {name}", span, names=[self.objective, name])

    def _best(self, objective: Objective, count: int) -> list[Floats]:
        """The best point, and then any others that are as good."""
        progress.report("sampling the bounds")
        samples, costs = sample(objective, count)
        if not np.isfinite(costs).any():
            assert objective.reason is not None
            text = f"no solution was found anywhere within the bounds: {objective.reason.text}"
            raise WorksheetError([replace(objective.reason, text=text)])
        is_slow = objective.always_searches or self.evaluator.batch == 1
        starts = local_minima(samples, costs)[: _MOST_REFINED_SLOWLY if is_slow else _MOST_REFINED]
        spread = float(np.median(costs[np.isfinite(costs)]) - costs.min()) or abs(costs.min()) or 1.0
        ends = []
        for done, start in enumerate(starts.tolist()):
            progress.report("closing in on the optimum", done / len(starts))
            ends.append(refine(objective, samples[start], spread))
        reached = np.array([objective.cost(end) for end in ends])
        lowest = reached.min() + ROUNDING * (abs(reached.min()) + spread)
        best, *others = (end for end, cost in zip(ends, reached, strict=True) if cost <= lowest)
        return [best, *(end for end in others if np.abs(end - best).max() > _APART)]

    def _where(self, point: Floats) -> str:
        inputs = self.box.inputs(point[None])[:, 0]
        return ", ".join(
            f"{name} = {self._reading(name, value, 6)}" for name, value in zip(self.names, inputs, strict=True)
        )

    def _judge(self, objective: Objective, best: Floats, equals: list[Floats]) -> list[Message]:
        cost, around = objective.cost(best), objective.costs(neighbours(best)).reshape(len(RADII), -1)
        inputs, where = self.box.inputs(best[None])[:, 0], self._where(best)
        extreme, span = "minimum" if self._sign > 0 else "maximum", self.goal.span()
        if _is_at_pole(best, cost, around):
            text = f"{self.objective} has no {extreme}: it runs off to infinity near {where}"
            fail("no-optimum", text, span, help="narrow the bounds to leave that point out", names=[self.objective])
        if np.abs(around - cost).max() <= ROUNDING * abs(cost):
            text = f"{self.objective} is level around {where}, so this {extreme} is one of many"
            return [warning("level-optimum", text, span, names=self.names)]
        messages = []
        if equals:
            text = f"{self.objective} has the same {extreme} at {self._where(equals[0])}"
            messages.append(warning("level-optimum", text, span, help="narrow the bounds to choose", names=self.names))
        if held := [at for at in range(len(best)) if best[at] in (0.0, 1.0)]:
            bounds = [
                f"{self.names[at]} = {self._reading(self.names[at], inputs[at], 6)} "
                f"is its {'upper' if best[at] else 'lower'} bound"
                for at in held
            ]
            text = f"the {extreme} of {self.objective} lies on a bound: {listing(bounds)}"
            advice = "a better value may lie beyond it"
            messages.append(warning("on-bound", text, span, help=advice, names=[self.names[at] for at in held]))
        if np.isinf(around[-2]).any():
            place = f"the {extreme} of {self.objective} lies at {where}"
            if limited := names_of(self.evaluator.plan.model, objective.active_constraints(best)):
                text = f"{place}, where `bounds` holds {listing(limited)} back"
                messages.append(warning("on-bound", text, span, names=limited))
            else:
                text = f"{place}, on the edge of where the equations have a solution"
                advice = "along an edge the inputs may be rough; `//@ bounds` on a result states a limit exactly"
                messages.append(warning("on-edge", text, span, help=advice if len(best) > 1 else "", names=self.names))
        return messages


def _is_at_pole(best: Floats, cost: float, around: Floats) -> bool:
    """Towards a smooth optimum, a corner or a step, each thousandfold approach gains far less than the one before."""
    is_apart = (neighbours(best) != best).any(axis=1).reshape(around.shape)
    far, middle, near = np.where(is_apart, around, np.inf).min(axis=1)[[1, 3, 4]]
    first, second, third = far - middle, middle - near, near - cost
    return bool(first > 0 and second > max(first / 2, _SLIGHT_GAIN * abs(near)) and third > 0.3 * second)
