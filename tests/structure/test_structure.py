import numpy as np
import pytest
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


@pytest.mark.parametrize("seed", range(5))
def test_blocks_and_their_levels(seed):
    matrix, rows, _ = shuffled(drawn("x..... xxx... .xx... ...x.. ..xxx. x...xx"), seed)
    blocks, levels = find_blocks(matrix[:, match_rows(matrix)])
    in_drawn_order = blocks[np.argsort(rows)]
    assert list(levels[in_drawn_order]) == [0, 1, 1, 0, 2, 3]
    assert len(set(blocks)) == 5
