"""Transients against exact solutions and published figures."""

import numpy as np
import pytest
from numpy import cos, exp, sqrt
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ihtlike import progress
from tests.helpers import codes, solve

EXACT = {
    "radiating": ("12150*Der(y, t) = -4.536e-8*y^4", 1000, "0 .. 5000", lambda t: (1e-9 + 1.12e-11 * t) ** (-1 / 3)),
    "backwards": ("Der(y, t) = -y", 1, "5 .. 0", lambda t: exp(5 - t)),
    "tiny": ("Der(y, t) = 1e-3 - 1e12*y", 0, "0 .. 5e-12", lambda t: 1e-15 * (1 - exp(-1e12 * t))),
    "huge": ("Der(y, t) = 1e10 - y/1e15", 0, "0 .. 5e15", lambda t: 1e25 * (1 - exp(-t / 1e15))),
    "late": ("Der(y, t) = -y", 1, "1e9 .. 1e9 + 5", lambda t: exp(1e9 - t)),
    "from a seed": ("Der(y, t) = y*(1 - y)", 1e-20, "0 .. 60", lambda t: 1 / (1 + 1e20 * exp(-t))),
    "dies and revives": ("Der(y, t) = (t - 10)*y", 1, "0 .. 20", lambda t: exp(t**2 / 2 - 10 * t)),
    "in a product": ("y*Der(y, t) = 2", 1, "0 .. 3", lambda t: sqrt(1 + 4 * t)),
    "in a power": ("Der(y, t)^3 + Der(y, t) = t^3 + t", 0, "0 .. 3", lambda t: t**2 / 2),
    "second order": ("v = Der(y, t); Der(v, t) = -y; //@ initial v = 0", 1, "0 .. 10", cos),
    "towards an edge": ("Der(y, t) = -(y - 20)^1.25", 36, "0 .. 400", lambda t: 20 + (0.5 + t / 4) ** -4),
    "by a stand-in": ("E = y^3; Der(E, t) = 1", 2, "0 .. 19", lambda t: (8 + t) ** (1 / 3)),
}


@pytest.mark.parametrize("name", EXACT)
def test_exact_solutions(name):
    sheet, start, span, exact = EXACT[name]
    found = solve(sheet, initial=f"y = {start}", integrate=f"t = {span} points 6")
    assert_allclose(found["y"], exact(found["t"]), rtol=1e-6)
    assert codes(found) == []


@pytest.mark.parametrize("third", ["Der(c, t) = 3e7*b^2; //@ initial c = 0", "a + b + c = 1"])
def test_robertson(third):
    sheet = f"Der(a, t) = -0.04*a + 1e4*b*c; Der(b, t) = 0.04*a - 1e4*b*c - 3e7*b^2; {third}"
    found = solve(sheet, initial=["a = 1", "b = 0"], integrate="t = 0 .. 4e5 points 3")

    def rates(_, y):
        slow, fast = 1e4 * y[1] * y[2] - 0.04 * y[0], 3e7 * y[1] ** 2
        return slow, -slow - fast, fast

    reference = solve_ivp(rates, (0, 4e5), [1, 0, 0], "LSODA", found["t"], rtol=1e-10, atol=1e-20).y
    assert_allclose([found[name] for name in "abc"], reference, rtol=1e-6)


def test_a_relaxation_oscillation_is_not_taken_for_a_stall():
    sheet = "Der(x, t) = v; Der(v, t) = 1000*(1 - x^2)*v - x"
    found = solve(sheet, initial=["x = 2", "v = 0"], integrate="t = 0 .. 3000 points 2")

    def rates(_, y):
        return y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]

    assert_allclose(found["x"][1], solve_ivp(rates, (0, 3000), [2, 0], "LSODA", rtol=1e-10, atol=1e-12).y[0, -1], 1e-6)


def test_an_algebraic_part_needs_no_guess():
    sheet = "1000*Der(T, t) = -q; q = 20*(T - Ts); q = 5.67e-8*(Ts^4 - 300^4)"
    found = solve(sheet, initial="T = 900", integrate="t = 0 .. 600 step 100")

    def skin(core):
        return brentq(lambda at: 20 * (core - at) - 5.67e-8 * (at**4 - 300**4), 200, 1000)

    cores = solve_ivp(lambda _, y: (skin(y[0]) - y) / 50, (0, 600), [900.0], t_eval=found["t"], rtol=1e-10).y[0]
    assert_allclose(found["Ts"], [skin(core) for core in cores], rtol=1e-7)


@pytest.mark.parametrize("nodes", [20, 500])
def test_a_mesh_that_is_coupled_through_its_mean(nodes):
    sheet = "m = sum(T[i], i = 1 .. N)/N; for i = 1 .. N; x[i] = i; Der(T[i], t) = m - T[i]; end"
    found = solve(sheet, {"N": nodes}, initial="T = x", integrate="t = 0 .. 2 points 2")
    mean = (nodes + 1) / 2
    assert_allclose(found["T"][1], mean + (np.arange(1, nodes + 1) - mean) * exp(-2), rtol=1e-6)


def test_a_transient_can_be_swept():
    sheet = "Der(y, x) = -k*y; //@ initial y = y0; //@ integrate x = 0 .. 1/k points 3"
    found = solve(sheet, explore=["k = 1, 2", "y0 = 1, 3"])
    assert found["x"].tolist() == [0, 0.5, 1] * 2 + [0, 0.25, 0.5] * 2
    assert_allclose(found["y"], found["y0"] * exp(-found["k"] * found["x"]), rtol=1e-7)


def test_a_state_that_leaves_its_bounds_is_reported():
    found = solve("Der(y, t) = -1", initial="y = 1", bounds="y = 0 ..", integrate="t = 0 .. 2 step 0.5")
    assert codes(found) == ["state-bounds"] and found.messages[0].text.startswith("at t = 1.5")


def test_an_interrupt_keeps_the_rows_so_far():
    def interrupt(activity, fraction):
        if activity == "integrating" and fraction > 0.3:
            raise KeyboardInterrupt

    with progress.watched_by(interrupt), pytest.raises(KeyboardInterrupt) as raised:
        solve("Der(y, t) = -y; z = 2*y", initial="y = 1", integrate="t = 0 .. 10 step 1")
    found = raised.value.values
    assert 3 < len(found["t"]) < 11
    assert_allclose(found["z"], 2 * exp(-found["t"]), rtol=1e-6)
