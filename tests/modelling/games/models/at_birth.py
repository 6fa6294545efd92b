"""Bauch & Earn (2004): a vaccine at birth is `relative_risk` times as risky as infection."""

from vaxsolve.modelling import Game, Parameter, SteadyGameModel


def define(p, x, t):
    game = Game({"susceptible": 1, "infected": 0, "immune": 0})
    birth = game.birth("susceptible", p.turnover)
    game.death(["susceptible", "infected", "immune"], p.turnover)
    game.transition("susceptible", "infected", p.reproduction * (1 + p.turnover) * x.infected, cost=1)
    game.transition("infected", "immune", 1)
    game.choose_share(
        "uptake", birth, {"immune": p.efficacy, "susceptible": 1 - p.efficacy}, cost=p.relative_risk
    )
    return game


model = SteadyGameModel(
    "at-birth",
    define=define,
    parameters=[
        Parameter("reproduction", 5),
        Parameter("relative_risk", 0.2),
        Parameter("turnover", 0.001),
        Parameter("efficacy", 1),
    ],
)
