"""A section in the working: its grid, the balance of each kind of node, and what the nodes come to."""

from collections.abc import Iterator

import numpy as np

from ihtlike.engine.table import Table
from ihtlike.messages import counted
from ihtlike.output.sections.balances import Balance, Balances
from ihtlike.output.sections.charts import length_unit, mesh_note, node_names
from ihtlike.output.sections.spelling import Spelling
from ihtlike.output.values import format_value
from ihtlike.output.working.items import Formula, Grid, Item, Value
from ihtlike.studies.meshes.solved import Solved, solved_sections

_MOST_LISTED_NODES = 60


def section_items(table: Table, name: str) -> list[Item]:
    solved = next((each for each in solved_sections(table) if each.section.name == name), None)
    if solved is None:
        return ["No solution was found."]
    balances = [item for balance in Balances(solved).kinds() for item in _balance(solved, balance)]
    return [*_grid(solved, table), *balances, *_nodes(solved), *_faces(solved)]


def _grid(solved: Solved, table: Table) -> Iterator[Item]:
    section = solved.section
    unit = length_unit(solved.model.sheet, section)
    yield mesh_note(solved, table)
    spelling = Spelling(solved)
    if steps := [
        f"{name} = {format_value(unit.from_si(step))} {unit}".rstrip() for name, step in spelling.steps.items()
    ]:
        yield f"Its spacing is {' and '.join(steps)}."
    basis = ", for the whole turn" if section.is_axisymmetric else ", for unit depth"
    basis *= len(section.coordinates) == 2
    yield f"Each node's balance adds up the heat that enters its share of the solid{basis}."
    for law, symbol in spelling.symbols.items():
        yield Formula(f"{symbol}{f'({section.coordinates[0]})' * bool(law.uses)} = {law.origin.text()}")


def _sum(texts: list[str]) -> str:
    return (" + ".join(texts).replace(" + -", " - ") or "0") + " = 0"


def _balance(solved: Solved, balance: Balance) -> Iterator[Item]:
    unit = length_unit(solved.model.sheet, solved.section)
    coordinates = zip(solved.section.coordinates, balance.position, strict=True)
    place = ", ".join(f"{name} = {format_value(value)} {unit}".rstrip() for name, value in coordinates)
    others = f" {balance.count:,} nodes are of this kind." if balance.count > 1 else ""
    yield f"Node {balance.node}, at {place}, is {balance.kind}.{others}"
    if balance.setting:
        yield Formula(balance.setting)
    yield Formula(_sum([term.symbols for term in balance.terms]))
    yield Formula(_sum([term.numbers for term in balance.terms]))


def _nodes(solved: Solved) -> Iterator[Item]:
    section, sheet = solved.section, solved.model.sheet
    lengths, unit = length_unit(sheet, section), sheet.unit_of(section.nodes)
    temperatures = unit.from_si(solved.temperatures)
    subject = f"Solved together, the balances of the {counted(len(temperatures), 'node')} give"
    if len(temperatures) > _MOST_LISTED_NODES:
        low, high = (f"{format_value(end)} {unit}".rstrip() for end in (temperatures.min(), temperatures.max()))
        yield f"{subject} temperatures from {low} to {high}."
        return
    yield f"{subject}:"
    numbers = np.column_stack([lengths.from_si(solved.points), temperatures]).tolist()
    headings = [("node", ""), *((name, lengths.text) for name in section.coordinates), ("T", unit.text)]
    yield Grid(
        headings, [[name, *map(format_value, row)] for name, row in zip(node_names(solved), numbers, strict=True)]
    )


def _faces(solved: Solved) -> Iterator[Item]:
    if solved.section.faces:
        yield "The heat rate through a face is the sum of its terms in the balances of its nodes:"
    for face in solved.section.faces:
        is_gain = solved.values.get(solved.section.result(face.name, "qin"), 0) >= 0
        name = solved.section.result(face.name, "qin" if is_gain else "qout")
        unit = solved.model.sheet.unit_of(name)
        if name in solved.values:
            yield Value(name, f"{format_value(unit.from_si(solved.values[name]))} {unit}".rstrip())
