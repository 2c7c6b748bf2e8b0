"""What the server says about lines, names, grids and charts."""

import json
import math

import numpy as np
import pytest

import ihtlike
from ihtlike.analysis.changes import SheetText
from ihtlike.output.examples import examples
from ihtlike.ui.web.answers import Responder
from ihtlike.ui.web.questions import Question


@pytest.fixture
def ask(tmp_path):
    def ask(text, action="refresh", **options):
        question = Question(SheetText(text, "a.iht", tmp_path), action, has_grids=True, **options)
        return json.loads(Responder().answer(question).body)

    return ask


def margin(answer):
    return {entry["line"]: (entry["name"], entry["value"]) for entry in answer["lines"]}


def test_a_line_shows_what_it_determines_even_if_that_is_not_its_left_side(ask):
    answer = ask("q = 10*(Ts - 20)\n2*q = 1000\nc + d = q")
    assert margin(answer) == {1: ("Ts", "70"), 2: ("q", "500")}


def test_coupled_equations_show_the_variables_that_a_reader_expects(ask):
    text = next(example for example in examples() if example.name == "pin_fin").path.read_text(encoding="utf-8")
    lines = text.split("\n")
    names = {lines[line - 1]: name for line, (name, _) in margin(ask(text)).items()}
    assert [name for line, name in names.items() if line.startswith("G*(")] == ["T1", "T2", "T3", "T4", "T5"]
    assert all(line.startswith(f"{name} =") for line, name in names.items() if not line.startswith("G*("))


@pytest.mark.parametrize("count", [3, 3000])
def test_a_loop_shows_the_range_of_its_elements(ask, count):
    answer = ask(f"T[0] = 2*5\nfor i = 1 .. {count}\n  T[i] = T[i-1] + 1\nend")
    assert margin(answer) == {1: ("T[0]", "10"), 3: ("T[…]", f"11 … {count + 10}")}


def test_a_rate_shows_its_state(ask):
    text = "Der(y, t) = 2\nDer(z[1], t) = 3\n//@ integrate t = 0 .. 4\n//@ initial y = 1\n//@ initial z = 0"
    assert margin(ask(text)) == {1: ("y", "1 … 9"), 2: ("z[1]", "0 … 12")}


def test_a_sweep_of_a_loops_limit_shows_each_variables_own_values(ask):
    text = "N = 2\nfor i = 1 .. N\n  a[i] = i\n  b[i] = 100*i\nend\n//@ explore N = 2, 4"
    shown = margin(ask(text))
    assert (shown[3], shown[4]) == (("a[…]", "1 … 4"), ("b[…]", "100 … 400"))


@pytest.mark.parametrize(("name", "value", "line"), [("T[2]", "4", 3), ("T", "1 … 9", 3), ("n", "3", 1)])
def test_a_name_is_described_with_its_line(ask, name, value, line):
    found = ask("n = 3\nfor i = 1 .. n\n  T[i] = i^2\nend", "describe", name=name)
    assert (found["value"], found["line"]) == (value, line)


@pytest.mark.parametrize(
    ("line", "is_fraction"),
    [("eps = 0.9", True), ("a = 0.3 // absorptivity", True), ("eps = 4e-5", False), ("e = 12 // effectiveness", False)],
)
def test_an_input_is_known_for_a_fraction_by_its_name_or_comment(ask, line, is_fraction):
    assert ask(line)["inputs"][0]["is_fraction"] is is_fraction


def renamed(ask, text, old, new):
    answer = ask(text, "rename", name=old, new_name=new)
    if "problem" in answer:
        return answer["problem"]
    lines = text.split("\n")
    for part in reversed(answer["replacements"]):
        line, start = lines[part["line"] - 1], part["column"] - 1
        lines[part["line"] - 1] = line[:start] + part["text"] + line[start + part["length"] :]
    return "\n".join(lines)


@pytest.mark.parametrize(
    "template",
    [
        "@ = 2 // k stays\nkk = @*@\nk2 = @ + 1\nz = @ + 2\n//@ explore @ = 1, 2\n//@ plot k*, z vs @",
        'y = k_T("Air", 300)*@\n@ = (1 +\n  2*@)',
        "function f(k) = 2*k\nfunction g(x) = @*x\n@ = f(1)\ny = g(@)",
        "for i = 1 .. 3\n  @[i] = i\nend\ny = sum(@[j], j = 1 .. 3)\n//@ guess @[2] = 1",
        "@ = 3\nfor i = 1 .. @\n  T[i] = i²·@\nend",
    ],
)
def test_renaming_changes_the_variable_and_nothing_else(ask, template):
    def sheet(name):
        return template.replace("@", name).replace(f"//{name}", "//@")

    assert renamed(ask, sheet("k"), "k", "λ_wall") == sheet("λ_wall")


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("a", "b", "has a b already"),
        ("a", "x", "has a x already"),
        ("a", "pi", "cannot be called"),
        ("a", "2a", "cannot be called"),
        ("z", "w", "not a variable"),
        ("c", "w", "also used in"),
    ],
)
def test_a_renaming_that_would_change_the_meaning_is_refused(ask, tmp_path, old, new, problem):
    (tmp_path / "c.iht").write_text("c = 1", encoding="utf-8")
    assert problem in renamed(ask, 'function f(x) = a*x\na = 1\nb = f(c)\n//@ include "c.iht"', old, new)


def test_a_renaming_keeps_the_results(ask):
    text = "h = 25 [W/m^2.K]\nq = h*dT\ndT = 10 [°C]"
    assert ihtlike.solve(renamed(ask, text, "dT", "theta"))["q"] == pytest.approx(250)


def test_the_working_says_when_its_filter_matches_nothing(ask):
    assert "there is no qq" in ask("q = 2*x\nx = 1", "steps", filter="qq")["problem"]


def test_the_states_of_components_are_known_before_the_sheet_has_a_range(ask):
    answer = ask("component lump\n  Der(T, t) = -T\nend\nball = lump()\nDer(y, t) = ball.T")
    rates = {"time": "t", "states": ["ball.T", "y"], "units": {}, "has_units": False}
    assert (answer["state"], answer["rates"]) == ("wrong", rates)


def test_a_long_array_of_uses_is_listed_by_the_pattern_that_its_summary_gives(ask):
    text = "component part\n  q = 2*a\nend\nfor i = 1 .. 60\n  cell[i] = part(a = i)\nend"
    summary = next(row for row in ask(text)["table"]["rows"] if row["name"].endswith(".q"))
    rows = ask(text, "table", filter=summary["elements"])["rows"]
    assert [(row["group"], row["value"]) for row in rows] == [("cell", str(2 * i)) for i in range(1, 61)]


def test_a_matrix_has_its_first_index_down_and_blanks_for_missing_elements(ask):
    text = "F[1,1] = 0\nF[1,2] = 1\nF[2,1] = 0.25\ntotal = F[1,2] + F[2,1]"
    table = ask(text)["table"]
    assert table["grids"][0]["texts"] == [["0", "1"], ["0.25", ""]]
    assert [row["name"] for row in table["rows"]] == ["total"]
    assert ask(text, "grid", name="F") == "i \\ j\t1\t2\n1\t0.0\t1.0\n2\t0.25\t\n"


def test_a_large_grid_is_thinned_on_the_page_and_copied_whole(ask):
    text = "for i = 0 .. 100, j = 0 .. 2\n  T[i,j] = i + j/10\nend"
    (grid,) = ask(text)["table"]["grids"]
    assert (grid["columns"][-1], grid["rows"], grid["values"][0][-1]) == (100, [2, 1, 0], 100.2)
    assert len(grid["columns"]) < 35
    assert [len(line.split("\t")) for line in ask(text, "grid", name="T").splitlines()] == [102] * 4


def test_the_bands_of_a_map_cover_it_exactly(ask):
    """A quarter of a ring, whose coordinates each depend on both indices."""
    text = """for i = 0 .. 8, j = 0 .. 40
      x[i,j] = (1 + i/8)*cos(j*pi/80)
      y[i,j] = (1 + i/8)*sin(j*pi/80)
      T[i,j] = i
    end
    //@ plot T"""
    (chart,) = ask(text)["plots"]["charts"]
    area = 0.0
    for band in chart["bands"]:
        x, y = np.array([band["x"], band["y"]], dtype=float)
        area += np.nansum(x[:-1] * y[1:] - x[1:] * y[:-1]) / 2
    assert abs(area) == pytest.approx(3 * math.pi / 4, rel=1e-3)


def test_a_long_curve_keeps_its_peak_and_its_gap(ask):
    text = (
        "x = 1\ny = if(abs(x - 7001) < 0.5, 9, 1)*sqrt(1 - 0.5/(0.1 + abs(x - 99)))\n//@ explore x = 1 .. 20000 step 1"
    )
    ((curve,),) = (chart["curves"] for chart in ask(text)["plots"]["charts"])
    assert len(curve["y"]) < 5000
    assert curve["y"][curve["x"].index(7001)] > 8
    assert curve["y"][curve["x"].index(99)] is None
