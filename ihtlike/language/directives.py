"""How each directive is written, for the messages that must show it."""

from difflib import get_close_matches

FORMS = {
    "guess": ("guess T = 300",),
    "bounds": ("bounds T = 300 .. 1000", "bounds T = 0 .."),
    "explore": ("explore h = 10 .. 1000 step 10", "explore h = 10 .. 1000 points 50 log", "explore k = 180, 15"),
    "integrate": ("integrate t = 0 .. 600 step 10",),
    "initial": ("initial T = 500",),
    "minimize": ("minimize cost over D = 0.01 .. 0.5",),
    "maximize": ("maximize q over D = 0.01 .. 0.5",),
    "uncertain": ("uncertain k = 5%", "uncertain k = 0.2"),
    "plot": ("plot qA, qB vs h",),
    "include": ('include "file.iht"',),
}
BOTH_ENDS = (
    "Der() needs every condition at the start of the range. With conditions at both ends, as on a fin, "
    "use nodes: write a balance for T[i] in a `for` loop"
)
_OTHER_WORDS = {
    **dict.fromkeys(("sweep", "vary", "range", "table", "parametric"), "explore"),
    **dict.fromkeys(("start", "estimate"), "guess"),
    **dict.fromkeys(("limit", "limits"), "bounds"),
    **dict.fromkeys(("import", "use", "load"), "include"),
    **dict.fromkeys(("min", "optimize", "optimise"), "minimize"),
    **dict.fromkeys(("graph", "chart"), "plot"),
    "max": "maximize",
}


def near_directives(word: str) -> list[str]:
    word = word.lower()
    if word in _OTHER_WORDS:
        return [_OTHER_WORDS[word]]
    return get_close_matches(word, FORMS, n=1, cutoff=0.8) or get_close_matches(word, FORMS, n=2)
