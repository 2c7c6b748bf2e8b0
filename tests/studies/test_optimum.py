"""Optima against exact answers."""

import math

import pytest
from pytest import approx

from tests.helpers import codes, failure, solve

RASTRIGIN = "(x - 0.3)^2 + (y - 1.1)^2 - 10*cos(2*pi*(x - 0.3)) - 10*cos(2*pi*(y - 1.1))"


@pytest.mark.parametrize(
    ("sheet", "ranges", "best"),
    [
        ("f = sin(x) + sin(10*x/3)", "x = 2.7 .. 7.5", {"x": 5.14573529}),
        ("f = 1e9 + (x - 2.345)^2", "x = 0 .. 5", {"x": 2.345}),
        ("f = 1e-6/x^5 + 1e4*x", "x = 0 .. 1000", {"x": 5e-10 ** (1 / 6)}),
        ("f = -1/((1 - x^2)^2 + (1e-4*x)^2)", "x = 0 .. 50", {"x": 1}),
        ("f^3 + f = (x - 2)^2 + 2", "x = 0 .. 5", {"x": 2, "f": 1}),
        ("f = 100*(y - x^2)^2 + (1 - x)^2", "x = -2 .. 2, y = -1 .. 3", {"x": 1, "y": 1}),
        (f"f = {RASTRIGIN}", "x = -5 .. 5, y = -5 .. 5", {"x": 0.3, "y": 1.1}),
        ("f = abs(x - 1.234) + abs(y + x)", "x = -5 .. 5, y = -5 .. 5", {"x": 1.234, "y": -1.234}),
    ],
)
def test_the_global_minimum_is_found(sheet, ranges, best):
    found = solve(sheet, minimize=f"f over {ranges}")
    assert {name: found[name] for name in best} == approx(best, rel=1e-7)
    assert codes(found) == []


def test_an_optimum_on_a_bound_says_so():
    found = solve("f = (x - 2)^2 - (y - 1)^2", maximize="f over x = 0 .. 5, y = 0 .. 5")
    assert (found["x"], found["y"]) == (5, approx(1))
    assert [(at.code, at.names) for at in found.messages] == [("on-bound", ("x",))]


def test_bounds_on_a_result_are_a_constraint():
    can = "V = pi*r^2*H; A = 2*pi*r*(r + H)"
    found = solve(can, bounds="V = 1e-3 ..", minimize="A over r = 0.001 .. 1, H = 0.001 .. 1")
    radius = (1e-3 / 2 / math.pi) ** (1 / 3)
    assert (found["r"], found["H"]) == approx((radius, 2 * radius), rel=1e-6)
    assert [(at.code, at.names) for at in found.messages] == [("on-bound", ("V",))]


def test_an_optimum_at_the_edge_of_the_domain_says_so():
    found = solve("f = (x - 2)^2; g = sqrt(1 - x)", minimize="f over x = 0 .. 5")
    assert found["x"] == approx(1) and codes(found) == ["on-edge"]


@pytest.mark.parametrize("objective", ["(x^2 - 1)^2", "max(0, x - 1)"])
def test_equal_optima_are_reported(objective):
    found = solve(f"f = {objective}", minimize="f over x = -2 .. 2")
    assert found["f"] == approx(0, abs=1e-20) and codes(found) == ["level-optimum"]


def test_a_range_may_be_relative_to_the_value_in_the_sheet():
    assert solve("r = 2; f = r", minimize="f over r = r/2 .. 2*r")["r"] == 1
    assert solve("r = 2; f = r", maximize="f over r = r/2 .. 2*r")["r"] == 4


def test_an_optimum_can_be_swept():
    found = solve("f = (x - k)^2", minimize="f over x = 0 .. 5", explore="k = 1, 4, 6")
    assert found["x"] == approx([1, 4, 5]) and found.messages[0].text.startswith("at k = 6")


@pytest.mark.parametrize(
    ("sheet", "ranges", "words"),
    [
        ("f = 1/(x - 1)", "x = 0 .. 3", "runs off to infinity"),
        ("f = sqrt(-x)", "x = 1 .. 3", "no solution was found anywhere"),
        ("f = x", "x = 3 .. 1", "must be below"),
        ("f = 2; g = x", "x = 0 .. 1", "does not depend on x"),
        ("f = sum(i, i = 1 .. x)", "x = 1 .. 5", "sets the size of a loop"),
        ("x = 1; f = x*y", "x = 1 .. 5, y = 0 .. x", "depends on x"),
        ("f[1] = x", "x = 0 .. 1", "f is an array"),
    ],
)
def test_what_has_no_optimum_is_refused(sheet, ranges, words):
    assert words in failure(sheet, minimize=f"f over {ranges}").messages[0].text


def test_bounds_narrow_the_range_of_an_input():
    found = solve("y = x^2", minimize="y over x = -1 .. 1", bounds="x = 0.5 ..")
    assert (found["x"], codes(found)) == (approx(0.5), ["on-bound"])
