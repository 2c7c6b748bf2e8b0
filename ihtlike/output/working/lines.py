"""A line of the sheet as one step uses it: in the sheet itself, in a case, or in one use of a component."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ihtlike.language.forms import Form
from ihtlike.language.sheet import parse_flag
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Call
from ihtlike.system.equations import EquationSet
from ihtlike.system.namespaces import Line, Namespace


@dataclass(eq=False)
class WorkedLine:
    equations: EquationSet
    row: int

    @property
    def statement(self) -> Statement:
        return self.equations.origin.statement(self.row)

    @property
    def namespace(self) -> Namespace:
        return self.equations.origin.namespace

    @property
    def loops(self) -> tuple[Form, ...]:
        """Those around each use that it stands in, and then its own."""
        loops, namespace = self.equations.form.loops, self.namespace
        while namespace.use:
            loops, namespace = namespace.use.loops + loops, namespace.use.namespace
        return loops

    @property
    def code(self) -> str:
        """As it was typed. A key is written out as the equation that it is."""
        form = self.equations.form
        if use := key_of(form):
            return f"{use.text(use.tree.children[0])}.{form.text(form.tree)}"
        return self.statement.code

    @property
    def is_one_equation(self) -> bool:
        return not (self.equations.clauses or self.loops)

    @property
    def has_call(self) -> bool:
        return any(isinstance(node, Call) for node in self.form.tree.walk())

    @cached_property
    def form(self) -> Form:
        """Of this line alone, whose names mean what they do here."""
        form = self.equations.form
        if self.code != self.statement.code:
            return self.parsed(self.code, "equation")
        return form if len(form.statements) == 1 else form.with_rows(np.array([self.row]))

    def parsed(self, code: str, kind: str) -> Form:
        return Line.placed(parse_flag(code, "working", kind), self.namespace, self.equations.level)


def key_of(form: Form) -> Line | None:
    """The use of a component that a line is a key of, if it is one."""
    return form.key_of.use if isinstance(form, Line) and form.key_of else None


def is_own_function(form: Form, name: str) -> bool:
    """Whether a call on that line is of one of the sheet's functions, which hides the library's."""
    return isinstance(form, Line) and form.namespace.function(name) is not None
