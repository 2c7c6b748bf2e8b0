"""What the driver asks of a sheet that has sections."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request, Study
from ihtlike.engine.table import Extra, Table
from ihtlike.messages import WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.sections.shapes import Geometry
from ihtlike.studies.meshes.grids import Grids
from ihtlike.studies.meshes.references import first_meshing, what_is_varied
from ihtlike.studies.meshes.refinement import refined
from ihtlike.studies.meshes.solved import Solved, solved_sections
from ihtlike.studies.sweep.joining import shown_variables
from ihtlike.system.expand.sections.meshed import dimensions_of
from ihtlike.system.expand.sections.section import TEMPERATURES, Section
from ihtlike.system.names import joined


def with_time(compiled: Compiled, request: Request) -> Compiled:
    """The sheet in which sections store heat, if it is only a flag that asks for an integration."""
    transient = Study(compiled, request).transient
    if transient is None or not transient.is_flag:
        return compiled
    meshing = replace(compiled.sheet.meshing, time=transient.directive.target.pattern)
    return Compiled(replace(compiled.sheet, meshing=meshing))


def on_first_meshes(compiled: Compiled, request: Request) -> Compiled:
    """The sheet whose meshes can stretch with the dimensions that are unknown or varied."""
    study = Study(compiled, request)
    return Compiled(replace(compiled.sheet, meshing=first_meshing(study, *what_is_varied(study))[0]))


def shapes_in(compiled: Compiled, request: Request) -> list[tuple[Section, Geometry]]:
    """At the first row of a study, and with a trial value for an unknown dimension."""
    system = on_first_meshes(compiled, request).system
    early, shapes = EarlyValues(system, what_is_varied(Study(compiled, request))[0]), []
    for section in system.sections:
        try:
            shapes.append((section, section.geometry(dimensions_of(section, early.values), early.values)))
        except WorksheetError:
            continue
    return shapes


def run_on_grids(compiled: Compiled, request: Request, run: Callable[[Compiled, Request], Table]) -> Table:
    """`run` solves the sheet on one set of meshes. The table is in SI, and has the coordinates of the nodes."""
    table = refined(Grids(compiled, request, run))
    variables, ((kept, _),) = shown_variables([table.variables])
    sections = table.plan.model.system.sections
    if not table.is_study:
        table.convert(lambda values, _: values[kept])
        table.variables, table.shares = variables, {name: share[kept] for name, share in table.shares.items()}
        table = table.with_variables(
            dict(extra for solved in solved_sections(table) for extra in _extras(table, solved))
        )
    table.unlisted = {section.result(name) for section in sections for name in section.coordinates}
    table.unlisted |= {section.nodes for section in sections if not section.is_stated}
    return table


def _extras(table: Table, solved: Solved) -> Iterator[tuple[str, Extra]]:
    """The coordinates of the nodes, and the temperatures of the regions if the equations have left those out."""
    section, layout = solved.section, table.variables.arrays[solved.section.nodes]
    yield from ((section.result(name), (at, layout)) for name, at in solved.meshed.by_element(solved.points).items())
    if table.variables.cell(section.result("Tmax")) is not None:
        return
    parts = {section.result(part.name): solved.volumes(at) for at, part in section.regions}
    every_node, every_volume = zip(*parts.values(), strict=True)
    parts[section.name] = np.concatenate(every_node), np.concatenate(every_volume)
    for name, (nodes, volumes) in parts.items():
        own = solved.temperatures[nodes]
        for result, value in zip(TEMPERATURES, (np.average(own, weights=volumes), own.max(), own.min()), strict=True):
            yield joined(name, result), (np.array([value]), None)
