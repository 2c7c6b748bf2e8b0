"""Which line of the sheet determines each variable, for the values beside the editor and the links to them."""

from collections import defaultdict
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ihtlike.analysis.renaming import Place, reference_at
from ihtlike.arrays import Floats, Ints
from ihtlike.engine.table import Table
from ihtlike.language.typography import plain
from ihtlike.messages import listing, printable
from ihtlike.model.cells import ArrayLayout
from ihtlike.output.charts.labels import unit_of
from ihtlike.output.values import format_value
from ihtlike.solver.plan import Plan
from ihtlike.system.names import array_of, own_name, rate_name
from ihtlike.system.references import references, variables_meant

# Past this many equations, choosing the most natural matching would be felt in each keystroke.
_MOST_REMATCHED = 2_000
_MOST_ANNOTATED_LINES = 5_000
_MOST_MEANINGS = 8
_MARGIN_DIGITS = 5
_HOVER_DIGITS = 6


class LineValues:
    def __init__(self, results: Table) -> None:
        self._results = results
        self._model = results.plan.model

    def annotations(self) -> list[dict[str, object]]:
        """For each line that determines something, its name and value.

        A loop's line stands for a whole array, and a component's for all its uses. A case has only its own lines.
        """
        variables = self._model.variables
        found: dict[int, list[tuple[str, Ints]]] = defaultdict(list)
        for cell, name in enumerate(variables.scalars[:_MOST_ANNOTATED_LINES]):
            if line := self._line_of_equation(int(self._equation_of[cell])):
                found[line].append((name, self._cells([name])))
        for layout in variables.arrays.values():
            for line, cells in self._by_line(layout.cells).items():
                name = variables.name(int(cells[0])) if len(cells) == 1 else layout.name
                found[line].append((name, self._in_results(layout, cells)))
        annotations = (self._annotation(line, found[line]) for line in islice(found, _MOST_ANNOTATED_LINES))
        return [annotation for annotation in annotations if annotation["value"]]

    def line_of(self, name: str) -> int | None:
        """For a scalar or an element, or else for the middle of the array that the name starts with."""
        variables = self._model.variables
        cell = variables.cell(name)
        if cell is None and (layout := variables.arrays.get(array_of(name))):
            cell = layout.first + len(layout.positions) // 2
        return None if cell is None else self._line_of_equation(int(self._equation_of[cell]))

    def meanings(self, word: str, place: Place) -> list[dict[str, object]]:
        """What hovering shows: a description of each variable that the word stands for at this place."""
        system = self._model.system
        reference = reference_at(references(system.sheet, plain(word)), system.sheet.source, place)
        names = variables_meant(system, reference) if reference else []
        return list(islice(filter(None, map(self.description, names)), _MOST_MEANINGS))

    def description(self, name: str) -> dict[str, object] | None:
        """`T[i]` is taken as the whole array."""
        variables = self._results.variables
        if variables.cell(name) is None:
            name = array_of(name)
        cells = variables.arrays[name].cells if name in variables.arrays else self._cells([name])
        if not len(cells):
            return None
        return {
            "name": name,
            "value": self._reading(name, cells, _HOVER_DIGITS),
            "unit": unit_of(self._results, name),
            "comment": printable(self._results.description(name)),
            "line": self.line_of(name),
        }

    def _annotation(self, line: int, determined: list[tuple[str, Ints]]) -> dict[str, object]:
        """Where a line determines several things, it shows the sheet's before a case's, and a result before an input.

        Of all that a face gives, it shows the heat rate.
        """
        results, symbol = self._results, self._model.system.symbol

        def is_input(name: str) -> bool:
            return results.is_input(name) and name not in results.axes

        def rank(name: str) -> tuple[bool, ...]:
            return bool(symbol(name).case), is_input(name), name not in self._heat_rates

        name = min((name for name, _ in determined), key=rank)
        kind = self._kind(name)
        alike = [(other, cells) for other, cells in determined if self._kind(other) == kind]
        cells = np.concatenate([cells for _, cells in alike])
        label = own_name(name) if len(alike) > 1 else name
        label += "[…]" if name in results.variables.arrays else ""
        value = self._reading(name, cells, _MARGIN_DIGITS)
        return {"line": line, "name": label, "value": value, "unit": unit_of(results, name), "is_input": is_input(name)}

    def _kind(self, name: str) -> tuple[str, str, str]:
        """The same for a component's variable in each of its uses."""
        symbol = self._model.system.symbol(name)
        return symbol.own_name, symbol.case, unit_of(self._results, name)

    def _reading(self, name: str, cells: Ints, digits: int) -> str:
        if name in self._results.labels:
            return printable(listing(self._results.labels[name], most=2))
        return _extent(self._results.values[cells], digits)

    def _cells(self, names: list[str]) -> Ints:
        cells = map(self._results.variables.cell, names)
        return np.array([cell for cell in cells if cell is not None], dtype=int)

    def _in_results(self, layout: ArrayLayout, cells: Ints) -> Ints:
        """Some of an array's cells in the model, as cells of the results, which are numbered apart."""
        shown = self._results.variables.arrays.get(layout.name)
        if shown is not None and len(shown.positions) == len(layout.positions):
            return cells - layout.first + shown.first
        # After a sweep of a loop's limit the model is that of one row, so only a whole array can be told.
        return shown.cells if shown is not None and len(cells) == len(layout.positions) else cells[:0]

    def _by_line(self, cells: Ints) -> dict[int, Ints]:
        """The cost goes with the number of lines, and not with the size of an array."""
        cells = cells[self._equation_of[cells] >= 0]
        equations = self._equation_of[cells]
        if len(cells) <= _MOST_REMATCHED:
            lines = np.array([self._line_of_equation(equation) or 0 for equation in equations.tolist()], dtype=int)
        else:
            # The equations of one run come from one line if it is in a loop, and are otherwise left out.
            runs = self._model.runs
            line_of_run = [self._line_of_equation(run.first) if len(run.form.statements) == 1 else 0 for run in runs]
            run_numbers = np.searchsorted([run.first for run in runs], equations, side="right") - 1
            lines = np.array([line or 0 for line in line_of_run], dtype=int)[run_numbers]
        return {line: cells[lines == line] for line in np.unique(lines).tolist() if line}

    def _line_of_equation(self, equation: int) -> int | None:
        """None if the equation is not in the sheet itself."""
        if not 0 <= equation < self._model.equation_count:
            return None
        statement = self._model.statement(equation)[0]
        return statement.line + 1 if statement.source is self._model.sheet.source else None

    @cached_property
    def _heat_rates(self) -> set[str]:
        return {section.result(face.name, "qin") for section in self._model.system.sections for face in section.faces}

    @cached_property
    def _equation_of(self) -> Ints:
        """A state of a transient takes the equation of its rate, which is not among the results."""
        matching, variables = _natural_matching(self._results.plan).copy(), self._model.variables
        for name in (*variables.scalars, *variables.arrays) if self._model.derivatives else ():
            if (cell := variables.cell(rate_name(name))) is not None:
                matching[variables.cell(name)], matching[cell] = matching[cell], -1
            elif rates := variables.arrays.get(rate_name(name)):
                states = variables.arrays[name]
                offsets = np.ravel_multi_index(tuple((rates.indices() - states.lowest).T), states.shape, mode="clip")
                cells = states.cells[np.searchsorted(states.positions, offsets).clip(max=len(states.positions) - 1)]
                matching[cells], matching[rates.cells] = matching[rates.cells], -1
        return matching


def _natural_matching(plan: Plan) -> Ints:
    """For each variable, its equation or -1.

    Among equations that are solved together, the solver may pair them with their unknowns in any way. A reader
    expects an equation to give its left side, or else the variable that it mentions most, as in a node's balance.
    """
    unknowns = np.flatnonzero((plan.equation_of >= 0) & ~plan.is_given)
    if not 0 < len(unknowns) <= _MOST_REMATCHED:
        return plan.equation_of
    equations = plan.equation_of[unknowns]
    mentions = plan.incidence[equations][:, unknowns].tocoo()
    is_left_side = plan.model.left_sides[equations[mentions.row]] == unknowns[mentions.col]
    costs = np.where(is_left_side, 1.0, 3.0 + 1.0 / np.maximum(mentions.data, 1))
    rows, columns = min_weight_full_bipartite_matching(csr_array((costs, mentions.coords), shape=mentions.shape))
    matching = plan.equation_of.copy()
    matching[unknowns[columns]] = equations[rows]
    return matching


def _extent(values: Floats, digits: int) -> str:
    """One value, or the least and the greatest of an array or a study. Empty if none was found."""
    found = values[np.isfinite(values)]
    if not found.size:
        return ""
    low, high = float(found.min()), float(found.max())
    if format_value(low, digits) == format_value(high, digits):
        return format_value(low, digits)
    # Fewer digits leave room for both ends, unless they would then look the same.
    if format_value(low, digits - 2) != format_value(high, digits - 2):
        digits -= 2
    return f"{format_value(low, digits)} … {format_value(high, digits)}"
