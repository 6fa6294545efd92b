"""A game over time in groups, with arrays, a series, a level of care and a rate of vaccination."""

from vaxsolve.modelling import Array, DynamicGameModel, Game, Output, Parameter, interpolate


def define(p, x, t):
    shares = p.people / p.people.sum()
    game = Game({"S": 0.999 * shares, "I": 0.001 * shares, "R": 0}, horizon=100)
    care = game.choose_level("care", "S", between=(0, 0.8))
    game.cost("S", p.care_cost * care**2)
    chance = interpolate(t, p.season[:, 0], p.season[:, 1])
    force = (1 - care) * chance * (p.contacts @ ((1 - 0.2 * game.others(care)) * x.I / shares))
    game.transition("S", "I", force, cost=p.illness)
    game.transition("I", "R", 0.25)
    game.ageing([1e-4])
    game[1:].cost("I", 0.1, at_horizon=0.5)
    game.choose_rate("vaccination", "S", {"R": 0.9, "S": 0.1}, up_to=0.01, cost=p.price)
    game.output(Output("infected", kind="share"), lambda path: path.integral(force * x.S) / shares)
    game.output(Output("risk_of_the_young"), lambda path: path.at(game[0].value("S"), 0))
    return game


parameters = [
    Array("people", {"young": 3, "old": 1}, above=0),
    Array("contacts", [[4, 1], [3, 2]], at_least=0),
    Array("illness", [1, 5]),
    Array("season", [[0, 0.1], [60, 0.07]]),
    Parameter("care_cost", 0.2, above=0),
    Parameter("price", 0.3, above=0),
    Parameter("epsilon", 0.01, above=0),
]
model = DynamicGameModel(
    "ages", define=define, groups="people", parameters=parameters, time_unit="day", headline=["optimal_cost"]
)
