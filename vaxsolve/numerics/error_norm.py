"""The weighted maximum norm of all errors and corrections: relevance(t) × |e_i(t)| / weight_i."""

import math

from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lanes import larger, largest, load, spread
from vaxsolve.numerics.structures import LANES, STRIPS, Mesh
from vaxsolve.numerics.workspace import Workspace

# Past the window an error matters only through its effect on earlier times, so the local tolerance widens, by
# at least this factor at the horizon. The error estimate checks the result.
TAIL_WIDENING = 1e4
# No weight is below this share of the greatest: so small a state is mostly the others' rounding errors.
LEAST_WEIGHT = 1e-9


@kernel
def set_error_norm(w: Workspace, mesh: Mesh, tolerance: float) -> None:
    """Set what errors are relative to: a weight for each state, and a relevance for each interval."""
    size, setting, greatest = w.system.size, w.setting, 0.0
    for i in range(size):
        if setting.scale[i] > 0.0:
            w.norm.weight[i] = setting.scale[i]
        else:
            peak = spread(setting.boundary[i])
            for k in range(0, mesh.count + 1, LANES):
                peak = larger(peak, load(mesh.values, i * STRIPS * mesh.stride + k))
            w.norm.weight[i] = largest(peak)
            greatest = max(greatest, w.norm.weight[i])
    for i in range(size):
        if not setting.scale[i] > 0.0:
            # A state that stays at zero has only rounding errors to be measured by.
            w.norm.weight[i] = (
                max(w.norm.weight[i], LEAST_WEIGHT * greatest) if w.norm.weight[i] > 0.0 else greatest or 1.0
            )
    for i in range(w.system.forward, size):
        if i >= w.system.active:
            w.norm.weight[i] = max(w.norm.weight[i], setting.floor[i]) / w.norm.passive_share
        elif w.norm.passive_share < 1.0:
            w.norm.weight[i] = max(w.norm.weight[i], setting.floor[i])
    window, least = setting.span[0], min(1.0, tolerance / w.norm.loosest)
    fading = max(w.norm.decay_rate, math.log(TAIL_WIDENING) / (mesh.times[mesh.count] - window))
    for k in range(mesh.stride):
        beyond = mesh.times[k] - window
        w.norm.relevance[k] = max(least, math.exp(-fading * beyond)) if beyond > 0.0 else 1.0
