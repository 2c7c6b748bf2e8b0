"""Names as the symbols that they spell: `Tinf` is T with a subscript ∞, and `q''a` is q with two primes and an a."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

_LETTER_NAMES = (
    "alpha beta gamma delta epsilon eps zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Sigma Phi Psi Omega"
)
# `Xi` and `Pi` are far more often X and P with a subscript, and the other capitals look like Latin ones.
_GREEK = dict(zip(_LETTER_NAMES.split(), "αβγδεεζηθικλμνξπρστυφχψωΓΔΘΛΣΦΨΩ", strict=True))
_SUBSCRIPT_SIGNS = _GREEK | {"inf": "∞", "infty": "∞", "infinity": "∞"}
_ACCENTS = {"dot": "˙", "bar": "‾"}

# With no underscore to say so, a tail is a subscript only if it cannot be the rest of a word.
_HEAD = "|".join([*sorted(_GREEK, key=len, reverse=True), "Re|Pr|Nu|Bi|Fo|Ra|Gr|Pe|St|Sc|Sh|Ja", r"[^\W\d_]"])
_USUAL_TAILS = (
    "air|amb|avg|base|cold|cond|conv|crit|cr|cv|eff|eq|fc|fg|film|fin|gen|hot|ideal|inf|init|ins|int|in|lm|loss|max|mean"
    "|mid|min|net|opt|out|rad|ref|root|sat|surf|surr|sur|tip|total|tot|wall|(?<=T)[chms][io]"
)
_JOINED = re.compile(rf"({_HEAD})(dot|bar)?((?:{_USUAL_TAILS}|[a-z])?[A-Z]?[0-9]*)")
# Products, increments and short words, which would otherwise lose their last letter to a subscript.
_WHOLE = re.compile(r"d[xyzrstTPpAV][0-9]*|[A-SU-Z][A-Z]|mL|pH|(?:delta|Δ|δ|Delta)[A-Za-z]|sin|tin|win|gout|amid")


@dataclass(frozen=True)
class Symbol:
    base: str
    subscripts: tuple[str, ...] = ()
    primes: int = 0
    accent: str = ""


def symbols_of(names: Iterable[str], elements: set[tuple[str, str]]) -> dict[str, Symbol]:
    """A symbol for each name. Names that would look alike, such as `Tinf` and `T_inf`, stay as they were typed.

    `elements` are the arrays' names with each index that they are written with, since `Ti` must not pass for `T[i]`.
    """
    symbols = {name: _symbol(name) for name in names}
    uses = Counter(symbols.values())
    uses.update(
        Symbol(array.base, (*array.subscripts, index), array.primes, array.accent)
        for array, index in ((_symbol(name), index) for name, index in elements)
    )
    return {name: symbol if uses[symbol] == 1 else Symbol(name) for name, symbol in symbols.items()}


def _symbol(name: str) -> Symbol:
    if name == "infinity":
        return Symbol("∞")
    primes = name.count("'")
    head, *tails = re.sub("'+_?", "_", name).removesuffix("_" if name.endswith("'") else "").split("_")
    if not head or "" in tails:
        return Symbol(name)
    accent = ""
    if head not in _GREEK and not _WHOLE.fullmatch(head) and (match := _JOINED.fullmatch(head)):
        head, accent, tails = match[1], match[2] or "", [*filter(None, [match[3]]), *tails]
    if not accent and (accent := next((tail for tail in tails if tail in _ACCENTS), "")):
        tails.remove(accent)
    base = _GREEK.get(head) or re.sub("^Delta(?=.$)", "Δ", head)
    return Symbol(base, tuple(_SUBSCRIPT_SIGNS.get(tail, tail) for tail in tails), primes, _ACCENTS.get(accent, ""))
