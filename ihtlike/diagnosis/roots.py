"""What the user should know about the roots that were not taken, and about the one that was."""

import numpy as np

from ihtlike.diagnosis.places import in_line_order, names_of, told_apart
from ihtlike.messages import Message, Span, listing, number, warning
from ihtlike.model.model import Model
from ihtlike.solver.outcome import Choice, Outcome
from ihtlike.solver.plausibility import IMPOSSIBLE
from ihtlike.solver.search import Root
from ihtlike.solver.solve import rivals

_MOST_WARNINGS = 5
_MOST_LISTED = 12


def root_messages(outcome: Outcome, lists_all: bool) -> list[Message]:
    model = outcome.plan.model
    messages = []
    for choice in outcome.choices:
        others = [root for root in rivals(choice) if root not in outcome.dead_ends.get(choice.key, ())]
        best = choice.search.roots[0]
        if choice.root.faults[IMPOSSIBLE] and (choice.root.values < 0).any() and np.isnan(choice.search.guesses).all():
            messages.append(_unphysical(model, choice))
        elif best in outcome.dead_ends.get(choice.key, ()) and best.faults < choice.root.faults:
            messages.append(_forced(model, choice, best))
        elif others:
            messages.append(_other_root(model, choice, others))
        del messages[_MOST_WARNINGS:]
    if lists_all:
        messages += [_all_roots(model, choice) for choice in outcome.choices[:_MOST_LISTED]]
    return messages


def _telling_columns(model: Model, choice: Choice, others: list[Root]) -> list[int]:
    """The unknowns in the order of how well they tell the roots apart."""
    unknowns, taken = choice.search.problem.system.unknowns[0], choice.root.values
    gaps = [np.abs(root.values - taken) / (np.abs(root.values) + np.abs(taken) + 1e-300) for root in others]
    gap = np.round(np.min(gaps, axis=0), 6) if gaps else np.zeros(len(taken))
    # One with no formula of its own is more likely what the sheet is solved for.
    is_sought = ~choice.search.problem.system.has_formula & (gap > 0.02)
    order = np.lexsort((-gap, ~is_sought))
    return [column for column in order.tolist() if unknowns[column] < model.variables.visible] or [0]


def _name(model: Model, choice: Choice, column: int) -> str:
    return model.variables.name(int(choice.search.problem.system.unknowns[0, column]))


def _span(model: Model, choice: Choice, column: int) -> Span:
    system = choice.search.problem.system
    equations = system.equations[0, system.pattern.rows[system.pattern.columns == column]]
    return model.span(in_line_order(model, equations, 1)[0])


def _other_root(model: Model, choice: Choice, others: list[Root]) -> Message:
    columns = _telling_columns(model, choice, others[:1])
    column, name = columns[0], _name(model, choice, columns[0])
    taken, other = told_apart(choice.root.values[column], others[0].values[column])
    values = [other, *(number(root.values[column]) for root in others[1:])]
    text = f"{name} = {taken} was taken, but the equations also hold at {name} = {listing(values, most=4)}"
    advice = f"to take that root, add `//@ guess {name} = {other}`; a guess for this one silences the warning"
    names = [_name(model, choice, at) for at in columns[:20]]
    return warning("other-root", text, _span(model, choice, column), help=advice, names=names)


def _forced(model: Model, choice: Choice, best: Root) -> Message:
    column = _telling_columns(model, choice, [best])[0]
    name = _name(model, choice, column)
    taken, other = told_apart(choice.root.values[column], best.values[column])
    text = f"{name} = {taken} was taken, because later equations or bounds fail at the likelier root {name} = {other}"
    advice = (
        f"to see how they fail, add `//@ bounds {name} = {_around(best.values[column], choice.root.values[column])}`"
    )
    return warning("other-root", text, _span(model, choice, column), help=advice, names=[name])


def _around(wanted: float, unwanted: float) -> str:
    middle = number((wanted + unwanted) / 2, 6)
    return f"{middle} .." if wanted > unwanted else f".. {middle}"


def _unphysical(model: Model, choice: Choice) -> Message:
    column = int(np.argmin(choice.root.values))
    name = _name(model, choice, column)
    text = f"the only root found has {name} = {number(choice.root.values[column])}"
    advice = "if that is a temperature, it is below absolute zero: check the signs, and that T^4 is in kelvin"
    return warning("unphysical-root", text, _span(model, choice, column), help=advice, names=[name])


def _all_roots(model: Model, choice: Choice) -> Message:
    roots = [choice.root, *(root for root in choice.search.roots if root is not choice.root)]
    columns = sorted(_telling_columns(model, choice, roots[1:])[:5])
    rows = [", ".join(f"{_name(model, choice, at)} = {number(root.values[at], 7)}" for at in columns) for root in roots]
    names = names_of(model, choice.search.problem.system.unknowns[0])
    shown = "; ".join([f"{rows[0]} (taken)", *rows[1:_MOST_LISTED]])
    text = f"{len(roots)} root{'s' * (len(roots) > 1)} found: {shown}" + "; ..." * (len(roots) > _MOST_LISTED)
    return Message("note", "all-roots", text, (_span(model, choice, columns[0]),), tuple(names))
