"""The numeric functions that the library's definitions rest on. Their leading arguments are text, and choose one."""

from collections.abc import Sequence

from ihtlike.library.functions import conduction
from ihtlike.library.functions.special import SPECIAL_FUNCTIONS
from ihtlike.library.materials.listed import listed_figure
from ihtlike.library.operation import Operation
from ihtlike.library.substances import constant_of, find_property
from ihtlike.messages import Span, fail

_OF_BODIES = {
    "series_theta": conduction.excess_temperature,
    "series_heat": conduction.heat_fraction,
    "series_eigenvalue": conduction.eigenvalue,
    "series_coefficient": conduction.coefficient,
}


def find_primitive(name: str, texts: Sequence[str], asked_at: Span) -> Operation | float:
    """A primitive that takes only text gives its number at once."""
    if name == "listed":
        return listed_figure(texts[0], texts[1], texts[2], asked_at)
    if name == "constant":
        return constant_of(texts[0], texts[1], asked_at)
    if name in SPECIAL_FUNCTIONS:
        return SPECIAL_FUNCTIONS[name]
    if name in _OF_BODIES:
        return _OF_BODIES[name](_dimensions(texts[0], asked_at))
    return find_property(name, texts, asked_at)


def _dimensions(body: str, asked_at: Span) -> int:
    wanted = "".join(filter(str.isalpha, body.casefold()))
    for dimensions, name in enumerate(conduction.BODIES, 1):
        words = name.casefold().split()
        if wanted in ("".join(words), words[-1]):
            return dimensions
    advice = 'write "Plane Wall", "Cylinder" or "Sphere"'
    return fail("call", f'there is no body called "{body}"', asked_at, help=advice)
