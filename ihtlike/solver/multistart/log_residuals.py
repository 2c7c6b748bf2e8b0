"""A block's equations as ln(positive terms / negative terms) = 0, in which power laws are nearly linear."""

from dataclasses import dataclass

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.solver.assembly import BlockProblem
from ihtlike.solver.evaluation import scatter


@dataclass
class LogResiduals:
    """Where all the terms of an equation have one sign, it is read as asinh(residual) = 0."""

    problem: BlockProblem

    def clip(self, points: Floats) -> Floats:
        return self.problem.clip(points)

    def residual(self, points: Floats) -> Floats:
        return self.linearise(points)[0]

    def linearise(self, points: Floats) -> tuple[Floats, Floats]:
        system, evaluation = self.problem.system, self.problem.evaluate(points)
        is_positive, sizes = evaluation.terms > 0, np.abs(evaluation.terms)
        gains = scatter(system.term_rows, sizes * is_positive, system.equations.size)
        losses = scatter(system.term_rows, sizes * ~is_positive, system.equations.size)
        is_one_sided = ~((gains > 0) & (losses > 0))
        residual = np.where(is_one_sided, np.arcsinh(gains - losses), np.log(gains / losses))
        # By the chain rule, each term's derivatives are divided by the sum of its own side.
        gains, losses = (np.where(is_one_sided, np.hypot(1, gains - losses), side) for side in (gains, losses))
        divisors = np.where(is_positive, gains[system.term_rows], losses[system.term_rows])
        terms = system.cached("partial terms", lambda: system.partial_places()[0])
        entries = evaluation.sum_partials(evaluation.partials / divisors[terms])
        return self.problem.by_point(residual), evaluation.dense(entries)
