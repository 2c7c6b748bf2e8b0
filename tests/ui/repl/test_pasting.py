import io

import pytest

import ihtlike
from ihtlike.solution import Solution
from ihtlike.ui.console import Console
from ihtlike.ui.repl.session import Session
from tests.ui.running import ROOT


def paste(*texts):
    shown = io.StringIO()
    session = Session(Console(shown), Console(shown))
    for text in texts:
        session.submit(text)
    return session.current.state, shown.getvalue()


@pytest.mark.parametrize("name", ["pin_fin", "triangular_fin_refined"])
def test_a_whole_worksheet_gives_what_its_file_does(name):
    path = ROOT / "worksheets" / f"{name}.iht"
    state, _ = paste(text := path.read_text(encoding="utf-8"))
    assert Solution(state.results)["qfin"] == ihtlike.load(path).solve()["qfin"]
    assert state.text == text


def test_a_listing_wraps_as_a_file_does():
    state, shown = paste("Fin Problem Listing\na =\n 2*1\n + 1*1\nb + a\n= 10\n")
    assert dict(Solution(state.results)) == {"a": 3, "b": 7}
    assert "plain words" in shown


def test_half_of_a_wrapped_equation_is_never_taken_for_the_whole():
    state, shown = paste("a = 1\n + 2*c\nb = = 3")
    assert (state.entries, shown.count("error")) == ((), 1)


def test_commands_and_questions_among_equations_are_taken_in_turn():
    state, shown = paste("a = 1\nb = 2*a\nb + 40\ndrop b\na = 3")
    assert "42" in shown
    assert state.text == "a = 3\n"


def test_a_name_alone_asks_for_its_value():
    assert paste("Tinf = 20\nTinf")[1] == "Tinf = 20\nTinf = 20\n"


def test_pasting_again_with_another_input_replaces_it():
    state, _ = paste("// wall\nh = 1\nq = 2*h", "h = 5\nq = 2*h")
    assert state.text == "// wall\nh = 5\nq = 2*h\n"
