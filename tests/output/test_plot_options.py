"""Expressions, scales, ranges and titles in a plot line, and faults in one."""

import pytest

import ihtlike
from tests.ui.running import run

SWEEP = "T = Tinf + 80*exp(-x)\nk = 2\nTinf = 20\n//@ explore x = 1, 2, 3\n"
ROD = "for i = 0 .. 2\n  x[i] = i/2\n  T[i] = 100 - 10*i\nend\nTinf = 20\n"


def axes_of(text, plot):
    solution = ihtlike.solve(f"{text}//@ plot {plot}")
    assert solution.messages == ()
    (axes,) = solution.figure().axes
    return axes


@pytest.mark.parametrize(
    ("text", "plot", "xs", "ys"),
    [
        (SWEEP, "ln((T - Tinf)/80) vs x", [1, 2, 3], [-1, -2, -3]),
        (SWEEP, "k*x vs x - 1", [0, 1, 2], [2, 4, 6]),
        (SWEEP, "x - 273 vs x*2", [2, 4, 6], [-272, -271, -270]),
        (ROD, "T - Tinf vs x", [0, 0.5, 1], [80, 70, 60]),
        (ROD, "T/T[0] vs 1000*x", [0, 500, 1000], [1, 0.9, 0.8]),
        (ROD, "T/sum(T[i], i = 0 .. 1)*190", [0, 1, 2], [100, 90, 80]),
    ],
)
def test_an_expression(text, plot, xs, ys):
    (line,) = axes_of(text, plot).lines
    assert (line.get_xdata(), line.get_ydata()) == (pytest.approx(xs), pytest.approx(ys))


def test_an_expression_has_its_unit_and_stays_out_of_the_results():
    text = "T = Tinf + b*x\nb = 2 K/mm\nTinf = 20 °C\n//@ explore x = 1, 2 mm\n"
    axes = axes_of(text, "T - Tinf vs x; x 0 .. 0.3 [cm]")
    assert (axes.get_ylabel(), axes.get_xlim(), axes.lines[0].get_ydata()) == (
        "T - Tinf [K]",
        (0, 3),
        pytest.approx([2, 4]),
    )
    assert list(ihtlike.solve(text, plot="T - Tinf")) == ["b", "T", "Tinf", "x"]


def test_scales_ranges_and_a_title():
    axes = axes_of(SWEEP, 'T - Tinf vs x; x -1 .. 4; y log 1 ..; title "Decay; vs x"')
    assert (axes.get_xlim(), axes.get_yscale(), axes.get_ylim()[0]) == ((-1, 4), "log", 1)
    assert "Decay; vs x" in [axes.get_title(place) for place in ("left", "center")]


def test_the_terminal_follows_them():
    out = run("-", "--plot", 'T - 30; x 0 .. 10; y log; title "Decay"', stdin=SWEEP).out
    assert "Decay" in out
    assert any(line.split()[-1:] == ["10"] and line.split()[0] == "0" for line in out.splitlines())


@pytest.mark.parametrize(
    "plot", ["T vs", "T + ", "Tx", "T - Tx", "f(T)", "T; y log 0 .. 1", "T; x 2 .. 1", "T; z log", "T vs *"]
)
def test_a_fault_never_stops_the_solve(plot):
    solution = ihtlike.solve(f"{SWEEP}//@ plot {plot}")
    (message,) = solution.messages
    assert (message.severity, message.line, len(solution["T"])) == ("warning", 5, 3)
    assert run("-", "--plot", plot, stdin=SWEEP).status == 0
