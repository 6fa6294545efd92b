"""Solves scenarios one after another, and accepts an answer only once its error has been measured."""

import math

from vaxsolve.numerics.cold_start import HORIZON_SHARE, loosen, solve_cold
from vaxsolve.numerics.continuation import distance, lengthen, move_parameters, trace
from vaxsolve.numerics.error_estimate import mesh_error
from vaxsolve.numerics.failure import note_lost
from vaxsolve.numerics.free_end import is_self_sustaining, violates_transversality
from vaxsolve.numerics.growth import anything_grows, misses_growth, rounding_error
from vaxsolve.numerics.initial_value import is_initial_value_problem
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.look_ahead import LONGEST_HORIZON
from vaxsolve.numerics.mesh import copy, copy_mesh, note_new_nodes
from vaxsolve.numerics.mesh_selection import NEWTON_SHARE, solve_adaptively
from vaxsolve.numerics.newton import damped_newton
from vaxsolve.numerics.setting import ends_freely, prepare
from vaxsolve.numerics.steps import MOST_FACTORISATIONS
from vaxsolve.numerics.structures import (
    ERROR,
    FACTORISATIONS,
    FIELDS,
    FOLDS,
    FUNCTIONALS,
    INTERVALS,
    OUTCOME,
    STEPS,
    WAS_WARM,
    WORK,
    Floats,
    Outcome,
    Stage,
    Start,
)
from vaxsolve.numerics.truncation import next_horizon, truncation_error
from vaxsolve.numerics.workspace import Workspace

# The share of the tolerance that rounding may take.
ROUNDING_SHARE = 0.5
# Each refinement gains a factor of several, so this many span any tolerance.
REFINEMENTS = 20
# Any stricter, and the mesh would chase rounding errors.
LEAST_STRICTNESS = 1e-7
# A mesh is tightened to aim at this share of the tolerance, by a factor of MOST_TIGHTENING at most. With an
# error below that aim, the next scenario's mesh is loosened by LOOSENING.
AIM, MOST_TIGHTENING, LOOSENING = 0.3, 0.02, 1.3
# If tightening leaves this share of the error, the defect does not show its cause, and the mesh is bisected.
UNIMPROVED = 0.7
# Beyond this relative change of a parameter, starting afresh is quicker than starting from the last solution.
NEARBY = 1.1
# A warm start is given up once it has cost as much as starting afresh did, and this many factorisations more.
WARM_MARGIN = 20


@kernel
def _tighten(w: Workspace, factor: float) -> bool:
    w.norm.strictness = max(factor * w.norm.strictness, LEAST_STRICTNESS)
    return solve_adaptively(w, 0.5 * w.tolerance, 2 * MOST_FACTORISATIONS)


@kernel
def _adopt_bisected(w: Workspace) -> bool:
    """For an error that the defect does not show, as in an integral of something quicker than the states."""
    if 2 * w.estimate.fine.count > w.capacity:
        w.failure.obstacle = Outcome.MESH_FULL.value
        return False
    copy_mesh(w.estimate.fine, w.mesh, w.system.size)
    note_new_nodes(w)
    return damped_newton(w, w.mesh, NEWTON_SHARE * w.tolerance, MOST_FACTORISATIONS)


@kernel
def _lengthen_enough(w: Workspace, error: float) -> float:
    """Lengthen until the horizon's error, now `error`, is within its share; returns it, or NaN on failure."""
    allowed = HORIZON_SHARE * w.tolerance
    while not error <= allowed:
        horizon = next_horizon(w, error, allowed)
        if not horizon < LONGEST_HORIZON * w.setting.span[0]:
            w.failure.obstacle = Outcome.HORIZON_MATTERS.value
            return math.nan
        if not lengthen(w, horizon, w.tolerance):
            return math.nan
        error = truncation_error(w, w.mesh)
    return error


@kernel
def _finish(w: Workspace, found: Floats) -> bool:
    """Lengthen and refine a settled solution until its measured error is within the tolerance."""
    beyond, before, halving = 0.0, math.inf, False
    for _ in range(REFINEMENTS):
        from_horizon = _lengthen_enough(w, max(truncation_error(w, w.mesh), beyond))
        if math.isnan(from_horizon):
            return False
        from_rounding = 0.0
        if anything_grows(w, w.mesh):
            if misses_growth(w, w.mesh):
                w.selection.resolves_growth = True
                if not solve_adaptively(w, w.tolerance, 2 * MOST_FACTORISATIONS):
                    return False
                continue
            from_rounding = rounding_error(w, w.mesh)
            if from_rounding > ROUNDING_SHARE * w.tolerance:
                w.failure.obstacle = Outcome.LOST_STATE.value
                return False
        from_mesh, beyond = mesh_error(w, found)
        w.estimate.error = from_mesh + max(from_horizon, beyond) + from_rounding
        if beyond > HORIZON_SHARE * w.tolerance:
            continue
        if w.estimate.error <= w.tolerance and ends_freely(w) and violates_transversality(w, w.mesh):
            w.failure.obstacle = Outcome.NO_CONVERGENCE.value
            return False
        if w.estimate.error <= w.tolerance:
            if from_mesh < AIM * w.tolerance:
                w.norm.strictness = min(1.0, LOOSENING * w.norm.strictness)
            return True
        halving = from_mesh < 1.0 and (halving or from_mesh > UNIMPROVED * before)
        before = from_mesh
        if not (
            _adopt_bisected(w)
            if halving
            else _tighten(w, max(MOST_TIGHTENING, AIM * w.tolerance / from_mesh))
        ):
            return False
    w.failure.obstacle = Outcome.HORIZON_MATTERS.value if beyond > w.tolerance else Outcome.INACCURATE.value
    return False


@kernel
def _solve_warm(w: Workspace, parameters: Floats, found: Floats) -> bool:
    if (
        not w.continuation.warm
        or w.continuation.start in (Start.COLD.value, Start.TRACED.value)
        or is_initial_value_problem(w)
        or distance(w, w.continuation.last_solved, parameters) > NEARBY
    ):
        return False
    w.budget.limit = w.budget.cold_work + WARM_MARGIN * w.mesh.count
    w.newton.must_contract = w.continuation.start == Start.CAUTIOUS.value
    followed = move_parameters(w, w.continuation.last_solved, parameters, True, w.tolerance)
    w.newton.must_contract = False
    if not followed or not _finish(w, found):
        return False
    return not (ends_freely(w) and is_self_sustaining(w, w.mesh))


@kernel
def _trace_to_another(w: Workspace, parameters: Floats, easy: Floats) -> bool:
    note_new_nodes(w)
    tolerance = loosen(w)
    return solve_adaptively(w, tolerance, 2 * MOST_FACTORISATIONS) and trace(w, parameters, easy, tolerance)


@kernel
def _solve_from_nothing(w: Workspace, parameters: Floats, easy: Floats, found: Floats) -> bool:
    """Its allowance is its own, so that a neighbour cannot make a scenario fail."""
    w.budget.work, w.budget.limit, w.free_end.pinned = 0, w.budget.allowance, w.free_end.starts_pinned
    w.failure.progress, w.failure.state, w.failure.time = Stage.STARTING.value, -1, 0.0
    if not prepare(w, parameters):
        w.failure.obstacle = Outcome.UNDEFINED_SETTING.value
        return False
    is_traced = w.continuation.start == Start.TRACED.value
    if not (_trace_to_another(w, parameters, easy) if is_traced else solve_cold(w, parameters, easy)):
        return False
    if ends_freely(w) and is_self_sustaining(w, w.mesh):
        w.failure.obstacle = Outcome.NO_CONVERGENCE.value
        return False
    # The segments of an initial value problem leave no factors of the whole.
    w.norm.passive_share, suspect = 1.0, not is_initial_value_problem(w) and misses_growth(w, w.mesh)
    if solve_adaptively(w, w.tolerance, 2 * MOST_FACTORISATIONS) and _finish(w, found):
        w.budget.cold_work = w.budget.work
        return True
    w.failure.progress = Stage.REFINING.value
    if (
        w.selection.resolves_growth
        or w.failure.obstacle == Outcome.LOST_STATE.value
        or (suspect and w.failure.obstacle != Outcome.MESH_FULL.value)
    ):
        note_lost(w)
    return False


@kernel
def solve_scenarios(w: Workspace, parameters: Floats, easy: Floats, count: int, rows: Floats) -> None:
    """`easy` has an easy problem for each, and `rows` come with the WORK that each is allowed.

    It returns after a scenario that fails, while `w` still tells of it.
    """
    width, budget, way = FUNCTIONALS + FIELDS * w.system.functional_count, w.budget, w.continuation
    for scenario in range(count):
        row, at = shifted(rows, scenario * width), scenario * w.system.parameter_count
        own, found = shifted(parameters, at), shifted(row, FUNCTIONALS)
        budget.work = budget.steps = budget.folds = budget.factorisations = 0
        budget.allowance, w.estimate.error = int(row[WORK]), math.nan
        way.warm = _solve_warm(w, own, found)
        row[WAS_WARM], row[WORK] = way.warm, budget.work
        if not way.warm:
            way.warm = _solve_from_nothing(w, own, shifted(easy, at), found)
            row[WORK] += budget.work
        row[OUTCOME], row[ERROR] = Outcome.SOLVED.value if way.warm else w.failure.obstacle, w.estimate.error
        row[STEPS], row[FOLDS], row[FACTORISATIONS] = budget.steps, budget.folds, budget.factorisations
        row[INTERVALS], w.finished = w.estimate.fine.count if way.warm else w.mesh.count, scenario + 1
        if not way.warm:
            return
        copy(own, way.last_solved, w.system.parameter_count)
