"""Solves scenarios one after another, and accepts an answer only once its error has been measured."""

import math

from vaxsolve.numerics.adapt import settle
from vaxsolve.numerics.continuation import LONGEST_HORIZON, PATIENCE, distance, follow, solve_cold
from vaxsolve.numerics.estimate import mesh_error
from vaxsolve.numerics.horizon import horizon_error, lengthen, next_horizon
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.layout import FIELDS, Floats, Outcome, Workspace
from vaxsolve.numerics.mesh import copy
from vaxsolve.numerics.setting import prepare

# The share of the tolerance that the horizon may take.
HORIZON_SHARE = 0.2
REFINEMENTS = 24
TURNS = 3
# Beyond this relative change of a parameter, starting afresh is quicker than starting from the last solution.
NEARBY = 1.1


@kernel
def _finish(w: Workspace, found: Floats) -> bool:
    """Lengthen and refine a settled solution until its measured error is within the tolerance."""
    allowed, before = HORIZON_SHARE * w.tolerance, math.inf
    for _ in range(REFINEMENTS):
        from_horizon = horizon_error(w, w.mesh)
        if from_horizon <= allowed:
            from_mesh, beyond = mesh_error(w, found)
            from_horizon = max(from_horizon, beyond)
            w.error = from_mesh + from_horizon
            if from_horizon <= allowed:
                if w.error <= w.tolerance:
                    if from_mesh < 0.3 * w.tolerance:
                        w.strictness = min(1.0, 1.3 * w.strictness)
                    return True
                w.strictness *= max(0.02, 0.3 * w.tolerance / from_mesh)
                if w.strictness < 1e-9:
                    break
                if not settle(w, w.tolerance, 2 * PATIENCE):
                    return False
                continue
        if 0.5 * before < from_horizon < 100.0 * w.tolerance:
            # Lengthening did not help: intervals too long to damp the end's disturbance are carrying it back.
            before, w.strictness = math.inf, 0.03 * w.strictness
            if not settle(w, w.tolerance, 2 * PATIENCE):
                return False
            continue
        before = from_horizon
        horizon = next_horizon(w, from_horizon, allowed)
        if not horizon < LONGEST_HORIZON * w.setting.span[0]:
            w.obstacle = Outcome.HORIZON_MATTERS.value
            return False
        if not lengthen(w, horizon, w.tolerance):
            return False
    w.obstacle = Outcome.INACCURATE.value if from_horizon <= allowed else Outcome.HORIZON_MATTERS.value
    return False


@kernel
def _solve_warm(w: Workspace, parameters: Floats, found: Floats) -> bool:
    if not w.warm or w.system.forward == w.system.size or distance(w, w.previous, parameters) > NEARBY:
        return False
    # Give up once it has cost as much as starting afresh did.
    w.work, w.work_limit = 0, w.cold_work + 20 * w.mesh.count
    return follow(w, w.previous, parameters, 1.0, 0.02, w.tolerance) and _finish(w, found)


@kernel
def _solve_afresh(w: Workspace, parameters: Floats, found: Floats) -> int:
    """Its allowance is its own, so that a neighbour cannot make a scenario fail."""
    w.work = 0
    if not prepare(w, parameters):
        return Outcome.UNDEFINED_SETTING.value
    for turn in range(TURNS):
        for route in range(w.system.routes):
            w.work_limit = min(w.allowance, w.work + w.allowance // 3)
            if (
                solve_cold(w, parameters, route, turn)
                and settle(w, w.tolerance, 2 * PATIENCE)
                and _finish(w, found)
            ):
                w.cold_work = w.work
                return Outcome.SOLVED.value
            if w.work > w.allowance:
                return Outcome.OUT_OF_WORK.value
    return w.obstacle


@kernel
def solve_scenarios(w: Workspace, parameters: Floats, count: int, rows: Floats) -> None:
    """A row of `rows` takes the outcome, the error, the work, and then the measures."""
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
        row[1] = w.error
        copy(own, w.previous, w.system.parameter_count)
