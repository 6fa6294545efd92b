"""A season of influenza by age, in which people choose both vaccination and care. All numbers are invented.

Time is in days, and costs are in QALDs a head. docs/tutorial.md says where to get real contact matrices.
"""

import numpy as np

from vaxsolve.modelling import Array, DynamicGameModel, Game, Output, Parameter, interpolate, transfer


def define(p, x, t):
    shares = p.people / p.people.sum()
    ages = np.cumsum(shares) - shares / 2  # Each group's rank by age, from 0 to 1.
    game = Game({"S": (1 - p.seed) * shares, "I": p.seed * shares, "R": 0}, horizon=300)

    care = game.choose_level("care", "S", between=(0, 1))
    game.cost("S", {"care": p.care_cost * care**2})
    mixing = p.contacts / max(abs(np.linalg.eigvals(p.contacts)))
    force = (1 - care) * p.r0 * p.recovery_rate * (mixing @ (x.I / shares))
    game.transition("S", "I", force, cost={"illness": p.illness_cost * (1 + 6 * ages**4)})
    game.transition("I", "R", p.recovery_rate)

    # A subsidy only moves money, so it lowers what a person pays but not what society bears.
    access = interpolate(t, p.supply[:, 0], p.supply[:, 1])
    dose = {"doses": p.price, "subsidy": transfer(-p.subsidy)}
    doses = x.S * game.choose_rate("vaccination", "S", "R", up_to=access, cost=dose)

    game.output(Output("coverage", kind="share"), lambda path: path.integral(doses, scale=1e-3) / shares)
    game.output(Output("attack_rate", kind="share"), lambda path: path.integral(force * x.S) / shares)
    game.output(Output("peak_care", kind="share"), lambda path: path.maximum(care).value)
    return game


model = DynamicGameModel(
    "influenza",
    question="Who vaccinates against influenza, who should, and what does a subsidy change?",
    time_unit="day",
    define=define,
    groups="people",
    headline=["equilibrium_cost", "equilibrium_cost_subsidy", "price_of_anarchy"],
    parameters=[
        Array("people", {"0-19": 12, "20-44": 19, "45-64": 17, "65+": 12}, "People, in any unit", above=0),
        Array(
            "contacts",
            [[9, 4, 2, 1], [2.5, 7, 3, 1], [1.4, 3.4, 4, 1], [1, 1.6, 1.4, 2]],
            "Daily contacts",
            contacts_of="people",
        ),
        Array(
            "supply", [[0, 0.002], [60, 0.01]], "Day, and the fastest daily rate of vaccination", at_least=0
        ),
        Parameter("r0", 1.6, "Basic reproduction number", at_least=0),
        Parameter("recovery_rate", 0.25, "Rate of recovery", kind="rate", above=0),
        Parameter("seed", 1e-4, "Infected at the start", kind="share", above=0, below=1),
        Parameter("illness_cost", 2, "Cost of illness to the youngest", unit="QALD", at_least=0),
        Parameter("care_cost", 0.3, "Daily cost of avoiding all contact", unit="QALD", above=0),
        Parameter("price", 1, "Cost of a dose", unit="QALD", above=0),
        Parameter("subsidy", 0, "What the state pays of a dose", unit="QALD", at_least=0),
        Parameter("epsilon", 0.005, "Width of the smoothed choice", unit="QALD", above=0),
    ],
)
