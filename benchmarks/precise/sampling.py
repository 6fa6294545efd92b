"""Reads extremes, crossings and integrals off a function by sampling it densely."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from benchmarks.baselines.collocation import Curve, Floats

Signal = Callable[[Floats], Floats]


def dense(nodes: Floats, end: float = np.inf) -> Floats:
    """Eight times to each interval, up to `end`."""
    nodes = np.unique(np.minimum(nodes, end))
    return np.interp(np.arange(8 * len(nodes) - 7) / 8, np.arange(len(nodes)), nodes)


def greatest(signal: Signal, times: Floats) -> tuple[float, float]:
    """The value and its time."""
    for _ in range(3):
        values = signal(times)
        k = int(np.argmax(values))
        found = values[k], times[k]
        times = np.linspace(times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)], 101)
    return found


def first_fall(signal: Signal, times: Floats) -> float:
    """When it first falls through 0, or NaN."""
    values = signal(times)
    for k in np.flatnonzero((values[:-1] > 0) & (values[1:] <= 0))[:1]:
        return brentq(lambda t: signal(np.array([t]))[0], times[k], times[k + 1])
    return np.nan


def integral(signal: Signal, nodes: Floats) -> float:
    points, weights = np.polynomial.legendre.leggauss(4)
    halves = np.diff(nodes) / 2
    return sum(
        w * halves @ signal(nodes[:-1] + halves * (1 + x)) for x, w in zip(points, weights, strict=True)
    )


def joined(times: Floats, states: Floats) -> Signal:
    """Straight lines through [unknown, time]."""
    return lambda t: np.array([np.interp(t, times, row) for row in states])


def extended(times: Floats, states: Floats, end: Floats, horizon: float) -> Curve:
    """A guess on [0, 1] that follows `states`, and then fades to `end` within a few years."""
    later = np.linspace(times[-1], horizon, 400)[1:]
    faded = end[:, None] + (states[:, -1] - end)[:, None] * np.exp((times[-1] - later) / 1000)
    mesh = np.r_[times, later] / horizon
    return Curve(np.unique(mesh), joined(mesh, np.hstack([states, faded])))
