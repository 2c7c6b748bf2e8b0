"""Units that lack one bracket, and procedures from other languages."""

import pytest

import ihtlike


def first_message(text):
    with pytest.raises(ihtlike.WorksheetError) as raised:
        ihtlike.solve(text)
    return raised.value.messages[0]


@pytest.mark.parametrize(
    ("line", "mended"),
    [
        ("L = 0.1 [m", "L = 0.1 [m]"),
        ("L = 0.1 m]", "L = 0.1 [m]"),
        ("h = 25 [W/m².K  // film", "h = 25 [W/m².K]  // film"),
        ("h = 25 W/m^2.K]", "h = 25 [W/m^2.K]"),
        ("T = 20 °C]", "T = 20 [°C]"),
        ("L = 2 [mm + 3 [m]", "L = 2 [mm] + 3 [m]"),
        ("L = 2 [m] + 3 mm]", "L = 2 [m] + 3 [mm]"),
    ],
)
def test_a_unit_with_one_bracket_is_offered_the_other(line, mended):
    message = first_message(f"{line}\ny = 1")
    ((replacement,),) = (fix.replacements for fix in message.fixes)
    start = replacement.span.column - 1
    assert line[:start] + replacement.text + line[start + replacement.span.length :] == mended


def test_an_open_bracket_before_no_unit_is_still_said_to_be_open():
    assert "never closed" in first_message("L = 0.1 [metr").text


@pytest.mark.parametrize("line", ["call heatloss(T : k)", "Call heatloss(T, k)", "PROCEDURE loss (T : q)"])
def test_a_procedure_is_an_error_and_is_not_skipped(line):
    message = first_message(f"T = 300\n{line}\nk = 2")
    assert (message.line, "no procedures" in message.text) == (2, True)


def test_words_that_start_with_call_are_still_words():
    assert ihtlike.solve("Call the supplier (before Friday)\nx = 1")["x"] == 1
