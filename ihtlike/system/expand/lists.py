"""Writes `eps[1..3] = 0.8, 0.9, 1` out as one equation for each element."""

from collections.abc import Iterator
from dataclasses import replace

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.quantities import is_numeral
from ihtlike.messages import fail
from ihtlike.system.equations import EquationSet
from ihtlike.system.expressions import Length
from ihtlike.system.namespaces import Line
from ihtlike.system.resolving import Resolver


def list_equations(line: Line, resolver: Resolver) -> Iterator[EquationSet]:
    elements, values = line.tree.children
    slices = [index for index in elements.children if isinstance(index, syntax.Slice)]
    if not isinstance(elements, syntax.Element) or len(slices) != 1:
        advice = "give a table one row at a time, as in F[1, 1..3] = 0, 0.4, 0.6"
        fail("array", "a list gives the elements in one range of one array", line.span(elements), help=advice)
    if len(values.children) > limits.LIST_VALUES:
        text = f"this list has more than {limits.LIST_VALUES:,} values, which is the limit"
        fail("limit", text, line.span(elements), help="put them in a table")
    (extent,) = slices
    context, clauses = resolver.context_of(line)
    ends = tuple(resolver.expression(end, context) for end in extent.children)
    clauses += (Length(context.origin(elements), ends, len(values.children)),)
    for at, value in enumerate(_with_units(values.children)):
        offset = syntax.Number(extent.start, extent.start, (), float(at))
        index = syntax.Chain(extent.start, extent.end, (extent.children[0], offset), ("+",))
        element = replace(elements, children=tuple(index if part is extent else part for part in elements.children))
        item = replace(line, tree=syntax.Equation(elements.start, value.end, (element, value)))
        context = resolver.context_of(item)[0]
        left, right = (resolver.expression(side, context) for side in (element, value))
        yield EquationSet(context.origin(item.tree), left, right, clauses)


def _with_units(values: tuple[syntax.Node, ...]) -> list[syntax.Node]:
    """One unit at the end is the whole list's."""
    *others, last = values
    if not isinstance(last, syntax.Quantity) or any(isinstance(value, syntax.Quantity) for value in others):
        return list(values)
    typed = (
        syntax.Quantity(at.start, at.end, (at,), last.unit, at.end, False) if is_numeral(at) else at for at in others
    )
    return [*typed, last]
