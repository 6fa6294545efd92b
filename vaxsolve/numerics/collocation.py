"""Collocation at four Lobatto points (the Lobatto IIIA method of order six), and static condensation.

The formula is that of Kierzenka & Shampine (2008). Condensation, which leaves equations between an interval's
two nodes, is in Ascher, Mattheij & Russell (1995).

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
from vaxsolve.numerics.lanes import larger, load, spread, store
from vaxsolve.numerics.mesh import gather
from vaxsolve.numerics.structures import (
    BUBBLE,
    INNER,
    LANES,
    LEFT,
    RIGHT,
    STRIPS,
    Floats,
    Integers,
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
def _weaken_backward_equations(
    w: Workspace, mesh: Mesh, values: Floats, block: int, with_jacobian: bool
) -> None:
    """Weaken the backward equations, for a step of pseudo-transient continuation."""
    system, size = w.system, w.system.size
    residual = shifted(w.factors.residual, 3 * block * size * LANES)
    for i in range(system.forward, size):
        store(values, (i * STRIPS + BUBBLE) * mesh.stride + block * LANES, spread(0.0))
        for at in range(i * LANES, 3 * size * LANES, size * LANES):
            store(residual, at, w.newton.revision * load(residual, at))
        for e in range(system.row_start[i], system.row_start[i + 1]):
            if with_jacobian and system.column[e] < system.forward:
                for which in range(4):
                    jacobian = jacobian_of(w, block, which)
                    store(jacobian, e * LANES, w.newton.revision * load(jacobian, e * LANES))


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
    if w.newton.revision < 1.0:
        _weaken_backward_equations(w, mesh, values, block, with_jacobian)


@kernel
def _add_row(target: Floats, factor: Lanes, source: Floats, width: int) -> None:
    for at in range(0, width * LANES, LANES):
        store(target, at, load(target, at) + factor * load(source, at))


@kernel
def _add_rows(
    target: Floats, sign: float, factors: Floats, rows: Floats, which: Integers, count: int, width: int
) -> None:
    """Add sign × factors[e] × rows[which[e]] for `count` of e. Four at a time, as memory limits the speed."""
    length, whole = width * LANES, count - count % 4
    for e in range(0, whole, 4):
        a, b = shifted(rows, which[e] * length), shifted(rows, which[e + 1] * length)
        c, d = shifted(rows, which[e + 2] * length), shifted(rows, which[e + 3] * length)
        p, q = sign * load(factors, e * LANES), sign * load(factors, (e + 1) * LANES)
        r, s = sign * load(factors, (e + 2) * LANES), sign * load(factors, (e + 3) * LANES)
        for at in range(0, length, LANES):
            store(
                target,
                at,
                load(target, at) + p * load(a, at) + q * load(b, at) + r * load(c, at) + s * load(d, at),
            )
    for e in range(whole, count):
        _add_row(target, sign * load(factors, e * LANES), shifted(rows, which[e] * length), width)


@kernel
def _factor_inner(w: Workspace, block: int) -> None:
    """LU factors, in their own pattern, with the signs and reciprocals that `_solve_inner` wants."""
    system, row = w.system, w.linear.inner_residual
    start, column, diagonal = system.factor_start, system.factor_column, system.factor_diagonal
    lu, difference = (
        shifted(w.factors.inner, block * start[system.core] * LANES),
        jacobian_of(w, block, DIFFERENCE),
    )
    for i in range(system.core):
        for f in range(start[i], start[i + 1]):
            store(row, column[f] * LANES, spread(1.0 if column[f] == i else 0.0))
        for e in range(system.row_start[i], system.row_start[i + 1]):
            at = system.column[e] * LANES
            store(row, at, load(row, at) + COUPLING * load(difference, e * LANES))
        for f in range(start[i], diagonal[i]):
            j = column[f]
            factor = -1.0 * load(row, j * LANES) * load(lu, diagonal[j] * LANES)
            store(lu, f * LANES, factor)
            for g in range(diagonal[j] + 1, start[j + 1]):
                store(row, column[g] * LANES, load(row, column[g] * LANES) + factor * load(lu, g * LANES))
        store(lu, diagonal[i] * LANES, 1.0 / load(row, i * LANES))
        for f in range(diagonal[i] + 1, start[i + 1]):
            store(lu, f * LANES, load(row, column[f] * LANES))


@kernel
def _solve_inner(w: Workspace, block: int, sides: Floats) -> None:
    """Solve in place for `sides`, [core, lane]."""
    core, start, column, diagonal = (
        w.system.core,
        w.system.factor_start,
        w.system.factor_column,
        w.system.factor_diagonal,
    )
    lu = shifted(w.factors.inner, block * start[core] * LANES)
    for i in range(core):
        side = load(sides, i * LANES)
        for f in range(start[i], diagonal[i]):
            side += load(lu, f * LANES) * load(sides, column[f] * LANES)
        store(sides, i * LANES, side)
    for i in range(core - 1, -1, -1):
        side = load(sides, i * LANES)
        for f in range(diagonal[i] + 1, start[i + 1]):
            side -= load(lu, f * LANES) * load(sides, column[f] * LANES)
        store(sides, i * LANES, side * load(lu, diagonal[i] * LANES))


@kernel
def _solve_inner_many(w: Workspace, block: int, sides: Floats, width: int) -> None:
    """The same for `sides`, [core, width, lane]."""
    core, start, column, diagonal = (
        w.system.core,
        w.system.factor_start,
        w.system.factor_column,
        w.system.factor_diagonal,
    )
    lu = shifted(w.factors.inner, block * start[core] * LANES)
    for i in range(core):
        row, f = shifted(sides, i * width * LANES), start[i]
        _add_rows(row, 1.0, shifted(lu, f * LANES), sides, shifted(column, f), diagonal[i] - f, width)
    for i in range(core - 1, -1, -1):
        row, f = shifted(sides, i * width * LANES), diagonal[i] + 1
        _add_rows(row, -1.0, shifted(lu, f * LANES), sides, shifted(column, f), start[i + 1] - f, width)
        inverse = load(lu, diagonal[i] * LANES)
        for at in range(0, width * LANES, LANES):
            store(row, at, inverse * load(row, at))


@kernel
def _node_terms(
    w: Workspace, block: int, rows: Floats, which: int, through: float, left: float, own: float
) -> None:
    """Set `rows`, [size, 2 size, lane], to the terms of (2) or (3) in the two nodes, d being eliminated.

    Those are `through` × jacobian[which] × ∂d/∂node, and a multiple of I and of the node's own Jacobian:
    `left` and `own` at the first node, and at the last 1/2 and −|own|.
    """
    system = w.system
    size, row_start, column = system.core, system.row_start, system.column
    first, last, middle = (
        jacobian_of(w, block, FIRST),
        jacobian_of(w, block, LAST),
        jacobian_of(w, block, which),
    )
    for i in range(size):
        row = shifted(rows, 2 * i * size * LANES)
        right = shifted(row, size * LANES)
        for j in range(size):
            store(row, j * LANES, spread(left if i == j else 0.0))
            store(right, j * LANES, spread(0.5 if i == j else 0.0))
        for e in range(row_start[i], row_start[i + 1]):
            j = column[e]
            at, factor = j * LANES, (through * INNER) * load(middle, e * LANES)
            store(row, at, load(row, at) + own * load(first, e * LANES) - 0.7 * factor)
            store(right, at, load(right, at) - abs(own) * load(last, e * LANES) + 0.7 * factor)
            factor = -0.2 * factor
            for f in range(row_start[j], row_start[j + 1]):
                at = column[f] * LANES
                store(row, at, load(row, at) + factor * load(first, f * LANES))
                store(right, at, load(right, at) + factor * load(last, f * LANES))


@kernel
def condense(w: Workspace, block: int) -> None:
    """Eliminate the inner points, which leaves `w.linear.node_equations`, each row scaled to 1."""
    system = w.system
    size = system.core
    width = 2 * size
    rows, means, mean_jacobian = w.linear.node_equations, w.linear.inner_terms, jacobian_of(w, block, MEAN)
    _factor_inner(w, block)
    _node_terms(w, block, means, MEAN, -COUPLING, 0.5, 0.1)
    _solve_inner_many(w, block, means, width)
    _node_terms(w, block, rows, DIFFERENCE, -5 / 6, -0.5, -1 / 12)
    for i in range(size):
        row = shifted(rows, i * width * LANES)
        e, count = system.row_start[i], system.row_start[i + 1] - system.row_start[i]
        _add_rows(
            row, -5 / 6, shifted(mean_jacobian, e * LANES), means, shifted(system.column, e), count, width
        )
        greatest = spread(0.0)
        for at in range(0, width * LANES, LANES):
            greatest = larger(greatest, load(row, at))
        scale = 1.0 / greatest
        store(w.factors.row_scale, (block * size + i) * LANES, scale)
        for at in range(0, width * LANES, LANES):
            store(row, at, scale * load(row, at))


@kernel
def condense_residual(w: Workspace, block: int, sides: Floats) -> None:
    """The right-hand sides, [size, lane], of the equations between the nodes."""
    system = w.system
    size = system.size
    residual, means = shifted(w.factors.residual, 3 * block * size * LANES), w.linear.inner_residual
    mean_jacobian, differences = jacobian_of(w, block, MEAN), jacobian_of(w, block, DIFFERENCE)
    for i in range(system.core):
        pull = COUPLING * row_times(system, mean_jacobian, i, residual)
        store(means, i * LANES, load(residual, (size + i) * LANES) - pull)
    _solve_inner(w, block, means)
    for i in range(system.core):
        inner = row_times(system, mean_jacobian, i, means) + row_times(system, differences, i, residual)
        side = load(residual, (2 * size + i) * LANES) + (5 / 6) * inner
        store(sides, i * LANES, side * load(w.factors.row_scale, (block * system.core + i) * LANES))


@kernel
def recover_inner(w: Workspace, block: int, step: Floats, stride: int, share: float) -> None:
    """Complete the core's step, which is known at the nodes, for a `share` of the stored residual."""
    system = w.system
    size = system.size
    residual = shifted(w.factors.residual, 3 * block * size * LANES)
    starts, ends = w.linear.block_step, shifted(w.linear.block_step, size * LANES)
    means, differences = shifted(starts, 2 * size * LANES), shifted(starts, 3 * size * LANES)
    first, last, mean_jacobian = (
        jacobian_of(w, block, FIRST),
        jacobian_of(w, block, LAST),
        jacobian_of(w, block, MEAN),
    )
    strips = shifted(step, block * LANES)
    for i in range(system.core):
        store(starts, i * LANES, load(strips, i * STRIPS * stride))
        store(ends, i * LANES, load(strips, i * STRIPS * stride + 1))
    for i in range(system.core):
        y0, y3 = load(starts, i * LANES), load(ends, i * LANES)
        g0, g3 = row_times(system, first, i, starts), row_times(system, last, i, ends)
        store(
            differences,
            i * LANES,
            share * load(residual, i * LANES) + INNER * (0.7 * (y3 - y0) - 0.2 * (g3 + g0)),
        )
        store(
            means, i * LANES, share * load(residual, (size + i) * LANES) + 0.5 * (y3 + y0) - 0.1 * (g3 - g0)
        )
    for i in range(system.core):
        store(
            means,
            i * LANES,
            load(means, i * LANES) - COUPLING * row_times(system, mean_jacobian, i, differences),
        )
    _solve_inner(w, block, means)
    for i in range(system.core):
        mean, difference = load(means, i * LANES), load(differences, i * LANES)
        store(strips, (i * STRIPS + LEFT) * stride, mean - difference)
        store(strips, (i * STRIPS + RIGHT) * stride, mean + difference)
