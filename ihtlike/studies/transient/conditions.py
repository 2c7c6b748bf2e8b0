"""The conditions at the two ends of a range, the constants that they fix, and the method that those call for."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.diagnosis.places import names_of
from ihtlike.engine.request import Study
from ihtlike.engine.sensitivity import dependents
from ihtlike.engine.settings import Setting
from ihtlike.language import syntax
from ihtlike.language.directives import Directive, Final, Find, Initial, InitialCondition, Stop
from ihtlike.language.forms import Form
from ihtlike.messages import Span, WorksheetError, counted, fail, fail_unfinished, listing
from ihtlike.studies.transient.dynamics import Dynamics

_MOST_SPANS = 6


@dataclass(frozen=True)
class Condition:
    """Two sides that a directive sets equal, or compares."""

    setting: Setting[Directive]
    left: syntax.Node
    right: syntax.Node

    def span(self, label: str = "") -> Span:
        return replace(self.setting.span(), label=label)

    @property
    def text(self) -> str:
        return self.setting.form.text(syntax.Node(self.left.start, len(self.setting.form.statements[0].code), ()))

    def key(self) -> Hashable:
        return self.setting.form, tuple(
            getattr(node, "value", None) or getattr(node, "name", 0) for node in self.left.walk()
        )

    def as_equation(self) -> Form:
        return self._form(self.left, self.right)

    def as_difference(self, name: str) -> Form:
        """The equation that gives a new variable the left side less the right."""
        start, end = self.left.start, self.right.end
        return self._form(syntax.Name(start, end, (), name), syntax.Chain(start, end, (self.left, self.right), ("-",)))

    def _form(self, left: syntax.Node, right: syntax.Node) -> Form:
        return Form(syntax.Equation(left.start, right.end, (left, right)), self.setting.form.statements)


class Conditions:
    """Raises WorksheetError, when made, if there are too many or too few.

    `stated` are the initial values that follow from the inputs, each with its variables. `initial` and `final` are the
    other conditions. `found` are the names that `find` sets free.
    """

    def __init__(self, study: Study, dynamics: Dynamics, given: Mapping[str, float]) -> None:
        settings, variables = study.settings, dynamics.plan.model.variables
        self._study, self._dynamics, self._given = study, dynamics, given
        self.found = study.found
        self.stops = [Condition(at, *at.directive.condition.children) for at in settings.winning(Stop)]
        self.final = [Condition(at, *at.directive.condition.children) for at in settings.winning(Final)]
        self.initial = [Condition(at, *at.directive.condition.children) for at in settings.winning(InitialCondition)]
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
        node, plan = setting.directive.value, self._dynamics.plan
        if isinstance(node, syntax.Name) and len(sources := plan.model.variables.matching(node.name)):
            return not dependents(plan, self._dynamics.states)[sources].any()
        try:
            setting.value(node, self._study.early(self._given))
        except WorksheetError as problem:
            names = set(problem.messages[0].names) - {"pi"}
            if not names or not all(len(plan.model.variables.matching(name)) for name in names):
                raise
            return False
        return True

    def _for_each(self, setting: Setting[Initial], cells: Ints) -> Iterator[Condition]:
        """Of an array or a pattern, only the states count."""
        variables, (target, value) = self._dynamics.plan.model.variables, setting.directive.parts
        if variables.cell(setting.target) is None:
            cells = np.intersect1d(cells, self._dynamics.states)
        for cell in cells.tolist():
            name, _, subscript = variables.name(cell).removesuffix("]").partition("[")
            indices = tuple(syntax.Number(0, 0, (), float(index)) for index in subscript.split(",") if index)
            left = (syntax.Element if indices else syntax.Name)(target.start, target.end, indices, name)
            is_array = isinstance(value, syntax.Name) and value.name in variables.arrays
            right = syntax.Element(value.start, value.end, indices, getattr(value, "name", "")) if is_array else value
            yield Condition(setting, left, right)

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


def _cells_in(named: list[tuple[Setting[Initial], Ints]]) -> Ints:
    return np.concatenate([np.empty(0, dtype=int), *(cells for _, cells in named)])
