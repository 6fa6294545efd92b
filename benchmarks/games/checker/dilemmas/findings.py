"""All that the checker finds in a dilemma by itself. It does not depend on the engine, so it can be kept."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import simpson

from benchmarks.games.checker.dilemmas import policies
from benchmarks.games.checker.dilemmas.equations import Game, game_of
from benchmarks.games.checker.dilemmas.fixed_points import between, distinct, rough_equilibria, settled
from benchmarks.games.checker.dilemmas.solutions import Readings, polished
from benchmarks.games.checker.equations import Floats
from benchmarks.games.checker.outputs import Reading
from benchmarks.games.checker.verdicts import THRESHOLD
from benchmarks.games.dilemmas import Dilemma

_STARTS = 24
# Local optima are made exact if they cost at most this much more than the best, and this many at most.
_CONTENDER, _MOST_CONTENDERS = 1.1, 4
# Policies whose populations stay this near each other lead to the same optimum.
_SAME_VALLEY = 0.08
# A first mesh this much finer is tried too, since a level can cross its range within one interval.
_FINER = 6
# The most that a logistic choice forgoes, in units of epsilon: the maximum of z / (1 + exp z).
_MOST_FORGONE = 0.2785


@dataclass(frozen=True)
class Findings:
    # Each by ascending cost. The optima solve Pontryagin's conditions with the game's smoothing.
    equilibria: list[Readings]
    optima: list[Readings]
    # The least cost that direct minimisation reached, and the most that smoothing could add to that.
    cheapest_policy: float
    smoothing: float


def find(dilemma: Dilemma) -> Findings:
    random = np.random.default_rng(0)
    game, planned = game_of(dilemma, planner=False), game_of(dilemma, planner=True)
    with np.errstate(all="ignore"):
        equilibria = _equilibria(game, rough_equilibria(game, _STARTS, random))
        knots = policies.descended(planned, policies.varied_policies(planned, _STARTS, random))
        return Findings(equilibria, *_optima(planned, knots))


def near(dilemma: Dilemma, knots: Floats, planner: bool) -> list[Readings]:
    """The solutions that a policy leads to, if any."""
    game = game_of(dilemma, planner)
    policy = policies.hats(policies.grid(game), len(knots)) @ np.clip(knots, *policies.bounds(game))
    with np.errstate(all="ignore"):
        paths = policies.followed(game, policy[None])
        guesses = (paths[0], policy), (settled(game, paths)[0][0], None)
        return different(
            polished(game, path, kept, fineness) for path, kept in guesses for fineness in (1, _FINER)
        )


def different(solutions: Iterable[Readings | None]) -> list[Readings]:
    """By ascending cost, and each once."""
    kept: list[Readings] = []
    for solution in filter(None, solutions):
        if not any(all(_are_alike(r, other[name]) for name, r in solution.items()) for other in kept):
            kept.append(solution)
    return sorted(kept, key=lambda solution: solution["cost"].value)


def _are_alike(one: Reading, other: Reading) -> bool:
    """Nearer than THRESHOLD, so that no true answer is held to the values of its neighbour."""
    return abs(one.value - other.value) < THRESHOLD / 2 * one.scale + one.unseen + other.unseen


def _equilibria(game: Game, rough: Floats) -> list[Readings]:
    found = different(polished(game, path) for path in rough)
    guesses = between(game, rough)
    while len(found) % 2 == 0 and (guess := next(guesses, None)) is not None:
        found = different([*found, polished(game, guess)])
    return found


def _optima(game: Game, knots: Floats) -> tuple[list[Readings], float, float]:
    times = policies.grid(game)
    tried = policies.hats(times, policies.KNOTS) @ knots
    paths = policies.followed(game, tried)
    costs = np.nan_to_num(policies.costs(game, tried, paths), nan=np.inf)
    order = costs.argsort()
    valleys = order[distinct(game, paths[order], _SAME_VALLEY)]
    contenders = [k for k in valleys if costs[k] < _CONTENDER * costs.min()][:_MOST_CONTENDERS]
    optima = different(
        polished(game, paths[k], tried[k]) or polished(game, paths[k], tried[k], _FINER) for k in contenders
    )

    times = policies.grid(game, fineness=40)
    best = policies.hats(times, policies.KNOTS) @ knots[order[:1]]
    path = policies.followed(game, best)
    choosers = np.exp(-game.discount_rate * times) * (path[0, :, : game.groups] @ game.sizes[: game.groups])
    smoothing = _MOST_FORGONE * game.epsilon * game.access * simpson(choosers, dx=times[1])
    return optima, float(policies.costs(game, best, path)[0]), float(smoothing)
