"""Residuals and Jacobians of blocks, assembled from their terms by scatter-adds."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Bools, Floats, Ints, pick
from ihtlike.model.model import Model
from ihtlike.model.shape import Shape
from ihtlike.symbolic.kernels import kernel

# Blocks up to this size use dense algebra, which can take many starts at once.
LARGEST_DENSE = 120
# Terms in one call of a kernel, so that its temporaries stay in the processor's cache.
_CHUNK = 16_384

_Note = TypeVar("_Note")


@dataclass(eq=False, slots=True)
class Batch:
    """Terms of one shape. `columns` index the system's local cells, and `active` are the slots with unknowns."""

    shape: Shape
    terms: slice
    columns: list[Ints]
    active: tuple[int, ...]
    first_partial: int

    def gather(self, local: Floats) -> list[Floats]:
        return [local.take(column, axis=0) for column in self.columns]


class System:
    """A stack of blocks of one size that do not depend on one another. Both arguments have a row for each block.

    Its local cells are the unknowns, block by block, and then the known cells that it reads.
    """

    def __init__(self, model: Model, equations: Ints, unknowns: Ints) -> None:
        self.model, self.equations, self.unknowns = model, equations, unknowns
        self.blocks, self.size = unknowns.shape
        chunks = [
            (group, terms[start : start + _CHUNK])
            for group, terms in model.terms_of(equations.ravel())
            for start in range(0, len(terms), _CHUNK)
        ]
        # Uninitialised, so that only the entries written cost anything: there may be 100,000 small systems.
        row_of = np.empty(model.equation_count, dtype=np.int32)
        row_of[equations.ravel()] = np.arange(equations.size)
        self.term_rows: Ints = np.concatenate([row_of[group.equations[terms]] for group, terms in chunks])
        self.signs: Ints = np.concatenate([group.signs[terms] for group, terms in chunks])
        columns = [[pick(column, terms) for column in group.columns] for group, terms in chunks]
        self.known_cells, local_of = self._number_cells([column for slots in columns for column in slots])
        self.batches: list[Batch] = []
        first = self.partial_count = 0
        for (group, terms), slots in zip(chunks, columns, strict=True):
            slots[:] = [local_of[column] for column in slots]
            active = tuple(slot for slot, column in enumerate(slots) if column.min() < unknowns.size)
            self.batches.append(Batch(group.shape, slice(first, first + len(terms)), slots, active, self.partial_count))
            first += len(terms)
            self.partial_count += len(terms) * len(active)
        self._notes: dict[Hashable, Any] = {}

    def note(self, key: Hashable, work_out: Callable[[], _Note]) -> _Note:
        """What another module works out from the structure alone, kept for the next solve."""
        if key not in self._notes:
            self._notes[key] = work_out()
        kept: _Note = self._notes[key]
        return kept

    @property
    def is_sparse(self) -> bool:
        return bool(self.size > LARGEST_DENSE)

    @cached_property
    def pattern(self) -> "Pattern":
        return Pattern(self)

    @cached_property
    def has_formula(self) -> Bools:
        """For each unknown of the first block, whether it is the whole left side of one of that block's equations."""
        return np.isin(self.unknowns[0], self.model.left_sides[self.equations[0]])

    def partial_places(self) -> tuple[Ints, Ints]:
        """For each partial derivative that the kernels return, its term and its local cell."""
        terms, cells = np.empty((2, self.partial_count), dtype=np.int32)
        for batch in self.batches:
            at, count = batch.first_partial, batch.terms.stop - batch.terms.start
            for slot in batch.active:
                terms[at : at + count] = np.arange(batch.terms.start, batch.terms.stop)
                cells[at : at + count] = batch.columns[slot]
                at += count
        return terms, cells

    def _number_cells(self, columns: list[Ints]) -> tuple[Ints, Ints]:
        local_of = np.empty(len(self.model.cells), dtype=np.int32)
        for column in columns:
            local_of[column] = -1
        local_of[self.unknowns.ravel()] = np.arange(self.unknowns.size)
        known = np.unique(np.concatenate([column[local_of[column] < 0] for column in columns]))
        local_of[known] = np.arange(self.unknowns.size, self.unknowns.size + len(known))
        return known, local_of


class Pattern:
    """The Jacobian's entries in row order. Partial `k` adds to entry `entry_of[k]`, or to a spare last one."""

    def __init__(self, system: System) -> None:
        terms, cells = system.partial_places()
        width, height = system.unknowns.size, system.equations.size
        keys = np.where(cells < width, system.term_rows[terms].astype(np.int64) * width + cells, width * height)
        del terms, cells
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        is_new = np.diff(keys, prepend=-1) != 0
        self.entry_of: Ints = np.empty(len(keys), dtype=np.intp)
        self.entry_of[order] = np.cumsum(is_new, dtype=np.int32) - 1
        keys = keys[is_new & (keys < width * height)]
        self.rows: Ints = (keys // max(width, 1)).astype(np.int32)
        self.columns: Ints = (keys % max(width, 1)).astype(np.int32)
        self.pointers: Ints = np.searchsorted(self.rows, np.arange(height + 1)).astype(np.int32)
        self.shape = (height, width)

    def matrix(self, entries: Floats) -> csr_array:
        return csr_array((entries, self.columns, self.pointers), self.shape)


def scatter(targets: Ints, values: Floats, count: int) -> Floats:
    """Sums row `k` of the values into row `targets[k]` of the result."""
    width = values.shape[1]
    flat = targets if width == 1 else (targets[:, None].astype(np.intp) * width + np.arange(width)).ravel()
    return np.bincount(flat, values.ravel(), count * width).astype(float, copy=False).reshape(-1, width)[:count]


@dataclass(eq=False)
class Problem:
    """A system with values for its known cells: one column of them, or one for each point of a study.

    Unknowns come as an array of lanes. Lane `k` is block `k % blocks` at start or point `k // blocks`.
    """

    system: System
    known: Floats
    lower: Floats
    upper: Floats

    def local(self, lanes: Floats) -> Floats:
        count = self.system.unknowns.size
        local = np.empty((count + len(self.known), len(lanes) // self.system.blocks))
        local[:count] = lanes.reshape(local.shape[1], count).T
        local[count:] = self.known
        return local

    def to_lanes(self, rows: Floats) -> Floats:
        """From a row for each equation and a column for each start, to a row for each lane."""
        return rows.T.reshape(rows.shape[1] * self.system.blocks, -1)

    def clip(self, lanes: Floats) -> Floats:
        stacked = lanes.reshape(-1, *self.lower.shape)
        return np.minimum(np.maximum(stacked, self.lower), self.upper).reshape(lanes.shape)

    def evaluate(self, lanes: Floats, *, derivatives: bool = True, magnitudes: bool = False) -> "Evaluation":
        system, local = self.system, self.local(lanes)
        width = local.shape[1]
        terms = np.empty((len(system.signs), width))
        sizes = np.empty(terms.shape if magnitudes else 0)
        partials = np.empty((system.partial_count * derivatives, width))
        for batch in system.batches:
            active = batch.active if derivatives else ()
            results = kernel(batch.shape, active, magnitudes)(*batch.gather(local))
            signs = system.signs[batch.terms, None]
            np.multiply(results[0], signs, out=terms[batch.terms])
            at = batch.first_partial
            for partial in results[1 : 1 + len(active)]:
                np.multiply(partial, signs, out=partials[at : at + len(signs)])
                at += len(signs)
            if magnitudes:
                sizes[batch.terms] = results[-1]
        return Evaluation(self, terms, partials, sizes)


class Evaluation:
    """The signed terms and partial derivatives at some lanes, and what follows from them."""

    def __init__(self, problem: Problem, terms: Floats, partials: Floats, term_magnitudes: Floats) -> None:
        self.problem, self.terms, self.partials, self.term_magnitudes = problem, terms, partials, term_magnitudes
        # At the edge of a domain, as with sqrt(0), the value is usable though its slope is not.
        for values in (partials, term_magnitudes):
            if not np.isfinite(values.sum()):
                values[~np.isfinite(values)] = 0.0
        self.residual = self.by_equation(terms)

    def by_equation(self, terms: Floats) -> Floats:
        system = self.problem.system
        return self.problem.to_lanes(scatter(system.term_rows, terms, system.equations.size))

    def entries(self, partials: Floats | None = None) -> Floats:
        pattern = self.problem.system.pattern
        return scatter(pattern.entry_of, self.partials if partials is None else partials, len(pattern.rows))

    def dense(self, partials: Floats | None = None) -> Floats:
        """A Jacobian for each lane."""
        system, entries = self.problem.system, self.entries(partials)
        matrices = np.zeros((entries.shape[1], system.equations.size, system.size))
        matrices[:, system.pattern.rows, system.pattern.columns % system.size] = entries.T
        return matrices.reshape(len(self.residual), -1, system.size)

    def sparse(self, partials: Floats | None = None) -> csr_array:
        """The Jacobian of the whole stack, at its one start."""
        return self.problem.system.pattern.matrix(self.entries(partials)[:, 0])

    @cached_property
    def term_sizes(self) -> Floats:
        return self.by_equation(np.abs(self.terms))

    @cached_property
    def magnitude(self) -> Floats:
        """What went into each residual. Rounding can move the residual by this times the machine epsilon."""
        return self.by_equation(np.maximum(np.abs(self.terms), self.term_magnitudes))

    def misfit(self) -> Floats:
        """How far each lane is from a root, on a scale that does not saturate: the log of the ratio of the sides."""
        gap, total = np.abs(self.residual), self.term_sizes
        ratios = np.log1p(2 * gap / np.maximum(total - gap, 1e-15 * total + 1e-300))
        # Where one side is zero the ratio says nothing, and the size of the other has to do.
        misfits = np.where(gap < total, ratios, np.log1p(gap) + 2 * (gap > 0)).sum(axis=1)
        return np.where(np.isfinite(misfits), misfits, np.inf)
