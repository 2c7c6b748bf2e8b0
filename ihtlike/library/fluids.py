"""The names of CoolProp's fluids."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from ihtlike.library.coolprop_data import coolprop as coolprop
from ihtlike.library.coolprop_data import fluid_aliases
from ihtlike.messages import Span, fail


@dataclass(frozen=True)
class Fluid:
    """A pure fluid or a blend, by CoolProp's name for it.

    `is_vapour` says that the sheet asked for the gas by name, as with "Steam". `may_be_in_celsius` says that it used
    the name "Water/Steam", which comes from a program that works in °C and kJ.
    """

    name: str
    is_vapour: bool = False
    may_be_in_celsius: bool = False


def is_moist_air(name: str) -> bool:
    return _folded(name) in ("airh2o", "moistair", "humidair")


def find_fluid(name: str, asked_at: Span) -> Fluid:
    if _folded(name) == "water/steam":
        return Fluid("Water", may_be_in_celsius=True)
    key = re.sub("^(refrigerant|freon)r?", "r", _folded(name)).replace("steam", "watervapour")
    substance = re.sub("(vapou?r|gas)$", "", key)
    names = _names()
    if substance not in names:
        words = [word for word in map(_folded, name.split()) if word in names]
        near = dict.fromkeys(names[match] for match in [*words, *get_close_matches(substance, names, 4)])
        offer = f"the nearest names are {', '.join(near)}" if near else "there are Air, Water, R134a and other fluids"
        advice = f"{offer}; for oils, solids and the like, put the data in a table and use LOOKUPVAL"
        fail("unknown-fluid", f'there are no properties for "{name}"', asked_at, help=advice)
    return Fluid(names[substance], substance != key)


@cache
def _names() -> dict[str, str]:
    fluids = fluid_aliases()
    aliases = {_folded(alias): fluid for fluid in fluids for alias in fluids[fluid]}
    return aliases | {_folded(fluid): fluid for fluid in fluids}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())
