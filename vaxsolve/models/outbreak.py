"""Vaccinating during an epidemic: the SIR mean-field game of Doncel, Gast & Gaujal."""

from vaxsolve.modelling import (
    Constraint,
    DynamicGameModel,
    Formula,
    Game,
    Output,
    Parameter,
    Parameters,
    States,
)


def define(p: Parameters, x: States, t: Formula) -> Game:
    start = {"susceptible": p.initial_susceptible, "infected": p.initial_prevalence}
    game = Game(start | {"immune": 1 - sum(start.values())}, horizon=p.horizon)
    game.transition("susceptible", "infected", p.contact_rate * x.infected)
    game.transition("infected", "immune", p.recovery_rate)
    game.cost("infected", p.sickness_cost_rate)
    limit = p.access_rate
    rate = game.choose_rate("vaccination", "susceptible", "immune", up_to=limit, cost=p.vaccination_cost)
    stop = Output("stop_time", "When vaccination stops", kind="duration")
    game.output(stop, lambda path: path.first_fall(rate - limit / 2))
    return game


model = DynamicGameModel(
    "outbreak",
    question="In an epidemic, do people stop vaccinating sooner than the community would wish?",
    summary=(
        "We used the SIR mean-field game of Doncel, Gast & Gaujal (2021), for no particular disease. "
        "Susceptibles choose how fast to be vaccinated during an epidemic."
    ),
    references=[
        "Doncel, Gast & Gaujal (2021). Vaccination in a large population: mean field equilibrium versus "
        "social optimum. NETGCOOP."
    ],
    time_unit="year",
    define=define,
    # Doncel, Gast & Gaujal prove it.
    unique=True,
    headline=("equilibrium_cost", "price_of_anarchy", "equilibrium_stop_time"),
    parameters=[
        Parameter("contact_rate", 73, "Transmission rate", kind="rate", at_least=0, usual=(2, 5000)),
        Parameter("recovery_rate", 36.5, "Rate of recovery", kind="rate", above=0, usual=(2, 730)),
        Parameter("access_rate", 10, "Fastest rate of vaccination", kind="rate", at_least=0, usual=(0, 1000)),
        Parameter(
            "sickness_cost_rate", 36.5, "Cost of being ill", unit="per year", at_least=0, usual=(0, 1e5)
        ),
        Parameter("vaccination_cost", 0.5, "Cost of a dose", above=0),
        Parameter("horizon", 1, "When time ends", kind="duration", above=0, usual=(0.01, 25)),
        Parameter(
            "initial_susceptible", 0.4, "Susceptible at the start", kind="share", at_least=0, usual=(0.01, 1)
        ),
        Parameter("initial_prevalence", 0.4, "Infected at the start", kind="share", above=0, usual=(0, 0.6)),
        Parameter("epsilon", 1e-5, "Width of the smoothed choice, as a cost", above=0),
    ],
    constraints=[
        Constraint(
            "initial_susceptible + initial_prevalence must be at most 1",
            lambda p: p.initial_susceptible + p.initial_prevalence <= 1,
        )
    ],
)
