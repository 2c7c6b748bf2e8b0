"""Numbers that parse, but not as what the user meant."""

import math
import re
from collections.abc import Iterator

from ihtlike.language import syntax
from ihtlike.language.statements import Statement
from ihtlike.messages import fail

_TIGHT_COMMA = re.compile(r"(?<![\w.'])([0-9]{1,20}),([0-9]{1,20})")


def is_out_of_range(numeral: str) -> bool:
    value = float(numeral)
    return math.isinf(value) or (value == 0 and bool(numeral.lower().partition("e")[0].strip("0.")))


def has_leading_zero(numeral: str) -> bool:
    return numeral[0] == "0" and numeral[1:2].isdigit()


def without_comma(whole: str, rest: str) -> str:
    """How to write a number that has a comma in it."""
    return " or ".join(readings_of_comma(whole, rest))


def readings_of_comma(whole: str, rest: str) -> list[str]:
    """The comma may group thousands or mark decimals, and in 1,200 it could do either."""
    decimal = f"{whole}.{rest}"
    if "," in rest:
        return [whole + rest.replace(",", "")]
    is_grouped = len(rest.partition(".")[0]) == 3 and len(whole) <= 3 and whole[0] != "0"
    if not is_grouped:
        return [decimal]
    return [whole + rest] if "." in rest else [whole + rest, decimal]


def tight_commas(code: str, node: syntax.Node) -> Iterator[re.Match[str]]:
    """The commas between a node's arguments that could as well be inside numbers, as in f(0,5)."""
    for argument in node.children[:-1]:
        start = len(code[: argument.end][-21:].rstrip("0123456789")) + max(argument.end - 21, 0)
        if (match := _TIGHT_COMMA.match(code, start)) and match.end(1) == argument.end:
            yield match


def takes_any_number(node: syntax.Node) -> bool:
    """Anywhere else, a comma too many is caught by counting the arguments."""
    if isinstance(node, syntax.Call):
        return node.name.lower() in ("min", "max")
    return isinstance(node, syntax.Listed)


def check_numbers(statement: Statement, node: syntax.Node) -> None:
    code = statement.code
    if isinstance(node, syntax.Number):
        if is_out_of_range(code[node.start : node.end]):
            text = f"this number is too {'large' if node.value else 'small'} to work with"
            advice = "numbers run from about 1e-308 to 1e308; check the exponent"
            fail("syntax", text, statement.span(node.start, node.end), help=advice)
    elif takes_any_number(node):
        is_spaced = any(code.startswith(", ", argument.end) for argument in node.children[:-1])
        for comma in tight_commas(code, node):
            if is_spaced or has_leading_zero(comma[2]):
                advice = f"write {without_comma(comma[1], comma[2])} for one number, or put a space after the comma"
                fail("syntax", f"{comma[0]} could be one number or two", statement.span(*comma.span()), help=advice)
