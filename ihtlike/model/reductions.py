"""Lowers `sum`, `mean`, `min` and `max`, over ranges or over whole arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Ints, collapse, ranges
from ihtlike.library.mathematics import find_operation
from ihtlike.library.operation import ADD, DIVIDE, Operation
from ihtlike.messages import fail
from ihtlike.model.clauses import enter
from ihtlike.model.frames import Frame, Lowerer
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Constant, Picked, Total, Value
from ihtlike.system.expressions import Clause, Elements, Range, Reduction
from ihtlike.system.origins import Origin


def reduction(lowering: Lowerer, call: Reduction, frame: Frame) -> Value:
    place, body, operation = call.origin, call.children[0], find_operation(call.name) or ADD
    clauses = [child for child in call.children if isinstance(child, Clause)] or [Elements(place, (body,))]
    if lowering.is_surveying and len(call.children) == 1:
        return lowering.constant(1.0, place)
    if frame.writes_out_sums and all(isinstance(clause, Range) for clause in clauses):
        terms = [lowering.lower(body, inside) for inside in _each_pass(lowering, clauses, frame)]
        if terms or call.name == "sum":
            whole = reduce(
                lambda a, b: lowering.apply(operation, place, a, b), terms or [lowering.constant(0.0, place)]
            )
            count = lowering.constant(float(len(terms)), place)
            return lowering.apply(DIVIDE, place, whole, count) if call.name == "mean" else whole
    inside = frame
    for clause in clauses:
        inside = enter(lowering, clause, inside, limits.TERMS)
    term, scope = lowering.lower(body, inside), inside.scope
    if call.name == "sum":
        return Total(place, frame.scope, [(1, term)], scope)
    owners = np.broadcast_to(scope.lift(np.arange(frame.scope.size), frame.scope), scope.size)
    counts = np.bincount(owners, minlength=frame.scope.size)
    if not counts[slice(None) if frame.is_live is None else frame.is_live].all():
        fail("call", f"this range is empty, so there is no {call.name}", place.span())
    if call.name == "mean":
        count = Constant(place, frame.scope, collapse(np.maximum(counts, 1.0)))
        return lowering.apply(DIVIDE, place, Total(place, frame.scope, [(1, term)], scope), count)
    return _knockout(lowering, operation, place, term, scope, counts, frame.scope)


def _knockout(
    lowering: Lowerer, operation: Operation, place: Origin, term: Value, scope: Scope, counts: Ints, outer: Scope
) -> Value:
    """Each round halves the terms, and is one array of hidden variables."""
    while counts.max(initial=0) > 1:
        earlier, halves = Total(place, scope, [(1, term)], scope), (counts + 1) // 2
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), halves)
        firsts, scope = np.cumsum(counts) - counts, Scope(len(owners), outer, owners)
        left = firsts[owners] + 2 * ranges(np.zeros_like(halves), halves)
        right = np.minimum(left + 1, (firsts + counts - 1)[owners])
        term = lowering.apply(operation, place, *(Picked(place, scope, earlier, side) for side in (left, right)))
        counts = halves
    return Total(place, outer, [(1, term)], scope)


def _each_pass(lowering: Lowerer, extents: Sequence[Clause], frame: Frame) -> Iterator[Frame]:
    """The frame of each pass, with its indices as plain numbers."""
    if not extents:
        yield frame
        return
    extent = extents[0]
    assert isinstance(extent, Range)
    scope = enter(lowering, extent, replace(frame, is_live=None), limits.TERMS).scope
    assert scope.index is not None
    indices = np.unique(scope.index)
    if len(indices) * frame.scope.size != scope.size:
        text = "inside integral() or derivative(), this range must be the same in every pass of the loop"
        fail("call", text, extent.origin.span(), help="take the sum outside")
    for index in indices.tolist():
        value = Constant(extent.origin, frame.scope, np.array([float(index)]), is_index=True)
        yield from _each_pass(lowering, extents[1:], frame.inside({extent.index: value}))
