"""The error of cutting an unbounded problem off at a finite horizon (Lentini & Keller 1980).

It is Σ end error_i × |∂y / ∂end value_i| within the window. Newton's factors give each derivative.
"""

import math

from vaxsolve.numerics.almost_block_diagonal import back_substitution, forward_substitution
from vaxsolve.numerics.correction import complete_step
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import spread, store
from vaxsolve.numerics.look_ahead import look_ahead
from vaxsolve.numerics.setting import ends_freely
from vaxsolve.numerics.structures import LANES, STRIPS, Mesh
from vaxsolve.numerics.workspace import Workspace

# The rate at which errors decay is measured over the time in which they fall by this factor.
FADED = 1e3
# An end value that may be wrong by less than this share of the tolerance is not worth a solve for its effect.
NEGLIGIBLE = 1e-3
# The next horizon aims at this share of the error allowed, since the decay is only roughly exponential.
AIM = 0.3
# Below this error, discounting alone is a safe guide to how much longer the horizon must be.
DISCOUNTED_AWAY = 1e-3
# The horizon grows by at least these factors, with pinned ends and with free ones, and at most doubles.
LEAST_GROWTH, LEAST_FREE_GROWTH = 1.15, 1.05


@kernel
def variation_since(w: Workspace, mesh: Mesh, state: int, since: float) -> float:
    """How far a backward state gets from its end value after a time, in units of its weight."""
    y, farthest = shifted(mesh.values, state * STRIPS * mesh.stride), 0.0
    for k in range(mesh.count - 1, -1, -1):
        farthest = max(farthest, abs(y[k] - y[mesh.count]))
        if mesh.times[k] <= since:
            break
    return farthest / w.norm.weight[state]


@kernel
def _sensitivity_to_end(w: Workspace, mesh: Mesh, state: int) -> tuple[float, float]:
    """What a unit error in an end value does in the window, and how much later that is FADED times more."""
    size, window = w.system.size, w.setting.span[0]
    for at in range(0, (mesh.count + 1) * w.factors.height, LANES):
        store(w.factors.sides, at, spread(0.0))
    for i in range(size):
        w.truncation.unit_error[i * LANES] = 1.0 if i == state else 0.0
    forward_substitution(w, mesh.count, w.truncation.unit_error)
    back_substitution(w, mesh, w.linear.response)
    if w.system.core < size:
        complete_step(w, mesh, w.linear.response, w.truncation.unit_error, 0.0)
    effect = 0.0
    for k in range(mesh.count):
        change = 0.0
        for i in range(size):
            change = max(change, abs(w.linear.response[i * STRIPS * mesh.stride + k]))
        if mesh.times[k] <= window:
            effect = max(effect, change)
        elif change > FADED * effect:
            return effect, mesh.times[k] - window
    return effect, (mesh.times[mesh.count] - window) * math.log(FADED) / -math.log(min(effect, 0.5))


@kernel
def truncation_error(w: Workspace, mesh: Mesh) -> float:
    """How much the end conditions can matter within the window. `mesh` must be the one last factored.

    An end value is taken to be wrong by as much as its state strays from it in the second half of the time
    past the window, or would be pulled from it later. The factors then give what such an error does in the
    window.
    """
    if w.setting.span[1] < math.inf:
        return 0.0
    size, window = w.system.size, w.setting.span[0]
    late, error, farthest = 0.5 * (window + mesh.times[mesh.count]), 0.0, 0.0
    look_ahead(w, mesh)
    # An error in a free end value shows only as fast as it is discounted.
    shown = -math.expm1(-w.setting.span[2] * (late - window)) if ends_freely(w) else 1.0
    for state in range(w.system.forward, size):
        end_error = max(variation_since(w, mesh, state, late) / shown, w.truncation.late_effect[state])
        if end_error < NEGLIGIBLE * w.tolerance and w.norm.decay_rate > 0.0:
            error += end_error
            continue
        effect, reach = _sensitivity_to_end(w, mesh, state)
        error += end_error * (effect if end_error > NEGLIGIBLE * w.tolerance else min(effect, 1.0))
        farthest = max(farthest, reach)
    if farthest > 0.0:
        w.norm.decay_rate = math.log(FADED) / farthest
    return error


@kernel
def next_horizon(w: Workspace, error: float, wanted: float) -> float:
    """Where the horizon's error should reach `wanted`, if it has been falling exponentially from 1."""
    window, horizon = w.setting.span[0], w.mesh.times[w.mesh.count]
    needed = window + (horizon - window) * math.log(AIM * wanted) / math.log(min(error, 0.5))
    if ends_freely(w) and error < DISCOUNTED_AWAY:
        needed = min(needed, horizon + math.log(error / (AIM * wanted)) / w.setting.span[2])
    return min(max(needed, (LEAST_FREE_GROWTH if ends_freely(w) else LEAST_GROWTH) * horizon), 2.0 * horizon)
