"""Infant vaccination that has long been steady, until a false rumour of harm. All numbers are invented.

Time is in years, and a case of illness costs 1. docs/behaviour.md goes through it.
"""

from vaxsolve.modelling import (
    DynamicGameModel,
    Game,
    Output,
    Parameter,
    exp,
    external,
    perceived,
    transfer,
    where,
)


def define(p, x, t):
    game = Game({"S": 0.1, "I": 1e-5, "R": 0.9}, at_rest=True, discount_rate=0.03, window=30, population=5e6)
    birth = game.birth("S", 1 / p.lifespan)
    game.death(["S", "I", "R"], 1 / p.lifespan)
    force = p.r0 * p.recovery_rate * x.I + p.imported_risk
    game.transition("S", "I", force, cost={"illness": 1, "hospital": external(p.hospital_cost)})
    game.transition("I", "R", p.recovery_rate)

    # Both are news at time 0: nobody saw the rumour coming, nor the subsidy that answers it.
    fear = where(t < 0, 0, p.fear * exp(-t / p.memory))
    payment = where((t >= 0) & (t < p.subsidy_years), p.subsidy, 0)
    dose = {"doses": p.price, "fear": perceived(fear), "subsidy": transfer(-payment)}
    uptake = game.choose_share("uptake", birth, "R", cost=dose)

    game.record({"yearly_cases": 5e6 * force * x.S})
    game.output(Output("lowest_uptake", kind="share"), lambda path: path.minimum(uptake).value)
    return game


model = DynamicGameModel(
    "scare",
    question="Is a subsidy worth paying after a vaccine scare?",
    time_unit="year",
    define=define,
    optimum=False,
    headline=["equilibrium_cost", "equilibrium_lowest_uptake"],
    parameters=[
        Parameter("r0", 10, "Basic reproduction number", above=0),
        Parameter("recovery_rate", 26, "Rate of recovery", kind="rate", above=0),
        Parameter("lifespan", 80, "Mean length of life", kind="duration", above=0),
        Parameter("imported_risk", 3e-4, "Force of infection from abroad", kind="rate", at_least=0),
        Parameter("hospital_cost", 1, "What a case costs the health service", at_least=0),
        Parameter("price", 0.03, "Cost of a dose", above=0),
        Parameter("fear", 0.1, "Harm that the rumour at first ascribes to a dose", at_least=0),
        Parameter("memory", 5, "Time in which the rumour fades", kind="duration", above=0),
        Parameter("subsidy", 0, "What the state pays for a dose"),
        Parameter("subsidy_years", 10, "How long it pays", kind="duration", at_least=0),
        Parameter("epsilon", 0.02, "Width of the smoothed choice", above=0),
    ],
)
