"""The names of units. Each factor is exact by definition, and a test holds it to pint's."""

from functools import cache
from math import pi

from ihtlike.units.dimension import (
    AMOUNT,
    AREA,
    CURRENT,
    DOLLARS,
    ENERGY,
    EUROS,
    FORCE,
    LENGTH,
    MASS,
    POUNDS_STERLING,
    POWER,
    PRESSURE,
    PURE,
    TEMPERATURE,
    TIME,
    VOLTAGE,
    VOLUME,
    Dimension,
)
from ihtlike.units.unit import Unit

_INCH = 0.0254
_FOOT = 0.3048
_POUND = 0.45359237
_GRAVITY = 9.80665
_POUND_FORCE = _POUND * _GRAVITY
_GALLON = 231 * _INCH**3
_BTU = 1055.056
_MERCURY_DENSITY = 13595.1
_WATER_DENSITY = 1000.0

PREFIXES = {
    "f": 1e-15,
    "p": 1e-12,
    "n": 1e-9,
    "μ": 1e-6,
    "u": 1e-6,
    "m": 1e-3,
    "c": 1e-2,
    "d": 1e-1,
    "h": 1e2,
    "k": 1e3,
    "M": 1e6,
    "G": 1e9,
    "T": 1e12,
    "P": 1e15,
}
_USUAL = "pnμumkMG"
_SPELT_PREFIXES = {"nano": "n", "micro": "μ", "milli": "m", "centi": "c", "kilo": "k", "mega": "M", "giga": "G"}
_WORDS_WITH_PREFIXES = (
    *("meter", "metre", "gram", "second", "mole", "amp", "ampere", "liter", "litre", "hertz"),
    *("newton", "pascal", "bar", "joule", "calorie", "watt", "volt", "ohm", "kelvin"),
)


# Each row: the names, the dimension, the size in SI, and the prefixes that the first name takes. Prefixes that nobody
# uses are left out, so that Ts, Tm and hA are not units.
_ROWS: tuple[tuple[str, Dimension, float, str], ...] = (
    ("m meter meters metre metres", LENGTH, 1, _USUAL + "fcd"),
    ("micron microns", LENGTH, 1e-6, ""),
    ("Å angstrom angstroms", LENGTH, 1e-10, ""),
    ("mil mils", LENGTH, _INCH / 1000, ""),
    ("in inch inches", LENGTH, _INCH, ""),
    ("ft foot feet", LENGTH, _FOOT, ""),
    ("yd yard yards", LENGTH, 3 * _FOOT, ""),
    ("mi mile miles", LENGTH, 5280 * _FOOT, ""),
    ("g gram grams", MASS, 1e-3, _USUAL + "c"),
    ("tonne tonnes t", MASS, 1e3, ""),
    ("lbm lb lbs lb_m pound pounds", MASS, _POUND, ""),
    ("oz ounce ounces", MASS, _POUND / 16, ""),
    ("grain grains gr", MASS, _POUND / 7000, ""),
    ("slug slugs", MASS, _POUND_FORCE / _FOOT, ""),
    ("s sec second seconds", TIME, 1, _USUAL + "f"),
    ("min mins minute minutes", TIME, 60, ""),
    ("h hr hrs hour hours", TIME, 3600, ""),
    ("day days", TIME, 86400, ""),
    ("week weeks", TIME, 7 * 86400, ""),
    ("yr year years", TIME, 365.25 * 86400, ""),
    ("K kelvin kelvins Kelvin °K degK", TEMPERATURE, 1, "nμumkM"),
    ("R °R degR rankine Rankine", TEMPERATURE, 5 / 9, ""),
    ("mol mole moles gmol gmole", AMOUNT, 1, _USUAL),
    ("kgmol kgmole kmole", AMOUNT, 1e3, ""),
    ("lbmol lbmole", AMOUNT, 1e3 * _POUND, ""),
    ("A amp amps ampere amperes", CURRENT, 1, _USUAL),
    ("L liter liters litre litres", VOLUME, 1e-3, "nμumcdhkM"),
    ("l", VOLUME, 1e-3, "μum"),
    ("cc", VOLUME, 1e-6, ""),
    ("gal gallon gallons", VOLUME, _GALLON, ""),
    ("gpm GPM", VOLUME / TIME, _GALLON / 60, ""),
    ("gph GPH", VOLUME / TIME, _GALLON / 3600, ""),
    ("lpm LPM Lpm", VOLUME / TIME, 1e-3 / 60, ""),
    ("cfs CFS", VOLUME / TIME, _FOOT**3, ""),
    ("cfm CFM", VOLUME / TIME, _FOOT**3 / 60, ""),
    ("cfh CFH", VOLUME / TIME, _FOOT**3 / 3600, ""),
    ("fps FPS", LENGTH / TIME, _FOOT, ""),
    ("fpm FPM", LENGTH / TIME, _FOOT / 60, ""),
    ("kph", LENGTH / TIME, 1 / 3.6, ""),
    ("knot knots", LENGTH / TIME, 1852 / 3600, ""),
    ("mph", LENGTH / TIME, 5280 * _FOOT / 3600, ""),
    ("Hz hertz", TIME**-1, 1, _USUAL + "T"),
    ("rpm RPM", TIME**-1, 2 * pi / 60, ""),
    ("N newton newtons", FORCE, 1, _USUAL),
    ("lbf lb_f", FORCE, _POUND_FORCE, ""),
    ("kip kips", FORCE, 1e3 * _POUND_FORCE, ""),
    ("kgf", FORCE, _GRAVITY, ""),
    ("Pa pascal pascals", PRESSURE, 1, _USUAL + "hT"),
    ("bar bars bara", PRESSURE, 1e5, "mk"),
    ("atm atmosphere atmospheres", PRESSURE, 101325, ""),
    ("psi psia psid PSI PSIA", PRESSURE, _POUND_FORCE / _INCH**2, ""),
    ("ksi", PRESSURE, 1e3 * _POUND_FORCE / _INCH**2, ""),
    ("psf", PRESSURE, _POUND_FORCE / _FOOT**2, ""),
    ("mH2O", PRESSURE, _WATER_DENSITY * _GRAVITY, "mc"),
    ("inH2O inWC inwc inWG inwg", PRESSURE, _INCH * _WATER_DENSITY * _GRAVITY, ""),
    ("ftH2O", PRESSURE, _FOOT * _WATER_DENSITY * _GRAVITY, ""),
    ("torr Torr", PRESSURE, 101325 / 760, ""),
    ("mmHg", PRESSURE, 1e-3 * _MERCURY_DENSITY * _GRAVITY, ""),
    ("inHg", PRESSURE, _INCH * _MERCURY_DENSITY * _GRAVITY, ""),
    ("J joule joules", ENERGY, 1, _USUAL + "fTP"),
    ("Wh", ENERGY, 3600, "mkMGT"),
    ("Whr", ENERGY, 3600, "kMG"),
    ("cal calorie calories", ENERGY, 4.184, "kMG"),
    ("Btu BTU btu", ENERGY, _BTU, "k"),
    ("MMBtu MMBTU", ENERGY, 1e6 * _BTU, ""),
    ("therm therms", ENERGY, 1e5 * _BTU, ""),
    ("eV", ENERGY, 1.602176634e-19, "mkMG"),
    ("W watt watts Watt Watts", POWER, 1, _USUAL + "fTP"),
    ("hp HP horsepower", POWER, 550 * _FOOT * _POUND_FORCE, ""),
    ("Btuh BTUH", POWER, _BTU / 3600, "k"),
    ("MBH", POWER, 1e3 * _BTU / 3600, ""),
    ("TR", POWER, 12000 * _BTU / 3600, ""),
    ("V volt volts", VOLTAGE, 1, _USUAL),
    ("Ω", VOLTAGE / CURRENT, 1, _USUAL),
    ("ohm ohms Ohm Ohms", VOLTAGE / CURRENT, 1, _USUAL),
    ("poise", PRESSURE * TIME, 0.1, ""),
    ("cP centipoise", PRESSURE * TIME, 1e-3, ""),
    ("St stokes", AREA / TIME, 1e-4, "c"),
    ("rad radian radians", PURE, 1, "μum"),
    ("deg ° degree degrees", PURE, pi / 180, ""),
    ("rev revs revolution revolutions", PURE, 2 * pi, ""),
    ("sr", PURE, 1, ""),
    ("% percent", PURE, 1e-2, ""),
    ("ppm", PURE, 1e-6, ""),
    ("$ USD", DOLLARS, 1, "kM"),
    ("¢ cent cents", DOLLARS, 0.01, ""),
    ("€ EUR", EUROS, 1, "kM"),
    ("£ GBP", POUNDS_STERLING, 1, "kM"),
)
# The scales of temperature that do not start at absolute zero: the names, the size of a degree, and the offset.
_SCALES = (
    ("°C C degC celsius Celsius", 1.0, 273.15),
    ("°F F degF fahrenheit Fahrenheit", 5 / 9, 459.67),
)
_DIFFERENCE_MARKS = ("Δ", "delta", "delta_")

# Names that people type, which have no single size.
REFUSED = {
    **dict.fromkeys(
        ("psig", "PSIG", "barg", "kPag"), "a gauge pressure is not absolute; add the atmosphere: 30 [psi] + 1 [atm]"
    ),
    **dict.fromkeys(("ton", "tons"), "write tonne for 1000 kg, or TR for a ton of refrigeration"),
    **dict.fromkeys(("MBtu", "MBTU"), "it is a thousand Btu to some and a million to others; write kBtu or MMBtu"),
    **dict.fromkeys(
        ("Nm3", "Sm3", "scf", "scfm", "SCFM", "scfh", "slpm", "sccm"),
        "it is an amount of gas at a standard state; give its mass, or its volume times the density at that state",
    ),
}

# What an editor offers after a number.
COMMON_UNITS = (
    *("m", "mm", "cm", "μm", "km", "in", "ft", "m²", "mm²", "cm²", "ft²", "m³", "L", "gal", "ft³"),
    *("kg", "g", "lbm", "s", "min", "h", "day", "°C", "K", "°F", "R", "Δ°C", "Δ°F", "1/K"),
    *("W", "kW", "MW", "Btu/h", "hp", "J", "kJ", "MJ", "kWh", "Btu", "N", "lbf"),
    *("Pa", "kPa", "MPa", "bar", "atm", "psi", "mmHg", "m/s", "km/h", "ft/s", "m/s²"),
    *("kg/s", "kg/h", "lbm/h", "m³/s", "L/min", "gpm", "cfm", "kg/m³", "lbm/ft³", "m²/s", "N·s/m²", "cP"),
    *("W/m", "W/m²", "W/m³", "W/K", "W/m·K", "W/m²·K", "W/m²·K⁴", "K/W", "m²·K/W"),
    *("J/kg", "kJ/kg", "J/kg·K", "kJ/kg·K", "Btu/lbm·°F", "Btu/h·ft·°F", "Btu/h·ft²·°F"),
    *("mol", "kmol", "kg/kmol", "V", "A", "Ω", "rad", "deg", "rpm", "%", "$", "$/kWh"),
)


@cache
def named_units() -> dict[str, Unit]:
    """Every unit that is one word, with each of its prefixes."""
    units: dict[str, Unit] = {}
    for names, dimension, scale, prefixes in _ROWS:
        symbol = names.split()[0]
        units |= {name: Unit(name, dimension, float(scale)) for name in names.split()}
        units |= {prefix + symbol: Unit(prefix + symbol, dimension, PREFIXES[prefix] * scale) for prefix in prefixes}
    for word in _WORDS_WITH_PREFIXES:
        for spelt, prefix in _SPELT_PREFIXES.items():
            scale = PREFIXES[prefix] * units[word].scale
            units |= {name: Unit(name, units[word].dimension, scale) for name in (spelt + word, f"{spelt}{word}s")}
    for names, scale, offset in _SCALES:
        units |= {name: Unit(name, TEMPERATURE, scale, offset) for name in names.split()}
    for degree in ("K", "R", "C", "F", "°C", "°F", "degC", "degF"):
        for name in (mark + degree for mark in _DIFFERENCE_MARKS):
            units[name] = Unit(name, TEMPERATURE, units[degree].scale, is_difference=True)
    return units
