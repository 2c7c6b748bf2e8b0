"""Numbers with units: where one may stand, and how much of the arithmetic before it a unit applies to."""

import re
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NoReturn

from ihtlike.language import syntax
from ihtlike.language.advice import explain
from ihtlike.language.directives import Directive, DirectiveTree, Uncertain
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.messages import WorksheetError, fail, replacing
from ihtlike.units.dimension import TEMPERATURE
from ihtlike.units.parser import UnitError, near_units, parse_unit, unit_or_none
from ihtlike.units.unit import Unit

_ARITHMETIC = (syntax.Chain, syntax.Power, syntax.Unary, syntax.Group)
_WORDS = re.compile(r"[^\W\d]+")


@dataclass(slots=True, eq=False)
class Suffixed(Node):
    """What the parser makes of a number and the text after it, from `unit_start` on, which may be a unit."""

    unit_start: int


def with_quantities(tree: Node, statement: Statement) -> Node:
    """The tree with a `Quantity` in place of each `Suffixed`."""
    if isinstance(tree, DirectiveTree) and isinstance(tree.directive, Uncertain):
        tree = _with_relative_size(tree, tree.directive, statement)

    def resolved(node: Node, may_be_bare: bool) -> Node:
        if _last_suffix(node) and is_numeral(_without_suffix(node)):
            return _quantity(node, statement, may_be_bare)
        if _is_formula_with_unit(node, statement):
            suffix = _last_suffix(node)
            assert suffix is not None
            formula = resolved(_without_suffix(node), False)
            unit = _unit(statement, suffix, formula, is_bare=False)
            return syntax.Quantity(node.start, node.end, (formula,), unit, suffix.unit_start, False)
        if isinstance(node, Suffixed):
            _fail_as_syntax(statement, node)
        # A unit needs no brackets where it ends a directive's value, a key's, a shape's, or an equation's right side.
        is_outside = may_be_bare and not isinstance(node, (*_ARITHMETIC, syntax.Call, syntax.Element, syntax.Function))
        is_outside |= isinstance(node, syntax.Shape)
        left = node.children[0] if isinstance(node, syntax.Equation) else None
        keyed = [child for key, child in zip(getattr(node, "keys", ()), node.children, strict=False) if key]
        node = with_parts(node, lambda child: resolved(child, child in keyed or (is_outside and child is not left)))
        if isinstance(node, syntax.Call) and node.name.lower() != "number":
            for stray in filter(is_unit_alone, node.children):
                raise WorksheetError([explain(statement, stray.start)])
        if isinstance(node, syntax.Range):
            return _with_unit_at_both_ends(node)
        return _with_unit_off_the_count(node) if isinstance(node, syntax.Spaced) else node

    return resolved(tree, statement.kind != "loop")


def has_quantity(tree: Node) -> bool:
    return any(isinstance(node, syntax.Quantity) for node in tree.walk())


def is_unit_alone(node: Node) -> bool:
    """As the `[°F]` of `number(T, [°F])` is."""
    return isinstance(node, syntax.Quantity) and node.start == node.unit_start


def _is_formula_with_unit(node: Node, statement: Statement) -> bool:
    """`(a + b*x) [lbm/h]`, or `10^(a - b/x) [kPa]`, whose unit cannot be that of the exponent."""
    suffix = _last_suffix(node) if isinstance(node, Suffixed | syntax.Power) else None
    return suffix is not None and statement.code[suffix.unit_start] == "["


def _with_unit_at_both_ends(extent: syntax.Range) -> Node:
    """In `T = 200 .. 300 [°C]` the unit is the range's."""
    first, last = extent.children
    if not isinstance(last, syntax.Quantity) or not is_numeral(first):
        return extent
    return replace(
        extent, children=(syntax.Quantity(first.start, first.end, (first,), last.unit, first.end, False), last)
    )


def _with_unit_off_the_count(spaced: syntax.Spaced) -> Node:
    """In `10 .. 30 points 3 cm` the unit is the range's."""
    count, last = spaced.points, spaced.last
    if not isinstance(count, syntax.Quantity) or not is_numeral(last):
        return spaced
    moved = {
        count: count.children[0],
        last: syntax.Quantity(last.start, last.end, (last,), count.unit, last.end, False),
    }
    return with_parts(spaced, lambda child: moved.get(child, child))


def with_parts(node: Node, change: Callable[[Node], Node]) -> Node:
    """A copy of a node in which each child is changed, also in the fields that name it."""
    changed = {child: change(child) for child in node.children}

    def copied(value: Any) -> Any:
        if isinstance(value, Node) and value in changed:
            return changed[value]
        if value is node or isinstance(value, Directive):
            return replace(value, **{field.name: copied(getattr(value, field.name)) for field in fields(value)})
        return tuple(map(copied, value)) if isinstance(value, tuple) else value

    result: Node = copied(node)
    return result


def is_numeral(node: Node) -> bool:
    """Whether it is arithmetic on bare numbers."""
    return all(isinstance(part, (syntax.Number, *_ARITHMETIC)) or _is_pi(part) for part in node.walk())


def _is_pi(node: Node) -> bool:
    return isinstance(node, syntax.Name) and node.name == "pi"


def _last_suffix(node: Node) -> Suffixed | None:
    while isinstance(node, syntax.Chain | syntax.Power | syntax.Unary):
        node = node.children[-1]
    return node if isinstance(node, Suffixed) else None


def _without_suffix(node: Node) -> Node:
    if isinstance(node, Suffixed):
        return node.children[0]
    last = _without_suffix(node.children[-1])
    return replace(node, end=last.end, children=(*node.children[:-1], last))


def _quantity(node: Node, statement: Statement, may_be_bare: bool) -> Node:
    """A unit is that of all the bare numbers before it, as in `-10 [°C]`, `3/4 in` or `1.5*10^-5 m^2/s`."""
    suffix, number = _last_suffix(node), _without_suffix(node)
    assert suffix is not None
    is_bare = statement.code[suffix.unit_start] != "["
    if is_bare and not may_be_bare:
        _fail_as_syntax(statement, suffix)
    unit = _unit(statement, suffix, number, is_bare)
    if not is_bare and unit.dimension == TEMPERATURE and getattr(number, "operators", "")[-1:] == ("/",):
        # `beta = 1/300 [K]` is the reciprocal of a temperature.
        return replace(node, children=(*node.children[:-1], _quantity(node.children[-1], statement, False)))
    return syntax.Quantity(node.start, node.end, (number,), unit, suffix.unit_start, is_bare)


def _unit(statement: Statement, suffix: Suffixed, number: Node, is_bare: bool) -> Unit:
    typed = statement.typed_between(suffix.unit_start, suffix.end)
    text = typed if is_bare else typed[1:-1]
    try:
        return parse_unit(text)
    except UnitError as problem:
        advice, near = problem.advice, near_units(problem.unknown)
        if not is_bare and re.search(r"[+,]|^[^A-Za-z]*[0-9][^A-Za-z]*$", text):
            # Square brackets that were meant to group.
            _fail_as_syntax(statement, suffix)
        if is_bare and number.start < number.end:
            if not _resembles_a_unit(text, problem):
                _fail_as_syntax(statement, suffix)
            advice += (
                " If" if advice.endswith("?") else "; if"
            ) + f" it is a factor, write {statement.code[number.start : number.end]:.30}*{text}"
        span = statement.span(suffix.unit_start, suffix.end)
        fixes = [replacing(typed.replace(problem.unknown, near[0]), span)] if len(near) == 1 else []
        fail("unit", problem.text, span, help=advice, fixes=fixes)


def _resembles_a_unit(text: str, problem: UnitError) -> bool:
    """Whether text after a number is more likely a misspelt unit than a product that has lost its `*`, or a remark."""
    words = _WORDS.findall(text)
    if not problem.unknown:
        return "/" in text and all(map(unit_or_none, words))
    if len(words) > 1:
        return "*" not in text and (" " not in text or "/" in text) and any(near_units(word) for word in words)
    near = [name.casefold() for name in near_units(problem.unknown)]
    return len(problem.unknown) > 1 and (problem.unknown.casefold() in near or len(problem.unknown) > 2)


def _fail_as_syntax(statement: Statement, suffix: Suffixed) -> NoReturn:
    raise WorksheetError([explain(statement, suffix.unit_start)]) from None


def _with_relative_size(tree: DirectiveTree, directive: Uncertain, statement: Statement) -> DirectiveTree:
    """In `uncertain k = 5%` the % is no unit: it makes the size relative."""
    suffix = _last_suffix(directive.size)
    if suffix is None or statement.code[suffix.unit_start : suffix.end].strip("[ ]") != "%":
        return tree
    relative = replace(directive, size=_without_suffix(directive.size), percent="%")
    return replace(tree, children=relative.parts, directive=relative)
