"""The working, in the terminal, the report, the REPL and Python."""

import re
from pathlib import Path

import pytest

import ihtlike
from benchmarks import sheets
from tests.helpers import failure, solve
from tests.ui.running import run

WORKSHEETS = Path(__file__).parents[2] / "worksheets"


def lines(statements, show=None, **options):
    return [" ".join(line.split()) for line in solve(statements, **options).steps(show).splitlines()]


def test_an_explicit_step_has_its_formula_its_numbers_and_its_result():
    working = lines(
        "q = h*A*(Ts - Tinf) // heat rate; h = 10 W/m2K; A = 20 cm2; Ts = 80 °C; Tinf = -5 °C; //@ unit q = kW"
    )
    assert working[-3:] == ["q = h*A*(Ts - Tinf)", "= 10*0.002*(353.15 - 268.15)", "= 1.7 W = 0.0017 kW heat rate"]


def test_a_negative_number_keeps_its_brackets():
    assert "= 2 - (-3)^2 + abs(-3)" in lines("y = 2 - a^2 + abs(a); a = -3")


@pytest.mark.parametrize(
    ("statements", "rearranged"),
    [
        ("A = pi*D^2/4; A = 3", "D = 2*sqrt(A/pi)"),
        ("A = D^2; A = 3; //@ guess D = -1", "D = -sqrt(A)"),
        ("Nu = 0.023*Re^0.8; Nu = 40", "Re = (Nu/0.023)^(1/0.8)"),
        ("r = exp(-t/tau); r = 0.5; tau = 3", "t = -tau*ln(r)"),
        ("(1 - e)/e = R; R = 3", "e = 1/(R + 1)"),
        ("q = k*(a - T)/L; q = 1; k = 2; a = 9; L = 1", "T = -L*q/k + a"),
    ],
)
def test_a_short_closed_form_is_shown_on_the_branch_taken(statements, rearranged):
    assert rearranged in lines(statements)


@pytest.mark.parametrize(
    "equation", ["y*exp(y) = 2", "y^99 + y = 2", "(((y + 1)^4 + y)^4 + y)^4 = 2", "erf(y) + 1.5 = 2"]
)
def test_any_other_is_solved_numerically_and_checked(equation):
    working = lines(equation)
    assert "solved numerically" in working[2]
    assert working[-1] == "Check, line 1: the left side is 2, and the right side is 2."


def test_a_linear_block_has_the_textbooks_coefficients():
    working = ihtlike.load(WORKSHEETS / "triangular_fin_1d.iht").solve().steps()
    first, second, right = map(float, re.search(r"(-[\d.]+)\*T1 \+ ([\d.]+)\*T2 = (\S+)", working).groups())
    assert (3.5 * first / second, 3.5 * right / second) == pytest.approx((-8.00838, -900.209), rel=1e-5)


def test_a_library_call_has_its_value_and_its_source():
    assert lines('h = 2*k_T("Air", T); T = 300')[-1] == 'k_T("Air", 300) = 0.026384 W/m·K. Source: CoolProp.'
    assert lines("Nu = 2*NuD_bar_FC_HC(1e4, a); a = 0.7")[-1].endswith("Source: Churchill and Chu.")


@pytest.mark.parametrize(
    "text", [sheets.looped_plate(60), sheets.march(500), sheets.chain(5000)], ids=["plate", "march", "chain"]
)
def test_a_loop_is_shown_once(text):
    assert len(ihtlike.solve(text).steps().splitlines()) < 70


def test_show_keeps_only_what_a_result_depends_on():
    working = "\n".join(lines("a = 2; b = 3; q = 2*c; c = a + 1; other = b*q", "q"))
    assert ("c = a + 1" in working, "b" in working, "other" in working) == (True, False, False)


def test_a_study_is_worked_at_one_row():
    assert lines("y = 2*x", explore="x = 3, 4")[1].startswith("This is the working at x = 3.")


def test_what_is_not_solved_says_so():
    assert "No solution was found." in failure("a = 2; b = 3*a; x^2 + b = 0").values.steps()


@pytest.mark.parametrize("path", sorted(WORKSHEETS.glob("*.iht")), ids=lambda path: path.stem)
def test_the_numbers_of_every_shipped_sheet_give_its_results(path):
    working = ihtlike.load(path).solve().steps()
    for numbers, result in re.findall(r"(?m)^ += ([-+*/^() \d.e]+)\n += (\S+)", working):
        assert eval(numbers.replace("^", "**")) == pytest.approx(float(result), rel=2e-2, abs=1e-3)
    assert "1. " in working


def test_the_flag_the_repl_and_the_report(tmp_path):
    text, report = "eta = q/Tinf // <b>\nq = 6\nTinf = 3\n", tmp_path / "report.html"
    assert "= 6/3" in run("-", "--steps", "--name", "A <student>", "--date", "1 May", "-o", report, stdin=text).out
    assert "= 6/3" in run(stdin=text + "steps eta\n").out
    assert "= 6/3" in run("-", "--steps", "--json", stdin=text).json["steps"]
    page = report.read_text(encoding="utf-8")
    assert all(part in page for part in ("<h2>Working</h2>", "A &lt;student&gt;, 1 May", "&lt;b&gt;"))
    assert re.search(r'<th scope="row"><math[^>]*><mi>η</mi>', page)
