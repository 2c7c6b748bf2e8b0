"""Inputs from outside the sheet: numbers, strings, and the `?` that frees one."""

from contextlib import suppress
from dataclasses import replace

from ihtlike.engine.compiled import Compiled
from ihtlike.engine.request import Request
from ihtlike.engine.settings import flag_forms, input_name, texts_in
from ihtlike.language.directives import Explore
from ihtlike.language.sheet import directive_of
from ihtlike.messages import WorksheetError, fail


def with_strings_and_freed(compiled: Compiled, request: Request) -> tuple[Compiled, Request]:
    """The sheet as a request's strings and each `?` leave it, and the request with only numbers to assign."""
    texts, freed, numbers = dict(request.texts), [], []
    for assignment in request.assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if value == "?":
            freed.append(input_name(name))
        elif len(value) > 1 and value[0] == value[-1] == '"':
            texts[input_name(name)] = value[1:-1]
        elif value and _is_string(compiled, name):
            texts[name] = value
        else:
            numbers.append(assignment)
    for name in (*request.given, *request.columns):
        if _is_string(compiled, name):
            fail("input", f"{name} is a string, so it cannot be given a number", names=[name])
    firsts = _first_swept(compiled, request) | {name: column[0] for name, column in request.text_columns.items()}
    return compiled.varied(freed, firsts | texts), replace(request, assignments=tuple(numbers), texts=texts)


def _is_string(compiled: Compiled, name: str) -> bool:
    # The sheet may make no sense until it is given a string that it lacks.
    with suppress(WorksheetError):
        return name in compiled.system.texts
    return False


def _first_swept(compiled: Compiled, request: Request) -> dict[str, str]:
    """A string that is swept needs no line of its own."""
    flags = [(keyword, text) for keyword, text in request.flags if keyword == Explore.keyword and '"' in text]
    directives = map(directive_of, (*compiled.sheet.directives, *flag_forms(compiled.sheet, flags)[0]))
    return {
        at.target.pattern: texts[0] for at in directives if isinstance(at, Explore) and (texts := texts_in(at.values))
    }
