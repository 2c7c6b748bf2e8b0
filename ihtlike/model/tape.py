"""A statement's expressions with its functions written out: a graph of values, each over a scope's instances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.language.forms import Form
from ihtlike.language.syntax import Node
from ihtlike.library.operation import Operation
from ihtlike.messages import Span
from ihtlike.model.scope import Scope


@dataclass(eq=False, slots=True)
class Place:
    """Where a value was written. In a form of many lines, `row` says which; a function's body has only the one."""

    form: Form
    node: Node

    def span(self, row: int = 0, label: str = "") -> Span:
        return self.form.span(self.node, row if len(self.form.statements) > 1 else 0, label)

    def text(self, row: int = 0) -> str:
        return self.form.text(self.node, row if len(self.form.statements) > 1 else 0)


@dataclass(eq=False, slots=True)
class Value:
    place: Place
    scope: Scope


@dataclass(eq=False, slots=True)
class Constant(Value):
    """Numbers. `is_index` marks a loop index."""

    values: Floats
    is_index: bool = False


@dataclass(eq=False, slots=True)
class Scalar(Value):
    """A variable by name, or one for each line of a form by `name_ids`."""

    name: str
    name_ids: Ints | None = None


@dataclass(eq=False, slots=True)
class ArrayElement(Value):
    """`is_live` is false where the element stands in a branch of `if` that the loop's indices rule out."""

    name: str
    indices: list[Ints]
    is_live: Bools | None


@dataclass(eq=False, slots=True)
class Applied(Value):
    operation: Operation
    arguments: tuple[Value, ...]


@dataclass(eq=False, slots=True)
class Total(Value):
    """A sum too long to be one shape: of signed parts, each over the instances of `inner`."""

    parts: list[tuple[int, Value]]
    inner: Scope


@dataclass(eq=False, slots=True)
class Picked(Value):
    """For each instance, the value that `source` has at the instance in `positions`."""

    source: Total
    positions: Ints


def arguments_first(root: Value, is_done: Callable[[Value], bool] = lambda value: False) -> Iterator[Value]:
    """Each value under the root once, after its arguments. It does not recurse: a long product is a deep graph."""
    seen = set()
    pending = [(root, False)]
    while pending:
        value, is_ready = pending.pop()
        if is_ready:
            yield value
        elif value not in seen and not is_done(value):
            seen.add(value)
            pending.append((value, True))
            if isinstance(value, Applied):
                pending += [(argument, False) for argument in reversed(value.arguments)]
