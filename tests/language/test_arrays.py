"""Arrays, loops, sums, functions and includes."""

import math

import numpy as np
import pytest

import ihtlike

ROD = "N = 4\nT[0] = 0\nT[N] = 8\nfor i = 1 .. N-1\n  T[i-1] - 2*T[i] + T[i+1] = 0\nend"


def test_a_loop_is_its_equations_written_out():
    solution = ihtlike.solve(ROD)
    assert solution["T"] == pytest.approx([0, 2, 4, 6, 8])
    assert solution["T[3]"] == pytest.approx(6)


def test_setting_a_limit_refines_the_mesh():
    assert ihtlike.solve(ROD, {"N": 8})["T"] == pytest.approx(range(9))


@pytest.mark.parametrize("loops", ["for i = 1 .. 3, j = 1 .. i\n{}\nend", "for i=1..3\nfor j=1..i\n{}\nend\nend;"])
def test_loops_nest_and_missing_elements_are_nan(loops):
    solution = ihtlike.solve(loops.format("A[i,j] = 10*i + j"))
    np.testing.assert_array_equal(solution["A"], [[11, np.nan, np.nan], [21, 22, np.nan], [31, 32, 33]])
    assert solution["A[3,2]"] == 32


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("for i = 0..1\nT[i] = i + 5\nend\ny = T[0]*T[1]", 30),
        ("for i = -2 .. -1\nT[i] = i\nend\ny = T[-2]", -2),
        ("for i = 2 .. 1\ny = 1\nend\ny = 7", 7),
        ("i = 100\nfor i = 1 .. 2\nT[i] = i\nend\ny = T[2] + i", 102),
        ("L = 0.3\ndx = 0.1\nN = L/dx\ny = sum(i, i = 1 .. N)", 6),
        ("y = sum(i, i = 3 .. 2)", 0),
        ("y = sum(i*j, i = 1 .. 3, j = 1 .. i)", 25),
        ("y = sum(sum(j, j = 1 .. i)^2, i = 1 .. 3)", 46),
        ("sum(y^i, i = 1 .. 2) = 12", 3),
        ("end = 2\nfor i = 1 .. end\nT[i] = end\n  end // of the loop\ny = T[2]", 2),
        ("for i = 1 .. 2\nT[i] = 1\n+ 2*i\nend\ny = T[2]", 5),
        ("for i = 0 .. 3\nT[i] = if(i > 0, 2*T[i-1], 1)\nend\ny = T[3]", 8),
        ("T[2*3 - 1] = 4\ny = T[5]", 4),
        ("y = f(3)\nfunction f(x) = x^2\nx = 100", 9),
        ("function f(x) = a*g(x)\nfunction g(x) = x + 1\na = 2\ny = f(3)", 8),
        ("function f() = a\na = 4\ny = f()", 4),
        ("function f(y) = y^3\nf(y) = 8", 2),
        ("function f(x) = x + i\ni = 100\ny = sum(f(i), i = 1 .. 2)", 203),
        ("function f(n) = sum(i, i = 1 .. n)\ny = sum(f(i), i = 1 .. 3)", 10),
        ("function f(i) = T[i]\nT[2] = 5\ny = f(2)", 5),
        ("function f(pi) = 2*pi\ny = f(1) + pi", 2 + math.pi),
    ],
)
def test_values(sheet, expected):
    assert ihtlike.solve(sheet)["y"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sheet", "line", "said"),
    [
        ("for i = 1 .. 2\nT[i] = 1", 1, "never closed"),
        ("a = 1\nend", 2, "closes no loop"),
        ("for i = 1 .. 2\nT[i] = 1 +\nend", 2, "nothing follows"),
        ("for i = 1 .. 2.5\nT[i] = 1\nend", 1, "not a whole number"),
        ("for i = 1 .. 2\nT[i/2] = 1\nend", 2, "at i = 1"),
        ("N^2 = 4\nfor i = 1 .. N\nT[i] = 1\nend", 2, "needs N"),
        ("T[i] = 1", 1, "needs i"),
        ("T[1] = 1\nT = 2", 1, "single variable"),
        ("T[1] = 1\nT[1,2] = 2", 1, "dimension"),
        ("function f(x) = f(x)\ny = f(1)", 1, "calls itself"),
        ("function f(x) = g(x)\nfunction g(x) = f(x)\ny = f(1)", 2, "f -> g -> f"),
        ("function f(x) = x\nfunction f(y) = y\ny = 1", 2, "defined twice"),
        ("function f(x, x) = x\ny = 1", 1, "same name"),
        ("function f(x) = x\ny = f(1, 2)", 2, "takes 1 argument"),
        ("for i = 1 .. 2\nfunction f(x) = x\nend", 2, "inside a loop"),
    ],
)
def test_mistakes(refusal, sheet, line, said):
    message = refusal(sheet)
    assert line in [span.line for span in message.spans]
    assert said in str(message)


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / next(iter(files))


def test_includes_bring_functions_and_equations_once(tmp_path):
    files = {
        "main.iht": '//@ include "lib/a.iht"\n//@ include “lib\\Bob’s – b.iht” // again\ny = f(k)',
        "lib/a.iht": '//@ include "Bob’s – b.iht"\nfunction f(x) = 2*x',
        "lib/Bob’s – b.iht": "k = 4",
    }
    solution = ihtlike.load(written(tmp_path, files)).solve()
    assert dict(solution) == {"k": 4, "y": 8}
    assert not solution.messages


def test_a_fault_in_an_included_file_points_into_it(refusal, tmp_path):
    message = refusal(written(tmp_path, {"main.iht": '//@ include "a.iht"', "a.iht": "\nk = 2x"}))
    assert (message.file, message.line, message.column) == (str(tmp_path / "a.iht"), 2, 6)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("main.iht", "includes itself"),
        ("none.iht", "cannot read"),
        ("", "folder"),
        ("a\0b", "cannot read"),
        ("a" * 5000, "cannot read"),
        ("../other.iht", "outside"),
        ("..\\other.iht", "outside"),
        ("{root}/other.iht", "outside"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_includes_that_are_refused(tmp_path, name, said):
    files = {"in/main.iht": f'a = 1\n//@ include "{name.format(root=tmp_path)}"', "other.iht": "b = 1"}
    with pytest.raises(ihtlike.WorksheetError, match=said) as caught:
        ihtlike.Worksheet(
            written(tmp_path, files).read_text("utf-8"), name=str(tmp_path / "in/main.iht"), folder=tmp_path / "in"
        )
    assert caught.value.messages[0].line == 2


def test_a_link_does_not_lead_out_of_the_folder(refusal, tmp_path):
    main = written(tmp_path, {"in/main.iht": '//@ include "link.iht"', "other.iht": "b = 1"})
    try:
        (tmp_path / "in/link.iht").symlink_to(tmp_path / "other.iht")
    except OSError:
        pytest.skip("this account cannot make links")
    assert "outside" in refusal(main).text


def test_text_with_no_folder_reads_no_file(refusal):
    assert "no folder" in refusal('//@ include "a.iht"').text
