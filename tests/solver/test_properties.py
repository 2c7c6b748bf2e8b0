"""Random systems: a planted root means that some root is found, and whatever is reported is a root."""

import os
import random

import pytest

import ihtlike
from tests.plain_evaluator import unsatisfied, value_of

SEEDS = range(int(os.environ.get("IHTLIKE_SEEDS", "60")))
_FORMS = [
    "({} + {})",
    "({} - {})",
    "{}*{}",
    "{}/({})",
    "({})^2",
    "({})^4",
    "({})^0.25",
    "sqrt({})",
    "ln({})",
    "exp(-{}/100)",
    "tanh({}/100)",
    "abs({})",
]


def expression(generator, names, depth):
    if depth == 0:
        return generator.choice(names) if generator.random() < 0.7 else f"{10 ** generator.uniform(-2, 3):.3g}"
    form = generator.choice(_FORMS)
    return form.format(*(expression(generator, names, generator.randrange(depth)) for _ in range(form.count("{}"))))


def planted_system(generator):
    """Each equation has a linear term in its own unknown, sized like the rest, so that the root is a regular one."""
    names = [f"x{at}" for at in range(generator.randint(1, 5))]
    root = {name: generator.choice([1, 1, 1, -1]) * 10 ** generator.uniform(-2, 3) for name in names}
    lines = []
    while len(lines) < len(names):
        name, rest = names[len(lines)], expression(generator, names, 3)
        try:
            size = abs(value_of(rest, root))
        except ArithmeticError:
            continue
        if 1e-12 < size < 1e12:
            left = f"{generator.uniform(0.3, 3) * size / abs(root[name]):.3g}*{name} + {rest}"
            lines.append(f"{left} = {value_of(left, root)!r}")
    return "\n".join(lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_system_built_around_a_root_is_solved(seed):
    text = planted_system(random.Random(seed))
    assert unsatisfied(text, ihtlike.solve(text)) == []


def test_whatever_is_reported_for_an_arbitrary_system_is_a_root():
    solved = 0
    for seed in SEEDS:
        generator = random.Random(seed)
        names = [f"x{at}" for at in range(generator.randint(1, 2))]
        text = "\n".join(f"{expression(generator, names, 3)} = {expression(generator, names, 2)}" for _ in names)
        try:
            solution = ihtlike.solve(text)
        except ihtlike.WorksheetError:
            continue
        solved += 1
        assert unsatisfied(text, solution) == [], text
    assert solved > len(SEEDS) / 4


@pytest.mark.parametrize(
    ("text", "values"),
    [("1/(x - 350) = 0", {"x": 350 + 1e-13}), ("exp(-x) = 0", {"x": 500.0}), ("x^2 = 2", {"x": 1.41421})],
)
def test_the_evaluator_refuses_poles_asymptotes_and_stalls(text, values):
    assert unsatisfied(text, values) == [0]
