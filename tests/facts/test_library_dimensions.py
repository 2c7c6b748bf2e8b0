"""Each formula of the library has the dimensions that its declaration states."""

from dataclasses import replace

import pytest

from ihtlike.facts.constraints import Constraints
from ihtlike.facts.inference import solve
from ihtlike.facts.lines import Lines, equation_lines
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.library.declarations import topics
from ihtlike.system.context import Context
from ihtlike.system.flattening import system_of

# A property is worked out in Python, and has no formula to check.
FUNCTIONS = [
    function
    for topic in topics()
    for function in topic.functions
    if function.is_public and not function.keys and all(at.unit != "text" for at in function.arguments.values())
]
# Where any unit will do, one that nothing else has.
STAND_INS = {"any": "A", "any difference": "A", "any length": "m", "K or °C": "K", "ΔK": "K"}
# Gravity, and a length that guards against 0/0 at the start of a transient.
PHYSICAL_CONSTANTS = {9.80665, 1e-100}
# Cooper's and Leckner's fits are of quantities in stated units, and not of pure groups.
DIMENSIONAL_FITS = {"h_NPB_Cooper", "h_FB_LW", "eps_gas", "alpha_gas"}


def mismatches(function, result):
    def unit(text):
        is_as_another = text.startswith("as ")
        return unit(function.arguments[text[3:]].unit) if is_as_another else STAND_INS.get(text, text)

    arguments = ", ".join(f"1 [{unit(function.arguments[name].unit)}]" for name in function.parameters)
    code = f"{function.name}({arguments}) = 1 [{unit(result)}]".replace("[1]", "[rad]")
    resolved = system_of(parse_sheet(Source("library", code)))
    (equation,) = resolved.equations
    bound = dict(zip(function.parameters, equation.left.children, strict=True))
    inside = Context(function.form, resolved.resolver.root, bound, blamed=equation.origin)
    formula = resolved.resolver.expression(function.form.tree.children[0], inside)
    constraints = Constraints(Lines(equation_lines(resolved, [replace(equation, left=formula)], {})))
    system, found = solve(constraints)
    # The library's correlations are in pure groups, so only a physical constant may have a unit.
    numbers = [
        number for _, number in constraints.adaptable if not PHYSICAL_CONSTANTS & {at.value for at in number.numbers}
    ]
    return found + [number.value for number in numbers if number.value and system.add(constraints.vectors[number])]


@pytest.mark.parametrize("function", [at for at in FUNCTIONS if at.name not in DIMENSIONAL_FITS], ids=lambda f: f.name)
def test_a_formula_agrees_with_its_declaration(function):
    assert not mismatches(function, function.unit)


def test_most_wrong_declarations_would_be_found():
    """A series is worked out in Python too."""
    assert sum(bool(mismatches(function, "mol")) for function in FUNCTIONS) > 0.8 * len(FUNCTIONS)
