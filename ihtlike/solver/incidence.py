"""Which variables each equation mentions."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Ints
from ihtlike.model.model import Model


def incidence_of(model: Model, equations: Ints, variables: Ints) -> csr_array:
    """A row for each of these equations, and a column for each of these variables, which no other equation mentions.

    An entry grows with the number of mentions, which hints at whose equation it is.
    """
    row_of = np.full(model.equation_count, -1, dtype=np.int32)
    column_of = np.full(len(model.cells), -1, dtype=np.int32)
    row_of[equations], column_of[variables] = np.arange(len(equations)), np.arange(len(variables))
    none = np.empty(0, dtype=np.int32)
    rows, columns = map(np.concatenate, zip((none, none), *_mentions(model, row_of, column_of), strict=True))
    matrix = csr_array((np.ones(len(rows), dtype=np.float32), (rows, columns)), (len(equations), len(variables)))
    # Between equal counts, the variable with the fewest other equations.
    matrix.data += (1 / (1 + np.bincount(matrix.indices, minlength=len(variables)).astype(np.float32)))[matrix.indices]
    return matrix


def _mentions(model: Model, row_of: Ints, column_of: Ints) -> Iterator[tuple[Ints, Ints]]:
    for group in model.groups:
        rows = row_of.take(group.equations)
        for columns in map(column_of.take, group.columns):
            if len(columns) > 1:
                is_wanted = columns >= 0
                yield (rows, columns) if is_wanted.all() else (rows[is_wanted], columns[is_wanted])
            elif columns[0] >= 0:
                # Once for each run of an equation's terms: a variable that every term reads would fill the list.
                firsts = rows[np.diff(rows, prepend=-1) != 0]
                yield firsts, np.full(len(firsts), columns[0])
