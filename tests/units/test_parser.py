import math

import numpy as np
import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ihtlike.units.dimension import Dimension
from ihtlike.units.labels import split_label
from ihtlike.units.parser import UnitError, parse_unit
from ihtlike.units.spelling import si_unit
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
    "gpm": "gal/min",
    "cfm": "ft**3/min",
    "lbmol": "mol*lb/g",
    "°": "deg",
    "rev": "turn",
    "fm": "femtometer",
    "mph": "mile/hour",
    "hrs": "hour",
}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


def assert_same(registry, unit, reference):
    for value in (0.0, 37.5):
        quantity = registry.Quantity(value, reference).to_base_units()
        assert unit.to_si(value) == pytest.approx(quantity.magnitude, rel=1e-12, abs=0), unit.text
    assert unit.dimension.powers == pytest.approx([quantity.dimensionality[base] for base in PINT_BASES]), unit.text


def test_every_named_unit_agrees_with_pint(registry):
    for name, unit in named_units().items():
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
@given(st.tuples(*[st.sampled_from([0.0, 0.0, 1.0, -1.0, 2.0, -3.0, 0.25, 12.0])] * 6))
def test_every_spelling_can_be_read_back(powers):
    unit = parse_unit(si_unit(Dimension(powers)).text or "-")
    assert unit.dimension == Dimension(powers) and unit.is_si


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
