"""Statements to their forms, sorted into the blocks that they stand in, with the included files brought in."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ihtlike import limits
from ihtlike.language import blocks, syntax
from ihtlike.language.directives import DirectiveTree, Include
from ihtlike.language.forms import MOST_ERRORS, Form, gather_forms
from ihtlike.language.inline_tables import InlineTable, table_at
from ihtlike.language.plotting import as_warnings
from ihtlike.language.source import Source, locate, read_text
from ihtlike.language.statements import Statement, split_statements
from ihtlike.messages import Message, WorksheetError, error, fail, listing


@dataclass(eq=False)
class Body:
    """What a sheet or a block holds. Loops and `if` are no blocks here: each equation knows those around it."""

    equations: list[Form] = field(default_factory=list)
    functions: dict[str, Form] = field(default_factory=dict)
    directives: list[Form] = field(default_factory=list)
    blocks: "list[Block]" = field(default_factory=list)
    # The lines of a section, in their order.
    entries: list[Form] = field(default_factory=list)
    # The whole sheet's, wherever they stand, by their names in lower case.
    tables: dict[str, InlineTable] = field(default_factory=dict)

    def forms(self) -> Iterator[Form]:
        """Every form in it, at any depth."""
        yield from (*self.equations, *self.functions.values(), *self.directives, *self.entries)
        yield from dict.fromkeys(loop for form in self.equations for loop in form.loops)
        for block in self.blocks:
            yield from (block.heading, *block.body.forms())


@dataclass(eq=False)
class Block:
    """A block with a name, such as a component or a case."""

    heading: Form
    body: Body

    @property
    def kind(self) -> str:
        return self.heading.statements[0].kind

    @property
    def name(self) -> str:
        assert isinstance(self.heading.tree, syntax.Heading)
        return self.heading.tree.name


def read_body(source: Source, body: Body, messages: list[Message]) -> list[str]:
    """Fills the body, and adds any problems to the messages. Returns the names that its forms refer to by position."""
    reader = _Reader(source, body, messages)
    reader.read(source, ())
    gathered, names = gather_forms(reader.plain, messages)
    body.equations = gathered + _in_fixed_order(body.equations)
    return names


@dataclass
class _Open:
    """A block that awaits its `end`. Its lines go into `body`, inside `loops`."""

    opening: Statement
    body: Body
    loops: tuple[Form, ...]
    # In an `if`: the latest branch's own condition, unless that branch is the `else`.
    branch: Form | None = None
    has_else: bool = False


@dataclass
class _Reader:
    source: Source
    body: Body
    messages: list[Message]
    # The equations outside every block, which are parsed a form at a time.
    plain: list[Statement] = field(default_factory=list)
    included: set[str] = field(default_factory=set)

    def read(self, source: Source, including: tuple[str, ...]) -> None:
        opened: list[_Open] = []
        failures = 0
        for statement in split_statements(source, self.messages):
            try:
                if statement.kind == "equation" and not opened:
                    self.plain.append(statement)
                elif statement.kind == "table":
                    self._table(statement)
                elif statement.kind == "directive":
                    self._directive(Form.of(statement), opened, including)
                else:
                    self._statement(statement, opened)
            except WorksheetError as problem:
                if statement.kind == "directive" and statement.code.split()[:1] == ["plot"]:
                    self.messages += as_warnings(problem.messages)
                    continue
                self.messages += problem.messages
                failures += 1
                if failures > MOST_ERRORS or problem.messages[0].code == "limit":
                    return
        if opened:
            self.messages.append(_never_closed(_likeliest_unclosed(opened, source)))

    def _statement(self, statement: Statement, opened: list[_Open]) -> None:
        body, loops = (opened[-1].body, opened[-1].loops) if opened else (self.body, ())
        is_in_section = bool(opened) and opened[-1].opening.kind == "section"
        if statement.kind in blocks.ENTRIES:
            if not is_in_section:
                text = f"a {statement.kind} can only stand in a section, and in no loop or `if` there"
                fail("syntax", text, statement.span(), help="put it between `section NAME` and its `end`")
            body.entries.append(_entry(statement))
        elif is_in_section and statement.kind != "end":
            if statement.kind in blocks.OPENINGS:
                opened.append(_Open(statement, Body(), ()))
            advice = (
                f"its lines start with {listing(list(blocks.ENTRIES))}; move this out, or close the section with `end`"
            )
            fail("syntax", "this line cannot stand inside a section", statement.span(), help=advice)
        elif statement.kind in blocks.OPENINGS:
            self._open(statement, opened, body, loops)
        elif statement.kind in ("elseif", "else"):
            _next_branch(statement, opened)
        elif statement.kind == "end":
            if not opened:
                advice = "a loop starts `for i = 1 .. N`, and a block `if i == 0`, `case windy` or `component wall`"
                fail("syntax", "this `end` closes no loop or block", statement.span(), help=advice)
            if (closed := opened.pop()).opening.kind not in blocks.NOUNS:
                closed.body.equations = _in_fixed_order(closed.body.equations)
        elif statement.kind != "function":
            body.equations.append(Form.of(statement, loops))
        elif loops:
            noun = blocks.NOUNS[opened[-1].opening.kind]
            fail("syntax", f"a function cannot be defined inside a {noun}", statement.span(), help="move it outside")
        else:
            _add_function(Form.of(statement), body)

    def _table(self, statement: Statement) -> None:
        table = table_at(statement.source, statement.line)
        assert table is not None
        if (first := self.body.tables.setdefault(table.name.casefold(), table)) is not table:
            earlier = replace(first.span, label="first defined here")
            fail("table", f"the table {table.name} is defined twice", table.span, earlier)

    def _open(self, statement: Statement, opened: list[_Open], body: Body, loops: tuple[Form, ...]) -> None:
        if statement.kind == "case" and opened and opened[-1].opening.kind == "case":
            self.messages.append(_never_closed(opened.pop().opening))
            body = self.body
        # It is on the stack before it is parsed, so that after a slip in it its `end` is not a second error.
        is_named = statement.kind not in blocks.NOUNS
        opened.append(block := _Open(statement, Body(), ()) if is_named else _Open(statement, body, loops))
        if len(opened) > limits.NESTING:
            fail(
                "limit", f"loops and blocks nest more than {limits.NESTING} deep, which is the limit", statement.span()
            )
        if not is_named:
            block.branch = Form.of(statement)
            block.loops += (block.branch,)
            return
        if (statement.kind == "case" and len(opened) > 1) or (statement.kind == "component" and loops):
            around = opened[-2].opening
            text = f"a {statement.kind} cannot start inside the {_noun(around)} of line {around.line + 1}"
            fail(
                "syntax", text, statement.span(), around.span(label="still open"), help="put an `end` before this line"
            )
        body.blocks.append(Block(_heading(statement, loops), block.body))

    def _directive(self, form: Form, opened: list[_Open], including: tuple[str, ...]) -> None:
        assert isinstance(form.tree, DirectiveTree)
        directive, statement = form.tree.directive, form.statements[0]
        around = [block.opening for block in opened if block.opening.kind != "loop"]
        if around and (around[-1].kind == "if_block" or isinstance(directive, Include)):
            text = f"`{directive.keyword}` cannot stand inside this {_noun(around[-1])}"
            advice = "move it outside; if the block has ended, add its `end`"
            fail("directive", text, statement.span(), around[-1].span(label="starts here"), help=advice)
        if isinstance(directive, Include):
            self._include(directive.file.value, statement, including)
        else:
            bodies = [self.body, *(block.body for block in opened if block.opening.kind != "section")]
            bodies[-1].directives.append(form)

    def _include(self, name: str, statement: Statement, including: tuple[str, ...]) -> None:
        path = self._find(name, statement)
        identity = os.path.realpath(path)
        if identity in including or identity == os.path.realpath(self.source.name):
            fail("include", f"{name} includes itself", statement.span())
        if len(including) >= limits.INCLUDE_DEPTH:
            fail("limit", f"includes nest more than {limits.INCLUDE_DEPTH} deep, which is the limit", statement.span())
        # Two files may both need a third, whose equations must count once.
        if identity not in self.included:
            self.included.add(identity)
            self.read(Source(str(path), read_text(path, statement.span()), path.parent), (*including, identity))

    def _find(self, name: str, statement: Statement) -> Path:
        """A file's own name may have a dash or an apostrophe that reading the line has made plain."""
        as_typed = statement.typed.strip()[len("include") :].strip()[1:-1]
        folders = statement.source.folder, self.source.folder
        path = locate(name, *folders, statement.span())
        if as_typed != name and not path.exists():
            return locate(as_typed, *folders, statement.span())
        return path


def _heading(statement: Statement, loops: tuple[Form, ...]) -> Form:
    """The line that opens a block with a name. The advice on an equation would mislead after a section's name."""
    try:
        return Form.of(statement, loops)
    except WorksheetError:
        if statement.kind != "section" or len(statement.code.split()) < 3:
            raise
        advice = "write `axisymmetric` for a pipe or any solid of revolution, and nothing for a plane section"
        advice += "; a sphere is `line(r = 0 .. R), A = 4*pi*r^2`"
        fail("syntax", "only `axisymmetric` can follow the name of a section", statement.span(), help=advice)


def _entry(statement: Statement) -> Form:
    """A line of a section. The advice on an equation would mislead where its colon or its `on` is missing."""
    try:
        return Form.of(statement)
    except WorksheetError:
        if blocks.has_its_parts(statement.kind, statement.code):
            raise
        fail(
            "syntax",
            f"this is not how a {statement.kind} is stated",
            statement.span(),
            help=f"write `{blocks.ENTRIES[statement.kind]}`"
            + "; an insulated face has q''in = 0, and may be left out" * (statement.kind == "face"),
        )


def _next_branch(statement: Statement, opened: list[_Open]) -> None:
    """Its equations stand where each earlier condition fails, and its own holds."""
    if not opened or opened[-1].opening.kind != "if_block":
        advice = f"close the {_noun(opened[-1].opening)} above with `end`" if opened else "start with `if i == 0`"
        fail("syntax", f"this `{statement.kind}` follows no `if`", statement.span(), help=advice)
    block = opened[-1]
    if block.has_else:
        fail("syntax", "nothing can follow the `else` of an `if`", statement.span(), help="put the `else` last")
    if block.branch:
        (where,) = block.branch.tree.children
        assert isinstance(where, syntax.Where)
        fails = replace(block.branch.tree, children=(replace(where, holds=False),))
        block.loops = (*block.loops[:-1], replace(block.branch, tree=fails))
    block.branch, block.has_else = None, statement.kind == "else"
    if not block.has_else:
        block.branch = Form.of(statement)
        block.loops += (block.branch,)


def _add_function(form: Form, body: Body) -> None:
    definition, whole = form.tree, form.statements[0]
    assert isinstance(definition, syntax.Function)
    if earlier := body.functions.get(definition.name):
        first = earlier.statements[0].span(label="first defined here")
        fail("function", f"the function {definition.name} is defined twice", whole.span(), first)
    if len(set(definition.parameters)) < len(definition.parameters):
        fail("function", f"two parameters of {definition.name} have the same name", whole.span())
    body.functions[definition.name] = form


def _in_fixed_order(forms: list[Form]) -> list[Form]:
    """So that nothing downstream can depend on the order of the lines."""
    return sorted(forms, key=lambda form: [at.statements[0].code for at in (form, *form.loops)])


def _likeliest_unclosed(opened: list[_Open], source: Source) -> Statement:
    """An inner block that lacks its `end` takes the outer one's. The indentation shows where that has happened."""
    openings: list[Statement] = []
    for statement in split_statements(source, []):
        if statement.kind in blocks.OPENINGS:
            openings.append(statement)
        elif statement.kind == "end" and openings:
            opening = openings.pop()
            if openings and _indent(statement) == _indent(openings[-1]) < _indent(opening):
                return opening
    return opened[-1].opening


def _indent(statement: Statement) -> int:
    return len(statement.code) - len(statement.code.lstrip())


def _noun(opening: Statement) -> str:
    return blocks.NOUNS.get(opening.kind, opening.kind)


def _never_closed(opening: Statement) -> Message:
    advice = "put `end` alone on a line after its equations"
    return error("syntax", f"this {_noun(opening)} is never closed", opening.span(), help=advice)
