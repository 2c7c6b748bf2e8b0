"""The names of CoolProp's fluids."""

import re
from dataclasses import dataclass
from functools import cache

from ihtlike.library.fluids.coolprop_data import fluid_aliases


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


def fluid_named(name: str) -> Fluid | None:
    if _folded(name) == "water/steam":
        return Fluid("Water", may_be_in_celsius=True)
    key = re.sub("^(refrigerant|freon)r?", "r", _folded(name)).replace("steam", "watervapour")
    substance = re.sub("(vapou?r|gas)$", "", key)
    return Fluid(_names()[substance], substance != key) if substance in _names() else None


@cache
def _names() -> dict[str, str]:
    fluids = fluid_aliases()
    aliases = {_folded(alias): fluid for fluid in fluids for alias in fluids[fluid]}
    return aliases | {_folded(fluid): fluid for fluid in fluids}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())
