"""From one state to the next."""

import re
from dataclasses import replace

from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.language.typography import plain
from ihtlike.messages import Message, WorksheetError, exit_status, fail, listing
from ihtlike.output.selection import patterns_in
from ihtlike.system.names import near_names
from ihtlike.ui.repl.entries import NAME, Entry, numbered
from ihtlike.ui.repl.state import UNDETERMINED, State, solved

_LINES = re.compile(r"([0-9]{1,9})(?:(?:\.\.|-)([0-9]{1,9}))?")
_MAKE_ROOM = Message("note", "repl", "your line was not added; to make room for it, `drop` a line or an input first")


def with_added(state: State, added: list[Entry]) -> State:
    """An input, a function or a directive takes the place of an earlier one. Raises WorksheetError for a bad line."""
    if not any(entry.statements for entry in added):
        return replace(state, entries=(*state.entries, *added))
    # Alone first, since what is unfinished could otherwise run on into a neighbour and come out well-formed.
    text = "\n" * state.text.count("\n") + "\n".join(entry.text for entry in added)
    functions = {**state.functions, **parse_sheet(Source(NAME, text, state.folder)).functions}
    entries, appended = list(state.entries), []
    for entry in added:
        if (at := next((at for at, old in enumerate(entries) if entry.replaces(old, functions)), None)) is None:
            appended.append(entry)
        else:
            entries[at] = entry.in_place_of(entries[at])
    after = solved([*entries, *appended], state.folder)
    # What is pasted is kept even with a conflict, which is easier to mend here than to paste again.
    if sum(bool(entry.statements) for entry in added) == 1 and (faults := _faults(state, after)):
        is_conflict = any(fault.code == "too-many-equations" for fault in faults)
        raise WorksheetError([*faults, _MAKE_ROOM] if is_conflict else faults)
    return after


def new_messages(before: State, after: State) -> list[Message]:
    known = {(message.code, message.text) for message in before.messages}
    return [
        message
        for message in after.messages
        if message.code != UNDETERMINED and (message.code, message.text) not in known
    ]


def overruled_notes(state: State, typed: Entry) -> list[Message]:
    """Says why nothing changed, when the input that was typed is one that a directive varies."""
    return [
        Message("note", "overruled", f"line {lines[0]} varies {typed.subject}; `drop {lines[0]}` to use this value")
        for lines, entry in numbered(state.entries)
        if entry.directive and any(target.pattern == typed.subject for target in entry.directive.varied)
        if typed.is_input(state.functions)
    ]


def chosen_entries(state: State, words: str) -> list[Entry]:
    """Those that line numbers, ranges of them, or names stand for."""
    patterns = patterns_in(re.sub(r"\s*(\.\.|-)\s*", r"\1", plain(words)))
    chosen = {entry for word in patterns for entry in _chosen(state, word)}
    return [entry for entry in state.entries if entry in chosen]


def _faults(before: State, after: State) -> list[Message]:
    """The errors that the line itself is to blame for. A root that is not found may only need a guess."""
    # A conflict that was there before has another text once an input changes.
    standing = {message.code for message in before.messages}
    faults = []
    for message in new_messages(before, after):
        entry = after.entry_at(message)
        is_bad_input = entry is not None and entry not in before.entries and entry.is_input(after.functions)
        if (exit_status([message]) == 2 and message.code not in standing) or (
            message.code == "domain" and is_bad_input
        ):
            faults.append(message)
    return faults


def _chosen(state: State, word: str) -> list[Entry]:
    if match := _LINES.fullmatch(word):
        first, last = int(match[1]), int(match[2] or match[1])
        found = [entry for lines, entry in numbered(state.entries) if lines[0] <= last and first <= lines[-1]]
        return found or fail("repl", f"there is no line {word}", help="`list` shows the lines with their numbers")
    named = {lines[0]: entry for lines, entry in numbered(state.entries) if entry.subject == word}
    if not named and word in state.names:
        fail("repl", f"no line has {word} alone on its left", help="give a line's number, which `list` shows")
    if not named:
        fail("repl", f"nothing is called {word}", help=near_names(word, sorted(state.names)))
    if given := [entry for entry in named.values() if entry.is_input(state.functions)]:
        return given
    if len(named) > 1 and any(entry.kind != "directive" for entry in named.values()):
        fail("repl", f"lines {listing(list(map(str, named)))} all set {word}", help="give a line's number")
    return list(named.values())
