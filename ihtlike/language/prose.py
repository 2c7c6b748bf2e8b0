"""Tells titles, page headers and the tails of comments from pieces of equations."""

import re
from collections.abc import Container, Iterable

from ihtlike.units.parser import unit_or_none

# A word with a power or a product in it, which is arithmetic unless it is a unit such as W/m^2.K.
_COMPOUND = re.compile(r"(?<![^\s(\[])[^\s\[\],;*^]{0,40}[*^][^\s\[\],;]{0,40}(?![^\s\],;])")
_STARTS_WITH_WORD = re.compile(r"[^\W\d]")
# U+F03D is the = of Word's Symbol font.
_ARITHMETIC = re.compile(r"[=+*^<>≈\uf03d]")
_DASH_OR_SLASH = re.compile(r"/|(?<![^\W\d]{2})-|-(?![^\W\d]{2})")
# Two operands side by side, or punctuation, which no expression has.
_NOT_CODE = re.compile(r"[\w')\].]\s+\w|^[^(\[]*,|[^\w\s'\u0300-\u036f.,+\-*/^<>=()\[\]\"{}]")
_STRING_ARGUMENT = re.compile(r'(?<=[(,])\s*"[^"]*"')
_WORD = re.compile(r"(?<![\w'])[^\W\d_]{4,}(?![\w'(\[])|[\u2e80-\ud7af]{2,}")
_LETTERS = re.compile(r"[^\W\d_]{2,}")
_TWO_WORDS = re.compile(r"\w\S{0,3}\s+\W{0,3}\w")
_RULE = re.compile(r"[-=*_~]{3,}+|(?>(?:[-=*] ){3,})[-=*]?|[\u2500-\u257f]++")
_OTHER_LOOP = re.compile(r"(?i:for\s+\w+\s+(?:in|from)\s+(?:\d|range)|(?:end\s*(?:for|loop|do)?|next(?:\s+\w)?)$)")
_PROCEDURE = re.compile(r"(?i:call|procedure|module|subprogram)\s+\w+(?:\(.*|\s*\(.*:.*)\)$")


def is_prose(text: str) -> bool:
    """Words that are skipped whatever else the sheet holds: with no operator, or set off by a row of dashes."""
    if _RULE.match(text):
        title = _RULE.sub("", text).strip()
        return not title or (_RULE.search(text[-3:]) is not None and may_be_words(title))
    if _ARITHMETIC.search(text) or _DASH_OR_SLASH.search(text) or _is_other_language(text):
        return False
    return bool(_STARTS_WITH_WORD.match(text) and _cannot_be_code(text) and _TWO_WORDS.search(text))


def is_header(text: str) -> bool:
    """Words with a page number, dashes or slashes among them, which cannot be the start of an equation."""
    return _cannot_be_code(text) and may_be_words(text)


def may_be_words(text: str, names: Container[str] = ()) -> bool:
    """Whether text with no `=` has no arithmetic, and has a word that is not one of the sheet's names."""
    if text[0] in "#%{}\"'!;+-*/^" or _is_other_language(text) or _ARITHMETIC.search(_without_units(text)):
        return False
    return any(word[0] not in names for word in _WORD.finditer(text))


def words_in(texts: Iterable[str]) -> set[str]:
    return {word for text in texts for word in _LETTERS.findall(text)}


def is_other_loop(text: str) -> bool:
    """The first or last line of a loop as another language writes it."""
    return _OTHER_LOOP.match(text) is not None


def is_procedure(text: str) -> bool:
    """The head of a procedure, or a call of one, as EES and Fortran write it."""
    return _PROCEDURE.match(text) is not None


def _is_other_language(text: str) -> bool:
    return is_other_loop(text) or is_procedure(text)


def _without_units(text: str) -> str:
    def is_unit(word: str) -> bool:
        return any(map(unit_or_none, {word, word.rstrip(".").removeprefix("(").removesuffix(")"), word.rstrip(".)")}))

    return _COMPOUND.sub(lambda word: "" if is_unit(word[0]) else word[0], text)


def _cannot_be_code(text: str) -> bool:
    return _NOT_CODE.search(_STRING_ARGUMENT.sub("", text)) is not None
