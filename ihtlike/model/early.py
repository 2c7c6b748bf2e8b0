"""Values that are needed before solving: loop limits and indices, which must follow from the inputs directly."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.messages import Message, WorksheetError, fail_unfinished
from ihtlike.model.clauses import distinct_rows, index_rows
from ihtlike.model.lowering import Lowering
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Applied, ArrayElement, Constant, Picked, Scalar, Total, Value, arguments_first
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expressions import Clause, Elements, Expression, Index, Variable
from ihtlike.system.names import array_of, split_element
from ihtlike.system.origins import Origin
from ihtlike.system.system import System

# A name may be one whole side of very many equations. An input is among the shortest.
_DEFINITIONS_TRIED = 20


class _NotEarlyError(Exception):
    def __init__(self, name: str, place: Origin) -> None:
        self.name, self.place = name, place


@dataclass
class EarlyValues:
    """What all the equations of one system share while they are lowered.

    `given` overrides the sheet's inputs. `consulted` collects the names that the model's structure depends on.
    """

    system: System
    given: Mapping[str, float]
    consulted: set[str] = field(default_factory=set)
    # The notes and warnings met on the way, by their text, so that each is given once.
    remarks: dict[str, Message] = field(default_factory=dict)
    kept: dict[Hashable, Any] = field(default_factory=dict)
    # Each value that was asked for, with the names that it rests on.
    _known: dict[str, tuple[float | None, set[str]]] = field(default_factory=dict)
    _defined_by: dict[tuple[EquationSet, int], tuple[dict[str, float], set[str]]] = field(default_factory=dict)
    _elements: dict[str, Ints] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def values(
        self, expression: Expression, indices: Mapping[Index, Any] | None = None, *, is_structural: bool = True
    ) -> Floats | None:
        """At each value of these indices, which are columns of one length. None if it needs an unknown."""
        lowering = Lowering(expression.origin, self)
        frame = lowering.frame()
        for index, column in (indices or {}).items():
            scope = Scope(len(column), frame.scope, np.arange(len(column)) % frame.scope.size, index.name, column)
            frame = frame.inside({index: Constant(index.origin, scope, column.astype(float), True)}, scope=scope)
        return self.attempt(lowering.lower(expression, frame), is_structural=is_structural)

    def evaluate(self, value: Value, role: str) -> Floats:
        try:
            return self._evaluate(value)
        except _NotEarlyError as problem:
            text = f"this {role} needs {problem.name}, which is not known before solving"
            advice = f"give it directly, as `{problem.name} = 10` or from other inputs; an index needs its `for` line"
            if role == "condition":
                advice = f"give {problem.name} directly, or choose between values by the answer, as in if(a < b, x, y)"
            elif role == "index":
                advice += "; to group terms, use round brackets"
            fail_unfinished("array", text, problem.place.span(), help=advice, names=[problem.name])

    def attempt(self, value: Value, *, is_structural: bool = True) -> Floats | None:
        with nullcontext() if is_structural else self._noting():
            try:
                return self._evaluate(value)
            except _NotEarlyError:
                return None

    def value_of(self, name: str) -> float | None:
        """That of a variable, if it follows from the inputs."""
        value = self.given[name] if name in self.given else self._defined(name)
        return None if value is None else float(value)

    def instances(self, variable: Variable, clauses: Sequence[Clause]) -> Ints:
        lowering = Lowering(variable.origin, self)
        frame = lowering.frame(clauses)
        if not frame.scope.size:
            return np.empty((0, len(variable.children)), dtype=np.int64)
        return index_rows(lowering, variable, frame)

    def elements(self, array: str) -> Ints:
        if array not in self._elements:
            rank = self.system.ranks[array]
            found = [np.empty((0, rank), dtype=np.int64)]
            # An element that `?` has freed is still one of the array's.
            for equations in (*self.system.equations, *self.system.freed_inputs):
                if any(variable.name == array and len(variable.children) == rank for variable in equations.variables):
                    found += [rows for rows in self._survey(equations, array) if rows.shape[1] == rank]
            if len(found) == 1:
                found += self._given_by_keys(array)
            self._elements[array] = distinct_rows(np.concatenate(found))
        return self._elements[array]

    def _given_by_keys(self, array: str) -> Iterator[Ints]:
        """An array that is never written with its indices has the elements of the array that its key names."""
        for key in self.system.equations:
            if key.key_of and key.target and key.target.name == array:
                clauses = [replace(at, children=(key.right,)) if isinstance(at, Elements) else at for at in key.clauses]
                if len(rows := self.instances(key.target, clauses)):
                    yield rows

    def _survey(self, equations: EquationSet, array: str) -> Iterator[Ints]:
        lowering = Lowering(equations.origin, self, is_surveying=True)
        frame = lowering.frame(equations.clauses)
        for side in (equations.left, equations.right) if frame.scope.size else ():
            lowering.lower(side, frame)
        for element in lowering.elements:
            if element.name == array:
                yield element.index_table() if element.is_live is None else element.index_table()[element.is_live]

    @cached_property
    def _definitions(self) -> dict[str, list[tuple[EquationSet, int, int]]]:
        """For each variable or array that is one whole side of an equation: the equation, its row and the side."""
        found = defaultdict(list)
        for equations in self.system.equations:
            for side, variable in enumerate((equations.left, equations.right)):
                if type(variable) is Variable and not equations.section:
                    rows = 1 if variable.children else len(equations.form.statements)
                    for row, name in enumerate(names_of(variable, self.system.names, rows)):
                        found[name].append((equations, row, side))
        return found

    @contextmanager
    def _noting(self) -> Iterator[set[str]]:
        """The names that are consulted meanwhile, apart from the others."""
        others, self.consulted = self.consulted, set()
        try:
            yield self.consulted
        finally:
            self.consulted = others

    def _lookup(self, name: str, place: Origin) -> float:
        if name not in self._known:
            # None while it is being worked out, which ends a cycle of definitions.
            self._known[name] = None, set()
            with self._noting() as sources:
                self._known[name] = self.given[name] if name in self.given else self._defined(name), sources
        value, sources = self._known[name]
        self.consulted |= {name, *sources}
        if value is None:
            raise _NotEarlyError(name, place)
        return value

    def _defined(self, name: str) -> float | None:
        def length(definition: tuple[EquationSet, int, int]) -> tuple[int, int]:
            equations, row, side = definition
            return side, len(equations.origin.statement(row).code)

        candidates = sorted(self._definitions.get(array := array_of(name), ()), key=length)
        for equations, row, side in candidates[: _DEFINITIONS_TRIED if array == name else None]:
            with suppress(WorksheetError):
                if array != name:
                    if (element := self._element_defined_by(equations, side, name)) is not None:
                        return element
                elif (defined := self._other_side(equations, side, row)) and isinstance(defined[0], Scalar):
                    # An array, where a study gives an input's values at many points.
                    value: float = defined[1][0]
                    return value
        return np.pi if name == "pi" else None

    def _element_defined_by(self, equations: EquationSet, side: int, name: str) -> float | None:
        """All the elements that one form defines are worked out together. Failing that, one line is tried alone."""
        if (equations, side) not in self._defined_by:
            self._defined_by[equations, side] = {}, set()
            with self._noting() as sources:
                self._defined_by[equations, side] = self._by_name(self._other_side(equations, side, None)), sources
        by_name, sources = self._defined_by[equations, side]
        if name in by_name:
            self.consulted |= sources
            return by_name[name]
        variable, indices = (equations.left, equations.right)[side], split_element(name)[1]
        assert isinstance(variable, Variable)
        if (
            by_name
            or equations.clauses
            or len(equations.form.statements) == 1
            or len(indices) != len(variable.children)
        ):
            return None
        rows = np.flatnonzero((self.instances(variable, ()) == indices).all(axis=1))
        return self._by_name(self._other_side(equations, side, int(rows[0]))).get(name) if len(rows) else None

    def _other_side(self, equations: EquationSet, side: int, row: int | None) -> tuple[Value, Floats] | None:
        """The variable on one side, and the other side's value in each instance."""
        lowering = Lowering(equations.origin, self, row)
        frame, sides = lowering.frame(equations.clauses), (equations.left, equations.right)
        if not (scope := frame.scope).size:
            return None
        variable, other = (lowering.lower(sides[at], frame) for at in (side, 1 - side))
        if (values := self.attempt(other)) is None:
            return None
        if values.ndim == 1:
            return variable, np.broadcast_to(scope.lift(values, other.scope), scope.size)
        if scope.size > 1:
            raise ValueError("the instances of a loop cannot be worked out at many points at once")
        return variable, values

    def _by_name(self, defined: tuple[Value, Floats] | None) -> dict[str, float]:
        if defined is None or not isinstance(defined[0], ArrayElement):
            return {}
        return dict(zip(self._element_names(defined[0].name, defined[0].index_table()), defined[1], strict=True))

    def _element_names(self, array: str, rows: Ints) -> list[str]:
        template = self.system.element_template(array, rows.shape[1])
        return [template % tuple(row) for row in rows.tolist()]

    def _evaluate(self, root: Value) -> Floats:
        results: dict[Value, Floats] = {}
        for value in arguments_first(root):
            match value:
                case Constant():
                    results[value] = value.values
                case Applied():
                    lifted = (value.scope.lift(results[argument], argument.scope) for argument in value.arguments)
                    results[value] = value.operation(*lifted)
                case Scalar():
                    ids = value.name_ids
                    names = [value.name] if ids is None else [self.system.names[at] for at in ids.tolist()]
                    results[value] = np.array([self._lookup(name, value.place) for name in names])
                case ArrayElement():
                    results[value] = self._element_values(value)
                case Picked():
                    results[value] = self._total(value.source)[value.positions]
                case Total():
                    results[value] = self._total(value)
        return results[root]

    def _element_values(self, element: ArrayElement) -> Floats:
        """An instance that is not live reads no element."""
        table = element.index_table()
        live = np.arange(len(table)) if element.is_live is None else np.flatnonzero(element.is_live)
        rows, positions = np.unique(table[live], axis=0, return_inverse=True)
        found = np.array([self._lookup(name, element.place) for name in self._element_names(element.name, rows)])
        values = np.ones((len(table), *found.shape[1:]))
        values[live] = found[positions.ravel()]
        return values

    def _total(self, total: Total) -> Floats:
        inner, outer = total.inner, total.scope
        terms = sum(sign * inner.lift(self._evaluate(part), part.scope) for sign, part in total.parts)
        owners = np.broadcast_to(inner.lift(np.arange(outer.size), outer), inner.size)
        return np.bincount(owners, np.broadcast_to(terms, inner.size), outer.size).astype(float)
