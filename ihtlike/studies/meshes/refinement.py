"""Runs a sheet's study on finer and finer grids."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ihtlike import limits, progress
from ihtlike.arrays import Bools, Floats
from ihtlike.engine.table import Table
from ihtlike.messages import Message, counted, error, fail, number, warning
from ihtlike.model.early import EarlyValues
from ihtlike.studies.meshes import checks
from ihtlike.studies.meshes.estimates import by_row, errors_in, worst_error
from ihtlike.studies.meshes.grids import Grids, is_usable
from ihtlike.studies.meshes.solved import Solved, solved_sections
from ihtlike.system.expand.sections.section import Section, needed
from ihtlike.system.expressions import Choice

_DEFAULT_TOLERANCE = 1e-3
# A stated grid is refined past the two levels that an estimate needs only while that is cheap.
_CHEAP_NODES, _CHEAP_LEVELS = 5000, 4
_MOST_NOTED = 3
# An unknown whose error stays above this share, for more than so many levels, owes its value to the grid alone.
_ADRIFT, _MOST_LEVELS_ADRIFT = 0.3, 3


def refined(grids: Grids) -> Table:
    """The table of the grids that the sheet asks for, with the error of the mesh. Still in SI."""
    sections = grids.sections
    automatic, stated = ([each for each in sections if bool(each.is_stated) == wanted] for wanted in (False, True))
    levels = dict.fromkeys((section.name for section in sections), 0)
    table = grids.solve(levels)
    # The coarsest grids may be too coarse to have a solution.
    while not is_usable(table) and automatic and grids.may_be_too_coarse(table) and levels[automatic[0].name] < 2:
        table = grids.solve(levels := _finer(levels, automatic))
    if not is_usable(table):
        model, worked = table.plan.model, table.worked
        for section in model.system.sections if worked else ():
            assert worked is not None
            table.messages += checks.backward_faces(Solved(model, worked.cells, section))
        return table
    parts, notes = [], []
    if automatic:
        tables, levels = _refine(grids, table, levels, automatic, limits.AUTOMATIC_NODES)
        if grids.unsolved and len(tables) < 3:
            # A solution that only the coarsest grids have is no solution.
            return grids.unsolved
        table = tables[-1]
        parts += [errors_in(table, tables)] if len(tables) > 2 else []
        notes += [message for section in automatic for message in _if_unmet(table, parts, section)]
    if stated and is_usable(table):
        tables, _ = _refine(grids, table, levels, stated, _CHEAP_NODES)
        parts += [errors_in(table, tables)] if len(tables) > 2 else []
        notes += _tendency(table, parts[-1], stated) if len(tables) > 2 else [_not_estimated(stated[0], grids.failure)]
    if parts:
        errors = np.sum(np.abs(parts), axis=0)
        errors[_is_unbounded(table) | ~(_depends_on_nodes(table) | (errors > 0).any(axis=1))] = np.nan
        table.mesh_error = errors.reshape(table.values.shape)
    table.messages += [*notes, *_slips(table), *grids.interruption]
    return table


def _finer(levels: Mapping[str, int], sections: Sequence[Section]) -> dict[str, int]:
    return {**levels, **{section.name: levels[section.name] + 1 for section in sections}}


def _refine(
    grids: Grids, first: Table, levels: dict[str, int], sections: Sequence[Section], most: int
) -> tuple[list[Table], dict[str, int]]:
    """The last three tables, and the levels of the last. Past three grids, none has more than `most` nodes."""
    tables, reached, adrift = [first], "", 0
    while True:
        last = tables[-1]
        if len(tables) > 2:
            errors, skipped = errors_in(last, tables), _is_unbounded(last)
            worst = [worst_error(last, errors, each, skipped) for each in sections]
            adrift = adrift + 1 if any(_is_adrift(last, *each) for each in worst) else 0
            is_met = all(share <= _tolerance(last, each) for (share, _), each in zip(worst, sections, strict=True))
            is_dear = sections[0].is_stated and (last.is_study or levels[sections[0].name] >= _CHEAP_LEVELS)
            if is_met or is_dear or adrift > _MOST_LEVELS_ADRIFT:
                return tables, levels
            reached = f", error so far {max(worst)[0]:.2g}"
        # Three grids are needed, so there is no use in the second unless the third is within the limit too.
        growth = 2 if len(tables) == 1 else 1
        allowed = min(_most_nodes(last, sections), most if len(tables) > 2 else limits.AUTOMATIC_NODES)
        if any(_nodes_at(last, each, levels[each.name] + growth) > allowed for each in sections):
            return tables, levels
        finer = _finer(levels, sections)
        size = sum(_nodes_at(last, each, finer[each.name]) for each in sections)
        with progress.within(f"grid of about {size:,} nodes{reached}"):
            table = grids.attempt(finer, last)
        if table is None:
            return tables, levels
        tables, levels = [*tables[-2:], table], finer


def _is_adrift(table: Table, share: float, name: str) -> bool:
    """Whether the worst result is one of the sheet's own unknowns, and has hardly a digit that the grids agree on."""
    return share > _ADRIFT and not table.is_study and not table.plan.model.system.section_of(name)


def _nodes_at(table: Table, section: Section, level: int) -> int:
    meshed = table.plan.model.kept[section.name]
    return int(len(meshed.mesh.points) * meshed.grid_points(level) / meshed.grid_points(meshed.mesh.level))


def _most_nodes(table: Table, sections: Sequence[Section]) -> int:
    """Each row of a study keeps every node, and each step of an integration solves for them."""
    if any(section.stores_heat(part) for section in sections for part in section.parts):
        return limits.TRANSIENT_NODES
    return limits.STUDY_NODES // len(by_row(table).T)


def _tolerance(table: Table, section: Section) -> float:
    if section.tolerance is None:
        return _DEFAULT_TOLERANCE
    assert table.origin is not None
    tolerance = float(needed(section.tolerance, EarlyValues(table.plan.model.system, table.origin[1]).values)[0])
    if not 0 < tolerance < 1:
        text = f"the tolerance is {number(tolerance)}, and must lie between 0 and 1"
        fail("section", text, section.tolerance.origin.span(), help="it is a share of the results, as 1e-3 is 0.1%")
    return tolerance


def _downstream(table: Table, names: Sequence[str]) -> Bools:
    """For each of the table's variables, whether it is one of these or follows from them."""
    variables, found = table.plan.model.variables, np.zeros(len(table.values), dtype=bool)
    if names:
        follows = np.zeros(variables.count, dtype=bool)
        follows[table.plan.downstream(np.concatenate([variables.matching(name) for name in names]))] = True
        for name in (*table.variables.scalars, *table.variables.arrays):
            found[table.variables.matching(name)] = follows[variables.matching(name)].any()
    return found


def _depends_on_nodes(table: Table) -> Bools:
    return _downstream(table, [section.nodes for section in table.plan.model.system.sections])


def _is_unbounded(table: Table) -> Bools:
    """The heat rates through a corner where the temperature jumps, and what follows from them."""
    pairs = ((solved.section, faces) for solved in solved_sections(table) for *faces, _ in checks.jumps(solved))
    return _downstream(table, [section.result(face.name, "qin") for section, faces in pairs for face in faces])


def _slips(table: Table) -> Iterator[Message]:
    for solved in solved_sections(table):
        yield from checks.backward_faces(solved)
        yield from checks.negative_properties(solved)
        yield from checks.properties_in_wrong_units(solved)
        yield from checks.stray_points(table, solved)
        for first, second, point in checks.jumps(solved):
            follows = _downstream(table, [solved.section.result(face.name, "qin") for face in (first, second)])
            is_used = any(follows[table.variables.matching(name)].any() for name in _own_names(table))
            yield checks.infinite_heat_rate(solved, first, second, point, is_used=is_used)


def _own_names(table: Table) -> list[str]:
    """The sheet's variables, without those that its sections make."""
    system = table.plan.model.system
    return [name for name in (*table.variables.scalars, *table.variables.arrays) if not system.section_of(name)]


def _if_unmet(table: Table, parts: list[Floats], section: Section) -> Iterator[Message]:
    span, nodes = (section.grid or section.origin).span(), len(table.plan.model.kept[section.name].mesh.points)
    if not parts:
        text = f"the error of the mesh of {section.name} is not known, since it could not be solved on three grids"
        yield warning("mesh", text, span, help="simplify the shape, or use fewer rows", names=[section.name])
        return
    worst, name = worst_error(table, parts[0], section, _is_unbounded(table))
    if _is_adrift(table, worst, name):
        text = f"no solution found for {name}: its value does not settle as the grid of {section.name} is refined"
        yield error("no-root", text, span, help="what is asked of the section may be out of its reach", names=[name])
    elif worst > (tolerance := _tolerance(table, section)):
        text = f"the mesh of {section.name} reached an error of {number(worst, 2)} in {name}"
        text += f" with {counted(nodes, 'node')}, and could go no further toward the tolerance of {number(tolerance)}"
        advice = f"if that will do, write `grid tolerance = {number(1.5 * worst, 1)}`"
        if any(isinstance(part, Choice) for law in section.laws() for part in law.formula.walk()):
            advice += (
                "; if an if() jumps with the position, make two faces or regions of it, which is far more accurate"
            )
        yield warning("mesh", text, span, help=advice, names=[section.name, name])


def _not_estimated(section: Section, reason: str) -> Message:
    assert section.grid is not None
    text = (
        f"the error of the mesh of {section.name} is not estimated, since {reason or 'finer grids would be very large'}"
    )
    return Message("note", "mesh", text, (section.grid.span(),), (section.name,))


def _tendency(table: Table, errors: Floats, sections: Sequence[Section]) -> Iterator[Message]:
    """What finer grids tend to, for the results that are furthest off. In a study it is at the last row."""
    values, errors, skipped = by_row(table)[:, -1], errors[:, -1], _is_unbounded(table)
    rates = [section.result(face.name, "qin") for section in sections for face in section.faces]
    for names in (_own_names(table), rates, [section.result("Tmean") for section in sections]):
        cells = [cell for name in names if (cell := table.variables.cell(name)) is not None]
        cells = [cell for cell in cells if not skipped[cell] and abs(errors[cell]) > 0]
        if cells:
            break
    else:
        return
    cells.sort(key=lambda cell: -abs(errors[cell] / (values[cell] or 1)))
    reading, readings = table.plan.model.sheet.reading, []
    for cell in cells[:_MOST_NOTED]:
        name, limit = table.variables.name(cell), values[cell] - errors[cell]
        digits = int(np.clip(np.ceil(np.log10(abs(limit / errors[cell]) + 1)) + 1, 4, 10))
        readings.append(f"{name} = {reading(name, limit, digits)} (here {reading(name, values[cell], digits)})")
    assert sections[0].grid is not None
    text = f"finer grids tend to {', '.join(readings)}" + ", in the last row" * table.is_study
    advice = "leave out the `grid` line to have the grid refined for you"
    yield Message(
        "note",
        "mesh",
        text,
        (sections[0].grid.span(),),
        tuple(map(table.variables.name, cells[:_MOST_NOTED])),
        (advice,),
    )
