"""What directives and flags say in a variable's unit, as resolved expressions."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ihtlike.language import syntax
from ihtlike.language.directives import DirectiveTree, Plot, UnitSystem
from ihtlike.language.forms import Form
from ihtlike.language.plotting import as_expression, label_of
from ihtlike.language.sheet import directive_of
from ihtlike.messages import WorksheetError
from ihtlike.system.expand.cases import copies_in_cases
from ihtlike.system.expressions import Expression, Index, Variable
from ihtlike.system.names import array_of, index_texts, is_pattern, matches
from ihtlike.system.system import System
from ihtlike.system.typed_units import with_implied_units


@dataclass(frozen=True)
class Assignment:
    """`role` is one of those of `Directive.assignments`, or "equation" for a `--set` or an expression that is drawn."""

    subject: Expression
    value: Expression
    role: str
    keyword: str = ""
    is_about_element: bool = False
    is_from_pattern: bool = False


def assignments_in(system: System, names: Sequence[str]) -> Iterator[Assignment]:
    """Patterns are matched to `names`. A part that cannot be resolved is left to whatever runs it, to report."""
    local = [
        flag for flag in system.sheet.flags if isinstance(flag.tree, DirectiveTree) and directive_of(flag).is_local
    ]
    copies = [copy for flag in local for copy in copies_in_cases(system, flag)]
    for form in (*system.directives, *system.sheet.flags, *copies):
        with suppress(WorksheetError):
            if not isinstance(form.tree, DirectiveTree):
                subject, value = (system.expression(form, side) for side in form.tree.children)
                yield Assignment(subject, value, "equation", is_about_element=bool(subject.children))
            elif isinstance(plot := directive_of(form), Plot):
                yield from _drawn(system, form, plot, names)
            else:
                yield from _stated(system, with_implied_units(form, system.typed_units), names)


def _stated(system: System, form: Form, names: Sequence[str]) -> Iterator[Assignment]:
    keyword = directive_of(form).keyword
    for subject, value, role in directive_of(form).assignments:
        if not isinstance(subject, syntax.Target):
            yield Assignment(system.expression(form, subject), system.expression(form, value), role, keyword)
            continue
        origin, head, indices = system.origin(form, subject), array_of(subject.pattern), index_texts(subject.pattern)
        resolved = system.expression(form, value, {at: Index(origin, (), at) for at in indices if at.isidentifier()})
        for name in [name for name in names if matches(head, name)] if is_pattern(head) else [head]:
            yield Assignment(Variable(origin, (), name), resolved, role, keyword, bool(indices), is_pattern(head))


def _drawn(system: System, form: Form, plot: Plot, names: Sequence[str]) -> Iterator[Assignment]:
    """An expression that is drawn is like a variable that is set to it."""
    for node in filter(None, (*plot.drawn, plot.against)):
        if expression := as_expression(node, lambda pattern: any(matches(pattern, name) for name in names)):
            drawn = Variable(system.origin(form, node), (), label_of(form, node))
            yield Assignment(drawn, system.expression(form, expression), "equation")


def system_of_units(system: System) -> str:
    """That which the last `units` directive names, or ""."""
    records = (getattr(form.tree, "directive", None) for form in (*system.directives, *system.sheet.flags))
    named = [record.system.lower() for record in records if isinstance(record, UnitSystem)]
    return named[-1] if named else ""
