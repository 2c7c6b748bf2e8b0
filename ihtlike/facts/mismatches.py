"""The messages about terms whose dimensions disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ihtlike.facts.algebra import Numeral, names_in
from ihtlike.facts.constraints import Constraints
from ihtlike.facts.elimination import dimension_of
from ihtlike.facts.inference import Inference, Mismatch, lines_in, solve
from ihtlike.facts.lines import Line, Lines
from ihtlike.facts.names import PURE_GROUPS, customary_dimensions
from ihtlike.messages import Message, error, replacing, warning
from ihtlike.system.expressions import Expression, Product, Quantity, Variable
from ihtlike.system.names import joined, own_name
from ihtlike.units.dimension import FORCE, PURE
from ihtlike.units.spelling import si_unit

_MOST_INPUTS_LISTED = 6


def mismatch_messages(inference: Inference) -> Iterator[Message]:
    return (_mismatch(inference, mismatch) for mismatch in inference.mismatches)


def _mismatch(inference: Inference, mismatch: Mismatch) -> Message:
    lines, constraint = inference.constraints.lines, mismatch.constraint
    line, first, second = lines[mismatch.line], constraint.first, constraint.second
    found = _unit_of(inference, first)
    spans, advice = [first.origin.span(label=found)], _inputs_behind(lines, mismatch)
    if second is None:
        wanted = _in_words(si_unit(dimension_of(constraint.wanted or {})).text).removeprefix("in ")
        text = f"{constraint.asker} needs {wanted}, but {first.origin.text()} is {found}"
    elif line.role == "shown" and isinstance(second, Quantity):
        text = f"{line.target} cannot be shown in {second.unit}, because it is {found}"
        spans = [second.origin.span()]
    elif second is line.right and isinstance(second, Quantity) and line.target:
        text = f"{line.target} is given in {second.unit}, but the other lines need it to be {found}"
        spans = [second.origin.span()]
    else:
        other = _unit_of(inference, second)
        text = f"the units do not agree: {first.origin.text()} is {found}, but {second.origin.text()} is {other}"
        spans.append(second.origin.span(label=other))
        if any(isinstance(term, Numeral) for term in (first, second)):
            advice = "give the number its unit in square brackets, as in 2 [m]"
        elif not {first, second} & {line.left, line.right}:
            advice = "; ".join(
                filter(None, ["only terms of one kind can be added, so look for a missing factor", advice])
            )
    return warning("unit-mismatch", text, *spans, help=advice, names=names_in(first, second or first))


def _unit_of(inference: Inference, expression: Expression) -> str:
    inputs = (line for line in inference.constraints.lines if line.is_input and line.role == "equation")
    typed = next((line.right for line in inputs if line.target == getattr(expression, "name", None)), expression)
    if isinstance(typed, Quantity) and inference.dimension(typed) == inference.dimension(expression):
        return _in_words(typed.unit.text)
    return _in_words(si_unit(inference.assumed_dimension(inference.constraints.vectors[expression])).text)


def _in_words(unit: str) -> str:
    return f"in {unit}" if unit else "a pure number"


def _inputs_behind(lines: Sequence[Line], mismatch: Mismatch) -> str:
    """The line to blame is only the likeliest, so the other suspects are listed."""
    others = (lines[at] for at in lines_in(mismatch.sources) if at != mismatch.line)
    units = {line.target: line.right.unit for line in others if line.is_input and isinstance(line.right, Quantity)}
    listed = [f"{name} in {unit}" for name, unit in units.items()]
    return "this follows from " + ", ".join(listed) if 0 < len(listed) <= _MOST_INPUTS_LISTED else ""


def unexpected_dimensions(lines: Lines, inference: Inference) -> Iterator[Message]:
    """For the first result whose dimension is not the one in its comment, or that is named as a pure group is."""
    labels = lines.labels
    for line in lines:
        name = line.target
        if line.role != "equation" or (found := inference.certain(name)) is None:
            continue
        if name in labels and labels[name][1] is line and labels[name][0].dimension not in (found, PURE):
            expected = f"its comment says {labels[name][0]}"
        elif name in PURE_GROUPS and found not in (PURE, FORCE, *customary_dimensions(own_name(name)[0])):
            expected = "a group of that name is a pure number"
        else:
            continue
        text = f"{name} is {_in_words(si_unit(found).text)}, but {expected}"
        advice = "check the units of the inputs, and look for a factor that is missing"
        yield warning("unit-mismatch", text, line.left.origin.span(), help=advice, names=[name])
        return


def unmatched_patterns(patterns: Sequence[Line], lines: Lines) -> Iterator[Message]:
    """For each pattern whose unit suits none of the variables that it matches."""
    used = {line.left.origin.key() for line in lines if line.is_from_pattern}
    for line in {line.left.origin.key(): line for line in patterns if line.left.origin.key() not in used}.values():
        assert isinstance(line.right, Quantity)
        text = f"no variable that matches {line.left.origin.text()} can be in {line.right.unit}"
        yield warning("unit-mismatch", text, line.right.origin.span())


def lost_products(lines: Lines, inference: Inference) -> Iterator[Message]:
    """An error for `dx = 0.5 L`, where L is a variable, unless the sheet's other units show that litres are meant."""
    variables = inference.constraints.variables
    doubtful = [line for line in lines if _factor_in(line) in variables and _factor_in(line) != line.target]
    numbers = {part for line in lines for part in line.parts if isinstance(part, Quantity)}
    has_other_units = bool(numbers - {line.right for line in doubtful})
    for line in doubtful:
        if not has_other_units or _is_better_as_product(line, inference):
            place, factor = line.right.origin, own_name(_factor_in(line))
            digits = line.right.children[0].origin.text()
            product, quantity = f"{digits}*{factor}", f"{digits} [{factor}]"
            text = f"{factor} is a unit, and also a variable of this sheet, so {place.text()} has two readings"
            advice = f"write {product} for the product, or {quantity} for the unit"
            fixes = [replacing(reading, place.span()) for reading in (product, quantity)]
            yield error("unit", text, place.span(), help=advice, names=[factor], fixes=fixes)


def _factor_in(line: Line) -> str:
    """The variable that an input's unit would be, if no brackets show that it is a unit."""
    if line.role != "equation" or line.unit is None or line.right.origin.text().endswith("]"):
        return ""
    return joined(line.right.origin.namespace.path, line.unit.text)


def _is_better_as_product(line: Line, inference: Inference) -> bool:
    number, constraints = line.right, inference.constraints
    assert isinstance(number, Quantity)
    factor = Variable(number.origin, (), _factor_in(line))
    usual = customary_dimensions(line.target)
    if number.unit.dimension not in usual and inference.dimensions.get(factor.name, PURE) in set(usual[:1]) - {PURE}:
        return True
    if not inference.mismatches:
        return False
    as_product = replace(line, right=Product(number.origin, (factor,), (1,)))
    changed = Constraints(Lines(as_product if other is line else other for other in constraints.lines))
    return len(solve(changed)[1]) < len(solve(constraints)[1])
