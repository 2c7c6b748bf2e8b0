"""The values that a worksheet was solved for."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.table import Table
from ihtlike.language.typography import plain
from ihtlike.messages import Message, listing, natural_key, number
from ihtlike.output.events import event_objects

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Solution(Mapping[str, Any]):
    """Names to floats, or to numpy arrays for arrays and studies. An element also answers to a name such as `T[3]`."""

    def __init__(self, results: Table, values: Floats | None = None) -> None:
        self._results = results
        self._values = results.values if values is None else values

    @property
    def messages(self) -> tuple[Message, ...]:
        """Warnings and notes."""
        return tuple(self._results.messages)

    @property
    def uncertainty(self) -> "Solution | None":
        """The standard uncertainties, under the same names as the values. None if no input is uncertain."""
        uncertainty = self._results.uncertainty
        return None if uncertainty is None else Solution(self._results, uncertainty)

    @property
    def mesh_error(self) -> "Solution | None":
        """The estimated errors that the grids of sections leave in the values. None if there are no estimates."""
        errors = self._results.mesh_error
        return None if errors is None else Solution(self._results, errors)

    @property
    def events(self) -> list[dict[str, Any]]:
        """What each `when` has set, in order of time, as the JSON lists it."""
        return event_objects(self._results)

    @property
    def units(self) -> Mapping[str, str]:
        """The unit of each value. It is "" for a pure number, and where the sheet's units do not settle it."""
        return {name: self._results.unit(name) for name in self}

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each variable and element, and a row for each row of a study, or else one."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise ImportError("to_pandas() needs pandas; install it with: pip install pandas") from None
        variables = self._results.variables
        cell_of: dict[str, int | None] = {}
        for name in dict.fromkeys([*self._results.axes, *self._results.headings, *self]):
            if layout := variables.arrays.get(name):
                cell_of |= zip(layout.element_names(), layout.cells.tolist(), strict=True)
            else:
                cell_of[name] = variables.cell(name)
        frame = pandas.DataFrame(np.atleast_2d(self._values[np.array(list(cell_of.values()))].T), columns=list(cell_of))
        for name in self._results.labels.keys() & cell_of.keys():
            frame[name] = self[name]
        return frame

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return set(self) == set(other) and all(
            np.array_equal(self[at], other[at], equal_nan=at not in self._results.labels) for at in self
        )

    def __getitem__(self, name: str) -> Any:
        variables = self._results.variables
        # As in the sheet, µ and μ are one letter.
        if isinstance(name, str) and self._is_found(name := plain(name)):
            if name in variables.arrays:
                return self._results.array(name, self._values)
            if name in self._results.labels and self._values is self._results.values:
                texts = self._results.texts(name)
                return np.array(texts) if self._results.is_study else texts[0]
            value = self._values[variables.cell(name)]
            return value.copy() if self._results.is_study else float(value)
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        variables = self._results.variables
        return iter(sorted(filter(self._is_found, [*variables.scalars, *variables.arrays]), key=natural_key))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        names = list(self)
        shown = [f"{name}={_brief(self[name])}" for name in names[:20]]
        return f"Solution({listing(shown, len(names), most=20)})"

    def figure(self) -> "Figure":
        """The sheet's plots as the panels of a matplotlib figure, or a default plot if it names none."""
        from ihtlike.output.charts.choice import charts_for_figure
        from ihtlike.output.figures import figure_of

        return figure_of(charts_for_figure(self._shown()))

    def save(
        self, path: str | os.PathLike[str], *, show: str | None = None, name: str | None = None, date: str | None = None
    ) -> None:
        """Writes what `-o` would, in the format that the suffix names. The options are as the flags of those names."""
        from ihtlike.output.files import byline_of, write_output

        write_output(self._shown(), Path(path), show, byline_of(name, date))

    def steps(self, show: str | None = None) -> str:
        """The working, as `--steps` prints it. With `show`, only what those variables depend on."""
        from ihtlike.output.working.layout import working_text
        from ihtlike.output.working.steps import steps_of

        return working_text(steps_of(self._results, show))

    def _repr_html_(self) -> str:
        from ihtlike.output.report import notebook_html

        return notebook_html(self._shown())

    def _shown(self) -> Table:
        """For the uncertainties, the results with those in place of the values of all but what was varied."""
        results = self._results
        if self._values is results.values:
            return results
        values = self._values.copy()
        for cell in map(results.variables.cell, [*results.axes, *results.labels]):
            values[cell] = results.values[cell]
        return replace(results, values=values, uncertainty=None, shares={}, mesh_error=None, events=[], curve=None)

    def _is_found(self, name: str) -> bool:
        variables = self._results.variables
        cells = variables.arrays[name].cells if name in variables.arrays else variables.cell(name)
        return cells is not None and (self._results.is_study or not np.isnan(self._values[cells]).all())


def _brief(value: float | str | Floats) -> str:
    if isinstance(value, np.ndarray):
        return f"array{value.shape}"
    return repr(value) if isinstance(value, str) else number(value, 6)


def results_of(solution: Solution) -> Table:
    """The whole record behind a solution, for the package's own front ends."""
    return solution._results
