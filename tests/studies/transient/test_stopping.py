"""An integration that cannot go on says why and where, and keeps its rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ihtlike.messages import exit_status
from tests.helpers import codes, failure


@pytest.mark.parametrize(
    ("sheet", "code", "exact"),
    [
        ("Der(y, t) = y^2", "blow-up", lambda t: 1 / (1 - t)),
        ("Der(y, t) = 1/(1 - t)", "blow-up", lambda t: 1 - np.log(1 - t)),
        ("Der(y, t) = sqrt(0.99999999 - t)", "domain", lambda t: 5 / 3 - (1 - t) ** 1.5 / 1.5),
    ],
)
def test_the_rows_before_the_stop_are_kept(sheet, code, exact):
    error = failure(sheet, initial="y = 1", integrate="t = 0 .. 2 step 0.25")
    assert codes(error) == [code] and exit_status(error.messages) == 1
    assert "stopped at t = 1" in str(error) and error.messages[0].line == 1
    assert_allclose(error.values["y"], [*exact(np.arange(4) / 4), *[np.nan] * 5], rtol=1e-6)


def test_a_blow_up_spares_the_other_runs_of_a_sweep():
    error = failure("Der(y, t) = a*y^2", initial="y = 1", integrate="t = 0 .. 3 points 2", explore="a = 1, -1")
    assert_allclose(error.values["y"], [1, np.nan, 1, 0.25], rtol=1e-7)
    assert "at a = 1" in str(error)


def test_a_switch_that_chatters_along_a_moving_threshold():
    error = failure("a = 1; Der(T, t) = if(T < 1 + t/10, a, -a)", initial="T = 0", integrate="t = 0 .. 3 step 1")
    assert codes(error)[0] == "stalled" and error.messages[0].line == 2 and "ramp" in str(error)
    assert_allclose(error.values["T"], [0, 1, np.nan, np.nan])


def test_a_property_that_leaves_its_table_between_rows():
    sheet = 'Der(T, t) = 3000*cos(t); Der(E, t) = k_T("Air", T)'
    error = failure(sheet, initial=["T = 300", "E = 0"], integrate="t = 0 .. pi points 2")
    assert codes(error) == ["out-of-range"] and error.messages[0].line == 2
    assert_allclose(error.values["T"], [300, np.nan])


def test_a_singular_start_gets_advice():
    assert "begin just beside it" in str(failure("s*Der(s, t) = 2", initial="s = 0", integrate="t = 0 .. 1"))
