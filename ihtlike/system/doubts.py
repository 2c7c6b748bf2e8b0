"""Warns of slips in cases and strings that leave a sheet solvable, but not as it was meant."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

from ihtlike.messages import Message, listing, warning
from ihtlike.system.equations import EquationSet, names_of
from ihtlike.system.expressions import Comparison, Text, Variable, Where, variables_in
from ihtlike.system.names import joined, near_names, own_name, path_of
from ihtlike.system.namespaces import BASE, Level
from ihtlike.system.system import System


def unused_in_cases(equations: list[EquationSet], names: list[str]) -> Iterator[Message]:
    """A case that sets `hh` where it means `h` would otherwise just repeat the sheet."""
    counts = Counter(name for each in equations for variable in each.variables for name in names_of(variable, names))
    for each in equations:
        if each.level == Level.CASE and each.is_input and each.target and counts[each.target.name] == 1:
            name, case = own_name(each.target.name), each.origin.namespace.case
            if each.origin.namespace.path == case and name not in counts:
                text = f"{name} is set in the case {case}, but no equation uses it"
                advice = near_names(name, [other for other in counts if not path_of(other)])
                yield warning("unused-input", text, each.left.origin.span(), help=advice, names=[each.target.name])


def updates_in_cases(system: System) -> Iterator[Message]:
    """`h = 2*h` in a case is an equation, and its root is zero."""
    for each in system.equations:
        case, target = each.origin.namespace.case, each.target
        if not case or each.level != Level.CASE or type(target) is not Variable or target.children:
            continue
        name = target.name.removeprefix(joined(case, ""))
        again = next((variable for variable in variables_in(each.right) if variable.name == target.name), None)
        if again and name != target.name and system.symbol(name).role == "input":
            text = f"{name} is the case's own on both sides, so this does not change the sheet's {name}"
            advice = f"write {joined(BASE, name)} for the sheet's value"
            yield warning("case", text, again.origin.span(), help=advice, names=[target.name])


def misspelt_strings(system: System) -> Iterator[Message]:
    """A string that takes no branch of an `if`, though it is nearly one of several that the branches ask for."""
    asked: dict[str, dict[str, Text]] = defaultdict(dict)
    for comparison in _comparisons(system.resolver.conditions()):
        for string, literal in (comparison.children, comparison.children[::-1]):
            if isinstance(string, Text) and isinstance(literal, Text) and string.name and not literal.name:
                asked[string.name][literal.value] = string
    if not asked:
        return
    kept = [clause for each in system.equations for clause in each.clauses if isinstance(clause, Where)]
    deciding = {
        side.name for comparison in _comparisons(kept) for side in comparison.children if isinstance(side, Text)
    }
    for name, literals in asked.items():
        value, known = system.texts[name], [literal.casefold() for literal in literals]
        is_unmatched = name not in deciding and len(known) > 1 and value.casefold() not in known
        if is_unmatched and get_close_matches(value.casefold(), known):
            text = f'{name} is "{value}", which takes no branch of this `if`'
            advice = "its branches are for " + listing([f'"{literal}"' for literal in literals])
            yield warning("input", text, next(iter(literals.values())).origin.span(), help=advice, names=[name])


def _comparisons(clauses: list[Where]) -> Iterator[Comparison]:
    return (part for clause in dict.fromkeys(clauses) for part in clause.walk() if isinstance(part, Comparison))
