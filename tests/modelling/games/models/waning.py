"""`sirs` and `imperfect-vaccine` in one game."""

from vaxsolve.modelling import Game, Output, Parameter, SteadyGameModel

STATES = ("susceptible", "infected", "recovered", "vaccinated")


def define(p, x, t):
    game = Game(dict.fromkeys(STATES, 0) | {"susceptible": 1}, discount_rate=p.discount_rate)
    force = p.contact_rate * x.infected
    game.birth("susceptible", p.death_rate)
    game.death(STATES, p.death_rate)
    game.transition("susceptible", "infected", force)
    game.transition("vaccinated", "infected", p.vaccine_susceptibility * force)
    game.transition("infected", "recovered", p.recovery_rate)
    game.transition("recovered", "susceptible", p.waning_rate)
    game.transition("vaccinated", "susceptible", p.vaccine_waning_rate)
    game.cost("infected", p.illness_cost)
    rate = game.choose_rate("rate", "susceptible", "vaccinated", cost=p.vaccination_cost)
    game.output(Output("prevalence", kind="share"), x.infected)
    game.output(Output("doses"), rate * x.susceptible)
    return game


model = SteadyGameModel(
    "waning",
    define=define,
    parameters=[
        Parameter("contact_rate", 6),
        Parameter("recovery_rate", 1),
        Parameter("waning_rate", 0.05),
        Parameter("vaccine_waning_rate", None, follows="waning_rate"),
        Parameter("vaccine_susceptibility", 0),
        Parameter("death_rate", 0),
        Parameter("discount_rate", 0),
        Parameter("illness_cost", 4),
        Parameter("vaccination_cost", 2),
    ],
)
