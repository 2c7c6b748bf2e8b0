"""The working as plain text, and as HTML."""

import textwrap
from collections.abc import Iterator, Sequence

from ihtlike.messages import printable, text_width
from ihtlike.output.colour import Paint, uncoloured
from ihtlike.output.math_markup import as_printed
from ihtlike.output.mathml import Typesetter
from ihtlike.output.results_html import aside, text_html
from ihtlike.output.rows import heading
from ihtlike.output.working.items import Formula, Grid, Item, Step, Value

_INDENT = "  "
_WIDTH = 110


def working_text(steps: Sequence[Step], paint: Paint = uncoloured) -> str:
    return "\n\n".join("\n".join([paint(printable(step.title), "heading"), *_lines(step, paint)]) for step in steps)


def _lines(step: Step, paint: Paint) -> Iterator[str]:
    values = [item for item in step.items if isinstance(item, Value) and not item.continues]
    name_width = max((text_width(value.name) for value in values), default=0)
    reading_width, head = max((text_width(value.reading) for value in values), default=0), ""
    for item in step.items:
        if isinstance(item, str):
            lines = textwrap.wrap(printable(item), _WIDTH, break_long_words=False, break_on_hyphens=False)
            yield from (_INDENT + paint(line, "aside") for line in lines)
        elif isinstance(item, Grid):
            yield from _grid_lines(item)
        elif isinstance(item, Formula):
            head, equals, rest = printable(item.code).partition(" = " if item.continues else "=")
            yield _INDENT * (1 + item.depth) + (" " * text_width(head) if item.continues else head) + equals + rest
            head = head.rstrip()
        else:
            name = " " * text_width(head) if item.continues else item.name + " " * (name_width - text_width(item.name))
            gap = " " * (max(reading_width - text_width(item.reading), 0) + 2)
            comment = gap + paint(printable(item.comment), "aside") if item.comment else ""
            yield f"{_INDENT}{name} = {printable(item.reading)}{comment}"


def _grid_lines(grid: Grid) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in ([heading(*each) for each in grid.headings], *grid.rows)]
    widths = [max(map(text_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (" " * (width - text_width(cell)) + cell for cell, width in zip(row, widths, strict=True))
        yield (_INDENT + "  ".join(cells)).rstrip()


def working_html(steps: Sequence[Step], typesetter: Typesetter) -> str:
    return "\n".join(
        f'<div class="step"><h3>{text_html(step.title)}</h3>\n{items_html(step.items, typesetter)}</div>'
        for step in steps
    )


def items_html(items: Sequence[Item], typesetter: Typesetter) -> str:
    return "\n".join(_item_html(item, typesetter) for item in items)


def _item_html(item: Item, typesetter: Typesetter) -> str:
    if isinstance(item, str):
        return aside(text_html(item))
    if isinstance(item, Grid):
        heads = (
            f"<th>{heading(typesetter.variable(name), text_html(as_printed(unit)))}</th>"
            for name, unit in item.headings
        )
        rows = ("<tr>" + "".join(f"<td>{text_html(cell)}</td>" for cell in row) + "</tr>" for row in item.rows)
        return "\n".join([f'<table class="study"><thead><tr>{"".join(heads)}</tr></thead>', *rows, "</table>"])
    if isinstance(item, Value):
        comment = f'<span class="comment">{text_html(item.comment)}</span>' if item.comment else ""
        reading = text_html(item.reading if item.reading.startswith('"') else as_printed(item.reading))
        reading = f"<b>{reading}</b>" if item.continues else reading
        formula = f'<span class="formula">{typesetter.variable(item.name)} = {reading}</span>'
        return f'<div class="worked">{formula}{comment}</div>'
    markup = typesetter.code(item.code, item.kind)
    return f'<div class="worked depth-{min(item.depth, 3)}"><span class="formula">{markup}</span></div>'
