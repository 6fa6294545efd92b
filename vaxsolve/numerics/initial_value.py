"""A problem with no backward state, solved a stretch at a time: nothing later can change what came before."""

from vaxsolve.numerics.adapt import settle
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.layout import STRIPS, Outcome, Workspace
from vaxsolve.numerics.march import begin
from vaxsolve.numerics.mesh import copy, copy_mesh, shape
from vaxsolve.numerics.setting import set_marks

PATIENCE = 8
# The intervals that a stretch aims to have, and the work after which a shorter one is tried.
STRETCH, STRETCH_WORK = 30, 50_000


@kernel
def solve_by_stretches(w: Workspace, horizon: float) -> bool:
    """Leaves as much as it could solve in `w.mesh`, and its last state in place of the starting values."""
    size, whole, work_limit = w.system.size, w.saved, w.work_limit
    shape(whole, w.capacity)
    count, start, length = 0, 0.0, horizon
    while start < horizon and length > 1e-12 * horizon and w.work < work_limit:
        end = start + length if start + 1.3 * length < horizon else horizon
        w.obstacle, w.work_limit = Outcome.UNDEFINED_RATES.value, min(work_limit, w.work + STRETCH_WORK)
        if not (begin(w, start, end) and settle(w, w.tolerance, PATIENCE)):
            length = 0.25 * (end - start)
            continue
        piece = w.mesh
        if 2 * (count + piece.count) > w.capacity:
            w.obstacle = Outcome.MESH_FULL.value
            break
        copy(piece.times, shifted(whole.times, count), piece.count + 1)
        for strip in range(size * STRIPS):
            source = shifted(piece.values, strip * piece.stride)
            copy(source, shifted(whole.values, strip * whole.stride + count), piece.count + 1)
        for i in range(size):
            w.setting.boundary[i] = piece.values[i * STRIPS * piece.stride + piece.count]
        count += piece.count
        start, length = end, (end - start) * (2.0 if piece.count < STRETCH else 1.0)
    whole.count, w.hard_time, w.work_limit = count, start, work_limit
    set_marks(w, whole, 0.0, start)
    copy_mesh(whole, w.mesh, size)
    return start == horizon
