"""The few unknowns beside a mesh that are not its nodes, solved for by their Schur complement."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats, Ints
from ihtlike.numerics.dense import DenseInverse


class Border:
    """`respond` solves the nodes' rows, if only roughly, for a right side. It gives zero for the border's unknowns."""

    def __init__(self, matrix: csr_array, rows: Ints, unknowns: Ints, respond: Callable[[Floats], Floats]) -> None:
        self.rows, self.unknowns = rows, unknowns
        self._equations, columns = matrix[rows], matrix[:, unknowns].tocsc()
        # Most of a correlation's unknowns are in no node's row, and move no node directly.
        on_nodes = np.diff(columns.indptr) - np.diff(columns[rows].indptr)
        self._coupled = np.flatnonzero(on_nodes)
        self._responses = np.empty((len(self._coupled), matrix.shape[0]))
        for response, at in zip(self._responses, self._coupled.tolist(), strict=True):
            column = columns[:, [at]].toarray()[:, 0]
            # Scaled, since the response may be worked out in single precision.
            size = np.abs(column).max() or 1.0
            response[:] = size * respond(column / size)
        complement = self._equations[:, unknowns].toarray()
        complement[:, self._coupled] -= self._equations @ self._responses.T
        self._complement = DenseInverse(complement[None])

    def corrected(self, solution: Floats, right: Floats | float = 0.0) -> Floats:
        """Moves the border's unknowns, and the nodes with them, until its rows hold. It changes `solution` itself."""
        moves = self._complement.solve((right - self._equations @ solution)[None])[0]
        solution -= moves[self._coupled] @ self._responses
        solution[self.unknowns] += moves
        return solution

    def widen(self, bound: Floats, errors: Floats) -> Floats:
        """From a bound on the nodes' errors with the border held, to one on all. `errors` are those of every row."""
        moves = self._complement.error_bound((errors[self.rows] + abs(self._equations) @ bound)[None])[0]
        bound = bound + moves[self._coupled] @ np.abs(self._responses)
        bound[self.unknowns] = moves
        return np.asarray(bound)

    def is_singular(self, absolute: csr_array, condition: float) -> bool:
        """`absolute` is like the matrix, with no cancellation within an entry."""
        own = absolute[self.rows]
        sizes = own[:, self.unknowns].toarray()
        sizes[:, self._coupled] += own @ np.abs(self._responses).T
        return bool(self._complement.is_singular(sizes[None], condition)[0])
