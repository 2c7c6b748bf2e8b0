"""The picture of each of a sheet's sections, before it is solved and after."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ihtlike import driver
from ihtlike.engine.table import Table
from ihtlike.language.sheet import Sheet
from ihtlike.messages import WorksheetError, counted, number, printable
from ihtlike.numerics.tolerances import CONVERGED_STEP
from ihtlike.output.charts.chart import Axis
from ihtlike.output.sections import sketch
from ihtlike.output.sections.chart import Edge, Field, SectionChart
from ihtlike.sections.shapes import Geometry
from ihtlike.studies.meshes.solved import Solved, solved_sections
from ihtlike.system.expand.sections.meshed import checked_outline
from ihtlike.system.expand.sections.section import Section
from ihtlike.system.expressions import Quantity, Variable
from ihtlike.system.names import subscript
from ihtlike.units.dimension import LENGTH
from ihtlike.units.unit import Unit

_MOST_NAMED_NODES = 80


def sketches(compiled: driver.Compiled, request: driver.Request) -> list[SectionChart]:
    """With no mesh and no solve. Where the sheet has a slip, they show as much as can be made out."""
    try:
        sheet, shapes = driver.shapes_of(compiled, request)
    except WorksheetError:
        return []
    return [chart for section, geometry in shapes for chart in _sketch(sheet, section, geometry)]


def section_charts(table: Table) -> list[SectionChart]:
    """A study is drawn at the row that the working is shown at. A section that was not solved is only sketched."""
    model = table.plan.model
    solved = {each.section: each for each in solved_sections(table)}
    charts: list[SectionChart] = []
    for section in model.system.sections:
        if own := solved.get(section):
            geometry = section.geometry(own.dimensions, own.evaluate)
            charts += [_with_results(chart, own, table) for chart in _sketch(model.sheet, section, geometry)]
        else:
            charts += _sketch(model.sheet, section, model.kept[section.name].mesh.outline.geometry)
    return charts


def length_unit(sheet: Sheet, section: Section) -> Unit:
    """The first that the section's dimensions are written in."""
    for part in (part for dimension in section.dimensions for part in dimension.expression.walk()):
        unit = (
            part.unit
            if isinstance(part, Quantity)
            else sheet.unit_of(part.name)
            if isinstance(part, Variable)
            else None
        )
        if unit and unit.dimension == LENGTH:
            return unit
    return Unit("m" if sheet.has_units else "", LENGTH)


def node_names(solved: Solved) -> list[str]:
    return [
        subscript(list(map(str, indices)))
        for indices in zip(*(each.tolist() for each in solved.meshed.indices), strict=True)
    ]


def _label(name: str, unit: Unit) -> str:
    return printable(f"{name} ({unit})" if unit.text else name)


def _sketch(sheet: Sheet, section: Section, geometry: Geometry) -> Iterator[SectionChart]:
    if not all(np.isfinite(part.shape.marks).all() for part in geometry.parts):
        return
    unit, outline = length_unit(sheet, section), checked_outline(geometry)[0]
    lines = sketch.Lines(sheet.source.name, 1 / unit.scale)
    label = _label("T", sheet.unit_of(section.nodes))
    x, y, *_ = (*(Axis(_label(name, unit)) for name in section.coordinates), Axis(label))
    edges = (lines.faces(outline), lines.contacts(outline)) if outline else ([], [])
    if areas := lines.areas(geometry):
        name = printable(section.name)
        yield SectionChart(name, lines.number_of(geometry.span), x, y, label, areas, *edges, title=name)


def _with_results(chart: SectionChart, solved: Solved, table: Table) -> SectionChart:
    section, sheet, count = solved.section, solved.model.sheet, len(solved.points)

    def captioned(face: Edge) -> Edge:
        name = section.result(face.name, "qin")
        rate = solved.values.get(name, np.nan)
        return (
            replace(face, caption=f"{sheet.reading(name, abs(rate))} {'in' if rate >= 0 else 'out'}")
            if np.isfinite(rate)
            else face
        )

    names = node_names(solved) if section.is_stated and count <= _MOST_NAMED_NODES else []
    points, temperatures = (
        length_unit(sheet, section).from_si(solved.points),
        sheet.unit_of(section.nodes).from_si(solved.temperatures),
    )
    field = Field(points, solved.mesh.cells, temperatures, names, mesh_note(solved, table))
    where = ", ".join(
        f"{name} = {sheet.reading(name, solved.values[name])}" for name in table.axes if name in solved.values
    )
    title = printable(f"{section.name}, at {where}" if where else section.name)
    return replace(chart, faces=list(map(captioned, chart.faces)), field=field, title=title)


def mesh_note(solved: Solved, table: Table) -> str:
    section = solved.section
    note = f"The {'stated' if section.is_stated else 'automatic'} grid has {counted(len(solved.points), 'node')}."
    cells = [
        cell for face in section.faces if (cell := table.variables.cell(section.result(face.name, "qin"))) is not None
    ]
    if table.mesh_error is None or table.is_study or not np.isfinite(table.mesh_error[cells]).any():
        return note
    share = np.nanmax(table.mesh_error[cells]) / (np.abs(table.values[cells]).max() or 1)
    if share < CONVERGED_STEP:
        return f"{note} Finer grids give the same heat rates."
    return f"{note} Its error in the heat rates is about {number(100 * float(share), 2)}%."
