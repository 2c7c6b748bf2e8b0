"""Strings and `?` from outside a sheet, and its cases in each study."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.helpers import codes, failure, solve
from tests.ui.running import run

ROD = "q = h*L*10 [K*m]; h = 5 W/m^2/K; L = 200 mm"
CHOICE = 'shape = "wall"; if shape == "wall"; n = 1; else; n = 3; end; V = n*a; a = 2'
PARTS = "q = h*L; h = 10; L = 2; case windy; h = 50; end; case sized; q = 2*windy.q; L = ?; end; gain = windy.q/q"


def command(statements, *flags):
    return run("-", *flags, stdin=statements.replace(";", "\n"))


def test_a_freed_input_is_solved_for_in_its_own_unit():
    assert solve(ROD, {"L": None, "q": 20})["L"] == pytest.approx(400)
    assert json.loads(command(ROD, "--set", "L=?", "--set", "q=20 W", "--json").out)["values"]["L"] == pytest.approx(
        400
    )
    assert_allclose(solve(ROD, {"L": None}, explore="q = 10 W, 20 W")["L"], [200, 400])
    assert_allclose(solve(ROD, {"L": None, "q": [10, 20]}, uncertain="h = 1%").uncertainty["L"], [2, 4])
    assert_allclose(solve(ROD, {"L": None}, explore="L = 1 m, 2 m")["q"], [50, 100])
    assert codes(failure(ROD, {"L": None})) == ["too-few-equations"]


@pytest.mark.parametrize("flag", ["shape=ball", 'shape="ball"', "shape=2 in"])
def test_a_flag_sets_a_string(flag):
    values = json.loads(command(CHOICE, "--set", flag, "--json").out)["values"]
    assert (values["V"], values["shape"]) == (6, flag.partition("=")[2].strip('"'))


def test_python_sets_and_sweeps_a_string():
    assert dict(solve(CHOICE, {"shape": "ball"})) == {"V": 6, "a": 2, "n": 3, "shape": "ball"}
    swept = solve(CHOICE, explore=["a = 1, 2", 'shape = "wall", "ball"'])
    assert (list(swept["V"]), list(swept["shape"])) == ([1, 3, 2, 6], ["wall", "ball"] * 2)
    assert list(solve(CHOICE, {"shape": ["ball", "wall"], "a": [1, 5]})["V"]) == [3, 5]
    lacking = CHOICE.replace('shape = "wall";', '//@ explore shape = "ball", "wall";')
    assert list(solve(lacking)["V"]) == [6, 2] and solve(lacking, {"shape": "wall"})["V"] == 2


@pytest.mark.parametrize("inputs", [{"shape": 1}, {"a": "big"}, {"shap": "ball"}, {"shape": 'a"b'}, {"b": None}])
def test_an_input_of_the_wrong_kind_is_refused(inputs):
    assert codes(failure(CHOICE, inputs)) == ["input"]


def test_cases_stand_side_by_side_with_what_differs_first():
    lines = [" ".join(line.split()) for line in command(PARTS + "; D = 3; A = D").out.splitlines()]
    assert lines[:4] == ["Cases base windy sized", "h 10 50 10", "L 2 2 20", "q 20 100 200"]
    assert lines[4:] == ["", "Inputs", "D = 3", "", "Results", "A = 3", "gain = 5"]
    assert command(PARTS, "--show", "q").out.split() == ["Cases", "base", "windy", "sized", "q", "20", "100", "200"]


def test_each_study_reaches_every_case():
    assert_allclose(solve(PARTS, explore="L = 1, 3")["sized.L"], [10, 30])
    assert_allclose(solve(PARTS, explore="windy.h = 20, 30")["gain"], [2, 3])
    assert solve(PARTS, uncertain="L = 1%").uncertainty["sized.L"] == pytest.approx(0.2)
    assert solve(PARTS + "; c = windy.q + 50/L", minimize="c over L = 0.1 .. 9")["L"] == pytest.approx(1)
    cooling = "Der(T, t) = -k*T; k = 1; //@ initial T = 1; case fast; k = 2; end"
    assert solve(cooling, integrate="t = 0 .. 1")["fast.T"][-1] == pytest.approx(np.exp(-2))


PIPE = "cost = price*D + a/D; price = 1; a = 4; room = limit - D; limit = 9; //@ bounds room = 0 .."


@pytest.mark.parametrize("own_line", ["", "; D = 1"])
@pytest.mark.parametrize(
    ("lines", "best"),
    [
        ("price = 4", 1),
        ("limit = 0.5", 0.5),
        ("price = 4; D = base.D", 2),
        ("D = 3", 3),
        ("a = base.cost^2", 4),
        ("a = 16*other.D^2", 2),
        ("//@ maximize cost over D = 1 .. 3", 1),
        ("price = 4; root = sqrt(1.5 - D)", 1),
    ],
)
def test_each_case_has_its_own_optimum(own_line, lines, best):
    cases = f"case dear; {lines}; end; case other; price = 16; end; gain = dear.cost/cost; percent = 100*gain"
    found = solve(f"{PIPE}{own_line}; {cases}; //@ minimize cost over D = 0.1 .. 8")
    assert [found[name] for name in ("D", "dear.D", "other.D")] == pytest.approx([2, best, 0.5], rel=1e-6)


def test_the_optima_of_cases_go_with_other_studies():
    sheet, goal = f"{PIPE}; case dear; price = 4; end", "cost over D = 0.1 .. 8"
    found = solve(sheet, minimize=goal, explore="a = 4, 16", uncertain="a = 2%", guess="dear.room = 1")
    assert_allclose([found["D"], found["dear.D"], found.uncertainty["dear.D"]], [[2, 4], [1, 2], [0.01, 0.02]], 1e-3)
    assert solve(sheet, minimize="cost over D = 1 .. 5 step 1")["dear.D"] == 1
    assert solve(f"{sheet}; //@ minimize {goal}", {"D": 3})["dear.D"] == 3
    assert solve(f"{sheet}; total = cost + dear.cost", minimize="total over D = 0.1 .. 8")["D"] == pytest.approx(
        1.6**0.5
    )
    rising = "Der(y, t) = k; a = 1; c = (y - a)^2; //@ initial y = 0; //@ integrate t = 0 .. 1; case far; a = 3; end"
    found = solve(rising, minimize="c over k = 0 .. 5")
    assert (found["k"][-1], found["far.k"][-1]) == pytest.approx((1, 3), rel=1e-5)
