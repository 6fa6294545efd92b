"""Gets past a fold, or on from a poor guess, as people might: by revising expectations a little at a time.

The backward states z are moved towards the values V(z) that would follow from acting on them, by implicit
steps along z′ = V(z) − z. This is pseudo-transient continuation (Kelley & Keyes 1998). A step of length s is
Newton's, with the backward equations' residual and their dependence on the forward states both multiplied by
s / (1 + s). Unlike Newton's method, it is not drawn to where a solution has just ceased to exist.
"""

import math

from vaxsolve.numerics.adapt import settle, weigh
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.layout import Workspace
from vaxsolve.numerics.mesh import copy_mesh
from vaxsolve.numerics.newton import take_whole_step

PATIENCE = 8
MOST_STEPS = 80
SHORTEST, FIRST, LONG = 1e-4, 0.1, 20.0


@kernel
def _settle_forward(w: Workspace, tolerance: float) -> bool:
    w.revision = 0.0
    return settle(w, tolerance, PATIENCE)


@kernel
def relax(w: Workspace, tolerance: float) -> bool:
    """Like `settle`, but slower and surer."""
    size, length, solved = w.system.size, FIRST, False
    copy_mesh(w.mesh, w.before_revision, size)
    if not _settle_forward(w, tolerance):
        copy_mesh(w.before_revision, w.mesh, size)
    steps = MOST_STEPS
    while steps > 0 and length > SHORTEST and w.work < w.work_limit and not solved:
        steps -= 1
        copy_mesh(w.mesh, w.before_revision, size)
        if length > LONG:
            w.revision = 1.0
            solved = settle(w, tolerance, PATIENCE)
            if not solved:
                copy_mesh(w.before_revision, w.mesh, size)
                length = 1.0
            continue
        weigh(w, w.mesh, tolerance)
        w.revision = length / (1.0 + length)
        growth, agreement = take_whole_step(w, w.mesh)
        before = w.iterations
        if growth < math.inf and _settle_forward(w, tolerance):
            length *= 0.5 if agreement < -0.3 and growth < 3.0 else 2.5 if w.iterations - before < 5 else 1.2
        else:
            copy_mesh(w.before_revision, w.mesh, size)
            length *= 0.25
    w.revision = 1.0
    return solved
