"""A sheet as numbered variables, and equations that are sums of terms, with the terms grouped by shape."""

from bisect import bisect_right
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints, grouped, pick, ranges
from ihtlike.facts.records import Facts
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.statements import Statement
from ihtlike.messages import Message, Span
from ihtlike.model.cells import Variables
from ihtlike.model.fact_arrays import FactArrays
from ihtlike.model.scope import Scope
from ihtlike.symbolic.shape import Shape
from ihtlike.system.equations import EquationSet
from ihtlike.system.origins import Origin
from ihtlike.system.system import System


@dataclass(eq=False, slots=True)
class TermSource:
    """Where the terms of a group from `first` on were written: the side, and a place for each position of the shape."""

    first: int
    scope: Scope
    side: int
    places: tuple[Origin, ...]


@dataclass(eq=False)
class TermGroup:
    """Term `k` adds `signs[k] * shape(cells[columns[0][k]], ...)` to the residual of equation `equations[k]`."""

    shape: Shape
    equations: Ints
    signs: Ints
    columns: list[Ints]
    origins: list[TermSource]

    def origin(self, term: int) -> tuple[TermSource, int, str]:
        """A term's origin, its row in the form, and its loop indices."""
        origin = self.origins[bisect_right(self.origins, term, key=lambda origin: origin.first) - 1]
        return origin, *origin.scope.describe(term - origin.first)

    def cells(self, term: int) -> list[int]:
        return [int(column[term if len(column) > 1 else 0]) for column in self.columns]

    def slot_values(self, cells: Floats, terms: Ints | slice = slice(None)) -> list[Floats]:
        return [cells[pick(column, terms)] for column in self.columns]


@dataclass(eq=False, slots=True)
class EquationRun:
    """The equations from `first` on, one for each instance of a form. Hidden ones define hidden variables."""

    first: int
    equations: EquationSet
    scope: Scope
    is_hidden: bool

    @property
    def form(self) -> Form:
        return self.equations.form


@dataclass(eq=False)
class Inputs:
    """Equation `equations[k]` is `variables[k] = cells[k]`, so an input is changed by changing that constant cell."""

    variables: Ints
    cells: Ints
    equations: Ints


@dataclass(eq=False)
class Model:
    """`cells` holds NaN for each variable and then the constants. `structural` names what loop limits depend on."""

    system: System
    facts: Facts
    variables: Variables
    cells: Floats
    groups: list[TermGroup]
    runs: list[EquationRun]
    equation_count: int
    inputs: Inputs
    structural: frozenset[str]
    # Each variable that Der() is taken over, with one place where it is.
    derivatives: dict[str, Span]
    # Notes and warnings from building it, such as on the rows of a table that were passed over.
    messages: tuple[Message, ...] = ()
    # What the clauses of its equations have worked out and kept, such as a mesh.
    kept: Mapping[Hashable, Any] = field(default_factory=dict)

    @property
    def sheet(self) -> Sheet:
        return self.system.sheet

    def run_of(self, equation: int) -> EquationRun:
        return self.runs[bisect_right(self.runs, equation, key=lambda run: run.first) - 1]

    def statement(self, equation: int) -> tuple[Statement, str]:
        """An equation's statement, and its loop indices."""
        run = self.run_of(equation)
        row, indices = run.scope.describe(equation - run.first)
        return run.form.statements[row], indices

    def span(self, equation: int, label: str = "") -> Span:
        run = self.run_of(equation)
        row, indices = run.scope.describe(equation - run.first)
        return run.equations.origin.span(row, with_indices(label, indices))

    def reading(self, cell: int, value: float, digits: int = 4) -> str:
        """A value of a variable, in the unit that it is shown in."""
        return self.sheet.reading(self.variables.name(int(cell)), float(value), digits)

    def terms_of(self, equations: Ints) -> Iterator[tuple[TermGroup, Ints]]:
        """The terms of some equations, by group. The cost is in proportion to their number, not to the model's."""
        pointers, order, offsets = self._term_index
        terms = order[ranges(pointers[equations], pointers[equations + 1] - pointers[equations])]
        terms.sort()
        if len(terms) > 20 * len(self.groups):
            cuts = np.searchsorted(terms, offsets).tolist()
            parts = [(group, terms[cuts[group] : cuts[group + 1]]) for group in range(len(self.groups))]
        else:
            parts = [(group, terms[at]) for group, at in grouped(np.searchsorted(offsets, terms, side="right") - 1)]
        return ((self.groups[group], part - offsets[group]) for group, part in parts if len(part))

    @cached_property
    def left_sides(self) -> Ints:
        """For each equation, the variable that is its whole left side, or -1."""
        left_terms = np.zeros(self.equation_count, dtype=int)
        alone = np.full(self.equation_count, -1)
        for group in self.groups:
            firsts = [origin.first for origin in group.origins]
            is_left = np.repeat([origin.side == 0 for origin in group.origins], np.diff([*firsts, len(group.signs)]))
            np.add.at(left_terms, group.equations[is_left], 1)
            if not group.shape.steps:
                alone[group.equations[is_left]] = np.broadcast_to(group.columns[0], len(is_left))[is_left]
        return np.where((left_terms == 1) & (alone < self.variables.count), alone, -1)

    @cached_property
    def fact_arrays(self) -> FactArrays:
        return FactArrays(self.variables, self.facts)

    def setters(self) -> Ints:
        """For each variable, an equation whose whole left side it is, or -1."""
        equations = np.flatnonzero(self.left_sides >= 0)
        setters = np.full(self.variables.count, -1)
        setters[self.left_sides[equations]] = equations
        return setters

    @cached_property
    def term_counts(self) -> Ints:
        return np.diff(self._term_index[0])

    @cached_property
    def _term_index(self) -> tuple[Ints, Ints, Ints]:
        equations = np.concatenate([np.empty(0, dtype=np.int32), *(group.equations for group in self.groups)])
        pointers = np.concatenate([[0], np.cumsum(np.bincount(equations, minlength=self.equation_count))])
        offsets = np.cumsum([0, *(len(group.equations) for group in self.groups)], dtype=np.int32)
        return pointers, np.argsort(equations, kind="stable").astype(np.int32), offsets


def with_indices(label: str, indices: str) -> str:
    return label if not indices else f"at {indices}: {label}" if label else f"at {indices}"
