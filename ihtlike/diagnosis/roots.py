"""What the user should know about the roots that were not taken, and about the one that was."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ihtlike.diagnosis.places import in_line_order, names_of, readings_apart
from ihtlike.messages import Message, Span, listing, warning
from ihtlike.model.model import Model
from ihtlike.solver.outcome import Outcome, RootChoice
from ihtlike.solver.priors.plausibility import IMPOSSIBLE, PENALTY
from ihtlike.solver.priors.ranking import Root
from ihtlike.system.names import array_of

_MOST_WARNINGS = 5
_MOST_LISTED = 12


def root_messages(outcome: Outcome, lists_all: bool) -> list[Message]:
    model = outcome.plan.model
    messages = _repeated_roots(outcome)
    for choice in outcome.choices:
        dead_ends = outcome.dead_ends.get(choice.key, ())
        others = [root for root in choice.search.rivals_of(choice.root) if root not in dead_ends]
        best = choice.search.roots[0]
        if best in dead_ends and best.faults < choice.root.faults:
            messages.append(_forced(model, choice, best))
        elif others:
            messages.append(_other_root(model, choice, others))
        if not choice.search.has_guess:
            messages += _doubtful_states(model, choice)
        del messages[_MOST_WARNINGS:]
    if lists_all:
        messages += [_all_roots(model, choice) for choice in outcome.choices[:_MOST_LISTED]]
    return messages


def _telling_columns(model: Model, choice: RootChoice, others: list[Root]) -> list[int]:
    """The unknowns in the order of how well they tell the roots apart."""
    unknowns, taken = choice.search.problem.system.unknowns[0], choice.root.values
    gaps = [np.abs(root.values - taken) / (np.abs(root.values) + np.abs(taken) + 1e-300) for root in others]
    gap = np.round(np.min(gaps, axis=0), 6) if gaps else np.zeros(len(taken))
    # One with no formula of its own is more likely what the sheet is solved for.
    is_sought = ~choice.search.problem.system.has_formula & (gap > 0.02)
    order = np.lexsort((-gap, ~is_sought))
    return [column for column in order.tolist() if unknowns[column] < model.variables.visible] or [0]


def _name(model: Model, choice: RootChoice, column: int) -> str:
    return model.variables.name(int(choice.search.problem.system.unknowns[0, column]))


def _span(model: Model, choice: RootChoice, column: int) -> Span:
    system = choice.search.problem.system
    equations = system.equations[0, system.pattern.rows[system.pattern.columns == column]]
    return model.span(in_line_order(model, equations, 1)[0])


def _other_root(model: Model, choice: RootChoice, others: list[Root]) -> Message:
    columns = _telling_columns(model, choice, others[:1])
    column, name = columns[0], _name(model, choice, columns[0])
    taken, other = readings_apart(model, name, choice.root.values[column], others[0].values[column])
    values = [other, *(model.sheet.reading(name, root.values[column]) for root in others[1:])]
    text = f"{name} = {taken} was taken, but the equations also hold at {name} = {listing(values, most=4)}"
    advice = f"to take that root, add `//@ guess {name} = {other}`; a guess for this one silences the warning"
    names = [_name(model, choice, at) for at in columns[:20]]
    return warning("other-root", text, _span(model, choice, column), help=advice, names=names)


def _doubtful_states(model: Model, choice: RootChoice) -> Iterator[Message]:
    states, values = choice.search.priors.states, choice.root.values
    for column in np.flatnonzero(states.is_doubtful(values[None])[0])[:1].tolist():
        name = _name(model, choice, column)
        setting = f"{name} = {model.sheet.reading(name, values[column])}"
        fault = "a share of a whole cannot be negative" if states.is_share[column] else "that is nearly a vacuum"
        advice = f"check the inputs; if this value is meant, add `//@ guess {setting}`"
        yield warning(
            "unphysical-root", f"{setting}, but {fault}", _span(model, choice, column), help=advice, names=[name]
        )


def _forced(model: Model, choice: RootChoice, best: Root) -> Message:
    column = _telling_columns(model, choice, [best])[0]
    name = _name(model, choice, column)
    taken, other = readings_apart(model, name, choice.root.values[column], best.values[column])
    text = f"{name} = {taken} was taken, because later equations or bounds fail at the likelier root {name} = {other}"
    wanted, unwanted = best.values[column], choice.root.values[column]
    middle = model.sheet.reading(name, (wanted + unwanted) / 2, 6)
    around = f"{middle} .." if wanted > unwanted else f".. {middle}"
    advice = f"to see how they fail, add `//@ bounds {name} = {around}`"
    return warning("other-root", text, _span(model, choice, column), help=advice, names=[name])


def _repeated_roots(outcome: Outcome) -> list[Message]:
    """A warning for a loop whose passes are all the same equation, if that has several roots."""
    model, passes = outcome.plan.model, defaultdict(list)
    for choice in sorted(outcome.choices, key=lambda choice: choice.key):
        problem, search = choice.search.problem, choice.search
        if len(search.roots) > 1 and not search.has_guess and model.variables.array_of(choice.key):
            statement = model.statement(int(problem.system.equations[0, 0]))[0]
            passes[statement, problem.known.tobytes(), problem.lower.tobytes(), problem.upper.tobytes()].append(choice)
    messages = []
    for first, second, *_ in (choices for choices in passes.values() if len(choices) > 1):
        others = [root for root in first.search.roots if root is not first.root and not root.faults[IMPOSSIBLE]]
        if others := [root for root in others if root.faults[PENALTY] <= first.root.faults[PENALTY]]:
            messages.append(_same_root(model, first, second, others))
    return messages


def _same_root(model: Model, first: RootChoice, second: RootChoice, others: list[Root]) -> Message:
    column = _telling_columns(model, first, others[:1])[0]
    names = [_name(model, choice, column) for choice in (first, second)]
    lowest = sorted(root.values[column] for root in others)[:3]
    values = listing([model.sheet.reading(names[0], value) for value in lowest])
    text = (
        f"every pass of this loop is the same equation, so {names[0]} and {names[1]} are both "
        f"{model.sheet.reading(names[0], first.root.values[column])}, though it also holds at {values}"
    )
    array = array_of(names[0])
    advice = f"give each pass a range of its own, as in `//@ bounds {array}[n] = (n - 1)*pi .. (n - 0.5)*pi`"
    return warning("same-root", text, _span(model, first, column), help=advice, names=names)


def _all_roots(model: Model, choice: RootChoice) -> Message:
    roots = [choice.root, *(root for root in choice.search.roots if root is not choice.root)]
    columns = sorted(_telling_columns(model, choice, roots[1:])[:5])
    named = [(_name(model, choice, at), at) for at in columns]
    rows = [
        ", ".join(f"{name} = {model.sheet.reading(name, root.values[at], 7)}" for name, at in named) for root in roots
    ]
    names = names_of(model, choice.search.problem.system.unknowns[0])
    shown = "; ".join([f"{rows[0]} (taken)", *rows[1:_MOST_LISTED]])
    text = f"{len(roots)} root{'s' * (len(roots) > 1)} found: {shown}" + "; ..." * (len(roots) > _MOST_LISTED)
    return Message("note", "all-roots", text, (_span(model, choice, columns[0]),), tuple(names))
