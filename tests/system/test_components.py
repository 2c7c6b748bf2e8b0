import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import ihtlike
from ihtlike import limits
from tests.helpers import failure, solve

RESISTOR = "component resistor; q = dT/R; R = 2; end; "


def test_each_use_is_a_copy_in_which_any_variable_can_be_the_unknown():
    found = solve(RESISTOR + "a = resistor(dT = 10); b = resistor(q = a.q, R = 3); c = resistor(q = 4, dT = 2, R = ?)")
    assert (found["a.q"], found["b.dT"], found["c.R"]) == (5, 15, 0.5)


def test_a_line_outside_replaces_or_frees_a_default():
    found = solve(RESISTOR + "a = resistor(dT = 10); a.R = 5; b = resistor(dT = 6); b.R = ?; b.q = a.q")
    assert (found["a.q"], found["b.R"]) == (2, 3)


def test_a_component_sees_the_sheets_functions_and_none_of_its_variables():
    found = solve("function f(x) = k*x; k = 3; y = 7; component c; z = f(y); y = 2; end; a = c(); b = c(y = y)")
    assert (found["a.z"], found["b.z"]) == (6, 21)
    assert "a.k" in failure("k = 3; component c; z = 2*k; end; a = c()").messages[0].names


def test_components_nest():
    pair = "component pair; u = resistor(q = q); v = resistor(q = q, R = R); dT = u.dT + v.dT; end; "
    found = solve(RESISTOR + pair + "p = pair(dT = 30, q = 3); case c; p.u.R = 4; end")
    assert (found["p.R"], found["c.p.R"]) == (8, 6)


def test_an_array_of_uses():
    found = solve(RESISTOR + "for i = 1..3; c[i] = resistor(dT = 10*i); end; c[2].R = 5; s = sum(c.q); z = c[3].q")
    assert list(found["c.q"]) == [5, 4, 15]
    assert (found["c[2].R"], found["s"], found["z"]) == (5, 24, 15)
    assert "c[3].q" in found.to_pandas()


def test_uses_in_an_array_may_have_loops_of_different_lengths():
    wall = "component wall; for j = 1..N; T[j] = T0 + j; end; average = mean(T); end; "
    found = solve(wall + "for i = 1..2; w[i] = wall(T0 = 10*i, N = i + 1); end; x = w[2].T[3]")
    assert (list(found["w.average"]), found["x"]) == ([11.5, 22], 23)


def test_a_key_gives_a_whole_array():
    box = "component box; for i = 1..2; q[i] = A[i]*x[i]; end; Q = sum(q); end; "
    found = solve(box + "A[1..2] = 3, 4; a = box(A = A, x = 2); b = box(x = 1); b.A[1..2] = 5, 6")
    assert (found["a.Q"], found["b.Q"]) == (14, 11)


def test_each_use_has_its_own_directives():
    root = "component root; x^2 = a; //@ guess x = start; end; "
    found = solve(root + "for i = 1..2; u[i] = root(a = 4*i^2, start = (-1)^i); end; v = root(a = 9, start = -1)")
    assert_allclose([*found["u.x"], found["v.x"]], [-2, 4, -3])


def test_uses_share_the_time_and_start_from_their_own_values():
    tank = "component tank; C*Der(T, t) = -T; //@ initial T = 2*T0; end; component slab; R = t/k; end; "
    uses = "a = tank(C = 1, T0 = 1); for i = 1..2; b[i] = tank(C = i, T0 = 5*i); end; s = slab(t = 3, k = 2); "
    found = solve(tank + uses + "//@ integrate t = 0 .. 1 points 2")
    assert_allclose([found["a.T"][-1], *found["b.T"][-1]], [2 / np.e, 10 / np.e, 20 / np.sqrt(np.e)], rtol=1e-5)
    assert found["s.R"][-1] == 1.5


def test_a_string_is_a_key():
    gas = 'component gas; k = k_T(fluid, 300); fluid = "Air"; end; '
    found = solve(
        gas + 'other = "Water"; a = gas(); b = gas(fluid = other); air = k_T("Air", 300); w = k_T("Water", 300)'
    )
    assert (found["a.k"], found["b.k"]) == (found["air"], found["w"])


def test_a_component_comes_from_an_included_file(tmp_path):
    (tmp_path / "parts.iht").write_text(RESISTOR.replace("; ", "\n"), encoding="utf-8")
    assert ihtlike.Worksheet('//@ include "parts.iht"\na = resistor(dT = 8)', folder=tmp_path).solve()["a.q"] == 4


def test_the_jacobian_has_the_dotted_names():
    sheet = ihtlike.Worksheet((RESISTOR + "a = resistor(q = 3)").replace("; ", "\n"))
    assert sheet.unknowns == ("a.dT",)
    assert sheet.jacobian()[0, 0] == -1 / sympy.Symbol("a.R", real=True)


@pytest.mark.parametrize(
    ("sheet", "line", "words"),
    [
        (RESISTOR + "a = resistor(dT = 1, Rr = 2)", 5, "did you mean R?"),
        (RESISTOR + "a = resistor(dT = 1); y = a.Q", 6, "did you mean q?"),
        (RESISTOR + "a = resistor(dT = 1); y = 2*a", 6, "not a number"),
        (RESISTOR + "a = resistor(1, 2)", 5, "needs a key"),
        (RESISTOR + "a = resistor(dT = 1, dT = 2)", 5, "given twice"),
        (RESISTOR + "a = resistor(dT = 1); a = resistor(dT = 2)", 6, "two uses are called a"),
        (RESISTOR + "a = resister(dT = 1)", 5, "did you mean resistor"),
        (RESISTOR + "y = 2*resistor(dT = 1)", 5, "a line and a name of its own"),
        (RESISTOR + "for i = 1..2; a = resistor(dT = i); end", 6, "a[i] = resistor"),
        (RESISTOR + RESISTOR + "x = 1", 5, "defined twice"),
        ("component c; y = 1; a = c()", 1, "never closed"),
        ("component c;  for i = 1..2;    y[i] = 1;end;a = c()", 2, "never closed"),
        ("component c; a = c(); end; b = c()", 2, "uses itself"),
        ("component c; a = d(); end; component d; a = c(); end; b = c()", 5, "c -> d -> c"),
        ("component c(x); y = x; end; a = c(x = 1)", 1, "lists no keys"),
        ("component c; y = x; //@ explore x = 1, 2; end; a = c()", 3, "about the whole sheet"),
        ("q = h.A; h = 2; A = 3", 1, "write h*A"),
    ],
)
def test_a_slip_gets_a_message_on_its_line(sheet, line, words):
    message = failure(sheet).messages[0]
    assert message.line == line
    assert words in str(message)


def nested(depth, uses):
    parts = (
        f"component c{at}; " + "".join(f"u{use} = c{at + 1}(); " for use in range(uses)) + "end; "
        for at in range(depth)
    )
    return "".join(parts) + f"component c{depth}; x = 1; end; top = c0()"


def test_nesting_and_copies_have_limits():
    assert len(solve(nested(limits.COMPONENT_DEPTH - 1, 1))) == 1
    assert "16 deep" in str(failure(nested(limits.COMPONENT_DEPTH, 1)))
    assert f"more than {limits.COPIES:,} uses" in str(failure(nested(12, 10)))


def test_an_array_of_uses_from_two_lines_has_its_initial_value_once_and_the_sheets_wins():
    tank = "component tank; Der(T, t) = Tin - T; //@ initial T = 20; end; //@ integrate t = 0 .. 1 points 2; "
    found = solve(tank + "c[1] = tank(Tin = 80); c[2] = tank(Tin = c[1].T); d = tank(Tin = 0); //@ initial d.T = 5")
    assert (found["c[2].T"][-1], found["d.T"][0]) == pytest.approx((80 - 120 * 0.36787944, 5))


def test_a_key_makes_an_array_of_what_the_component_has_only_as_a_whole():
    sheet = "component w; s = sum(x/k); end; X[1,1..2] = 1, 2; X[2,1..2] = 4, 5; "
    assert list(solve(sheet + "for i = 1..2; c[i] = w(x = X[i], k = i); end")["c.s"]) == [3, 4.5]


def test_a_use_in_a_branch_that_is_not_taken_has_no_directives():
    kinds = "".join(f"component c{at}; Der(T, t) = -T; //@ initial T = {at}; end; " for at in (1, 2))
    sheet = kinds + 'kind = "b"; if kind == "a"; x = c1(); else; x = c2(); end'
    assert solve(sheet, integrate="t = 0 .. 1")["x.T"][0] == 2
