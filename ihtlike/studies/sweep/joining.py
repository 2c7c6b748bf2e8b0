"""Joins the rows of a study's parts, whose models may differ."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ihtlike.arrays import Floats, Ints
from ihtlike.engine.rows import UNTRIED, Rows, Worked
from ihtlike.model.cells import ArrayLayout, Variables
from ihtlike.model.model import Model
from ihtlike.system.names import is_internal

# One line can give several messages under these codes.
_OF_A_FIT = ("table", "fit")


def joined(placed: Sequence[tuple[Rows, Ints]], axes: Sequence[str], typical: Model) -> Rows:
    """The rows that were tried, in the order of their places on the axes, with the variables of all the parts."""
    parts = [part for part, _ in placed]
    layouts = {_layout(at): at for at in (typical.variables, *(part.variables for part in parts))}
    variables, maps = shown_variables(list(layouts.values()))
    map_of = dict(zip(layouts, maps, strict=True))
    tried = [np.flatnonzero(part.state != UNTRIED) for part in parts]
    keys = [np.empty((len(axes), 0), dtype=int), *(at[:, own] for (_, at), own in zip(placed, tried, strict=True))]
    ranks = np.argsort(np.lexsort(np.hstack(keys)[::-1]))
    whole = Rows.untried(np.empty((len(axes), len(ranks))), variables.count)
    whole.variables, whole.axes = variables, dict(zip(axes, whole.points, strict=True))
    for part, own, places in zip(
        parts, tried, np.split(ranks, np.cumsum(list(map(len, tried)), dtype=int)), strict=False
    ):
        _enter(whole, places, part, own, *map_of[_layout(part.variables)])
    # Even a row that failed has its inputs.
    for name, values in (whole.axes | whole.columns).items():
        if (cell := variables.cell(name)) is None:
            whole.columns[name] = values
        else:
            whole.values[cell] = values
            whole.columns.pop(name, None)
    messages = (message for part in reversed(parts) for message in part.messages)
    whole.messages = list({(at.code, at.line, at.text if at.code in _OF_A_FIT else ""): at for at in messages}.values())
    if len(parts) == 1 and parts[0].curve is not None:
        own, shown = map_of[_layout(parts[0].variables)]
        whole.curve = _relaid(parts[0].curve, own, shown, variables.count)
    whole.worked = _worked(parts, typical)
    return whole


def _enter(whole: Rows, places: Ints, part: Rows, tried: Ints, own: Ints, shown: Ints) -> None:
    """Puts the `tried` rows of a part at their `places`, and its `own` cells at those that are `shown`."""

    def entered(values: Floats, into: Floats | None) -> Floats:
        into = np.full_like(whole.values, np.nan) if into is None else into
        into[shown[:, None], places] = values[own[:, None], tried]
        return into

    entered(part.values, whole.values)
    whole.state[places], whole.points[:, places] = part.state[tried], [values[tried] for values in part.axes.values()]
    place_of = np.full(len(part), -1)
    place_of[tried] = places
    whole.reasons |= {int(place_of[row]): reason for row, reason in part.reasons.items() if place_of[row] >= 0}
    whole.notes |= {int(place_of[row]): notes for row, notes in part.notes.items() if place_of[row] >= 0}
    whole.breakdowns += part.breakdowns
    whole.spreads |= {name: entered(spread, whole.spreads.get(name)) for name, spread in part.spreads.items()}
    if part.mesh_error is not None:
        whole.mesh_error = entered(part.mesh_error, whole.mesh_error)
    for name, values in part.columns.items():
        whole.columns.setdefault(name, np.full(len(whole), np.nan))[places] = values[tried]
    for event in part.events if len(places) else ():
        values = _relaid(event.values, own, shown, whole.variables.count)
        whole.events.append(replace(event, row=int(places[min(event.row, len(places) - 1)]), values=values))


def _relaid(values: Floats, own: Ints, shown: Ints, count: int) -> Floats:
    relaid = np.full((count, values.shape[1]), np.nan)
    relaid[shown] = values[own]
    return relaid


def _worked(parts: Sequence[Rows], typical: Model) -> Worked | None:
    """The first solved row that has the typical model, or the last row of the first such run."""
    for part in parts:
        if part.variables.count == typical.variables.count and len(solved := np.flatnonzero(part.is_solved)):
            values = part.values[:, solved if typical.derivatives else solved[:1]]
            # A case that has stopped sooner is worked at its own last row.
            back = np.argmax(np.isfinite(values[:, ::-1]), axis=1) if typical.system.cases else 0
            return Worked(values[np.arange(len(values)), -1 - back])
    return None


def _layout(variables: Variables) -> object:
    """Equal for equal models, which come back from other processes as copies."""
    arrays = [(name, at.lowest, at.shape, at.positions.tobytes()) for name, at in variables.arrays.items()]
    return tuple(variables.scalars), tuple(arrays)


def shown_variables(
    parts: Sequence[Variables], is_hidden: Callable[[str], bool] = is_internal
) -> tuple[Variables, list[tuple[Ints, Ints]]]:
    """Their union, and for each part its cells that are shown, with those in the union."""
    scalars = sorted({name for part in parts for name in part.scalars if not is_hidden(name)})
    cell_of = {name: cell for cell, name in enumerate(scalars)}
    sources = [[np.array([at for at, name in enumerate(part.scalars) if name in cell_of], int)] for part in parts]
    targets = [[np.array([cell_of[name] for name in part.scalars if name in cell_of], int)] for part in parts]
    arrays, count = {}, len(scalars)
    for name in sorted({name for part in parts for name in part.arrays if not is_hidden(name)}):
        layouts = {at: part.arrays[name] for at, part in enumerate(parts) if name in part.arrays}
        lowest = np.min([layout.lowest for layout in layouts.values()], axis=0)
        ends = np.max([np.add(layout.lowest, layout.shape) for layout in layouts.values()], axis=0)
        shape = tuple((ends - lowest).tolist())
        offsets = {at: np.ravel_multi_index((layout.indices() - lowest).T, shape) for at, layout in layouts.items()}
        positions = np.concatenate(list(offsets.values()))
        positions = np.unique(positions) if len(offsets) > 1 else positions
        arrays[name] = ArrayLayout(name, count, tuple(lowest.tolist()), shape, positions)
        for at, layout in layouts.items():
            sources[at].append(layout.cells)
            targets[at].append(count + np.searchsorted(positions, offsets[at]))
        count += len(positions)
    maps = [(np.concatenate(own), np.concatenate(shown)) for own, shown in zip(sources, targets, strict=True)]
    return Variables(scalars, arrays, count, count), maps
