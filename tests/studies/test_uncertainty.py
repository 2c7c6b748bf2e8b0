"""First-order uncertainty against derivatives worked out by hand."""

import numpy as np
import pytest
from numpy import hypot
from pytest import approx

from ihtlike.solution import results_of
from tests.helpers import codes, failure, solve


def test_relative_and_absolute_uncertainties_add_in_quadrature():
    found = solve("a = -2; b = 3; c = a*b; d = c - a*b", uncertain=["a = 5%", "b = 0.3"])
    assert dict(found.uncertainty) == approx({"a": 0.1, "b": 0.3, "c": hypot(0.3, 0.6), "d": 0})
    results = results_of(found)
    assert {name: at[results.variables.cell("c")] for name, at in results.shares.items()} == approx(
        {"a": 0.2, "b": 0.8}
    )


def test_through_an_implicit_block_at_every_row():
    sheet = "e = 0.8; q = e*5.67e-8*T^2*u; u = T^2"
    found = failure(sheet, uncertain=["q = 2%", "e = 0.04"], explore="q = -100, 100, 1000").values
    assert found.uncertainty["T"] == approx(found["T"] * hypot(0.02, 0.05) / 4, nan_ok=True)
    assert np.isnan(found.uncertainty["T"]).tolist() == [True, False, False]


def test_through_a_large_mesh():
    sheet = "N = 400; g = 8; for i = 1 .. N-1; (T[i-1] - 2*T[i] + T[i+1])*N^2 = -g; end; T[0] = 0; T[N] = 0"
    found = solve(sheet, uncertain=["g = 10%", "T[0] = 0.5"])
    x = np.linspace(0, 1, 401)
    assert found.uncertainty["T"] == approx(hypot(0.4 * x * (1 - x), 0.5 * (1 - x)))


def test_of_a_transient():
    sheet = "k = 1; y0 = 1; Der(y, t) = -k*y; //@ initial y = y0; //@ integrate t = 0 .. 2 step 1"
    found = solve(sheet, uncertain=["k = 5%", "y0 = 0.1"])
    assert found.uncertainty["y"] == approx(np.exp(-found["t"]) * hypot(0.1, 0.05 * found["t"]), rel=1e-5)


def test_an_optimum_moves_with_an_uncertain_input():
    sheet = "k = 2; f = (x - k)^2 + 3*k; //@ minimize f over x = 0 .. 5; //@ uncertain k = 10%"
    assert dict(solve(sheet).uncertainty) == approx({"k": 0.2, "x": 0.2, "f": 0.6})
    assert solve(sheet, explore="k = 1, 6").uncertainty["x"] == approx([0.1, 0])


@pytest.mark.parametrize("expression", ["a^2", "abs(a)", "sqrt(a)", "floor(a)"])
def test_a_point_with_no_steady_slope_is_doubted(expression):
    assert codes(solve(f"a = 0; c = {expression}", uncertain="a = 0.1")) == ["not-linear"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("s = 1", "not an input"),
        ("a = -1", "cannot be negative"),
        ("N = 1", "size of a loop"),
        ("z = 1", "no variable"),
    ],
)
def test_a_wrong_uncertainty_is_refused(text, words):
    assert words in failure("N = 3; a = 2; s = sum(a, i = 1 .. N)", uncertain=text).messages[0].text


def test_the_start_of_a_range_can_be_uncertain():
    found = solve("r1 = 1; Der(T, r) = -10/r", integrate="r = r1 .. 2 points 2", initial="T = 100", uncertain="r1 = 1%")
    assert found.uncertainty["T"] == approx([0, 0.1], rel=1e-3)
