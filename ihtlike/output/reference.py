"""The function reference, as text for a terminal."""

import textwrap
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import groupby

from ihtlike.library.catalog import Entry, catalog
from ihtlike.library.declarations import topics
from ihtlike.library.search import functions_matching, models_matching
from ihtlike.library.whole_models import whole_models
from ihtlike.messages import fail

_WIDTH = 100


def reference_text(pattern: str | None) -> str:
    """Every name by topic, or the full entries that a name, a part of one, a glob or some words select."""
    if not pattern or not pattern.strip():
        return _overview()
    entries = _matching(pattern.strip())
    shown = {entry.topic for entry in entries}
    notes = [f"{topic.title}\n{_wrapped(topic.notes, '  ')}" for topic in topics() if topic.title in shown]
    return "\n\n".join([*map(_full_entry, entries), *notes])


def models_text(name: str) -> str:
    """The worksheet of one whole model, or a list of those that some words or a function's name select."""
    models, wanted, found = whole_models(), name.strip(), models_matching(name)
    if not found:
        near = get_close_matches(wanted, [model.name for model in models])
        advice = f"did you mean {' or '.join(near)}?" if near else "leave out the name to list them all"
        fail("usage", f"no model matches {name}", help=advice)
    if len(found) == 1:
        return found[0].text.rstrip()
    width = max(len(model.name) for model in found)
    lines = "\n".join(f"{model.name:<{width}}  {model.title}" for model in found)
    ways = "`ihtlike models NAME` prints one as a worksheet. In a sheet, `first = NAME(...)` uses it as a component."
    return f"{lines}\n\n{ways}"


def _overview() -> str:
    lists = [
        f"{topic}\n{_wrapped(', '.join(entry.name for entry in entries), '  ')}"
        for topic, entries in groupby(catalog(), key=lambda entry: entry.topic)
    ]
    return "\n\n".join([*lists, "Add a name, a pattern such as NuD* or some words for the details."])


def _matching(pattern: str) -> Sequence[Entry]:
    entries, wanted, found = catalog(), pattern.casefold(), functions_matching(pattern)
    if not found:
        names = {entry.name.casefold(): entry.name for entry in entries}
        near = [names[name] for name in get_close_matches(wanted, names)]
        advice = f"did you mean {' or '.join(near)}?" if near else "leave out the pattern to list them all"
        fail("unknown-function", f"no function matches {pattern}", help=advice)
    return found


def _full_entry(entry: Entry) -> str:
    models = [f"Whole model: ihtlike models {model.name}" for model in whole_models() if entry.name in model.functions]
    details = (_wrapped(line, "  ", "    ") for line in (*entry.details, *models))
    return "\n".join([entry.signature, _wrapped(f"{entry.summary}.", "  "), *details])


def _wrapped(text: str, indent: str, hanging: str = "") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=hanging or indent, break_on_hyphens=False
    )
