"""The names that people give to a difference of temperatures."""

import re

_DIFFERENCE = re.compile(
    r"(?:[dDΔ]|(?i:del|delta))_?T(?![a-z]{7})|(?i:delta)|Δ|(?i:LMTD)"
    r"|(?:T_?|.*_)?(?i:diff|difference|rise|drop|lm|superheat|subcool|subcooling|excess)(?:$|[_\d])"
)


def is_difference_name(name: str) -> bool:
    """Such as dT, deltaT_lm, ΔT or T_rise. In `dT = 10 °C` such a name makes the 10 a difference."""
    return _DIFFERENCE.match(name) is not None
