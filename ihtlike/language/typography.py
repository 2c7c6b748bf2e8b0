"""The characters of word processors and PDFs, as the plain ones that they stand for."""

import re
import unicodedata
from functools import lru_cache

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
# Stands for a character that would pass as part of a name, and is none. The grammar refuses it.
_REFUSED = "\ufffd"
_LOWERED = str.maketrans(RAISED, "0123456789+-")
_SIGNS = {
    **dict.fromkeys("‐‑‒–—―−﹣˗", "-"),
    **dict.fromkeys("×·⋅∙∗⨯✕\u0387\u2062", "*"),
    **dict.fromkeys("÷∕", "/"),
    **dict.fromkeys("‘’′ʹʼ´", "'"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("″ʺ", "''"),
    **dict.fromkeys("≤⩽", "<="),
    "≠": "!=",
    **dict.fromkeys("≥⩾", ">="),
    "‴": "'''",
    "ˆ": "^",
    "∆": "Δ",
    # Ctrl-Z, with which DOS and `copy` end a file.
    "\x1a": " ",
}
_UNUSUAL = re.compile(r"[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+|[0-9][₀-₉]|[^\W\d][\u0300-\u036f]+|[^\t\n -~]")
# Inches as the trades write them: 1-1/2 in, or 1 1/2 in.
_MIXED_FRACTION = re.compile(
    r"(?P<whole>(?:[=(,<>]|\.\.)\s*(?P<sign>-?)\d{1,4})[- ](?P<top>\d{1,3})/(?P<bottom>\d{1,3})"
    r"(?= ?\[?(?:in|inch|inches|ft)\b)"
)


def plain(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = _UNUSUAL.sub(lambda match: _replacement(match[0]), text)
    return _MIXED_FRACTION.sub(_as_a_sum, text) if "/" in text and ("in" in text or "ft" in text) else text


def _as_a_sum(mixed: re.Match[str]) -> str:
    """Its length is unchanged."""
    if int(mixed["top"]) >= int(mixed["bottom"]):
        return mixed[0]
    return f"{mixed['whole']}{mixed['sign'] or '+'}{mixed['top']}/{mixed['bottom']}"


def typed_offset(text: str, offset: int, *, is_end: bool = False) -> int:
    """Where an offset into `plain(text)` lies in the text itself."""
    shift = 0
    for match in _UNUSUAL.finditer(text):
        start = match.start() + shift
        length = len(_replacement(match[0]))
        if offset < start or (offset == start and (is_end or length)):
            break
        if offset < start + length:
            return match.end() if is_end else match.start()
        shift += length - len(match[0])
    return offset - shift


@lru_cache(maxsize=4096)
def _replacement(text: str) -> str:
    if text in _SIGNS:
        return _SIGNS[text]
    if text[-1] in RAISED[:10]:
        return f"^({text.translate(_LOWERED)})"
    if text.isspace():
        return " "
    if text[0] in "0123456789":
        # 2₁ is not 21.
        return _REFUSED
    category, variant = unicodedata.category(text[0]), unicodedata.decomposition(text[0]).partition(" ")[0]
    if category == "Cf" or "\ufe00" <= text <= "\ufe0f":
        return ""
    normal = unicodedata.normalize("NFKC", text)
    if variant == "<fraction>" and normal[-1].isdigit():
        return f"({normal.replace('⁄', '/')})"
    # Ligatures, the micro sign, mathematical italics, subscripts, and the wide signs of East Asian keyboards.
    if category in ("Ll", "Lu") or variant in ("<sub>", "<wide>", "<font>"):
        return normal.replace("−", "-")
    return _REFUSED if text[0].isalnum() and (variant == "<super>" or category in ("No", "Nl")) else text
