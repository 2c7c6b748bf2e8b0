"""Text to cells, whatever separates them."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ihtlike.language.source import Source
from ihtlike.library.tables.cells import SPREADSHEET_ERROR, is_number, without_suffix
from ihtlike.library.tables.clock import is_moment
from ihtlike.library.tables.grid import Grid, check_size, sample_of
from ihtlike.messages import Span
from ihtlike.units.parser import unit_or_none

# Any run of blanks, and a run of two or more, which leaves `2 in` whole.
BLANKS, WIDE_BLANKS = " ", "  "
# In order of preference.
_SEPARATORS = ("\t", ";", BLANKS, ",", "|", "，")
# Text often holds a blank or a comma. So a split is unlikely to be right if it leaves one of these inside a cell.
_STRONGER = {BLANKS: ";,|", ",": "\t;|"}
_UNLIKELY = 0.25
_MOST_LINES_IN_A_CELL = 50
_LONGEST_SAMPLED_LINE = 2000
# The format of Campbell Scientific's loggers has the station, the names, their units, and how each was averaged.
_TOA5_HEADER_ROWS = 4

_COMMENT_LINE = re.compile(rf"\s*(//|```|(?!{SPREADSHEET_ERROR})#(?![A-Z/0]+[\t;,]))")
# After a row's numbers a # needs a space, since #N/A is a spreadsheet's word for a bad cell.
_QUOTED_OR_COMMENT = re.compile(r'("[^"]*")|\s(?://|#\s).*')
# A quote alone in its cell is a ditto mark.
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|]) ?"(?![\t;,|]|$)(?:[^"]|"")*$')
_WORD = re.compile(r'"([^"]*)"|((?:\d+[-/.]\d+[-/.]\d+ (?=\d+:))?\S+(?:(?<=:\d\d) [AaPp][Mm]\b)?)')
_SENTENCE = re.compile(r"\s*[^\W\d]+ [^\W\d]+ [^\t;,|]*$")
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:]*")


def grid_of_text(name: str, source: Source, lines: range, asked_at: Span) -> Grid:
    """From some of the lines of a source, which count from 0."""
    numbers, texts, comments = [], [], []
    for number, text in _records(source.lines, lines):
        if "#" in text or "//" in text or "```" in text:
            if _COMMENT_LINE.match(text):
                comments.append((number, text.strip().lstrip("#/ ")))
                continue
            text = _QUOTED_OR_COMMENT.sub(lambda found: found[1] or "", text)
        if text and not (text[-1] in "-=_|+: " and _RULE.fullmatch(text[:_LONGEST_SAMPLED_LINE])):
            numbers.append(number)
            texts.append(text)
    if all(text.lstrip().startswith("|") for text in sample_of(texts) if "|" in text):
        # The left border of a table in Markdown.
        texts = [text.lstrip().removeprefix("|") if "|" in text else text for text in texts]
    separator = _separator([text[:_LONGEST_SAMPLED_LINE] for text in sample_of(texts)])
    counts = [text.count(separator) + 1 for text in texts] if separator.strip(" ") else [len(t.split()) for t in texts]
    check_size(name, sum(counts), 0, asked_at)
    rows = [_split(text, separator) for text in texts]
    check_size(name, 0, max(map(len, rows), default=0), asked_at)
    numbers = [number for number, row in zip(numbers, rows, strict=True) if row]
    commented = tuple((number, _split(text, separator)) for number, text in comments)
    rows = list(filter(None, rows))
    if len(rows) > _TOA5_HEADER_ROWS and rows[0][0] == "TOA5":
        rows[:_TOA5_HEADER_ROWS], numbers[:_TOA5_HEADER_ROWS] = [_toa5_headings(rows[1], rows[2])], [numbers[1]]
    return Grid(name, rows, numbers, source, separator, commented)


def _toa5_headings(names: list[str], units: list[str]) -> list[str]:
    """The first two columns are the time and the record's number, whose units are only codes."""
    return [*names[:2], *(f"{name} [{unit}]" if unit else name for name, unit in zip_longest(names[2:], units[2:]))]


def _records(lines: Sequence[str], wanted: range) -> Iterator[tuple[int, str]]:
    """Each row's number and text. A row runs on to further lines while a quoted cell is open."""
    resume = 0
    for at in wanted:
        if at < resume:
            continue
        text = lines[at]
        if '"' in text and text.count('"') % 2 and _OPEN_QUOTE.search(text) and not _COMMENT_LINE.match(text):
            following = range(at + 1, min(at + _MOST_LINES_IN_A_CELL, wanted.stop))
            closing = next((end for end in following if lines[end].count('"') % 2), None)
            if closing is not None and not _OPEN_QUOTE.search(lines[closing]):
                text, resume = "\n".join(lines[at : closing + 1]), closing + 1
        yield at + 1, text.replace("\x1a", "")


def _separator(lines: list[str]) -> str:
    with_digits = [line for line in lines if any(map(str.isdigit, line))]
    # A title or a note may hold a number too.
    sentences = [line for line in with_digits if _SENTENCE.match(line)]
    if 2 * len(sentences) <= len(with_digits):
        with_digits = [line for line in with_digits if line not in sentences]
    best = max(_SEPARATORS, key=lambda mark: sum(_fit(line, mark) for line in with_digits))
    # The second half is clear of any settings at the top.
    data = with_digits[len(with_digits) // 2 :]
    if not any(_fit(line, best) for line in data):
        # No numbers tell, so the table is one column, or text. Blanks are then more likely to be inside its cells.
        marks = [mark for mark in (*_SEPARATORS, WIDE_BLANKS) if mark != BLANKS]
        shared = (mark for mark in marks if 2 * sum(mark in line.strip() for line in lines) > len(lines))
        return next(shared, "\t")
    if best == BLANKS:
        wide, narrow = ({len(_split(line, mark)) for line in data} for mark in (WIDE_BLANKS, BLANKS))
        has_words = not all(map(_is_value, _split(with_digits[-1], BLANKS)))
        if has_words and len(wide) == 1 and min(wide) > 1 and wide != narrow:
            return WIDE_BLANKS
        if all(map(_is_one_value, data)):
            return "\t"
    return best


def _fit(line: str, separator: str) -> float:
    """How well a separator explains a line: the share of its cells that are numbers or times."""
    cells = [cell for cell in _split(line, separator) if cell]
    others = "".join(cell for cell in cells if not _is_value(cell))
    is_one_column = len(cells) < 2 and not (separator in ";\t" and line.rstrip(" ").endswith(separator))
    # `300,` would pass for a number with a decimal comma.
    if not cells or is_one_column or any(cell.endswith(",") and is_number(cell) for cell in cells[:-1]):
        return 0.0
    share = sum(map(_is_value, cells)) / len(cells)
    is_cut_short = any(mark in others for mark in _STRONGER.get(separator, ""))
    is_tabbed = (separator == "," or (separator == BLANKS and bool(others))) and "\t" in line.lstrip()
    return share * _UNLIKELY**2 if is_cut_short or is_tabbed else share


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell)


def _is_one_value(line: str) -> bool:
    """Such as `9 May 2024` or `5 kW`, whose blanks separate no columns."""
    suffix = without_suffix(line.strip())[1]
    return is_moment(line.strip()) or bool(suffix and unit_or_none(suffix))


def _split(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        is_plain = '"' not in line and ":" not in line
        return line.split() if is_plain else [quoted or word.strip('"') for quoted, word in _WORD.findall(line)]
    if separator == WIDE_BLANKS:
        return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip()) if cell]
    cells = _unquoted(line, separator) if '"' in line else line.split(separator)
    if " " in line or "'" in line or not line.isascii() or (separator != "\t" and "\t" in line):
        cells = [_bare(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _unquoted(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def _bare(cell: str) -> str:
    """Spreadsheets put an apostrophe before a number that is kept as text."""
    cell = cell.strip()
    return cell.strip("'") if cell.startswith("'") else cell
