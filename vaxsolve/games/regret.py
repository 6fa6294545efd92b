"""Regret: how much more a person pays than they would by an exact best response.

Subtracting the two costs would lose its digits. So it has a Bellman equation of its own, whose running cost
is what each smoothed choice forgoes.
"""

from dataclasses import replace

from vaxsolve.equations.form import Equations, Reading
from vaxsolve.formulas.bounded import Bounded
from vaxsolve.formulas.derivatives import derivative
from vaxsolve.formulas.expression import ZERO, Expr, substitute, symbol
from vaxsolve.formulas.functions import exp, maximum
from vaxsolve.formulas.symbols import TIME
from vaxsolve.games.levels import part_with
from vaxsolve.games.population import ByState, leading_to, links, total, weighted
from vaxsolve.games.values import advantage, backward, bellman, gain, newborn_cost, own_costs
from vaxsolve.language.description import GameDescription
from vaxsolve.numerics.structures import Functional


def with_regret(
    equations: Equations, game: GameDescription, values: ByState, least: Expr, careless: bool
) -> tuple[Equations, Expr]:
    """Also returns the regret of all alive and yet to be born. A person's error is relative to `least`.

    Unless people are `careless` of the future, their levels are the best already, and only choices add to it.
    """
    if not game.choices and not careless:
        return equations, ZERO
    choosers = {choice.source for choice in game.choices if choice.source} | {
        a.state for a in game.levels if careless
    }
    regret = backward(game, "regret", leading_to(choosers, links(game)))
    forgone = [
        choice.amount * gain(choice, values)
        - choice.limit * maximum(gain(choice, values) - advantage(choice, regret.values), 0)
        for choice in game.choices
    ]
    best = {state: value - regret.values[state] for state, value in values.items()}
    saved, responses = _best_levels(game, best, list(regret.names))
    scale = least * total(game.start.values())
    readings = [Reading("regret", Functional.VALUE_AT, weighted(game.start, regret.values), scale=scale)]
    if (unborn := newborn_cost(game, regret.values, forgone)) is not ZERO:
        discounted = exp(-game.discount_rate * symbol(TIME)) * unborn
        readings.append(Reading("regret of the unborn", Functional.INTEGRAL, discounted, scale=scale))
    return replace(
        equations,
        rates={**equations.rates, **regret.rates(bellman(game, regret.values, saved, forgone))},
        end={**equations.end, **dict.fromkeys(regret.names.values(), ZERO)},
        implicit={**equations.implicit, **responses},
        readings=[*equations.readings, *readings],
    ), maximum(total(reading.value for reading in readings), 0)


def _best_levels(
    game: GameDescription, best: ByState, states: list[str]
) -> tuple[dict[str, Expr], dict[str, Bounded]]:
    """A best response faces the values `best`, so it has its own levels. Returns what they save, and them."""
    own, saved, responses = game.personal, dict.fromkeys(game.start, ZERO), {}
    savings = [choice.limit * maximum(gain(choice, best), 0) for choice in own.choices]
    costs = bellman(own, best, own_costs(own), savings) if game.levels else {}
    for state in states:
        levels = [level for level in game.levels if level.state == state]
        moved: dict[str, Expr] = {}
        for level in levels:
            (before,) = substitute([part_with(costs[state], level.own.value)], moved)
            moved[level.own.value] = symbol(f"response {level.name}")
            saved[state] += before - substitute([before], moved)[0]
        for level in levels:
            (slope,) = substitute([derivative(costs[state], level.own)], moved)
            responses[moved[level.own.value].value] = Bounded(slope, level.low, level.high)
    return saved, responses
