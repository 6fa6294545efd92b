"""What the generator's games report, read off a solution."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from benchmarks.games.checker import equations
from benchmarks.games.checker.collocation import GAUSS_POINTS, GAUSS_WEIGHTS, Curve, basis, spread
from benchmarks.games.checker.equations import Game, S
from benchmarks.games.checker.regret import regret

# A rare dose is the exponential of a value, and so is sharper than anything that the mesh follows.
_PANELS = 4
_SHARES = ((np.arange(_PANELS)[:, None] + GAUSS_POINTS) / _PANELS).ravel()
_WEIGHTS = np.tile(GAUSS_WEIGHTS, _PANELS) / _PANELS
# The floors of docs/method.md. Doses that come only once discounting has left nothing of them may be missed,
# so they are judged to a billionth of a dose a head.
_NEGLIGIBLE, _FEW_DOSES = 1e-18, 1e-5
_FADED = 1e-30
# Integrals stop this long before an artificial horizon, in units of 1 / discount rate: doses that are given
# only because time runs out can outweigh all others, however far they are discounted.
UNCOUNTED = 1.0


class Reading(NamedTuple):
    value: float
    # What an error is relative to: the value, or its floor in docs/method.md.
    scale: float
    # What may lie past the horizon, where a later horizon would not show it either.
    unseen: float = 0.0

    def objection(self, given: float | None, threshold: float) -> str:
        """Empty unless `given` is clearly not this value."""
        near = given is not None and abs(given - self.value) <= threshold * self.scale + 3 * self.unseen
        return "" if near else f"it is {given}, against {self.value:.7g}"


def read(game: Game, curve: Curve) -> dict[str, Reading]:
    times, y = spread(curve.mesh, _SHARES), basis(_SHARES) @ curve.values
    weights = np.diff(curve.mesh)[:, None] * _WEIGHTS * np.exp(-game.discount_rate * times)
    until = _counted_until(game, curve)
    weights[times > until] = 0
    susceptible, uptake = y[..., 1 : 1 + game.groups], expit(equations.logits(game, y))
    doses = np.sum(weights * ((uptake * (game.access * susceptible + game.offered_at_birth)) @ game.sizes))
    left, care_cost = equations.care(game, times, y)
    infections = equations.force(game, times, y) * left * susceptible
    cost = np.sum(weights * (infections @ (game.sizes * game.illness_costs))) + game.price * doses
    cost += np.sum(weights * ((care_cost * susceptible) @ game.sizes))

    unseen = 0.0
    if game.endless and game.recurs and equations.prevalence(game, y)[times > until / 2].max() < _FADED:
        unseen = np.exp(-game.discount_rate * until) * (game.access + game.turnover) / game.discount_rate

    window = np.r_[0, times[times < game.span], game.span]
    y = curve(window)
    prevalence, value = equations.prevalence(game, y), y[:, game.values[-1 if game.planner else 0, S]]
    peak = _peak(game, curve, window, prevalence)
    return {
        "cost": _reading(cost),
        "first_value": _reading(value[0], floor=np.abs(value).max() / 100),
        "peak": _reading(peak),
        "last_prevalence": _reading(prevalence[-1], floor=peak / 100),
        "doses": _reading(doses, floor=_FEW_DOSES if game.endless else 0, unseen=unseen),
    }


def read_regret(game: Game, curve: Curve) -> Reading:
    """Relative to epsilon, as in docs/method.md."""
    return _reading(regret(game, curve, _counted_until(game, curve)), floor=game.epsilon)


def _counted_until(game: Game, curve: Curve) -> float:
    return curve.mesh[-1] - UNCOUNTED / game.discount_rate if game.endless else np.inf


def _reading(value: float, floor: float = 0, unseen: float = 0) -> Reading:
    return Reading(float(value), float(max(abs(value), floor, _NEGLIGIBLE)), float(unseen))


def _peak(game: Game, curve: Curve, times: np.ndarray, sampled: np.ndarray) -> float:
    """Looks closely around every sample that might be next to the highest point."""
    padded = np.r_[-np.inf, sampled, -np.inf]
    tops = np.flatnonzero(
        (sampled >= padded[:-2]) & (sampled >= padded[2:]) & (sampled >= 0.9 * sampled.max())
    )
    around = np.linspace(times[np.maximum(tops - 1, 0)], times[np.minimum(tops + 1, len(times) - 1)], 201)
    return float(equations.prevalence(game, curve(around.ravel())).max())
