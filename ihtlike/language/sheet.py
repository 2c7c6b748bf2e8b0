"""A whole worksheet, parsed: its equations, functions and directives, with its includes brought in."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.forms import MOST_ERRORS, Form, gather_forms
from ihtlike.language.source import Source, locate, read_text
from ihtlike.language.statements import Statement, split_statements
from ihtlike.language.typography import plain
from ihtlike.messages import Message, WorksheetError, fail, warning


@dataclass(eq=False)
class Sheet:
    source: Source
    equations: list[Form] = field(default_factory=list)
    functions: dict[str, Form] = field(default_factory=dict)
    directives: list[Form] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)

    def with_equations(self, forms: list[Form]) -> "Sheet":
        return replace(self, equations=[*self.equations, *forms])


def parse_sheet(source: Source) -> Sheet:
    reader = _Reader(Sheet(source))
    reader.read(source, ())
    sheet = reader.sheet
    sheet.equations, sheet.names = gather_forms(reader.unlooped, sheet.messages)
    sheet.equations += sorted(reader.looped, key=lambda form: [at.statements[0].code for at in (form, *form.loops)])
    for form in (*sheet.equations, *sheet.functions.values()):
        sheet.messages += _stacked_powers(form)
    sheet.messages.sort(key=lambda message: (message.severity != "error", message.file or "", message.line or 0))
    if len(sheet.messages) > MOST_ERRORS:
        sheet.messages[MOST_ERRORS:] = [Message("note", "more", "further messages are left out")]
    if any(message.severity == "error" for message in sheet.messages):
        raise WorksheetError(sheet.messages)
    return sheet


def parse_flag(text: str, origin: str, kind: str = "directive") -> Form:
    """A directive, an equation or an expression given apart from any sheet. Messages name it as `origin`."""
    assert kind in ("directive", "equation", "query")
    return Form.of(Statement(Source(origin, text), kind, 0, text, plain(text)))  # type: ignore[arg-type]


@dataclass
class _Reader:
    sheet: Sheet
    unlooped: list[Statement] = field(default_factory=list)
    looped: list[Form] = field(default_factory=list)
    included: set[Path] = field(default_factory=set)

    def read(self, source: Source, including: tuple[Path, ...]) -> None:
        # A `for` line that does not parse stays on the stack as None, so that its `end` is not a second error.
        loops: list[tuple[Statement, Form | None]] = []
        for statement in split_statements(source, self.sheet.messages):
            try:
                if statement.kind == "equation" and not loops:
                    self.unlooped.append(statement)
                elif statement.kind == "directive":
                    self._directive(Form.of(statement), including)
                else:
                    self._structure(statement, loops)
            except WorksheetError as problem:
                self.sheet.messages += problem.messages
        if loops:
            fail("syntax", "this loop is never closed", loops[-1][0].span(), help="put `end` on a line after it")

    def _structure(self, statement: Statement, loops: list[tuple[Statement, Form | None]]) -> None:
        if statement.kind == "loop":
            loops.append((statement, None))
            if len(loops) > limits.NESTING:
                fail("limit", f"loops nest more than {limits.NESTING} deep", statement.span())
            loops[-1] = (statement, Form.of(statement))
        elif statement.kind == "end":
            if not loops:
                fail("syntax", "this `end` closes no loop", statement.span())
            loops.pop()
        elif statement.kind == "equation":
            self.looped.append(Form.of(statement, tuple(form for _, form in loops if form)))
        elif loops:
            fail("syntax", "a function cannot be defined inside a loop", statement.span(), help="move it outside")
        else:
            self._function(Form.of(statement))

    def _function(self, form: Form) -> None:
        definition, whole = form.tree, form.statements[0]
        assert isinstance(definition, syntax.Function)
        if earlier := self.sheet.functions.get(definition.name):
            first = earlier.statements[0].span(label="first defined here")
            fail("function", f"the function {definition.name} is defined twice", whole.span(), first)
        if len(set(definition.parameters)) < len(definition.parameters):
            fail("function", f"two parameters of {definition.name} have the same name", whole.span())
        self.sheet.functions[definition.name] = form

    def _directive(self, form: Form, including: tuple[Path, ...]) -> None:
        directive, statement = form.tree, form.statements[0]
        assert isinstance(directive, syntax.Directive)
        if directive.keyword != "include":
            self.sheet.directives.append(form)
            return
        path = locate(directive.option, statement.source.folder, self.sheet.source.folder, statement.span())
        identity = path.resolve()
        if identity in including or identity == Path(self.sheet.source.name).resolve():
            fail("include", f"{directive.option} includes itself", statement.span())
        if len(including) >= limits.INCLUDE_DEPTH:
            fail("limit", f"includes nest more than {limits.INCLUDE_DEPTH} deep", statement.span())
        # Two files may both need a third, whose equations must count once.
        if identity not in self.included:
            self.included.add(identity)
            self.read(Source(str(path), read_text(path, statement.span()), path.parent), (*including, identity))


def _stacked_powers(form: Form) -> list[Message]:
    for node in form.tree.walk():
        if isinstance(node, syntax.Power):
            exponent = node.children[1]
            while isinstance(exponent, syntax.Unary):
                exponent = exponent.children[0]
            if isinstance(exponent, syntax.Power):
                text, advice = "a^b^c is read as a^(b^c)", "add brackets to say which is meant"
                rows = range(min(len(form.statements), MOST_ERRORS))
                return [warning("stacked-power", text, form.span(node, row), help=advice) for row in rows]
    return []
