"""The directives of a sheet and its flags, and the values that they give."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, NoReturn, TypeVar, cast

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.language.directives import Bounds, Directive, Explore, Guess, Initial, Integrate, Plot, Stop
from ihtlike.language.forms import Form
from ihtlike.language.inputs import assigned_variable, names_in
from ihtlike.language.parts import Node, Target, Text
from ihtlike.language.plotting import as_warnings
from ihtlike.language.sheet import Sheet, directive_of, parse_flag
from ihtlike.messages import Message, Span, WorksheetError, fail, fail_unfinished, number
from ihtlike.model.cells import Variables
from ihtlike.model.early import EarlyValues
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan
from ihtlike.system.expand.cases import copies_in_cases
from ihtlike.system.expressions import Expression, Index, Range, Variable, variables_in
from ihtlike.system.flattening import system_of
from ihtlike.system.names import (
    ends_with_index,
    index_texts,
    is_pattern,
    near_names,
    split_element,
    with_any_index,
    with_indices,
)
from ihtlike.system.namespaces import Level, Line
from ihtlike.system.system import System
from ihtlike.system.typed_units import with_implied_units

_Record = TypeVar("_Record", bound=Directive, covariant=True)
_Wanted = TypeVar("_Wanted", bound=Directive)


@dataclass(frozen=True)
class Setting(Generic[_Record]):
    """A directive, with the place where it was written: in the sheet, or in a flag."""

    directive: _Record
    form: Form
    is_flag: bool

    @property
    def target(self) -> str:
        return self.directive.targets[0].pattern

    def span(self) -> Span:
        return self.form.statements[0].span()

    @property
    def names(self) -> list[str]:
        """The variables and patterns that it is about, or that its expressions use."""
        return [*(target.pattern for target in self.directive.targets), *names_in(self.form.tree)]

    def input_name(self, target: Target | None = None) -> str:
        """A target that must be one variable, spelt as the results spell it."""
        target = target or self.directive.targets[0]
        if is_pattern(target.pattern):
            text = f"`{self.directive.keyword}` takes one variable here, not a pattern"
            fail("directive", text, self.form.span(target))
        return input_name(target.pattern)

    def varied_inputs(self) -> dict[str, Target]:
        """The inputs whose values it takes over, by name."""
        varied: dict[str, Target] = {}
        for target in self.directive.varied:
            if varied.setdefault(name := self.input_name(target), target) is not target:
                fail("directive", f"{name} is given two ranges", self.form.span(target))
        return varied

    def cells(self, variables: Variables, target: Target | None = None) -> Ints:
        """The variables that one of its targets names. An index with a name matches every element."""
        target = target or self.directive.targets[0]
        if not len(cells := variables.matching(with_any_index(target.pattern))):
            fail_no_variable(target.pattern, self.form.span(target), [*variables.scalars, *variables.arrays])
        return cells

    def value(self, node: Node, early: EarlyValues) -> float:
        """One of its expressions, which must be finite."""
        return float(self.finite_values(node, early, {})[0])

    def finite_values(self, node: Node, early: EarlyValues, indices: Mapping[str, Ints]) -> Floats:
        values = self.values(node, early, indices)
        if not np.isfinite(values).all():
            fail("directive", "this has no finite value", self.form.span(node))
        return values

    def values(self, node: Node, early: EarlyValues, indices: Mapping[str, Ints]) -> Floats:
        """One of its expressions, worked out from the inputs at each value of these indices. NaN where it has none."""
        origin = early.system.origin(self.form, node)
        columns = {Index(origin, (), name): column for name, column in indices.items()}
        expression = early.system.expression(self.form, node, {index.name: index for index in columns})
        if (values := early.values(expression, columns)) is None:
            _fail_not_constant(self.form, node, expression)
        return values

    def indices_at(self, variables: Variables, cells: Ints) -> dict[str, Any]:
        """For each index of its target that has a name, its value at each of these elements.

        For the whole of a section's nodes it is each coordinate.
        """
        if layout := variables.arrays.get(self.target):
            return {name: column[cells - layout.first] for name, column in layout.coordinates.items()}
        names = index_texts(self.target)
        if not self.has_named_index:
            return {}
        table = np.array([split_element(variables.name(cell))[1][: len(names)] for cell in cells.tolist()], dtype=int)
        return {name: table.reshape(-1, len(names))[:, at] for at, name in enumerate(names) if name.isidentifier()}

    def values_over(
        self, node: Node, system: System, given: Mapping[str, float], varied: Mapping[str, Floats]
    ) -> Floats:
        """One of its expressions at many points."""

        def evaluate(inputs: Mapping[str, Any]) -> Any:
            return self.values(node, EarlyValues(system, {**given, **inputs}), {})[0]

        count = max(map(len, varied.values()), default=1)
        try:
            return np.broadcast_to(evaluate(varied), count)
        except ValueError:
            # A sum() takes only one point at a time.
            return np.array([evaluate(point) for point in _points(varied)])

    @property
    def has_named_index(self) -> bool:
        return any(index.isidentifier() for index in index_texts(self.target))

    def elements(self, variables: Variables, early: EarlyValues) -> tuple[Ints, dict[str, Ints]]:
        """The variables that its target names, and for each index with a name, its value at each of them.

        In `T[N]`, where N is a variable and no loop's index, the one element is meant.
        """
        cells, target = self.cells(variables), self.directive.targets[0]
        if not self.has_named_index:
            return cells, {}
        names = index_texts(target.pattern)
        layouts = [layout for layout in variables.arrays.values() if np.isin(layout.cells, cells).any()]
        # In `cell[i].T`, the component's own T may have further indices.
        has_all = ends_with_index(target.pattern)
        if any(len(layout.shape) != len(names) and (has_all or len(layout.shape) < len(names)) for layout in layouts):
            fail("directive", f"{target.pattern} needs an index for each dimension", self.form.span(target))
        rows = (layout.indices(np.flatnonzero(np.isin(layout.cells, cells))) for layout in layouts)
        table = np.concatenate([part[:, : len(names)] for part in rows])
        clauses = (clause for equations in early.system.equations for clause in equations.clauses)
        of_loops = {clause.index.name for clause in clauses if isinstance(clause, Range)}
        namespace = early.system.origin(self.form, target).namespace
        columns = {name: column for name, column in zip(names, table.T, strict=True) if name.isidentifier()}
        is_kept = np.ones(len(cells), dtype=bool)
        for name, column in zip(names, table.T, strict=True):
            if name not in of_loops and variables.cell(namespace.qualified(name)) is not None:
                is_kept &= column == self._value_of(namespace.qualified(name), target, early)
            elif name in columns:
                # T[i,i] is the diagonal.
                is_kept &= column == columns[name]
        if not is_kept.any():
            fail("directive", f"{target.pattern} is not an element of the array", self.form.span(target))
        return cells[is_kept], {name: column[is_kept] for name, column in columns.items()}

    def _value_of(self, name: str, target: Target, early: EarlyValues) -> float:
        variable = Variable(early.system.origin(self.form, target), (), name)
        if (values := early.values(variable)) is None:
            _fail_not_constant(self.form, target, variable)
        return float(values[0])


class Settings:
    """All the directives in force. `flags` are directives' texts, each with its keyword: ("guess", "T = 300")."""

    def __init__(self, system: System, flags: Sequence[tuple[str, str]] = ()) -> None:
        self.system = system
        of_flags, self.messages = flag_forms(system, flags)
        self._all = [Setting(directive_of(form), form, form in of_flags) for form in (*system.directives, *of_flags)]
        if system.cases:
            self._all += [
                Setting(directive_of(copy), copy, setting.is_flag)
                for setting in self._all
                if _is_for_each_case(setting)
                for copy in copies_in_cases(system, setting.form)
            ]

    def of(self, *keywords: str) -> list[Setting[Directive]]:
        return [setting for setting in self._all if setting.directive.keyword in keywords]

    def every(self, record: type[_Wanted]) -> list[Setting[_Wanted]]:
        """In the order written, the sheet's before the flags."""
        return [cast(Setting[_Wanted], setting) for setting in self._all if isinstance(setting.directive, record)]

    def winning(self, record: type[_Wanted]) -> list[Setting[_Wanted]]:
        """The flags if there are any, and otherwise the sheet's. A case keeps its own events and conditions."""
        settings = self.every(record)
        if not any(setting.is_flag for setting in settings):
            return settings
        return [setting for setting in settings if setting.is_flag or _is_a_cases_own(setting)]

    @property
    def make_rows(self) -> bool:
        return any(setting.directive.makes_rows for setting in self._all)

    def remarks(self) -> dict[str, str]:
        """The comments after the directives that give a variable its values."""
        settings = [setting for setting in self._all if isinstance(setting.directive, Explore | Integrate | Initial)]
        lines = {setting.target: setting.span().source_line.partition("//@")[2] for setting in settings}
        return {name: remark for name, line in lines.items() if (remark := line.partition("//")[2].strip())}

    def mentions(self, name: str) -> bool:
        """Whether a directive's expressions use this name."""
        return any(name in names_in(setting.form.tree) for setting in self._all)

    def by_precedence(self, record: type[_Wanted], variables: Variables) -> list[tuple[Setting[_Wanted], Ints]]:
        """Each with its variables, weakest first: a flag wins over the sheet, and a narrow target over a wide one."""
        named = [(setting, setting.cells(variables)) for setting in self.every(record)]
        return sorted(named, key=lambda pair: _precedence(*pair))

    def hints(self, plan: Plan, early: EarlyValues, *, for_given: bool = False) -> Hints:
        """For the plan's unknowns, or else for the variables that it takes as given."""

        def values(setting: Setting[Directive], node: Node, indices: Mapping[str, Ints]) -> Floats:
            return setting.finite_values(node, early, indices)

        return self._hints(plan, early, values, plan.is_given == for_given, plan.is_given.shape)

    def hints_over(self, plan: Plan, given: Mapping[str, float], varied: Mapping[str, Floats]) -> Hints:
        """The same with a column for each of many points."""

        def values(setting: Setting[Directive], node: Node, indices: Mapping[str, Ints]) -> Floats:
            if not indices:
                return setting.values_over(node, self.system, given, varied)[None]
            at_points = (EarlyValues(self.system, {**given, **point}) for point in _points(varied))
            return np.stack([setting.values(node, early, indices) for early in at_points], axis=1)

        shape = len(plan.is_given), len(next(iter(varied.values())))
        return self._hints(plan, EarlyValues(self.system, given), values, ~plan.is_given, shape)

    def _hints(
        self,
        plan: Plan,
        early: EarlyValues,
        values: Callable[[Setting[Directive], Node, Mapping[str, Ints]], Floats],
        is_wanted: Bools,
        shape: tuple[int, ...],
    ) -> Hints:
        hints = Hints.none(shape)
        settings: list[Setting[Guess | Bounds]] = [*self.every(Guess), *self.every(Bounds)]
        named = [(setting, *setting.elements(plan.model.variables, early)) for setting in settings]
        for setting, cells, indices in sorted(named, key=lambda each: _precedence(*each[:2])):
            if isinstance(stated := setting.directive, Guess):
                hints.guesses[cells] = values(setting, stated.value, indices)
                continue
            # An end that is left out, or has no value at some point, is no limit.
            hints.lower[cells] = np.fmax(values(setting, stated.low, indices), -math.inf) if stated.low else -math.inf
            hints.upper[cells] = np.fmin(values(setting, stated.high, indices), math.inf) if stated.high else math.inf
            # Among many points, those with no room between their bounds just fail.
            if len(shape) == 1 and len(crossed := cells[hints.lower[cells] > hints.upper[cells]]):
                low, high = hints.lower[crossed[0]], hints.upper[crossed[0]]
                where = f", at {plan.model.variables.name(crossed[0])}" if indices else ""
                text = f"the lower bound, {number(low)}, is above the upper, {number(high)}{where}"
                fail("directive", text, setting.span())
        hints.guesses[~is_wanted], hints.lower[~is_wanted], hints.upper[~is_wanted] = np.nan, -math.inf, math.inf
        return hints


def fail_no_variable(name: str, span: Span, names: Sequence[str]) -> NoReturn:
    """For a name in a directive. `names` are those that may have been meant."""
    fail_unfinished("directive", f"no variable is called {name}", span, help=near_names(name, names), names=[name])


def flag_forms(system: System, flags: Sequence[tuple[str, str]]) -> tuple[list[Form], list[Message]]:
    """With the warnings about any plot that cannot be read."""
    forms, messages = [], []
    for keyword, text in flags:
        try:
            forms.append(with_implied_units(parse_flag(f"{keyword} {text}", f"--{keyword}"), system.typed_units))
        except WorksheetError as problem:
            if keyword != Plot.keyword:
                raise
            messages += as_warnings(problem.messages)
    return forms, messages


def _is_for_each_case(setting: Setting[Directive]) -> bool:
    """The system has the copies of the sheet's other directives."""
    if isinstance(setting.directive, Stop):
        return not (isinstance(setting.form, Line) and setting.form.namespace.case)
    return setting.is_flag and setting.directive.is_local


def _is_a_cases_own(setting: Setting[Directive]) -> bool:
    form, stated = setting.form, setting.directive
    is_in_case = isinstance(form, Line) and bool(form.namespace.case) and form.level == Level.CASE
    return is_in_case and (stated.is_local or isinstance(stated, Stop))


def _precedence(setting: Setting[Directive], cells: Ints) -> tuple[bool, int, bool]:
    return setting.is_flag, -len(cells), "*" not in setting.target


def _points(varied: Mapping[str, Floats]) -> list[dict[str, float]]:
    return [dict(zip(varied, values, strict=True)) for values in zip(*varied.values(), strict=True)]


def _fail_not_constant(form: Form, node: Node, expression: Expression) -> NoReturn:
    names = [variable.name for variable in variables_in(expression)]
    text = "this must be a number, or follow from the inputs directly"
    fail_unfinished("directive", text, form.span(node), names=dict.fromkeys(names))


def constant_value(form: Form, node: Node, early: EarlyValues | None = None) -> float:
    """With no sheet's values, it must be arithmetic on numbers."""
    early = early or EarlyValues(system_of(Sheet(source=form.statements[0].source)), {})
    return Setting(Directive(), form, is_flag=True).value(node, early)


def parse_input(text: str) -> Form:
    return parse_flag(text, "--set", "equation")


def name_and_value(form: Form, early: EarlyValues | None = None) -> tuple[str, float]:
    """Those in `h = 2*50` or `T[0] = 300`. A value with a unit is in SI."""
    target, value = assigned_variable(form)
    indices = [constant_value(form, index) for index in target.children]
    if not all(index.is_integer() for index in indices):
        fail("input", "an index must be a whole number", form.span(target))
    return with_indices(form.text(target), [str(int(index)) for index in indices]), constant_value(form, value, early)


@lru_cache(maxsize=1000)
def input_name(name: str) -> str:
    return name_and_value(parse_input(f"{name} = 0"))[0]


def texts_in(values: Node) -> list[str]:
    """The strings among the values that a directive lists."""
    return [node.value for node in values.children if isinstance(node, Text)]
