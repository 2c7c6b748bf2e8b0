import numpy as np
import pytest

import ihtlike
from benchmarks import sheets
from ihtlike.symbolic.kernels import kernel
from ihtlike.worksheet import compiled_of
from tests.helpers import codes, failure, solve


@pytest.mark.parametrize("write", [sheets.typed_plate, sheets.looped_plate])
def test_the_number_of_shapes_does_not_grow_with_the_mesh(write):
    small, large = (compiled_of(ihtlike.Worksheet(write(n))).built({}).model for n in (4, 20))
    assert {group.shape for group in small.groups} == {group.shape for group in large.groups}


def test_a_new_input_or_mesh_size_compiles_no_kernel():
    sheet = ihtlike.Worksheet(sheets.looped_plate(15))
    sheet.solve()
    compiled = kernel.cache_info().misses
    assert sheet.solve({"h": 40, "n": 20})["T"].shape == (22, 22)
    assert kernel.cache_info().misses == compiled


@pytest.mark.parametrize(
    ("sheet", "value"),
    [
        ("a = 3; b = a*a; c = a*b; x = c*b", 243),
        ("a = 2*pi; r = 4; b = 2*r; x = a/b", np.pi / 4),
        ("pi = 3; a = 2*pi; x = a", 6),
        ("a = sin(1); b = cos(1); x = a/b", np.tan(1)),
        ("x = 2*sqrt(sum(i^2, i = 3 .. 4))", 10),
        ("x = sum(i*sum(j, j = 1 .. i)^2, i = 1 .. 3)", 127),
        ("N = 0; x = 1 + sum(i, i = 1 .. N)", 1),
        ("sum(x^i, i = 1 .. 3) = 14", 2),
        ("x = 2*(" + " + ".join(["y"] * 100) + "); y = 1", 200),
        ("for i = 1 .. 3; s[i] = 2*sum(j*i, j = 1 .. i); end; x = s[3]", 36),
        ("function total(n, w) = sum(w*i, i = 1 .. n); for i = 1 .. 3; s[i] = total(i, i); end; x = s[3]", 18),
        ("function below(i) = T[i-1]; T[0] = 1; for i = 1 .. 4; T[i] = 2*below(i); end; x = T[4]", 16),
        ("for i = 0 .. 3; T[i] = if(i > 0, 2*T[i-1], 5); end; x = T[3]", 40),
        ("n[1] = 2; n[2] = 4; for i = 1 .. 2; s[i] = sum(j, j = 1 .. n[i]); end; x = s[1] + s[2]", 13),
        ("L = 0.3; dx = 0.1; N = L/dx; x = sum(1, i = 1 .. N)", 3),
        ("A[-5] = 1; A[1000000] = 2; x = A[-5] + A[1000000]", 3),
    ],
)
def test_forms_sums_and_indices_keep_their_meaning(sheet, value):
    solution = solve(sheet)
    assert solution["x"] == pytest.approx(value)
    assert codes(solution) == []


def test_an_array_has_nan_where_an_element_does_not_exist():
    np.testing.assert_array_equal(
        solve("for i = 1 .. 2, j = 1 .. i; A[i,j] = 10*i + j; end")["A"], [[11, np.nan], [21, 22]]
    )


@pytest.mark.parametrize(
    "sheet",
    ["T = 1; T[1] = 2", "T[1] = 1; T[1,1] = 2", "T[1.5] = 1", "N^2 = 9; for i = 1 .. N; T[i] = i; end", "T[i] = 1"],
)
def test_a_misused_array_is_an_error(sheet):
    assert codes(failure(sheet)) == ["array"]
