"""The steps of the working in which a section's equations take part."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.output.working.blocks import formula_of
from ihtlike.output.working.items import Item
from ihtlike.output.working.ordering import Group
from ihtlike.output.working.point import Point
from ihtlike.output.working.readings import names_of, values_of


def balanced_in(group: Group) -> list[str]:
    """The sections whose nodes' balances are among its equations."""
    return [
        line.equations.section
        for line in group.lines
        if line.equations.section and line.statement.kind == "section" and not line.equations.target
    ]


def as_worked(groups: list[Group]) -> list[Group]:
    """A section's faces and results are shown with its balances, and are no steps of their own."""
    return [group for group in groups if balanced_in(group) or not all(line.equations.section for line in group.lines)]


def own_part(point: Point, group: Group, unknowns: Ints) -> tuple[Group, Ints]:
    """Without the lines and the unknowns that sections make."""
    system, variables = point.model.system, point.model.variables
    is_own = np.ones(len(unknowns), dtype=bool)
    for name in filter(system.section_of, (*variables.scalars, *variables.arrays)):
        is_own &= ~np.isin(unknowns, variables.matching(name))
    return replace(group, lines=[line for line in group.lines if not line.equations.section]), unknowns[is_own]


def section_step(point: Point, group: Group, unknowns: Ints) -> tuple[list[str], list[Item]]:
    """What it finds, and how."""
    from ihtlike.output.sections.steps import section_items

    names, (rest, unknowns) = balanced_in(group), own_part(point, group, unknowns)
    items = [item for name in names for item in section_items(point.results, name)]
    return [*(f"the nodes of {name}" for name in names), *names_of(point, unknowns)], [
        *items,
        *_with(point, rest, unknowns),
    ]


def _with(point: Point, rest: Group, unknowns: Ints) -> Iterator[Item]:
    if rest.lines:
        yield "The balances are solved together with:"
        yield from (formula_of(line.code) for line in rest.lines)
    yield from values_of(point, unknowns)
