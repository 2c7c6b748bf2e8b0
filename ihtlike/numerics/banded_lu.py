"""LU factors of a sparse matrix that can be ordered into a narrow band, as that of a wall or a fin can."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ihtlike.arrays import Floats, Ints

# On each side of the diagonal. Up to this, LAPACK's band routines are several times as quick as SuperLU.
_WIDEST = 12


@dataclass
class BandedLU:
    order: Ints
    width: int
    factors: Floats
    pivots: Ints

    @classmethod
    def of(cls, matrix: csr_array) -> "BandedLU | None":
        """None if the band is too wide, or the matrix is singular."""
        order, entries = reverse_cuthill_mckee(matrix), matrix.tocoo()
        places = np.argsort(order)
        rows, columns = places[entries.row], places[entries.col]
        if (width := int(np.abs(rows - columns).max(initial=0))) > _WIDEST:
            return None
        # The first rows are room for what pivoting fills in.
        band = np.zeros((3 * width + 1, len(order)), order="F")
        band[2 * width + rows - columns, columns] = entries.data
        factors, pivots, failure = dgbtrf(band, width, width, overwrite_ab=True)
        return None if failure else cls(order, width, factors, pivots)

    def solve(self, right: Floats) -> Floats:
        """Each row is a right side."""
        solutions = np.empty_like(right)
        solutions[:, self.order] = dgbtrs(self.factors, self.width, self.width, right[:, self.order].T, self.pivots)[
            0
        ].T
        return solutions
