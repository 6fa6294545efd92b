"""Rough equilibria, as fixed points of a sweep of the population forwards and of its values backwards.

Nothing is followed along a parameter. Small steps towards the swept values settle on the stable equilibria.
Anderson's (1965) acceleration is a secant method, so it reaches unstable ones too, from starts between those.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from benchmarks.games.checker.dilemmas.equations import CHOOSE, Game, sweep
from benchmarks.games.checker.dilemmas.policies import followed, grid, hats, varied_policies
from benchmarks.games.checker.equations import Floats

_DAMPING, _MEMORY, _SECANT_STEPS = 0.15, 8, 60
# Relative to the values: the residual of a fixed point, and the distance within which two are one.
_SETTLED, _SAME = 1e-5, 2e-3
# The same for a path that has not settled, which a narrow epsilon can prevent, and how many are kept.
_NEARLY, _APART, _MOST_UNSETTLED = 0.05, 0.1, 4
_MOST_ROUNDS, _MOST_PAIRS = 4, 3


def rough_equilibria(game: Game, starts: int, random: np.random.Generator) -> Floats:
    """Paths on the grid: those that settled, and then a few others that came near."""
    knots = varied_policies(game, starts, random)
    paths = followed(game, hats(grid(game), knots.shape[1]) @ knots)
    # Easing can carry every start past an equilibrium that is only just stable.
    paths, residuals = settled(game, np.concatenate([_eased(game, paths, 25), paths]))
    found = _best(game, paths, residuals)
    for _ in range(_MOST_ROUNDS if len(found) > 1 else 0):
        known, (more, more_residuals) = len(found), settled(game, _blends(game, found, starts, random))
        paths, residuals = np.concatenate([paths, more]), np.r_[residuals, more_residuals]
        found = _best(game, paths, residuals)
        # Equilibria are odd in number, so an even count calls for another try.
        if len(found) == known and known % 2:
            break
    return found


def between(game: Game, found: Floats) -> Iterator[Floats]:
    """Further guesses at an unstable equilibrium, for pairs of others."""
    for one, other in itertools.islice(itertools.combinations(found, 2), _MOST_PAIRS):
        edge = _on_edge(game, one, other)
        yield from (settled(game, edge[None])[0][0], edge)
        yield from (one + share * (other - one) for share in (0.5, 0.25, 0.75))


def _best(game: Game, paths: Floats, residuals: Floats) -> Floats:
    order = residuals.argsort()
    paths, count = paths[order], max(1, np.sum(residuals < _SETTLED))
    found = paths[distinct(game, paths[:count])]
    near = np.concatenate([found, paths[count : np.sum(residuals < _NEARLY)]])
    apart = [k for k in distinct(game, near, _APART) if k >= len(found)]
    return np.concatenate([found, near[apart[:_MOST_UNSETTLED]]])


def settled(game: Game, paths: Floats) -> tuple[Floats, Floats]:
    """The best iterate from each start, and its relative residual."""
    best, least = paths.copy(), np.full(len(paths), np.inf)
    active, paths = np.arange(len(paths)), paths.copy()
    shape = len(paths), _MEMORY, paths[0, :, game.forward :].size
    moves, changes, last = np.zeros(shape), np.zeros(shape), None
    for step in range(_SECANT_STEPS):
        swept = _swept(game, paths)
        values = paths[..., game.forward :].reshape(len(paths), -1)
        residual = swept[..., game.forward :].reshape(len(paths), -1) - values
        size = np.abs(residual).max(axis=1) / np.abs(values).max(axis=1)
        better = size < least[active]
        best[active[better]], least[active[better]] = swept[better], size[better]
        damped = values + _DAMPING * residual
        if last is not None:
            moves[:, step % _MEMORY], changes[:, step % _MEMORY] = damped - last[0], residual - last[1]
        if not (going := (size >= _SETTLED) & (size < 1e3)).all():
            active, paths, moves, changes, damped, residual = (
                part[going] for part in (active, paths, moves, changes, damped, residual)
            )
        if not len(active):
            break
        last, gram = (damped, residual), changes @ changes.transpose(0, 2, 1)
        weights = np.linalg.solve(
            gram * (1 + 1e-8 * np.eye(_MEMORY)) + 1e-30 * np.eye(_MEMORY), changes @ residual[..., None]
        )
        following = damped - (weights.transpose(0, 2, 1) @ moves)[:, 0]
        paths[..., game.forward :] = following.reshape(len(paths), -1, game.forward)
    return best, least


def distinct(game: Game, paths: Floats, within: float = _SAME) -> list[int]:
    """The positions of the paths whose population is not near that of an earlier one."""
    n, kept = game.groups, [0]
    shares = np.concatenate(
        [paths[..., :n], np.exp(paths[..., n : 2 * n]), paths[..., 2 * n : 3 * n]], axis=-1
    )
    for k in range(1, len(paths)):
        if np.abs(shares[kept] - shares[k]).max(axis=(1, 2)).min() > within:
            kept.append(k)
    return kept


def _swept(game: Game, paths: Floats) -> Floats:
    swept = paths.copy()
    for backwards in False, True:
        sweep(game, swept, swept, CHOOSE, backwards)
    return swept


def _eased(game: Game, paths: Floats, steps: int) -> Floats:
    for _ in range(steps):
        paths = paths + _DAMPING * (_swept(game, paths) - paths)
    return paths


def _on_edge(game: Game, one: Floats, other: Floats) -> Floats:
    """Small steps along the border of the two basins lead to the unstable equilibrium between them.

    The edge tracking of Skufca, Yorke & Eckhardt (2006): narrow a pair that straddles it, step, repeat.
    """
    pair = np.array([one, other])
    for _ in range(12):
        line = pair[0] + np.linspace(0, 1, 9)[:, None, None] * (pair[1] - pair[0])
        ends = _eased(game, line[1:-1], 30)
        to_one, to_other = (np.abs(ends - end)[..., : game.groups].mean(axis=(1, 2)) for end in (one, other))
        past = np.r_[to_other < to_one, True].argmax()
        pair = _eased(game, line[past : past + 2], 2)
    return pair[0]


def _blends(game: Game, found: Floats, count: int, random: np.random.Generator) -> Floats:
    """Between pairs of equilibria. In every other round of the pairs, each group has a blend of its own."""
    pairs = list(itertools.combinations(found, 2))
    blends = []
    for k in range(max(count, 2 * len(pairs))):
        (one, other), separately = pairs[k % len(pairs)], k // len(pairs) % 2
        weights = random.random(game.groups) if separately else np.full(game.groups, random.random())
        blends.append(one + np.tile(weights, 6) * (other - one))
    return np.array(blends)
