"""Damped Newton iteration, with Deuflhard's natural monotonicity test. Factors are kept while they serve."""

import math

from vaxsolve.numerics.collocation import condense, condense_residual, evaluate_block, recover_inner
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import larger, largest, load, spread, store, total
from vaxsolve.numerics.layout import BULGE, LANES, LITTLE_HEED, STRIPS, Floats, Mesh, Workspace
from vaxsolve.numerics.mesh import block_count, pad
from vaxsolve.numerics.setting import ends_freely
from vaxsolve.numerics.slide import apply_slide, plan_slide
from vaxsolve.numerics.staircase import factor_end, factor_interval, start_sides, sweep_back, sweep_forward

LEAST_DAMPING = 0.01
# Below this damping, a step that makes things only a little worse is taken all the same.
CORNER_DAMPING = 0.1
# A step beyond this, in units of the weights, slides the mesh too.
LARGE_STEP = 0.2
# Old factors are kept while each step shrinks by this much: such a step costs a third of a full one.
CHORD_CONTRACTION = 0.1


@kernel
def factor(w: Workspace, mesh: Mesh) -> None:
    w.work += mesh.count
    w.iterations += 1
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, mesh.values, block, True)
        condense(w, block)
        for lane in range(min(LANES, mesh.count - block * LANES)):
            factor_interval(w, block * LANES + lane, shifted(w.dense, lane))
    factor_end(w, mesh.count)


@kernel
def correction(w: Workspace, mesh: Mesh, values: Floats, step: Floats) -> tuple[float, float]:
    """The step, in units of the weights, for the stored residual; returns its mean and largest size."""
    size, forward, stride = w.system.size, w.system.forward, mesh.stride
    boundary, sides, first = w.setting.boundary, w.vectors, start_sides(w)
    for i in range(forward):
        first[i] = (boundary[i] - values[i * STRIPS * stride]) / w.weight[i]
    for block in range(block_count(mesh.count)):
        condense_residual(w, block, sides)
        for lane in range(min(LANES, mesh.count - block * LANES)):
            sweep_forward(w, block * LANES + lane, shifted(sides, lane))
    for i in range(size):
        miss = (boundary[i] - values[i * STRIPS * stride + mesh.count]) / w.weight[i]
        sides[i * LANES] = miss if i >= forward and not ends_freely(w) else 0.0
    sweep_forward(w, mesh.count, sides)
    sweep_back(w, mesh, step)
    pad(step, mesh, size)

    squares, peak = spread(0.0), spread(0.0)
    for block in range(block_count(mesh.count)):
        recover_inner(w, block, step, stride)
        relevance = load(w.relevance, block * LANES)
        for i in range(size):
            # A passive state follows once the others are right, however wild its steps until then.
            heed = 1.0 if i < w.system.active else LITTLE_HEED**2
            for strip in range(BULGE):
                change = relevance * load(step, (i * STRIPS + strip) * stride + block * LANES)
                squares += heed * change * change
                peak = larger(peak, change)
    return math.sqrt(total(squares)), largest(peak)


@kernel
def _chord_step(w: Workspace, mesh: Mesh, values: Floats, step: Floats) -> tuple[float, float]:
    """The correction to `values` by the factors as they stand."""
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, values, block, False)
    return correction(w, mesh, values, step)


@kernel
def _advance(w: Workspace, mesh: Mesh, step: Floats, damping: float, target: Floats) -> None:
    stride, values = mesh.stride, mesh.values
    for i in range(w.system.size):
        scale = damping * w.weight[i]
        for at in range(i * STRIPS * stride, (i * STRIPS + BULGE) * stride, LANES):
            store(target, at, load(values, at) + scale * load(step, at))


@kernel
def _try_step(w: Workspace, mesh: Mesh, damping: float, slide: float) -> tuple[float, float]:
    _advance(w, mesh, w.step, damping, w.trial)
    if slide > 0.0:
        apply_slide(w, mesh, min(damping, slide), w.trial)
    return _chord_step(w, mesh, w.trial, w.next_step)


@kernel
def _accept_step(w: Workspace, mesh: Mesh) -> None:
    mesh.values, w.trial = w.trial, mesh.values
    w.step, w.next_step = w.next_step, w.step


@kernel
def converge(w: Workspace, mesh: Mesh, target: float, patience: int) -> bool:
    """Iterate until a step is below `target`, factoring at most `patience` times."""
    damping = 1.0
    for _ in range(patience):
        if w.work > w.work_limit:
            return False
        factor(w, mesh)
        size, peak = correction(w, mesh, mesh.values, w.step)
        if not size < math.inf:
            return False
        slide = plan_slide(w, mesh, w.step) if peak > LARGE_STEP else 0.0
        while peak > target:
            next_size, next_peak = _try_step(w, mesh, damping, slide)
            if not (next_size <= (1.0 - 0.25 * damping) * size or next_peak <= target):
                shorter = damping * (0.5 if next_size < 2.0 * size else 0.25)
                # Just short of a corner in the equations no step improves, until one has crossed it.
                if not (shorter < CORNER_DAMPING and next_size < 3.0 * size):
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
            damping = min(1.0, 3.0 * damping)
            break
        if peak <= target:
            _advance(w, mesh, w.step, 1.0, mesh.values)
            return True
    return False


@kernel
def take_whole_step(w: Workspace, mesh: Mesh) -> tuple[float, float]:
    """Returns the size of the next step against this one, and the cosine between their backward parts."""
    factor(w, mesh)
    size, peak = correction(w, mesh, mesh.values, w.step)
    next_size, _ = _try_step(w, mesh, 1.0, plan_slide(w, mesh, w.step) if peak > LARGE_STEP else 0.0)
    product = first = second = 0.0
    for i in range(w.system.forward, w.system.active):
        for at in range(i * STRIPS * mesh.stride, i * STRIPS * mesh.stride + mesh.count):
            product += w.step[at] * w.next_step[at]
            first += w.step[at] ** 2
            second += w.next_step[at] ** 2
    _accept_step(w, mesh)
    return next_size / size, product / math.sqrt(first * second)


@kernel
def converge_unfactored(w: Workspace, mesh: Mesh, target: float) -> bool:
    """Two steps on a neighbour's factors, taken only if the second shows that they still serve."""
    size, _ = _chord_step(w, mesh, mesh.values, w.step)
    next_size, next_peak = _try_step(w, mesh, 1.0, 0.0)
    if not (next_size < CHORD_CONTRACTION * size and next_peak <= target):
        return False
    _accept_step(w, mesh)
    _advance(w, mesh, w.step, 1.0, mesh.values)
    return True


@kernel
def scrambled_step(w: Workspace, mesh: Mesh, values: Floats, first: int) -> None:
    """Leave in `w.step` the correction that `values` would need if only the intervals from `first` missed
    their equations, and each pair of those did so with a random sign."""
    signs, seed = w.vectors, 1
    for block in range(block_count(mesh.count)):
        evaluate_block(w, mesh, values, block, False)
        for lane in range(0, LANES, 2):
            seed = seed * 48271 % 2147483647
            signs[lane] = signs[lane + 1] = (block * LANES + lane >= first) * (1.0 if seed & 1024 else -1.0)
        residual = shifted(w.factors.residual, 3 * block * w.system.size * LANES)
        for at in range(0, 3 * w.system.size * LANES, LANES):
            store(residual, at, load(residual, at) * load(signs, 0))
    correction(w, mesh, values, w.step)


@kernel
def begin_tangent(w: Workspace, mesh: Mesh) -> None:
    """Call on a solution; then nudge the setting, and call `end_tangent`."""
    factor(w, mesh)
    correction(w, mesh, mesh.values, w.next_step)


@kernel
def end_tangent(w: Workspace, mesh: Mesh, nudge: float) -> float:
    """Leave in `w.step` the solution's change for 1/nudge times the nudge, and return its size."""
    _, peak = _chord_step(w, mesh, mesh.values, w.step)
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(w.step, at, (load(w.step, at) - load(w.next_step, at)) * (1.0 / nudge))
    return peak / nudge


@kernel
def follow_tangent(w: Workspace, mesh: Mesh, peak: float) -> None:
    _advance(w, mesh, w.step, 1.0, w.trial)
    if peak > LARGE_STEP:
        apply_slide(w, mesh, min(1.0, plan_slide(w, mesh, w.step)), w.trial)
    _accept_step(w, mesh)
