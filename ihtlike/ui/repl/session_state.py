"""The REPL's present state and its past ones, with the consoles that changes are shown on."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ihtlike.messages import Message, listing, printable
from ihtlike.ui.console import Console
from ihtlike.ui.plotting import print_plots
from ihtlike.ui.repl.changes import changed_plots, changes_text
from ihtlike.ui.repl.editing import new_messages
from ihtlike.ui.repl.entries import numbered
from ihtlike.ui.repl.state import UNDETERMINED, State


@dataclass
class SessionState:
    """All that a command of the REPL may read or change.

    `file` is the worksheet last loaded or saved, and `file_text` what it then held. It is forgotten when all the text
    changes at once, so that `save` cannot put other work in its place.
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
        said = {_cause(reason) for reason in before.waiting.values()}
        unasked = {_cause(reason) for reason in state.waiting.values() if reason.code == UNDETERMINED}
        self.report(messages + waiting_notes(state, leaving_out=said | unasked))
        if can_undo and any(message.severity == "error" for message in messages):
            self.say("Everything is kept; `undo` takes back the last change.")

    def report(self, messages: Sequence[Message]) -> None:
        self.was_interrupted |= any(message.code == "interrupted" for message in messages)
        self.err.print_messages(messages)

    def say(self, remark: str) -> None:
        self.out.print(self.out.paint(printable(remark), "aside"))


def _cause(reason: Message) -> object:
    return reason.code, reason.names


def waiting_notes(state: State, leaving_out: Container[object] = ()) -> list[Message]:
    """A note for each reason that lines are set aside, but for reasons with these causes."""
    lines_by_reason = defaultdict(list)
    for lines, entry in numbered(state.entries):
        if (reason := state.waiting.get(entry)) and _cause(reason) not in leaving_out:
            lines_by_reason[reason].append(str(lines[0]))
    notes = []
    for reason, numbers in lines_by_reason.items():
        subject = f"lines {listing(numbers)} are" if len(numbers) > 1 else f"line {numbers[0]} is"
        notes.append(Message("note", "waiting", f"{subject} set aside for now: {reason.text}", help=reason.help))
    return notes
