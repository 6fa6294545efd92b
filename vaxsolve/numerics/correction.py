"""Newton's correction −J⁻¹ F(y) to the collocation equations F(y) = 0, in units of the weights."""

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
from vaxsolve.numerics.setting import ends_freely
from vaxsolve.numerics.structures import BUBBLE, LANES, PASSIVE_SHARE, STRIPS, Floats, Mesh
from vaxsolve.numerics.substitution import substitute_state
from vaxsolve.numerics.workspace import Workspace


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
def sizes_of(w: Workspace, mesh: Mesh, step: Floats) -> tuple[float, float]:
    """A step's Euclidean length, and its largest entry."""
    size, stride = w.system.size, mesh.stride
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
    return sizes_of(w, mesh, step)


@kernel
def simplified_correction(w: Workspace, mesh: Mesh, values: Floats, step: Floats) -> tuple[float, float]:
    """The correction to `values` by the factors as they stand."""
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, values, block, False)
    return newton_correction(w, mesh, values, step)


@kernel
def advance(w: Workspace, mesh: Mesh, step: Floats, damping: float, target: Floats) -> None:
    stride, values = mesh.stride, mesh.values
    for i in range(w.system.size):
        scale = damping * w.norm.weight[i]
        for at in range(i * STRIPS * stride, (i * STRIPS + BUBBLE) * stride, LANES):
            store(target, at, load(values, at) + scale * load(step, at))
