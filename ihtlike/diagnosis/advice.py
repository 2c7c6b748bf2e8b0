"""The table of rules that explain why a variable has no equation. A new rule is a function and a line in `RULES`.

A rule gives advice only where the sheet bears it out, since a wrong guess at the cause is worse than none.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ihtlike.arrays import Bools, Ints
from ihtlike.diagnosis.components import use_with_key
from ihtlike.diagnosis.nodes import balanced_nodes
from ihtlike.diagnosis.places import in_line_order, line_of
from ihtlike.diagnosis.typos import likely_meant, outside_its_series, spelt_alike
from ihtlike.messages import Fix, Span, replacing
from ihtlike.solver.plan import Plan
from ihtlike.system.names import array_of, joined, own_name, path_of

_MOST_FACTORS = 4
# A one-click fix must change every use, so there is none for a name on more lines than this.
_MOST_LINES_FIXED = 50


@dataclass
class Advice:
    text: str
    fixes: tuple[Fix, ...] = ()


class Usage:
    """How the sheet uses each variable: in how many equations, and whether one of them is about it."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model, self.variables = plan, plan.model, plan.model.variables
        self._by_variable = plan.incidence.tocsc()
        self.counts = np.diff(self._by_variable.indptr)
        self.setters = plan.model.setters()

    @cached_property
    def has_own_equation(self) -> Bools:
        nodes = balanced_nodes(self.plan)
        subjects = np.where(nodes >= 0, nodes, self.plan.subjects(self.plan.under_equations))
        is_own = self.setters >= 0
        is_own[subjects[subjects >= 0]] = True
        return is_own

    @cached_property
    def twins(self) -> dict[str, str]:
        return spelt_alike(self.variables.scalars)

    def equations_with(self, cell: int) -> Ints:
        pointers = self._by_variable.indptr
        return np.asarray(self._by_variable.indices[pointers[cell] : pointers[cell + 1]])

    def first_equation_with(self, cell: int) -> int:
        return in_line_order(self.model, self.equations_with(cell), 1)[0]

    def places(self, cell: int, pattern: str) -> list[Span]:
        """Each match of a pattern in the statements that use a variable."""
        spans = []
        for equation in in_line_order(self.model, self.equations_with(cell), _MOST_LINES_FIXED + 1):
            statement = self.model.statement(equation)[0]
            matches = re.finditer(rf"(?<![\w'.]){pattern}(?![\w'])", statement.code)
            spans += [statement.span(*match.span()) for match in matches]
        return spans

    def rewriting(self, cell: int, text: str) -> tuple[Fix, ...]:
        """The fix that writes this in place of a scalar, wherever it stands."""
        spans = self.places(cell, re.escape(own_name(self.variables.name(cell))))
        return (replacing(text, *spans),) if 0 < len(spans) <= _MOST_LINES_FIXED else ()


def advice_on(usage: Usage, cell: int) -> Advice | None:
    """That of the first rule that applies to an undetermined variable."""
    rules = RULES_FOR_ELEMENTS if usage.variables.array_of(cell) else RULES
    return next((advice for rule in rules if (advice := rule(usage, cell))), None)


def element_without_brackets(usage: Usage, cell: int) -> Advice | None:
    """`Ti` in a sheet with an array T."""
    name = usage.variables.name(cell)
    match = re.fullmatch(r"(.+?)_?([ijn]|[0-9]+)", name)
    if not match or match[1] not in usage.variables.arrays or usage.has_own_equation[cell]:
        return None
    element = f"{match[1]}[{match[2]}]"
    return Advice(f"{match[1]} is an array. Is {name} meant to be {element}?", usage.rewriting(cell, element))


def derivative_as_a_quotient(usage: Usage, cell: int) -> Advice | None:
    """`dT/dt`, in a sheet that uses T, and gives no value to dt."""
    name, variables = usage.variables.name(cell), usage.variables
    statement = usage.model.statement(usage.first_equation_with(cell))[0]
    for match in re.finditer(r"(?<![\w'])d_?([^\W\d][\w']*)\s*/\s*d_?([^\W\d][\w']*)", statement.code):
        top, bottom = (variables.cell(part.strip()) for part in match[0].split("/"))
        if top is None or bottom is None or cell not in (top, bottom) or variables.cell(match[1]) is None:
            continue
        if usage.setters[top] < 0 and usage.setters[bottom] < 0 and name in match[0]:
            derivative = f"Der({match[1]}, {match[2]})"
            fix = replacing(derivative, statement.span(*match.span()))
            return Advice(f"{match[0]} divides one variable by another. For the derivative, write {derivative}", (fix,))
    return None


def beyond_its_series(usage: Usage, cell: int) -> Advice | None:
    """`T125` among T1 to T30."""
    name = usage.variables.name(cell)
    if usage.counts[cell] <= 2 and (series := outside_its_series(name, usage.variables.scalars)):
        return Advice(f"{name} lies outside the series {series[0]} to {series[1]}. Is it a slip?")
    return None


def other_spelling(usage: Usage, cell: int) -> Advice | None:
    """`Tinf` in a sheet that sets `T_inf`."""
    name, variables, counts = usage.variables.name(cell), usage.variables, usage.counts
    path = path_of(name)
    beside = [own_name(other) for other in variables.scalars if path_of(other) == path]
    other = likely_meant(
        own_name(name), beside, lambda other: counts[variables.cell(joined(path, other))] == 1, counts[cell] == 1
    )
    if other is None or (twin := variables.cell(joined(path, other))) is None or not counts[twin]:
        return None
    name = own_name(name)
    # The h of `hP` is spelled right, and so is the T beside `dT/dt`.
    if other in _factors_of(usage, name) or derivative_as_a_quotient(usage, twin):
        return None
    if usage.setters[twin] < 0:
        where = f"is used on line {line_of(usage.model, usage.first_equation_with(twin))}"
    elif counts[twin] == 1:
        where = f"is set on line {line_of(usage.model, usage.setters[twin])} and never used"
    else:
        where = f"is set on line {line_of(usage.model, usage.setters[twin])}"
    return Advice(f"{other} {where}. Is {name} the same variable?", usage.rewriting(cell, other))


def other_capitals(usage: Usage, cell: int) -> Advice | None:
    """`Q` on one line of a sheet that has `q` on others. Of two that each stand once, the later is the slip."""
    name, model = usage.variables.name(cell), usage.model
    other = usage.twins.get(name, "")
    if (twin := usage.variables.cell(other)) is None or usage.counts[cell] != 1 or not usage.counts[twin]:
        return None
    own_line, its_line = (line_of(model, usage.first_equation_with(at)) for at in (cell, twin))
    is_rarer = usage.counts[twin] > 1 or its_line < own_line
    # With t = 60 in use, a result T is no slip. Nor is a pair that one equation relates, or whose units differ.
    is_settled = twin not in usage.plan.undetermined and usage.counts[twin] > 1
    if not is_rarer or (is_settled and (usage.has_own_equation[cell] or usage.plan.is_given[twin])):
        return None
    if usage.plan.is_given[cell] and twin not in usage.plan.undetermined:
        return None
    if usage.first_equation_with(cell) in usage.equations_with(twin):
        return None
    if model.sheet.unit_of(name).dimension != model.sheet.unit_of(other).dimension:
        return None
    name, other = own_name(name), own_name(other)
    return Advice(f"{other} is used on line {its_line}. Is {name} the same variable?", usage.rewriting(cell, other))


def key_left_out(usage: Usage, cell: int) -> Advice | None:
    """`first.Cc`, where another use of the same component is given a Cc."""
    name = array_of(usage.variables.name(cell))
    if (other := use_with_key(usage.model.system, name)) is None or usage.has_own_equation[cell]:
        return None
    return Advice(f"{other} is given {own_name(name)}, and {path_of(name)} is not")


def product_run_together(usage: Usage, cell: int) -> Advice | None:
    """`hP` in a sheet that has h and P, one of which would otherwise go unused."""
    name = usage.variables.name(cell)
    if usage.has_own_equation[cell] or not (factors := _factors_of(usage, name)):
        return None
    product = "*".join(factors)
    fixes = tuple(Fix(f"Write {product}", fix.replacements) for fix in usage.rewriting(cell, f"({product})"))
    return Advice(f"{name} is read as one variable. For the product, write {product}", fixes)


def scalar_for_an_element(usage: Usage, cell: int) -> Advice | None:
    """`T0 = 300` where `T[0]` has no equation."""
    name = usage.variables.name(cell)
    twin = usage.variables.cell(plain := re.sub(r"[\[\],]", "", name))
    if twin is None or usage.counts[twin] != 1 or usage.setters[twin] < 0:
        return None
    text = (
        f"{plain} is set on line {line_of(usage.model, usage.setters[twin])} and never used. Is it meant to be {name}?"
    )
    return Advice(text, usage.rewriting(twin, name))


def index_off_by_one(usage: Usage, cell: int) -> Advice | None:
    layout = usage.variables.array_of(cell)
    assert layout is not None
    others = layout.cells[(usage.counts[layout.cells] > 1) | (usage.setters[layout.cells] >= 0)]
    if usage.counts[cell] != 1 or usage.has_own_equation[cell] or not len(others):
        return None
    indices, own = layout.indices(others - layout.first), layout.indices(np.array([cell - layout.first]))
    low, high = indices.min(axis=0), indices.max(axis=0)
    if ((own >= low) & (own <= high)).all():
        return None
    extent = ", ".join(f"{first} .. {last}" for first, last in zip(low, high, strict=True))
    question = "Is an index off by one, or a boundary equation missing?"
    return Advice(f"{usage.variables.name(cell)} lies outside {layout.name}[{extent}]. {question}")


Rule = Callable[[Usage, int], Advice | None]

# The surest rules come first.
RULES: tuple[Rule, ...] = (
    key_left_out,
    element_without_brackets,
    derivative_as_a_quotient,
    beyond_its_series,
    other_spelling,
    other_capitals,
    product_run_together,
)
RULES_FOR_ELEMENTS: tuple[Rule, ...] = (key_left_out, scalar_for_an_element, index_off_by_one)


def _factors_of(usage: Usage, name: str) -> list[str]:
    """The variables whose names spell this one, if each has an equation, and one is used nowhere else."""
    for factors in _spellings(usage, name, _MOST_FACTORS):
        cells = [usage.variables.cell(factor) for factor in factors if factor != "pi"]
        if len(factors) > 1 and any(usage.counts[cell] == 1 for cell in cells):
            return factors
    return []


def _spellings(usage: Usage, name: str, most: int) -> list[list[str]]:
    if not name:
        return [[]]
    spellings = []
    for length in range(len(name), 0, -1) if most else ():
        cell = usage.variables.cell(start := name[:length])
        if start == "pi" or (cell is not None and usage.setters[cell] >= 0):
            spellings += [[start, *rest] for rest in _spellings(usage, name[length:], most - 1)]
    return spellings
