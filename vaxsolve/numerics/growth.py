"""Finds what both meshes can miss: a disturbance, too small to see, that the equations make grow.

A long interval neither damps nor magnifies a disturbance, whatever the equations would do, and nor do its
halves. So growth is read off the Jacobian, which shows it even where the solution is flat: that of the
forward states in time, and that of the backward states against it. The matrix cI − hJ/2 has a pivot below 0
if a mode grows by more than exp(2c) in an interval. For flows between compartments, whose J is not negative
off the diagonal, that test is exact: it is the test for an M-matrix.
"""

import math

from vaxsolve.numerics.collocation import FIRST, MEAN, jacobian_of
from vaxsolve.numerics.correction import newton_correction
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.lanes import load, magnitude, spread, store, total
from vaxsolve.numerics.mesh import block_count, next_random
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Lanes, Mesh
from vaxsolve.numerics.workspace import Workspace

# The most that hλ/2 may be. At 1, an interval's own factor is within 0.2% of exp(hλ).
FOLLOWED = 1.0
# Where hλ/2 is above each share of FOLLOWED, the local error in tolerances that an interval is given: enough
# to keep it from merging, to cut it in three, and to cut it as finely as one round can.
GROWTH_AS_DEFECT = ((0.45, 0.4), (1.0, 20.0), (3.0, 1e4))
# A rounding error below this share of the tolerance is not worth tracing to a state.
NOTABLE = 0.1
HALF_ULP = 2.0**-53


@kernel
def _test_pivots(w: Workspace, jacobian: Floats, first: int, last: int, limit: Lanes, signs: Floats) -> None:
    """Add to `signs`, [state, lane], something positive where a state between `first` and `last` grows."""
    system, matrix = w.system, w.growth.matrix
    size, direction = system.size, -1.0 if first < system.forward else 1.0
    for i in range(first, last):
        row = shifted(matrix, i * size * LANES)
        for j in range(first, last):
            store(row, j * LANES, spread(0.0))
        for e in range(system.row_start[i], system.row_start[i + 1]):
            store(row, system.column[e] * LANES, direction * load(jacobian, e * LANES))
        # The diagonal alone shows a growing oscillation, which leaves the pivots positive.
        own = limit + load(row, i * LANES)
        store(row, i * LANES, own)
        for j in range(first, i):
            if system.fill[i * size + j]:
                above = shifted(matrix, j * size * LANES)
                factor = load(row, j * LANES) * load(above, j * LANES)
                for at in range((j + 1) * LANES, last * LANES, LANES):
                    store(row, at, load(row, at) - factor * load(above, at))
        pivot = load(row, i * LANES)
        store(row, i * LANES, 1.0 / pivot)
        store(signs, i * LANES, load(signs, i * LANES) + (magnitude(own) - own) + (magnitude(pivot) - pivot))


@kernel
def _growing(w: Workspace, block: int, limit: Lanes) -> bool:
    """Whether hλ/2 exceeds `limit` in a block of the mesh last factored. `w.growth.signs` says where."""
    size, forward, signs, found = w.system.size, w.system.forward, w.growth.signs, spread(0.0)
    for i in range(size):
        store(signs, i * LANES, found)
    for which in (FIRST, MEAN):
        _test_pivots(w, jacobian_of(w, block, which), 0, forward, limit, signs)
        _test_pivots(w, jacobian_of(w, block, which), forward, size, limit, signs)
    for i in range(size):
        found += load(signs, i * LANES)
    return total(found) > 0.0


@kernel
def _growing_state(w: Workspace, lane: int) -> int:
    for i in range(w.system.size):
        if w.growth.signs[i * LANES + lane] > 0.0:
            return i
    return -1


@kernel
def anything_grows(w: Workspace, mesh: Mesh) -> bool:
    """Whether a mode is anywhere quick enough to grow by exp(2) in the whole time."""
    for block in range(block_count(mesh.count)):
        widths = load(mesh.times, block * LANES + 1) - load(mesh.times, block * LANES)
        if _growing(w, block, widths * (FOLLOWED / mesh.times[mesh.count]) + 1e-100):
            return True
    return False


@kernel
def misses_growth(w: Workspace, mesh: Mesh) -> bool:
    """If an interval is too long for a growing mode, the first such is noted as where a state was lost."""
    for block in range(block_count(mesh.count)):
        if _growing(w, block, spread(FOLLOWED)):
            for lane in range(LANES):
                if _growing_state(w, lane) >= 0:
                    w.growth.lost_state, w.growth.lost_time = (
                        _growing_state(w, lane),
                        mesh.times[block * LANES + lane],
                    )
                    return True
    return False


@kernel
def count_growth_as_defect(w: Workspace, mesh: Mesh, tolerance: float) -> float:
    """Raise the defect so that intervals are cut up, or kept, to follow growth. Returns the largest set."""
    worst = 0.0
    for block in range(block_count(mesh.count)):
        for limit, excess in GROWTH_AS_DEFECT:
            if not _growing(w, block, spread(limit * FOLLOWED)):
                break
            for lane in range(LANES):
                if _growing_state(w, lane) >= 0:
                    k = block * LANES + lane
                    w.selection.defect[k] = max(w.selection.defect[k], excess * tolerance)
                    worst = max(worst, excess * tolerance)
    return worst


@kernel
def rounding_error(w: Workspace, mesh: Mesh) -> float:
    """What comes of an error in the last place of each state, in each interval in which that state moves.

    Within 1e-16 of a bound such as 1, a state's distance from it is lost on every mesh alike.
    """
    size, stride, seed = w.system.size, mesh.stride, 1
    for block in range(block_count(mesh.count)):
        residual = shifted(w.factors.residual, 3 * block * size * LANES)
        for i in range(size):
            y = shifted(mesh.values, i * STRIPS * stride + block * LANES)
            for lane in range(LANES):
                seed = next_random(seed)
                noise = HALF_ULP * max(abs(y[lane]), w.setting.scale[i]) * (seed / 2**30 - 1.0)
                residual[i * LANES + lane] = residual[(size + i) * LANES + lane] = 0.0
                residual[(2 * size + i) * LANES + lane] = noise / w.norm.weight[i] * (y[lane + 1] != y[lane])
    _, error = newton_correction(w, mesh, mesh.values, w.linear.response)
    if error < NOTABLE * w.tolerance:
        return error
    for k in range(mesh.count, -1, -1):
        greatest = NOTABLE * w.tolerance
        for i in range(size):
            if not abs(w.linear.response[i * STRIPS * stride + k]) < greatest:
                greatest, w.growth.lost_state, w.growth.lost_time = (
                    abs(w.linear.response[i * STRIPS * stride + k]),
                    i,
                    mesh.times[k],
                )
    return error if error < math.inf else math.inf
