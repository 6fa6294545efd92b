"""Notes where a solve is stuck, for the message if it fails."""

from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.structures import STRIPS, Mesh, Outcome, Stage
from vaxsolve.numerics.workspace import Workspace


@kernel
def note_hardest(w: Workspace, mesh: Mesh) -> None:
    """Where Newton's last step was largest, or first undefined."""
    greatest = -1.0
    for k in range(mesh.count + 1):
        for i in range(w.system.size):
            change = abs(w.newton.step[i * STRIPS * mesh.stride + k]) * w.norm.relevance[k]
            if change > greatest:
                greatest, w.failure.state, w.failure.time = change, i, mesh.times[k]


@kernel
def note_lost(w: Workspace) -> None:
    """A lost state explains more than anything else that went wrong."""
    w.failure.obstacle, w.failure.progress = Outcome.LOST_STATE.value, Stage.REFINING.value + 0.5
    w.failure.state, w.failure.time = w.growth.lost_state, w.growth.lost_time
