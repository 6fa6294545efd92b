"""Voluntary vaccination when immunity wanes: Reluga & Galvani (2011), Math. Biosci. 230, 67-78."""

from vaxsolve.modelling import ClosedFormModel, Constraint, Parameter, ParameterArrays
from vaxsolve.models import _steady_columns as shared
from vaxsolve.models._references import RELUGA_2011
from vaxsolve.models._rounding import Computed, checked
from vaxsolve.models._steady_game import WaningGame


def compute(p: ParameterArrays) -> Computed:
    game = WaningGame.of(p)
    return checked(p, *shared.rate_columns(p, game, game.equilibria()), any_size=shared.RATE_NAMES)


model = ClosedFormModel(
    "sirs",
    question="When immunity wanes, how fast do people choose to be vaccinated, and how fast should they?",
    summary=(
        "We used the steady SIRS game of Reluga & Galvani (2011), for no particular disease. Each "
        "susceptible chooses a rate of vaccination, and both natural and vaccine immunity wane."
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
            at_least=0,
            usual=shared.ANY_TIME_UNIT,
        ),
        Parameter(
            "vaccine_waning_rate",
            None,
            "Rate at which the vaccinated lose immunity",
            kind="rate",
            at_least=0,
            follows="waning_rate",
            usual=shared.ANY_TIME_UNIT,
        ),
        Parameter("death_rate", 0, "Rate of death, and of birth", kind="rate", at_least=0, usual=(0, 1)),
        shared.DISCOUNT_RATE,
        *shared.COSTS,
        *shared.RATES,
    ],
    constraints=[
        Constraint(
            "waning_rate or death_rate must be above 0, or nobody becomes susceptible again",
            lambda p: p.waning_rate + p.death_rate > 0,
        ),
        Constraint(
            "vaccine_waning_rate or death_rate must be above 0, or one dose protects for ever",
            lambda p: p.vaccine_waning_rate + p.death_rate > 0,
        ),
    ],
    outputs=[*shared.RATE_OUTPUTS, *shared.OUTPUTS],
    compute=compute,
)
