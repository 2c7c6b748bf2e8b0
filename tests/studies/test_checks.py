"""`//@ check`."""

import pytest

from tests.helpers import codes, failure, solve

ROW = "for i = 1 .. 4; T[i] = i*a; end; a = 1"


@pytest.mark.parametrize(
    ("statements", "condition", "words"),
    [
        ("Bi = 0.25", "Bi < 0.1", "Bi = 0.25 is not below 0.1"),
        ("T = 80 °C", "T <= 158 °F", "T = 80 °C is not at most 70 °C"),
        ("q = 300 W; L = 2 m", "q/L > 2 kW/m", "q/L = 0.15 kW/m is not above 2 kW/m"),
        ("a = 80 °C; b = 20 °C", "(a + b)/2 < 40 °C", "(a + b)/2 = 50 °C is not below 40 °C"),
        ("a = 80 °C; b = 20 °C", "a - b < 50 K", "a - b = 60 K is not below 50 K"),
        ("x = 4; y = 1", "1 < x < 3*y", "x = 4 is not below 3*y = 3"),
        ("x = 2", "not x == 2", "x = 2 is equal to 2"),
        ("x = 2", "x < 0 or x > 5", "x = 2 is not below 0; x = 2 is not above 5"),
        (ROW, "T < 3", "T[3] = 3 is not below 3"),
        (ROW, "max(T) < 3", "max(T) = 4 is not below 3"),
        ("x = 1; y = 2*x; case big; x = 9; end; //@ check y < 5", "x > 0", "big.y = 18 is not below 5"),
        (
            "component c; y = 2*x; //@ check y < 5; end; a = c(x = 1); b = c(x = 9)",
            "a.x > 0",
            "b.y = 18 is not below 5",
        ),
    ],
)
def test_a_failure_gives_both_sides(statements, condition, words):
    (message,) = solve(statements, check=condition).messages
    assert (message.severity, message.code) == ("warning", "check") and message.text.endswith(f"fails: {words}")


@pytest.mark.parametrize("condition", ["x^2 == 2", "x^2 <= 2 and x^2 >= 2", "x != 1", "not x > 2", 'fluid == "air"'])
def test_a_condition_that_holds_says_nothing(condition):
    assert codes(solve('x*x = 2; fluid = "Air"; //@ guess x = 1', check=condition)) == []


def test_a_study_gives_the_first_row_and_counts_the_rest():
    (message,) = solve(ROW, explore="a = 0.5, 1, 2, 3", check="T[2] < 3").messages
    assert message.text.startswith("at a = 2: ") and message.help == ("it also fails at 1 other row",)
    run = solve("Der(y, t) = 1; //@ initial y = 0", integrate="t = 0 .. 4 step 1", check="y < 2.5")
    assert run.messages[0].text.startswith("at t = 3: ")
    best = solve("f = (x - 2)^2", minimize="f over x = 0 .. 5", check="x > 3")
    assert best.messages[0].text.endswith("x = 2 is not above 3")


def test_a_row_that_is_not_solved_is_not_checked():
    assert codes(failure("y = sqrt(x)", explore="x = -1, 4", check="y > 1")) == ["domain"]


def test_a_name_that_does_not_exist_is_an_error():
    assert failure("Bi = 1", check="Bl < 1").messages[0].names == ("Bl",)


def test_a_variable_may_be_called_check_or_rows():
    assert list(solve("check = 2*rows; rows = 1", explore="rows = 1, 2", check="check > 0")["check"]) == [2, 4]
