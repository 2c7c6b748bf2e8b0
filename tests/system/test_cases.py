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


def test_a_case_that_changes_the_range_of_a_sweep_gets_a_warning():
    assert codes(solve(SHEET + "case a; h = 20; end", explore="L = h .. 2*h points 2")) == ["directive"]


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


COOLING = "100*Der(T, t) = -h*(T - 20); h = 1; //@ integrate t = 0 .. 100 step 50; "


def test_an_input_at_the_last_index_moves_with_the_cases_own_count():
    sheet = "N = 3; T[0] = 0; T[N] = 12; for i = 1..N; T[i] - T[i-1] = d; end; case a; N = 1; end; case b; N = 6; end"
    found = solve(sheet, uncertain="T[3] = 6")
    assert [found[name] for name in ("d", "a.d", "b.d")] == pytest.approx([4, 12, 2])
    assert found.uncertainty["b.d"] == pytest.approx(1)


def test_a_freed_element_stays_in_its_array():
    sheet = "L[1] = 1; L[2] = 2; L[3] = 3; s = sum(L); "
    assert solve(sheet + "case a; L[2] = ?; s = 10; end")["a.L[2]"] == pytest.approx(6)
    assert solve(sheet, {"L[2]": None, "s": 10})["L[2]"] == pytest.approx(6)
    assert solve(sheet, {"L[2]": 7})["s"] == 11


def test_a_case_replaces_a_key_that_follows_from_inputs_and_no_other():
    sheet = "component c; q = h*L; end; air = 10; u = c(h = air, L = 2, q = total); "
    assert solve(sheet + "case a; u.h = 50; end")["a.total"] == 100
    assert solve(sheet + "case a; u.h = ?; u.q = 50; end")["a.u.h"] == 25
    assert solve(sheet + "case a; air = ?; u.h = 7; end")["a.air"] == 7


def test_a_case_sets_a_whole_array_of_a_use_or_one_element_of_a_whole_key():
    sheet = "component c; s = sum(x[i], i = 1..3); end; u = c(x = 1); case a; u.x[2] = 5; end; case b; u.x = 2; end"
    assert [solve(sheet)[name] for name in ("u.s", "a.u.s", "b.u.s")] == [3, 7, 6]


def test_a_cases_initial_value_wins():
    found = solve(COOLING + "//@ initial T = 100; case a; //@ initial T = 50; end")
    assert (found["T"][0], found["a.T"][0]) == (100, 50)


@pytest.mark.parametrize(("tip", "flux"), [("q = 1", (np.sinh(1) + 1) / np.cosh(1)), ("T = 0", 1 / np.tanh(1))])
def test_a_cases_final_condition_wins(tip, flux):
    fin = "q = -Der(T, x); Der(q, x) = -T; //@ integrate x = 0 .. 1; //@ initial T = 1; //@ final q = 0; "
    found = solve(fin + f"case a; //@ final {tip}; end")
    assert (found["q"][0], found["a.q"][0]) == pytest.approx((np.tanh(1), flux), rel=1e-5)


def test_a_case_that_updates_an_input_is_doubted():
    assert codes(solve(SHEET + "case a; h = 2*h; end")) == ["case"]


@pytest.mark.parametrize(("flow", "expected"), [("paralel", ["input"]), ("PARALLEL", []), ("none", [])])
def test_a_misspelt_string_that_takes_no_branch_is_doubted(flow, expected):
    sheet = 'flow = "counter"; x = 1; if flow == "counter"; y = x; elseif flow == "parallel"; y = 2*x; end; '
    assert codes(solve(sheet + f'case a; flow = "{flow}"; end')) == expected


def test_a_unit_from_outside_reaches_every_case():
    found = solve("q = h*A; h = 10 W/m^2; A = 200 m^2; case a; A = 300 m^2; end", unit="q = kW")
    assert (found["q"], found["a.q"]) == pytest.approx((2, 3))


def test_an_input_that_a_loop_sets_is_one_source_of_doubt_for_all_cases():
    sheet = "for i = 1..2; x[i] = 5; end; s = sum(x); case a; x[2] = 1; end; d = s - a.s"
    doubts = solve(sheet, uncertain="x = 1").uncertainty
    assert [doubts[name] for name in ("s", "a.s", "d")] == pytest.approx([2**0.5, 1, 1])
    assert list(solve(sheet, {"x[2]": 7})["a.x"]) == [5, 1]


def test_a_components_uncertainty_follows_into_a_case():
    sheet = "component c; q = h*L; h = 10; //@ uncertain h = 1; end; u = c(L = 2); case a; u.L = 3; end; r = a.u.q/u.q"
    doubts = solve(sheet).uncertainty
    assert (doubts["a.u.q"], doubts["r"]) == pytest.approx((3, 0))


def test_a_case_may_give_a_list_of_another_length():
    sheet = "N = 3; x[1..N] = 1, 2, 3; s = sum(x); case a; N = 2; x[1..N] = 5, 5; end; "
    found = solve(sheet + "case b; N = 4; x[1..4] = 2, 2, 2, 2; end")
    assert (found["s"], found["a.s"], found["b.s"]) == (6, 10, 8)
