"""Moves the mesh along with a Newton step.

Much of a large step only makes an outbreak or a switch come sooner or later. Added to the values, such a step
is valid for no more than the feature's own width. Moving the nodes in time instead is valid much further, and
keeps the mesh on the feature. To first order both are the same step, since sliding along a solution changes
nothing.
"""

from vaxsolve.numerics.collocation import MEAN, row_times, slopes_of
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import load, spread, store
from vaxsolve.numerics.layout import BULGE, EARLY, INNER, LANES, LATE, STRIPS, Floats, Mesh, Workspace
from vaxsolve.numerics.mesh import basis_slopes, block_count, copy, point_tau

# The cost of stretching an interval, against that of missing the shift that it asks for.
STIFFNESS = 100.0
# No interval shrinks or grows by more than this share in one step.
MOST_STRAIN = 0.6


@kernel
def _wishes(w: Workspace, mesh: Mesh, step: Floats, weights: Floats, pulls: Floats) -> None:
    """Each interval's least-squares terms for the shift, in half-widths, that explains its new rates."""
    system, stride = w.system, mesh.stride
    size = system.size
    changes, trends = w.dense, shifted(w.dense, size * LANES)
    for block in range(block_count(mesh.count)):
        for i in range(size):
            early = (i * STRIPS + EARLY) * stride + block * LANES
            store(changes, i * LANES, 0.5 * (load(step, early) + load(step, early + stride)))
            rise = load(mesh.values, early + stride) - load(mesh.values, early)
            store(trends, i * LANES, rise * (0.5 / (INNER * w.weight[i])))
        aa, ab, bb = spread(0.0), spread(0.0), spread(w.tolerance * w.tolerance)
        for i in range(system.active):
            slopes = slopes_of(w, block, MEAN)
            damper = load(slopes, system.diagonal[i] * LANES)
            damper = 1.0 / (1.0 + damper * damper)
            a, b = row_times(system, slopes, i, changes), row_times(system, slopes, i, trends)
            aa, ab, bb = aa + damper * a * a, ab + damper * a * b, bb + damper * b * b
        # An interval whose change is mostly not a shift has little say.
        trust = 1.0 / (bb + (aa - ab * ab / bb) + 1e-3 * aa)
        store(weights, block * LANES, trust * bb)
        store(pulls, block * LANES, trust * ab)


@kernel
def plan_slide(w: Workspace, mesh: Mesh, step: Floats) -> float:
    """Fit `w.slide`, each node's shift, by least squares. Returns the share of it that the mesh can take."""
    count, times, slide = mesh.count, mesh.times, w.slide
    weights, pulls, ratios = w.defect, w.spacing, w.old_times
    _wishes(w, mesh, step, weights, pulls)
    diagonal, side, phase = 0.0, 0.0, 0
    for k in range(count):
        inverse = 1.0 / (times[k + 1] - times[k])
        own, link = (weights[k] + STIFFNESS) * inverse * inverse, (weights[k] - STIFFNESS) * inverse * inverse
        pull = -pulls[k] * inverse
        if times[k] >= mesh.marks[phase]:
            ratios[k], slide[k], phase = 0.0, 0.0, phase + 1
        else:
            pivot = 1.0 / (diagonal + own)
            ratios[k], slide[k] = link * pivot, (side + pull) * pivot
        diagonal, side = own - link * ratios[k], pull - link * slide[k]
    for k in range(count, mesh.stride):
        slide[k] = 0.0
    strain = 0.0
    for k in range(count - 1, -1, -1):
        slide[k] -= ratios[k] * slide[k + 1]
        strain = max(strain, abs(slide[k + 1] - slide[k]) / (times[k + 1] - times[k]))
    copy(times, w.old_times, mesh.stride)
    return MOST_STRAIN / strain


@kernel
def apply_slide(w: Workspace, mesh: Mesh, share: float, target: Floats) -> None:
    """Move the mesh's times by `share` of the plan, and add to `target` what its values gain by that."""
    stride = mesh.stride
    for first in range(0, mesh.count, LANES):
        start, end = share * load(w.slide, first), share * load(w.slide, first + 1)
        store(mesh.times, first, load(w.old_times, first) + start)
        inverse = 1.0 / (load(w.old_times, first + 1) - load(w.old_times, first) + 1e-300)
        for strip in range(BULGE):
            tau = point_tau(strip)
            moved, b = ((1.0 - tau) * start + (1.0 + tau) * end) * inverse, basis_slopes(tau)
            for i in range(w.system.size):
                y, at = (
                    shifted(mesh.values, i * STRIPS * stride + first),
                    (i * STRIPS + strip) * stride + first,
                )
                y0 = load(y, 0)
                slope = b[1] * (load(y, EARLY * stride) - y0) + b[2] * (load(y, LATE * stride) - y0)
                slope += b[3] * (load(y, 1) - y0) + b[4] * load(y, BULGE * stride)
                store(target, at, load(target, at) + moved * slope)
