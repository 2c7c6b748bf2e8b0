"""Syntax trees. `start` and `end` are offsets into the statement's code."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from ihtlike.language.parts import AxisOption as AxisOption
from ihtlike.language.parts import Interval as Interval
from ihtlike.language.parts import Listed as Listed
from ihtlike.language.parts import Node as Node
from ihtlike.language.parts import Spaced as Spaced
from ihtlike.language.parts import Target as Target
from ihtlike.language.parts import Text as Text

if TYPE_CHECKING:
    # It needs numpy, which `ihtlike --help` does not load.
    from ihtlike.units.unit import Unit


@dataclass(slots=True, eq=False)
class Number(Node):
    value: float


@dataclass(slots=True, eq=False)
class Quantity(Node):
    """Its child is a number, or arithmetic on numbers. The unit is written from `unit_start`, in brackets or bare."""

    unit: "Unit"
    unit_start: int
    is_bare: bool


@dataclass(slots=True, eq=False)
class Name(Node):
    name: str


@dataclass(slots=True, eq=False)
class Element(Node):
    """`name[children]`. In `cell[3].T[2]` the name is `cell.T`, and the children are both indices."""

    name: str


@dataclass(slots=True, eq=False)
class Slice(Node):
    """`first .. last` in place of an index."""


@dataclass(slots=True, eq=False)
class Free(Node):
    """`?` in place of a value."""


@dataclass(slots=True, eq=False)
class Call(Node):
    """`name(children)`. If any argument is written `key=value`, `keys` has each one's key, or "" where it has none."""

    name: str
    keys: tuple[str, ...] = ()


@dataclass(slots=True, eq=False)
class Shape(Call):
    """That of a region or a hole."""


@dataclass(slots=True, eq=False)
class Group(Node):
    """One child in brackets."""


@dataclass(slots=True, eq=False)
class Unary(Node):
    operator: str


@dataclass(slots=True, eq=False)
class Chain(Node):
    """Children joined from the left by `+ -` or by `* /`. It is flat, so that a long sum is not a deep tree."""

    operators: tuple[str, ...]


@dataclass(slots=True, eq=False)
class Power(Node):
    """A base and an exponent."""


@dataclass(slots=True, eq=False)
class Comparison(Node):
    operator: str


@dataclass(slots=True, eq=False)
class Comparisons(Node):
    """Several in a row, as in `1 < x < 3`."""

    operators: tuple[str, ...]


@dataclass(slots=True, eq=False)
class Logic(Node):
    """`and` or `or` between its children, or `not` before its one child."""

    operator: Literal["and", "or", "not"]


@dataclass(slots=True, eq=False)
class Range(Node):
    """`name = first .. last`"""

    name: str


@dataclass(slots=True, eq=False)
class Equation(Node):
    """Two sides."""


@dataclass(slots=True, eq=False)
class Loop(Node):
    """The ranges of a `for` line, and then its `Where` if it has one. A branch of `if` is a loop with no range."""


@dataclass(slots=True, eq=False)
class Where(Node):
    """A condition that chooses equations. In the later branches of an `if` it must not hold."""

    holds: bool = True


@dataclass(slots=True, eq=False)
class Heading(Node):
    """The line that opens a block with a name, such as `component wall`. `axisymmetric` is a section's child."""

    name: str


@dataclass(slots=True, eq=False)
class Entry(Node):
    """A line of a section, such as a region or a face. `names` are those that follow its first word."""

    names: tuple[str, ...]


@dataclass(slots=True, eq=False)
class Setting(Node):
    """`name = child` in a line of a section."""

    name: str


@dataclass(slots=True, eq=False)
class Point(Node):
    """Two coordinates in brackets."""


@dataclass(slots=True, eq=False)
class Function(Node):
    """A definition, whose one child is its body."""

    name: str
    parameters: tuple[str, ...]


def is_infinity(node: Node) -> bool:
    """Whether it reads `infinity`, with a sign or without."""
    name = node.children[0] if isinstance(node, Unary) else node
    return isinstance(name, Name) and name.name == "infinity"
