"""Cells that are subtracted from one another, and so are of like kind, as T and Tinf are."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.library.operation import ADD, DIVIDE, MULTIPLY, POWER, SUBTRACT
from ihtlike.solver.assembly import BlockSystem
from ihtlike.symbolic.shape import Shape

# A node with its six neighbours in three dimensions, and one to spare.
_LARGEST_STENCIL = 8


def like_pairs(system: BlockSystem) -> Ints:
    """Two rows of local cells. Those in the first row are unknowns."""
    found = chain(_differences(system), _stencil_pairs(system), _lone_term_pairs(system))
    in_order = (np.stack([np.minimum(*pairs), np.maximum(*pairs)]) for pairs in found)
    return np.concatenate([np.compress(pairs[0] < system.unknowns.size, pairs, axis=1) for pairs in in_order], axis=1)


def means(system: BlockSystem) -> Iterator[tuple[Ints, Ints]]:
    """For each `Tf = (Ts + Tinf)/2`, the local cell of the mean with that of each part."""
    lone = np.full(system.equations.size, -1)
    for batch in system.batches:
        if not batch.shape.steps:
            lone[system.term_rows[batch.terms]] = batch.columns[0]
    for batch in system.batches:
        if [operation for operation, _ in batch.shape.steps] == [ADD, DIVIDE] and batch.shape.slots == 3:
            whole = lone[system.term_rows[batch.terms]]
            yield from ((whole[whole >= 0], batch.cells(slot)[whole >= 0]) for slot in batch.shape.steps[0][1])


def _differences(system: BlockSystem) -> Iterator[Ints]:
    yield np.empty((2, 0), dtype=np.int32)
    for batch in system.batches:
        for operation, arguments in batch.shape.steps if batch.active else ():
            if operation is SUBTRACT:
                first, second = (_base_slot(batch.shape, argument) for argument in arguments)
                if first is not None and second is not None and {first, second} & set(batch.active):
                    yield np.stack(np.broadcast_arrays(batch.columns[first], batch.columns[second]))


def _stencil_pairs(system: BlockSystem) -> Iterator[Ints]:
    """A node with each of its neighbours, in `Tw - 2*T + Te` or `Tw + Te + Tn + Ts - 4*T`."""
    values = np.concatenate([np.zeros(system.unknowns.size), system.model.cells[system.known_cells]])
    for batch in system.batches:
        for weight, node, neighbours in _stencils(batch.shape):
            if (values[batch.columns[weight]] == len(neighbours)).all():
                yield from (np.stack([batch.cells(node), batch.cells(neighbour)]) for neighbour in neighbours)


@lru_cache(maxsize=20_000)
def _stencils(shape: Shape) -> list[tuple[int, int, list[int]]]:
    """For each sum of lone slots less one product of two: the product's slots, and the lone ones."""
    added, taken = [[slot] for slot in range(shape.slots)], [list[int]() for _ in range(shape.slots)]
    stencils = []
    for position, (operation, arguments) in enumerate(shape.steps, shape.slots):
        if operation in (ADD, SUBTRACT) and len(added[arguments[0]]) + len(taken[arguments[0]]) < _LARGEST_STENCIL:
            first, second = arguments
            plus, minus = (added[second], taken[second]) if operation is ADD else (taken[second], added[second])
            plus, minus = added[first] + plus, taken[first] + minus
        else:
            plus, minus = [position], []
        added.append(plus)
        taken.append(minus)
        if len(plus) > 1 and len(minus) == 1 and max(plus) < shape.slots <= minus[0]:
            inner, factors = shape.steps[minus[0] - shape.slots]
            if inner is MULTIPLY and max(factors) < shape.slots:
                stencils.append((factors[0], factors[1], plus))
    return stencils


def _base_slot(shape: Shape, position: int) -> int | None:
    """The slot of T in T, T^n and (T + c)^n."""
    if position < shape.slots:
        return position
    operation, arguments = shape.steps[position - shape.slots]
    if operation is not POWER:
        return None
    if arguments[0] >= shape.slots and shape.steps[arguments[0] - shape.slots][0] is ADD:
        arguments = shape.steps[arguments[0] - shape.slots][1]
    return arguments[0] if arguments[0] < shape.slots else None


def _lone_term_pairs(system: BlockSystem) -> list[Ints]:
    """The pair in `dT = Th - Tc` or `H1 - H2 = ...`: two lone variables, one after the other, with opposite signs."""
    lone = [batch for batch in system.batches if not batch.shape.steps]
    if not lone:
        return []
    terms = np.concatenate([np.arange(batch.terms.start, batch.terms.stop) for batch in lone])
    cells = np.concatenate([batch.cells(0) for batch in lone])
    order = np.argsort(system.term_rows[terms], kind="stable")
    rows, signs, cells = system.term_rows[terms][order], system.signs[terms][order], cells[order]
    is_pair = (rows[1:] == rows[:-1]) & (signs[1:] != signs[:-1])
    # In `dT = Th - Tc` both neighbouring pairs qualify, and the later one is the difference.
    is_pair[:-1] &= ~is_pair[1:]
    return [np.stack([cells[:-1][is_pair], cells[1:][is_pair]])]
