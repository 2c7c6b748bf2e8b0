"""The registry of directives, and targets whose indices have names."""

import inspect

import numpy as np
import pytest

import ihtlike
from ihtlike.language.directives import options
from ihtlike.ui.cli import main
from tests.helpers import failure, solve

WALL = "Bi = 1;N = 4;for n = 1 .. N;z[n]*tan(z[n]) = Bi;end"
# Table B.3 of the textbook.
EIGENVALUES = [0.8603, 3.4256, 6.4373, 9.5293]


def test_every_option_is_a_flag_and_an_argument(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    shown, parameters = capsys.readouterr().out, inspect.signature(ihtlike.Worksheet.solve).parameters
    assert all(f"--{record.keyword} " in shown and record.keyword in parameters for record in options())


@pytest.mark.parametrize("keyword", ["include", "gess"])
def test_another_argument_is_refused(keyword):
    with pytest.raises(TypeError, match=keyword):
        solve("x = 1", **{keyword: "x = 2"})


@pytest.mark.parametrize("hint", ["bounds z[n] = (n - 1)*pi .. (n - 0.5)*pi", "guess z[k] = (k - 1)*pi + 0.5"])
def test_an_index_chooses_a_root_for_each_element(hint):
    assert solve(f"{WALL};//@ {hint}")["z"] == pytest.approx(EIGENVALUES, abs=1e-4)


def test_an_indexed_bound_may_follow_a_sweep():
    result = solve(f"{WALL};m = 0", explore="m = 0, 1", bounds="z[n] = (n + m - 1)*pi .. (n + m - 0.5)*pi")
    assert result["z"][1, :3] == pytest.approx(EIGENVALUES[1:], abs=1e-4)


def test_a_variable_as_an_index_names_one_element():
    result = solve("N = 3;for i = 1 .. N;x[i]^2 = 4;end", guess=["x = 1", "x[N] = -1"])
    assert result["x"] == pytest.approx([2, 2, -2])


def test_two_indices():
    result = solve("for i = 1 .. 2, j = 1 .. 3;x[i,j]^2 = 1;end", guess="x[i,j] = (-1)^(i + j)")
    assert result["x"] == pytest.approx(np.array([[1, -1, 1], [-1, 1, -1]]))


@pytest.mark.parametrize(
    ("hint", "text"),
    [
        ("bounds z[n] = 3 .. n", "is above the upper, 1, at z[1]"),
        ("guess z[n] = 1/(n - 1)", "no finite value"),
        ("guess z[n] = z[n]", "follow from the inputs"),
        ("guess z[n,m] = 1", "no variable is called z[n,m]"),
        ("guess Bi[n] = 1", "no variable is called Bi[n]"),
    ],
)
def test_a_wrong_index_is_explained_on_its_line(hint, text):
    message = failure(f"{WALL};//@ {hint}").messages[0]
    assert text in message.text
    assert message.line == 6
