"""Each strategy of the search has a sheet that is not solved rightly without it."""

import re
from math import pi

import pytest

import ihtlike
from ihtlike.solver.multistart import strategies
from tests.cases import Case, cases_in, network_answers
from tests.cases.typed_out import typed_out
from tests.solver.test_large import FIN

TABLES = ("FOR_DENSE_BLOCKS", "FOR_BLOCKS_WITH_STATES", "FOR_SPARSE_BLOCKS")


def named(folder, name):
    return next(case for case in cases_in(folder) if case.name == name)


def network(name, size, is_typed_out=False):
    case = named("networks", name)
    text = typed_out(case.text, size) if is_typed_out else re.sub(r"(?m)^N = \d+", f"N = {size}", case.text)
    return Case(name, text, {"expected": {"answer": getattr(network_answers, name)(size)}})


def turned(folder, name, freed, given):
    case = named(folder, name)
    return next(turn for turn in case.turned_around(0, 1000) if turn.name.endswith(f": {freed} from {given}"))


RING = """
for i = 1 .. 200
  x[i]^2 - 5*x[i] + 6 = 0.01*(x[i-1] - x[i+1])
end
x[0] = x[200]
x[201] = x[1]
//@ guess x = 3.1
"""
TURNS = "sin(2*x - y/2) = 0\nsin(y - x) = 0\n//@ guess x = 3141.6\n//@ guess y = 6283.2"
LONG_FIN = FIN + "\nN = 500\nk = 14\nL = 20\nT[0] = 100"
SHEETS = {
    "from_the_likeliest_starts": lambda: Case("turns", TURNS, {"expected": {"x": 1000 * pi, "y": 2000 * pi}}),
    "at_the_edge_of_a_logarithm": lambda: named("pitfalls", "long_tube"),
    "along_each_unknown": lambda: named("pitfalls", "swapped_radii"),
    "on_logarithms": lambda: turned("more", "propane_equilibrium", "H0", "nO2"),
    "from_varied_tears": lambda: turned("more", "hanging_weight_springs", "k", "La"),
    "from_many_like_values": lambda: network("exchanger_log_mean", 12, is_typed_out=True),
    "from_anywhere": lambda: network("exchanger_log_mean", 12, is_typed_out=True),
    "from_fluid_states": lambda: turned("states", "zoned_condenser", "mdot", "fwet"),
    "from_the_guesses": lambda: Case("ring", RING, {"expected": {"x[7]": 3}}),
    "from_the_middle": lambda: network("fin_length", 300),
    "from_a_profile": lambda: Case("long fin", LONG_FIN, {"expected": {"T[500]": 25}}),
}


def outcome(case):
    """Whether it gives the expected root, warns that there is another, or names the fault."""
    try:
        solution = ihtlike.solve(case.text)
    except ihtlike.WorksheetError as problem:
        return "error" in case.outcome and all(word in str(problem) for word in case.outcome["error"]["mentions"])
    return not case.misses(solution) or "other-root" in [message.code for message in solution.messages]


def test_every_strategy_has_a_sheet():
    assert {strategy.__name__ for table in TABLES for strategy, _ in getattr(strategies, table)} == set(SHEETS)


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_needs_it(name, monkeypatch):
    case = SHEETS[name]()
    assert outcome(case)
    for table in TABLES:
        monkeypatch.setattr(strategies, table, [row for row in getattr(strategies, table) if row[0].__name__ != name])
    assert not outcome(case)
