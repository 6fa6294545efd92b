"""Solves scenarios one after another, and accepts an answer only once its error has been measured."""

import math

from vaxsolve.numerics.adapt import settle
from vaxsolve.numerics.continuation import PATIENCE, distance, follow, solve_cold
from vaxsolve.numerics.estimate import mesh_error
from vaxsolve.numerics.free_end import is_bubble, is_self_sustaining
from vaxsolve.numerics.growth import anything_grows, misses_growth, rounding_error
from vaxsolve.numerics.horizon import STALLED, horizon_error, lengthen, next_horizon
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.layout import FIELDS, Floats, Outcome, Stage, Workspace
from vaxsolve.numerics.lookout import LONGEST_HORIZON
from vaxsolve.numerics.mesh import copy, copy_mesh, note_new_nodes
from vaxsolve.numerics.newton import converge
from vaxsolve.numerics.progress import note_lost, note_progress
from vaxsolve.numerics.setting import ends_freely, is_discounted, prepare

# The shares of the tolerance that the horizon and rounding may take.
HORIZON_SHARE, ROUNDING_SHARE = 0.2, 0.5
REFINEMENTS = 20
# Any stricter, and the mesh would chase rounding errors.
LEAST_STRICTNESS = 1e-7
TURNS = 3
# Beyond this relative change of a parameter, starting afresh is quicker than starting from the last solution.
NEARBY = 1.1


@kernel
def _tighten(w: Workspace, factor: float) -> bool:
    w.strictness = max(factor * w.strictness, LEAST_STRICTNESS)
    return settle(w, 0.5 * w.tolerance, 2 * PATIENCE)


@kernel
def _adopt_halved(w: Workspace) -> bool:
    """For an error that the defect does not show, as in an integral of something quicker than the states."""
    if 2 * w.fine.count > w.capacity:
        w.obstacle = Outcome.MESH_FULL.value
        return False
    copy_mesh(w.fine, w.mesh, w.system.size)
    note_new_nodes(w)
    return converge(w, w.mesh, 0.1 * w.tolerance, PATIENCE)


@kernel
def _settle_horizon(w: Workspace, error: float) -> float:
    """Lengthen until the horizon's error, now `error`, is within its share; returns it, or NaN on failure."""
    allowed, before = HORIZON_SHARE * w.tolerance, math.inf
    while not error <= allowed:
        stalled, horizon = error > 0.5 * before, next_horizon(w, error, allowed)
        if stalled and error < STALLED and w.strictness > 1e-3:
            # Intervals too long to damp the end's disturbance may be carrying it back.
            succeeded = _tighten(w, 0.03)
        elif horizon < LONGEST_HORIZON * w.setting.span[0]:
            succeeded = lengthen(w, horizon, w.tolerance)
        else:
            w.obstacle, succeeded = Outcome.HORIZON_MATTERS.value, False
        if not succeeded:
            return math.nan
        before, error = error, horizon_error(w, w.mesh)
    return error


@kernel
def _finish(w: Workspace, found: Floats) -> bool:
    """Lengthen and refine a settled solution until its measured error is within the tolerance."""
    beyond, before, halving = 0.0, math.inf, False
    for _ in range(REFINEMENTS):
        from_horizon = _settle_horizon(w, max(horizon_error(w, w.mesh), beyond))
        if math.isnan(from_horizon):
            return False
        from_rounding = 0.0
        if anything_grows(w, w.mesh):
            if misses_growth(w, w.mesh):
                w.wary = True
                if not settle(w, w.tolerance, 2 * PATIENCE):
                    return False
                continue
            from_rounding = rounding_error(w, w.mesh)
            if from_rounding > ROUNDING_SHARE * w.tolerance:
                w.obstacle = Outcome.LOST_STATE.value
                return False
        from_mesh, beyond = mesh_error(w, found)
        w.error = from_mesh + max(from_horizon, beyond) + from_rounding
        if beyond > HORIZON_SHARE * w.tolerance:
            continue
        if w.error <= w.tolerance and ends_freely(w) and is_bubble(w, w.mesh):
            w.obstacle = Outcome.NO_CONVERGENCE.value
            return False
        if w.error <= w.tolerance:
            if from_mesh < 0.3 * w.tolerance:
                w.strictness = min(1.0, 1.3 * w.strictness)
            return True
        halving = from_mesh < 1.0 and (halving or from_mesh > 0.7 * before)
        before = from_mesh
        if not (_adopt_halved(w) if halving else _tighten(w, max(0.02, 0.3 * w.tolerance / from_mesh))):
            return False
    w.obstacle = Outcome.HORIZON_MATTERS.value if beyond > w.tolerance else Outcome.INACCURATE.value
    return False


@kernel
def _solve_warm(w: Workspace, parameters: Floats, found: Floats) -> bool:
    if not w.warm or w.system.forward == w.system.size or distance(w, w.previous, parameters) > NEARBY:
        return False
    # Give up once it has cost as much as starting afresh did.
    w.work, w.work_limit = 0, w.cold_work + 20 * w.mesh.count
    return follow(w, w.previous, parameters, 0.0, 1.0, 0.02, w.tolerance) == 1.0 and _finish(w, found)


@kernel
def _attempt(w: Workspace, parameters: Floats, route: int, turn: int, found: Floats) -> bool:
    w.work_limit = min(w.allowance, w.work + w.allowance // TURNS)
    solved = solve_cold(w, parameters, route, turn)
    if solved and ends_freely(w) and is_self_sustaining(w, w.mesh):
        w.pinned = True
        w.work_limit = min(w.allowance, w.work + w.allowance // TURNS)
        solved = solve_cold(w, parameters, route, turn)
    if not solved:
        return False
    # The stretches of a problem with no backward state leave no factors of the whole.
    w.heed, suspect = 1.0, w.system.forward < w.system.size and misses_growth(w, w.mesh)
    if settle(w, w.tolerance, 2 * PATIENCE) and _finish(w, found):
        return True
    if (
        w.wary
        or w.obstacle == Outcome.LOST_STATE.value
        or (suspect and w.obstacle != Outcome.MESH_FULL.value)
    ):
        note_lost(w, parameters)
    else:
        note_progress(w, Stage.REFINING.value, parameters)
    return False


@kernel
def _solve_afresh(w: Workspace, parameters: Floats, found: Floats) -> int:
    """Its allowance is its own, so that a neighbour cannot make a scenario fail."""
    w.work, w.progress.stage, w.hard_state, w.hard_time = 0, -1.0, -1, 0.0
    if not prepare(w, parameters):
        return Outcome.UNDEFINED_SETTING.value
    # Where end values are free, what work is left goes to a first turn without that freedom.
    for turn in range(TURNS + is_discounted(w)):
        for route in range(w.system.routes):
            w.pinned = turn == TURNS
            if _attempt(w, parameters, route, turn % TURNS, found):
                w.cold_work = w.work
                return Outcome.SOLVED.value
            if w.work > w.allowance:
                return Outcome.OUT_OF_WORK.value
    return w.obstacle


@kernel
def solve_scenarios(w: Workspace, parameters: Floats, count: int, rows: Floats) -> None:
    """A row of `rows` takes the outcome, the error, the work, and then the measures.

    It returns after a scenario that fails, while `w.progress` still tells of it.
    """
    width = 3 + FIELDS * w.system.measure_count
    for scenario in range(count):
        row = shifted(rows, scenario * width)
        own, found = shifted(parameters, scenario * w.system.parameter_count), shifted(row, 3)
        w.work, w.error = 0, math.nan
        w.warm = _solve_warm(w, own, found)
        row[0], row[2] = Outcome.SOLVED.value, w.work
        if not w.warm:
            row[0] = _solve_afresh(w, own, found)
            row[2] += w.work
            w.warm = row[0] == Outcome.SOLVED.value
        row[1], w.finished = w.error, scenario + 1
        if not w.warm:
            return
        copy(own, w.previous, w.system.parameter_count)
