"""Where an expression was written, and the uses and the case that it was expanded through."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.statements import Statement
from ihtlike.messages import Span
from ihtlike.system.namespaces import Namespace


@dataclass(eq=False, slots=True)
class Origin:
    """In a form of many lines, `row` says which, unless the origin has one. A function's body has only the one."""

    form: Form
    node: syntax.Node
    namespace: Namespace
    row: int | None = None

    def at(self, row: int) -> "Origin":
        return Origin(self.form, self.node, self.namespace, row)

    def span(self, row: int = 0, label: str = "") -> Span:
        return replace(self.form.span(self.node, self._row(row), label), uses=self.use_spans())

    def use_spans(self) -> tuple[Span, ...]:
        """That of each use and case around it, from the inside out."""
        spans, namespace = [], self.namespace
        while use := namespace.use:
            spans.append(use.statements[0].span(label=f"in {namespace.path}"))
            namespace = use.namespace
        return tuple(spans)

    def text(self, row: int = 0) -> str:
        return self.form.text(self.node, self._row(row))

    def statement(self, row: int = 0) -> Statement:
        return self.form.statements[self._row(row)]

    def key(self, row: int = 0) -> Hashable:
        """The same in every copy of the line, in every variation of the sheet, and whenever a flag is read."""
        statement = self.statement(row)
        return (
            statement.source.name,
            statement.line,
            statement.code,
            self.form.extent(self.node.start, self.node.end, self._row(row))[0],
        )

    @property
    def is_name(self) -> bool:
        """Whether it is a name written with no index."""
        return isinstance(self.node, syntax.Name)

    @property
    def called(self) -> str:
        """The function, as it is spelt here, if this is a call."""
        return self.node.name if isinstance(self.node, syntax.Call) else ""

    def short_text(self, row: int = 0) -> str:
        """Its text, but of a range only the index's name."""
        return self.node.name if isinstance(self.node, syntax.Range) else self.text(row)

    def last_part(self, count: int) -> "Origin":
        """That of an index or a limit as it is written here, counted from the last."""
        children = self.node.children
        return Origin(self.form, children[-count], self.namespace, self.row) if 0 < count <= len(children) else self

    def first_parts(self, count: int) -> "Origin":
        """That of the first operands of a sum or a product."""
        node = self.node
        if not isinstance(node, syntax.Chain) or count >= len(node.children):
            return self
        return Origin(self.form, syntax.Node(node.start, node.children[count - 1].end, ()), self.namespace)

    def _row(self, row: int) -> int:
        return 0 if len(self.form.statements) == 1 else row if self.row is None else self.row
