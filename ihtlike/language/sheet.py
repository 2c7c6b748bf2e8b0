"""A whole worksheet, parsed: its equations, functions and directives, with its includes brought in."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.directives import Directive, DirectiveTree, Include
from ihtlike.language.doubts import doubts
from ihtlike.language.forms import MOST_ERRORS, Form, gather_forms
from ihtlike.language.plotting import as_warnings
from ihtlike.language.source import Source, locate, read_text
from ihtlike.language.statements import Statement, drop_semicolon, split_statements
from ihtlike.language.typed_units import has_units, input_units, range_units, with_implied_units
from ihtlike.language.typography import plain
from ihtlike.messages import Message, WorksheetError, error, fail, number
from ihtlike.units.unit import Unit

_NO_UNIT = Unit("")


@dataclass(eq=False)
class Sheet:
    """A sheet that `has_units` is solved in SI. `typed_units` are those of its inputs and its ranges, by variable.

    Dimensional analysis adds `units`, which the variables are shown in, and `positive`, the variables that should be.
    Each of those has a noun, such as "a mass", if a negative value deserves a warning.
    """

    source: Source
    equations: list[Form] = field(default_factory=list)
    functions: dict[str, Form] = field(default_factory=dict)
    directives: list[Form] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    has_units: bool = False
    typed_units: dict[str, Unit] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    positive: dict[str, str] = field(default_factory=dict)

    def unit_of(self, name: str) -> Unit:
        """That of a scalar, an array, an element or a column of a fit. Its text is empty if it is not known."""
        kind, _, inside = name.removesuffix(")").partition("(")
        if kind in ("measured", "residual", "rms"):
            return self.unit_of(inside) if kind == "measured" else self.unit_of(inside).as_difference()
        return self.units.get(name.partition("[")[0], _NO_UNIT)

    def reading(self, name: str, value: float, digits: int = 4) -> str:
        """A variable's value in SI, as it is shown: `76.85 °C`."""
        unit = self.unit_of(name)
        return f"{number(unit.from_si(value), digits)} {unit}".rstrip()

    def with_equations(self, forms: list[Form]) -> "Sheet":
        return replace(self, equations=[*self.equations, *forms])


def parse_sheet(source: Source) -> Sheet:
    reader = _Reader(Sheet(source))
    sheet = reader.sheet
    reader.read(source, ())
    sheet.equations, sheet.names = gather_forms(reader.unlooped, sheet.messages)
    sheet.equations += sorted(reader.looped, key=lambda form: [at.statements[0].code for at in (form, *form.loops)])
    sheet.messages += doubts([*sheet.equations, *sheet.functions.values(), *sheet.directives])
    sheet.messages.sort(key=lambda message: (message.severity != "error", message.file or "", message.line or 0))
    if len(sheet.messages) > MOST_ERRORS:
        sheet.messages[MOST_ERRORS:] = [Message("note", "more", "further messages are left out")]
    if any(message.severity == "error" for message in sheet.messages):
        raise WorksheetError(sheet.messages)
    sheet.has_units = has_units([*sheet.equations, *sheet.functions.values(), *sheet.directives])
    if sheet.has_units:
        of_inputs = input_units(sheet.equations, sheet.names)
        of_ranges = range_units(with_implied_units(form, of_inputs) for form in sheet.directives)
        sheet.typed_units = of_ranges | of_inputs
        sheet.directives = [with_implied_units(form, sheet.typed_units) for form in sheet.directives]
    return sheet


def parse_flag(text: str, origin: str, kind: str = "directive") -> Form:
    """A directive, an equation or an expression given apart from any sheet. Messages name it as `origin`."""
    assert kind in ("directive", "equation", "query")
    source = Source(origin, text)
    typed = "\n".join(source.lines)
    statement = Statement(source, kind, 0, typed, plain(typed))  # type: ignore[arg-type]
    drop_semicolon(statement)
    return Form.of(statement)


def directive_of(form: Form) -> Directive:
    assert isinstance(form.tree, DirectiveTree)
    return form.tree.directive


@dataclass
class _Reader:
    sheet: Sheet
    unlooped: list[Statement] = field(default_factory=list)
    looped: list[Form] = field(default_factory=list)
    included: set[str] = field(default_factory=set)

    def read(self, source: Source, including: tuple[str, ...]) -> None:
        # A `for` line that does not parse stays on the stack as None, so that its `end` is not a second error.
        loops: list[tuple[Statement, Form | None]] = []
        failures = 0
        for statement in split_statements(source, self.sheet.messages):
            try:
                if statement.kind == "equation" and not loops:
                    self.unlooped.append(statement)
                elif statement.kind == "directive":
                    self._directive(Form.of(statement), including)
                else:
                    self._structure(statement, loops)
            except WorksheetError as problem:
                if statement.kind == "directive" and statement.code.split()[:1] == ["plot"]:
                    self.sheet.messages += as_warnings(problem.messages)
                    continue
                self.sheet.messages += problem.messages
                failures += 1
                if failures > MOST_ERRORS or problem.messages[0].code == "limit":
                    return
        if loops:
            advice = "put `end` alone on a line after its equations"
            self.sheet.messages.append(error("syntax", "this loop is never closed", loops[-1][0].span(), help=advice))

    def _structure(self, statement: Statement, loops: list[tuple[Statement, Form | None]]) -> None:
        if statement.kind == "loop":
            loops.append((statement, None))
            if len(loops) > limits.NESTING:
                fail("limit", f"loops nest more than {limits.NESTING} deep, which is the limit", statement.span())
            loops[-1] = (statement, Form.of(statement))
        elif statement.kind == "end":
            if not loops:
                fail("syntax", "this `end` closes no loop", statement.span(), help="a loop starts `for i = 1 .. N`")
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

    def _directive(self, form: Form, including: tuple[str, ...]) -> None:
        directive, statement = directive_of(form), form.statements[0]
        if not isinstance(directive, Include):
            self.sheet.directives.append(form)
            return
        path = self._find(directive.file.value, statement)
        identity = os.path.realpath(path)
        if identity in including or identity == os.path.realpath(self.sheet.source.name):
            fail("include", f"{directive.file.value} includes itself", statement.span())
        if len(including) >= limits.INCLUDE_DEPTH:
            fail("limit", f"includes nest more than {limits.INCLUDE_DEPTH} deep, which is the limit", statement.span())
        # Two files may both need a third, whose equations must count once.
        if identity not in self.included:
            self.included.add(identity)
            self.read(Source(str(path), read_text(path, statement.span()), path.parent), (*including, identity))

    def _find(self, name: str, statement: Statement) -> Path:
        """A file's own name may have a dash or an apostrophe that reading the line has made plain."""
        as_typed = statement.typed.strip()[len("include") :].strip()[1:-1]
        folders = statement.source.folder, self.sheet.source.folder
        path = locate(name, *folders, statement.span())
        if as_typed != name and not path.exists():
            return locate(as_typed, *folders, statement.span())
        return path
