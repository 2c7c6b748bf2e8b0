"""The values that a range gives, and the mistakes that one can have."""

import pytest

from tests.helpers import codes, failure, solve


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0 .. 0.4 step 0.1", [0, 0.1, 0.2, 0.3, 0.4]),
        ("0 .. 1 step 0.4", [0, 0.4, 0.8]),
        ("3 .. 1 step 1", [3, 2, 1]),
        ("3 .. 1 step -1", [3, 2, 1]),
        ("1 .. 2 points 3", [1, 1.5, 2]),
        ("1 .. 1000 points 4 log", [1, 10, 100, 1000]),
        ("5, 1, 1, -2", [5, 1, 1, -2]),
        ("7", [7]),
        ("a/2 .. 2*a points 2", [2, 8]),
        ("0 .. 20", list(range(21))),
    ],
)
def test_explored_values_are_exact(text, values):
    assert solve("a = 4; b = 2*a", explore=f"a = {text}")["a"].tolist() == values


def test_an_integration_always_has_its_end():
    assert solve("Der(y, t) = 1", initial="y = 0", integrate="t = 0 .. 1 step 0.4")["t"].tolist() == [0, 0.4, 0.8, 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = 1 .. 2 step 0", "never leads"),
        ("a = 1 .. 2 step -1", "never leads"),
        ("a = 1 .. 2 points 2.5", "whole number"),
        ("a = 0 .. 2 points 5 log", "cannot reach zero"),
        ("a = 0 .. 1 step 1e-9", "the limit is"),
        ("a = 0 .. 1/0", "no finite value"),
        ("a = 0 .. x", "follow from the inputs"),
        ("aa = 1, 2", "no variable is called aa"),
    ],
)
def test_a_wrong_range_is_refused_at_its_line(text, words):
    message = failure(f"a = 4; x^3 = a; //@ explore {text}").messages[0]
    assert words in message.text and message.line == 3


def test_a_grid_that_is_too_large_is_refused_before_solving():
    assert codes(failure("c = a*b", explore=["a = 1 .. 2 points 2000", "b = 1 .. 2 points 2000"])) == ["limit"]
