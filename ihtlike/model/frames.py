"""What surrounds an expression while it is lowered, and what its parts may ask of the lowering.

Lowering is recursive: a sum lowers its term, and a loop limit lowers the lines that define it. The two protocols
here let the files import in one direction all the same.
"""

from collections import ChainMap
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.library.operation import Operation
from ihtlike.messages import Message
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Value
from ihtlike.system.expressions import Clause, Expression, Index, Variable
from ihtlike.system.origins import Origin
from ihtlike.system.system import System


@dataclass(frozen=True, slots=True)
class Frame:
    """`known` has the value of each index, and of each expression that is lowered already.

    `elements` are the indices that an array takes where it is written without them. `writes_out_sums` is set where the
    whole expression must be one shape, as inside an integral.
    """

    scope: Scope
    known: ChainMap[Expression, Value]
    is_live: Bools | None = None
    elements: tuple[Value, ...] = ()
    writes_out_sums: bool = False
    is_in_library: bool = False

    def inside(self, bound: Mapping[Any, Value] | None = None, **changes: Any) -> "Frame":
        """What is lowered in the new frame is not known outside it."""
        return replace(self, known=self.known.new_child(dict(bound or {})), **changes)


class Early(Protocol):
    """What is known of the whole sheet before it is solved. `early.EarlyValues` provides it."""

    system: System
    kept: dict[Hashable, Any]
    remarks: dict[str, Message]

    def values(
        self, expression: Expression, indices: Mapping[Index, Any] | None = None, *, is_structural: bool = True
    ) -> Floats | None: ...

    def evaluate(self, value: Value, role: str) -> Floats:
        """The numbers of a value that must follow from the inputs. `role` names it in the error if it does not."""

    def attempt(self, value: Value, *, is_structural: bool = True) -> Floats | None:
        """The same, or None if the value needs an unknown."""

    def elements(self, array: str) -> Ints:
        """A row of indices for each element that an equation mentions, in rising order."""

    def instances(self, variable: Variable, clauses: Sequence[Clause]) -> Ints:
        """A row of indices for each instance of a variable inside these clauses."""


class Lowerer(Protocol):
    """Turns expressions into values. `lowering.Lowering` provides it."""

    early: Early
    # Set while the elements of an array are sought. Whatever goes over a whole array is then left out.
    is_surveying: bool

    def lower(self, expression: Expression, frame: Frame) -> Value: ...

    def apply(self, operation: Operation, place: Origin, *arguments: Value) -> Value: ...

    def constant(self, values: Floats | float, place: Origin) -> Value: ...

    def whole(self, expression: Expression, place: Origin, frame: Frame, role: str) -> Ints:
        """The values of an index or a limit, which must be whole numbers that follow from the inputs."""

    def charge(self, operations: int) -> None:
        """Called before the memory is taken, so that a sheet too large to hold is refused at once."""
