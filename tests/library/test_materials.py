"""Solids, liquids, solutions and diffusion coefficients, and the names that find them."""

from itertools import pairwise

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import ihtlike
from ihtlike.library.fluids.fluid import fluid_named
from ihtlike.library.fluids.incompressibles import find_liquid, incompressibles
from ihtlike.library.materials.diffusion import diffusion_pairs
from ihtlike.library.materials.tabulated import find_material, material_property, materials
from ihtlike.library.substances import substance_names
from tests.library.calling import check_derivatives, refusal, value
from tests.ui.running import run


@pytest.mark.parametrize(
    ("call", "printed"),
    [
        ('k_T("Aluminum", 300)', 237),
        ('k_T("Copper", 600)', 379),
        ('cp_T("AISI 304", 800)', 582),
        ('rho_T("Pyrex", 350)', 2225),
        # The textbook prints these too, and they are not in the data.
        ('alpha_T("Copper", 300)', 117e-6),
        ('alpha_T("AISI 304", 300)', 3.95e-6),
        ('nu_T("Engine oil", 300)', 550e-6),
        ('Pr_T("Engine oil", 350)', 546),
        ('Pr_T("Mercury", 300)', 0.0248),
        ('Pr_T("Ethylene glycol", 300)', 151),
        ('beta_T("Glycerin", 300)', 0.48e-3),
        ('DAB_T("Water vapor", "Air", 298)', 0.26e-4),
        ('DAB_T("air", "H2O vapour", 298)', 0.26e-4),
        ('DAB_T("Air", "Water", 300)', 2e-9),
        ('k_T("Fireclay brick", 922)', 1.5),
        ('k_T("Calcium silicate", 530)', 0.075),
        ('cp_T("UO2", 298.15)', 63.7 / 0.27),
        # Fuller's method, worked by hand.
        ('DAB_PT("H2O", "Air", 1.01325, 298.15)', 2.504e-5),
        ('DAB_T("CO2", "Nitrogen", 298.15)', 1.623e-5),
    ],
)
def test_printed_values(call, printed):
    assert value(call) == pytest.approx(printed, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "theirs", "temperature"),
    [
        ("Ethylene glycol 30%", "MEG-30%", 270),
        ("40 % propylene glycol in water", "MPG-40%", 330),
        ("Seawater", "MITSW[0.035]", 290),
        ("Therminol 66", "T66", 500),
        ("dowtherm q", "DowQ", 400),
    ],
)
def test_incompressibles_follow_coolprop(name, theirs, temperature):
    def theirs_at(output, T=temperature):
        return PropsSI(output, "T", T, "P", 2e6, f"INCOMP::{theirs}")

    for function, output in {"rho_T": "D", "cp_T": "C", "mu_T": "V", "k_T": "L"}.items():
        assert value(f'{function}("{name}", {temperature})') == pytest.approx(theirs_at(output), rel=1e-6)
    expansion = np.log(theirs_at("D", temperature - 0.5) / theirs_at("D", temperature + 0.5))
    assert value(f'beta_T("{name}", {temperature})') == pytest.approx(expansion, rel=1e-3)


def test_sodium_between_its_rows():
    for function, output in {"rho_T": "D", "cp_T": "C", "mu_T": "V", "k_T": "L"}.items():
        expected = PropsSI(output, "T", 725, "P", 1e6, "INCOMP::LiqNa")
        assert value(f'{function}("Sodium", 725)') == pytest.approx(expected, rel=0.025 if output == "V" else 2e-3)


def test_every_curve_passes_through_its_data_and_stays_between_them():
    for material in materials():
        assert material.source and "k" in material.tables
        for key, (temperatures, values) in material.tables.items():
            curve = material_property(material, key)
            assert curve(temperatures) == pytest.approx(values, rel=1e-12), (material.name, key)
            for ends, pair in zip(pairwise(temperatures), pairwise(values), strict=True):
                between = curve(np.linspace(*ends, 9))
                assert min(pair) * (1 - 1e-12) <= between.min() and between.max() <= max(pair) * (1 + 1e-12)


@pytest.mark.parametrize(
    "call",
    [
        ("k_T", "Iron", 930),
        ("cp_T", "Copper", 1300),
        ("alpha_T", "Teflon", 320),
        ("Pr_T", "Engine oil", 333),
        ("nu_T", "NaK", 600),
        ("mu_T", "Ethylene glycol 50%", 280),
    ],
)
def test_derivatives(call):
    check_derivatives(call[0], call[1:])


@pytest.mark.parametrize(
    ("equation", "expected"),
    [('k_T("AISI 316", T) = 18.3', 600), ('mu_T("Engine oil", T) = 0.0356', 350), ('k_T("Liquid lead", T) = 18', 800)],
)
def test_backwards(equation, expected):
    solution = ihtlike.solve(equation)
    assert solution["T"] == pytest.approx(expected, rel=1e-4) and not solution.messages


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *((typed, "Stainless steel 304") for typed in ("AISI 304", "304 stainless", "304 Stainless Steel", "SS304")),
        ("Stainless steel, AISI 304", "Stainless steel 304"),
        ("Aluminium", "Aluminum"),
        ("pure copper", "Copper"),
        ("Aluminium alloy 2024-T6", "Aluminum 2024-T6"),
        ("Teflon", "PTFE"),
        ("Glass, Pyrex", "Pyrex"),
        ("Brick, common", "Common brick"),
        ("Fibreglass board", "Glass fiber board"),
        ("Engine Oil (unused)", "Engine oil"),
        ("EthyleneGlycol", "Ethylene glycol"),
        ("Lead", "Lead"),
        ("molten lead", "Liquid lead"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert find_material(typed).name == name


def test_no_name_has_two_meanings():
    for material in materials():
        for name in (material.name, *material.other_names):
            assert (find_material(name), fluid_named(name), find_liquid(name, None)) == (material, None, None), name
    for kind in incompressibles():
        for name in (kind.name, *kind.other_names):
            assert not (find_liquid(name, None) and fluid_named(name)), name


def test_every_name_offered_for_completion_is_found():
    names = substance_names()
    assert {"Copper", "R134a", "AirH2O", "Ethylene glycol 20%"} <= set(names)
    assert [name for name in names if not (find_liquid(name, None) or find_material(name) or fluid_named(name))] == [
        "AirH2O"
    ]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ('k_T("Steel", 300)', '"Plain carbon steel", "Carbon steel 1010", "Stainless steel 302"'),
        ('k_T("Glass", 300)', '"Pyrex"'),
        ('k_T("Aluminum 7075", 300)', "nearest names are Aluminum"),
        ('k_T("Lead", 700)', '"Liquid lead"'),
        ('mu_T("Lead", 700)', '"Liquid lead"'),
        ('k_T("Copper", 1500)', "melted"),
        ('k_T("Copper", -20)', "253.15 K"),
        ('mu_T("Engine oil", 80)', "353.15 K"),
        ('mu_Tx("Engine oil", 350, 0)', "_T functions"),
        ('enthalpy("Copper", T=350, P=1e5)', "_T functions"),
        ('cp_T("Ethylene glycol 80%", 300)', "up to 60%"),
        ('cp_T("Ethylene glycol 30%", 250)', "258.5"),
        ('cp_T("AirH2O", 300)', "humidity"),
        ('DAB_T("Camphor", "Air", 300)', "Naphthalene"),
        ('DAB_PT("R410A", "Air", 1, 300)', "cannot be estimated"),
        ('emissivity("Copper")', '"Polished copper", "Oxidized copper"'),
        ('solar_absorptivity("Skin")', "is not known"),
        ('Rf_fouling("Rivr water")', '"River water"'),
        ('DAB_T("Benzene", "Water", 300)', "in Water there are"),
    ],
)
def test_a_slip_is_an_error_that_says_what_to_write(call, said):
    (message,) = refusal(f"y = {call}")
    assert said in " ".join([message.text, *message.help])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ('k_T("Graphite", 300)', "673.15 to 1473"),
        ('k_T("Concrete", 500)', "250 to 400"),
        ('k_T("Copper", 25)', "298.15 K"),
        ('mu_T("Engine oil", 440)', "273 to 430"),
        ('DAB_T("CO2", "Air", 600)', "250 to 500"),
        ('DAB_T("Oxygen", "Water", 320)', "290 to 310"),
    ],
)
def test_past_its_data_a_value_comes_with_a_warning(call, said):
    (message,) = ihtlike.solve(f"y = {call}").messages
    assert message.severity == "warning" and said in " ".join([message.text, *message.help])


def test_a_table_that_starts_at_300_holds_in_a_cold_room():
    assert value('k_T("AISI 316", 280)') == pytest.approx(13.05, rel=0.01)


def test_diffusion_in_air_is_slower_for_a_heavier_vapour():
    names = ("Hydrogen", "Water vapor", "Carbon dioxide", "Benzene", "Naphthalene")
    coefficients = [value(f'DAB_T("{name}", "Air", 300)') for name in names]
    assert coefficients == sorted(coefficients, reverse=True)
    assert all(pair.source for pair in diffusion_pairs())


def test_the_command_lists_substances_with_their_ranges():
    everything = run("materials").lines
    assert {"Copper 100 to 1200 K Incropera", "R134a 169.85 to 455 K CoolProp"} <= set(everything)
    assert run("materials", "teflon").lines[1].startswith("PTFE 250 to 400 K")
    assert len(run("materials", "stainless*").lines) == 1 + 4
    assert run("materials", "cheese").status == 2
