"""Too few equations, or too many."""

import re
from functools import cached_property

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Bools, Floats, Ints, grouped
from ihtlike.diagnosis.domain import explain_undefined
from ihtlike.diagnosis.places import (
    count_visible,
    describe_sides,
    in_line_order,
    line_of,
    mention,
    names_of,
    sides,
    told_apart,
)
from ihtlike.diagnosis.typos import likely_meant, outside_its_series
from ihtlike.messages import Message, Span, counted, listing, number, warning
from ihtlike.model.early import is_derivative
from ihtlike.solver.plan import Plan

_MOST_MESSAGES = 3
_MOST_SUSPECTS = 12


def too_few(plan: Plan) -> list[Message]:
    """A message for each set of variables that share too few equations."""
    if not len(plan.undetermined):
        return []
    part = plan.incidence[plan.under_equations][:, plan.undetermined]
    rows = len(plan.under_equations)
    labels = (
        connected_components(block_array([[None, part], [part.T, None]]), directed=False)[1]
        if rows
        else np.arange(part.shape[1])
    )
    shortage = _Shortage(plan)
    messages: list[Message] = []
    for _, members in grouped(labels):
        equations, variables = (
            plan.under_equations[members[members < rows]],
            plan.undetermined[members[members >= rows] - rows],
        )
        if len(messages) == _MOST_MESSAGES:
            rest = plan.undetermined[labels[rows:] >= labels[members[0]]]
            names = names_of(plan.model, rest)
            text = f"also undetermined: {listing(names, count_visible(plan.model, rest))}"
            messages.append(Message("error", "too-few-equations", text, names=tuple(names)))
            break
        messages.append(shortage.message(equations, variables))
    return sorted(messages, key=lambda message: message.line or np.inf)


def too_many(plan: Plan, cells: Floats, conflicts: Ints) -> list[Message]:
    """An error for each extra equation that fails, and a warning for those that hold."""
    model = plan.model
    messages = [_conflict(plan, cells, equation) for equation in in_line_order(model, conflicts, _MOST_MESSAGES)]
    if len(conflicts) > len(messages):
        messages.append(Message("note", "more", f"{counted(len(conflicts), 'equation')} conflict in all"))
    is_known = plan.incidence[plan.extra] @ np.isnan(cells[: model.variables.count]) == 0
    if (holding := np.setdiff1d(plan.extra[is_known], conflicts)).size:
        text = f"{counted(len(holding), 'equation')} more than needed, in agreement with the rest"
        spans = [model.span(equation, "follows from the others") for equation in in_line_order(model, holding, 3)]
        messages.append(warning("redundant", text, *spans, names=names_of(model, plan.variables_in(holding))))
    return messages


def _conflict(plan: Plan, cells: Floats, equation: int) -> Message:
    model, equations = plan.model, np.array([equation])
    left, right = sides(model, cells, equation)
    if not np.isfinite(left - right) and (undefined := explain_undefined(model, cells, equations)):
        return undefined
    variables = plan.variables_in(equations)
    variables = variables[variables < model.variables.visible]
    subject = int(plan.subjects(equations)[0])
    names = names_of(model, variables)
    # With many variables, only the subject's other equation is likely to be at fault.
    involved = [subject] if len(variables) > 4 and subject in variables else variables[:4].tolist()
    spans = [model.span(equation, describe_sides(model, cells, equation))]
    for cell in sorted(involved, key=lambda cell: (cell != subject, line_of(model, max(plan.equation_of[cell], 0)))):
        if plan.equation_of[cell] >= 0:
            spans.append(
                model.span(plan.equation_of[cell], f"gives {model.variables.name(cell)} = {number(cells[cell], 6)}")
            )
    if model.left_sides[equation] in variables:
        text = "too many equations: {} is both {} and {}".format(
            model.variables.name(subject), *told_apart(left, right)
        )
    elif names:
        text = f"too many equations: this one conflicts with the values of {listing(names_of(model, involved))}"
    else:
        text = "this equation has no variables, and does not hold"
    upstream = plan.upstream(equations)
    inputs = [name for name in names_of(model, upstream[plan.is_given[upstream]]) if name not in model.structural]
    advice = "remove one of these lines" if len(spans) > 1 else "remove it"
    if len(inputs) > 1:
        advice += f", or let one of these inputs be found instead: {listing(inputs)}"
    first = plan.equation_of[subject] if subject >= 0 else -1
    if (
        first >= 0
        and not model.variables.array_of(subject)
        and model.statement(first)[0] is model.statement(equation)[0]
    ):
        advice = f"every pass of the loop sets the one variable {model.variables.name(subject)}; give it an index"
    return Message("error", "too-many-equations", text, tuple(spans), tuple(names), (advice,))


class _Shortage:
    """Finds, among undetermined variables, the few that are most likely at fault."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model = plan, plan.model
        self.by_variable = plan.incidence.tocsc()
        self.uses = np.diff(self.by_variable.indptr)
        self.defined_by = plan.model.setters()

    @cached_property
    def has_own_equation(self) -> Bools:
        subjects = self.plan.subjects(self.plan.under_equations)
        is_own = self.defined_by >= 0
        is_own[subjects[subjects >= 0]] = True
        return is_own

    def message(self, equations: Ints, variables: Ints) -> Message:
        model = self.model
        missing = len(variables) - len(equations)
        visible = variables[variables < model.variables.visible]
        ranked = visible[np.lexsort((self.uses[visible], self.has_own_equation[visible]))]
        free = [cell for cell in ranked[:_MOST_SUSPECTS].tolist() if not self.has_own_equation[cell]]
        # A name that has lost its brackets is used as often as the loop runs, and so ranks last.
        free = [cell for cell in visible[:_MOST_SUSPECTS].tolist() if self._as_element(cell)] + free
        slips = {cell: slip for cell in free or ranked[:_MOST_SUSPECTS].tolist() if (slip := self._slip(cell))}
        suspects = list(dict.fromkeys([*slips, *free])) or ranked[:_MOST_SUSPECTS].tolist()
        shown = suspects[: max(1, min(3, len(slips) or missing + (len(free) > missing)))]
        names = list(dict.fromkeys([*map(model.variables.name, shown), *names_of(model, visible)]))
        shared = len(visible) - missing
        if shared > 0:
            text = f"{counted(len(visible), 'variable')} share {counted(shared, 'equation')}"
            text += f": {listing(names, len(visible), 12 if len(visible) <= 12 else 6)}"
        else:
            text = f"no equation gives {listing(names)}"
        advice = [slips[cell] for cell in shown if cell in slips]
        candidates = (
            suspects if len(suspects) > missing or len(visible) > _MOST_SUSPECTS else [*suspects, *ranked.tolist()]
        )
        could_give = list(dict.fromkeys(map(model.variables.name, candidates)))
        could_give = [name for name in could_give if not is_derivative(name)] or could_give
        giving = f"a value to {'one' if missing == 1 else f'{missing:,}'} of" if len(could_give) > 1 else "a value to"
        advice.append(f"add {counted(missing, 'equation')}, or give {giving} {listing(could_give, most=6)}")
        spans = tuple(span for cell in shown if (span := self._first_use(cell)))
        return Message("error", "too-few-equations", text, spans, tuple(names), tuple(advice))

    def _equations_with(self, cell: int) -> Ints:
        return np.asarray(self.by_variable.indices[self.by_variable.indptr[cell] : self.by_variable.indptr[cell + 1]])

    def _first_use(self, cell: int) -> Span | None:
        if not self.uses[cell]:
            return None
        label = (
            "used only here"
            if self.uses[cell] == 1
            else ""
            if self.has_own_equation[cell]
            else "has no equation of its own"
        )
        if self.model.variables.array_of(cell):
            label = f"{self.model.variables.name(cell)} {'is ' * label.startswith('used')}{label}".strip()
        return mention(self.model, in_line_order(self.model, self._equations_with(cell), 1)[0], cell, label)

    def _as_element(self, cell: int) -> str:
        """`T[i]` for a `Ti` that has no equation, in a sheet with an array T."""
        variables = self.model.variables
        match = re.fullmatch(r"(.+?)_?([ijn]|[0-9]+)", variables.name(cell))
        is_likely = match and match[1] in variables.arrays and not self.has_own_equation[cell]
        return f"{match[1]}[{match[2]}]" if match and is_likely else ""

    def _slip(self, cell: int) -> str:
        """A line of help, if the variable looks like a slip of the pen or of an index."""
        variables = self.model.variables
        name = variables.name(cell)
        if element := self._as_element(cell):
            return f"{element[: element.index('[')]} is an array. Is {name} meant to be {element}?"
        if layout := variables.array_of(cell):
            twin = variables.cell(plain := re.sub(r"[\[\],]", "", name))
            if twin is not None and self.uses[twin] == 1 and self.defined_by[twin] >= 0:
                line = line_of(self.model, self.defined_by[twin])
                return f"{plain} is set on line {line} and never used. Is it meant to be {name}?"
            others = layout.cells[(self.uses[layout.cells] > 1) | (self.defined_by[layout.cells] >= 0)]
            if self.uses[cell] != 1 or not len(others):
                return ""
            indices, own = layout.indices(others - layout.first), layout.indices(np.array([cell - layout.first]))
            low, high = indices.min(axis=0), indices.max(axis=0)
            if ((own >= low) & (own <= high)).all():
                return ""
            extent = ", ".join(f"{first} .. {last}" for first, last in zip(low, high, strict=True))
            return (
                f"{name} lies outside {layout.name}[{extent}]. Is an index off by one, or a boundary equation missing?"
            )
        if self.uses[cell] <= 2 and (series := outside_its_series(name, variables.scalars)):
            return f"{name} lies outside the series {series[0]} to {series[1]}. Is it a slip?"
        other = likely_meant(
            name, variables.scalars, lambda other: self.uses[variables.cell(other)] == 1, self.uses[cell] == 1
        )
        if other is None or (twin := variables.cell(other)) is None or not self.uses[twin]:
            return ""
        if self.defined_by[twin] >= 0:
            where = f"is set on line {line_of(self.model, self.defined_by[twin])}" + " and never used" * int(
                self.uses[twin] == 1
            )
        else:
            where = (
                f"is used on line {line_of(self.model, in_line_order(self.model, self._equations_with(twin), 1)[0])}"
            )
        return f"{other} {where}. Is {name} the same variable?"
