"""The warning about a quantity that is converted a second time, and the edit that takes the conversion out."""

from collections.abc import Sequence

from ihtlike.facts.algebra import names_in
from ihtlike.messages import Fix, Message, replacing, warning
from ihtlike.system.expressions import Expression, Product, Sum


def converted_twice(whole: Expression, subject: Expression, advice: str, fixes: list[Fix]) -> Message:
    text = f"{subject.origin.text()} already has a unit, so this converts it a second time"
    return warning("converted-by-hand", text, whole.origin.span(), help=advice, names=names_in(subject), fixes=fixes)


def without(whole: Expression, parts: Sequence[tuple[Expression, float]], ending: str = "") -> list[Fix]:
    """The edit that takes some operands out of a sum or a product."""
    taken = {part for part, _ in parts}
    if not isinstance(whole, Sum | Product) or not taken <= set(whole.children):
        return []
    # A section's equations have no text of their own.
    if whole.origin.last_part(len(whole.children)) is whole.origin:
        return []
    signs = whole.signs if isinstance(whole, Sum) else whole.powers
    kept = [
        (whole.origin.last_part(len(signs) - at).text(), signs[at])
        for at, child in enumerate(whole.children)
        if child not in taken
    ]
    operators = {1: " + ", -1: " - "} if isinstance(whole, Sum) else {1: "*", -1: "/"}
    text = "".join(operators[sign] + operand for operand, sign in kept)
    text = text.removeprefix(operators[1]) if kept[0][1] > 0 else text.strip() if isinstance(whole, Sum) else "1" + text
    return [replacing(text + ending, whole.origin.span())]
