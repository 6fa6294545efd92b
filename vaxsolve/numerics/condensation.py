"""Static condensation, which leaves equations between an interval's two nodes (Ascher et al. 1995).

The equations (1) to (3), and the inner points' mean m and half-difference d, are those of `collocation`.
"""

from vaxsolve.numerics.collocation import COUPLING, DIFFERENCE, FIRST, LAST, MEAN, jacobian_of, row_times
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import larger, load, spread, store
from vaxsolve.numerics.structures import INNER, LANES, LEFT, RIGHT, STRIPS, Floats, Integers, Lanes
from vaxsolve.numerics.workspace import Workspace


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
