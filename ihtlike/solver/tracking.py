"""Newton from given starts, with no search."""

from ihtlike.arrays import Bools, Floats
from ihtlike.solver.acceptance import Verdict, judge
from ihtlike.solver.newton import newton
from ihtlike.solver.sparse_newton import sparse_newton
from ihtlike.solver.system import Problem


def track(problem: Problem, starts: Floats, keeps_sign: Bools | None = None) -> tuple[Floats, Verdict]:
    """Where each lane ends, and whether that is a root. A large block has just one lane."""
    if problem.system.is_sparse:
        lanes, factors = sparse_newton(problem, starts, keeps_sign=keeps_sign)
    else:
        lanes, factors = newton(problem, starts, keeps_sign=keeps_sign, iterations=30), None
    return lanes, judge(problem, lanes, factors)
