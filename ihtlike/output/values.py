"""Values as people read them."""

import math

from ihtlike.messages import number

MISSING = "?"


def format_value(value: float, digits: int = 6) -> str:
    """Six significant digits, spelled as a worksheet would. A count such as 1002001 keeps all of its digits."""
    if math.isnan(value):
        return MISSING
    if abs(value) < 1e9 and value % 1000 and value == int(value):
        return str(int(value))
    return number(value, digits)


def format_uncertainty(value: float) -> str:
    """Empty for a value that is exact."""
    return format_value(value, 3) if value > 0 else ""


def format_error(value: float) -> str:
    """For an estimate, of which two digits are all that mean anything. Empty where there is none."""
    return number(value, 2) if abs(value) > 0 else ""
