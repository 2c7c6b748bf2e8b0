"""Any sheet gives facts or a message, and each edit that is offered can be parsed."""

import random

import pytest

import ihtlike
from ihtlike.driver import loaded
from ihtlike.language.source import Source
from tests.facts.sheets import edited

NAMES = ["T", "T1", "dT", "x", "R", "cp", "D", "N", "S", "T_drop", "a[1]", "pi"]
NUMBERS = ["0", "1", "2", "4", "0.5", "1.8", "12", "32", "60", "273.15", "460", "5.67e-8", "0.287", "32.2", "1e308"]
UNITS = ["°C", "°C", "°F", "K", "Δ°C", "mm", "ft", "rpm", "J/kg.K", "W/K", "1/°C", "%", "deg", "$"]
FORMS = [
    *("{} + {}", "{} - {}", "{}*{}", "{}/{}", "({} + {})", "({} - {})", "({})^4", "({})^({})", "-({})", "({}) [°C]"),
    *("exp({})", "ln({})", "sin({})", "sqrt({})", "abs({})", "max({}, {})", "if({} > {}, {}, {})", "number({}, [°F])"),
    *("sum({}, i = 1 .. 2)", "integral(z*{}, z = {} .. {})", "LMTD({}, {})", "f({})", "Der(T, t)"),
]
DIRECTIVES = ["unit {name} = {unit}", "guess {name} = {value}", "uncertain {name} = {value}", "units english"]


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        number = rng.choice(NUMBERS)
        return rng.choice([rng.choice(NAMES), rng.choice(NAMES), number, f"{number} [{rng.choice(UNITS)}]"])
    form = rng.choice(FORMS)
    return form.format(*(expression(rng, depth - 1) for _ in range(form.count("{}"))))


def sheet(rng):
    lines = [f"{name} = {rng.choice(NUMBERS)} {rng.choice([*UNITS, ''])}" for name in rng.sample(NAMES, 5)]
    lines += [f"{expression(rng, rng.choice([0, 0, 1]))} = {expression(rng, 3)}" for _ in range(2)]
    said = rng.choice(DIRECTIVES).format(name=rng.choice(NAMES), unit=rng.choice(UNITS), value=expression(rng, 1))
    text = "\n".join([*lines, "function f(u) = 1 + 0.1*u", f"//@ {said}"])
    return text if rng.random() < 0.8 else "\n".join(line for line in lines if not any(at in line for at in "[°$%"))


@pytest.mark.parametrize("seed", range(4))
def test_any_sheet_gives_facts_or_a_message(seed):
    rng, edits = random.Random(seed), 0
    for text in (sheet(rng) for _ in range(60)):
        try:
            messages = loaded(Source("test", text)).facts.messages
        except ihtlike.WorksheetError as problem:
            assert problem.messages
            continue
        for fix in (fix for message in messages for fix in message.fixes):
            loaded(Source("test", edited(text, fix)))
            edits += 1
    assert edits > 10
