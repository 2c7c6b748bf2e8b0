"""The slopes of a run by its inputs, against exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import solve


@pytest.mark.parametrize("balance", ["Der(T, t) = -k*T", "Der(T, t) = -q; q^3 + q = (k*T)^3 + k*T"])
@pytest.mark.parametrize("end", [3, -2, 40])
def test_the_spread_of_a_decay(balance, end):
    sheet = f"{balance}; k = 0.5; T0 = 4; y = 2*k*T; //@ initial T = T0^2"
    found = solve(sheet, integrate=f"t = 0 .. {end} points 7", uncertain=["k = 0.01", "T0 = 0.1"])
    t = found["t"]
    y = 16 * np.exp(-t / 2)
    assert_allclose(found.uncertainty["y"], np.hypot(0.01 * y * (2 - t), 0.1 * y / 2), rtol=1e-5, atol=1e-9)


def test_an_input_that_moves_a_jump():
    sheet = "Der(E, t) = if(t < t1, 3, 1); t1 = 2.5; //@ initial E = 0"
    found = solve(sheet, integrate="t = 0 .. 4 step 2", uncertain="t1 = 0.1")
    assert_allclose(found.uncertainty["E"], [0, 0, 0.2], atol=1e-7)
