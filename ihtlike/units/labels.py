"""The unit that a comment gives as a label, as in `diameter, mm`. It never changes a number."""

import re
from functools import lru_cache

from ihtlike.units.parser import LONGEST_UNIT, unit_or_none
from ihtlike.units.unit import Unit

_BRACKETED = re.compile(r"\s*(?:\[(?P<square>[^\[\]]+)\]|\((?P<round>(?:[^()]|\([^()]*\))+)\))$")
_AFTER_COMMA_OR_IN = re.compile(r",\s*(?:in\s+(?=\S))?|\s+in\s+|^in\s+")
# Alone at the end of a comment, these name a part, a direction or a symbol more often than a unit.
_RARELY_UNITS = frozenset(
    {"A", "R", "l", "t", "St", "TR", "HP", "gr", "second", "week", "day", "year", "foot", "amp", "rev", "min"}
    | {"grain", "mole", "stokes", "yard", "atmosphere", "revolution", "rankine", "Rankine", "newton"}
)


@lru_cache(maxsize=4096)
def split_label(comment: str) -> tuple[str, Unit | None]:
    """A comment's words, and the unit that ends it: `heat rate, W/m`, `heat rate [W/m]`, `rate in W` or just `W/m`."""
    start = max(len(comment) - 2 * LONGEST_UNIT, 0)
    text = comment.rstrip(". ")
    candidates = [(found.start(), text[found.end() :]) for found in _AFTER_COMMA_OR_IN.finditer(text, start)]
    if bracketed := _BRACKETED.search(text, start):
        candidates.insert(0, (bracketed.start(), bracketed["square"] or bracketed["round"]))
    for end, label in [(0, text), *reversed(candidates)]:
        words = comment[:end].rstrip(", ")
        if (unit := unit_or_none(label)) and (label not in _RARELY_UNITS or _is_about(label, words)):
            return words, unit
    return comment, None


def _is_about(label: str, words: str) -> bool:
    """Whether the words before a doubtful label name what it measures."""
    subjects = {"A": "current", "R": "temperature", "min": "time|duration|period|^$", "day": "time|duration|period"}
    return label in subjects and re.search(subjects[label], words, re.IGNORECASE) is not None
