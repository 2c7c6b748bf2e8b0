"""The pieces of MathML that formulas are built from."""

import re
from html import escape

from ihtlike.messages import printable

SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
THIN_SPACE = '<mspace width="0.17em"></mspace>'
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_printed(quantity: str) -> str:
    """A number or a unit as a book has it: `2e-5 W/m^2.K` becomes `2 × 10⁻⁵ W/m²·K`."""
    quantity = re.sub(r"(?<=\d)e(?=-?\d)", " × 10^", quantity)
    quantity = re.sub(r"\^(-?\d+)(?!\.?\d)", lambda power: power[1].translate(_RAISED), quantity)
    return re.sub(r"[.*](?=[^\W\d]|°)", "·", quantity)


def formula(markup: str) -> str:
    return f'<math displaystyle="true">{markup}</math>'


def row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def operator(sign: str, *, is_tight: bool = False) -> str:
    spacing = ' lspace="0" rspace="0" stretchy="false"' if is_tight else ""
    return f'<mo form="infix"{spacing}>{escape(SIGNS.get(sign, sign))}</mo>' if sign else ""


def fenced(markup: str, fences: str = "()") -> str:
    # Left to the browser, brackets also grow around subscripts, and a line of them looks ragged.
    is_tall = any(tag in markup for tag in ("<mfrac", "<munderover", "∫", "<mtable", "<msqrt"))
    return row(fence(fences[0], is_tall), markup, fence(fences[1], is_tall))


def fence(bracket: str, is_tall: bool = False) -> str:
    return f'<mo stretchy="{str(is_tall).lower()}" lspace="0" rspace="0">{bracket}</mo>'


def words(text: str) -> str:
    """Upright text, whose spaces are kept."""
    return f"<mtext>{escape(printable(text)).replace(' ', '&#160;')}</mtext>"
