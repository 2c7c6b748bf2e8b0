"""LU factors of a sparse matrix that can be ordered into three diagonals, as that of a wall or a fin can."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgttrf, dgttrs
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ihtlike.arrays import Floats, Ints


@dataclass
class TridiagonalLU:
    """LAPACK's routines for these are several times as quick as SuperLU."""

    order: Ints
    factors: list[Floats]

    @classmethod
    def of(cls, matrix: csr_array) -> "TridiagonalLU | None":
        """None if it has no such order, or is singular."""
        if np.diff(matrix.indptr).max() > 3:
            return None
        order, entries = reverse_cuthill_mckee(matrix), matrix.tocoo()
        rows, columns = np.argsort(order)[[entries.row, entries.col]]
        if np.abs(rows - columns).max(initial=0) > 1:
            return None
        diagonals = np.zeros((3, len(order)))
        diagonals[1 + columns - rows, rows] = entries.data
        *factors, failure = dgttrf(diagonals[0, 1:], diagonals[1], diagonals[2, :-1])
        return None if failure else cls(order, factors)

    def solve(self, right: Floats) -> Floats:
        """For one right side, given as a row."""
        solution = np.empty(len(self.order))
        solution[self.order] = dgttrs(*self.factors, right[0][self.order])[0]
        return solution[None]
