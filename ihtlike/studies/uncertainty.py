"""First-order propagation of the inputs' standard uncertainties, which are taken as independent."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats, Ints
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.point_solver import PointSolver
from ihtlike.engine.request import Study
from ihtlike.engine.rows import Rows
from ihtlike.engine.sensitivity import Linearisation, central_difference, dependents
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Uncertain
from ihtlike.messages import Message, WorksheetError, fail, listing, number, warning
from ihtlike.solver.plan import Plan
from ihtlike.studies.evaluation import evaluator
from ihtlike.studies.optimization.optimizer import at_optimum

# The share of an uncertainty over which the equations must be straight for first order to mean anything.
_PROBE = 1e-4
# They are not, if the slopes leave more than this share of the change unexplained, or than rounding could.
_LARGEST_BEND, _ROUNDING = 0.05, 1e3 * EPSILON

# For each uncertain input, how far it moves each variable in each row.
Spreads = dict[str, Floats]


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
            if chosen := {*study.choices(), *study.adjusted}.intersection(map(variables.name, inputs.tolist())):
                how = "optimised over" if study.choices() else "adjusted"
                text = f"{min(chosen)} is {how}, so its uncertainty is a result"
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

    def of_one_solve(self, cells: Floats) -> tuple[Spreads, list[Message]]:
        """From one column of cells. With a warning, if first order is not to be trusted there."""
        if self.study.choices():
            return self.of_optimum(cells[: len(self._is_moved)]), []
        spreads, is_bent = self._by_jacobian(cells, self._sizes(cells, {}))
        return dict(zip(self.names, spreads, strict=True)), [self._doubt(is_bent[:, 0])] if is_bent.any() else []

    def of_rows(self, solver: PointSolver, rows: Rows, swept: Sequence[str]) -> Spreads:
        """The same for the rows of a sweep, which get the warnings."""
        if self.study.choices():
            return self.of_optimum(rows.values)
        solved = np.flatnonzero(rows.is_solved)
        sizes = self._sizes(rows.values, dict(zip(swept, rows.points, strict=True)))
        spreads = np.full((len(sizes), *rows.values.shape), np.nan)
        for batch in solver.batches(len(solved)):
            part = solved[batch]
            cells = solver.cells(rows.points[:, part], rows.values[:, part])
            spreads[:, :, part], is_bent = self._by_jacobian(cells, sizes[:, part])
            for column in np.flatnonzero(is_bent.any(axis=0))[:1].tolist():
                rows.note(int(part[column]), self._doubt(is_bent[:, column]))
        return dict(zip(self.names, spreads, strict=True))

    def of_transient(self, times: Floats, values: Floats) -> Spreads:
        """For the rows at these times, which are as a `TransientEvaluator` takes them."""
        assert self.study.transient is not None
        if self.study.choices():
            return self.of_optimum(values, times)
        names = [*self.names, self.study.transient.input_name()]
        inputs, sizes = values[self.inputs, 0], self._sizes(values[:, :1], {})[:, 0]
        points = np.vstack([np.repeat(inputs[:, None], len(times), axis=1), times])
        changes = dict(zip(self.names, sizes.tolist(), strict=True))
        slopes = evaluator(self.study, self.given, names).sensitivities(points, values, changes)
        return dict(zip(self.names, slopes * sizes[:, None, None], strict=True))

    def of_optimum(self, values: Floats, times: Floats | None = None) -> Spreads:
        """For one column of values, or a transient's at these times. The optimum moves too, so it is sought again."""

        def solve(name: str, value: float) -> Floats:
            try:
                given = at_optimum(self.study, {**self.given, name: value})[0]
            except WorksheetError:
                return np.full_like(values, np.nan)
            if times is not None and self.study.transient:
                return evaluator(self.study, given, [self.study.transient.input_name()]).solve(times[None]).values
            return evaluator(self.study, given, []).solve(np.empty((0, 1))).values

        stated = zip(
            self.names, values[self.inputs, 0].tolist(), self._sizes(values[:, :1], {})[:, 0].tolist(), strict=True
        )
        return {name: size * central_difference(partial(solve, name), at, values, size) for name, at, size in stated}

    def _sizes(self, values: Floats, varied: Mapping[str, Floats]) -> Floats:
        """Each input's uncertainty at each column of the variables' values, where some inputs are varied."""
        stated = {
            setting: setting.values_over(setting.directive.size, self.study.compiled.sheet, self.given, varied)
            for setting in set(self._governing.values())
        }
        sizes = np.empty((len(self.inputs), values.shape[1]))
        for row, (cell, setting) in enumerate(self._governing.items()):
            sizes[row] = stated[setting] * values[cell] / 100 if setting.directive.percent else stated[setting]
        return np.abs(sizes)

    def _by_jacobian(self, cells: Floats, sizes: Floats) -> tuple[Floats, Bools]:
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

    def _doubt(self, is_bent: Bools) -> Message:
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
        is_bent |= ~(left <= _LARGEST_BEND * changes + _ROUNDING * at.magnitude.T)
    return is_bent
