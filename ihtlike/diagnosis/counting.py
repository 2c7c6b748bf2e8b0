"""Too few equations, or too many."""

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
    stands_alone,
    told_apart,
)
from ihtlike.diagnosis.typos import likely_meant, outside_its_series
from ihtlike.messages import Message, Span, counted, listing, number, warning
from ihtlike.model.early import derivative_name, is_derivative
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
    model = plan.model
    left, right = sides(model, cells, equation)
    if not np.isfinite(left - right) and (undefined := explain_undefined(model, cells, np.array([equation]))):
        return undefined
    variables = plan.variables_in(np.array([equation]))
    variables = variables[variables < model.variables.visible]
    names = names_of(model, variables)
    setters = {int(plan.equation_of[cell]): cell for cell in variables[:50].tolist() if plan.equation_of[cell] >= 0}
    spans = [model.span(equation, describe_sides(model, cells, equation))]
    for setter in in_line_order(model, np.array(list(setters), dtype=int), 4):
        spans.append(
            model.span(setter, f"gives {model.variables.name(setters[setter])} = {number(cells[setters[setter]], 6)}")
        )
    if len(names) == 1 and left == cells[variables[0]]:
        text = "too many equations: {} is both {} and {}".format(names[0], *told_apart(left, right))
    elif names:
        text = f"too many equations: this one conflicts with those that give {listing(names, len(variables))}"
    else:
        text = "this equation has no variables, and does not hold"
    upstream = plan.upstream(np.array([equation]))
    inputs = names_of(model, upstream[plan.is_given[upstream]])
    advice = "remove one of these lines"
    if len(inputs) > 1:
        advice += f", or let one of these inputs be found instead: {listing(inputs)}"
    return Message("error", "too-many-equations", text, tuple(spans), tuple(names), (advice,))


class _Shortage:
    """Finds, among undetermined variables, the few that are most likely at fault."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model = plan, plan.model
        self.by_variable = plan.incidence.tocsc()
        self.uses = np.diff(self.by_variable.indptr)
        self.defined_by = stands_alone(plan.model)

    @cached_property
    def has_own_equation(self) -> Bools:
        """Whether a variable is a left side, or is what some equation mentions most, as a node's balance does."""
        part = self.plan.incidence[self.plan.under_equations][:, self.plan.undetermined]
        counts, starts = np.floor(part.data), part.indptr[:-1]
        is_own = self.defined_by >= 0
        # A derivative cannot be given a value, so it is never the one at fault.
        is_own[self.model.variables.matching(derivative_name("*"))] = True
        if len(starts):
            is_most = (counts > 1) & (counts == np.repeat(np.maximum.reduceat(counts, starts), np.diff(part.indptr)))
            is_own[self.plan.undetermined[part.indices[is_most]]] = True
        return is_own

    def message(self, equations: Ints, variables: Ints) -> Message:
        model = self.model
        missing = len(variables) - len(equations)
        visible = variables[variables < model.variables.visible]
        ranked = visible[np.lexsort((self.uses[visible], self.has_own_equation[visible]))]
        free = [cell for cell in ranked[:_MOST_SUSPECTS].tolist() if not self.has_own_equation[cell]]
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

    def _slip(self, cell: int) -> str:
        """A line of help, if the variable looks like a slip of the pen or of an index."""
        variables = self.model.variables
        name = variables.name(cell)
        if layout := variables.array_of(cell):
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
