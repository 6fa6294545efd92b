"""Piecewise quartics: shaping, copying and reading them."""

from typing import Any

from vaxsolve.numerics.jit import generic, kernel, shifted
from vaxsolve.numerics.lanes import load, store
from vaxsolve.numerics.structures import BUBBLE, INNER, LANES, LEFT, RIGHT, STRIPS, Floats, Lanes, Mesh
from vaxsolve.numerics.workspace import Workspace


@kernel
def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def block_count(intervals: int) -> int:
    return (intervals + LANES - 1) // LANES


@kernel
def resize(mesh: Mesh, count: int) -> None:
    mesh.count = count
    mesh.stride = (block_count(count) + 1) * LANES


@kernel
def note_new_nodes(w: Workspace) -> None:
    """Kept factors and the last step's solution belong to the old nodes, and must not be used again."""
    w.estimate.reuses = w.continuation.steps_on_mesh = 0


@kernel
def pad(values: Floats, mesh: Mesh, size: int) -> None:
    """Hold the last node's value through the empty intervals, whose equations are then met."""
    count, stride = mesh.count, mesh.stride
    for i in range(size):
        strips = shifted(values, i * STRIPS * stride)
        last = strips[count]
        for k in range(count, stride):
            strips[k] = strips[LEFT * stride + k] = strips[RIGHT * stride + k] = last
            strips[BUBBLE * stride + k] = 0.0


@kernel
def pad_mesh(mesh: Mesh, size: int) -> None:
    for k in range(mesh.count + 1, mesh.stride):
        mesh.times[k] = mesh.times[mesh.count]
    pad(mesh.values, mesh, size)


@kernel
def copy_breakpoints(source: Mesh, target: Mesh) -> None:
    target.phases = source.phases
    copy(source.breakpoints, target.breakpoints, source.phases + 1)


@kernel
def copy_strips(source: Mesh, target: Mesh, size: int) -> None:
    copy_breakpoints(source, target)
    copy(source.times, target.times, source.count + 1)
    for strip in range(size * STRIPS):
        taken, given = (
            shifted(source.values, strip * source.stride),
            shifted(target.values, strip * target.stride),
        )
        for k in range(0, source.count + 1, LANES):
            store(given, k, load(taken, k))


@kernel
def copy_mesh(source: Mesh, target: Mesh, size: int) -> None:
    resize(target, source.count)
    copy_strips(source, target, size)
    pad_mesh(target, size)


@kernel
def intervals_before(mesh: Mesh, time: float) -> int:
    count = 1
    while count < mesh.count and mesh.times[count] < time:
        count += 1
    return count


@kernel
def point_tau(point: int) -> float:
    return -1.0 if point == 0 else -INNER if point == 1 else INNER if point == 2 else 1.0


@generic
def _any_basis(tau: Any) -> Any:
    """The weights at τ of an interval's four points and its bubble."""
    outer = 1.25 * (tau * tau - 0.2)
    inner = 1.0 - outer
    return (
        0.5 * outer * (1.0 - tau),
        0.5 * inner * (1.0 - tau * (1.0 / INNER)),
        0.5 * inner * (1.0 + tau * (1.0 / INNER)),
        0.5 * outer * (1.0 + tau),
        -0.64 * outer * inner,
    )


@kernel
def basis(tau: float) -> tuple[float, float, float, float, float]:
    return _any_basis(tau)


@kernel
def basis_in_lanes(tau: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    return _any_basis(tau)


@kernel
def basis_slopes(tau: float) -> tuple[float, float, float, float, float]:
    outer, rising = 1.25 * (tau * tau - 0.2), 2.5 * tau
    inner = 1.0 - outer
    return (
        0.5 * (rising * (1.0 - tau) - outer),
        -0.5 * (rising * (1.0 - tau / INNER) + inner / INNER),
        -0.5 * (rising * (1.0 + tau / INNER) - inner / INNER),
        0.5 * (rising * (1.0 + tau) + outer),
        -0.64 * rising * (inner - outer),
    )


@kernel
def interpolate(mesh: Mesh, size: int, k: int, tau: float, target: Floats, step: int) -> None:
    """Every state at τ in interval k, into target[0], target[step], …"""
    first, early, late, last, bubble = basis(tau)
    stride, values = mesh.stride, mesh.values
    for i in range(size):
        y = shifted(values, i * STRIPS * stride + k)
        target[i * step] = (
            first * y[0]
            + early * y[LEFT * stride]
            + late * y[RIGHT * stride]
            + last * y[1]
            + bubble * y[BUBBLE * stride]
        )


@kernel
def interpolate_onto(source: Mesh, target: Mesh, size: int) -> None:
    """Fill `target`, whose times are set, with the values of `source`."""
    copy_breakpoints(source, target)
    stride, times, k = target.stride, source.times, 0
    for j in range(target.count):
        start, width = target.times[j], target.times[j + 1] - target.times[j]
        for strip in range(BUBBLE):
            t = start + 0.5 * width * (1.0 + point_tau(strip))
            while k + 1 < source.count and times[k + 1] <= t:
                k += 1
            tau = 2.0 * (t - times[k]) / (times[k + 1] - times[k]) - 1.0
            interpolate(source, size, k, tau, shifted(target.values, strip * stride + j), STRIPS * stride)
    for i in range(size):
        target.values[i * STRIPS * stride + target.count] = source.values[
            i * STRIPS * source.stride + source.count
        ]
    pad_mesh(target, size)


@kernel
def bisect(source: Mesh, target: Mesh, size: int) -> None:
    resize(target, 2 * source.count)
    target.times[0] = source.times[0]
    for k in range(source.count):
        target.times[2 * k + 1] = 0.5 * (source.times[k] + source.times[k + 1])
        target.times[2 * k + 2] = source.times[k + 1]
    interpolate_onto(source, target, size)


@kernel
def gather(w: Workspace, mesh: Mesh, values: Floats, first: int) -> Lanes:
    """Put the four points of the intervals from `first` in `w.points`, and return their half-widths."""
    size, stride, points = w.system.size, mesh.stride, w.points
    start, end = load(mesh.times, first), load(mesh.times, first + 1)
    middle, half = 0.5 * (start + end), 0.5 * (end - start)
    width = (size + 2) * LANES
    store(points, 0, start)
    store(points, width, middle - INNER * half)
    store(points, 2 * width, middle + INNER * half)
    store(points, 3 * width, end)
    for point in range(4):
        store(points, point * width + LANES, middle)
    for i in range(size):
        at, to = i * STRIPS * stride + first, (i + 2) * LANES
        store(points, to, load(values, at))
        store(points, to + width, load(values, at + LEFT * stride))
        store(points, to + 2 * width, load(values, at + RIGHT * stride))
        store(points, to + 3 * width, load(values, at + 1))
    return half


@kernel
def next_random(seed: int) -> int:
    """A Lehmer generator, from 1 to 2³¹ − 2. Seeds are fixed, so that results can be reproduced."""
    return seed * 48271 % 2147483647
