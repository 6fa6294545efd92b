"""Estimates a solution's global error, by solving again with every interval bisected.

The difference between the two solutions is taken as the coarser one's error, as in Richardson's extrapolation
(Ascher, Mattheij & Russell 1995), but nothing is extrapolated.
"""

from vaxsolve.numerics.collocation import evaluate_block
from vaxsolve.numerics.correction import newton_correction
from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.functionals import disagreement, evaluate_functionals
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.mesh import bisect, block_count, copy_mesh, intervals_before, next_random
from vaxsolve.numerics.newton import chord_iteration, damped_newton
from vaxsolve.numerics.structures import BUBBLE, LANES, STRIPS, Floats, Mesh
from vaxsolve.numerics.truncation import variation_since
from vaxsolve.numerics.workspace import Workspace

# Newton's method needs one or two factorisations from so good a start. More than this shows a wrong solution.
MOST_FACTORISATIONS = 10
# Newton's own error, as a share of the tolerance, must be well below what is being measured.
NEWTON_SHARE = 0.05
# The bisected mesh's factors serve this many neighbours at most, so that they cannot drift far.
MOST_REUSES = 12
# Halving an interval that steps over a switch can leave 2.3 times as much error as it shows.
SWITCH_ALLOWANCE = 5.0
# A backward state that moves by less than this share of the tolerance brings no error back from the tail.
STILL = 0.01


@kernel
def _randomly_signed_response(w: Workspace, mesh: Mesh, values: Floats, first: int) -> None:
    """The correction that `values` would need if only the intervals from `first` missed their
    equations, and each pair of those did so with a random sign."""
    signs, seed = w.estimate.signs, 1
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, values, block, False)
        for lane in range(0, LANES, 2):
            seed = next_random(seed)
            signs[lane] = signs[lane + 1] = (block * LANES + lane >= first) * (1.0 if seed & 1024 else -1.0)
        residual = shifted(w.factors.residual, 3 * block * w.system.size * LANES)
        for at in range(0, 3 * w.system.size * LANES, LANES):
            store(residual, at, load(residual, at) * load(signs, 0))
    newton_correction(w, mesh, values, w.linear.response)


@kernel
def _tail_error(w: Workspace, in_window: int) -> float:
    """What the loosely meshed time past the window may do to the window.

    Those errors arrive through a few backward states, where they can cancel by chance, and refining until the
    estimate passes would seek out such chances. So they are added up a second time, with other signs.
    """
    fine, error, active = w.estimate.fine, 0.0, False
    for state in range(w.system.forward, w.system.size):
        active |= variation_since(w, fine, state, w.setting.span[0]) > STILL * w.tolerance
    if active and in_window < fine.count:
        _randomly_signed_response(w, fine, w.estimate.interpolated.values, in_window)
        for i in range(w.system.size):
            for k in range(in_window + 1):
                error = max(error, abs(w.linear.response[i * STRIPS * fine.stride + k]))
    return SWITCH_ALLOWANCE * error


@kernel
def _solve_bisected(w: Workspace) -> bool:
    """Along a grid the mesh often stands, and then the last scenario's factors save the dearest step."""
    target = NEWTON_SHARE * w.tolerance
    if w.continuation.skips_tangent and w.estimate.reuses > 0 and chord_iteration(w, w.estimate.fine, target):
        w.estimate.reuses -= 1
        return True
    solved = damped_newton(w, w.estimate.fine, target, MOST_FACTORISATIONS)
    w.estimate.reuses = MOST_REUSES if solved else 0
    return solved


@kernel
def mesh_error(w: Workspace, found: Floats) -> tuple[float, float]:
    """Solve on the bisected mesh, into `w.estimate.fine` and `found`, and return how much that changed.

    That is the error of the coarser solution. The finer one, which is the one reported, is some thirty times
    better where the equations are smooth. Also returns the integrals' share beyond the horizon.
    """
    size, fine, before = w.system.size, w.estimate.fine, w.estimate.interpolated
    bisect(w.mesh, fine, size)
    copy_mesh(fine, before, size)
    set_error_norm(w, fine, w.tolerance)
    in_window = intervals_before(fine, w.setting.span[0])
    w.factors, w.estimate.factors = w.estimate.factors, w.factors
    solved = _solve_bisected(w)
    error = _tail_error(w, in_window) if solved else 1.0
    w.factors, w.estimate.factors = w.estimate.factors, w.factors
    if not solved:
        return error, 0.0
    for i in range(size):
        change = 0.0
        for strip in range(i * STRIPS, i * STRIPS + BUBBLE):
            for at in range(strip * fine.stride, strip * fine.stride + in_window):
                change = max(change, abs(fine.values[at] - before.values[at]))
        error = max(error, change / w.norm.weight[i])
    evaluate_functionals(w, w.mesh, w.estimate.coarse_functionals)
    beyond = evaluate_functionals(w, fine, found)
    return max(error, disagreement(w, w.estimate.coarse_functionals, found)), beyond
