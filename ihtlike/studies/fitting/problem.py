"""A fit as a problem: the one that it wraps, solved at each row of the data with the best inputs."""

from collections.abc import Collection, Mapping

from ihtlike.arrays import Floats
from ihtlike.engine.axes import Axis
from ihtlike.engine.checks import check_adjusted
from ihtlike.engine.problem import Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.language.directives import Fit
from ihtlike.studies.fitting.fitter import Fitter


class Fitting(Wrapper):
    def check(self, given: Mapping[str, float]) -> Typical:
        study, plan = self.study, self.inner.check(given).plan
        check_adjusted(study, study.settings.winning(Fit), study.compiled.built(given), plan)
        fitter = Fitter(self.inner, given)
        return Typical(fitter.given, fitter.plan)

    def axes(self, given: Mapping[str, float]) -> list[Axis]:
        return [Fitter(self.inner, given).axis]

    def solve(self, given: Mapping[str, float]) -> Rows:
        return Fitter(self.inner, given).solve()

    def values_like(self, rows: Rows, given: Mapping[str, float]) -> Floats:
        return Fitter(self.inner, given).values_near(rows.values)

    def measured(self, given: Mapping[str, float]) -> Collection[str]:
        data = Fitter(self.inner, given).data
        return [*data.inputs, *data.measured]
