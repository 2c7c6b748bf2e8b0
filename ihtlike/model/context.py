"""What surrounds an expression while it is lowered, and what the lowering of a call may ask of its caller.

Lowering is recursive: a call lowers its arguments, and a loop limit lowers the lines that define it. The two protocols
here let the files import in one direction all the same: library_calls, calls, lowering and then early.
"""

from dataclasses import dataclass
from typing import Protocol

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.syntax import Node
from ihtlike.library.operation import Operation
from ihtlike.messages import Message, Span
from ihtlike.model.scope import Scope
from ihtlike.model.tape import Place, Scalar, Value


@dataclass(frozen=True, slots=True)
class Context:
    """What surrounds an expression.

    `bound` holds parameters and loop indices. `calling` holds the functions being written out. Inside a library
    function, every place is `blamed`: the call that the user wrote. `writes_out_sums` is set where the whole expression
    must be one shape, as inside an integral.
    """

    form: Form
    scope: Scope
    bound: dict[str, Value | str]
    is_live: Bools | None = None
    calling: tuple[str, ...] = ()
    blamed: Place | None = None
    writes_out_sums: bool = False

    def place(self, node: Node) -> Place:
        return self.blamed or Place(self.form, node)


class SheetKnowledge(Protocol):
    """What is known of the whole sheet before it is solved. `early.EarlyValues` provides it."""

    sheet: Sheet
    called: dict[str, Place]
    remarks: dict[str, Message]

    @property
    def is_pi_a_variable(self) -> bool: ...

    @property
    def is_infinity_a_variable(self) -> bool: ...

    def evaluate(self, value: Value, role: str) -> Floats:
        """The numbers of a value that must follow from the inputs. `role` names it in the error if it does not."""

    def attempt(self, value: Value) -> Floats | None:
        """The same, or None if the value needs an unknown."""

    def derivative(self, state: Value, time: Scalar, place: Place) -> Value | None: ...

    def end_value(self, end: str, variable: Value, place: Place) -> Value | None: ...

    def names_of(self, name_ids: Ints) -> list[str]: ...

    def written_as_variable(self, name: str) -> Span | None: ...


class Lowerer(Protocol):
    """Turns syntax into values. `lowering.Lowering` provides it."""

    early: SheetKnowledge

    def lower(self, node: Node, context: Context) -> Value: ...

    def lower_or_infinity(self, node: Node, context: Context) -> Value:
        """The same where `infinity` has its meaning: in a limit, and in an argument that may become one."""

    def apply(self, operation: Operation, place: Place, *arguments: Value) -> Value: ...

    def constant(self, values: Floats | float, place: Place) -> Value: ...

    def enter(self, extent: Node, context: Context, most: int) -> Context:
        """The context inside a range of at most `most` passes."""
