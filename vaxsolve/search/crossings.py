"""Finds where an output meets a target as one parameter varies, for many scenarios at once.

Every step asks the model for one batch.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from vaxsolve.arrays import Flags, Floats, Indices
from vaxsolve.search.protocol import Trials

ZOOM_STEPS = 30
# A bracket is narrowed to this part of its first width. If the output then still misses the target by more
# than JUMP times its first change across the bracket, it is not continuous there.
NARROWEST, JUMP = 1e-12, 1e-3


class Crossing(NamedTuple):
    value: float
    miss: float  # By how much the output misses the target: relative to it, or for 0 to its change nearby.
    is_jump: bool


class CrossingSearch:
    """`trials` has one parameter and one output, and `targets` a value of that output for each scenario."""

    def __init__(self, trials: Trials, targets: Floats) -> None:
        self._trials, self._targets = trials, targets
        # What has been tried, ascending along each row and padded with NaN. An undefined output is NaN.
        self._tried, self._found = np.empty((len(targets), 0)), np.empty((len(targets), 0))

    def scan(self, rows: Indices, points: Floats) -> None:
        """Try `points`, shared or one list for each of `rows`. NaN is skipped."""
        tried = np.full((len(self._targets), points.shape[-1]), np.nan)
        tried[rows] = points
        found = np.full_like(tried, np.nan)
        row, column = np.nonzero(np.isfinite(tried))
        found[row, column] = self._evaluate(row, tried[row, column])
        tried, found = np.hstack([self._tried, tried]), np.hstack([self._found, found])
        order = np.argsort(tried, axis=1)
        self._tried, self._found = (np.take_along_axis(table, order, axis=1) for table in (tried, found))

    def zoom(self, rows: Indices) -> None:
        """Close in on each row's highest and lowest output, which may lie between the points tried.

        This also finds the edge of a stretch where a constraint is broken or the output is undefined.
        """
        for sign in (1, -1):
            active = rows
            for step in range(ZOOM_STEPS):
                tried = np.pad(self._tried[active], [(0, 0), (1, 1)], constant_values=np.nan)
                height = np.pad(sign * self._found[active], [(0, 0), (1, 1)], constant_values=np.nan)
                best = np.argmax(np.nan_to_num(height, nan=-np.inf), axis=1).clip(min=1)
                x, y = (np.take_along_axis(t, best[:, None] + [-1, 0, 1], axis=1) for t in (tried, height))
                drop = y[:, 1:2] - y[:, ::2]
                at_edge = (np.isfinite(x) & np.isnan(y)).any(axis=1)
                at_peak = (drop > 0).all(axis=1) & (drop.max(axis=1) > self._trials.tolerance * abs(y[:, 1]))
                tied = (drop[:, 0] > 0) & (drop[:, 1] == 0) & (step == 0)  # A plateau, or a peak midway.
                closer = np.isfinite(y[:, 1]) & (at_edge | at_peak | tied)
                active = active[closer]
                if not len(active):
                    break
                self.scan(active, (x[:, ::2] / 2 + x[:, 1:2] / 2)[closer])

    def defined(self, row: int) -> tuple[Floats, Floats]:
        """The values tried at which the output is defined, ascending, and the output there."""
        known = np.isfinite(self._found[row])
        return self._tried[row, known], self._found[row, known]

    def failure(self, row: int, opening: str) -> str:
        return self._trials.failure(row, opening, lambda point: f"{self._trials.sought[0]} = {point[0]:.6g}")

    def matches(self, rows: Indices) -> dict[int, list[float]]:
        """By row, the values already tried at which the output is within the tolerance of the target."""
        targets = self._targets[rows, None]
        is_met = abs(self._found[rows] - targets) <= self._trials.tolerance * abs(targets)
        some = is_met.any(axis=1)
        return {
            row: self._tried[row, met].tolist() for row, met in zip(rows[some], is_met[some], strict=True)
        }

    def crossings(self, rows: Indices) -> dict[int, list[Crossing]]:
        """By row and ascending, each change between being below, at and above the target, narrowed down."""
        row, column = np.nonzero(np.isfinite(self._found[rows]))
        row = rows[row]
        x, gap = self._tried[row, column], self._found[row, column] - self._targets[row]
        left = np.flatnonzero((row[:-1] == row[1:]) & (np.sign(gap[:-1]) != np.sign(gap[1:])))
        found = defaultdict(list)
        if len(left):
            narrowed = self._narrow(row[left], x[left], x[left + 1], gap[left], gap[left + 1])
            for owner, *crossing in zip(row[left].tolist(), *(a.tolist() for a in narrowed), strict=True):
                found[owner].append(Crossing(*crossing))
        return found

    def _narrow(
        self, rows: Indices, low: Floats, high: Floats, gap_low: Floats, gap_high: Floats
    ) -> tuple[Floats, Floats, Flags]:
        from scipy.optimize.elementwise import find_root

        change = np.maximum(abs(gap_low), abs(gap_high))
        size = abs(self._targets[rows])
        scale = np.where(size > 0, np.minimum(size, change), change)
        # Where one end is exactly at the target, the output may rest there. Counting that as the far side
        # makes the search end where the rest does.
        resting = (gap_low == 0) | (gap_high == 0)
        far_side = np.where(resting, -np.sign(gap_low + gap_high), 0.0)

        def position(fraction: Floats, bracket: Indices | slice) -> Floats:
            return np.where(fraction == 1, high[bracket], low[bracket] + fraction * (high - low)[bracket])

        def scaled_gap(fraction: Floats, bracket: Indices) -> Floats:
            gap = np.where(fraction == 0, gap_low[bracket], gap_high[bracket])
            new = (fraction > 0) & (fraction < 1)
            row = rows[bracket[new]]
            gap[new] = self._evaluate(row, position(fraction, bracket)[new]) - self._targets[row]
            side = np.where(gap == 0, far_side[bracket], np.sign(gap))
            return np.where(resting[bracket], side, gap / scale[bracket])

        tolerances = {"xatol": NARROWEST, "xrtol": 0.0, "fatol": 1e-3 * self._trials.tolerance, "frtol": 0.0}
        with np.errstate(all="ignore"):
            brackets = np.arange(len(rows))
            root = find_root(scaled_gap, (0.0, 1.0), args=(brackets,), tolerances=tolerances, maxiter=200)
        (first, second), (gap_first, gap_second) = root.bracket, root.f_bracket
        use_first = np.where(resting, gap_first * far_side > 0, ~(abs(gap_second) < abs(gap_first)))
        values = position(np.where(use_first, first, second), slice(None))
        miss = abs(np.where(use_first, gap_first, gap_second)) * scale
        beyond = position(np.where(use_first, second, first), slice(None))
        # At the edge of a rest the output is at the target, and a jump shows only just beyond.
        miss[resting] = abs(self._evaluate(rows[resting], beyond[resting]) - self._targets[rows[resting]])
        undefined = np.isnan(gap_first + gap_second + miss)
        jumps = undefined | (miss > np.maximum(JUMP * change, self._trials.tolerance * size))
        return values, np.where(resting, 0.0, miss / np.where(size > 0, size, change)), jumps

    def _evaluate(self, rows: Indices, values: Floats) -> Floats:
        return self._trials(rows, values[:, None])[:, 0]
