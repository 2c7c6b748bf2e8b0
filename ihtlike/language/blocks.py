"""Tells the lines that open, divide and close a block from equations. None of their words is reserved."""

import re
from collections.abc import Iterable

# Each by its rule in the grammar. The patterns are loose, so that a slip reaches the parser and gets its advice.
OPENINGS = {
    "loop": re.compile(r"for\s+[^\W\d][\w'\u0300-\u036f]*\s*=.*"),
    "if_block": re.compile(r"if(?:\s+[\w']+|\s+(?:[\w\"].*[=<>]|-[^=]*[<>!=]=?[^=]).*|\s*\(.*)"),
    "component": re.compile(r"component\s+[\w'\u0300-\u036f.]+\s*(?:\(.*\))?:?"),
    "case": re.compile(r"case\s+[\w'\u0300-\u036f().]+:?"),
    "section": re.compile(r"section\s+[\w'\u0300-\u036f.]+(?:\s+[\w-]+)?:?"),
}
# The lines of a section, each with an example. They may run on, as an equation may.
ENTRIES = {
    "region": "region wall: rectangle(x = 0 .. W, y = 0 .. H), k = 50",
    "hole": "hole pipe: circle(x = 0, y = 0, D = 0.1)",
    "contact": "contact chip, plate: R'' = 1e-4",
    "face": "face base on x = 0: T = 100",
    "grid": "grid dx = 0.01",
}
_ENTRY_PARTS = {
    "region": r"\S+\s*:\s*\w+\s*\(.*\)\s*(?:,.*)?",
    "hole": r"\S+\s*:\s*\w+\s*\(.*\)",
    "contact": r"\S+\s*,\s*\S+\s*:[^=]*=.*",
    "face": r"\S+\s+(?:on|from)\b[^:]*:[^=]*=.*",
    "grid": r"\w+\s*=.*",
}
LINES = OPENINGS | {"elseif": re.compile(r"else\s*if(?:\s+[-\w\"]|\s*\().*[=<>].*")}
# The blocks that only choose or repeat equations, and what a message calls each. Any other block has a name.
NOUNS = {"loop": "loop", "if_block": "block of `if`"}

_ANY_LINE = re.compile("|".join(f"(?P<{kind}>{pattern.pattern})" for kind, pattern in LINES.items()))
_ENTRY = re.compile(rf"({'|'.join(ENTRIES)})(?:\s+[^\W\d]|\s*:)")
# In `if - v = 1` and `elseif(x) = 8`, the word is a variable or a function: the line equates, and does not compare.
_NAME_IN_AN_EQUATION = re.compile(r"(?:else)?if\s*(?:-[^=<>!]*|\([^=<>!]*\)[^=<>!)]*)=[^=<>]*")
_LONGEST_OUTLINED = 20_000
_BRACKET_OR_COMMA = re.compile(r'"[^"]*"|[(),]')


def kind_of(text: str, *, is_continued: bool) -> str:
    """The kind of a stripped line, or "" for a part of an equation. `is_continued` says that one is still open."""
    if text == "end" or (text == "else" and not is_continued):
        return text
    match = _ANY_LINE.fullmatch(text)
    kind = (match and match.lastgroup) or ""
    if (is_continued and kind != "loop") or (kind == "if_block" and _is_call_of_if(text)):
        return ""
    return "" if kind in ("if_block", "elseif") and _NAME_IN_AN_EQUATION.fullmatch(text) else kind


def entry_of(text: str) -> str:
    """The kind of a stripped line that starts one of a section's, or ""."""
    match = _ENTRY.match(text)
    return match[1] if match else ""


def has_its_parts(kind: str, code: str) -> bool:
    """Whether a line of a section has the right outline, whatever is wrong inside its parts."""
    return re.fullmatch(rf"{kind}\s+{_ENTRY_PARTS[kind]}", code.strip()[:_LONGEST_OUTLINED], re.DOTALL) is not None


def may_be_title(kind: str, code: str) -> bool:
    """Whether it is only words, which a sheet may have as a title."""
    return kind != "end" and not any(sign in code for sign in "=<>")


def is_used(opening: str, codes: Iterable[str]) -> bool:
    """Whether a block's name stands before a dot, or is called with keys, in any of the statements."""
    name = re.escape("".join(opening.split()[1:2]))
    use = re.compile(rf"(?<![\w'.]){name}(?:\.[^\W\d]|\(\s*(?:[\w']+\s*=[^=]|\)))")
    return bool(name) and any(use.search(code) for code in codes)


def _is_call_of_if(text: str) -> bool:
    """`if (a < b)` opens a block. `if(a < b, x, y)` does not, even where the line ends before its commas."""
    if not text[2:].lstrip().startswith("("):
        return False
    depth = 0
    for token in (match[0] for match in _BRACKET_OR_COMMA.finditer(text)):
        depth += (token == "(") - (token == ")")
        if depth == 0 or (depth == 1 and token == ","):
            return depth == 1
    return True
