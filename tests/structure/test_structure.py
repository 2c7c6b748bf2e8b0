import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array

from ihtlike.structure.blocks import find_blocks
from ihtlike.structure.matching import match_rows, partition


def drawn(picture):
    return np.array([[mark == "x" for mark in row] for row in picture.split()], dtype=float)


def shuffled(matrix, seed):
    random = np.random.default_rng(seed)
    rows, columns = random.permutation(matrix.shape[0]), random.permutation(matrix.shape[1])
    return csr_array(matrix[rows][:, columns]), rows, columns


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_with_too_few_and_too_many_rows(seed):
    matrix, rows, columns = shuffled(drawn("x..... x..... xxx... .xx... ..xxx. ....xx"), seed)
    parts = partition(matrix, np.ones_like)
    assert (set(rows[parts.over_rows]), set(columns[parts.over_columns])) == ({0, 1}, {0})
    assert (set(rows[parts.under_rows]), set(columns[parts.under_columns])) == ({4, 5}, {3, 4, 5})


@pytest.mark.parametrize("costliest", range(3))
def test_the_costliest_row_is_left_over(costliest):
    parts = partition(csr_array(drawn("xx xx xx")), lambda rows: 1.0 + (rows == costliest))
    assert list(np.flatnonzero(parts.column_of_row < 0)) == [costliest]


def test_a_row_gets_its_largest_entry_where_it_can():
    assert list(match_rows(csr_array([[1.0, 1, 9], [9, 1, 1], [1, -9, 1]]))) == [2, 0, 1]


@pytest.mark.parametrize("seed", range(30))
def test_the_matching_is_the_largest_and_then_the_cheapest(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(5, 25, 2)
    matrix, costs = random.random(shape) * (random.random(shape) < 0.15), random.integers(1, 5, shape[0])
    matched = partition(csr_array(matrix), lambda rows: costs[rows]).column_of_row
    kept = np.flatnonzero(matched >= 0)
    assert matrix[kept, matched[kept]].all()
    assert len(set(matched[kept])) == len(kept)
    gains = (matrix > 0) * (1000 - costs[:, None])
    assert (1000 - costs[kept]).sum() == gains[linear_sum_assignment(gains, maximize=True)].sum()


def test_a_ladder_of_dead_ends_is_matched():
    """Its paths double with each rung, so a search that revisits them never ends."""
    rungs = 100
    size = 2 * rungs + rungs + 2
    matrix = 2 * np.eye(size)
    for row in range(2 * rungs - 2):
        matrix[row, row // 2 * 2 + 2 :][:2] = 1
    for row in range(2 * rungs, size - 1):
        matrix[row, row + 1] = 1
    matrix[-1] = 0
    matrix[-1, [0, 1, 2 * rungs]] = 1
    for order in (slice(None), slice(None, None, -1)):
        assert sorted(match_rows(csr_array(matrix[:, order]))) == list(range(size))


@pytest.mark.parametrize("seed", range(5))
def test_blocks_and_their_levels(seed):
    matrix, rows, _ = shuffled(drawn("x..... xxx... .xx... ...x.. ..xxx. x...xx"), seed)
    blocks, levels = find_blocks(matrix[:, match_rows(matrix)])
    in_drawn_order = blocks[np.argsort(rows)]
    assert list(levels[in_drawn_order]) == [0, 1, 1, 0, 2, 3]
    assert len(set(blocks)) == 5
