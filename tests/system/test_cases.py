import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import codes, failure, solve

SHEET = "q = h*L; h = 10; L = 2; "


def test_a_case_replaces_and_frees_inputs():
    found = solve(SHEET + "case a; h = 3*base.h; end; case b; q = 2*a.q; L = ?; end")
    assert (found["q"], found["a.q"], found["b.h"], found["b.L"]) == (20, 60, 10, 12)


def test_lines_that_rest_on_a_case_are_not_copied():
    found = solve(SHEET + "case a; h = 20; end; gain = a.q/q; 100*gain = percent; case b; L = percent; end")
    assert (found["percent"], found["b.q"]) == (200, 2000)
    assert not {"a.gain", "a.percent"} & set(found)


def test_the_cases_may_finish_the_sheet():
    found = solve("q = h*L; h = 10; case a; L = 2; end; case b; q = 50; end; ratio = a.q/b.q")
    assert (found["b.L"], found["ratio"], found.messages) == (5, 0.4, ())
    assert "q" not in found


def test_a_sweep_a_setting_and_an_uncertainty_reach_every_case():
    sheet = SHEET + "case a; h = 50; end"
    assert list(solve(sheet, explore="L = 1, 3")["a.q"]) == [50, 150]
    assert solve(sheet, {"L": 4, "h": 1})["a.q"] == 200
    assert solve(sheet, {"a.L": 4})["q"] == 20
    assert solve(sheet, uncertain="L = 0.1").uncertainty["a.q"] == pytest.approx(5)


def test_a_case_replaces_one_element_and_follows_the_others():
    sheet = "for i = 1..N; x[i] = 5; end; N = 3; s = sum(x); case a; x[2] = 1; N = 4; end"
    assert list(solve(sheet, {"x[3]": 7})["a.x"]) == [5, 1, 7, 5]
    assert list(solve(sheet, explore="x[1] = 0, 10")["a.s"]) == [11, 21]


def test_a_function_sees_the_variables_of_the_case():
    found = solve(
        "function f(x) = k*x; k = 2; y = f(3); z = g(1); function g(x) = x; case a; k = 5; function g(x) = 9; end"
    )
    assert (found["y"], found["a.y"], found["z"], found["a.z"]) == (6, 15, 1, 9)


def test_a_case_changes_a_string():
    found = solve('mode = "heat"; if mode == "Heat"; y = 1; else; y = 2; end; case a; mode = "cool"; end')
    assert (found["y"], found["a.y"]) == (1, 2)


def test_each_case_has_the_sheets_initial_and_final_conditions():
    fin = "Der(T, x) = s; Der(s, x) = m^2*T; m = 1; T0 = 1; //@ initial T = T0; //@ final s = 0; "
    found = solve(fin + "//@ integrate x = 0 .. 1 points 2; case a; m = 2; T0 = 3; end")
    assert_allclose([found["T"][-1], found["a.T"][-1]], [1 / np.cosh(1), 3 / np.cosh(2)], rtol=1e-5)


def test_a_directive_in_a_case_wins():
    found = solve("x^2 = 4; //@ guess x = -1; case a; end; case b; //@ guess x = 1; end")
    assert_allclose([found["x"], found["a.x"], found["b.x"]], [-2, -2, 2])
    assert solve("y = (x - a)^2; x = 0; a = 1; case b; a = 2; //@ minimize y over x = 0 .. 5; end")[
        "b.x"
    ] == pytest.approx(2)


def test_a_misspelt_input_in_a_case_gets_a_warning():
    found = solve(SHEET + "case a; hh = 3; end")
    assert codes(found) == ["unused-input"]
    assert "did you mean h?" in str(found.messages[0])


@pytest.mark.parametrize(
    ("sheet", "line", "words"),
    [
        (SHEET + "case a; h = b.q; end; case b; h = a.q; end", 5, "a -> b -> a"),
        (SHEET + "gain = a.q/q; case a; h = gain; end", 6, "circle"),
        (SHEET + "case a; h = 1; case b; h = 2; end", 4, "never closed"),
        (SHEET + "y = a.q; case a; h = 1", 5, "never closed"),
        (SHEET + "case a; LL = ?; end", 5, "did you mean L?"),
        (SHEET + "case base; h = 1; end", 4, "another name"),
        (SHEET + "case 2; h = 1; end", 4, "start it with a letter"),
        (SHEET + "case a; h = 1; end; y = b.q", 7, "b is not a case"),
    ],
)
def test_a_slip_gets_a_message_on_its_line(sheet, line, words):
    message = failure(sheet).messages[0]
    assert line in [span.line for span in message.spans]
    assert words in str(message)
