"""The tangent dy/dp = −J⁻¹ ∂F/∂p to the curve of solutions y(p), and the geometry of that curve.

Lengths along the curve count the solution in units of its weights, and the way in units of `distance`.
"""

import math

from vaxsolve.numerics.correction import (
    advance,
    simplified_correction,
    sizes_of,
)
from vaxsolve.numerics.jit import kernel
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.moving_mesh import plan_node_shifts, shift_nodes
from vaxsolve.numerics.setting import move_to, move_to_share, set_place
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Mesh
from vaxsolve.numerics.workspace import Workspace

# The share of a step over which a derivative is taken as a difference.
NUDGE = 1e-4


@kernel
def tangent(w: Workspace, mesh: Mesh) -> float:
    """Into `w.newton.tangent`: the change for the move to `nudged`, over NUDGE. Returns its largest entry.

    J must be factored at the current place, with its correction in `w.newton.step`. The setting is left at
    the nudged place, and the result is NaN if that has none.
    """
    if not move_to(w, w.continuation.nudged):
        return math.nan
    change = w.newton.tangent
    _, peak = simplified_correction(w, mesh, mesh.values, change)
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(change, at, (load(change, at) - load(w.newton.step, at)) * (1.0 / NUDGE))
    return peak / NUDGE


@kernel
def unit_tangent(w: Workspace, mesh: Mesh) -> bool:
    """The tangent for one more unit of the way, with the setting left as it was."""
    way = w.continuation
    set_place(w, way.share + 0.01 * NUDGE * way.unit, way.nudged)
    found = tangent(w, mesh) < math.inf
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(w.newton.tangent, at, load(w.newton.tangent, at) * 100.0)
    return move_to_share(w, way.share) and found


@kernel
def inner_product(w: Workspace, mesh: Mesh, first: Floats, second: Floats) -> float:
    """A mean over the nodes, of the active states. Nodes crowd where things happen, so that counts most."""
    product = 0.0
    for i in range(w.system.active):
        for k in range(mesh.count):
            at = i * STRIPS * mesh.stride + k
            product += w.norm.relevance[k] ** 2 * first[at] * second[at]
    return product / mesh.count


@kernel
def across_curve(w: Workspace, mesh: Mesh, step: Floats) -> tuple[float, float, float]:
    """Make a correction orthogonal to the tangent, by moving the share. Returns its sizes, and that move."""
    along = w.newton.tangent
    units = -inner_product(w, mesh, step, along) / (inner_product(w, mesh, along, along) + 1.0)
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(step, at, load(step, at) + units * load(along, at))
    size, peak = sizes_of(w, mesh, step)
    return size, peak, units * w.continuation.unit


@kernel
def follow_tangent(w: Workspace, mesh: Mesh, factor: float, moves_nodes: bool) -> None:
    """Euler's predictor: add a multiple of the tangent."""
    for at in range(0, w.system.size * STRIPS * mesh.stride, LANES):
        store(w.newton.step, at, factor * load(w.newton.tangent, at))
    advance(w, mesh, w.newton.step, 1.0, w.newton.trial)
    if moves_nodes:
        shift_nodes(w, mesh, min(1.0, plan_node_shifts(w, mesh, w.newton.step)), w.newton.trial)
    mesh.values, w.newton.trial = w.newton.trial, mesh.values
