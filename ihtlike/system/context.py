"""What surrounds an expression while it is resolved, and what the resolving of a call may ask of its caller.

Resolving is recursive, since a call resolves its arguments. The protocol lets the files import in one direction.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.syntax import Call, Node
from ihtlike.messages import Span
from ihtlike.system.expressions import Expression, Index, Range, Variable
from ihtlike.system.namespaces import Namespace
from ihtlike.system.origins import Origin

if TYPE_CHECKING:
    from ihtlike.library.fluids.ideal_gas import IdealGas


@dataclass(frozen=True, slots=True)
class Context:
    """`bound` holds parameters and loop indices, and `indices` say which of an array of uses this is.

    `calling` holds the functions being written out. Inside a library function, every part is `blamed` on the call
    that the user wrote.
    """

    form: Form
    namespace: Namespace
    bound: Mapping[str, Expression]
    indices: tuple[Expression, ...] = ()
    calling: tuple[str, ...] = ()
    blamed: Origin | None = None

    def origin(self, node: Node) -> Origin:
        return self.blamed or Origin(self.form, node, self.namespace)

    def binding(self, index: Index) -> "Context":
        return replace(self, bound={**self.bound, index.name: index})


class RowsDifferError(Exception):
    """The lines of a form mean different things by the name at this offset, so it must be split by that name."""

    def __init__(self, start: int) -> None:
        self.start = start


class Resolving(Protocol):
    """Turns syntax into expressions. `resolving.Resolver` provides it."""

    sheet: Sheet
    # The names that are called as `k(x)`, which must not be variables too.
    called: dict[str, Origin]
    # The gases that some call takes as ideal.
    ideal_gases: "set[IdealGas]"
    # The functions that blocks provide, by their full names, as a section does `fin.T(x, y)`.
    members: dict[str, Callable[[Call, Context], Expression]]

    def expression(self, node: Node, context: Context) -> Expression: ...

    def argument(self, node: Node, context: Context) -> Expression:
        """The same where a string or `infinity` may stand too."""

    def condition(self, node: Node, context: Context) -> Expression: ...

    def range(self, name: str, extent: Node, context: Context) -> Range: ...

    def renamed(self, variable: Variable, rename: Callable[[str], str]) -> Variable: ...

    def written_as_variable(self, name: str, namespace: Namespace) -> Span | None: ...


def one_name(variable: Variable) -> str:
    """Its name, where every line of the form must have the same."""
    if variable.name_ids is not None:
        raise RowsDifferError(variable.origin.node.start)
    return variable.name
