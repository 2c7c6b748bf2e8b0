"""What a sheet's directives add to its problem: the conditions that are given, and the method."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ihtlike.engine.request import Study
from ihtlike.engine.settings import Setting
from ihtlike.engine.table import Table
from ihtlike.language import syntax
from ihtlike.language.directives import Bounds, Directive, Integrate, Uncertain
from ihtlike.messages import counted, listing
from ihtlike.output.events import event_text
from ihtlike.output.runs import last_rows
from ihtlike.output.sought import states_of
from ihtlike.output.values import format_uncertainty
from ihtlike.output.working.items import Formula, Item
from ihtlike.system.system import System

_MOST_LINES, _MOST_NAMES, _LONGEST_CHANGE = 40, 8, 80


def conditions(study: Study, results: Table) -> Iterator[Item]:
    """Those of each section and of each directive, as they were typed."""
    for block in (block for block in study.compiled.sheet.blocks if block.kind == "section"):
        yield f"The section {block.name} has:"
        yield from (" ".join(entry.statements[0].code.split()) for entry in block.body.entries[:_MOST_LINES])
    start, end = ("At the start of the range:", "At its end:")
    for title, keyword in ((start, "initial"), (end, "final")):
        if settings := study.settings.of(keyword):
            yield title
            yield from (Formula(words, depth=1) for words in _words(settings))
    for opening, keyword in (("When", "when"), ("The run stops when", "stop")):
        yield from (f"{opening} {words}." for words in _words(study.settings.of(keyword)))
    yield from _once(map(_limits, study.settings.every(Bounds)))
    if uncertain := _once(_uncertainty(setting, results) for setting in study.settings.every(Uncertain)):
        yield f"The standard uncertainties are {', '.join(uncertain)}."


def _limits(setting: Setting[Bounds]) -> str:
    bounds, text = setting.directive, setting.form.text
    name = text(bounds.target)
    if bounds.low and bounds.high:
        return f"{name} must lie between {text(bounds.low)} and {text(bounds.high)}."
    ends = (("at least", bounds.low), ("at most", bounds.high))
    return next((f"{name} must be {words} {text(end)}." for words, end in ends if end), f"{name} has no limits.")


def _uncertainty(setting: Setting[Uncertain], results: Table) -> str:
    """An amount is given with its unit, which need not have been typed."""
    name, cell = setting.target, results.variables.cell(setting.target)
    if not setting.directive.percent and cell is not None and results.uncertainty is not None and results.unit(name):
        sizes = np.unique(results.uncertainty[cell])
        if len(sizes) == 1 and sizes[0] > 0 and results.is_input(name):
            return f"{name} ± {format_uncertainty(float(sizes[0]))} {results.unit(name)}"
    return _words([setting])[0].replace("=", "±", 1)


def parts(system: System) -> Iterator[str]:
    """What each use of a component is, how a section is solved, and how each case differs from the sheet."""
    by_component: dict[str, list[str]] = {}
    for path, use in system.uses.items():
        if use.block and not use.case:
            by_component.setdefault(use.block.name, []).append(path)
    for name, paths in by_component.items():
        copies = "a copy" if len(paths) == 1 and not system.uses[paths[0]].rank else "copies"
        yield f"The equations of {_joined(paths)} are {copies} of those of the component {name}."
    if system.sections:
        yield "A section is divided into a grid of nodes, and an energy balance is written for each node."
    for block in (block for block in system.sheet.blocks if block.kind == "case"):
        lines = sorted((at for form in block.body.equations for at in form.statements), key=lambda at: at.line)
        changes = _joined([" ".join(line.code.split())[:_LONGEST_CHANGE] for line in lines])
        yield f"The case {block.name} is the sheet again" + (f", with {changes}." if lines else ".")
    if system.cases:
        yield "What a case does not change is worked only once."


def method(study: Study, results: Table) -> Iterator[str]:
    """A sentence or two for each study, from the innermost outward."""
    if study.transient:
        yield from _transient(study, study.transient, results)
    for goal, choices in study.goals.values():
        objective, ranges = goal.input_name(goal.directive.objective), map(goal.form.text, choices.values())
        best = "least" if goal.directive.sign > 0 else "greatest"
        where = " at the end of the run" if study.transient else ""
        yield f"{objective}{where} is made {best} over {' and '.join(ranges)}."
    if study.stepped_choices():
        yield "Every step of a range that has steps is tried."
    if len(study.choices()) > len(study.stepped_choices()):
        yield "The sheet is solved at points all over that range, and the search goes on from the best of them."
    if fit := study.fit:
        names = [fit.input_name(target) for target in fit.directive.fitted]
        rows = counted(int(last_rows(results)[0]) + 1, "row")
        yield (
            f"{_subject(names)} fitted by least squares to the {rows} of {Path(fit.directive.file.value).name}. "
            "Each ± is a standard error, from the scatter of the data about the fit, whose root mean square is rms."
        )
    if study.sweeps:
        yield f"The sheet is solved for each of {', and for each of '.join(_words(study.sweeps))}."
    elif study.has_table:
        yield "The sheet is solved for each row of the table of inputs."
    if study.settings.of("uncertain") and not study.fit:
        yield (
            "Each uncertain input moves a result by its uncertainty times the slope of that result. The inputs are "
            "taken to be independent, so the result's uncertainty is the root of the sum of the squares."
        )


def _transient(study: Study, extent: Setting[Integrate], results: Table) -> Iterator[str]:
    states, values, text = states_of(results), extent.directive.values, extent.form.text
    words = f"from {extent.input_name()} = {text(values.first)}"
    if not values.is_open:
        words += f" to {text(values.last)}"
        # The unit may have been typed only after the step.
        if isinstance(values.last, syntax.Quantity) and values.last.unit.text not in text(values.last):
            words += f" {values.last.unit.text}"
    if study.settings.of("final") or study.found:
        yield (
            f"This is a boundary-value problem, {words}. {_subject([*states, *study.found])} adjusted until the "
            "equations hold all along the range, and the conditions hold at its ends."
        )
    else:
        yield (
            f"The equations give the rate of change of {_joined(states)}. That is integrated numerically "
            f"{words}, in steps whose length is chosen to keep the error small."
        )
    if study.settings.of("stop", "when"):
        yield "The instant at which a condition comes true is found between the steps."


def events(results: Table) -> Iterator[str]:
    """Those of the first run."""
    own = [event for event in results.events if event.row <= last_rows(results)[0]]
    texts = (event_text(results, event) for event in own[:_MOST_LINES])
    yield from (f"{text[0].upper()}{text[1:]}." for text in texts)
    if len(own) > _MOST_LINES:
        yield f"There are {len(own) - _MOST_LINES:,} more."


def _words(settings: Iterable[Setting[Directive]]) -> list[str]:
    """What follows the keyword of each."""
    codes = (setting.form.statements[0].code.partition(setting.directive.keyword)[2] for setting in settings)
    return _once(" ".join(code.split()) for code in codes)


def _once(texts: Iterable[str]) -> list[str]:
    """A line that was copied to cases or to uses comes once."""
    return list(dict.fromkeys(texts))[:_MOST_LINES]


def _subject(names: list[str]) -> str:
    return f"{_joined(names)} {'is' if len(names) == 1 else 'are'}"


def _joined(names: list[str]) -> str:
    return (
        f"{listing(names[:-1])} and {names[-1]}" if 1 < len(names) <= _MOST_NAMES else listing(names, most=_MOST_NAMES)
    )
