"""Guesses at a solution over a longer time, from one over a shorter."""

import math

from vaxsolve.numerics.free_end import cut_at_typical_values
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.mesh import interpolate_onto, note_new_nodes, resize
from vaxsolve.numerics.rosenbrock import extend_by_integration
from vaxsolve.numerics.setting import ends_freely, last_breakpoint
from vaxsolve.numerics.structures import LANES, LEFT, STRIPS
from vaxsolve.numerics.sw import on, use
from vaxsolve.numerics.workspace import Workspace

# In search of typical end values, a mesh is cut back by up to this share of the time to be added.
CUT_BACK = 0.6
# A solution is at rest if the time added would change it by less than this, in units of the weights.
AT_REST = 0.03
# The time added at rest gets one block of intervals.
RESTING_INTERVALS = LANES


@kernel
def _prolong_rest(w: Workspace, horizon: float) -> bool:
    """If the solution comes to rest past its last breakpoint, let it rest longer, and keep its end."""
    mesh = w.mesh
    added, slowest, where = horizon - mesh.times[mesh.count], math.inf, 0
    for k in range(mesh.count):
        if mesh.times[k] >= mesh.breakpoints[mesh.phases - 1] >= last_breakpoint(w):
            change = 0.0
            for i in range(w.system.size):
                y = shifted(mesh.values, i * STRIPS * mesh.stride + k)
                change += (abs(y[1] - y[0]) + abs(y[LEFT * mesh.stride] - y[0])) / w.norm.weight[i]
            if change / (mesh.times[k + 1] - mesh.times[k]) < slowest:
                slowest, where = change / (mesh.times[k + 1] - mesh.times[k]), k
    if not slowest * added < AT_REST or 2 * (mesh.count + RESTING_INTERVALS) > w.capacity:
        return False
    for k in range(where + 1, mesh.count):
        mesh.times[k] += added
    mesh.times[mesh.count] = mesh.breakpoints[mesh.phases] = horizon
    new, start, width = w.selection.other_mesh, mesh.times[where], mesh.times[where + 1] - mesh.times[where]
    resize(new, mesh.count + RESTING_INTERVALS - 1)
    for k in range(new.count + 1):
        inside = where < k < where + RESTING_INTERVALS
        old = mesh.times[k if k <= where else max(k - RESTING_INTERVALS + 1, where)]
        new.times[k] = start + width * (k - where) / RESTING_INTERVALS if inside else old
    interpolate_onto(mesh, new, w.system.size)
    w.mesh, w.selection.other_mesh = new, mesh
    note_new_nodes(w)
    return True


@kernel
def guess_longer(w: Workspace, horizon: float) -> bool:
    if ends_freely(w):
        reached = w.mesh.times[w.mesh.count]
        if on(w, 9) and use(w, 9):
            cut_at_typical_values(w, reached - CUT_BACK * (horizon - reached))
    elif on(w, 8) and _prolong_rest(w, horizon) and use(w, 8):
        return True
    return extend_by_integration(w, horizon, w.system.forward)


@kernel
def guess_new_end(w: Workspace) -> bool:
    """Choose free end values again, as the problem has changed since they were chosen."""
    horizon = w.mesh.times[w.mesh.count]
    cut_at_typical_values(w, 0.5 * horizon)
    return extend_by_integration(w, horizon, w.system.forward)
