"""The note on a mesh that multigrid would solve faster, where pyamg is not installed."""

from ihtlike.messages import Message
from ihtlike.numerics.mesh_matrix import FEWEST_NODES, as_wide_mesh
from ihtlike.numerics.multigrid import has_multigrid
from ihtlike.solver.assembly import BlockProblem, points_in
from ihtlike.solver.outcome import Outcome


def multigrid_notes(outcome: Outcome) -> list[Message]:
    large = [stage for stage in outcome.plan.stages if stage.unknowns.shape[1] >= FEWEST_NODES]
    if not large or has_multigrid() or not outcome.is_solved:
        return []
    cells = outcome.cells[:, None]
    for stage in large:
        system = outcome.plan.system(stage)
        jacobian = BlockProblem.unbounded(system, cells).evaluate(points_in(system, cells)).sparse()
        if as_wide_mesh(jacobian) is not None:
            text = f"multigrid would solve this mesh of {system.size:,} nodes faster, but pyamg is not installed"
            advice = "run `pip install pyamg`, which needs a C++ compiler where pyamg has no wheel"
            return [Message("note", "no-multigrid", text, help=(advice,))]
    return []
