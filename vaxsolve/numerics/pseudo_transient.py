"""Gets past a fold, or on from a poor guess, as people might: by revising expectations a little at a time.

The backward states z are moved towards the values V(z) that would follow from acting on them, by implicit
steps along z′ = V(z) − z. This is pseudo-transient continuation (Kelley & Keyes 1998). A step of length s is
Newton's, with the backward equations' residual and their dependence on the forward states both multiplied by
s / (1 + s). Unlike Newton's method, it is not drawn to where a solution has just ceased to exist.
"""

import math

from vaxsolve.numerics.error_norm import set_error_norm
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.mesh import copy_mesh
from vaxsolve.numerics.mesh_selection import solve_adaptively
from vaxsolve.numerics.newton import undamped_step
from vaxsolve.numerics.workspace import Workspace

# Each solve starts near its answer, so one that needs more factorisations than this is given up.
MOST_FACTORISATIONS = 8
# More steps than this mean that expectations are going round in circles.
MOST_STEPS = 80
# Pseudo-time steps: one that is hopeless, the first, and one so long that Newton's method can take over.
SHORTEST, FIRST, LONG = 1e-4, 0.1, 20.0
# A step overshot if the cosine between it and the next is below REVERSAL, and the next is not RUNAWAY times
# longer.
REVERSAL, RUNAWAY = -0.3, 3.0
# The step's change after one that failed, overshot, was hard, or took under EASY factorisations.
AFTER_FAILURE, AFTER_OVERSHOOT, AFTER_HARD, AFTER_EASY, EASY = 0.25, 0.5, 1.2, 2.5, 5


@kernel
def _solve_forward_states(w: Workspace, tolerance: float) -> bool:
    w.newton.revision = 0.0
    return solve_adaptively(w, tolerance, MOST_FACTORISATIONS)


@kernel
def pseudo_transient(w: Workspace, tolerance: float) -> bool:
    """Like `solve_adaptively`, but slower and surer."""
    size, length, solved = w.system.size, FIRST, False
    copy_mesh(w.mesh, w.continuation.before_revision, size)
    if not _solve_forward_states(w, tolerance):
        copy_mesh(w.continuation.before_revision, w.mesh, size)
    steps = MOST_STEPS
    while steps > 0 and length > SHORTEST and w.budget.work < w.budget.limit and not solved:
        steps -= 1
        copy_mesh(w.mesh, w.continuation.before_revision, size)
        if length > LONG:
            w.newton.revision = 1.0
            solved = solve_adaptively(w, tolerance, MOST_FACTORISATIONS)
            if not solved:
                copy_mesh(w.continuation.before_revision, w.mesh, size)
                length = 1.0
            continue
        set_error_norm(w, w.mesh, tolerance)
        w.newton.revision = length / (1.0 + length)
        growth, agreement = undamped_step(w, w.mesh)
        before = w.budget.factorisations
        if growth < math.inf and _solve_forward_states(w, tolerance):
            if agreement < REVERSAL and growth < RUNAWAY:
                length *= AFTER_OVERSHOOT
            else:
                length *= AFTER_EASY if w.budget.factorisations - before < EASY else AFTER_HARD
        else:
            copy_mesh(w.continuation.before_revision, w.mesh, size)
            length *= AFTER_FAILURE
    w.newton.revision = 1.0
    return solved
