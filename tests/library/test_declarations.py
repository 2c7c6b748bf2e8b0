"""The units that the declarations give their arguments and results."""

import pytest

from ihtlike.library.declarations import find_declaration, topics


@pytest.mark.parametrize(
    ("name", "result", "arguments"),
    [
        ("k_PT", "W/m·K", ["text", "bar", "K"]),
        ("NuD_bar_EF_CY", "1", ["1", "1"]),
        ("LMTD", "as dT1", ["any difference", "as dT1"]),
        ("T_xt_semi_CST", "K or °C", ["m", "s", "m²/s", "K or °C", "K or °C"]),
        ("q_fin_infinite", "W", ["W/m²·K", "W/m·K", "m", "m²", "ΔK"]),
    ],
)
def test_units(name, result, arguments):
    function = find_declaration(name)
    assert function.unit == result
    assert [argument.unit for argument in function.arguments.values()] == arguments


def test_a_borrowed_unit_is_that_of_another_argument():
    for function in (function for topic in topics() for function in topic.functions if function.is_public):
        for unit in (function.unit, *(argument.unit for argument in function.arguments.values())):
            if unit.startswith("as "):
                assert function.arguments[unit.removeprefix("as ")].unit.startswith("any"), function.name
