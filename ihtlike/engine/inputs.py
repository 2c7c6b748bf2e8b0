"""Inputs from outside the sheet: numbers, strings, and the `?` that frees one."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request
from ihtlike.engine.settings import input_name, texts_in
from ihtlike.language.directives import Explore
from ihtlike.language.sheet import directive_of, parse_flag
from ihtlike.messages import WorksheetError, fail
from ihtlike.system.names import array_of, near_names


def with_strings_and_freed(compiled: Compiled, request: Request) -> tuple[Compiled, Request]:
    """The sheet as a request's strings and each `?` leave it, and the request with only numbers to assign."""
    texts, freed, numbers = dict(request.texts), [], []
    for assignment in request.assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if value == "?":
            freed.append(input_name(name))
        elif len(value) > 1 and value[0] == value[-1] == '"':
            texts[input_name(name)] = value[1:-1]
        elif value and name in (_strings_of(compiled) or ()):
            texts[name] = value
        else:
            numbers.append(assignment)
    firsts = _first_swept(compiled, request) | {name: column[0] for name, column in request.text_columns.items()}
    _check_kinds(compiled, [*request.given, *request.columns], [*firsts, *texts])
    return compiled.varied(freed, firsts | texts), replace(request, assignments=tuple(numbers), texts=texts)


def _strings_of(compiled: Compiled) -> Collection[str] | None:
    """None for a sheet that makes no sense, as it may not until it is given a string that it lacks."""
    try:
        return compiled.system.texts
    except WorksheetError:
        return None


def _check_kinds(compiled: Compiled, numbers: Sequence[str], strings: Sequence[str]) -> None:
    if not (numbers or strings) or (own := _strings_of(compiled)) is None:
        return
    for name in numbers:
        if name in own:
            fail("input", f"{name} is a string, so it cannot be given a number", names=[name])
    for name in strings:
        if array_of(name) in compiled.system.symbols:
            fail("input", f"{name} is a number, so it cannot be given a string", names=[name])
        if name not in own:
            fail("input", f"the sheet has no string called {name}", help=near_names(name, list(own)), names=[name])


def _first_swept(compiled: Compiled, request: Request) -> dict[str, str]:
    """A string that is swept needs no line of its own."""
    swept = (text for keyword, text in request.flags if keyword == Explore.keyword and '"' in text)
    flags = [parse_flag(f"{Explore.keyword} {text}", f"--{Explore.keyword}") for text in swept]
    directives = map(directive_of, (*compiled.sheet.directives, *flags))
    return {
        at.target.pattern: texts[0] for at in directives if isinstance(at, Explore) and (texts := texts_in(at.values))
    }
