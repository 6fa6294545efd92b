"""Measures a solution's error, by solving again with every interval halved."""

from vaxsolve.numerics.adapt import weigh
from vaxsolve.numerics.horizon import straying
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.layout import BULGE, STRIPS, Floats, Workspace
from vaxsolve.numerics.measures import disagreement, take_measures
from vaxsolve.numerics.mesh import copy_mesh, halve, intervals_before
from vaxsolve.numerics.newton import converge, converge_unfactored, scrambled_step

PATIENCE = 10
MOST_REUSES = 12
# Halving an interval that steps over a switch can leave 2.3 times as much error as it shows.
SWITCH_ALLOWANCE = 5.0


@kernel
def _tail_error(w: Workspace, in_window: int) -> float:
    """What the loosely meshed time past the window may do to the window.

    Those errors arrive through a few backward states, where they can cancel by chance, and refining until the
    estimate passes would seek out such chances. So they are added up a second time, with other signs.
    """
    fine, error, active = w.fine, 0.0, False
    for state in range(w.system.forward, w.system.size):
        active |= straying(w, fine, state, w.setting.span[0]) > 0.01 * w.tolerance
    if active and in_window < fine.count:
        scrambled_step(w, fine, w.spare.values, in_window)
        for i in range(w.system.size):
            for k in range(in_window + 1):
                error = max(error, abs(w.step[i * STRIPS * fine.stride + k]))
    return SWITCH_ALLOWANCE * error


@kernel
def _solve_halved(w: Workspace) -> bool:
    """Along a grid the mesh often stands, and then the last scenario's factors save the dearest step."""
    target = 0.05 * w.tolerance
    if w.coasting and w.reuses > 0 and converge_unfactored(w, w.fine, target):
        w.reuses -= 1
        return True
    solved = converge(w, w.fine, target, PATIENCE)
    w.reuses = MOST_REUSES if solved else 0
    return solved


@kernel
def mesh_error(w: Workspace, found: Floats) -> tuple[float, float]:
    """Solve on the halved mesh, into `w.fine` and `found`, and return how much that changed.

    That is the error of the coarser solution. The finer one, which is the one reported, is some thirty times
    better where the equations are smooth. Also returns the integrals' share beyond the horizon.
    """
    size, fine, before = w.system.size, w.fine, w.spare
    halve(w.mesh, fine, size)
    copy_mesh(fine, before, size)
    weigh(w, fine, w.tolerance)
    in_window = intervals_before(fine, w.setting.span[0])
    w.factors, w.other_factors = w.other_factors, w.factors
    solved = _solve_halved(w)
    error = _tail_error(w, in_window) if solved else 1.0
    w.factors, w.other_factors = w.other_factors, w.factors
    if not solved:
        return error, 0.0
    for i in range(size):
        change = 0.0
        for strip in range(i * STRIPS, i * STRIPS + BULGE):
            for at in range(strip * fine.stride, strip * fine.stride + in_window):
                change = max(change, abs(fine.values[at] - before.values[at]))
        error = max(error, change / w.weight[i])
    take_measures(w, w.mesh, w.coarse_measures)
    beyond = take_measures(w, fine, found)
    return max(error, disagreement(w, w.coarse_measures, found)), beyond
