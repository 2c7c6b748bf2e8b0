"""Problems in the textbook's manner, forwards and turned around, with no guesses.

Each sheet's answer was worked out apart from ihtlike: with `ht`, CoolProp and SciPy's root finders, or exactly.
"""

import re
from pathlib import Path

import pytest

import ihtlike

PROBLEMS = sorted((Path(__file__).parent / "problems").glob("*.iht"))
# In laminar flow at a given mass flow, the diameter cancels.
NOT_DETERMINED = {("laminar_entry", "D"), ("subcooler", "D")}
# Here the answer rises and then falls with the input, so either of two values is right.
TWO_VALUES = {
    ("burnout", "p"),
    ("chip_in_water", "x"),
    ("finned_cylinder", "r1"),
    ("gas_cooler", "p"),
    ("pipe_friction", "T"),
    ("quench_rod_depth", "k"),
    ("selective_absorber", "lc"),
}


def doubts(solution):
    return [message for message in solution.messages if message.code != "other-root"]


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_forwards_and_for_each_input(path):
    text = path.read_text(encoding="utf-8")
    output, answer = re.search(r"Answer: (\S+) = (\S+)", text).groups()
    forwards = ihtlike.solve(text)
    assert forwards[output] == pytest.approx(float(answer), rel=1e-7)
    assert not doubts(forwards)
    for line in text.rpartition("\n\n")[2].splitlines():
        name, given = line.split(" = ")
        if (path.stem, name) in NOT_DETERMINED:
            continue
        backwards = ihtlike.solve(text.replace(f"\n{line}\n", f"\n{output} = {forwards[output]!r}\n"))
        if (path.stem, name) in TWO_VALUES:
            assert ihtlike.Worksheet(text).solve({name: backwards[name]})[output] == pytest.approx(forwards[output])
        else:
            assert backwards[name] == pytest.approx(float(given), rel=1e-5, abs=1e-9), name
            assert not doubts(backwards), name
