"""The messages about terms whose dimensions disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ihtlike.facts.comments import labels_of
from ihtlike.facts.constraints import Constraints
from ihtlike.facts.conventions import customary_dimensions, is_pure_group_name
from ihtlike.facts.elimination import dimension_of
from ihtlike.facts.expressions import BareNumber, Expression, Line, Product, Quantity, Variable, names_in
from ihtlike.facts.inference import Inference, Mismatch, lines_in, solve
from ihtlike.language import syntax
from ihtlike.messages import Message, error, replacing, warning
from ihtlike.units.dimension import FORCE, PURE
from ihtlike.units.spelling import si_unit

_MOST_INPUTS_LISTED = 6


def mismatch_messages(inference: Inference) -> Iterator[Message]:
    return (_mismatch(inference, mismatch) for mismatch in inference.mismatches)


def _mismatch(inference: Inference, mismatch: Mismatch) -> Message:
    lines, constraint = inference.constraints.lines, mismatch.constraint
    line, first, second = lines[mismatch.line], constraint.first, constraint.second
    found = _unit_of(inference, first)
    spans, advice = [first.place.span(found)], _inputs_behind(lines, mismatch)
    if second is None:
        wanted = _in_words(si_unit(dimension_of(constraint.wanted or {})).text).removeprefix("in ")
        text = f"{constraint.asker} needs {wanted}, but {first.place.text()} is {found}"
    elif line.role == "shown" and isinstance(second, Quantity):
        text = f"{line.target} cannot be shown in {second.unit}, because it is {found}"
        spans = [second.place.span()]
    elif second is line.right and isinstance(second, Quantity) and line.target:
        text = f"{line.target} is given in {second.unit}, but the other lines need it to be {found}"
        spans = [second.place.span()]
    else:
        other = _unit_of(inference, second)
        text = f"the units do not agree: {first.place.text()} is {found}, but {second.place.text()} is {other}"
        spans.append(second.place.span(other))
        if any(isinstance(term, BareNumber) for term in (first, second)):
            advice = "give the number its unit in square brackets, as in 2 [m]"
    return warning("unit-mismatch", text, *spans, help=advice, names=names_in(first, second or first))


def _unit_of(inference: Inference, expression: Expression) -> str:
    if isinstance(expression, Quantity):
        return _in_words(expression.unit.text)
    return _in_words(si_unit(inference.assumed_dimension(inference.constraints.vectors[expression])).text)


def _in_words(unit: str) -> str:
    return f"in {unit}" if unit else "a pure number"


def _inputs_behind(lines: Sequence[Line], mismatch: Mismatch) -> str:
    """The line to blame is only the likeliest, so the other suspects are listed."""
    others = (lines[at] for at in lines_in(mismatch.sources) if at != mismatch.line)
    units = {line.target: line.right.unit for line in others if line.is_input and isinstance(line.right, Quantity)}
    listed = [f"{name} in {unit}" for name, unit in units.items()]
    return "this follows from " + ", ".join(listed) if 0 < len(listed) <= _MOST_INPUTS_LISTED else ""


def unexpected_dimensions(lines: Sequence[Line], inference: Inference) -> Iterator[Message]:
    """For the first result whose dimension is not the one in its comment, or that is named as a pure group is."""
    labels = labels_of(lines)
    for line in lines:
        name = line.target
        if line.role != "equation" or (found := inference.certain_dimension(name)) is None:
            continue
        if name in labels and labels[name][1] is line and labels[name][0].dimension not in (found, PURE):
            expected = f"its comment says {labels[name][0]}"
        elif is_pure_group_name(name) and found not in (PURE, FORCE, *customary_dimensions(name[0])):
            expected = "a group of that name is a pure number"
        else:
            continue
        text = f"{name} is {_in_words(si_unit(found).text)}, but {expected}"
        advice = "check the units of the inputs, and look for a factor that is missing"
        yield warning("unit-mismatch", text, line.left.place.span(), help=advice, names=[name])
        return


def unmatched_patterns(patterns: Sequence[Line], lines: Sequence[Line]) -> Iterator[Message]:
    """For each pattern whose unit suits none of the variables that it matches."""
    used = {line.left.place for line in lines}
    for line in {line.left.place: line for line in patterns if line.left.place not in used}.values():
        assert isinstance(line.right, Quantity)
        text = f"no variable that matches {line.left.place.text()} can be in {line.right.unit}"
        yield warning("unit-mismatch", text, line.right.place.span())


def lost_products(lines: Sequence[Line], inference: Inference) -> Iterator[Message]:
    """An error for `dx = 0.5 L`, where L is a variable, unless the sheet's other units show that litres are meant."""
    variables = inference.constraints.variables
    doubtful = [line for line in lines if _factor_in(line) in variables.keys() - {line.target}]
    numbers = {part for line in lines for part in line.walk() if isinstance(part, Quantity)}
    has_other_units = bool(numbers - {line.right for line in doubtful})
    for line in doubtful:
        if not has_other_units or _is_better_as_product(line, inference):
            place, factor = line.right.place, _factor_in(line)
            digits = place.form.text(place.node.children[0], place.row)
            product, quantity = f"{digits}*{factor}", f"{digits} [{factor}]"
            text = f"{factor} is a unit, and also a variable of this sheet, so {place.text()} has two readings"
            advice = f"write {product} for the product, or {quantity} for the unit"
            fixes = [replacing(reading, place.span()) for reading in (product, quantity)]
            yield error("unit", text, place.span(), help=advice, names=[factor], fixes=fixes)


def _factor_in(line: Line) -> str:
    """The text of an input's unit, if no brackets show that it is one."""
    place = line.right.place
    if line.role != "equation" or not isinstance(place.node, syntax.Quantity) or not place.node.is_bare:
        return ""
    return place.form.statements[place.row].code[place.node.unit_start : place.node.end].strip()


def _is_better_as_product(line: Line, inference: Inference) -> bool:
    number, constraints = line.right, inference.constraints
    assert isinstance(number, Quantity)
    factor = Variable(number.place, (), _factor_in(line))
    usual = customary_dimensions(line.target)
    if number.unit.dimension not in usual and inference.dimensions.get(factor.name, PURE) in set(usual[:1]) - {PURE}:
        return True
    if not inference.mismatches:
        return False
    as_product = replace(line, right=Product(number.place, (factor,), (1.0,)))
    changed = Constraints([as_product if other is line else other for other in constraints.lines], constraints.inputs)
    return len(solve(changed)[1]) < len(solve(constraints)[1])
