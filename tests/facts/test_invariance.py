"""What must not change an answer: names, comments, the order of the lines, units, or a constant's digits."""

import math
import random
import re
from functools import cache

import numpy as np
import pint
import pytest

import ihtlike
from ihtlike.units.parser import parse_unit
from tests.facts.sheets import RIGHT_SHEETS, warnings_of

# Each holds a number in degrees that only the equations, a name or a comment can show to be a difference.
WITH_DIFFERENCES = {
    "tower": "Twet = 24 °C\napproach = 4 °C\nspread = 6 °C\nTbasin = Twet + approach\nTreturn = Tbasin + spread",
    "droplet": "T_drop = 20 °C\nTinf = 80 °C\nG = 100 W/K\nq = G*(Tinf - T_drop)",
    "conductance": "q = 100 W\ndT = 10 °C\nUA = q/dT",
    "swing": "T = Tm + Amp*sin(w*t)\nTm = 20 °C\nAmp = 10 °C\nw = 1 rad/s\nt = 0.5 s",
    "heating": "m = 2 kg\ncp = 4 kJ/kg.K\nx = 10 °C  // temperature rise\nQ = m*cp*x",
}
SHEETS = RIGHT_SHEETS | WITH_DIFFERENCES
MISLEADING_NAMES = ["T_drop", "dT", "T_rise", "Ts", "theta", "cp", "R", "S", "x", "L", "Tm", "deltaT", "eps", "k"]
MISLEADING_COMMENTS = ["temperature difference", "surface temperature", "temperature rise", "the rest"]
# A string, a unit in brackets, a number with the unit that ends its line, or else a name.
TOKEN = re.compile(
    r'"[^"]*"|//.*|(?<=[\d)] )\[.*?\]|(?<![\w.])\d[\d.]*(?:e-?\d+)?(?: [^-+*/^=\[].*$|[°%])?|([^\W\d][\w\']*+)(?!\()',
    re.M,
)
INPUT = re.compile(
    r"(?m)^(?P<head>(?://@ initial )?(?P<name>[\w'\[\]]+) = )(?P<number>-?[\d.]+(?:e-?\d+)?) (?P<unit>[^-+*/^\[]\S*)$"
)
# Units as we spell them and as pint does, by the SI unit as pint spells it.
UNITS = {
    "K": {"°C": "degC", "°F": "degF", "K": "K", "R": "degR"},
    "m": {"mm": "mm", "in": "inch", "ft": "foot", "micrometers": "um", "mil": "thou"},
    "m^2": {"cm²": "cm^2", "ft^2": "foot^2"},
    "m^3": {"L": "L", "gal": "gallon"},
    "s": {"min": "min", "h": "hour", "ms": "ms"},
    "kg": {"g": "g", "lb_m": "pound", "t": "tonne"},
    "W": {"kilowatt": "kW", "Btuh": "Btu/hour", "MBH": "kBtu/hour", "TR": "refrigeration_ton"},
    "Pa": {"kPa": "kPa", "lb/in^2": "psi", "inH2O": "inH2O", "bara": "bar"},
    "m/s": {"fpm": "foot/min", "km/h": "km/hour"},
    "kg/s": {"kg/h": "kg/hour", "lbm/min": "pound/min"},
    "J/kg": {"Btu/lb": "Btu/pound", "kcal/kg": "kcal/kg"},
    "J/kg/K": {"kJ/kg.°C": "kJ/kg/K", "Btu/lbm.°F": "Btu/pound/degR"},
    "W/m/K": {"W/cm.C": "W/cm/K", "Btu/h.ft.F": "Btu/hour/foot/degR"},
    "W/m^2/K": {"kW/m2K": "kW/m^2/K", "Btu/h-ft²-°F": "Btu/hour/foot^2/degR"},
}
registry = cache(pint.UnitRegistry)


def in_si(solution):
    """The values, whatever they are shown in. A difference that was typed in degrees is shown in them."""
    sheet = solution._results.plan.model.sheet
    return {name: sheet.unit_of(name).to_si(np.asarray(value)) for name, value in solution.items()}


@cache
def solved(name):
    return ihtlike.solve(SHEETS[name])


def differing(first, second, renamed=None):
    expected, found, renamed = in_si(first), in_si(second), renamed or {}
    return [
        name
        for name, value in expected.items()
        if not np.allclose(found[renamed.get(name, name)], value, rtol=1e-5, atol=1e-12, equal_nan=True)
    ]


def test_there_are_sixty_right_sheets():
    assert len(RIGHT_SHEETS) >= 60


@pytest.mark.parametrize("name", RIGHT_SHEETS)
def test_a_right_sheet_gets_no_warning(name):
    assert warnings_of(solved(name)) == []


@pytest.mark.parametrize("name", [name for name, text in SHEETS.items() if "//@" not in text])
def test_renaming_changes_no_value_without_a_message(name):
    rng, first = random.Random(name), solved(name)
    for pool in ([], MISLEADING_NAMES):
        names = [*rng.sample(pool, len(pool)), *(f"v{at}" for at in range(len(first)))]
        renamed = dict(zip(rng.sample(list(first), len(first)), names, strict=False))
        second = ihtlike.solve(TOKEN.sub(lambda token, new=renamed: new.get(token[1], token[0]), SHEETS[name]))
        assert not differing(first, second, renamed) or first.messages or second.messages, renamed


@pytest.mark.parametrize("name", SHEETS)
def test_comments_change_no_value_without_a_message(name):
    rng, lines = random.Random(name), re.sub(r" *// .*", "", SHEETS[name]).splitlines()
    bare = ihtlike.solve("\n".join(lines)) if "// " in SHEETS[name] else solved(name)
    commented = ihtlike.solve("\n".join(f"{line} // {rng.choice(MISLEADING_COMMENTS)}" for line in lines))
    for other in (commented, solved(name)):
        assert not differing(bare, other) or bare.messages or other.messages


@pytest.mark.parametrize("name", [name for name, text in SHEETS.items() if "for " not in text])
def test_the_order_of_the_lines_changes_nothing(name):
    lines = SHEETS[name].splitlines()
    shuffled = ihtlike.solve("\n".join(random.Random(name).sample(lines, len(lines))))
    assert not differing(solved(name), shuffled)
    assert sorted(at.code for at in shuffled.messages) == sorted(at.code for at in solved(name).messages)


def retyped(number, spelling, rng, is_difference=False):
    """The same quantity in another unit, by pint."""
    unit = parse_unit(spelling)
    coherent = next((other for other in UNITS if parse_unit(other).dimension == unit.dimension), None)
    if coherent is None:
        return f"{number} [{spelling}]"
    ours, theirs = rng.choice(list(UNITS[coherent].items()))
    if is_difference:
        unit, theirs = unit.as_difference(), theirs.replace("degC", "K").replace("degF", "degR")
    return f"{registry().Quantity(unit.to_si(float(number)), coherent).to(theirs).magnitude:.15g} [{ours}]"


@pytest.mark.parametrize("name", RIGHT_SHEETS)
def test_retyping_in_other_units_gives_the_same_answer(name):
    """Half of the inputs are retyped where they stand, and the others are set from outside."""
    rng, inputs = random.Random(name), {}

    def typed(line):
        if line["unit"] == "K" and not line["name"].startswith(("T1", "T2")):
            return line[0]
        quantity = retyped(line["number"], line["unit"], rng, is_difference=line["name"] == "dT")
        if rng.random() < 0.5 or line["head"].startswith("//@") or f"explore {line['name']}" in SHEETS[name]:
            return line["head"] + quantity
        inputs[line["name"]] = quantity
        return line[0]

    text = INPUT.sub(typed, RIGHT_SHEETS[name])
    assert not differing(solved(name), ihtlike.solve(text, inputs))


@pytest.mark.parametrize("seed", range(6))
def test_retyping_directives_and_tables_gives_the_same_answer(seed, tmp_path):
    rng = random.Random(seed)

    def typed(number, unit, is_difference=False):
        return retyped(number, unit, rng, is_difference)

    hot, heading = typed(400, "K").split()
    cold = parse_unit(heading[1:-1]).from_si(300.0)
    (tmp_path / "gain.csv").write_text(f"T {heading},G [W/K]\n{cold},2\n{hot},4\n", encoding="utf-8")
    (tmp_path / "runs.csv").write_text(f"Ts {heading}\n{cold}\n{hot}\n", encoding="utf-8")
    sheet = f'Ts = {typed(350, "K")}\nTa = {typed(290, "K")}\nq = LOOKUPVAL(gain, "T", Ts, "G")*(Ts - Ta)'

    def solution(text, **options):
        return ihtlike.Worksheet(text, folder=tmp_path).solve(**options)

    steps = f"Ts = {typed(310, 'K')} .. {typed(390, 'K')} step {typed(40, 'K', True)}"
    assert solution(sheet, explore=steps)["q"] == pytest.approx([2.2 * 20, 3 * 60, 3.8 * 100])
    assert solution(sheet, explore='rows of "runs.csv"')["q"] == pytest.approx([2 * 10, 4 * 110])
    assert solution(sheet, uncertain=f"Ta = {typed(2, 'K', True)}").uncertainty["q"] == pytest.approx(6)
    cooling = solution(
        f"tau*Der(T, t) = Ta - T\ntau = {typed(60, 's')}\nTa = {typed(290, 'K')}",
        initial=f"T = {typed(390, 'K')}",
        integrate=f"t = 0 .. {typed(600, 's')}",
        stop=f"T < {typed(340, 'K')}",
    )
    assert in_si(cooling)["t"][-1] == pytest.approx(60 * math.log(2), rel=1e-4)


@pytest.mark.parametrize(
    "equation",
    [
        "x^2 = 5000*x/c + 9*(x + c)",
        "x^2 = 20*x + 9*(x + {c})",
        "x^2 - 20*x = 2e6/(x + c)",
        "x*(x - 20) = 9*y\ny = x + c",
        "(x + c)^4 = 1e11 + 1e7*x^2",
    ],
)
@pytest.mark.parametrize("constants", [(272, 273, 273.15, 274), (459, 459.67, 460, 461)])
def test_a_constant_that_passes_through_a_temperature_offset_flips_no_root(equation, constants):
    roots = [ihtlike.solve(f"c = {c}\n{equation.format(c=c)}")["x"] for c in constants]
    assert np.abs(np.diff(roots)).max() < 0.05 * np.abs(roots).max()


def test_a_temperature_in_degrees_may_be_negative():
    """The other root is -238.15."""
    assert ihtlike.solve("Ta = 25\n(T + 273.15)*(T - Ta) = -9210.25")["T"] == pytest.approx(-10)


def test_a_margin_beside_the_offset_does_not_move_the_zero_of_the_scale():
    sheet = "a = (t1 + 273.15)^4*5.67e-8\nb = (t2 + 273.15)^4*5.67e-8\nc = (t3 + 0.1 + 273.15)^4*5.67e-8"
    solution = ihtlike.solve(sheet + "\na = 500\nb = 600\nc = 700")
    assert solution._results.plan.model.fact_arrays.zero_of_degrees == -273.15
