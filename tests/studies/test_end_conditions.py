"""Events, conditions at both ends, constants that are found, and optima of transients, against exact answers."""

from math import acosh, cosh, exp, log, sinh, sqrt, tanh

import numpy as np
import pytest

from tests.helpers import codes, failure, solve

COOLING = "Der(T, t) = -h*(T - 300)/1000; h = 2; //@ initial T = 500"
FIN_EQUATIONS = "q = -k*A*Der(T, x); Der(q, x) = -h*P*(T - Tinf)"
FIN = FIN_EQUATIONS + "; k = 200; A = 1e-4; P = 0.04; h = 50; Tinf = 20; //@ initial T = 100"
# For that fin m is 10, and an endless one would carry this much.
ENDLESS = 16.0


@pytest.mark.parametrize("extent", ["0 .. 3600 step 60", "0 ..", "0 .. step 100", "0 .. points 5"])
@pytest.mark.parametrize("condition", ["T < 400", "T = 400", "400 >= T", "Der(T, t) > -0.2"])
def test_a_cooling_time(extent, condition):
    solution = solve(COOLING, integrate=f"t = {extent}", stop=condition)
    assert (solution["t"][-1], solution["T"][-1]) == pytest.approx((500 * log(2), 400), rel=1e-7)
    assert solution["T"] == pytest.approx(300 + 200 * np.exp(-solution["t"] / 500), rel=1e-7)
    assert (np.diff(solution["t"]) > 1).all()
    assert codes(solution) == ["stop"]


def test_the_note_names_the_condition_that_held_first():
    solution = solve(COOLING, integrate="t = 0 .. 3600", stop=["T < 350", "t > 100"])
    assert "t > 100" in solution.messages[0].text
    assert solution["t"][-1] == pytest.approx(100)


@pytest.mark.parametrize(
    ("statements", "condition", "instant"),
    [
        ("Der(y, t) = v; Der(v, t) = -10; //@ initial y = 0; //@ initial v = 20", "y = 0", 4),
        ("Der(y, t) = v; Der(v, t) = -10; //@ initial y = 0; //@ initial v = 20", "y < 0", 4),
        ("Der(y, t) = -0.1*sqrt(y); //@ initial y = 4", "y <= 0", 40),
        ("Der(y, t) = -1e9*y; //@ initial y = 4", "y < 2", 1e-9 * log(2)),
        ("Der(y, t) = -1e-9*y; //@ initial y = 4", "y < 2", 1e9 * log(2)),
        ("Der(y, t) = y^2; //@ initial y = 1", "y > 100", 0.99),
    ],
)
def test_other_events(statements, condition, instant):
    assert solve(statements, integrate="t = 0 ..", stop=condition)["t"][-1] == pytest.approx(instant, rel=2e-5)


@pytest.mark.parametrize(("condition", "rows"), [("T < 250", 101), ("T < 600", 1)])
def test_a_stop_that_is_no_event_gets_a_warning(condition, rows):
    solution = solve(COOLING, integrate="t = 0 .. 100", stop=condition)
    assert (codes(solution), len(solution["t"])) == (["no-stop"], rows)


@pytest.mark.parametrize("condition", ["T < 250", "T = 300"])
def test_a_run_that_never_stops_keeps_its_rows(condition):
    problem = failure(COOLING, integrate="t = 0 ..", stop=condition)
    assert "never stops" in str(problem)
    assert problem.values["T"][[0, -2]] == pytest.approx([500, 300])


def test_each_run_of_a_sweep_has_its_own_last_row_and_uncertainty():
    solution = solve(
        COOLING + "; time = final(t)",
        integrate="t = 0 .. points 3",
        stop="T < 400",
        explore="h = 1, 2",
        uncertain="h = 1%",
    )
    assert solution["time"] == pytest.approx(np.repeat([1000 * log(2), 500 * log(2)], 3))
    assert solution.uncertainty["time"] == pytest.approx(0.01 * solution["time"], rel=1e-3)


@pytest.mark.parametrize("mL", [0.01, 1, 10, 50])
@pytest.mark.parametrize("tip", ["q = 0", "q = h*A*(T - Tinf)", "T = 40", "Der(T, x) = -10*(T - Tinf)"])
def test_a_fin_with_each_tip(tip, mL):
    solution = solve(FIN + "; qf = initial(q)", integrate=f"x = 0 .. {mL / 10} points 11", final=tip)
    beyond, ratio = mL - 10 * solution["x"], {"q = 0": 0, "q = h*A*(T - Tinf)": 0.025}.get(tip, 1)
    if tip == "T = 40":
        excess = (20 * np.sinh(mL - beyond) + 80 * np.sinh(beyond)) / sinh(mL)
        rate = (cosh(mL) - 0.25) / sinh(mL)
    else:
        excess = 80 * (np.cosh(beyond) + ratio * np.sinh(beyond)) / (cosh(mL) + ratio * sinh(mL))
        rate = (tanh(mL) + ratio) / (1 + ratio * tanh(mL))
    assert solution["T"] == pytest.approx(20 + excess, rel=1e-7)
    assert (solution["qf"][3], codes(solution)) == (pytest.approx(ENDLESS * rate, rel=1e-7), [])


def test_blasius():
    sheet = "Der(f, eta) = u; Der(u, eta) = s; 2*Der(s, eta) + f*s = 0"
    solution = solve(sheet, integrate="eta = 0 .. 15", initial=["f = 0", "u = 0"], final="u = 1")
    assert solution["s"][0] == pytest.approx(0.33205733621519630, rel=1e-7)


def test_a_counterflow_exchanger():
    sheet = "2000*Der(Th, a) = -500*(Th - Tc); 3000*Der(Tc, a) = -500*(Th - Tc); eps = (400 - final(Th))/110"
    decay = exp(-2.5 / 3)
    solution = solve(sheet, integrate="a = 0 .. 10", initial="Th = 400", final="Tc = 290")
    assert solution["eps"][0] == pytest.approx((1 - decay) / (1 - decay * 2 / 3), rel=1e-7)


def test_a_radiating_fin_keeps_its_first_integral():
    sheet = "Der(T, x) = -q; Der(q, x) = -1e-6*T^4"
    solution = solve(sheet, integrate="x = 0 .. 1", initial="T = 1000", final="q = 0")
    assert solution["q"][0] == pytest.approx(sqrt(0.4e-6 * (1000**5 - solution["T"][-1] ** 5)), rel=1e-7)
    assert solution["T"].min() > 0


@pytest.mark.parametrize(
    ("statements", "exact"),
    [
        # A composite wall with convection at both faces.
        (
            "q = -if(x < 0.3, 1, 10)*Der(T, x); Der(q, x) = 0; //@ initial q = 5*(100 - T); //@ final q = 2*T",
            100 - 20 / 1.07,
        ),
        # A wire that makes heat, from its axis.
        ("Q = -x*Der(T, x); Der(Q, x) = 8*x; //@ initial Q = 0; //@ final T = 50", 52),
        # A conductivity that is found at each point.
        ("q = -k*Der(T, x); k^3 = T^3; Der(q, x) = 0; //@ initial -k*Der(T, x) = 8; //@ final T = 3", 5),
        # A flux in, and radiation out.
        ("q = -2*Der(T, x); Der(q, x) = 0; //@ initial q = 567; //@ final q = 5.67e-8*T^4", 10**2.5 + 283.5),
        ("Der(T, x) = -T; Der(y, x) = 1; //@ initial T + y = 5; //@ initial T = 4*y", 4),
        ("Der(T, x) = -T; //@ final T = 1", exp(1)),
    ],
)
def test_the_temperature_at_the_start(statements, exact):
    assert solve(statements, integrate="x = 0 .. 1")["T"][0] == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("own", ["; h = 2", "; h = 5000", ""])
def test_the_coefficient_that_gives_a_temperature(own):
    solution = solve(COOLING.replace("; h = 2", own), integrate="t = 0 .. 60", final="T = 350", find="h")
    assert (solution["h"][0], codes(solution)) == (pytest.approx(1000 * log(4) / 60, rel=1e-6), [])


def test_the_end_of_the_range_can_be_found():
    assert solve(COOLING, integrate="t = 0 .. end step 100", final="T = 400", find="end")["t"][-1] == pytest.approx(
        500 * log(2)
    )
    fin = solve(FIN, integrate="x = 0 .. L points 5", final=["q = 0", "T = 40"], find="L", uncertain="h = 2%")
    assert (fin["L"][0], fin["x"][-1]) == pytest.approx((acosh(4) / 10,) * 2, rel=1e-7)
    assert fin.uncertainty["L"][0] == pytest.approx(0.01 * fin["L"][0], rel=1e-3)


def test_a_fin_with_units():
    sheet = FIN_EQUATIONS + "; k = 200 W/mK; A = 1 cm2; P = 4 cm; Tinf = 20 °C; qf = initial(q)"
    solution = solve(
        sheet,
        integrate="x = 0 .. 100 mm",
        initial="T = 100 °C",
        final=["q = 0", f"T = {20 + 80 / cosh(1)} °C"],
        find="h",
    )
    assert (solution["h"][0], solution["qf"][0]) == pytest.approx((50, ENDLESS * tanh(1)))
    assert ([solution.units[name] for name in ("h", "qf", "T", "x")], codes(solution)) == (
        ["W/m²·K", "W", "°C", "mm"],
        [],
    )


def test_optima_are_taken_from_the_last_row():
    sheet = "Der(a, t) = -k*a; Der(b, t) = k*a - b; k = 2; //@ initial a = 1; //@ initial b = 0"
    assert solve(sheet, integrate="t = 0 .. tf", maximize="b over tf = 0.1 .. 5")["t"][-1] == pytest.approx(
        log(2), rel=1e-3
    )
    held = solve(
        COOLING + "; cost = 3*h", integrate="t = 0 .. 60", minimize="cost over h = 1 .. 100", bounds="T = .. 350"
    )
    assert held["h"][0] == pytest.approx(1000 * log(4) / 60, rel=1e-4)


@pytest.mark.parametrize(
    ("statements", "options", "words"),
    [
        (FIN, {"final": ["q = 0", "T = 40"]}, "3 conditions, and there must be 2"),
        (COOLING, {"find": "h"}, "1 condition, and there must be 2"),
        (COOLING, {"final": "T = 250", "find": "h"}, "no h was found"),
        (FIN, {"final": ["q = 0", "T = 10"], "find": "h"}, "no h was found"),
        ("Der(T, x) = q; Der(q, x) = 1", {"initial": "q = 0", "final": "q = 0"}, "no solution was found"),
        (FIN, {"final": "q = hh*T"}, "no variable is called hh"),
        (FIN, {"final": "q = 0", "stop": "T < 5"}, "does not go with"),
        (COOLING, {"final": "T = 350", "find": "hh"}, "no variable is called hh"),
        (COOLING + "; g = 2*h", {"final": "T = 350", "find": "g"}, "not an input"),
        (COOLING.replace("h = 2", "h = final(T)/100"), {}, "cannot feed back"),
        (COOLING.replace("h = 2", "final(T) = 350"), {}, "cannot feed back"),
        (COOLING, {"integrate": "x = 0 .."}, "has no end"),
    ],
)
def test_a_refusal(statements, options, words):
    problem = failure(statements.replace(", t)", ", x)"), **{"integrate": "x = 0 .. 1", **options})
    assert words in str(problem)
    assert problem.messages[0].line


def test_conditions_that_cannot_be_met_keep_the_constants():
    assert failure(COOLING + "; a = 2; b = 3*a", integrate="t = 0 .. 60", final="T = 250", find="h").values["b"] == [6]


@pytest.mark.parametrize(("guess", "mode"), [(3, 1), (4.6, 1), (4.8, 2), (0.2, 1), (11.1, 4), (100, 32)])
def test_find_takes_the_eigenvalue_nearest_its_guess(guess, mode):
    sheet = "Der(y, x) = g; Der(g, x) = -lam^2*y; //@ initial y = 0; //@ initial g = 1; //@ final y = 0"
    solution = solve(sheet, integrate="x = 0 .. 1", find="lam", guess=f"lam = {guess}")
    assert solution["lam"][0] == pytest.approx(mode * np.pi, rel=1e-7)


@pytest.mark.parametrize(
    ("hint", "slope"),
    [
        ("", 1.248217518),
        ("//@ guess u = 0.2", 1.248217518),
        ("//@ guess u = 2.5", 8.268763181),
        ("//@ guess g = 8", 8.268763181),
        ("//@ bounds u = 0 .. 1", 1.248217518),
    ],
)
def test_a_guess_chooses_between_the_steady_states_of_a_self_heating_slab(hint, slope):
    """Bratu's problem. The slope is z*tanh(z/4), where z = 2*cosh(z/4)."""
    sheet = f"Der(u, x) = g; Der(g, x) = -2*exp(u); //@ initial u = 0; //@ final u = 0; {hint}"
    solution = solve(sheet, integrate="x = 0 .. 1")
    assert (solution["g"][0], codes(solution)) == (pytest.approx(slope, rel=1e-6), [] if hint else ["other-root"])


@pytest.mark.parametrize("length", [10, 15, 25])
def test_a_boundary_layer_has_no_reversed_flow(length):
    """Free convection on a vertical wall at a Prandtl number of 1, whose gradient at the wall is 0.5671."""
    sheet = "Der(f, s) = u; Der(u, s) = w; Der(w, s) = 2*u^2 - 3*f*w - T; Der(T, s) = -q; Der(q, s) = -3*f*q"
    solution = solve(
        sheet, integrate=f"s = 0 .. {length}", initial=["f = 0", "u = 0", "T = 1"], final=["u = 0", "T = 0"]
    )
    assert (solution["q"][0], codes(solution)) == (pytest.approx(0.5671, abs=1e-4), [])
    assert solution["u"].min() > -1e-6


def test_a_slowing_boundary_layer_stays_attached():
    sheet = "Der(f, s) = u; Der(u, s) = w; Der(w, s) = 0.1*(1 - u^2) - f*w"
    solution = solve(sheet, integrate="s = 0 .. 20", initial=["f = 0", "u = 0"], final="u = 1")
    assert solution["w"][0] == pytest.approx(0.31927, abs=1e-5)


@pytest.mark.parametrize(("guess", "mode"), [(4, 1), (9, 3)])
def test_an_eigenvalue_by_collocation(guess, mode):
    sheet = "Der(y, x) = g; Der(g, x) = -lam^2*y; //@ initial y = 0; //@ final g = 1; //@ final y = 0"
    solution = solve(sheet, integrate="x = 0 .. 1", find="lam", guess=f"lam = {guess}")
    assert (solution["lam"][0], codes(solution)) == (pytest.approx(mode * np.pi, rel=1e-7), [])


def test_the_hot_state_of_a_cylinder_has_a_value_on_its_axis():
    sheet = "Q = -r*Der(u, r); Der(Q, r) = 1.5*r*exp(u); centre = initial(u); //@ initial Q = 0; //@ final u = 0"
    assert solve(sheet, integrate="r = 0 .. 1", guess="u = 3")["centre"][0] == pytest.approx(log(16))
