"""Divides a study's rows into the curves of a family, and the families into panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ihtlike.arrays import Floats, Ints, grouped
from ihtlike.engine.table import Table
from ihtlike.output.case_rows import CASE
from ihtlike.output.charts.labels import setting
from ihtlike.output.runs import time_of

MOST_CURVES = 12
MOST_PANELS = 6

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Member:
    """The rows of a study in which some of its axes have one value each."""

    label: str
    rows: Ints


def table(results: Table) -> Floats:
    """A column for each row of the study, or one column if there was no study."""
    return results.values if results.is_study else results.values[:, None]


def series(results: Table, name: str) -> Floats:
    """The values of a scalar or an element in each row, with NaN for any that is not finite."""
    return finite(table(results)[results.variables.cell(name)])


def finite(values: Floats) -> Floats:
    """With gaps for infinities, and for values so near them that an axis around them would overflow."""
    return np.where(np.abs(values) <= 1e300, values, np.nan)


def members(results: Table, axes: Sequence[str], most: int, rows: Ints | None = None) -> tuple[list[Member], str]:
    """Up to `most` members, evenly spread in the study's order, and a remark if that leaves some out."""
    rows = np.arange(table(results).shape[1]) if rows is None else rows
    firsts = _leaders(results, axes, rows)
    distinct = np.unique(firsts).tolist()
    chosen = np.isin(firsts, spread(distinct, most))
    found = [rows[chosen][at] for _, at in grouped(firsts[chosen])]
    labels = [", ".join(setting(results, axis, series(results, axis)[at[0]]) for axis in axes) for at in found]
    return list(map(Member, labels, found)), shown_remark(len(found), len(distinct))


def family_of(results: Table, running: str, names: Sequence[str]) -> tuple[list[Member], str]:
    """Over the axes other than `running`, but for any that would only repeat the curves of these variables."""
    rows, axes = np.arange(table(results).shape[1]), list(results.axes)
    values = np.array([series(results, name) for name in names])
    for axis in results.axes:
        firsts = _leaders(results, [other for other in axes if other != axis], rows)
        is_repeated = np.allclose(values[:, rows], values[:, firsts], rtol=1e-8, atol=0, equal_nan=True)
        # Runs that stop at different times share few rows, or only their first.
        is_grid = len(np.unique(firsts)) * len(np.unique(series(results, axis)[rows])) == len(rows)
        if axis != running and is_repeated and is_grid and (firsts != rows).any():
            rows = np.unique(firsts)
            axes.remove(axis)
    return members(results, [axis for axis in axes if axis != running], MOST_CURVES, rows)


def _leaders(results: Table, axes: Sequence[str], rows: Ints) -> Ints:
    """For each row, the first that has the same values on these axes."""
    keys = np.zeros(len(rows), dtype=int)
    for axis in axes:
        distinct, positions = np.unique(series(results, axis)[rows], return_inverse=True)
        keys = keys * len(distinct) + positions
    _, first, positions = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first[positions]]


def shown_remark(shown: int, count: int) -> str:
    return f"{shown} of {count:,} shown" if shown < count else ""


def titled(label: str, remark: str) -> str:
    return f"{label} ({remark})" if label and remark else label or remark


def spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """The first, the last and some between, at equal steps if the count allows it."""
    if len(items) <= most:
        return list(items)
    gaps = len(items) - 1
    count = next((count for count in range(most - 1, (most - 1) // 2, -1) if gaps % count == 0), most - 1)
    return [items[round(gaps * at / max(count, 1))] for at in range(count + 1)]


def running_axis(results: Table, against: str | None) -> str:
    """The axis along which a curve runs: of those that move the horizontal variable, time or else the longest."""
    if against in results.axes:
        return against
    counts = {axis: len(np.unique(series(results, axis))) for axis in results.axes}
    moving = [axis for axis in results.axes if against is not None and _moves(results, axis, against)]
    return max(
        reversed(moving or results.axes), key=lambda axis: (axis == time_of(results), axis != CASE, counts[axis])
    )


def is_geometric(values: Floats) -> bool:
    """Whether these are spaced as a log sweep spaces them. A short list such as 1, 2, 4 is not taken for one."""
    values = np.unique(values[~np.isnan(values)])
    if len(values) < 3 or values[0] <= 0:
        return False
    steps = np.diff(np.log(values))
    is_even = np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    return bool(is_even and (steps.sum() > np.log(30) or (len(values) > 5 and steps.sum() > np.log(1.5))))


def _moves(results: Table, axis: str, name: str) -> bool:
    family, _ = members(results, [other for other in results.axes if other != axis], MOST_CURVES)
    values = series(results, name)
    return any(varies(values[member.rows]) for member in family)


def varies(values: Floats) -> bool:
    low, high = np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)
    return bool(high - low > 1e-10 * max(abs(low), abs(high)))
