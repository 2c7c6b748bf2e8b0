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


def test_among_several_roots_each_row_takes_the_one_that_it_would_alone():
    sheet, values = ihtlike.Worksheet("x^3 - 3*x = a\na = 1"), np.random.default_rng(0).uniform(-4, 4, 40)
    assert_allclose(sheet.solve({"a": values})["x"], [sheet.solve({"a": value})["x"] for value in values])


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


@pytest.mark.parametrize(
    "heat", [[1], [], [1, np.nan], np.ones((2, 2)), np.ma.array([1, 2], mask=[False, True]), np.array([1, 2j])]
)
def test_a_bad_array_is_refused(heat):
    assert codes(failure(RADIATING, {"Q": heat, "h": [1, 2]})) == ["input"]


def test_a_data_frame_or_one_of_its_rows_gives_the_inputs():
    frame = pytest.importorskip("pandas").DataFrame({"a": [1, 2], "b": [3, 4]}, index=[7, 5])
    assert list(ihtlike.solve("y = a*b", frame)["y"]) == [3, 8]
    assert ihtlike.solve("y = a*b", frame.iloc[1])["y"] == 8


def test_a_row_outside_the_range_of_a_fluid_says_so():
    error = failure('T = temperature("CO2", P=P, x=1); P = 6e6', {"P": [6e6, 8e6]})
    assert "outside the range of saturated" in str(error) and "critical pressure" in str(error)


def test_a_solution_as_the_guess_keeps_its_root():
    sheet = ihtlike.Worksheet("L = 4 mm\nfor i = 1 .. 2\nx[i]^2 = i*L^2\nend\n//@ unit x = mm")
    last = sheet.solve(guess="x = -1 mm")
    for length in (5, 50):
        last = sheet.solve({"L": length}, guess=last)
        assert_allclose(last["x"], -length * np.sqrt([1, 2]))
    assert sheet.solve(guess=solve("z = 1"))["x"][0] == pytest.approx(4)


@pytest.fixture
def logged(tmp_path):
    def logged(statements, rows, inputs=None, **options):
        (tmp_path / "log.csv").write_text(rows.replace(";", "\n"), encoding="utf-8")
        sheet = ihtlike.Worksheet(statements.replace(";", "\n") + '\n//@ explore rows of "log.csv"', folder=tmp_path)
        return sheet.solve(inputs, **options)

    return logged


def test_a_log_sets_inputs_and_carries_the_rest(logged, tmp_path):
    rows = "run,L [in],w,A,load [kW],note;007,1,2,50,1.5,=1+1;008,,3,1,1,gap;009,2,3,150,,fine"
    found = logged("A = L*w; L = 1 mm; w = 1 mm; //@ unit A = mm^2", rows)
    assert_allclose([found["L"], found["A"], found["measured(A)"]], [[25.4, 50.8], [50.8, 152.4], [50, 150]])
    assert [list(found[name]) for name in ("row", "run", "note")] == [[2, 4], ["007", "009"], ["=1+1", "fine"]]
    assert codes(found) == ["table"] and found.units["load"] == "kW"
    found.save(tmp_path / "out.csv")
    header, first, _ = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()
    assert header == "row,run,L [mm],w [mm],measured(A) [mm^2],load [kW],note,A [mm^2]" and "'=1+1" in first
    found.save(tmp_path / "out.html")
    assert "<td>007</td>" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_column_may_be_a_string_a_size_or_an_input_with_no_line(logged):
    sheet = 'kind = "a"; if kind == "a"; s = sum(x, i = 1 .. N); else; s = 0; end; N = 1'
    assert list(logged(sheet, "kind,N,x;a,2,5;b,2,5;a,3,1")["s"]) == [10, 0, 3]


def test_a_heading_gives_its_unit_to_an_input_with_no_line(logged):
    found = logged("q = h*A*(T - 20 [°C]); h = 10 W/m^2/K; //@ unit q = kW", "A [cm^2],T [°C];100,70;200,120")
    assert_allclose([found["A"], found["T"], found["q"]], [[100, 200], [70, 120], [0.005, 0.02]])
    assert (found.units["T"], codes(found)) == ("°C", [])


def test_a_sheet_with_no_numbers_takes_the_units_of_its_table(logged):
    found = logged("V = Q/(pi*D^2/4)", "Q [L/min],D [mm];60,100")
    assert (list(found["V"]), found.units["V"], codes(found)) == ([pytest.approx(0.4 / np.pi)], "m/s", [])


@pytest.mark.parametrize(
    ("sheet", "expected", "warnings"),
    [
        ("A = L/1000*0.3", 0.015, []),
        ("A = L*w; L = 40; w = 3", 150, []),
        ("A = L*w; L = 0.04; w = 3", 150, ["unit-label"]),
        ("A = L*0.3", 15, ["unit-label"]),
    ],
)
def test_a_sheet_with_bare_numbers_takes_a_column_as_it_is_written(logged, sheet, expected, warnings):
    found = logged(sheet, "L [mm];50")
    assert (list(found["A"]), codes(found)) == ([pytest.approx(expected)], warnings)


@pytest.mark.parametrize(("heading", "warnings"), [("L_out", ["table"]), ("L-OUT [mm]", ["table"]), ("lout [kg]", [])])
def test_a_heading_that_nearly_names_an_input(logged, heading, warnings):
    assert codes(logged("y = Lin + Lout; Lin = 1 m; Lout = 2 m", f"Lin,{heading};3,4")) == warnings


def test_a_row_may_have_a_black_surface(logged):
    found = logged("q = (100 - J)/((1 - eps)/eps); q = J; eps = 0.5", "eps;0.5;1")
    assert_allclose(found["q"], [50, 100])


def test_a_failed_row_is_named_by_its_place_in_the_file(logged):
    with pytest.raises(ihtlike.WorksheetError, match="at row = 3") as raised:
        logged("y = sqrt(x); x = 1", "x;4;-1;9")
    assert_allclose(raised.value.values["y"], [2, np.nan, 3])


def test_an_input_from_outside_wins_over_its_column(logged):
    found = logged("y = a*b; a = 1; b = 1", "a,b;1,2;3,4", {"b": 10})
    assert (list(found["y"]), codes(found)) == ([10, 30], ["overridden"])


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [("z;1", {}, "no column"), ("a;1;x;2", {}, "not a number"), ("a;1", {"fit": 'a to "log.csv"'}, "no directive can")],
)
def test_a_log_that_is_refused(logged, rows, options, words):
    with pytest.raises(ihtlike.WorksheetError, match=words):
        logged("y = 2*a; a = 1", rows, **options)
