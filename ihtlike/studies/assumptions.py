"""`//@ check`: a warning wherever a condition fails, with the values of its sides."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ihtlike.arrays import Bools, Floats
from ihtlike.engine.problem import Problem, Typical, Wrapper
from ihtlike.engine.rows import Rows
from ihtlike.engine.settings import Setting
from ihtlike.language.directives import Check
from ihtlike.messages import Message, counted, fail, listing, number, warning
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.model.early import EarlyValues
from ihtlike.model.evaluation import evaluated
from ihtlike.system.conditions import settled
from ihtlike.system.expressions import Comparison, Expression, Logic, Quantity, Variable, variables_in
from ihtlike.system.names import is_internal
from ihtlike.units.unit import Unit

# Two sides that differ by less than this share are equal, but for the error of solving for them.
_EQUAL = 1e-9
# The signs of left less right at which each comparison holds.
_SIGNS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}
_WORDS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least", "==": "equal to", "!=": "different from"}


class Checking(Wrapper):
    """`first` are the inputs of the first row."""

    def __init__(self, inner: Problem, first: Mapping[str, float]) -> None:
        super().__init__(inner)
        self._first = first

    def check(self, given: Mapping[str, float]) -> Typical:
        typical = self.inner.check(given)
        variables = typical.plan.model.variables
        for setting in self.study.settings.every(Check):
            _Verdict(setting, self.study.early(given), variables, np.full((variables.count, 1), np.nan))
        return typical

    def solve(self, given: Mapping[str, float]) -> Rows:
        rows = self.inner.solve(given)
        for setting in self.study.settings.every(Check):
            verdict = _Verdict(setting, self.study.early(rows.given or self._first), rows.variables, rows.values)
            if len(failing := np.flatnonzero(verdict.fails.any(axis=0))):
                rows.note(int(failing[0]), verdict.message(int(failing[0]), len(failing) - 1))
        return rows


@dataclass
class _Sides:
    """The values of a comparison's two sides, and where it is true. Each is indexed by element and by row.

    It `is_wanted` to be true, unless it stands under a `not`.
    """

    comparison: Comparison
    values: list[Floats]
    holds: Bools
    is_wanted: bool


class _Verdict:
    """Raises WorksheetError, when made, if the condition names what does not exist."""

    def __init__(self, setting: Setting[Check], early: EarlyValues, variables: Variables, values: Floats) -> None:
        self._setting, self._early, self._variables, self._values = setting, early, variables, values
        self._layout: ArrayLayout | None = None
        self._sides: list[_Sides] = []
        condition = early.system.condition(setting.form, setting.directive.condition)
        self._used = list(dict.fromkeys(variable.name for variable in variables_in(condition)))
        if internal := next(filter(is_internal, self._used), None):
            advice = "give it a name with an equation, and check that"
            fail("directive", f"`check` cannot use {internal} itself", setting.span(), help=advice)
        self.fails = ~self._holds(condition, is_wanted=True)
        # What was not solved has its own message.
        for sides in self._sides:
            self.fails = self.fails & ~np.isnan(sides.values[0] - sides.values[1])

    def message(self, row: int, other_rows: int) -> Message:
        setting, elements = self._setting, np.flatnonzero(self.fails[:, row])
        element = int(elements[0])
        adverse = (at for at in self._sides if at.holds[element % len(at.holds), row] != at.is_wanted)
        readings = [self._reading(sides, element % len(sides.holds), row) for sides in adverse]
        text = f"the check {setting.form.text(setting.directive.condition)} fails"
        counts = {"other element": len(elements) - 1, "other row": other_rows}
        others = [counted(count, noun) for noun, count in counts.items() if count]
        advice = f"it also fails at {listing(others)}" if others else ""
        text += f": {'; '.join(readings)}" if readings else ""
        return replace(
            warning("check", text, setting.span(), help=advice, names=self._used), topic=",".join(self._used)
        )

    def _holds(self, condition: Expression, is_wanted: bool) -> Bools:
        if (truth := settled(condition)) is not None:
            return np.full((1, self._values.shape[1]), truth)
        if isinstance(condition, Logic):
            is_wanted ^= condition.operator == "not"
            parts = np.broadcast_arrays(*(self._holds(child, is_wanted) for child in condition.children))
            if condition.operator == "not":
                return ~parts[0]
            return np.asarray((np.all if condition.operator == "and" else np.any)(parts, axis=0))
        assert isinstance(condition, Comparison)
        left, right = np.broadcast_arrays(*map(self._value, condition.children))
        is_equal = np.isclose(left, right, rtol=_EQUAL, atol=0)
        holds = np.isin(np.where(is_equal, 0, np.sign(left - right)), _SIGNS[condition.operator])
        self._sides.append(_Sides(condition, [left, right], holds, is_wanted))
        return holds

    def _value(self, side: Expression) -> Floats:
        values, layout = evaluated(side, self._early, self._variables, self._values)
        first = self._layout = self._layout or layout
        if first and layout and not np.array_equal(first.indices(), layout.indices()):
            fail("directive", f"{layout.name} and {first.name} do not have the same elements", side.origin.span())
        return values

    def _reading(self, sides: _Sides, element: int, row: int) -> str:
        """Such as `Bi = 0.25 is not below 0.1`."""
        comparison, shown, unit = sides.comparison, [], self._unit(sides.comparison)
        for side, values in zip(comparison.children, sides.values, strict=True):
            reading = f"{number(unit.from_si(float(values[element, row])), 6)} {unit}".rstrip()
            name = side.name if isinstance(side, Variable) and not side.children else side.origin.text(0)
            if layout := self._variables.arrays.get(name):
                name = layout.element_names(np.array([element]))[0]
            shown.append(f"{name} = {reading}" if any(variables_in(side)) else reading)
        return f"{shown[0]} is {'not ' * sides.is_wanted}{_WORDS[comparison.operator]} {shown[1]}"

    def _unit(self, comparison: Comparison) -> Unit:
        """That of a side that is just a variable, or else of one that is typed with a unit."""
        for side in comparison.children:
            if isinstance(side, Variable):
                return self._early.system.sheet.unit_of(side.name)
        for side in comparison.children:
            if isinstance(side, Quantity):
                in_si, typed = self._value(side), self._value(side.children[0])
                return side.unit if np.allclose(side.unit.to_si(typed), in_si) else side.unit.as_difference()
        return Unit("")
