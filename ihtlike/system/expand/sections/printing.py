"""A section's equations as a worksheet's text, one for each node."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from math import pi
from typing import Any

import numpy as np

from ihtlike.arrays import Floats, grouped
from ihtlike.language import syntax
from ihtlike.library.operation import IF_FROM
from ihtlike.messages import Message, number
from ihtlike.system import expressions as kinds
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.sections.section import Evaluate
from ihtlike.system.expressions import Expression, Index, Rows
from ihtlike.system.names import subscript
from ihtlike.system.origins import Origin

# How tightly a text holds together.
_SUM, _NEGATED, _PRODUCT, _POWER, _ATOM = range(5)
_DIGITS = 13
_Text = tuple[str, int]
# The value of each index, and under None the row that those of a nested clause belong to.
_Row = Mapping[Index | None, Any]


@dataclass
class Printer:
    """It stands in for the lowering, as what the clauses know. `spelling` gives a variable's name in the new sheet."""

    kept: dict[Hashable, Any]
    evaluate: Evaluate
    spelling: Callable[[str], str]
    has_units: bool
    size: int = 1

    def __post_init__(self) -> None:
        self._rows: dict[Rows, dict[int, list[_Row]]] = {}

    def values(self, expression: Expression, *, is_structural: bool = True) -> Floats | None:
        return self.evaluate(expression, {})

    def at_columns(
        self, expression: Expression, columns: Mapping[Index, Floats], *, is_structural: bool = True
    ) -> Floats | None:
        return self.evaluate(expression, columns)

    def remark(self, message: Message) -> None:
        """It was made when the sheet was solved."""

    def equations(self, equations: EquationSet) -> Iterator[str]:
        clauses = [clause for clause in equations.clauses if isinstance(clause, Rows)]
        only: _Row = {None: 0}
        for row in self._inside(clauses[0], only) if clauses else [only]:
            yield f"{self.text(equations.left, row)} = {self.text(equations.right, row)}"

    def text(self, expression: Expression, row: _Row) -> str:
        return self._text(expression, row)[0]

    def _inside(self, clause: Rows, row: _Row) -> list[_Row]:
        if clause not in self._rows:
            owners, columns = clause.columns(self)
            table = list(zip(range(len(owners)), *(np.asarray(each).tolist() for each in columns), strict=True))
            rows: list[_Row] = [dict(zip((None, *clause.indices), values, strict=True)) for values in table]
            self._rows[clause] = {owner: [rows[at] for at in own.tolist()] for owner, own in grouped(owners)}
        return [{**row, **inner} for inner in self._rows[clause].get(row[None], [])]

    def _text(self, expression: Expression, row: _Row) -> _Text:
        children = expression.children

        def call(name: str, arguments: Sequence[Expression] = children, keys: Sequence[str] = ()) -> _Text:
            texts = (f"{key} = " * bool(key) + self.text(each, row) for each, key in zip_longest(arguments, keys))
            return f"{name}({', '.join(texts)})", _ATOM

        match expression:
            case kinds.Number():
                return ("pi", _ATOM) if expression.value == pi else _numeral(expression.value)
            case Index():
                return self._index(expression, row)
            case kinds.Rate():
                return call("Der", (expression.state, expression.time))
            case kinds.Variable() if not isinstance(expression, kinds.EndValue):
                return self.spelling(expression.name) + subscript([self.text(each, row) for each in children]), _ATOM
            case kinds.Quantity():
                size, strength = self._text(children[0], row)
                if strength == _NEGATED:
                    return f"{size} [{expression.unit}]", _SUM
                return f"{_within((size, strength), _ATOM)} [{expression.unit}]", _POWER
            case kinds.Sum():
                return _sum(
                    [(sign, self._text(each, row)) for sign, each in zip(expression.signs, children, strict=True)]
                )
            case kinds.Product():
                return _product(
                    [(at, self._text(each, row)) for at, each in zip(expression.powers, children, strict=True)]
                )
            case kinds.Power():
                return "^".join(_within(self._text(each, row), _ATOM) for each in children), _POWER
            case kinds.Application() if expression.operation is IF_FROM:
                return "if({} >= 0, {}, {})".format(*(self.text(each, row) for each in children)), _ATOM
            case kinds.Application():
                return call(expression.operation.name)
            case kinds.FunctionCall():
                return call(expression.name, expression.arguments) if expression.name else self._text(children[0], row)
            case kinds.Choice():
                return call("if")
            case kinds.Comparison() | kinds.Logic() if len(children) > 1:
                least = _ATOM if any(isinstance(each, kinds.Logic) for each in children) else _SUM
                return f" {expression.operator} ".join(_within(self._text(each, row), least) for each in children), _SUM
            case kinds.Logic():
                return call("not")
            case kinds.Reduction(children=(term, Rows() as clause)):
                terms = [self._text(term, inner) for inner in self._inside(clause, row)]
                if expression.name == "sum" or len(terms) == 1:
                    return _sum([(1, each) for each in terms])
                return f"{expression.name}({', '.join(text for text, _ in terms)})", _ATOM
            case kinds.Reduction():
                return call(expression.name)
            case kinds.Integral():
                return call("integral")
            case kinds.Range():
                return f"{expression.index.name} = {' .. '.join(self.text(each, row) for each in children)}", _SUM
            case kinds.Derivative():
                return call("derivative", keys=("", expression.index.name))
            case kinds.LibraryCall(origin=Origin(node=syntax.Call() as node)):
                return call(node.name, keys=node.keys)
        return expression.origin.text(), _ATOM

    def _index(self, index: Index, row: _Row) -> _Text:
        if isinstance(value := row.get(index, index.name), str | int):
            return str(value), _ATOM
        text, strength = _numeral(value)
        has_unit = self.has_units and index.unit and index.unit.text and value
        return (f"{text} [{index.unit}]", min(strength, _POWER)) if has_unit else (text, strength)


def _numeral(value: float) -> _Text:
    return number(value, _DIGITS), _ATOM if value >= 0 else _NEGATED


def _within(text: _Text, least: int) -> str:
    return text[0] if text[1] >= least else f"({text[0]})"


def _sum(terms: list[tuple[int, _Text]]) -> _Text:
    terms = [term for term in terms if term[1][0] != "0"]
    if not terms or (len(terms) == 1 and terms[0][0] > 0):
        return terms[0][1] if terms else ("0", _ATOM)
    texts = [text[0] if sign > 0 else f"-{_within(text, _PRODUCT)}" for sign, text in terms]
    whole = texts[0] + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in texts[1:])
    return whole, _SUM if len(texts) > 1 else _NEGATED


def _product(factors: list[tuple[int, _Text]]) -> _Text:
    if any(power > 0 and text == "0" for power, (text, _) in factors):
        return "0", _ATOM
    first, *others = [factor for factor in factors if factor[1][0] != "1" or factor is factors[0]]
    if first[1][0] == "1" and others and others[0][0] > 0:
        first, *others = others
    if not others:
        return first[1]
    texts = (f"*{_within(text, _PRODUCT)}" if power > 0 else f"/{_within(text, _POWER)}" for power, text in others)
    leading = first[1][0] if first[1][1] == _NEGATED else _within(first[1], _PRODUCT)
    whole = leading + "".join(text.removeprefix("*1") if text.startswith("*1/") else text for text in texts)
    return whole, _NEGATED if first[1][1] == _NEGATED else _PRODUCT
