"""The working as plain text, and as HTML."""

from collections.abc import Iterator, Sequence

from ihtlike.language.forms import Form
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement
from ihtlike.messages import WorksheetError, printable, text_width
from ihtlike.output.colour import Paint, uncoloured
from ihtlike.output.mathml import Typesetter
from ihtlike.output.results_html import text_html
from ihtlike.output.working.steps import Formula, Step, Value

_INDENT = "  "


def working_text(steps: Sequence[Step], paint: Paint = uncoloured) -> str:
    return "\n\n".join("\n".join([paint(printable(step.title), "heading"), *_lines(step, paint)]) for step in steps)


def _lines(step: Step, paint: Paint) -> Iterator[str]:
    values = [item for item in step.items if isinstance(item, Value) and not item.continues]
    name_width = max((text_width(value.name) for value in values), default=0)
    reading_width, head = max((text_width(value.reading) for value in values), default=0), ""
    for item in step.items:
        if isinstance(item, str):
            yield _INDENT + paint(printable(item), "aside")
        elif isinstance(item, Formula):
            head, equals, rest = printable(item.code).partition(" = " if item.continues else "=")
            yield _INDENT * (1 + item.depth) + (" " * text_width(head) if item.continues else head) + equals + rest
            head = head.rstrip()
        else:
            name = " " * text_width(head) if item.continues else item.name + " " * (name_width - text_width(item.name))
            comment = " " * (max(reading_width - text_width(item.reading), 0) + 2) + paint(
                printable(item.comment), "aside"
            )
            yield f"{_INDENT}{name} = {item.reading}" + (comment if item.comment else "")


def working_html(steps: Sequence[Step], typesetter: Typesetter) -> str:
    return "\n".join(
        f'<div class="step"><h3>{text_html(step.title)}</h3>\n'
        + "\n".join(_item_html(item, typesetter) for item in step.items)
        + "</div>"
        for step in steps
    )


def _item_html(item: Formula | Value | str, typesetter: Typesetter) -> str:
    if isinstance(item, str):
        return f'<p class="aside">{text_html(item)}</p>'
    if isinstance(item, Value):
        comment = f'<span class="comment">{text_html(item.comment)}</span>' if item.comment else ""
        reading = f"<b>{text_html(item.reading)}</b>" if item.continues else text_html(item.reading)
        formula = f'<span class="formula">{typesetter.variable(item.name)} = {reading}</span>'
        return f'<div class="worked">{formula}{comment}</div>'
    try:
        tree = Form.of(Statement(Source("", item.code), item.kind, 0, item.code, item.code)).tree  # type: ignore[arg-type]
        markup = "<b>for</b> " * (item.kind == "loop") + typesetter.statement(tree, item.code)
    except WorksheetError:
        markup = f"<code>{text_html(item.code)}</code>"
    return f'<div class="worked depth-{min(item.depth, 3)}"><span class="formula">{markup}</span></div>'
