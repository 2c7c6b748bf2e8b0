"""The function reference, as text for a terminal."""

import textwrap
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from itertools import groupby

from ihtlike.library.catalog import Entry, catalog
from ihtlike.library.declarations import topics
from ihtlike.messages import fail

_WIDTH = 100


def reference_text(pattern: str | None) -> str:
    """Every name by topic, or the full entries that a name, a part of one, a glob or a topic's word selects."""
    if not pattern or not pattern.strip():
        return _overview()
    entries = _matching(pattern.strip())
    shown = {entry.topic for entry in entries}
    notes = [f"{topic.title}\n{_wrapped(topic.notes, '  ')}" for topic in topics() if topic.title in shown]
    return "\n\n".join([*map(_full_entry, entries), *notes])


def _overview() -> str:
    lists = [
        f"{topic}\n{_wrapped(', '.join(entry.name for entry in entries), '  ')}"
        for topic, entries in groupby(catalog(), key=lambda entry: entry.topic)
    ]
    return "\n\n".join([*lists, "Add a name, a part of one or a pattern such as NuD* for the details."])


def _matching(pattern: str) -> Sequence[Entry]:
    entries, wanted = catalog(), pattern.casefold().removesuffix("()")
    found = (
        [entry for entry in entries if fnmatchcase(entry.name.casefold(), wanted)]
        or [entry for entry in entries if wanted in entry.name.casefold()]
        or [entry for entry in entries if wanted in f"{entry.topic}\n{entry.summary}".casefold()]
    )
    if not found:
        names = {entry.name.casefold(): entry.name for entry in entries}
        near = [names[name] for name in get_close_matches(wanted, names)]
        advice = f"did you mean {' or '.join(near)}?" if near else "leave out the pattern to list them all"
        fail("unknown-function", f"no function matches {pattern}", help=advice)
    return found


def _full_entry(entry: Entry) -> str:
    details = (_wrapped(line, "  ", "    ") for line in entry.details)
    return "\n".join([entry.signature, _wrapped(f"{entry.summary}.", "  "), *details])


def _wrapped(text: str, indent: str, hanging: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging or indent, break_on_hyphens=False
    )
