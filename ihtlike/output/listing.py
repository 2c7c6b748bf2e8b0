"""A worksheet as HTML, in its own order: comments as text, and statements typeset."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby
from pathlib import Path

from ihtlike.engine.settings import constant_value
from ihtlike.engine.table import Table
from ihtlike.language import syntax
from ihtlike.language.blocks import OPENINGS
from ihtlike.language.forms import Form
from ihtlike.language.sheet import Sheet
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement, split_statements
from ihtlike.messages import WorksheetError, counted, number
from ihtlike.output.mathml import Typesetter
from ihtlike.output.results_html import aside, text_html

_MOST_ROWS, _TAB = 40, 12
_MOST_LINES = 1500
_MOST_CHARACTERS = 150_000
_LONGEST_STATEMENT = 4000
_LONGEST_COMMENT = 2000
_LONGEST_TITLE = 120
_TYPESET = ("equation", "list_of_values", "function", "loop", "if_block", "elseif")
# A line of comment as long as this was broken to fit the editor, and runs on into the next.
_FULL_LINE = 90
# Spaces that line words up, and do not just end a sentence.
_COLUMN_GAP = re.compile(r"\S(?: {3}|\t)|[^\s.:?!] {2}")
_COMMENT_MARKS = re.compile(r"^\s*(?://+|/\*+|\*+(?=\s|$)) ?|\s*\*+/\s*$")


def title_of(source: Source) -> str:
    """The first line, if that is a short comment that stands apart from any text below it."""
    first, second, *_ = [*source.text.lstrip()[: 4 * _LONGEST_TITLE].splitlines(), "", ""]
    is_comment = first.startswith("//") and not first.startswith("//@")
    return _comment(first).strip() if is_comment and len(first) <= _LONGEST_TITLE and not _comment(second) else ""


class Listing:
    """A sheet and each file that it includes. Its `typesetter` gives each name the same symbol throughout a page."""

    def __init__(self, results: Table) -> None:
        self._results, self._excerpts = results, _excerpts(results.plan.model.sheet)
        forms = [form for excerpt in self._excerpts for form in excerpt.forms.values()]
        self.typesetter = Typesetter([(form.tree, form.statements[0].code) for form in forms])

    def html(self) -> str:
        """Without the title."""
        own, *included = self._excerpts
        parts = list(own.html(self.typesetter, self._results, has_title=bool(title_of(own.source))))
        for excerpt in included:
            parts.append(f"<h3>{text_html(Path(excerpt.source.name).name)}</h3>")
            parts += excerpt.html(self.typesetter, self._results)
        return "\n".join(parts)


def _excerpts(sheet: Sheet) -> list["_Excerpt"]:
    written = (statement for form in sheet.forms() for statement in form.statements)
    included = {statement.source for statement in written if statement.source.folder} - {sheet.source}
    return [_Excerpt(source) for source in (sheet.source, *sorted(included, key=lambda source: source.name))]


class _Excerpt:
    """As much of one file as a report has room for."""

    def __init__(self, source: Source) -> None:
        self.source = source
        lines = source.text.rstrip().split("\n")
        starts = accumulate(map(len, lines[: _MOST_LINES - 1]), initial=0)
        self._lines = lines[: sum(start < _MOST_CHARACTERS for start in starts)]
        self._left_out = len(lines) - len(self._lines)
        self._statements = [at for at in split_statements(source, []) if at.line < len(self._lines)]
        self.forms = {
            statement: Form.of(statement)
            for statement in self._statements
            if statement.kind in _TYPESET and len(statement.code) <= _LONGEST_STATEMENT
        }

    def html(self, typesetter: Typesetter, results: Table, *, has_title: bool = False) -> Iterator[str]:
        first_line = next((at for at, text in enumerate(self._lines) if text.strip()), 0) + has_title
        starting: dict[int, list[Statement]] = {}
        covered = set()
        for statement in self._statements:
            starting.setdefault(statement.line, []).append(statement)
            covered |= {statement.line + at for at, text in enumerate(statement.typed.split("\n")) if text.strip()}
        depth = 0
        for is_code, run in groupby(range(first_line, len(self._lines)), key=covered.__contains__):
            if not is_code:
                yield from _paragraphs([_comment(self._lines[line]) for line in run])
                continue
            for statement in (statement for line in run for statement in starting.get(line, ())):
                if statement.kind == "end":
                    depth -= 1
                    yield "</div>" + (_row(statement, "<b>end</b>") if statement.comment else "")
                elif statement.kind in ("elseif", "else"):
                    yield f'</div>{self._statement(statement, typesetter, None)}<div class="loop">'
                else:
                    # Inside a block, a name is not the sheet's own.
                    yield self._statement(statement, typesetter, None if depth else results)
                if statement.kind in OPENINGS:
                    depth += 1
                    yield '<div class="loop">'
        yield "</div>" * depth
        if self._left_out > 0:
            yield aside(f"Not shown: the last {counted(self._left_out, 'line')} of the file.")

    def _statement(self, statement: Statement, typesetter: Typesetter, results: Table | None) -> str:
        if statement.kind == "table":
            rows = statement.typed.split("\n")[1:-1]
            shown = "\n".join(text_html(row.expandtabs(_TAB), _LONGEST_STATEMENT) for row in rows[:_MOST_ROWS])
            rest = aside(f"Not shown: {counted(len(rows) - _MOST_ROWS, 'row')}.") if rows[_MOST_ROWS:] else ""
            return _row(statement, f"<b>{text_html(statement.code.strip())}</b>") + f"<pre>{shown}</pre>{rest}"
        if (form := self.forms.get(statement)) is None:
            if statement.kind in (*OPENINGS, "else"):
                return _row(statement, f"<b>{text_html(' '.join(statement.code.split()))}</b>")
            return _row(statement, f"<code>{text_html(' '.join(statement.code.split()), _LONGEST_STATEMENT)}</code>")
        markup = typesetter.statement(form.tree, statement.code)
        if results and (remark := _replacement(form, results)):
            markup += f' <span class="replaced">{remark}</span>'
        return _row(statement, markup)


def _row(statement: Statement, markup: str) -> str:
    comment = f'<span class="comment">{text_html(statement.comment)}</span>' if statement.comment else ""
    line = f'<span class="line">{statement.line + 1}</span>'
    return f'<div class="statement">{line}<span class="formula">{markup}</span>{comment}</div>'


def _replacement(form: Form, results: Table) -> str:
    """What became of an input whose written value is not the one that the results rest on."""
    if not isinstance(form.tree, syntax.Equation):
        return ""
    name = form.text(form.tree.children[0]).replace(" ", "")
    if name in results.axes:
        return "varied in this study"
    if name in results.plan.model.system.freed and not isinstance(form.tree.children[1], syntax.Free):
        return "set free, and so to be found"
    if name in results.chosen:
        return "only a start, since this is to be found"
    cell = results.variables.cell(name)
    if cell is None or not results.is_input(name):
        return ""
    try:
        written = constant_value(form, form.tree.children[1])
    except WorksheetError:
        return ""
    used = {value for value in results.values[cell].ravel().tolist() if not math.isnan(value)}
    unit = results.plan.model.sheet.unit_of(name)
    if all(math.isclose(unit.to_si(value), written, rel_tol=1e-12) for value in used):
        return ""
    return f"replaced by {number(used.pop(), 6)} {unit}".rstrip() if len(used) == 1 else "varied in this study"


def _comment(line: str) -> str:
    """The words of a line that holds no statement. A rule of dashes or stars has none."""
    text = _COMMENT_MARKS.sub("", line[: _LONGEST_COMMENT + 10]).rstrip()
    return text if any(character.isalnum() for character in text) else ""


def _paragraphs(lines: list[str]) -> Iterator[str]:
    for has_text, run in groupby(lines, key=bool):
        if not has_text:
            yield '<div class="gap"></div>'
            continue
        paragraph = list(run)
        has_columns = any(map(_COLUMN_GAP.search, paragraph))
        for is_aligned, part in groupby(paragraph, key=_is_aligned if has_columns else lambda _: False):
            if is_aligned:
                yield '<pre class="aligned">' + "\n".join(text_html(line.expandtabs(4)) for line in part) + "</pre>"
            else:
                yield f'<p class="text">{_flowed(part)}</p>'


def _is_aligned(line: str) -> bool:
    """Whether it belongs to a table or a sketch, which needs letters of one width."""
    return line[0].isspace() or _COLUMN_GAP.search(line) is not None


def _flowed(lines: Iterable[str]) -> str:
    text, previous = "", ""
    for line in lines:
        runs_on = len(previous) >= _FULL_LINE and not line[0].isspace() and previous[-1] not in ".:"
        text += ("" if not previous else " " if runs_on else "\n") + text_html(line)
        previous = line
    return text
