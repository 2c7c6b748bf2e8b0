"""The conditions at the two ends of a range, the constants that they fix, and the method that those call for."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.request import Study
from ihtlike.engine.sensitivity import dependents
from ihtlike.engine.settings import Setting, fail_no_variable
from ihtlike.language.directives import Directive, Final, Find, Guess, Initial, InitialCondition, Stop, When
from ihtlike.language.parts import Node
from ihtlike.messages import Span, WorksheetError, counted, fail, fail_unfinished, listing
from ihtlike.model.cells import Variables
from ihtlike.solver.plan import Plan
from ihtlike.studies.transient.dynamics import FEEDBACK, Dynamics
from ihtlike.system.equations import EquationSet
from ihtlike.system.expressions import EndValue, Expression, Number, Sum, Variable, variables_in
from ihtlike.system.names import is_internal, split_element
from ihtlike.system.origins import Origin

_MOST_SPANS = 6


@dataclass(frozen=True)
class Condition:
    """Two sides that a directive sets equal, or compares."""

    setting: Setting[Directive]
    left: Expression
    right: Expression
    # The element that it is about, where one directive is about many.
    element: str = ""

    def span(self, label: str = "") -> Span:
        return replace(self.setting.span(), label=label)

    def key(self) -> Hashable:
        return self.setting.form, self.element

    def as_equation(self) -> EquationSet:
        return EquationSet(self._origin, self.left, self.right)

    def as_difference(self, name: str) -> EquationSet:
        """The equation that gives a new variable the left side less the right."""
        origin = self._origin
        return EquationSet(origin, Variable(origin, (), name), Sum(origin, (self.left, self.right), (1, -1)))

    @property
    def _origin(self) -> Origin:
        parts = self.setting.directive.parts
        return replace(self.left.origin, form=self.setting.form, node=Node(parts[0].start, parts[-1].end, ()))


class Conditions:
    """Raises WorksheetError, when made, if there are too many or too few.

    `stated` are the initial values that follow from the inputs, each with its variables. `initial` and `final` are the
    other conditions. `found` are the names that `find` sets free.
    """

    def __init__(self, study: Study, dynamics: Dynamics, given: Mapping[str, float]) -> None:
        settings, variables = study.settings, dynamics.plan.model.variables
        self._study, self._dynamics, self._given = study, dynamics, given
        self.found = study.found
        self.stops = settings.winning(Stop)
        self.final = [self._stated_by(at) for at in settings.winning(Final)]
        self.initial = [self._stated_by(at) for at in settings.winning(InitialCondition)]
        self.stated: list[tuple[Setting[Initial], Ints]] = []
        named = settings.by_precedence(Initial, variables)
        for at, (setting, cells) in enumerate(named):
            if self._is_stated(setting):
                self.stated.append((setting, cells))
            else:
                self.initial += self._for_each(setting, np.setdiff1d(cells, _cells_in(named[at + 1 :])))
        if self.stops and self.final:
            text = "`stop` does not go with `final`, because the far end must be known"
            advice = "to find where something happens, end the range at a variable and `find` that"
            fail("directive", text, self.stops[0].span(), self.final[0].span(), help=advice)
        if self.is_by_collocation and (events := settings.winning(When)):
            text = "`when` needs every state to have its initial value, and at most one constant to `find`"
            fail("directive", text, events[0].span(), help="to change something at a known place, use if()")
        if self.final or self.found:
            self._check_count()

    @property
    def is_by_shooting(self) -> bool:
        """Whether every state has its start, so that one constant can be adjusted from run to run."""
        return len(self.found) == len(self.final) == 1

    @property
    def is_by_collocation(self) -> bool:
        return bool(self.final or self.found) and not self.is_by_shooting

    @cached_property
    def at_the_start(self) -> list[Condition]:
        """Every initial condition, with one for each variable that has a stated value."""
        conditions = list(self.initial)
        for at, (setting, cells) in enumerate(self.stated):
            conditions += self._for_each(setting, np.setdiff1d(cells, _cells_in(self.stated[at + 1 :])))
        return conditions

    def _is_stated(self, setting: Setting[Initial]) -> bool:
        """Whether its value follows from the inputs, or is a variable that does not depend on the states."""
        node, plan, early = setting.directive.value, self._dynamics.plan, self._study.early(self._given)
        variables, value = plan.model.variables, early.system.expression(setting.form, node)
        if type(value) is Variable and not value.children and len(sources := variables.matching(value.name)):
            return not dependents(plan, self._dynamics.states)[sources].any()
        try:
            setting.finite_values(node, early, setting.indices_at(variables, setting.cells(variables)))
        except WorksheetError as problem:
            names = set(problem.messages[0].names) - {"pi"}
            if not names or not all(len(plan.model.variables.matching(name)) for name in names):
                raise
            return False
        return True

    def _for_each(self, setting: Setting[Initial], cells: Ints) -> Iterator[Condition]:
        """Of an array or a pattern, only the states count."""
        variables = self._dynamics.plan.model.variables
        if variables.cell(setting.target) is None:
            cells = np.intersect1d(cells, self._dynamics.states)
        return for_each(self._study, setting, cells, variables)

    def _stated_by(self, setting: Setting[Final | InitialCondition]) -> Condition:
        system, sides = self._study.compiled.system, setting.directive.condition.children
        left, right = (system.expression(setting.form, side) for side in sides)
        return Condition(setting, left, right)

    def _check_count(self) -> None:
        dynamics = self._dynamics
        count, needed = len(self.at_the_start) + len(self.final), len(dynamics.states) + len(self.found)
        if count == needed:
            return
        states = listing(names_of(dynamics.plan.model, dynamics.states), len(dynamics.states))
        needs = f"one for each of {states}" + (f", and one to find {listing(self.found)}" if self.found else "")
        text = (
            f"there {'is' if count == 1 else 'are'} {counted(count, 'condition')}, and there must be {needed}: {needs}"
        )
        settings = dict.fromkeys(at.setting for at in (*self.final, *self.at_the_start))
        spans = [setting.span() for setting in (*settings, *self._study.settings.winning(Find))][:_MOST_SPANS]
        if count > needed:
            fail("conditions", text, *spans, help="remove a condition, or set a constant free with `//@ find`")
        fail_unfinished("conditions", text, *spans, help="add a condition with `//@ initial` or `//@ final`")


def for_each(study: Study, setting: Setting[Initial | Guess], cells: Ints, variables: Variables) -> Iterator[Condition]:
    """That each of these variables, which its target names, has its value. Whole arrays are paired by index."""
    system, columns = study.compiled.system, setting.indices_at(variables, cells)
    origin = system.origin(setting.form, setting.directive.target)
    for at, cell in enumerate(cells.tolist()):
        name, numbers = split_element(variables.name(cell))
        indices = tuple(Number(origin, (), float(number)) for number in numbers)
        bound = {index: Number(origin, (), float(column[at])) for index, column in columns.items()}
        right = system.expression(setting.form, setting.directive.value, bound)
        if type(right) is Variable and len(right.children) < system.ranks.get(right.name, 0):
            right = replace(right, children=indices)
        yield Condition(setting, Variable(origin, indices, name), right, variables.name(cell))


def check_determined(
    study: Study, given: Mapping[str, float], conditions: Sequence[Condition], cells: Sequence[int], plan: Plan
) -> None:
    """The plan must give the cell that holds the difference of each condition."""
    for condition in (at for at, cell in zip(conditions, cells, strict=False) if cell in plan.undetermined):
        undetermined = [plan.model.variables.name(at) for at in plan.undetermined.tolist()]
        variables = study.compiled.built(given).model.variables
        for variable in variables_in(condition.left, condition.right):
            if (
                variable.name in undetermined
                and variables.cell(variable.name) is None
                and not is_internal(variable.name)
            ):
                fail_no_variable(variable.name, variable.origin.span(), variables.scalars)
        if any(isinstance(at, EndValue) for at in variables_in(condition.left, condition.right)):
            fail("directive", FEEDBACK, condition.span())
        fail_unfinished("directive", "the equations do not determine all that this uses", condition.span())


def _cells_in(named: list[tuple[Setting[Initial], Ints]]) -> Ints:
    return np.concatenate([np.empty(0, dtype=int), *(cells for _, cells in named)])
