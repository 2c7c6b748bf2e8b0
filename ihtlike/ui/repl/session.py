"""One sitting at the REPL: takes each input, and works out what kind it is."""

import re
import traceback

from ihtlike.diagnosis.typos import likely_meant
from ihtlike.language.directives import DIRECTIVES
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.language.statements import split_statements
from ihtlike.messages import Message, WorksheetError, exit_status, fail, printable
from ihtlike.system.names import near_names
from ihtlike.ui.console import Console
from ihtlike.ui.interrupts import interrupts_as_messages
from ihtlike.ui.progress_bar import showing_progress
from ihtlike.ui.repl.commands import COMMANDS, run_command
from ihtlike.ui.repl.editing import new_messages, overruled_notes, with_added
from ihtlike.ui.repl.entries import NAME, split_entries
from ihtlike.ui.repl.lines import is_query, runs_on, starts_with_operator, whole_inputs
from ihtlike.ui.repl.queries import answer, parse_query
from ihtlike.ui.repl.session_state import SessionState
from ihtlike.ui.repl.state import State

_COMMAND = re.compile(r"\s*(?P<forced>:?)(?P<word>[a-z]+!?|\?)(?:(?:\s+|(?<=\?))(?P<rest>.*?))?\s*")
# `-x` is a fair question, but `+ x`, `- x` and an indented `-x` look like the rest of a wrapped equation.
_PLAIN_NEGATION = re.compile(r"-\S")
_WRAP_NOTE = Message(
    "note",
    "wrap",
    "this line does not continue the one above",
    help=("to wrap an equation here, end a line with the operator; `undo` takes back the first part",),
)


class Session:
    def __init__(self, out: Console, err: Console) -> None:
        self.current = SessionState(out, err)
        self._worst_refusal = 0

    @property
    def status(self) -> int:
        """Variables that are left undetermined do not count, since that is the normal state here."""
        state = self.current.state
        return max(self._worst_refusal, exit_status([*new_messages(State(), state), *state.waiting.values()]))

    def submit(self, text: str) -> None:
        """One input, or several that were pasted together."""
        self.current.was_interrupted = False
        inputs = list(whole_inputs(Source(NAME, text).lines, self.is_command))
        if len(inputs) > 1 and self._is_listing(inputs):
            inputs = ["\n".join(inputs).rstrip()]
        for part in inputs:
            if not self.current.is_closed and not self.current.was_interrupted:
                self._attempt(part)

    def is_command(self, line: str) -> bool:
        """A variable may have a command's name. It wins wherever the line makes sense as an expression."""
        if (match := _COMMAND.fullmatch(line)) is None:
            return False
        word, rest = match["word"], match["rest"] or ""
        if word in DIRECTIVES:
            return not rest and (bool(match["forced"]) or word not in self.current.state.names)
        if match["forced"]:
            return True
        if word not in COMMANDS or "=" in rest or (rest.startswith(tuple("+-*/^(")) and rest != "*" and runs_on(line)):
            return False
        return word not in self.current.state.names or not _is_expression(line)

    def _is_listing(self, inputs: list[str]) -> bool:
        """Whether pasted lines are to be read as a file would be, all or none."""
        if any(map(self.is_command, inputs)):
            return False
        # Taken one at a time, the first part of a wrapped equation would pass for the whole.
        if any(map(_looks_wrapped, inputs[1:])):
            return True
        try:
            sheet = parse_sheet(Source(NAME, "\n".join(inputs), self.current.state.folder))
        except WorksheetError:
            return False
        # A variable's name on a line of its own asks for its value, where a file would skip it as a heading.
        skipped = {message.spans[0].source_line.strip() for message in sheet.messages if message.code == "prose"}
        return not skipped & {*sheet.names, *self.current.state.names}

    def _attempt(self, text: str) -> None:
        try:
            with interrupts_as_messages():
                self._handle(text)
        except WorksheetError as problem:
            self.current.report(problem.messages)
            self._worst_refusal = max(self._worst_refusal, exit_status(problem.messages))
        except Exception:
            # A fault of ours must not cost the user what has been typed.
            self.current.err.print("\n".join(map(printable, traceback.format_exc().splitlines())))
            self._worst_refusal = 2

    def _handle(self, text: str) -> None:
        current = self.current
        if self.is_command(text) and (match := _COMMAND.fullmatch(text)):
            run_command(current, match["word"], match["rest"] or "")
        elif is_query(text):
            self._evaluate(text)
        elif not any(entry.statements for entry in split_entries(text)) and (skipped := _as_prose(text)):
            current.report(skipped)
        elif text.strip():
            with showing_progress():
                state = with_added(current.state, entries := split_entries(text))
            current.move_to(state)
            if len(entries) == 1:
                current.report(overruled_notes(state, entries[0]))

    def _evaluate(self, text: str) -> None:
        current = self.current
        if _looks_wrapped(text) and current.state.entries:
            current.report([_WRAP_NOTE])
        if not _is_expression(text) and (skipped := _as_prose(text)):
            current.report(skipped)
            return
        self._catch_mistyped_command(text.strip())
        with showing_progress():
            value, messages = answer(current.state, parse_query(text), current.out.width, current.out.paint)
        current.out.print(value)
        current.report(messages)

    def _catch_mistyped_command(self, word: str) -> None:
        names = self.current.state.names
        if word in names or near_names(word, sorted(names)):
            return
        if word == "solve":
            fail("repl", "each line is solved as it comes", help="`show` gives the values, and `unknowns` the rest")
        if meant := likely_meant(word, list(COMMANDS), lambda _: False, is_rare=True):
            fail("repl", f"there is no variable or command called {word}", help=f"did you mean {meant}?")


def _as_prose(text: str) -> list[Message]:
    """The warning that a file would get, if the text is plain words."""
    messages: list[Message] = []
    split_statements(Source(NAME, text), messages)
    return [message for message in messages if message.code == "prose"]


def _looks_wrapped(text: str) -> bool:
    return starts_with_operator(text) and not _PLAIN_NEGATION.match(text)


def _is_expression(line: str) -> bool:
    try:
        parse_query(line)
    except WorksheetError:
        return False
    return True
