"""Sweeps and grids: their layout, their failed rows, and what wins over what."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ihtlike import progress
from ihtlike.messages import exit_status
from ihtlike.solution import results_of
from tests.helpers import codes, failure, solve


def test_the_last_input_of_a_grid_varies_fastest():
    found = solve("a = 0; b = 0; x^3 = a*b", explore=["a = 1, 8", "b = 1, 8, 27"])
    assert found["a"].tolist() == [1, 1, 1, 8, 8, 8]
    assert_allclose(found["x"], [1, 2, 3, 2, 4, 6])


def test_a_long_sweep_is_exact_between_its_anchors():
    found = solve("x^3 + x = p^3 + p", explore="p = -3 .. 3 points 20001")
    assert_allclose(found["x"], found["p"], rtol=1e-11, atol=1e-14)


def test_a_range_may_depend_on_an_earlier_one():
    found = solve("c = a + b", explore=["a = 1, 2", "b = 0 .. a step 1"])
    assert found["c"].tolist() == [1, 2, 2, 3, 4]
    assert "explored after it" in str(failure("c = a + b", explore=["b = 0 .. a step 1", "a = 1, 2"], inputs={"a": 1}))


def test_a_mesh_can_be_swept():
    sheet = "N = 4; for i = 1 .. N-1; (T[i-1] - 2*T[i] + T[i+1])*N^2 = T[i]; end; T[0] = 1; T[N] = 1; mid = T[N/2]"
    found = solve(sheet, explore="N = 4, 8, 16")
    errors = found["mid"] - 1 / np.cosh(0.5)
    assert_allclose(errors[:-1] / errors[1:], 4, rtol=0.01)
    assert np.isfinite(found["T"]).sum(axis=1).tolist() == [5, 9, 17]


def test_a_mesh_that_cannot_be_built_fails_only_its_row():
    error = failure("N = 2; for i = 0 .. N; T[i] = i; end; mid = T[N/2]", explore="N = 2, 3, 4")
    assert_allclose(error.values["mid"], [1, np.nan, 2])
    assert exit_status(error.messages) == 1 and "at N = 3" in str(error)


def test_a_failed_row_keeps_its_inputs_and_its_reason():
    error = failure("p = 1; k = 3; y = k/p", explore="p = -1, 0, 1")
    assert_allclose(error.values["y"], [-3, np.nan, 3])
    assert error.values["k"].tolist() == [3, 3, 3]
    assert list(results_of(error.values).row_failures) == [1]
    assert error.messages[0].line == 3 and "1 of 3 rows" in str(error) and exit_status(error.messages) == 1


def test_a_row_outside_a_property_table_fails():
    error = failure('k = k_T("Air", T)', explore="T = 20, 300, 5000")
    assert_allclose(error.values["k"], [np.nan, 0.0263, np.nan], rtol=0.01)
    assert codes(error) == ["out-of-range"]


def test_an_input_given_from_outside_wins_over_the_sheet():
    sheet = "a = 1; b = 2*a; //@ explore a = 1, 2"
    assert solve(sheet, explore="a = 5, 6")["b"].tolist() == [10, 12]
    fixed = solve(sheet, {"a": 7})
    assert fixed["b"] == 14 and codes(fixed) == ["overridden"]


def test_a_result_cannot_be_explored():
    error = failure("h = 1; q^2 = h; //@ explore q = 1, 2")
    assert codes(error) == ["directive"] and [span.line for span in error.messages[0].spans] == [3, 2]
    assert solve("y = 2*q; y/2 = q", explore="q = 1, 2")["y"].tolist() == [2, 4]


def test_an_input_cannot_be_explored_twice():
    assert "explored twice" in str(failure("b = a; //@ explore a = 1, 2; //@ explore a = 3, 4"))


def test_an_interrupt_keeps_the_finished_rows():
    def interrupt(activity, fraction):
        if activity.startswith("solving 9 rows") and fraction > 0.5:
            raise KeyboardInterrupt

    with progress.watched_by(interrupt), pytest.raises(KeyboardInterrupt) as raised:
        solve("s = sum(i, i = 1 .. N)", explore="N = 1 .. 9 step 1")
    assert raised.value.values["s"].tolist() == [1, 3, 6, 10, 15]
    assert codes(raised.value.values) == ["interrupted"]
