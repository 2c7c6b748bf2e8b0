"""The results as one whole table at full precision, for CSV files and spreadsheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ihtlike import progress
from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.messages import printable
from ihtlike.output.json_object import with_gaps
from ihtlike.output.rows import heading
from ihtlike.output.selection import Show, Shown, names_and_cells, select

Field = str | float | None

_FIELDS_IN_A_BATCH = 100_000


@dataclass(frozen=True)
class Records:
    """Each row is its name if there are `names`, then its `numbers`, then its unit and its remark, if any have one."""

    header: list[str]
    numbers: Floats
    names: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)

    def batches(self) -> Iterator[Iterator[tuple[Field, ...]]]:
        """The rows, some thousands at a time, so that they are never all Python objects at once."""
        step = max(1, _FIELDS_IN_A_BATCH // len(self.header))
        for start in range(0, len(self.numbers), step):
            progress.report("writing the table", start / len(self.numbers))
            rows = slice(start, start + step)
            columns = [self.names[rows], *with_gaps(self.numbers[rows].T), self.units[rows], self.remarks[rows]]
            yield zip(*filter(None, columns), strict=True)


def records_of(results: Table, show: Show = None) -> Records:
    """A row for each variable, or for each row of a study."""
    chosen = select(results, show)
    names, cells = names_and_cells(chosen)
    parts = [part[cells] for part in (results.values, results.uncertainty) if part is not None]
    if not results.is_study:
        units = list(map(results.unit, names)) if results.has_units else []
        header = ["name", *["value", "uncertainty"][: len(parts)], *["unit"] * results.has_units, "description"]
        return Records(header, np.stack(parts, axis=1), names, list(descriptions(results, chosen)), units)
    header = [heading(name, results.unit(name)) for name in names]
    header += [heading(f"u({name})", results.unit(name)) for name in names if results.uncertainty is not None]
    numbers = np.concatenate(parts).T
    if not results.row_failures:
        return Records(header, numbers)
    reasons = [printable(results.row_failures.get(row, "")) for row in range(len(numbers))]
    return Records([*header, "failed because"], numbers, remarks=reasons)


def descriptions(results: Table, chosen: Sequence[Shown]) -> Iterator[str]:
    """One for each scalar and element. A large array has its own beside the first element, and no others."""
    for shown in chosen:
        if shown.is_summarised:
            yield printable(results.description(shown.name))
            yield from [""] * (len(shown.cells) - 1)
        else:
            yield from (printable(results.description(name)) for name in shown.names())
