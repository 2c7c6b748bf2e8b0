"""A sheet's cases as the rows of a study, so that what draws or lists a sweep does the same for them."""

from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.model.cells import Variables
from ihtlike.system.names import first_part
from ihtlike.system.namespaces import BASE
from ihtlike.system.system import System

# The axis. No variable can have this name.
CASE = "(case)"


def in_the_sheet(system: System, name: str) -> str:
    """A variable's name without its case: `q` for `windy.q`."""
    return first_part(name)[1] if system.symbol(name).case and not system.symbol(name).of else name


def by_case(results: Table) -> Table:
    """With the sheet itself and each case as its slowest axis. A variable that a case lacks is NaN there."""
    from ihtlike.studies.sweep.joining import shown_variables

    cases = ("", *results.plan.model.system.cases)
    parts = [_variables_of(results, case) for case in cases]
    variables, maps = shown_variables([own for own, _ in parts], is_hidden=lambda _: False)
    pairs = [(cells[own], shown) for (_, cells), (own, shown) in zip(parts, maps, strict=True)]
    shared = [(results.variables.cell(axis), variables.cell(axis)) for axis in results.axes]

    def of_case(values: Floats, at: int) -> Floats:
        columns = values.reshape(len(values), -1)
        taken = np.full((variables.count, columns.shape[1]), np.nan)
        taken[pairs[at][1]] = columns[pairs[at][0]]
        for source, target in shared:
            taken[target] = columns[source]
        return taken

    def stacked(values: Floats | None) -> Floats | None:
        return None if values is None else np.hstack([of_case(values, at) for at in range(len(cases))])

    count = results.values.shape[1] if results.is_study else 1
    rows = replace(
        results,
        variables=variables,
        values=np.hstack([of_case(results.values, at) for at in range(len(cases))]),
        uncertainty=stacked(results.uncertainty),
        mesh_error=stacked(results.mesh_error),
        events=[
            replace(event, row=event.row + at * count, values=of_case(event.values, at))
            for event in results.events
            for at in range(len(cases))
        ],
        shares={},
        curve=None,
    )
    numbers = np.repeat(np.arange(len(cases), dtype=float), count)
    rows = rows.with_variables({CASE: (numbers[None], None)})
    return replace(rows, axes=(CASE, *results.axes), labels=rows.labels | {CASE: (BASE, *cases[1:])})


def _variables_of(results: Table, case: str) -> tuple[Variables, Ints]:
    """Those of one case, under the sheet's own names, and their cells in the table."""
    variables = results.variables
    scalars = {cell: own for cell, name in enumerate(variables.scalars) if (own := _name_in(results, case, name))}
    cells, arrays = [np.array(list(scalars), dtype=int)], {}
    for name, layout in variables.arrays.items():
        if own := _name_in(results, case, name):
            template = first_part(layout.template)[1] if case else layout.template
            arrays[own] = replace(layout, name=own, first=sum(map(len, cells)), template=template)
            cells.append(layout.cells)
    count = sum(map(len, cells))
    return Variables(list(scalars.values()), arrays, count, count), np.concatenate(cells)


def _name_in(results: Table, case: str, name: str) -> str:
    """The sheet's own name for a variable or a plotted expression of that case. Empty for one of another."""
    system, (head, rest) = results.plan.model.system, first_part(name)
    if name in results.plotted and head in system.cases and rest in results.plotted:
        return rest if head == case else ""
    return in_the_sheet(system, name) if system.symbol(name).case == case else ""
