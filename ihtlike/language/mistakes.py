"""The slips that people make, each by the text on either side of the place where the parser stops."""

from dataclasses import dataclass

from ihtlike.language.directives import options


@dataclass(frozen=True)
class Mistake:
    """`before` must match up to the place, and `after` from it. Their named groups fill in the text and the advice.

    The caret covers `after`, and `before` too if `is_wide`. The first mistake that matches is reported.
    """

    before: str
    after: str
    text: str
    advice: str
    is_wide: bool = False


_NAME = r"[^\W\d][\w'\u0300-\u036f]*"
_DIGITS = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_NUMBER = rf"(?<![\w.']){_DIGITS}(?:[eE][-+]?[0-9]+)?"
_OPERAND_END = r"[\w')\].]"
_COMMENT = "start a comment with //, or put it between /* and */"
_CONDITION = "write y = if(a < b, x1, x2); or put `if i == 0`, `else` and `end` each on a line of its own"
_STRAY_WORDS = ("these words stand inside an equation", "put // before them to make them a comment")
_ONE_EQUALS = ("a single = makes an equation, and does not compare", "write == to compare, as in i == 0")
_MULTIPLY_BY_UNIT = "give it to the inputs, as in D = 25 mm; to show a result in a unit, write //@ unit q = kW"
LOOP_ADVICE = "write `for i = 1 .. N`, the equations below it, and then `end`"

# These come first, since what follows them is not code, and its brackets need not match.
COMMENTS = (
    Mistake(rf"{_OPERAND_END}\s*", r"%(?=\s*[\w.]{1,2}\s*$)", "% is no operator or comment mark here", _COMMENT),
    Mistake(r"[\w)]", r"!(?=\s*(?:$|[-+*/)]))", "there is no factorial", "write the product out"),
    Mistake(r"", r"(?P<mark>[#%]|!(?!=))", "{mark} does not start a comment here", _COMMENT),
    Mistake(r"(?:^|[\w')\].]\s+|[0-9)])\s*", r"\{[^}]*(?:\}(?=\s*(?:$|\w))|$)", "{{ }} is no comment here", _COMMENT),
    Mistake(r"^[^{]*", r"\}\s*$", "{{ }} is no comment here", _COMMENT),
    Mistake(rf"(?<![\w'])(?P<n>{_NAME})", r'"(?![^"]{3,}"\s*$)', '" is not a prime', "write two apostrophes: {n}''"),
    Mistake(rf"(?:^|{_OPERAND_END})\s*", r'"(?![),])[^"\n]*"?', "quotes make no comment here", _COMMENT),
    Mistake(r"^\s*\(", r"\*", "(* *) is no comment here", _COMMENT, True),
    Mistake(r"^\s*", r"(?P<mark>[';])(?=.*\w)", "{mark} does not start a comment here", _COMMENT),
    Mistake(r"(?:^|\s)\*?", r"(?:\*/|(?<=\*)/)(?=\s*$)", "this */ closes no comment", "comments do not nest", True),
    Mistake(r"", r'"[^"\n]*(?=\n|$)', "this string is never closed", 'end it with " on the same line'),
)

LOOPS = (
    Mistake(r"", r"(?:step|by)\b", "a loop has no step", "count by ones, and scale the index: T[2*i]"),
    Mistake(r"\bwhere\b.*(?<![<>=!])", r"=", *_ONE_EQUALS),
    Mistake(r"", r"\S*", "this is not how a loop is written", LOOP_ADVICE),
)
DIRECTIVES = (
    Mistake(
        r"^(?P<word>initial|final|guess|uncertain)\b.*=.*",
        rf",(?=\s*{_NAME}[^=]*=)",
        "{word} takes one equation",
        "put each on a `//@ {word}` line of its own",
    ),
    Mistake(r"^when\b[^:]*", r"[^:]*$", "a colon must follow the condition", "put : before what is set"),
)
CONDITIONS = (
    Mistake(r"(?<![<>=!])", r"=(?![<>])", *_ONE_EQUALS),
    Mistake(
        r"",
        r"(?i:then)\b.*|[:{].*",
        "this line must end with its condition",
        "put the equations below it, and then `end`",
    ),
    Mistake(r"", r"&+|\|+|AND\b|OR\b", "conditions are joined by words", "write `and` or `or`, in small letters"),
)
HEADINGS = (
    Mistake(r"", r":\s*$", "this line must end with its name", "remove the colon"),
    Mistake(
        r"^\s*component\s+\S+\s*",
        r"\(.*",
        "a component lists no keys",
        "write just its name; any of its variables can be a key",
    ),
    Mistake(
        r"^\s*(?P<word>\w+)\s+\S*\s*",
        r"\S*",
        "a {word} needs one plain name",
        "start it with a letter, as in `{word} part_b`",
    ),
)
DEFINITIONS = (Mistake(r"^[^=]*", r"\S*", "this is not how a function is defined", "write function f(x, y) = x*y"),)

NUMBERS = (
    Mistake(r"(?<![\w.'])(?P<a>[0-9]+) ?", r"['_]?(?P<b>[0-9]{3})\b", "digits cannot be grouped", "write {a}{b}", True),
    Mistake(
        rf"(?<![\w.'])(?P<a>{_DIGITS})\s*",
        r"(?:[eE]\s*|[dD](?=[-+]?[0-9]))(?P<sign>[-+]?)\s*(?P<b>[0-9]+)\b",
        "this exponent is not written as one number",
        "write {a}e{sign}{b}, with no spaces; if a product is meant, add its *",
        True,
    ),
    Mistake(
        rf"(?<![\w.'])(?P<a>{_DIGITS})",
        r"(?P<e>[eE])(?![\w'^])",
        "this number's exponent has no digits",
        "finish it, as in {a}{e}3, or write {a}*{e} for a product",
        True,
    ),
    Mistake(
        rf"(?P<a>{_NUMBER})\s*", r"[xX]\s*10(?![0-9])", "the letter x does not multiply", "write {a}*10^n or {a}e5"
    ),
    Mistake(_NUMBER, r"\.[0-9]+", "this number has two decimal points, or one in its exponent", "keep one", True),
    Mistake(
        r"", r"\.{2,}|…", "a range can stand only in `for`, sum(), an index or a directive", "it has two dots: 1 .. N"
    ),
)

UNITS = (
    Mistake(r"(?:[^\W\d][\w']*|[)\]])\s*", r"°\w?|%", "only a number can have a unit", _MULTIPLY_BY_UNIT),
    Mistake(r"[)\]]\s+|\)", r"\[[^\],]*\]", "only a number can have a unit", _MULTIPLY_BY_UNIT),
)

BRACKETS = (
    Mistake(r"\]", r"\[", "an element has one pair of square brackets", "write T[i,j]", True),
    Mistake(r"=\s*", r"\[[^\]]*,[^\]]*\]", "a list has no brackets", "write x[1..3] = 5, 6, 7"),
    Mistake(r"", r"[\[\]]", "square brackets only index an array", "group with round brackets: (a + b)*c"),
    Mistake(r"", r"[{}]", "curly brackets do not group", "use round brackets: (a + b)*c"),
)

EQUALS = (
    Mistake(r"", r"==|(?<==)=", "== only compares", "an equation has a single ="),
    Mistake(r"", r"~=|(?<=<)>", "this is not a comparison", "write != for unequal", True),
    Mistake(r"(?i:\bif)\s*\([^,<>=]*=[^,]*", r",", *_ONE_EQUALS),
    Mistake(r"", r":=|[≈≡≅]", "an equation is written with a plain =", "write a = b"),
    Mistake(r"[-+*/]", r"=", "an equation does not update a variable", "give the result a new name: b = a + 1", True),
    Mistake(r"(?:<|=)", r"[<>]", "this is not a comparison", "compare with <, <=, >, >=, == or !=", True),
    Mistake(
        r"[<>=][^,]*", r"&+|\|\||AND\b|OR\b", "conditions are joined by words", "write `and` or `or`, in small letters"
    ),
    Mistake(r"", r"[<>]=?|!=", "an inequality is not an equation", "use //@ bounds x = 0 .. 1, or if(a < b, x, y)"),
    Mistake(r"^\s*", r"=", "this equation has no left side", "write one before the ="),
    Mistake(
        r"=\s*",
        r"\?*\s*$",
        "this equation has no value after its =",
        "give the value, or delete the line to solve for it",
    ),
)

WORDS = (
    Mistake(
        r"\.\.[^()]*",
        r"where\b",
        "`where` can only follow the ranges of a `for` line",
        "leave terms out with if(), as in sum(if(j != i, q[j], 0), j = 1 .. N)",
    ),
    Mistake(
        r"^\s*(?i:for|while|do|duplicate|repeat)\s+", r"\w+", "this is not how a loop is written", LOOP_ADVICE, True
    ),
    Mistake(r"^\s*(?i:function|def)\s+", r"\w+", "this is not how a function is defined", "write function f(x) = x^2"),
    Mistake(r"^\s*(?i:if|else|elseif)\s+", r"\S+", "this is not how `if` is written", _CONDITION, True),
    Mistake(r"", r"(?:if|then|else)\b(?!\s*\()|\?", "this is not how `if` is written", _CONDITION),
    Mistake(
        rf"^\s*(?P<word>{'|'.join(record.keyword for record in options())})\s+",
        r"\w+",
        "{word} is a directive",
        "start the line with //@",
        True,
    ),
    Mistake(r"^\s*", r"@", "a directive starts with //@", "write //@ guess T = 300"),
    Mistake(
        r"\b(?P<f>sqrt|exp|ln|log10|a?(?:sin|cos|tan)h?)\s+", r"(?P<x>[\w.']+)", "{f} needs brackets", "write {f}({x})"
    ),
    Mistake(
        r"\b(?P<f>ln|(?:sin|cos|tan)h?)\^(?P<n>[0-9]|\([0-9]\))\s*",
        r"\(",
        "a power goes after the call",
        "write {f}(x)^{n}",
        True,
    ),
    Mistake(
        rf"^\s*{_NAME}\s+", rf"{_NAME}(?=\s*=)", "a name cannot have spaces", "join it with _, or add a * or //", True
    ),
    Mistake(r"", r"[^\W\d]{2,}[,.]? +[^\W\d]{2,}[^\n]*", *_STRAY_WORDS),
    Mistake(r"[^\W\d]{3,} +", r"[^\W\d]{2,} +\w+", *_STRAY_WORDS, True),
    Mistake(r"(?<=\n) *[^\W\d]{4,} +", r"\w[^\n=+*^]*(?=\n|$)", *_STRAY_WORDS, True),
)

PUNCTUATION = (
    Mistake(
        r"(?<![\w(,\[] )(?<![\w(,\[])(?P<a>[^\W\d]+_\w+)",
        r",(?P<b>\w+)",
        "a name cannot have a comma",
        "write {a}{b}",
        True,
    ),
    Mistake(rf",\s*{_NAME}\s*=[^=(),.]*", r"[),:]|to\b", "this is not a whole range", "write sum(q[i], i = 1 .. N)"),
    Mistake(r"", r"[;,](?=[^=]+=)", "two equations share this line", "put each on a line of its own"),
    Mistake(r"\([^)]*", r";", "arguments are separated by commas", "write f(a, b), and 0.5 for a decimal"),
    Mistake(r"", r";", "a ; can only end a line", _COMMENT),
    Mistake(r"[(,\[]\s*", r"[,)\]]", "something is missing before this", "put a value here, or remove the extra sign"),
    Mistake(r"", r",", "a comma only separates arguments or indices", "remove it, or write . for a decimal point"),
    Mistake(r"[(,]\s*", r"'(?P<text>[^'\n]*)'", "a string needs double quotes", 'write "{text}"'),
    Mistake(
        r"", r'"[^"]*"', "a string can only be an argument, or a whole input", 'write fluid = "Air", or rho_T("Air", T)'
    ),
    Mistake(r"", r"'+", "a prime can only be part of a name", "write q''; for a derivative in time, write Der(T, t)"),
    Mistake(r"", r"\.(?P<operator>[*/^])", "operators take no dot", "write just {operator}"),
    Mistake(r"", r"\.", "a full stop cannot stand here", "use * to multiply, or _ inside a name"),
    Mistake(r"", r"\\", "a backslash means nothing here", "divide with /; a line runs on if it ends with an operator"),
    Mistake(r"", r"\|", "bars do not give an absolute value", "write abs(x)"),
    Mistake(r"", r":", "a colon cannot stand here", "put // before a label; write a range as 1 .. N"),
    Mistake(
        r"(?P<a>[-+*/^])\s*", r"(?P<b>[*/^])", "{b} follows {a} with nothing between", "remove one, or add a value"
    ),
    Mistake(r"(?P<a>[-+*/^])\s*", r"[),\]=]|$", "nothing follows this {a}", "add what is missing, or remove it", True),
    Mistake(
        r"", r"(?P<b>[*/^])", "nothing comes before this {b}", "add what is missing, or end the line above with it"
    ),
)

# For characters that the grammar has no use for.
SIGNS = {
    "√": "write sqrt(x)",
    "∞": "spell it out in a name: Tinf",
    "±": "write one equation for the sign that you want",
    "∂": "write Der(T, t) for a derivative in time, or a difference between nodes",
    "∑": "write sum(q[i], i = 1 .. N)",
    "•": "use * to multiply, and // before a note",
    "⁄": "write a fraction with / and brackets: (1/2)",
    "`": "write a prime as an apostrophe: q'",
    "\x1b": "it starts a terminal's colour code; copy the text again without colours",
    "º": "a unit goes in square brackets after a number, as in 20 [°C]",
    "\ufffd": "it was lost when the text was saved or copied; retype it",
    **dict.fromkeys("$€£", "a currency is a unit, and follows its number, as in 0.12 $/kWh"),
}
