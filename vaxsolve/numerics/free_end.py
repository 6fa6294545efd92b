"""The end values of a discounted problem that never ends, which the solver may choose for itself.

End values far from typical make people act as if time were about to end. That final stretch is a poor guess
for a longer horizon, and brings folds of its own.
"""

import math

from vaxsolve.numerics.jit import kernel, shifted
from vaxsolve.numerics.look_ahead import LEAST_PIVOT
from vaxsolve.numerics.mesh import copy, interpolate, intervals_before, pad_mesh
from vaxsolve.numerics.rosenbrock import (
    MOST_GROWTH,
    MOST_SHRINKAGE,
    SAFETY,
    factor_dense,
    linearise_at,
    solve_dense,
)
from vaxsolve.numerics.structures import LANES, STRIPS, Floats, Mesh
from vaxsolve.numerics.workspace import Workspace

# The most that a value moves in a step of the sweep, in units of its weight.
LONGEST_MOVE = 0.02
# The sweep takes at least three steps an interval, to see all that the mesh does.
LONGEST_STEP, MOST_STEPS = 0.34, 200_000
# A step that moved by less than this share of the longest says nothing against a longer one.
SMALL_MOVE = 0.3
# Swept values must recover this share of the solution's, give or take NEGLIGIBLE of its weight.
RECOVERED, NEGLIGIBLE = 0.5, 1e-3
# A free end value may be stale, or from a peak, but not this many times the greatest true value.
RUNAWAY = 10.0


@kernel
def cut_at_typical_values(w: Workspace, earliest: float) -> None:
    """End the mesh at the node, after `earliest`, whose backward states are nearest their late means."""
    mesh, distances = w.mesh, w.free_end.distances
    horizon = mesh.times[mesh.count]
    first, last = intervals_before(mesh, 0.25 * horizon) - 1, intervals_before(mesh, 0.75 * horizon)
    for k in range(mesh.count + 1):
        distances[k] = 0.0
    for i in range(w.system.forward, w.system.size):
        y, mean = shifted(mesh.values, i * STRIPS * mesh.stride), 0.0
        for k in range(first, last):
            mean += 0.5 * (y[k] + y[k + 1]) * (mesh.times[k + 1] - mesh.times[k])
        mean /= mesh.times[last] - mesh.times[first]
        for k in range(mesh.count + 1):
            distances[k] += ((y[k] - mean) / w.norm.weight[i]) ** 2
    for k in range(mesh.count - 1, intervals_before(mesh, earliest) - 1, -1):
        if distances[k] < distances[mesh.count]:
            mesh.count = k
    pad_mesh(mesh, w.system.size)


@kernel
def _step_back(w: Workspace, y: Floats, time: float, h: float) -> float:
    """Take the active backward states back by a linearly implicit Euler step, unless it moves them too far.

    Returns the move as a multiple of the longest allowed.
    """
    system, matrix, forward = w.system, w.free_end.matrix, w.system.forward
    count, change = system.active - forward, w.free_end.change
    linearise_at(w, y, time, time)
    for i in range(count):
        change[i] = -h * w.results[(forward + i) * LANES]
        for j in range(count):
            matrix[i * count + j] = 1.0 if i == j else 0.0
        for e in range(system.row_start[forward + i], system.row_start[forward + i + 1]):
            if system.column[e] >= forward:
                matrix[i * count + system.column[e] - forward] += h * w.results[(system.size + e) * LANES]
    factor_dense(matrix, count)
    solve_dense(matrix, count, change)
    move = 0.0
    for i in range(count):
        damps_growth = not matrix[i * count + i] > LEAST_PIVOT
        move = max(
            move, 4.0 if damps_growth else abs(change[i]) / (LONGEST_MOVE * w.norm.weight[forward + i])
        )
    if move <= 1.0:
        for i in range(count):
            y[forward + i] += change[i]
    return move


@kernel
def _values_along_path(w: Workspace, mesh: Mesh) -> tuple[Floats, Floats]:
    """Take the values back along the same path, from the model's own end values, over the later part of it.

    For each state, returns by how much they fall short of half the solution's in the middle of that part, and
    the greatest that they get, or that the solution's get before it.
    """
    size, forward, y = w.system.size, w.system.forward, w.free_end.state
    kept, excess, peak = w.free_end.swept, w.free_end.excess, w.free_end.peak
    window, horizon = w.setting.span[0], mesh.times[mesh.count]
    first = intervals_before(mesh, 0.75 * window + 0.25 * horizon) - 1
    last = intervals_before(mesh, 0.5 * (window + horizon))
    copy(w.setting.boundary, kept, size)
    for i in range(size):
        excess[i], peak[i] = 0.0, w.setting.floor[i]
        for k in range(first + 1):
            peak[i] = max(peak[i], abs(mesh.values[i * STRIPS * mesh.stride + k]))
    h, steps = math.inf, 0
    for k in range(mesh.count - 1, first - 1, -1):
        left = width = mesh.times[k + 1] - mesh.times[k]
        while left > 0.0 and steps < MOST_STEPS:
            steps, step = steps + 1, min(h, LONGEST_STEP * width, left)
            interpolate(mesh, size, k, (2.0 * left - step) / width - 1.0, y, 1)
            copy(shifted(kept, forward), shifted(y, forward), w.system.active - forward)
            move = _step_back(w, y, mesh.times[k] + left - 0.5 * step, step)
            copy(y, kept, size)
            left -= step if move <= 1.0 else 0.0
            h = (
                max(h, step)
                if move < SMALL_MOVE and step < h
                else step * min(MOST_GROWTH, max(SAFETY / move, MOST_SHRINKAGE))
            )
        for i in range(forward, w.system.active):
            own = abs(mesh.values[i * STRIPS * mesh.stride + k])
            excess[i] += width * (RECOVERED * own - abs(kept[i]) - NEGLIGIBLE * w.norm.weight[i]) * (k < last)
            peak[i] = max(peak[i], abs(kept[i]))
    return excess, peak


@kernel
def is_self_sustaining(w: Workspace, mesh: Mesh) -> bool:
    """Whether late values are high only because the end values are, and so are no limit of finite horizons.

    With a smoothed choice, whoever expects to pay for it later has little to lose by paying now, even when
    there is nothing left to fear.
    """
    excess, greatest = _values_along_path(w, mesh)[0], 0.0
    for i in range(w.system.forward, w.system.active):
        greatest = max(greatest, excess[i])
    return greatest > 0.0


@kernel
def violates_transversality(w: Workspace, mesh: Mesh) -> bool:
    """Whether values run away towards the end, far past any that the path's own costs give.

    That solves the equations, but not the game. And errors are relative to the peak, so it hides them all.
    """
    peak = _values_along_path(w, mesh)[1]
    for i in range(w.system.forward, w.system.active):
        for k in range(mesh.count + 1):
            if abs(mesh.values[i * STRIPS * mesh.stride + k]) > RUNAWAY * peak[i]:
                return True
    return False
