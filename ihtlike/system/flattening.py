"""A sheet to its system: copies the components and cases, resolves every line, and lets lines replace inputs."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ihtlike.language.forms import MOST_ERRORS
from ihtlike.language.reading import Body
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, WorksheetError, error
from ihtlike.system.call_errors import fail_called_variable
from ihtlike.system.dotted_names import dotted_name_errors
from ihtlike.system.doubts import misspelt_strings, unused_in_cases, updates_in_cases
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expand.cases import add_cases, case_names, with_cases_tied, without_cases
from ihtlike.system.expand.components import Expansion
from ihtlike.system.expand.defaults import with_inputs_replaced, with_whole_keys
from ihtlike.system.expand.directives import placed_directives, wanted_directives
from ihtlike.system.expand.equations import Free, equations_of, is_ruled_out
from ihtlike.system.expand.strings import take_strings
from ihtlike.system.frozen import frozen_variables
from ihtlike.system.names import own_name
from ihtlike.system.namespaces import Level, Line, Namespace
from ihtlike.system.resolving import Resolver
from ihtlike.system.system import System
from ihtlike.system.typed_units import typed_units, with_implied_units

if TYPE_CHECKING:
    from ihtlike.system.expand.sections.section import Section


def system_of(sheet: Sheet) -> System:
    """Raises WorksheetError if a name or a call is wrong."""
    try:
        system = _flattened(sheet)
    except WorksheetError as problem:
        raise WorksheetError([*problem.messages, *sheet.messages]) from None
    return without_cases(system, sheet.omitted_cases) if sheet.omitted_cases else system


def _flattened(sheet: Sheet) -> System:
    root, expansion = Namespace("", (sheet,), cases=case_names(sheet)), Expansion(sheet)
    expansion.add(sheet, root, Level.SHEET)
    expansion.add(Body(sheet.settings), root, Level.OUTSIDE)
    cases = add_cases(expansion, root)
    resolver = Resolver(sheet, root)
    resolver.texts, strings, lines = take_strings(expansion.equations)
    sections, written = (
        _with_sections(expansion, lines, resolver) if expansion.blocks else ([], _resolved(lines, resolver))
    )
    equations, freed = with_inputs_replaced(written, resolver)
    if expansion.uses:
        equations = with_whole_keys(equations, System(sheet, equations, [], resolver).ranks)
    if cases:
        equations = with_cases_tied(equations, cases, expansion.directives, resolver)
    owners = expansion.uses | {case.path: case for case in cases}
    _fail_on(dotted_name_errors(written, equations, strings, owners, resolver))
    in_force = [line for line in expansion.directives if not (line.namespace.use and is_ruled_out(line, resolver))]
    directives = placed_directives(in_force)
    taken = [each for each in written if freed and _gives_one_of(each, freed, resolver)]
    typed = typed_units([*taken, *equations], directives, sheet.flags, resolver.names) if sheet.has_units else {}
    directives = [with_implied_units(line, typed) for line in directives]
    system = System(sheet, equations, list(directives), resolver, (), expansion.uses, freed, (), sections, typed, taken)
    _check_called(system)
    messages = tuple({message.text: message for message in frozen_variables(system)}.values())
    messages += tuple(misspelt_strings(system)) if strings else ()
    if not cases:
        return replace(system, messages=messages) if messages else system
    messages += (*unused_in_cases(equations, resolver.names), *updates_in_cases(system))
    names = tuple(case.path for case in cases)
    return replace(system, directives=wanted_directives(directives, system.symbols), cases=names, messages=messages)


def _gives_one_of(each: EquationSet, names: Collection[str], resolver: Resolver) -> bool:
    is_given = each.target is not None and each.is_input and not isinstance(each.right, Free)
    return is_given and any(name in names for name in names_of(each.variables[0], resolver.names))


def _with_sections(
    expansion: Expansion, lines: list[Line], resolver: Resolver
) -> "tuple[list[Section], list[EquationSet]]":
    """The sections' equations come first, so that each mesh is made where all that it rests on is noted."""
    from ihtlike.system.expand.sections.expanding import (
        equations_of_sections,
        misused_names,
        points_in_calculus,
        read_sections,
        with_points_apart,
    )

    blocks = [(block, line) for block, line in expansion.blocks if block.kind == "section"]
    sections = read_sections(blocks, expansion.times, resolver)
    written = _resolved([single for line in lines for single in with_points_apart(line)], resolver)
    _fail_on([*misused_names(sections, resolver), *points_in_calculus(sections, written)])
    return sections, [*equations_of_sections(sections), *written]


def _resolved(lines: list[Line], resolver: Resolver) -> list[EquationSet]:
    equations: list[EquationSet] = []
    _fail_on(_errors_of(lines, resolver, equations))
    return equations


def _errors_of(lines: list[Line], resolver: Resolver, equations: list[EquationSet]) -> Iterator[Message]:
    for line in lines:
        try:
            equations += equations_of(line, resolver)
        except WorksheetError as problem:
            yield from problem.messages
        except RecursionError:
            yield error(
                "limit", "the functions and definitions that this uses nest too deeply", line.statements[0].span()
            )


def _fail_on(messages: Iterable[Message]) -> None:
    """Every copy of a wrong line has the same fault, which is reported once."""
    errors: dict[object, Message] = {}
    for message in messages:
        errors.setdefault((message.code, message.spans[:1]), message)
        if len(errors) >= MOST_ERRORS or message.code == "limit":
            break
    if errors:
        raise WorksheetError(sorted(errors.values(), key=lambda message: message.line or 0))


def _check_called(system: System) -> None:
    """`k(x)` is a slip for `k*(x)` if k is a variable too."""
    called = system.resolver.called
    is_called = np.array([name in called for name in system.names] if called else [], dtype=bool)
    for variable in (variable for each in system.equations for variable in each.variables if called):
        if variable.name in called or (variable.name_ids is not None and is_called[variable.name_ids].any()):
            name = next(name for name in names_of(variable, system.names) if name in called)
            fail_called_variable(own_name(name), called[name].span())
