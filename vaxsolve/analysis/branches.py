"""Joins a game's equilibria into branches along one parameter.

A row lists its equilibria but not which of the next row's each becomes, so they are matched by nearness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vaxsolve.analysis.game_outputs import COST, PRICE_OF_ANARCHY, is_of_equilibrium, lists_of
from vaxsolve.analysis.results import Results
from vaxsolve.arrays import Floats, Indices

NONE = -1
# A match is believed only if any equilibrium that is left over is this many times as far away.
_CLEARLY = 2
# A step in cost is abrupt if it is this many times as far as either neighbouring step goes the same way, and
# more than this part of the whole range.
# On the way into a fold, where cost goes as a square root, a step is at most 2.4 times the one before.
_ABRUPT, _VISIBLE = 4, 0.05


class Switch(NamedTuple):
    """At this row of the line, the reported equilibrium is on another branch than at the value before.

    It is certain if the old branch or the new one is seen at both. Otherwise the grid is too coarse.
    """

    row: int
    is_certain: bool


def at_each_equilibrium(results: Results, name: str) -> Floats:
    """[row, equilibrium], padded with NaN. An output that is not listed has no columns."""
    if name == PRICE_OF_ANARCHY and is_of_equilibrium(results.model, name):
        least = results.numbers("optimal_cost")
        return at_each_equilibrium(results, COST) / np.where(least > 0, least, np.nan)[:, None]
    if not results.lists_equilibria or not (listed := lists_of(results.model).get(name)):
        return np.empty((len(results), 0))
    counts = results.equilibria
    values = np.full((len(results), counts.max(initial=0)), np.nan)
    if counts.any():
        lists = results.scenarios[listed].to_numpy()[counts > 0]
        values[np.arange(values.shape[1]) < counts[:, None]] = np.concatenate(lists).astype(float)
    return values


class Branches:
    """Of a `line` of rows, in which only the number `axis` varies."""

    def __init__(self, line: Results, axis: str) -> None:
        self._line, x = line, line.numbers(axis)
        order = np.argsort(x, kind="stable")
        # The rows that have an equilibrium, by ascending x. The arrays below are [such a row, equilibrium].
        self._rows = order[(line.equilibria[order] > 0) & ~np.isnan(x[order])]
        self._x, self._counts = x[self._rows], line.equilibria[self._rows]
        if len(self._rows) > 0:
            points, reported = self._points()
            self._reported = np.where(self._exists, _distances(points, reported), np.inf).argmin(axis=1)
            self._onward = self._matched(points)
            self._cut_abrupt_steps(points[..., 0])

    def lines(self) -> Iterator[tuple[Indices, Indices]]:
        """The rows of the line that each branch passes through, and its place in their lists."""
        if not self._line.several.any():
            return
        is_start = self._exists
        steps, places = np.nonzero(self._onward != NONE)
        is_start[steps + 1, self._onward[steps, places]] = False
        for first, place in np.argwhere(is_start).tolist():
            chain = [place]
            while (place := self._onward[first + len(chain) - 1, place]) != NONE:
                chain.append(place)
            yield self._rows[first : first + len(chain)], np.array(chain)

    def switches(self, name: str) -> list[Switch]:
        """Those that matter to an output: mirror images, for one, have the same cost."""
        if len(self._rows) < 2 or not is_of_equilibrium(self._line.model, name):
            return []
        values = at_each_equilibrium(self._line, name if name in lists_of(self._line.model) else COST)
        values, steps = values[self._rows[1:]], np.arange(len(self._rows) - 1)
        onward, reported = self._onward[steps, self._reported[:-1]], self._reported[1:]
        is_same = np.isclose(values[steps, onward], values[steps, reported], 10 * self._line.noise, 0, True)
        is_seen = (onward != NONE) | (self._onward[:-1] == reported[:, None]).any(axis=1)
        # A switch says nothing of an output that has no value on one side of it.
        known = np.cumsum(~np.isnan(self._line.numbers(name)[self._rows]))
        is_between_values = (known[:-1] > 0) & (known[:-1] < known[-1])
        return [
            Switch(int(self._rows[k + 1]), bool(is_seen[k]))
            for k in np.flatnonzero(((onward == NONE) | ~is_same) & is_between_values)
        ]

    @property
    def _exists(self) -> np.ndarray:
        return np.arange(self._line.equilibria.max()) < self._counts[:, None]

    def _points(self) -> tuple[Floats, Floats]:
        """Every equilibrium, and the reported one, by its listed outputs in units of their ranges.

        The last axis is the output, of which cost is the first.
        """
        line, names = self._line, list(dict.fromkeys([COST, *lists_of(self._line.model)]))
        points = np.stack([at_each_equilibrium(line, name)[self._rows] for name in names], axis=-1)
        reported = np.stack([line.numbers(name)[self._rows, None] for name in names], axis=-1)
        low, high = np.fmin.reduce(points, axis=(0, 1)), np.fmax.reduce(points, axis=(0, 1))
        ranges = np.where(high - low > 10 * line.noise * np.fmax(-low, high), high - low, np.inf)
        return points / ranges, reported / ranges

    def _matched(self, points: Floats) -> Indices:
        """The place in the next row's list that each equilibrium moves to."""
        onward = np.full(points.shape[:2], NONE)
        onward[:-1, 0] = 0
        counts, gaps = self._counts, np.diff(self._x)
        for k in np.flatnonzero(counts[:-1] + counts[1:] > 2).tolist():
            expected = points[k].copy()
            if k and gaps[k - 1]:  # Going on as they went keeps branches apart where they cross.
                came = np.flatnonzero(onward[k - 1] != NONE)
                moved = np.nan_to_num(points[k, onward[k - 1, came]] - points[k - 1, came])
                expected[onward[k - 1, came]] += min(gaps[k] / gaps[k - 1], 1) * moved
            onward[k, : counts[k]] = _pairs(expected[: counts[k]], points[k + 1, : counts[k + 1]])
        return onward

    def _cut_abrupt_steps(self, costs: Floats) -> None:
        """Both folds of a curve can lie between two rows, which then have equally many equilibria."""
        k, places = np.nonzero(self._onward != NONE)
        ends = k + 1, self._onward[k, places]
        steps = costs[ends] - costs[k, places]
        is_abrupt = np.abs(steps) > _VISIBLE
        # On an uneven grid a long step is not a steep one, nor a steep one long.
        for sizes in steps, steps / np.maximum(np.diff(self._x)[k], 1e-300):
            leaving, arriving = np.full((2, *costs.shape), np.nan)
            leaving[k, places] = arriving[ends] = sizes
            beside = np.sign(sizes) * np.array([arriving[k, places], leaving[ends]])
            is_abrupt &= np.abs(sizes) > _ABRUPT * beside.max(axis=0)
        self._onward[k[is_abrupt], places[is_abrupt]] = NONE


def _distances(some: Floats, others: Floats) -> Floats:
    """Squared. A null is as far from any number as the ends of a range are from each other."""
    return np.nansum((some - others) ** 2, axis=-1) + (np.isnan(some) != np.isnan(others)).sum(axis=-1)


def _pairs(before: Floats, after: Floats) -> Indices:
    """For each of `before`, its match among `after` in the pairing that moves them least."""
    from scipy.optimize import linear_sum_assignment

    distances = _distances(before[:, None], after[None])
    ours, theirs = linear_sum_assignment(distances)
    rivals = np.minimum(
        np.delete(distances, theirs, axis=1)[ours].min(axis=1, initial=np.inf),
        np.delete(distances, ours, axis=0)[:, theirs].min(axis=0, initial=np.inf),
    )
    matches = np.full(len(before), NONE)
    matches[ours] = np.where(_CLEARLY**2 * distances[ours, theirs] <= rivals, theirs, NONE)
    return matches
