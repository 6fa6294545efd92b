"""Keeps how far the best attempt at a scenario got, for the message if all fail."""

from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.mesh import copy, copy_mesh
from vaxsolve.numerics.structures import STRIPS, Floats, Mesh, Outcome, Stage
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
def note_progress(w: Workspace, stage: float, parameters: Floats) -> None:
    """Call on giving up, with `w.mesh` the last solution, at `parameters`. `stage` is a Stage and a share."""
    best = w.failure.furthest
    if stage > best.stage:
        best.stage, best.obstacle = stage, w.failure.obstacle
        best.state, best.time = w.failure.state, w.failure.time
        copy(parameters, best.parameters, w.system.parameter_count)
        copy_mesh(w.mesh, best.mesh, w.system.size)


@kernel
def note_lost(w: Workspace, parameters: Floats) -> None:
    """A lost state explains more than anything else that went wrong."""
    w.failure.obstacle, w.failure.state, w.failure.time = (
        Outcome.LOST_STATE.value,
        w.growth.lost_state,
        w.growth.lost_time,
    )
    note_progress(w, Stage.REFINING.value + 0.5, parameters)
