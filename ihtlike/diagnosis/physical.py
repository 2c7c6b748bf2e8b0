"""Answers that satisfy the equations, and cannot be physical."""

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.descriptions import Descriptions
from ihtlike.diagnosis.places import describe_sides, mention, names_of
from ihtlike.messages import Message, counted, number, warning
from ihtlike.model.model import with_indices
from ihtlike.solver.plan import Plan
from ihtlike.solver.validation.log_means import NegativeLogMean
from ihtlike.solver.validation.physical import UnphysicalValues
from ihtlike.solver.validation.solution import Validation
from ihtlike.system.names import array_of

_MOST_MESSAGES = 3


def physical_messages(validation: Validation) -> list[Message]:
    """For a validation of one column. The causes come first, in the order of solving."""
    plan, cells = validation.plan, validation.cells[:, 0]
    values = sorted(validation.unphysical_values, key=lambda found: _depth(plan, int(found.variables[0])))
    messages = [
        *(_negative_log_mean(plan, cells, mean) for mean in validation.negative_log_means[:_MOST_MESSAGES]),
        *(_unphysical(plan, cells, found) for found in values[:_MOST_MESSAGES]),
        *(_unbalanced(plan, cells, equation) for equation, _ in validation.unbalanced_equations[:_MOST_MESSAGES]),
    ]
    return messages[:_MOST_MESSAGES]


def _depth(plan: Plan, variable: int) -> int:
    return len(plan.upstream(plan.equation_of[[variable]]))


def _unphysical(plan: Plan, cells: Floats, found: UnphysicalValues) -> Message:
    model, quantity = plan.model, found.quantity
    variables = found.variables[found.is_outside[:, 0]]
    cell = int(variables[np.argmax(np.abs(cells[variables]))])
    name, value = model.variables.name(cell), float(cells[cell])
    fault = "be negative" if value < quantity.low else f"be more than {number(quantity.high)}"
    noun = quantity.noun
    if quantity.is_temperature and (quantity.low or model.sheet.unit_of(name).is_temperature):
        noun, fault = "a temperature", "be below absolute zero"
    text = f"{name} = {model.reading(cell, value)}, but {noun} cannot {fault}"
    described_by = Descriptions(plan).equation_describing(cell)
    label = f"and {counted(len(variables) - 1, 'other')}" if len(variables) > 1 else ""
    span = mention(model, int(plan.equation_of[cell]) if described_by is None else described_by, cell, label)
    if quantity.is_temperature and not model.sheet.has_units:
        advice = "check the signs, and that the temperatures are in kelvin"
    else:
        advice = "check the inputs, and the order of each difference"
    advice += f"; if this value is meant, add `//@ guess {name} = {model.reading(cell, value, 3)}`"
    names = tuple(dict.fromkeys([name, *names_of(model, variables)]))
    return Message("warning", "unphysical-root", text, (span,), names, (advice,), topic=array_of(name))


def _negative_log_mean(plan: Plan, cells: Floats, mean: NegativeLogMean) -> Message:
    model, group, term = plan.model, mean.group, int(np.argmax(mean.is_negative[:, 0]))
    trace = group.shape.trace(list(cells[group.cells(term)]))
    first, second = (number(trace[end]) for end in group.shape.steps[mean.position - group.shape.slots][1])
    origin, row, indices = group.origin(term)
    return warning(
        "unphysical-root",
        f"both end differences of this LMTD are negative: {first} and {second}",
        origin.places[mean.position].span(row, with_indices("", indices)),
        help="heat would flow from the cold stream to the hot one; check the inputs, and the order of each difference",
        names=names_of(model, plan.variables_in(group.equations[[term]])),
    )


def _unbalanced(plan: Plan, cells: Floats, equation: int) -> Message:
    model, name = plan.model, plan.model.variables.name(int(plan.unknown_of[equation]))
    return warning(
        "unbalanced",
        f"one term here is so steep that no value of {name} makes the sides agree, and the nearest was taken",
        model.span(equation, describe_sides(model, cells, equation)),
        help="check the size of each coefficient, and the sign of its exponent",
        names=[name],
    )
