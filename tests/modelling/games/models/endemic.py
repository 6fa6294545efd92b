"""Waning immunity over an unbounded horizon, with a choice at birth, a rate, and a subsidy that ends."""

from vaxsolve.modelling import DynamicGameModel, Game, Output, Parameter, where


def define(p, x, t):
    start = {"susceptible": 0.5, "infected": 0.02, "recovered": 0.48, "vaccinated": 0}
    game = Game(start, discount_rate=p.discount_rate, window=p.window, logarithms=["infected"])
    birth = game.birth("susceptible", p.death_rate)
    game.death(start, p.death_rate)
    game.transition("susceptible", "infected", p.contact_rate * x.infected + p.imported)
    game.transition("infected", "recovered", 1)
    game.transition("recovered", "susceptible", p.waning_rate)
    game.transition("vaccinated", "susceptible", p.waning_rate)
    game.cost("infected", 4)
    price = where(t < p.subsidy_ends, p.vaccination_cost / 2, p.vaccination_cost)
    rate = game.choose_rate("vaccination", "susceptible", "vaccinated", up_to=p.access_rate, cost=price)
    game.choose_share("infant_uptake", birth, "vaccinated", cost=p.infant_cost)
    game.output(Output("last_rate"), lambda path: path.at(rate, p.window))
    game.output(Output("last_prevalence"), lambda path: path.at(x.infected, p.window))
    game.output(Output("first_loss"), lambda path: path.at(game.value("susceptible"), 0))
    return game


model = DynamicGameModel(
    "endemic",
    define=define,
    parameters=[
        Parameter("contact_rate", 3),
        Parameter("imported", 0.001),
        Parameter("waning_rate", 0.2),
        Parameter("death_rate", 0.05),
        Parameter("discount_rate", 0.1),
        Parameter("access_rate", 0.5),
        Parameter("vaccination_cost", 1),
        Parameter("infant_cost", 1.5),
        Parameter("subsidy_ends", 5),
        Parameter("window", 60),
        Parameter("epsilon", 0.02, above=0),
    ],
)
