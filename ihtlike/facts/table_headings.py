"""Units in the headings of a table, in a sheet that has none of its own, and so takes the numbers as they stand."""

from collections.abc import Iterable, Iterator, Mapping

from ihtlike.facts.algebra import Numeral, names_in
from ihtlike.facts.constants import is_about, is_always_pure
from ihtlike.facts.lines import Line, Lines, equation_lines
from ihtlike.facts.records import Fact
from ihtlike.facts.signatures import Call
from ihtlike.messages import Message, Span, warning
from ihtlike.system.expressions import Expression, Product, Variable
from ihtlike.system.system import System
from ihtlike.units.unit import Unit


def unapplied_headings(lines: Lines, facts: Mapping[str, Fact]) -> Iterator[tuple[Unit, Message]]:
    """Each unit of a column that is looked up which the sheet does not seem to allow for, with its warning."""
    for line in lines:
        for call in (part for part in line.parts if isinstance(part, Call) and part.result.is_column):
            found = line.left if call is line.right else call
            for part, column in (*zip(call.children, call.parameters, strict=True), (found, call.result)):
                if (unit := column.unit) is None:
                    continue
                fact = facts[part.name] if isinstance(part, Variable) else Fact()
                if fact.contradicts(unit) or (part is found and not fact.label and _is_misused(part, unit, lines)):
                    span, names = call.origin.span(), names_in(part)
                    yield unit, not_applied(f"a column that {call.name} reads", unit, span, names)


def not_applied(column: str, unit: Unit, span: Span, names: list[str]) -> Message:
    text = f"{column} is in {unit}, which is not applied, because the sheet has no units"
    return warning("unit-label", text, span, help="type the sheet's inputs with their units", names=names)


def has_only_pure_numbers(system: System) -> bool:
    """Whether no number in the equations could be a quantity, or a factor that converts one."""
    lines = list(equation_lines(system, system.equations, {}))
    return not any(line.is_input for line in lines) and all(map(is_always_pure, _numbers(lines)))


def is_allowed_for(unit: Unit, system: System) -> bool:
    """Whether a sheet with no units may well expect numbers in this one."""
    return _may_be_meant(unit, equation_lines(system, system.equations, {}))


def _numbers(lines: Iterable[Line]) -> Iterator[float]:
    return (at.value for line in lines for part in line.parts if isinstance(part, Numeral) for at in part.numbers)


def _may_be_meant(unit: Unit, lines: Iterable[Line]) -> bool:
    if unit.as_difference().is_si or unit.is_temperature:
        return True
    return any(is_about(value, unit.scale) or is_about(value * unit.scale, 1) for value in _numbers(lines))


def _is_misused(result: Expression, unit: Unit, lines: Lines) -> bool:
    """Whether it is multiplied by other quantities, and no number in the sheet converts it."""
    if _may_be_meant(unit, lines):
        return False
    products = (set(names_in(part)) for line in lines for part in line.parts if isinstance(part, Product))
    return any(isinstance(result, Variable) and result.name in names and len(names) > 1 for names in products)
