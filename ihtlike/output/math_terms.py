"""What the typesetter asks of a formula's tree: its terms, and how wide it will be."""

from ihtlike.language import syntax
from ihtlike.language.syntax import Node


def is_sum(node: Node) -> bool:
    return isinstance(node, syntax.Chain) and node.operators[0] in "+-"


def terms_of(sign: str, node: Node) -> list[tuple[str, Node]]:
    """The terms of a sum, each after its sign, and the first after the one given."""
    if isinstance(node, syntax.Chain) and is_sum(node):
        return list(zip((sign, *node.operators), node.children, strict=True))
    return [(sign, node)]


def bare(node: Node) -> Node:
    return node.children[0] if isinstance(node, syntax.Group) else node


def first_leaf(node: Node) -> Node:
    while isinstance(node, syntax.Power):
        node = node.children[0]
    return node


def width_of(node: Node) -> int:
    """Roughly how many characters wide it is set."""
    if isinstance(node, syntax.Name | syntax.Number | syntax.Quantity | syntax.Text):
        # A power of ten is set with its sign of multiplication.
        return node.end - node.start + 3 * (isinstance(node, syntax.Number) and not 1e-4 <= abs(node.value or 1) < 1e6)
    widths = [width_of(child) for child in node.children]
    if isinstance(node, syntax.Call) and node.name.lower() == "if" and len(widths) == 3:
        return max(widths[0] + widths[1] + 6, widths[2])
    if isinstance(node, syntax.Chain) and node.operators[-1] == "/":
        return max(sum(widths[:-1]) + len(widths), widths[-1])
    if isinstance(node, syntax.Call):
        widths[:1] = [sum(widths[:1]) + len(node.name) + sum(len(key) + 2 for key in node.keys if key) + len(widths)]
    if isinstance(node, syntax.Element):
        # Subscripts are in small type.
        return len(node.name) + 2 * (sum(widths) + len(widths)) // 3
    return sum(widths) + len(widths) * (1 + is_sum(node))
