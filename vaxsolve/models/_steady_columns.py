"""The parameters and outputs that the three models of Reluga & Galvani (2011) have in common."""

import numpy as np
from numpy.typing import ArrayLike

from vaxsolve.modelling import Output, Parameter, ParameterArrays
from vaxsolve.models._rounding import Floats, Mask
from vaxsolve.models._steady_game import EquilibriumRates, WaningGame

Columns = tuple[dict[str, ArrayLike], dict[str, Mask]]  # The outputs, and where each is null.

FLOW = "per time unit"
# The user chooses the unit of time, so the usual range of a rate or a wait covers days and years alike.
ANY_TIME_UNIT = (0, 1e5)
COST_RATIO = "vaccination_cost/illness_cost"

DISEASE = (
    Parameter("contact_rate", 6, "Transmission rate", kind="rate", above=0, usual=ANY_TIME_UNIT),
    Parameter("recovery_rate", 1, "Rate of recovery from illness", kind="rate", above=0, usual=ANY_TIME_UNIT),
)
COSTS = (
    Parameter("illness_cost", 4, "Cost of a unit of time spent ill", unit=FLOW, above=0, usual=(0, 1e9)),
    Parameter("vaccination_cost", 2, "Cost of a dose", above=0),
)
DISCOUNT_RATE = Parameter(
    "discount_rate", 0, "Rate at which the future is discounted", kind="rate", at_least=0, usual=(0, 1)
)
RATES = (
    Parameter(
        "resident_rate",
        None,
        "Vaccination rate of nearly all susceptibles",
        kind="rate",
        at_least=0,
        usual=ANY_TIME_UNIT,
    ),
    Parameter(
        "individual_rate",
        None,
        "Vaccination rate of one susceptible among them",
        kind="rate",
        at_least=0,
        follows="resident_rate",
        usual=ANY_TIME_UNIT,
    ),
)
RATE_NAMES = tuple(parameter.name for parameter in RATES)

OUTPUTS = (
    Output("nash_prevalence", "Share ill at the equilibrium with least vaccination", kind="share"),
    Output("nash_utility", "Payoff per unit time at that equilibrium", unit=FLOW),
    Output("optimal_utility", "Payoff per unit time at the community's optimum", unit=FLOW),
    Output("equilibria", "Number of Nash equilibria, infinite strategies included", kind="count"),
    Output("refusal_cost", f"The {COST_RATIO} from which refusal by all is an equilibrium"),
    Output("basic_reproduction_number", "Infections caused by one case among susceptibles"),
    Output("prevalence", "Share ill under the resident strategy; null if that is unset", kind="share"),
    Output("resident_utility", "Payoff per unit time of following the resident strategy", unit=FLOW),
    Output("individual_utility", "Payoff per unit time of the individual strategy", unit=FLOW),
)
RATE_OUTPUTS = (
    Output("nash_rate", "Lowest equilibrium vaccination rate; null if infinite or absent", kind="rate"),
    Output("optimal_rate", "Vaccination rate that is best for the community; null if infinite", kind="rate"),
    Output("eradication_rate", "Rate above which the disease cannot persist; null if none", kind="rate"),
    Output("equilibrium_rates", "Every finite equilibrium rate, ascending", kind="numbers"),
)


def common_columns(
    game: WaningGame,
    found: EquilibriumRates,
    *,
    force: Floats,
    resident: Floats,
    individual: Floats,
    unset: Mask,
) -> Columns:
    """OUTPUTS but the optimum. `force` is what the `resident` rate brings about, unless that is `unset`."""
    nash = {
        "nash_prevalence": found.force[:, 0] / game.contact_rate,
        "nash_utility": game.utility(found.rate[:, 0], found.force[:, 0]),
    }
    given = {
        "prevalence": force / game.contact_rate,
        "resident_utility": game.utility(resident, force),
        "individual_utility": game.utility(individual, force),
    }
    others = {
        "equilibria": found.exists.sum(axis=1),
        "refusal_cost": game.break_even_cost(game.unvaccinated_force),
        "basic_reproduction_number": game.contact_rate / (game.recovery_rate + game.death_rate),
    }
    return nash | given | others, dict.fromkeys(nash, ~found.exists[:, 0]) | dict.fromkeys(given, unset)


def rate_columns(p: ParameterArrays, game: WaningGame, found: EquilibriumRates) -> Columns:
    """OUTPUTS and RATE_OUTPUTS, for the models in which a strategy is a rate."""
    outputs, nulls = common_columns(
        game,
        found,
        force=game.force_at(p.resident_rate),
        resident=p.resident_rate,
        individual=p.individual_rate,
        unset=np.isnan(p.resident_rate),
    )
    optimum = game.optimum()
    no_finite_rate = ~found.exists | found.instant
    outputs |= {
        "optimal_utility": optimum.utility,
        "nash_rate": found.rate[:, 0],
        "optimal_rate": optimum.rate,
        "eradication_rate": game.eradication_rate,
        "equilibrium_rates": found.rate,
    }
    nulls |= {
        "nash_rate": no_finite_rate[:, 0],
        "optimal_rate": optimum.vaccinates & game.ineradicable,
        "eradication_rate": game.ineradicable,
        "equilibrium_rates": no_finite_rate,
    }
    return outputs, nulls
