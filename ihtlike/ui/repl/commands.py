"""The REPL's commands."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ihtlike.language.directives import DIRECTIVES, first_examples
from ihtlike.messages import counted, fail, printable
from ihtlike.output.reference import reference_text
from ihtlike.output.selection import unmatched
from ihtlike.output.terminal_table import results_text
from ihtlike.output.working.layout import working_text
from ihtlike.output.working.steps import steps_of
from ihtlike.system.names import near_names
from ihtlike.ui.plotting import print_plots
from ihtlike.ui.progress_bar import showing_progress
from ihtlike.ui.repl import storage
from ihtlike.ui.repl.editing import chosen_entries
from ihtlike.ui.repl.entries import Entry, numbered
from ihtlike.ui.repl.session_state import SessionState, waiting_notes
from ihtlike.ui.repl.state import UNDETERMINED, State, solved

_INTRODUCTION = """\
Type equations in any order. Each value is shown as soon as it is determined.
An expression is evaluated, and `h = 200` replaces an earlier value of h.
A line runs on while a bracket, comment or loop is open, or after an operator."""
_CLOSING = """\
Where a variable has a command's name, put a colon before the command: `:list`."""
_MOST_ECHOED_LINES = 10


@dataclass(frozen=True)
class Command:
    """One with no `summary` is another name for a listed one."""

    run: Callable[[SessionState, str], None]
    takes: str = ""
    summary: str = ""


def run_command(current: SessionState, word: str, rest: str) -> None:
    if word in DIRECTIVES:
        fail("repl", f"{word} needs more", help=f"as in `{word} {DIRECTIVES[word].examples[0]}`")
    if word not in COMMANDS:
        fail("repl", f"there is no command {word}", help=near_names(word, list(COMMANDS)) or "`help` lists them")
    if rest and not COMMANDS[word].takes:
        advice = "`drop` removes particular lines" if word in _REMOVERS else ""
        fail("repl", f"{word} takes nothing after it", help=advice)
    COMMANDS[word].run(current, rest)


def _list(current: SessionState, words: str) -> None:
    entries = chosen_entries(current.state, words) if words else list(current.state.entries)
    if not entries:
        current.say("Nothing has been typed yet.")
    current.out.print("\n".join(_numbered_lines(current, current.state, entries)))


def _show(current: SessionState, patterns: str) -> None:
    if (results := current.state.results) is None or not current.state.has_values:
        current.say("Nothing is determined yet.")
        return
    current.out.print(results_text(results, patterns, current.out.width, current.out.paint))
    current.report(unmatched(results.variables, patterns) if patterns else print_plots(current.out, results))


def _steps(current: SessionState, patterns: str) -> None:
    if (results := current.state.results) is None or not current.state.has_values:
        current.say("Nothing is determined yet.")
        return
    current.out.print(working_text(steps_of(results, patterns), current.out.paint))
    current.report(unmatched(results.variables, patterns))


def _unknowns(current: SessionState, _: str) -> None:
    errors = [message for message in current.state.messages if message.severity == "error"]
    # Being short of equations is the normal state here, so it is not called an error.
    notes = [replace(message, severity="note") if message.code == UNDETERMINED else message for message in errors]
    if notes := notes + waiting_notes(current.state):
        current.out.print_messages(notes)
    else:
        current.say("Everything is determined." if current.state.results else "There are no equations yet.")


def _drop(current: SessionState, words: str) -> None:
    if not (dropped := chosen_entries(current.state, words)):
        fail("repl", "drop needs a line's number or a name", help="as in `drop 3`, `drop 3..5` or `drop h`")
    gone = set(dropped)
    with showing_progress():
        state = solved((entry for entry in current.state.entries if entry not in gone), current.state.folder)
    _echo(current, "dropped", current.state, dropped)
    current.move_to(state)


def _undo(current: SessionState, _: str) -> None:
    if not current.earlier:
        fail("repl", "there is nothing to undo")
    with showing_progress():
        state = solved(current.earlier[-1].entries, current.earlier[-1].folder)
    current.earlier.pop()
    now, then = set(current.state.entries), set(state.entries)
    if not now & then:
        current.file = None
    _echo(current, "took back", current.state, [entry for entry in current.state.entries if entry not in then])
    _echo(current, "restored", state, [entry for entry in state.entries if entry not in now])
    current.move_to(state, can_undo=False)


def _clear(current: SessionState, _: str) -> None:
    current.move_to(State())
    current.file = None
    current.say("Cleared; `undo` brings it all back.")


def _help(current: SessionState, topic: str) -> None:
    if topic in DIRECTIVES:
        record = DIRECTIVES[topic]
        current.out.print("".join(f"{topic} {example}\n" for example in record.examples) + f"  {record.summary}")
    elif topic in COMMANDS:
        command = next(listed for listed in COMMANDS.values() if listed.run == COMMANDS[topic].run)
        current.out.print(f"{topic} {command.takes}".rstrip() + f"\n  {command.summary}")
    elif topic:
        current.out.print(reference_text("" if topic == "functions" else topic))
    else:
        paint = current.out.paint
        listed = {f"{word} {command.takes}": command.summary for word, command in COMMANDS.items() if command.summary}
        commands = [f"  {paint(usage.ljust(18), 'name')}{summary}" for usage, summary in listed.items()]
        directives = [f"  {paint(keyword, 'name')} {example}" for keyword, example in first_examples().items()]
        heading = "Directives stay in force until they are dropped, as by `drop explore`:"
        current.out.print("\n".join([_INTRODUCTION, "", *commands, "", heading, *directives, "", _CLOSING]))


def _quit(current: SessionState, _: str) -> None:
    current.is_closed = True


def _numbered_lines(current: SessionState, state: State, entries: list[Entry]) -> list[str]:
    chosen, width = set(entries), len(str(state.text.count("\n")))
    return [
        f"{current.out.paint(f'{number:>{width}} |', 'aside')} {printable(line.expandtabs(4))}".rstrip()
        for numbers, entry in numbered(state.entries)
        if entry in chosen
        for number, line in zip(numbers, entry.text.split("\n"), strict=True)
    ]


def _echo(current: SessionState, verb: str, state: State, entries: list[Entry]) -> None:
    if len(lines := _numbered_lines(current, state, entries)) > _MOST_ECHOED_LINES:
        current.say(f"{verb} {counted(len(lines), 'line')}")
    else:
        current.out.print("\n".join(f"{current.out.paint(verb, 'aside')} {line}" for line in lines))


_REMOVERS = ("undo", "clear")
COMMANDS = {
    "list": Command(_list, "[LINES]", "What has been typed, with line numbers"),
    "show": Command(_show, "[NAMES]", "The values: `show`, `show T*, qfin`"),
    "steps": Command(_steps, "[NAMES]", "The working, step by step: `steps`, `steps q`"),
    "unknowns": Command(_unknowns, "", "What is still undetermined, and why"),
    "drop": Command(_drop, "LINES", "Remove lines: `drop 3`, `drop 3..5`, `drop h`"),
    "undo": Command(_undo, "", "Take back the last change"),
    "clear": Command(_clear, "", "Start afresh"),
    "load": Command(storage.load, "FILE", "Work on a worksheet, in place of what has been typed"),
    "save": Command(storage.save, "[FILE]", "Write the worksheet, or results as .csv, .xlsx, .png, ..."),
    "save!": Command(partial(storage.save, may_replace=True), "[FILE]", "Save, even over another file"),
    "help": Command(_help, "[NAME]", "This, a function's entry, or `help functions` for them all"),
    "?": Command(_help, "[NAME]"),
    "quit": Command(_quit, "", "Leave, as Ctrl-D does"),
    "exit": Command(_quit),
}
