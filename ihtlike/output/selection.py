"""Which variables are output, and in what order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.engine.table import Table
from ihtlike.language.typography import plain
from ihtlike.messages import Message, natural_key, warning
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.system.names import index_texts, joined, near_names

# The text of `--show`, such as "T*,qfin", or several such texts. Nothing stands for every variable.
Show = str | Sequence[str] | None

_PATTERN = re.compile(r"(?:[^\s,\[]|\[[^\]]*\]?)+")
_MOST_LISTED_ELEMENTS = 50


@dataclass(slots=True)
class Shown:
    """A scalar, or the chosen elements of an array. `is_summarised` marks an array too large to list for a reader."""

    name: str
    cells: Ints
    layout: ArrayLayout | None = None
    is_summarised: bool = False

    def names(self) -> list[str]:
        """A name for each cell."""
        return [self.name] if self.layout is None else self.layout.element_names(self.cells - self.layout.first)


def select(results: Table, show: Show = None) -> list[Shown]:
    """The chosen variables in natural order. What a study varied is always chosen, and comes first, before its data."""
    variables, patterns = results.variables, patterns_in(show)
    axes = {name: cell for name in results.axes if (cell := variables.cell(name)) is not None}
    is_chosen = np.full(variables.visible, not patterns)
    for name in results.unlisted & variables.arrays.keys():
        is_chosen[variables.arrays[name].cells] = False
    is_spelled_out = np.zeros(variables.visible, dtype=bool)
    for pattern in patterns:
        cells = np.concatenate([variables.matching(joined(case, pattern)) for case in ("", *results.cases)])
        is_chosen[cells] = True
        is_spelled_out[cells] |= bool(index_texts(pattern))
    is_chosen[list(axes.values())] = False
    scalars = np.flatnonzero(is_chosen[: len(variables.scalars)])
    chosen = [
        Shown(variables.scalars[cell], cells) for cell, cells in zip(scalars.tolist(), scalars[:, None], strict=True)
    ]
    for name, layout in variables.arrays.items():
        if len(cells := layout.cells[is_chosen[layout.cells]]):
            is_summarised = len(cells) > _MOST_LISTED_ELEMENTS and not is_spelled_out[cells].all()
            chosen.append(Shown(name, cells, layout, is_summarised))
    order = {name: at for at, name in enumerate(results.headings)}
    chosen.sort(key=lambda shown: (order.get(shown.name, len(order)), natural_key(shown.name)))
    return [Shown(name, np.array([cell])) for name, cell in axes.items()] + chosen


def names_and_cells(chosen: Sequence[Shown]) -> tuple[list[str], Ints]:
    """Every scalar and element, one after another."""
    cells = np.concatenate([np.empty(0, dtype=int), *(shown.cells for shown in chosen)])
    return [name for shown in chosen for name in shown.names()], cells


def unmatched(variables: Variables, show: Show) -> list[Message]:
    """A warning for each pattern that chooses nothing."""
    names = [*variables.scalars, *variables.arrays]
    return [
        warning("show", f"there is no {pattern} to show", help=near_names(pattern, names), names=[pattern])
        for pattern in patterns_in(show)
        if not len(variables.matching(pattern))
    ]


def patterns_in(show: Show) -> list[str]:
    return _PATTERN.findall(plain(show if isinstance(show, str) else ",".join(show or ())))
