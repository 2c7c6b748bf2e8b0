"""One interface to the linear solvers, and the choice among them."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Bools, Floats
from ihtlike.numerics.dense import DenseInverse
from ihtlike.numerics.multigrid import multigrid_for
from ihtlike.numerics.sparse_lu import SparseLU


class Factors(Protocol):
    """A matrix, or a stack of them, made ready for solving."""

    def solve(self, right: Floats) -> Floats:
        """One right side and one solution for each point."""

    def estimate(self, right: Floats) -> Floats:
        """The same, to a digit or so."""

    def error_bound(self, errors: Floats) -> Floats:
        """How far errors of these sizes in the right side can move the solution."""

    def is_singular(self, absolute: Any) -> Bools:
        """`absolute` is like the matrix, but each entry sums the absolute values of its parts, which may cancel."""


class SparseFactors(Factors, Protocol):
    @property
    def is_direct(self) -> bool:
        """Whether `solve` costs no more than any other way."""

    def solve_nearby(self, matrix: csr_array, right: Floats, scales: Floats, accuracy: float) -> Floats | None:
        """With another matrix, to that accuracy relative to the scales. None if these factors no longer help."""


def factorise_sparse(matrix: csr_array) -> SparseFactors:
    return multigrid_for(matrix) or SparseLU(matrix)


def factorise(jacobian: Floats | csr_array) -> Factors:
    return DenseInverse(jacobian) if isinstance(jacobian, np.ndarray) else factorise_sparse(jacobian)


def refine(
    residual: Callable[[Floats], Floats],
    points: Floats,
    factors: Factors,
    is_done: Callable[[Floats, Floats], bool],
    most: int,
) -> Floats:
    """Iterative refinement, which makes small unknowns as accurate as large ones.

    `is_done` is given the points and their latest correction. A correction that leaves the domain is not kept.
    """
    errors = residual(points)
    for _ in range(most):
        correction = factors.solve(-errors)
        trial = points + correction
        if is_done(trial, correction):
            return trial
        errors = residual(trial)
        if not np.isfinite(errors).all(axis=1).any():
            break
        points = trial
    return points
