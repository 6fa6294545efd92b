"""An initial value problem, solved a segment at a time: nothing later can change what came before.

Any backward states are passive. They are carried along unheeded, and put right once the segments are joined.
"""

from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.mesh import copy, copy_mesh, resize
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.rosenbrock import STRETCH, initial_guess
from vaxsolve.numerics.setting import set_breakpoints
from vaxsolve.numerics.structures import STRIPS, Outcome
from vaxsolve.numerics.workspace import Workspace

# A segment is shortened if it needs more factorisations, or more work, than these.
MOST_FACTORISATIONS, SEGMENT_WORK = 8, 50_000
# Segments grow until they have this many intervals, which fill the vector lanes several times.
SEGMENT_INTERVALS = 30
# As a share of the time: a segment this short is at a singularity.
SHORTEST = 1e-12
# How much the errors of backward states count within a segment.
UNHEEDED = 1e-30


@kernel
def is_initial_value_problem(w: Workspace) -> bool:
    return w.system.active == w.system.forward


@kernel
def solve_by_segments(w: Workspace, horizon: float) -> bool:
    """Leaves as much as it could solve in `w.mesh`, and its last state in place of the starting values."""
    size, whole, work_limit = w.system.size, w.integrator.segments, w.budget.limit
    resize(whole, w.capacity)
    w.norm.passive_share = UNHEEDED
    count, start, length = 0, 0.0, horizon
    while start < horizon and length > SHORTEST * horizon and w.budget.work < work_limit:
        if w.budget.interrupted[0]:
            break
        end = start + length if start + STRETCH * length < horizon else horizon
        w.failure.obstacle, w.budget.limit = (
            Outcome.UNDEFINED_RATES.value,
            min(work_limit, w.budget.work + SEGMENT_WORK),
        )
        if not (initial_guess(w, start, end) and solve_adaptively(w, w.tolerance, MOST_FACTORISATIONS)):
            length = 0.25 * (end - start)
            continue
        piece = w.mesh
        if 2 * (count + piece.count) > w.capacity:
            w.failure.obstacle = Outcome.MESH_FULL.value
            break
        copy(piece.times, shifted(whole.times, count), piece.count + 1)
        for strip in range(size * STRIPS):
            source = shifted(piece.values, strip * piece.stride)
            copy(source, shifted(whole.values, strip * whole.stride + count), piece.count + 1)
        for i in range(w.system.forward):
            w.setting.boundary[i] = piece.values[i * STRIPS * piece.stride + piece.count]
        count += piece.count
        start, length = end, (end - start) * (2.0 if piece.count < SEGMENT_INTERVALS else 1.0)
    whole.count, w.failure.time, w.budget.limit = count, start, work_limit
    set_breakpoints(w, whole, 0.0, start)
    copy_mesh(whole, w.mesh, size)
    return start == horizon
