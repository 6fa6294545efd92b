"""The built-in `recurrence`, with one group, as a Game."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter

BIRTHS, DEATHS, DISCOUNT = 8.22e-5, 5.48e-5, 8.1e-5


def define(p, x, t, at_rest=False):
    # Births dilute the population faster than people die, and only deaths shorten their view.
    start = {"S": 0.99, "V": 0, "I": 0.01, "R": 0}
    game = Game(start, discount_rate=DISCOUNT + DEATHS - BIRTHS, horizon=p.horizon, at_rest=at_rest)
    game.birth("S", BIRTHS)
    game.death(list(start), BIRTHS)
    game.transition("S", "I", 2.8 * x.I)
    game.transition("I", "R", 0.2)
    game.transition("V", "S", 2.74e-4)
    game.cost("I", 8)
    rate = game.choose_rate("vaccination", "S", "V", up_to=p.access_rate, cost=p.eager_cost)
    game.output(Output("peak_prevalence"), lambda path: path.maximum(x.I).value)
    game.output(Output("first_wave_end"), lambda path: path.first_fall(rate - p.access_rate / 2))
    return game


parameters = [
    Parameter("access_rate", 0.0068),
    Parameter("eager_cost", 10),
    Parameter("horizon", 3650),
    Parameter("epsilon", 1 / 600),
]
model = DynamicGameModel("recurrence-game", define=define, parameters=parameters, optimum=False, unique=True)
