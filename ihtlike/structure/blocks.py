"""The blocks of a matched square system, and the order to solve them in."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ihtlike.arrays import Ints


def find_blocks(matched: csr_array) -> tuple[Ints, Ints]:
    """The block of each row, and the level of each block. Row `k` must be matched to column `k`.

    A block depends only on blocks of lower levels.
    """
    count, blocks = connected_components(matched, directed=True, connection="strong")
    users = np.repeat(blocks, np.diff(matched.indptr))
    used = blocks[matched.indices]
    crosses = users != used
    dependents = csr_array((np.ones(crosses.sum(), dtype=bool), (used[crosses], users[crosses])), (count, count))
    # Kahn's algorithm on plain lists: a chain has as many levels as rows, which is too many for a numpy call each.
    pointers, targets = dependents.indptr.tolist(), dependents.indices.tolist()
    waiting = np.bincount(dependents.indices, minlength=count).tolist()
    levels = [0] * count
    ready = [block for block in range(count) if not waiting[block]]
    for block in ready:
        for dependent in targets[pointers[block] : pointers[block + 1]]:
            waiting[dependent] -= 1
            if not waiting[dependent]:
                levels[dependent] = levels[block] + 1
                ready.append(dependent)
    return blocks, np.array(levels, dtype=int)
