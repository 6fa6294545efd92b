"""What the generator's games report, read off a solution."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from benchmarks.games.checker import equations
from benchmarks.games.checker.collocation import GAUSS_POINTS, GAUSS_WEIGHTS, Curve, basis, spread
from benchmarks.games.checker.equations import Game, S

# A rare dose is the exponential of a value, and so is sharper than anything that the mesh follows.
_PANELS = 4
_SHARES = ((np.arange(_PANELS)[:, None] + GAUSS_POINTS) / _PANELS).ravel()
_WEIGHTS = np.tile(GAUSS_WEIGHTS, _PANELS) / _PANELS
# Doubles lose their digits not far below this.
_UNDERFLOW = 1e-280


class Reading(NamedTuple):
    value: float
    # What an error is relative to: the value, or its floor in docs/method.md.
    scale: float


def read(game: Game, curve: Curve) -> dict[str, Reading]:
    times, y = spread(curve.mesh, _SHARES), basis(_SHARES) @ curve.values
    weights = np.diff(curve.mesh)[:, None] * _WEIGHTS * np.exp(-game.discount_rate * times)
    susceptible, uptake = y[..., 1 : 1 + game.groups], expit(equations.logits(game, y))
    doses = np.sum(weights * ((uptake * (game.access * susceptible + game.offered_at_birth)) @ game.sizes))
    infections = equations.force(game, times, y) * susceptible
    cost = np.sum(weights * (infections @ (game.sizes * game.illness_costs))) + game.price * doses

    window = np.r_[0, times[times < game.span], game.span]
    y = curve(window)
    prevalence, value = equations.prevalence(game, y), y[:, game.values[-1 if game.planner else 0, S]]
    peak = _peak(game, curve, window, prevalence)
    found = {
        "cost": (cost, 0),
        "first_value": (value[0], np.abs(value).max() / 100),
        "peak": (peak, 0),
        "last_prevalence": (prevalence[-1], peak / 100),
        "doses": (doses, 0),
    }
    return {
        name: Reading(float(x), float(max(abs(x), floor, _UNDERFLOW))) for name, (x, floor) in found.items()
    }


def _peak(game: Game, curve: Curve, times: np.ndarray, sampled: np.ndarray) -> float:
    """Looks closely around every sample that might be next to the highest point."""
    padded = np.r_[-np.inf, sampled, -np.inf]
    tops = np.flatnonzero(
        (sampled >= padded[:-2]) & (sampled >= padded[2:]) & (sampled >= 0.9 * sampled.max())
    )
    around = np.linspace(times[np.maximum(tops - 1, 0)], times[np.minimum(tops + 1, len(times) - 1)], 201)
    return float(equations.prevalence(game, curve(around.ravel())).max())
