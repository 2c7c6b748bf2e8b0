"""How often the physical answer is found with no guesses, beside scipy.optimize.root from all ones."""

import statistics
import time
from collections import Counter

import numpy as np
import sympy
from scipy.optimize import root

import ihtlike
from benchmarks.measure import print_table
from tests.cases import cases_in
from tests.plain_evaluator import unsatisfied

SETS = ("no_guess", "more")
DISGUISES = 3
MOST_TURNS = 20
MOST_CYCLE_TURNS = 6
MODULES = [{"DiracDelta": np.zeros_like}, "scipy", "numpy"]
VERDICTS = ("right", "same signs", "other signs", "not solved")


def attempt_unchecked(case):
    """The solution or None, and the seconds taken."""
    start = time.perf_counter()
    try:
        solution = ihtlike.solve(case.text)
    except ihtlike.WorksheetError:
        solution = None
    return solution, time.perf_counter() - start


def attempt(case):
    solution, seconds = attempt_unchecked(case)
    if solution is not None and unsatisfied(case.text, solution):
        raise SystemExit(f"{case.name} is reported as solved, and is not")
    return solution, seconds


def is_right(case, values):
    return values is not None and not case.misses(values)


@np.errstate(all="ignore")
def from_all_ones(case, method):
    """The whole system at once, with the exact Jacobian."""
    sheet = ihtlike.Worksheet(case.text)
    residuals, jacobian, values = sheet.residuals(), sympy.Matrix(sheet.jacobian()), sheet.solve()
    symbols = {symbol.name: symbol for symbol in residuals.free_symbols}
    inputs = {symbol: values[name] for name, symbol in symbols.items() if name not in sheet.unknowns}
    arguments = [[symbols[name] for name in sheet.unknowns], list(inputs)]
    residual, slopes = (sympy.lambdify(arguments, part, MODULES) for part in (residuals, jacobian))
    known = np.array(list(inputs.values()))
    found = root(
        lambda x: residual(x, known).ravel(),
        np.ones(len(sheet.unknowns)),
        jac=lambda x: slopes(x, known),
        method=method,
    )
    return {**values, **dict(zip(sheet.unknowns, found.x, strict=True))}


def as_written():
    for name in SETS:
        cases = cases_in(name)
        solutions, seconds = zip(*map(attempt, cases), strict=True)
        disguised = [case.disguised(seed) for case in cases for seed in range(DISGUISES)]
        yield (
            f"`{name}`",
            f"{sum(map(is_right, cases, solutions))} of {len(cases)}",
            f"{sum(is_right(case, attempt(case)[0]) for case in disguised)} of {len(disguised)}",
            *(sum(is_right(case, from_all_ones(case, method)) for case in cases) for method in ("hybr", "lm")),
            f"{statistics.median(seconds):.2f} s",
            f"{max(seconds):.2f} s",
        )


def turned_around():
    for name in SETS:
        counts, warned = Counter(), Counter()
        for case in (turned for original in cases_in(name) for turned in original.turned_around(0, MOST_TURNS)):
            solution, _ = attempt(case)
            counts[kind := verdict(case, solution)] += 1
            warned[kind] += solution is not None and any(note.code == "other-root" for note in solution.messages)
        cells = [f"{counts[kind]} ({warned[kind]} warned)" if warned[kind] else counts[kind] for kind in VERDICTS]
        yield f"`{name}`", counts.total(), *cells, f"{counts['right'] / counts.total():.1%}"


def cycles():
    """The sheets on real fluids, which tests/solver/test_cycles.py holds to CoolProp's own values."""
    originals = cases_in("states")
    attempt_unchecked(originals[0])  # The first solve loads CoolProp.
    plain = [case for case in originals if "units" not in case.name]
    turned = [turn for case in plain for turn in case.turned_around(0, MOST_CYCLE_TURNS)]
    for name, cases in (("As written", originals), ("Turned around", turned)):
        solutions, seconds = zip(*map(attempt_unchecked, cases), strict=True)
        counts = Counter(map(verdict, cases, solutions))
        times = f"{statistics.median(seconds):.2f} s", f"{max(seconds):.1f} s"
        yield name, len(cases), *(counts[kind] for kind in VERDICTS), *times


def verdict(case, solution):
    if solution is None:
        return "not solved"
    return "right" if is_right(case, solution) else "same signs" if case.has_same_signs(solution) else "other signs"


def main():
    attempt(cases_in(SETS[0])[0])  # The first solve pays for imports.
    print_table(["Sheets", "ihtlike", "Shuffled and renamed", "hybr", "lm", "Median time", "Longest"], as_written())
    header = ["Original values", "Another root, same signs", "Another root, other signs", "Not solved", "Rate"]
    print_table(["Turned around", "Sheets", *header], turned_around())
    print_table(["Cycles", "Sheets", *header[:-1], "Median time", "Longest"], cycles())


if __name__ == "__main__":
    main()
