"""Nothing that switches on time is stepped over, however short."""

import math

import pytest
from pytest import approx

from tests.helpers import solve


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("if(t > 500, if(t < 500.001, 1000, 0), 0)", 1),
        ("1000*(step(t - 123.4) - step(t - 123.401))", 1),
        ("5000*step(1e-4 - abs(t - 333.3))", 1),
        ("100*max(0, 1 - abs(t - 777)/0.01)", 1),
        ("100*exp(-((t - 333.3)/0.01)^2)", math.pi**0.5),
        ("if(t - 100*floor(t/100) < 0.01, 1, 0)", 0.1),
        ("if(sin(2*pi*t/100) > 0.99999, 1, 0)", 1000 * math.acos(0.99999) / math.pi),
    ],
)
@pytest.mark.parametrize("span", ["0 .. 1000", "1000 .. 0"])
def test_a_pulse_delivers_its_heat(source, total, span):
    found = solve(f"q = {source}; Der(E, t) = q", initial="E = 0", integrate=f"t = {span} points 2")
    assert abs(found["E"][1]) == approx(total, rel=1e-6)


def test_a_period_that_equals_the_longest_step():
    found = solve("Der(E, t) = sin(pi*t)^200", initial="E = 0", integrate="t = 0 .. 20 points 2")
    assert found["E"][1] == approx(20 * math.comb(200, 100) / 2**200, rel=1e-6)


def test_a_pulse_on_the_boundary_of_a_large_mesh():
    sheet = """
    for i = 1 .. 200; Der(T[i], t) = q[i-1] - q[i]; end
    for i = 1 .. 199; q[i] = T[i] - T[i+1]; end
    q[0] = if(t > 50, if(t < 50.001, 1000, 0), 0); q[200] = 0; E = sum(T[i], i = 1 .. 200)
    """
    assert solve(sheet, initial="T = 0", integrate="t = 0 .. 100 points 2")["E"] == approx([0, 1])
