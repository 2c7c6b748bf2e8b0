"""A worksheet as Python programs use it."""

import math
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ihtlike import limits
from ihtlike.arrays import Floats
from ihtlike.driver import Compiled, Request, loaded, run
from ihtlike.engine.settings import input_name
from ihtlike.language.directives import Guess, options, taking_options
from ihtlike.language.source import Source, read_text
from ihtlike.messages import WorksheetError, fail, listing, natural_key
from ihtlike.numerics.minpack import METHODS, Method
from ihtlike.solution import Solution, results_of

if TYPE_CHECKING:
    from ihtlike.model.expressions import Expressions

__all__ = ["Solution", "Worksheet", "load", "solve"]

# The text that would follow the directive's keyword in a sheet, or several such texts.
Directives = str | Sequence[str]
# A number, a text, an array with a value for each row, or None to free the input.
Inputs = Mapping[str, Any]

_NUMBER_AND_UNIT = re.compile(r"\s*[-+]?[\d./]++(?>(?:[eE][-+]?\d+)?)\s*+\S")


class Worksheet:
    """Equations, parsed once and solved as often as needed.

    `name` is what messages call it. It can include files, and look up tables, only under `folder`.
    """

    def __init__(self, text: str, *, name: str = "<text>", folder: str | os.PathLike[str] | None = None) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a worksheet's text must be a str, not {type(text).__name__}; load() reads a file")
        self._compiled = loaded(Source(name, text, None if folder is None else Path(folder)))

    @taking_options(lambda record: Directives | Solution if record is Guess else Directives, default=())
    def solve(
        self,
        inputs: Inputs | None = None,
        *,
        all_roots: bool = False,
        jobs: int = 1,
        scheduler: str | None = None,
        method: Method | None = None,
        **directives: Directives | Solution,
    ) -> Solution:
        """Solves with these inputs replaced or added, and with these directives, which win over the sheet's.

        An input is a number in the variable's unit, or a text with a unit of its own, such as "2 in", or a string.
        None frees it. Arrays of one length, or a DataFrame, give many rows. `guess` may be an earlier Solution.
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
        starts = {}
        if isinstance(earlier := directives.get("guess"), Solution):
            starts, directives["guess"] = results_of(earlier).as_starts(), ()
        request = Request({}, tuple(_flags(directives)), all_roots, int(jobs), scheduler, method, starts=starts)
        results = run(self._compiled, _with_inputs(request, {} if inputs is None else inputs))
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


def solve(text: str, inputs: Inputs | None = None, **options: Any) -> Solution:
    """Solves a worksheet given as text. The options are those of `Worksheet.solve`."""
    return Worksheet(text).solve(inputs, **options)


def compiled_of(worksheet: Worksheet) -> Compiled:
    """What lies behind a worksheet, for the package's own front ends."""
    return worksheet._compiled


def _flags(directives: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    keywords = [record.keyword for record in options()]
    if unknown := [keyword for keyword in directives if keyword not in keywords]:
        raise TypeError(f"Worksheet.solve() got an unexpected keyword argument {unknown[0]!r}")
    for keyword in keywords:
        texts = directives.get(keyword, ())
        for text in texts if isinstance(texts, Sequence) and not isinstance(texts, str) else [texts]:
            if not isinstance(text, str):
                raise TypeError(f"{keyword} takes the text that would follow `//@ {keyword}`, or a list of such texts")
            yield keyword, text


def _with_inputs(request: Request, inputs: Inputs) -> Request:
    given, assignments, columns, text_columns = {}, [], {}, {}
    inputs = dict(inputs.items())
    for name, value in inputs.items():
        if value is None:
            assignments.append(f"{name} = ?")
        elif isinstance(value, str):
            assignments.append(f"{name} = {value}" if _NUMBER_AND_UNIT.match(value) else f'{name} = "{value}"')
        elif not _is_array(value):
            given[input_name(name)] = _number(name, value)
        elif _are_texts(value):
            text_columns[input_name(name)] = list(map(str, value))
        else:
            columns[input_name(name)] = _column(name, value)
    lengths = {name: len(inputs[name]) for name in inputs if _is_array(inputs[name])}
    if len(set(lengths.values())) > 1:
        counts = listing([f"{name} has {length:,}" for name, length in lengths.items()])
        fail("input", f"arrays of inputs must be of one length, and {counts}", names=lengths)
    return replace(request, given=given, assignments=tuple(assignments), columns=columns, text_columns=text_columns)


def _is_array(value: Any) -> bool:
    is_scalar = isinstance(value, str | bytes | Mapping | Set) or getattr(value, "shape", None) == ()
    return not is_scalar and isinstance(value, Collection)


def _are_texts(values: Collection[Any]) -> bool:
    return len(values) > 0 and all(isinstance(value, str) for value in values)


def _column(name: str, values: Collection[Any]) -> Floats:
    if not 0 < len(values) <= limits.STUDY_ROWS:
        fail(
            "input",
            f"the array for {name} has {len(values):,} values, and takes 1 to {limits.STUDY_ROWS:,}",
            names=[name],
        )
    array = values.to_numpy() if hasattr(values, "to_numpy") else values
    if type(array) is np.ndarray and array.ndim == 1 and array.dtype.kind in "fiu" and np.isfinite(array).all():
        return array.astype(float)
    return np.array([_number(name, value, f" at index {at}") for at, value in enumerate(values)])


def _number(name: str, value: Any, where: str = "") -> float:
    try:
        is_finite = value is not np.ma.masked and not isinstance(value, np.complexfloating) and math.isfinite(value)
    except (TypeError, OverflowError):
        is_finite = False
    if not is_finite:
        fail("input", f"the value for {name}{where} must be a finite number, not {value!r:.60}", names=[name])
    return float(value)
