"""Matches equations (rows) to variables (columns), and finds the Dulmage-Mendelsohn parts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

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
    return _extended(matrix, np.full(matrix.shape[0], -1), np.arange(matrix.shape[0]))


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
        part, costs, taken = incidence[rows][:, columns], row_costs(rows), np.full(len(rows), -1)
        # A row once matched stays so, and admitting the cheapest first therefore gives the cheapest matching.
        for cost in np.unique(costs):
            taken = _extended(part, taken, np.flatnonzero(costs == cost))
        column_of_row[rows] = np.where(taken < 0, -1, columns[taken])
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


def _extended(matrix: csr_array, column_of_row: Ints, rows: Ints) -> Ints:
    """A matching, with as many of these unmatched rows added as can be."""
    column_of_row, rows = column_of_row.copy(), rows[np.diff(matrix.indptr)[rows] > 0]
    is_free = np.ones(matrix.shape[1], dtype=bool)
    is_free[column_of_row[column_of_row >= 0]] = False
    if len(rows):
        sizes = abs(matrix[rows])
        wanted, first = np.unique(sizes.indices[largest_entries(sizes)], return_index=True)
        column_of_row[rows[first[is_free[wanted]]]] = wanted[is_free[wanted]]
        is_free[wanted] = False
    if len(rows := rows[column_of_row[rows] < 0]) and is_free.any():
        # A row that has lost its choice may have one free column, as a node of given temperature has its heat flux.
        free = np.flatnonzero(is_free)
        left = matrix[rows][:, free]
        lone = np.flatnonzero(np.diff(left.indptr) == 1)
        wanted, first = np.unique(free[left.indices[left.indptr[lone]]], return_index=True)
        column_of_row[rows[lone[first]]], is_free[wanted] = wanted, False
    if len(rows := rows[column_of_row[rows] < 0]) and is_free.any():
        _augment(matrix, column_of_row, rows, np.flatnonzero(is_free))
    return column_of_row


def largest_entries(sizes: csr_array) -> Ints:
    """For each row, the place in the matrix's data of its first largest entry. No row may be empty."""
    starts = sizes.indptr[:-1]
    largest = np.flatnonzero(sizes.data == np.repeat(np.maximum.reduceat(sizes.data, starts), np.diff(sizes.indptr)))
    return largest if len(largest) == len(starts) else largest[np.searchsorted(largest, starts)]


def _augment(matrix: csr_array, column_of_row: Ints, free_rows: Ints, free_columns: Ints) -> None:
    """Rematches along the paths from free rows to free columns, which are found as a maximum flow.

    scipy's own matching functions revisit dead ends, which takes exponential time on a mesh.
    """
    height, width = matrix.shape
    source, sink = height + width, height + width + 1
    rows = np.repeat(np.arange(height, dtype=np.int32), np.diff(matrix.indptr))
    is_matched = matrix.indices == column_of_row[rows]
    columns = matrix.indices + height
    tails = [np.where(is_matched, columns, rows), np.full(len(free_rows), source), free_columns + height]
    heads = [np.where(is_matched, rows, columns), free_rows, np.full(len(free_columns), sink)]
    edges = np.concatenate(tails, dtype=np.int32), np.concatenate(heads, dtype=np.int32)
    network = csr_array((np.ones(len(edges[0]), dtype=np.int32), edges), (sink + 1, sink + 1))
    flow = maximum_flow(network, source, sink).flow
    used = np.flatnonzero(flow.data[: flow.indptr[height]] > 0)
    column_of_row[np.searchsorted(flow.indptr, used, side="right") - 1] = flow.indices[used] - height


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
