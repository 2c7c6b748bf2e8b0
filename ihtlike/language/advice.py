"""The place where the parser stopped, to a message that says what to write instead."""

import re
import unicodedata
from collections.abc import Iterable

from ihtlike.language import mistakes
from ihtlike.language.directives import DIRECTIVES, near_directives
from ihtlike.language.mistakes import Mistake
from ihtlike.language.numerals import readings_of_comma
from ihtlike.language.prose import is_other_loop, is_procedure
from ihtlike.language.statements import Statement
from ihtlike.language.typography import RAISED, typed_offset
from ihtlike.messages import Fix, Message, error, fail, inserting, replacing
from ihtlike.units.parser import unit_or_none

# How far to look on either side, which keeps the patterns quick on a line of any length.
_REACH = 120
_PAIRS = {"(": ")", "[": "]"}
_OPERAND = r"[\w.'\u0300-\u036f]+"


def explain(statement: Statement, position: int) -> Message:
    """`position` is that of the first token that cannot follow, or the length of the code if it ends too soon."""
    place = _Place(statement, position)
    if statement.kind == "directive":
        return place.in_directive()
    return (
        place.procedure()
        or place.unit_with_one_bracket()
        or place.unit_without_brackets()
        or place.matching(mistakes.COMMENTS)
        or place.matching(mistakes.LOOPS if statement.kind == "loop" else ())
        or place.matching(mistakes.CONDITIONS if statement.kind in ("if_block", "elseif") else ())
        or place.matching(mistakes.HEADINGS if statement.kind in ("component", "case") else ())
        or place.odd_character()
        or place.unbalanced()
        or place.matching(mistakes.DEFINITIONS if statement.kind == "function" else ())
        or place.comma_in_number()
        or place.fragment()
        or place.matching(mistakes.NUMBERS + mistakes.UNITS + mistakes.BRACKETS + mistakes.EQUALS)
        or place.second_equals()
        or place.matching(mistakes.WORDS + mistakes.PUNCTUATION)
        or place.missing_operator()
        or place.unexplained()
    )


def check_keyword(directive: Statement) -> None:
    word = re.match(r"\s*([\w-]*)", directive.code)
    assert word is not None
    if word[1] not in DIRECTIVES:
        near = near_directives(word[1][:40])
        advice = f"did you mean {' or '.join(near)}?" if near else f"the directives are {', '.join(DIRECTIVES)}"
        text = f"there is no directive called {word[1]:.40}" if word[1] else "//@ must be followed by a directive"
        fail("directive", text, directive.span(word.start(1), word.end(1) or None), help=advice)


def _leading_unit(code: str) -> str:
    """The longest run of words that is a unit, and that an operator or the end follows."""
    ends = [end.start() for end in re.finditer(r"(?<=\S)(?=\s*(?:[+*/),=<>:]| -| and\b| or\b|$))", code)]
    return next((code[:end] for end in reversed(ends) if unit_or_none(code[:end])), "")


class _Place:
    """Each method gives the message for one kind of mistake, or None if the mistake is of another kind."""

    def __init__(self, statement: Statement, position: int) -> None:
        self.statement, self.position = statement, position
        self.before = statement.code[:position].lstrip()[-_REACH:]
        self.after = statement.code[position : position + _REACH]

    def matching(self, candidates: Iterable[Mistake]) -> Message | None:
        for mistake in candidates:
            after = re.compile(mistake.after).match(self.before + self.after, len(self.before))
            if after and (before := re.search(rf"(?:{mistake.before})\Z", self.before)):
                words = {
                    name: " ".join(text.split()) for name, text in (before.groupdict() | after.groupdict()).items()
                }
                back = len(before[0]) if mistake.is_wide else 0
                return self._error(mistake.text.format(**words), mistake.advice.format(**words), back, len(after[0]))
        return None

    def procedure(self) -> Message | None:
        if not is_procedure(self.statement.code.strip()):
            return None
        advice = "for one result, write function f(x) = ... and y = f(a); for several, write a component"
        return error("syntax", "there are no procedures to define or call", self.statement.span(), help=advice)

    def unit_with_one_bracket(self) -> Message | None:
        if not re.search(r"(?:(?<![\w.'])[0-9.]+(?:[eE][-+]?[0-9]+)?|\))\s*\Z", self.before):
            return None
        code, line = self.statement.code[: self.position], self.after.partition("\n")[0]
        if line.startswith("["):
            unit = "" if "]" in line.split("[")[1] else _leading_unit(line[1:])
            problem = "this unit's [ is never closed"
        else:
            unit = line.partition("]")[0] if "]" in line and code.count("[") == code.count("]") else ""
            problem = "this unit's ] has no [ before it"
        if not unit.strip() or not unit_or_none(unit):
            return None
        span = self.statement.span(self.position, self.position + len(unit) + 1)
        mended = f"[{self.statement.typed_between(self.position, self.position + len(unit) + 1).strip('[] ')}]"
        return error("syntax", problem, span, help=f"write {mended}", fixes=[replacing(mended, span)])

    def unit_without_brackets(self) -> Message | None:
        number = re.search(r"(?<![\w.'])[0-9.]+(?:[eE][-+]?[0-9]+)?(?= ?\Z)", self.before)
        if number is None or (self.after.startswith("%") and not re.match(r"%\s*(?:$|[-+*/),=])", self.after)):
            return None
        unit = _leading_unit(self.after)
        # In `2L*x`, with no space, a product is far likelier.
        if not unit or unit[0] in "(1" or (unit[0].isalpha() and not self.before.endswith(" ")):
            return None
        if self.after[len(unit) :].lstrip().startswith(")") and "(" not in self.statement.code[: self.position]:
            return _Place(self.statement, self.position + self.after.index(")", len(unit))).unbalanced()
        unit = self.statement.typed_between(self.position, self.position + (length := len(unit)))
        advice = f"write {number[0]} [{unit}]"
        span = self.statement.span(self.position, self.position + length)
        fixes = [replacing(f"[{unit}]", span)]
        if unit[0].isalpha():
            advice += f"; if it is a factor, write {number[0]}*{unit}"
            fixes.append(self._multiplying())
        return error("syntax", "inside an equation, a unit needs square brackets", span, help=advice, fixes=fixes)

    def in_directive(self) -> Message:
        keyword = re.split(r"[^\w-]", self.statement.code.strip(), maxsplit=1)[0]
        flag = self.statement.source.name
        template = f"{flag} '{{}}'" if flag == f"--{keyword}" else f"//@ {keyword} {{}}"
        forms = [template.format(example) for example in DIRECTIVES[keyword].examples]
        message = (
            self.comma_in_number()
            or self.unit_with_one_bracket()
            or self.unit_without_brackets()
            or self.odd_character()
            or self.matching(mistakes.DIRECTIVES)
        )
        if message is None:
            found = re.match(rf"{_OPERAND}|\S", self.after)
            problem = f"{found[0]:.40} does not belong here in" if found else "something is missing from"
            message = self._error(f"{problem} this {keyword} directive", "", 0, len(found[0]) if found else 0)
        advice = (*message.help, f"write {' or '.join(forms)}")
        return Message("error", "directive", message.text, message.spans, help=advice, fixes=message.fixes)

    def odd_character(self) -> Message | None:
        typed = self.statement.typed[typed_offset(self.statement.typed, self.position) :][:2]
        if not self.after or not typed:
            return None
        if typed[0] in RAISED:
            return self._error("this raised text is not a whole power", "write the power with ^, as in Pr^(1/3)")
        if self.after[0] == "(" and unicodedata.category(typed[0]) == "No":
            return self._error(f"{typed[0]} follows a value with no operator", "write 1.5, or add the + or *")
        if (self.after[0].isascii() and self.after[0].isprintable() and typed[0] not in "$`") or self.after[
            0
        ].isalpha():
            return None
        character = typed[-1] if typed[0] in "0123456789" else typed[0]
        if character in "°≈≡≅…":
            return None
        name = unicodedata.name(character, "").lower()
        shown = f"{character} ({name})" if name else f"the character U+{ord(character):04X}"
        is_raised = unicodedata.decomposition(character).startswith("<super>")
        usual = "write a power with ^, as in x^n" if is_raised else "delete it, or retype what it stands for"
        return self._error(f"{shown} cannot stand in an equation", mistakes.SIGNS.get(character, usual))

    def unbalanced(self) -> Message | None:
        opened: list[re.Match[str]] = []
        for bracket in re.finditer(r'"[^"\n]*"|[()\[\]]', self.statement.code):
            if bracket[0] in _PAIRS:
                opened.append(bracket)
            elif len(bracket[0]) == 1 and (not opened or _PAIRS[opened[-1][0]] != bracket[0]):
                if bracket.start() > self.position:
                    return None
                if opened:
                    return self._unclosed(opened[-1], f"is closed by {bracket[0]}")
                advice = "remove it, or add the one that opens; a line runs on only if it ends with an operator"
                return self._error(f"this {bracket[0]} closes no bracket", advice)
            elif len(bracket[0]) == 1:
                opened.pop()
        is_cause = opened and opened[-1].start() <= self.position and not self.after.startswith(("{", "}"))
        return self._unclosed(opened[-1], "is never closed") if is_cause else None

    def comma_in_number(self) -> Message | None:
        whole = re.search(r"(?<![\w.'])([0-9]+(?:\.[0-9]{3})*)\Z", self.before)
        rest = re.match(r",([0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?)((?:[eE][-+]?[0-9]+)?)", self.after)
        if whole is None or rest is None:
            return None
        readings = [number + rest[2] for number in readings_of_comma(whole[1].replace(".", ""), rest[1])]
        span = self.statement.span(self.position - len(whole[0]), self.position + len(rest[0]))
        fixes = [replacing(number, span) for number in readings]
        text = "a number cannot have a comma: decimals take a point, and thousands take nothing"
        return error("syntax", text, span, help=f"write {' or '.join(readings)}", fixes=fixes)

    def fragment(self) -> Message | None:
        code = self.statement.code.strip()
        if self.statement.kind != "equation" or (self.after and not is_other_loop(code)) or "=" in code:
            return None
        if is_other_loop(code):
            return error(
                "syntax", "this is not how a loop is written", self.statement.span(), help=mistakes.LOOP_ADVICE
            )
        advice = "if it continues the line above, end that line with an operator; if it is a note, start it with //"
        is_flag = self.statement.source.name.startswith("--")
        text = "this is not an equation: it has no ="
        return error("syntax", text, self.statement.span(), help="write it as h=100" if is_flag else advice)

    def second_equals(self) -> Message | None:
        if not self.after.startswith("="):
            return None
        code = self.statement.code[: self.position]
        if code.count("(") + code.count("[") > code.count(")") + code.count("]"):
            advice = "close the bracket first; if() compares with ==, and sum() takes i = 1 .. N"
            return self._error("an = cannot stand inside these brackets", advice)
        if self.statement.kind == "query" and "=" not in code:
            return self._error("an expression is needed here, not an equation", "leave out the = and one side")
        return self._error("an equation has only one =", "write a = b = c as two equations, on two lines: a = b, b = c")

    def missing_operator(self) -> Message | None:
        left = re.search(rf"({_OPERAND}|[)\]])(\s*)\Z", self.before)
        right = re.match(rf"{_OPERAND}|\(", self.after)
        if left is None or right is None:
            return None
        advice = f"write {left[1][-30:]}*{right[0]:.30}".replace("write )", "write (...)").replace("*(", "*(...)")
        if "\n" in left[2]:
            advice += ", or put // before a line that is not part of the equation"
        elif left[2] and left.start() == 0 and left[1].rstrip(".").isdigit():
            advice += f", or delete {left[1]} if it is a line number"
        elif right[0].isdigit() and left[1][0].isalpha():
            advice += f", or {left[1][-30:]}^{right[0]:.30} for a power"
        span = self.statement.span(self.position, self.position + len(right[0]))
        return error("syntax", "a * is missing here", span, help=advice, fixes=[self._multiplying()])

    def unexplained(self) -> Message:
        if not self.after:
            return self._error("this statement is unfinished", "add what is missing at its end")
        return self._error(f"{self.after[0]} cannot stand here", "the operators are + - * / ^, and // starts a comment")

    def _multiplying(self) -> Fix:
        return inserting("*", self.statement.span(self.position), "Insert *")

    def _unclosed(self, bracket: re.Match[str], problem: str) -> Message:
        span = self.statement.span(*bracket.span(), "opens here")
        return error("syntax", f"this {bracket[0]} {problem}", span, help=f"add its {_PAIRS[bracket[0]]}")

    def _error(self, text: str, advice: str, back: int = 0, length: int = 1) -> Message:
        return error("syntax", text, self.statement.span(self.position - back, self.position + length), help=advice)
