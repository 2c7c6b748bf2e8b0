"""Cycles and exchangers on real fluids, with unknown pressures and no guesses."""

import math
import re

import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

import ihtlike
from tests.cases import cases_in
from tests.helpers import solve

CASES = cases_in("states")
OUTPUTS = {
    "enthalpy": "H",
    "entropy": "S",
    "temperature": "T",
    "pressure": "P",
    "density": "D",
    "quality": "Q",
    "cp": "C",
}
KEYS = {"T": "T", "P": "P", "h": "H", "s": "S", "x": "Q", "rh": "R", "w": "W"}


def from_coolprop(output):
    def function(fluid, **state):
        pairs = [part for key, value in state.items() for part in (KEYS[key], value)]
        return HAPropsSI(output, *pairs) if fluid == "AirH2O" else PropsSI(output, *pairs, fluid)

    return function


FUNCTIONS = {name: from_coolprop(output) for name, output in (OUTPUTS | {"humrat": "W", "dewpoint": "D"}).items()} | {
    "volume": lambda fluid, **state: 1 / from_coolprop("D")(fluid, **state),
    "LMTD": lambda first, second: (first - second) / math.log(first / second),
    "ln": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_cycle_gives_its_answer(case):
    solution = ihtlike.solve(case.text)
    assert (case.misses(solution), solution.messages) == ({}, ())
    # CoolProp's own flashes confirm each equation, where a line of the sheet is also Python.
    for line in [] if re.search(r"(?m)^(for|function) ", case.text) else case.lines:
        left, right = (eval(side, FUNCTIONS | dict(solution)) for side in line.replace("^", "**").split(" = "))
        assert left == pytest.approx(right, rel=1e-5), line


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        (
            'T = temperature("R22", P=P, x=0); a*(T - 300) = enthalpy("R22", P=P, x=1)/1e4; b*(T-300) = -5; a + b = 1',
            "share",
        ),
        ('T = Tsat_P("R22", p); T + p = 140', "vacuum"),
    ],
)
def test_a_doubtful_root_gets_a_warning(statements, words):
    assert any(words in message.text for message in solve(statements).messages)
