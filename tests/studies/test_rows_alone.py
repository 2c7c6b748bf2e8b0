"""A row of a sweep is held to all that a single solve is."""

import random

import numpy as np
import pytest

import ihtlike

# Each has rows with no root, a pole, a limit, or a value that cannot be physical, at or near these values of p.
SHEETS = {
    "x*cos(p) = 3": [np.pi / 2, 0],
    "x = tan(p)": [np.pi / 2],
    "x^2 + 1 = p": [1, 0],
    "x*ln(p/2) = p - 2": [2, 0],
    "x = (p - 2)/ln(p/2)": [2, 0],
    "1/(x - 1) = p": [0],
    "sqrt(x) = p - 1": [1],
    "5*x*(p - 2) = 1 // wall thickness, m": [2],
    "x + x^3 = p // emissivity": [0, 2],
    "x = LMTD(p - 1, p - 2)": [1, 2],
    "x*exp(x) = p\n//@ bounds x = 0 .. 1": [0, np.e],
    "x + y = 1\nx + p*y = 2": [1],
}


def attempt(text, inputs=None, **options):
    try:
        solution = ihtlike.solve(text, inputs, **options)
    except ihtlike.WorksheetError as error:
        return error.values, error.messages
    return solution, solution.messages


def doubts(messages):
    return {at.code for at in messages if at.severity == "warning"} - {"other-root", "branch-change"}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("text", SHEETS)
def test_each_row_solved_alone_gives_the_same_verdict(text, seed):
    generator = random.Random(seed)
    points = sorted([*SHEETS[text], *(generator.uniform(-1, 4) for _ in range(4))], reverse=bool(seed))
    swept, messages = attempt(text, explore="p = " + ", ".join(map(repr, map(float, points))))
    raised_alone = set()
    for point, in_row in zip(points, swept["x"], strict=True):
        alone, own = attempt(
            text, {"p": point}, guess=[f"x = {float(in_row)!r}"] if "//" not in text and in_row == in_row else []
        )
        assert alone.get("x", np.nan) == pytest.approx(in_row, rel=1e-6, abs=1e-9, nan_ok=True), point
        raised_alone |= doubts(own)
    assert doubts(messages) == raised_alone
