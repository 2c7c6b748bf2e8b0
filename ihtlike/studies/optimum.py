"""The least or greatest value of a variable over bounded inputs.

The whole box is sampled, and the best separate samples are polished with exact sensitivities. The answer must then
beat its own neighbourhood at every scale.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.counting import too_few
from ihtlike.diagnosis.places import names_of
from ihtlike.messages import Message, WorksheetError, fail, listing, number, warning
from ihtlike.studies.landscape import Landscape
from ihtlike.studies.polishing import RADII, polish, ring
from ihtlike.studies.sensitivity import dependents
from ihtlike.studies.study import Study

_SAMPLES, _SEARCHED_SAMPLES = 2048, 64
_MOST_POLISHED = 8


@dataclass
class Optimum:
    inputs: dict[str, float]
    messages: list[Message]


class Optimiser:
    """Raises WorksheetError, when made, if the directive makes no sense for the sheet."""

    def __init__(self, study: Study, given: Mapping[str, float]) -> None:
        assert study.goal is not None
        self.goal, self.choices = study.goal, study.choices()
        self.names, given = list(self.choices), study.with_choices(given)
        self.low, self.high = np.array(list(study.choice_bounds(given).values())).T
        self.tracker = study.tracker(given, self.names)
        plan = self.tracker.plan
        bounds = study.settings.hints(plan, study.early(given), for_given=True)
        cells = np.array([plan.model.variables.cell(name) for name in self.names], dtype=int)
        self.low, self.high = np.maximum(self.low, bounds.lower[cells]), np.minimum(self.high, bounds.upper[cells])
        self.objective = self.goal.input_name()
        self._cell = int(self.goal.cells(self.tracker.plan.model.variables)[0])
        self._sign = self.goal.directive.sign
        self._check()

    def _check(self) -> None:
        plan, goal = self.tracker.plan, self.goal
        if self._cell >= plan.model.variables.visible or self.objective in plan.model.variables.arrays:
            fail("directive", f"{self.objective} is an array", goal.span(), help="name one element, or a sum()")
        if self._cell in plan.undetermined:
            raise WorksheetError(too_few(plan))
        for name, low, high in zip(self.names, self.low, self.high, strict=True):
            span = goal.form.span(self.choices[name].target)
            cell = plan.model.variables.cell(name)
            if not low < high:
                fail("directive", f"the lower bound, {number(low)}, must be below the upper, {number(high)}", span)
            if name in plan.model.structural:
                text = f"{name} sets the size of a loop, so it cannot be varied smoothly"
                fail("directive", text, span, help=f"compare its values with `//@ explore {name} = ...`", names=[name])
            if (
                len(plan.extra)
                and cell in plan.upstream(plan.extra)
                and plan.incidence[plan.over_equations][:, [cell]].nnz
            ):
                if not self.tracker.search(self.low + 0.37 * (self.high - self.low)).reason:
                    continue
                text = f"{name} is not free to vary, since the equations already give it"
                fail("directive", text, span, help="remove an equation or an input that fixes it", names=[name])
            if not dependents(plan, np.array([cell]))[self._cell]:
                fail("directive", f"{self.objective} does not depend on {name}", span, names=[self.objective, name])

    def solve(self) -> Optimum:
        """Raises WorksheetError if there is no optimum."""
        size = max(16, min(_SAMPLES if len(self.names) > 1 else _SAMPLES // 2, 8 * self.tracker.batch))
        land = Landscape(self.tracker, self.low, self.high, self._cell, self._sign)
        best, *equals = self._best(land, size)
        messages = []
        if not land.is_what_a_search_gives(best):
            # Newton has led to a root that the sheet would not give. Search at every point instead.
            height, where = land.height(best), self._where(land, best)
            land = Landscape(self.tracker, self.low, self.high, self._cell, self._sign, always_searches=True)
            best, *equals = self._best(land, min(size, _SEARCHED_SAMPLES))
            if height < land.height(best) - 1e-7 * abs(height):
                text = (
                    f"with another root of the equations, {self.objective} is {number(self._sign * height)} at {where}"
                )
                advice = "if that root is the one meant, choose it with `//@ bounds`"
                messages.append(warning("other-root", text, self.goal.span(), help=advice, names=[self.objective]))
        messages += self._judge(land, best, equals)
        return Optimum(dict(zip(self.names, land.inputs(best[None])[:, 0].tolist(), strict=True)), messages)

    def _best(self, land: Landscape, size: int) -> list[Floats]:
        """The best point, and then any others that are as good."""
        progress.report("sampling the bounds")
        samples, heights = land.survey(size)
        if not np.isfinite(heights).any():
            assert land.reason is not None
            text = f"no solution was found anywhere within the bounds: {land.reason.text}"
            raise WorksheetError([replace(land.reason, text=text)])
        starts = _hollows(samples, heights)[: 3 if land.always_searches or self.tracker.is_heavy else _MOST_POLISHED]
        spread = float(np.median(heights[np.isfinite(heights)]) - heights.min()) or abs(heights.min()) or 1.0
        ends = []
        for done, start in enumerate(starts.tolist()):
            progress.report("closing in on the optimum", done / len(starts))
            ends.append(polish(land, samples[start], spread))
        reached = np.array([land.height(end) for end in ends])
        lowest = reached.min() + 1e-13 * (abs(reached.min()) + spread)
        best, *others = (end for end, height in zip(ends, reached, strict=True) if height <= lowest)
        return [best, *(end for end in others if np.abs(end - best).max() > 1e-2)]

    def _where(self, land: Landscape, point: Floats) -> str:
        inputs = land.inputs(point[None])[:, 0]
        return ", ".join(f"{name} = {number(value, 6)}" for name, value in zip(self.names, inputs, strict=True))

    def _judge(self, land: Landscape, best: Floats, equals: list[Floats]) -> list[Message]:
        height, around = land.height(best), land.heights(ring(best)).reshape(len(RADII), -1)
        inputs, where = land.inputs(best[None])[:, 0], self._where(land, best)
        extreme, span = "minimum" if self._sign > 0 else "maximum", self.goal.span()
        # Towards a smooth optimum, a corner or a step, each thousandfold approach gains less than the one before.
        is_apart = (ring(best) != best).any(axis=1).reshape(around.shape)
        far, middle, near = np.where(is_apart, around, np.inf).min(axis=1)[[1, 3, 4]]
        gains = far - middle, middle - near, near - height
        if gains[0] > 0 and gains[1] > max(0.5 * gains[0], 1e-6 * abs(near)) and gains[2] > 0.3 * gains[1]:
            text = f"{self.objective} has no {extreme}: it runs off to infinity near {where}"
            fail("no-optimum", text, span, help="narrow the bounds to leave that point out", names=[self.objective])
        if np.abs(around - height).max() <= 1e-13 * abs(height):
            text = f"{self.objective} is level around {where}, so this {extreme} is one of many"
            return [warning("level-optimum", text, span, names=self.names)]
        messages = []
        if equals:
            text = f"{self.objective} has the same {extreme} at {self._where(land, equals[0])}"
            messages.append(warning("level-optimum", text, span, help="narrow the bounds to choose", names=self.names))
        if held := [at for at in range(len(best)) if best[at] in (0.0, 1.0)]:
            bounds = [
                f"{self.names[at]} = {number(inputs[at], 6)} is its {'upper' if best[at] else 'lower'} bound"
                for at in held
            ]
            text = f"the {extreme} of {self.objective} lies on a bound: {listing(bounds)}"
            advice = "a better value may lie beyond it"
            messages.append(warning("on-bound", text, span, help=advice, names=[self.names[at] for at in held]))
        if np.isinf(around[-2]).any():
            place = f"the {extreme} of {self.objective} lies at {where}"
            if limited := names_of(self.tracker.plan.model, land.at_their_bounds(best)):
                text = f"{place}, where `bounds` holds {listing(limited)} back"
                messages.append(warning("on-bound", text, span, names=limited))
            else:
                text = f"{place}, on the edge of where the equations have a solution"
                advice = "along an edge the inputs may be rough; `//@ bounds` on a result states a limit exactly"
                messages.append(warning("on-edge", text, span, help=advice * (len(best) > 1), names=self.names))
        return messages


def _hollows(samples: Floats, heights: Floats) -> Ints:
    """The samples that are no higher than their nearest neighbours, lowest first."""
    from scipy.spatial import KDTree

    if samples.shape[1] == 1:
        order = np.argsort(samples[:, 0])
        padded = np.pad(heights[order], 1, constant_values=np.inf)
        found = order[(padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:])]
    else:
        neighbours = KDTree(samples).query(samples, min(len(samples), 4 * samples.shape[1] + 1))[1]
        found = np.flatnonzero(np.isfinite(heights) & (heights <= heights[neighbours].min(axis=1)))
    lowest: Ints = found[np.argsort(heights[found], kind="stable")]
    return lowest
