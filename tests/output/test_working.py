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


def has_in_order(working, *wanted):
    rest = iter(working)
    return all(any(part in line for line in rest) for part in wanted)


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
    working = lines("y = 2*x", explore="x = 3, 4")
    assert has_in_order(working, "Method", "At the first row", "x = 3", "= 2*3", "Answer", "3 6", "4 8")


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


COOLING = "Der(T, t) = -k*T; k = 0.5; //@ initial T = 8; //@ integrate t = 0 .. 10 step 1;"


@pytest.mark.parametrize(
    ("statements", "wanted"),
    [
        (COOLING + "//@ stop T < 4", ["Given", "T = 8", "stops when T < 4", "Find", "t = ?", "Answer", "t = 1.38629"]),
        (COOLING, ["Find", "T = ?", "from t = 0 to 10", "Answer", "At t = 10:", "T = 0.0539"]),
        (COOLING + "//@ stop T < 4; //@ explore k = 1, 2", ["Answer", "k t", "1 0.693147", "2 0.346574"]),
        (
            "Der(T, x) = g; Der(g, x) = 0; //@ initial T = 1; //@ final T = 5; //@ integrate x = 0 .. 2",
            ["Given", "T = 1", "At its end", "T = 5", "boundary-value problem", "Answer", "g = 2"],
        ),
        (
            "f = (x - 2)^2 + 3; x = 1; //@ minimize f over x = 0 .. 5",
            ["Find", "x = ?", "f is made least over x = 0 .. 5", "At the optimum", "Answer", "x = 2", "f = 3"],
        ),
        (
            "q = a + b; a = 1; b = 2; //@ uncertain a = 0.3; //@ uncertain b = 0.4",
            ["a ± 0.3, b ± 0.4", "The uncertainty of q", "b 0.4 64.0%", "a 0.3 36.0%", "Answer", "q = 3 ± 0.5"],
        ),
    ],
)
def test_a_study_states_its_problem_its_method_and_its_answer(statements, wanted):
    assert has_in_order(lines(statements), *wanted)


def test_what_a_study_finds_and_what_the_library_gives_are_not_listed_as_given():
    working = lines('f = (x - k)^2; x = 1; k = k_T("Air", 300); c = 2; //@ minimize f over x = 0 .. c')
    assert working[: working.index("Find")] == ["Given", "c = 2", ""]
    assert has_in_order(working, "1. k, from line 3", "Source: CoolProp")


def test_what_was_not_found_is_named_with_the_reason():
    assert "This needs x, which was not found." in failure("x^2 + 1 = 0; y = 2*x").values.steps()
    assert "too few equations to find x, y" in failure("a = 2; b = 3*a; x + y = b").values.steps()


def test_numbers_have_the_digits_that_the_result_needs():
    assert "= (300.0000001 - 300)/1e-7" in lines("q = (T1 - T2)/L; T1 = 300.0000001; T2 = 300; L = 1e-7")


def test_rounding_noise_is_given_as_zero():
    working = lines("a = 0.1; b = 3*a; miss = b - 0.3; share = 100*miss/b; one = b/a; //@ uncertain a = 0.01")
    assert not re.search(r"e-1\d", "\n".join(working))
    assert has_in_order(working, "Answer", "share = 0")


def test_steps_that_could_come_in_either_order_go_by_line():
    working = lines("z = 2*c; b = exp(k); y = b + 1; c = 3*k; a = k^2; k = 1")
    assert [line[3] for line in working if line[1:2] == "."] == list("bycza")


def test_events_are_listed_with_what_they_change():
    working = lines(COOLING + "//@ when T < 4: k = 0")
    assert has_in_order(working, "k = 0.5 (at the start)", "When T < 4", "Events", "At t = 1.38629", "Answer", "T = 4")


def test_a_case_is_worked_only_where_it_differs_and_answered_beside_the_sheet():
    working = lines("A = 2*L; q = h*A; h = 10; L = 2; case windy; h = 50; end; gain = windy.q/q")
    assert [line.split(",")[0] for line in working if line[1:2] == "."] == ["1. A", "2. q", "3. windy.q", "4. gain"]
    assert has_in_order(working, "windy.h = 50", "= 50*4", "Answer", "base 40", "windy 200", "gain = 5")


def test_each_use_of_a_component_has_its_own_numbers():
    working = lines("component wall; q = k*dT/L; k = 2; end; a = wall(dT = 9, L = 3); b = wall(q = a.q, L = 5)")
    assert has_in_order(working, "a.q, from line 2", "= 2*9/3", "b.q = a.q", "b.dT, from line 2", "Answer", "b.dT = 15")


def test_a_rate_has_its_unit():
    working = lines("C*Der(T, t) = q; C = 2 J/K; q = 6 W; //@ initial T = 20 °C; //@ integrate t = 0 .. 1 min")
    assert "= 3 K/s rate of change of T" in working


def test_a_fit_in_other_units_is_worked_in_those():
    assert "= (0.02 + 1e-4*122) [W/m.K]" in lines("k = (0.02 + 1e-4*number(T, [°F])) [W/m.K]; T = 50 °C")


def test_ranges_limits_and_uncertainties_are_stated_in_words_and_with_their_units():
    heating = "C*Der(T, t) = q; C = 2 J/K; q = 6 W; //@ initial T = 20 °C; //@ integrate t = 0 .. 10 step 2 min"
    working = " ".join(lines(heating + "; //@ uncertain q = 0.5; //@ uncertain C = 1%; //@ bounds T = 0 °C .."))
    assert all(part in working for part in ("t = 0 to 10 min", "q ± 0.5 W, C ± 1%", "T must be at least 0 °C."))


def test_arrays_that_are_solved_together_are_all_in_the_answer():
    working = lines("for i = 1 .. 2; q[i] = 6*i - J[i]; q[i] = J[i] - J[3 - i]; end")
    assert has_in_order(working[working.index("Answer") :], "q[1] = -2", "q[2] = 2")
    assert has_in_order(working[working.index("Answer") :], "J[1] = 8", "J[2] = 10")


def test_a_value_that_a_key_passes_on_is_in_the_answer_once():
    uses = "a = wall(T1 = 9, T2 = b.T1); b = wall(T2 = 1, q = a.q)"
    working = lines(f"component wall; q = 2*(T1 - T2); end; {uses}")
    assert sorted(working[working.index("Answer") + 1 :]) == ["a.q = 8", "b.T1 = 5"]


def test_a_section_answers_with_its_heat_rates_as_they_flow_and_its_highest_temperature():
    working = lines("section w; region a: line(x = 0 .. 2), k = 1, qdot = 3; face cold on x = 2: T = 10; end")
    assert has_in_order(working, "the same heat rates", "Answer", "w.cold.qout = 6", "w.Tmax = 16")


def test_the_report_prints_units_and_powers_of_ten_as_a_book_does(tmp_path):
    solve('q = h*A; h = 2.5 W/m^2.K; A = 1e-5 m^2; b = 3 [m^0.5]; name = "a.b 1e5"').save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("2.5 W/m²·K", "2.5 × 10⁻⁵ W/K", "3 m^0.5", "= &quot;a.b 1e5&quot;"))


def test_an_optimum_at_the_end_of_its_range_is_said_to_be_so():
    working = lines("f = (x - 2)^2; //@ minimize f over x = 3 .. 5")
    assert has_in_order(working, "At the optimum", "x = 3", "The minimum of f lies", "1. f")
