"""Collocation at four Lobatto points (the Lobatto IIIA method of order six).

The formula is that of Kierzenka & Shampine (2008).

Number an interval's points 0 to 3, and let g = (h/2) × rate and c = INNER. Write ȳ and Δy for the mean and
the half-difference of y at the ends, and m and d for those at the inner points; likewise ḡ, Δg, gm and gd. A
quartic meets the differential equation at all four points exactly when

    (1)  d  = c (1.4 Δy − 0.4 ḡ)
    (2)  m  = ȳ − 0.2 Δg − (0.2/c) gd
    (3)  Δy = (ḡ + 5 gm) / 6

Linearised, (1) gives the change in d outright, and (2) that in m through the matrix I + (0.2/c) Jd. Jd is the
half-difference of two nearby Jacobians, so that matrix is close to the identity and is factored without
pivoting. Equation (3) is left, in the nodes alone.
"""

from vaxsolve.numerics.jit import evaluate, kernel, shifted
from vaxsolve.numerics.lanes import load, spread, store
from vaxsolve.numerics.mesh import gather
from vaxsolve.numerics.structures import (
    BUBBLE,
    INNER,
    LANES,
    STRIPS,
    Floats,
    Lanes,
    Mesh,
    System,
)
from vaxsolve.numerics.workspace import Workspace

# Positions in Factors.jacobians.
FIRST, LAST, MEAN, DIFFERENCE = range(4)
COUPLING = 0.2 / INNER
# The |hλ/2| at which half of the bubble is kept: from about here the quartic overshoots more than the cubic.
STIFF = 6


@kernel
def jacobian_of(w: Workspace, block: int, which: int) -> Floats:
    """h/2 × the Jacobian in a block of intervals, [entry, lane]."""
    return shifted(w.factors.jacobians, (4 * block + which) * w.system.entries * LANES)


@kernel
def row_times(system: System, matrix: Floats, i: int, vector: Floats) -> Lanes:
    """Row i of a matrix with the Jacobian's pattern, [entry, lane], times a vector, [size, lane]."""
    result = spread(0.0)
    for e in range(system.row_start[i], system.row_start[i + 1]):
        result += load(matrix, e * LANES) * load(vector, system.column[e] * LANES)
    return result


@kernel
def _keep_jacobians(w: Workspace, block: int, half: Lanes) -> None:
    system = w.system
    size, entries, weight = system.size, system.entries, w.norm.weight
    width, computed, kept = (
        (size + entries) * LANES,
        shifted(w.results, size * LANES),
        jacobian_of(w, block, 0),
    )
    for i in range(size):
        row = half * (1.0 / weight[i])
        for e in range(system.row_start[i], system.row_start[i + 1]):
            factor, at = row * weight[system.column[e]], e * LANES
            early, late = load(computed, at + width), load(computed, at + 2 * width)
            store(kept, (FIRST * entries + e) * LANES, factor * load(computed, at))
            store(kept, (LAST * entries + e) * LANES, factor * load(computed, at + 3 * width))
            store(kept, (MEAN * entries + e) * LANES, 0.5 * factor * (late + early))
            store(kept, (DIFFERENCE * entries + e) * LANES, 0.5 * factor * (late - early))


@kernel
def evaluate_block(w: Workspace, mesh: Mesh, values: Floats, block: int, with_jacobian: bool) -> None:
    """Store by how much the right sides of (1) to (3) exceed the left, and the bubbles."""
    system, points, results = w.system, w.points, w.results
    size = system.size
    half = gather(w, mesh, values, block * LANES)
    evaluate(system.linearise if with_jacobian else system.rates, points, w.setting.constants, results, 4)
    if with_jacobian:
        _keep_jacobians(w, block, half)
    ys, gs = (size + 2) * LANES, (size + system.entries if with_jacobian else size) * LANES
    residual, mean_jacobian = (
        shifted(w.factors.residual, 3 * block * size * LANES),
        jacobian_of(w, block, MEAN),
    )
    quarter = 0.5 * half
    for i in range(size):
        y, g, inverse = shifted(points, (i + 2) * LANES), shifted(results, i * LANES), 1.0 / w.norm.weight[i]
        y0, y1, y2, y3 = load(y, 0), load(y, ys), load(y, 2 * ys), load(y, 3 * ys)
        g0, g1, g2, g3 = load(g, 0), load(g, gs), load(g, 2 * gs), load(g, 3 * gs)
        end_mean, end_difference = quarter * (g3 + g0), quarter * (g3 - g0)
        mean, difference, rise = quarter * (g2 + g1), quarter * (g2 - g1), 0.5 * (y3 - y0)
        first = INNER * (1.4 * rise - 0.4 * end_mean) - 0.5 * (y2 - y1)
        second = 0.5 * ((y3 - y2) + (y0 - y1)) - 0.2 * end_difference - COUPLING * difference
        store(residual, i * LANES, inverse * first)
        store(residual, (size + i) * LANES, inverse * second)
        store(residual, (2 * size + i) * LANES, inverse * ((end_mean + 5.0 * mean) * (1 / 6) - rise))
        # A stiff state's rate magnifies its error, so its interpolant fades to the cubic, which needs none.
        stiffness = load(mean_jacobian, system.diagonal[i] * LANES)
        bubble = (
            0.3125
            * (end_difference - difference * (1 / INNER))
            / (1.0 + stiffness * stiffness * (1 / STIFF**2))
        )
        store(values, (i * STRIPS + BUBBLE) * mesh.stride + block * LANES, bubble)
