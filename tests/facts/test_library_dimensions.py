"""Each formula of the library has the dimensions that its declaration states."""

import re

import pytest

from ihtlike.facts.constraints import Constraints
from ihtlike.facts.inference import solve
from ihtlike.facts.reading import Reader
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.library.declarations import topics

FUNCTIONS = [function for topic in topics() for function in topic.functions]
HELPERS = "\n".join(function.code for function in FUNCTIONS if not function.is_public and "..." not in function.code)
# Where any unit will do, one that nothing else has.
STAND_INS = {"any": "A", "any difference": "A", "any length": "m", "K or °C": "K", "ΔK": "K", "text": "1"}
# Gravity, and a length that guards against 0/0 at the start of a transient.
PHYSICAL_CONSTANTS = {9.80665, 1e-100}
# Cooper's and Leckner's fits are of quantities in stated units, and not of pure groups.
DIMENSIONAL_FITS = {"h_NPB_Cooper", "h_FB_LW", "eps_gas"}


def mismatches(function, result):
    def unit(text):
        is_as_another = text.startswith("as ")
        return unit(function.arguments[text[3:]].unit) if is_as_another else STAND_INS.get(text, text)

    arguments = ", ".join(f"1 [{unit(function.arguments[name].unit)}]" for name in function.parameters)
    code = re.sub(r"\[1\]", "[rad]", f"own({arguments}) = 1 [{unit(result)}]")
    sheet = parse_sheet(Source("library", "\n".join([HELPERS, function.code.replace(function.name, "own", 1), code])))
    constraints = Constraints(list(Reader(sheet).equations(sheet.equations)), {})
    system, found = solve(constraints)
    # The library's correlations are in pure groups, so only a physical constant may have a unit.
    numbers = [number for _, number in constraints.adaptable if not PHYSICAL_CONSTANTS & set(number.numerals)]
    return found + [number.value for number in numbers if number.value and system.add(constraints.vectors[number])]


@pytest.mark.parametrize(
    "function",
    [at for at in FUNCTIONS if at.is_public and not at.keys and at.name not in DIMENSIONAL_FITS],
    ids=lambda function: function.name,
)
def test_a_formula_agrees_with_its_declaration(function):
    assert not mismatches(function, function.unit)


def test_most_wrong_declarations_would_be_found():
    """A property or a series is worked out in Python, and has no formula to check."""
    public = [function for function in FUNCTIONS if function.is_public and not function.keys]
    found = sum(bool(mismatches(function, "mol")) for function in public)
    assert found > len(public) / 2
