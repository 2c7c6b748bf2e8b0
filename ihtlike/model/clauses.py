"""Writes out a clause: the instances that it makes of each instance around it."""

from collections import ChainMap
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Bools, Floats, Ints, ranges
from ihtlike.messages import Message, counted, fail, warning
from ihtlike.model.choices import holds
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Constant, Value
from ihtlike.system.expressions import (
    Clause,
    Elements,
    Expression,
    Index,
    Length,
    Number,
    Range,
    Reduction,
    Rows,
    Unless,
    Variable,
    Where,
)
from ihtlike.system.names import own_name
from ihtlike.system.origins import Origin


def enter(lowering: Lowerer, clause: Clause, frame: Frame, most: int) -> Frame:
    """The frame inside a clause of at most `most` instances."""
    match clause:
        case Range():
            return _range(lowering, clause, frame, most)
        case Where():
            return _keeping(frame, holds(lowering, clause.children[0], frame))
        case Length():
            _check_length(lowering, clause, frame)
            return frame
        case Unless():
            return _keeping(frame, ~_is_replaced(lowering, clause, frame))
        case Elements():
            return _elements(lowering, clause, frame, most)
    assert isinstance(clause, Rows)
    parents, columns = clause.columns(_Known(lowering, frame))
    _check_count(lowering, len(parents), most, clause.origin)
    is_named = bool(columns) and np.issubdtype(columns[0].dtype, np.integer)
    scope = Scope(len(parents), frame.scope, parents, *((clause.indices[0].name, columns[0]) if is_named else ()))
    bound = {
        index: Constant(index.origin, scope, column, is_index=True)
        for index, column in zip(clause.indices, columns, strict=True)
    }
    return frame.inside(bound, scope=scope, is_live=None)


def whole_arrays(expression: Expression, ranks: dict[str, int]) -> Iterator[Variable]:
    """The arrays in it that lack indices, but for those that an inner `sum(q)` goes over."""
    pending = [expression]
    while pending:
        part = pending.pop()
        if isinstance(part, Variable) and len(part.children) < ranks.get(part.name, 0):
            yield part
        elif not (isinstance(part, Reduction) and len(part.children) == 1):
            pending += reversed(part.children)


def _range(lowering: Lowerer, extent: Range, frame: Frame, most: int) -> Frame:
    outer, place, name = frame.scope, extent.origin, extent.index.name
    first, last = _ends(lowering, extent, frame)
    counts = np.maximum(last - first + 1, 0)
    if frame.is_live is not None:
        counts = counts * frame.is_live
    elif outer.size and _counts_down(extent, first, last):
        text = f"this range runs from {first[0]} down to {last[0]}, and so has no passes"
        advice = "the order of the equations does not matter, so put the smaller limit first"
        lowering.early.remarks.setdefault(text, warning("empty-loop", text, place.span(), help=advice, names=[name]))
    _check_count(lowering, int(counts.sum()), most, place)
    counts = counts.astype(np.intp)
    index = ranges(first, counts).astype(np.int32)
    scope = Scope(len(index), outer, np.repeat(np.arange(outer.size, dtype=np.int32), counts), name, index)
    return frame.inside({extent.index: Constant(place, scope, index.astype(float), True)}, scope=scope, is_live=None)


def _ends(lowering: Lowerer, extent: Range | Length, frame: Frame) -> tuple[Ints, Ints]:
    first, last = (
        np.broadcast_to(lowering.whole(end, extent.origin.last_part(2 - at), frame, "limit"), frame.scope.size)
        for at, end in enumerate(extent.children)
    )
    return first, last


def _counts_down(extent: Range, first: Ints, last: Ints) -> bool:
    """Whether a range looks reversed. One such as `2 .. N - 1` is rightly empty for a small N."""
    is_first_fixed, is_last_fixed = (isinstance(end, Number) for end in extent.children)
    if is_first_fixed:
        return is_last_fixed and bool((first > last).all())
    return bool((first > last + 1).all())


def _check_count(lowering: Lowerer, count: int, most: int, place: Origin) -> None:
    if count > most:
        fail("limit", f"this range has {count:,} passes in all, and the limit is {most:,}", place.span())
    lowering.charge(limits.PASS_COST * count)


def _keeping(frame: Frame, is_kept: Bools) -> Frame:
    if is_kept.all():
        return frame
    parents = np.flatnonzero(is_kept).astype(np.int32)
    return frame.inside(scope=Scope(len(parents), frame.scope, parents), is_live=None)


def _check_length(lowering: Lowerer, clause: Length, frame: Frame) -> None:
    first, last = _ends(lowering, clause, frame)
    if len(wrong := np.flatnonzero(last - first + 1 != clause.count)):
        count = max(int(last[wrong[0]] - first[wrong[0]]) + 1, 0)
        text = f"this is {counted(count, 'element')}, but the list has {counted(clause.count, 'value')}"
        advice = "give one value for each element, with commas between them and a point for decimals"
        if clause.count == 1:
            advice = "to give them all one value, set them in a `for` loop"
        fail("array", text, clause.origin.span(), help=advice)


def index_rows(lowering: Lowerer, variable: Variable, frame: Frame) -> Ints:
    """A row for each instance, of the indices that are written, and those of the whole array that it goes over."""
    columns = [lowering.whole(index, variable.origin, frame, "index") for index in variable.children]
    columns += [lowering.early.evaluate(index, "index").astype(np.int64) for index in frame.elements]
    rows = np.empty((frame.scope.size, len(columns)), dtype=np.int64)
    for at, column in enumerate(columns):
        rows[:, at] = column
    return rows


def distinct_rows(table: Ints) -> Ints:
    """In rising order. It is several times as fast as `np.unique` along an axis."""
    return table[np.unique(_ranks_among(table)[0], return_index=True)[1]]


def _ranks_among(*tables: Ints) -> list[Ints]:
    """For the rows of each table, numbers that are equal where the rows are, and in their order."""
    rows = np.concatenate(tables)
    numbers = np.zeros(len(rows), dtype=np.int64)
    for column in rows.T:
        ranks = np.unique(column, return_inverse=True)[1]
        numbers = np.unique(numbers * (ranks.max(initial=0) + 1) + ranks, return_inverse=True)[1]
    return np.split(numbers, np.cumsum([len(table) for table in tables[:-1]], dtype=int))


def _is_replaced(lowering: Lowerer, clause: Unless, frame: Frame) -> Bools:
    (target,) = clause.children
    assert isinstance(target, Variable)
    own, is_replaced = index_rows(lowering, target, frame), np.zeros(frame.scope.size, dtype=bool)
    for variable, clauses in clause.others:
        others = lowering.early.instances(variable, clauses)
        # A line with fewer indices, such as a key for a whole array, replaces all that lies under them.
        if others.shape[1] <= own.shape[1]:
            own_ranks, other_ranks = _ranks_among(own[:, : others.shape[1]], others)
            is_replaced |= np.isin(own_ranks, other_ranks)
    return is_replaced


def _elements(lowering: Lowerer, clause: Elements, frame: Frame, most: int) -> Frame:
    place, system = clause.origin, lowering.early.system
    array = next(whole_arrays(clause.children[0], system.ranks), None)
    if array is None:
        advice = "name an array without its index, as in max(T); or give a range, as in sum(q[i], i = 1 .. N)"
        fail("call", "this goes over the elements of an array, but it names no array", place.span(), help=advice)
    written = index_rows(lowering, array, frame)[:, : len(array.children)]
    rank = system.ranks[array.name]
    elements = np.empty((0, rank), dtype=np.int64) if lowering.is_surveying else lowering.early.elements(array.name)
    wanted, present = _ranks_among(written, elements[:, : written.shape[1]])
    starts, stops = (np.searchsorted(present, wanted, side=side) for side in ("left", "right"))
    counts = (stops - starts) * (True if frame.is_live is None else frame.is_live)
    _check_count(lowering, int(counts.sum()), most, place)
    columns = elements[ranges(starts, counts), written.shape[1] :].T
    parents = np.repeat(np.arange(frame.scope.size, dtype=np.int32), counts)
    scope = Scope(len(parents), frame.scope, parents, f"the index of {own_name(array.name)}", columns[0])
    indices: tuple[Value, ...] = tuple(Constant(place, scope, column.astype(float), True) for column in columns)
    # An array that is an argument here has been lowered as it is written, and must be lowered again.
    known = {part: value for part, value in frame.known.items() if not any(whole_arrays(part, system.ranks))}
    return Frame(scope, ChainMap(known), None, indices, frame.writes_out_sums, frame.is_in_library)


@dataclass
class _Known:
    lowering: Lowerer
    frame: Frame

    @property
    def size(self) -> int:
        return self.frame.scope.size

    @property
    def kept(self) -> dict[Hashable, Any]:
        return self.lowering.early.kept

    def values(self, expression: Expression, *, is_structural: bool = True) -> Floats | None:
        value = self.lowering.lower(expression, self.frame)
        known = self.lowering.early.attempt(value, is_structural=is_structural)
        return None if known is None else np.broadcast_to(self.frame.scope.lift(known, value.scope), self.size)

    def at_columns(
        self, expression: Expression, columns: Mapping[Index, Floats], *, is_structural: bool = True
    ) -> Floats | None:
        return self.lowering.early.values(expression, columns, is_structural=is_structural)

    def remark(self, message: Message) -> None:
        self.lowering.early.remarks.setdefault(message.text, message)
