"""Reads `alpha = 12e-6 /K` as a number with its unit, in a sheet that has no variable called K."""

import re
from collections.abc import Iterator

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.reading import Body
from ihtlike.language.statements import Statement
from ihtlike.units.parser import unit_or_none

# The slash stands off from the number and touches its unit. A lone K may do without the space.
_INPUT = re.compile(r"[^=]*=\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:\s+|(?=/K\s*$))(?P<unit>/\S.*)")
_WORD = re.compile(r"[^\W\d]+")
# The grammar takes this for the start of a unit. Where it is typed, it has already become a plain slash.
_SLASH_OF_A_UNIT = "∕"
# A form with more lines than this is the nodes of a mesh.
_MOST_LINES = 200


def read_leading_slashes(sheet: Body, names: list[str], *, has_units: bool) -> bool:
    """Whether there were any. With no other units in the sheet only ` /K` is one, if no equation could give K."""
    bodies = list(_bodies(sheet))
    forms = (form for body in bodies for form in body.equations if len(form.statements) <= _MOST_LINES)
    units = {statement: unit for form in forms for statement in form.statements if (unit := _unit_in(statement))}
    if not has_units:
        units = {statement: unit for statement, unit in units.items() if statement.code.rstrip().endswith(" /K")}
    if not units or not (has_units or _has_a_name_to_spare(sheet, names)):
        return False
    variables = {name for form in sheet.forms() for name, statement in _names_in(form, names) if statement not in units}
    variables |= {statement.code.partition("=")[0].strip() for statement in units}
    marked = {statement for statement, unit in units.items() if variables.isdisjoint(_WORD.findall(unit))}
    for statement in marked:
        start = statement.code.rindex(units[statement])
        statement.code = statement.code[:start] + _SLASH_OF_A_UNIT + statement.code[start + 1 :]
    for body in bodies:
        body.equations = [
            own
            for form in body.equations
            for own in (
                [form] if marked.isdisjoint(form.statements) else [Form.of(at, form.loops) for at in form.statements]
            )
        ]
    return bool(marked)


def _has_a_name_to_spare(sheet: Body, names: list[str]) -> bool:
    """Whether a sheet of plain lines has more variables than equations."""
    if sheet.blocks or sheet.directives or any(form.loops for form in sheet.equations):
        return False
    variables = {name for form in sheet.equations for name, _ in _names_in(form, names)} - {"pi"}
    return len(variables) > sum(len(form.statements) for form in sheet.equations)


def _bodies(body: Body) -> Iterator[Body]:
    yield body
    for block in body.blocks:
        yield from _bodies(block.body)


def _unit_in(statement: Statement) -> str:
    found = _INPUT.fullmatch(statement.code.rstrip())
    return found["unit"] if found and unit_or_none(found["unit"]) else ""


def _names_in(form: Form, names: list[str]) -> Iterator[tuple[str, Statement]]:
    for node in form.tree.walk():
        if (name_ids := form.names.get(node.start)) is not None and isinstance(node, syntax.Name):
            yield from zip((names[at] for at in name_ids.tolist()), form.statements, strict=True)
        elif isinstance(node, syntax.Name | syntax.Element | syntax.Target):
            name = node.pattern if isinstance(node, syntax.Target) else node.name
            yield from ((name, statement) for statement in form.statements[:_MOST_LINES])
