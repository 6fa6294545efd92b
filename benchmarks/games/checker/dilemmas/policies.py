"""Policies, which fix everyone's choices over time, and the search for the cheapest by direct minimisation.

A batch of policies has the axes (policy, time, choice), at even times from 0 to the horizon.
"""

import itertools
import math

import numpy as np
from scipy.integrate import simpson

from benchmarks.games.checker.dilemmas.equations import ACTIVITY, KEEP, Game, rates, sweep
from benchmarks.games.checker.equations import Floats

# A policy that is searched for is linear between this many times.
KNOTS = 21
_DESCENT_STEPS = 60


def grid(game: Game, fineness: int = 1) -> Floats:
    """The times of a sweep. Its steps are short enough to be stable at the game's fastest rate."""
    fastest = max(game.transmission, game.access) + game.recovery + game.most_level
    return np.linspace(0, game.horizon, 2 * fineness * max(math.ceil(game.horizon * fastest / 1.8), 30) + 1)


def bounds(game: Game) -> tuple[Floats, Floats]:
    lowest, highest = [0, game.least_level], [float(game.access > 0), game.most_level]
    return np.repeat(lowest, game.groups), np.repeat(highest, game.groups)


def hats(times: Floats, knots: int) -> Floats:
    """The matrix that takes a policy from its knots to `times`."""
    return np.maximum(1 - np.abs(times[:, None] / times[-1] * (knots - 1) - np.arange(knots)), 0)


def varied_policies(game: Game, count: int, random: np.random.Generator) -> Floats:
    """First each choice at either bound throughout, and then at a random height for a random spell."""
    low, high = bounds(game)
    corners = np.array(list(itertools.product(*(sorted({0, int(free)}) for free in high > low))))
    begin, length, height = random.random((3, count, 1, len(low)))
    begin = np.where(random.random(begin.shape) < 0.5, 0, begin / 2)
    times = np.linspace(0, 1, KNOTS)[:, None]
    shares = np.sqrt(height) * ((begin <= times) & (times <= begin + length))
    shares[: len(corners)] = corners[:count, None]
    return high - shares * (high - low) if game.level == ACTIVITY else low + shares * (high - low)


def followed(game: Game, policies: Floats) -> Floats:
    """The population and the values under each policy, which is given at the times of a sweep."""
    paths = np.tile(np.r_[game.start, game.end], (*policies.shape[:2], 1))
    for backwards in False, True:
        sweep(game, paths, policies, KEEP, backwards)
    return paths


def final_cost(game: Game, y: Floats) -> Floats:
    n = game.groups
    owed = game.susceptible_at_horizon * y[..., :n] + game.infected_at_horizon * np.exp(y[..., n : 2 * n])
    return math.exp(-game.discount_rate * game.horizon) * (owed @ game.sizes[:n])


def costs(game: Game, policies: Floats, paths: Floats) -> Floats:
    times = np.linspace(0, game.horizon, paths.shape[1])
    running = rates(game, paths.reshape(-1, game.size), policies.reshape(-1, 2 * game.groups))[1]
    discounted = running.reshape(len(paths), -1) * np.exp(-game.discount_rate * times)
    return simpson(discounted, dx=times[1]) + final_cost(game, paths[:, -1])


def slopes(game: Game, policies: Floats, paths: Floats) -> Floats:
    """Of the cost, by each choice at each time: those of the planner's Hamiltonian, discounted."""
    n, sizes = game.groups, np.array(game.sizes[: game.groups])
    s, log_i, v, value_s, value_i, value_v = np.split(paths, 6, axis=-1)
    i, level = np.exp(log_i), policies[..., n:]
    by_uptake = game.access * s * (game.price + game.shortage * (v @ sizes)[..., None] + value_v - value_s)
    if game.level == ACTIVITY:
        risk = game.transmission * i * (game.illness_costs[0] + value_i - value_s)
        by_level = (s + i) * game.bother * (1 - 1 / level) + 2 * level * s * risk
    else:
        fee = game.fee + 2 * game.scarcity * ((level * i) @ sizes)[..., None]
        by_level = i * (fee + 2 * game.bother * level + (1 - game.immunity) * value_s - value_i)
    discount = np.exp(-game.discount_rate * np.linspace(0, game.horizon, paths.shape[1]))[:, None]
    return discount * np.concatenate([sizes * by_uptake, sizes * by_level], axis=-1)


def descended(game: Game, knots: Floats) -> Floats:
    """Takes each policy downhill by Rprop (Riedmiller & Braun 1993), which goes by the signs of the slopes.

    Their sizes would mislead: a choice has a small slope when few are ill, and still decides the outcome.
    """
    (low, high), spread = bounds(game), hats(grid(game), KNOTS)
    steps, before = np.ones_like(knots) * (high - low) / 20, np.zeros_like(knots)
    for _ in range(_DESCENT_STEPS):
        policies = spread @ knots
        signs = np.sign(np.nan_to_num(spread.T @ slopes(game, policies, followed(game, policies))))
        turned = signs * before < 0
        steps = np.minimum(steps * np.where(turned, 0.5, np.where(before, 1.2, 1)), (high - low) / 8)
        before = np.where(turned, 0, signs)
        knots = np.clip(knots - before * steps, low, high)
    return knots
