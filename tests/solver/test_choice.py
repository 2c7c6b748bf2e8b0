"""The rule for choosing among roots, and guesses and bounds."""

from math import asin, atan, atan2, pi

import pytest

import ihtlike
from tests.cases import cases_in, network_answers
from tests.helpers import codes, failure, solve


@pytest.mark.parametrize(
    ("sheet", "root"),
    [
        ("x^2 = 4", 2),
        ("x^2 - 2*x = 0.21", 2.1),
        ("5.67e-8*(x^4 - 300^4) = 1000", (1000 / 5.67e-8 + 300**4) ** 0.25),
        ("(x + 273.15)^4 = 250^4", -23.15),
        ("tan(x) = 0.1", atan(0.1)),
        ("tan(x) = -0.1", atan(-0.1)),
        ("cos(x) = 0.5", pi / 3),
        ("F*cos(x) = -3; F*sin(x) = 4", atan2(4, -3)),
        # First eigenvalues at Bi = 5 of a wall, a cylinder and a sphere, as tabulated in heat-transfer books.
        ("x*tan(x) = 5", 1.3138),
        ("x*J1(x)/J0(x) = 5", 1.9898),
        ("1 - x/tan(x) = 5", 2.5704),
        ("x*cos(x) = (1 - 5)*sin(x)", 2.5704),
        ("x = T; 1005 + 0.03*T + 4e-4*T^2 - 2e-7*T^3 + 1e-11*T^4 = 1004.5616016; //@ bounds T = -30 .. 500", -20),
    ],
)
def test_the_physical_root_is_taken_without_a_warning(sheet, root):
    solution = solve(sheet)
    assert solution["x"] == pytest.approx(root, rel=1e-4)
    assert codes(solution) == []


@pytest.mark.parametrize(
    ("sheet", "roots"),
    [("x^2 - 5*x + 6 = 0", [2, 3]), ("sin(x) = 0.5", [asin(0.5), pi - asin(0.5)]), ("x*y = 12; x + y = 7", [3, 4])],
)
def test_an_equally_plausible_root_is_offered_with_the_guess_that_selects_it(sheet, roots):
    first = solve(sheet)
    assert codes(first) == ["other-root"]
    second = solve(f"{sheet}; {first.messages[0].help[0].split('`')[1]}")
    assert sorted([first["x"], second["x"]]) == pytest.approx(roots)
    assert codes(second) == []


@pytest.mark.parametrize(
    ("sheet", "root"),
    [
        ("x^2 = 4; //@ guess x = -1", -2),
        ("x^2 = 4; //@ bounds x = .. 0", -2),
        ("x^2 = 4; y = 3*x; //@ guess y = -5", -2),
        ("x^2 = 4; y = 3*x; //@ bounds y = .. 0", -2),
        ("x^2 = 4; y = ln(-x)", -2),
        ("x^2 = 4; x + 2 = 0", -2),
        ("x^4 = 300^4; //@ guess x = -200", -300),
        ("tan(x) = 1; //@ guess x = 7", pi / 4 + 2 * pi),
        ("x^2 = 4; low = -5; //@ bounds x = low .. low/10", -2),
        ("x^2 = 4; //@ guess x = -1; //@ guess * = 1", -2),
        ("x^2 = 4; //@ bounds x = 2 .. 3", 2),
    ],
)
def test_guesses_bounds_and_later_equations_come_before_the_rule(sheet, root):
    assert solve(sheet)["x"] == pytest.approx(root)


def test_a_flag_wins_over_the_sheet():
    assert solve("x^2 = 4; //@ guess x = 1", guess="* = -1")["x"] == pytest.approx(-2)


def test_a_mistake_is_not_mended_by_a_negative_absolute_temperature():
    assert codes(failure("T^4 = 400^4; Nu = (300 - T)^0.25")) == ["domain"]


def test_a_value_worked_out_directly_must_keep_its_bounds():
    raised = failure("x = 2*y; y = 4; z = x + 1; //@ bounds x = .. 5")
    assert codes(raised)[0] == "out-of-bounds"
    assert dict(raised.values) == {"y": 4}


def test_all_roots_lists_the_implausible_ones_too():
    (note,) = [at for at in solve("(x - 1)*(x + 2)*(x + 30) = 0", all_roots=True).messages if at.code == "all-roots"]
    assert note.text == "3 roots found: x = 1 (taken); x = -2; x = -30"


def test_an_extra_equation_can_stand_in_for_one_that_repeats():
    solution = solve("x + y = 3; 2*x + 2*y = 6; x - y = 1")
    assert (solution["x"], solution["y"], codes(solution)) == (pytest.approx(2), pytest.approx(1), ["redundant"])


def test_every_steady_state_of_a_reactor_is_named():
    [message] = solve("x = 0.001*(1 - x)*exp(12*x)").messages
    assert all(root in message.text for root in ("0.001011", "0.6145", "0.9934"))


def turned(name, freed, given):
    """A sheet from the cases, with one input freed and one result given in its place."""
    [case] = (case for case in cases_in("more") if case.name == name)
    lines = [line for line in case.lines if not line.startswith(f"{freed} =")]
    return solve(";".join(lines), {given: case.outcome["expected"][given]})


@pytest.mark.parametrize(
    ("name", "freed", "given", "room"),
    [("cold_rod_free_convection", "Ta", "Ra6", 22), ("triple_glazing_celsius", "Ti", "Nu2", 21)],
)
def test_in_celsius_a_frost_is_likelier_than_a_furnace(name, freed, given, room):
    assert turned(name, freed, given)[freed] == pytest.approx(room)


def test_the_double_of_an_eigenvalue_is_not_an_extra_turn():
    first_term = "C = 4*(sin(z) - z*cos(z))/(2*z - sin(2*z)); 220/810 = C*exp(-z^2*0.018462*k)*sin(z)/z"
    [message] = solve(f"1 - z/tan(z) = 23.9175/k; {first_term}").messages
    assert (message.code, message.names[0]) == ("other-root", "k")


@pytest.mark.parametrize(
    ("sheet", "guess", "root"),
    [
        ("10 = ((1 + 0.2*x^2)/1.2)^3/x", 0.5, 0.057987),
        ("x*(x - 10) = 0", 0.01, 0),
        ("(x + 1)*(x - 10) = 0", 1, -1),
        ("(x - 1)*(x - 10) = 0", 4, 1),
        ("x^4 = 400^4 + 1e7*(x - 400)", 1, 400),
    ],
)
def test_a_guess_takes_the_nearest_root_that_is_possible(sheet, guess, root):
    assert solve(sheet, guess=f"x = {guess}")["x"] == pytest.approx(root, rel=1e-4)


@pytest.mark.parametrize("size", [60, 150])
def test_a_large_network_takes_the_smooth_root_and_not_one_with_a_shock(size):
    (case,) = (case for case in cases_in("networks") if case.name == "nozzle")
    assert ihtlike.solve(case.text, {"N": size})["answer"] == pytest.approx(network_answers.nozzle(size))


def test_a_root_that_is_made_of_rounding_does_not_end_the_search():
    """As the collector's loss coefficient goes to zero, its two energy balances agree to within rounding."""
    (collector,) = (case for case in cases_in("no_guess") if case.name == "solar_flat_plate_collector")
    (turned,) = (case for case in collector.turned_around(0, 20) if case.name.endswith("eg from Tp"))
    assert ihtlike.solve(turned.text)["eg"] == pytest.approx(0.88)
