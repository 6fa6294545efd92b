"""One step of continuation: a predictor, and then Newton's method with mesh selection as the corrector."""

import math

from vaxsolve.numerics.correction import factor_jacobian, newton_correction
from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.free_end import cut_at_typical_values
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.mesh import copy_mesh, interpolate_onto
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.newton import LARGE_STEP
from vaxsolve.numerics.rosenbrock import extend_by_integration
from vaxsolve.numerics.setting import ends_freely, move_to, move_to_share, prepare, set_place, stretch_phases
from vaxsolve.numerics.structures import LANES, STRIPS
from vaxsolve.numerics.tangent import NUDGE, follow_tangent, inner_product, tangent, unit_tangent
from vaxsolve.numerics.workspace import Workspace

# A step that needs more factorisations than this is better shortened.
MOST_FACTORISATIONS = 10
# The secant serves if the next step is this near the line of the last, and at most this many times as long.
COLLINEAR, LONGEST_SECANT = 0.01, 3.0
# In search of typical end values, a mesh is cut back by up to this share of the time to be added.
CUT_BACK = 0.6
# A long step on a bent curve can land on another part of it. So a step is halved after a bend whose cosine is
# below SHARP_BEND, and moves the parameter by no more `distance` than LONGEST_ON_ARC.
SHARP_BEND, LONGEST_ON_ARC = 0.9, 0.15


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
def _linearise(w: Workspace, tolerance: float) -> None:
    prepare(w, w.continuation.current)
    set_error_norm(w, w.mesh, tolerance)
    factor_jacobian(w, w.mesh)
    newton_correction(w, w.mesh, w.mesh.values, w.newton.step)


@kernel
def _predict(w: Workspace, tolerance: float) -> bool:
    """Move the setting from the current place to the target, and the solution after it."""
    way, count = w.continuation, w.system.parameter_count
    if way.target[count] > 0.0:
        if ends_freely(w):
            reached = w.mesh.times[w.mesh.count]
            cut_at_typical_values(w, reached - CUT_BACK * (way.target[count] - reached))
        return extend_by_integration(w, way.target[count])
    if way.skips_tangent:
        if way.steps_on_mesh > 1:
            _secant_predictor(w)
        return move_to(w, way.target)
    # Straight towards the target, since a solution is nearer to linear in ε than in its logarithm.
    for i in range(count + 1):
        way.nudged[i] = way.current[i] + NUDGE * (way.target[i] - way.current[i])
    _linearise(w, tolerance)
    peak = tangent(w, w.mesh)
    if math.isnan(peak) or not move_to(w, way.target):
        return False
    follow_tangent(w, w.mesh, 1.0, peak > LARGE_STEP)
    return True


@kernel
def step_to_share(w: Workspace, share: float, tolerance: float) -> bool:
    """Natural continuation: the corrector holds the parameter where the predictor put it."""
    w.continuation.share = share
    set_place(w, share, w.continuation.target)
    return _predict(w, tolerance) and solve_adaptively(w, tolerance, MOST_FACTORISATIONS)


@kernel
def _cosine_to_secant(w: Workspace, speed: float) -> float:
    """Of the angle between the tangent, whose length is `speed`, and the last step."""
    way, mesh, secant = w.continuation, w.mesh, w.selection.other_mesh
    stretch_phases(w, way.previous_mesh, mesh)
    copy_mesh(mesh, secant, w.system.size)
    interpolate_onto(way.previous_mesh, secant, w.system.size)
    for i in range(w.system.active):
        for at in range(i * STRIPS * mesh.stride, i * STRIPS * mesh.stride + mesh.count):
            secant.values[at] = (mesh.values[at] - secant.values[at]) / w.norm.weight[i]
    moved, change = way.moved / way.unit, secant.values
    length = math.sqrt(inner_product(w, mesh, change, change) + moved * moved)
    return (inner_product(w, mesh, change, w.newton.tangent) + moved) / (speed * length)


@kernel
def step_along_arc(w: Workspace, step: float, tolerance: float) -> tuple[bool, float]:
    """Pseudo-arclength continuation. Returns whether it succeeded, and the step that it took.

    A step is measured by the share that it would have added where the arc began.
    """
    way, share = w.continuation, w.continuation.share
    _linearise(w, tolerance)
    if not unit_tangent(w, w.mesh):
        return False, step
    speed = math.sqrt(inner_product(w, w.mesh, w.newton.tangent, w.newton.tangent) + 1.0)
    way.first_speed = way.first_speed or speed
    cosine = _cosine_to_secant(w, speed) if way.moved else way.heading
    if cosine * way.heading < 0.0:
        way.heading, w.budget.folds = -way.heading, w.budget.folds + 1
    if abs(cosine) < SHARP_BEND:
        step *= 0.5
    step = min(step, LONGEST_ON_ARC * way.unit * speed / way.first_speed)
    least = 0.0 if way.is_tracing else -math.inf
    way.share = max(least, min(1.0, share + way.heading * step * way.first_speed / speed))
    if not move_to_share(w, way.share):
        return False, step
    follow_tangent(w, w.mesh, (way.share - share) / way.unit, True)
    way.is_free = least < way.share < 1.0
    solved = solve_adaptively(w, tolerance, MOST_FACTORISATIONS) and least <= way.share <= 1.0
    way.is_free = False
    return solved, step
