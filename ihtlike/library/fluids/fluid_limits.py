"""The limits on a fluid's temperature and pressure, and advice on the units that were probably meant."""

from dataclasses import replace

from ihtlike.library.fluids.fluid import Fluid
from ihtlike.library.operation import TEMPERATURE, Limit
from ihtlike.messages import number

ICE_POINT = 273.15
# Tables of gases start here, and temperatures in Celsius are mostly below it.
_CRYOGENIC = 100.0
# Above this, a temperature that is too low for a gas is more likely a cold wall than a slip.
_COLD_WALL = 150.0
# A wall may be somewhat colder than the freezing point of the liquid on it.
_FROZEN = 0.95
# Up to this many times the critical pressure, the number is more likely meant than in the wrong unit.
_SUPERCRITICAL = 2.0

# A fluid that boils at fewer Pa than this is near its triple point, where no cycle runs.
NEAR_VACUUM = 250.0


def pressures(low: float, high: float, owner: str, unit: str = "bar") -> Limit:
    def advice(pressure: float) -> str:
        if owner.startswith("saturated") and high < pressure < _SUPERCRITICAL * high:
            return "above its critical pressure a fluid does not boil, and has no quality"
        return f"the pressure is absolute and in {unit}: 1 bar is 1e5 Pa"

    return Limit(0, low, high, "the pressure", owner, True, advice)


def temperatures(low: float, high: float, owner: str, when_hot: str = "") -> Limit:
    """For a range that starts where the fluid freezes. Books round the ice point to 273 K, so that is let through."""
    low = 273.0 if 273 < low <= ICE_POINT else low

    def advice(temperature: float) -> str:
        return when_hot if temperature > high else in_kelvin(temperature, low, high)

    return Limit(0, low, high, TEMPERATURE, owner, True, advice, _FROZEN * low)


def gas_temperatures(low: float, high: float, fluid: Fluid) -> tuple[Limit, ...]:
    """At 1 bar. A sheet that names the gas as such, as in "Helium gas", is believed however cold it is."""

    def advice(temperature: float) -> str:
        if temperature > high:
            return ""
        if temperature >= low:
            return f'{in_kelvin(temperature, low, high)}; if it really is so cold, write "{fluid.name} gas"'
        liquid = "; for the liquid, use the _Tx functions with x = 0"
        return in_kelvin(temperature, low, high) + liquid * (temperature > max(0.75 * low, _CRYOGENIC))

    possible = Limit(0, low, high, TEMPERATURE, f"{fluid.name} at 1 bar", True, advice, min(low, _COLD_WALL))
    if fluid.is_vapour or low > _CRYOGENIC:
        return (possible,)
    usual = Limit(0, _CRYOGENIC, quantity=TEMPERATURE, owner=f"the usual tables of {fluid.name}", advice=advice)
    return replace(possible, doubtful_below=_CRYOGENIC), usual


def in_kelvin(temperature: float, low: float, high: float) -> str:
    kelvin = temperature + ICE_POINT
    example = f": if this is {number(temperature, 5)} °C, use {number(kelvin, 5)} K"
    return "temperatures are in kelvin" + example * (low <= kelvin <= high)
