"""England's MMR scare. Parents choose whether to vaccinate, and from 1998 they fear the vaccine for a while.

Time is in years from 1998, and a case of measles costs the family 1. docs/fitting.md discusses the model.
"""

from vaxsolve.modelling import DynamicGameModel, Game, Parameter, exp, external, perceived, transfer, where

PEOPLE, RECOVERY = 50e6, 26


def define(p, x, t):
    game = Game({"S": 0.085, "I": 1e-7, "R": 0.915}, at_rest=True, discount_rate=0.035, window=16)
    births = game.birth("S", p.turnover)
    game.death(["S", "I", "R"], p.turnover)
    # Imported cases keep measles going while each case causes less than one more.
    force = p.r0 * RECOVERY * x.I + p.imported / (0.085 * PEOPLE)
    game.transition("S", "I", force, cost={"illness": 1, "care": external(p.care)})
    game.transition("I", "R", RECOVERY)
    game.record({"cases": PEOPLE * force * x.S})

    # The fear grows until `peak`, where it takes `scare` off the log odds of vaccinating, and then fades.
    fear = where(t < 0, 0, p.scare * (t / p.peak * exp(1 - t / p.peak)) ** 2)
    subsidy = where(t < 0, 0, where(t < p.subsidy_years, p.subsidy, 0))
    dose = {
        "belief": perceived(p.epsilon * (fear - p.trust)),
        "doses": external(p.dose),
        "subsidy": transfer(-subsidy),
        "taxation": external(p.waste * subsidy),
    }
    game.choose_share("uptake", births, "R", cost=dose)
    return game


model = DynamicGameModel(
    "mmr",
    question="How did parents respond to the MMR scare, and would a subsidy have been worth its cost?",
    time_unit="year",
    define=define,
    optimum=False,
    headline=("equilibrium_cost", "equilibrium_cost_illness"),
    parameters=[
        Parameter("r0", 10, "Basic reproduction number", above=0),
        Parameter("imported", 15, "Cases a year that are caught abroad", above=0),
        Parameter("turnover", 1 / 80, "Rate of births and of deaths", kind="rate", above=0),
        Parameter("trust", 2.3, "Log odds of vaccinating, with no measles and no scare"),
        Parameter("scare", 1, "Fall in those log odds at the height of the scare", at_least=0),
        Parameter("peak", 5, "When the fear is greatest", kind="duration", above=0),
        Parameter("epsilon", 0.02, "Gain that multiplies the odds of vaccinating by e", above=0),
        # The rest are invented, and the data say nothing of them.
        Parameter("care", 1, "Health service's cost of a case", at_least=0),
        Parameter("dose", 0.005, "Health service's cost of a dose", at_least=0),
        Parameter("subsidy", 0, "Paid for each child vaccinated", at_least=0),
        Parameter("subsidy_years", 10, "How long the subsidy is paid", kind="duration", at_least=0),
        Parameter("waste", 0.2, "What is lost in raising each unit of subsidy", kind="share", at_least=0),
    ],
)
