"""One solve for each row of a table of inputs, against the same rows solved alone or by SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import ihtlike
from tests.helpers import codes, failure, solve

RADIATING = "Q = h*(T - 300) + 5.67e-8*(T^4 - 300^4); Q = 100; h = 10"


def balanced(heat, h):
    return brentq(lambda t: h * (t - 300) + 5.67e-8 * (t**4 - 300**4) - heat, 1, 1e4, xtol=1e-12)


@pytest.mark.parametrize("count", [1, 3, 500])
def test_arrays_go_together_row_by_row(count):
    random = np.random.default_rng(1)
    heat, h = 10 ** random.uniform(0, 6, count), random.uniform(1, 100, count)
    found = solve(RADIATING, {"Q": heat, "h": list(h)})
    assert_allclose(found["T"], list(map(balanced, heat, h)), rtol=1e-9)
    assert_allclose([found["Q"], found["h"]], [heat, h])


def test_rows_in_no_order_keep_to_the_first_eigenvalue():
    biot = 10 ** np.random.default_rng(2).uniform(-2, 2, 300)
    found = solve("z*tan(z) = Bi; Bi = 1; //@ bounds z = 0 .. pi/2", {"Bi": biot})
    assert_allclose(found["z"] * np.tan(found["z"]), biot)


def test_a_row_with_no_solution_spares_the_rest():
    values = np.random.default_rng(3).uniform(-1, 4, 200)
    error = failure("x^2 + exp(-50*x^2)*1e-9 = a; a = 1; //@ bounds x = 0 ..", {"a": values})
    assert_allclose(error.values["x"], np.sqrt(np.where(values > 0, values, np.nan)), atol=1e-6)
    assert_allclose(error.values["a"], values)


def test_an_array_is_in_its_variables_unit_and_goes_with_each_study():
    assert_allclose(solve("L = 1 mm; y = 2*L; //@ unit y = m", {"L": (1, 2)})["y"], [0.002, 0.004])
    assert_allclose(solve("y = a*b; a = 1; b = 1", {"a": [1, 2]}, explore="b = 10, 100")["y"], [10, 20, 100, 200])
    assert_allclose(solve("y = (x - a)^2; a = 1", {"a": [1, 2]}, minimize="y over x = 0 .. 3")["x"], [1, 2], 1e-6)
    assert_allclose(solve("y = a^2; a = 1", {"a": [1, 3]}, uncertain="a = 0.1*a").uncertainty["y"], [0.2, 1.8])
    assert_allclose(solve("s = sum(i, i = 1 .. N); N = 1", {"N": [2, 4]})["s"], [3, 10])
    run = solve("Der(y, t) = -k*y; k = 1; //@ initial y = 1", {"k": [1, 2]}, integrate="t = 0 .. 1 step 1")
    assert_allclose(run["y"], np.exp([0, -1, 0, -2]), 1e-6)


@pytest.mark.parametrize("inputs", [{"Q": [1, 2], "h": [1]}, {"Q": []}, {"Q": [1, np.nan]}, {"Q": np.ones((2, 2))}])
def test_a_bad_array_is_refused(inputs):
    assert codes(failure(RADIATING, inputs)) == ["input"]


def test_a_solution_as_the_guess_keeps_its_root():
    sheet = ihtlike.Worksheet("L = 4 mm\nfor i = 1 .. 2\nx[i]^2 = i*L^2\nend\n//@ unit x = mm")
    last = sheet.solve(guess="x = -1 mm")
    for length in (5, 50):
        last = sheet.solve({"L": length}, guess=last)
        assert_allclose(last["x"], -length * np.sqrt([1, 2]))
    assert sheet.solve(guess=solve("z = 1"))["x"][0] == pytest.approx(4)
