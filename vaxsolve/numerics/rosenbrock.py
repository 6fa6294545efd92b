"""A first guess: the forward states integrated roughly while the backward ones stand still.

The method is the Rosenbrock method ROS2 (Verwer, Spee, Blom & Hundsdorfer 1999), which is linearly implicit
and so takes stiffness in its stride. With W = I − γhJ, it solves W k₁ = f(y) and W k₂ = f(y + h k₁) − 2 k₁,
and steps to y + h (3 k₁ + k₂) / 2. Its steps go from point to point of each interval, and become the mesh.
"""

import math

from vaxsolve.numerics.budget import is_spent
from vaxsolve.numerics.jit import evaluate, kernel
from vaxsolve.numerics.lanes import spread, store
from vaxsolve.numerics.mesh import copy, copy_mesh, copy_strips, note_new_nodes, resize
from vaxsolve.numerics.setting import is_discounted, longest_at, set_breakpoints
from vaxsolve.numerics.structures import INNER, LANES, STRIPS, Floats
from vaxsolve.numerics.workspace import Workspace

GAMMA = 1.0 - math.sqrt(0.5)
# For an interval, relative to the states' sizes. Newton's method does the rest.
TOLERANCE = 0.09
# A state counts as at least this share of the greatest, and its scale as at least this share of itself: a
# guess need not follow a logarithm closely where it is far below 0.
LEAST_SIZE, LEAST_SCALE = 1e-3, 0.1
# The usual control of the step: a safety factor, and bounds on the change.
SAFETY, MOST_SHRINKAGE, MOST_GROWTH = 0.7, 0.2, 3.0
# A step is stretched by up to this to reach a breakpoint. Times SAFETY it is below 1, or a rejected step
# would be stretched back for ever.
STRETCH = 1.3


@kernel
def solve_dense(matrix: Floats, size: int, side: Floats) -> None:
    """Gaussian elimination in place. Rows are not exchanged: a small pivot only costs a rejected step."""
    for i in range(1, size):
        for j in range(i):
            side[i] -= matrix[i * size + j] * side[j]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            side[i] -= matrix[i * size + j] * side[j]
        side[i] /= matrix[i * size + i]


@kernel
def factor_dense(matrix: Floats, size: int) -> None:
    for c in range(size):
        for i in range(c + 1, size):
            matrix[i * size + c] /= matrix[c * size + c]
            for j in range(c + 1, size):
                matrix[i * size + j] -= matrix[i * size + c] * matrix[c * size + j]


@kernel
def linearise_at(w: Workspace, y: Floats, time: float, middle: float) -> None:
    store(w.points, 0, spread(time))
    store(w.points, LANES, spread(middle))
    for i in range(w.system.size):
        store(w.points, (i + 2) * LANES, spread(y[i]))
    evaluate(w.system.linearise, w.points, w.setting.constants, w.results, 1)


@kernel
def rosenbrock_step(w: Workspace, y: Floats, time: float, h: float) -> float:
    """After `linearise_at`, advance the forward states by h. Returns the estimated relative error."""
    system, points, results, matrix = w.system, w.points, w.results, w.integrator.matrix
    size, moving = system.size, system.forward
    first, second = w.integrator.first_slope, w.integrator.second_slope
    for i in range(moving):
        first[i] = results[i * LANES]
        for j in range(moving):
            matrix[i * moving + j] = 1.0 if i == j else 0.0
        for e in range(system.row_start[i], system.row_start[i + 1]):
            if system.column[e] < moving:
                matrix[i * moving + system.column[e]] -= GAMMA * h * results[(size + e) * LANES]
    factor_dense(matrix, moving)
    solve_dense(matrix, moving, first)
    store(points, 0, spread(time + h))
    for i in range(moving):
        store(points, (i + 2) * LANES, spread(y[i] + h * first[i]))
    evaluate(system.rates, points, w.setting.constants, results, 1)
    for i in range(moving):
        second[i] = results[i * LANES] - 2.0 * first[i]
    solve_dense(matrix, moving, second)
    greatest, error = 0.0, 0.0
    for i in range(moving):
        y[i] += h * (1.5 * first[i] + 0.5 * second[i])
        if not w.setting.scale[i]:
            greatest = max(greatest, abs(y[i]))
    for i in range(moving):
        own = w.setting.scale[i]
        scale = max(own, LEAST_SCALE * abs(y[i])) if own else max(abs(y[i]), LEAST_SIZE * greatest, 1e-300)
        error += abs(0.5 * h * (first[i] + second[i])) / scale
    return error


@kernel
def next_step(h: float, error: float) -> float:
    change = SAFETY * math.sqrt(TOLERANCE / error)
    return h * (min(change, MOST_GROWTH) if change > MOST_SHRINKAGE else MOST_SHRINKAGE)


@kernel
def _quickest_backward(w: Workspace, y: Floats, time: float) -> float:
    linearise_at(w, y, time, time)
    quickest = 0.0
    for i in range(w.system.forward, w.system.size):
        quickest = max(quickest, w.results[(w.system.size + w.system.diagonal[i]) * LANES])
    return quickest


@kernel
def extend_by_integration(w: Workspace, horizon: float) -> bool:
    """Continue `w.mesh`, which may be a single node, to a later horizon."""
    size, mesh, y = w.system.size, w.integrator.mesh, w.integrator.state
    note_new_nodes(w)
    resize(mesh, w.capacity)
    copy_strips(w.mesh, mesh, size)
    set_breakpoints(w, mesh, mesh.times[0], horizon)
    k, phase, stride = w.mesh.count, 1, mesh.stride
    node = w.integrator.node
    for i in range(size):
        node[i] = mesh.values[i * STRIPS * stride + k]
    longest = (horizon - mesh.times[0]) / 4
    h = mesh.times[k] - mesh.times[k - 1] if k else longest / 4
    while mesh.times[k] < horizon:
        start = mesh.times[k]
        while mesh.breakpoints[phase] <= start:
            phase += 1
        end = start + h if start + STRETCH * h < mesh.breakpoints[phase] else mesh.breakpoints[phase]
        w.budget.work += 1
        if k + 1 >= w.capacity or not end > start or is_spent(w):
            return False
        copy(node, y, size)
        time, error = start, 0.0
        for strip in range(3):
            part = (end - start) * (INNER if strip == 1 else 0.5 * (1.0 - INNER))
            linearise_at(w, y, time, 0.5 * (start + end))
            error += rosenbrock_step(w, y, time, part)
            time += part
            for i in range(size):
                mesh.values[i * STRIPS * stride + k + ((strip + 1) * stride if strip < 2 else 1)] = y[i]
        if error <= TOLERANCE:
            k += 1
            mesh.times[k] = end
            copy(y, node, size)
        h = min(longest, next_step(end - start, error))
        if is_discounted(w):
            h = min(h, longest_at(w, horizon - mesh.times[k], _quickest_backward(w, node, mesh.times[k])))
    mesh.count = k
    copy_mesh(mesh, w.mesh, size)
    return True


@kernel
def initial_guess(w: Workspace, start: float, horizon: float) -> bool:
    """A guess that has the setting's starting values at `start`."""
    mesh, setting = w.mesh, w.setting
    resize(mesh, 0)
    mesh.phases = 0
    mesh.times[0] = start
    for i in range(w.system.size):
        mesh.values[i * STRIPS * mesh.stride] = (
            setting.boundary[i] if i < w.system.forward else setting.guess[i]
        )
    return extend_by_integration(w, horizon)
