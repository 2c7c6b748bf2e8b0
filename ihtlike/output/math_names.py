"""The names of a sheet as MathML."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

from ihtlike.language import syntax
from ihtlike.messages import printable
from ihtlike.output.math_markup import formula, row, words
from ihtlike.output.symbols import Symbol, symbols_of
from ihtlike.system.names import applied_to, array_of, index_texts, is_internal, is_rate, own_name, path_of

_PRIMES = {2: "″", 3: "‴"}


class Names:
    """Gives each name in some statements a symbol, so that no two look alike. `functions` are those they define."""

    def __init__(self, statements: Sequence[tuple[syntax.Node, str]]) -> None:
        nodes = [(node, code) for tree, code in statements for node in tree.walk()]
        self.functions = {node.name for node, _ in nodes if isinstance(node, syntax.Function)}
        named = syntax.Name | syntax.Element | syntax.Range | syntax.Function
        names = {own_name(node.name) for node, _ in nodes if isinstance(node, named)}
        names.update(name for node, _ in nodes if isinstance(node, syntax.Function) for name in node.parameters)
        elements = {
            (own_name(node.name), code[index.start : index.end])
            for node, code in nodes
            if isinstance(node, syntax.Element)
            for index in node.children
        }
        self._symbols = symbols_of(names, elements)
        rates = (node for node, _ in nodes if isinstance(node, syntax.Call) and node.name.lower() == "der")
        times = (time for node in rates for time in node.children[1:])
        self._time = next((time.name for time in times if isinstance(time, syntax.Name)), "t")

    def symbol(self, name: str) -> Symbol:
        """A name that no equation of the sheet has, such as a section's `rho`, is spelt by itself."""
        own = own_name(name)
        return self._symbols.get(own) or symbols_of([own], set())[own]

    def name(self, name: str, indices: Sequence[str] = (), exponent: str = "") -> str:
        """One element of a formula. The indices and the exponent are MathML already."""
        return within(path_of(name), _markup(self.symbol(name), indices, exponent))

    def variable(self, name: str) -> str:
        """A whole formula. What is no variable of the sheet, such as `rms(T)` or a heading, stays as text."""
        inside = applied_to(name)[1] if is_rate(name) else name
        if is_internal(inside) or not (path_of(inside) or array_of(inside) in self._symbols):
            return escape(printable(name))
        symbol, indices = self.symbol(array_of(inside)), index_texts(own_name(inside))
        markup = within(path_of(inside), _markup(replace(symbol, subscripts=(*symbol.subscripts, *indices))))
        return formula(rate(markup, self.name(self._time)) if is_rate(name) else markup)


def within(path: str, markup: str) -> str:
    """A variable of a use or a case, after its path."""
    return row(words(f"{path}."), markup) if path else markup


def rate(top: str, bottom: str) -> str:
    return "<mfrac>" + "".join(row('<mi mathvariant="normal">d</mi>', part) for part in (top, bottom)) + "</mfrac>"


def _markup(symbol: Symbol, indices: Sequence[str] = (), exponent: str = "") -> str:
    base = f"<mi>{escape(symbol.base)}</mi>"
    if len(symbol.base) == 2:
        base = f'<mi class="pair">{escape(symbol.base)}</mi>'
    if symbol.accent:
        base = f'<mover accent="true">{base}<mo>{symbol.accent}</mo></mover>'
    if symbol.primes:
        base = row(base, f'<mo lspace="0" rspace="0">{_PRIMES.get(symbol.primes, "′" * symbol.primes)}</mo>')
    below = [f"<mn>{part}</mn>" if part.isdigit() else f"<mi>{escape(part)}</mi>" for part in symbol.subscripts]
    below += indices
    subscript = row('<mo rspace="0.05em">,</mo>'.join(below)) if below else ""
    tag = "m" + "sub" * bool(subscript) + "sup" * bool(exponent)
    return f"<{tag}>{base}{subscript}{exponent}</{tag}>" if subscript or exponent else base
