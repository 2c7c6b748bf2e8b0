"""The blocks of a matched square system, and the order to solve them in."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Ints, distinct, ranges

# With no more links than this out of one level, plain Python is faster than numpy.
_NARROW = 50


def find_blocks(matched: csr_array) -> tuple[Ints, Ints]:
    """The block of each row, and the level of each block. Row `k` must be matched to column `k`.

    A block depends only on blocks of lower levels.
    """
    count, blocks = connected_components(matched, directed=True, connection="strong")
    users = np.repeat(blocks, np.diff(matched.indptr))
    used = blocks[matched.indices]
    crosses = users != used
    dependents = csr_array((np.ones(crosses.sum(), dtype=bool), (used[crosses], users[crosses])), (count, count))
    return blocks, _levels(dependents)


def _levels(dependents: csr_array) -> Ints:
    """Kahn's algorithm, a level at a time."""
    pointers, targets, count = dependents.indptr, dependents.indices, dependents.shape[0]
    waiting, levels = np.bincount(targets, minlength=count), np.zeros(count, dtype=int)
    # A chain has as many levels as rows, which is too many for a numpy call each. Views give plain integers quickly.
    pointer_of, target_of, waiting_for, level_of = pointers.data, targets.data, waiting.data, levels.data
    ready: Ints | list[int] = np.flatnonzero(waiting == 0)
    level = 0
    while len(ready):
        level += 1
        if len(ready) > _NARROW or sum(pointer_of[at + 1] - pointer_of[at] for at in ready) > _NARROW:
            wide = np.asarray(ready)
            reached = targets[ranges(pointers[wide], pointers[wide + 1] - pointers[wide])]
            np.subtract.at(waiting, reached, 1)
            ready = distinct(reached[waiting[reached] == 0])
            levels[ready] = level
        else:
            freed = []
            for block in ready:
                for dependent in target_of[pointer_of[block] : pointer_of[block + 1]]:
                    waiting_for[dependent] -= 1
                    if not waiting_for[dependent]:
                        level_of[dependent] = level
                        freed.append(dependent)
            ready = freed
    return levels
