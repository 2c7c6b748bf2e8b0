"""The directives of a sheet and its flags, and the values that they give."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.diagnosis.typos import near_names
from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet, parse_flag
from ihtlike.language.source import Source
from ihtlike.messages import Span, fail, number
from ihtlike.model.cells import Variables
from ihtlike.model.early import EarlyValues
from ihtlike.model.lowering import Lowering
from ihtlike.solver.hints import Hints
from ihtlike.solver.plan import Plan


@dataclass(frozen=True)
class Setting:
    """One directive, from the sheet or from a flag."""

    form: Form
    is_flag: bool

    @property
    def directive(self) -> syntax.Directive:
        assert isinstance(self.form.tree, syntax.Directive)
        return self.form.tree

    @property
    def target(self) -> str:
        return self.directive.targets[0].pattern

    def input_name(self, target: int = 0) -> str:
        """A target that must be one variable, spelt as the results spell it."""
        node = self.directive.targets[target]
        if "*" in node.pattern or "?" in node.pattern:
            fail(
                "directive", f"`{self.directive.keyword}` takes one variable here, not a pattern", self.form.span(node)
            )
        return input_name(node.pattern)

    def varied_inputs(self) -> dict[str, int]:
        """The inputs of an `explore`, `minimize` or `maximize`, each with its place among the targets."""
        places: dict[str, int] = {}
        for at in range(self.directive.keyword != "explore", len(self.directive.targets)):
            if places.setdefault(name := self.input_name(at), at) != at:
                fail("directive", f"{name} is given two ranges", self.form.span(self.directive.targets[at]))
        return places

    def span(self) -> Span:
        return self.form.statements[0].span()

    def values(self, early: EarlyValues) -> list[float | None]:
        """Its expressions, worked out from the inputs."""
        return [None if node is None else constant_value(self.form, node, early) for node in self.directive.values]

    def values_over(
        self, sheet: Sheet, given: Mapping[str, float], varied: Mapping[str, Floats]
    ) -> list[Floats | None]:
        """The same at many points, with NaN at those where there is no value."""
        nodes = self.directive.values
        return [None if node is None else _values_over(self.form, node, sheet, given, varied) for node in nodes]

    def cells(self, variables: Variables, target: int = 0) -> Ints:
        """The variables that one of its targets names."""
        node = self.directive.targets[target]
        if not len(cells := variables.matching(node.pattern)):
            advice = near_names(node.pattern, [*variables.scalars, *variables.arrays])
            fail("directive", f"no variable is called {node.pattern}", self.form.span(node), help=advice)
        return cells


class Settings:
    """`flags` are directives' texts, each with its keyword: ("guess", "T = 300")."""

    def __init__(self, sheet: Sheet, flags: Sequence[tuple[str, str]] = ()) -> None:
        self.sheet = sheet
        self._all = [Setting(form, False) for form in sheet.directives]
        self._all += [Setting(parse_flag(f"{keyword} {text}", f"--{keyword}"), True) for keyword, text in flags]

    def of(self, *keywords: str) -> list[Setting]:
        """In the order written, the sheet's before the flags."""
        return [setting for setting in self._all if setting.directive.keyword in keywords]

    def winning(self, *keywords: str) -> list[Setting]:
        """The flags if there are any, and otherwise the sheet's."""
        settings = self.of(*keywords)
        return [setting for setting in settings if setting.is_flag] or settings

    def remarks(self) -> dict[str, str]:
        """The comments after the directives that give a variable its values."""
        settings = self.of("explore", "integrate", "initial")
        lines = {setting.target: setting.span().source_line.partition("//@")[2] for setting in settings}
        return {name: remark for name, line in lines.items() if (remark := line.partition("//")[2].strip())}

    def mentions(self, name: str) -> bool:
        """Whether a directive's expressions use this name."""
        nodes = (node for setting in self._all for value in setting.directive.values if value for node in value.walk())
        return any(isinstance(node, syntax.Name) and node.name == name for node in nodes)

    def by_precedence(self, keyword: str, variables: Variables) -> list[tuple[Setting, Ints]]:
        """Each with its variables, weakest first: a flag wins over the sheet, and a narrow target over a wide one."""
        named = [(setting, setting.cells(variables)) for setting in self.of(keyword)]
        return sorted(named, key=lambda pair: (pair[0].is_flag, -len(pair[1]), "*" not in pair[0].target))

    def hints(self, plan: Plan, early: EarlyValues, *, for_given: bool = False) -> Hints:
        """For the plan's unknowns, or else for the variables that it takes as given."""

        def values(setting: Setting) -> list[float | None]:
            low, high = [*(stated := setting.values(early)), None][:2]
            if low is not None and high is not None and low > high:
                fail("directive", f"the lower bound, {number(low)}, is above the upper, {number(high)}", setting.span())
            return stated

        return self._hints(plan, values, plan.is_given == for_given, plan.is_given.shape)

    def hints_over(self, plan: Plan, given: Mapping[str, float], varied: Mapping[str, Floats]) -> Hints:
        """The same with a column for each of many points."""
        shape = len(plan.is_given), len(next(iter(varied.values())))
        return self._hints(plan, lambda setting: setting.values_over(self.sheet, given, varied), ~plan.is_given, shape)

    def _hints(
        self, plan: Plan, values: Callable[[Setting], Sequence[Any]], is_wanted: Bools, shape: tuple[int, ...]
    ) -> Hints:
        hints = Hints.none(shape)
        for setting, cells in self.by_precedence("guess", plan.model.variables):
            hints.guesses[cells[is_wanted[cells]]] = values(setting)[0]
        for setting, cells in self.by_precedence("bounds", plan.model.variables):
            low, high = values(setting)
            hints.lower[cells[is_wanted[cells]]] = -math.inf if low is None else np.fmax(low, -math.inf)
            hints.upper[cells[is_wanted[cells]]] = math.inf if high is None else np.fmin(high, math.inf)
        return hints


def _values_over(
    form: Form, node: syntax.Node, sheet: Sheet, given: Mapping[str, float], varied: Mapping[str, Floats]
) -> Floats:
    def evaluate(inputs: Mapping[str, Any]) -> Any:
        early = EarlyValues(sheet, {**given, **inputs})
        lowering = Lowering(form, early)
        return early.evaluate(lowering.lower(node, lowering.context), "directive")[0]

    count = max(map(len, varied.values()), default=1)
    try:
        return np.broadcast_to(evaluate(varied), count)
    except ValueError:
        # A sum() takes only one point at a time.
        return np.array([evaluate({name: values[at] for name, values in varied.items()}) for at in range(count)])


@np.errstate(all="ignore")
def constant_value(form: Form, node: syntax.Node, early: EarlyValues) -> float:
    lowering = Lowering(form, early)
    values = early.attempt(lowering.lower(node, lowering.context))
    if values is None:
        fail("directive", "this must be a number, or follow from the inputs directly", form.span(node))
    if not math.isfinite(values[0]):
        fail("directive", "this has no finite value", form.span(node))
    return float(values[0])


def parse_input(text: str) -> tuple[str, float]:
    """The name and value in `h = 2*50` or `T[0] = 300`."""
    form = parse_flag(text, "--set", "equation")
    target, value = form.tree.children
    early = EarlyValues(Sheet(Source("--set", "")), {})
    if not isinstance(target, syntax.Name | syntax.Element):
        fail("input", "only a variable can be set", form.span(target), help="write it as h=100")
    indices = [constant_value(form, index, early) for index in target.children]
    if not all(index.is_integer() for index in indices):
        fail("input", "an index must be a whole number", form.span(target))
    subscript = f"[{','.join(str(int(index)) for index in indices)}]" if indices else ""
    return target.name + subscript, constant_value(form, value, early)


@lru_cache(maxsize=1000)
def input_name(name: str) -> str:
    return parse_input(f"{name} = 0")[0]
