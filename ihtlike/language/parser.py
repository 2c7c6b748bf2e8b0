"""One statement to its syntax tree, by the grammar."""

import re
from functools import cache
from typing import Any, NoReturn

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.advice import check_keyword, explain
from ihtlike.language.numerals import check_numbers
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.messages import WorksheetError, fail
from ihtlike.resources import shipped_folder

# A range's ends and spacing, with the option that names the spacing.
_Spacing = tuple[tuple[Node | None, ...], str]


def parse(statement: Statement) -> Node:
    _check_brackets(statement)
    if statement.kind == "directive":
        check_keyword(statement)
    try:
        tree: Node = _parser(statement.kind == "directive").parse(statement.code, start=statement.kind)  # type: ignore[assignment]
    except UnexpectedInput as problem:
        is_at_end = isinstance(problem, UnexpectedToken) and problem.token.type == "$END"
        position = len(statement.code) if is_at_end else problem.pos_in_stream or 0
        raise WorksheetError([explain(statement, position)]) from None
    level, depth = [tree], 0
    while level:
        if depth > limits.NESTING + 1:
            _fail_too_deep(statement, level[0].start)
        for node in level:
            check_numbers(statement, node)
        level, depth = [child for node in level for child in node.children], depth + 1
    return tree


def _check_brackets(statement: Statement) -> None:
    """Ahead of the parser, which would take a minute to reach the bottom of a few million brackets."""
    if len(statement.code) > limits.NESTING:
        depth = 0
        for bracket in re.finditer(r"[()\[\]]", statement.code):
            depth += 1 if bracket[0] in "([" else -1
            if depth > limits.NESTING:
                _fail_too_deep(statement, bracket.start())


def _fail_too_deep(statement: Statement, position: int) -> NoReturn:
    text = f"this expression nests more than {limits.NESTING} levels deep, which is the limit"
    fail("limit", text, statement.span(position, position + 1), help="name some of its parts as variables")


def terminal_pattern(name: str) -> str:
    """The regular expression of one of the grammar's tokens."""
    return _parser(False).get_terminal(name).pattern.to_regexp()


@cache
def _parser(for_directives: bool) -> Lark:
    # Two parsers, because building the tables is slow and most sheets have no directive.
    starts = ["directive"] if for_directives else ["equation", "loop", "function", "query"]
    grammar = (shipped_folder("grammar") / "iht.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=starts, transformer=_TreeBuilder())


def _extent(first: Any, last: Any) -> tuple[int, int]:
    start = first.start if isinstance(first, Node) else first.start_pos
    return start, last.end if isinstance(last, Node) else last.end_pos


def _directive(keyword: str, targets: list[Token], values: tuple[Node | None, ...], option: str = "") -> Node:
    named = tuple(syntax.Target(*_extent(token, token), (), token.replace(" ", "")) for token in targets)
    given = tuple(value for value in values if value is not None)
    return syntax.Directive(0, 0, given, keyword, named, values, option)


@v_args(inline=True)
class _TreeBuilder(Transformer[Token, Node]):
    """One method for each rule of the grammar."""

    def number(self, token: Token) -> Node:
        return syntax.Number(*_extent(token, token), (), float(token))

    def name(self, token: Token) -> Node:
        return syntax.Name(*_extent(token, token), (), str(token))

    def text(self, token: Token) -> Node:
        return syntax.Text(*_extent(token, token), (), token[1:-1])

    def element(self, name: Token, *rest: Any) -> Node:
        return syntax.Element(*_extent(name, rest[-1]), rest[:-1], str(name))

    def call(self, name: Token, *rest: Any) -> Node:
        return syntax.Call(*_extent(name, rest[-1]), rest[1:-1], str(name))

    def group(self, opening: Token, inner: Node, closing: Token) -> Node:
        return syntax.Group(*_extent(opening, closing), (inner,))

    def unary(self, sign: Token, operand: Node) -> Node:
        return syntax.Unary(*_extent(sign, operand), (operand,), str(sign))

    def chain(self, *parts: Any) -> Node:
        return syntax.Chain(*_extent(parts[0], parts[-1]), parts[::2], tuple(map(str, parts[1::2])))

    def power(self, base: Node, exponent: Node) -> Node:
        return syntax.Power(*_extent(base, exponent), (base, exponent))

    def comparison(self, left: Node, operator: Token, right: Node) -> Node:
        return syntax.Comparison(*_extent(left, right), (left, right), str(operator))

    def range(self, name: Token, first: Node, last: Node) -> Node:
        return syntax.Range(*_extent(name, last), (first, last), str(name))

    def equation(self, left: Node, right: Node) -> Node:
        return syntax.Equation(*_extent(left, right), (left, right))

    def query(self, expression: Node) -> Node:
        return expression

    def loop(self, *ranges: Node) -> Node:
        return syntax.Loop(*_extent(ranges[0], ranges[-1]), ranges)

    def parameters(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(str, names))

    def function(self, name: Token, parameters: tuple[str, ...], body: Node) -> Node:
        return syntax.Function(*_extent(name, body), (body,), str(name), parameters)

    def guess(self, target: Token, value: Node) -> Node:
        return _directive("guess", [target], (value,))

    def initial(self, target: Token, value: Node) -> Node:
        return _directive("initial", [target], (value,))

    def bounds(self, target: Token, low: Node | None, high: Node | None) -> Node:
        return _directive("bounds", [target], (low, high))

    def explore(self, target: Token, spacing: _Spacing) -> Node:
        return _directive("explore", [target], *spacing)

    def integrate(self, target: Token, spacing: _Spacing) -> Node:
        return _directive("integrate", [target], *spacing)

    def spaced(self, first: Node, last: Node, spacing: _Spacing | None) -> _Spacing:
        values, option = spacing or ((None,), "")
        return (first, last, *values), option

    def step(self, size: Node) -> _Spacing:
        return (size,), "step"

    def points(self, count: Node, log: Token | None) -> _Spacing:
        return (count,), "log" if log else "points"

    def listed(self, *values: Node) -> _Spacing:
        return values, "list"

    def interval(self, target: Token, low: Node, high: Node) -> tuple[Token, Node, Node]:
        return target, low, high

    def optimize(self, goal: Token, objective: Token, *intervals: tuple[Token, Node, Node]) -> Node:
        ends = tuple(end for _, low, high in intervals for end in (low, high))
        return _directive(str(goal), [objective, *(interval[0] for interval in intervals)], ends)

    def uncertain(self, target: Token, value: Node, percent: Token | None) -> Node:
        return _directive("uncertain", [target], (value,), str(percent or ""))

    def plot(self, *targets: Token | None) -> Node:
        return _directive("plot", [target for target in targets if target], (), "vs" if targets[-1] else "")

    def include(self, file: Token) -> Node:
        return _directive("include", [], (), file[1:-1])
