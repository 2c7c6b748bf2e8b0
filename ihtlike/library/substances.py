"""Finds a property of one argument for any substance that a sheet can name."""

from collections.abc import Callable, Sequence

from ihtlike.library import properties
from ihtlike.library.coolprop_data import PROPERTIES
from ihtlike.library.fluids import find_fluid
from ihtlike.library.operation import Operation
from ihtlike.messages import Span, fail

_OF_FLUIDS: dict[str, Callable[..., Operation]] = {
    "at_one_bar": properties.at_one_bar,
    "liquid": properties.saturated_liquid,
    "vapour": properties.saturated_vapour,
    "latent_heat": properties.latent_heat,
    "boiling_point": properties.saturation_temperature,
}


def find_property(primitive: str, texts: Sequence[str], asked_at: Span) -> Operation:
    """`texts` are the name of the substance, and then the key of the property if the primitive takes one."""
    fluid = find_fluid(texts[0], asked_at)
    try:
        return _OF_FLUIDS[primitive](fluid, *texts[1:])
    except properties.NoDataError:
        wanted = PROPERTIES[texts[1]][0] if texts[1:] else "saturation line"
        text = f"there is no data on the {wanted} of {fluid.name}"
        fail("unknown-fluid", text, asked_at, help="put the data in a table and use LOOKUPVAL")
