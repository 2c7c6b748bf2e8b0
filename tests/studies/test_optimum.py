"""Optima against exact answers."""

import math

import numpy as np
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


def test_whole_steps_beside_a_continuous_input():
    found = solve("c = 40*N + 9000/(N*L) + 25*L", minimize="c over N = 3 .. 8 step 1, L = 0.5 .. 20")
    best = min(range(3, 9), key=lambda n: 40 * n + 2 * np.sqrt(25 * 9000 / n))
    assert (found["N"], found["L"], codes(found)) == (best, pytest.approx(np.sqrt(360 / best)), [])


@pytest.mark.parametrize(
    ("statements", "goal", "best", "warned"),
    [
        ("c = 0.3*N - sum(1/i, i = 1 .. N)", "N = 1 .. 20 step 1", 3, []),
        ("c = N; q = 3*N; //@ bounds q = 20 ..", "N = 1 .. 20 step 1", 7, []),
        ("c^3 + c = (N - 4.4)^2 + (M - 1)^2", "N = 0 .. 9 step 2, M = 0 .. 3 step 0.5", 4, []),
        ("c = (N - 12 [mm])^2", "N = 5 .. 25 mm step 5", 10, []),
        ("c = sqrt(N - 2.5)", "N = 0 .. 9 step 1", 3, []),
        ("c = -N", "N = 1 .. 5 step 1", 5, ["on-bound"]),
        ("c = (N - 2.5)^2", "N = 1 .. 5 step 1", 2, ["level-optimum"]),
        ("Der(y, t) = N; c = (y - 5.8)^2; //@ initial y = 0; //@ integrate t = 0 .. 2", "N = 1 .. 5 step 1", 3, []),
    ],
)
def test_whole_steps_alone(statements, goal, best, warned):
    found = solve(statements, minimize=f"c over {goal}")
    assert (np.ravel(found["N"])[-1], codes(found)) == (pytest.approx(best), warned)


def test_whole_steps_in_a_sweep_with_an_uncertain_input():
    found = solve("c = (N - a)^2", minimize="c over N = 0 .. 9 step 1", explore="a = 2.2, 6.9", uncertain="a = 0.01")
    assert list(found["N"]) == [2, 7] and found.uncertainty["c"] == pytest.approx([0.004, 0.002])


@pytest.mark.parametrize(
    ("statements", "goal", "code"),
    [
        ("c = sqrt(-N)", "N = 1 .. 3 step 1", "domain"),
        ("c = 2; d = N", "N = 1 .. 3 step 1", "directive"),
        ("c = N", "N = 1 .. 3 step 0", "directive"),
        ("c = N*M", "N = 1 .. 1000 step 1, M = 1 .. 1000 step 1", "limit"),
    ],
)
def test_whole_steps_that_are_refused(statements, goal, code):
    assert codes(failure(statements, minimize=f"c over {goal}")) == [code]
