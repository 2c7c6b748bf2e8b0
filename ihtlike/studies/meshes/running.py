"""What the driver asks of a sheet that has sections."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request, Study
from ihtlike.engine.table import Extra, Table
from ihtlike.messages import WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.sections.shapes import Geometry
from ihtlike.studies.meshes.grids import Grids
from ihtlike.studies.meshes.references import first_meshing, typical_inputs, varied_in
from ihtlike.studies.meshes.refinement import refined
from ihtlike.studies.meshes.solved import solved_sections
from ihtlike.studies.sweep.joining import shown_variables
from ihtlike.system.expand.sections.meshed import dimensions_of
from ihtlike.system.expand.sections.section import Section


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
    return Compiled(replace(compiled.sheet, meshing=first_meshing(study, typical_inputs(study), varied_in(study))[0]))


def shapes_in(compiled: Compiled, request: Request) -> list[tuple[Section, Geometry]]:
    """At the first row of a study, and with a trial value for an unknown dimension."""
    system = on_first_meshes(compiled, request).system
    early, shapes = EarlyValues(system, typical_inputs(Study(compiled, request))), []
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
        table = table.with_variables(_coordinates(table))
    table.unlisted = {section.result(name) for section in sections for name in section.coordinates}
    table.unlisted |= {section.nodes for section in sections if not section.is_stated or table.is_study}
    return table


def _coordinates(table: Table) -> dict[str, Extra]:
    found: dict[str, Extra] = {}
    for solved in solved_sections(table):
        section, layout = solved.section, table.variables.arrays[solved.section.nodes]
        in_order = solved.points[layout.cells_of(np.stack(solved.meshed.indices, axis=1)).argsort()]
        found |= {
            section.result(name): (column, layout) for name, column in zip(section.coordinates, in_order.T, strict=True)
        }
    return found
