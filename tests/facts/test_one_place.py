"""Only the facts read a meaning into a comment or a number. import-linter holds the rest of that rule."""

import ast
from pathlib import Path

import ihtlike
from ihtlike.facts.constants import SIGMA, is_constant, is_temperature_offset

PACKAGE = Path(ihtlike.__file__).parent
# These define the scales and the fluids, and so state such numbers without looking for them.
MAY_STATE_THEM = ("facts", "units", "library")


def nodes_in(paths):
    return ((path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def telling_numbers(paths):
    numbers = (
        (name, node.value) for name, node in nodes_in(paths) if type(getattr(node, "value", None)) in (int, float)
    )
    return [(name, value) for name, value in numbers if is_temperature_offset(value) or is_constant(value, SIGMA)]


def test_no_other_package_knows_the_ice_point_or_the_radiation_constant():
    paths = [path for path in PACKAGE.rglob("*.py") if path.relative_to(PACKAGE).parts[0] not in MAY_STATE_THEM]
    assert telling_numbers(paths) == []
    assert telling_numbers([PACKAGE / "units" / "table.py"])


def test_the_solver_reads_no_comment_and_no_unit():
    read = {node.attr for _, node in nodes_in((PACKAGE / "solver").rglob("*.py")) if isinstance(node, ast.Attribute)}
    assert read & {"comment", "description", "units", "unit_of", "has_units", "facts"} == set()
    assert "fact_arrays" in read
