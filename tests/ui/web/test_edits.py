"""After any series of edits, the page is told what a fresh solve of the same text would tell it."""

import json
import random
import re

import pytest

from ihtlike.analysis.changes import SheetText
from ihtlike.ui.web.answers import Responder
from ihtlike.ui.web.questions import Question

SHEETS = [
    "h = 25 [W/m^2.K]\nq = h*theta\ntheta = 10 [°C]\nL = 2\nr = L + 3 [mm]",
    'x = 2\ny = k*INTERPOLATE("data.csv", 1, x, 2)\n//@ include "k.iht"',
    "N = 3\nc = 4 // slope, K/m\nfor i = 1 .. N\n  T[i] = c*i\nend\n//@ explore c = 1, 2",
    "a = 5\nx^2 = a - 8\nT = 20 // surface, °C\nE = 5.67e-8*T^4\n//@ uncertain a = 10%",
    "component wall\n  q = k*10\nend\nk = 2\nbrick = wall(k = 4)\ny = brick.q*k\ncase cold\n  k = 3\nend",
]
FILES = {"data.csv": "x,y\n0,0\n500,{}\n", "k.iht": "k = {}\n"}
NUMBERS = ["0", "-3", "2.5", "7", "35", "120", "273", "1e999"]
ACTIONS = ["refresh", "table", "steps", "describe"]
EDITS = 12


def edited(text, folder, chance):
    """Most edits are those of a slider. Others change a line, or a file that the sheet reads."""
    kind, lines = chance.random(), text.split("\n")
    if kind < 0.55:
        number = chance.choice(list(re.finditer(r"(?<== )-?[\d.e]+", text)))
        return text[: number.start()] + chance.choice(NUMBERS) + text[number.end() :]
    if kind < 0.7:
        at = chance.randrange(len(lines))
        lines[at] = lines[at].removeprefix("// ") if lines[at].startswith("// ") else f"// {lines[at]}"
        return "\n".join(lines)
    name = chance.choice(list(FILES))
    (folder / name).unlink(missing_ok=True)
    if kind < 0.95:
        # Of another length each time, since a file system's clock may tick more slowly than this loop.
        (folder / name).write_text(FILES[name].format("1" * chance.randrange(1, 200)), encoding="utf-8")
    return text


@pytest.mark.parametrize("seed", range(10))
def test_results_messages_and_fixes_are_those_of_a_fresh_solve(tmp_path, seed):
    chance, kept, text = random.Random(seed), Responder(), SHEETS[seed % len(SHEETS)]
    for name, content in FILES.items():
        (tmp_path / name).write_text(content.format(3), encoding="utf-8")
    for _ in range(EDITS):
        text = edited(text, tmp_path, chance)
        question = Question(SheetText(text, "a.iht", tmp_path), chance.choice(ACTIONS), name="y")
        reply = kept.answer(question)
        assert reply.status != 500, text
        assert reply == Responder().answer(question), text


@pytest.mark.parametrize("name", FILES)
def test_a_question_about_the_same_text_sees_a_changed_file(tmp_path, name):
    responder, question = Responder(), Question(SheetText(SHEETS[1], "a.iht", tmp_path), "describe", name="y")
    for each, content in FILES.items():
        (tmp_path / each).write_text(content.format(500), encoding="utf-8")
    assert json.loads(responder.answer(question).body)["value"] == "1000"
    (tmp_path / name).write_text(FILES[name].format(5000), encoding="utf-8")
    assert json.loads(responder.answer(question).body)["value"] == "10000"
