"""Ways to call a library function from a test."""

import numpy as np
import pytest

import ihtlike
from ihtlike.language.sheet import parse_sheet
from ihtlike.language.source import Source
from ihtlike.model.building import build_model
from ihtlike.symbolic.kernels import kernel
from ihtlike.system.flattening import system_of


def written(name, arguments):
    """The call, with a variable `a0`, `a1`, ... in place of each number."""
    texts = [f'"{value}"' if isinstance(value, str) else f"a{at}" for at, value in enumerate(arguments)]
    return f"{name}({', '.join(texts)})"


def numbers(arguments):
    return {f"a{at}": value for at, value in enumerate(arguments) if not isinstance(value, str)}


def value(expression):
    """Its value, which must come with no message."""
    solution = ihtlike.solve(f"y = {expression}")
    assert not solution.messages, solution.messages[0]
    return solution["y"]


def refusal(text, **options):
    with pytest.raises(ihtlike.WorksheetError) as caught:
        ihtlike.Worksheet(text, **options).solve()
    return caught.value.messages


def compiled(name, arguments):
    """The solver's own kernel for a call: from the numbers among its arguments to its value and each derivative."""
    model = build_model(system_of(parse_sheet(Source("test", f"0 = 1*({written(name, arguments)})"))), {})
    (group,) = (group for group in model.groups if group.shape.steps)
    cells = group.cells(0)
    slots = tuple(cells.index(model.variables.cell(variable)) for variable in numbers(arguments))

    def evaluate(*values):
        given = dict(zip(slots, values, strict=True))
        with np.errstate(all="ignore"):
            inputs = (
                np.asarray(given.get(slot, model.cells[cell]), dtype=float)[()] for slot, cell in enumerate(cells)
            )
            return kernel(group.shape, slots)(*inputs)

    return evaluate


def check_derivatives(name, arguments, tolerance=2e-6):
    evaluate, point = compiled(name, arguments), np.array(list(numbers(arguments).values()), dtype=float)
    result, *slopes = evaluate(*point)
    for at, slope in enumerate(slopes):
        size = abs(point[at]) or 1e-4
        step = 1e-6 * size * np.eye(len(point))[at]
        difference = (evaluate(*point + step)[0] - evaluate(*point - step)[0]) / (2 * step[at])
        assert slope == pytest.approx(difference, rel=tolerance, abs=1e-8 * abs(result) / size), f"argument {at + 1}"
