"""A problem with no backward state, solved a stretch at a time: nothing later can change what came before."""

from vaxsolve.numerics.adapt import settle
from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.layout import STRIPS, Outcome, Workspace
from vaxsolve.numerics.march import begin
from vaxsolve.numerics.mesh import copy, copy_mesh, shape
from vaxsolve.numerics.setting import set_marks

PATIENCE = 8
# The intervals that a stretch aims to have.
STRETCH = 30


@kernel
def solve_by_stretches(w: Workspace, horizon: float) -> bool:
    """Leaves the state at `horizon` in place of the setting's starting values."""
    size, whole = w.system.size, w.saved
    shape(whole, w.capacity)
    count, start, length = 0, 0.0, horizon
    while start < horizon:
        end = start + length if start + 1.3 * length < horizon else horizon
        w.obstacle = Outcome.UNDEFINED_RATES.value
        if not (begin(w, start, end) and settle(w, w.tolerance, PATIENCE)):
            length = 0.25 * (end - start)
            if length < 1e-12 * horizon or w.work > w.work_limit:
                w.hard_time = start
                return False
            continue
        piece = w.mesh
        if 2 * (count + piece.count) > w.capacity:
            w.obstacle = Outcome.MESH_FULL.value
            return False
        copy(piece.times, shifted(whole.times, count), piece.count + 1)
        for strip in range(size * STRIPS):
            source = shifted(piece.values, strip * piece.stride)
            copy(source, shifted(whole.values, strip * whole.stride + count), piece.count + 1)
        for i in range(size):
            w.setting.boundary[i] = piece.values[i * STRIPS * piece.stride + piece.count]
        count += piece.count
        start, length = end, (end - start) * (2.0 if piece.count < STRETCH else 1.0)
    whole.count = count
    set_marks(w, whole, 0.0, horizon)
    copy_mesh(whole, w.mesh, size)
    return True
