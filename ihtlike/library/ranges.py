"""The range of a library function, as a line of its declaration states it: `Pr <= 60 where ReL > Rexc`."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from ihtlike.language.forms import Form
from ihtlike.language.source import Source
from ihtlike.language.statements import Statement
from ihtlike.library.operation import Limit, Operation, checking

NUMBER = r"-?[\d.]+(?:e-?\d+)?"
_EXTENT = re.compile(
    rf"(?:(?P<least>{NUMBER}) <= )?(?P<quantity>[^<>;]+?) (?:<= (?P<high>{NUMBER})|>= (?P<low>{NUMBER}))"
    r"(?: where (?P<condition>[^;]+))?(?:; (?P<advice>.+))?"
)


@dataclass(frozen=True)
class Range:
    """The values of `quantity` for which the function `owner` holds, wherever `condition` does."""

    owner: str
    quantity: str
    low: float
    high: float
    is_strict: bool
    condition: str
    advice: str

    @cached_property
    def watched(self) -> Form:
        inside = self.low if math.isfinite(self.low) else self.high
        return form_of(f"if({self.condition}, {self.quantity}, {inside})" if self.condition else self.quantity, False)

    @cached_property
    def check(self) -> Operation:
        limit = Limit(1, self.low, self.high, self.quantity, self.owner, self.is_strict, lambda _: self.advice)
        return checking(self.owner, limit)


def range_of(owner: str, text: str, *, is_strict: bool) -> Range:
    parts = _EXTENT.fullmatch(text)
    assert parts, text
    low, high = float(parts["least"] or parts["low"] or "-inf"), float(parts["high"] or "inf")
    return Range(owner, parts["quantity"], low, high, is_strict, parts["condition"] or "", parts["advice"] or "")


def form_of(code: str, is_function: bool) -> Form:
    return Form.of(Statement(Source("the library", code), "function" if is_function else "query", 0, code, code))
