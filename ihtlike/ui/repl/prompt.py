"""The line editor: history, completion, highlighting, and when Enter ends an input."""

import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.formatted_text.utils import split_lines
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

import ihtlike
from ihtlike.language.directives import DIRECTIVES, first_examples
from ihtlike.library.catalog import catalog
from ihtlike.messages import natural_key
from ihtlike.ui.repl.commands import COMMANDS
from ihtlike.ui.repl.entries import STRING_OR_COMMENT
from ihtlike.ui.repl.lines import is_in_block, open_blocks, runs_on, whole_inputs
from ihtlike.ui.repl.session import Session

_NAME = r"[^\W\d](?:[\w']|\.(?!\.))*"
_TOKEN = re.compile(
    rf"(?P<keyword>^[ \t]*(?:(?:for|function|if|elseif|component|case|section|table)(?=[ \t]+\w)|(?:end|else)[ \t]*$"
    r"|(?://@[ \t]*|:?)"
    rf"(?:{'|'.join(DIRECTIVES)})(?=[ \t]+[\w\"])))"
    rf"|(?P<comment>{STRING_OR_COMMENT.pattern})|(?P<function>{_NAME}(?=\())|{_NAME}"
    r"|(?P<number>(?:\d+(?:\.(?!\.)\d*)?|(?<!\.)\.\d+)(?:[eE][-+]?\d+)?)|.",
    re.DOTALL | re.MULTILINE,
)
_STYLES = {
    "prompt": "bold",
    "keyword": "ansimagenta",
    "comment": "ansibrightblack",
    "string": "ansigreen",
    "function": "ansiblue",
    "number": "ansicyan",
}
_BLANKS_IN_A_BLOCK = 3
_FILE_COMMAND = re.compile(r"\s*:?(?:load|save!?)\s+")


def typed_inputs(session: Session) -> Iterator[str]:
    """Until Ctrl-D. Ctrl-C drops only what is being typed."""
    editor: PromptSession[str] = PromptSession(
        [("class:prompt", "iht> ")],
        prompt_continuation="...  ",
        multiline=True,
        key_bindings=_keys(session),
        history=_history(),
        completer=_Names(session),
        complete_while_typing=False,
        reserve_space_for_menu=4,
        lexer=_Highlighter(session),
        style=Style.from_dict(_STYLES),
    )
    session.current.say(f"ihtlike {ihtlike.__version__}. Type equations in any order, `help`, or Ctrl-D to leave.")
    while True:
        try:
            yield editor.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _keys(session: Session) -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter")
    def _(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
            return
        last = [*whole_inputs(buffer.document.lines, session.is_command)][-1]
        # A blank line gives up on a bracket, and three on a block. The message then says where that was opened.
        blanks = _BLANKS_IN_A_BLOCK if is_in_block(last) else 1
        is_given_up = not "".join(buffer.document.lines[-blanks:]).strip()
        if session.is_command(last) or not runs_on(last) or is_given_up:
            buffer.text = re.sub(r"(?m)^  ( *end *)\Z", r"\1", buffer.text)
            buffer.validate_and_handle()
        else:
            buffer.insert_text("\n" + "  " * open_blocks(buffer.document.text_before_cursor))

    return keys


def _history() -> History:
    path = Path(click.get_app_dir("ihtlike")) / "history"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError:
        return InMemoryHistory()
    return FileHistory(path)


class _Names(Completer):
    def __init__(self, session: Session) -> None:
        self._current = session.current

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
        before = document.current_line_before_cursor
        if command := _FILE_COMMAND.match(before):
            return PathCompleter(expanduser=True).get_completions(Document(before[command.end() :]), complete_event)
        if (word := re.search(_NAME + "$", before)) is None:
            return []
        offers = self._offers(is_first_word=before[: word.start()].strip() in ("", ":", "//@", "help"))
        return [
            Completion(
                text + "(" * (is_function and not before.startswith("help")), -len(word[0]), text, display_meta=meaning
            )
            for text, meaning, is_function in offers
            if text.startswith(word[0]) or (is_function and text.casefold().startswith(word[0].casefold()))
        ]

    def _offers(self, is_first_word: bool) -> Iterator[tuple[str, str, bool]]:
        """Each name, what it means, and whether it is a function's."""
        state = self._current.state
        values = {row.name: row.value for row in (*state.table.inputs, *state.table.results)}
        yield from ((name, values.get(name, ""), False) for name in sorted(state.names, key=natural_key))
        if is_first_word:
            yield from ((word, command.summary, False) for word, command in COMMANDS.items() if word.isalpha())
            yield from ((keyword, example, False) for keyword, example in first_examples().items())
        yield from ((name, "", True) for name in sorted(state.functions))
        yield from ((entry.name, f"{entry.signature}  {entry.summary}", True) for entry in catalog())


class _Highlighter(Lexer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        fragments: StyleAndTextTuples
        if self._session.is_command(document.text):
            word, space, rest = document.text.partition(" ")
            fragments = [("class:keyword", word), ("", space + rest)]
        else:
            tokens = _TOKEN.finditer(document.text)
            fragments = [(f"class:{'string' if token['string'] else token.lastgroup}", token[0]) for token in tokens]
        lines = list(split_lines(fragments))
        return lambda number: lines[number] if number < len(lines) else []
