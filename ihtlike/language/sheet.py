"""A whole worksheet, parsed: its equations, functions and directives, with its includes brought in."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ihtlike.language.directives import Directive, DirectiveTree, Plot
from ihtlike.language.doubts import doubts
from ihtlike.language.forms import MOST_ERRORS, Form
from ihtlike.language.leading_slashes import read_leading_slashes
from ihtlike.language.quantities import has_quantity
from ihtlike.language.reading import Body, read_body
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement, drop_semicolon
from ihtlike.language.typography import plain
from ihtlike.messages import Message, WorksheetError, number
from ihtlike.sections.meshing import Meshing
from ihtlike.units.unit import Unit

_NO_UNIT = Unit("")


@dataclass(eq=False, kw_only=True)
class Sheet(Body):
    """A sheet that `has_units` is solved in SI. `flags` are the directives and inputs from outside that bear on them.

    `settings` are lines from outside it, which make a name an input, free it, or give it a string.
    `readings` has the unit that a typed number is meant in, where that is a difference, by the number's place.

    `units` are those that the variables are shown in. These last two come from the facts.
    """

    source: Source
    settings: list[Form] = field(default_factory=list)
    # The cases that are left out, with every line that names one of them.
    omitted_cases: frozenset[str] = frozenset()
    names: list[str] = field(default_factory=list)
    messages: list[Message] = field(default_factory=list)
    meshing: Meshing = field(default_factory=Meshing)
    has_units: bool = False
    flags: list[Form] = field(default_factory=list)
    readings: Mapping[Hashable, Unit] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)

    def unit_of(self, name: str) -> Unit:
        """That of a scalar, an array, an element or a column of a fit. Its text is empty if it is not known."""
        return self.units[name] if self.units else _NO_UNIT

    def reading(self, name: str, value: float, digits: int = 4) -> str:
        """A variable's value in SI, as it is shown: `76.85 °C`."""
        unit = self.unit_of(name)
        return f"{number(unit.from_si(value), digits)} {unit}".rstrip()

    def with_inputs(
        self, names: Iterable[str], freed: Iterable[str] = (), texts: Mapping[str, str] | None = None
    ) -> "Sheet":
        """The sheet in which these names are inputs, whose values are given later, and those are freed or strings."""
        forms = [_input_form(name) for name in names]
        forms += [parse_flag(f"{name} = ?", "--set", "equation") for name in freed]
        forms += [parse_flag(f'{name} = "{text}"', "--set", "equation") for name, text in (texts or {}).items()]
        # The latest setting of a name takes the place of any other.
        settings = {form.text(form.tree.children[0]): form for form in (*self.settings, *forms)}
        return replace(self, settings=list(settings.values())) if forms else self


def parse_sheet(source: Source) -> Sheet:
    sheet = Sheet(source=source)
    sheet.names = read_body(source, sheet, sheet.messages)
    sheet.messages += doubts(list(sheet.forms()))
    sheet.messages.sort(key=lambda message: (message.severity != "error", message.file or "", message.line or 0))
    if len(sheet.messages) > MOST_ERRORS:
        sheet.messages[MOST_ERRORS:] = [Message("note", "more", "further messages are left out")]
    if any(message.severity == "error" for message in sheet.messages):
        raise WorksheetError(sheet.messages)
    sheet.has_units = has_units(sheet.forms())
    sheet.has_units |= read_leading_slashes(sheet, sheet.names, has_units=sheet.has_units)
    return sheet


def parse_flag(text: str, origin: str, kind: str = "directive") -> Form:
    """A directive, an equation or an expression given apart from any sheet. Messages name it as `origin`."""
    assert kind in ("directive", "equation", "query")
    source = Source(origin, text)
    typed = "\n".join(source.lines)
    statement = Statement(source, kind, 0, typed, plain(typed))
    drop_semicolon(statement)
    return Form.of(statement)


def has_units(forms: Iterable[Form]) -> bool:
    """A unit in a plot line changes nothing about how the sheet is solved."""
    return any(has_quantity(form.tree) for form in forms if not isinstance(getattr(form.tree, "directive", None), Plot))


def directive_of(form: Form) -> Directive:
    assert isinstance(form.tree, DirectiveTree)
    return form.tree.directive


def _input_form(name: str) -> Form:
    """The equation that makes a name an input. Its number is replaced, so messages show none."""
    form = parse_flag(f"{name} = 0", "--set", "equation")
    statement = form.statements[0]
    statement.source = Source("--set", name)
    statement.typed = statement.code = name
    return form
