"""States that come to rest at a switch, a singular point or the edge of a domain, and that leave again."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from tests.helpers import codes, solve


def test_a_thermostat_uses_the_average_power():
    sheet = "100*Der(T, t) = q - 5*(T - 20); q = 500*step(50 - T); Der(E, t) = q"
    found = solve(sheet, initial=["T = 20", "E = 0"], integrate="t = 0 .. 100 step 50")
    warming = 20 * np.log(10 / 7)
    assert_allclose(found["T"], [20, 50, 50], rtol=1e-6)
    assert_allclose(found["E"][1:], 500 * warming + 150 * (found["t"][1:] - warming), rtol=1e-6)
    assert [(at.code, at.line) for at in found.messages] == [("sliding", 2)]


def test_a_thermostat_lets_go_when_the_room_is_warm():
    sheet = "100*Der(T, t) = if(T < 50, 500, 0) - 5*(T - 20 - t/2)"
    found = solve(sheet, initial="T = 20", integrate="t = 0 .. 100 step 50")
    assert_allclose(found["T"], [20, 50, 60 + 10 * np.exp(-2)], rtol=1e-6)


def test_dry_friction_sticks():
    sheet = "Der(x, t) = v; Der(v, t) = -x - 0.15*sign(v)"
    found = solve(sheet, initial=["x = 1", "v = 0"], integrate="t = 0 .. 5*pi points 6")
    assert_allclose(found["x"], [1, -0.7, 0.4, -0.1, -0.1, -0.1], rtol=1e-6)


@pytest.mark.parametrize("outflow", ["Q = sqrt(h)", "Q^2 = h", "Q*abs(Q) = h"])
def test_a_tank_stays_empty(outflow):
    sheet = f"Der(h, t) = -Q; Der(V, t) = Q; {outflow}"
    found = solve(sheet, initial=["h = 4", "V = 0"], integrate="t = 0 .. 6 step 1.5")
    level = np.maximum(0, 2 - found["t"] / 2) ** 2
    assert_allclose([found["h"], found["V"]], [level, 4 - level], atol=1e-7)
    assert codes(found) == []


def test_two_tanks_come_level():
    sheet = "Der(a, t) = -Q; Der(b, t) = Q; a - b = Q*abs(Q)"
    found = solve(sheet, initial=["a = 2", "b = 1"], integrate="t = 0 .. 2 step 0.5")
    assert_allclose(found["a"], [2, 1.625, 1.5, 1.5, 1.5], rtol=1e-7)
    assert_allclose(found["Q"], [1, 0.5, 0, 0, 0], atol=1e-3)


def test_a_tank_fills_from_empty():
    found = solve("Der(h, t) = 1 - Q; Q^2 = h", initial="h = 0", integrate="t = 0 .. 3 points 2")
    reference = solve_ivp(lambda _, h: 1 - np.sqrt(np.abs(h)), (0, 3), [0.0], rtol=1e-10, atol=1e-14)
    assert_allclose(found["h"][1], reference.y[0, -1], rtol=1e-6)
