"""Turns solutions into the columns of a scenario's paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vaxsolve.arrays import Floats
from vaxsolve.numerics.structures import BUBBLE, INNER, LEFT, NODE, RIGHT

# Recorded times are the mesh's nodes and middles, and are never further apart than the window over this.
_LEAST_RECORDED = 200


@dataclass(frozen=True)
class Curve:
    """A solution as a function of time. `columns` takes [time, its interval's middle, each state]."""

    breakpoints: Floats
    times: Floats
    values: Floats
    window: float
    columns: Callable[[Floats], dict[str, Floats]]

    def at(self, times: Floats, middles: Floats) -> Floats:
        """[state, time]. Each of `middles` lies in the interval that its time is to be read from."""
        k = np.clip(np.searchsorted(self.times, middles, side="right") - 1, 0, len(self.times) - 2)
        tau = 2 * (times - self.times[k]) / (self.times[k + 1] - self.times[k]) - 1
        outer = 1.25 * (tau**2 - 0.2)
        y = self.values
        ends = (1 - tau) * y[:, NODE, k] + (1 + tau) * y[:, NODE, k + 1]
        inner = (1 - tau / INNER) * y[:, LEFT, k] + (1 + tau / INNER) * y[:, RIGHT, k]
        return (outer * ends + (1 - outer) * inner) / 2 - 0.64 * outer * (1 - outer) * y[:, BUBBLE, k]


def recorded(curves: Sequence[Curve], names: Sequence[str]) -> dict[str, Floats]:
    """All of a scenario's solutions on common times. A break's time comes twice, for its two sides."""
    times, middles = _recorded_times(curves, max((curve.window for curve in curves), default=0.0))
    columns = {name: np.full(len(times), np.nan) for name in names}
    for curve in curves:
        within = middles < curve.window
        for name, column in curve.columns(np.vstack([times, middles, curve.at(times, middles)])).items():
            columns[name][within] = column[within] + 0.0
    return {"time": times, **columns}


def _recorded_times(curves: Sequence[Curve], window: float) -> tuple[Floats, Floats]:
    if not curves:
        return np.zeros(1), np.zeros(1)
    nodes = np.unique(np.concatenate([curve.times[curve.times <= window] for curve in curves]))
    widths = np.diff(nodes)
    parts = np.maximum(2, np.ceil(widths * _LEAST_RECORDED / window)).astype(int)
    ends_phase = np.isin(nodes[1:], np.concatenate([curve.breakpoints for curve in curves]))
    counts = parts + ends_phase
    interval = np.repeat(np.arange(len(widths)), counts)
    share = (np.arange(counts.sum()) - (np.cumsum(counts) - counts)[interval]) / parts[interval]
    times = np.where(share == 1, nodes[interval + 1], nodes[interval] + share * widths[interval])
    return times, (nodes[:-1] + widths / 2)[interval]
