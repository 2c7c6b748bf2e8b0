"""Properties from any two others, and moist air: against CoolProp's own search, printed tables and differences."""

from itertools import combinations

import numpy as np
import pytest
from CoolProp.CoolProp import HAPropsSI, PropsSI

import ihtlike
from ihtlike.library.fluids.states import find_state_function
from tests.library.calling import refusal, value

OUTPUTS = {"T": "T", "P": "P", "rho": "D", "h": "H", "s": "S", "u": "U", "x": "Q"}
ONE_PHASE = {"cp": "C", "cv": "O", "viscosity": "V", "conductivity": "L", "prandtl": "Prandtl", "soundspeed": "A"}
FUNCTIONS = {"temperature": "T", "pressure": "P", "density": "D", "enthalpy": "H", "entropy": "S", "intenergy": "U"}
STATES = {
    "steam": ("Water", 3e6, "T", 700),
    "compressed water": ("Water", 3e6, "T", 400),
    "wet steam": ("Water", 2e5, "Q", 0.3),
    "refrigerant vapour": ("R134a", 3e5, "T", 290),
    "wet refrigerant": ("R134a", 3e5, "Q", 0.25),
    "supercritical": ("CO2", 9e6, "T", 315),
    "blend vapour": ("R407C", 1e6, "T", 330),
    "blend liquid": ("R407C", 2e6, "T", 290),
    "blend in its glide": ("R407C", 1e6, "Q", 0.4),
}
# Wet steam has the same T and h as compressed water, and T and P are one fact about a pure mixture.
OPEN = {
    ("compressed water", "T", "h"),
    ("blend liquid", "T", "h"),
    ("wet steam", "T", "P"),
    ("wet refrigerant", "T", "P"),
}
MOIST = {"T": "T", "rh": "R", "w": "W", "h": "H", "Twb": "B", "Tdp": "D"}


def operation(fluid, wanted, keys):
    return find_state_function(fluid, wanted, tuple(keys), None).operation


def check_slopes(function, point, tolerance):
    for at, size in enumerate(point):
        step = 1e-6 * size * np.eye(len(point))[at]
        difference = (function(*point + step) - function(*point - step)) / (2 * step[at])
        floor = 1e-7 * abs(function(*point) / size)
        assert function.partials[at](*point) == pytest.approx(difference, rel=tolerance, abs=floor), function.name


def known(name):
    fluid, pressure, key, given = STATES[name]
    state = {each: PropsSI(output, "P", pressure, key, given, fluid) for each, output in OUTPUTS.items()}
    return fluid, {each: value for each, value in state.items() if each != "x" or key == "Q"}


@pytest.mark.parametrize("name", STATES)
def test_every_pair_gives_the_same_state_with_the_right_slopes(name):
    fluid, state = known(name)
    for keys in combinations(state, 2):
        if keys == ("h", "u"):
            continue
        point = np.array([state[key] for key in keys])
        if (name, *keys) in OPEN:
            assert np.isnan(operation(fluid, "s", keys)(*point)), keys
            continue
        for wanted in state.keys() - {"rho"}:
            assert operation(fluid, wanted, keys)(*point) == pytest.approx(state[wanted], rel=2e-6), (wanted, keys)
        assert operation(fluid, "v", keys)(*point) == pytest.approx(1 / state["rho"], rel=2e-6), keys
        # For a liquid du is very nearly T*ds, so a difference by those two has no digits to compare.
        for wanted in () if keys == ("s", "u") else ("T", "v", "s", "h", "cp", "viscosity"):
            check_slopes(operation(fluid, wanted, keys), point, 2e-4)


@pytest.mark.parametrize(("name", "output"), (FUNCTIONS | ONE_PHASE).items())
def test_each_function_forwards_and_in_a_loop(name, output):
    solution = ihtlike.solve(f'for i = 1 .. 3\ny[i] = {name}("R134a", t=300 + 20*i, P=4e5)\nend')
    assert solution["y"] == pytest.approx(
        PropsSI(output, "T", np.array([320.0, 340, 360]), "P", 4e5, "R134a"), rel=1e-8
    )
    assert not solution.messages


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ('enthalpy("Water", P=1e6, T=z) = 3.0516e6', 573.15),
        ('temperature("Water", x=1, P=z) = 453.03', 1e6),
        ('entropy("Water", P=1e6, h=z) = 7124.6', 3.0516e6),
        ('enthalpy("Water", P=1e6, s=z) = 3.0516e6', 7124.6),
        ('volume("Water", T=373.15, x=z) = 0.8364', 0.5),
        ('quality("Water", T=373.15, v=z) = 0.5', 0.8364),
        ('pressure("Water", T=573.15, rho=z) = 1e6', 1 / 0.25799),
        ('temperature("Water", P=1e6, u=z) = 573.15', 2.7936e6),
        ('wetbulb("AirH2O", T=303.15, P=101325, rh=z) = 295.15', 0.5),
        ('vsat_Px("Water/Steam", 1, z) = 0.8475', 0.5),
    ],
)
def test_backwards_to_the_printed_tables(equation, expected):
    solution = ihtlike.solve(equation)
    assert solution["z"] == pytest.approx(expected, rel=1e-3)
    assert not solution.messages


def test_a_blend_warms_as_it_boils():
    bubble, dew = (PropsSI("T", "P", 1e6, "Q", quality, "R407C") for quality in (0, 1))
    assert dew - bubble > 5
    assert value(f'quality("R407C", P=1e6, T={(bubble + dew) / 2})') == pytest.approx(0.5)
    assert value(f'pressure("R407C", T={dew}, x=1)') == pytest.approx(1e6)


def test_properties_are_continuous_across_the_saturation_line():
    for quality in (0, 1):
        edge = PropsSI("H", "P", 1e6, "Q", quality, "R134a")
        for wanted in ("T", "v", "s", "x", "cp"):
            values = operation("R134a", wanted, ("P", "h"))(1e6, edge + np.array([-1e-4, -1e-7, 0, 1e-7, 1e-4]))
            assert values == pytest.approx(values[2], rel=1e-7, abs=1e-8)
    for enthalpy in (2e5, 4.5e5):
        check_slopes(operation("R134a", "x", ("P", "h")), np.array([1e6, enthalpy]), 1e-5)


def test_lines_that_differ_only_in_their_keys_are_told_apart():
    solution = ihtlike.solve('a = volume("Water", P=1e5, T=500)\nb = volume("Water", P=1e5, s=500)')
    assert [solution["a"], solution["b"]] == pytest.approx(
        [1 / PropsSI("D", "P", 1e5, key, 500, "Water") for key in "TS"]
    )


def test_a_variable_and_a_function_may_share_a_name():
    text = (
        'cp = cp("Air", T=T,\n  P=P)\nT = 300\nP = 1e5\nfunction f(fluid, cv) = cv*cv(fluid, T=T, P=P)\ny = f("Air", 2)'
    )
    solution = ihtlike.solve(text)
    assert [solution["cp"], solution["y"]] == pytest.approx([1006.4, 2 * 718.0], rel=1e-3)
    assert "cp*(...)" in refusal("cp = 1000\nq = cp(400 - 300)")[0].help[0]
    assert ihtlike.solve("function volume(r) = r^3\ny = volume(2)")["y"] == 8


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ('enthalpy("Water", T=300)', "fixed by two properties, not 1"),
        ('enthalpy("Water", T=300, P=1e5, x=1)', "fixed by two properties, not 3"),
        ('enthalpy("Water", T=300, t=310)', "given twice"),
        ('enthalpy("Water", rho=1, v=1)', "do not fix a state"),
        ('enthalpy("Water", T=300, Q=1)', "no key called Q"),
        ('enthalpy("Water", 300, 1e5)', "each have a key"),
        ("enthalpy(Water, T=300, P=1e5)", "in quotes"),
        ('enthalpy("Water", T=400, P=pressure("Water", T=400, x=0))', "give x"),
        ('pressure("Water", x=1, h=2.7e6)', "more than one state"),
        ('pressure("Water", T=300, v=1e-4)', "no state"),
        ('quality("CO2", T=320, P=9e6)', "critical pressure"),
        ('enthalpy("R134a", T=-10, x=1)', "263.15 K"),
        ('enthalpy("R134a", T=25, P=1e5)', "298.15 K"),
        ('enthalpy("R134a", P=10, x=1)', "in Pa"),
        ('enthalpy("R134a", P=5e6, x=1)', "saturated R134a"),
        ('enthalpy("R134a", P=1e6, x=80)', "quality"),
        ('temperature("R134a", P=1e6, h=430)', "J/kg"),
        ('v_PT("Water/Steam", 1, 120)', "393.15 K"),
        ('humrat("Air", T=300, P=1e5, rh=0.5)', "AirH2O"),
        ('humrat("AirH2O", T=300, rh=0.5)', "its pressure"),
        ('humrat("AirH2O", T=300, P=101.3, rh=0.5)', "in Pa"),
        ('humrat("AirH2O", T=25, P=1e5, rh=0.5)', "298.15 K"),
        ('humrat("AirH2O", T=300, P=1e5, rh=50)', "as a fraction"),
        ('relhum("AirH2O", Tdp=280, P=1e5, w=0.01)', "do not fix"),
        ('quality("AirH2O", T=300, P=1e5, w=0.01)', "relhum"),
    ],
)
def test_a_slip_is_an_error_on_its_line(call, said):
    (message,) = refusal(f"a = 1\ny = {call}")
    assert message.line == 2 and said in " ".join([message.text, *message.help])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ('quality("Water", P=1e5, T=500)', "superheated"),
        ('cp("Water", P=1e5, x=0.5)', "x=0 for the liquid"),
        ('enthalpy("Water", P=80, T=753)', "in Pa"),
        ('h_PT("Water/Steam", 80, 480)', "add 273.15"),
        ('T_Ph("Water/Steam", 1, 2800)', "not kJ"),
        ('relhum("AirH2O", T=290, P=1e5, w=0.02)', "fog"),
    ],
)
def test_a_doubtful_state_gets_a_warning(call, said):
    (message,) = ihtlike.solve(f"y = {call}").messages
    assert message.severity == "warning" and said in message.help[0]


@pytest.mark.parametrize(
    "call",
    [
        'enthalpy("Water", T=273.15, x=0)',
        'enthalpy("Water", T=273.15, P=1e5)',
        'cp("Water", P=1e5, h=enthalpy("Water", P=1e5, x=0))',
        'quality("R134a", P=pressure("R134a", T=280, x=1), h=enthalpy("R134a", T=280, x=1))',
        'enthalpy("AirH2O", T=280, P=1e5, rh=1)',
        'enthalpy("AirH2O", T=280, P=1e5, rh=0)',
        'enthalpy("AirH2O", T=280, P=1e5, Tdp=280)',
        'enthalpy("AirH2O", T=280, P=1e5, Twb=280)',
    ],
)
def test_a_state_on_an_edge_is_no_fault(call):
    assert np.isfinite(value(call))


@pytest.mark.parametrize(("temperature", "humidity"), [(303.15, 0.5), (263.15, 0.8), (350, 0.1)])
def test_every_pair_gives_the_same_moist_air_with_the_right_slopes(temperature, humidity):
    air = {key: HAPropsSI(output, "T", temperature, "R", humidity, "P", 9e4) for key, output in MOIST.items()}
    for pair in set(combinations(air, 2)) - {("w", "Tdp"), ("h", "Twb")}:
        point = np.array([9e4, *(air[key] for key in pair)])
        for wanted, expected in air.items():
            function = operation("AirH2O", wanted, ("P", *pair))
            assert function(*point) == pytest.approx(expected, rel=1e-7), (wanted, pair)
            check_slopes(function, point, 2e-4)


def test_moist_air_is_the_psychrometric_charts():
    state = '("AirH2O", T=303.15, P=101325, rh=0.5)'
    chart = {
        "humrat": 0.0133,
        "enthalpy": 64300,
        "volume": 0.877,
        "dewpoint": 291.6,
        "wetbulb": 295.15,
        "prandtl": 0.71,
    }
    assert {name: value(name + state) for name in chart} == pytest.approx(chart, rel=0.01)


@pytest.mark.parametrize("fluid", ["Water", "R407C", "AirH2O"])
def test_wild_trial_values_give_no_exception(fluid):
    wild = [np.nan, np.inf, 0, -1, 1e-300, 1e300, 0.5, 300, 1e5]
    first, second = (grid.ravel() for grid in np.meshgrid(wild, wild))
    for keys in combinations(MOIST if fluid == "AirH2O" else OUTPUTS, 2):
        if set(keys) not in ({"h", "u"}, {"w", "Tdp"}, {"h", "Twb"}):
            pressure = {"P": 1e5} if fluid == "AirH2O" else {}
            values = operation(fluid, "s", (*keys, *pressure))(first, second, *pressure.values())
            assert np.isnan(values[~np.isfinite(first + second)]).all()
