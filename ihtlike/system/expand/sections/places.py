"""Where a face is: its condition or its two ends, as a test of points on the boundary."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.language import syntax
from ihtlike.messages import fail, listing
from ihtlike.sections.shapes import Comparison, Logic, Where, between, coordinate_is
from ihtlike.system.context import Context, Resolving
from ihtlike.system.expand.sections.section import Evaluate, Section, needed
from ihtlike.system.expressions import Expression, Index, Sum

# From the values of the section's dimensions.
Place = Callable[[Floats, Evaluate], Where]

_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def place_of(section: Section, resolver: Resolving, node: syntax.Node, context: Context) -> Place:
    def joined(operator: str, places: list[Place]) -> Place:
        return lambda values, evaluate: Logic(operator, tuple(place(values, evaluate) for place in places))

    match node:
        case syntax.Listed():
            return _from_to(section, resolver, node, context)
        case syntax.Group():
            return place_of(section, resolver, node.children[0], context)
        case syntax.Logic(operator=operator) | syntax.Call(name="not" as operator):
            return joined(operator, [place_of(section, resolver, child, context) for child in node.children])
        case syntax.Comparison() | syntax.Comparisons():
            operators = [node.operator] if isinstance(node, syntax.Comparison) else node.operators
            inside = replace(
                context, bound={**context.bound, **{name: section.own[name] for name in section.coordinates}}
            )
            sides = [resolver.expression(child, inside) for child in node.children]
            return joined("and", [_compared(section, *each) for each in zip(operators, sides, sides[1:], strict=False)])
    names = [*(part.name for part in section.parts), "rest", *["sides"] * (len(section.coordinates) == 1)]
    if isinstance(node, syntax.Name) and node.name in names:
        return lambda values, evaluate: node.name
    advice = f"write a condition such as `on {section.coordinates[0]} = 0`, or one of {listing(names)}"
    return fail(
        "section",
        f"{context.origin(node).text()} is no place on {section.name}",
        context.origin(node).span(),
        help=advice,
    )


def _from_to(section: Section, resolver: Resolving, node: syntax.Node, context: Context) -> Place:
    if len(section.coordinates) == 1:
        advice = f"write `on {section.coordinates[0]} = 0` or `on sides`"
        fail("section", "the faces of a line are its ends and its sides", context.origin(node).span(), help=advice)
    start, end = (
        [section.dimension(resolver.expression(each, context), [axis]) for axis, each in enumerate(point.children)]
        for point in node.children
    )
    return lambda values, evaluate: between(values[start], values[end])


def _compared(section: Section, operator: str, left: Expression, right: Expression) -> Place:
    """One that sets a coordinate against a length marks a line, which a stretched grid follows."""
    operator = "==" if operator == "=" else operator
    coordinates = [section.own[name] for name in section.coordinates]
    has_left, has_right = (any(part in coordinates for part in side.walk()) for side in (left, right))
    if not has_left and not has_right:
        advice = f"in {section.name} the coordinates are {' and '.join(section.coordinates)}"
        fail("section", "this comparison has no coordinate in it", left.origin.span(), help=advice)
    if not has_left:
        return _compared(section, _REVERSED.get(operator, operator), right, left)
    if isinstance(left, Index) and left in coordinates and not has_right:
        axis = coordinates.index(left)
        at = section.dimension(right, [axis])
        return lambda values, evaluate: coordinate_is(operator, axis, float(values[at]))
    difference = Sum((left if left not in coordinates else right).origin, (left, right), (1, -1))

    def place(_: Floats, evaluate: Evaluate) -> Where:
        def margin(points: Floats) -> Floats:
            return np.broadcast_to(
                needed(difference, evaluate, dict(zip(coordinates, points.T, strict=True))), len(points)
            )

        return Comparison(operator, margin)

    return place
