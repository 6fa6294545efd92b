"""A vaccine that only lowers susceptibility: Reluga & Galvani (2011), Math. Biosci. 230, 67-78."""

import numpy as np

from vaxsolve.modelling import ClosedFormModel, Output, Parameter, ParameterArrays
from vaxsolve.models import _steady_columns as shared
from vaxsolve.models._references import RELUGA_2011
from vaxsolve.models._rounding import Computed, checked
from vaxsolve.models._steady_game import WaningGame


def compute(p: ParameterArrays) -> Computed:
    game = WaningGame.of(p)
    found = game.equilibria()
    outputs, nulls = shared.rate_columns(p, game, found)
    lists = {"equilibrium_prevalences": found.force / p.contact_rate[:, None], "equilibrium_ess": found.ess}
    peak = np.clip(game.peak_force, game.instant_force, game.unvaccinated_force)
    outputs |= lists | {
        "instant_equilibrium": found.instant.any(axis=1),
        "instant_cost": game.break_even_cost(game.instant_force),
        "fold_cost": game.break_even_cost(peak),
        "backward_bifurcation": game.fold_force > 0,
    }
    return checked(p, outputs, nulls | dict.fromkeys(lists, ~found.exists), any_size=shared.RATE_NAMES)


model = ClosedFormModel(
    "imperfect-vaccine",
    question="When the vaccinated can still be infected, which vaccination rates sustain themselves?",
    summary=(
        "We used the steady SIRS game of Reluga & Galvani (2011), for no particular disease. The vaccine "
        "only lowers susceptibility, and each susceptible chooses a rate of vaccination."
    ),
    references=[RELUGA_2011],
    headline=("nash_rate", "optimal_rate", "nash_prevalence"),
    parameters=[
        *shared.DISEASE,
        Parameter(
            "waning_rate",
            0.05,
            "Rate at which the recovered lose immunity",
            kind="rate",
            above=0,
            usual=shared.ANY_TIME_UNIT,
        ),
        Parameter(
            "vaccine_waning_rate",
            None,
            "Rate at which the vaccinated lose protection",
            kind="rate",
            above=0,
            follows="waning_rate",
            usual=shared.ANY_TIME_UNIT,
        ),
        Parameter(
            "vaccine_susceptibility",
            0.15,
            "Risk of infection when vaccinated, relative to a susceptible's",
            kind="share",
            at_least=0,
            below=1,
            usual=(0, 1),
        ),
        *shared.COSTS,
        *shared.RATES,
    ],
    outputs=[
        *shared.RATE_OUTPUTS,
        *shared.OUTPUTS,
        Output(
            "instant_equilibrium", "Vaccination at once, an infinite rate, is an equilibrium", kind="flag"
        ),
        Output("equilibrium_prevalences", "Share ill at each equilibrium, by ascending rate", kind="numbers"),
        Output("equilibrium_ess", "Whether each equilibrium is evolutionarily stable", kind="flags"),
        Output("instant_cost", f"The {shared.COST_RATIO} up to which all vaccinate at once"),
        Output("fold_cost", f"The {shared.COST_RATIO} above which vaccination never pays"),
        Output("backward_bifurcation", "The disease can persist where it could not invade", kind="flag"),
    ],
    compute=compute,
)
