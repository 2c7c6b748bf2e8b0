"""Resolves one line to its equations."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Bools, grouped
from ihtlike.language import syntax
from ihtlike.messages import fail
from ihtlike.system.conditions import settled
from ihtlike.system.context import RowsDifferError
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.lists import list_equations
from ihtlike.system.expressions import Expression, Variable, Where
from ihtlike.system.namespaces import Line
from ihtlike.system.resolving import Resolver


class Free(Expression):
    """The right side of `L = ?`. Such a line takes an input away, and is no equation of the system."""


def is_ruled_out(line: Line, resolver: Resolver) -> bool:
    """Whether strings choose another branch than the one that it stands in, or that its use does."""
    clauses = resolver.context_of(line)[1]
    return any(isinstance(clause, Where) and settled(clause.children[0]) is False for clause in clauses)


def equations_of(line: Line, resolver: Resolver) -> Iterator[EquationSet]:
    """None if strings rule the line out, and several if it is a list, or if its form must be split."""
    if is_ruled_out(line, resolver):
        return
    context, clauses = resolver.context_of(line)
    if isinstance(line.tree.children[1], syntax.Listed):
        yield from list_equations(line, resolver)
        return
    left_side, right_side = line.tree.children
    try:
        left = resolver.expression(left_side, context)
        if not isinstance(right_side, syntax.Free):
            right = resolver.expression(right_side, context)
        elif not isinstance(left, Variable):
            fail("input", "only a variable can be freed", line.span(line.tree), help="write it as in L = ?")
        elif left.name_ids is not None:
            raise RowsDifferError(left_side.start)
        else:
            right = Free(context.origin(right_side), ())
    except RowsDifferError as differ:
        for _, rows in grouped(line.names[differ.start]):
            yield from equations_of(line.with_rows(rows), resolver)
    else:
        yield EquationSet(context.origin(line.tree), left, right, clauses)


def only_rows(equations: EquationSet, is_kept: Bools, resolver: Resolver) -> list[EquationSet]:
    """The equations of some of the lines of a form."""
    if is_kept.all() or not is_kept.any():
        return [equations] * bool(is_kept.any())
    assert isinstance(equations.form, Line)
    kept = equations_of(equations.form.with_rows(np.flatnonzero(is_kept)), resolver)
    return [replace(part, clauses=equations.clauses) for part in kept]
