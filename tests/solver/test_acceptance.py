"""What is a root, and what only looks like one."""

import pytest

from tests.helpers import codes, failure, solve


@pytest.mark.parametrize(
    "sheet",
    [
        "x^2 + 1 = 0",
        "x^2 + 1e-20 = 0",
        "abs(x - 2) + 1e-9 = 0",
        "1/x = 0",
        "1/(x - 350) + (x - 350)/100 = 0",
        "(1/(x - 350) + (x - 350)/100)*3 = 0",
        "(sin(x) - 2)*3 = 0",
        "sqrt(x - 350) + 1 = 0",
        "step(x - 1) = 0.5",
        "x = x + 1",
        "0.1*x + 0.2*x - 0.3*x = 1",
        "x + y = 1; x + y = 2",
        "x^2 = 4; //@ bounds x = 3 .. 5",
    ],
)
def test_stalls_poles_jumps_and_bounds_are_not_roots(sheet):
    assert codes(failure(sheet)) == ["no-root"]


@pytest.mark.parametrize(
    "sheet",
    [
        "exp(-x) = 0",
        "exp(-1/x^2) = 0",
        "tanh(x) = 1",
        "1 - exp(-x) = 1",
        "sqrt(x^2 + 1) = x",
        "x/x = 1",
        "sqrt(x)^2 = x",
        "sqrt(x) = sqrt(x)*x/x",
        "max(0, x) = 0",
        "min(x, 5) = 5",
        "floor(x) = 3",
        "0*x = 0",
        "w = 190*cp; 0.271428571429 = w/(700*cp)",
        "R = 0.1/A + 0.42/A; q = 30/R; q = 10*A*5.76923076923",
        "x^2 + y^2 = 1; 2*x^2 + 2*y^2 = 2",
        "0.1*x + 0.2*y = 0.3; 0.3*x + 0.6*y = 0.9",
        "N = 500; for i = 1 .. N; T[i-1] - 2*T[i] + T[i+1] = 0; end; T[0] = T[1]; T[N+1] = T[N]",
        "N = 500; for i = 1 .. N; T[i-1]^2 - 2*T[i]^2 + T[i+1]^2 = 0; end; T[0] = T[1]; T[N+1] = T[N]",
    ],
)
def test_underflows_asymptotes_and_families_do_not_determine_an_answer(sheet):
    assert codes(failure(sheet)) == ["dependent"]


@pytest.mark.parametrize(
    ("sheet", "root"),
    [
        ("x^2 = 0", 0),
        ("x^3 = 0", 0),
        ("x^2 = 15 - a; a = 15", 0),
        ("sqrt(x) = 0", 0),
        ("abs(x) = 0", 0),
        ("exp(x) = 1", 0),
        ("x*exp(-x) = 0", 0),
        ("x^2 + y^2 = 0; x = y", 0),
        ("(x - 5)^2 = 0", 5),
        ("x^2 - 2*x + 1 = 0", 1),
        ("x^2 = 1e-40", 1e-20),
        ("x^2 = 1e60", 1e30),
        ("ln(x) = -100", 3.720075976020836e-44),
        ("1/(x - 350) = 1e6", 350.000001),
        ("y = if(x > 1, ln(x), x - 1); y = -3", -2),
    ],
)
def test_zero_multiple_and_extreme_roots_are_answers(sheet, root):
    assert solve(sheet)["x"] == pytest.approx(root, rel=1e-7, abs=0)


def test_a_stall_on_a_fine_mesh_is_not_a_root():
    # Bratu's problem has no solution for a source above 3.5138, though a stall leaves residuals of 1e-11 of the terms.
    sheet = "N = 50000; u[0] = 0; u[N] = 0; for i = 1 .. N-1; (u[i-1] - 2*u[i] + u[i+1])*N^2 + 4*exp(u[i]) = 0; end"
    assert codes(failure(sheet)) == ["no-root"]


def test_a_quotient_of_rounding_errors_has_its_limit():
    solution = solve("a = 90.1 - 60.1; b = 50.3 - 20.3; mean = (a - b)/ln(a/b); q = 2*mean")
    assert solution["q"] == pytest.approx(60, rel=1e-9)


def test_a_balanced_exchanger_agrees_with_effectiveness_and_ntu():
    sheet = "q = 3000*(a - b)/ln(a/b); q = 2100*(100 - Th); q = 2100*(Tc - 20); a = 100 - Tc; b = Th - 20"
    ntu = 3000 / 2100
    assert solve(sheet)["q"] == pytest.approx(ntu / (1 + ntu) * 2100 * 80, rel=1e-8)


@pytest.mark.parametrize("sheet", ["a = 1; b = 1; x = (a - 1)/(b - 1)", "a = 0; x = abs(a)/a", "a = 0; x = a/a^2"])
def test_a_quotient_with_no_limit_is_refused(sheet):
    assert codes(failure(sheet))[0] == "domain"


def test_a_coefficient_that_vanishes_with_the_difference_is_one_root():
    assert dict(solve("h = 1.4*abs(T - 20)^0.25; 0 = h*(T - 20)")) == {"h": 0, "T": 20}


@pytest.mark.parametrize(
    "sheet",
    [
        "a = 80.3 - 50.1; b = 50.4 - 20.2; x*ln(a/b) = a - b",
        "th = pi/2; x*cos(th) = 3",
        "x = tan(pi/2)",
        "m = 720; x = cosh(0.98*m)/cosh(m)",
        "a = -740; x = exp(a - 10)/exp(a)",
    ],
)
def test_a_value_that_only_rounding_or_overflow_gives_is_refused(sheet):
    assert codes(failure(sheet)) == ["domain"]


@pytest.mark.parametrize("conductance", [29.26, 2000])
def test_a_balanced_exchanger_with_its_log_mean_multiplied_out_has_no_single_root(conductance):
    streams = "q = 2926*(90.3 - Tho); q = 2926*(Tco - 15.1); q = UA*mean"
    sheet = f"{streams}; mean*ln((90.3 - Tco)/(Tho - 15.1)) = (90.3 - Tco) - (Tho - 15.1)"
    assert "q" not in failure(sheet, {"UA": conductance}).values


def test_what_is_zero_or_whole_on_paper_is_accepted():
    solution = solve("a = 0.1 + 0.2; x*(a - 0.3) + x = 2; b = 800; y = 1/(1 + exp(b)); n = ceil(2.1/0.3)")
    assert (solution["x"], solution["y"], solution["n"]) == (pytest.approx(2), 0, 7)
