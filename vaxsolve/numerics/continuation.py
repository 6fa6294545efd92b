"""Continuation: `follow` carries a solution along the way from an easy problem, or a neighbour, to another.

While it can, it steps the parameter, which is cheapest. Where those steps become short the curve of solutions
is steep, or folds back, as when a new outbreak enters the horizon. It then steps along the curve itself, by
pseudo-arclength, until it is past that place (Allgower & Georg 1990).

`trace` takes the same steps along the curve from a solution, to find whether it comes back at another.
"""

import math

from vaxsolve.numerics.budget import is_spent, pay_for_progress
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.mesh import copy, copy_mesh
from vaxsolve.numerics.setting import prepare, set_place
from vaxsolve.numerics.steps import step_along_arc, step_to_share
from vaxsolve.numerics.structures import Floats, Mesh, Outcome
from vaxsolve.numerics.workspace import Workspace

# After a step of at most TRIVIAL factorisations a tangent costs more than it saves. One is easy if it
# takes fewer than EASY.
TRIVIAL, EASY = 3, 7
# The step's change after one that was easy, was hard, or failed.
AFTER_EASY, AFTER_HARD, AFTER_FAILURE = 2.0, 1.3, 0.4
# A step is stretched by up to this to reach the goal, so that no sliver is left.
STRETCH = 1.2
# Steps, as `distance` has them: the first, one so short that an arc begins, and one to resume with after it.
FIRST, SHORT, RESUMED = 2.5, 0.04, 0.12
# An arc is given up at this step, after this many, or once it has led this far back.
SHORTEST, MOST_ARC_STEPS, FURTHEST_BACK = 2e-6, 60, 2.0
# Tracing takes this many steps at most. In arclength: the first, and the longest, or that as a share of the
# length so far.
MOST_TRACED_STEPS, FIRST_TRACED, USUAL_TRACED, TRACED_SHARE = 300, 0.01, 0.1, 0.25
# A guess that more than doubles the horizon is too poor to be worth trying.
DOUBLING = math.log(2.0)
# As a share of the way: the step at which a warm start is given up, since starting afresh is then quicker.
LEAST_WARM_STEP = 0.02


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
def _go_back(w: Workspace, share: float, mesh: Mesh) -> None:
    way = w.continuation
    copy_mesh(mesh, w.mesh, w.system.size)
    way.share, way.moved = share, 0.0
    set_place(w, share, way.current)
    prepare(w, way.current)


@kernel
def _take_step(w: Workspace, step: float, on_arc: bool, tolerance: float) -> tuple[bool, float]:
    """Returns whether it succeeded, and the next step. One that fails leaves all as it was."""
    way, done, before = w.continuation, w.continuation.share, w.budget.factorisations
    copy_mesh(w.mesh, way.before_step, w.system.size)
    if on_arc:
        reached, step = step_along_arc(w, step, tolerance)
    else:
        share = done + step if done + STRETCH * step < 1.0 else 1.0
        reached, step = step_to_share(w, share, tolerance), share - done
    spent = w.budget.factorisations - before
    way.skips_tangent = reached and spent <= TRIVIAL and way.goal[w.system.parameter_count] == 0.0
    if not reached:
        _go_back(w, done, way.before_step)
        return False, AFTER_FAILURE * step
    way.previous_mesh, way.before_step, way.moved = way.before_step, way.previous_mesh, way.share - done
    copy(way.current, way.previous, w.system.parameter_count + 1)
    set_place(w, way.share, way.current)
    way.steps_on_mesh, w.budget.steps = way.steps_on_mesh + 1, w.budget.steps + 1
    return True, step * (AFTER_EASY if spent < EASY else AFTER_HARD)


@kernel
def follow(w: Workspace, step: float, longest: float, is_warm: bool, tolerance: float) -> bool:
    """From `origin` to `goal`. Steps are shares of the way. On failure `w.mesh` is the furthest solution."""
    way = w.continuation
    copy(way.origin, way.current, w.system.parameter_count + 1)
    way.share, stuck, arc_steps, work_before = 0.0, 0.0, 0, w.budget.work
    while way.share < 1.0:
        if not is_warm and way.goal[w.system.parameter_count] == 0.0:
            pay_for_progress(w, work_before, max(way.share, stuck))
        reached, step = _take_step(w, step if arc_steps else min(step, longest), arc_steps > 0, tolerance)
        if way.share == 1.0:
            break
        if arc_steps and way.share > stuck + SHORT * way.unit:
            step, arc_steps = RESUMED * way.unit, 0
        elif arc_steps:
            arc_steps += 1
            lost = way.share < stuck - FURTHEST_BACK * way.unit or step < SHORTEST * way.unit
            if lost or arc_steps > MOST_ARC_STEPS or is_spent(w):
                _go_back(w, stuck, way.before_fold)
                return False
        elif not reached and (is_spent(w) or (is_warm and step < LEAST_WARM_STEP)):
            return False
        elif not reached and not is_warm and step < SHORT * way.unit:
            copy_mesh(w.mesh, way.before_fold, w.system.size)
            stuck, arc_steps, way.heading, way.first_speed = way.share, 1, 1.0, 0.0
    return True


@kernel
def _set_way(w: Workspace, origin: Floats, goal: Floats, is_tracing: bool) -> None:
    way, count = w.continuation, w.system.parameter_count
    copy(origin, way.origin, count)
    copy(goal, way.goal, count)
    way.origin[count], way.goal[count], way.unit = 0.0, 0.0, 1.0 / distance(w, origin, goal)
    way.is_tracing = is_tracing


@kernel
def move_parameters(w: Workspace, origin: Floats, goal: Floats, is_warm: bool, tolerance: float) -> bool:
    """A warm start tries the whole way at once, and takes no arcs, which might lead to another solution."""
    _set_way(w, origin, goal, False)
    if is_warm:
        return follow(w, 1.0, 1.0, True, tolerance)
    followed = w.continuation.unit == math.inf or follow(
        w, FIRST * w.continuation.unit, 1.0, False, tolerance
    )
    if followed:
        w.budget.limit = w.budget.allowance
    return followed


@kernel
def trace(w: Workspace, origin: Floats, goal: Floats, tolerance: float) -> bool:
    """Follow the curve from a solution at `origin`. True if it folds, and comes back there at another.

    Every step is along the arc, and short beside the way already come, lest it pass a fold unseen.
    """
    way = w.continuation
    _set_way(w, origin, goal, True)
    copy(way.origin, way.current, w.system.parameter_count + 1)
    way.share, way.moved, way.heading, way.first_speed = 0.0, 0.0, 1.0, 1.0
    step, travelled = FIRST_TRACED * way.unit, 0.0
    for _ in range(MOST_TRACED_STEPS):
        step = min(step, max(USUAL_TRACED * way.unit, TRACED_SHARE * travelled))
        reached, following = _take_step(w, step, True, tolerance)
        if reached and not 0.0 < way.share < 1.0:
            w.failure.obstacle = Outcome.NO_OTHER.value
            return way.share == 0.0
        step, travelled = following, travelled + reached * step
        if step < SHORTEST * way.unit or is_spent(w):
            break
    w.failure.obstacle = Outcome.NO_CONVERGENCE.value
    return False


@kernel
def lengthen(w: Workspace, horizon: float, tolerance: float) -> bool:
    way, count, reached = w.continuation, w.system.parameter_count, w.mesh.times[w.mesh.count]
    copy(way.current, way.origin, count)
    copy(way.current, way.goal, count)
    way.origin[count], way.goal[count], way.unit = reached, horizon, 1.0 / math.log(horizon / reached)
    way.is_tracing = False
    return reached >= horizon or follow(w, 1.0, DOUBLING * way.unit, False, tolerance)
