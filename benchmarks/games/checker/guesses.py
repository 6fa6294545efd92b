"""Where the checker starts: from a guess of its own, or else from the path that the engine reported."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, logit

from benchmarks.games.checker.collocation import Curve
from benchmarks.games.checker.equations import Floats, Game, forward_states
from benchmarks.games.checker.sweeps import SATURATED, Uptake, swept

Paths = Mapping[str, Floats]

# For this long before the horizon, in units of 1 / discount rate, people see that time is running out.
_END_EFFECT = 1.5
# A solution counts as settled if it comes back this near to where it was.
_RETURN = 0.1


def own_guess(game: Game, horizon: float, vaccinating: bool) -> tuple[Curve, Uptake]:
    """Nearly everyone takes the vaccine at all times, or nearly nobody."""
    logits = np.full((2, game.groups), SATURATED / 2 if vaccinating else -SATURATED / 2)
    uptake = Uptake(np.array([0, horizon]), logits)
    return swept(game, uptake, 0, game.start, horizon), uptake


def reported_guess(game: Game, paths: Paths, horizon: float, pinned: bool) -> tuple[Curve, Uptake]:
    """Follows the reported uptake and, if `pinned`, the reported states."""
    uptake = _reported_uptake(game, paths)
    susceptible, infectious = (_by_group(game, paths, state) / game.sizes for state in "SI")
    exposed = _by_group(game, paths, "E") / game.sizes if game.onset else np.zeros_like(infectious)
    pins = forward_states(game, susceptible, infectious, exposed)
    # A path has no digits left of a prevalence near underflow.
    lost = ~(pins[:, 0] > np.log(1e-290))
    pins[lost, 0] = pins[lost, 1 + game.groups :] = np.nan
    uptake = _continued(uptake, uptake.times[-1])
    return swept(game, uptake, 0, game.start, horizon, pins if pinned else None), uptake


def late_uptake(game: Game, paths: Paths) -> Floats:
    uptake = _reported_uptake(game, paths)
    return _late_average(uptake, uptake.times[-1])


def extended(game: Game, curve: Curve, uptake: Uptake, horizon: float) -> tuple[Curve, Uptake]:
    """A guess for a later horizon, by a sweep from where the end of `curve` begins to tell."""
    kept = max(1, int(np.searchsorted(curve.mesh, curve.mesh[-1] - _END_EFFECT / game.discount_rate)) - 1)
    uptake = _continued(uptake, curve.mesh[kept])
    tail = swept(game, uptake, curve.mesh[kept], curve.values[kept, 0], horizon)
    return Curve(np.r_[curve.mesh[:kept], tail.mesh], np.vstack([curve.values[:kept], tail.values])), uptake


def repeated(game: Game, curve: Curve, horizon: float) -> Curve | None:
    """A guess for `horizon` or a little later, if `curve` settles: whole years of it are said again."""
    end = curve.mesh[-1]
    years = np.arange(np.ceil(end / 5), end)
    y = curve(years)
    scales = np.r_[np.ones(game.forward), np.abs(y[:, game.forward :]).mean(axis=0) + 1e-3 * game.epsilon]
    scales[1 : 1 + game.groups] = game.recovery / game.transmission / 10
    y /= scales
    lags = range(5, min(len(years) // 2, 60))
    distances = {lag: np.abs(y[lag:] - y[:-lag]).max(axis=1) for lag in lags}
    lag = min(lags, key=lambda lag: distances[lag].min() / lag, default=None)
    if lag is None or distances[lag].min() > _RETURN:
        return None
    begin = years[distances[lag].argmin()]
    copies = int(np.ceil((horizon - end) / lag))
    before, after = curve.mesh[curve.mesh < begin - 1e-6], curve.mesh[curve.mesh > begin + 1e-6]
    period = np.r_[begin, after[after < begin + lag - 1e-6]]
    mesh = np.r_[before, *(period + k * lag for k in range(copies)), np.r_[begin, after] + copies * lag]
    return Curve.through(lambda t: curve(t - lag * np.clip((t - begin) // lag, 0, copies)), mesh)


def _reported_uptake(game: Game, paths: Paths) -> Uptake:
    if not any(name.endswith(("_rate0", "_share0")) for name in paths):
        return Uptake(np.unique(paths["time"]), _logit(0 * _by_group(game, paths, "S")))
    shares = _by_group(game, paths, "rate") / game.access if game.access else _by_group(game, paths, "share")
    return Uptake(np.unique(paths["time"]), _logit(shares))


def _by_group(game: Game, paths: Paths, name: str) -> Floats:
    """A row for each distinct time."""
    outcome = "optimal" if game.planner else "equilibrium"
    rows = np.unique(paths["time"], return_index=True)[1]
    return np.stack([paths[f"{outcome}_{name}{g}"][rows] for g in range(game.groups)], axis=1)


def _late_average(uptake: Uptake, until: float) -> Floats:
    return expit(uptake(np.linspace(until / 2, until, 2000))).mean(axis=0)


def _continued(uptake: Uptake, known_until: float) -> Uptake:
    """From `known_until` on, uptake is its average over the half of the time before."""
    late = _late_average(uptake, known_until)
    kept = uptake.times < known_until
    times = np.r_[uptake.times[kept], known_until, known_until + 0.1]
    return Uptake(times, np.vstack([uptake.logits[kept], uptake(np.array([known_until])), _logit(late)]))


def _logit(shares: Floats) -> Floats:
    return logit(np.clip(shares, expit(-SATURATED), expit(SATURATED)))
