"""Which dimensions stretch a section's mesh, and the values at which that mesh is first made."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import islice, product

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.checks import inputs_at
from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Study
from ihtlike.language.directives import Bounds, Directive, Guess, Uncertain
from ihtlike.messages import WorksheetError
from ihtlike.model.early import EarlyValues
from ihtlike.sections.interpolation import is_in_solid
from ihtlike.sections.meshing import Meshing
from ihtlike.studies.data import read_data
from ihtlike.studies.sweep.input_table import input_table
from ihtlike.system.expand.sections.meshed import checked_outline
from ihtlike.system.expand.sections.section import Section
from ihtlike.system.expressions import Expression, variables_in
from ihtlike.system.names import array_of, matches, subscript
from ihtlike.system.system import System

# What an unknown dimension is tried at, as shares of the section's size. They are odd, so that no edges meet by chance.
_TRIALS = (0.313, 0.677, 1.371, 0.1093, 0.887, 2.93, 0.0317, 1.047, 11.3, 0.00731, -0.313, -1.371)
_MOST_TRIALS = 300
# The size of a section that has no known dimension, in metres.
_USUAL_SIZE = 0.1


def what_is_varied(study: Study) -> tuple[dict[str, float], set[str]]:
    """The inputs of a typical row, and the names that a study or an event changes.

    That is the first row, with each input of an optimum in the middle of its range.
    """
    patterns = [setting.target for setting in study.settings.every(Uncertain)]
    patterns += [target.pattern for setting in study.settings.every(Directive) for target in setting.directive.sets]
    named = [name for pattern in patterns for name in study.compiled.system.symbols if matches(pattern, name)]
    given = inputs_at(study, study.request.given, 0)[0]
    given |= {name: (low + high) / 2 for name, (low, high) in study.choice_bounds(given).items()}
    varied = set(map(array_of, (*study.swept, *study.choices(), *study.adjusted, *named)))
    if not study.has_table and not study.fit:
        return given, varied
    # Which columns of a table are inputs is known only from a model, and so from a first mesh.
    sheet = replace(study.compiled.sheet, meshing=first_meshing(study, given, varied)[0])
    meshed = Study(Compiled(sheet), study.request)
    row = dict(input_table(meshed).row(0)) if study.has_table else {}
    if fit := meshed.fit:
        data = read_data(fit, fit.directive.file, meshed, meshed.compiled.built(given), needs_measurements=True)
        row |= {name: float(column[0]) for name, column in data.inputs.items()}
    return given | row, varied | set(map(array_of, row))


def first_meshing(
    study: Study, given: Mapping[str, float], varied: Collection[str]
) -> tuple[Meshing, dict[str, float]]:
    """At the inputs of a typical row. It comes with the value that each unknown behind a dimension was tried at."""
    system = study.compiled.system
    references: dict[str, dict[int, float]] = {}
    moving, trials = set(varied), dict[str, float]()
    for section in system.sections:
        causes = [_causes(system, given, each.expression) for each in section.dimensions]
        of_shape = set().union(
            *(cause or () for cause, each in zip(causes, section.dimensions, strict=True) if each.axes)
        )
        # A study of the spacing itself needs a new grid for each row.
        is_of_grid = any((causes[at] or set()) & set(varied) - of_shape for at in section.spacings)
        stretched = [at for at, cause in enumerate(causes) if cause is None or (cause & set(varied) and not is_of_grid)]
        if None in causes:
            trials |= _trial(study, section, {**given, **trials})
        values = _dimensions(system, section, {**given, **trials})
        references[section.name] = {at: float(values[at]) for at in stretched if np.isfinite(values[at])}
        for coordinate in (each for point in section.asked for each in point):
            for variable in variables_in(coordinate):
                if (cause := _causes(system, given, variable)) is None or cause & set(varied):
                    moving.add(variable.name)
    return replace(system.sheet.meshing, references=references, moving=frozenset(moving)), trials


def _causes(system: System, given: Mapping[str, float], expression: Expression) -> set[str] | None:
    """The names that its value rests on, or None if one is unknown."""
    early = EarlyValues(system, given)
    return None if early.values(expression, {}) is None else set(map(array_of, early.consulted))


def _dimensions(system: System, section: Section, given: Mapping[str, float]) -> Floats:
    early = EarlyValues(system, given)
    values = (early.values(each.expression, {}) for each in section.dimensions)
    return np.array([np.nan if value is None else value[0] for value in values])


def _unknowns(early: EarlyValues, expression: Expression, seen: set[str]) -> Iterator[str]:
    """Those behind an expression. For `r2 = r1 + t` it is t, so that all the dimensions that use t agree."""
    for variable in variables_in(expression):
        indices = [early.values(index, {}) for index in variable.children]
        if variable.name in seen or any(at is None for at in indices) or early.values(variable, {}) is not None:
            continue
        results = tuple(f"{section.name}." for section in early.system.sections)
        setters = [each for each, _ in early.system.symbol(variable.name).setters if len(each.form.statements) == 1]
        setters = [each for each in setters if not any(used.name.startswith(results) for used in each.variables)]
        behind = [] if indices or not setters else list(_unknowns(early, setters[0].right, seen | {variable.name}))
        yield from behind or [variable.name + subscript([f"{at[0]:.0f}" for at in indices if at is not None])]


def _trial(study: Study, section: Section, given: Mapping[str, float]) -> dict[str, float]:
    """Values of the unknowns that make a sound shape: their guesses if those do, and else shares of what is known."""
    system, early = study.compiled.system, study.early(given)
    names = list(
        dict.fromkeys(name for each in section.dimensions for name in _unknowns(early, each.expression, set()))
    )
    known = _dimensions(system, section, given)[[bool(each.axes) for each in section.dimensions]]
    size = np.nanmax(np.abs(known), initial=0) or _USUAL_SIZE
    # Each name has its own factor, so that two unknowns are not tried at one value.
    choices = [
        [*_hinted(study, early, name), *(size * share * 1.013**at for share in _TRIALS)]
        for at, name in enumerate(names)
    ]
    orders = sorted(islice(product(*(range(len(each)) for each in choices)), 100 * _MOST_TRIALS), key=sum)
    best: tuple[float, dict[str, float]] = (np.inf, {})
    for order in orders[:_MOST_TRIALS]:
        trial = {name: each[at] for name, each, at in zip(names, choices, order, strict=True)}
        if (faults := _count_faults(system, section, {**given, **trial})) < best[0]:
            best = faults, trial
        if not faults:
            break
    return best[1]


def _hinted(study: Study, early: EarlyValues, name: str) -> Iterator[float]:
    if np.shape(start := study.request.starts.get(name, ())) == ():
        yield float(study.compiled.sheet.unit_of(name).to_si(start))
    for guess in study.settings.every(Guess):
        if guess.target == name:
            yield guess.value(guess.directive.value, early)
    for bounds in study.settings.every(Bounds):
        ends = [bounds.value(end, early) for end in (bounds.directive.low, bounds.directive.high) if end is not None]
        if bounds.target == name and len(ends) == 2 and np.isfinite(ends).all():
            yield ends[0] + _TRIALS[0] * (ends[1] - ends[0])


def _count_faults(system: System, section: Section, given: Mapping[str, float]) -> float:
    """A shape that cannot be meshed counts for most. Then come backward ranges, stray points and further corners."""
    early, values = EarlyValues(system, given), _dimensions(system, section, given)
    try:
        outline, messages = checked_outline(section.geometry(values, early.values))
    except WorksheetError:
        return 1000
    if outline is None or any(message.severity == "error" for message in messages):
        return 100 + len(messages)
    found = ([early.values(each, {}) for each in point] for point in section.asked)
    points = [
        [each[0] for each in point if each is not None] for point in found if all(each is not None for each in point)
    ]
    strays = (~is_in_solid(outline, np.array(points).reshape(-1, len(section.coordinates)))).sum()
    crossings = max(len(outline.corners) - sum(len(part.shape.marks) for part in outline.geometry.parts), 0)
    return float(10 * (len(section.backward_ranges(values)) + strays) + len(messages) + crossings)
