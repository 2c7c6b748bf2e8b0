"""Whether a sheet has units."""

from collections.abc import Iterable

from ihtlike.language import syntax
from ihtlike.language.directives import Plot
from ihtlike.language.forms import Form


def has_units(forms: Iterable[Form]) -> bool:
    """A unit in a plot line changes nothing about how the sheet is solved."""
    return any(has_quantity(form.tree) for form in forms if not isinstance(getattr(form.tree, "directive", None), Plot))


def has_quantity(tree: syntax.Node) -> bool:
    return any(isinstance(node, syntax.Quantity) for node in tree.walk())
