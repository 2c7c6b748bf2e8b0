"""Blocks that are linear in their own unknowns: one factorisation, and no search."""

import numpy as np

from ihtlike.arrays import EPSILON, Bools, Floats
from ihtlike.solver.algebra import factorise
from ihtlike.solver.system import Problem


def solve_linear(problem: Problem) -> tuple[Floats, Bools]:
    """The solution of each lane, and whether it has one and only one."""
    system = problem.system
    at = problem.evaluate(np.zeros((problem.known.shape[1] * system.blocks, system.size)))
    factors = factorise(at)
    solution = factors.solve(-at.residual)
    is_solved = np.isfinite(solution).all(axis=1) & ~factors.is_singular(at)
    # Refinement makes small unknowns as accurate as large ones.
    for _ in range(8 if system.size > 1 else 0):
        at = problem.evaluate(solution, derivatives=False)
        correction = factors.solve(-at.residual)
        solution = solution + correction
        largest = np.abs(solution).max(axis=1, keepdims=True)
        if (np.abs(correction) <= 1e-9 * np.abs(solution) + 1e3 * EPSILON * largest)[is_solved].all():
            break
    # A term may be undefined at the answer though it is linear, as with 0*x where x overflows.
    return solution + 0.0, is_solved & np.isfinite(solution).all(axis=1)
