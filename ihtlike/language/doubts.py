"""Warnings on statements that have one reading by the rules, and may have been meant in another."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice

from ihtlike.language import syntax
from ihtlike.language.forms import MOST_ERRORS, Form
from ihtlike.language.numerals import takes_any_number, tight_commas, without_comma
from ihtlike.language.parser import terminal_pattern
from ihtlike.language.statements import Statement
from ihtlike.language.typography import plain
from ihtlike.messages import Message, warning

# Greek and Cyrillic letters that are drawn exactly as Latin ones. ν and v are not among them.
_AS_LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧοАВЕКМНОРСТХаеорсухіјѕ", "ABEZHIKMNOPTYXoABEKMHOPCTXaeopcyxijs")
_NEVER_ARRAYS = frozenset({"sqrt", "exp", "ln", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs"})
# A name, text that every use has, a use that suggests the constant, and what to write.
_NOT_CONSTANTS = [
    (
        "e",
        "e^",
        re.compile(r"(?<![\w.'])e(?=\^\s*(?!\(?[0-9.]+\b(?!\s*\*\s*\w+\s*\))))"),
        "for a power of 2.718, write exp(x)",
    ),
    *((name, name, re.compile(rf"(?<![\w']){name}(?![\w'])"), "for 3.14159, write pi") for name in ("π", "PI")),
]
_PI_SET_OTHERWISE = re.compile(r"\s*pi\s*=\s*(?!3\.1|22/7)[0-9.eE+-]+\s*$")
_CIRCLE = re.compile(r"(?<![\w'])pi\s*\*\s*[dDrR]\w{0,2}\s*\^\s*\(?2\b")
# What copying from a PDF does to numbers: a pattern in the text as typed, how it is read, and what to write.
_DAMAGE = [
    (re.compile(pattern), text, advice)
    for pattern, text, advice in (
        (
            r"(?<=[0-9])\s?[*×·]\s?10[-–−]([0-9]{1,2})(?![\w.])",
            "this is read as times 10, minus {0}",
            "if the exponent has slipped down, write 10^-{0}; if not, put spaces around the minus",
        ),
        (
            r"(?<=[0-9])\s?×\s?10([1-9])\s*$",
            "this is read as times 10{0}",
            "if the exponent has slipped down, write 10^{0}; if not, use *",
        ),
        (
            r"(?<![\w.^])([0-9]+)·([0-9]+)(?![\w.^⁻])",
            "this is read as {0} times {1}",
            "write {0}.{1} for a decimal point, or {0}*{1}",
        ),
        (
            r"(?:(?<=[0-9][eE])|(?<=[=^(])\s?)\xad(?=[0-9])",
            "a soft hyphen before this number is ignored",
            "if it stands for a minus, type - in its place",
        ),
    )
]


def doubts(forms: list[Form]) -> list[Message]:
    statements = [statement for form in forms for statement in form.statements]
    unusual = [statement for statement in statements if not statement.typed.isascii()]
    suspect = unusual + [each for each in statements if "10-" in each.typed and each.typed.isascii()]
    found = chain(
        _look_alikes(unusual, statements),
        _constants(statements),
        chain.from_iterable(map(_damaged_numbers, suspect)),
        chain.from_iterable(map(_doubtful_nodes, forms)),
    )
    return list(islice(found, MOST_ERRORS + 1))


def _look_alikes(unusual: list[Statement], statements: list[Statement]) -> Iterator[Message]:
    if all(statement.code == statement.code.translate(_AS_LATIN) for statement in unusual):
        return
    names = re.compile(terminal_pattern("NAME"))
    places: dict[str, tuple[Statement, re.Match[str]]] = {}
    for statement in sorted(statements, key=lambda statement: statement.line):
        for match in names.finditer(statement.code):
            if match[0] not in places:
                places[match[0]] = statement, match
    by_look: dict[str, str] = {}
    for name in sorted(places):
        if (twin := by_look.setdefault(name.translate(_AS_LATIN), name)) != name:
            letters = next(pair for pair in zip(name, twin, strict=True) if pair[0] != pair[1])
            spans = [
                statement.span(*match.span(), f"has {unicodedata.name(letter).lower()}")
                for (statement, match), letter in zip((places[name], places[twin]), letters, strict=True)
            ]
            text = f"{name} and {twin} look alike, but are two variables"
            yield warning("look-alike", text, *spans, help="retype one of them", names=[name, twin])


def _constants(statements: list[Statement]) -> Iterator[Message]:
    """e^x and π, unless set, are unknowns. A pi that is set, to a pressure say, is no longer π."""
    for name, sign, use, advice in _NOT_CONSTANTS:
        holding = [statement for statement in statements if sign in statement.code]
        uses = [(statement, match) for statement in holding if (match := use.search(statement.code))]
        if uses and not any(_sets(statement, name) for statement in statements):
            statement, match = min(uses, key=lambda pair: pair[0].line)
            text = f"{name} is a variable here, not the constant"
            yield warning("constant", text, statement.span(*match.span()), help=advice, names=[name])
    holding = [statement for statement in statements if "pi" in statement.code]
    for setting in (statement for statement in holding if _PI_SET_OTHERWISE.match(statement.code)):
        for statement, match in islice(((at, found) for at in holding if (found := _CIRCLE.search(at.code))), 1):
            spans = statement.span(*match.span()), setting.span(label="set here")
            yield warning("constant", "pi is not 3.14159 in this sheet", *spans, help="rename the variable, as in p_i")


def _sets(statement: Statement, name: str) -> bool:
    return name in map(str.strip, statement.code.split("="))


def _damaged_numbers(statement: Statement) -> Iterator[Message]:
    for pattern, text, advice in _DAMAGE:
        if match := pattern.search(statement.typed):
            start, end = (len(plain(statement.typed[:at])) for at in match.span())
            span = statement.span(start, max(end, start + 1))
            yield warning("pasted-number", text.format(*match.groups()), span, help=advice.format(*match.groups()))


def _doubtful_nodes(form: Form) -> Iterator[Message]:
    has_warned = False
    for node in form.tree.walk():
        if _is_stacked(node) and not has_warned:
            has_warned = True
            text, advice = "a^b^c is read as a^(b^c)", "add brackets to say which is meant"
            for row in range(len(form.statements)):
                yield warning("stacked-power", text, form.span(node, row), help=advice)
        elif isinstance(node, syntax.Element) and node.name.lower() in _NEVER_ARRAYS:
            text = f"square brackets make {node.name} an array"
            yield warning("brackets", text, form.span(node), help=f"to call the function, write {node.name}(...)")
        elif isinstance(node, syntax.Call) and len(node.children) > 2 and takes_any_number(node):
            if all(isinstance(argument, syntax.Number | syntax.Unary) for argument in node.children):
                continue
            for comma in tight_commas(form.statements[0].code, node):
                advice = f"write {without_comma(comma[1], comma[2])} for one number, or put spaces after the commas"
                span = form.statements[0].span(*comma.span())
                yield warning("comma", f"{comma[0]} is read as two numbers", span, help=advice)


def _is_stacked(node: syntax.Node) -> bool:
    if not isinstance(node, syntax.Power):
        return False
    exponent = node.children[1]
    while isinstance(exponent, syntax.Unary):
        exponent = exponent.children[0]
    return isinstance(exponent, syntax.Power)
