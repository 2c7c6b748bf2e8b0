import re
import sys

import pytest

from ihtlike.messages import text_width
from ihtlike.output.terminal_plot import terminal_plots
from tests.output.plotted import AWKWARD, GAPPED, HOSTILE, SWEEP, TRIANGLE, results
from tests.ui.running import run


def picture(text):
    """The rows inside the frame, from the top."""
    lines = terminal_plots(results(text), 60, False).split("\n")
    return [match[1] for line in lines if (match := re.fullmatch(r"[^|+]*[|+](.*)\|", line))]


def test_no_plot_gives_no_text():
    assert terminal_plots(results(SWEEP), 80, True) == ""


def test_a_straight_line_runs_from_corner_to_corner():
    rows = picture(SWEEP + "//@ plot qA")
    starts = [row.index("*") for row in rows]
    assert starts == sorted(starts, reverse=True)
    assert rows[0][-1] == rows[-1][0] == "*"


def test_ticks_stand_where_their_values_are():
    text = terminal_plots(results("x = 0\ny = min(x, 60)\n//@ explore x = 0 .. 100 step 1\n//@ plot y"), 80, False)
    lines = text.split("\n")
    top = next(line for line in lines if line.startswith("60+"))
    assert abs(top.index("*") - lines[-2].index("60")) <= 2


def test_plain_text_is_ascii_and_has_a_key():
    text = terminal_plots(results("h = 1\na = h\nb = 2*h\n//@ explore h = 1, 2\n//@ plot a, b"), None, False)
    assert text.isascii()
    assert "\x1b" not in text
    assert text.endswith("* a  o b")


def test_failed_rows_are_not_bridged():
    rows = picture(GAPPED)
    assert {row[len(row) // 2] for row in rows} == {" "}
    assert "*" in "".join(row[0] for row in rows)
    assert "*" in "".join(row[-1] for row in rows)


def test_a_long_curve_keeps_a_narrow_peak():
    rows = picture("x = 0\ny = exp(-(x - 3001)^2*9)\n//@ explore x = 0 .. 6000 step 1\n//@ plot y")
    assert abs(rows[0].index("*") - len(rows[0]) / 2) <= 1


def test_a_map_is_shaded_inside_the_body_only():
    rows = picture(TRIANGLE + "//@ plot T")
    assert (rows[-1][0], rows[-1][-1], rows[0][-1]) == (".", "@", " ")
    # The sloping side runs through the middle.
    middle = rows[len(rows) // 2]
    assert abs(len(middle.rstrip()) - len(middle) / 2) <= 4


@pytest.mark.parametrize("width", [30, 45, 80])
@pytest.mark.parametrize("colour", [False, True])
def test_lines_fit_and_only_colour_codes_get_through(width, colour):
    sheet = f"h = 1 // {HOSTILE}\na = h // {HOSTILE}\nb = -h // {HOSTILE} 2\n//@ explore h = 1, 2\n//@ plot a, b"
    text = re.sub(r"\x1b\[[0-9;]*m" if colour else "^", "", terminal_plots(results(sheet), width, colour))
    assert "<script>" in text
    assert text.replace("\n", "").isprintable()
    assert max(map(text_width, text.split("\n"))) <= width + 1


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_is_drawn(name):
    assert "".join(picture(AWKWARD[name])).strip()


def test_without_plotext_the_results_come_with_a_note(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotext", None)
    ran = run("solve", "-", "--explore", "x = 1, 2", "--plot", "y vs x", stdin="y = 3*x")
    assert (ran.status, ran.lines[-1]) == (0, "2 6")
    assert "plotext" in ran.err
