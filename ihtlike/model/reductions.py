"""Lowers `sum`, `min` and `max` over a range."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from ihtlike import limits
from ihtlike.arrays import ranges
from ihtlike.language import syntax
from ihtlike.library.operation import ADD, Operation
from ihtlike.messages import fail
from ihtlike.model.context import Context, Lowerer
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Constant, Picked, Total, Value


def over_range(lowering: Lowerer, operation: Operation, call: syntax.Call, context: Context) -> Value:
    """`operation` joins two terms: it is ADD, or that of `min` or `max`."""
    place, name = context.place(call), call.name.lower()
    if len(call.children) < 2 or not all(isinstance(child, syntax.Range) for child in call.children[1:]):
        fail("call", f"{name}() takes a term and a range", place.span(), help=f"write {name}(q[i], i = 1 .. N)")
    body, extents = call.children[0], call.children[1:]
    if context.writes_out_sums:
        terms = [lowering.lower(body, inside) for inside in _each_pass(lowering, extents, context)]
        if terms or operation is ADD:
            first = terms.pop(0) if terms else lowering.constant(0.0, place)
            return reduce(lambda left, right: lowering.apply(operation, place, left, right), terms, first)
    inside = context
    for extent in extents:
        inside = lowering.enter(extent, inside, limits.TERMS)
    term, scope = lowering.lower(body, inside), inside.scope
    if operation is ADD:
        return Total(place, context.scope, [(1, term)], scope)
    owners = np.broadcast_to(scope.lift(np.arange(context.scope.size), context.scope), scope.size)
    counts = np.bincount(owners, minlength=context.scope.size)
    if not counts[slice(None) if context.is_live is None else context.is_live].all():
        fail("call", f"this range is empty, so there is no {name}", place.span())
    # A knockout: each round halves the terms, and is one array of hidden variables.
    while counts.max(initial=0) > 1:
        earlier, halves = Total(place, scope, [(1, term)], scope), (counts + 1) // 2
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), halves)
        firsts, scope = np.cumsum(counts) - counts, Scope(len(owners), context.scope, owners)
        left = firsts[owners] + 2 * ranges(np.zeros_like(halves), halves)
        right = np.minimum(left + 1, (firsts + counts - 1)[owners])
        term = lowering.apply(operation, place, *(Picked(place, scope, earlier, side) for side in (left, right)))
        counts = halves
    return Total(place, context.scope, [(1, term)], scope)


def _each_pass(lowering: Lowerer, extents: Sequence[syntax.Node], context: Context) -> Iterator[Context]:
    """The context of each pass, with its indices as plain numbers."""
    if not extents:
        yield context
        return
    extent, place = extents[0], context.place(extents[0])
    assert isinstance(extent, syntax.Range)
    scope = lowering.enter(extent, replace(context, is_live=None), limits.TERMS).scope
    assert scope.index is not None
    indices = np.unique(scope.index)
    if len(indices) * context.scope.size != scope.size:
        text = "inside integral() or derivative(), this range must be the same in every pass of the loop"
        fail("call", text, place.span(), help="take the sum outside")
    for index in indices.tolist():
        value = Constant(place, context.scope, np.array([float(index)]), is_index=True)
        yield from _each_pass(lowering, extents[1:], replace(context, bound={**context.bound, extent.name: value}))
