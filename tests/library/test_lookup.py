"""Lookup tables, as people and spreadsheets write them."""

import numpy as np
import pytest

import ihtlike
from ihtlike.library.tables.lookup import interpolation
from ihtlike.library.tables.opening import open_table
from ihtlike.messages import Span
from tests.library.calling import refusal

STEEL = "T,k,cp\n300,14.9,477\n400,16.6,515\n600,19.8,557\n"


@pytest.fixture
def solve(tmp_path):
    (tmp_path / "steel.csv").write_text(STEEL, encoding="utf-8")
    return lambda text: ihtlike.Worksheet(text, folder=tmp_path).solve()


@pytest.mark.parametrize(
    "table",
    [
        "300 14.9\n400 16.6\n600 19.8",
        "304 stainless steel\n\nT (K)\tk (W/m·K)\n300\t14.9\n\n400\t16.6\n600\t19.8\n\nSource: table 1, page 929\n",
        "Stahl, geglüht;\r\nT;λ\r\n300;14,9\r\n;\r\n400;16,6\r\n600;19,8\r\n",
        "sep=;\n300;14,900\n400;16,600\n600;19,800",
        "300;14,9\n400;16,6\n1.000;26,2",
        '"T","k"\n"300","14.9"\n"400","16.6"\n"1,000","26.2"\n',
        "  300,0   14,9\n  400,0   16,6\n  600,0   19,8",
        "600, 19.8\n400, 16.6\n300, 14.9\n",
        "# comment\n3e2,14.9,a note\n// 350,1\n4E+02,16.6\n600,19.8,,\n",
        "T,k\nK,1/s\n300,14.9 // cold\n400,16.6 # 2 runs\n600,19.8\n1) from the 1985 edition\n2024-01-05",
        "Steel\n05/01/2024\n300,14.9\n400,16.6\n600,19.8",
        "\tT\t\tk\n\t300\t\t14.9\n\t400\t\t16.6\n\t600\t\t19.8",
        ",T,k\n,300,14.9\n,400,16.6\n,600,19.8",
        "| T | k |\n|---|---|\n| 300 | 14.9 |\n| 400 | 16.6 |\n| 600 | 19.8 |",
        "T,100\n300,14.9\n400,16.6\n600,19.8",
        "2024\n300\u00a014.9\n400\u00a016.6\n600\u00a019.8",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_layouts(solve, tmp_path, table, encoding):
    (tmp_path / "data.lut").write_bytes(table.encode(encoding, errors="replace"))
    solution = solve("for i = 3 .. 6\nk[i] = LOOKUPVAL(data, 1, 100*i, 2)\nend")
    assert solution["k"] == pytest.approx([14.9, 16.6, 18.2, 19.8])
    assert not solution.messages


@pytest.mark.parametrize("name", ["steel", '"steel"', '"Steel.CSV"', "STEEL"])
def test_names(solve, name):
    assert dict(solve(f"cp = LOOKUPVAL({name}, 2, 15.75, 3)")) == pytest.approx({"cp": 496})


def test_backwards_and_coupled(solve):
    assert solve("18.2 = LOOKUPVAL(steel, 1, T, 2)")["T"] == pytest.approx(500)
    assert solve("k = LOOKUPVAL(steel, 1, (T + 300)/2, 2)\nk*(T - 300) = 18.2*400")["T"] == pytest.approx(700)


def test_backwards_takes_the_root_inside_the_table(solve, tmp_path):
    (tmp_path / "peak.csv").write_text("1,5\n2,9\n300,1", encoding="utf-8")
    solution = solve("3 = LOOKUPVAL(peak, 1, x, 2)")
    assert solution["x"] == pytest.approx(225.5)
    assert not solution.messages


@pytest.mark.parametrize("is_smooth", [False, True])
def test_derivative(solve, tmp_path, is_smooth):
    at = Span("", 1, 1, 1, "")
    conductivity = interpolation(open_table("steel", tmp_path, tmp_path, at), (1, 2), at, is_smooth=is_smooth).operation
    points = np.array([100, 350, 500, 900])
    assert conductivity.partials[0](points) == pytest.approx(
        (conductivity(points + 0.01) - conductivity(points - 0.01)) / 0.02
    )


def test_lines_of_one_form_keep_their_own_tables_and_columns(solve, tmp_path):
    (tmp_path / "brass.lut").write_text("0 100\n1000 200", encoding="utf-8")
    calls = ["steel, 1, T, 2", "steel, 1, T, 3", "brass, 1, T, 2", "brass, 1, U, 2"]
    solution = solve("T = 350\nU = 900\n" + "\n".join(f"y{at} = LOOKUPVAL({call})" for at, call in enumerate(calls)))
    assert [solution[f"y{at}"] for at in range(4)] == pytest.approx([15.75, 496, 135, 190])
    assert not solution.messages


def test_a_column_from_a_loop_and_a_table_through_a_function(solve):
    text = "function at(table, j) = LOOKUPVAL(table, 1, 400, j)\nfor j = 2 .. 4\ny[j] = if(j < 4, at(steel, j), 0)\nend"
    assert solve(text)["y"] == pytest.approx([16.6, 515, 0])


def test_an_empty_column_is_counted_or_not_only_where_that_is_clear(solve, tmp_path):
    (tmp_path / "gap.csv").write_text(",300,14.9,477\n,400,16.6,515", encoding="utf-8")
    assert solve("cp = LOOKUPVAL(gap, 2, 350, 4)")["cp"] == solve("cp = LOOKUPVAL(gap, 1, 350, 3)")["cp"] == 496
    assert "column 1 of gap.csv is empty" in refusal("k = LOOKUPVAL(gap, 2, 350, 3)", folder=tmp_path)[0].text


@pytest.mark.parametrize(
    "header",
    [
        "T,cp,k\n",
        "Steel\nT (K),cp (J/kg·K),k [W/m·K]\n",
        "T,cp,k\nK,J/kg·K,W/m·K\n",
        "# T,cp,k\n",
        '"T, K","cp, J/kg·K","K"\n',
        "T (K) cp (J/kg K) k (W/m K)\n",
        "T\t\tcp\tk\n",
    ],
)
def test_columns_by_their_headings(solve, tmp_path, header):
    separator = "," if "," in header else "\t" if "\t" in header else " "
    rows = "300,477,14.9\n400,515,16.6".replace(",", separator)
    (tmp_path / "data.csv").write_text(header + rows, encoding="utf-8")
    solution = solve('k = LOOKUPVAL(data, "T", 350, "k")\ncp = LOOKUPVAL(data, 1, 350, "cp")')
    assert dict(solution) == pytest.approx({"k": 15.75, "cp": 496})
    assert not solution.messages


def test_a_row_with_a_gap_is_passed_over_with_a_note(solve, tmp_path):
    (tmp_path / "gaps.csv").write_text("T,k,cp\n200,,400\n300,10,\n400,-,500\n500,20,520\n600,,", encoding="utf-8")
    solution = solve('k = LOOKUPVAL(gaps, "T", 400, "k")\ncp = LOOKUPVAL(gaps, "T", 300, "cp")')
    assert dict(solution) == pytest.approx({"k": 15, "cp": 450})
    assert {message.severity for message in solution.messages} == {"note"}
    assert any("rows 2, 4" in message.text and message.line == 1 for message in solution.messages)


def test_the_smooth_curve_does_not_overshoot_and_runs_backwards(solve, tmp_path):
    (tmp_path / "stair.csv").write_text("x,y\n0,0\n1,0\n2,0.1\n3,10\n4,10\n5,10", encoding="utf-8")
    y = solve('for i = 0 .. 100\ny[i] = INTERPOLATE(stair, "x", i/20, "y")\nend')["y"]
    assert y[::20] == pytest.approx([0, 0, 0.1, 10, 10, 10]) and (np.diff(y) >= 0).all()
    assert y[45] < 0.1 + 9.9 / 4
    assert solve(f"{float(y[45])!r} = INTERPOLATE(stair, 1, x, 2)")["x"] == pytest.approx(2.25)


def test_the_smooth_curve_is_nearer_to_a_smooth_function(solve, tmp_path):
    (tmp_path / "root.csv").write_text("\n".join(f"{x},{x**0.5}" for x in range(1, 9)), encoding="utf-8")
    solution = solve("a = LOOKUPVAL(root, 1, 4.5, 2)\nb = INTERPOLATE(root, 1, 4.5, 2)")
    assert abs(solution["b"] - 4.5**0.5) < abs(solution["a"] - 4.5**0.5) / 20


def test_past_the_end(solve):
    solution = solve("k = LOOKUPVAL(steel, 1, 700, 2)")
    (message,) = solution.messages
    assert solution["k"] == pytest.approx(21.4)
    assert message.severity == "warning" and "700" in message.text and "300 to 600" in message.text


def test_an_edited_file_is_read_again(solve, tmp_path):
    assert solve("k = LOOKUPVAL(steel, 1, 300, 2)")["k"] == 14.9
    (tmp_path / "steel.csv").write_text(STEEL.replace("14.9", "15.1"), encoding="utf-8")
    assert solve("k = LOOKUPVAL(steel, 1, 300, 2)")["k"] == 15.1


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("T,k\n300,14.9\n400,1b.6\n600,19.8", 3, "1b.6"),
        ("T,k\n3OO,14.9\n400,16.6\n600,19.8", 2, "3OO"),
        ("T,k\nabc,14.9\n400,16.6\n600,19.8", 2, "abc"),
        ("300,n/a\n400,16.6\n600,19.8", 1, "n/a"),
        ("300,14.9\n400,16.6\n600,not yet measured", 3, "not yet measured"),
        ("300,14.9\n400,nan\n600,19.8", 2, "nan"),
        ("300,14.9\n400,1e999\n600,19.8", 2, "too large"),
        ("T,k\n300,14.9\n\n500,16.6\n400,17\n600,19.8", 5, "not monotonic"),
        ("300,14.9\n300,16.6\n600,19.8", 2, "not monotonic"),
        ("300,14.9\n400,16.6\n1,000,19.8", 3, "3 cells"),
        ("300 14.9 477\n400 515\n600 19.8 557", 2, "2 cells"),
        ("300\t1,200\n400\t1,300", 1, "thousands or decimals"),
        ("T,k\n300,14,9\n400,16,6", 2, "its header has 2"),
        ("300,14.9\n#N/A,16.6\n600,19.8", 2, "#N/A"),
        ("300,14.9\n400,16.6\n600 19.8", 3, "600 19.8"),
        ("T\tk\tcp\n300\t\t477\n400\t\t515", 2, "nothing"),
        ("300,,477\n400,,515", 1, "nothing"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, table, row, words):
    (tmp_path / "bad.csv").write_text(table, encoding="utf-8")
    (message,) = refusal("k = LOOKUPVAL(bad, 1, 350, 2)", folder=tmp_path)
    assert f"row {row} of bad.csv" in message.text and words in message.text
    assert [span.line for span in message.spans] == [1, row]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("stele, 1, 350, 2", "the tables there are empty.csv, steel.csv"),
        ("steel, 1, 350, 4", "no column 4"),
        ("steel, 1.5, 350, 2", "whole number"),
        ("steel, 1, 350, j", "not known before solving"),
        ('steel, "T", 350, "rho"', 'its headings are "T", "k"'),
        ('steel, "T", "k", 350', "no column 350"),
        ("3, 1, 350, 2", "name of a table"),
        ("empty, 1, 350, 2", "at least two rows"),
        ('"../steel", 1, 350, 2', "outside the worksheet's folder"),
    ],
)
def test_a_wrong_call(solve, tmp_path, arguments, words):
    (tmp_path / "empty.csv").touch()
    assert words in str(refusal(f"k = LOOKUPVAL({arguments})", folder=tmp_path)[0])
