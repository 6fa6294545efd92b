"""Solves the almost block diagonal system between the nodes, in time and memory proportional to the mesh.

Its rows are the starting conditions, A_k y_k + B_k y_(k+1) = r_k for each interval k, and the end conditions
(Ascher, Mattheij & Russell 1995). It holds the core's states, and `size` counts those.

Gauss-Jordan elimination with row pivoting sweeps forward. At each interval, `forward` rows are carried in and
`size` new ones join them; `size` of them are used up as pivots. Rows never move: new ones take the places of
the last pivots. A column is a few vectors, so no branch depends on the numbers.
"""

from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import from_lane, larger, largest_at, load, spread, store, tagged, with_lane
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Integers, Mesh
from vaxsolve.numerics.workspace import Workspace

PANEL = 4


@kernel
def free_rows(w: Workspace, k: int) -> Integers:
    """The rows that interval k's equations take: the pivots of the interval before."""
    return shifted(w.factors.pivots, k * w.system.core)


@kernel
def _columns(w: Workspace, k: int) -> Floats:
    return shifted(w.factors.columns, 2 * k * w.system.core * w.factors.height)


@kernel
def _choose_pivot(w: Workspace, column: Floats) -> int:
    """Returns the row, and turns the column into the multipliers that clear it."""
    height, unused, best = w.factors.height, w.linear.unused_rows, spread(0.0)
    for at in range(0, height, LANES):
        best = larger(best, tagged(load(column, at) * load(unused, at), at))
    pivot = largest_at(best)
    # A singular matrix leaves infinities, which Newton's method then reports.
    inverse = 1.0 / (column[pivot] * unused[pivot])
    for at in range(0, height, LANES):
        store(column, at, with_lane(inverse * load(column, at), pivot - at, 1.0 - inverse))
        store(unused, at, with_lane(load(unused, at), pivot - at, 0.0))
    return pivot


@kernel
def _apply_one(column: Floats, pivot: int, others: Floats, count: int, height: int) -> None:
    if height == LANES:
        only = load(column, 0)
        for j in range(0, count * LANES, LANES):
            store(others, j, load(others, j) - others[j + pivot] * only)
    elif height == 2 * LANES:
        upper, lower = load(column, 0), load(column, LANES)
        for j in range(0, count * 2 * LANES, 2 * LANES):
            factor = others[j + pivot]
            store(others, j, load(others, j) - factor * upper)
            store(others, j + LANES, load(others, j + LANES) - factor * lower)
    else:
        for j in range(count):
            other = shifted(others, j * height)
            factor = other[pivot]
            for at in range(0, height, LANES):
                store(other, at, load(other, at) - factor * load(column, at))


@kernel
def _apply_panel(panel: Floats, pivots: Integers, others: Floats, count: int, height: int) -> None:
    """PANEL pivots to an even number of columns, in one pass over each, as memory limits a large model."""
    a, b, c, d = panel, shifted(panel, height), shifted(panel, 2 * height), shifted(panel, 3 * height)
    p, q, r, s = pivots[0], pivots[1], pivots[2], pivots[3]
    aq, ar, br, at_s, bs, cs = a[q], a[r], b[r], a[s], b[s], c[s]
    for j in range(0, count, 2):
        x, y = shifted(others, j * height), shifted(others, (j + 1) * height)
        x0, y0 = x[p], y[p]
        x1, y1 = x[q] - x0 * aq, y[q] - y0 * aq
        x2, y2 = x[r] - x0 * ar - x1 * br, y[r] - y0 * ar - y1 * br
        x3, y3 = x[s] - x0 * at_s - x1 * bs - x2 * cs, y[s] - y0 * at_s - y1 * bs - y2 * cs
        for at in range(0, height, LANES):
            first, second, third, fourth = load(a, at), load(b, at), load(c, at), load(d, at)
            store(x, at, load(x, at) - x0 * first - x1 * second - x2 * third - x3 * fourth)
            store(y, at, load(y, at) - y0 * first - y1 * second - y2 * third - y3 * fourth)


@kernel
def _eliminate(w: Workspace, k: int, rows: int, width: int) -> None:
    size, height = w.system.core, w.factors.height
    columns, pivots, unused = _columns(w, k), free_rows(w, k + 1), w.linear.unused_rows
    for at in range(height):
        unused[at] = 1.0 if at < rows else 0.0
    in_panels = size // PANEL * PANEL if height > 2 * LANES and width % 2 == 0 else 0
    for c in range(size):
        column, end = shifted(columns, c * height), (c // PANEL + 1) * PANEL if c < in_panels else width
        pivots[c] = _choose_pivot(w, column)
        _apply_one(column, pivots[c], shifted(column, height), end - c - 1, height)
        if c < in_panels and c + 1 == end:
            panel = shifted(columns, (end - PANEL) * height)
            _apply_panel(panel, shifted(pivots, end - PANEL), shifted(column, height), width - end, height)


@kernel
def _carry(w: Workspace, k: int) -> None:
    size, forward, height = w.system.core, w.system.forward, w.factors.height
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
    size, height = w.system.core, w.factors.height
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
    size, forward, height = w.system.core, w.system.forward, w.factors.height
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
    size, height = w.system.core, w.factors.height
    columns, sides = _columns(w, k), shifted(w.factors.sides, k * height)
    free, pivots = free_rows(w, k), free_rows(w, k + 1)
    for i in range(size):
        sides[free[i]] = new_sides[i * LANES]
    if height == LANES:
        # In a register: to read a number just after it was stored is slow.
        only = load(sides, 0)
        for c in range(size):
            only -= from_lane(only, pivots[c]) * load(columns, c * LANES)
        store(sides, 0, only)
        store(sides, LANES, only)
        return
    for c in range(size):
        factor = sides[pivots[c]]
        for at in range(0, height, LANES):
            store(sides, at, load(sides, at) - factor * load(columns, c * height + at))
    for at in range(0, height, LANES):
        store(sides, height + at, load(sides, at))


@kernel
def back_substitution(w: Workspace, mesh: Mesh, step: Floats) -> None:
    """Write the solution to the node strips of `step`."""
    size, height, between = w.system.core, w.factors.height, STRIPS * mesh.stride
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
