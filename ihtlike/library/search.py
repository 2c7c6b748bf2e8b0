"""Finds the functions and the whole models that a name, a pattern or some words are about."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import pairwise

from ihtlike.library.catalog import Entry, catalog
from ihtlike.library.declarations import topics
from ihtlike.library.materials.listed import TABLES, entries_of
from ihtlike.library.names import words_of
from ihtlike.library.substances import functions_of_substances
from ihtlike.library.whole_models import WholeModel, whole_models

# A shorter word must match in full, or "Nu" would find every "number".
_SHORTEST_STEM = 4
_SMALL_WORDS = frozenset({"a", "an", "and", "for", "from", "in", "of", "on", "over", "the", "to", "with"})
_LONGEST_QUERY = 200


def functions_matching(query: str) -> list[Entry]:
    """The best first: by name, then by description, and then the functions that take a substance which it names."""
    entries, wanted = catalog(), query.strip()[:_LONGEST_QUERY].casefold().removesuffix("()")
    if exact := [entry for entry in entries if fnmatchcase(entry.name.casefold(), wanted)]:
        return exact
    texts = {entry: f"{entry.topic}. {entry.summary}. {entry.keywords}" for entry in entries}
    named = [entry for entry in entries if wanted in entry.name.casefold()]
    described = [entry for entry in entries if _has_words(texts[entry], _asked(wanted))]
    of_substances = [
        entry
        for names, others in _substances_in(wanted)
        for entry in entries
        if entry.name in names and _has_words(texts[entry], others)
    ]
    found = list(dict.fromkeys([*named, *described, *of_substances]))
    return found or [entry for entry in entries if wanted in texts[entry].casefold()]


def models_matching(query: str) -> list[WholeModel]:
    models, wanted = whole_models(), query.strip()[:_LONGEST_QUERY].removesuffix(".iht")
    exact = [model for model in models if model.name == wanted]
    return exact or [
        each for each in models if _has_words(" ".join([each.name, each.title, *each.functions]), _asked(wanted))
    ]


def _substances_in(query: str) -> Iterator[tuple[set[str], list[str]]]:
    """For each kind of substance that the query names, the functions that take it, and the query's other words."""
    asked = _asked(query)
    of_fluids = {function.name for topic in topics() for function in topic.functions if "fluid" in function.parameters}
    kinds = [(names, set(functions) or of_fluids) for names, functions in functions_of_substances()]
    kinds += [
        ([each.name for each in entries_of(key)], set(_words_as_typed(table.functions)))
        for key, table in TABLES.items()
    ]
    for names, functions in kinds:
        spellings = [set(words_of(name)) for name in names]
        others = min(([word for word in asked if not set(words_of(word)) <= name] for name in spellings), key=len)
        if len(others) < len(asked):
            yield functions, others


def _has_words(text: str, asked: list[str]) -> bool:
    """Whether the text has each word, in any order. "crossflow" finds "cross flow", and "fins" finds "fin"."""
    words = _words(text)
    known = {word.removesuffix("s") for word in (*words, *map("".join, pairwise(words)))}
    return all(
        stem in known or (len(stem) >= _SHORTEST_STEM and any(word.startswith(stem) for word in known))
        for stem in (word.removesuffix("s") for word in asked)
    )


def _asked(query: str) -> list[str]:
    return [word for word in _words(query) if word not in _SMALL_WORDS] or ([query] if query else [])


def _words(text: str) -> list[str]:
    return _words_as_typed(text.casefold().replace("vapor", "vapour"))


def _words_as_typed(text: str) -> list[str]:
    return re.findall(r"\w+", text)
