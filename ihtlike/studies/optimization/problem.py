"""An optimum as a problem: the one that it wraps, solved at the best inputs."""

from collections.abc import Mapping

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.problem import Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.messages import WorksheetError, fail
from ihtlike.studies.optimization.optimizer import Optimizer


class Optimum(Wrapper):
    def check(self, given: Mapping[str, float]) -> Typical:
        study, typical = self.study, self.inner.check(given)
        assert study.goal is not None
        if both := study.choices().keys() & study.swept:
            fail("directive", f"{min(both)} cannot be both explored and optimised over", study.goal.span())
        Optimizer(self.inner, given)
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        chosen, notes = Optimizer(self.inner, given).solve()
        rows = self.inner.solve({**given, **chosen})
        rows.note(len(rows) - 1, *notes)
        return rows

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        """The optimum moves too, so it is sought again."""
        try:
            chosen = Optimizer(self.inner, given).solve()[0]
        except WorksheetError:
            return np.full_like(rows.values, np.nan)
        return self.inner.values_like(rows, {**given, **chosen})
