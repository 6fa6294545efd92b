"""Decides how far an unbounded problem must be followed."""

import math

from vaxsolve.numerics.adapt import settle
from vaxsolve.numerics.free_end import cut_at_typical_values
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import spread, store
from vaxsolve.numerics.layout import EARLY, LANES, STRIPS, Mesh, Workspace
from vaxsolve.numerics.lookout import look_ahead
from vaxsolve.numerics.march import extend
from vaxsolve.numerics.mesh import copy, copy_mesh, note_new_nodes, shape, transfer
from vaxsolve.numerics.relax import relax
from vaxsolve.numerics.setting import ends_freely, last_mark
from vaxsolve.numerics.staircase import sweep_back, sweep_forward

# Where the horizon cannot grow by this share, it leaps.
LEAST_GROWTH = 5e-3
SLOW_GROWTH, RELAXED_GROWTH = 0.05, 0.15
LEAST_END_STEP = 1e-4
OVERSHOOT = 1.5
PATIENCE = 12
FADED = 1e3
# Below this, a horizon error that has stopped falling is the mesh's doing.
STALLED = 0.02
# A solution is at rest if the time added would change it by less than this, in units of the weights.
AT_REST = 0.03
RESTING_INTERVALS = 8


@kernel
def straying(w: Workspace, mesh: Mesh, state: int, since: float) -> float:
    """How far a backward state gets from its end value after a time, in units of its weight."""
    y, farthest = shifted(mesh.values, state * STRIPS * mesh.stride), 0.0
    for k in range(mesh.count - 1, -1, -1):
        farthest = max(farthest, abs(y[k] - y[mesh.count]))
        if mesh.times[k] <= since:
            break
    return farthest / w.weight[state]


@kernel
def _response(w: Workspace, mesh: Mesh, state: int) -> tuple[float, float]:
    """What a unit error in an end value does in the window, and how much later that is FADED times more."""
    size, window = w.system.size, w.setting.span[0]
    for at in range(0, (mesh.count + 1) * w.factors.height, LANES):
        store(w.factors.sides, at, spread(0.0))
    for i in range(size):
        w.vectors[i * LANES] = 1.0 if i == state else 0.0
    sweep_forward(w, mesh.count, w.vectors)
    sweep_back(w, mesh, w.step)
    effect = 0.0
    for k in range(mesh.count):
        change = 0.0
        for i in range(size):
            change = max(change, abs(w.step[i * STRIPS * mesh.stride + k]))
        if mesh.times[k] <= window:
            effect = max(effect, change)
        elif change > FADED * effect:
            return effect, mesh.times[k] - window
    return effect, (mesh.times[mesh.count] - window) * math.log(FADED) / -math.log(min(effect, 0.5))


@kernel
def horizon_error(w: Workspace, mesh: Mesh) -> float:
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
        doubt = max(straying(w, mesh, state, late) / shown, w.foreseen[state])
        if doubt < 1e-3 * w.tolerance and w.fading > 0.0:
            error += doubt
            continue
        effect, reach = _response(w, mesh, state)
        error += doubt * (effect if doubt > 1e-3 * w.tolerance else min(effect, 1.0))
        farthest = max(farthest, reach)
    if farthest > 0.0:
        w.fading = math.log(FADED) / farthest
    return error


@kernel
def _end_value(mesh: Mesh, state: int) -> float:
    return mesh.values[state * STRIPS * mesh.stride + mesh.count]


@kernel
def _move_end_values(w: Workspace, tolerance: float) -> bool:
    """Carry a solution from the values that it ends on to the setting's or, if free, those before the leap."""
    size, forward, boundary, own = w.system.size, w.system.forward, w.setting.boundary, w.end_values
    free, pinned, left, step = ends_freely(w), w.pinned, 1.0, 0.0
    copy(boundary, own, size)
    w.pinned = True
    while left > 0.0:
        step = min(step, left)
        copy_mesh(w.mesh, w.saved, size)
        for i in range(forward, size):
            last, wanted = _end_value(w.mesh, i), _end_value(w.before_leap, i) if free else own[i]
            boundary[i] = last + (wanted - last) * step / left
        if settle(w, tolerance, PATIENCE):
            left, step = left - step, max(1.6 * step, 0.1 * (step == 0.0))
            continue
        copy_mesh(w.saved, w.mesh, size)
        step *= 0.35
        if step < LEAST_END_STEP or w.work > w.work_limit:
            break
    copy(own, boundary, size)
    w.pinned = pinned
    return left == 0.0


@kernel
def _overshot(w: Workspace) -> bool:
    """Whether a leap took an end value well past all that its state had been. Values run away in time."""
    before = w.before_leap
    for i in range(w.system.forward, w.system.active):
        peak = 0.0
        for k in range(before.count + 1):
            peak = max(peak, abs(before.values[i * STRIPS * before.stride + k]))
        if abs(_end_value(w.mesh, i)) > OVERSHOOT * peak:
            return True
    return False


@kernel
def _leap(w: Workspace, tolerance: float) -> bool:
    """Get past a fold in the horizon.

    An event that enters the horizon changes the backward states before it, which can bring the event forward
    again. Integrating all states onward gives a solution whose horizon is well past the event, though with
    the wrong end values; mending those meets no such fold.
    """
    size, reached = w.system.size, w.mesh.times[w.mesh.count]
    copy_mesh(w.mesh, w.before_leap, size)
    for growth in (0.1, 0.2, 0.04, 0.35, 0.015):
        aim = min(reached * (1.0 + growth), w.setting.span[1])
        if ends_freely(w):
            # Free end values need not be mended all the way.
            if (
                extend(w, aim, w.system.active)
                and settle(w, tolerance, PATIENCE)
                and (not _overshot(w) or _move_end_values(w, tolerance) or settle(w, tolerance, PATIENCE))
            ):
                return True
        elif extend(w, aim, size) and _move_end_values(w, tolerance):
            return True
        copy_mesh(w.before_leap, w.mesh, size)
    return False


@kernel
def _prolong_rest(w: Workspace, horizon: float) -> bool:
    """If the solution comes to rest past its last mark, let it rest longer, and keep its final stretch."""
    mesh = w.mesh
    added, slowest, where = horizon - mesh.times[mesh.count], math.inf, 0
    for k in range(mesh.count):
        if mesh.times[k] >= mesh.marks[mesh.phases - 1] >= last_mark(w):
            change = 0.0
            for i in range(w.system.size):
                y = shifted(mesh.values, i * STRIPS * mesh.stride + k)
                change += (abs(y[1] - y[0]) + abs(y[EARLY * mesh.stride] - y[0])) / w.weight[i]
            if change / (mesh.times[k + 1] - mesh.times[k]) < slowest:
                slowest, where = change / (mesh.times[k + 1] - mesh.times[k]), k
    if not slowest * added < AT_REST or 2 * (mesh.count + RESTING_INTERVALS) > w.capacity:
        return False
    for k in range(where + 1, mesh.count):
        mesh.times[k] += added
    mesh.times[mesh.count] = mesh.marks[mesh.phases] = horizon
    new, start, width = w.spare, mesh.times[where], mesh.times[where + 1] - mesh.times[where]
    shape(new, mesh.count + RESTING_INTERVALS - 1)
    for k in range(new.count + 1):
        inside = where < k < where + RESTING_INTERVALS
        old = mesh.times[k if k <= where else max(k - RESTING_INTERVALS + 1, where)]
        new.times[k] = start + width * (k - where) / RESTING_INTERVALS if inside else old
    transfer(mesh, new, w.system.size)
    w.mesh, w.spare = new, mesh
    note_new_nodes(w)
    return True


@kernel
def _guess_longer(w: Workspace, horizon: float) -> bool:
    if ends_freely(w):
        reached = w.mesh.times[w.mesh.count]
        cut_at_typical_values(w, reached - 0.6 * (horizon - reached))
    elif _prolong_rest(w, horizon):
        return True
    return extend(w, horizon, w.system.forward)


@kernel
def renew_end(w: Workspace, tolerance: float) -> bool:
    """Choose free end values again, as the problem has changed since they were chosen."""
    horizon = w.mesh.times[w.mesh.count]
    cut_at_typical_values(w, 0.5 * horizon)
    return extend(w, horizon, w.system.forward) and settle(w, tolerance, PATIENCE)


@kernel
def lengthen(w: Workspace, horizon: float, tolerance: float) -> bool:
    """Carry a solution to a later horizon, in as many steps as it takes."""
    size, growth, relaxing = w.system.size, 1.0, True
    while w.mesh.times[w.mesh.count] < horizon:
        reached = w.mesh.times[w.mesh.count]
        aim = min(horizon, reached * (1.0 + growth))
        copy_mesh(w.mesh, w.saved, size)
        guessed = _guess_longer(w, aim)
        if guessed and settle(w, tolerance, PATIENCE):
            growth = min(1.0, 1.6 * growth)
            continue
        copy_mesh(w.saved, w.mesh, size)
        growth = 0.35 * (aim / reached - 1.0)
        if growth < SLOW_GROWTH and relaxing:
            if _guess_longer(w, min(horizon, reached * (1.0 + RELAXED_GROWTH))) and relax(w, tolerance):
                growth = RELAXED_GROWTH
                continue
            copy_mesh(w.saved, w.mesh, size)
            relaxing = False
        if growth < LEAST_GROWTH:
            if not _leap(w, tolerance):
                return False
            growth, relaxing = 0.1, True
        if w.work > w.work_limit:
            return False
    return True


@kernel
def next_horizon(w: Workspace, error: float, wanted: float) -> float:
    """Where the horizon's error should reach `wanted`, if it has been falling exponentially from 1."""
    window, horizon = w.setting.span[0], w.mesh.times[w.mesh.count]
    needed = window + (horizon - window) * math.log(0.3 * wanted) / math.log(min(error, 0.5))
    if ends_freely(w) and error < 1e-3:
        needed = min(needed, horizon + math.log(error / (0.3 * wanted)) / w.setting.span[2])
    return min(max(needed, (1.05 if ends_freely(w) else 1.15) * horizon), 2.0 * horizon)
