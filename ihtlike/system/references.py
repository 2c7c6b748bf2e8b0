"""Each place where a word is written as a name, and whose name it is there. An editor renames and describes by this."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.parser import terminal_pattern
from ihtlike.language.reading import Block, Body
from ihtlike.language.sheet import Sheet
from ihtlike.library.whole_models import component_called
from ihtlike.messages import Span
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, TEMPERATURE
from ihtlike.system.names import first_part, index_texts, joined, path_of
from ihtlike.system.namespaces import BASE
from ihtlike.system.system import System

# A name belongs to the sheet or a block, or else to the loop, the sum or the function that binds it.
Owner = Body | syntax.Node

_PART_OR_BRACKET = re.compile(r"[\[\]]|[^\[\].\s]+")


@dataclass(frozen=True, eq=False)
class Reference:
    """`written` is the whole name that the word is part of, such as `cell[3].q`. It stands on a line of `block`.

    A name that `is_called` is a function's or a component's, and a variable may have the same.
    """

    span: Span
    owner: Owner
    written: str
    block: Block | None
    is_called: bool = False

    @property
    def is_bound(self) -> bool:
        return not isinstance(self.owner, Body)

    def is_same_as(self, other: "Reference") -> bool:
        return self.owner is other.owner and self.is_called == other.is_called


def is_word(text: str) -> bool:
    return re.fullmatch(terminal_pattern("WORD"), text) is not None


def references(sheet: Sheet, word: str) -> list[Reference]:
    """In the order written. Units, strings, patterns and the library's words are not names of the sheet."""
    found = {reference.span: reference for reference in _in_scope(_Scope(sheet), word)}
    return [found[span] for span in sorted(found, key=lambda span: (span.file, span.line, span.column))]


def variables_meant(system: System, reference: Reference) -> list[str]:
    """A component's name stands for a variable of each use, and the sheet's for one of each case too."""
    block, name = reference.block, reference.written
    if reference.is_called or reference.is_bound:
        return []
    if block and block.kind == "component":
        return [use.qualified(name) for use in system.uses.values() if use.block is block]
    head, rest = first_part(name)
    if rest and head in (BASE, *system.cases) and system.cases:
        return [rest if head == BASE else name]
    return [joined(case, name) for case in ([block.name] if block else ["", *system.cases])]


@dataclass(eq=False)
class _Scope:
    """The sheet or a named block. A case or a section has lines of its own, but their variables are those around it."""

    body: Body
    outer: "_Scope | None" = None
    block: Block | None = None

    @property
    def home(self) -> "_Scope":
        return self.outer.home if self.outer and self.block and self.block.kind != "component" else self

    @cached_property
    def inner(self) -> "list[_Scope]":
        return [_Scope(block.body, self, block) for block in self.body.blocks]

    def defining(self, called: str) -> "_Scope | None":
        """Where a function or a component is defined."""
        if called in self.body.functions or self._own_component(called):
            return self
        return self.outer and self.outer.defining(called)

    def component(self, name: str) -> "_Scope | None":
        definer = self.defining(name)
        if definer is None and (model := component_called(name)):
            return _Scope(model.body, None, model)
        return definer and definer._own_component(name)

    def behind(self, name: str) -> "_Scope | None":
        """Whose names can follow this one and a dot."""
        return self._members.get(name, self if name == BASE else None)

    def _own_component(self, name: str) -> "_Scope | None":
        blocks = ((scope, scope.block) for scope in self.inner if scope.block)
        return next((scope for scope, block in blocks if (block.kind, block.name) == ("component", name)), None)

    @cached_property
    def _members(self) -> "dict[str, _Scope]":
        cases = [scope for scope in self.inner if scope.block and scope.block.kind == "case"]
        members = {case.block.name: self for case in cases if case.block}
        for scope in (self, *cases):
            members |= {each.block.name: each for each in scope.inner if each.block and each.block.kind == "section"}
            for form in scope.body.equations:
                use, *values = form.tree.children
                if values and isinstance(values[-1], syntax.Call) and (component := scope.component(values[-1].name)):
                    names = (form.text(use, row) for row in range(len(form.statements)))
                    members |= {next(_parts(name))[0]: component for name in names}
        return members


def _in_scope(scope: _Scope, word: str) -> Iterator[Reference]:
    body = scope.body
    headings = [block.heading for block in body.blocks]
    for form in (*body.equations, *body.functions.values(), *body.directives, *headings):
        bound: dict[str, syntax.Node] = {}
        for line in (*form.loops, form):
            for row, statement in enumerate(line.statements):
                if word in statement.code:
                    yield from _Search(scope, line, row, word).under(line.tree, bound)
            bound = bound | _bound_by(line.tree) if isinstance(line.tree, syntax.Loop) else bound
    yield from (Reference(table.span, body, word, None) for table in body.tables.values() if table.name == word)
    for entry in body.entries:
        if word in entry.statements[0].code:
            yield from _Search(scope, entry, 0, word).in_entry()
    for inner in scope.inner:
        yield from _in_scope(inner, word)


def _bound_by(node: syntax.Node) -> dict[str, syntax.Node]:
    if isinstance(node, syntax.Function):
        return dict.fromkeys(node.parameters, node)
    if isinstance(node, syntax.Call) and node.name.lower() == "derivative":
        return dict.fromkeys(node.keys, node)
    targets = (child.pattern for child in node.children if isinstance(child, syntax.Target))
    indices = {index: node for pattern in targets for index in index_texts(pattern)}
    return indices | {child.name: child for child in node.children if isinstance(child, syntax.Range)}


def _parts(name: str) -> Iterator[re.Match[str]]:
    """The words between the dots, without the indices."""
    depth = 0
    for token in _PART_OR_BRACKET.finditer(name):
        depth += (token[0] == "[") - (token[0] == "]")
        if depth == 0 and token[0] != "]":
            yield token


@dataclass
class _Search:
    """For a word, in one of the lines of a form."""

    scope: _Scope
    form: Form
    row: int
    word: str

    def under(self, node: syntax.Node, outer: Mapping[str, syntax.Node]) -> Iterator[Reference]:
        bound = {**outer, **_bound_by(node)}
        match node:
            case syntax.Name() | syntax.Element() | syntax.Target():
                yield from self._in_name(node.start, node.end, bound)
            case syntax.Text() if self._code[node.start] != '"' and self.row == 0:
                yield from self._first(node, node.value, self.scope.home.body)
            case syntax.Range():
                yield from self._first(node, node.name, node)
            case syntax.Heading():
                is_called = self.form.statements[0].kind == "component"
                yield from self._first(node, node.name, (self.scope if is_called else self.scope.home).body, is_called)
            case syntax.Function():
                yield from self._first(node, node.name, self.scope.body, is_called=True)
                if self.word in node.parameters:
                    yield from self._first(replace(node, start=self._code.index("(")), self.word, node)
            case syntax.Call():
                yield from self._in_call(node, bound)
        for child in node.children:
            yield from self.under(child, bound)

    def in_entry(self) -> Iterator[Reference]:
        """A line of a section names its own parts, and binds the temperature, the fluxes and the coordinates."""
        entry, section = self.form.tree, self.scope.block
        assert isinstance(entry, syntax.Entry) and section
        if self.word in entry.names:
            yield from self._first(entry, self.word, section.body)
        coordinates = ("r", "z") if section.heading.tree.children else ("x", "y")
        bound = dict.fromkeys((TEMPERATURE, FLUX_IN, FLUX_OUT, *coordinates), section.heading.tree)
        pending = list(entry.children)
        while pending:
            node = pending.pop()
            if isinstance(node, syntax.Logic | syntax.Group):
                pending += node.children
            elif isinstance(node, syntax.Name):
                # A name that is compared with nothing is a place, as in `on bore`.
                yield from self._first(node, node.name, section.body)
            else:
                yield from self.under(node, bound)

    def _in_name(self, start: int, end: int, bound: Mapping[str, syntax.Node]) -> Iterator[Reference]:
        start, end = self.form.extent(start, end, self.row)
        text, scope = self._code[start:end], self.scope.home
        for part in _parts(text):
            if part[0] == self.word:
                owner = bound.get(text, scope.body)
                yield self._found(start + part.start(), owner, "".join(text.split()))
            if (behind := scope.behind(part[0])) is None:
                return
            scope = behind

    def _in_call(self, call: syntax.Call, bound: Mapping[str, syntax.Node]) -> Iterator[Reference]:
        if definer := self.scope.defining(call.name):
            yield from self._first(call, call.name, definer.body, is_called=True)
        elif path_of(call.name):
            yield from self._in_name(call.start, call.start + len(call.name), {})
        component = self.scope.component(call.name)
        if self.word in call.keys and (component or bound.get(self.word) is call):
            value = call.children[call.keys.index(self.word)]
            start = self._code.rindex(self.word, 0, self.form.extent(value.start, value.end, self.row)[0])
            use = self.form.text(self.form.tree.children[0], self.row)
            yield self._found(start, component.body if component else call, joined(use, self.word))

    def _first(self, node: syntax.Node, name: str, owner: Owner, is_called: bool = False) -> Iterator[Reference]:
        """A name that the node has as an attribute, at the first place where it stands in the node's text."""
        start = self.form.extent(node.start, node.end, self.row)[0]
        if name == self.word and (found := re.compile(rf"(?<![\w']){name}(?![\w'])").search(self._code, start)):
            yield replace(self._found(found.start(), owner, name), is_called=is_called)

    def _found(self, start: int, owner: Owner, written: str) -> Reference:
        span = self.form.statements[self.row].span(start, start + len(self.word))
        around = self.scope.outer if self.scope.outer and self.scope.body.entries else self.scope
        return Reference(span, owner, written, around.block)

    @property
    def _code(self) -> str:
        return self.form.statements[self.row].code
