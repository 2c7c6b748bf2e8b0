"""Resolved expressions. Each name has become a variable, an index or a string, and each call has found its function.

An argument of a function may stand in several places, so an expression is a graph without cycles, and not a tree.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol

from numpy.typing import NDArray

from ihtlike.arrays import Floats, Ints
from ihtlike.library.operation import Operation
from ihtlike.messages import Message
from ihtlike.system.origins import Origin
from ihtlike.units.unit import Unit

if TYPE_CHECKING:
    # A sheet with no use for the library does not load it.
    from ihtlike.library.declarations import Declaration


@dataclass(eq=False, slots=True)
class Expression:
    origin: Origin
    children: "tuple[Expression, ...]"

    def walk(self) -> "Iterator[Expression]":
        """Each expression under it once, from left to right. It leaves out the bodies of library functions."""
        seen, pending = {self}, [self]
        while pending:
            expression = pending.pop()
            yield expression
            unseen = [child for child in reversed(expression.children) if child not in seen]
            seen.update(unseen)
            pending += unseen


@dataclass(eq=False, slots=True)
class Number(Expression):
    """Where the lines of a form differ in it, `values` has one for each."""

    value: float
    values: Floats | None = None


@dataclass(eq=False, slots=True)
class Quantity(Expression):
    """Its child is a pure number, and `unit` is as typed."""

    unit: Unit


@dataclass(eq=False, slots=True)
class Text(Expression):
    """A string. `name` is that of the input that gave it, if one did."""

    value: str
    name: str = ""


@dataclass(eq=False, slots=True)
class Variable(Expression):
    """A scalar, or the element of an array that its children index. `name` is its symbol's, as in `cell.q`.

    Where the lines of a form differ in it, `name_ids` has a position in the system's names for each.
    """

    name: str
    name_ids: Ints | None = None


@dataclass(eq=False, slots=True, kw_only=True)
class Rate(Variable):
    """`Der(state, time)`, a variable of its own, which the integrator ties to the state."""

    state: Variable
    time: Variable


@dataclass(eq=False, slots=True, kw_only=True)
class EndValue(Variable):
    """`initial(of)` or `final(of)`, a variable of its own, which is given its value after the run."""

    of: Variable


@dataclass(eq=False, slots=True)
class Index(Expression):
    """What a clause binds: a loop's index, the variable of an integral, or a column of numbers in SI.

    Every use of it is the same object. `unit` is that of such a column.
    """

    name: str
    unit: Unit | None = None


@dataclass(eq=False, slots=True)
class Sum(Expression):
    """Each sign is 1 or -1. A negation is a sum of one."""

    signs: tuple[int, ...]


@dataclass(eq=False, slots=True)
class Product(Expression):
    """Each power is 1 or -1, and the first is 1."""

    powers: tuple[int, ...]


@dataclass(eq=False, slots=True)
class PlainNumber(Product):
    """`number(quantity, [unit])`: the quantity, less the zero of the unit's scale, over one of the unit."""

    quantity: Expression
    unit: Unit


@dataclass(eq=False, slots=True)
class Power(Expression):
    """A base and an exponent."""


@dataclass(eq=False, slots=True)
class Application(Expression):
    """A built-in function, such as `sqrt` or `max`, of its children."""

    operation: Operation


@dataclass(eq=False, slots=True)
class FunctionCall(Expression):
    """A call of one of the sheet's functions. Its child is the body, with the `arguments` in their places."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(eq=False, slots=True)
class LibraryCall(Expression):
    """It has a child for each of the function's parameters. `body` works out the result, and checks the ranges."""

    function: "Declaration"
    body: Expression


@dataclass(eq=False, slots=True)
class Lookup(Expression):
    """Within a library function: a table's name, the column searched, the value sought, and the column wanted.

    A two-way table has its name and its two arguments.
    """

    kind: str

    @property
    def columns(self) -> tuple[Expression, ...]:
        return () if self.kind == "two_way" else self.children[1::2]

    @property
    def sought(self) -> tuple[Expression, ...]:
        return self.children[1:] if self.kind == "two_way" else self.children[2:3]


@dataclass(eq=False, slots=True)
class StateProperty(Expression):
    """Within a library function: a property of a fluid, at the state where the `keys` have its children's values.

    Its model is chosen at lowering, when it is known which gases the whole sheet takes as ideal.
    """

    fluid: str
    wanted: str
    keys: tuple[str, ...]


@dataclass(eq=False, slots=True)
class Comparison(Expression):
    operator: str


@dataclass(eq=False, slots=True)
class Logic(Expression):
    """Conditions joined. `1 < x < 3` is two comparisons joined by `and`."""

    operator: Literal["and", "or", "not"]


@dataclass(eq=False, slots=True)
class Choice(Expression):
    """`if`: a condition, and the two values."""


@dataclass(eq=False, slots=True)
class Clause(Expression):
    """Makes instances of what stands inside it, as a `for` line does."""


@dataclass(eq=False, slots=True)
class Range(Clause):
    """Its children are the first and last values of its index."""

    index: Index


@dataclass(eq=False, slots=True)
class Where(Clause):
    """Keeps the instances in which its child holds."""


@dataclass(eq=False, slots=True)
class Length(Clause):
    """Requires the range between its two children to have `count` values, as many as a list has."""

    count: int


@dataclass(eq=False, slots=True)
class Elements(Clause):
    """An instance for each element of the arrays that its child names without their last indices."""


@dataclass(eq=False, slots=True)
class Unless(Clause):
    """Drops the instances in which its child is one of the elements that other lines set, each within its clauses."""

    others: "tuple[tuple[Variable, tuple[Clause, ...]], ...]"


class Known(Protocol):
    """What is known before solving, in each of the `size` instances around a clause."""

    @property
    def size(self) -> int: ...

    @property
    def kept(self) -> dict[Hashable, Any]:
        """For work that several clauses share, such as a mesh. It stays with the model."""

    def values(self, expression: Expression, *, is_structural: bool = True) -> Floats | None:
        """None if it needs an unknown. If it `is_structural`, a change in what it rests on builds a new model."""

    def at_columns(
        self, expression: Expression, columns: Mapping[Index, Floats], *, is_structural: bool = True
    ) -> Floats | None:
        """The same outside the instances, at some values of indices of the caller's own."""

    def remark(self, message: Message) -> None: ...


@dataclass(eq=False, slots=True)
class Rows(Clause):
    """Instances from arrays, such as the nodes of a mesh, or the links of each node.

    `columns` gives for each new instance the one around it that it belongs to, and then a column for each index.
    """

    indices: tuple[Index, ...]
    columns: Callable[[Known], tuple[Ints, Sequence[NDArray[Any]]]]


@dataclass(eq=False, slots=True)
class Reduction(Expression):
    """`sum`, `mean`, `min` or `max` of its first child, over the clauses that are its other children.

    With no clause, it goes over the elements of the arrays that the first child names without their indices.
    """

    name: str


@dataclass(eq=False, slots=True)
class Integral(Expression):
    """An integrand and a `Range`."""


@dataclass(eq=False, slots=True)
class Derivative(Expression):
    """The slope of its first child with respect to the index, where that has the value of the second child."""

    index: Index


def variables_in(*expressions: Expression) -> Iterator[Variable]:
    """With the variables that each rate and end value is of."""
    for expression in expressions:
        for part in expression.walk():
            if isinstance(part, Variable):
                yield part
            if isinstance(part, Rate):
                yield from (part.state, part.time)
            elif isinstance(part, EndValue):
                yield part.of
