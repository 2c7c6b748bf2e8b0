"""What has been typed so far, and what follows from it. A state never changes, so a bad line can change nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ihtlike.driver import Request, loaded, run
from ihtlike.engine.table import Table
from ihtlike.language.directives import Include
from ihtlike.language.forms import Form
from ihtlike.language.source import Source
from ihtlike.messages import Message, Unfinished, WorksheetError
from ihtlike.output.cases import SideBySide, side_by_side
from ihtlike.output.rows import Layout, table_of
from ihtlike.ui.repl.entries import NAME, Entry, numbered

UNDETERMINED = "too-few-equations"
# Only a transient is refused outright for too few equations.
_UNFINISHED_TRANSIENT = ("missing-range", "missing-initial", UNDETERMINED)


@dataclass(frozen=True, eq=False)
class State:
    """`waiting` are the entries left out of `results` until another line comes, each with the reason."""

    entries: tuple[Entry, ...] = ()
    folder: Path = Path()
    results: Table | None = None
    functions: Mapping[str, Form] = field(default_factory=dict)
    waiting: dict[Entry, Message] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return "".join(entry.text + "\n" for entry in self.entries)

    @property
    def messages(self) -> list[Message]:
        return self.results.messages if self.results else []

    @cached_property
    def table(self) -> Layout:
        return table_of(self.results) if self.results else Layout()

    @cached_property
    def cases(self) -> SideBySide:
        return side_by_side(self.results, self.table) if self.results else SideBySide((), [], Layout())

    @property
    def has_values(self) -> bool:
        return bool(self.table.inputs or self.table.results or self.table.columns)

    @cached_property
    def names(self) -> frozenset[str]:
        """Of its scalars and arrays, whether or not they are determined."""
        return frozenset([*self.results.variables.scalars, *self.results.variables.arrays] if self.results else [])

    def has_variable(self, name: str) -> bool:
        return name in self.names or (self.results is not None and self.results.variables.cell(name) is not None)

    def entry_at(self, message: Message) -> Entry | None:
        return _entry_at(self.entries, message)


def solved(entries: Iterable[Entry], folder: Path) -> State:
    """Raises WorksheetError if the text is too wrong to attempt."""
    entries = tuple(entries)
    waiting: dict[Entry, Message] = {}
    while True:
        # Blank lines stand in for what waits, so that the others keep their numbers.
        text = "\n".join("\n" * (entry.line_count - 1) if entry in waiting else entry.text for entry in entries)
        compiled = loaded(Source(NAME, text, folder))
        sheet = compiled.sheet
        try:
            results = run(compiled, Request()) if sheet.equations or sheet.blocks else None
            return State(entries, folder, results, sheet.functions, waiting)
        except WorksheetError as problem:
            errors = [message for message in problem.messages if message.severity == "error"]
            if [message.code for message in errors] == ["empty"]:
                return State(entries, folder, None, sheet.functions, waiting)
            active = [entry for entry in entries if entry not in waiting]
            for message in errors:
                if not (early := [entry for entry in _too_early(message, entries, active) if entry in active]):
                    raise
                waiting = dict.fromkeys(early, message) | waiting


def _too_early(message: Message, entries: tuple[Entry, ...], active: list[Entry]) -> list[Entry]:
    """The entries to set aside, if a later line could mend this, as `N = 10` does for a loop that runs to N."""
    if message.code in _UNFINISHED_TRANSIENT:
        own = [entry for entry in active if entry.is_about_derivatives]
        return own or [entry for entry in active if isinstance(entry.directive, Include)]
    entry = _entry_at(entries, message)
    return [entry] if entry and isinstance(message, Unfinished) else []


def _entry_at(entries: tuple[Entry, ...], message: Message) -> Entry | None:
    return next((entry for lines, entry in numbered(entries) if message.file == NAME and message.line in lines), None)
