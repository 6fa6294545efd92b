"""Natural parameter continuation, from an easy problem or a neighbouring one (Allgower & Georg 1990).

The predictor is the tangent or, along a grid, the secant through the last two solutions. The corrector is
Newton's method, with mesh selection.
"""

import math

from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.mesh import copy, copy_mesh
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.newton import begin_tangent, end_tangent, follow_tangent
from vaxsolve.numerics.setting import prepare, rescale_phases
from vaxsolve.numerics.structures import LANES, STRIPS, Floats
from vaxsolve.numerics.workspace import Workspace

# A step that needs more factorisations than this is better shortened.
MOST_FACTORISATIONS = 10
# The share of a step over which the tangent is taken.
NUDGE = 1e-4
# After a step of at most TRIVIAL factorisations a tangent costs more than it saves. Under EASY, steps grow
# fast.
TRIVIAL, EASY = 3, 7
# The step's change after one that was easy, was hard, or failed.
AFTER_EASY, AFTER_HARD, AFTER_FAILURE = 2.0, 1.3, 0.4
# A step is stretched by up to this to reach the goal, so that no sliver is left.
STRETCH = 1.2
# The secant serves if the next step is this near the line of the last, and at most this many times as long.
COLLINEAR, LONGEST_SECANT = 0.01, 3.0


@kernel
def distance(w: Workspace, first: Floats, second: Floats) -> float:
    """The Euclidean length of the changes in the parameters' logarithms; 1 for a change from or to 0."""
    squares = 0.0
    for i in range(w.system.parameter_count):
        if first[i] * second[i] > 0.0:
            squares += math.log(second[i] / first[i]) ** 2
        elif abs(first[i] - second[i]) > 0.0:
            squares += 1.0
    return math.sqrt(squares)


@kernel
def _secant_predictor(w: Workspace) -> None:
    """If this step goes on in the line of the last, on the same mesh, carry values and times on too."""
    ratio, mesh, earlier = 0.0, w.mesh, w.continuation.previous_mesh
    for i in range(w.system.parameter_count):
        last, coming = (
            w.continuation.current[i] - w.continuation.previous[i],
            w.continuation.target[i] - w.continuation.current[i],
        )
        if last != 0.0 and ratio == 0.0:
            ratio = coming / last
        if abs(coming - ratio * last) > COLLINEAR * abs(coming):
            return
    if not 0.0 < ratio < LONGEST_SECANT:
        return
    # No interval may lose half its length.
    for k in range(mesh.count):
        if ratio * (earlier.times[k + 1] - earlier.times[k]) > (ratio + 0.5) * (
            mesh.times[k + 1] - mesh.times[k]
        ):
            return
    for k in range(mesh.stride):
        mesh.times[k] += ratio * (mesh.times[k] - earlier.times[k])
    for k in range(mesh.phases + 1):
        mesh.breakpoints[k] += ratio * (mesh.breakpoints[k] - earlier.breakpoints[k])
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        value = load(mesh.values, at)
        store(mesh.values, at, value + ratio * (value - load(earlier.values, at)))


@kernel
def _predict(w: Workspace, tolerance: float) -> bool:
    """Move the setting from the current parameters to the target, and the solution after it."""
    if w.continuation.skips_tangent:
        if w.continuation.steps_on_mesh > 1:
            _secant_predictor(w)
        return prepare(w, w.continuation.target) and rescale_phases(w)
    for i in range(w.system.parameter_count):
        w.continuation.nudged[i] = w.continuation.current[i] + NUDGE * (
            w.continuation.target[i] - w.continuation.current[i]
        )
    prepare(w, w.continuation.current)
    set_error_norm(w, w.mesh, tolerance)
    begin_tangent(w, w.mesh)
    if not (prepare(w, w.continuation.nudged) and rescale_phases(w)):
        return False
    peak = end_tangent(w, w.mesh, NUDGE)
    if not (prepare(w, w.continuation.target) and rescale_phases(w)):
        return False
    follow_tangent(w, w.mesh, peak)
    return True


@kernel
def set_target(w: Workspace, origin: Floats, goal: Floats, share: float) -> None:
    """Set `w.continuation.target` a share of the way, geometrically where a sign is kept."""
    for i in range(w.system.parameter_count):
        if share == 1.0:
            w.continuation.target[i] = goal[i]
        elif origin[i] * goal[i] > 0.0:
            w.continuation.target[i] = origin[i] * (goal[i] / origin[i]) ** share
        else:
            w.continuation.target[i] = origin[i] + (goal[i] - origin[i]) * share


@kernel
def continue_to(
    w: Workspace, origin: Floats, goal: Floats, done: float, step: float, least_step: float, tolerance: float
) -> float:
    """Carry the solution from a share `done` of the way to `goal` onward, and return the share reached."""
    size, count = w.system.size, w.system.parameter_count
    if done == 0.0:
        copy(origin, w.continuation.current, count)
    while done < 1.0:
        share = done + step if done + STRETCH * step < 1.0 else 1.0
        set_target(w, origin, goal, share)
        copy_mesh(w.mesh, w.continuation.before_step, size)
        before = w.budget.factorisations
        reached = _predict(w, tolerance) and solve_adaptively(w, tolerance, MOST_FACTORISATIONS)
        w.continuation.skips_tangent = reached and w.budget.factorisations - before <= TRIVIAL
        if reached:
            step = (share - done) * (AFTER_EASY if w.budget.factorisations - before < EASY else AFTER_HARD)
            done = share
            w.continuation.steps_on_mesh += 1
            w.continuation.previous_mesh, w.continuation.before_step = (
                w.continuation.before_step,
                w.continuation.previous_mesh,
            )
            copy(w.continuation.current, w.continuation.previous, count)
            copy(w.continuation.target, w.continuation.current, count)
            continue
        copy_mesh(w.continuation.before_step, w.mesh, size)
        step = AFTER_FAILURE * (share - done)
        if step < least_step or w.budget.work > w.budget.limit:
            break
    return done
