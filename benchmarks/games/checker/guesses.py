"""Where the checker starts: from the uptake that was reported, and past the window from its own."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from benchmarks.games.checker.collocation import Curve
from benchmarks.games.checker.equations import Floats, Game
from benchmarks.games.checker.sweeps import SATURATED, Uptake, swept

Paths = Mapping[str, Floats]


def reported_uptake(game: Game, paths: Paths | None) -> Uptake:
    """Next to nobody vaccinates if there are no paths."""
    outcome = "optimal" if game.planner else "equilibrium"
    if paths is None:
        return Uptake(np.array([0, game.span]), np.full((2, game.groups), -SATURATED / 2))
    choice, limit = ("rate", game.access) if game.access else ("share", 1)
    times, rows = np.unique(paths["time"], return_index=True)
    shares = np.stack([paths[f"{outcome}_{choice}{g}"][rows] / limit for g in range(game.groups)], axis=1)
    return Uptake(times, _logit(shares))


def continued(uptake: Uptake, known_until: float) -> Uptake:
    """From `known_until` on, uptake is its average over the half of the time before."""
    late = expit(uptake(np.linspace(known_until / 2, known_until, 2000))).mean(axis=0)
    kept = uptake.times < known_until
    times = np.r_[uptake.times[kept], known_until, known_until + 0.1]
    return Uptake(times, np.vstack([uptake.logits[kept], uptake(np.array([known_until])), _logit(late)]))


def extended(game: Game, curve: Curve, uptake: Uptake, horizon: float) -> tuple[Curve, Uptake]:
    """A guess for a later horizon. The end of `curve` is dropped, since people there see time run out."""
    kept = max(1, int(np.searchsorted(curve.mesh, curve.mesh[-1] - 1.5 / game.discount_rate)) - 1)
    uptake = continued(uptake, curve.mesh[kept])
    tail = swept(game, uptake, curve.mesh[kept], curve.values[kept, 0], horizon)
    return Curve(np.r_[curve.mesh[:kept], tail.mesh], np.vstack([curve.values[:kept], tail.values])), uptake


def _logit(shares: Floats) -> Floats:
    return logit(np.clip(shares, expit(-SATURATED), expit(SATURATED)))
