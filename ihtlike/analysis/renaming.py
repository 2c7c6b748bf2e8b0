"""Renames a variable throughout a sheet. The parser says what is a variable, so units and comments are left alone."""

import re
from collections.abc import Iterator

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.parser import terminal_pattern
from ihtlike.language.sheet import Sheet, parse_sheet
from ihtlike.language.source import Source
from ihtlike.language.typography import plain
from ihtlike.messages import Fix, Span, WorksheetError, fail, replacing

_RESERVED = frozenset({"pi", "for", "end", "function", "vs"})


def renaming(source: Source, old: str, new: str) -> Fix:
    """Raises WorksheetError if the new name would change what the sheet means."""
    if not re.fullmatch(terminal_pattern("NAME"), plain(new)) or plain(new) in _RESERVED:
        fail("rename", f"a variable cannot be called {new:.40}")
    try:
        sheet = parse_sheet(source)
    except WorksheetError:
        fail("rename", "mend the errors in the sheet first")
    spans = set(_uses(sheet, plain(old)))
    if not spans or plain(old) in _RESERVED:
        fail("rename", f"{old:.40} is not a variable of this sheet")
    if others := sorted(span.file for span in spans if span.file != source.name):
        fail("rename", f"{old} is also used in {others[0]}")
    parameters = (name for form in sheet.functions.values() for name in _parameters(form))
    if any(_uses(sheet, plain(new))) or plain(new) in parameters:
        fail("rename", f"the sheet has a {new} already")
    return replacing(new, *sorted(spans, key=lambda span: (span.line, span.column)), label=f"Rename {old} to {new}")


def _uses(sheet: Sheet, name: str) -> Iterator[Span]:
    loops = {loop for form in sheet.equations for loop in form.loops}
    # A parameter hides the sheet's variable of the same name.
    functions = (form for form in sheet.functions.values() if name not in _parameters(form))
    for form in (*sheet.equations, *loops, *functions, *sheet.directives):
        named = (syntax.Name, syntax.Element, syntax.Range, syntax.Target)
        nodes = [node for node in form.tree.walk() if isinstance(node, named)]
        for row, statement in enumerate(form.statements):
            for node in nodes if name in statement.code else ():
                start, end = form.extent(node.start, node.end, row)
                # Each of these nodes starts with its name. A pattern such as `T*` is no use of T.
                if re.split(r"[\s\[=]", statement.code[start:end], maxsplit=1)[0] == name:
                    yield statement.span(start, start + len(name))


def _parameters(form: Form) -> tuple[str, ...]:
    assert isinstance(form.tree, syntax.Function)
    return form.tree.parameters
