"""`when`, and switches that hold their state, against exact solutions."""

from math import exp, log, sqrt

import numpy as np
import pytest
from pytest import approx

import ihtlike
from tests.helpers import codes, failure, solve

TANK = "1000*Der(T, t) = on*P - (T - 20); P = 100; //@ initial T = 50"
THERMOSTAT = TANK + "; on = 0; //@ when T < 55: on = 1; //@ when T > 60: on = 0"
FIRST, COOLING, HEATING = 1000 * log(70 / 60), 1000 * log(40 / 35), 1000 * log(65 / 60)
QUENCH = """
100*Der(T, t) = h*(Tinf - T); h = 1; Tinf = 900; t1 = 0
//@ initial T = 20; //@ when T > 700: h = 10, Tinf = 30, t1 = t; //@ stop T < 150 and t1 > 0
"""
HEATED, QUENCHED = 100 * log(880 / 200), 10 * log(670 / 120)
BALL = "Der(y, t) = v; Der(v, t) = -2; //@ initial y = 1; //@ initial v = 0; //@ when y < 0: v = -v/2"
CLOCK = "Der(x, t) = 1; a = 1; b = 2; //@ initial x = 0"


def times(solution):
    return [event["time"] for event in solution.events]


@pytest.mark.parametrize(
    "control",
    [
        "on = 0; //@ when T < 55: on = 1; //@ when T > 60: on = 0",
        "on = 1; //@ when T <= 55 and on == 0 or T >= 60 and on == 1: on = 1 - on",
        "on = 1; //@ when T == 55 and on < 1: on = 1; //@ when T == 60: on = 0",
        "on = if(T < 55, 1, if(T > 60, 0, on))",
        "on = if(T < 55 + 5*on, 1, 0)",
        "on = step(Tset - T); Tset = 55 + 5*on",
        "on = max(step(55 - T), on*step(60 - T))",
    ],
)
def test_a_thermostat(control):
    solution = solve(f"{TANK}; {control}", integrate="t = 0 .. 600 step 200")
    exact = np.cumsum([FIRST, COOLING, HEATING, COOLING, HEATING])
    assert [time for time in times(solution) if time] == approx(exact, rel=1e-8)
    assert solution["T"][-1] == approx(20 + 40 * exp((exact[-1] - 600) / 1000), rel=1e-8)
    assert (list(solution["t"]), list(solution["on"]), codes(solution)) == ([0, 200, 400, 600], [1, 0, 0, 0], [])


@pytest.mark.parametrize(("start", "on", "doubts"), [("", 0, ["missing-initial"]), ("//@ initial on = 1", 1, [])])
def test_a_switch_that_starts_in_its_dead_band(start, on, doubts):
    sheet = f"{TANK}; on = if(T < 45, 1, if(T > 60, 0, on)); {start}"
    solution = solve(sheet, integrate="t = 0 .. 10")
    assert (set(solution["on"]), codes(solution)) == ({on}, doubts)


@pytest.mark.parametrize("extent", ["0 ..", "0 .. 1e7 step 50", "0 .. points 3"])
def test_a_part_is_heated_and_then_quenched(extent):
    solution = solve(QUENCH, integrate=f"t = {extent}")
    assert (solution["t1"][-1], solution["t"][-1]) == approx((HEATED, HEATED + QUENCHED), rel=1e-8)
    assert solution.events == [
        {
            "time": approx(HEATED),
            "row": np.searchsorted(solution["t"], HEATED),
            "line": 7,
            "condition": "T > 700",
            "set": {"h": 10, "Tinf": 30, "t1": approx(HEATED)},
        }
    ]


def test_right_sides_take_the_values_from_just_before():
    solution = solve(CLOCK, integrate="t = 0 .. 2 step 1", when="t >= 1: a = b, b = a, x = 10*a")
    assert [list(solution[name]) for name in "abx"] == [[1, 2, 2], [2, 1, 1], approx([0, 10, 11])]


def test_one_event_sets_off_another():
    solution = solve(CLOCK, integrate="t = 0 .. 2", when=["a > 4: b = a + t", "x > 0.5: a = 5"])
    assert (solution["b"][-1], times(solution)) == (approx(5.5), approx([0.5, 0.5]))


def test_an_event_acts_once_each_time_that_its_condition_becomes_true():
    solution = solve(CLOCK, integrate="t = 0 .. 100*pi points 2", when="sin(3*x) + 1000 > 1000.99999: a = a + 1")
    assert solution["a"][-1] == 151


@pytest.mark.parametrize("condition", ["t > 1", "x > 1", "x = 1", "q > 0.5", "q == 1", "floor(t) > 0"])
def test_an_event_where_the_rates_jump(condition):
    sheet = CLOCK + "; q = if(t > 1, 1, 0); Der(E, t) = q; //@ initial E = 0"
    assert times(solve(sheet, integrate="t = 0 .. 5", when=f"{condition}: a = a + 1")) == approx([1])


def test_a_timer_that_an_event_starts():
    solution = solve(CLOCK, integrate="t = 0 .. 10.5 points 2", when="t > a: a = t + b")
    assert times(solution) == approx([1, 3, 5, 7, 9])


def test_an_initial_value_may_stand_for_a_line():
    options = {"initial": ["x = 0", "v = 2", "stage = 1"], "when": "x > 1: v = 1, stage = stage + 1"}
    solution = solve("Der(x, t) = v", integrate="t = 0 .. 2 step 2", **options)
    assert (list(solution["stage"]), solution["x"][-1], codes(solution)) == ([1, 2], approx(2.5), [])


def test_a_run_backwards():
    solution = solve(CLOCK, integrate="t = 0 .. -5 points 2", when="x < -2: x = 0")
    assert (times(solution), solution["x"][-1]) == (approx([-2, -4]), approx(-1))


def test_an_input_that_starts_from_a_formula_and_a_condition_on_a_root():
    sheet = "Der(x, t) = v; v = 2*v0; v0 = 1; u^3 + u = x; w^3 = v; //@ initial x = 0; //@ when u > 2: v = -8"
    solution = solve(sheet, integrate="t = 0 .. 6 points 3")
    assert (times(solution), solution["x"][-1], solution["w"][-1]) == (approx([5]), approx(2), approx(-2))


def test_each_element_has_its_own_event():
    sheet = "for i = 1 .. 3; Der(x[i], t) = i*on[i]; on[i] = 1; end; //@ initial x = 0; //@ when x[i] > 6: on[i] = 0"
    solution = solve(sheet, integrate="t = 0 .. 7")
    assert (times(solution), solution["x"][-1]) == (approx([2, 3, 6]), approx([6, 6, 6]))


def test_each_use_of_a_component_and_each_case_has_its_own():
    tank = "component tank; Der(x, t) = v; v = 1; top = 1; //@ initial x = 0; //@ when x > top: v = 0; end"
    uses = solve(f"{tank}; a = tank(top = 2); for i = 1 .. 2; b[i] = tank(top = 2 + i); end", integrate="t = 0 .. 5")
    assert times(uses) == approx([2, 3, 4])
    sheet = "Der(x, t) = v; v = 1; top = 2; //@ initial x = 0; //@ when x > top: v = 0; case tall; top = 3; end"
    cases = solve(sheet, integrate="t = 0 .. 5")
    assert (cases["x"][-1], cases["tall.x"][-1]) == approx((2, 3))


def test_an_event_on_the_results_of_a_section():
    """The wall is insulated but for the heater, so its mean temperature rises by 0.1 in each second."""
    wall = "section w; region a: line(x = 0 .. 0.01), k = 50, rho = 1000, c = 1000; face hot on x = 0: q''in = 1000*on"
    sheet = f"{wall}; grid dx = 0.005; end; on = 1; //@ initial w.T = 20; //@ when w.Tmean > 22: on = 0"
    solution = solve(sheet, integrate="t = 0 .. 30 points 2")
    assert (times(solution), solution["w.Tmax"][-1]) == (approx([20]), approx(22, rel=1e-5))


def test_a_stop_that_names_a_case_ends_the_whole_run():
    sheet = "Der(x, t) = v; v = 2; t1 = 0; //@ initial x = 0; //@ when x > 1: t1 = t; case slow; v = 1; end"
    both = solve(sheet, integrate="t = 0 ..", stop="t1 > 0 and slow.t1 > 0")
    assert (both["t1"][-1], both["slow.t1"][-1], codes(both)) == (approx(0.5), approx(1), ["stop"])


def test_units():
    sheet = """
    C*Der(T, t) = h*(Tinf - T); C = 6 kJ/K; h = 1 W/K; Tinf = 900 °C; t1 = 0 min
    //@ initial T = 20 °C; //@ when T > 700 °C: h = 10, Tinf = 86 °F, t1 = t; //@ stop T < 150 °C and t1 > 0
    """
    solution = solve(sheet, integrate="t = 0 .. 300 min")
    assert solution.events[0]["set"] == approx({"h": 10, "Tinf": 30, "t1": HEATED})
    assert (solution["t"][-1], codes(solution)) == (approx(HEATED + QUENCHED), ["stop"])


def test_a_sweep_with_an_uncertainty():
    solution = solve(QUENCH, integrate="t = 0 .. points 2", explore="Tinf = 900, 800", uncertain="h = 1%")
    heated = np.array([HEATED, 100 * log(7.8)])
    assert (times(solution), [event["row"] for event in solution.events]) == (approx(heated), [1, 3])
    assert solution.uncertainty["t1"][1::2] == approx(heated / 100, rel=1e-4)


def test_an_optimum_a_fit_and_a_constant_that_is_found(tmp_path):
    sheet = "Der(x, t) = v; v = 1; top = 1; miss = (x - 1)^2; //@ initial x = 0; //@ when x > top: v = -1"
    options = {"integrate": "t = 0 .. 4 points 2"}
    assert solve(sheet, minimize="miss over top = 1 .. 3", **options)["top"][0] == approx(2.5, rel=1e-4)
    assert solve(sheet, final="x + v = 0", find="top", **options)["top"][0] == approx(2.5)
    (tmp_path / "x.csv").write_text("t,x\n1,1\n2,2\n3,2\n4,1\n")
    fitted = ihtlike.Worksheet(sheet.replace(";", "\n"), folder=tmp_path).solve(fit='top to "x.csv"', **options)
    assert fitted["top"][0] == approx(2.5)


def test_a_ball_bounces_until_its_events_crowd():
    assert times(solve(BALL, integrate="t = 0 .. 2.6")) == approx([1, 2, 2.5])
    problem = failure(BALL, integrate="t = 0 .. 4 step 0.8")
    assert codes(problem) == ["stalled"] and "crowd" in str(problem)
    assert problem.values["y"] == approx([1, 0.36, 0.24, 0.04, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "control",
    [
        "on = 1; //@ when T < 55: on = 1; //@ when T > 55: on = 0",
        "on = 1; //@ when T > 55 and on > 0: on = 0; //@ when on < 1: on = 1",
        "on = if(T < 55 - 5*on + 5, 1, 0)",
    ],
)
def test_events_that_chatter_keep_the_rows_so_far(control):
    problem = failure(f"{TANK}; {control}", integrate="t = 0 .. 100 step 50")
    assert codes(problem) == ["stalled"] and "t = 74.108" in str(problem)
    assert problem.values["T"] == approx([50, 120 - 70 * exp(-0.05), np.nan], nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["a; //@ when x > 1: x = 0", "if(sin(t) > 0, a, b)"])
def test_a_run_past_the_limit_on_switches(source):
    problem = failure(CLOCK.replace("= 1; a", f"= {source}; a"), integrate="t = 0 .. 1e9")
    assert codes(problem) == ["limit"] and problem.values["x"][0] == 0


def test_a_run_that_stops_is_spared_the_limit():
    sheet = "Der(x, t) = if(sin(pi*t) > 0, 1, 0); //@ initial x = 0"
    assert solve(sheet, integrate="t = 0 .. 1e9", stop="x > 2.5")["t"][-1] == approx(4.5)


def test_an_emptied_tank_sets_off_an_event():
    sheet = "Der(h, t) = q - sqrt(h); q = 0; //@ initial h = 1; //@ when h <= 0: q = sqrt(2)"
    solution = solve(sheet, integrate="t = 0 .. 100")
    assert (times(solution), solution["h"][-1]) == (approx([2], rel=1e-4), approx(sqrt(2) ** 2))


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("x > 1: c = 0", "nothing gives its first value"),
        ("x > 1: b = 0", "its range"),
        ("z > 1: a = 0", "no variable is called z"),
        ("x > 1: a = z", "no variable is called z"),
        ("x > 1: y = 0", "only a state or an input"),
        ("x > 1: t = 0", "only a state or an input"),
        ("x > 1: a = ln(-x)", "has no value"),
        ("x > 1: a = final(x)", "cannot feed back"),
        ("x: a = 0", "condition is needed"),
        ("x > 1", ":"),
    ],
)
def test_a_wrong_event(event, words):
    problem = failure(f"{CLOCK}; y = 2*x; //@ when {event}", integrate="t = 0 .. b")
    assert words in str(problem) and problem.messages[0].line == 6


def test_when_is_still_a_name():
    assert solve("when = 2; y = when^2")["y"] == 4


@pytest.mark.parametrize("setpoint", [50, 52, 55, 57.5, 328.15])
def test_two_conditions_that_both_hold_at_their_threshold_chatter(setpoint):
    control = f"on = 0; //@ when T <= {setpoint}: on = 1; //@ when T >= {setpoint}: on = 0"
    with pytest.raises(ihtlike.WorksheetError, match="chatters"):
        solve(f"6e5*Der(T, t) = on*3e4 - 30*(T - 20); //@ initial T = 50; {control}", integrate="t = 0 .. 86400")


def test_a_constant_that_is_found_can_be_optimised():
    sheet = "Der(x, t) = v; a = 1; //@ initial x = (a - 2)^2; //@ final x = 5; //@ find v; //@ guess v = 4"
    solution = solve(sheet, integrate="t = 0 .. 1 points 2", maximize="v over a = 1 .. 3 step 1")
    assert (solution["a"][-1], solution["v"][-1]) == (2, approx(5))


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("when x > a - 0.5 K: b = 1", r"write 0\.5 \[K\]"),
        ("when x > 1 then b = 1", "a colon must follow"),
        ("initial a = 1, b = 2", "line of its own"),
    ],
)
def test_a_slip_in_a_directive_is_named(line, advice):
    with pytest.raises(ihtlike.WorksheetError, match=advice):
        solve(f"{CLOCK}; //@ {line}", integrate="t = 0 .. 1")


@pytest.mark.parametrize(("period", "end"), [(10, 204), (0.3, 6.1)])
def test_a_remainder_that_returns_to_zero_is_met_each_time(period, end):
    remainder = f"t - floor(t/{period})*{period}"
    for condition in (f"//@ when {remainder} = 0", f"hour = {remainder}; //@ when hour == 0"):
        solution = solve(f"{CLOCK}; {condition}: a = a + 1", integrate=f"t = 0 .. {end}")
        assert times(solution) == approx(period * np.arange(21))
    noon = solve(f"{CLOCK}; hour = {remainder}; //@ when hour = {period}/2: a = a + 1", integrate=f"t = 0 .. {end}")
    assert times(noon) == approx(period * np.arange(0.5, 20))
