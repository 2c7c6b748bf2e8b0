"""Each sheet in wrong/ must print its .txt file. To rewrite those, set IHTLIKE_SNAPSHOTS=write, and read the diff."""

import os
import re
from pathlib import Path

import pytest

import ihtlike
from benchmarks import sheets

WRONG = Path(__file__).parent / "wrong"
# Where a failed iteration ends depends on the processor, so those numbers are masked.
ITERATE = re.compile(r"(?:the left side is|the sides are both near|the closest point found has) .*")
NUMBER = re.compile(r"(?<!\w)-?\d[\d.]*(?:e-?\d+)?")


def printed(text, name):
    try:
        messages = ihtlike.Worksheet(text, name=name).solve().messages
    except ihtlike.WorksheetError as error:
        messages = error.messages
    text = "\n\n".join(map(str, messages)) + "\n"
    if any(message.text.startswith("no solution found") for message in messages):
        return ITERATE.sub(lambda part: NUMBER.sub("#", part[0]), text)
    return text


@pytest.mark.parametrize("path", sorted(WRONG.glob("*.iht")), ids=lambda path: path.stem)
def test_a_wrong_sheet_prints_its_snapshot(path):
    text = printed(path.read_text(encoding="utf-8"), path.name)
    if os.environ.get("IHTLIKE_SNAPSHOTS") == "write":
        path.with_suffix(".txt").write_text(text, encoding="utf-8")
    assert text == path.with_suffix(".txt").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("mistake", "culprit"),
    [
        (lambda lines: [line for line in lines if "T_7_9^4" not in line], "T_7_9 "),
        (lambda lines: [line.replace("T_7_9^4", "T_7_99^4") for line in lines], "T_7_99"),
        (lambda lines: [line.replace("Tinf = ", "T_inf = ") for line in lines], "T_inf is set on line 6"),
        (lambda lines: [*lines, "T_7_9 = 500"], "T_7_9 = 500"),
        (lambda lines: [*lines[:9], "dx = 0.01", *(line.replace("= 0", "= q") for line in lines[10:])], " q"),
    ],
)
def test_a_message_about_400_equations_names_the_culprit_and_fits_a_screen(mistake, culprit):
    lines = printed("\n".join(mistake(sheets.typed_plate(20).splitlines())), "plate.iht").splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 200
    assert any(culprit in line + " " for line in lines if " | k0" not in line)
