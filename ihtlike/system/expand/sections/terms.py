"""Builds expressions with Python's operators, over rows that a mesh supplies when the equations are lowered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ihtlike.arrays import Floats, Ints
from ihtlike.library.mathematics import find_operation
from ihtlike.sections import rectangles, volumes
from ihtlike.sections.mesh import Mesh
from ihtlike.sections.volumes import Formula, Shares
from ihtlike.system.expand.sections.meshed import Meshed, meshed_in
from ihtlike.system.expand.sections.section import TEMPERATURE, Law, Section
from ihtlike.system.expressions import (
    Application,
    Expression,
    FunctionCall,
    Index,
    Known,
    Number,
    Power,
    Product,
    Reduction,
    Rows,
    Sum,
    Variable,
)
from ihtlike.system.origins import Origin
from ihtlike.units.dimension import LENGTH
from ihtlike.units.unit import Unit

_Data = TypeVar("_Data")


@dataclass(frozen=True)
class Term:
    expression: Expression

    def __add__(self, other: "Term | float") -> "Term":
        return self._with(Sum, other, (1, 1))

    def __sub__(self, other: "Term | float") -> "Term":
        return self._with(Sum, other, (1, -1))

    def __neg__(self) -> "Term":
        return Term(Sum(self.expression.origin, (self.expression,), (-1,)))

    def __mul__(self, other: "Term | float") -> "Term":
        return self._with(Product, other, (1, 1))

    def __rmul__(self, other: float) -> "Term":
        return self._term(other) * self

    def __truediv__(self, other: "Term | float") -> "Term":
        return self._with(Product, other, (1, -1))

    def __rtruediv__(self, other: float) -> "Term":
        return self._term(other) / self

    def __pow__(self, other: float) -> "Term":
        return self._with(Power, other)

    def _term(self, other: "Term | float") -> "Term":
        return other if isinstance(other, Term) else number(self.expression.origin, other)

    def _with(self, kind: Callable[..., Expression], other: "Term | float", *rest: Any) -> "Term":
        return Term(kind(self.expression.origin, (self.expression, self._term(other).expression), *rest))


def number(origin: Origin, value: float) -> Term:
    return Term(Number(origin, (), float(value)))


def total(origin: Origin, terms: Sequence[Term]) -> Term:
    return (
        Term(Sum(origin, tuple(term.expression for term in terms), (1,) * len(terms))) if terms else number(origin, 0)
    )


def extreme(name: str, terms: Sequence[Term]) -> Term:
    """Their `min` or `max`."""
    operation, expressions = find_operation(name), tuple(term.expression for term in terms)
    assert operation is not None
    return Term(Application(expressions[0].origin, expressions, operation)) if len(terms) > 1 else terms[0]


def evaluated_first(shared: Term, term: Term) -> Term:
    """The term, with one of its parts worked out once where it stands, and not again in each row of its sums."""
    return Term(FunctionCall(term.expression.origin, (term.expression,), "", (shared.expression,)))


def metres(power: int) -> Unit:
    return Unit({0: "", 1: "m"}.get(power, f"m^{power}"), LENGTH**power)


class Domain(Generic[_Data]):
    """Rows of a mesh, such as its nodes or the links of a region. `source` gives the data that the columns come from.

    `owners` gives for each row the row around it that it belongs to. Without it, there is only one around it.
    """

    def __init__(
        self,
        section: Section,
        origin: Origin,
        source: Callable[[Meshed, Known], _Data],
        owners: Callable[[_Data], Ints],
    ) -> None:
        self.section, self.origin, self._source, self._owners = section, origin, source, owners
        self._columns: dict[Index, Callable[[Meshed, _Data], NDArray[Any]]] = {}

    def column(self, name: str, unit: Unit | None, values: Callable[[Meshed, _Data], NDArray[Any]]) -> Term:
        self._columns[index := Index(self.origin, (), name, unit)] = values
        return Term(index)

    def node(self, numbers: Callable[[_Data], Ints]) -> "Node":
        def index(at: int) -> Expression:
            return self.column("ij"[at], None, lambda meshed, data: meshed.indices[at][numbers(data)]).expression

        def coordinate(at: int) -> Term:
            return self.length(at, lambda data, points: points[numbers(data), at])

        count = len(self.section.coordinates)
        indices = tuple(map(index, range(count if self.section.is_stated else 1)))
        return Node(self.section, self.origin, indices, [coordinate(at) for at in range(count)])

    def length(self, axis: int, measure: Callable[[_Data, Floats], Floats]) -> Term:
        """A length that is linear in the nodes' coordinates along one axis, and so in the dimensions that move them."""

        def rate(at: int) -> Term:
            return self.column("", metres(0), lambda meshed, data: measure(data, meshed.stretch.rates[at]))

        length = self.column("", metres(1), lambda meshed, data: measure(data, meshed.stretch.origins))
        for at, position in enumerate(self.section.stretching):
            if axis in (dimension := self.section.dimensions[position]).axes:
                length += rate(at) * Term(dimension.expression)
        return length

    def rows(self, *expressions: Expression) -> Rows:
        """The clause, with the columns that these use."""
        used = {part for expression in expressions for part in expression.walk()}
        indices = tuple(index for index in self._columns if index in used)

        def columns(known: Known) -> tuple[Ints, list[NDArray[Any]]]:
            meshed = meshed_in(self.section, known)
            data = self._source(meshed, known)
            return self._owners(data), [self._columns[index](meshed, data) for index in indices]

        return Rows(self.origin, (), indices, columns)

    def reduced(self, name: str, term: Term) -> Term:
        return Term(Reduction(self.origin, (term.expression, self.rows(term.expression)), name))


@dataclass(frozen=True)
class Node:
    """The node of each row of a domain."""

    section: Section
    origin: Origin
    indices: tuple[Expression, ...]
    position: list[Term]

    def element(self, array: str) -> Term:
        return Term(Variable(self.origin, self.indices, array))

    @cached_property
    def temperature(self) -> Term:
        return self.element(self.section.nodes)

    def value(self, law: Law, **others: Term) -> Term:
        return value_of(law, self.section, self.temperature, self.position, **others)


def value_of(law: Law, section: Section, temperature: Term, position: Sequence[Term], **others: Term) -> Term:
    bound = {TEMPERATURE: temperature, **dict(zip(section.coordinates, position, strict=True)), **others}
    return Term(law.at({name: term.expression for name, term in bound.items()}))


def nodes_of(section: Section, origin: Origin, numbers: Callable[[Meshed], Ints]) -> tuple[Domain[Ints], Node]:
    domain: Domain[Ints] = Domain(section, origin, lambda meshed, _: numbers(meshed), np.zeros_like)
    return domain, domain.node(lambda numbers: numbers)


@dataclass(eq=False)
class _Sized:
    """The rows of `shares` if the mesh stretches. If it does not, those of a node or a link are added up first."""

    nodes: Ints
    shares: Shares | None
    sizes: list[Floats]


class Measures:
    """Links, volumes or areas, with a size by each of the formulas. `power` is the power of length in such a size.

    Inside the rows of a `node`, each row belongs to that node's balance. A link or a contact is `two_way`: it has a row
    for each of its nodes, and the `other` is the one at its far end. On a line, the sizes are still to be multiplied by
    the `weight`, which is a cross-section or a perimeter. `on_rectangles` is a quick way to the same sums.
    """

    def __init__(
        self,
        section: Section,
        origin: Origin,
        shares: Callable[[Meshed], Shares],
        formulas: Sequence[Formula],
        *,
        power: int,
        sides: int,
        node: Node | None,
        two_way: bool = False,
        weight: Law | None = None,
        on_rectangles: Callable[[Mesh], tuple[Ints, list[Floats]]] | None = None,
    ) -> None:
        count = len(section.coordinates)
        is_uniform = not section.is_axisymmetric and not (weight and section.coordinates[0] in weight.uses)
        is_summed = (count == 2 or is_uniform) and not section.stretching

        def source(meshed: Meshed, _: Known) -> _Sized:
            if not is_summed:
                own = shares(meshed).both_ways() if two_way else shares(meshed)
                return _Sized(own.nodes, own, [])
            if on_rectangles and rectangles.is_plain(meshed.mesh):
                nodes, sizes = on_rectangles(meshed.mesh)
            else:
                nodes, sizes = volumes.totals(shares(meshed), formulas, meshed.mesh)
            if two_way:
                nodes, sizes = np.concatenate([nodes, nodes[:, ::-1]]), [np.tile(each, 2) for each in sizes]
            return _Sized(nodes, None, sizes)

        def owners(data: _Sized) -> Ints:
            return data.nodes[:, 0] if node else np.zeros(len(data.nodes), dtype=np.int32)

        self.domain = domain = Domain(section, origin, source, owners)
        self.own, self.other = (
            node or domain.node(lambda data: data.nodes[:, 0]),
            domain.node(lambda data: data.nodes[:, -1]),
        )
        # Where a radius or a cross-section is taken.
        self.centre = domain.length(0, lambda data, points: _shares(data).centre(points))

        def summed(at: int) -> Term:
            return domain.column(
                "", metres(power + (section.is_axisymmetric and count == 2)), lambda _, data: data.sizes[at]
            )

        def side(at: int) -> Term:
            return domain.length(at % count, lambda data, points: _shares(data).sides(points)[at])

        if is_summed:
            self.sizes = [summed(at) for at in range(len(formulas))]
            return
        fraction = domain.column("", metres(0), lambda _, data: _shares(data).fractions)
        if count == 2 and section.is_axisymmetric:
            fraction *= 2 * np.pi * self.centre
        lengths = [side(at) for at in range(sides * count)]
        self.sizes = [fraction * formula(lengths) for formula in formulas]

    def sum(self, term: Term) -> Term:
        return self.domain.reduced("sum", term)


def _shares(data: _Sized) -> Shares:
    assert data.shares is not None
    return data.shares
