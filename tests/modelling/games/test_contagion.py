"""Diseases that fade by hundreds of orders of magnitude and return, however their spread is written.

The vaccine is too dear to be taken, so SciPy can integrate each game forward, in logarithms of its own.
"""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from vaxsolve.games.contagion import infected_sets
from vaxsolve.modelling import DynamicGameModel, Game, Parameter, exp, minimum, where

TURNOVER, RECOVERY, DISCOUNT, HORIZON, BETA = 0.02, 36.5, 0.03, 40, 365.0


def model_of(start, spread):
    """`spread(game, x, t)` adds what leads from S to I."""

    def define(p, x, t):
        game = Game(start | {"R": 1 - sum(start.values())}, discount_rate=DISCOUNT, horizon=HORIZON)
        game.choose_share("uptake", game.birth("S", TURNOVER), "R", cost=5)
        game.death([*start, "R"], TURNOVER)
        game.transition("I", "R", RECOVERY)
        spread(game, x, t)
        return game

    return DynamicGameModel("test", define=define, parameters=[Parameter("epsilon", 0.01)], optimum=False)


def integrate(rates, span, start):
    return solve_ivp(rates, span, start, method="LSODA", rtol=1e-11, atol=1e-13, max_step=0.02).y[:, -1]


def sir_cost(force_per_case, span=(0, HORIZON), start=(0.03, 1e-4, 0)):
    def rates(t, y):
        s, i = y[0], np.exp(y[1])
        spread = force_per_case(i, t) * s
        return [
            TURNOVER * (1 - s) - spread * i,
            spread - RECOVERY - TURNOVER,
            spread * i * np.exp(-DISCOUNT * t),
        ]

    return integrate(rates, span, [start[0], np.log(start[1]), start[2]])[2]


# As the model has it, and per case.
FORCES = {
    "by frequency": (lambda x, t: BETA * x.I / (x.S + x.I + x.R), lambda i, t: BETA),
    "by 1 - exp": (
        lambda x, t: 3 * (1 - exp(-BETA / 3 * x.I)),
        lambda i, t: -3 * np.expm1(-BETA / 3 * i) / i,
    ),
    "with fear": (lambda x, t: BETA * x.I * exp(-50 * x.I), lambda i, t: BETA * np.exp(-50 * i)),
    "capped": (lambda x, t: minimum(BETA * x.I, 2), lambda i, t: min(BETA, 2 / i)),
}


@pytest.mark.parametrize("name", FORCES)
def test_a_force_of_infection_may_have_any_form(solve, name):
    force, per_case = FORCES[name]
    model = model_of(
        {"S": 0.03, "I": 1e-4}, lambda game, x, t: game.transition("S", "I", force(x, t), cost=1)
    )
    assert solve(model).equilibrium_cost == pytest.approx(sir_cost(per_case), rel=1e-6)


def test_a_disease_may_be_imported_for_a_while_fade_and_return(solve):
    def spread(game, x, t):
        game.transition("S", "I", BETA * x.I + where((t > 1) & (t < 1.5), 1e-3, 0), cost=1)

    def importing(t, y):
        new = (BETA * y[1] + 1e-3) * y[0]
        return [TURNOVER * (1 - y[0]) - new, new - (RECOVERY + TURNOVER) * y[1], new * np.exp(-DISCOUNT * t)]

    imported = integrate(importing, (1, 1.5), [1 - 0.99 * np.exp(-TURNOVER), 0, 0])
    expected = sir_cost(lambda i, t: BETA, (1.5, HORIZON), imported)
    assert expected > 0.1
    assert solve(model_of({"S": 0.01, "I": 0}, spread)).equilibrium_cost == pytest.approx(expected, rel=1e-6)


def latent(game, x, t):
    game.transition("S", "E", BETA * x.I, cost=1)
    game.transition("E", "I", 50)


def test_a_latent_disease_may_be_seeded_among_the_exposed_alone(solve):
    def rates(t, y):
        """In the logarithm of E + I, and the share of that in I."""
        s, size, share = y[0], np.exp(y[1]), y[2]
        growth = (BETA * s - RECOVERY) * share - TURNOVER
        new, moving = BETA * s * share * size, 50 * (1 - share) - (RECOVERY + TURNOVER + growth) * share
        return [TURNOVER * (1 - s) - new, growth, moving, new * np.exp(-DISCOUNT * t)]

    expected = integrate(rates, (0, HORIZON), [0.03, np.log(1e-4), 0, 0])[3]
    game = solve(model_of({"S": 0.03, "E": 1e-4, "I": 0}, latent))
    assert game.equilibrium_cost == pytest.approx(expected, rel=1e-6)


def test_rounding_starts_no_outbreak_where_there_is_no_disease(solve):
    assert solve(model_of({"S": 0.9, "E": 0, "I": 0}, latent)).equilibrium_cost == pytest.approx(
        0, abs=1e-100
    )


def test_each_chain_of_infection_is_found_apart():
    def two_strains(game, x, t):
        latent(game, x, t)
        game.transition("S", "J", BETA * x.J)
        game.transition("J", "R", RECOVERY)
        game.transition("R", "S", 0.1)

    game = model_of({"S": 0.5, "E": 0, "I": 1e-4, "J": 1e-4}, two_strains)._game
    assert set(infected_sets(game)) == {("E", "I"), ("J",)}
