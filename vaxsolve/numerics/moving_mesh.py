"""A moving mesh: the nodes follow the part of a Newton step that is a shift in time.

Much of a large step only makes an outbreak or a switch come sooner or later. Added to the values, such a step
is valid for no more than the feature's own width. Moving the nodes instead is valid much further, and keeps
the mesh on the feature. To first order both are the same step, since y(t + s) ≈ y + s y′. The shifts s(t)
minimise Σ w (s − s*)² + STIFFNESS Σ (Δs)², where s* best explains an interval's step: a tridiagonal system.
For moving meshes in general, see Huang & Russell (2011).
"""

from vaxsolve.numerics.collocation import MEAN, jacobian_of, row_times
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import load, spread, store
from vaxsolve.numerics.mesh import basis_slopes, block_count, copy, point_tau
from vaxsolve.numerics.structures import BUBBLE, INNER, LANES, LEFT, RIGHT, STRIPS, Floats, Mesh
from vaxsolve.numerics.workspace import Workspace

# The cost of stretching an interval, against that of missing the shift that it asks for.
STIFFNESS = 100.0
# No interval shrinks or grows by more than this share in one step.
MOST_STRAIN = 0.6
# Even a change that is a pure shift is trusted only as if this share of its square were something else.
LEAST_MISFIT = 1e-3


@kernel
def _shift_equations(w: Workspace, mesh: Mesh, step: Floats, weights: Floats, pulls: Floats) -> None:
    """Each interval's least-squares terms for the shift, in half-widths, that explains its new rates."""
    system, stride = w.system, mesh.stride
    size = system.size
    changes, trends = w.moving.changes, w.moving.trends
    for block in range(block_count(mesh.count)):
        for i in range(size):
            early = (i * STRIPS + LEFT) * stride + block * LANES
            store(changes, i * LANES, 0.5 * (load(step, early) + load(step, early + stride)))
            rise = load(mesh.values, early + stride) - load(mesh.values, early)
            store(trends, i * LANES, rise * (0.5 / (INNER * w.norm.weight[i])))
        aa, ab, bb = spread(0.0), spread(0.0), spread(w.tolerance * w.tolerance)
        for i in range(system.active):
            jacobian = jacobian_of(w, block, MEAN)
            damper = load(jacobian, system.diagonal[i] * LANES)
            damper = 1.0 / (1.0 + damper * damper)
            a, b = row_times(system, jacobian, i, changes), row_times(system, jacobian, i, trends)
            aa, ab, bb = aa + damper * a * a, ab + damper * a * b, bb + damper * b * b
        # An interval whose change is mostly not a shift has little say.
        trust = 1.0 / (bb + (aa - ab * ab / bb) + LEAST_MISFIT * aa)
        store(weights, block * LANES, trust * bb)
        store(pulls, block * LANES, trust * ab)


@kernel
def plan_node_shifts(w: Workspace, mesh: Mesh, step: Floats) -> float:
    """Fit each node's shift by least squares. Returns the share of it that the mesh can take."""
    count, times, shift = mesh.count, mesh.times, w.moving.shift
    weights, pulls, ratios = w.moving.weights, w.moving.pulls, w.moving.ratios
    _shift_equations(w, mesh, step, weights, pulls)
    diagonal, side, phase = 0.0, 0.0, 0
    for k in range(count):
        inverse = 1.0 / (times[k + 1] - times[k])
        own, link = (weights[k] + STIFFNESS) * inverse * inverse, (weights[k] - STIFFNESS) * inverse * inverse
        pull = -pulls[k] * inverse
        if times[k] >= mesh.breakpoints[phase]:
            ratios[k], shift[k], phase = 0.0, 0.0, phase + 1
        else:
            pivot = 1.0 / (diagonal + own)
            ratios[k], shift[k] = link * pivot, (side + pull) * pivot
        diagonal, side = own - link * ratios[k], pull - link * shift[k]
    for k in range(count, mesh.stride):
        shift[k] = 0.0
    strain = 0.0
    for k in range(count - 1, -1, -1):
        shift[k] -= ratios[k] * shift[k + 1]
        strain = max(strain, abs(shift[k + 1] - shift[k]) / (times[k + 1] - times[k]))
    copy(times, w.moving.old_times, mesh.stride)
    return MOST_STRAIN / strain


@kernel
def shift_nodes(w: Workspace, mesh: Mesh, share: float, target: Floats) -> None:
    """Move the mesh's times by `share` of the plan, and add to `target` what its values gain by that."""
    stride = mesh.stride
    for first in range(0, mesh.count, LANES):
        start, end = share * load(w.moving.shift, first), share * load(w.moving.shift, first + 1)
        store(mesh.times, first, load(w.moving.old_times, first) + start)
        inverse = 1.0 / (load(w.moving.old_times, first + 1) - load(w.moving.old_times, first) + 1e-300)
        for strip in range(BUBBLE):
            tau = point_tau(strip)
            moved, b = ((1.0 - tau) * start + (1.0 + tau) * end) * inverse, basis_slopes(tau)
            for i in range(w.system.size):
                y, at = (
                    shifted(mesh.values, i * STRIPS * stride + first),
                    (i * STRIPS + strip) * stride + first,
                )
                y0 = load(y, 0)
                slope = b[1] * (load(y, LEFT * stride) - y0) + b[2] * (load(y, RIGHT * stride) - y0)
                slope += b[3] * (load(y, 1) - y0) + b[4] * load(y, BUBBLE * stride)
                store(target, at, load(target, at) + moved * slope)
