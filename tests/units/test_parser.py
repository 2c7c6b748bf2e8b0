import math

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ihtlike.units.dimension import BASE_UNITS, Dimension
from ihtlike.units.labels import split_label
from ihtlike.units.parser import UnitError, near_units, parse_unit
from ihtlike.units.spelling import english_unit, si_unit
from ihtlike.units.table import COMMON_UNITS, named_units

PINT_BASES = ("[mass]", "[length]", "[time]", "[temperature]", "[substance]", "[current]")
# Where pint has another name, or gives ours another meaning.
PINT_NAMES = {
    **dict.fromkeys(("C", "Celsius"), "degC"),
    **dict.fromkeys(("F", "Fahrenheit"), "degF"),
    **dict.fromkeys(("R", "°R"), "degR"),
    **dict.fromkeys(("Kelvin", "°K"), "K"),
    **dict.fromkeys(("Watt", "Watts"), "W"),
    **dict.fromkeys(("Ohm", "Ohms"), "ohm"),
    "inches": "inch",
    "lbm": "lb",
    "amps": "A",
    "psia": "psi",
    "Torr": "torr",
    "btu": "Btu",
    "lbmol": "mol*lb/g",
    "°": "deg",
    "rev": "turn",
    "fm": "femtometer",
    "mph": "mile/hour",
    "hrs": "hour",
    **dict.fromkeys(("rankine", "Rankine"), "degR"),
    **dict.fromkeys(("gmol", "gmole"), "mol"),
    **dict.fromkeys(("kgmol", "kgmole"), "kmol"),
    **dict.fromkeys(("psid", "PSI", "PSIA"), "psi"),
    **dict.fromkeys(("inWC", "inwc", "inWG", "inwg"), "inH2O"),
    **dict.fromkeys(("lpm", "LPM", "Lpm"), "L/min"),
    **dict.fromkeys(("MMBtu", "MMBTU"), "megaBtu"),
    **dict.fromkeys(("Btuh", "BTUH"), "Btu/hour"),
    **dict.fromkeys(("MBH", "kBtuh"), "kBtu/hour"),
    **{name: f"{name[:-3]}Wh" for name in ("Whr", "kWhr", "MWhr", "GWhr")},
    **{name: f"{name[:-3]}*kg/L*gravity" for name in ("mH2O", "cmH2O", "mmH2O")},
    **{
        name: reference
        for lower, reference in {
            "gpm": "gal/min",
            "gph": "gal/hour",
            "cfs": "ft**3/s",
            "cfm": "ft**3/min",
            "cfh": "ft**3/hour",
            "fps": "ft/s",
            "fpm": "ft/min",
            "rpm": "rpm",
            "hp": "hp",
        }.items()
        for name in (lower, lower.upper())
    },
    "mil": "thou",
    "mils": "thou",
    "lb_m": "lb",
    "lb_f": "lbf",
    "lbmole": "mol*lb/g",
    "bara": "bar",
    "psf": "lbf/ft**2",
    "revs": "turn",
    "TR": "refrigeration_ton",
}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


def assert_same(registry, unit, reference):
    for value in (0.0, 37.5):
        quantity = registry.Quantity(value, reference).to_base_units()
        assert unit.to_si(value) == pytest.approx(quantity.magnitude, rel=1e-12, abs=0), unit.text
    powers = [quantity.dimensionality[base] for base in PINT_BASES]
    assert unit.dimension.powers == pytest.approx([*powers, 0, 0, 0]), unit.text


def test_every_named_unit_agrees_with_pint(registry):
    for name, unit in named_units().items():
        if any(map(unit.dimension.power_of, "$€£")):
            continue
        reference = PINT_NAMES.get(name, name)
        if unit.is_difference:
            reference = {"K": "K", "R": "degR", "C": "delta_degC", "F": "delta_degF"}[name[-1]]
        assert_same(registry, parse_unit(name), reference)


@pytest.mark.parametrize(
    ("spellings", "reference"),
    [
        ("W/mK; W/m.K; W/m-K; W/(m*K); W/m K; W/m/K; W/(mK); W / (m K); W/m°C; W/m-C; Wm^-1K^-1; W/m⋅℃", "W/m/K"),
        ("W/m²·K; W/m2K; W m^-2 K^-1; W/m^2.K; W/m^2-K; W m-2 K-1; W·m⁻²·K⁻¹; W/m**2/K; (W/m2)/K", "W/m**2/K"),
        ("W/m^2.K^4; W/m²K⁴; W/m^(2)*K^(4); W/m2-K4", "W/m**2/K**4"),
        ("kJ/kgK; kJ/kg.°C; kJ/kg-K; kJ/kg°C; kJ/kg deg C; J/gK", "kJ/kg/K"),
        ("1/K; /K; K^-1; 1/°C; K⁻¹", "1/K"),
        ("um; µm; μm", "micrometer"),
        ("Btu/h.ft².°F; Btu/hr-ft2-F; Btu/(h ft^2 R); Btu/hft2°F", "Btu/hour/ft**2/delta_degF"),
        ("kg/ms; kg/m.s; N.s/m2; Ns/m^2; Pa.s; Pas; kg/s·m", "Pa*s"),
        ("m/s; ms^-1; m s-1", "m/s"),
        ("ms", "millisecond"),
        ("mK", "millikelvin"),
        ("mK/W; m.K/W; m·°C/W", "m*K/W"),
        ("m2K/W; m^2.K/W", "m**2*K/W"),
        ("W/cmK; W/cm.K", "W/cm/K"),
        ("kcal/hmK; kcal/m.h.°C", "kcal/hour/m/K"),
        ("kJ/kmolK", "kJ/kmol/K"),
        ("Btu/lbmR; Btu/lb°F", "Btu/lb/degR"),
        ("W/m^2.K^1.25; W/m^2.K^(5/4)", "W/m**2/K**1.25"),
        ("°C; ºC; ° C; deg C; degrees Celsius; (°C); ℃", "degC"),
        ("kJ/kg-mol-K; kJ/kgmol.K; kJ/(kg mol K); J/g-mol-K; J/gmole.K", "kJ/kmol/K"),
        ("kg mol^-1; kg mol-1; kg/mol", "kg/mol"),
        ("Btu/lb-mol-R; Btu/lbm-mol-R", "Btu*g/lb/mol/degR"),
        ("lb/in^2; lbs/in2; lb_f/in²", "psi"),
        ("ft-lb; lb-ft; ft.lbf; ft·lbs", "ft*lbf"),
        ("ft-lb/lb-R; ft-lbf/lbm-R", "ft*lbf/lb/degR"),
        ("lb-s/ft^2", "lbf*s/ft**2"),
        ("lb/h-ft^2", "lb/hour/ft**2"),
        ("lb-ft/s^2", "lb*ft/s**2"),
        ("lb/ft3", "lb/ft**3"),
        ("inH2O; in H2O; in. H2O; inH₂O", "inH2O"),
        ("mm Hg", "mmHg"),
        ("°F/min", "delta_degF/min"),
    ],
)
def test_spellings(registry, spellings, reference):
    for text in spellings.split("; "):
        assert_same(registry, parse_unit(text), reference)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Kg", "did you mean kg"),
        ("KJ/kg", "did you mean kJ"),
        ("w/m.K", "did you mean W"),
        ("W/mk", "did you mean mK"),
        ("J/kgk", "did you mean kg.K"),
        ("metr", "metre"),
        ("psig", "gauge"),
        ("Nm3/h", "standard state"),
        ("Nm³", "standard state"),
        ("Ts", "no unit called Ts"),
        ("mass", "no unit called mass"),
        ("W/", "cannot be read"),
        ("W/(m.K", "cannot be read"),
        ("m^", "cannot be read"),
        ("km^999", "too large"),
        ("m." * 50 + "m", "limit of 80"),
        ("", "missing"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(UnitError, match=words):
        parse_unit(text)


PIECES = [*"mKWsg°CFμΔ%()/.-*^ 0129²⁻·[]", "kg", "Btu", "ft", "**", "deg", "^(", "^99", "e9"]


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.one_of(st.text(max_size=12), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)))
def test_any_text_gives_a_unit_or_a_message(text):
    try:
        unit = parse_unit(text)
    except UnitError as problem:
        assert problem.text and problem.advice
    else:
        assert 0 < unit.scale < math.inf
        assert unit.from_si(unit.to_si(2.5)) == pytest.approx(2.5)
    assert split_label(text)[0] in text


@pytest.mark.parametrize("text", ["°C", "°F", "mm", "in", "Btu/h.ft².°F", "%"])
def test_a_typed_number_comes_back_exactly(text):
    unit, typed = parse_unit(text), np.array([0, 27, -40, 0.1, 25.4, 1234.5678, 98.6, 3e7])
    assert unit.from_si(unit.to_si(typed)).tolist() == typed.tolist()


@pytest.mark.parametrize(
    "text",
    "m m² m³ kg s K W J N Pa V A Ω W/m W/m² W/m³ W/K K/W W/m·K W/m²·K W/m²·K⁴ m²·K/W m·K/W J/kg J/kg·K J/K J/m³·K "  # noqa: SIM905
    "kg/s kg/m³ m³/kg m/s m/s² m²/s m³/s 1/m 1/K 1/s K/s K/m N·s/m² N/m J/mol·K mol/m³ kg/mol m^0.5 m^(1/3)".split(),
)
def test_results_are_spelled_as_the_field_spells_them(text):
    assert si_unit(parse_unit(text).dimension).text == text


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.tuples(*[st.sampled_from([0.0, 0.0, 0.0, 1.0, -1.0, 2.0, -3.0, 0.25, 12.0])] * len(BASE_UNITS)))
def test_every_spelling_can_be_read_back(powers):
    unit = parse_unit(si_unit(Dimension(powers)).text or "-")
    assert unit.dimension == Dimension(powers) and unit.is_si
    assert english_unit(Dimension(powers)).dimension == Dimension(powers)


@pytest.mark.parametrize(
    ("si", "english"),
    [
        ("W/m²·K", "Btu/h·ft²·°F"),
        ("m²·K/W", "h·ft²·°F/Btu"),
        ("W/m²·K⁴", "Btu/h·ft²·R⁴"),
        ("J/kg·K", "Btu/lbm·°F"),
        ("1/K", "1/°F"),
        ("Pa", "psi"),
        ("$/J", "$/Btu"),
    ],
)
def test_english_units(si, english):
    assert english_unit(parse_unit(si).dimension).text == english


def test_each_currency_is_a_dimension_of_its_own():
    assert len({parse_unit(text).dimension for text in ("$", "€", "£", "1")}) == 4
    assert parse_unit("$/kWh").scale == pytest.approx(1 / 3.6e6) == parse_unit("¢/kWh").scale * 100


@pytest.mark.parametrize(
    ("word", "near"),
    [
        ("Mpa", ["MPa"]),
        ("mpa", ["mPa", "MPa"]),
        ("Mbar", []),
        ("Kpa", ["kPa"]),
        ("kgs", ["kg"]),
        ("mmm", []),
        ("kmm", []),
        ("killowatt", ["kilowatt"]),
    ],
)
def test_advice_never_changes_the_size_of_a_unit(word, near):
    assert near_units(word) == near


def test_the_units_on_offer_can_be_read():
    assert [parse_unit(text).text for text in COMMON_UNITS] == list(COMMON_UNITS)


@pytest.mark.parametrize(
    ("comment", "words", "unit"),
    [
        ("diameter, mm", "diameter", "mm"),
        ("heat rate [W/m]", "heat rate", "W/m"),
        ("conductivity (W/(m K))", "conductivity", "W/(m K)"),
        ("conductivity, W/(m K)", "conductivity", "W/(m K)"),
        ("thickness in mm", "thickness", "mm"),
        ("thickness, in", "thickness", "in"),
        ("°C", "", "°C"),
        ("current, A", "current", "A"),
        ("the first fin, A", "the first fin, A", None),
        ("heat flowing in", "heat flowing in", None),
        ("capacity rate, min", "capacity rate, min", None),
        ("rectangular profile", "rectangular profile", None),
    ],
)
def test_labels_in_comments(comment, words, unit):
    found = split_label(comment)
    assert (found[0], found[1] and found[1].text) == (words, unit)
