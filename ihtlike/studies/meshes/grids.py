"""One run of a sheet's study at given levels of refinement, on meshes that fit the dimensions that it comes to."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request, Study
from ihtlike.engine.table import Table
from ihtlike.messages import UNSOLVED_CODES, Message, WorksheetError, error, listing
from ihtlike.studies.meshes.estimates import by_row, runs_of
from ihtlike.studies.meshes.references import first_meshing, what_is_varied
from ihtlike.studies.meshes.solved import in_rows, in_solved_rows, solved_sections, spread_over
from ihtlike.studies.meshes.starts import starts_for
from ihtlike.studies.sweep.input_table import input_table
from ihtlike.system.names import array_of

# How often a mesh is made again at the dimensions that were found, before the search is given up.
_MOST_REMESHINGS = 10
# The first grid is made again for the dimensions that were found, so that it does not rest on their trial values. An
# automatic one is if they stretch its cells by more than this share. A stated one is if they change its spacing at all.
_MOST_STRETCH, _SAME_SPACING = 0.3, 1e-7
# That is done this often at most, since the new grid may move the dimensions back.
_MOST_RECENTRINGS = 4


class Grids:
    """`run` gives a sheet's table in SI. `failure` says why the latest attempt gave none, and `unsolved` has it."""

    def __init__(self, compiled: Compiled, request: Request, run: Callable[[Compiled, Request], Table]) -> None:
        self.sections, self._sheet, self._request, self._run = compiled.system.sections, compiled.sheet, request, run
        self._study = study = Study(compiled, request)
        self._given, self._varied = what_is_varied(study)
        self._meshing, self._trials = first_meshing(study, self._given, self._varied)
        self.failure = ""
        self.unsolved: Table | None = None
        self.interruption: list[Message] = []

    def compiled(self) -> Compiled:
        return Compiled(replace(self._sheet, meshing=self._meshing))

    def attempt(self, levels: Mapping[str, int], coarser: Table) -> Table | None:
        """None if a grid that is only wanted for its accuracy cannot be made or solved, or if Ctrl-C stops it."""
        try:
            table = self.solve(levels, coarser)
        except WorksheetError:
            self.failure = "no finer grid could be made"
            return None
        self.interruption = [message for message in table.messages if message.code == "interrupted"]
        if is_usable(table) and len(table.row_failures) <= len(coarser.row_failures) + by_row(table).shape[1] / 2:
            return table
        self.failure, self.unsolved = "no solution was found on a finer grid", table
        return None

    def solve(self, levels: Mapping[str, int], coarser: Table | None = None) -> Table:
        self._meshing, is_first = replace(self._meshing, levels=levels), coarser is None
        for attempt in range(_MOST_REMESHINGS):
            table = self._once(coarser)
            if not is_usable(table):
                return table
            found = {
                section.name: in_solved_rows(table, [each.expression for each in section.dimensions])
                for section in self.sections
                if self._meshing.references[section.name]
            }
            if fault := next(filter(None, (self._fault(table, name, values) for name, values in found.items())), None):
                table.messages.append(fault)
                return table
            recentres = is_first and attempt < _MOST_RECENTRINGS
            stale = [name for name, values in found.items() if not self._suits(table, name, values, recentres)]
            if table.row_failures and self._varied & self._set_by_rows:
                stale += [name for name in found if _fails_by_stretching(table, name)]
            if not stale:
                return table
            if self._varied & self._set_by_rows:
                self._mesh_each_row()
            else:
                middles = {name: np.median(found[name], axis=1) for name in stale}
                moved = {
                    name: {at: float(middle[at]) for at in self._meshing.references[name]}
                    for name, middle in middles.items()
                }
                self._meshing, coarser = replace(self._meshing, references={**self._meshing.references, **moved}), table
        section = next(section for section in self.sections if section.name in stale)
        text = f"the shape of {section.name} changes too much with its unknown dimensions for one mesh to follow it"
        advice = "give them a `//@ guess` or `//@ bounds`, or vary them over a smaller range"
        table.messages.append(error("no-root", text, section.origin.span(), help=advice, names=[section.name]))
        return table

    def may_be_too_coarse(self, table: Table) -> bool:
        codes = {message.code for message in table.messages if message.severity == "error"}
        return codes <= UNSOLVED_CODES - {"interrupted", "dependent"}

    def _once(self, coarser: Table | None) -> Table:
        compiled = self.compiled()
        starts = {name: self._sheet.unit_of(name).from_si(value) for name, value in self._trials.items()}
        if coarser and not coarser.is_study and not all(stage.is_linear for stage in coarser.plan.stages):
            assert coarser.origin is not None
            starts |= starts_for(compiled.built(coarser.origin[1]).model, solved_sections(coarser))
        return self._run(compiled, replace(self._request, starts={**self._request.starts, **starts}))

    @cached_property
    def _set_by_rows(self) -> set[str]:
        """The inputs that a sweep or a table gives each row. A file's column needs a line in the sheet to shape it."""
        study = Study(self.compiled(), self._request)
        columns = list(input_table(study).inputs) if study.has_table else []
        if study.rows_of:
            columns = [name for name in columns if study.early(self._request.given).value_of(name) is not None]
        return set(map(array_of, (*self._study.swept, *columns)))

    def _mesh_each_row(self) -> None:
        """Where a sweep changes the shape's kind, as when one edge passes another, each row has a mesh of its own."""
        moving, self._varied = self._meshing.moving, self._varied - self._set_by_rows
        meshing, self._trials = first_meshing(self._study, self._given, self._varied)
        self._meshing = replace(meshing, levels=self._meshing.levels, moving=moving)

    def _suits(self, table: Table, name: str, dimensions: Floats, recentres: bool) -> bool:
        meshed = table.plan.model.kept[name]
        section, stretch = meshed.section, meshed.stretch
        rows = np.unique([*spread_over(dimensions.shape[1]), *dimensions.argmin(axis=1), *dimensions.argmax(axis=1)])
        if not all(stretch.fits(row) for row in np.unique(dimensions[section.stretching][:, rows].T, axis=0)):
            return False
        if not recentres or np.ptp(dimensions, axis=1).any():
            return True
        ratios = stretch.ratios(dimensions[section.stretching, 0])
        if not section.is_stated:
            return bool(np.abs(np.log(np.concatenate(ratios))).max() <= _MOST_STRETCH)
        spacings = (dimensions[:, 0] / meshed.values)[list(section.spacings)]
        return all(np.allclose(own, ratio, rtol=_SAME_SPACING) for own, ratio in zip(ratios, spacings, strict=True))

    def _fault(self, table: Table, name: str, dimensions: Floats) -> Message | None:
        meshed = table.plan.model.kept[name]
        section = meshed.section
        if any(
            np.ptp(dimensions[:, run], axis=1).max() > meshed.mesh.outline.geometry.tolerance
            for run in _runs(table, dimensions)
        ):
            text = f"a dimension of {name} changes with time, and a section cannot follow that"
            return error("section", text, section.origin.span(), names=[name])
        for row in dimensions.T if self._trials else ():
            for part in set(section.backward_ranges(row)) - set(section.backward_ranges(meshed.values)):
                text = f"the only solution that was found turns {part.name} inside out"
                advice = f"what is asked may be out of reach; if not, give {listing(list(self._trials))} a `//@ guess`"
                return error("no-root", text, part.origin.span(), help=advice, names=list(self._trials))
        return None


def is_usable(table: Table) -> bool:
    """Whether it was solved, at some rows at least, and was not interrupted."""
    if any(message.code in ("interrupted", "section") and message.severity == "error" for message in table.messages):
        return False
    return table.is_solved or 0 < len(table.row_failures) < by_row(table).shape[1]


def _fails_by_stretching(table: Table, name: str) -> bool:
    """Whether a row has failed whose shape the mesh does not fit, as where a layer is squeezed to nothing."""
    meshed = table.plan.model.kept[name]
    section = meshed.section
    failed = in_rows(table, [each.expression for each in section.dimensions])[:, list(table.row_failures)]
    rows = failed[section.stretching].T[np.isfinite(failed).all(axis=0)]
    return not all(meshed.stretch.fits(rows[at]) for at in spread_over(len(rows)))


def _runs(table: Table, dimensions: Floats) -> list[Ints]:
    return [run for run in runs_of(table) if len(run) > 1] if dimensions.shape[1] == by_row(table).shape[1] else []
