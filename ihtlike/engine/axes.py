"""The values that `explore` and `integrate` run through."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Floats
from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting, constant_value, texts_in
from ihtlike.language.directives import Directive, Explore, Integrate
from ihtlike.language.parts import Listed
from ihtlike.messages import fail, number
from ihtlike.model.early import EarlyValues
from ihtlike.system.expressions import variables_in
from ihtlike.system.names import joined

_DEFAULT_POINTS = {"explore": 21, "integrate": 101}
# A count of steps or points that is this near a whole number is that number, but for rounding.
_WHOLE = 1e-9
# Ratios between neighbours that differ by less than this are equal.
_SAME_RATIO = 1e-6
# The relative error that spacing the values can leave in one, and the digits that are kept in tidying it.
_SPACING_ERROR, _DIGITS = 2e-15, 12


@dataclass(frozen=True, eq=False)
class Axis:
    """One input's values, in the order travelled. Those of a string are the numbers of its `labels`."""

    name: str
    values: Floats
    is_listed: bool = False
    labels: Sequence[str] = ()

    @property
    def is_geometric(self) -> bool:
        """Whether it is best travelled by factors: it keeps its sign, and spans decades in few or like steps."""
        sizes = np.abs(self.values)
        if not (self.values * self.values[0] > 0).all() or sizes.max() < 10 * sizes.min():
            return False
        return self.is_listed or len(sizes) < 3 or bool(np.ptp(np.diff(np.log(sizes))) < _SAME_RATIO)

    @property
    def positions(self) -> Floats:
        return np.log(np.abs(self.values)) if self.is_geometric else self.values


def swept_axis(study: Study, at: int, early: EarlyValues) -> Axis:
    """That of the study's sweep with this number."""
    setting = study.sweeps[at]
    axis = axis_of(setting, early)
    if later := early.consulted & set(study.swept[at + 1 :]):
        text = f"this range depends on {min(later)}, which is explored after it"
        fail("directive", text, setting.span(), help=f"explore {min(later)} first")
    return axis


def grid_points(axes: Sequence[Axis]) -> Floats:
    """A column for each point, with the last axis varying fastest."""
    if not axes:
        return np.empty((0, 1))
    return np.stack([part.ravel() for part in np.meshgrid(*(axis.values for axis in axes), indexing="ij")])


def extent_of(setting: Setting[Integrate], early: EarlyValues) -> tuple[float, float]:
    stated = setting.directive.values
    return setting.value(stated.first, early), math.inf if stated.is_open else setting.value(stated.last, early)


def changed_in_cases(setting: Setting[Explore | Integrate], early: EarlyValues) -> Iterator[tuple[str, str]]:
    """Each case that has another value of an input at an end of the range, with that input."""
    system, stated = early.system, setting.directive.values
    if not system.cases or isinstance(stated, Listed):
        return
    ends = (stated.first,) if stated.is_open else (stated.first, stated.last)
    names = {variable.name for end in ends for variable in variables_in(system.expression(setting.form, end))}
    for case, name in product(system.cases, sorted(names)):
        if joined(case, name) in system.symbols and early.value_of(joined(case, name)) != early.value_of(name):
            yield case, name


def axis_of(setting: Setting[Explore | Integrate], early: EarlyValues, end: float | None = None) -> Axis:
    """A range that is open runs to `end`, and until that is known has only its start."""
    name, stated = setting.input_name(), setting.directive.values
    if (labels := texts_in(stated)) or name in early.system.texts:
        if len(labels) < len(stated.children):
            text = f"{name} is a string, so its values must all be strings"
            fail(
                "directive",
                text,
                setting.span(),
                help='list them in quotation marks, as in "Water", "Air"',
                names=[name],
            )
        return Axis(name, np.arange(len(labels), dtype=float), is_listed=True, labels=labels)
    if isinstance(stated, Listed):
        return Axis(name, np.array([setting.value(node, early) for node in stated.children]), is_listed=True)
    first = setting.value(stated.first, early)
    if stated.is_open and end is None:
        return Axis(name, np.array([first]))
    last = end if stated.is_open and end is not None else setting.value(stated.last, early)
    if not math.isfinite(last - first):
        fail("directive", "this range is too wide to divide", setting.span())
    if stated.step:
        return Axis(name, stepped(setting, first, last, setting.value(stated.step, early)))
    usual = _DEFAULT_POINTS[setting.directive.keyword] if first != last else 1
    spacing = constant_value(setting.form, stated.points, early) if stated.points else usual
    if spacing < 1 or abs(spacing - round(spacing)) > _WHOLE:
        text = f"the number of points must be a whole number from 1 up, not {number(spacing)}"
        fail("directive", text, setting.span())
    _check_count(setting, spacing)
    if not stated.is_logarithmic:
        return Axis(name, _tidied(np.linspace(first, last, round(spacing)), max(abs(first), abs(last))))
    if np.sign(first) * np.sign(last) <= 0:
        ends = " .. ".join(early.system.sheet.reading(name, end) for end in (first, last))
        text = f"a logarithmic range cannot reach zero, as {ends} does"
        fail("directive", text, setting.span(), help="start it at a small positive value, or leave out `log`")
    spaced = np.geomspace(first, last, round(spacing))
    return Axis(name, _tidied(spaced, np.abs(spaced)))


def stepped(setting: Setting[Directive], first: float, last: float, step: float) -> Floats:
    if step == 0 or (step < 0 and last > first):
        text = f"a step of {number(step)} never leads from {number(first)} to {number(last)}"
        fail("directive", text, setting.span())
    steps = abs((last - first) / step)
    _check_count(setting, steps + 1)
    whole = math.floor(steps + _WHOLE)
    values = first + math.copysign(step, last - first) * np.arange(whole + 1)
    if whole and steps - whole < _WHOLE:
        values[-1] = last
    elif isinstance(setting.directive, Integrate):
        values = np.append(values, last)
    return _tidied(values, max(abs(first), abs(last)))


def _tidied(values: Floats, sizes: Floats | float) -> Floats:
    """0.3 for 0.30000000000000004, which matters to `if(x <= 0.3, ...)`. The ends are the user's own numbers."""
    digits = _DIGITS - 1 - np.floor(np.log10(sizes))
    rounded = np.round(values * 10**digits) / 10**digits + 0.0
    is_noise = np.abs(rounded - values) <= _SPACING_ERROR * sizes
    is_noise[[0, -1]] = False
    return np.where(is_noise, rounded, values)


def _check_count(setting: Setting[Directive], count: float) -> None:
    if count > limits.STUDY_ROWS:
        text = f"this range has {number(count, 7)} rows, and the limit is {limits.STUDY_ROWS:,}"
        fail("limit", text, setting.span(), help="take a longer step, or fewer points")


def check_size(setting: Setting[Directive] | None, rows: int, variables: int) -> None:
    if rows > limits.STUDY_ROWS:
        text = f"the study has {rows:,} rows, and the limit is {limits.STUDY_ROWS:,}"
    elif rows * variables > limits.STUDY_VALUES:
        text = (
            f"the study has {rows:,} rows of {variables:,} variables, and the limit is {limits.STUDY_VALUES:,} values"
        )
    else:
        return
    if setting is None:
        fail("limit", text, help="solve the rows in several lots")
    fail("limit", text, setting.span(), help="take a longer step, or fewer points")
