"""One statement to its syntax tree, by the grammar."""

import math
import re
from functools import cache
from typing import Any, NoReturn

from lark import Lark, Token, Transformer, Tree, UnexpectedInput, UnexpectedToken, v_args

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.language.advice import check_keyword, explain
from ihtlike.language.blocks import ENTRIES, LINES
from ihtlike.language.directives import DIRECTIVES, DirectiveTree
from ihtlike.language.numerals import check_numbers
from ihtlike.language.parser_cache import lalr_parser
from ihtlike.language.quantities import Suffixed, with_quantities
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.messages import WorksheetError, fail
from ihtlike.resources import shipped_folder

_DIRECTIVE_RULE = "directive_"


def parse(statement: Statement) -> Node:
    _check_brackets(statement)
    if statement.kind == "directive":
        check_keyword(statement)
    try:
        tree: Node = _parser(statement.kind == "directive").parse(statement.code, start=statement.kind)  # type: ignore[assignment]
    except UnexpectedInput as problem:
        raise WorksheetError([explain(statement, _place_of(problem, statement))]) from None
    level, depth, has_units = [tree], 0, False
    while level:
        if depth > limits.NESTING + 1:
            _fail_too_deep(statement, level[0].start)
        for node in level:
            if node.start < node.end or node is tree:
                check_numbers(statement, node)
            _check_keys(statement, node)
            has_units |= isinstance(node, Suffixed)
        level, depth = [child for node in level for child in node.children], depth + 1
    return with_quantities(tree, statement) if has_units else tree


def _place_of(problem: UnexpectedInput, statement: Statement) -> int:
    position = problem.pos_in_stream or 0
    if not isinstance(problem, UnexpectedToken):
        return position
    if problem.token.type == "$END":
        return len(statement.code)
    # Before a colon an = compares, as in `when x = 1: ...`. Where no colon belongs, the fault is the colon's.
    if problem.token == Token("COMPARE", "=") and statement.kind not in ("directive", *ENTRIES):
        return statement.code.index(":", position)
    return position


def _check_keys(statement: Statement, node: Node) -> None:
    """In these calls an = is a slip, as in `if(x = 1, a, b)` or `sum(q[i], i = 1, N)`."""
    if isinstance(node, syntax.Call) and node.keys and node.name.lower() in ("if", "sum", "min", "max", "integral"):
        value = next(child for key, child in zip(node.keys, node.children, strict=True) if key)
        following = statement.code[value.end :].lstrip()
        raise WorksheetError([explain(statement, len(statement.code) - len(following))])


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
    starts = ["directive"] if for_directives else ["equation", "list_of_values", "function", "query", *LINES, *ENTRIES]
    grammar = (shipped_folder("grammar") / "iht.lark").read_text(encoding="utf-8")
    if for_directives:
        rules = {_DIRECTIVE_RULE + word: f'"{word}" ({record.grammar})' for word, record in DIRECTIVES.items()}
        grammar += f"?directive: {' | '.join(rules)}\n" + "".join(f"{name}: {rule}\n" for name, rule in rules.items())
    return lalr_parser(grammar, starts, _TreeBuilder())


def _extent(first: Any, last: Any) -> tuple[int, int]:
    start = first.start if isinstance(first, Node) else first.start_pos
    return start, last.end if isinstance(last, Node) else last.end_pos


@v_args(inline=True)
class _TreeBuilder(Transformer[Token, Node]):
    """One method for each rule of the grammar."""

    def number(self, token: Token) -> Node:
        return syntax.Number(*_extent(token, token), (), float(token))

    def quantity(self, number: Token, unit: Token) -> Node:
        return Suffixed(*_extent(number, unit), (self.number(number),), unit.start_pos or 0)

    def group_quantity(self, opening: Token, inner: Node, closing: Token, unit: Token) -> Node:
        return Suffixed(*_extent(opening, unit), (self.group(opening, inner, closing),), unit.start_pos or 0)

    def call_quantity(self, call: Node, unit: Token) -> Node:
        return Suffixed(*_extent(call, unit), (call,), unit.start_pos or 0)

    def unit_alone(self, unit: Token) -> Node:
        """One of the unit."""
        start, end = _extent(unit, unit)
        return Suffixed(start, end, (syntax.Number(start, start, (), 1.0),), start)

    def name(self, token: Token) -> Node:
        return syntax.Name(*_extent(token, token), (), str(token))

    def text(self, token: Token) -> Node:
        return syntax.Text(*_extent(token, token), (), token[1:-1])

    def table_name(self, token: Token) -> Node:
        return syntax.Text(*_extent(token, token), (), str(token))

    def element(self, *parts: Any) -> Node:
        indices = tuple(index for part in parts if isinstance(part, Node) for index in part.children)
        name = "".join(part for part in parts if isinstance(part, Token))
        return syntax.Element(*_extent(parts[0], parts[-1]), indices, name)

    def indices(self, *parts: Any) -> Node:
        return Node(*_extent(parts[0], parts[-1]), parts[:-1])

    def slice(self, first: Node, last: Node) -> Node:
        return syntax.Slice(*_extent(first, last), (first, last))

    def free(self, token: Token) -> Node:
        return syntax.Free(*_extent(token, token), ())

    def call(self, name: Token, *rest: Any) -> Node:
        arguments = [part if isinstance(part, tuple) else ("", part) for part in rest[1:-1]]
        keys, values = tuple(key for key, _ in arguments), tuple(value for _, value in arguments)
        return syntax.Call(*_extent(name, rest[-1]), values, str(name), keys if any(keys) else ())

    def keyed(self, key: Token, value: Node) -> tuple[str, Node]:
        return str(key), value

    def group(self, opening: Token, inner: Node, closing: Token) -> Node:
        return syntax.Group(*_extent(opening, closing), (inner,))

    def unary(self, sign: Token, operand: Node) -> Node:
        return syntax.Unary(*_extent(sign, operand), (operand,), str(sign))

    def chain(self, *parts: Any) -> Node:
        return syntax.Chain(*_extent(parts[0], parts[-1]), parts[::2], tuple(map(str, parts[1::2])))

    def power(self, base: Node, exponent: Node) -> Node:
        return syntax.Power(*_extent(base, exponent), (base, exponent))

    def comparison(self, *parts: Any) -> Node:
        extent, operators = _extent(parts[0], parts[-1]), tuple(map(str, parts[1::2]))
        if len(operators) == 1:
            return syntax.Comparison(*extent, parts[::2], operators[0])
        return syntax.Comparisons(*extent, parts[::2], operators)

    def either(self, *parts: Node) -> Node:
        return syntax.Logic(*_extent(parts[0], parts[-1]), parts, "or")

    def both(self, *parts: Node) -> Node:
        return syntax.Logic(*_extent(parts[0], parts[-1]), parts, "and")

    def opposite(self, word: Token, condition: Node) -> Node:
        return syntax.Logic(*_extent(word, condition), (condition,), "not")

    def range(self, name: Token, first: Node, last: Node) -> Node:
        return syntax.Range(*_extent(name, last), (first, last), str(name))

    def equation(self, left: Node, right: Node) -> Node:
        return syntax.Equation(*_extent(left, right), (left, right))

    list_of_values = change = equation

    def query(self, expression: Node) -> Node:
        return expression

    def loop(self, *parts: Node | None) -> Node:
        clauses = tuple(part for part in parts if part)
        return syntax.Loop(*_extent(clauses[0], clauses[-1]), clauses)

    def where(self, condition: Node) -> Node:
        return syntax.Where(*_extent(condition, condition), (condition,))

    def if_block(self, condition: Node) -> Node:
        return self.loop(self.where(condition))

    elseif = if_block

    def component(self, name: Token) -> Node:
        return syntax.Heading(*_extent(name, name), (), str(name))

    case = component

    def section(self, name: Token, kind: Token | None) -> Node:
        return syntax.Heading(*_extent(name, name), (self.name(kind),) if kind else (), str(name))

    def entry(self, *parts: Any) -> Node:
        names = tuple(str(part) for part in parts if isinstance(part, Token))
        return syntax.Entry(*_extent(parts[0], parts[-1]), parts[len(names) :], names)

    def shape(self, *parts: Any) -> Node:
        call = self.call(*parts)
        assert isinstance(call, syntax.Call)
        return syntax.Shape(call.start, call.end, call.children, call.name, call.keys)

    def setting(self, name: Token, value: Node) -> Node:
        return syntax.Setting(*_extent(name, value), (value,), str(name))

    def point(self, opening: Token, first: Node, second: Node, closing: Token) -> Node:
        return syntax.Point(*_extent(opening, closing), (first, second))

    def parameters(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(str, names))

    def function(self, name: Token, parameters: tuple[str, ...], body: Node) -> Node:
        return syntax.Function(*_extent(name, body), (body,), str(name), parameters)

    def target(self, token: Token) -> Node:
        return syntax.Target(*_extent(token, token), (), token.replace(" ", ""))

    indexed_target = whole_target = target

    def targets(self, *parts: Node) -> tuple[Node, ...]:
        return parts

    intervals = changes = targets

    def spaced(self, first: Node, last: Node, spacing: dict[str, Any] | None) -> Node:
        spacing = spacing or {}
        children = (first, last, *(part for part in spacing.values() if isinstance(part, Node)))
        return syntax.Spaced(*_extent(first, children[-1]), children, first, last, **spacing)

    def open_spaced(self, first: Node, spacing: dict[str, Any] | None) -> Node:
        last = syntax.Number(first.end, first.end, (), math.inf)
        return self.spaced(first, last, {**(spacing or {}), "is_open": True})

    def step(self, size: Node) -> dict[str, Any]:
        return {"step": size}

    def points(self, count: Node, log: Token | None) -> dict[str, Any]:
        return {"points": count, "is_logarithmic": log is not None}

    def axis_option(self, axis: Token, scale: Token | None, low: Node | None, high: Node | None) -> Node:
        ends = tuple(end for end in (low, high) if end)
        return syntax.AxisOption(
            *_extent(axis, (scale or axis, *ends)[-1]), ends, str(axis), str(scale or ""), low, high
        )

    def listed(self, *values: Node) -> Node:
        return syntax.Listed(*_extent(values[0], values[-1]), values)

    def interval(self, target: syntax.Target, low: Node, high: Node, spacing: dict[str, Node] | None) -> Node:
        step = spacing["step"] if spacing else None
        children = (target, low, high, *([step] if step else []))
        return syntax.Interval(*_extent(target, children[-1]), children, target, low, high, step)

    def __default__(self, rule: str, children: list[Any], meta: Any) -> Any:
        """A directive's rule fills the fields of its record."""
        if not rule.startswith(_DIRECTIVE_RULE):
            return Tree(rule, children, meta)
        record = DIRECTIVES[rule.removeprefix(_DIRECTIVE_RULE)]
        directive = record.of(*(str(child) if isinstance(child, Token) else child for child in children))
        return DirectiveTree(0, 0, directive.parts, directive)
