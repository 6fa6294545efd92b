"""Vaccination after a fixed wait: Reluga & Galvani (2011), Math. Biosci. 230, 67-78.

At a given force of infection a wait pays the same as some vaccination rate, so this is the game of `sirs`
with its strategies renamed.
"""

import numpy as np

from vaxsolve.modelling import ClosedFormModel, Output, Parameter, ParameterArrays
from vaxsolve.models import _steady_columns as shared
from vaxsolve.models._references import RELUGA_2011
from vaxsolve.models._rounding import Computed, Floats, checked, excess
from vaxsolve.models._steady_game import WaningGame

HALVINGS = 56  # A little past the precision of a double.


def _equivalent_rate(delay: Floats, hazard: Floats) -> Floats:
    """The rate that gives the same odds of vaccination before an event with this `hazard`."""
    exposure = hazard * delay
    return np.where(exposure > np.finfo(float).eps, hazard / np.expm1(exposure), 1 / np.abs(delay))


def _force_at(game: WaningGame, delay: Floats) -> Floats:
    """Solves (1 - x) expm1(x top delay) = x recovery/(recovery + waning) for x = force/top, by bisection."""
    endemic = excess(delay * game.eradication_rate, np.ones_like(delay)) > 0
    top = game.unvaccinated_force[endemic]
    exposure = top * delay[endemic]
    recovered = (game.recovery_rate / (game.recovery_rate + game.waning_rate))[endemic]
    share = np.zeros_like(top)
    for halving in range(1, HALVINGS + 1):
        trial = share + 0.5**halving
        share = np.where((1 - trial) * np.expm1(trial * exposure) > trial * recovered, trial, share)
    force = np.zeros_like(delay)
    force[endemic] = share * top
    return force


def compute(p: ParameterArrays) -> Computed:
    game = WaningGame.of(p, vaccine_waning_rate=p.waning_rate)
    found, optimum = game.equilibria(), game.optimum()
    force = _force_at(game, p.resident_delay)
    outputs, nulls = shared.common_columns(
        game,
        found,
        force=force,
        resident=_equivalent_rate(p.resident_delay, force + p.discount_rate),
        individual=_equivalent_rate(p.individual_delay, force + p.discount_rate),
        unset=np.isnan(p.resident_delay),
    )
    nash_rate, nash_force = found.rate[:, 0], found.force[:, 0]
    outputs |= {
        "nash_delay": np.log1p(nash_force / nash_rate) / nash_force,
        "optimal_delay": 1 / optimum.rate,
        "optimal_utility": optimum.utility,
        "eradication_delay": 1 / game.eradication_rate,
    }
    nulls |= {
        "nash_delay": nash_rate == 0,
        "optimal_delay": (p.discount_rate > 0) | ~optimum.vaccinates,
        "optimal_utility": p.discount_rate > 0,
        "eradication_delay": game.unvaccinated_force == 0,
    }
    return checked(p, outputs, nulls, any_size=("resident_delay", "individual_delay"))


model = ClosedFormModel(
    "fixed-wait",
    question="When immunity wanes, how long do people wait to be vaccinated, and how long should they?",
    summary=(
        "We used the steady SIRS game of Reluga & Galvani (2011), for no particular disease. Each "
        "susceptible chooses how long to wait before being vaccinated."
    ),
    references=[RELUGA_2011],
    headline=("nash_delay", "optimal_delay", "nash_prevalence"),
    parameters=[
        *shared.DISEASE,
        Parameter(
            "waning_rate",
            0.05,
            "Rate at which either kind of immunity is lost",
            kind="rate",
            above=0,
            usual=shared.ANY_TIME_UNIT,
        ),
        shared.DISCOUNT_RATE,
        *shared.COSTS,
        Parameter(
            "resident_delay",
            None,
            "Wait of nearly all susceptibles",
            kind="duration",
            at_least=0,
            usual=shared.ANY_TIME_UNIT,
        ),
        Parameter(
            "individual_delay",
            None,
            "Wait of one susceptible among them",
            kind="duration",
            at_least=0,
            follows="resident_delay",
            usual=shared.ANY_TIME_UNIT,
        ),
    ],
    outputs=[
        Output("nash_delay", "Equilibrium wait; null if nobody is ever vaccinated", kind="duration"),
        Output("optimal_delay", "Best wait for the community; null if never, or discounted", kind="duration"),
        Output("eradication_delay", "Longest wait that eradicates; null if any does", kind="duration"),
        *shared.OUTPUTS,
    ],
    compute=compute,
)
