"""Syntax trees as MathML, with nothing reordered or simplified. A bracket goes only where the layout does its work."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.library.mathematics import find_operation
from ihtlike.messages import WorksheetError, printable
from ihtlike.output.symbols import Symbol, symbols_of

_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥"}
_PRIMES = {2: "″", 3: "‴"}
_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_THIN_SPACE = '<mspace width="0.17em"></mspace>'
# Widths in characters. Browsers never break a formula, so a long one is cut between its terms.
_LINE_WIDTH = 60
_PAGE_WIDTH = 95


class Typesetter:
    """Sets the statements of one sheet, each given with its code, so that no two of its names look alike."""

    def __init__(self, statements: Sequence[tuple[Node, str]]) -> None:
        nodes = [(node, code) for tree, code in statements for node in tree.walk()]
        self._functions = {node.name for node, _ in nodes if isinstance(node, syntax.Function)}
        named = syntax.Name | syntax.Element | syntax.Range | syntax.Function
        names = {node.name for node, _ in nodes if isinstance(node, named)}
        names.update(name for node, _ in nodes if isinstance(node, syntax.Function) for name in node.parameters)
        elements = {
            (node.name, code[index.start : index.end])
            for node, code in nodes
            if isinstance(node, syntax.Element)
            for index in node.children
        }
        self._symbols = symbols_of(names, elements)
        self._code = ""

    def statement(self, tree: Node, code: str) -> str:
        """HTML for an equation, a definition or a loop's ranges. What cannot fit a page is given as typed."""
        self._code = code
        if isinstance(tree, syntax.Loop):
            return _math(self._list(tree.children))
        if isinstance(tree, syntax.Function):
            parameters = "<mo>,</mo>".join(map(self._name, tree.parameters))
            head, terms = self._name(tree.name) + _fenced(parameters), _terms("=", tree.children[0])
        else:
            head, terms = "", [*_terms("", tree.children[0]), *_terms("=", tree.children[1])]
        widths = [_width(term) for _, term in terms]
        if max(widths) > _PAGE_WIDTH:
            return f"<code>{escape(printable(' '.join(code.split())))}</code>"
        pieces = [_operator(sign) + self._operand(term, is_first=sign in ("", "=")) for sign, term in terms]
        if sum(widths) <= _LINE_WIDTH:
            return _math(head + "".join(pieces))
        return "<wbr>".join(map(_math, filter(None, [head, *pieces])))

    def code(self, code: str, kind: str) -> str:
        """HTML for a statement of that kind that is not one of the sheet's, such as a formula with its numbers in."""
        try:
            tree = Form.of(Statement(Source("", code), kind, 0, code, code)).tree  # type: ignore[arg-type]
        except WorksheetError:
            return f"<code>{escape(printable(code))}</code>"
        return "<b>for</b> " * (kind == "loop") + self.statement(tree, code)

    def variable(self, name: str) -> str:
        """HTML for a scalar, an element or a stretch of an array, as a table names it."""
        head, _, indices = name.removesuffix("]").partition("[")
        if head not in self._symbols:
            return escape(printable(name))
        symbol = self._symbols[head]
        return _math(self._symbol(replace(symbol, subscripts=(*symbol.subscripts, *filter(None, indices.split(","))))))

    def _node(self, node: Node, *, is_small: bool = False) -> str:
        """One element. In an exponent or an index, where type is small, fractions stay on one line."""
        parts = node.children
        match node:
            case syntax.Number():
                return self._number(node)
            case syntax.Quantity():
                unit = f'<mtext class="unit">{escape(printable(node.unit.text))}</mtext>'
                return _row(self._node(parts[0], is_small=is_small), _THIN_SPACE, unit)
            case syntax.Name():
                return self._name(node.name)
            case syntax.Text():
                return f"<mtext>“{escape(printable(node.value))}”</mtext>"
            case syntax.Element():
                return self._name(node.name, indices=parts)
            case syntax.Call():
                return self._call(node, is_small)
            case syntax.Group():
                return _fenced(self._node(parts[0], is_small=is_small))
            case syntax.Unary():
                sign = f'<mo form="prefix">{_SIGNS.get(node.operator, node.operator)}</mo>'
                return _row(sign, self._operand(parts[0], is_small=is_small))
            case syntax.Power():
                return self._power(*parts, is_small=is_small)
            case syntax.Comparison():
                left, right = (self._node(part, is_small=is_small) for part in parts)
                return _row(left, _operator(node.operator), right)
            case syntax.Range():
                first, last = (self._node(part, is_small=True) for part in parts)
                return _row(self._name(node.name), _operator("="), first, _operator("…"), last)
        assert isinstance(node, syntax.Chain)
        if not _is_sum(node):
            return self._product(node, is_small)
        return _row(
            *(
                _operator(sign, is_tight=is_small) + self._operand(term, is_first=not sign, is_small=is_small)
                for sign, term in _terms("", node)
            )
        )

    def _operand(self, node: Node, *, is_first: bool = False, is_small: bool = False) -> str:
        """In brackets if its sign would follow another."""
        markup = self._node(node, is_small=is_small)
        leading = node
        while isinstance(leading, syntax.Chain | syntax.Quantity):
            leading = leading.children[0]
        return _fenced(markup) if isinstance(leading, syntax.Unary) and not is_first else markup

    def _list(self, nodes: Sequence[Node], *, is_small: bool = False) -> str:
        return "<mo>,</mo>".join(self._node(node, is_small=is_small) for node in nodes)

    def _number(self, node: Node) -> str:
        mantissa, _, exponent = self._code[node.start : node.end].lower().partition("e")
        if not exponent:
            return f"<mn>{mantissa}</mn>"
        power = ("−" if exponent[0] == "-" else "") + (exponent.lstrip("+-0") or "0")
        return _row(f"<mn>{mantissa}</mn>", _operator("×"), f"<msup><mn>10</mn><mn>{power}</mn></msup>")

    def _is_scientific(self, node: Node) -> bool:
        return isinstance(node, syntax.Number) and "e" in self._code[node.start : node.end].lower()

    def _name(self, name: str, *, indices: Sequence[Node] = (), exponent: str = "") -> str:
        return self._symbol(self._symbols.get(name, Symbol(name)), indices, exponent)

    def _symbol(self, symbol: Symbol, indices: Sequence[Node] = (), exponent: str = "") -> str:
        base = f"<mi>{escape(symbol.base)}</mi>"
        if len(symbol.base) == 2:
            base = f'<mi class="pair">{escape(symbol.base)}</mi>'
        if symbol.accent:
            base = f'<mover accent="true">{base}<mo>{symbol.accent}</mo></mover>'
        if symbol.primes:
            base = _row(base, f'<mo lspace="0" rspace="0">{_PRIMES.get(symbol.primes, "′" * symbol.primes)}</mo>')
        below = [f"<mn>{part}</mn>" if part.isdigit() else f"<mi>{escape(part)}</mi>" for part in symbol.subscripts]
        below += [self._node(index, is_small=True) for index in indices]
        subscript = _row('<mo rspace="0.05em">,</mo>'.join(below)) if below else ""
        tag = "m" + "sub" * bool(subscript) + "sup" * bool(exponent)
        return f"<{tag}>{base}{subscript}{exponent}</{tag}>" if subscript or exponent else base

    def _power(self, base: Node, exponent: Node, *, is_small: bool) -> str:
        raised = self._node(_bare(exponent), is_small=True)
        if isinstance(base, syntax.Name | syntax.Element):
            return self._name(base.name, indices=base.children, exponent=raised)
        markup = self._node(base, is_small=is_small)
        if (
            isinstance(base, syntax.Quantity)
            or self._is_scientific(base)
            or self._built_in(base) in ("sum", "der", "if", "sqrt", "integral")
        ):
            markup = _fenced(markup)
        return f"<msup>{markup}{raised}</msup>"

    def _product(self, chain: syntax.Chain, is_small: bool) -> str:
        factors = list(zip(("*", *chain.operators), chain.children, strict=True))
        if is_small and "/" in chain.operators:
            return _row(
                *(
                    (_operator(sign, is_tight=True) if at else "") + self._inline_factor(factor, is_first=not at)
                    for at, (sign, factor) in enumerate(factors)
                )
            )
        # a*b/c/d*e is the fraction (a b)/(c d), times e.
        runs: list[tuple[list[Node], list[Node]]] = []
        for sign, factor in factors:
            if sign == "*" and (not runs or runs[-1][1]):
                runs.append(([], []))
            runs[-1][sign == "/"].append(factor)
        parts: list[str] = []
        for above, below in runs:
            if parts:
                is_clear = not below and isinstance(_first_leaf(above[0]), syntax.Name | syntax.Element | syntax.Group)
                parts.append(_THIN_SPACE if is_clear else _operator("*"))
            if below:
                sides = (self._factors(side if len(side) > 1 else [_bare(side[0])]) for side in (above, below))
                parts.append(f"<mfrac>{''.join(sides)}</mfrac>")
            else:
                parts.append(self._factors(above, is_first=not parts, is_small=is_small))
        return _row(*parts)

    def _inline_factor(self, node: Node, *, is_first: bool) -> str:
        markup = self._operand(node, is_first=is_first, is_small=True)
        return _fenced(markup) if self._is_scientific(node) or self._is_open_ended(node) else markup

    def _factors(self, factors: list[Node], *, is_first: bool = True, is_small: bool = False) -> str:
        parts = []
        for at, factor in enumerate(factors):
            if at:
                parts.append(_operator("*") if self._needs_dot(factors[at - 1], factor) else _THIN_SPACE)
            markup = self._operand(factor, is_first=is_first and not at, is_small=is_small)
            parts.append(_fenced(markup) if self._is_open_ended(factor) and at < len(factors) - 1 else markup)
        return _row(*parts)

    def _needs_dot(self, left: Node, right: Node) -> bool:
        """Side by side, two numbers would read as one, and so would two words."""
        leaves = (_first_leaf(left), _first_leaf(right))
        bases = (
            self._symbols.get(leaf.name, Symbol(leaf.name)).base for leaf in leaves if isinstance(leaf, syntax.Name)
        )
        if any(isinstance(leaf, syntax.Quantity) for leaf in leaves):
            return True
        return isinstance(leaves[1], syntax.Number) or any(len(base.lstrip("dΔ")) > 1 for base in bases)

    def _is_open_ended(self, node: Node) -> bool:
        """Whether a factor after it would seem to be a part of it."""
        while isinstance(node, syntax.Unary):
            node = node.children[0]
        return self._built_in(node) in ("sum", "if")

    def _built_in(self, node: Node) -> str:
        return node.name.lower() if isinstance(node, syntax.Call) and node.name not in self._functions else ""

    def _call(self, node: syntax.Call, is_small: bool) -> str:
        name, arguments = self._built_in(node), node.children
        if name == "sqrt" and len(arguments) == 1:
            return f"<msqrt>{self._node(_bare(arguments[0]), is_small=is_small)}</msqrt>"
        if name in _FENCES and len(arguments) == 1:
            return _fenced(self._node(arguments[0], is_small=is_small), _FENCES[name])
        if name == "sum" and len(arguments) > 1 and all(isinstance(part, syntax.Range) for part in arguments[1:]):
            body = self._operand(arguments[0], is_first=_is_sum(arguments[0]), is_small=is_small)
            return _row(*map(self._sigma, arguments[1:]), _fenced(body) if _is_sum(arguments[0]) else body)
        if name == "integral" and len(arguments) == 2 and isinstance(arguments[1], syntax.Range):
            body = self._operand(arguments[0], is_first=_is_sum(arguments[0]), is_small=is_small)
            limits = "".join(self._node(end, is_small=True) for end in arguments[1].children)
            change = _row(_THIN_SPACE, '<mi mathvariant="normal">d</mi>', self._name(arguments[1].name))
            return _row(
                f"<msubsup><mo>∫</mo>{limits}</msubsup>", _fenced(body) if _is_sum(arguments[0]) else body, change
            )
        if name == "der" and len(arguments) == 2:
            parts = (
                self._node(part) if isinstance(part, syntax.Name | syntax.Element) else _fenced(self._node(part))
                for part in arguments
            )
            return "<mfrac>" + "".join(_row('<mi mathvariant="normal">d</mi>', part) for part in parts) + "</mfrac>"
        if name == "if" and len(arguments) == 3:
            return self._cases(node)
        head = f"<mi>{escape(node.name)}</mi>" if name else self._name(node.name)
        if name and find_operation(node.name) and (stem := node.name.rstrip("01")) != node.name:
            head = f"<msub><mi>{stem}</mi><mn>{node.name.removeprefix(stem)}</mn></msub>"
        listed = [self._node(part, is_small=is_small) for part in arguments]
        for at, key in enumerate(node.keys):
            if key:
                listed[at] = f"<mi>{escape(key)}</mi><mo>=</mo>{listed[at]}"
        return _row(head, _fenced("<mo>,</mo>".join(listed)))

    def _sigma(self, limits: Node) -> str:
        assert isinstance(limits, syntax.Range)
        first, last = (self._node(end, is_small=True) for end in limits.children)
        below = _row(self._name(limits.name), _operator("=", is_tight=True), first)
        return f"<munderover><mo>∑</mo>{below}{last}</munderover>"

    def _cases(self, node: Node) -> str:
        cases = []
        while self._built_in(node) == "if" and len(node.children) == 3:
            condition, value, node = node.children
            cases.append((self._node(value), "<mtext>if&#160;</mtext>" + self._node(condition)))
        cases.append((self._node(node), "<mtext>otherwise</mtext>"))
        rows = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in cases)
        return _row("<mo>{</mo>", f'<mtable displaystyle="true">{rows}</mtable>')


def _is_sum(node: Node) -> bool:
    return isinstance(node, syntax.Chain) and node.operators[0] in "+-"


def _terms(sign: str, node: Node) -> list[tuple[str, Node]]:
    """The terms of a sum, each after its sign, and the first after the one given."""
    if isinstance(node, syntax.Chain) and _is_sum(node):
        return list(zip((sign, *node.operators), node.children, strict=True))
    return [(sign, node)]


def _bare(node: Node) -> Node:
    return node.children[0] if isinstance(node, syntax.Group) else node


def _first_leaf(node: Node) -> Node:
    while isinstance(node, syntax.Power):
        node = node.children[0]
    return node


def _width(node: Node) -> int:
    """Roughly how many characters wide it is set."""
    if isinstance(node, syntax.Name | syntax.Number | syntax.Quantity | syntax.Text):
        return node.end - node.start
    widths = [_width(child) for child in node.children]
    if isinstance(node, syntax.Call) and node.name.lower() == "if" and len(widths) == 3:
        return max(widths[0] + widths[1] + 6, widths[2])
    if isinstance(node, syntax.Chain) and node.operators[-1] == "/":
        return max(sum(widths[:-1]) + len(widths), widths[-1])
    return sum(widths) + (len(node.name) if isinstance(node, syntax.Call) else 0) + len(widths) * (1 + _is_sum(node))


def _math(markup: str) -> str:
    return f'<math displaystyle="true">{markup}</math>'


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _operator(sign: str, *, is_tight: bool = False) -> str:
    spacing = ' lspace="0" rspace="0" stretchy="false"' if is_tight else ""
    return f'<mo form="infix"{spacing}>{escape(_SIGNS.get(sign, sign))}</mo>' if sign else ""


def _fenced(markup: str, fences: str = "()") -> str:
    # Left to the browser, brackets also grow around subscripts, and a line of them looks ragged.
    is_tall = any(tag in markup for tag in ("<mfrac", "<munderover", "∫", "<mtable", "<msqrt"))
    opening, closing = (f'<mo stretchy="{str(is_tall).lower()}" lspace="0" rspace="0">{end}</mo>' for end in fences)
    return _row(opening, markup, closing)
