"""A worksheet as Python programs use it."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ihtlike.driver import Compiled, Request, loaded, run
from ihtlike.engine.settings import input_name
from ihtlike.language.directives import options, taking_options
from ihtlike.language.source import Source, read_text
from ihtlike.messages import WorksheetError, fail, natural_key
from ihtlike.numerics.minpack import METHODS, Method
from ihtlike.solution import Solution

if TYPE_CHECKING:
    from ihtlike.model.expressions import Expressions

__all__ = ["Solution", "Worksheet", "load", "solve"]

# The text that would follow the directive's keyword in a sheet, or several such texts.
Directives = str | Sequence[str]

_NUMBER_AND_UNIT = re.compile(r"\s*[-+]?[\d./]++(?>(?:[eE][-+]?\d+)?)\s*+\S")


class Worksheet:
    """Equations, parsed once and solved as often as needed.

    `name` is what messages call it. It can include files, and look up tables, only under `folder`.
    """

    def __init__(self, text: str, *, name: str = "<text>", folder: str | os.PathLike[str] | None = None) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a worksheet's text must be a str, not {type(text).__name__}; load() reads a file")
        self._compiled = loaded(Source(name, text, None if folder is None else Path(folder)))

    @taking_options(lambda _: Directives, default=())
    def solve(
        self,
        inputs: Mapping[str, float | str] | None = None,
        *,
        all_roots: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        method: Method | None = None,
        **directives: Directives,
    ) -> Solution:
        """Solves with these inputs replaced or added, and with these directives, which win over the sheet's.

        An input is a number in the variable's unit, or a text with a unit of its own, such as "2 in".
        With a `method`, `scipy.optimize.root` alone solves each nonlinear block, from the guesses or else from 1.
        Raises WorksheetError if the sheet is not solved at every row. Ctrl-C in a study raises KeyboardInterrupt as
        usual, with the finished rows as its `values`.
        """
        if not isinstance(jobs, Integral) or jobs < 1:
            raise ValueError(f"jobs must be a whole number from 1 up, not {jobs!r:.60}")
        if method is not None and method not in METHODS:
            raise ValueError(f'method must be "hybr" or "lm", not {method!r:.60}')
        if inputs is not None and not hasattr(inputs, "items"):
            raise TypeError(f'inputs must be a mapping, such as {{"h": 200}}, not {inputs!r:.60}')
        with_units = {name: value for name, value in (inputs or {}).items() if _has_unit(value)}
        given = dict(_given({name: value for name, value in (inputs or {}).items() if name not in with_units}))
        assignments = tuple(f"{name} = {value}" for name, value in with_units.items())
        flags = tuple(_flags(directives))
        results = run(self._compiled, Request(given, flags, all_roots, int(jobs), scheduler, method, assignments))
        if any(message.code == "interrupted" for message in results.messages):
            # Not a WorksheetError, which a loop over many sheets would catch and carry on past.
            interrupt = KeyboardInterrupt()
            vars(interrupt)["values"] = Solution(results)
            raise interrupt
        if not results.is_solved:
            raise WorksheetError(results.messages, Solution(results))
        return Solution(results)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The variables that are not inputs, in the order of the Jacobian's columns."""
        return tuple(self._unknowns)

    def residuals(self) -> Any:
        """A sympy column matrix: left side minus right, for each equation that is not an input, in line order."""
        import sympy

        return sympy.Matrix(len(self._expressions.residuals), 1, self._expressions.residuals)

    def jacobian(self) -> Any:
        """A sympy matrix: the derivative of each residual by each of `unknowns`."""
        import sympy

        entries = self._expressions.derivatives(np.array(list(self._unknowns.values()), dtype=int))
        return sympy.SparseMatrix(len(self._expressions.residuals), len(self._unknowns), entries)

    @cached_property
    def _expressions(self) -> "Expressions":
        from ihtlike.model.expressions import Expressions

        return Expressions(self._compiled.built({}).model)

    @cached_property
    def _unknowns(self) -> dict[str, int]:
        model = self._compiled.built({}).model
        cells = np.setdiff1d(np.arange(model.variables.visible), model.inputs.variables).tolist()
        return dict(
            sorted(((model.variables.name(cell), cell) for cell in cells), key=lambda pair: natural_key(pair[0]))
        )


def load(path: str | os.PathLike[str]) -> Worksheet:
    """Reads a worksheet from a file."""
    file = Path(path)
    return Worksheet(read_text(file), name=str(file), folder=file.parent)


def solve(text: str, inputs: Mapping[str, float | str] | None = None, **options: Any) -> Solution:
    """Solves a worksheet given as text. The options are those of `Worksheet.solve`."""
    return Worksheet(text).solve(inputs, **options)


def compiled_of(worksheet: Worksheet) -> Compiled:
    """What lies behind a worksheet, for the package's own front ends."""
    return worksheet._compiled


def _flags(directives: Mapping[str, Directives]) -> Iterator[tuple[str, str]]:
    keywords = [record.keyword for record in options()]
    if unknown := [keyword for keyword in directives if keyword not in keywords]:
        raise TypeError(f"Worksheet.solve() got an unexpected keyword argument {unknown[0]!r}")
    for keyword in keywords:
        texts = directives.get(keyword, ())
        for text in texts if isinstance(texts, Sequence) and not isinstance(texts, str) else [texts]:
            if not isinstance(text, str):
                raise TypeError(f"{keyword} takes the text that would follow `//@ {keyword}`, or a list of such texts")
            yield keyword, text


def _has_unit(value: object) -> bool:
    return isinstance(value, str) and _NUMBER_AND_UNIT.match(value) is not None


def _given(inputs: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for name, value in inputs.items():
        try:
            is_finite = math.isfinite(value)
        except (TypeError, OverflowError):
            is_finite = False
        if not is_finite:
            fail("input", f"the value for {name} must be a finite number, not {value!r:.60}", names=[name])
        yield input_name(name), float(value)
