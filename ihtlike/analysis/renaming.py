"""Renames one thing throughout a sheet. Units, comments, and other things of the same name are left alone."""

from collections.abc import Iterator

from ihtlike.language.sheet import Sheet, parse_sheet
from ihtlike.language.source import Source
from ihtlike.language.typography import plain
from ihtlike.messages import Fix, Span, WorksheetError, fail, replacing
from ihtlike.system.references import Reference, is_word, references

_RESERVED = frozenset({"pi", "for", "end", "function", "vs"})

# A line and a column, which count from 1.
Place = tuple[int, int]


def renaming(source: Source, old: str, new: str, caret: Place) -> Fix:
    """Of several things called `old`, it takes the one at the caret, or else the sheet's own.

    Raises WorksheetError if the new name would change what the sheet means.
    """
    if not is_word(plain(new)) or plain(new) in _RESERVED:
        fail("rename", f"a variable cannot be called {new:.40}")
    try:
        sheet = parse_sheet(source)
    except WorksheetError:
        fail("rename", "mend the errors in the sheet first")
    named = references(sheet, plain(old))
    if not named or plain(old) in _RESERVED:
        fail("rename", f"{old:.40} is not a variable of this sheet")
    chosen = reference_at(named, source, caret) or min(named, key=lambda each: each.owner is not sheet)
    uses = [each for each in named if each.is_same_as(chosen)]
    if others := [each.span.file for each in uses if each.span.file != source.name]:
        fail("rename", f"{old} is also used in {others[0]}")
    lines = {each.span.line for each in uses}
    for rival in references(sheet, plain(new)):
        # An index or a parameter hides any other name on its lines.
        would_hide = rival.span.line in lines and (rival.is_bound or chosen.is_bound)
        if rival.owner is chosen.owner or would_hide:
            fail("rename", f"the sheet has a {new} already")
    spans = [each.span for each in uses]
    if chosen.owner is sheet and not chosen.is_called:
        spans += _headings(sheet, plain(old))
    return replacing(new, *spans, label=f"Rename {old} to {new}")


def _headings(sheet: Sheet, name: str) -> Iterator[Span]:
    """A fit or a sweep matches columns to variables by name. An equation that looks a table up names them in quotes."""
    directives = {statement.line + 1 for form in sheet.directives for statement in form.statements}
    for table in sheet.tables.values():
        mentions = {each.span.line for each in references(sheet, table.name)} - {table.span.line}
        if table.source is sheet.source and mentions <= directives:
            yield from table.headings_called(name)


def reference_at(candidates: list[Reference], source: Source, place: Place) -> Reference | None:
    line, column = place
    on_line = (each for each in candidates if (each.span.file, each.span.line) == (source.name, line))
    return next((each for each in on_line if 0 <= column - each.span.column <= each.span.length), None)
