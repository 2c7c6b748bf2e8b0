"""What a `plot` line draws: variables, patterns and expressions."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ihtlike.language import syntax
from ihtlike.language.forms import Form
from ihtlike.messages import Message

# In a name, these would be taken for a pattern or an index.
_AS_A_LABEL = str.maketrans("*[]", "·()")


def as_expression(node: syntax.Node, has_match: Callable[[str], bool]) -> syntax.Node | None:
    """None for a variable or a pattern. `k*T` is a product, unless it matches some name as a pattern."""
    if not isinstance(node, syntax.Target):
        return node
    words = node.pattern.split("*")
    if (
        len(words) == 1
        or not all(word.replace("'", "").isidentifier() or word.isdecimal() for word in words)
        or has_match(node.pattern)
    ):
        return None
    factors = tuple(
        syntax.Number(node.start, node.end, (), float(word))
        if word.isdecimal()
        else syntax.Name(node.start, node.end, (), word)
        for word in words
    )
    return syntax.Chain(node.start, node.end, factors, ("*",) * (len(words) - 1))


def label_of(form: Form, node: syntax.Node) -> str:
    """The name that an expression's values go by."""
    return form.text(node).translate(_AS_A_LABEL)


def as_warnings(messages: Iterable[Message]) -> list[Message]:
    """A fault in a plot line never stops the solve."""
    return [replace(message, severity="warning", text=f"the plot is left out: {message.text}") for message in messages]
