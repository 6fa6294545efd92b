"""The regret in an equilibrium of a `Spec`, by an exact best response to its path.

A person's regret is their value less that of the best response. Its equations are the difference of the
two Bellman equations, so no digits are lost.
"""

import math

import numpy as np
from scipy.special import expit

from benchmarks.games.checker import equations
from benchmarks.games.checker.collocation import Curve, basis
from benchmarks.games.checker.equations import ABSENT, E, Floats, Game, I, S, best_care, compiled

# Each interval of the mesh is cut into this many steps, and then into twice as many.
_STEPS = 12


def regret(game: Game, curve: Curve, until: float) -> float:
    """Of everyone alive at the start or born before `until`. Richardson's extrapolation raises the order."""
    coarse, fine = (_regret(game, curve, until, steps) for steps in (_STEPS, 2 * _STEPS))
    return fine + (fine - coarse) / 3


def _regret(game: Game, curve: Curve, until: float, steps: int) -> float:
    shares, widths = (np.arange(steps) + 0.5) / steps, np.diff(curve.mesh)
    times = (curve.mesh[:-1, None] + widths[:, None] * shares).ravel()
    y, blocks = (basis(shares) @ curve.values).reshape(len(times), -1), game.values[: game.groups]
    infected = blocks[:, E if game.onset else I]
    losses = game.illness_costs - y[:, blocks[:, S]] + np.where(infected != ABSENT, y[:, infected], 0)
    logits, forces = equations.logits(game, y), equations.force(game, times, y)
    weights = np.where(times < until, np.exp(-game.discount_rate * times), 0)
    level, first = math.exp(game.start[0]), game.start[1:].reshape(-1, game.groups)
    susceptible, infectious, exposed = first[0], level * first[1], level * first[-1] * (game.onset > 0)
    people = np.c_[susceptible, 1 - susceptible - infectious - exposed, infectious, exposed]
    by_group = [
        _of_group(
            game,
            np.repeat(widths / steps, steps),
            weights,
            np.c_[game.epsilon * logits[:, g], expit(logits[:, g]), forces[:, g], losses[:, g]],
            people[g],
        )
        for g in range(game.groups)
    ]
    return float(game.sizes @ by_group)


@compiled
def _of_group(game: Game, widths: Floats, weights: Floats, middles: Floats, people: Floats) -> float:
    """Backwards by the implicit midpoint rule. `middles` has each step's gain, uptake, force and loss."""
    fading, latent = game.discount_rate + game.turnover, game.onset > 0
    in_s = in_r = in_i = in_e = unborn = 0.0
    for k in range(len(widths) - 1, -1, -1):
        gain, uptake, force, loss = middles[k, 0], middles[k, 1], middles[k, 2], middles[k, 3]
        half, s, r, i, e = widths[k] / 2, in_s, in_r, in_i, in_e
        left, cost = best_care(game, force * loss)
        # Each state's equation is solved in turn, with the others' latest values, until they agree.
        for _ in range(100):
            r = (in_r + half * game.waning * s) / (1 + half * (fading + game.waning))
            i = (in_i + half * game.recovery * r) / (1 + half * (fading + game.recovery))
            e = (in_e + half * game.onset * i) / (1 + half * (fading + game.onset))
            ill = e if latent else i
            best_left, best_cost = best_care(game, force * (loss - ill + s))
            taken = 1.0 if gain - s + r > 0 else 0.0
            forgone = (
                game.access * (taken - uptake) * gain + (left - best_left) * force * loss + cost - best_cost
            )
            infection, vaccination, before = best_left * force, game.access * taken, s
            s = (in_s + half * (forgone + infection * ill + vaccination * r)) / (
                1 + half * (fading + infection + vaccination)
            )
            if abs(s - before) < 1e-12 * game.epsilon:
                break
        newborn = game.turnover * s + game.offered_at_birth * (max(gain - s + r, 0.0) - uptake * gain)
        unborn += widths[k] * weights[k] * newborn
        in_s, in_r, in_i, in_e = 2 * s - in_s, 2 * r - in_r, 2 * i - in_i, 2 * e - in_e
    return unborn + people[0] * in_s + people[1] * in_r + people[2] * in_i + people[3] * in_e
