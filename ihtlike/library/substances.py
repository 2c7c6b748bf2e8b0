"""Every substance that a sheet can name: CoolProp's fluids, its incompressible liquids, and the tabulated materials."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

from ihtlike.library.fluids import ideal_gas, moist_air, properties
from ihtlike.library.fluids.coolprop_data import fluid_aliases, fluid_constants, fluid_ranges
from ihtlike.library.fluids.fluid import Fluid, fluid_named, is_moist_air
from ihtlike.library.fluids.ideal_gas import ideal_gas_named, ideal_gases, without_ideal
from ihtlike.library.fluids.incompressibles import Liquid, find_liquid, incompressibles, liquid_property
from ihtlike.library.fluids.sampling import PROPERTIES
from ihtlike.library.materials.diffusion import diffusion_coefficient, estimated_coefficient
from ihtlike.library.materials.tabulated import Material, find_material, material_property, materials
from ihtlike.library.names import nearest_names
from ihtlike.library.operation import Operation
from ihtlike.messages import Span, fail, listing

_OF_FLUIDS: dict[str, Callable[..., Operation]] = {
    "at_one_bar": properties.at_one_bar,
    "liquid": properties.saturated_liquid,
    "vapour": properties.saturated_vapour,
    "latent_heat": properties.latent_heat,
    "boiling_point": properties.saturation_temperature,
}
_MOIST_AIR = "AirH2O"
# The strength at which a solution is listed, unless it has a usual one.
_LISTED_PERCENT = 20.0
_OWN_DATA = "put the data in a table and use LOOKUPVAL"


@dataclass(frozen=True)
class Listed:
    """A substance as `ihtlike materials` shows it. `low` and `high` are the temperatures that its data covers."""

    name: str
    other_names: tuple[str, ...]
    group: str
    low: float
    high: float
    source: str = "CoolProp"
    note: str = ""
    # What is shown in place of the temperatures, for something that has only figures.
    figures: str = ""


def find_property(primitive: str, texts: Sequence[str], asked_at: Span) -> Operation:
    """`texts` are the name of the substance, and then the key of the property if the primitive takes one."""
    if primitive == "diffusion":
        return diffusion_coefficient(texts[0], texts[1], asked_at)
    if primitive == "gas_diffusion":
        return estimated_coefficient(find_fluid(texts[0], asked_at), find_fluid(texts[1], asked_at), asked_at)
    substance = _find(texts[0], asked_at) if primitive == "at_one_bar" else find_fluid(texts[0], asked_at)
    try:
        if isinstance(substance, Material):
            return material_property(substance, texts[1])
        if isinstance(substance, Liquid):
            return liquid_property(substance, texts[1])
        return _OF_FLUIDS[primitive](substance, *texts[1:])
    except properties.NoDataError:
        wanted = PROPERTIES[texts[1]][0] if texts[1:] else "saturation line"
        text, advice = f"there is no data on the {wanted} of {substance.name}", _OWN_DATA
        if isinstance(substance, Material) and substance.is_solid:
            text += ", which is a solid"
            if melt := find_material(f"liquid {substance.name}"):
                advice = f'for the melt, write "{melt.name}"'
        fail("unknown-fluid", text, asked_at, help=advice)


def constant_of(name: str, key: str, asked_at: Span) -> float:
    """One of `fluid_constants`. The molar mass of an ideal gas needs nothing from CoolProp."""
    gas = ideal_gas_named(without_ideal(name) or name, is_surely_gas=True)
    if gas and key == "M":
        return gas.molar_mass
    return float(fluid_constants(find_fluid(name, asked_at).name)[key])


def find_fluid(name: str, asked_at: Span) -> Fluid:
    """A substance that has an equation of state."""
    substance = _find(name, asked_at)
    if not isinstance(substance, Fluid):
        text = f"the properties of {substance.name} are known only as functions of temperature"
        fail("unknown-fluid", text, asked_at, help=f'use the _T functions, as in cp_T("{substance.name}", T)')
    return substance


def source_of(name: str, asked_at: Span) -> str:
    substance = _find(name, asked_at)
    return substance.source if isinstance(substance, Material) else Listed.source


def substance_names() -> list[str]:
    """One name for each substance, to complete what is being typed."""
    return [name for name, _ in _named()]


def functions_of_substances() -> list[tuple[list[str], tuple[str, ...]]]:
    """The names of each kind of substance, and the functions that take it. Every function of a fluid takes the last."""
    of_solids = ("k_T", "cp_T", "rho_T", "alpha_T")
    solids = [name for each in materials() if each.is_solid for name in (each.name, *each.other_names)]
    liquids = [name for each in materials() if not each.is_solid for name in (each.name, *each.other_names)]
    liquids += [name for kind in incompressibles() for name in (kind.name, *kind.other_names)]
    fluids = [name for main, others in fluid_aliases().items() for name in (main, *others)] + ["Steam"]
    return [(solids, of_solids), (liquids, (*of_solids, "mu_T", "nu_T", "Pr_T", "beta_T")), (fluids, ())]


def listed_substances() -> Iterator[Listed]:
    for material in materials():
        group = "Solids" if material.is_solid else "Liquids"
        yield Listed(
            material.name, material.other_names, group, *material.range_of("k"), material.source, material.note
        )
    for liquid in _listed_liquids():
        temperatures, most = liquid.table["T"], liquid.kind.most_percent
        note = f"Write any strength up to {most:g}% by mass." if most else ""
        group = "Solutions in water" if most else "Liquids"
        yield Listed(liquid.name, liquid.kind.other_names, group, temperatures[0], temperatures[-1], note=note)
    for name, aliases in fluid_aliases().items():
        low, high = fluid_ranges()[name]
        yield Listed(name, tuple(aliases), "Fluids", low, high)
    for gas in ideal_gases():
        yield Listed(
            gas.name,
            (*gas.other_names, gas.fluid),
            "Ideal gases",
            ideal_gas.COLDEST,
            ideal_gas.HOTTEST,
            ideal_gas.SOURCE,
        )
    note = "Moist air, for the functions of a state."
    yield Listed(_MOIST_AIR, ("Moist air", "Humid air"), "Fluids", moist_air.COLDEST, moist_air.HOTTEST, note=note)


def _find(name: str, asked_at: Span) -> Material | Liquid | Fluid:
    # The materials come first, so that a sheet of solids needs nothing from CoolProp. No name is in both.
    if found := find_liquid(name, asked_at) or find_material(name) or fluid_named(name):
        return found
    if is_moist_air(name):
        advice = f'use a function of its state, as in cp("{_MOIST_AIR}", T=300, P=101325, rh=0.5)'
        fail("unknown-fluid", "the properties of moist air depend on its humidity too", asked_at, help=advice)
    if "liquid" in name.casefold() and (fluid := fluid_named(name.casefold().replace("liquid", ""))):
        advice = f'name the fluid alone, and give the liquid\'s quality of 0, as in k_Tx("{fluid.name}", T, 0)'
        fail("unknown-fluid", f'there are no properties for "{name}"', asked_at, help=advice)
    return _fail_unknown(name, asked_at)


def _fail_unknown(name: str, asked_at: Span) -> NoReturn:
    wider, near = nearest_names(name, _named())
    if len(wider) > 1:
        advice = "write one of " + listing([f'"{choice}"' for choice in wider], most=12)
        fail("unknown-fluid", f'"{name}" could be any of several substances', asked_at, help=advice)
    offer = f"the nearest names are {listing(near)}" if near else "there are Air, Water, Copper and many more"
    advice = f"{offer}; `ihtlike materials` lists them all, and for any other, {_OWN_DATA}"
    fail("unknown-fluid", f'there are no properties for "{name}"', asked_at, help=advice)


def _listed_liquids() -> list[Liquid]:
    return [
        Liquid(kind, (kind.usual_percent or _LISTED_PERCENT) if kind.most_percent else None)
        for kind in incompressibles()
    ]


def _named() -> list[tuple[str, Sequence[str]]]:
    """Each substance's name, with its other names."""
    return [
        *((material.name, material.other_names) for material in materials()),
        *((liquid.name, liquid.kind.other_names) for liquid in _listed_liquids()),
        *fluid_aliases().items(),
        (_MOIST_AIR, ()),
    ]
