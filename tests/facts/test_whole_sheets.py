"""Every right sheet of the project, as it is and with units: no false alarm, no change from retyping, and slips caught.

A sheet is given units from its comments. `pytest -s` on this file prints the counts that docs/units.md reports.
"""

import random
import re
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pint
import pytest

import ihtlike
from ihtlike.engine.conversion import in_si
from ihtlike.engine.request import Request
from ihtlike.units.labels import split_label
from ihtlike.units.parser import parse_unit
from ihtlike.worksheet import compiled_of

ROOT = Path(__file__).parents[2]
PATHS = sorted([*ROOT.glob("worksheets/*.iht"), *ROOT.glob("tests/cases/[cmn]*/*.iht")])
INPUT = re.compile(
    r"(?m)^(?P<name>[\w']+) *= *(?P<number>-?[\d.]+(?:e-?\d+)?)(?: (?P<unit>[^\s/*+-]\S*))? *(?P<comment>//.*)?$"
)
# With units added, these are wrong: they convert by hand, use a fit in bar, or leave a number that needs a unit bare.
WRONG_WITH_UNITS = {
    *("pin_fin", "pin_fin_refined", "triangular_fin_map", "radiation_enclosure"),
    *("antoine_flash_drum", "equilibrium_steam_dissociation", "nozzle_air_celsius_exit"),
}
# For an SI unit as pint spells it, others as we do and as pint does. The first is the one that problems are set in.
RETYPED = {
    "m": [("mm", "mm"), ("in", "inch"), ("ft", "foot")],
    "m^2": [("cm²", "cm^2"), ("ft^2", "foot^2")],
    "K": [("°C", "degC"), ("°F", "degF"), ("R", "degR")],
    "s": [("min", "min"), ("h", "hour")],
    "W": [("kW", "kW"), ("Btu/h", "Btu_it/hour")],
    "Pa": [("kPa", "kPa"), ("psi", "psi"), ("bar", "bar")],
    "kg/s": [("kg/h", "kg/hour"), ("lbm/min", "pound/min")],
    "J/kg/K": [("kJ/kg.K", "kJ/kg/K"), ("Btu/lbm.°F", "Btu_it/pound/degR")],
    "W/m/K": [("W/mK", "W/m/K"), ("Btu/h.ft.F", "Btu_it/hour/foot/degR")],
    "W/m^2/K": [("W/m2K", "W/m^2/K"), ("Btu/h-ft²-°F", "Btu_it/hour/foot^2/degR")],
    "kg/m^3": [("kg/m3", "kg/m^3"), ("g/cm³", "g/cm^3")],
}
registry = cache(pint.UnitRegistry)


def with_units(text):
    def typed(line):
        unit = split_label((line["comment"] or "//")[2:].strip())[1]
        return f"{line['name']} = {line['number']} {unit}  {line['comment']}" if unit and not line["unit"] else line[0]

    return INPUT.sub(typed, text)


def retyped(text, choose):
    """With each input in another unit, which pint converts it to."""

    def typed(line):
        unit = parse_unit(line["unit"] or "1")
        coherent = next((other for other in RETYPED if parse_unit(other).dimension == unit.dimension), None)
        if coherent is None or (coherent == "K" and not line["name"].startswith("T")):
            return line[0]
        ours, theirs = choose(RETYPED[coherent])
        value = registry().Quantity(unit.to_si(float(line["number"])), coherent).to(theirs).magnitude
        return f"{line['name']} = {value:.15g} [{ours}]"

    return INPUT.sub(typed, text)


def unit_messages(text, path):
    try:
        return in_si(compiled_of(ihtlike.Worksheet(text, folder=path.parent)), Request())[2]
    except ihtlike.WorksheetError as problem:
        return problem.messages


def text_of(path):
    return path.read_text(encoding="utf-8")


@cache
def sheets_with_units():
    texts = {path: with_units(text_of(path)) for path in PATHS if path.stem not in WRONG_WITH_UNITS}
    return {path: text for path, text in texts.items() if sum(bool(line["unit"]) for line in INPUT.finditer(text)) > 2}


def test_no_right_sheet_gets_a_false_alarm():
    texts = [*((path, text_of(path)) for path in PATHS), *sheets_with_units().items()]
    print(f"\n{len(PATHS)} sheets as they are, and {len(sheets_with_units())} with units")
    assert [(path.stem, message.text) for path, text in texts for message in unit_messages(text, path)] == []


def in_coherent_units(text, path):
    worksheet = ihtlike.Worksheet(text, folder=path.parent)
    solution, sheet = worksheet.solve(), in_si(compiled_of(worksheet), Request())[0].sheet
    return {name: sheet.unit_of(name).to_si(np.asarray(value)) for name, value in solution.items()}


@pytest.mark.parametrize("path", sheets_with_units(), ids=lambda path: path.stem)
def test_retyping_the_inputs_changes_no_result(path):
    text = sheets_with_units()[path]
    # A bare number in a range is in the unit of its input, so the ranges go.
    text = re.sub(r"//@ (explore|m..imize|uncertain|plot).*", "", text)
    expected = in_coherent_units(text, path)
    found = in_coherent_units(retyped(text, random.Random(path.stem).choice), path)
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-6, abs=1e-8, nan_ok=True), name


def slips_in(text):
    """Each with its kind."""
    typed = re.findall(r"(?m)^([\w']+) = (\S+) \[(.*)\]$", text)
    wrong_dimensions = {
        "W/mK": "W/m2K",
        "W/m2K": "W/mK",
        "cm²": "cm",
        "mm": "mm²",
        "kW": "kJ",
        "kg/h": "kg",
        "kJ/kg.K": "kJ/kg",
        "kg/m3": "kg/m2",
    }
    conversions = {
        "mm": "({}/1000)",
        "°C": "({} + 273.15)",
        "kW": "({}*1000)",
        "kg/h": "({}/3600)",
        "kJ/kg.K": "({}*1000)",
        "min": "({}*60)",
    }
    code = re.sub(r"//(?!@).*", "", text)
    for name, digits, unit in typed:
        line, word = f"{name} = {digits} [{unit}]", rf"(?<![\w'\"]){re.escape(name)}(?![\w'(\[\"])"
        use = next(
            (
                at
                for at in re.finditer(word, code)
                if not code[at.end() :].lstrip().startswith("=") and "//@" not in code[: at.start()].rpartition("\n")[2]
            ),
            None,
        )
        if use is None:
            continue
        if unit in conversions:
            yield "forgotten unit", text.replace(line, f"{name} = {digits}")
            yield "conversion by hand", code[: use.start()] + conversions[unit].format(name) + code[use.end() :]
        if unit in wrong_dimensions:
            yield "wrong unit", text.replace(line, f"{name} = {digits} [{wrong_dimensions[unit]}]")
        if factor := re.search(rf"(?m)^[^/\n]*?(\*{word})(?!\^)", text):
            yield "factor left out", text[: factor.start(1)] + text[factor.end(1) :]


def test_nine_slips_in_ten_are_caught():
    made, caught = Counter(), Counter()
    for path, text in sheets_with_units().items():
        text = retyped(text, lambda units: units[0])
        before = {message.text for message in unit_messages(text, path)}
        slips = list(slips_in(text))
        for kind, slipped in random.Random(path.stem).sample(slips, min(len(slips), 12)):
            made[kind] += 1
            caught[kind] += bool({message.text for message in unit_messages(slipped, path)} - before)
    print(*(f"\n{kind}: {caught[kind]} of {made[kind]}" for kind in made))
    assert caught.total() >= 0.9 * made.total()
