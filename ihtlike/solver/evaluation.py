"""Residuals and Jacobians at given points, assembled from the terms by scatter-adds."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import CHUNK, Floats, Ints
from ihtlike.numerics.tolerances import TINY

if TYPE_CHECKING:
    from ihtlike.solver.assembly import BlockProblem

# Two sides that differ by more than a factor of 1e15 are equally far from a root.
_SMALLEST_SIDE = 1e-15


def scatter(targets: Ints, values: Floats, count: int) -> Floats:
    """Sums row `k` of the values into row `targets[k]` of the result."""
    width = values.shape[1]
    if width == 1 and len(targets) > CHUNK:
        # Unlike bincount, this makes no copy of the targets as 64-bit integers.
        sums = np.zeros(count + 1)
        np.add.at(sums, targets, values[:, 0])
        return sums[:count, None]
    flat = targets if width == 1 else (targets[:, None].astype(np.intp) * width + np.arange(width)).ravel()
    return np.bincount(flat, values.ravel(), count * width).astype(float, copy=False).reshape(-1, width)[:count]


class Evaluation:
    """The signed terms and partial derivatives at a batch of points, and what follows from them."""

    def __init__(self, problem: "BlockProblem", local: Floats, derivatives: bool, magnitudes: bool) -> None:
        self.problem, system, width = problem, problem.system, local.shape[1]
        self.terms = np.empty((len(system.signs), width))
        self.term_magnitudes = np.empty(self.terms.shape if magnitudes else 0)
        self.partials = np.empty((system.partial_count if derivatives else 0, width))
        for batch in system.batches:
            value, partials, magnitude = batch.evaluate(local, derivatives, magnitudes)
            signs, first = system.signs[batch.terms, None], batch.first_partial
            np.multiply(value, signs, out=self.terms[batch.terms])
            for partial in partials:
                np.multiply(partial, signs, out=self.partials[first : first + len(signs)])
                first += len(signs)
            if magnitudes:
                self.term_magnitudes[batch.terms] = magnitude
        _zero_if_not_finite(self.partials)
        _zero_if_not_finite(self.term_magnitudes)
        self.residual = self.by_equation(self.terms)

    def terms_in_parts(self) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some of the terms at a time: which they are, their sizes, and their magnitudes."""
        yield slice(None), np.abs(self.terms), self.term_magnitudes

    def by_equation(self, terms: Floats) -> Floats:
        system = self.problem.system
        return self.problem.by_point(scatter(system.term_rows, terms, system.equations.size))

    def entries(self) -> Floats:
        """Of the Jacobian, in the pattern's order, with a column for each start."""
        return self.sum_partials(self.partials)

    def absolute_entries(self) -> Floats:
        """With no cancellation between the terms that make up an entry."""
        return self.sum_partials(np.abs(self.partials))

    def sum_partials(self, partials: Floats) -> Floats:
        pattern = self.problem.system.pattern
        return scatter(pattern.entry_of, partials, len(pattern.columns))

    def dense(self, entries: Floats | None = None) -> Floats:
        """A Jacobian for each point."""
        system, entries = self.problem.system, self.entries() if entries is None else entries
        matrices = np.zeros((entries.shape[1], system.equations.size, system.size))
        matrices[:, system.pattern.rows, system.pattern.columns % system.size] = entries.T
        return matrices.reshape(len(self.residual), -1, system.size)

    def sparse(self, entries: Floats | None = None) -> csr_array:
        """The Jacobian of the whole stack, at its one start."""
        return self.problem.system.pattern.matrix((self.entries() if entries is None else entries)[:, 0])

    def jacobian(self, entries: Floats | None = None) -> Floats | csr_array:
        return self.sparse(entries) if self.problem.system.is_sparse else self.dense(entries)

    def absolute_jacobian(self) -> Floats | csr_array:
        return self.jacobian(self.absolute_entries())

    @cached_property
    def term_sizes(self) -> Floats:
        return self.by_equation(np.abs(self.terms))

    @cached_property
    def magnitude(self) -> Floats:
        """What went into each residual. Rounding can move the residual by this times the machine epsilon."""
        return self.by_equation(np.maximum(np.abs(self.terms), self.term_magnitudes))

    def misfit(self) -> Floats:
        """How far each point is from a root, on a scale that does not saturate: the log of the ratio of the sides."""
        gap, total = np.abs(self.residual), self.term_sizes
        ratios = np.log1p(2 * gap / np.maximum(total - gap, _SMALLEST_SIDE * total + TINY))
        # Where one side is zero the ratio says nothing, and the size of the other has to do.
        misfits = np.where(gap < total, ratios, np.log1p(gap) + 2 * (gap > 0)).sum(axis=1)
        return np.where(np.isfinite(misfits), misfits, np.inf)


class SummedEvaluation(Evaluation):
    """For a large system at one point. Each batch is added straight into the sums, and its terms are not kept.

    That takes a third of the memory and half the time. The terms are worked out again if they are asked for.
    """

    def __init__(self, problem: "BlockProblem", local: Floats, derivatives: bool, magnitudes: bool) -> None:
        self.problem, self._local, system = problem, local, problem.system
        self._has_derivatives, self._has_magnitudes = derivatives, magnitudes
        residual = np.zeros(system.equations.size)
        sizes, magnitude = np.zeros((2, len(residual) if magnitudes else 0))
        # With magnitudes a root is being judged, which needs the entries' sizes, and seldom the entries themselves.
        # The last is the spare one, for partials by known cells.
        entries = np.zeros(len(system.pattern.columns) + 1 if derivatives else 0)
        for batch in system.batches:
            value, partials, term_magnitude = batch.evaluate(local[:, 0], derivatives, magnitudes)
            signs, rows = system.signs[batch.terms].astype(float), system.term_rows[batch.terms]
            np.add.at(residual, rows, term := value * signs)
            if magnitudes:
                np.add.at(sizes, rows, term := np.abs(term))
                np.add.at(magnitude, rows, np.maximum(term, _zero_if_not_finite(np.array(term_magnitude, ndmin=1))))
            for order, partial in enumerate(partials):
                places = system.pattern.entry_of[batch.first_partial + order * batch.count :][: batch.count]
                signed = _zero_if_not_finite(partial * signs)
                np.add.at(entries, places, np.abs(signed) if magnitudes else signed)
        self.residual, self._entries = problem.by_point(residual[:, None]), entries[:-1, None]
        if magnitudes:
            self.term_sizes, self.magnitude = problem.by_point(sizes[:, None]), problem.by_point(magnitude[:, None])

    @cached_property
    def terms(self) -> Floats:  # type: ignore[override]
        return self._whole.terms

    @cached_property
    def term_magnitudes(self) -> Floats:  # type: ignore[override]
        return self._whole.term_magnitudes

    @cached_property
    def partials(self) -> Floats:  # type: ignore[override]
        return self._whole.partials

    @cached_property
    def _whole(self) -> Evaluation:
        return Evaluation(self.problem, self._local, self._has_derivatives, self._has_magnitudes)

    def terms_in_parts(self) -> Iterator[tuple[slice, Floats, Floats]]:
        for batch in self.problem.system.batches:
            if batch.active:
                value, _, magnitude = batch.evaluate(self._local, self._has_derivatives, self._has_magnitudes)
                yield batch.terms, np.abs(value), _zero_if_not_finite(np.array(magnitude, ndmin=1))

    def entries(self) -> Floats:
        if self._has_magnitudes:
            return SummedEvaluation(self.problem, self._local, True, False).entries()
        return self._entries

    def absolute_entries(self) -> Floats:
        return self._entries if self._has_magnitudes else super().absolute_entries()


def _zero_if_not_finite(values: Floats) -> Floats:
    """In place. At the edge of a domain, as with sqrt(0), the value is usable though its slope is not."""
    if values.size and not np.isfinite(values.sum()):
        values[~np.isfinite(values)] = 0.0
    return values
