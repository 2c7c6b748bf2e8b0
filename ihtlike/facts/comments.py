"""What a comment says a variable is, and which variable it is about."""

import math
import re
from functools import lru_cache

from ihtlike.facts.algebra import names_in
from ihtlike.facts.lines import FREED, Line, Lines
from ihtlike.facts.names import EMISSIVITIES
from ihtlike.facts.records import PhysicalRange, TemperatureKind

ABSOLUTE_TEMPERATURE = PhysicalRange("an absolute temperature", is_temperature=True)
FLOW = PhysicalRange("a flow")


def _named(words: str, high: float = math.inf) -> dict[str, PhysicalRange]:
    nouns = [word.replace("_", " ") for word in words.split()]
    return {noun: PhysicalRange(f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}", high=high) for noun in nouns}


# By the words that a comment's first phrase ends in. Heights, depths, velocities and times may rightly be negative.
_BY_NOUN = {
    **_named("length diameter radius thickness width perimeter spacing area volume mass"),
    **_named("conductivity diffusivity viscosity specific_heat heat_capacity capacity_rate conductance"),
    **_named("convection_coefficient transfer_coefficient film_coefficient overall_coefficient"),
    **_named("thermal_resistance contact_resistance fouling_factor fouling_resistance absolute_pressure"),
    **_named("emissivity absorptivity reflectivity transmissivity emittance absorptance view_factor", high=1.0),
    **_named("mass_fraction mole_fraction exchanger_effectiveness", high=1.0),
    **dict.fromkeys(("flow", "flow rate", "flowrate"), FLOW),
    "absolute temperature": ABSOLUTE_TEMPERATURE,
    "efficiency": PhysicalRange("an efficiency", -math.inf, 1.0),
}
_END_OF_PHRASE = re.compile(
    r"[,;:(\[=]|\s(?:of|per|in|into|at|on|from|for|to|through|across|by|with|between|over|that|which|is|and"
    r"|needed|required)\b"
)
# Any of these makes it a quantity that has a sign, or not the quantity at all, as in "heat flow" or "net area".
_SIGNED = re.compile(
    r"\b(?:net|change|difference|excess|extra|added|lost|signed|positive|negative|delta|relative|reverse\w*|balance"
    r"|(?:heat|energy|cash|power|current|entropy|exergy|radiant|radiative) (?:flow|flowrate))\b"
)
_IN_KELVIN = re.compile(r"(?:[,(\[]|\bin)\s*(?:K|kelvin)\s*[)\]]?\s*$")
_DIFFERENCE = re.compile(r"(?:difference|temperature (?:rise|drop|change|swing|increase|excess)|excess temperature)$")
_PERHAPS_A_DIFFERENCE = re.compile(
    r"differen|rise|drop|excess|change|above|below|superheat|subcool|swing|amplitude|range"
)
_FRACTION = re.compile(
    r"emissiv|emittance|absorptiv|absorptance|reflectiv|reflectance|transmissiv|transmittance|efficiency|effectiveness"
    r"|view factor|fraction|quality|relative humidity|porosity"
)
# An `eps` that is smaller than any real emissivity is a roughness or a tolerance.
_LEAST_EMISSIVITY = 0.01


def _first_phrase(comment: str) -> str:
    return " ".join(_END_OF_PHRASE.split(comment.lower(), maxsplit=1)[0].rstrip(" .?").split())


@lru_cache(maxsize=5000)
def range_in(comment: str) -> PhysicalRange | None:
    """What "outer diameter of the tube, m" describes. "Heat loss per unit length" is no length."""
    text, words = comment.lower(), _first_phrase(comment).split()
    if _SIGNED.search(text):
        return None
    if words[-1:] == ["temperature"] and _IN_KELVIN.search(comment):
        return ABSOLUTE_TEMPERATURE
    found = _BY_NOUN.get(" ".join(words[-2:])) or _BY_NOUN.get(" ".join(words[-1:]))
    if found and found.high == 1 and ("%" in text or "percent" in text or "per cent" in text):
        return PhysicalRange(f"{found.noun} in percent", found.low, 100.0)
    return found


@lru_cache(maxsize=5000)
def temperature_in(comment: str) -> TemperatureKind:
    """For a variable that is in degrees or in kelvin, whether the comment calls it a temperature or a difference."""
    phrase = _first_phrase(comment)
    return "difference" if _DIFFERENCE.search(phrase) else "any scale" if phrase.endswith("temperature") else ""


def is_fraction(name: str, comment: str, value: float) -> bool:
    """Whether an input lies from 0 to 1 by its nature."""
    if 0 <= value <= 1 and _FRACTION.search(comment.lower()):
        return True
    return _LEAST_EMISSIVITY <= value <= 1 and name in EMISSIVITIES


def may_be_a_difference(comment: str) -> bool:
    return _PERHAPS_A_DIFFERENCE.search(comment) is not None


def descriptions(lines: Lines) -> dict[str, str]:
    """Each variable's comment. That of an equation which sets no variable is about its only unknown, if it has one."""
    found: dict[str, str] = {}
    others: list[Line] = []
    for line in lines:
        if line.role != "equation":
            continue
        if line.target and (line.is_about_element or lines.definitions[line.target] is line or line.is_input):
            found[line.target] = found.get(line.target) or line.comment
        else:
            others.append(line)
    freed = {line.target: line.comment for line in lines if line.keyword == FREED and line.comment}
    if not any(line.comment for line in others):
        return found | freed
    unknowns = {line: set(names_in(line.left, line.right)) for line in others}
    while True:
        unknowns = {line: left for line, names in unknowns.items() if (left := names - found.keys())}
        if not (alone := {min(names): line.comment for line, names in unknowns.items() if len(names) == 1}):
            return found | freed
        found |= alone
