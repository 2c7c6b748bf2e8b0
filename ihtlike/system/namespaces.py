"""What the names on a line refer to: those of the sheet, of one case, or of one use of a component."""

from dataclasses import dataclass, field
from enum import IntEnum

from ihtlike.language.forms import Form
from ihtlike.language.reading import Block, Body
from ihtlike.language.syntax import Call
from ihtlike.system.names import first_part, joined

# Inside a case, the sheet's own variables are `base.q`.
BASE = "base"


class Level(IntEnum):
    """Who says a line. A line that sets a variable replaces an input at a higher level.

    The lines of a component are one level higher than its use.
    """

    OUTSIDE = 0
    SHEET = 1
    CASE = 2
    OUTSIDE_IN_CASE = 3
    SHEET_IN_CASE = 4


@dataclass(eq=False)
class Namespace:
    """`path` goes before the names of its variables, and `rank` counts the indices of the arrays of uses on that path.

    `bodies` hold its lines. It sees the functions and components of `outer`, where it is defined, but not the
    variables. `use` is the line that made it, and `block` the component or the case. `shared` are the names that it
    has in common with the sheet, such as the time.
    """

    path: str
    bodies: tuple[Body, ...]
    outer: "Namespace | None" = None
    use: "Line | None" = None
    block: Block | None = None
    case: str = ""
    rank: int = 0
    shared: dict[str, str] = field(default_factory=dict)
    # The cases that its lines may name. A component's lines name none.
    cases: frozenset[str] = frozenset()

    def qualified(self, name: str) -> str:
        """The system's name for a variable as a line here writes it."""
        head, rest = first_part(name)
        if rest and head in self.cases:
            return rest if head == BASE else name
        return self.shared.get(name) or joined(self.path, name)

    def function(self, name: str) -> "tuple[Form, Namespace] | None":
        """Its definition, and the namespace whose variables its body sees."""
        for body in self.bodies:
            if name in body.functions:
                return body.functions[name], self
        return self.outer.function(name) if self.outer else None

    def named_block(self, kind: str, name: str) -> "tuple[Block, Namespace] | None":
        for body in self.bodies:
            for block in body.blocks:
                if block.kind == kind and block.name == name:
                    return block, self
        return self.outer.named_block(kind, name) if self.outer else None

    def function_names(self) -> list[str]:
        """With its components, which are used as functions are called."""
        own = [name for body in self.bodies for name in body.functions]
        own += [block.name for body in self.bodies for block in body.blocks if block.kind == "component"]
        return own + (self.outer.function_names() if self.outer else [])

    @property
    def keys(self) -> tuple[str, ...]:
        """Those that the line of a use gives."""
        call = self.use.tree.children[-1] if self.use and self.use.tree.children else None
        return call.keys if isinstance(call, Call) else ()

    @property
    def equations(self) -> list[Form]:
        return [form for body in self.bodies for form in body.equations]


@dataclass(eq=False, kw_only=True)
class Line(Form):
    """A form in its namespace. The key of a use is a line of the caller's, and `key_of` is the use's namespace."""

    namespace: Namespace
    level: int
    key_of: Namespace | None = None

    @classmethod
    def placed(cls, form: Form, namespace: Namespace, level: int) -> "Line":
        return cls(form.tree, form.statements, form.names, form.numbers, form.loops, namespace=namespace, level=level)
