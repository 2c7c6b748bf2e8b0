"""Gathers the evidence on each variable of a system, and decides what it is."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ihtlike.facts.algebra import names_in
from ihtlike.facts.comments import ABSOLUTE_TEMPERATURE, FLOW, descriptions, is_fraction, range_in, temperature_in
from ihtlike.facts.constants import is_temperature_offset
from ihtlike.facts.lines import Line, Lines, directive_lines, equation_lines, freed_lines, mesh_names, section_lines
from ihtlike.facts.lost_signs import lost_sign_warnings
from ihtlike.facts.names import EXCESSES, TIME_STEPS, is_temperature_name
from ihtlike.facts.records import SLIPS_IN_NUMBERS, Evidence, Fact, Facts, PhysicalRange
from ihtlike.facts.scales import Scales
from ihtlike.facts.signatures import Call
from ihtlike.facts.table_headings import unapplied_headings
from ihtlike.messages import Message, together, warning
from ihtlike.system.assignments import assignments_in, system_of_units
from ihtlike.system.expressions import Variable
from ihtlike.system.system import System

# Numbered names may be different quantities after all. Up to this many, a mismatch is checked with each read apart.
_MOST_READ_APART = 2000
_MOST_OF_A_KIND = 5


def facts_of(system: System) -> Facts:
    """Raises WorksheetError where a number could be meant in two ways."""
    merged = mesh_names(system.names)
    facts: defaultdict[str, Fact] = defaultdict(Fact)
    if not system.sheet.has_units:
        lines = Lines([*equation_lines(system, system.equations, merged), *freed_lines(system, merged)])
        scales = _add_common_facts(facts, lines, descriptions(lines))
        headings = dict(unapplied_headings(lines, facts))
        kinds: list[Iterable[Message]] = [lost_sign_warnings(lines, scales), headings.values()]
        if system_of_units(system):
            kinds.append([warning("unit", "`units` changes nothing, because no number in the sheet has a unit")])
        if any(not unit.is_si for unit, _ in lines.labels.values()):
            # Dimensional analysis is imported late, so that a sheet with no use for it starts no slower.
            from ihtlike.facts.label_checks import label_warnings

            kinds += label_warnings(lines, scales)
        return Facts(dict(facts), merged, {}, _one_for_each_line(kinds), any(unit.is_temperature for unit in headings))
    from ihtlike.facts.with_units import Dimensions, WithUnits

    dimensions = Dimensions(_every_line(system, merged))
    if dimensions.inference.mismatches and merged and len(system.names) <= _MOST_READ_APART:
        merged = {}
        dimensions = Dimensions(_every_line(system, merged))
    comments = descriptions(dimensions.lines)
    found = WithUnits(dimensions, comments)
    found.add_facts(facts, system_of_units(system))
    lines = Lines(line for line in dimensions.lines if line.role == "equation")
    kinds = [lost_sign_warnings(lines, _add_common_facts(facts, lines, comments)), *found.warnings()]
    for name in (name for name in merged if name in system.typed_units and name not in facts):
        if (unit := system.typed_units[name]) != (shared := facts[merged[name]]).unit:
            facts[name] = replace(shared, unit=unit)
    return Facts(dict(facts), merged, dict(found.readings()), _one_for_each_line(kinds))


def _every_line(system: System, merged: dict[str, str]) -> list[Line]:
    lines = list(equation_lines(system, system.equations, merged))
    names = list(dict.fromkeys(name for line in lines for name in names_in(line.left, line.right)))
    said = assignments_in(system, names)
    return [
        *lines,
        *freed_lines(system, merged),
        *section_lines(system, merged),
        *directive_lines(system, said, merged),
    ]


def _add_common_facts(facts: defaultdict[str, Fact], lines: Lines, comments: dict[str, str]) -> Scales:
    """Those that need no units."""
    scales = Scales(lines)
    for name, floor in scales.floors.items():
        facts[name].floor = floor
    for name, zero in scales.zeros.items():
        unit = facts[name].unit
        if (unit is None or unit.dimension.power_of("K") == 1) and (zero == 0 or is_temperature_offset(zero)):
            limits = PhysicalRange("a temperature", zero, is_temperature=True) if zero else ABSOLUTE_TEMPERATURE
            if name not in scales.held_by_the_library:
                facts[name].learn("range", limits, Evidence.EQUATIONS)
        for other in scales.like(name):
            facts[other].zero = min(facts[other].zero, zero)
            facts[other].learn("temperature", "degrees" if zero else "any scale", Evidence.EQUATIONS)
    either_way = _used_with_either_sign(lines)
    for name in dict.fromkeys(part.name for line in lines for part in line.parts if isinstance(part, Variable)):
        fact, comment = facts[name], comments.get(name, "")
        if (said := range_in(comment)) and not (said is FLOW and name in either_way):
            fact.learn("range", said, Evidence.COMMENT)
        if fact.unit is None:
            _add_hinted_temperature(fact, name, comment)
        if fact.temperature == "any scale" and scales.is_in_kelvin(name):
            fact.temperature = "absolute"
        fact.label = lines.labels[name][0] if name in lines.labels else None
        fact.is_fraction = is_fraction(name, comment, lines.values.get(name, math.nan))
        fact.is_time_step = name in TIME_STEPS
    return scales


def _add_hinted_temperature(fact: Fact, name: str, comment: str) -> None:
    if kind := temperature_in(comment):
        fact.learn("temperature", kind, Evidence.COMMENT)
    elif is_temperature_name(name) or name in EXCESSES:
        fact.learn("temperature", "difference" if name in EXCESSES else "any scale", Evidence.NAME)


def _used_with_either_sign(lines: Lines) -> set[str]:
    """The variables that stand under abs() or sign(), as the flows of a pipe network do."""
    calls = (part for line in lines for part in line.parts if isinstance(part, Call) and part.name in ("abs", "sign"))
    return {getattr(call.children[0], "name", "") for call in calls}


def _one_for_each_line(kinds: Iterable[Iterable[Message]]) -> list[Message]:
    """A slip often shows in several ways, and in each copy of a component. The first kind of message says most."""
    kept: dict[tuple[str | None, int | None], Message] = {}
    for kind in kinds:
        most = len(kept) + _MOST_OF_A_KIND
        for message in kind:
            if (place := (message.file, message.line)) in kept:
                kept[place] = _with_the_fix_of(message, kept[place])
            elif len(kept) < most:
                kept[place] = message
            else:
                break
    return list(kept.values())


def _with_the_fix_of(other: Message, first: Message) -> Message:
    """One edit mends all the slips in the numbers of a line, as in `(Ts + 273)^4 - (Ta + 273)^4`."""
    if not all(message.fixes and message.code in SLIPS_IN_NUMBERS for message in (first, other)):
        return first
    if (fix := together([first.fixes[0], other.fixes[0]])) == first.fixes[0]:
        return first
    advice = f"the edit also mends this: {other.text}" + "".join(f"; {at}" for at in other.help if at not in first.help)
    names = tuple(dict.fromkeys((*first.names, *other.names)))
    return replace(first, names=names, help=(*first.help, advice), fixes=(fix, *first.fixes[1:]))
