"""Array types and index arithmetic that several stages share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)
# So many values are worked on at a time, so that the temporary arrays stay in the processor's cache.
CHUNK = 16_384


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The concatenation of `range(start, start + count)` for each pair."""
    # On a 32-bit Python, np.repeat refuses 64-bit counts.
    counts = counts.astype(np.intp, copy=False)
    offsets: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return offsets + np.arange(len(offsets))


def pick(column: NDArray[Any], rows: Any) -> NDArray[Any]:
    """`column[rows]`, where a column of length one stands for the same entry in every row."""
    picked: NDArray[Any] = column if len(column) == 1 else column[rows]
    return picked


def collapse(column: NDArray[Any]) -> NDArray[Any]:
    """The column at length one, if its entries are all the same."""
    return column[:1].copy() if len(column) > 1 and (column == column[0]).all() else column


def distinct(values: Ints) -> Ints:
    """In rising order. `np.unique` hashes integers before it sorts them, which takes ten times as long."""
    ordered = np.sort(values, axis=None)
    is_first = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return ordered[is_first]


def grouped(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key in rising order, with the positions that hold it."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    cuts = (np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist()
    for start, stop in zip([0, *cuts], [*cuts, len(keys)], strict=True):
        if stop > start:
            yield int(ordered[start]), order[start:stop]


def all_in_row(flags: Bools) -> Bools:
    return np.asarray(flags.all(axis=1))


def any_in_row(flags: Bools) -> Bools:
    return np.asarray(flags.any(axis=1))


def as_columns(values: Floats) -> Floats:
    """A vector as one column. A matrix stays as it is."""
    return values if values.ndim > 1 else values[:, None]


def sizes_or_one(values: Floats) -> Floats:
    """What to measure a change in each value against."""
    return np.where(values != 0, np.abs(values), 1.0)


def leading(flags: Bools) -> int:
    """How many are true before the first that is not."""
    return len(flags) if flags.all() else int(np.argmin(flags))
