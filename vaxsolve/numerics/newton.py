"""Damped Newton iteration on the collocation equations F(y) = 0.

With Δ = −J(y)⁻¹ F(y), the step y + λΔ is taken if the simplified correction −J(y)⁻¹ F(y + λΔ) is no longer
than (1 − λ/4) |Δ|. That is the natural monotonicity test (Deuflhard 2004), which no scaling of the
equations can mislead. While corrections shrink fast, the factors of J are kept (the chord method).
"""

import math

from vaxsolve.numerics.almost_block_diagonal import (
    back_substitution,
    factor_end,
    factor_interval,
    forward_substitution,
    start_sides,
)
from vaxsolve.numerics.collocation import evaluate_block
from vaxsolve.numerics.condensation import condense, condense_residual, recover_inner
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import larger, largest, load, spread, store, total
from vaxsolve.numerics.mesh import block_count, pad
from vaxsolve.numerics.moving_mesh import plan_node_shifts, shift_nodes
from vaxsolve.numerics.setting import ends_freely
from vaxsolve.numerics.structures import BUBBLE, LANES, PASSIVE_SHARE, STRIPS, Floats, Mesh
from vaxsolve.numerics.substitution import substitute_state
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
# corner
# in the equations can spoil it, which is forgiven in a step too short to reach another solution.
SURE_CONTRACTION, TOO_NEAR_TO_JUMP = 0.5, 1e-3


@kernel
def factor_jacobian(w: Workspace, mesh: Mesh) -> None:
    """Evaluate F and J at `mesh`, and factor J."""
    w.budget.work += mesh.count
    w.budget.factorisations += 1
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, mesh.values, block, True)
        condense(w, block)
        for lane in range(min(LANES, mesh.count - block * LANES)):
            factor_interval(w, block * LANES + lane, shifted(w.linear.node_equations, lane))
    factor_end(w, mesh.count)


@kernel
def complete_step(w: Workspace, mesh: Mesh, step: Floats, ends: Floats, share: float) -> None:
    """From the core's nodes. `ends` is [size, lane], and `share` is that of the stored residual."""
    pad(step, mesh, w.system.core)
    for block in range(block_count(mesh.count)):
        recover_inner(w, block, step, mesh.stride, share)
    for i in range(w.system.core, w.system.size):
        substitute_state(w, mesh, step, i, ends[i * LANES], share)


@kernel
def newton_correction(w: Workspace, mesh: Mesh, values: Floats, step: Floats) -> tuple[float, float]:
    """The step, in units of the weights, for the stored residual; returns its mean and largest size."""
    size, forward, stride = w.system.size, w.system.forward, mesh.stride
    boundary, sides, first = w.setting.boundary, w.linear.sides, start_sides(w)
    for i in range(forward):
        first[i] = (boundary[i] - values[i * STRIPS * stride]) / w.norm.weight[i]
    for block in range(block_count(mesh.count)):
        condense_residual(w, block, sides)
        for lane in range(min(LANES, mesh.count - block * LANES)):
            forward_substitution(w, block * LANES + lane, shifted(sides, lane))
    for i in range(size):
        miss = (boundary[i] - values[i * STRIPS * stride + mesh.count]) / w.norm.weight[i]
        sides[i * LANES] = miss if i >= forward and not ends_freely(w) else 0.0
    forward_substitution(w, mesh.count, sides)
    back_substitution(w, mesh, step)
    complete_step(w, mesh, step, sides, 1.0)
    squares, peak = spread(0.0), spread(0.0)
    for block in range(block_count(mesh.count)):
        relevance = load(w.norm.relevance, block * LANES)
        for i in range(size):
            # A passive state follows once the others are right, however wild its steps until then.
            share = 1.0 if i < w.system.active else PASSIVE_SHARE**2
            for strip in range(BUBBLE):
                change = relevance * load(step, (i * STRIPS + strip) * stride + block * LANES)
                squares += share * change * change
                peak = larger(peak, change)
    return math.sqrt(total(squares)), largest(peak)


@kernel
def _simplified_correction(w: Workspace, mesh: Mesh, values: Floats, step: Floats) -> tuple[float, float]:
    """The correction to `values` by the factors as they stand."""
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, values, block, False)
    return newton_correction(w, mesh, values, step)


@kernel
def _advance(w: Workspace, mesh: Mesh, step: Floats, damping: float, target: Floats) -> None:
    stride, values = mesh.stride, mesh.values
    for i in range(w.system.size):
        scale = damping * w.norm.weight[i]
        for at in range(i * STRIPS * stride, (i * STRIPS + BUBBLE) * stride, LANES):
            store(target, at, load(values, at) + scale * load(step, at))


@kernel
def _try_step(w: Workspace, mesh: Mesh, damping: float, shift: float) -> tuple[float, float]:
    _advance(w, mesh, w.newton.step, damping, w.newton.trial)
    if shift > 0.0:
        shift_nodes(w, mesh, min(damping, shift), w.newton.trial)
    return _simplified_correction(w, mesh, w.newton.trial, w.newton.next_step)


@kernel
def _accept_step(w: Workspace, mesh: Mesh) -> None:
    mesh.values, w.newton.trial = w.newton.trial, mesh.values
    w.newton.step, w.newton.next_step = w.newton.next_step, w.newton.step


@kernel
def damped_newton(w: Workspace, mesh: Mesh, target: float, most_factorisations: int) -> bool:
    """Iterate until a step is below `target`, factoring at most `most_factorisations` times."""
    damping = 1.0
    for _ in range(most_factorisations):
        if w.budget.work > w.budget.limit:
            return False
        factor_jacobian(w, mesh)
        size, peak = newton_correction(w, mesh, mesh.values, w.newton.step)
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
            _accept_step(w, mesh)
            while damping == 1.0 and next_peak > target and next_size < CHORD_CONTRACTION * size:
                size = next_size
                next_size, peak = _try_step(w, mesh, 1.0, 0.0)
                if not next_size < size:
                    break
                next_peak = peak
                _accept_step(w, mesh)
            peak = next_peak
            damping = min(1.0, RECOVERY * damping)
            break
        if peak <= target:
            _advance(w, mesh, w.newton.step, 1.0, mesh.values)
            return True
    return False


@kernel
def undamped_step(w: Workspace, mesh: Mesh) -> tuple[float, float]:
    """Returns the size of the next step against this one, and the cosine between their backward parts."""
    factor_jacobian(w, mesh)
    size, peak = newton_correction(w, mesh, mesh.values, w.newton.step)
    next_size, _ = _try_step(
        w, mesh, 1.0, plan_node_shifts(w, mesh, w.newton.step) if peak > LARGE_STEP else 0.0
    )
    product = first = second = 0.0
    for i in range(w.system.forward, w.system.active):
        for at in range(i * STRIPS * mesh.stride, i * STRIPS * mesh.stride + mesh.count):
            product += w.newton.step[at] * w.newton.next_step[at]
            first += w.newton.step[at] ** 2
            second += w.newton.next_step[at] ** 2
    _accept_step(w, mesh)
    return next_size / size, product / math.sqrt(first * second)


@kernel
def chord_iteration(w: Workspace, mesh: Mesh, target: float) -> bool:
    """Two steps on a neighbour's factors, taken only if the second shows that they still serve."""
    size, _ = _simplified_correction(w, mesh, mesh.values, w.newton.step)
    next_size, next_peak = _try_step(w, mesh, 1.0, 0.0)
    if not (next_size < CHORD_CONTRACTION * size and next_peak <= target):
        return False
    _accept_step(w, mesh)
    _advance(w, mesh, w.newton.step, 1.0, mesh.values)
    return True


@kernel
def begin_tangent(w: Workspace, mesh: Mesh) -> None:
    """The tangent dy/dp = −J⁻¹ ∂F/∂p, by a difference. Call on a solution, then nudge p and end it."""
    factor_jacobian(w, mesh)
    newton_correction(w, mesh, mesh.values, w.newton.next_step)


@kernel
def end_tangent(w: Workspace, mesh: Mesh, nudge: float) -> float:
    """Leave in `w.newton.step` the solution's change for 1/nudge times the nudge, and return its size."""
    _, peak = _simplified_correction(w, mesh, mesh.values, w.newton.step)
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(w.newton.step, at, (load(w.newton.step, at) - load(w.newton.next_step, at)) * (1.0 / nudge))
    return peak / nudge


@kernel
def follow_tangent(w: Workspace, mesh: Mesh, peak: float) -> None:
    """Euler's predictor."""
    _advance(w, mesh, w.newton.step, 1.0, w.newton.trial)
    if peak > LARGE_STEP:
        shift_nodes(w, mesh, min(1.0, plan_node_shifts(w, mesh, w.newton.step)), w.newton.trial)
    _accept_step(w, mesh)
