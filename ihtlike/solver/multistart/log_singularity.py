"""Roots so near the singularity of a logarithm that no float lies between.

In a long exchanger one end difference is exp(-NTU) of the other, and is lost in rounding. The residual then jumps from
one float to the next, and no iteration can make it small. So that difference is set to zero, the other equations are
solved, and the root is bracketed with the difference as a variable of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ihtlike.arrays import Floats
from ihtlike.library.operation import DIVIDE, MULTIPLY, NEGATE
from ihtlike.numerics.dense import DenseInverse
from ihtlike.numerics.newton import STRAIGHT
from ihtlike.numerics.tolerances import CONVERGED_STEP, NO_DIGITS, UNDERFLOW
from ihtlike.solver.assembly import BlockProblem, TermBatch
from ihtlike.solver.multistart.search import Search
from ihtlike.solver.validation.residuals import is_balanced
from ihtlike.symbolic.kernels import kernel
from ihtlike.symbolic.shape import Shape
from ihtlike.symbolic.singularities import part_of

_MOST_FACTORS = 8
_MOST_ITERATIONS = 20
# The root is bracketed until the unknowns have moved this far, relative to themselves. Newton can do the rest.
_REACH = 1e-3
# The answer keeps the factor this far from zero, relative to its parts, so that the logarithm has a value there.
_CLEARANCE = 5 * NO_DIGITS


@dataclass
class _AtEdge:
    """The block with one equation replaced by `factor = 0`, for the factor at one position of one term."""

    problem: BlockProblem
    batch: TermBatch
    term: int
    position: int

    @property
    def row(self) -> int:
        return int(self.problem.system.term_rows[self.batch.terms][self.term])

    @property
    def cells(self) -> list[int]:
        return [int(self.batch.cells(slot)[self.term]) for slot in range(self.batch.shape.slots)]

    def clip(self, points: Floats) -> Floats:
        return self.problem.clip(points)

    def residual(self, points: Floats) -> Floats:
        return self.linearise(points)[0]

    def linearise(self, points: Floats) -> tuple[Floats, Floats]:
        residual, jacobian = self.problem.linearise(points)
        residual[:, self.row], *partials, _ = self.factor(points)
        jacobian[:, self.row] = 0.0
        for slot, partial in zip(self.batch.active, partials, strict=True):
            if self.cells[slot] < points.shape[1]:
                jacobian[:, self.row, self.cells[slot]] += partial
        return residual, jacobian

    def factor(self, points: Floats) -> tuple[Any, ...]:
        """Its value, its derivatives by the active slots, and its magnitude."""
        function = kernel(part_of(self.batch.shape, self.position), self.batch.active, True)
        return function(*self.problem.local(points)[self.cells])

    def replaced_residual(self, point: Floats, factor: float) -> float:
        """That of the replaced equation, with this value for the factor. At zero, it is the limit."""
        system, shape = self.problem.system, self.batch.shape
        values = list(self.problem.local(point[None])[self.cells, 0])
        for position in range(shape.slots + len(shape.steps)):
            if position >= shape.slots:
                # The plain functions carry infinities through, where the operations would give NaN.
                operation, arguments = shape.steps[position - shape.slots]
                values.append(operation.function(*(values[argument] for argument in arguments)))
            if position == self.position:
                values[position] = np.float64(factor)
        terms, own = (
            self.problem.evaluate(point[None], derivatives=False).terms[:, 0],
            self.batch.terms.start + self.term,
        )
        terms[own] = system.signs[own] * values[-1]
        return float(terms[system.term_rows == self.row].sum())


def search_edges(search: Search, starts: Floats) -> None:
    """Tries each factor under a logarithm in turn."""
    for edge in list(_edges(search.problem))[:_MOST_FACTORS]:
        ends = search.iterate(edge, starts, STRAIGHT, _MOST_ITERATIONS, stops_early=True)
        evaluation = search.problem.evaluate(ends, magnitudes=True)
        value, *_, magnitude = edge.factor(ends)
        evaluation.residual[:, edge.row], evaluation.magnitude[:, edge.row] = value, magnitude
        for point in ends[is_balanced(evaluation)][:1]:
            for sign in (1.0, -1.0):
                _bracket(search, edge, point, sign)


def has_logarithm(problem: BlockProblem) -> bool:
    return next(_edges(problem), None) is not None


def _bracket(search: Search, edge: _AtEdge, point: Floats, sign: float) -> None:
    """Follows the other equations away from the edge, on one side, to where the replaced one changes sign."""
    _, jacobian = edge.linearise(point[None])
    factors = DenseInverse(jacobian)
    if factors.is_singular(np.abs(jacobian))[0]:
        return
    tangent = sign * factors.inverse[0, :, edge.row]
    # The size of the factor at which the most sensitive unknown would double. Those that are zero may have any size.
    is_sized = np.abs(point) > NO_DIGITS * np.abs(point).max()
    unit = np.min(np.abs(point / tangent), where=is_sized, initial=np.inf)
    if not UNDERFLOW < unit < np.inf:
        return

    def residual(log_size: float) -> float:
        size = unit * np.exp(log_size)
        return edge.replaced_residual(point + size * tangent, sign * size)

    nearest, farthest = np.log(UNDERFLOW) / 2, np.log(_REACH)
    if residual(nearest) * residual(farthest) < 0:
        log_size = brentq(residual, nearest, farthest, disp=False)
    elif residual(-np.inf) * residual(nearest) < 0:
        log_size = nearest
    else:
        return
    size = unit * np.exp(log_size)
    if size > CONVERGED_STEP * unit:
        search.run_newton((point + size * tangent)[None], most_iterations=_MOST_ITERATIONS)
        return
    root = point + max(size, _CLEARANCE * float(np.ravel(edge.factor(point[None])[-1])[0])) * tangent
    if np.isfinite(search.problem.residual(root[None])).all() and (search.problem.clip(root[None]) == root).all():
        search.add_bracketed_root(root, CONVERGED_STEP * unit * np.abs(tangent))


def _edges(problem: BlockProblem) -> Iterator[_AtEdge]:
    for batch in problem.system.batches:
        for position in _factors_under_logarithms(batch.shape, batch.active):
            yield from (_AtEdge(problem, batch, term, position) for term in range(min(batch.count, _MOST_FACTORS)))


@lru_cache(maxsize=20_000)
def _factors_under_logarithms(shape: Shape, active: tuple[int, ...]) -> list[int]:
    steps, sources = dict(enumerate(shape.steps, shape.slots)), shape.sources()
    pending = [arguments[0] for operation, arguments in shape.steps if operation.name in ("ln", "log10")]
    factors = set()
    while pending:
        position = pending.pop()
        if position in steps and (steps[position][0] in (MULTIPLY, DIVIDE, NEGATE) or steps[position][0].name == "abs"):
            pending += steps[position][1]
        elif sources[position].intersection(active):
            factors.add(position)
    return sorted(factors)
