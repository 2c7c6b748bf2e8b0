"""Initial values, and sheets that cannot be integrated."""

import pytest

from ihtlike.messages import exit_status
from tests.helpers import codes, failure, solve

RANGE = "t = 0 .. 1 points 2"
NODES = "for i = 1 .. 3; x[i] = 10*i; Der(T[i], t) = -T[i]; end"


@pytest.mark.parametrize(
    ("initial", "values"),
    [
        ("T = 2*a", [8, 8, 8]),
        (["T[2] = 1", "T = 5"], [5, 1, 5]),
        ("T = x", [10, 20, 30]),
        ("T = root", [2, 2, 2]),
    ],
)
def test_forms_of_initial_value(initial, values):
    found = solve(f"a = 4; root^3 = 2*a; {NODES}", initial=initial, integrate=RANGE)
    assert found["T"][0] == pytest.approx(values)


def test_an_initial_value_that_is_not_needed():
    found = solve("Der(y, t) = -y; z = 2*y", initial=["y = 1", "z = 5"], integrate=RANGE)
    assert found["z"][0] == 2 and codes(found) == ["unused-initial"]


@pytest.mark.parametrize(
    ("sheet", "code", "line", "words"),
    [
        ("a = 1; Der(y, t) = -y", "missing-initial", 2, "//@ initial y"),
        ("Der(T, t) = g; Der(g, t) = T; //@ initial T = 1", "missing-initial", 2, "//@ final"),
        ("Der(T, t) = -T; //@ initial T = 1; //@ initial T = 0", "initial", 3, "//@ final"),
        ("Der(T, t) = -T; T = 5", "initial", 2, "//@ initial T"),
        ("Der(Der(T, t), t) = T", "derivative", 1, "name the slope"),
        ("Der(y, t) = -y; t = 5", "derivative", 2, "is given a value"),
        ("Der(y, t) = Der(y, x)", "derivative", 1, "only one variable"),
        ("Der(y, x) = 1", "missing-range", 1, "taken over x"),
        ("y = 2*t", "directive", 1, "no equation has a Der()"),
        ("Der(x, t) = u; Der(u, t) = f; x = sin(t)", "higher-index", 3, "differentiate"),
        ("Der(y, t) = -y; x[1] = 2; //@ initial y = x", "initial", 3, "no element for y"),
    ],
)
def test_a_sheet_that_cannot_be_integrated(sheet, code, line, words):
    error = failure(sheet, integrate=RANGE)
    assert (error.messages[0].code, error.messages[0].line) == (code, line)
    assert words in str(error) and exit_status(error.messages) == 2


def test_a_missing_range():
    error = failure("Der(y, t) = -y", initial="y = 1")
    assert codes(error) == ["missing-range"] and "//@ integrate t" in str(error)
