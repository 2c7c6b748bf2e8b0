"""Charts of transients that stop or have events, and the plots that a sheet gets if it names none."""

import numpy as np
from numpy.testing import assert_allclose

import ihtlike
from ihtlike.output.charts.choice import charts_for_figure, charts_of
from ihtlike.output.charts.geometry import proportion
from ihtlike.output.terminal_table import results_text
from ihtlike.solution import results_of
from tests.output.plotted import DECAY, ROD, TRIANGLE, results

HALVING = """
k = 1
Der(y, t) = -k*y
//@ initial y = 1
//@ stop y < 0.5
//@ explore k = 1, 2, 4
"""
OPEN = HALVING + "//@ integrate t = 0 ..\n"


def test_each_run_that_stops_has_a_curve_of_its_own():
    (chart,) = charts_of(results(OPEN + "//@ plot y"))
    assert [curve.label for curve in chart.curves] == ["k = 1", "k = 2", "k = 4"]
    assert all((np.diff(curve.y) < 0).all() for curve in chart.curves)


def test_the_stop_time_is_drawn_against_the_swept_input_by_request_and_by_default():
    for chart in (*charts_of(results(OPEN + "//@ plot t vs k")), charts_for_figure(results(OPEN))[0]):
        (curve,) = chart.curves
        assert_allclose([curve.x, curve.y], [[1, 2, 4], np.log(2) / np.array([1, 2, 4])], rtol=1e-5)


def test_a_run_that_never_stops_has_no_stop_time():
    (chart,) = charts_of(results(HALVING + "//@ integrate t = 0 .. 0.5 step 0.1\n//@ plot t vs k"))
    assert np.isnan(chart.curves[0].y).tolist() == [True, False, False]


def test_the_default_plots_start_with_the_main_result():
    text = "h = 1\nq = h*a*b*c*d\na = h + 1\nb = 2*a\nc = 2*b\nd = 2*c\nBi = 3*h\n//@ explore h = 1, 2"
    assert [chart.y.label for chart in charts_for_figure(results(text))][:2] == ["q", "Bi"]
    text = "Der(T, t) = -e\na = T/2\nb = a/2\nc = b/2\nd = c/2\ne = d/2\n//@ initial T = 1\n//@ integrate t = 0 .. 1"
    assert charts_for_figure(results(text))[0].y.label == "T"


def test_a_square_mesh_is_drawn_square():
    assert proportion(charts_of(results(TRIANGLE + "//@ plot T"))[0]) == 1


def test_a_fit_is_drawn_as_a_smooth_curve_in_order_of_x(tmp_path):
    (tmp_path / "runs.csv").write_text("x,y\n3,18\n1,2\n4,32\n2,8\n", encoding="utf-8")
    sheet = ihtlike.Worksheet('y = a*x^2\na = 1\nx = 1\n//@ fit a to "runs.csv"', folder=tmp_path)
    (chart,) = charts_of(results_of(sheet.solve()))
    model, data = chart.curves
    assert (data.is_points, data.x.tolist(), data.y.tolist()) == (True, [1, 2, 3, 4], [2, 8, 18, 32])
    assert 0 <= np.diff(model.x).min() <= np.diff(model.x).max() < 0.1
    assert_allclose(model.y, 2 * model.x**2, rtol=1e-6)


def test_each_case_has_a_curve_on_its_own_mesh():
    sweep = "q = h*A\nh = 1\nA = 2\ncase big\nA = 3\nend\n//@ explore h = 1, 2\n//@ plot q"
    (chart,) = charts_of(results(sweep))
    assert [(curve.label, curve.y.tolist()) for curve in chart.curves] == [("base", [2, 4]), ("big", [3, 6])]
    (chart,) = charts_of(results(sweep.replace("plot q", "plot abs(q - h)")))
    assert [curve.y.tolist() for curve in chart.curves] == [[1, 2], [2, 4]]
    (chart,) = charts_of(results(sweep.replace("plot q", "plot 1 + big.q/q")))
    assert [curve.y.tolist() for curve in chart.curves] == [[2.5, 2.5]]
    (chart,) = charts_of(results(ROD + "case fine\nN = 8\nend\n//@ plot T vs x"))
    assert [np.isfinite(curve.y).sum() for curve in chart.curves] == [5, 9]
    assert_allclose(chart.curves[1].y, np.linspace(0, 1, 9) ** 2)


def test_a_jump_is_drawn_at_its_own_time():
    (chart,) = charts_of(results(DECAY + "//@ when y < 0.5: y = 1\n//@ plot y"))
    (curve,) = chart.curves
    assert_allclose([mark.x for mark in chart.marks], np.log(2) * np.array([1, 2]), rtol=1e-5)
    assert_allclose(curve.y[curve.x == chart.marks[0].x], [0.5, 1], rtol=1e-5)


def test_the_terminal_lists_where_each_run_stops():
    ends = results_text(results(OPEN)).partition("The last row of each run")[2].split()
    assert_allclose([float(word) for word in ends[4::3]], np.log(2) / np.array([1, 2, 4]), rtol=1e-5)
