"""Each case of a transient stops at its own time."""

import numpy as np
from pytest import approx

from tests.helpers import codes, failure, solve

COOLING = "C*Der(T, t) = -h*(T - 20); C = 100; h = 1; //@ initial T = 100; "
TIMED = COOLING + "tc = final(t); //@ integrate t = 0 .. step 60; //@ stop T < 50; case b; h = 2; end"
TIME = 100 * np.log(80 / 30)


def test_a_case_has_its_own_last_row_and_is_blank_after_it():
    found = solve(TIMED + "; ratio = tc/b.tc", uncertain="C = 1%")
    assert found["t"] == approx([0, TIME / 2, 60, TIME])
    assert found["b.T"] == approx([100, 50, np.nan, np.nan], nan_ok=True)
    assert (found["ratio"][0], found.uncertainty["b.tc"][0]) == approx((2, TIME / 200), rel=1e-5)
    assert [message.severity for message in found.messages] == ["note", "note"]


def test_the_answer_gives_each_cases_time():
    assert solve(TIMED).steps().split("Answer")[1].split()[-8:].count("49.0415") == 2


def test_a_case_is_not_followed_past_its_stop():
    drop = "r*Der(r, t) = -K; K = 1; tc = final(t); //@ initial r = 2; case b; K = 4; end; case c; K = 0.1; end"
    found = solve(drop, integrate="t = 0 .. 3 step 1", stop="r < 0.01")
    assert (found["tc"][0], found["b.tc"][0], found["c.tc"][0]) == approx((2, 0.5, 3), rel=1e-4)
    assert next(at.text for at in found.messages if at.code == "no-stop").endswith("for c")


def test_a_part_that_a_case_reads_is_followed_past_its_stop():
    sheet = "Der(x, t) = v; v = 1; //@ initial x = 0; case b; v = base.x; end"
    assert solve(sheet, integrate="t = 0 ..", stop="x > 1")["t"][-1] == approx(2**0.5)


def test_a_flag_reaches_each_case_that_has_no_line_of_its_own():
    found = solve(COOLING + "case a; end; case b; //@ initial T = 50; end", integrate="t = 0 .. 1", initial="T = 7")
    assert [found[name][0] for name in ("T", "a.T", "b.T")] == [7, 7, 50]


def test_a_case_keeps_its_own_stop_beside_a_flag():
    found = solve(COOLING + "case a; //@ stop T < 60; end", integrate="t = 0 .. step 200", stop="T < 50")
    assert found["t"] == approx([0, 100 * np.log(2), TIME])


def test_a_case_cannot_have_a_range_of_its_own():
    sheet = COOLING + "L = 1; //@ integrate t = 0 .. L; case b; L = 2; end"
    assert codes(solve(sheet)) == ["directive"]
    assert "the case b changes L" in str(failure(sheet + "; last = final(T)"))
