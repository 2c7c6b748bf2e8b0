"""Too few equations, or too many."""

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Floats, Ints, grouped
from ihtlike.diagnosis.advice import Usage, advice_on, element_without_brackets, key_left_out, other_capitals
from ihtlike.diagnosis.components import freed_inputs, keys_to_give, unseen_in_uses
from ihtlike.diagnosis.domain import find_undefined
from ihtlike.diagnosis.nodes import sets_a_shared_node
from ihtlike.diagnosis.places import (
    MOST_NAMES,
    count_visible,
    describe_sides,
    in_line_order,
    line_of,
    mention,
    names_of,
    sides,
    told_apart,
)
from ihtlike.messages import Message, Span, counted, listing, warning
from ihtlike.model.model import Model
from ihtlike.solver.plan import Plan
from ihtlike.system.expressions import variables_in
from ihtlike.system.names import is_internal
from ihtlike.system.origins import Origin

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
    usage = Usage(plan)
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
        messages.append(_shortage(usage, equations, variables))
    return sorted(messages, key=lambda message: message.line or np.inf)


def too_many(plan: Plan, cells: Floats, conflicts: Ints) -> list[Message]:
    """An error for each extra equation that fails, and a warning for those that hold."""
    model = plan.model
    messages = [_conflict(plan, cells, equation) for equation in in_line_order(model, conflicts, _MOST_MESSAGES)]
    if len(conflicts) > len(messages):
        messages.append(Message("note", "more", f"{counted(len(conflicts), 'equation')} conflict in all"))
    is_known = plan.incidence[plan.extra] @ np.isnan(cells[: model.variables.count]) == 0
    holding = np.setdiff1d(plan.extra[is_known], conflicts)
    if (holding := holding[~sets_a_shared_node(plan, holding)]).size:
        text = f"{counted(len(holding), 'equation')} more than needed, in agreement with the rest"
        spans = [model.span(equation, "follows from the others") for equation in in_line_order(model, holding, 3)]
        messages.append(warning("redundant", text, *spans, names=names_of(model, plan.variables_in(holding))))
    return messages


def _conflict(plan: Plan, cells: Floats, equation: int) -> Message:
    model, equations = plan.model, np.array([equation])
    left, right = sides(model, cells, equation)
    if not np.isfinite(left - right) and (undefined := find_undefined(model, cells, equations)):
        return undefined.message()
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
                model.span(
                    plan.equation_of[cell],
                    f"gives {model.variables.name(cell)} = {model.reading(cell, cells[cell], 6)}",
                )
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
    namespace = model.run_of(equation).equations.origin.namespace
    inputs = [name for name in _inputs_among(plan, upstream, namespace.case) if name not in model.structural]
    advice = "remove one of these lines" if len(spans) > 1 else "remove it"
    if len(inputs) > 1:
        advice += f", or let one of these inputs be found instead: {listing(inputs)}"
        advice += f"; `= ?` frees one in {namespace.path}" if namespace.path else ""
    first = plan.equation_of[subject] if subject >= 0 else -1
    if (
        first >= 0
        and not model.variables.array_of(subject)
        and model.statement(first)[0] is model.statement(equation)[0]
    ):
        advice = f"every pass of the loop sets the one variable {model.variables.name(subject)}; give it an index"
    elif sets_a_shared_node(plan, equations)[0] and model.system.symbol(model.variables.name(subject)).rank > 1:
        advice = "if two faces meet there, leave the corner out of the range of one of them; or else " + advice
    return Message("error", "too-many-equations", text, tuple(spans), tuple(names), (advice,))


def _inputs_among(plan: Plan, variables: Ints, case: str) -> list[str]:
    """In a case, those are its own inputs and its copies of the sheet's."""
    model = plan.model
    if not case:
        return names_of(model, variables[plan.is_given[variables]])
    sets = {cell: model.run_of(int(plan.equation_of[cell])).equations for cell in variables[:MOST_NAMES].tolist()}
    own = [cell for cell, each in sets.items() if each.origin.namespace.case == case and (each.is_tie or each.is_input)]
    return names_of(model, own)


def _shortage(usage: Usage, equations: Ints, variables: Ints) -> Message:
    """Points at the few undetermined variables that are most likely at fault."""
    model, missing = usage.model, len(variables) - len(equations)
    visible = _outside_sections(model, variables[variables < model.variables.visible])
    ranked = visible[np.lexsort((usage.counts[visible], usage.has_own_equation[visible]))]
    free = [cell for cell in ranked[:_MOST_SUSPECTS].tolist() if not usage.has_own_equation[cell]]
    # A name that has lost its brackets is used as often as the loop runs, and so ranks last.
    free = [cell for cell in visible[:_MOST_SUSPECTS].tolist() if element_without_brackets(usage, cell)] + free
    examined = [cell for cell in free or ranked[:_MOST_SUSPECTS].tolist() if usage.counts[cell]]
    if not any(model.variables.name(cell) in usage.twins for cell in free):
        examined = _miscapitalised(usage, visible) or examined
    examined = [cell for cell in examined if key_left_out(usage, cell)] or examined
    slips = {cell: slip for cell in examined if (slip := advice_on(usage, cell))}
    suspects = list(dict.fromkeys([*slips, *free])) or ranked[:_MOST_SUSPECTS].tolist()
    shown = suspects[: max(1, min(3, len(slips) or missing + (len(free) > missing)))]
    if freed := freed_inputs(model, visible):
        return _not_replaced(usage, freed, visible, missing)
    names = list(dict.fromkeys([*map(model.variables.name, shown), *names_of(model, visible)]))
    if (shared := len(visible) - missing) > 0:
        text = f"{counted(len(visible), 'variable')} share {counted(shared, 'equation')}"
        text += f": {listing(names, len(visible), 12 if len(visible) <= 12 else 6)}"
    else:
        text = f"no equation gives {listing(names)}"
    if len(suspects) <= missing and len(visible) <= _MOST_SUSPECTS:
        suspects += ranked.tolist()
    advice = list(dict.fromkeys(slips[cell].text for cell in shown if cell in slips))
    fixes = tuple(dict.fromkeys(fix for cell in shown if cell in slips for fix in slips[cell].fixes))
    # A name that can be mended needs no key.
    advice += unseen_in_uses(model, shown)
    advice += () if fixes else keys_to_give(model, shown, np.array([*suspects, *ranked[:MOST_NAMES]]))
    advice += _in_faces(model, names[: len(shown)])
    advice.append(_to_add(usage, missing, suspects))
    spans = tuple(_first_use(usage, cell) for cell in shown if usage.counts[cell])
    return Message("error", "too-few-equations", text, spans, tuple(names), tuple(advice), fixes)


def _outside_sections(model: Model, cells: Ints) -> Ints:
    """A section has an equation for each of its nodes and results, so those are not what is lacking."""
    variables, system = model.variables, model.system
    made = [name for name in (*variables.scalars, *variables.arrays) if system.sections and system.section_of(name)]
    own = np.setdiff1d(cells, np.concatenate([np.empty(0, dtype=int), *map(variables.matching, made)]))
    return own if made and len(own) else cells


def _in_faces(model: Model, names: list[str]) -> list[str]:
    """A flux that does not depend on the face's temperature may have another name in its place."""
    return [
        f"if {variable.name} is the temperature of the face {face.name}, write T for it there"
        for section in model.system.sections
        for face in section.faces
        for variable in variables_in(face.right.formula)
        if "T" not in face.uses and variable.name in names and variable.name.startswith("T")
    ]


def _not_replaced(usage: Usage, freed: dict[str, Origin], undetermined: Ints, missing: int) -> Message:
    """Inputs that `?` has freed, with too few equations in their place."""
    names = list(freed)
    others = [name for name in names_of(usage.model, undetermined) if name not in freed]
    if len(names) == 1:
        text = f"{names[0]} is set free, but no equation takes its place"
    else:
        text = f"{listing(names)} are set free, but {counted(missing, 'more equation')} must take their place"
    spans = tuple(origin.span(label="set free here") for origin in list(freed.values())[:_MOST_MESSAGES])
    advice = (
        f"say what it must bring about, by giving a value to {'one of ' * (len(others) > 1)}{listing(others, most=6)}"
    )
    advice = advice if others else "give it a value, or use it in an equation"
    return Message("error", "too-few-equations", text, spans, (*names, *others), (advice,))


def _miscapitalised(usage: Usage, undetermined: Ints) -> list[int]:
    """Such a slip often has an equation of its own, as in `Q = 500`, and then it is another variable that lacks one."""
    pairs = ([usage.variables.cell(name) or 0 for name in pair] for pair in usage.twins.items())
    return [cell for cell, twin in pairs if np.isin([cell, twin], undetermined).any() and other_capitals(usage, cell)]


def _to_add(usage: Usage, missing: int, suspects: list[int]) -> str:
    names = list(dict.fromkeys(map(usage.variables.name, suspects)))
    names = [name for name in names if not is_internal(name)] or names
    how_many = "" if len(names) == 1 else "one of " if missing == 1 else f"{missing:,} of "
    return f"add {counted(missing, 'equation')}, or give a value to {how_many}{listing(names, most=6)}"


def _first_use(usage: Usage, cell: int) -> Span:
    subject = f"{usage.variables.name(cell)} " if usage.variables.array_of(cell) else ""
    if usage.counts[cell] == 1:
        label = f"{subject}is used only here" if subject else "used only here"
    elif usage.has_own_equation[cell]:
        label = subject.strip()
    else:
        label = f"{subject}has no equation of its own"
    return mention(usage.model, usage.first_equation_with(cell), cell, label)
