"""The tables of results that people read, as text that is not yet laid out for a terminal or a page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ihtlike.arrays import EPSILON, Floats
from ihtlike.engine.table import Table
from ihtlike.messages import counted, printable
from ihtlike.model.cells import ArrayLayout
from ihtlike.output.selection import Show, Shown, select
from ihtlike.output.values import format_error, format_uncertainty, format_value
from ihtlike.system.names import array_of, with_indices

_LEAST_SHARE = 0.0005


@dataclass(frozen=True)
class Row:
    """A scalar, an element, or the summary of a large array. `name` is `T[0..200]` for such a summary.

    `shares` tells how the variance divides among the uncertain inputs, largest first: `k 80%, h 20%`.
    """

    name: str
    value: str
    comment: str
    is_input: bool
    is_summary: bool = False
    uncertainty: str = ""
    shares: str = ""
    unit: str = ""
    mesh_error: str = ""

    @property
    def numbers(self) -> str:
        return f"{self.value} ± {self.uncertainty}" if self.uncertainty else self.value

    @property
    def reading(self) -> str:
        return f"{self.numbers} {self.unit}".rstrip()

    @property
    def remark(self) -> str:
        asides = {"mesh error ": self.mesh_error, "variance: ": self.shares}
        return " ".join([self.comment, *(f"({title}{text})" for title, text in asides.items() if text)]).lstrip()


@dataclass(frozen=True)
class Column:
    """What varies over a study's rows. A large array gives two: `min(T)` and `max(T)`."""

    name: str
    comment: str
    values: Floats
    is_axis: bool = False
    unit: str = ""
    # For a column of texts, the texts that its values are the numbers of.
    labels: Sequence[str] = ()

    @property
    def heading(self) -> str:
        return heading(self.name, self.unit)

    def text(self, row: int) -> str:
        value = float(self.values[row])
        return printable(self.labels[int(value)]) if self.labels else format_value(value)


@dataclass
class Layout:
    """After a study, `inputs` and `results` hold only what is the same in every row, and `columns` the rest."""

    inputs: list[Row] = field(default_factory=list)
    results: list[Row] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)


def table_of(results: Table, show: Show = None) -> Layout:
    """What was not determined is left out."""
    table = Layout()
    for shown in select(results, show) if show else _for_a_reader(results, select(results)):
        if shown.name in results.axes or shown.name in results.headings or _varies(results, shown):
            table.columns += _columns(results, shown)
        else:
            for row in _rows_of(results, shown):
                (table.inputs if row.is_input else table.results).append(row)
    return table


def _for_a_reader(results: Table, chosen: list[Shown]) -> list[Shown]:
    """The sheet's own variables, and then its sections' results, less those that would only crowd the table."""
    system = results.plan.model.system
    if not system.sections:
        return chosen
    wanted = {name for section in system.sections for name in section.main_results(is_brief=results.is_study)}
    own = [shown for shown in chosen if not system.section_of(shown.name)]
    return own + [shown for shown in chosen if shown.name in wanted]


def heading(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def packed(rows: Sequence[Row], most_apart: int) -> Iterator[list[Row]]:
    """Each row alone, but for long runs of an array's elements with one remark, which can be set in columns."""
    for _, group in groupby(rows, key=lambda row: (array_of(row.name), row.remark)):
        alike = list(group)
        yield from [alike] if len(alike) > most_apart else ([row] for row in alike)


def failure_texts(columns: Sequence[Column], failures: Mapping[int, str], most: int) -> Iterator[str]:
    """For the first rows of a study that failed: `at h = 50: the reason`."""
    for row in sorted(failures)[:most]:
        point = (f"{axis.name} = {axis.text(row)} {axis.unit}".rstrip() for axis in columns if axis.is_axis)
        yield f"at {', '.join(point)}: {printable(failures[row])}"


def _rows_of(results: Table, shown: Shown) -> Iterator[Row]:
    """The rows of a variable that has one value, or one for each element."""
    values, is_input = _steady(results.values[shown.cells]), _is_input(results, shown)
    unit = results.unit(shown.name)
    if shown.name in results.labels:
        text = printable(f'"{results.texts(shown.name)[0]}"')
        yield Row(shown.name, text, printable(results.description(shown.name)), is_input=True)
    elif shown.layout is not None and shown.is_summarised and (is_found := ~np.isnan(values)).any():
        extent = f"{format_value(float(np.nanmin(values)))} .. {format_value(float(np.nanmax(values)))}"
        count = counted(int(is_found.sum()), "value") + ("" if is_found.all() else f" of {len(values):,}")
        comment = printable(results.description(shown.name))
        yield Row(
            _extent(shown, shown.layout),
            extent,
            f"{comment} ({count})" if comment else count,
            is_input,
            True,
            unit=unit,
        )
    elif not shown.is_summarised:
        for name, cell, value in zip(shown.names(), shown.cells.tolist(), values.tolist(), strict=True):
            if not math.isnan(value):
                comment = printable(results.description(name))
                error = (
                    "" if results.mesh_error is None else format_error(float(_steady(results.mesh_error[[cell]])[0]))
                )
                yield Row(
                    name, format_value(value), comment, is_input, False, *_uncertainty(results, cell), unit, error
                )


def _varies(results: Table, shown: Shown) -> bool:
    if not results.is_study:
        return False
    parts = (
        part[shown.cells] for part in (results.values, results.uncertainty, results.mesh_error) if part is not None
    )
    return any((part < _steady(part)[:, None]).any() for part in parts) or _fails_in_part(results, shown)


def _fails_in_part(results: Table, shown: Shown) -> bool:
    """Whether a result is missing from some rows, which one value for them all would hide."""
    is_missing = np.isnan(results.values[shown.cells])
    return bool(is_missing.any() and not is_missing.all()) and not _is_input(results, shown)


def _steady(values: Floats) -> Floats:
    """One value for each cell, from whichever of a study's rows have one."""
    return values if values.ndim == 1 else np.asarray(np.fmax.reduce(values, axis=1, initial=np.nan))


def _columns(results: Table, shown: Shown) -> Iterator[Column]:
    unit = results.unit(shown.name)
    if shown.is_summarised:
        values, comment = results.values[shown.cells], printable(results.description(shown.name))
        yield Column(f"min({shown.name})", comment, np.fmin.reduce(values), unit=unit)
        yield Column(f"max({shown.name})", comment, np.fmax.reduce(values), unit=unit)
        return
    for name, cell in zip(shown.names(), shown.cells.tolist(), strict=True):
        comment, labels = printable(results.description(name)), results.labels.get(name, ())
        yield Column(printable(name), comment, results.values[cell], name in results.axes, printable(unit), labels)
        if results.uncertainty is not None and _is_uncertain(results, cell):
            yield Column(f"±{name}", "", results.uncertainty[cell], unit=unit)
        if results.mesh_error is not None and (np.abs(results.mesh_error[cell]) > 0).any():
            errors = np.array([float(f"{error:.2g}") for error in results.mesh_error[cell].tolist()])
            yield Column(f"mesh_error({name})", "", errors, unit=unit)


def _is_input(results: Table, shown: Shown) -> bool:
    """An array stays in one piece, so it is among the inputs only if all of it is given.

    An input that an event has set no longer has the value that the sheet gives it.
    """
    if shown.layout is None:
        return results.is_input(shown.name) and not any(shown.name in event.names for event in results.events)
    model = results.plan.model
    layout = model.variables.arrays.get(shown.name)
    return layout is not None and bool(np.isin(layout.cells, model.inputs.variables).all())


def _extent(shown: Shown, layout: ArrayLayout) -> str:
    indices = layout.indices(shown.cells - layout.first)
    ends = zip(indices.min(axis=0).tolist(), indices.max(axis=0).tolist(), strict=True)
    ranges = [str(low) if low == high else f"{low}..{high}" for low, high in ends]
    return with_indices(layout.element_names(slice(1))[0], ranges)


def _is_uncertain(results: Table, cell: int) -> bool:
    """Where the effects of an input cancel, rounding may leave a trace of them."""
    assert results.uncertainty is not None
    return bool(np.any(results.uncertainty[cell] > EPSILON * np.abs(results.values[cell])))


def _uncertainty(results: Table, cell: int) -> tuple[str, str]:
    if results.uncertainty is None or not _is_uncertain(results, cell):
        return "", ""
    spread = format_uncertainty(float(_steady(results.uncertainty[[cell]])[0]))
    if results.is_study or results.variables.name(cell) in results.shares:
        return spread, ""
    shares = sorted(((float(share[cell]), name) for name, share in results.shares.items()), key=lambda pair: -pair[0])
    return spread, ", ".join(f"{name} {100 * share:.3g}%" for share, name in shares if share >= _LEAST_SHARE)
