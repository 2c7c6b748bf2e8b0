"""The REPL's commands."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ihtlike.diagnosis.typos import near_names
from ihtlike.messages import counted, fail, printable
from ihtlike.output.reference import reference_text
from ihtlike.output.selection import unmatched
from ihtlike.output.terminal_table import results_text
from ihtlike.ui.directives import DIRECTIVES
from ihtlike.ui.plotting import print_plots
from ihtlike.ui.progress_bar import showing_progress
from ihtlike.ui.repl import storage
from ihtlike.ui.repl.desk import Desk, waiting_notes
from ihtlike.ui.repl.editing import chosen_entries
from ihtlike.ui.repl.entries import Entry, numbered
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

    run: Callable[[Desk, str], None]
    takes: str = ""
    summary: str = ""


def run_command(desk: Desk, word: str, rest: str) -> None:
    if word in DIRECTIVES:
        fail("repl", f"{word} needs more", help=f"as in `{word} {DIRECTIVES[word]}`")
    if word not in COMMANDS:
        fail("repl", f"there is no command {word}", help=near_names(word, list(COMMANDS)) or "`help` lists them")
    if rest and not COMMANDS[word].takes:
        fail("repl", f"{word} takes nothing after it", help="`drop` removes particular lines" * (word in _REMOVERS))
    COMMANDS[word].run(desk, rest)


def _list(desk: Desk, words: str) -> None:
    entries = chosen_entries(desk.state, words) if words else list(desk.state.entries)
    if not entries:
        desk.say("Nothing has been typed yet.")
    desk.out.print("\n".join(_numbered_lines(desk, desk.state, entries)))


def _show(desk: Desk, patterns: str) -> None:
    if (results := desk.state.results) is None or not desk.state.has_values:
        desk.say("Nothing is determined yet.")
        return
    desk.out.print(results_text(results, patterns, desk.out.width, desk.out.paint))
    desk.report(unmatched(results.variables, patterns) if patterns else print_plots(desk.out, results))


def _unknowns(desk: Desk, _: str) -> None:
    errors = [message for message in desk.state.messages if message.severity == "error"]
    # Being short of equations is the normal state here, so it is not called an error.
    notes = [replace(message, severity="note") if message.code == UNDETERMINED else message for message in errors]
    if notes := notes + waiting_notes(desk.state):
        desk.out.print_messages(notes)
    else:
        desk.say("Everything is determined." if desk.state.results else "There are no equations yet.")


def _drop(desk: Desk, words: str) -> None:
    if not (dropped := chosen_entries(desk.state, words)):
        fail("repl", "drop needs a line's number or a name", help="as in `drop 3`, `drop 3..5` or `drop h`")
    gone = set(dropped)
    with showing_progress():
        state = solved((entry for entry in desk.state.entries if entry not in gone), desk.state.folder)
    _echo(desk, "dropped", desk.state, dropped)
    desk.move_to(state)


def _undo(desk: Desk, _: str) -> None:
    if not desk.earlier:
        fail("repl", "there is nothing to undo")
    with showing_progress():
        state = solved(desk.earlier[-1].entries, desk.earlier[-1].folder)
    desk.earlier.pop()
    now, then = set(desk.state.entries), set(state.entries)
    if not now & then:
        desk.file = None
    _echo(desk, "took back", desk.state, [entry for entry in desk.state.entries if entry not in then])
    _echo(desk, "restored", state, [entry for entry in state.entries if entry not in now])
    desk.move_to(state, can_undo=False)


def _clear(desk: Desk, _: str) -> None:
    desk.move_to(State())
    desk.file = None
    desk.say("Cleared; `undo` brings it all back.")


def _help(desk: Desk, topic: str) -> None:
    if topic in DIRECTIVES:
        desk.out.print(f"{topic} {DIRECTIVES[topic]}")
    elif topic in COMMANDS:
        command = next(listed for listed in COMMANDS.values() if listed.run == COMMANDS[topic].run)
        desk.out.print(f"{topic} {command.takes}".rstrip() + f"\n  {command.summary}")
    elif topic:
        desk.out.print(reference_text("" if topic == "functions" else topic))
    else:
        paint = desk.out.paint
        listed = {f"{word} {command.takes}": command.summary for word, command in COMMANDS.items() if command.summary}
        commands = [f"  {paint(usage.ljust(18), 'name')}{summary}" for usage, summary in listed.items()]
        directives = [f"  {paint(keyword, 'name')} {example}" for keyword, example in DIRECTIVES.items()]
        heading = "Directives stay in force until they are dropped, as by `drop explore`:"
        desk.out.print("\n".join([_INTRODUCTION, "", *commands, "", heading, *directives, "", _CLOSING]))


def _quit(desk: Desk, _: str) -> None:
    desk.is_closed = True


def _numbered_lines(desk: Desk, state: State, entries: list[Entry]) -> list[str]:
    chosen, width = set(entries), len(str(state.text.count("\n")))
    return [
        f"{desk.out.paint(f'{number:>{width}} |', 'aside')} {printable(line.expandtabs(4))}".rstrip()
        for numbers, entry in numbered(state.entries)
        if entry in chosen
        for number, line in zip(numbers, entry.text.split("\n"), strict=True)
    ]


def _echo(desk: Desk, verb: str, state: State, entries: list[Entry]) -> None:
    if len(lines := _numbered_lines(desk, state, entries)) > _MOST_ECHOED_LINES:
        desk.say(f"{verb} {counted(len(lines), 'line')}")
    else:
        desk.out.print("\n".join(f"{desk.out.paint(verb, 'aside')} {line}" for line in lines))


_REMOVERS = ("undo", "clear")
COMMANDS = {
    "list": Command(_list, "[LINES]", "What has been typed, with line numbers"),
    "show": Command(_show, "[NAMES]", "The values: `show`, `show T*, qfin`"),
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
