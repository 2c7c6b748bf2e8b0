"""States that T and P do not show, ideal gases, blends that are mixtures, and the states that are kept between runs."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from CoolProp.CoolProp import AbstractState, PQmass_INPUTS, PropsSI

import ihtlike
from ihtlike.disk_cache import FOLDER_VARIABLE
from ihtlike.library.fluids.coolprop_data import MIXTURES
from ihtlike.library.fluids.flashes import flash_of
from ihtlike.library.fluids.ideal_gas import ideal_gases
from ihtlike.library.fluids.states import find_state_function, ideal_gas_in
from tests.library.calling import refusal, value


def warnings_of(text):
    return [str(message) for message in ihtlike.solve(text).messages if message.severity == "warning"]


def ideal(text):
    solution = ihtlike.solve(text)
    assert all(message.severity == "note" for message in solution.messages)
    return solution["y"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ('enthalpy("Water", T=373.15, P=101325)', "the result is the vapour's"),
        ('enthalpy("Water", T=443.55, P=8e5)', "the result is the liquid's"),
        ('rho_PT("R134a", 10, 312.8)', "saturation"),
        ('enthalpy("R410A", T=280.6, P=1e6)', "saturation"),
        ('enthalpy("Steam", T=373, P=101325)', "is a liquid"),
        ('h_PT("Water vapor", 1, 300)', "is a liquid"),
        ('cp("Steam", P=1e5, s=300)', "is a liquid"),
        ('density("Water", T=647.1, P=22.06e6)', "critical point"),
    ],
)
def test_a_phase_that_may_not_be_meant(call, words):
    assert any(words in text for text in warnings_of(f"y = {call}"))


@pytest.mark.parametrize(
    "call",
    [
        'enthalpy("Water", T=372.5, P=101325)',
        'enthalpy("Steam", T=374, P=101325)',
        'enthalpy("Steam", T=373.15, x=0)',
        'temperature("Steam", P=1e7, h=1.41e6)',
        'enthalpy("Steam", T=700, P=60e6)',
        'enthalpy("R407C", T=297.4, P=1e6)',
    ],
)
def test_a_phase_that_is_clear(call):
    assert not warnings_of(f"y = {call}")


@pytest.mark.parametrize(
    ("name", "T", "P", "rho"), [("Water", 647.096, 22.064e6, 322), ("N2", 126.192, 3.3958e6, 313.3)]
)
def test_the_tabulated_critical_point(name, T, P, rho):
    assert ihtlike.solve(f'y = density("{name}", T={T}, P={P})')["y"] == pytest.approx(rho, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        '1.5e6 = enthalpy("Water", T=T, P=3e5)',
        '0.02 = volume("Water", T=T, P=1e6)',
        '5000 = s_PT("Water", 10, T)',
        'h = enthalpy("R134a", T=T, P=8e5)\nh = 3.3e5 + 10*(T - 300)',
    ],
)
def test_an_unknown_temperature_whose_state_is_wet(text):
    said = " ".join(map(str, refusal(text)))
    assert "quality" in said and "guess" not in said


@pytest.mark.parametrize(
    ("name", "formation", "rise", "entropy"),
    # JANAF (1998): the enthalpy of formation and the rise to 3000 K in kJ/mol, and the entropy at 298.15 K.
    [
        ("N2", 0, 92.715, 191.609),
        ("Oxygen", 0, 98.013, 205.147),
        ("Carbon dioxide", -393.522, 152.852, 213.795),
        ("H2O", -241.826, 126.549, 188.834),
        ("Steam", -241.826, 126.549, 188.834),
        ("CO", -110.527, 93.504, 197.653),
        ("H2", 0, 88.740, 130.680),
        ("CH4", -74.873, 222.076, 186.251),
    ],
)
def test_ideal_gases_against_janaf(name, formation, rise, entropy):
    def molar(function, temperature):
        return ideal(f'y = {function}("{name}", T={temperature})*{ideal_gas_in(name, "T").molar_mass}/1000')

    assert molar("enthalpy", 298.15) / 1000 == pytest.approx(formation, abs=0.3)
    # NASA's methane has anharmonic terms that JANAF's lacks.
    assert molar("enthalpy", 3000) / 1000 - formation == pytest.approx(rise, rel=0.06 if name == "CH4" else 0.01)
    assert molar("entropy", 298.15) == pytest.approx(entropy, rel=1e-3)


@pytest.mark.parametrize("gas", [gas for gas in ideal_gases() if gas.fluid], ids=lambda gas: gas.name)
def test_ideal_gases_against_coolprop(gas):
    assert gas.state(450, 1e5).value("cp") == pytest.approx(PropsSI("Cp0mass", "T", 450, "P", 1, gas.fluid), rel=0.01)
    assert gas.molar_mass == pytest.approx(1000 * PropsSI("M", gas.fluid), rel=1e-4)


def test_an_ideal_gas_backwards_and_with_two_properties():
    assert ideal('enthalpy("CO2", T=y) = enthalpy("CO2", T=2700)') == pytest.approx(2700)
    assert ideal('y = temperature("Air", u=intenergy("Air", T=2500))') == pytest.approx(2500)
    # The relative volumes of air at 300 and 900 K are 621.2 and 34.31 in Keenan and Kaye's tables.
    compressed = 'y = temperature("Ideal air", v=34.31, s=entropy("air, ideal gas", T=300, v=621.2))'
    assert ideal(compressed) == pytest.approx(900, rel=1e-3)
    assert ideal('y = prandtl("Air", T=400)') == pytest.approx(PropsSI("Prandtl", "T", 400, "P", 1e5, "Air"), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "wanted", "given"),
    [
        ("CO2", "h", {"T": 1500}),
        ("Air", "soundspeed", {"h": 4e5}),
        ("Ideal N2", "P", {"s": 7000, "rho": 2}),
        ("Air", "prandtl", {"T": 500}),
        ("R448A", "T", {"P": 4e5, "h": 3e5}),
        ("R448A", "v", {"T": 280, "x": 0.4}),
        ("R454B", "h", {"P": 3e6, "s": 2050}),
    ],
)
def test_slopes(name, wanted, given):
    operation, point = find_state_function(name, wanted, tuple(given), None).operation, np.array([*given.values()])
    for partial, step in zip(operation.partials, np.diag(1e-5 * point), strict=True):
        difference = (operation(*point + step) - operation(*point - step)) / (2 * step.sum())
        assert partial(*point) == pytest.approx(difference, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ('enthalpy("Water", T=300)', "Water vapour"),
        ('enthalpy("R134a", T=300)', "two properties"),
        ('density("Air", T=300)', "T and P"),
        ('enthalpy("Air", T=25)', "298.15 K"),
        ('temperature("CO2", h=9e6)', "formation"),
        ('entropy("Air", T=2500, P=1e6)', "Ideal Air"),
        ('enthalpy("Ideal R134a", T=300)', "ideal gas"),
        ('viscosity("R454B", T=300, x=0)', "no data"),
        ('k_Tx("R513A", 300, 0)', "no data"),
    ],
)
def test_what_a_model_cannot_give(call, words):
    assert words in " ".join(map(str, refusal(f"y = {call}")))


@pytest.mark.slow
@pytest.mark.parametrize("name", MIXTURES)
def test_blends_against_coolprop(name):
    theirs, ours = AbstractState("HEOS", f"{name}.mix"), flash_of(name)
    for pressure, quality in [(6e4, 1), (3e5, 0.3), (1.2e6, 0), (1.2e6, 0.9)]:
        theirs.update(PQmass_INPUTS, pressure, quality)
        state = ours.state(("P", "h"), pressure, theirs.hmass())
        assert state.value("T") == pytest.approx(theirs.T(), abs=0.01)
        assert state.value("s") == pytest.approx(theirs.smass(), rel=1e-4)
    # CoolProp's own iteration fails at some of these.
    for pressure in np.linspace(0.5, 1, 6) * ours.highest_saturation_pressure:
        for temperature in (250.0, 400.0):
            entropy = ours.state(("P", "T"), pressure, temperature).value("s")
            assert ours.state(("P", "s"), pressure, entropy).value("T") == pytest.approx(temperature)


def test_a_blend_in_a_sheet():
    mixture = "HEOS::R454B.mix"
    assert value('enthalpy("R-454B", T=350, P=2e6)') == pytest.approx(PropsSI("H", "T", 350, "P", 2e6, mixture))
    bubble = PropsSI("P", "T", 300, "Q", 0, mixture)
    assert value('pressure("R454B", T=300, x=0)') == pytest.approx(bubble, rel=1e-5)
    assert value('psat_T("R454B", 300)') == pytest.approx(bubble / 1e5, rel=1e-4)


@pytest.mark.slow
def test_a_second_run_of_the_command_gives_the_same_without_coolprop(tmp_path):
    (tmp_path / "a.iht").write_text('2e5 = enthalpy("R134a", P=P, x=0)\nT = temperature("R134a", P=P, x=1)')
    command = [sys.executable, "-X", "importtime", "-m", "ihtlike", str(tmp_path / "a.iht"), "--json"]
    environment = os.environ | {FOLDER_VARIABLE: str(tmp_path / "cache")}
    first, second = (subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2))
    assert json.loads(first.stdout)["values"] == json.loads(second.stdout)["values"]
    assert "CoolProp.CoolProp" in first.stderr and "CoolProp.CoolProp" not in second.stderr


def test_a_gas_has_one_zero_whether_it_is_ideal_or_real():
    solution = ihtlike.solve('y = enthalpy("Air", T=600, P=1e5) - enthalpy("Air", T=300)')
    assert solution["y"] == pytest.approx(
        PropsSI("H", "T", 600, "P", 1e5, "Air") - PropsSI("H", "T", 300, "P", 1e5, "Air"), rel=2e-3
    )
    assert [message.code for message in solution.messages] == ["ideal-gas"] * 2
    # JANAF gives -285.83 kJ/mol for the formation of liquid water.
    liquid = 'y = enthalpy("Water", T=298.15, P=1e5)*18.015e-6\nh = enthalpy("H2O", T=1000)'
    assert ideal(liquid) == pytest.approx(-285.83, abs=0.02)
    compressed = 'y = temperature("N2", P=1e6, s=entropy("N2", T=300))'
    assert ideal(compressed) == pytest.approx(300 * 10 ** (0.4 / 1.4), rel=0.01)


@pytest.mark.parametrize(("offset", "count"), [(0.1, 0), (-0.1, 0), (0.001, 1)])
def test_a_temperature_that_is_worked_out_from_the_boiling_point(offset, count):
    text = f'Tsat = temperature("Water", P=2e5, x=0)\nT = Tsat + {offset}\nh = enthalpy("Water", T=T, P=2e5)'
    assert len(warnings_of(text)) == count
