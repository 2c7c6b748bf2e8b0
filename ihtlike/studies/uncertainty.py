"""First-order propagation of the inputs' standard uncertainties, which are taken as independent."""

from collections.abc import Mapping

import numpy as np

from ihtlike.engine.problem import Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Uncertain
from ihtlike.messages import fail, number
from ihtlike.system.namespaces import Line


class Uncertainty(Wrapper):
    """Adds to a problem's rows how far each uncertain input moves each value."""

    def check(self, given: Mapping[str, float]) -> Typical:
        typical = self.inner.check(given)
        self._governing(typical.given)
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        rows = self.inner.solve(given)
        swept = dict(zip(rows.varied, rows.points, strict=False))
        governing, system = self._governing(rows.given), self.study.compiled.system
        stated = {at: at.values_over(at.directive.size, system, rows.given, swept) for at in set(governing.values())}
        sizes = {}
        for name, setting in governing.items():
            scale = rows.values[rows.variables.cell(name)] / 100 if setting.directive.percent else np.ones(len(rows))
            sizes[name] = np.abs(stated[setting] * scale)
        if sizes:
            rows.spreads |= self.inner.spreads(rows, sizes)
        return rows

    def _governing(self, given: Mapping[str, float]) -> dict[str, Setting[Uncertain]]:
        """The uncertain inputs, each with the directive that gives its size."""
        study, built, measured = self.study, self.study.compiled.built(given), self.inner.measured(given)
        model = built.model
        governing: dict[str, Setting[Uncertain]] = {}
        for setting, cells in study.settings.by_precedence(Uncertain, model.variables):
            names = list(map(model.variables.name, np.intersect1d(cells, model.inputs.variables).tolist()))
            if measured:
                # The fit has weighed its measurements, and has checked the rest.
                names = [name for name in names if name not in (*measured, *study.adjusted)]
            elif not names and not _is_a_copy(setting):
                text = f"{setting.target} is not an input, so its uncertainty is a result"
                advice = "give the uncertainties of the inputs that it is worked out from"
                fail("directive", text, setting.span(), help=advice, names=[setting.target])
            if chosen := {*study.choices(), *study.adjusted}.intersection(names):
                how = "optimised over" if min(chosen) in study.choices() else "adjusted"
                advice = f"remove this line; or to hold {min(chosen)}, take it out of the line that varies it"
                text = f"{min(chosen)} is {how}, so its uncertainty is a result"
                fail("directive", text, setting.span(), help=advice, names=chosen)
            if counts := [name for name in names if name in model.structural]:
                text = f"{counts[0]} sets the size of a loop, so it cannot be varied smoothly"
                advice = f"give the loop a number of its own, or compare values with `//@ explore {counts[0]} = ...`"
                fail("directive", text, setting.span(), help=advice, names=counts[:1])
            if (size := setting.value(setting.directive.size, study.early(given))) < 0:
                fail("directive", f"an uncertainty cannot be negative, as {number(size)} is", setting.span())
            governing |= dict.fromkeys(names, setting)
        # An input that a case leaves alone is the sheet's, and no second source of doubt.
        followers = {copy for name in governing for copy in built.followers(name)}
        return {name: setting for name, setting in governing.items() if name not in followers}


def _is_a_copy(setting: Setting[Uncertain]) -> bool:
    """Whether it is a component's, in a case. It counts there only if the case gives the input a value of its own."""
    return isinstance(setting.form, Line) and setting.form.namespace.case not in ("", setting.form.namespace.path)
