"""Newton's step for the states past the core, each of which depends only on itself and on earlier ones.

With the steps of those known, a state's three collocation equations in an interval leave one recurrence,
y_k = α_k y_(k+1) + β_k, which is run back from its end. Newton's matrix is thus block triangular.
"""

from vaxsolve.numerics.collocation import COUPLING, DIFFERENCE, FIRST, LAST, MEAN, jacobian_of
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import load, spread, store
from vaxsolve.numerics.mesh import block_count
from vaxsolve.numerics.structures import BUBBLE, INNER, LANES, LEFT, RIGHT, STRIPS, Floats, Lanes, Mesh
from vaxsolve.numerics.workspace import Workspace


@kernel
def _entry(w: Workspace, block: int, e: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    at = e * LANES
    return (
        load(jacobian_of(w, block, FIRST), at),
        load(jacobian_of(w, block, LAST), at),
        load(jacobian_of(w, block, MEAN), at),
        load(jacobian_of(w, block, DIFFERENCE), at),
    )


@kernel
def _sides(
    w: Workspace, block: int, i: int, step: Floats, stride: int, share: float
) -> tuple[Lanes, Lanes, Lanes]:
    """The residuals of equations (1) to (3), once the other states have taken their steps."""
    system, size = w.system, w.system.size
    g0 = g3 = total = rise = spread(0.0)
    for e in range(system.row_start[i], system.diagonal[i]):
        y = shifted(step, system.column[e] * STRIPS * stride + block * LANES)
        first, last, mean, difference = _entry(w, block, e)
        early, late = load(y, LEFT * stride), load(y, RIGHT * stride)
        g0, g3 = g0 + first * load(y, 0), g3 + last * load(y, 1)
        total += mean * (late + early) + difference * (late - early)
        rise += difference * (late + early) + mean * (late - early)
    residual = shifted(w.factors.residual, (3 * block * size + i) * LANES)
    return (
        share * load(residual, 0) - (0.2 * INNER) * (g3 + g0),
        share * load(residual, size * LANES) - 0.1 * (g3 - g0) - (0.5 * COUPLING) * rise,
        share * load(residual, 2 * size * LANES) + (g3 + g0 + 5.0 * total) * (1 / 12),
    )


@kernel
def substitute_state(w: Workspace, mesh: Mesh, step: Floats, i: int, end: float, share: float) -> None:
    """Fill in state i of `step`, for a change `end` in its end value and a `share` of the stored residual."""
    stride, own = mesh.stride, w.system.diagonal[i]
    y = shifted(step, i * STRIPS * stride)
    for block in range(block_count(mesh.count)):
        first, last, mean, difference = _entry(w, block, own)
        r1, r2, r3 = _sides(w, block, i, step, stride, share)
        # The inner points' half-difference d and mean m are each linear in the two nodes.
        inverse, pull = 1.0 / (1.0 + COUPLING * difference), COUPLING * mean
        d0, d3 = -INNER * (0.7 + 0.2 * first), INNER * (0.7 - 0.2 * last)
        m0, m3 = inverse * (0.5 + 0.1 * first - pull * d0), inverse * (0.5 - 0.1 * last - pull * d3)
        m = inverse * (r2 - pull * r1)
        scale = -1.0 / (0.5 + first * (1 / 12) + (5 / 6) * (mean * m0 + difference * d0))
        k = block * LANES
        store(y, k, scale * (r3 + (5 / 6) * (mean * m + difference * r1)))
        store(
            y, BUBBLE * stride + k, scale * (last * (1 / 12) - 0.5 + (5 / 6) * (mean * m3 + difference * d3))
        )
        store(y, LEFT * stride + k, m - r1)
        store(y, RIGHT * stride + k, m + r1)
        terms = shifted(w.linear.inner_by_nodes, 4 * k)
        store(terms, 0, m0 - d0)
        store(terms, LANES, m3 - d3)
        store(terms, 2 * LANES, m0 + d0)
        store(terms, 3 * LANES, m3 + d3)
    for k in range(mesh.count, stride):
        y[k] = end
    for k in range(mesh.count - 1, -1, -1):
        y[k] = end = y[k] + y[BUBBLE * stride + k] * end
    for k in range(0, mesh.count, LANES):
        terms, y0, y3 = shifted(w.linear.inner_by_nodes, 4 * k), load(y, k), load(y, k + 1)
        early, late = LEFT * stride + k, RIGHT * stride + k
        store(y, early, load(y, early) + load(terms, 0) * y0 + load(terms, LANES) * y3)
        store(y, late, load(y, late) + load(terms, 2 * LANES) * y0 + load(terms, 3 * LANES) * y3)
