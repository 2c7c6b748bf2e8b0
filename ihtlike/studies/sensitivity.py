"""What depends on what in a plan, and by how much."""

import numpy as np
from scipy.sparse import csr_array

from ihtlike.arrays import Bools, Floats, Ints
from ihtlike.solver.algebra import SparseFactors
from ihtlike.solver.plan import Plan
from ihtlike.solver.system import Evaluation, Problem, System
from ihtlike.structure.matching import reach


def dependents(plan: Plan, sources: Ints) -> Bools:
    """For each variable, whether it is one of these or is worked out from them, however indirectly."""
    uses = csr_array(plan.incidence[np.maximum(plan.equation_of, 0)] * (plan.equation_of >= 0)[:, None])
    uses.eliminate_zeros()
    starts = np.zeros(len(plan.equation_of), dtype=bool)
    starts[sources] = True
    return reach(csr_array(uses.T), starts)


class Linearisation:
    """The Jacobian of the equations that give `unknowns`, by those and by some known variables, the `parameters`."""

    def __init__(self, plan: Plan, unknowns: Ints, parameters: Ints) -> None:
        self.unknowns, self.parameters = unknowns, parameters
        self.system = System(plan.model, plan.equation_of[unknowns][None], np.concatenate([unknowns, parameters])[None])

    def evaluate(self, cells: Floats, *, magnitudes: bool = False) -> Evaluation:
        lanes = cells[self.system.unknowns[0]].T
        problem = Problem(self.system, cells[self.system.known_cells], lanes, lanes)
        return problem.evaluate(lanes, magnitudes=magnitudes)

    def matrices(self, cells: Floats) -> tuple[csr_array, csr_array]:
        """By the unknowns and by the parameters. Each column of the cells is one block along the diagonal."""
        pattern, entries, size = self.system.pattern, self.evaluate(cells).entries(), len(self.unknowns)
        blocks = np.arange(cells.shape[1])
        matrices = []
        for first, width in ((0, size), (size, len(self.parameters))):
            own = (pattern.columns >= first) & (pattern.columns < first + width)
            rows, columns = pattern.rows[own, None] + size * blocks, pattern.columns[own, None] - first + width * blocks
            places = rows.T.ravel().astype(np.int32), columns.T.ravel().astype(np.int32)
            matrices.append(csr_array((entries[own].T.ravel(), places), (size * len(blocks), width * len(blocks))))
        return matrices[0], matrices[1]

    def slopes(self, cells: Floats) -> Floats:
        """By the implicit function theorem, each unknown's derivative: indexed by parameter, unknown and column."""
        by_unknowns, by_parameters = self.matrices(cells)
        factors, count = SparseFactors(by_unknowns), cells.shape[1]
        pushes = (by_parameters @ np.tile(unit, count) for unit in np.eye(len(self.parameters)))
        return np.array([-factors.solve(push[None]).reshape(count, -1).T for push in pushes])
