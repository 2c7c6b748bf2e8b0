from dataclasses import replace

import numpy as np
import pytest

import ihtlike
from ihtlike.output.terminal_table import results_text
from ihtlike.output.values import format_value
from ihtlike.solution import results_of

GRID = "for i = 1 .. N, j = 1 .. N\n  T[i,j] = 100*i + j  // temperature\nend\nN = 20"


def table(text, show=None, width=None, **options):
    results = results_of(ihtlike.solve(text, **options))
    return [" ".join(line.split()) for line in results_text(results, show, width).splitlines()]


@pytest.mark.parametrize(
    ("value", "text"),
    [(47.599812, "47.5998"), (5.67e-8, "5.67e-8"), (-0.0, "0"), (2e6, "2e6"), (1002001, "1002001"), (999999.7, "1e6")],
)
def test_digits(value, text):
    assert format_value(value) == text


def test_natural_order():
    assert table("T10 = 1\nT2 = 1\nb = 1\nA = 1")[1:] == ["A = 1", "b = 1", "T2 = 1", "T10 = 1"]


def test_a_large_array_is_summarised_unless_its_elements_are_asked_for():
    assert "T[1..20,1..20] = 101 .. 2020 temperature (400 values)" in table(GRID)
    assert table(GRID, "T[2,10], T[2, 9]")[1:] == ["T[2,9] = 209 temperature", "T[2,10] = 210 temperature"]
    assert len(table(GRID, "T[*]")) == 401


def test_a_long_comment_wraps_under_itself():
    results = results_of(ihtlike.solve("x = 1 // " + "word " * 20))
    lines = results_text(results, width=50).splitlines()[1:]
    assert max(map(len, lines)) <= 50
    assert [line.index("word") for line in lines] == [9, 9, 9]


def test_a_study_tabulates_only_what_varies():
    lines = table("y = a*x // result\nb = 2*a\na = 3", explore="x = 1, 2")
    assert lines == [
        *("Inputs", "a = 3", "", "Results, the same in every row", "b = 6", ""),
        *("x y", "1 3", "2 6", "", "y result"),
    ]


def test_a_wide_study_repeats_its_axis_in_each_panel():
    lines = table("alpha = 2*x\nbeta = 3*x\ngamma = 4*x", width=20, explore="x = 1, 2")
    assert lines == ["x alpha beta", "1 2 3", "2 4 6", "", "x gamma", "1 4", "2 8"]


def test_a_long_study_shows_its_ends():
    lines = table("y = 2*x", explore="x = 1 .. 1000 step 1")
    assert (len(lines), lines[1], lines[-1]) == (32, "1 2", "1000 2000")
    assert lines[16].startswith("... 970 more rows")


def test_a_large_array_in_a_study_gives_its_extremes():
    lines = table("for i = 1 .. 99\n T[i] = i*x\nend", explore="x = 1, 2")
    assert lines == ["x min(T) max(T)", "1 1 99", "2 2 198"]


def test_uncertainty_with_each_inputs_share():
    exact = results_of(ihtlike.solve("a = 1\nb = 2\nc = a + b"))
    shares = {"a": np.array([1, 0, 0.36]), "b": np.array([0, 1, 0.64])}
    text = results_text(replace(exact, uncertainty=np.array([0.3, 0.4, 0.5]), shares=shares))
    assert "a = 1 ± 0.3\n" in text
    assert text.endswith("c = 3 ± 0.5  (variance: b 64%, a 36%)")


def test_a_terminal_sets_a_long_array_in_columns_and_a_pipe_does_not():
    rod = "for i = 1 .. 20\n  T[i] = 10*i  // temperature\nend\nT[21] = 2*T[1]  // tip"
    heading, name, *columns, last = table(rod, width=60)
    assert (heading, name, last) == ("Results", "T temperature", "T[21] = 20 tip")
    assert columns[0] == "T[1] = 10 T[6] = 60 T[11] = 110 T[16] = 160"
    assert " ".join(columns).count("=") == 20
    assert table(rod)[1:-1] == [f"T[{i}] = {10 * i} temperature" for i in range(1, 21)]


def test_the_key_to_a_study_has_one_line_for_like_elements():
    lines = table("T[0] = a // base\nfor i = 1 .. 4\n  T[i] = a*i // node\nend", explore="a = 1, 2")
    assert lines[-2:] == ["T[0] base", "T[1] .. T[4] node"]


def test_an_input_that_an_event_has_set_is_listed_as_a_result():
    sheet = "on = 1\nDer(T, t) = on\n//@ initial T = 60\n//@ when T > 50: on = 0"
    assert table(sheet, integrate="t = 0 .. 1 step 1")[:2] == ["Results, the same in every row", "on = 0"]
