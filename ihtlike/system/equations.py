"""One resolved equation, with all its instances."""

from dataclasses import dataclass
from functools import cached_property

from ihtlike.language.forms import Form
from ihtlike.system.expressions import Clause, Expression, Index, Range, Text, Variable, variables_in
from ihtlike.system.namespaces import Level, Line, Namespace
from ihtlike.system.origins import Origin


@dataclass(eq=False)
class EquationSet:
    """`left = right`, for each line of its form and each instance of its clauses, outermost first.

    A tie gives a case's variable the value of the sheet's input.
    """

    origin: Origin
    left: Expression
    right: Expression
    clauses: tuple[Clause, ...] = ()
    is_tie: bool = False
    # The section that wrote it, if one did.
    section: str = ""

    @property
    def form(self) -> Form:
        return self.origin.form

    @property
    def level(self) -> int:
        return self.form.level if isinstance(self.form, Line) else Level.SHEET

    @property
    def target(self) -> Variable | None:
        """The variable that is the whole left side."""
        return self.left if isinstance(self.left, Variable) else None

    @property
    def key_of(self) -> Namespace | None:
        """The use that it is a key of."""
        return self.form.key_of if isinstance(self.form, Line) else None

    @cached_property
    def is_input(self) -> bool:
        """Whether it gives one variable a value that rests on no other."""
        if type(self.left) is not Variable or self.section:
            return False
        parts = list(self.right.walk())
        own = {part.index for part in parts if isinstance(part, Range)}
        names = (part for part in parts if isinstance(part, Variable | Index | Text) and part.name)
        return all(name in own for name in names)

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        """With those of its clauses, such as the limit of a loop."""
        return tuple(variables_in(self.left, self.right, *self.clauses))


def names_of(variable: Variable, names: list[str], rows: int = 1) -> list[str]:
    """Its name on each line of its form. If all have the same, that is repeated `rows` times."""
    return [variable.name] * rows if variable.name_ids is None else [names[at] for at in variable.name_ids.tolist()]
