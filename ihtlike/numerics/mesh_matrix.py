"""Recognises the matrix of a wide mesh of conductances, and puts it in the form that multigrid needs."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.sparse_lu import WIDEST_BORDER
from ihtlike.structure.matching import largest_entries

# LU costs about the cube of a mesh's width in nodes. Multigrid wins from 300 x 300, and from 21 x 21 x 21.
_LEAST_WIDTH = 150
FEWEST_NODES = 50 * _LEAST_WIDTH
# A row or a column with more entries than this is not a node's.
_MOST_NEIGHBOURS = 30
# Conduction gives a diagonal that outweighs the rest of its row. A conductivity that varies upsets that a little.
_LARGEST_OFF_DIAGONAL, _MOST_OF_WRONG_SIGN = 1.5, 0.05
# Single precision would lose the weak links of a mesh whose conductances differ by more than this.
_LEAST_FOR_SINGLE = 1e-2


class MeshMatrix(NamedTuple):
    """Row `k` of `ordered` is row `rows[k]` of the matrix times `weights[k]`, and has a positive `diagonal`.

    The `border` is the few unknowns that are not nodes, such as a heat flux to be found. Their weights are zero, and
    `ordered` has only a diagonal in their rows and columns.
    """

    ordered: csr_array
    diagonal: Floats
    rows: Ints
    weights: Floats
    border: Ints


def as_wide_mesh(matrix: csr_array) -> MeshMatrix | None:
    """None unless the matrix is that of a wide mesh of conductances, with its rows in any order and of either sign."""
    size, counts = matrix.shape[0], np.diff(matrix.indptr)
    if size < FEWEST_NODES or not counts.all() or not np.isfinite(matrix.data.sum()):
        return None
    rows, signs = _rows_of_nodes(matrix)
    if np.count_nonzero(signs == 0) > WIDEST_BORDER:
        return None
    ordered = _in_order(matrix, rows, signs)
    nodes, width = _reach_and_width(ordered)
    if width < _LEAST_WIDTH:
        return None
    # The formulas of a correlation can pass for balances. In the border they cost no cycles.
    if np.count_nonzero(signs == 0) < size - len(nodes) <= WIDEST_BORDER:
        signs[np.bincount(nodes, minlength=size) == 0] = 0.0
        ordered = _in_order(matrix, rows, signs)
    border, counts = np.flatnonzero(signs == 0), np.diff(ordered.indptr)
    # The method assumes symmetry. A boundary row is often in other units, so it is scaled to match its column.
    diagonal, ones = ordered.diagonal(), np.ones(size)
    outgoing, incoming = diagonal - ordered @ ones, diagonal - ones @ ordered
    is_boundary = (2 * counts < counts.max()) & (incoming > 0) & (outgoing > 0)
    weights = np.where(is_boundary, incoming / outgoing, 1.0)
    weights /= (weights * diagonal).max()
    ordered.data *= np.repeat(weights, counts)
    diagonal *= weights
    # A preconditioner needs few digits, and half the bytes take little more than half the time.
    if diagonal.min() > _LEAST_FOR_SINGLE * diagonal.max():
        ordered = ordered.astype(np.float32, copy=False)
    return MeshMatrix(ordered, diagonal, rows, signs * weights, border)


def _rows_of_nodes(matrix: csr_array) -> tuple[Ints, Floats]:
    """For each unknown, the balance in which it has the largest entry, and that entry's sign.

    The unknowns that have no such row get the rows that are left over, with a sign of zero.
    """
    size, counts = matrix.shape[0], np.diff(matrix.indptr)
    uses = np.bincount(matrix.indices, minlength=size).clip(1)
    is_local = (uses <= _MOST_NEIGHBOURS).astype(float)
    sizes = abs(matrix)
    total = sizes @ is_local
    # A boundary row, such as T[n+1] = T[n], has two equal entries. The unknown that fewer rows use is its own.
    sizes.data *= (is_local * (1 + _MOST_OF_WRONG_SIGN / uses)).astype(np.float32)[matrix.indices]
    largest = largest_entries(sizes)
    del sizes
    own, signs = matrix.indices[largest], np.sign(matrix.data[largest])
    diagonal = np.abs(matrix.data[largest]) * is_local[own]
    of_wrong_sign = (total + signs * (matrix @ is_local)) / 2 - diagonal
    is_balance = (total - diagonal <= _LARGEST_OFF_DIAGONAL * diagonal) & (diagonal > 0) & (counts <= _MOST_NEIGHBOURS)
    balances = np.flatnonzero(is_balance & (of_wrong_sign <= _MOST_OF_WRONG_SIGN * diagonal))
    # Of two rows for one unknown, the longer is the node's balance, and the other only reads its value.
    balances = balances[np.argsort(counts[balances].astype(np.int8), kind="stable")]
    rows = np.full(size, -1, dtype=np.int32)
    rows[own[balances]] = balances
    is_node, is_left = rows >= 0, np.ones(size, dtype=bool)
    is_left[rows[is_node]] = False
    rows[~is_node] = np.flatnonzero(is_left)
    return rows, signs[rows] * is_node


def _in_order(matrix: csr_array, rows: Ints, signs: Floats) -> csr_array:
    ordered, is_border = matrix[rows], signs == 0
    ordered.data *= np.repeat(signs, np.diff(ordered.indptr))
    if not is_border.any():
        return ordered
    ordered.data[is_border[ordered.indices]] = 0.0
    return ordered + diags_array(is_border * ordered.data.max())


def _reach_and_width(matrix: csr_array) -> tuple[Ints, float]:
    """The nodes that an inner node depends on, and their number for each step of the longest way through them."""
    nodes = breadth_first_order(matrix, np.argmax(np.diff(matrix.indptr)), directed=True, return_predecessors=False)
    order, earlier = breadth_first_order(matrix, nodes[-1], directed=True)
    node, steps = order[-1], 1
    while (node := earlier[node]) >= 0 and steps * _LEAST_WIDTH <= len(order):
        steps += 1
    return nodes, len(order) / steps
