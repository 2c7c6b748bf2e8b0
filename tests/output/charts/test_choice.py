import numpy as np
import pytest
from numpy.testing import assert_allclose

from ihtlike import WorksheetError
from ihtlike.messages import exit_status
from ihtlike.output.charts.choice import charts_for_figure, charts_of
from ihtlike.output.charts.families import spread
from ihtlike.output.charts.labels import unit_of
from tests.output.plotted import DECAY, GAPPED, ROD, SWEEP, TRIANGLE, results


def chart(text):
    (only,) = charts_of(results(text))
    return only


def labels(chart):
    return [curve.label for curve in chart.curves]


def test_axes_are_labelled_from_comments():
    drawn = chart(SWEEP + "//@ plot qA vs h")
    assert (drawn.x.label, drawn.y.label) == ("h: convection coefficient, W/m²·K", "qA: heat rate of rod A, W")
    assert_allclose([drawn.curves[0].x, drawn.curves[0].y], [[10, 20, 30, 40, 50], [20, 40, 60, 80, 100]])


def test_several_variables_share_an_axis_and_its_words():
    drawn = chart(SWEEP + "//@ plot q*")
    assert drawn.y.label == "heat rate of rod, W"
    assert labels(drawn) == ["qA: heat rate of rod A, W", "qB: heat rate of rod B, W"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("inner temperature, K", "outer temperature, K", "temperature, K"),
        ("length of the rod, m", "width of the rod, m", "a, b (m)"),
        ("heat loss of the tube, W", "heat loss of a wire, W", "heat loss, W"),
        ("gain, W", "", "a, b"),
    ],
)
def test_a_shared_axis_says_only_what_holds_for_all(first, second, expected):
    assert chart(f"a = 1 // {first}\nb = 2 // {second}\n//@ plot a, b").y.label == expected


def test_different_units_get_different_panels():
    drawn = charts_of(results(SWEEP + "R = 1/(h*A) // resistance, K/W\n//@ plot qA, R, qB vs h"))
    assert [len(panel.curves) for panel in drawn] == [2, 1]


@pytest.mark.parametrize(
    ("comment", "unit"),
    [
        ("flux, W/m²", "W/m²"),
        ("coefficient [W/m^2-K]", "W/m^2-K"),
        ("capacity, J/(kg·K)", "J/(kg·K)"),
        ("tip (°C)", "°C"),
        ("heat rate, Al", ""),
        ("left face, insulated", ""),
    ],
)
def test_units_in_comments(comment, unit):
    assert unit_of(results(f"q = 1 // {comment}"), "q") == unit


@pytest.mark.parametrize("sweeps", ["{h}\n{A}", "{A}\n{h}"])
@pytest.mark.parametrize("against", ["", "vs h"])
def test_a_second_sweep_gives_a_family(sweeps, against):
    sweeps = sweeps.format(h="//@ explore h = 1, 3, 2", A="//@ explore A = 5, 2")
    drawn = chart(f"h = 1\nA = 1 // area, m²\nq = h*A\n{sweeps}\n//@ plot q {against}")
    assert labels(drawn) == ["A = 5 m²", "A = 2 m²"]
    assert_allclose([curve.y for curve in drawn.curves], [[5, 10, 15], [2, 4, 6]])


def test_a_sweep_that_changes_nothing_in_a_plot_does_not_repeat_its_curves():
    drawn = chart(SWEEP + "r = 1/h\ns = 2/h\n//@ explore A = 1, 2, 3\n//@ plot r, s vs h")
    assert (labels(drawn), drawn.title) == (["r", "s"], "")
    assert_allclose(drawn.curves[1].y, 2 / np.array([10, 20, 30, 40, 50]))


def test_a_curve_runs_along_the_sweep_that_moves_its_horizontal_variable():
    drawn = chart(SWEEP + "D = sqrt(A)\n//@ explore A = 1, 4\n//@ plot qA vs D")
    assert len(drawn.curves) == 5
    assert_allclose([drawn.curves[1].x, drawn.curves[1].y], [[1, 2], [20, 80]])


def test_a_large_family_is_thinned_and_says_so():
    drawn = chart(SWEEP + "//@ explore A = 0 .. 100 step 1\n//@ plot qA vs h")
    assert labels(drawn) == [f"A = {area} m²" for area in range(0, 101, 10)]
    assert drawn.legend_title == "11 of 101 shown"


@pytest.mark.parametrize("count", range(1, 60))
def test_thinning_keeps_both_ends(count):
    kept = spread(range(count), 10)
    assert (kept[0], kept[-1]) == (0, count - 1)
    assert min(count, 6) <= len(set(kept)) == len(kept) <= 10


def test_failed_rows_are_gaps():
    curve = chart(GAPPED).curves[0]
    assert curve.x[np.isnan(curve.y)].tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("spacing", "formula", "expected"),
    [
        ("1 .. 1000 points 7 log", "h^2", (True, True)),
        ("1 .. 1000 points 7 log", "ln(h)", (True, False)),
        ("1 .. 5 points 20 log", "h", (True, False)),
        ("1 .. 1000 points 7", "h^2", (False, False)),
        ("1, 2, 4", "h", (False, False)),
        ("1e9 .. 1e9 + 10 points 11", "h", (False, False)),
    ],
)
def test_log_sweeps_get_log_axes(spacing, formula, expected):
    drawn = chart(f"h = 1\nq = {formula}\n//@ explore h = {spacing}\n//@ plot q")
    assert (drawn.x.is_log, drawn.y.is_log) == expected


def test_profiles():
    assert_allclose(chart(ROD + "//@ plot T").curves[0].x, range(5))
    drawn = chart(ROD + "//@ plot T vs x")
    assert drawn.x.label == "x: position, m"
    assert_allclose(drawn.curves[0].y, drawn.curves[0].x ** 2)


def test_arrays_are_paired_by_index_and_not_by_position():
    curve = chart(ROD + "for i = 2 .. 5\n q[i] = i\nend\n//@ plot q vs x").curves[0]
    assert_allclose([curve.x, curve.y], [[0.5, 0.75, 1, np.nan], [2, 3, 4, 5]])


def test_two_arrays_are_compared_in_one_panel():
    drawn = chart(ROD + "for i = 0 .. N\n U[i] = c*i\nend\n//@ explore c = 1, 2\n//@ plot T, U vs x")
    assert labels(drawn) == ["T, c = 1", "T, c = 2", "U, c = 1", "U, c = 2"]


def test_profiles_over_a_sweep_of_the_mesh():
    drawn = chart(ROD + "//@ explore N = 2, 4\n//@ plot T vs x")
    assert labels(drawn) == ["N = 2", "N = 4"]
    assert_allclose(drawn.curves[0].x, [0, 0.5, 1, np.nan, np.nan])


def test_panels_that_are_left_out_are_mentioned():
    drawn = charts_of(results(SWEEP + "//@ plot qA\n" * 30))
    assert (len(drawn), drawn[-1].title) == (24, "the last of 24 panels shown, of 30")


def test_an_array_against_a_sweep_has_a_curve_for_each_element():
    drawn = chart(ROD + "//@ explore c = 1, 2\n//@ plot T vs c")
    assert drawn.y.label == "T: temperature, K"
    assert labels(drawn) == [f"T[{at}]" for at in range(5)]
    assert_allclose(drawn.curves[4].y, [1, 2])


def test_a_map_has_gaps_where_there_is_no_element():
    drawn = chart(TRIANGLE + "//@ plot T")
    i, j = np.indices((5, 5))
    assert_allclose(drawn.values, np.where(i + j <= 4, 10 * i + j, np.nan))
    assert drawn.x.label == "first index of T"


def test_a_map_takes_its_coordinates_from_x_and_y():
    drawn = chart(TRIANGLE + "for i = 0 .. N\n x[i] = 2*i // along, m\n y[i] = i/2 // up, m\nend\n//@ plot T")
    assert (drawn.xs[3, 1], drawn.ys[3, 1], drawn.values[3, 1], drawn.is_to_scale) == (6, 0.5, 31, True)


def test_the_maps_of_a_study_share_a_scale():
    drawn = charts_of(results(TRIANGLE + "//@ explore c = 1, 2\n//@ plot T"))
    assert [(panel.title, panel.limits) for panel in drawn] == [("c = 1", (0, 80)), ("c = 2", (0, 80))]


def test_sections_of_an_array():
    drawn = chart(TRIANGLE + "//@ plot T[*,0], T[*,2]")
    assert labels(drawn) == ["T[*,0]", "T[*,2]"]
    assert_allclose(drawn.curves[1].y, [2, 12, 22])
    crossing = chart(TRIANGLE + "//@ plot T[*,0], T[1,*]")
    assert labels(crossing) == ["T[*,0]", "T[1,*]"]
    assert_allclose(crossing.curves[1].y, [10, 11, 12, 13])
    cube = chart("for i = 0 .. 1, j = 0 .. 1, k = 0 .. 4\n T[i,j,k] = i + k\nend\n//@ plot T")
    assert (cube.label, cube.values.tolist()) == ("T[*,*,2]", [[2, 2], [3, 3]])


def test_numbered_nodes_stand_side_by_side():
    drawn = chart("T10 = 3\nT1 = 1\nT2 = 2\n//@ plot T*")
    assert (drawn.x.names, drawn.curves[0].y.tolist()) == (("T1", "T2", "T10"), [1, 2, 3])


def test_defaults_are_only_for_figures():
    assert charts_of(results(SWEEP)) == []
    assert [panel.y.label[:2] for panel in charts_for_figure(results(SWEEP))] == ["qA", "qB"]
    (profile,) = charts_for_figure(results(ROD))
    assert (profile.x.label, profile.y.label) == ("x: position, m", "T: temperature, K")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1", "nothing to draw"),
        (ROD + "//@ plot c vs x", "cannot plot c against the array x"),
        (ROD + "q[8] = 1\nq[9] = 2\n//@ plot q vs x", "cannot plot q against x"),
    ],
)
def test_what_cannot_be_drawn_is_explained(text, words):
    with pytest.raises(WorksheetError, match=words):
        charts_for_figure(results(text))


def test_a_missing_figure_does_not_make_an_unsolved_sheet_a_wrong_one():
    unsolved = results("a = 1\ny^2 = -a\n//@ explore a = 1, 2\n//@ plot y")
    with pytest.raises(WorksheetError, match="no value was found for y") as caught:
        charts_for_figure(unsolved)
    assert exit_status([*unsolved.messages, *caught.value.messages]) == 1


def test_a_swept_transient_runs_along_time():
    drawn = chart(DECAY + "//@ explore k = 1 .. 7 step 1\n//@ plot y")
    assert labels(drawn)[:2] == ["k = 1 1/s", "k = 2 1/s"]
    assert_allclose(drawn.curves[1].y, np.exp(-2 * np.arange(0, 2.1, 0.5)), rtol=1e-4)


def test_a_swept_transient_has_a_panel_of_profiles_for_each_value():
    text = "k = 1\nfor i = 1 .. 3\n Der(T[i], t) = k*i\nend\n//@ initial T = 0\n//@ integrate t = 0 .. 2 step 1\n"
    drawn = charts_of(results(text + "//@ explore k = 1, 5\n//@ plot T"))
    assert [panel.title for panel in drawn] == ["k = 1", "k = 5"]
    assert labels(drawn[1]) == ["t = 0", "t = 1", "t = 2"]
    assert_allclose(drawn[1].curves[2].y, [10, 20, 30], rtol=1e-6)
