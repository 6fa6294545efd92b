"""Continuation in the horizon: a solution over a shorter time is the guess for a longer one.

The solution can have folds in the horizon, where a new outbreak enters it. Those are passed by
pseudo-transient continuation, or by a jump.
"""

import math

from vaxsolve.numerics.free_end import cut_at_typical_values
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.mesh import copy, copy_mesh, interpolate_onto, note_new_nodes, resize
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.pseudo_transient import pseudo_transient
from vaxsolve.numerics.rosenbrock import extend_by_integration
from vaxsolve.numerics.setting import ends_freely, last_breakpoint
from vaxsolve.numerics.structures import LANES, LEFT, STRIPS, Mesh
from vaxsolve.numerics.workspace import Workspace

# A step that needs more factorisations than this is better shortened.
MOST_FACTORISATIONS = 12
# A step's change after success and after failure.
AFTER_SUCCESS, AFTER_FAILURE = 1.6, 0.35
# As shares of the horizon: a step so short that it suggests a fold, one for pseudo-transient continuation,
# one so short that only a jump is left, and the step after a jump.
SLOW_GROWTH, RELAXED_GROWTH, LEAST_GROWTH, GROWTH_AFTER_JUMP = 0.05, 0.15, 5e-3, 0.1
# Jumps to try. One must clear the event, but values integrated forward run away in a long one.
JUMPS = (0.1, 0.2, 0.04, 0.35, 0.015)
# In moving end values, as shares of the way: the first step, and one that is hopeless.
FIRST_END_STEP, LEAST_END_STEP = 0.1, 1e-4
# A free end value is left where a jump put it, up to this many times the greatest before.
OVERSHOOT = 1.5
# In search of typical end values, a mesh is cut back by up to this share of the time to be added.
CUT_BACK = 0.6
# A solution is at rest if the time added would change it by less than this, in units of the weights.
AT_REST = 0.03
# The time added at rest gets one block of intervals.
RESTING_INTERVALS = LANES


@kernel
def _end_value(mesh: Mesh, state: int) -> float:
    return mesh.values[state * STRIPS * mesh.stride + mesh.count]


@kernel
def _move_end_values(w: Workspace, tolerance: float) -> bool:
    """Carry a solution from its end values to the setting's or, if they are free, those before the jump."""
    size, forward, boundary, own = (
        w.system.size,
        w.system.forward,
        w.setting.boundary,
        w.lengthening.own_end_values,
    )
    free, pinned, left, step = ends_freely(w), w.free_end.pinned, 1.0, 0.0
    copy(boundary, own, size)
    w.free_end.pinned = True
    while left > 0.0:
        step = min(step, left)
        copy_mesh(w.mesh, w.lengthening.before_end_step, size)
        for i in range(forward, size):
            last, wanted = _end_value(w.mesh, i), _end_value(w.lengthening.before_jump, i) if free else own[i]
            boundary[i] = last + (wanted - last) * step / left
        if solve_adaptively(w, tolerance, MOST_FACTORISATIONS):
            left, step = left - step, max(AFTER_SUCCESS * step, FIRST_END_STEP * (step == 0.0))
            continue
        copy_mesh(w.lengthening.before_end_step, w.mesh, size)
        step *= AFTER_FAILURE
        if step < LEAST_END_STEP or w.budget.work > w.budget.limit:
            break
    copy(own, boundary, size)
    w.free_end.pinned = pinned
    return left == 0.0


@kernel
def _overshot(w: Workspace) -> bool:
    """Whether a jump took an end value well past all that its state had been. Values run away in time."""
    before = w.lengthening.before_jump
    for i in range(w.system.forward, w.system.active):
        peak = 0.0
        for k in range(before.count + 1):
            peak = max(peak, abs(before.values[i * STRIPS * before.stride + k]))
        if abs(_end_value(w.mesh, i)) > OVERSHOOT * peak:
            return True
    return False


@kernel
def _jump_past_fold(w: Workspace, tolerance: float) -> bool:
    """Get past a fold in the horizon.

    An event that enters the horizon changes the backward states before it, which can bring the event forward
    again. Integrating all states onward gives a solution whose horizon is well past the event, though with
    the wrong end values; mending those meets no such fold.
    """
    size, reached = w.system.size, w.mesh.times[w.mesh.count]
    copy_mesh(w.mesh, w.lengthening.before_jump, size)
    for growth in JUMPS:
        aim = min(reached * (1.0 + growth), w.setting.span[1])
        if ends_freely(w):
            # Free end values need not be mended all the way.
            if (
                extend_by_integration(w, aim, w.system.active)
                and solve_adaptively(w, tolerance, MOST_FACTORISATIONS)
                and (
                    not _overshot(w)
                    or _move_end_values(w, tolerance)
                    or solve_adaptively(w, tolerance, MOST_FACTORISATIONS)
                )
            ):
                return True
        elif extend_by_integration(w, aim, size) and _move_end_values(w, tolerance):
            return True
        copy_mesh(w.lengthening.before_jump, w.mesh, size)
    return False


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
def _guess_longer(w: Workspace, horizon: float) -> bool:
    if ends_freely(w):
        reached = w.mesh.times[w.mesh.count]
        cut_at_typical_values(w, reached - CUT_BACK * (horizon - reached))
    elif _prolong_rest(w, horizon):
        return True
    return extend_by_integration(w, horizon, w.system.forward)


@kernel
def renew_end(w: Workspace, tolerance: float) -> bool:
    """Choose free end values again, as the problem has changed since they were chosen."""
    horizon = w.mesh.times[w.mesh.count]
    cut_at_typical_values(w, 0.5 * horizon)
    return extend_by_integration(w, horizon, w.system.forward) and solve_adaptively(
        w, tolerance, MOST_FACTORISATIONS
    )


@kernel
def lengthen(w: Workspace, horizon: float, tolerance: float) -> bool:
    """Carry a solution to a later horizon, in as many steps as it takes."""
    size, growth, relaxing = w.system.size, 1.0, True
    while w.mesh.times[w.mesh.count] < horizon:
        reached = w.mesh.times[w.mesh.count]
        aim = min(horizon, reached * (1.0 + growth))
        copy_mesh(w.mesh, w.lengthening.before_step, size)
        guessed = _guess_longer(w, aim)
        if guessed and solve_adaptively(w, tolerance, MOST_FACTORISATIONS):
            growth = min(1.0, AFTER_SUCCESS * growth)
            continue
        copy_mesh(w.lengthening.before_step, w.mesh, size)
        growth = AFTER_FAILURE * (aim / reached - 1.0)
        if growth < SLOW_GROWTH and relaxing:
            if _guess_longer(w, min(horizon, reached * (1.0 + RELAXED_GROWTH))) and pseudo_transient(
                w, tolerance
            ):
                growth = RELAXED_GROWTH
                continue
            copy_mesh(w.lengthening.before_step, w.mesh, size)
            relaxing = False
        if growth < LEAST_GROWTH:
            if not _jump_past_fold(w, tolerance):
                return False
            growth, relaxing = GROWTH_AFTER_JUMP, True
        if w.budget.work > w.budget.limit:
            return False
    return True
