"""Renames one thing throughout a sheet. Units, comments, and other things of the same name are left alone."""

from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.language.typography import plain
from ihtlike.messages import Fix, WorksheetError, fail, replacing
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
    return replacing(new, *(each.span for each in uses), label=f"Rename {old} to {new}")


def reference_at(candidates: list[Reference], source: Source, place: Place) -> Reference | None:
    line, column = place
    on_line = (each for each in candidates if (each.span.file, each.span.line) == (source.name, line))
    return next((each for each in on_line if 0 <= column - each.span.column <= each.span.length), None)
