"""Equations that repeat or contradict each other, found from the null spaces of their Jacobian."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Floats, Ints, sizes_or_one
from ihtlike.diagnosis.places import count_visible, in_line_order, lines_of, names_of
from ihtlike.messages import Message, error, listing
from ihtlike.numerics.dense import probe_vector
from ihtlike.numerics.sparse_lu import SparseLU
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.evaluation import Evaluation
from ihtlike.solver.validation.isolation import RANK_TOLERANCE

_MOST_LINES = 4
# An entry of a null vector that is smaller than this share of the largest is rounding.
_NEGLIGIBLE = 1e-7
# Dependent rows agree if their combined residual is this small, relative to their terms.
_AGREEMENT = 1e-9


def dependence_message(problem: BlockProblem, point: Floats, *, is_linear: bool) -> Message:
    """For a singular linear block, or for a point on a family of roots."""
    system, model = problem.system, problem.system.model
    repeats, frees, is_consistent = _null_spaces(problem.evaluate(point[None]), point, is_linear)
    equations, unknowns = system.equations[0, repeats], system.unknowns[0, frees]
    names = names_of(model, unknowns)
    listed = listing(names, count_visible(model, unknowns)) or "a sum"
    subject = f"the equations on {lines_of(model, equations)}"
    replace_one = "replace one with a new fact, such as the value of one of these variables"
    if len(equations) == 1 and is_consistent:
        text = f"this equation holds, to within rounding, over a whole range of {listed}, so does not determine it"
        advice = "look for a factor that is zero, terms that cancel, or a value that is reached only in the limit"
    elif len(equations) == 1:
        text = f"no finite value of {listed} satisfies this equation"
        advice = "look for a factor that is zero, or terms that cancel"
    elif is_consistent:
        text = f"{subject} repeat each other, and leave {listed} free"
        advice = f"one of them follows from the others; {replace_one}"
    else:
        text = f"{subject} contradict each other, and cannot give {listed}"
        advice = f"they fix the same combination at two values; {replace_one}"
    spans = [model.span(equation) for equation in in_line_order(model, equations, _MOST_LINES)]
    return error("dependent" if is_consistent else "no-root", text, *spans, help=advice, names=names)


def _null_spaces(evaluation: Evaluation, point: Floats, is_linear: bool) -> tuple[Ints, Ints, bool]:
    """The rows that depend on one another, the columns left free, and whether those rows agree."""
    sizes = evaluation.sparse(evaluation.absolute_entries())
    columns = sizes_or_one(point)
    rows = 1 / np.where(sizes @ columns > 0, sizes @ columns, 1.0)
    if is_linear:
        largest = csr_array(sizes * rows[:, None]).max(axis=0).toarray()
        columns = 1 / np.where(largest > 0, largest, 1.0)
    matrix = csr_array(evaluation.sparse() * rows[:, None] * columns)
    if evaluation.problem.system.is_sparse:
        # One step of inverse iteration: a nearly singular matrix magnifies its null vector above all else.
        left, right = (SparseLU(csr_array(side)).solve(probe_vector(len(point))[None]).T for side in (matrix.T, matrix))
    else:
        lefts, singular_values, rights = np.linalg.svd(np.nan_to_num(matrix.toarray()))
        is_null = singular_values <= max(RANK_TOLERANCE, singular_values[-1])
        left, right = lefts[:, is_null], rights[is_null].T
    weights = [np.abs(vectors).max(axis=1) for vectors in (left, right)]
    repeats, frees = (np.flatnonzero(~(weight < _NEGLIGIBLE * weight.max())) for weight in weights)
    gaps, allowed = (evaluation.residual[0] * rows) @ left, (evaluation.term_sizes[0] * rows) @ np.abs(left)
    return repeats, frees, not is_linear or bool((np.abs(gaps) <= _AGREEMENT * allowed).all())
