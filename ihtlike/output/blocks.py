"""A sheet's structure: its counts, its blocks in solving order, and its symbolic derivatives."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.diagnosis.places import count_visible, in_line_order, line_of, names_of
from ihtlike.messages import counted, fail, listing, natural_key
from ihtlike.output.colour import Paint
from ihtlike.solver.plan import Plan, Stage

_MOST_BLOCKS = 100
_BLOCKS_AT_EACH_END = 15
_MOST_SYMBOLIC = 2000


@dataclass(frozen=True)
class Block:
    """`number` counts from 1 in solving order. Of a large block, `unknowns` and `lines` hold only the first."""

    number: int
    size: int
    is_linear: bool
    unknowns: list[str]
    lines: list[int]


@dataclass(frozen=True)
class Structure:
    """Inputs are counted apart from equations and unknowns. Of very many blocks, only the first and last are kept."""

    inputs: int
    equations: int
    unknowns: int
    block_count: int
    largest: int
    blocks: list[Block]


def structure_of(plan: Plan) -> Structure:
    model = plan.model
    # A sum inside a term has a hidden variable and an equation for it, neither of which the user wrote.
    hidden = model.variables.count - model.variables.visible
    stages = [(stage, (stage.unknowns < model.variables.visible).sum(axis=1)) for stage in plan.stages]
    count = sum(np.count_nonzero(sizes) for _, sizes in stages)
    return Structure(
        inputs=len(plan.inputs),
        equations=model.equation_count - len(plan.inputs) - hidden,
        unknowns=count_visible(model, np.flatnonzero(~plan.is_given)),
        block_count=int(count),
        largest=max((int(sizes.max()) for _, sizes in stages), default=0),
        blocks=list(_blocks(plan, stages, int(count))),
    )


def structure_text(structure: Structure, paint: Paint) -> str:
    counts = f"{counted(structure.equations, 'equation')}, {counted(structure.unknowns, 'unknown')}"
    lines = [paint(f"{counts} and {counted(structure.inputs, 'input')}", "heading")]
    if structure.blocks:
        largest = f"; the largest has {counted(structure.largest, 'unknown')}" * (structure.largest > 1)
        lines += ["", paint(f"{counted(structure.block_count, 'block')} in solving order{largest}", "heading")]
    names = [listing(block.unknowns, block.size, most=6) for block in structure.blocks]
    name_width, number_width = max(map(len, names), default=0), len(str(structure.block_count))
    previous = 0
    for block, unknowns in zip(structure.blocks, names, strict=True):
        if block.number > previous + 1:
            lines.append(paint(f"  ... {counted(block.number - previous - 1, 'more block')}", "aside"))
        kind = f"{block.size:,} coupled, " * (block.size > 1) + ("linear" if block.is_linear else "nonlinear")
        where = f"line{'s' * (len(block.lines) > 1)} {listing(_runs(block.lines), most=4)}"
        remark = paint(f"{kind}, {where}", "aside")
        lines.append(f"  {block.number:>{number_width}}  {paint(unknowns.ljust(name_width), 'name')}  {remark}")
        previous = block.number
    return "\n".join(lines)


def derivatives_of(plan: Plan) -> list[dict[str, Any]]:
    """For each equation that is not an input: its line, its residual, and the derivative by each unknown in it."""
    from ihtlike.model.expressions import Expressions

    model = plan.model
    if (count := model.equation_count - len(plan.inputs)) > _MOST_SYMBOLIC:
        text = f"--jacobian lists at most {_MOST_SYMBOLIC:,} equations, and there are {count:,}"
        fail("limit", text, help="use --set to make the mesh coarse: the formulas are the same")
    unknowns = np.flatnonzero(~plan.is_given[: model.variables.visible]).tolist()
    unknowns.sort(key=lambda cell: natural_key(model.variables.name(cell)))
    expressions = Expressions(model)
    rows: list[dict[str, Any]] = [
        {"line": line_of(model, equation), "residual": _formula(residual), "derivatives": {}}
        for equation, residual in zip(expressions.equations, expressions.residuals, strict=True)
    ]
    for (row, column), derivative in sorted(expressions.derivatives(np.array(unknowns, dtype=int)).items()):
        rows[row]["derivatives"][model.variables.name(unknowns[column])] = _formula(derivative)
    return rows


def derivatives_text(rows: list[dict[str, Any]], paint: Paint) -> str:
    lines = [paint("Residuals (left side minus right) and their derivatives", "heading")]
    for number, row in enumerate(rows, 1):
        lines.append(f"  {paint(f'r{number}', 'name')} = {row['residual']}  " + paint(f"line {row['line']}", "aside"))
        lines += [f"    {paint(f'dr{number}/d{name}', 'name')} = {text}" for name, text in row["derivatives"].items()]
    return "\n".join(lines)


def _blocks(plan: Plan, stages: list[tuple[Stage, Ints]], count: int) -> Iterator[Block]:
    before = 0
    for stage, sizes in stages:
        rows = np.flatnonzero(sizes)
        numbers = before + 1 + np.arange(len(rows))
        is_kept = (count <= _MOST_BLOCKS) | (numbers <= _BLOCKS_AT_EACH_END) | (numbers > count - _BLOCKS_AT_EACH_END)
        for number, row in zip(numbers[is_kept].tolist(), rows[is_kept].tolist(), strict=True):
            names = names_of(plan.model, stage.unknowns[row])
            yield Block(number, int(sizes[row]), stage.is_linear, names, _lines(plan, stage.equations[row]))
        before += len(rows)


def _lines(plan: Plan, equations: Ints) -> list[int]:
    # The first equation of each form in the block, so that one long loop does not hide the lines after it.
    runs = np.searchsorted([run.first for run in plan.model.runs], equations, side="right")
    sample = np.concatenate([equations[np.unique(runs, return_index=True)[1]], equations])
    return sorted({line_of(plan.model, equation) for equation in in_line_order(plan.model, sample, len(sample))})


def _runs(lines: list[int]) -> list[str]:
    """3, 4, 5, 9 as `3-5` and `9`."""
    runs = np.split(np.array(lines), np.flatnonzero(np.diff(lines) > 1) + 1)
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def _formula(expression: Any) -> str:
    from sympy import sstr

    return re.sub(r"\blog\(", "ln(", sstr(expression, full_prec=False).replace("**", "^"))
