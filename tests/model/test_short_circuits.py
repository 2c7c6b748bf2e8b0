"""A resistance of zero, against the same sheet with a resistance that is nearly so."""

import pytest
from numpy.testing import assert_allclose

from tests.helpers import codes, failure, solve

SHEETS = [
    "q = (1000 - J)/((1 - e)/e); q = J - 400",
    "(Eb - J)/((1 - e)/(e*2)) = (J - 100)/0.5; q = e*2/(1 - e)*(Eb - J); back = (J - Eb)/((1 - e)/(e*2)); Eb = 900",
    "R = 1 - e; q = (400 - T)/R; q = 10*(T - 300) + 5.67e-8*(T^4 - 300^4)",
    "eps[1] = e; eps[2] = 0.5; eps[3] = e; T[1..2] = 600, 400; q[3] = 0; for i = 1..3; R[i] = (1 - eps[i])/eps[i]; "
    "q[i] = (5.67e-8*T[i]^4 - J[i])/R[i]; (5.67e-8*T[i]^4 - J[i])/R[i] = sum(0.5*(J[i] - J[j]), j = 1..3); end",
    "q = (T - Ts)/(1 - e); q = Ts; Der(T, t) = -q; //@ initial T = 1; //@ integrate t = 0 .. 1 points 2",
]


@pytest.mark.parametrize("sheet", SHEETS)
def test_it_is_the_limit_of_a_small_resistance(sheet):
    black, grey = (solve(f"e = {e}; {sheet}") for e in (1, 1 - 1e-6))
    assert set(black) == set(grey)
    for name in black:
        assert_allclose(black[name], grey[name], rtol=1e-4, atol=1e-4)
    assert set(codes(black)) == {"zero-resistance"}


def test_a_sweep_reaches_a_black_surface():
    assert_allclose(solve(SHEETS[0], explore="e = 0.5, 1")["q"], [300, 600])


def test_a_difference_that_is_not_zero_is_still_an_error():
    assert codes(failure("R = 0; q = (T1 - T2)/R; T1 = 400; T2 = 300")) == ["domain"]
