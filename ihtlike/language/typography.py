"""The characters of word processors and PDFs, as the plain ones that they stand for."""

import re
import unicodedata

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SIGNS = {
    **dict.fromkeys("‐‑‒–—−", "-"),
    **dict.fromkeys("×·⋅∙∗", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("‘’′ʹʼ´", "'"),
    **dict.fromkeys("“”„", '"'),
    "″": "''",
    "‴": "'''",
    "≤": "<=",
    "≥": ">=",
    "∆": "Δ",
}
_UNUSUAL = re.compile(r"(?P<power>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|\w[\u0300-\u036f]+|[^\t\n -~]")


def plain(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return _UNUSUAL.sub(_replacement, text)


def typed_offset(text: str, offset: int, *, is_end: bool = False) -> int:
    """Where an offset into `plain(text)` lies in the text itself."""
    shift = 0
    for match in _UNUSUAL.finditer(text):
        start = match.start() + shift
        length = len(_replacement(match))
        if offset < start or (offset == start and (is_end or length)):
            break
        if offset < start + length:
            return match.end() if is_end else match.start()
        shift += length - len(match[0])
    return offset - shift


def _replacement(match: re.Match[str]) -> str:
    text = match[0]
    if match["power"]:
        return f"^({text.translate(_SUPERSCRIPTS)})"
    if text in _SIGNS:
        return _SIGNS[text]
    if text.isspace():
        return " "
    category = unicodedata.category(text[0])
    if category == "Cf":
        return ""
    # Ligatures, the micro sign and mathematical italics. Raised letters and fractions such as ½ are not plain letters.
    if category in ("Ll", "Lu") or "₀" <= text <= "₉":
        return unicodedata.normalize("NFKC", text)
    return text
