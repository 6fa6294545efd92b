"""Quadratic matching and log utility (Farboodi et al. 2021), with a vaccine on a known date. Days."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, log


def define(p, x, t):
    game = Game({"S": 1 - p.i0, "I": p.i0, "R": 0}, horizon=p.wait)
    a = game.choose_level("activity", "S", between=(0.05, 1))
    game.cost("S", a - 1 - log(a))
    game.cost("I", a - 1 - log(a) + p.gamma * p.kappa, at_horizon=p.salvage * p.kappa)
    game.transition("S", "I", p.beta * a * game.others(a) * x.I)
    game.transition("I", "R", p.gamma)
    game.output(Output("ever"), lambda path: path.at(1 - x.S, p.wait))
    return game


parameters = [
    Parameter("beta", 0.443),
    Parameter("gamma", 0.143),
    Parameter("kappa", 197),
    Parameter("wait", 540),
    Parameter("i0", 5e-4),
    Parameter("salvage", 1),
]
model = DynamicGameModel("known-date", define=define, parameters=parameters)
