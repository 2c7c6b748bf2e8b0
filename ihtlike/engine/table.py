"""Everything that one solve or study produced, for `Solution` and the outputs to read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.diagnosis.descriptions import Descriptions
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Study
from ihtlike.engine.rows import Event, Worked
from ihtlike.messages import Message
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.solver.plan import Plan
from ihtlike.system.names import array_of, rate_name


@dataclass(frozen=True)
class AxisRequest:
    """`scale` is "log", "linear", or "" to leave the choice open."""

    scale: str = ""
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class PlotRequest:
    """The names (scalars, elements, arrays or sections such as `T[*,0]`) to draw, and the one after `vs`, if any."""

    names: tuple[str, ...]
    against: str | None = None
    x: AxisRequest = AxisRequest()
    y: AxisRequest = AxisRequest()
    title: str = ""


# Values with a row for each element of an array that is laid out as another is, or else with one row.
Extra = tuple[Floats, ArrayLayout | None]


def rms_name(name: str) -> str:
    return f"rms({name})"


def measured_name(name: str) -> str:
    return f"measured({name})"


@dataclass(eq=False)
class Table:
    """`values` has a row for each of `variables`, with NaN where one was not found. Each is in its `unit`.

    After a study it also has a column for each row of the study, and `axes` names what was varied, slowest first.
    `row_failures` gives the reason for each row that failed. `uncertainty` and `mesh_error` are laid out like `values`,
    and `shares` gives, for each uncertain input, its fraction of each variance.
    """

    plan: Plan
    variables: Variables
    values: Floats
    messages: list[Message]
    axes: tuple[str, ...] = ()
    row_failures: dict[int, str] = field(default_factory=dict)
    uncertainty: Floats | None = None
    shares: dict[str, Floats] = field(default_factory=dict)
    mesh_error: Floats | None = None
    events: list[Event] = field(default_factory=list)
    # The columns of a table of inputs, in its order, and the units of those that belong to no variable.
    headings: Mapping[str, str] = field(default_factory=dict)
    # For a variable that is text, the texts that its values are the numbers of.
    labels: dict[str, Sequence[str]] = field(default_factory=dict)
    # Of a fit: the values at many points along its axis, for a smooth curve.
    curve: Floats | None = None
    # The arrays that are listed only when they are asked for, as the nodes of an automatic grid are.
    unlisted: set[str] = field(default_factory=set)
    plots: list[PlotRequest] = field(default_factory=list)
    # The point that the working is shown at.
    worked: Worked | None = None
    # The values of the expressions that the plots draw, by name.
    plotted: dict[str, Extra] = field(default_factory=dict)
    # The inputs that an optimum was sought over, which makes them results.
    chosen: tuple[str, ...] = ()
    # The comments after directives, by the name that each gives values to.
    remarks: dict[str, str] = field(default_factory=dict)
    # The sheet and the inputs that the plan's model was built from.
    origin: tuple[Compiled, Mapping[str, float]] | None = None
    # What was asked, for the working to state.
    study: Study | None = None

    def __getstate__(self) -> dict[str, Any]:
        """For pickle, with what the plan is made from in its place."""
        return vars(self) | {"plan": (self.plan.supplied, self.plan.spared)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        compiled, given = state["origin"]
        vars(self).update(state, plan=Plan(compiled.built(given).model, *state["plan"]))

    @property
    def is_solved(self) -> bool:
        return all(message.severity != "error" for message in self.messages)

    @property
    def is_study(self) -> bool:
        return self.values.ndim == 2

    def array(self, name: str, values: Floats | None = None) -> Floats:
        """An array from its lowest indices to its highest, with NaN in the gaps. A study's rows are the first axis."""
        layout, values = self.variables.arrays[name], self.values if values is None else values
        filled = np.full((*values.shape[1:], int(np.prod(layout.shape))), np.nan)
        filled[..., layout.positions] = values[layout.cells].T
        return filled.reshape(*values.shape[1:], *layout.shape)

    def as_starts(self) -> dict[str, float | Floats]:
        """Its values by name, or those of its last row, for `Request.starts`."""
        values = self.values[:, -1] if self.is_study else self.values
        scalars = dict(zip(self.variables.scalars, values.tolist(), strict=False))
        return {**scalars, **{name: self.array(name, values) for name in self.variables.arrays}}

    def texts(self, name: str) -> list[str]:
        """Those of a variable that has `labels`: one, or one for each row."""
        numbers = np.atleast_1d(self.values[self.variables.cell(name)]).astype(int)
        return [self.labels[name][number] for number in numbers.tolist()]

    def with_variables(self, extras: Mapping[str, Extra]) -> "Table":
        """The same with further variables, which have no uncertainty."""
        if not extras:
            return self
        own, scalars = self.variables, [name for name, (_, layout) in extras.items() if layout is None]
        arrays = {name: replace(layout, first=layout.first + len(scalars)) for name, layout in own.arrays.items()}
        count, blocks = own.visible + len(scalars), [extras[name][0] for name in scalars]
        for name, (values, layout) in extras.items():
            if layout is not None:
                arrays[name] = replace(layout, name=name, first=count)
                count += len(values)
                blocks.append(values)

        def joined(part: Floats, added: list[Floats]) -> Floats:
            return np.concatenate(
                [part[: len(own.scalars)], *added[: len(scalars)], part[len(own.scalars) :], *added[len(scalars) :]]
            )

        zeros = list(map(np.zeros_like, blocks))

        def with_gaps(part: Floats) -> Floats:
            return joined(part, [np.full((len(block), *part.shape[1:]), np.nan) for block in blocks])

        return replace(
            self,
            variables=Variables([*own.scalars, *scalars], arrays, count, count),
            values=joined(self.values, blocks),
            uncertainty=None if self.uncertainty is None else joined(self.uncertainty, zeros),
            shares={name: joined(share, zeros) for name, share in self.shares.items()},
            mesh_error=None if self.mesh_error is None else with_gaps(self.mesh_error),
            curve=None if self.curve is None else with_gaps(self.curve),
            events=[replace(event, values=with_gaps(event.values)) for event in self.events],
        )

    def convert(self, converted: Callable[[Floats, bool], Floats]) -> None:
        """Applies a change of units to all that is laid out like `values`. It is told which are differences."""
        self.values = converted(self.values, False)
        self.uncertainty, self.mesh_error = (
            None if part is None else converted(part, True) for part in (self.uncertainty, self.mesh_error)
        )
        self.curve = None if self.curve is None else converted(self.curve, False)
        self.events = [replace(event, values=converted(event.values, False)) for event in self.events]

    def set_uncertainty(self, spreads: dict[str, Floats]) -> None:
        """From how far each uncertain input, alone, moves each value."""
        self.uncertainty = np.hypot.reduce([np.zeros_like(self.values), *spreads.values()])
        divisor = np.where(self.uncertainty == 0, 1.0, self.uncertainty)
        self.shares = {name: (spread / divisor) ** 2 for name, spread in spreads.items()}

    @property
    def cases(self) -> tuple[str, ...]:
        return self.plan.model.system.cases

    @property
    def has_units(self) -> bool:
        return self.plan.model.sheet.has_units

    def unit(self, name: str) -> str:
        """What the values of a scalar, an array or an element are in. Empty for a pure number, or if unknown."""
        return self.headings.get(name) or self.plan.model.sheet.unit_of(name).text

    def is_input(self, name: str) -> bool:
        cell = self.plan.model.variables.cell(name)
        return cell is not None and cell in self._inputs and name not in self.chosen

    def description(self, name: str) -> str:
        """The comment after the equation or directive that sets a variable, an element or a whole array."""
        remark = self.remarks.get(name) or self.remarks.get(array_of(name), "")
        return self._comment(name) or self._comment(rate_name(name)) or remark

    def _comment(self, name: str) -> str:
        variables = self.plan.model.variables
        if name in variables.arrays:
            # The equation that sets most of the elements is the one in the middle.
            cells = variables.arrays[name].cells
            described = (self._descriptions.of(int(cells[at])) for at in (len(cells) // 2, len(cells) // 3, 0, -1))
            return next(filter(None, described), "")
        cell = variables.cell(name)
        return "" if cell is None else self._descriptions.of(cell)

    @cached_property
    def _inputs(self) -> set[int]:
        return set(self.plan.model.inputs.variables.tolist())

    @cached_property
    def _descriptions(self) -> Descriptions:
        return Descriptions(self.plan)
