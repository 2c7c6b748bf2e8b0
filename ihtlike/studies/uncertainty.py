"""First-order propagation of the inputs' standard uncertainties, which are taken as independent."""

from collections.abc import Callable, Mapping

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.diagnosis.places import names_of
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message, WorksheetError, fail, listing, number, warning
from ihtlike.solver.plan import Plan
from ihtlike.studies.optimum import Optimiser
from ihtlike.studies.sensitivity import Linearisation, dependents
from ihtlike.studies.settings import Setting
from ihtlike.studies.study import Study

# The share of an uncertainty over which the equations must be straight for first order to mean anything.
_PROBE = 1e-4


class Uncertainty:
    """The uncertain inputs of one model, each with the directive that governs it."""

    def __init__(self, study: Study, plan: Plan, given: Mapping[str, float]) -> None:
        self.study, self.plan, self.given = study, plan, given
        variables = plan.model.variables
        governing: dict[int, Setting[Uncertain]] = {}
        for setting, cells in study.settings.by_precedence(Uncertain, variables):
            inputs = np.intersect1d(cells, plan.model.inputs.variables)
            if not len(inputs):
                text = f"{setting.target} is not an input, so its uncertainty is a result"
                advice = "give the uncertainties of the inputs that it is worked out from"
                fail("directive", text, setting.span(), help=advice, names=[setting.target])
            if chosen := study.choices().keys() & map(variables.name, inputs.tolist()):
                text = f"{min(chosen)} is optimised over, so its uncertainty is a result"
                fail("directive", text, setting.span(), help=f"to hold it, use --set {min(chosen)}=...", names=chosen)
            if counts := [name for name in map(variables.name, inputs.tolist()) if name in plan.model.structural]:
                text = f"{counts[0]} sets the size of a loop, so it cannot be varied smoothly"
                advice = f"give the loop a number of its own, or compare values with `//@ explore {counts[0]} = ...`"
                fail("directive", text, setting.span(), help=advice, names=counts[:1])
            if (size := setting.value(setting.directive.size, study.early(given))) < 0:
                fail("directive", f"an uncertainty cannot be negative, as {number(size)} is", setting.span())
            governing |= dict.fromkeys(inputs.tolist(), setting)
        self._governing = governing
        self.inputs: Ints = np.array(list(governing))
        self.names = [variables.name(cell) for cell in governing]
        self._is_moved = dependents(plan, self.inputs) & ~plan.is_given

    def sizes(self, values: Floats, varied: Mapping[str, Floats]) -> Floats:
        """Each input's uncertainty at each column of the variables' values, where some inputs are varied."""
        sheet = self.study.compiled.sheet
        stated = {
            at: at.values_over(at.directive.size, sheet, self.given, varied) for at in set(self._governing.values())
        }
        sizes = np.empty((len(self.inputs), values.shape[1]))
        for row, (cell, setting) in enumerate(self._governing.items()):
            sizes[row] = stated[setting] * (values[cell] / 100 if setting.directive.percent else np.ones(1))
        return np.abs(sizes)

    def spreads(self, cells: Floats, sizes: Floats) -> tuple[Floats, Bools]:
        """How far each input moves each variable in each column, and which equations bend too sharply to tell."""
        values = cells[: len(self._is_moved)]
        spreads = np.repeat(0.0 * values[None], len(self.inputs), axis=0)
        spreads[np.arange(len(self.inputs)), self.inputs] = sizes
        is_bent = np.zeros(values.shape, dtype=bool)
        unknowns = np.flatnonzero(self._is_moved & np.isfinite(values).all(axis=1))
        if len(unknowns):
            linear = Linearisation(self.plan, unknowns, self.inputs)
            spreads[:, unknowns] = linear.slopes(cells) * sizes[:, None]
            is_bent[unknowns] = _bends(linear, cells, spreads)
        return spreads, is_bent

    def by_differences(self, values: Floats, solve: Callable[[Mapping[str, float]], Floats]) -> dict[str, Floats]:
        """The same for a transient or an optimum, which the Jacobian does not tell. `solve` gives the values anew."""
        spreads = {}
        sizes = self.sizes(values[:, :1], {})[:, 0]
        for name, value, size in zip(self.names, values[self.inputs, 0].tolist(), sizes.tolist(), strict=True):
            step = min(size, max(1e-4 * abs(value), 0.01 * size))
            if step:
                above, below = (solve({**self.given, name: value + side}) for side in (step, -step))
                slopes = np.array([above - values, values - below]) / step
                # At the edge of an input's range there is only the one side.
                spreads[name] = size * np.where(np.isnan(slopes), slopes[::-1], slopes).mean(axis=0)
            else:
                spreads[name] = 0.0 * values
        return spreads

    def of_optimum(self, values: Floats) -> dict[str, Floats]:
        """For one column of values. The optimum itself moves with the inputs, so it is sought again."""

        def solve(given: Mapping[str, float]) -> Floats:
            try:
                chosen = Optimiser(self.study, given).solve().inputs
            except WorksheetError:
                return np.full_like(values, np.nan)
            return self.study.tracker({**given, **chosen}, []).search(np.empty(0)).values[:, None]

        return self.by_differences(values, solve)

    def doubt(self, is_bent: Bools) -> Message:
        cells = np.flatnonzero(is_bent)
        names = names_of(self.plan.model, cells)
        text = f"the uncertainty of {listing(names, len(cells))} is not reliable: this has no steady slope here"
        advice = "first order fails at a corner, a turning point or a jump; explore the input to see its effect"
        span = self.plan.model.span(int(self.plan.equation_of[cells[0]]))
        return warning("not-linear", text, span, help=advice, names=names)


def _bends(linear: Linearisation, cells: Floats, spreads: Floats) -> Bools:
    """For each equation and column, whether a tiny move along the slopes leaves a residual that they cannot explain."""
    at, pattern = linear.evaluate(cells, magnitudes=True), linear.system.pattern
    # Unequal weights, so that no two inputs cancel.
    move = _PROBE * np.tensordot(np.linspace(1, 0.6, len(spreads)), spreads, 1)
    changes = np.zeros(at.residual.T.shape)
    np.add.at(changes, pattern.rows, np.abs(at.entries() * move[linear.system.unknowns[0, pattern.columns]]))
    is_bent = np.zeros(changes.shape, dtype=bool)
    for side in (move, -move):
        moved = cells.copy()
        moved[: len(move)] += side
        left = np.abs(linear.evaluate(moved).residual - at.residual).T
        is_bent |= ~(left <= 0.05 * changes + 1e3 * EPSILON * at.magnitude.T)
    return is_bent
