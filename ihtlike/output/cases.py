"""The cases of a sheet side by side, with the rows that differ first."""

from dataclasses import dataclass, replace

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.output.rows import Layout, Row
from ihtlike.system.names import array_of, first_part
from ihtlike.system.namespaces import BASE


@dataclass(frozen=True)
class Compared:
    """A variable under the sheet's own name for it, with its row in each case, or None where it has none."""

    name: str
    rows: list[Row | None]

    @property
    def first(self) -> Row:
        return next(filter(None, self.rows))

    @property
    def numbers(self) -> list[str]:
        """With their units, if the cases have no `unit` in common."""
        return [(row.numbers if self.unit else row.reading) if row else "" for row in self.rows]

    @property
    def unit(self) -> str:
        return self.first.unit if all(row.unit == self.first.unit for row in self.rows if row) else ""


@dataclass(frozen=True)
class SideBySide:
    """`cases` begin with the sheet itself. `rest` has, once each, what all the cases share and what belongs to none."""

    cases: tuple[str, ...]
    differing: list[Compared]
    rest: Layout


def side_by_side(results: Table, layout: Layout) -> SideBySide:
    """Nothing differs in a sheet that has no cases."""
    cases = (BASE, *results.cases)
    if not results.cases:
        return SideBySide(cases, [], layout)

    def split(name: str) -> tuple[int, str]:
        head, rest = first_part(name)
        return (cases.index(head), rest) if rest and head in results.cases else (0, name)

    compared: dict[str, Compared] = {}
    for row in (*layout.inputs, *layout.results):
        case, name = split(row.name)
        # The meshes of two cases may differ in their extents.
        key = array_of(name) if row.is_summary else name
        compared.setdefault(key, Compared(name, [None] * len(cases))).rows[case] = replace(row, name=name)
    differing, rest = [], Layout()
    for each in compared.values():
        if len(set(each.numbers)) > 1 and any(each.rows[1:]):
            differing.append(each)
        else:
            (rest.inputs if each.first.is_input else rest.results).append(each.first)
    differing.sort(key=lambda each: not any(row and row.is_input for row in each.rows))
    # In a study, the columns of one variable stand together, and a case's is left out if it repeats the sheet's.
    own = {column.name: column for column in layout.columns if not split(column.name)[0]}
    order = {name: at for at, name in enumerate(own)}
    for column in layout.columns:
        like = own.get(split(column.name)[1], column)
        if like is column or not np.array_equal(like.values, column.values, equal_nan=True):
            rest.columns.append(column)
    rest.columns.sort(key=lambda column: (order.get(split(column.name)[1], len(order)), split(column.name)[0]))
    return SideBySide(cases, differing, rest)
