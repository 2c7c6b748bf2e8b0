"""A block's terms in batches, the entries of its Jacobian, and the values that it is solved at."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import CHUNK, Bools, Floats, Ints, distinct, pick
from ihtlike.model.model import Model, TermGroup
from ihtlike.solver.evaluation import Evaluation, SummedEvaluation
from ihtlike.symbolic.shape import Shape
from ihtlike.symbolic.singularities import continuous_kernel, has_division

# Blocks up to this size use dense algebra, which can take many starts at once.
LARGEST_DENSE = 120
# At one point, a system with more terms than this is evaluated without keeping them.
_MOST_TERMS_KEPT = 4 * CHUNK

_Cached = TypeVar("_Cached")
_movable_slots: WeakKeyDictionary[TermGroup, tuple[int, ...]] = WeakKeyDictionary()


def movable_slots(model: Model, group: TermGroup) -> tuple[int, ...]:
    """The slots in which a limit may be taken: variables, and zeros such as the first index of a loop."""
    if not has_division(group.shape):
        return ()
    if group not in _movable_slots:
        is_movable = [((column < model.variables.count) | (model.cells[column] == 0)).any() for column in group.columns]
        _movable_slots[group] = tuple(np.flatnonzero(is_movable).tolist())
    return _movable_slots[group]


@dataclass(eq=False, slots=True)
class TermBatch:
    """Terms of one shape. `columns` index the system's local cells, and `active` are the slots with unknowns."""

    shape: Shape
    terms: slice
    columns: list[Ints]
    active: tuple[int, ...]
    movable: tuple[int, ...]
    first_partial: int

    @property
    def count(self) -> int:
        return int(self.terms.stop - self.terms.start)

    def gather(self, local: Floats) -> list[Floats]:
        return [local.take(column, axis=0) for column in self.columns]

    def evaluate(self, local: Floats, derivatives: bool, magnitudes: bool) -> tuple[Any, tuple[Any, ...], Any]:
        """Without their signs: the terms, their derivative by each active slot, and their magnitudes."""
        active = self.active if derivatives else ()
        results = continuous_kernel(self.shape, self.movable, active, magnitudes)(*self.gather(local))
        return results[0], results[1 : 1 + len(active)], results[-1] if magnitudes else None

    def cells(self, slot: int) -> Ints:
        """The local cell in that slot of each term."""
        return np.broadcast_to(self.columns[slot], self.count)


class BlockSystem:
    """A stack of blocks of one size that do not depend on one another. Both arguments have a row for each block.

    Its local cells are the unknowns, block by block, and then the known cells that it reads.
    """

    def __init__(self, model: Model, equations: Ints, unknowns: Ints) -> None:
        self.model, self.equations, self.unknowns = model, equations, unknowns
        self.blocks, self.size = unknowns.shape
        self.is_sparse = bool(self.size > LARGEST_DENSE)
        chunks = [
            (group, terms[start : start + CHUNK])
            for group, terms in model.terms_of(equations.ravel())
            for start in range(0, len(terms), CHUNK)
        ]
        # Uninitialised, so that only the entries written cost anything: there may be 100,000 small systems.
        row_of = np.empty(model.equation_count, dtype=np.int32)
        row_of[equations.ravel()] = np.arange(equations.size)
        self.term_rows: Ints = np.concatenate([row_of[group.equations[terms]] for group, terms in chunks])
        self.signs: Ints = np.concatenate([group.signs[terms] for group, terms in chunks])
        columns = [[pick(column, terms) for column in group.columns] for group, terms in chunks]
        self.known_cells, local_of = self._number_cells([column for slots in columns for column in slots])
        self.batches: list[TermBatch] = []
        first = self.partial_count = 0
        for (group, terms), slots in zip(chunks, columns, strict=True):
            slots[:] = [local_of[column] for column in slots]
            active = tuple(slot for slot, column in enumerate(slots) if column.min() < unknowns.size)
            own_terms, movable = slice(first, first + len(terms)), movable_slots(model, group)
            self.batches.append(TermBatch(group.shape, own_terms, slots, active, movable, self.partial_count))
            first += len(terms)
            self.partial_count += len(terms) * len(active)
        self._cache: dict[Hashable, Any] = {}

    def cached(self, key: Hashable, work_out: Callable[[], _Cached]) -> _Cached:
        """What another module works out from the structure alone, kept for the next solve."""
        if key not in self._cache:
            self._cache[key] = work_out()
        kept: _Cached = self._cache[key]
        return kept

    @cached_property
    def pattern(self) -> "SparsityPattern":
        return SparsityPattern(self)

    @cached_property
    def has_formula(self) -> Bools:
        """For each unknown of the first block, whether it is the whole left side of one of that block's equations."""
        return np.isin(self.unknowns[0], self.model.left_sides[self.equations[0]])

    def partial_places(self) -> tuple[Ints, Ints]:
        """For each partial derivative that the kernels return, its term and its local cell."""
        terms, cells = np.empty((2, self.partial_count), dtype=np.int32)
        for batch in self.batches:
            first = batch.first_partial
            for slot in batch.active:
                terms[first : first + batch.count] = np.arange(batch.terms.start, batch.terms.stop)
                cells[first : first + batch.count] = batch.columns[slot]
                first += batch.count
        return terms, cells

    def _number_cells(self, columns: list[Ints]) -> tuple[Ints, Ints]:
        local_of = np.empty(len(self.model.cells), dtype=np.int32)
        for column in columns:
            local_of[column] = -1
        local_of[self.unknowns.ravel()] = np.arange(self.unknowns.size)
        known = distinct(np.concatenate([column[local_of[column] < 0] for column in columns]))
        local_of[known] = np.arange(self.unknowns.size, self.unknowns.size + len(known))
        return known, local_of


class SparsityPattern:
    """The Jacobian's entries in row order. Partial `k` adds to entry `entry_of[k]`, or to a spare last one."""

    def __init__(self, system: BlockSystem) -> None:
        terms, cells = system.partial_places()
        width, height = system.unknowns.size, system.equations.size
        keys = np.where(cells < width, system.term_rows[terms].astype(np.int64) * width + cells, width * height)
        del terms, cells
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        is_new = np.ones(len(keys), dtype=bool)
        np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
        self.entry_of: Ints = np.empty(len(keys), dtype=np.int32 if len(keys) > CHUNK else np.intp)
        self.entry_of[order] = np.cumsum(is_new, dtype=np.int32) - 1
        rows, columns = np.divmod(keys[is_new & (keys < width * height)], max(width, 1))
        self.columns: Ints = columns.astype(np.int32)
        self.pointers: Ints = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
        self.shape = (height, width)

    @cached_property
    def rows(self) -> Ints:
        return np.repeat(np.arange(self.shape[0], dtype=np.int32), np.diff(self.pointers))

    def matrix(self, entries: Floats) -> csr_array:
        return csr_array((entries, self.columns, self.pointers), self.shape)


@dataclass(eq=False)
class BlockProblem:
    """A system with values for its known cells, in one column or in one for each row of a study. It may have bounds.

    Unknowns come as a batch of points. Point `k` is block `k % blocks` at start, or column, `k // blocks`.
    """

    system: BlockSystem
    known: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def unbounded(cls, system: BlockSystem, cells: Floats) -> "BlockProblem":
        infinite = np.broadcast_to(np.inf, system.unknowns.shape)
        return cls(system, cells[system.known_cells], np.broadcast_to(-np.inf, infinite.shape), infinite)

    def local(self, points: Floats) -> Floats:
        count = self.system.unknowns.size
        local = np.empty((count + len(self.known), len(points) // self.system.blocks))
        local[:count] = points.reshape(local.shape[1], count).T
        local[count:] = self.known
        return local

    def by_point(self, rows: Floats) -> Floats:
        """From a row for each equation and a column for each start, to a row for each point."""
        return rows.T.reshape(rows.shape[1] * self.system.blocks, -1)

    def clip(self, points: Floats) -> Floats:
        stacked = points.reshape(-1, *self.lower.shape)
        return np.minimum(np.maximum(stacked, self.lower), self.upper).reshape(points.shape)

    def residual(self, points: Floats) -> Floats:
        return self.evaluate(points, derivatives=False).residual

    def linearise(self, points: Floats) -> tuple[Floats, Any]:
        evaluation = self.evaluate(points)
        return evaluation.residual, evaluation.jacobian()

    def evaluate(self, points: Floats, *, derivatives: bool = True, magnitudes: bool = False) -> Evaluation:
        local = self.local(points)
        if local.shape[1] == 1 and len(self.system.signs) > _MOST_TERMS_KEPT:
            return SummedEvaluation(self, local, derivatives, magnitudes)
        return Evaluation(self, local, derivatives, magnitudes)


def points_in(system: BlockSystem, cells: Floats) -> Floats:
    """The system's unknowns in each column of the cells, as a batch of points."""
    return cells[system.unknowns.ravel()].T.reshape(-1, system.size)


def put_points(system: BlockSystem, cells: Floats, points: Floats) -> None:
    cells[system.unknowns.ravel()] = points.reshape(-1, system.unknowns.size).T
