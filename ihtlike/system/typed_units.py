"""The units that a sheet's inputs were typed in, and the bare numbers of directives that take them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from ihtlike.language import syntax
from ihtlike.language.directives import DirectiveTree
from ihtlike.language.forms import Form
from ihtlike.language.quantities import is_numeral, with_parts
from ihtlike.language.sheet import directive_of
from ihtlike.language.syntax import Node
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expressions import Number, Quantity, Variable
from ihtlike.system.names import array_of, matches, subscript
from ihtlike.units.unit import Unit

_Form = TypeVar("_Form", bound=Form)


def typed_units(
    equations: Sequence[EquationSet], directives: Sequence[Form], flags: Sequence[Form], names: list[str]
) -> dict[str, Unit]:
    """That of each input, and of each variable that has a range. The sheet's own line wins over a range or a flag."""
    of_inputs = _input_units(equations, names)
    set_outside = {_name_of(flag.tree.children[0]): unit for flag in flags if (unit := _unit_set_by(flag))}
    outside = (flag for flag in flags if isinstance(flag.tree, DirectiveTree))
    return (
        set_outside | _range_units(with_implied_units(form, of_inputs) for form in (*outside, *directives)) | of_inputs
    )


def _input_units(equations: Sequence[EquationSet], names: list[str]) -> dict[str, Unit]:
    """For each `name = number unit`.

    An array has the unit of the first of its elements that the sheet gives. An element in another has its own.
    """
    typed = [(at, at.target, at.right.unit) for at in equations if at.target and isinstance(at.right, Quantity)]
    typed = [entry for entry in typed if entry[0].is_input]
    typed.sort(key=lambda entry: -min(statement.line for statement in entry[0].form.statements))
    units = {name: unit for _, target, unit in typed for name in names_of(target, names)}
    for each, target, unit in typed:
        indices = [index for index in target.children if isinstance(index, Number)]
        if indices and len(indices) == len(target.children) and unit != units[target.name]:
            for row in range(len(each.form.statements)):
                values = (index.value if index.values is None else index.values[row] for index in indices)
                units[target.name + subscript([f"{value:.0f}" for value in values])] = unit
    for tie in (at for at in equations if at.is_tie and at.target and isinstance(at.right, Variable)):
        assert tie.target and isinstance(tie.right, Variable)
        pairs = zip(names_of(tie.target, names), names_of(tie.right, names), strict=True)
        units |= {name: units[source] for name, source in pairs if source in units}
    return units


def _range_units(directives: Iterable[Form]) -> dict[str, Unit]:
    """The unit of each variable that a directive gives a range or a list of values, which is that of the last."""
    return {
        array_of(_name_of(subject)): value.unit
        for form in directives
        for subject, value, role in directive_of(form).assignments
        if role == "values" and isinstance(value, syntax.Quantity)
    }


def _unit_set_by(flag: Form) -> Unit | None:
    """That of `--set 'D = 2 in'`."""
    value = flag.tree.children[1] if isinstance(flag.tree, syntax.Equation) else None
    return value.unit if isinstance(value, syntax.Quantity) else None


def typed_unit(name: str, typed: Mapping[str, Unit]) -> Unit | None:
    """That of a scalar or of an element."""
    return typed.get(name) or typed.get(array_of(name))


def with_implied_units(directive: _Form, typed: Mapping[str, Unit]) -> _Form:
    """The directive with a unit on each bare number that has one by implication.

    That is the next unit in its range, or the one before, or else the one that its variable was `typed` in.
    """
    assignments = directive_of(directive).assignments
    implied: dict[Node, Node] = {}
    for at, (subject, value, role) in enumerate(assignments):
        neighbours = (other for about, other, _ in (*assignments[at:], *assignments[at::-1]) if about is subject)
        written = next((other.unit for other in neighbours if isinstance(other, syntax.Quantity)), None)
        own = typed_unit(_name_of(subject), typed)
        if own is None and role == "difference":
            # A pattern has the unit that its inputs share. In any other role it may also match results.
            shared = {unit for name, unit in typed.items() if matches(_name_of(subject), name)}
            own = shared.pop() if len(shared) == 1 else None
        # The unit of a step in Δ°C is not that of the temperatures at the ends.
        unit = own if written is None or (written.is_difference and own and role != "difference") else written
        if unit is not None and not isinstance(value, syntax.Quantity) and is_numeral(value):
            implied[value] = syntax.Quantity(value.start, value.end, (value,), unit, value.end, False)

    def changed(node: Node) -> Node:
        return implied.get(node) or with_parts(node, changed)

    return replace(directive, tree=changed(directive.tree)) if implied else directive


def _name_of(subject: Node) -> str:
    if isinstance(subject, syntax.Target):
        return subject.pattern
    return subject.name if isinstance(subject, syntax.Name | syntax.Element) else ""
