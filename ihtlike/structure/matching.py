"""Matches equations (rows) to variables (columns), and finds the Dulmage-Mendelsohn parts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_bipartite_matching, min_weight_full_bipartite_matching

from ihtlike.arrays import Bools, Floats, Ints

_LARGEST_WEIGHTED_PART = 20_000


@dataclass(frozen=True)
class Partition:
    """A maximum matching, with -1 for a row left over, and the parts that have too few rows or too many."""

    column_of_row: Ints
    under_rows: Bools
    under_columns: Bools
    over_rows: Bools
    over_columns: Bools


def match_rows(matrix: csr_array) -> Ints:
    """A maximum matching, which gives a row the column of its largest entry where it can."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if not len(filled):
        return np.full(matrix.shape[0], -1)
    starts, sizes = matrix.indptr[filled], np.abs(matrix.data)
    is_largest = sizes == np.repeat(np.maximum.reduceat(sizes, starts), np.diff(matrix.indptr)[filled])
    largest = np.flatnonzero(is_largest)
    best = largest[np.searchsorted(largest, starts)]
    # Hopcroft-Karp begins by giving each row its first free column, so the preferred one is moved to the front.
    columns = matrix.indices.copy()
    columns[starts], columns[best] = matrix.indices[best], matrix.indices[starts]
    matched: Ints = maximum_bipartite_matching(csr_array((sizes, columns, matrix.indptr), matrix.shape), "column")
    return matched


def partition(incidence: csr_array, row_costs: Callable[[Ints], Floats]) -> Partition:
    """Where there are too many rows, those that cost most are the ones left over."""
    column_of_row = match_rows(incidence)
    matched = np.flatnonzero(column_of_row >= 0)
    row_of_column = np.full(incidence.shape[1], -1)
    row_of_column[column_of_row[matched]] = matched
    over_rows, over_columns = _alternating_reach(incidence, column_of_row < 0, row_of_column)
    under_columns, under_rows = _alternating_reach(incidence.T, row_of_column < 0, column_of_row)
    rows, columns = np.flatnonzero(over_rows), np.flatnonzero(over_columns)
    if 0 < len(columns) <= _LARGEST_WEIGHTED_PART:
        part = incidence[rows][:, columns]
        costs = csr_array((np.repeat(row_costs(rows), np.diff(part.indptr)), part.indices, part.indptr), part.shape)
        kept, taken = min_weight_full_bipartite_matching(costs)
        column_of_row[rows] = -1
        column_of_row[rows[kept]] = columns[taken]
    return Partition(column_of_row, under_rows, under_columns, over_rows, over_columns)


def reach(graph: csr_array, starts: Bools) -> Bools:
    """The nodes of a directed graph that can be reached from the starts, themselves included."""
    count = len(starts)
    targets = np.concatenate([graph.indices, np.flatnonzero(starts)], dtype=np.int32)
    pointers = np.append(graph.indptr, len(targets)).astype(np.int32)
    with_source = csr_array((np.ones(len(targets)), targets, pointers), (count + 1, count + 1))
    reached = np.zeros(count + 1, dtype=bool)
    reached[breadth_first_order(with_source, count, return_predecessors=False)] = True
    return reached[:count]


def _alternating_reach(incidence: csr_array, starts: Bools, row_of_column: Ints) -> tuple[Bools, Bools]:
    """The rows and columns on paths from the starting rows that go by any entry, and come back by a matched one."""
    columns = np.zeros(incidence.shape[1], dtype=bool)
    if not starts.any():
        return starts, columns
    incidence = incidence.tocsr()
    # In a maximum matching no such path meets an unmatched column, so it does not matter where those lead.
    targets = np.maximum(row_of_column, 0)[incidence.indices]
    graph = csr_array((incidence.data, targets, incidence.indptr), (len(starts), len(starts)))
    rows = reach(graph, starts)
    columns[incidence.indices[np.repeat(rows, np.diff(incidence.indptr))]] = True
    return rows, columns
