"""Reads each `section` block of a sheet, offers its `T(x, y)`, and writes its equations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ihtlike.language import syntax
from ihtlike.language.reading import Block
from ihtlike.messages import Message, error, fail
from ihtlike.system.context import Context
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.sections.balances import balances
from ihtlike.system.expand.sections.points import temperature_at
from ihtlike.system.expand.sections.reading import Reader
from ihtlike.system.expand.sections.results import results
from ihtlike.system.expand.sections.section import Section
from ihtlike.system.expressions import Derivative, Expression, Integral, Range
from ihtlike.system.names import joined, own_name, path_of
from ihtlike.system.namespaces import Line
from ihtlike.system.resolving import Resolver


def read_sections(blocks: Sequence[tuple[Block, Line]], times: set[str], resolver: Resolver) -> list[Section]:
    """A case's own section replaces the sheet's of that name. All are offered first, as one may use another."""
    meshing = replace(resolver.sheet.meshing, time=resolver.sheet.meshing.time or min(times, default=""))
    chosen = {
        joined(line.namespace.path, block.name): (block, line)
        for block, line in sorted(blocks, key=lambda pair: -pair[1].level)
    }
    readers = []
    for name, (block, heading) in chosen.items():
        context, clauses = resolver.context_of(heading)
        if clauses:
            text = "a section cannot stand in a loop, an `if` or an array of uses"
            fail("section", text, context.origin(heading.tree).span(), help="give each use a name of its own")
        section = Section(
            name, context.origin(heading.tree), resolver.sheet, meshing, is_axisymmetric=bool(heading.tree.children)
        )
        resolver.members[section.nodes] = partial(_call, section, resolver)
        lines = [Line.placed(form, heading.namespace, heading.level) for form in block.body.entries]
        readers.append(
            Reader(section, resolver, [partial(lambda line: resolver.context_of(line)[0], line) for line in lines])
        )
    for reader in readers:
        reader.read()
    return [reader.section for reader in readers]


def equations_of_sections(sections: Sequence[Section]) -> list[EquationSet]:
    equations = []
    for section in sections:
        equations += [replace(each, section=section.name) for each in (*balances(section), *results(section))]
    for section in sections:
        section.is_closed = True
    return equations


def with_points_apart(line: Line) -> list[Line]:
    """A form's lines one at a time if they ask for points, since each has its own place in the mesh."""
    calls = (node for node in line.tree.walk() if isinstance(node, syntax.Call))
    if len(line.statements) == 1 or not any(path_of(call.name) for call in calls):
        return [line]
    return [line.with_rows(np.array([row])) for row in range(len(line.statements))]


def misused_names(sections: Sequence[Section], resolver: Resolver) -> Iterator[Message]:
    """The nodes have numbers only on a stated grid, and as many indices as there are coordinates."""
    by_array = {section.nodes: section for section in sections}
    for variable in resolver.dotted:
        if (section := by_array.get(variable.name)) is None or not variable.children:
            continue
        name, point = own_name(section.name), ", ".join(section.coordinates)
        if not section.is_stated:
            advice = (
                f"write {name}.T({point}) for a point, or state a grid, as in `grid d{section.coordinates[0]} = 0.01`"
            )
            yield error(
                "section",
                f"the nodes of {name} have no numbers, since its grid is automatic",
                variable.origin.span(),
                help=advice,
            )
        elif len(variable.children) != len(section.coordinates):
            text = f"a node of {name} has an index for {' and one for '.join(section.coordinates)}"
            yield error("section", text, variable.origin.span())


def points_in_calculus(sections: Sequence[Section], equations: Sequence[EquationSet]) -> Iterator[Message]:
    """A point is a sum over nodes, which an integrand or a derivative cannot hold."""
    parts = (part for each in equations for side in (each.left, each.right) for part in side.walk())
    for part in (part for part in parts if isinstance(part, Integral | Derivative)):
        index = part.index if isinstance(part, Derivative) else cast(Range, part.children[1]).index
        for answer, point in (each for section in sections for each in section.answers.items()):
            if any(index in coordinate.walk() for coordinate in point):
                text = "a point of a section cannot be integrated or differentiated over"
                advice = "use a mean temperature, as Tmean, or the heat rate of a face; or take a sum over some points"
                yield error("section", text, answer.origin.span(), help=advice)


def _call(section: Section, resolver: Resolver, call: syntax.Call, context: Context) -> Expression:
    origin = context.origin(call)
    if len(call.children) != len(section.coordinates) or any(
        key not in ("", at) for key, at in zip(call.keys, section.coordinates, strict=False)
    ):
        fail("call", f"a point of this section is written {call.name}({', '.join(section.coordinates)})", origin.span())
    point = tuple(resolver.expression(child, context) for child in call.children)
    section.answers[answer := temperature_at(section, origin, point)] = point
    return answer
