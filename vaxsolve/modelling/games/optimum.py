"""The steady strategy that is best for the community.

Its cost has kinks, where the disease is just eradicated, and jumps, where an endemic state ceases to exist, and
the optimum is usually on one. So the search uses no derivatives: it is an evolution strategy that adapts its
covariance (the rank-μ update of Hansen's CMA-ES), and draws the same samples for every scenario.
"""

import numpy as np

from vaxsolve.modelling._model import Floats
from vaxsolve.modelling.games.equilibria import Points
from vaxsolve.modelling.games.residents import costliest, origins, residents
from vaxsolve.modelling.games.system import Indices, Scenarios, System

_STARTS, _RESTARTS, _MOST_GENERATIONS = 3, 4, 300
_LEARNING = 0.8
# The search stops when its best samples agree to this share of the tolerance.
_AGREEMENT = 1e-5


def optimum(
    system: System, at: Scenarios, positions: Floats, costs: Floats, known: Floats, tolerance: float
) -> tuple[Points, Floats]:
    """The optimum of each scenario, and its cost's relative error, which is NaN if it could not be confirmed.

    `costs` is [scenario, *lattice], at the lattice's `positions`. `known` is [scenario, any, state]: stable
    populations under other strategies.
    """
    count, spacing = len(costs), 1 / (costs.shape[1] - 1)
    flat = costs.reshape(count, -1)
    floor = 1e-6 * np.where(np.isfinite(flat), np.abs(flat), 0).max(axis=1) + 1e-300
    scenario, point = _valleys(costs)
    place, cost = _descend(
        system, at[scenario], positions[point], spacing, floor[scenario], tolerance, seed=0
    )
    order = np.lexsort([cost, scenario])
    winners = order[np.unique(scenario[order], return_index=True)[1]]
    place, cost = place[winners], cost[winners]

    # An optimum is accepted once a fresh search from it finds nothing better.
    error, rows = np.full(count, np.inf), np.arange(count)
    for seed in range(1, 1 + _RESTARTS):
        place[rows], better = _descend(
            system, at[rows], place[rows], spacing / 8, floor[rows], tolerance, seed=seed
        )
        error[rows] = (cost[rows] - better) / (np.abs(better) + floor[rows])
        cost[rows] = better
        rows = rows[error[rows] > tolerance / 10]
        if not len(rows):
            break

    scale = np.abs(cost) + floor
    for choice in range(place.shape[1]):
        for bound in 1, 0:  # A tie goes to doing nothing.
            moved = place.copy()
            moved[:, choice] = bound
            ties = _costs(system, at, moved) <= cost + _AGREEMENT * tolerance * scale
            place[ties] = moved[ties]
    levels = system.levels(at, place)
    unknowns = costliest(residents(system, at, levels, origins(system, at)[:, :2]), count)[1]
    confirmed = _thorough_cost(system, at, place, known) <= cost + tolerance * scale
    return Points(np.arange(count), unknowns, levels), np.where(confirmed, error, np.nan)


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


def _costs(system: System, at: Scenarios, places: Floats) -> Floats:
    found = residents(system, at, system.levels(at, places), origins(system, at)[:, :2])
    cost = costliest(found, len(places))[0]
    return np.where(np.isnan(cost), np.inf, cost)


def _descend(
    system: System, at: Scenarios, mean: Floats, width: float, floor: Floats, tolerance: float, *, seed: int
) -> tuple[Floats, Floats]:
    """The best place seen from each of `mean`, and its cost."""
    count, choices = mean.shape
    samples, kept = 16 * choices, 4 * choices
    best, lowest = mean.copy(), _costs(system, at, mean)
    root, rows = np.tile(width * np.eye(choices), (count, 1, 1)), np.arange(count)
    generator = np.random.default_rng(seed)
    for _ in range(_MOST_GENERATIONS):
        draws = generator.standard_normal((samples // 2, choices))
        places = np.clip(mean[:, None] + np.vstack([draws, -draws]) @ root, 0, 1)
        costs = _costs(system, at[np.repeat(rows, samples)], places.reshape(-1, choices)).reshape(-1, samples)
        order = np.argsort(costs, axis=1, kind="stable")[:, :kept]
        costs, places = np.take_along_axis(costs, order, 1), np.take_along_axis(places, order[..., None], 1)
        improved = costs[:, 0] < lowest[rows]
        best[rows[improved]], lowest[rows[improved]] = places[improved, 0], costs[improved, 0]
        # The covariance is kept as a square root, since a ridge can be narrower than 1e-8 of its length.
        steps = (places - mean[:, None]) * np.sqrt(_LEARNING / kept)
        root = np.linalg.qr(np.concatenate([np.sqrt(1 - _LEARNING) * root, steps], axis=1), mode="r")
        spread = (costs[:, -1] - costs[:, 0]) / (np.abs(lowest[rows]) + floor[rows])
        going = (spread > _AGREEMENT * tolerance) & (np.abs(root).max(axis=(1, 2)) > 1e-13)
        mean, root, rows = places.mean(axis=1)[going], root[going], rows[going]
        if not len(rows):
            break
    return best, lowest


def _thorough_cost(system: System, at: Scenarios, place: Floats, known: Floats) -> Floats:
    """The least cost at or right beside `place`, once stable states have been sought in every way."""
    nudges = 1e-9 * np.vstack([np.zeros(place.shape[1]), np.eye(place.shape[1]), -np.eye(place.shape[1])])
    rows = np.repeat(np.arange(len(place)), len(nudges))
    at = at[rows]
    levels = system.levels(at, np.clip(place[:, None] + nudges, 0, 1).reshape(len(rows), -1))
    afar = costliest(residents(system, at, levels, origins(system, at)), len(rows))[0]
    nearby = residents(system, at, levels, known[rows], near=True)
    worst = np.fmax(afar, costliest(nearby[nearby.stable], len(rows))[0])
    return np.fmin.reduce(worst.reshape(len(place), -1), axis=1)
