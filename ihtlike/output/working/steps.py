"""The whole working: what is given, what is sought, the method, each step, and the answer."""

import math
from collections.abc import Iterator

import numpy as np

from ihtlike.arrays import Bools, Ints
from ihtlike.engine.table import Table
from ihtlike.messages import listing
from ihtlike.output.case_rows import in_the_sheet
from ihtlike.output.noise import without_noise
from ihtlike.output.runs import has_directive, time_of
from ihtlike.output.selection import Show, patterns_in, select
from ihtlike.output.sought import sought
from ihtlike.output.values import format_value
from ihtlike.output.working import studies
from ihtlike.output.working.answer import answer, uncertainty_steps
from ihtlike.output.working.blocks import BlockWriter, formula_of
from ihtlike.output.working.items import Item, Step, Value, Working
from ihtlike.output.working.lines import WorkedLine
from ihtlike.output.working.ordering import Group, groups_of
from ihtlike.output.working.point import Point
from ihtlike.output.working.readings import names_of, values_of
from ihtlike.output.working.sections import as_worked, section_step
from ihtlike.system.names import is_internal

_MOST_STEPS, _MOST_LINES, _MOST_SOUGHT = 300, 40, 12
# The times of so few events are likely to be a part of what is asked.
_FEW_EVENTS = 4


def steps_of(results: Table, show: Show = None) -> list[Step]:
    return working_of(without_noise(results), show).steps()


def working_of(results: Table, show: Show = None) -> Working:
    """With `show`, those variables are sought, and only what they depend on is worked. A study is worked at one row."""
    chosen = [shown.name for shown in select(results, show) if shown.name not in results.axes] if show else []
    names, system = chosen[:_MOST_SOUGHT] or sought(results), results.plan.model.system
    if not names and results.worked:
        point = Point(results)
        names = names_of(point, _worked_out(point, np.flatnonzero(results.plan.is_given)))[:_MOST_SOUGHT]
    conditions = list(studies.conditions(results.study, results)) if results.study else []
    method: list[Item] = [*studies.parts(system), *(studies.method(results.study, results) if results.study else ())]
    given, solution = _worked(Point(results), show) if results.worked else ([], [])
    solution += uncertainty_steps(results, names)
    # What a plain sheet with one unknown is solved for goes without saying.
    to_find = list(_to_find(results, names)) if method or len(solution) > 1 or len(names) > 1 else []
    problem = [Step("Given", [*given, *conditions]), Step("Find", to_find), Step("Method", method)]
    events = list(studies.events(results)) if len(results.events) <= _FEW_EVENTS and len(results.axes) == 1 else []
    return Working([step for step in problem if step.items], solution, [*events, *answer(results, names)])


def _to_find(results: Table, names: list[str]) -> Iterator[Item]:
    variables = results.plan.model.variables
    for name in (name for name in names if name in variables.arrays or variables.cell(name) is not None):
        stops = name == time_of(results)
        words = [results.description(name), "at which the run stops" * stops]
        yield Value(name, "?", ", ".join(filter(None, words)))


def _worked(point: Point, show: Show) -> tuple[list[Item], list[Step]]:
    """What is given, and the steps."""
    results, plan = point.results, point.results.plan
    is_wanted, varied = _wanted(results, show) & ~_is_as_in_the_sheet(point), _varied(point)
    inputs = np.setdiff1d(np.flatnonzero(plan.is_given & is_wanted), varied)
    worked_out = _worked_out(point, inputs)
    groups, has_more = groups_of(plan, is_wanted, worked_out, _MOST_STEPS)
    given = [
        *values_of(point, np.setdiff1d(inputs, worked_out)),
        *_starts(results),
        *_strings(results),
        *_functions(point, groups),
    ]
    steps = [Step("Events", list(studies.events(results))), _where_it_is_worked(point, varied[is_wanted[varied]])]
    writer = BlockWriter(point)
    for at, group in enumerate(as_worked(groups), 1):
        unknowns = plan.unknown_of[group.equations]
        unknowns = np.sort(unknowns[unknowns < point.model.variables.visible])
        lines = [str(number) for number in sorted({line.statement.line + 1 for line in group.lines})]
        where = f"line{'s' * (len(lines) > 1)} {listing(lines)}"
        if any(line.equations.section for line in group.lines):
            found, items = section_step(point, group, unknowns)
        else:
            found, items = names_of(point, unknowns), list(writer.items(group, unknowns))
        steps.append(Step(f"{at}. {listing(found, most=4)}, from {where}", items))
    if has_more:
        steps[-1].items.append("The later steps are left out. Choose a result to see only what it depends on.")
    if lacking := names_of(point, plan.undetermined[is_wanted[plan.undetermined]]):
        steps.append(Step("Not found", [f"There are too few equations to find {listing(lacking)}."]))
    if groups and results.has_units:
        given.append("Numbers are put into the formulas in SI units, with temperatures in kelvin.")
    return given, [step for step in steps if step.items]


def _wanted(results: Table, show: Show) -> Bools:
    """The rates of a transient rest on its states, so whatever needs a state needs all."""
    plan, patterns = results.plan, patterns_in(show)
    is_wanted = np.full(plan.model.variables.count, not patterns)
    for cells in map(plan.model.variables.matching, patterns):
        equations = plan.equation_of[cells]
        is_wanted[cells] = is_wanted[plan.upstream(equations[equations >= 0])] = True
    is_found_by_a_study = is_wanted[plan.supplied].any() or any(
        is_wanted[plan.model.variables.cell(name)] for name in results.chosen
    )
    return np.asarray(is_wanted | is_found_by_a_study)


def _is_as_in_the_sheet(point: Point) -> Bools:
    """For each variable, whether it is a case's, and has the sheet's own value. It need not be worked again."""
    system, variables, cells = point.model.system, point.model.variables, point.cells
    is_same = np.zeros(variables.count, dtype=bool)
    for name in (*variables.scalars, *variables.arrays) if system.cases else ():
        if (own := in_the_sheet(system, name)) != name:
            copies, originals = variables.matching(name), variables.matching(own)
            if name in variables.arrays and own in variables.arrays:
                originals = variables.arrays[own].cells_of(variables.arrays[name].indices())
            if len(originals) == len(copies):
                is_same[copies] = (originals >= 0) & (cells[copies] == cells[originals])
    return is_same


def _varied(point: Point) -> Ints:
    """What the plan takes as given, though a study varies it or finds it."""
    results = point.results
    names = {*results.axes, *results.chosen, *results.headings, *(name for at in results.events for name in at.names)}
    cells = [cell for cell in map(point.model.variables.cell, names) if cell is not None]
    varied = np.union1d(results.plan.supplied, np.array(cells, dtype=int))
    return np.asarray(varied[results.plan.is_given[varied]])


def _worked_out(point: Point, inputs: Ints) -> Ints:
    return np.array([cell for cell in inputs[:_MOST_STEPS].tolist() if _is_worked_out(point, cell)], dtype=int)


def _is_worked_out(point: Point, cell: int) -> bool:
    """Whether an input is a function of numbers, such as a property, and has not been replaced from outside."""
    equation = int(point.results.plan.equation_of[cell])
    run = point.model.run_of(equation)
    line = WorkedLine(run.equations, run.scope.describe(equation - run.first)[0])
    if not line.is_one_equation or "(" not in line.code or not line.has_call:
        return False
    return math.isclose(point.value(line.form, line.form.tree.children[1]), point.cells[cell])


def _starts(results: Table) -> Iterator[Value]:
    """The values that inputs have until an event sets them."""
    firsts = {name: event for event in reversed(results.events) for name in event.names if results.is_input(name)}
    for name, event in sorted(firsts.items()):
        reading = f"{format_value(float(event.values[results.variables.cell(name), 0]))} {results.unit(name)}"
        yield Value(name, reading.rstrip(), f"{results.description(name)} (at the start)".lstrip())


def _strings(results: Table) -> Iterator[Value]:
    system = results.plan.model.system
    for name, text in sorted(system.texts.items()):
        is_copy = (own := in_the_sheet(system, name)) != name and system.texts.get(own) == text
        if not is_copy and name not in results.axes:
            yield Value(name, f'"{text}"')


def _functions(point: Point, groups: list[Group]) -> Iterator[Item]:
    """The sheet's own that the steps use."""
    functions = point.model.sheet.functions
    code = " ".join(line.code for group in groups for line in group.lines[:_MOST_LINES])
    for name, form in reversed(functions.items()):
        code += form.statements[0].code if f"{name}(" in code else ""
    return (formula_of(form.statements[0].code, "function") for name, form in functions.items() if f"{name}(" in code)


def _where_it_is_worked(point: Point, varied: Ints) -> Step:
    results = point.results
    is_fit, is_transient = has_directive(results, "fit"), time_of(results) is not None
    if is_transient:
        title = "At the last row of the data" if is_fit else "At the end of the range"
        title = "Where the run stops" if has_directive(results, "stop") and not is_fit else title
    else:
        title = "At the first row" if results.axes else "At the optimum"
    values = values_of(point, varied)
    items: list[Item] = [item for item in values if isinstance(item, str) or not is_internal(item.name)]
    items += [Value(name, f'"{results.texts(name)[0]}"') for name in results.axes if name in results.labels]
    if items and results.axes:
        items.append("The steps below are worked with these values. The other rows follow in the same way.")
    if not results.axes:
        # Without this, a reader would take an optimum at a limit for a turning point.
        texts = (message.text for message in results.messages if message.code in ("on-bound", "on-edge"))
        items += [f"{text[0].upper()}{text[1:]}." for text in texts]
    return Step(title, items)
