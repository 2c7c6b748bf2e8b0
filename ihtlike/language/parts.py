"""The parts that a directive's record is made of. These are all that the layers above `system/` see of syntax.

To them an expression is a bare `Node`, which only `System.expression` reads.
"""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(slots=True, eq=False)
class Node:
    start: int
    end: int
    children: "tuple[Node, ...]"

    def walk(self) -> "Iterator[Node]":
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.children))


@dataclass(slots=True, eq=False)
class Text(Node):
    value: str


@dataclass(slots=True, eq=False)
class Target(Node):
    """A name, an element or a pattern in a directive."""

    pattern: str


@dataclass(slots=True, eq=False)
class Spaced(Node):
    """`first .. last`, with a `step`, a number of `points`, or neither. A range that `is_open` ends at infinity."""

    first: Node
    last: Node
    step: Node | None = None
    points: Node | None = None
    is_logarithmic: bool = False
    is_open: bool = False


@dataclass(slots=True, eq=False)
class Listed(Node):
    """Values with commas between them."""


@dataclass(slots=True, eq=False)
class Interval(Node):
    """`target = low .. high`, perhaps with a `step`."""

    target: Target
    low: Node
    high: Node
    step: Node | None = None


@dataclass(slots=True, eq=False)
class AxisOption(Node):
    """`y log 1 .. 100` in a plot. `scale` is "log", "linear" or ""."""

    axis: str
    scale: str
    low: Node | None
    high: Node | None
