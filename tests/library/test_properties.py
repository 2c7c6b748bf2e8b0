"""Fluid properties: against the textbook and CoolProp, and outside their ranges."""

import numpy as np
import pytest

import ihtlike
from tests.library.calling import check_derivatives, compiled, refusal, value
from tests.library.references import props

FILM = 'Tf = Tfluid_avg(Ts, Tinf)\nk = k_T("Air", Tf)\nPr = Pr_T("Air", Tf)\n'


@pytest.mark.parametrize(
    ("temperature", "density", "others"),
    [(300, 1.1614, (1007, 15.89e-6, 0.0263, 0.707)), (600, 0.5804, (1051, 52.69e-6, 0.0469, 0.685))],
)
def test_air_is_the_textbooks(temperature, density, others):
    assert value(f'rho_T("Air", {temperature})') == pytest.approx(density, rel=3e-4)
    found = [value(f'{name}_T("Air", {temperature})') for name in ("cp", "nu", "k", "Pr")]
    assert found == pytest.approx(others, rel=0.03)


def test_water_is_the_steam_tables():
    assert value('psat_T("Water", 373.15)') == pytest.approx(1.0142, rel=1e-4)
    assert value('hfg_T("Water", 373.15)') == pytest.approx(2256.4e3, rel=1e-4)
    for call in ('rho_Tx("Water", 273, 0)', 'rho_T("Water", 273)', 'rho_PT("Water", 1, 273)'):
        assert value(call) == pytest.approx(999.8, rel=1e-4)
    assert value('beta_T("Water", 275)') < 0 < value('beta_T("Water", 280)')
    assert value('beta_T("Water", 400)') == pytest.approx(896e-6, rel=0.005)


@pytest.mark.parametrize(
    ("fluid", "low", "high"),
    # CoolProp's viscosity of helium jumps by 2% at 100 K, which the curve smooths over.
    [("Air", 82, 2000), ("Helium", 5, 94), ("Helium", 106, 2000), ("CO2", 217, 2000), ("Hydrogen", 21, 1000)],
)
def test_the_curves_of_a_gas_follow_coolprop(fluid, low, high):
    temperatures = np.geomspace(low, high, 101)
    for name, output in {"rho_T": "D", "cp_T": "C", "mu_T": "V", "k_T": "L"}.items():
        expected = props(output, "T", temperatures, "P", 1e5, fluid)
        assert compiled(name, (fluid, 300))(temperatures)[0] == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(("fluid", "low", "high"), [("Water", 273.2, 645), ("R134a", 200, 372), ("Ammonia", 200, 400)])
@pytest.mark.parametrize("quality", [0, 1])
def test_the_curves_at_saturation_follow_coolprop(fluid, low, high, quality):
    temperatures = np.linspace(low, high, 61)
    for name, output in {"rho_Tx": "D", "cp_Tx": "C", "mu_Tx": "V", "k_Tx": "L"}.items():
        expected = props(output, "T", temperatures, "Q", quality, fluid)
        assert compiled(name, (fluid, 300, 0))(temperatures, quality)[0] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("spelling", "fluid"),
    [("carbon dioxide", "CO2"), ("AIR", "Air"), ("R-22", "R22"), ("Refrigerant-134a", "R134a"), ("Steam", "Water")],
)
def test_spellings(spelling, fluid):
    assert value(f'rho_T("{spelling}", 400)') == pytest.approx(props("D", "T", 400, "P", 1e5, fluid))


def test_water_at_one_bar_is_liquid_and_then_steam_with_a_warning():
    assert value('rho_T("Water", 300)') == pytest.approx(996.56, rel=1e-5)
    solution = ihtlike.solve('rho = rho_T("Water", 400)')
    assert solution["rho"] == pytest.approx(0.5476, rel=1e-4)
    assert "vapour" in solution.messages[0].help[0]
    assert "_Tx" in refusal('rho = rho_T("Water", 4000)')[0].help[0]


@pytest.mark.parametrize(
    "call",
    ['k_T("Air", 25)', 'mu_Tx("Water", 25, 0)', 'psat_T("R134a", 25)', 'h_PT("Air", 2, 25)', 'beta_T("Water", 25)'],
)
def test_celsius_is_an_error_that_suggests_kelvin(call):
    (message,) = refusal(f"x = 1\ny = {call}")
    assert (message.severity, message.code, message.line) == ("error", "out-of-range", 2)
    assert "298.15 K" in message.help[0]


def test_too_hot_does_not_suggest_kelvin():
    (message,) = refusal('k = k_T("Air", T)\nT = 5000')
    assert "5000" in message.text and "2000" in message.text and not message.help


@pytest.mark.parametrize(
    "text", ['y = Tsat_P("Water", 101325)', 'y = rho_PT("Air", 101325, 300)', '101325 = psat_T("Water", T)']
)
def test_pascals_suggest_bar(text):
    (message,) = refusal(text)
    assert "in bar" in message.help[0]


def test_a_coupled_sheet_in_celsius_gets_one_error():
    (message,) = refusal(FILM + "Tinf = 20\n0.1 = k*Pr*(Ts - Tinf)")
    assert "°C" in message.help[0]


@pytest.mark.parametrize("text", [FILM, 'k = k_T("Air", (Ts + Tinf)/2)\n'])
def test_celsius_is_noticed_though_the_mean_is_in_range(text):
    (message,) = ihtlike.solve(text + "Ts = 200\nTinf = 25").messages
    assert (message.code, message.names) == ("celsius", ("Tinf",))
    assert not ihtlike.solve(text + "Ts = 200\nTinf = 105").messages


def test_a_plain_number_in_celsius_is_noticed_in_a_mean():
    (message,) = ihtlike.solve('Ts = 200\nk = k_T("Air", Tfluid_avg(Ts, 25))').messages
    assert (message.code, message.line) == ("celsius", 2) and "298.15 K" in message.help[0]


@pytest.mark.parametrize(("fluid", "temperature"), [("Air", 90), ("Helium", 27), ("Hydrogen", 50)])
def test_a_cryogenic_gas_is_doubted_until_it_is_named_as_a_gas(fluid, temperature):
    (message,) = ihtlike.solve(f'k = k_T("{fluid}", {temperature})').messages
    assert message.severity == "warning" and f"{temperature + 273.15} K" in message.help[0]
    assert f'"{fluid} gas"' in message.help[0]
    assert value(f'k_T("{fluid} gas", {temperature})') == pytest.approx(props("L", "T", temperature, "P", 1e5, fluid))


def test_of_two_roots_the_one_that_is_not_cryogenic_is_taken():
    assert ihtlike.solve('cp_T("Air", T) = 1051')["T"] == pytest.approx(600, abs=2)


def test_the_error_about_a_mean_names_the_input_that_is_in_celsius():
    text = 'Tf = Tfluid_avg(Ts, Tinf)\nTinf = 17\nTs = Tinf - 10\nNu = NuD_bar_FC_HC(1e15, Pr_Tx("Water", Tf, 0))'
    (message,) = refusal(text)
    assert "Tinf = 17" in message.help[0] and "290.15 K" in message.help[0]


def test_water_may_touch_a_wall_that_is_a_little_below_freezing_but_not_far_below():
    text = 'k = k_Tx("Water", Tfluid_avg(Ts, 360), 0)\nTs = '
    assert not ihtlike.solve(text + "268").messages
    assert ihtlike.solve(text + "200").messages[0].names == ("Ts",)


def test_a_call_that_if_passes_over_is_not_judged():
    for fluid in ("Air", "Helium"):
        assert not ihtlike.solve(f'T = 25\nk = if(T > 100, k_T("{fluid}", T), 0.02)').messages


@pytest.mark.parametrize(
    "call",
    [
        ("k_T", "Air", -40),
        ("rho_T", "Air", 9000),
        ("beta_T", "Water", 260),
        ("Tsat_P", "Water", 500),
        ("cp_Tx", "Water", 700, 1),
        ("mu_PT", "Water", 10, 350),
        ("k_PT", "CO2", 80, 310),
    ],
)
def test_derivatives_in_awkward_places(call):
    check_derivatives(call[0], call[1:], tolerance=1e-5)


@pytest.mark.parametrize(
    ("name", "offered"),
    [("Nitrogn", "Nitrogen"), ("Saturated Water", "are Water"), ("Coper", "Copper"), ("Cheese", "Air")],
)
def test_an_unknown_substance(name, offered):
    (message,) = refusal(f'k = k_T("{name}", 300)')
    assert name in message.text and offered in message.help[0] and "LOOKUPVAL" in message.help[0]


def test_a_property_that_coolprop_lacks():
    for call in ('k_T("Neon", 300)', 'k_PT("Neon", 1, 300)'):
        assert "thermal conductivity of Neon" in refusal(f"k = {call}")[0].text
