"""Problems as records that point into the source, and their plain-text form."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn

Severity = Literal["error", "warning", "note"]

# Errors with these codes leave a well-formed sheet unsolved. Any other error means that the sheet is wrong.
UNSOLVED_CODES = frozenset(
    {
        "no-root",
        "dependent",
        "domain",
        "out-of-bounds",
        "out-of-range",
        "interrupted",
        "blow-up",
        "stalled",
        "no-optimum",
    }
)

_EXCERPT_WIDTH = 110
_NUMBER_IN_NAME = re.compile(r"((?:(?<=[\[,])-)?[0-9]{1,18})")
# Control characters, the marks that reorder text, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Span:
    """A stretch of one line. Lines and columns count from 1.

    If the line was copied, as a component's are, `uses` are the lines that made the copy, from the inside out.
    """

    file: str
    line: int
    column: int
    length: int
    source_line: str
    label: str = ""
    uses: "tuple[Span, ...]" = field(default=(), compare=False, repr=False)

    def touches(self, other: "Span") -> bool:
        is_apart = self.column > other.column + other.length or other.column > self.column + self.length
        return (self.file, self.line) == (other.file, other.line) and not is_apart


@dataclass(frozen=True)
class Replacement:
    """Text to put in place of a span. A span of no length is a place to insert it."""

    span: Span
    text: str


@dataclass(frozen=True)
class Fix:
    """A change to the sheet that an editor can offer in one click, under `label`."""

    label: str
    replacements: tuple[Replacement, ...]


@dataclass(frozen=True)
class Message:
    """One error, warning or note. `str()` gives it as the command line prints it."""

    severity: Severity
    code: str
    text: str
    spans: tuple[Span, ...] = ()
    names: tuple[str, ...] = ()
    help: tuple[str, ...] = ()
    fixes: tuple[Fix, ...] = ()
    # Tells apart the messages that one place can give under one code, whatever their numbers.
    topic: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        """A message about a copied line points at the use too."""
        lines = {(span.file, span.line) for span in self.spans}
        uses = {(use.file, use.line): use for span in self.spans for use in span.uses}
        if added := [use for place, use in uses.items() if place not in lines]:
            object.__setattr__(self, "spans", (*self.spans, *added))

    @property
    def line(self) -> int | None:
        return self.spans[0].line if self.spans else None

    @property
    def column(self) -> int | None:
        return self.spans[0].column if self.spans else None

    @property
    def file(self) -> str | None:
        return self.spans[0].file if self.spans else None

    def __str__(self) -> str:
        return "\n".join(text for _, text in rendered_lines(self))


class Unfinished(Message):
    """An error that a further line could mend, as `N = 10` does for a loop to N. The REPL waits for that line."""


class WorksheetError(Exception):
    """A worksheet was not solved. `values` holds whatever was determined all the same."""

    def __init__(self, messages: Iterable[Message], values: Mapping[str, Any] | None = None) -> None:
        self.messages = tuple(messages)
        self.values: Mapping[str, Any] = {} if values is None else values
        super().__init__(self.messages)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.messages))


def error(
    code: str, text: str, *spans: Span, help: str = "", names: Iterable[str] = (), fixes: Iterable[Fix] = ()
) -> Message:
    return Message("error", code, text, spans, tuple(names), (help,) if help else (), tuple(fixes))


def warning(
    code: str, text: str, *spans: Span, help: str = "", names: Iterable[str] = (), fixes: Iterable[Fix] = ()
) -> Message:
    return Message("warning", code, text, spans, tuple(names), (help,) if help else (), tuple(fixes))


def fail(
    code: str, text: str, *spans: Span, help: str = "", names: Iterable[str] = (), fixes: Iterable[Fix] = ()
) -> NoReturn:
    raise WorksheetError([error(code, text, *spans, help=help, names=names, fixes=fixes)]) from None


def replacing(text: str, *spans: Span, label: str = "") -> Fix:
    """The fix that puts one text in place of each span."""
    return Fix(label or f"Write {text}", tuple(Replacement(span, text) for span in spans))


def inserting(text: str, span: Span, label: str, *, after: bool = False) -> Fix:
    """The fix that puts a text before a span, or after it."""
    column = span.column + span.length if after else span.column
    return replacing(text, replace(span, column=column, length=0), label=label)


def together(fixes: Iterable[Fix]) -> Fix:
    """One fix that makes the edits of all, but for those that would touch the text of an earlier one."""
    kept: list[Fix] = []
    for fix in fixes:
        taken = [edit.span for earlier in kept for edit in earlier.replacements]
        if not any(edit.span.touches(span) for edit in fix.replacements for span in taken):
            kept.append(fix)
    return Fix("; ".join(fix.label for fix in kept), tuple(edit for fix in kept for edit in fix.replacements))


def fail_unfinished(code: str, text: str, *spans: Span, help: str = "", names: Iterable[str] = ()) -> NoReturn:
    raise WorksheetError([Unfinished("error", code, text, spans, tuple(names), (help,) if help else ())]) from None


def exit_status(messages: Iterable[Message]) -> int:
    codes = {message.code for message in messages if message.severity == "error"}
    return 0 if not codes else 1 if codes <= UNSOLVED_CODES else 2


def printable(text: str) -> str:
    """The text, character for character, with nothing that a terminal would obey."""
    return _UNPRINTABLE.sub(" ", text).replace("\t", " ")


def number(value: float, digits: int = 4) -> str:
    """A number as a worksheet would spell it: 5.8e7, never 5.8e+07."""
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent and 0 < int(exponent) < 6:
        return f"{value:.0f}"
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listing(items: Sequence[str], total: int | None = None, most: int = 8) -> str:
    """A list that stays short: `a, b, c and 397 more`."""
    shown = items[:most]
    left_out = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {left_out:,} more" if left_out > 0 else "")


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts T2 before T10, and `a` beside `A`."""
    parts: list[str | int] = _NUMBER_IN_NAME.split(name.casefold())
    parts[1::2] = map(int, parts[1::2])
    return parts, name


def rendered_lines(message: Message) -> Iterator[tuple[str, str]]:
    """The lines of a message, each with its role, so that a front end can colour them."""
    yield "headline", printable(f"{message.severity}: {message.text}")
    gutter = max((len(str(span.line)) for span in message.spans), default=0)
    file = None
    for span in message.spans:
        if span.file != file:
            file = span.file
            yield "place", printable(f"{'':{gutter}}--> {span.file}:{span.line}:{span.column}")
        before, marked, after = _excerpt(span)
        yield "source", f"{span.line:>{gutter}} | {before}{marked}{after}".rstrip()
        carets = " " * text_width(before) + "^" * max(1, text_width(marked))
        yield "marker", printable(f"{'':{gutter}} | {carets} {span.label}").rstrip()
    for advice in message.help:
        yield "help", printable(f"help: {advice}")


def _excerpt(span: Span) -> tuple[str, str, str]:
    """The line in three parts around the span, trimmed to fit a screen."""
    line, start = span.source_line, span.column - 1
    stop = start + min(span.length, _EXCERPT_WIDTH - 20)
    first = max(0, min(start - 20, max(stop + 20, len(line)) - _EXCERPT_WIDTH)) if stop > _EXCERPT_WIDTH else 0
    last = first + _EXCERPT_WIDTH
    before = ("..." if first else "") + line[first:start].ljust(start - first)
    after = line[stop:last] + ("..." if line[last:].strip() else "")
    return printable(before), printable(line[start:stop]), printable(after)


def text_width(text: str) -> int:
    """Columns on a terminal, where some characters take two and some none."""
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Cf") or char == "\xad")
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)
