"""Finds where an output meets a level as one parameter varies, for many scenarios at once.

Every step asks the model for one batch. What is tried for a scenario depends on that scenario alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from vaxsolve.arrays import Columns, Flags, Floats, Indices
from vaxsolve.inputs.parameters import allowed, complete, row_count, take
from vaxsolve.search.direct import ModelSolver, Solved

LARGEST_BATCH = 50_000
ZOOM_STEPS = 30
# A bracket is narrowed to this part of its first width. If the output then still misses the level by more
# than JUMP times its first change across the bracket, it is not continuous there.
NARROWEST, JUMP = 1e-12, 1e-3


@dataclass(frozen=True)
class Crossings:
    """Ordered by row, then by value."""

    rows: Indices
    values: Floats
    miss: Floats  # By how much the output misses the level: relative to it, or for 0 to its change nearby.
    jumps: Flags


class CrossingSearch:
    def __init__(
        self, solver: ModelSolver, values: Columns, parameter: str, output: str, level: Floats
    ) -> None:
        self._solver, self._values, self._parameter, self._output = solver, values, parameter, output
        self._level = level
        count = row_count(values)
        self._seconds = np.zeros(count)
        # What has been tried, ascending along each row and padded with NaN. An undefined output is NaN.
        self._tried, self._found = np.empty((count, 0)), np.empty((count, 0))
        self.failures: dict[int, str] = {}

    def scan(self, rows: Indices, points: Floats) -> None:
        """Try `points`, shared or one list for each of `rows`. NaN is skipped."""
        tried = np.full((len(self._level), points.shape[-1]), np.nan)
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
                at_peak = (drop > 0).all(axis=1) & (drop.max(axis=1) > self._solver.tolerance * abs(y[:, 1]))
                tied = (drop[:, 0] > 0) & (drop[:, 1] == 0) & (step == 0)  # A plateau, or a peak midway.
                closer = np.isfinite(y[:, 1]) & (at_edge | at_peak | tied)
                active = active[closer]
                if not len(active):
                    break
                self.scan(active, (x[:, ::2] / 2 + x[:, 1:2] / 2)[closer])

    def reach(self, row: int) -> tuple[float, float] | None:
        """The lowest and highest output seen, if any."""
        found = self._found[row][np.isfinite(self._found[row])]
        return (float(found.min()), float(found.max())) if len(found) else None

    def span(self, row: int) -> tuple[float, float]:
        """The lowest and highest value tried at which the output is defined."""
        tried = self._tried[row][np.isfinite(self._found[row])]
        return float(tried[0]), float(tried[-1])

    def matches(self, rows: Indices, tolerance: float) -> tuple[Indices, Floats]:
        """The rows and values already tried at which the output is within `tolerance` of the level."""
        level = self._level[rows, None]
        row, column = np.nonzero(abs(self._found[rows] - level) <= tolerance * abs(level))
        return rows[row], self._tried[rows[row], column]

    def crossings(self, rows: Indices) -> Crossings:
        """Narrow down each change between being below, at and above the level."""
        row, column = np.nonzero(np.isfinite(self._found[rows]))
        row = rows[row]
        x, gap = self._tried[row, column], self._found[row, column] - self._level[row]
        left = np.flatnonzero((row[:-1] == row[1:]) & (np.sign(gap[:-1]) != np.sign(gap[1:])))
        if not len(left):
            return Crossings(row[left], x[left], x[left], np.zeros(0, dtype=bool))
        return self._narrow(row[left], x[left], x[left + 1], gap[left], gap[left + 1])

    def finish(self, value: Floats, failures: dict[int, str]) -> Solved:
        """Solve each row at its `value`, unless that is NaN, and count the whole search in its time."""
        values = self._at(np.arange(len(value)), value)
        batch = self._solver.solve(values, wanted=np.isfinite(value))
        batch.failures |= failures
        batch.seconds = batch.seconds + self._seconds
        return Solved(values, batch)

    def _narrow(
        self, rows: Indices, low: Floats, high: Floats, gap_low: Floats, gap_high: Floats
    ) -> Crossings:
        from scipy.optimize.elementwise import find_root

        change = np.maximum(abs(gap_low), abs(gap_high))
        level = abs(self._level[rows])
        scale = np.where(level > 0, np.minimum(level, change), change)
        # Where one end is exactly at the level, the output may rest there. Counting that as the far side
        # makes the search end where the rest does.
        resting = (gap_low == 0) | (gap_high == 0)
        far_side = np.where(resting, -np.sign(gap_low + gap_high), 0.0)

        def position(fraction: Floats, bracket: Indices | slice) -> Floats:
            return np.where(fraction == 1, high[bracket], low[bracket] + fraction * (high - low)[bracket])

        def scaled_gap(fraction: Floats, bracket: Indices) -> Floats:
            gap = np.where(fraction == 0, gap_low[bracket], gap_high[bracket])
            new = (fraction > 0) & (fraction < 1)
            row = rows[bracket[new]]
            gap[new] = self._evaluate(row, position(fraction, bracket)[new]) - self._level[row]
            side = np.where(gap == 0, far_side[bracket], np.sign(gap))
            return np.where(resting[bracket], side, gap / scale[bracket])

        count = len(rows)
        tolerances = {"xatol": NARROWEST, "xrtol": 0.0, "fatol": 1e-3 * self._solver.tolerance, "frtol": 0.0}
        with np.errstate(all="ignore"):
            root = find_root(
                scaled_gap,
                (np.zeros(count), np.ones(count)),
                args=(np.arange(count),),
                tolerances=tolerances,
                maxiter=200,
            )
        (first, second), (gap_first, gap_second) = root.bracket, root.f_bracket
        use_first = np.where(resting, gap_first * far_side > 0, ~(abs(gap_second) < abs(gap_first)))
        values = position(np.where(use_first, first, second), slice(None))
        miss = abs(np.where(use_first, gap_first, gap_second)) * scale
        step = miss.copy()
        beyond = position(np.where(use_first, second, first), slice(None))
        miss[resting] = abs(self._evaluate(rows[resting], values[resting]) - self._level[rows[resting]])
        step[resting] = abs(self._evaluate(rows[resting], beyond[resting]) - self._level[rows[resting]])
        undefined = np.isnan(gap_first + gap_second + step)
        jumps = undefined | (step > np.maximum(JUMP * change, self._solver.tolerance * level))
        return Crossings(rows, values, miss / np.where(level > 0, level, change), jumps)

    def _at(self, rows: Indices, value: Floats) -> Columns:
        given = {**take(self._values, rows), self._parameter: value}
        return complete(self._solver.model, given, len(rows), [self._parameter])

    def _evaluate(self, rows: Indices, value: Floats) -> Floats:
        solver = replace(self._solver, paths=False)
        found = np.empty(len(rows))
        for start in range(0, len(rows), LARGEST_BATCH):
            part = slice(start, start + LARGEST_BATCH)
            values = self._at(rows[part], value[part])
            batch = solver.solve(values, wanted=allowed(solver.model, values))
            found[part] = batch.outputs[self._output]
            np.add.at(self._seconds, rows[part], batch.seconds)
            for position, reason in sorted(batch.failures.items()):
                found[start + position] = np.nan
                where = f"{self._parameter} = {value[start + position]:.6g}"
                self.failures.setdefault(
                    int(rows[start + position]), f"the solve at {where} failed: {reason}"
                )
        return np.where(np.isfinite(found), found, np.nan)
