"""The numeric functions that the library's definitions rest on. Their leading arguments are text, and choose one."""

from collections.abc import Callable, Sequence

from ihtlike.library import conduction, properties, states
from ihtlike.library.coolprop_data import PROPERTIES
from ihtlike.library.fluids import find_fluid
from ihtlike.library.operation import Operation
from ihtlike.library.special import SPECIAL_FUNCTIONS
from ihtlike.messages import Span, fail

_OF_BODIES = {"series_theta": conduction.excess_temperature, "series_heat": conduction.heat_fraction}
_OF_FLUIDS: dict[str, Callable[..., Operation]] = {
    "at_one_bar": properties.at_one_bar,
    "liquid": properties.saturated_liquid,
    "vapour": properties.saturated_vapour,
    "latent_heat": properties.latent_heat,
    "boiling_point": properties.saturation_temperature,
    "at_state": states.at_state,
}


def find_primitive(name: str, texts: Sequence[str], asked_at: Span) -> Operation:
    if name in SPECIAL_FUNCTIONS:
        return SPECIAL_FUNCTIONS[name]
    if name in _OF_BODIES:
        return _OF_BODIES[name](_dimensions(texts[0], asked_at))
    fluid = find_fluid(texts[0], asked_at)
    try:
        return _OF_FLUIDS[name](fluid, *texts[1:])
    except properties.NoDataError:
        wanted = PROPERTIES[texts[1]][0] if texts[1:] else "saturation line"
        text = f"there is no data on the {wanted} of {fluid.name}"
        fail("unknown-fluid", text, asked_at, help="put the data in a table and use LOOKUPVAL")


def _dimensions(body: str, asked_at: Span) -> int:
    wanted = "".join(filter(str.isalpha, body.casefold()))
    for dimensions, name in enumerate(conduction.BODIES, 1):
        words = name.casefold().split()
        if wanted in ("".join(words), words[-1]):
            return dimensions
    advice = 'write "Plane Wall", "Cylinder" or "Sphere"'
    return fail("call", f'there is no body called "{body}"', asked_at, help=advice)
