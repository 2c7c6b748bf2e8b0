"""The states' values at the start of the range."""

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.diagnosis.outcome import diagnose
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.compiled import Built
from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import BOTH_ENDS, Initial
from ihtlike.messages import Message, WorksheetError, fail, listing, warning
from ihtlike.model.early import EarlyValues
from ihtlike.solver.backtracking import solve
from ihtlike.studies.transient.conditions import Conditions
from ihtlike.studies.transient.dynamics import Dynamics
from ihtlike.system.expressions import Variable
from ihtlike.system.names import array_of, index_texts, subscript
from ihtlike.system.namespaces import Line


class InitialValues:
    """A value may also be given for a variable that fixes a state, as T fixes E in `E = m*c*T`."""

    def __init__(self, built: Built, dynamics: Dynamics, study: Study, conditions: Conditions, held: Ints) -> None:
        """`built` has the initial conditions that are equations among its own. Events set the `held` variables."""
        self.built, self.dynamics, self.study, self.settings = built, dynamics, study, study.settings
        self._check_once_each()
        self._named = conditions.stated
        named = np.unique(np.concatenate([np.empty(0, dtype=int), *(cells for _, cells in self._named)]))
        missing = np.setdiff1d(dynamics.states, named)
        stand_ins = self._stand_ins(np.setdiff1d(named[~dynamics.plan.is_given[named]], held), missing)
        self._supplied = np.concatenate([np.intersect1d(dynamics.states, named), stand_ins])
        is_solved_for = len(stand_ins) or conditions.initial
        self._plan = built.plan(np.append(self._supplied, dynamics.time)) if is_solved_for else None
        if (lacking := np.intersect1d(missing, self._plan.undetermined) if self._plan else missing).size:
            self._fail_missing(lacking)
        self._held, used = held, np.append(self._supplied, held)
        self.messages = [self._idle(setting) for setting, at in self._named if not np.isin(at, used).any()]

    def states(self, early: EarlyValues, start: float) -> Floats:
        """Raises WorksheetError if they have to be solved for, and that fails."""
        cells = self.built.cells(early.given)
        cells[self._supplied], cells[self.dynamics.time] = self._values(early, start)[self._supplied], start
        if self._plan:
            hints = self.study.hints(self._plan, early)
            outcome = solve(self._plan, hints, cells)
            cells = outcome.cells
            if len(outcome.conflicts) or np.isnan(cells[self.dynamics.states]).any():
                raise WorksheetError(diagnose(outcome, hints))
        return cells[self.dynamics.states]

    def held(self, early: EarlyValues, start: float) -> Floats:
        """NaN for those that have no initial value."""
        return self._values(early, start)[self._held]

    def _values(self, early: EarlyValues, start: float) -> Floats:
        values = np.full(self.built.model.variables.count, np.nan)
        for setting, targets in self._named:
            values[targets] = self._stated(setting, targets, early, start)
        return values

    def _stated(
        self, setting: Setting[Initial], targets: Ints, early: EarlyValues, start: float
    ) -> Floats | float | None:
        """A value that follows from the inputs, or that of a variable or array which does not depend on the states."""
        node, plan = setting.directive.value, self.dynamics.plan
        variables = plan.model.variables
        try:
            return setting.finite_values(node, early, setting.indices_at(variables, targets))
        except WorksheetError:
            source = early.system.expression(setting.form, node)
            if (
                not isinstance(source, Variable)
                or source.children
                or not len(sources := variables.matching(source.name))
            ):
                raise
        if source.name in variables.arrays:
            found = [
                variables.cell(source.name + subscript(index_texts(variables.name(at)))) for at in targets.tolist()
            ]
            if None in found:
                text = f"{source.name} is an array, but has no element for {variables.name(targets[found.index(None)])}"
                fail("initial", text, setting.form.span(node), names=[source.name])
            sources = np.array(found)
        cells, hints = self.study.compiled.built(early.given).cells(early.given), self.study.hints(plan, early)
        cells[self.dynamics.time] = start
        outcome = solve(plan, hints, cells)
        if np.isnan(outcome.cells[sources]).any():
            raise WorksheetError(diagnose(outcome, hints))
        return outcome.cells[sources]

    def _stand_ins(self, candidates: Ints, missing: Ints) -> Ints:
        """Of more than are needed, those that share an equation with a state: not an array's boundary nodes, say."""
        plan = self.dynamics.plan
        if len(candidates) <= len(missing):
            return candidates
        is_missing = np.zeros(len(plan.is_given))
        is_missing[missing] = 1.0
        return np.intersect1d(candidates, plan.variables_in(np.flatnonzero(plan.incidence @ is_missing)))

    def _check_once_each(self) -> None:
        """A flag may replace the sheet's, as a case's may, and the sheet's may replace a component's."""
        seen: dict[tuple[str, int | None], Setting[Initial]] = {}
        for setting in self.settings.every(Initial):
            level = setting.form.level if isinstance(setting.form, Line) and not setting.is_flag else None
            if (first := seen.setdefault((setting.target, level), setting)) is not setting:
                text = f"{setting.target} has two initial values"
                fail("initial", text, setting.span(), first.span(), help=BOTH_ENDS, names=[setting.target])

    def _fail_missing(self, lacking: Ints) -> None:
        dynamics = self.dynamics
        names = names_of(self.built.model, lacking)
        example = names[0] if len(lacking) == 1 else array_of(names[0])
        advice = [f"add `//@ initial {example} = ...`", *[BOTH_ENDS] * (len(dynamics.states) > 1)]
        span = dynamics.span(int(np.argmax(dynamics.states == lacking[0])))
        text = f"no initial value is given for {listing(names, len(lacking))}"
        raise WorksheetError([Message("error", "missing-initial", text, (span,), tuple(names), tuple(advice))])

    def _idle(self, setting: Setting[Initial]) -> Message:
        text = f"{setting.target} has no Der(), so this initial value is not used"
        advice = "it follows from the equations at every row; to choose among roots, use `//@ guess`"
        return warning("unused-initial", text, setting.span(), help=advice, names=[setting.target])
