"""The Python interface."""

import pickle
import subprocess
import sys
from collections.abc import Mapping
from importlib.resources import files

import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import ihtlike
from ihtlike.symbolic.kernels import kernel
from tests.helpers import codes, failure, solve
from tests.ui.running import run


def test_the_public_names():
    assert all(hasattr(ihtlike, name) for name in ("solve", "load", "Worksheet", "Solution", "WorksheetError"))
    assert not hasattr(ihtlike, "Compiled") and files("ihtlike").joinpath("py.typed").is_file()


def test_a_solution_is_a_mapping_of_floats_in_natural_order():
    found = solve("T10^2 + T2 = 11; T2 = 2")
    assert isinstance(found, Mapping) and type(found["T10"]) is float
    assert list(found.items()) == [("T2", 2), ("T10", pytest.approx(3))]
    assert "T3" not in found and 5 not in found and found.uncertainty is None
    assert repr(found) == "Solution(T2=2, T10=3)"


def test_an_array_has_nan_in_its_gaps():
    found = solve("for i = 1 .. 2, j = -1 .. i - 2; T[i,j] = 10*i + j; end")
    assert_allclose(found["T"], [[9, np.nan], [19, 20]])
    assert found["T[2,-1]"] == 19 and "T[1,0]" not in found and list(found) == ["T"]


def test_the_rows_of_a_study_are_the_first_axis():
    found = solve("for i = 1 .. 3; T[i] = a*i; end", explore="a = 1, 2")
    assert found["T"].tolist() == [[1, 2, 3], [2, 4, 6]] and found["T[3]"].tolist() == [3, 6]
    found["a"][:] = found["T"][:] = 0
    assert found["a"].tolist() == [1, 2] and found["T"].all()


def test_solving_again_compiles_nothing_and_remembers_nothing(tmp_path):
    (tmp_path / "sheet.iht").write_text("h = 8\nx^3 = h\n")
    sheet = ihtlike.load(tmp_path / "sheet.iht")
    first = sheet.solve()
    compiled = kernel.cache_info().misses
    assert sheet.solve({"h": np.int64(27)})["x"] == pytest.approx(3)
    assert kernel.cache_info().misses == compiled and sheet.solve() == first


def test_an_input_can_be_added_or_resize_a_mesh():
    sheet = ihtlike.Worksheet("N = 2\ns = sum(a*i, i = 1 .. N)")
    assert [sheet.solve({"a": 2, "N": count})["s"] for count in (2, 4, 2)] == [6, 20, 6]
    with pytest.raises(ihtlike.WorksheetError, match="share 1 equation"):
        sheet.solve()


def test_guesses_and_bounds_choose_a_root():
    assert solve("x^2 = 4", guess="x = -1")["x"] == solve("x^2 = 4", bounds=["x = .. 0"])["x"] == -2


def test_an_error_is_what_the_command_line_prints(tmp_path):
    path = tmp_path / "sheet.iht"
    path.write_text("a = 1\nb = a +* 2\n")
    with pytest.raises(ihtlike.WorksheetError) as raised:
        ihtlike.load(path).solve()
    assert run(path).err.startswith(f"{raised.value}\n")
    assert (raised.value.messages[0].severity, raised.value.messages[0].line) == ("error", 2)


def test_an_error_holds_what_was_determined():
    assert dict(failure("a = 2; b = 2*a; c = d").values) == {"a": 2, "b": 4}


def test_a_missing_file(tmp_path):
    with pytest.raises(ihtlike.WorksheetError, match=r"absent\.iht"):
        ihtlike.load(tmp_path / "absent.iht")


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "3", 10**400, 1j, [1, "2"], {1: 2}])
def test_an_input_must_be_a_finite_number(value):
    assert codes(failure("a = 1", {"a": value})) == ["input"]


def test_wrong_arguments(tmp_path):
    with pytest.raises(ValueError, match="jobs"):
        solve("a = 1", jobs=0)
    with pytest.raises(TypeError, match="guess takes"):
        solve("a = 1", guess={"a": 1})
    with pytest.raises(TypeError, match="load"):
        ihtlike.solve(tmp_path / "sheet.iht")
    with pytest.raises(TypeError, match="mapping"):
        solve("a = 1", "a = 2")


def test_solutions_errors_and_worksheets_can_go_to_another_process():
    found = solve("x^3 = a; y = if(x > 1, erf(x), 0)", explore="a = 1, 8", uncertain="a = 1%")
    copy = pickle.loads(pickle.dumps(found))
    assert copy == found and copy.uncertainty == found.uncertainty
    error = failure("a = 2; c = d")
    copied = pickle.loads(pickle.dumps(error))
    assert str(copied) == str(error) and dict(copied.values) == {"a": 2}
    sheet = ihtlike.Worksheet("x^3 = 8")
    assert sheet.solve() == pickle.loads(pickle.dumps(sheet)).solve()


def test_residuals_and_jacobian_are_in_the_sheet_s_names():
    sheet = ihtlike.Worksheet("a = 2\nx^2 + E = a\nE = sin(x)")
    a, e, x = sympy.symbols("a E x", real=True)
    assert sheet.unknowns == ("E", "x")
    assert sheet.residuals() == sympy.Matrix([x**2 + e - a, e - sympy.sin(x)])
    assert sheet.jacobian() == sheet.residuals().jacobian([e, x])


def test_to_pandas():
    pytest.importorskip("pandas")
    table = solve("for i = 1 .. 2; T[i] = z*i; end", explore="z = 1, 2").to_pandas()
    assert list(table) == ["z", "T[1]", "T[2]"] and table.to_numpy().tolist() == [[1, 1, 2], [2, 2, 4]]
    assert solve("a = 1").to_pandas().to_dict("records") == [{"a": 1}]


def test_a_name_can_be_looked_up_as_it_was_typed():
    assert ihtlike.solve("\u00b5 = 2\nq″ = 3*\u00b5")["q″"] == 6


def test_what_rests_on_a_property_out_of_range_is_withheld():
    with pytest.raises(ihtlike.WorksheetError) as raised:
        ihtlike.solve('T = 25\nk = k_T("Air", T)\nq = 100*k\nA = 2*T')
    assert dict(raised.value.values) == {"T": 25, "A": 50}


def test_a_plain_solve_imports_no_study(tmp_path):
    sheet = tmp_path / "plain.iht"
    sheet.write_text("x^3 + x = a\na = 10\n", encoding="utf-8")
    script = "import sys, ihtlike.ui.cli as cli\ntry: cli.main(sys.argv[1:])\nfinally: print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script, sheet], capture_output=True, text=True, check=True).stdout
    assert "x = 2" in printed and "ihtlike.engine.steady" in printed and "ihtlike.studies" not in printed
