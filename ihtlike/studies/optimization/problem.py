"""An optimum as a problem: the one that it wraps, solved at the best inputs."""

from collections.abc import Mapping

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.problem import Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.messages import WorksheetError, fail
from ihtlike.studies.optimization.optimizer import Optimizer
from ihtlike.studies.optimization.steps import SteppedOptimizer


class Optimum(Wrapper):
    def check(self, given: Mapping[str, float]) -> Typical:
        study, typical = self.study, self.inner.check(given)
        assert study.goal is not None
        if both := study.choices().keys() & study.swept:
            fail("directive", f"{min(both)} cannot be both explored and optimised over", study.goal.span())
        self._optimizer(given)
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        best = self._optimizer(given).solve()
        rows = self.inner.solve({**given, **best.inputs})
        rows.note(len(rows) - 1, *best.messages)
        return rows

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        """The optimum moves too, so it is sought again. A small move takes no input to another step."""
        chosen = {name: rows.given[name] for name in self.study.stepped_choices()}
        try:
            if chosen.keys() < self.study.choices().keys():
                chosen = Optimizer(self.inner, given, chosen).solve().inputs
        except WorksheetError:
            return np.full_like(rows.values, np.nan)
        return self.inner.values_like(rows, {**given, **chosen})

    def _optimizer(self, given: Mapping[str, float]) -> Optimizer | SteppedOptimizer:
        return SteppedOptimizer(self.inner, given) if self.study.stepped_choices() else Optimizer(self.inner, given, {})
