"""The results as one whole table at full precision, for CSV files and spreadsheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import printable
from ihtlike.output.json_object import with_gaps
from ihtlike.output.rows import heading
from ihtlike.output.selection import Show, Shown, names_and_cells, select

Field = str | float | None

_FIELDS_IN_A_BATCH = 100_000


@dataclass(frozen=True)
class Records:
    """Each of the `columns` is numbers, or else texts."""

    header: list[str]
    columns: Sequence[Floats | Sequence[Field]]

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def batches(self) -> Iterator[Iterator[tuple[Field, ...]]]:
        """The rows, some thousands at a time, so that they are never all Python objects at once."""
        step = max(1, _FIELDS_IN_A_BATCH // max(len(self.header), 1))
        for start in range(0, len(self), step):
            progress.report("writing the table", start / len(self))
            parts = (column[start : start + step] for column in self.columns)
            yield zip(*(with_gaps(part) if isinstance(part, np.ndarray) else part for part in parts), strict=True)


def records_of(results: Table, show: Show = None) -> Records:
    """A row for each variable, or for each row of a study."""
    if not results.is_study:
        # A file is where the nodes of an automatic grid are wanted.
        nodes = {section.nodes for section in results.plan.model.system.sections}
        results = replace(results, unlisted=results.unlisted - nodes)
    chosen = select(results, show)
    return _by_row(results, chosen) if results.is_study else _by_variable(results, chosen)


def _by_variable(results: Table, chosen: list[Shown]) -> Records:
    names, cells = names_and_cells(chosen)
    columns: dict[str, Floats | Sequence[Field]] = {"name": names, "value": results.values[cells]}
    if results.labels:
        values = zip(names, with_gaps(results.values[cells]), strict=True)
        columns["value"] = [printable(results.texts(name)[0]) if name in results.labels else at for name, at in values]
    if results.uncertainty is not None:
        columns["uncertainty"] = results.uncertainty[cells]
    if results.has_units:
        columns["unit"] = list(map(results.unit, names))
    columns["description"] = list(descriptions(results, chosen))
    # After the others, which programs may find by their places.
    if results.mesh_error is not None:
        columns["mesh error"] = results.mesh_error[cells]
    columns |= {f"share of {source}": share[cells] for source, share in results.shares.items()}
    columns |= _coordinates(results, cells)
    return Records(list(columns), list(columns.values()))


def _coordinates(results: Table, cells: Ints) -> dict[str, Floats]:
    """A column for each coordinate of the sections' nodes that are among these cells."""
    arrays, found = results.variables.arrays, dict[str, Floats]()
    for section in results.plan.model.system.sections:
        for name in (name for name in section.coordinates if section.result(name) in arrays):
            label = heading(name, results.unit(section.result(name)))
            column = found.setdefault(label, np.full(len(results.values), np.nan))
            column[arrays[section.nodes].cells] = results.values[arrays[section.result(name)].cells]
    return {label: column[cells] for label, column in found.items() if np.isfinite(column[cells]).any()}


def _by_row(results: Table, chosen: list[Shown]) -> Records:
    names, cells = names_and_cells(chosen)
    header = [printable(heading(name, results.unit(name))) for name in names]
    columns: list[Floats | Sequence[Field]] = list(results.values[cells])
    for name in results.labels.keys() & names:
        columns[names.index(name)] = list(map(printable, results.texts(name)))
    of_numbers = [(name, cell) for name, cell in zip(names, cells.tolist(), strict=True) if name not in results.labels]
    if results.uncertainty is not None:
        header += [printable(heading(f"u({name})", results.unit(name))) for name, _ in of_numbers]
        columns += [results.uncertainty[cell] for _, cell in of_numbers]
    if results.row_failures:
        header.append("failed because")
        columns.append([printable(results.row_failures.get(row, "")) for row in range(results.values.shape[1])])
    for name, cell in of_numbers:
        if results.mesh_error is not None and np.isfinite(results.mesh_error[cell]).any():
            header.append(heading(f"mesh_error({name})", results.unit(name)))
            columns.append(results.mesh_error[cell])
        # The spreads of a fit are along directions, which belong to no one input.
        for source, share in results.shares.items():
            if source not in (name, *results.chosen) and (share[cell] > 0).any():
                header.append(f"share of {source} in {name}")
                columns.append(share[cell])
    return Records(header, columns)


def descriptions(results: Table, chosen: Sequence[Shown]) -> Iterator[str]:
    """One for each scalar and element. A large array has its own beside the first element, and no others."""
    for shown in chosen:
        if shown.is_summarised:
            yield printable(results.description(shown.name))
            yield from [""] * (len(shown.cells) - 1)
        else:
            yield from (printable(results.description(name)) for name in shown.names())
