"""The steady strategy that is best for the community.

Its cost has kinks, where the disease is just eradicated, and jumps, where an endemic state ceases to exist,
and the optimum is usually on one. So the search uses no derivatives: it is an evolution strategy that adapts
its covariance (the rank-μ update of Hansen's CMA-ES), and draws the same samples for every scenario.
"""

import numpy as np

from vaxsolve.arrays import Floats, Indices
from vaxsolve.games.steady.equilibria import Points
from vaxsolve.games.steady.residents import costliest, origins, residents
from vaxsolve.games.steady.system import Scenarios, SteadySystem

_STARTS, _RESTARTS, _MOST_GENERATIONS = 3, 4, 300
_FEW_ORIGINS = 2
_LEARNING = 0.8
# The search stops when its best samples agree to this share of the tolerance.
_AGREEMENT = 1e-5


def optimum(
    system: SteadySystem, at: Scenarios, positions: Floats, costs: Floats, known: Floats, tolerance: float
) -> tuple[Points, Floats]:
    """The optimum of each scenario, and its cost's relative error, which is NaN if it could not be confirmed.

    `costs` is [scenario, *lattice], at the lattice's `positions`. `known` is [scenario, any, state]: stable
    populations under other strategies.
    """
    best, error = _Planner(system, at, costs, tolerance, _FEW_ORIGINS).search(positions, known)
    again = np.flatnonzero(np.isnan(error))
    if len(again):
        planner = _Planner(system, at[again], costs[again], tolerance, None)
        found, error[again] = planner.search(positions, known[again])
        best.unknowns[again], best.amounts[again] = found.unknowns, found.amounts
    return best, error


class _Planner:
    """Seeks steady states from the first `origin_count` of each scenario's origins, or from all."""

    def __init__(
        self, system: SteadySystem, at: Scenarios, costs: Floats, tolerance: float, origin_count: int | None
    ) -> None:
        self._system, self._at, self._lattice, self._tolerance = system, at, costs, tolerance
        self._origins = origins(system, at)[:, :origin_count]
        # Stability is the dearest part of a trial. A first search leaves it to the check of its result.
        self._hasty = origin_count is not None
        flat = costs.reshape(len(costs), -1)
        # What an optimal cost near 0 is measured against.
        self._floor = 1e-6 * np.where(np.isfinite(flat), np.abs(flat), 0).max(axis=1) + 1e-300

    def search(self, positions: Floats, known: Floats) -> tuple[Points, Floats]:
        everyone, spacing = np.arange(len(self._lattice)), 1 / (self._lattice.shape[1] - 1)
        scenario, point = _valleys(self._lattice)
        place, cost = self._descend(scenario, positions[point], spacing, seed=0)
        order = np.lexsort([cost, scenario])
        winners = order[np.unique(scenario[order], return_index=True)[1]]
        place, cost = place[winners], cost[winners]

        # An optimum is accepted once a fresh search from it finds nothing better.
        error, rows = np.full(len(cost), np.inf), everyone
        for seed in range(1, 1 + _RESTARTS):
            place[rows], better = self._descend(rows, place[rows], spacing / 8, seed=seed)
            error[rows] = (cost[rows] - better) / (np.abs(better) + self._floor[rows])
            cost[rows] = better
            rows = rows[error[rows] > self._tolerance / 10]
            if not len(rows):
                break

        slack = self._tolerance * (np.abs(cost) + self._floor)
        for choice in range(place.shape[1]):
            for bound in 1, 0:  # A tie goes to doing nothing.
                moved = place.copy()
                moved[:, choice] = bound
                ties = self._costs(everyone, moved) <= cost + _AGREEMENT * slack
                place[ties] = moved[ties]
        amounts = self._system.amounts(self._at, place)
        unknowns = costliest(residents(self._system, self._at, amounts, self._origins), len(cost))[1]
        confirmed = _thorough_cost(self._system, self._at, place, known) <= cost + slack
        return Points(everyone, unknowns, amounts), np.where(confirmed, error, np.nan)

    def _costs(self, rows: Indices, places: Floats) -> Floats:
        at = self._at[rows]
        found = residents(
            self._system, at, self._system.amounts(at, places), self._origins[rows], trusting=self._hasty
        )
        cost = costliest(found, len(places))[0]
        return np.where(np.isnan(cost), np.inf, cost)

    def _descend(self, rows: Indices, mean: Floats, width: float, *, seed: int) -> tuple[Floats, Floats]:
        """The best place seen from each of `mean`, and its cost."""
        count, choices = mean.shape
        samples, kept = 16 * choices, 4 * choices
        best, lowest = mean.copy(), self._costs(rows, mean)
        root, active = np.tile(width * np.eye(choices), (count, 1, 1)), np.arange(count)
        generator = np.random.default_rng(seed)
        for _ in range(_MOST_GENERATIONS):
            draws = generator.standard_normal((samples // 2, choices))
            places = np.clip(mean[:, None] + np.vstack([draws, -draws]) @ root, 0, 1)
            costs = self._costs(np.repeat(rows[active], samples), places.reshape(-1, choices)).reshape(
                -1, samples
            )
            order = np.argsort(costs, axis=1, kind="stable")[:, :kept]
            costs, places = (
                np.take_along_axis(costs, order, 1),
                np.take_along_axis(places, order[..., None], 1),
            )
            improved = costs[:, 0] < lowest[active]
            best[active[improved]], lowest[active[improved]] = places[improved, 0], costs[improved, 0]
            # The covariance is kept as a square root, since a ridge can be narrower than 1e-8 of its length.
            steps = (places - mean[:, None]) * np.sqrt(_LEARNING / kept)
            root = np.linalg.qr(np.concatenate([np.sqrt(1 - _LEARNING) * root, steps], axis=1)).R
            spread = (costs[:, -1] - costs[:, 0]) / (np.abs(lowest[active]) + self._floor[rows[active]])
            going = (spread > _AGREEMENT * self._tolerance) & (np.abs(root).max(axis=(1, 2)) > 1e-13)
            mean, root, active = places.mean(axis=1)[going], root[going], active[going]
            if not len(active):
                break
        return best, lowest


def _valleys(costs: Floats) -> tuple[Indices, Indices]:
    """Each scenario's lowest local minima on the lattice, as (scenario, point)."""
    costs = np.where(np.isnan(costs), np.inf, costs)
    lowest = np.isfinite(costs)
    for axis in range(1, costs.ndim):
        along, marks = np.moveaxis(costs, axis, 0), np.moveaxis(lowest, axis, 0)
        marks[1:] &= along[1:] < along[:-1]
        marks[:-1] &= along[:-1] <= along[1:]
    ranked = np.where(lowest, costs, np.inf).reshape(len(costs), -1)
    best = np.argsort(ranked, axis=1, kind="stable")[:, :_STARTS]
    wanted = np.isfinite(np.take_along_axis(ranked, best, axis=1))
    wanted[:, 0] = True
    return np.nonzero(wanted)[0], best[wanted]


def _thorough_cost(system: SteadySystem, at: Scenarios, place: Floats, known: Floats) -> Floats:
    """The least cost at or right beside `place`, once stable states have been sought in every way."""
    nudges = 1e-9 * np.vstack([np.zeros(place.shape[1]), np.eye(place.shape[1]), -np.eye(place.shape[1])])
    rows = np.repeat(np.arange(len(place)), len(nudges))
    at = at[rows]
    amounts = system.amounts(at, np.clip(place[:, None] + nudges, 0, 1).reshape(len(rows), -1))
    afar = costliest(residents(system, at, amounts, origins(system, at)), len(rows))[0]
    nearby = residents(system, at, amounts, known[rows], near=True)
    worst = np.fmax(afar, costliest(nearby[nearby.stable], len(rows))[0])
    return np.fmin.reduce(worst.reshape(len(place), -1), axis=1)
