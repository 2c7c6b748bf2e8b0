"""Syntax trees as MathML, with nothing reordered or simplified. A bracket goes only where the layout does its work."""

from collections.abc import Sequence
from html import escape
from itertools import zip_longest

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement
from ihtlike.language.syntax import Node
from ihtlike.library.mathematics import find_operation
from ihtlike.messages import WorksheetError, printable
from ihtlike.output.math_markup import SIGNS, THIN_SPACE, as_printed, fence, fenced, formula, operator, row, words
from ihtlike.output.math_names import Names, rate, within
from ihtlike.output.math_terms import bare, first_leaf, is_sum, terms_of, width_of
from ihtlike.system.names import own_name, path_of

_FENCES = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
# Widths in characters. Browsers never break a formula, so a long one is cut between its terms.
_LINE_WIDTH = 60
_PAGE_WIDTH = 85


class _TooWideError(Exception):
    pass


class Typesetter:
    """Sets the statements of one sheet, each given with its code, so that no two of its names look alike."""

    def __init__(self, statements: Sequence[tuple[Node, str]]) -> None:
        self._names = Names(statements)
        self._code = ""

    def statement(self, tree: Node, code: str) -> str:
        """HTML for an equation, a definition, or a line of `for` or `if`. What cannot fit a page is given as typed."""
        self._code = code
        if isinstance(tree, syntax.Loop):
            return self._heading(tree)
        if isinstance(tree, syntax.Function):
            parameters = "<mo>,</mo>".join(map(self._name, tree.parameters))
            head, terms = self._name(tree.name) + fenced(parameters), terms_of("=", tree.children[0])
        else:
            head, terms = "", [*terms_of("", tree.children[0]), *terms_of("=", tree.children[1])]
        widths = [width_of(term) for _, term in terms]
        try:
            pieces = [piece for sign, term in terms for piece in self._pieces(sign, term)]
        except _TooWideError:
            return f"<code>{escape(printable(' '.join(code.split())))}</code>"
        if sum(widths) <= _LINE_WIDTH:
            return formula(head + "".join(pieces))
        return "<wbr>".join(map(formula, filter(None, [head, *pieces])))

    def _pieces(self, sign: str, node: Node) -> list[str]:
        """A term, a factor or an argument after its sign. One wider than the page is cut up, with `/` for a bar."""
        if width_of(node) <= _PAGE_WIDTH:
            markup = self._operand(node, is_first=sign in ("", "="))
            is_unclear = sign in ("*", "/") and (self._is_scientific(node) or self._is_open_ended(node))
            return [operator(sign) + (fenced(markup) if is_unclear else markup)]
        if isinstance(node, syntax.Chain):
            links = zip((sign, *node.operators), node.children, strict=True)
            return [piece for link in links for piece in self._pieces(*link)]
        if isinstance(node, syntax.Call):
            pieces = [operator(sign) + words(node.name) + fence("(")]
            for key, argument in zip_longest(node.keys, node.children):
                first, *rest = self._pieces("", argument)
                pieces += [(self._name(key) + operator("=") if key else "") + first, *rest]
                pieces[-1] += fence(")") if argument is node.children[-1] else "<mo>,</mo>"
            return pieces
        if not isinstance(node, syntax.Group):
            raise _TooWideError
        return [operator(sign) + fence("("), *self._pieces("", node.children[0]), fence(")")]

    def code(self, code: str, kind: str) -> str:
        """HTML for a statement of that kind that is not one of the sheet's, such as a formula with its numbers in."""
        try:
            tree = Form.of(Statement(Source("", code), kind, 0, code, code)).tree
        except WorksheetError:
            return f"<code>{escape(printable(code))}</code>"
        return self.statement(tree, code)

    def variable(self, name: str) -> str:
        """HTML for a scalar, an element or a stretch of an array, as a table names it."""
        return self._names.variable(name)

    def _heading(self, loop: syntax.Loop) -> str:
        ranges = [part for part in loop.children if isinstance(part, syntax.Range)]
        parts = [f"<b>for</b> {formula(self._list(ranges))}"] if ranges else []
        for where in loop.children[len(ranges) :]:
            keyword = "where" if ranges else "if" if self._code.lstrip().startswith("if") else "elseif"
            parts.append(f"<b>{keyword}</b> {formula(self._node(where.children[0]))}")
        return " ".join(parts)

    def _node(self, node: Node, *, is_small: bool = False) -> str:
        """One element. In an exponent or an index, where type is small, fractions stay on one line."""
        parts = node.children
        match node:
            case syntax.Number():
                return self._number(node)
            case syntax.Quantity():
                unit = f'<mtext class="unit">{escape(as_printed(printable(node.unit.text)))}</mtext>'
                return row(self._node(parts[0], is_small=is_small), THIN_SPACE, unit)
            case syntax.Name():
                return self._name(node.name)
            case syntax.Text():
                return f"<mtext>“{escape(printable(node.value))}”</mtext>"
            case syntax.Element():
                return self._element(node)
            case syntax.Call():
                return self._call(node, is_small)
            case syntax.Group():
                return fenced(self._node(parts[0], is_small=is_small))
            case syntax.Unary():
                sign = f'<mo form="prefix">{SIGNS.get(node.operator, node.operator)}</mo>'
                return row(sign, self._operand(parts[0], is_small=is_small))
            case syntax.Power():
                return self._power(*parts, is_small=is_small)
            case syntax.Comparison():
                left, right = (self._node(part, is_small=is_small) for part in parts)
                return row(left, operator(node.operator), right)
            case syntax.Comparisons():
                links = zip(("", *node.operators), parts, strict=True)
                return row(*(operator(sign) + self._node(part, is_small=is_small) for sign, part in links))
            case syntax.Logic(operator="not"):
                return row(words("not "), self._node(parts[0], is_small=is_small))
            case syntax.Logic():
                return row(words(f" {node.operator} ").join(self._node(part, is_small=is_small) for part in parts))
            case syntax.Slice():
                return row(operator("…", is_tight=True).join(self._node(part, is_small=True) for part in parts))
            case syntax.Listed():
                return row(self._list(parts, is_small=is_small))
            case syntax.Range():
                first, last = (self._node(part, is_small=True) for part in parts)
                return row(self._name(node.name), operator("="), first, operator("…"), last)
        if not isinstance(node, syntax.Chain):
            return words(self._code[node.start : node.end])
        if not is_sum(node):
            return self._product(node, is_small)
        return row(
            *(
                operator(sign, is_tight=is_small) + self._operand(term, is_first=not sign, is_small=is_small)
                for sign, term in terms_of("", node)
            )
        )

    def _operand(self, node: Node, *, is_first: bool = False, is_small: bool = False) -> str:
        """In brackets if its sign would follow another."""
        markup = self._node(node, is_small=is_small)
        leading = node
        while isinstance(leading, syntax.Chain | syntax.Quantity):
            leading = leading.children[0]
        return fenced(markup) if isinstance(leading, syntax.Unary) and not is_first else markup

    def _list(self, nodes: Sequence[Node], *, is_small: bool = False) -> str:
        return "<mo>,</mo>".join(self._node(node, is_small=is_small) for node in nodes)

    def _number(self, node: Node) -> str:
        mantissa, _, exponent = self._code[node.start : node.end].lower().partition("e")
        if not exponent:
            return f"<mn>{mantissa}</mn>"
        power = ("−" if exponent[0] == "-" else "") + (exponent.lstrip("+-0") or "0")
        return row(f"<mn>{mantissa}</mn>", operator("×"), f"<msup><mn>10</mn><mn>{power}</mn></msup>")

    def _is_scientific(self, node: Node) -> bool:
        return isinstance(node, syntax.Number) and "e" in self._code[node.start : node.end].lower()

    def _element(self, node: syntax.Name | syntax.Element, exponent: str = "") -> str:
        """In `cell[i].T[j]` only the j is a subscript."""
        dot = self._code.rfind("].", node.start, node.end)
        if dot < 0 or not path_of(node.name) or any(index.start < dot < index.end for index in node.children):
            return self._name(node.name, indices=node.children, exponent=exponent)
        own = [index for index in node.children if index.start > dot]
        path = self._code[node.start : self._code.rindex(f".{own_name(node.name)}", dot, node.end)]
        return within(path, self._name(own_name(node.name), indices=own, exponent=exponent))

    def _name(self, name: str, *, indices: Sequence[Node] = (), exponent: str = "") -> str:
        return self._names.name(name, [self._node(index, is_small=True) for index in indices], exponent)

    def _power(self, base: Node, exponent: Node, *, is_small: bool) -> str:
        raised = self._node(bare(exponent), is_small=True)
        if isinstance(base, syntax.Name | syntax.Element):
            return self._element(base, raised)
        markup = self._node(base, is_small=is_small)
        if (
            isinstance(base, syntax.Quantity)
            or self._is_scientific(base)
            or self._built_in(base) in ("sum", "der", "if", "sqrt", "integral")
        ):
            markup = fenced(markup)
        return f"<msup>{markup}{raised}</msup>"

    def _product(self, chain: syntax.Chain, is_small: bool) -> str:
        factors = list(zip(("*", *chain.operators), chain.children, strict=True))
        if is_small and "/" in chain.operators:
            return row(
                *(
                    (operator(sign, is_tight=True) if at else "") + self._inline_factor(factor, is_first=not at)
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
                is_clear = not below and isinstance(first_leaf(above[0]), syntax.Name | syntax.Element | syntax.Group)
                parts.append(THIN_SPACE if is_clear else operator("*"))
            if below:
                sides = (self._factors(side if len(side) > 1 else [bare(side[0])]) for side in (above, below))
                parts.append(f"<mfrac>{''.join(sides)}</mfrac>")
            else:
                parts.append(self._factors(above, is_first=not parts, is_small=is_small))
        return row(*parts)

    def _inline_factor(self, node: Node, *, is_first: bool) -> str:
        markup = self._operand(node, is_first=is_first, is_small=True)
        return fenced(markup) if self._is_scientific(node) or self._is_open_ended(node) else markup

    def _factors(self, factors: list[Node], *, is_first: bool = True, is_small: bool = False) -> str:
        parts = []
        for at, factor in enumerate(factors):
            if at:
                parts.append(operator("*") if self._needs_dot(factors[at - 1], factor) else THIN_SPACE)
            markup = self._operand(factor, is_first=is_first and not at, is_small=is_small)
            parts.append(fenced(markup) if self._is_open_ended(factor) and at < len(factors) - 1 else markup)
        return row(*parts)

    def _needs_dot(self, left: Node, right: Node) -> bool:
        """Side by side, two numbers would read as one, and so would two words."""
        leaves = (first_leaf(left), first_leaf(right))
        bases = (self._names.symbol(leaf.name).base for leaf in leaves if isinstance(leaf, syntax.Name))
        if any(isinstance(leaf, syntax.Quantity) for leaf in leaves):
            return True
        return isinstance(leaves[1], syntax.Number) or any(len(base.lstrip("dΔ")) > 1 for base in bases)

    def _is_open_ended(self, node: Node) -> bool:
        """Whether a factor after it would seem to be a part of it."""
        while isinstance(node, syntax.Unary):
            node = node.children[0]
        return self._built_in(node) in ("sum", "if")

    def _built_in(self, node: Node) -> str:
        return node.name.lower() if isinstance(node, syntax.Call) and node.name not in self._names.functions else ""

    def _call(self, node: syntax.Call, is_small: bool) -> str:
        name, arguments = self._built_in(node), node.children
        if name == "sqrt" and len(arguments) == 1:
            return f"<msqrt>{self._node(bare(arguments[0]), is_small=is_small)}</msqrt>"
        if name in _FENCES and len(arguments) == 1:
            return fenced(self._node(arguments[0], is_small=is_small), _FENCES[name])
        if name == "sum" and len(arguments) > 1 and all(isinstance(part, syntax.Range) for part in arguments[1:]):
            body = self._operand(arguments[0], is_first=is_sum(arguments[0]), is_small=is_small)
            return row(*map(self._sigma, arguments[1:]), fenced(body) if is_sum(arguments[0]) else body)
        if name == "integral" and len(arguments) == 2 and isinstance(arguments[1], syntax.Range):
            body = self._operand(arguments[0], is_first=is_sum(arguments[0]), is_small=is_small)
            limits = "".join(self._node(end, is_small=True) for end in arguments[1].children)
            change = row(THIN_SPACE, '<mi mathvariant="normal">d</mi>', self._name(arguments[1].name))
            return row(f"<msubsup><mo>∫</mo>{limits}</msubsup>", fenced(body) if is_sum(arguments[0]) else body, change)
        if name == "der" and len(arguments) == 2:
            top, bottom = (
                self._node(part) if isinstance(part, syntax.Name | syntax.Element) else fenced(self._node(part))
                for part in arguments
            )
            return rate(top, bottom)
        if name == "if" and len(arguments) == 3:
            return self._cases(node)
        head = f"<mi>{escape(node.name)}</mi>" if name else self._name(node.name)
        if name and find_operation(node.name) and (stem := node.name.rstrip("01")) != node.name:
            head = f"<msub><mi>{stem}</mi><mn>{node.name.removeprefix(stem)}</mn></msub>"
        listed = [self._node(part, is_small=is_small) for part in arguments]
        for at, key in enumerate(node.keys):
            if key:
                listed[at] = f"<mi>{escape(key)}</mi><mo>=</mo>{listed[at]}"
        return row(head, fenced("<mo>,</mo>".join(listed)))

    def _sigma(self, limits: Node) -> str:
        assert isinstance(limits, syntax.Range)
        first, last = (self._node(end, is_small=True) for end in limits.children)
        below = row(self._name(limits.name), operator("=", is_tight=True), first)
        return f"<munderover><mo>∑</mo>{below}{last}</munderover>"

    def _cases(self, node: Node) -> str:
        cases = []
        while self._built_in(node) == "if" and len(node.children) == 3:
            condition, value, node = node.children
            cases.append((self._node(value), "<mtext>if&#160;</mtext>" + self._node(condition)))
        cases.append((self._node(node), "<mtext>otherwise</mtext>"))
        rows = "".join(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>" for value, when in cases)
        return row("<mo>{</mo>", f'<mtable displaystyle="true">{rows}</mtable>')
