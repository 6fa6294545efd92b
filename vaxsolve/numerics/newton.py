"""Damped Newton iteration on the collocation equations F(y) = 0.

With Δ = −J(y)⁻¹ F(y), the step y + λΔ is taken if the simplified correction −J(y)⁻¹ F(y + λΔ) is no longer
than (1 − λ/4) |Δ|. That is the natural monotonicity test (Deuflhard 2004), which no scaling of the
equations can mislead. While corrections shrink fast, the factors of J are kept (the chord method).

On an arc of continuation the parameter is an unknown too. Each step is then the shortest that solves the
linearised equations, which is the one at right angles to the tangent (Allgower & Georg 1990, chapter 3).
"""

import math

from vaxsolve.numerics.budget import is_spent
from vaxsolve.numerics.correction import (
    advance,
    factor_jacobian,
    newton_correction,
    simplified_correction,
)
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.moving_mesh import plan_node_shifts, shift_nodes
from vaxsolve.numerics.setting import move_to_share
from vaxsolve.numerics.structures import Mesh
from vaxsolve.numerics.tangent import across_curve, unit_tangent
from vaxsolve.numerics.workspace import Workspace

# Below this damping, a shorter step of continuation is cheaper than going on.
LEAST_DAMPING = 0.01
# Below this damping, a step is taken even if the next correction is up to CORNER_GROWTH times as long.
CORNER_DAMPING, CORNER_GROWTH = 0.1, 3.0
# Damping is halved, or quartered if the correction grew by FAR_OFF, and it recovers by RECOVERY a step.
FAR_OFF, RECOVERY = 2.0, 3.0
# A step beyond this, in units of the weights, moves the mesh too.
LARGE_STEP = 0.2
# Old factors are kept while each step shrinks by this much: such a step costs a third of a full one.
CHORD_CONTRACTION = 0.1
# With this contraction the solution is the only one near the start (Kantorovich, in Deuflhard's form). A
# corner in the equations can spoil it, which is forgiven in a step too short to reach another solution.
SURE_CONTRACTION, TOO_NEAR_TO_JUMP = 0.5, 1e-3


@kernel
def _try_step(w: Workspace, mesh: Mesh, damping: float, shift: float) -> tuple[float, float]:
    """Returns the sizes of the correction that would follow."""
    newton, share = w.newton, w.continuation.share
    advance(w, mesh, newton.step, damping, newton.trial)
    if w.continuation.is_free:
        move_to_share(w, share)
    if shift > 0.0:
        shift_nodes(w, mesh, min(damping, shift), newton.trial)
    if not w.continuation.is_free:
        return simplified_correction(w, mesh, newton.trial, newton.next_step)
    if not move_to_share(w, share + damping * newton.share_step):
        return math.inf, math.inf
    simplified_correction(w, mesh, newton.trial, newton.next_step)
    size, peak, newton.next_share_step = across_curve(w, mesh, newton.next_step)
    return size, peak


@kernel
def _accept_step(w: Workspace, mesh: Mesh, damping: float) -> None:
    mesh.values, w.newton.trial = w.newton.trial, mesh.values
    w.newton.step, w.newton.next_step = w.newton.next_step, w.newton.step
    if w.continuation.is_free:
        w.continuation.share += damping * w.newton.share_step
        w.newton.share_step = w.newton.next_share_step


@kernel
def damped_newton(w: Workspace, mesh: Mesh, target: float, most_factorisations: int) -> bool:
    """Iterate until a step is below `target`, factoring at most `most_factorisations` times."""
    damping = 1.0
    for _ in range(most_factorisations):
        if is_spent(w):
            return False
        factor_jacobian(w, mesh)
        size, peak = newton_correction(w, mesh, mesh.values, w.newton.step)
        if w.continuation.is_free:
            if not unit_tangent(w, mesh):
                return False
            size, peak, w.newton.share_step = across_curve(w, mesh, w.newton.step)
        if not size < math.inf:
            return False
        if w.newton.must_contract and peak > LARGE_STEP:
            return False
        shift = plan_node_shifts(w, mesh, w.newton.step) if peak > LARGE_STEP else 0.0
        while peak > target:
            next_size, next_peak = _try_step(w, mesh, damping, shift)
            if (
                w.newton.must_contract
                and peak > TOO_NEAR_TO_JUMP
                and not next_size <= SURE_CONTRACTION * size
            ):
                return False
            if not (next_size <= (1.0 - 0.25 * damping) * size or next_peak <= target):
                shorter = damping * (0.5 if next_size < FAR_OFF * size else 0.25)
                # Just short of a corner in the equations no step improves, until one has crossed it.
                if not (shorter < CORNER_DAMPING and next_size < CORNER_GROWTH * size):
                    damping = shorter
                    if damping < LEAST_DAMPING:
                        return False
                    continue
            _accept_step(w, mesh, damping)
            while damping == 1.0 and next_peak > target and next_size < CHORD_CONTRACTION * size:
                size = next_size
                next_size, peak = _try_step(w, mesh, 1.0, 0.0)
                if not next_size < size:
                    if w.continuation.is_free:
                        move_to_share(w, w.continuation.share)
                    break
                next_peak = peak
                _accept_step(w, mesh, 1.0)
            peak = next_peak
            damping = min(1.0, RECOVERY * damping)
            break
        if peak <= target:
            advance(w, mesh, w.newton.step, 1.0, mesh.values)
            if w.continuation.is_free:
                w.continuation.share += w.newton.share_step
                return move_to_share(w, w.continuation.share)
            return True
    return False


@kernel
def chord_iteration(w: Workspace, mesh: Mesh, target: float) -> bool:
    """Two steps on a neighbour's factors, taken only if the second shows that they still serve."""
    size, _ = simplified_correction(w, mesh, mesh.values, w.newton.step)
    next_size, next_peak = _try_step(w, mesh, 1.0, 0.0)
    if not (next_size < CHORD_CONTRACTION * size and next_peak <= target):
        return False
    _accept_step(w, mesh, 1.0)
    advance(w, mesh, w.newton.step, 1.0, mesh.values)
    return True
