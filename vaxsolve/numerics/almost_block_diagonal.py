"""Solves the almost block diagonal system between the nodes, in time and memory proportional to the mesh.

Its rows are the starting conditions, A_k y_k + B_k y_(k+1) = r_k for each interval k, and the end conditions
(Ascher, Mattheij & Russell 1995).

Gauss-Jordan elimination with row pivoting sweeps forward. At each interval, `forward` rows are carried in and
`size` new ones join them; `size` of them are used up as pivots. Rows never move: new ones take the places of
the last pivots. A column is a few vectors, so no branch depends on the numbers.
"""

from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import larger, largest_at, load, spread, store, tagged, with_lane
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Integers, Mesh
from vaxsolve.numerics.workspace import Workspace


@kernel
def free_rows(w: Workspace, k: int) -> Integers:
    """The rows that interval k's equations take: the pivots of the interval before."""
    return shifted(w.factors.pivots, k * w.system.size)


@kernel
def _columns(w: Workspace, k: int) -> Floats:
    return shifted(w.factors.columns, 2 * k * w.system.size * w.factors.height)


@kernel
def _eliminate(w: Workspace, k: int, rows: int, width: int) -> None:
    size, height = w.system.size, w.factors.height
    columns, pivots, unused = _columns(w, k), free_rows(w, k + 1), w.linear.unused_rows
    for at in range(height):
        unused[at] = 1.0 if at < rows else 0.0
    for c in range(size):
        column = shifted(columns, c * height)
        best = spread(0.0)
        for at in range(0, height, LANES):
            best = larger(best, tagged(load(column, at) * load(unused, at), at))
        pivot = largest_at(best)
        pivots[c] = pivot
        # A singular matrix leaves infinities, which Newton's method then reports.
        inverse = 1.0 / (column[pivot] * unused[pivot])
        for at in range(0, height, LANES):
            store(column, at, with_lane(inverse * load(column, at), pivot - at, 1.0 - inverse))
            store(unused, at, with_lane(load(unused, at), pivot - at, 0.0))
        if height == 2 * LANES:
            # The size of most models, and a third of their solving time.
            upper, lower = load(column, 0), load(column, LANES)
            for j in range(c + 1, width):
                other = shifted(columns, j * 2 * LANES)
                factor = other[pivot]
                store(other, 0, load(other, 0) - factor * upper)
                store(other, LANES, load(other, LANES) - factor * lower)
        else:
            for j in range(c + 1, width):
                other = shifted(columns, j * height)
                factor = other[pivot]
                for at in range(0, height, LANES):
                    store(other, at, load(other, at) - factor * load(column, at))


@kernel
def _carry(w: Workspace, k: int) -> None:
    size, forward, height = w.system.size, w.system.forward, w.factors.height
    columns = _columns(w, k)
    for at in range(0, size * height, LANES):
        store(columns, at, load(columns, at - size * height) if k else spread(0.0))
        store(columns, at + size * height, spread(0.0))
    if k == 0:
        for i in range(forward):
            columns[i * height + i] = 1.0
        for i in range(size):
            w.factors.pivots[i] = forward + i


@kernel
def factor_interval(w: Workspace, k: int, equations: Floats) -> None:
    """`equations` is one lane of [size, 2 size, lane]."""
    size, height = w.system.size, w.factors.height
    _carry(w, k)
    columns, free = _columns(w, k), free_rows(w, k)
    for i in range(size):
        row, equation = shifted(columns, free[i]), shifted(equations, 2 * i * size * LANES)
        for j in range(size):
            row[j * height] = equation[j * LANES]
            row[(size + j) * height] = equation[(size + j) * LANES]
    _eliminate(w, k, w.system.forward + size, 2 * size)


@kernel
def factor_end(w: Workspace, count: int) -> None:
    size, forward, height = w.system.size, w.system.forward, w.factors.height
    _carry(w, count)
    columns, free = _columns(w, count), free_rows(w, count)
    for i in range(size):
        for j in range(size):
            columns[j * height + free[i]] = 1.0 if i == j and i >= forward else 0.0
    _eliminate(w, count, forward + size, size)


@kernel
def start_sides(w: Workspace) -> Floats:
    """Zeroed right-hand sides, whose first `forward` are those of the starting conditions."""
    for at in range(0, w.factors.height, LANES):
        store(w.factors.sides, at, spread(0.0))
    return w.factors.sides


@kernel
def forward_substitution(w: Workspace, k: int, new_sides: Floats) -> None:
    """`new_sides` is one lane of [size, lane]. At k = count it holds the end conditions' sides."""
    size, height = w.system.size, w.factors.height
    columns, sides = _columns(w, k), shifted(w.factors.sides, k * height)
    free, pivots = free_rows(w, k), free_rows(w, k + 1)
    for i in range(size):
        sides[free[i]] = new_sides[i * LANES]
    for c in range(size):
        factor = sides[pivots[c]]
        for at in range(0, height, LANES):
            store(sides, at, load(sides, at) - factor * load(columns, c * height + at))
    for at in range(0, height, LANES):
        store(sides, height + at, load(sides, at))


@kernel
def back_substitution(w: Workspace, mesh: Mesh, step: Floats) -> None:
    """Write the solution to the node strips of `step`."""
    size, height, between = w.system.size, w.factors.height, STRIPS * mesh.stride
    for k in range(mesh.count, -1, -1):
        sides, pivots, nodes = shifted(w.factors.sides, k * height), free_rows(w, k + 1), shifted(step, k)
        if k < mesh.count:
            coupling = shifted(_columns(w, k), size * height)
            for at in range(0, height, LANES):
                side = load(sides, at)
                for j in range(size):
                    side -= nodes[j * between + 1] * load(coupling, j * height + at)
                store(sides, at, side)
        for i in range(size):
            nodes[i * between] = sides[pivots[i]]
