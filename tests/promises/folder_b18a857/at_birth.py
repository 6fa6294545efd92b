"""A steady game, with a share who vaccinate at birth and a level of care."""

from vaxsolve.modelling import Game, Output, Parameter, SteadyGameModel


def define(p, x, t):
    game = Game({"S": 1, "I": 0, "R": 0})
    game.choose_share("uptake", game.birth("S", 0.1), "R", cost=p.price)
    game.death(["S", "I", "R"], 0.1)
    care = game.choose_level("care", "S", between=(0, 0.9))
    game.cost("S", 0.2 * care**2)
    game.transition("S", "I", 6.6 * (1 - care) * x.I, cost=1)
    game.transition("I", "R", 1)
    game.output(Output("prevalence", kind="share"), x.I)
    return game


model = SteadyGameModel("at-birth", define=define, parameters=[Parameter("price", 0.5, above=0)])
