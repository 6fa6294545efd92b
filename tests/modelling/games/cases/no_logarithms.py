"""The same kind of game over 30 years, with no `logarithms`."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter


def define(p, x, t):
    game = Game({"S": p.s0, "I": 1e-4, "R": 1 - p.s0 - 1e-4}, discount_rate=0.03, horizon=p.horizon)
    game.choose_share("uptake", game.birth("S", 0.02), "R", cost=p.price)
    game.death(["S", "I", "R"], 0.02)
    game.transition("S", "I", 365.2 * x.I, cost=1)
    game.transition("I", "R", 36.5)
    game.output(Output("peak"), lambda path: path.maximum(x.I).value)
    return game


model = DynamicGameModel(
    "sir",
    define=define,
    optimum=False,
    parameters=[
        Parameter("s0", 0.03),
        Parameter("price", 0.9),
        Parameter("horizon", 30),
        Parameter("epsilon", 0.05),
    ],
)
