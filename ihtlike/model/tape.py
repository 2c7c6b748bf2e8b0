"""A statement's expressions with its functions written out: a graph of values, each over a scope's instances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import ADD, NEGATE, SUBTRACT, Operation
from ihtlike.model.scope import Scope
from ihtlike.system.origins import Origin

_SIGNS = {ADD: (1, 1), SUBTRACT: (1, -1), NEGATE: (-1,)}


@dataclass(eq=False, slots=True)
class Value:
    place: Origin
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

    def index_table(self) -> Ints:
        """A row of indices for each instance."""
        return np.stack([np.broadcast_to(column, self.scope.size) for column in self.indices], axis=1)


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


def signed_terms(root: Value, sign: int, scope: Scope) -> Iterator[tuple[int, Value, Scope]]:
    """The summands, each with its sign and the scope that it is summed over."""
    pending = [(sign, root, scope)]
    while pending:
        sign, value, scope = pending.pop()
        if isinstance(value, Applied) and value.operation in _SIGNS:
            parts = zip(_SIGNS[value.operation], value.arguments, strict=True)
            pending += reversed([(sign * factor, part, scope) for factor, part in parts])
        elif isinstance(value, Total) and value.scope is scope:
            pending += reversed([(sign * factor, part, value.inner) for factor, part in value.parts])
        elif scope.size:
            yield sign, value, scope
