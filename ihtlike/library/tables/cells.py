"""What the text of one cell is: a number in any of the ways that people write one, a gap, or a spreadsheet's error."""

import re
import unicodedata

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}((?P=group)\d{3})*((?!(?P=group))[.,]\d*)?")
_WITH_SUFFIX = re.compile(r"(?P<number>[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?(?P<suffix>(?:[^\W\d]|[°%]).*)")
# As sizes in inches are written. Any other cell of this form, such as 1/3, is as likely to be a date.
_FRACTION = re.compile(r"(?:(?P<whole>\d{1,4})[ -])?(?P<top>\d?[13579])/(?P<bottom>2|4|8|16|32|64)")
_TIMES_TEN = re.compile(
    r"(?P<number>[-+]?\d(?:[.,]\d{1,20})?|[-+]?\d{2,3}(?:\.\d{1,20})?) ?[x×·*] ?10"
    r"(?:\^(?P<typed>[-+]?\d\d?)|(?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]{1,2}))"
)
_LONGEST_NUMBER = 400
# Such as #DIV/0! or #N/A, in any language, or the ##### of a column that is too narrow.
SPREADSHEET_ERROR = r"#[A-ZÀ-Þ/0¡¿]+[!?]|#N/?[ADV]\b|#{4,}(?=[\t;,])"
_FAILED = re.compile(rf"(?:{SPREADSHEET_ERROR}).*|##+|(?i:n/?a|[-+]?nan|[-+]?inf(inity)?|null|err(or)?(:\d+)?|\?+)")
# What printed tables have where there is no figure.
GAPS = frozenset({"", "-", "--", "---", "—"})


def tidied(cell: str) -> str:
    """With plain digits, signs and spaces in place of typographic ones."""
    if cell.isascii():
        return cell
    # Superscripts are left alone, since 10³ must not become 103.
    chars = (char if _is_raised(char) else unicodedata.normalize("NFKC", char) for char in cell)
    cell = "".join(char for char in "".join(chars) if unicodedata.category(char) != "Cf")
    return unicodedata.normalize("NFC", re.sub("[−–‐]", "-", cell).replace("’", "'")).strip()


def is_number(cell: str) -> bool:
    cell = tidied(cell)
    return len(cell) <= _LONGEST_NUMBER and bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def printed_number(cell: str) -> float | None:
    """The value of a form that only books and catalogues use: `1.85×10^-5`, `3/4`, `1 1/2` or `1-1/2`."""
    if power := _TIMES_TEN.fullmatch(cell):
        exponent = power["typed"] or unicodedata.normalize("NFKC", power["raised"]).replace("−", "-")
        return float(f"{power['number'].replace(',', '.')}e{exponent}")
    parts = _FRACTION.fullmatch(cell)
    share = int(parts["top"]) / int(parts["bottom"]) if parts else 1.0
    return int(parts["whole"] or 0) + share if parts and share < 1 else None


def is_failed(cell: str) -> bool:
    """Whether a program wrote this where it had no number to give."""
    return bool(_FAILED.fullmatch(cell))


def without_suffix(cell: str) -> tuple[str, str]:
    """`30 °C` as its number and what follows it. Any other cell has nothing that follows."""
    parts = _WITH_SUFFIX.fullmatch(cell) if len(cell) <= _LONGEST_NUMBER and not is_number(cell) else None
    return (parts["number"], parts["suffix"]) if parts else (cell, "")


def decimal_mark(number: str) -> str:
    """The decimal mark that this number shows, or "" if it shows none, as 1200 and 1,200 do not."""
    grouped, plain = _GROUPED.fullmatch(number), _PLAIN.fullmatch(number)
    if grouped and not plain and grouped["group"] in ".,":
        return "," if grouped["group"] == "." else "."
    if bool(grouped) == bool(plain):
        return ""
    return "," if "," in number else "." if "." in number else ""


def is_doubtful(number: str) -> bool:
    """Whether its one point or comma could mark thousands or decimals."""
    return bool(_GROUPED.fullmatch(number) and _PLAIN.fullmatch(number))


def value_of(number: str, mark: str) -> float:
    return float(re.sub(r"[' ]|" + ("," if mark == "." else r"\."), "", number).replace(",", "."))


def _is_raised(char: str) -> bool:
    return unicodedata.category(char) == "No" or char in "⁺⁻º"
