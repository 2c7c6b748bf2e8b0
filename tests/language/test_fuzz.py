"""Any input gives a result or a WorksheetError, and an expression keeps its value through print and parse.

For a long run: IHTLIKE_FUZZ_EXAMPLES=20000 pytest tests/language/test_fuzz.py
"""

import math
import operator
import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ihtlike
from ihtlike.language.sheet import parse_flag
from ihtlike.language.source import decode

EXAMPLES = int(os.environ.get("IHTLIKE_FUZZ_EXAMPLES", "150"))
seeded = settings(
    max_examples=EXAMPLES, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

PIECES = [
    *"xyTi012.,;:=+-*/^()[]{}<>\"'#%@\\ \n\n\t\r\f\0\x1a\x1b\xa0\xad\u200b\u2028\u0301\ud800²⁻₁½×·−″“ﬁµТ°…",
    *("//", "/*", "*/", "**", "..", " = ", "1e999", "2e", "0.5", "000", "pi", "sqrt(", "if(", "max(", "sum(", "f("),
    *("T[i]", "for i = 1 .. 3\n", "\nend\n", "function f(x) = ", ", i = 1 .. 2)", "some words", "Title", "---", " W/m"),
    *("\n//@ ", "guess ", "bounds ", "include ", "plot ", "x = 1\n", "y = x\n"),
]
SHEET = "N = 3 // nodes\nfunction f(x) = 2*x^2\nfor i = 1 .. N\nT[i] = f(i)/(1 + i)\nend\nq = sum(T[i], i = 1 .. N)\n"
soups = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)


@st.composite
def damaged_sheets(draw):
    text = SHEET + "//@ guess y = 1\nif(q > 1, y, 2) = max(q, 0.5)"
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(["", *PIECES])) + text[at + draw(st.integers(0, 3)) :]
    return text


def check_outcome(attempt):
    try:
        messages = getattr(attempt(), "messages", ())
    except ihtlike.WorksheetError as problem:
        messages = problem.messages
        assert any(message.severity == "error" for message in messages)
    for message in messages:
        assert not set(str(message)) & set("\0\x1b\r\ud800")
        assert all(1 <= span.column <= len(span.source_line) + 1 for span in message.spans)


@seeded
@given(st.one_of(soups, st.text()))
def test_any_text(text):
    check_outcome(lambda: ihtlike.solve(text))


@seeded
@given(damaged_sheets())
def test_any_damage_to_a_sheet(text):
    check_outcome(lambda: ihtlike.solve(text))


@seeded
@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"x = 1 "]), st.binary())
def test_any_bytes(start, data):
    check_outcome(lambda: ihtlike.solve(decode(start + data, "fuzz.iht")))


@seeded
@given(st.sampled_from(["directive", "equation", "query"]), st.sampled_from(["", "explore x = ", "guess "]), soups)
def test_any_flag(kind, start, text):
    check_outcome(lambda: parse_flag(start + text, "--flag", kind))


# An expression is its text, its value, and how tightly it binds. Brackets are printed only where they are needed.
SUM, PRODUCT, SIGNED, POWER, ATOM = range(5)
BINARY = {
    "+": (operator.add, SUM),
    "-": (operator.sub, SUM),
    "*": (operator.mul, PRODUCT),
    "/": (operator.truediv, PRODUCT),
}
SPELLINGS = {"+": ["+", " +\n"], "-": ["-", " − ", "–\n\n"], "*": ["*", " × ", " · // c\n"], "/": ["/", " /\n"]}
VARIABLES = {"x": 1.75, "q''": -0.375, "Δt": 3.0}


def at_least(expression, level):
    return expression[0] if expression[2] >= level else f"({expression[0]})"


@st.composite
def compounds(draw, parts):
    left, right = draw(parts), draw(parts)
    sign = draw(st.sampled_from([*BINARY, "^", "negate", "call"]))
    if sign == "negate":
        return "-" + at_least(left, SIGNED), -left[1], SIGNED
    if sign == "^" and 0.01 < left[1] < 100 and abs(right[1]) < 4:
        return (
            at_least(left, ATOM) + draw(st.sampled_from(["^", "**"])) + at_least(right, SIGNED),
            left[1] ** right[1],
            POWER,
        )
    if sign not in BINARY or (sign == "/" and abs(right[1]) < 0.01):
        return f"atan({left[0]})", math.atan(left[1]), ATOM
    function, level = BINARY[sign]
    text = at_least(left, level) + draw(st.sampled_from(SPELLINGS[sign])) + at_least(right, level + 1)
    return text, function(left[1], right[1]), level


numbers = st.floats(0.125, 8).flatmap(lambda x: st.sampled_from([(repr(x), x, ATOM), (f"{x:.17E}", x, ATOM)]))
names = st.sampled_from([(name, value, ATOM) for name, value in VARIABLES.items()])


@seeded
@given(st.recursive(numbers | names, compounds, max_leaves=12))
def test_a_printed_expression_keeps_its_value(expression):
    text, value, _ = expression
    assert ihtlike.solve(f"y = {text}", VARIABLES)["y"] == pytest.approx(value, rel=1e-9, abs=1e-9)
