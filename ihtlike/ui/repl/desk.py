"""The REPL's present state and its past ones, with the consoles that changes are shown on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ihtlike.messages import Message, printable
from ihtlike.ui.console import Console
from ihtlike.ui.plotting import print_plots
from ihtlike.ui.repl.changes import changed_plots, changes_text
from ihtlike.ui.repl.editing import new_messages
from ihtlike.ui.repl.entries import numbered
from ihtlike.ui.repl.state import State


@dataclass
class Desk:
    """`file` is the worksheet last loaded or saved, and `file_text` what it then held.

    It is forgotten when all the text changes at once, so that `save` cannot put other work in its place.
    """

    out: Console
    err: Console
    state: State = field(default_factory=State)
    earlier: list[State] = field(default_factory=list)
    file: Path | None = None
    file_text: str = ""
    is_closed: bool = False
    was_interrupted: bool = False

    def move_to(self, state: State, *, can_undo: bool = True) -> None:
        before = self.state
        changes = changes_text(before, state, self.out.width, self.out.paint)
        if can_undo:
            # Without its results, which can be large, and can be found again.
            self.earlier.append(State(before.entries, before.folder))
        self.state = state
        self.out.print(changes)
        messages = new_messages(before, state)
        if state.results:
            messages += print_plots(self.out, replace(state.results, plots=changed_plots(before, state)))
        self.report(messages + waiting_notes(state, since=before))
        if can_undo and any(message.severity == "error" for message in messages):
            self.say("Everything is kept; `undo` takes back the last change.")

    def report(self, messages: Sequence[Message]) -> None:
        self.was_interrupted |= any(message.code == "interrupted" for message in messages)
        self.err.print_messages(messages)

    def say(self, remark: str) -> None:
        self.out.print(self.out.paint(printable(remark), "aside"))


def waiting_notes(state: State, since: State) -> list[Message]:
    """For each entry that has begun to wait, or now waits for something else."""
    known = {(entry, reason.text) for entry, reason in since.waiting.items()}
    return [
        Message("note", "waiting", f"line {lines[0]} is set aside for now: {reason.text}", help=reason.help)
        for lines, entry in numbered(state.entries)
        if (reason := state.waiting.get(entry)) and (entry, reason.text) not in known
    ]
