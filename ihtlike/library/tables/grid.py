"""The cells of a text or of a workbook's sheet, before anything is known of what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeVar

from ihtlike import limits
from ihtlike.language.source import Source
from ihtlike.messages import Message, Span, fail

T = TypeVar("T")

_SAMPLE_SIZE = 200
_LETTERS = 26


@dataclass(frozen=True, eq=False)
class Grid:
    """`rows` leave out those that are empty, and end at their last filled cell. Columns count from 1.

    `numbers` has each row's number as the user sees it. A workbook has no `source` and no `separator`.
    `comments` are the lines that are only a comment, by their numbers.
    """

    name: str
    rows: list[list[str]]
    numbers: list[int]
    source: Source | None = None
    separator: str = ""
    comments: tuple[tuple[int, list[str]], ...] = ()
    messages: tuple[Message, ...] = ()

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column - 1] if column <= len(cells) else ""

    def place(self, row: int, column: int) -> str:
        """A cell, or a whole row if `column` is 0, in words."""
        if self.source or not column:
            return f"row {self.numbers[row]} of {self.name}"
        return f"cell {_letters(column)}{self.numbers[row]} of {self.name}"

    def spans(self, row: int, column: int) -> tuple[Span, ...]:
        if self.source is None:
            return ()
        line, start = self.source.lines[self.numbers[row] - 1], 0
        for cell in self.rows[row][: max(column - 1, 0)]:
            start = max(line.find(cell, start), start) + len(cell)
        cell = self.cell(row, column) if column else line
        return (self.source.span(self.numbers[row] - 1, max(line.find(cell, start), start), len(cell)),)

    def refuse(self, row: int, column: int, problem: str, asked_at: Span, advice: str = "") -> NoReturn:
        """The first span is the sheet's, so that the message's line is one that an editor can go to."""
        fail("table", f"{self.place(row, column)} {problem}", asked_at, *self.spans(row, column), help=advice)


def check_size(name: str, cells: int, width: int, asked_at: Span) -> None:
    if cells > limits.TABLE_CELLS:
        fail("limit", f"{name} has more than {limits.TABLE_CELLS:,} cells, which is the limit", asked_at)
    if width > limits.TABLE_COLUMNS:
        fail("limit", f"{name} has more than {limits.TABLE_COLUMNS:,} columns, which is the limit", asked_at)


def sample_of(items: Sequence[T]) -> Sequence[T]:
    """Enough to judge a layout by, spread evenly so that a long preamble does not decide it."""
    return items[:: 1 + len(items) // _SAMPLE_SIZE]


def _letters(column: int) -> str:
    before, last = divmod(column - 1, _LETTERS)
    return (_letters(before) if before else "") + chr(ord("A") + last)
