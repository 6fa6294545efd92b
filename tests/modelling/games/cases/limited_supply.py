"""An SIR game with a fixed supply of doses, in the manner of Laguzet & Turinici (2015), in years."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter


def define(p, x, t):
    start = {"S": p.s0, "I": p.i0, "R": 1 - p.s0 - p.i0}
    game = Game(start, discount_rate=p.discount_rate, window=1, logarithms=["I"])
    game.transition("S", "I", p.beta * x.I, cost=1)
    game.transition("I", "R", p.gamma)
    rate = game.choose_rate("vaccination", "S", "R", up_to=p.u_max / x.S, cost=p.r_v)
    game.output(Output("doses"), lambda path: path.integral(rate * x.S))
    return game


model = DynamicGameModel(
    "laguzet",
    time_unit="year",
    define=define,
    parameters=[
        Parameter("beta", 73),
        Parameter("gamma", 36.5),
        Parameter("u_max", 10),
        Parameter("r_v", 0.5),
        Parameter("s0", 0.75),
        Parameter("i0", 0.1),
        Parameter("discount_rate", 0),
        Parameter("epsilon", 1e-5),
    ],
)
