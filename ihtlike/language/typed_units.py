"""The units that a sheet's inputs were typed in, and the bare numbers of directives that take them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from ihtlike.language import syntax
from ihtlike.language.directives import Assignment, DirectiveTree, Plot
from ihtlike.language.forms import Form
from ihtlike.language.quantities import is_numeral, with_parts
from ihtlike.language.syntax import Node
from ihtlike.units.names import is_difference_name
from ihtlike.units.unit import Unit


def has_units(forms: Iterable[Form]) -> bool:
    """A unit in a plot line changes nothing about how the sheet is solved."""
    return any(has_quantity(form.tree) for form in forms if not isinstance(getattr(form.tree, "directive", None), Plot))


def has_quantity(tree: Node) -> bool:
    return any(isinstance(node, syntax.Quantity) for node in tree.walk())


def input_units(equations: Iterable[Form], names: Sequence[str]) -> dict[str, Unit]:
    """For each `name = number unit`. An array has the unit of the first of its elements that the sheet gives."""
    typed = []
    for form in equations:
        left, right = form.tree.children
        while isinstance(right, syntax.Group):
            right = right.children[0]
        if isinstance(left, syntax.Name | syntax.Element) and isinstance(right, syntax.Quantity):
            name_ids = form.names.get(left.start)
            targets = [left.name] if name_ids is None else [names[at] for at in name_ids.tolist()]
            typed.append((min(statement.line for statement in form.statements), targets, right.unit))
    typed.sort(key=lambda entry: -entry[0])
    return {name: unit for _, targets, unit in typed for name in targets}


def range_units(directives: Iterable[Form]) -> dict[str, Unit]:
    """The unit of each variable that a directive gives a range or a list of values, which is that of the last."""
    return {
        _name_of(subject): value.unit
        for form in directives
        for subject, value, role in _assignments(form)
        if role == "values" and isinstance(value, syntax.Quantity)
    }


def with_implied_units(directive: Form, typed: Mapping[str, Unit]) -> Form:
    """The directive with a unit on each bare number that has one by implication.

    That is the next unit in its range, or the one before, or else the one that its variable was `typed` in.
    """
    assignments = _assignments(directive)
    implied: dict[Node, Node] = {}
    for at, (subject, value, role) in enumerate(assignments):
        neighbours = (other for about, other, _ in (*assignments[at:], *assignments[at::-1]) if about is subject)
        written = next((other.unit for other in neighbours if isinstance(other, syntax.Quantity)), None)
        unit = written or _typed_unit(_name_of(subject), typed, role == "difference")
        if unit is None:
            continue
        if role == "difference" or is_difference_name(_name_of(subject)):
            unit = unit.as_difference()
        if isinstance(value, syntax.Quantity):
            implied[value] = replace(value, unit=unit)
        elif is_numeral(value):
            implied[value] = syntax.Quantity(value.start, value.end, (value,), unit, value.end, False)

    def changed(node: Node) -> Node:
        return implied.get(node) or with_parts(node, changed)

    return replace(directive, tree=changed(directive.tree)) if implied else directive


def _typed_unit(name: str, typed: Mapping[str, Unit], is_about_inputs: bool) -> Unit | None:
    """A pattern has the unit that its inputs share, unless it may also match results."""
    if name in typed or not is_about_inputs:
        return typed.get(name)
    units = {unit for other, unit in typed.items() if fnmatchcase(other, name)}
    return units.pop() if len(units) == 1 else None


def _assignments(directive: Form) -> tuple[Assignment, ...]:
    assert isinstance(directive.tree, DirectiveTree)
    return directive.tree.directive.assignments


def _name_of(subject: Node) -> str:
    if isinstance(subject, syntax.Target):
        return subject.pattern.partition("[")[0]
    return subject.name if isinstance(subject, syntax.Name | syntax.Element) else ""
