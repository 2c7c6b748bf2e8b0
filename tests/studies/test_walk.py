"""A sweep stays on one branch, says when it cannot, and finds the rows that have a solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import lambertw

from tests.helpers import codes, failure, solve


@pytest.mark.parametrize("points", [10, 3000])
def test_a_fold_is_followed_to_its_end_and_reported(points):
    found = solve("x^3 - 3*x = p", explore=f"p = -4 .. 4 points {points}")
    roots = [np.roots([1, 0, -3, -p]) for p in found["p"]]
    assert_allclose(found["x"], [at[np.abs(at.imag) < 1e-9].real.min() for at in roots], rtol=1e-9)
    (jump,) = (message for message in found.messages if message.code == "branch-change")
    assert f"p = {found['p'][found['p'] > 2][0]:.6g}" in jump.text


def test_a_branch_goes_straight_through_a_crossing():
    found = solve("(x - p)*(x + p - 2) = 0", explore="p = -1 .. 3 step 0.25", guess="x = -1")
    assert_allclose(found["x"], found["p"], atol=1e-7)


def test_a_branch_turns_where_two_only_come_close():
    found = solve("(x - p)*(x + p - 2) = 1e-3", explore="p = -1 .. 3 step 0.4", guess="x = -1")
    assert_allclose(found["x"], 1 - np.sqrt((found["p"] - 1) ** 2 + 1e-3))


@pytest.mark.parametrize("values", ["0.01, 0.1, 1, 10, 1000", "0 .. 100 step 20", "100 .. 0 step 20"])
def test_the_first_eigenvalue_stays_the_first(values):
    found = solve("z*tan(z) = Bi", explore=f"Bi = {values}")
    exact = [brentq(lambda z, bi=bi: z * np.sin(z) - bi * np.cos(z), 0, np.pi / 2) for bi in found["Bi"]]
    assert_allclose(found["z"], exact, atol=1e-9)


def test_bounds_may_move_with_the_sweep():
    found = solve("z*tan(z) = 1", explore="n = 1 .. 4 step 1", bounds="z = (n - 1)*pi .. (n - 0.5)*pi")
    assert_allclose(found["z"], [0.8603, 3.4256, 6.4373, 9.5293], atol=1e-4)


def test_a_sweep_may_start_where_there_is_no_solution():
    found = failure("x*exp(x) = p", explore="p = -0.6 .. 3 points 40").values
    assert_allclose(found["x"], np.where(found["p"] > -1 / np.e, lambertw(found["p"]).real, np.nan))


def test_a_sweep_goes_on_after_a_gap():
    found = failure("x^2 = p^2 - 1", explore="p = -2 .. 2 step 1").values
    assert_allclose(found["x"], [3**0.5, 0, np.nan, 0, 3**0.5], atol=1e-7)


def test_a_few_solvable_rows_among_many_are_found():
    found = failure("x^2 + (p - 7.03)^2 = 0.0003", explore="p = 0 .. 10 points 1001").values
    assert_allclose(found["p"][np.isfinite(found["x"])], [7.02, 7.03, 7.04])
    assert_allclose(found["x"][702:705] ** 2, [2e-4, 3e-4, 2e-4])


@pytest.mark.parametrize(
    ("sheet", "exact"),
    [
        ("p = 3*x*abs(x)", lambda p: np.sign(p) * (np.abs(p) / 3) ** 0.5),
        ("p = 1.4*abs(x - 20)^0.25*(x - 20)", lambda p: 20 + np.sign(p) * (np.abs(p) / 1.4) ** 0.8),
        ("x^3 = if(p < 1, 1, 1000)", lambda p: np.where(p < 1, 1, 10)),
    ],
)
def test_a_singular_row_or_a_step_is_no_change_of_branch(sheet, exact):
    found = solve(sheet, explore="p = -10 .. 10 step 2.5")
    assert_allclose(found["x"], exact(found["p"]), atol=1e-9)
    assert codes(found) == []
